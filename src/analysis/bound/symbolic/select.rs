//! Chooses the bounds worth showing. All are true: the choice, made at sample points, only keeps the list short.

use super::write::size;
use crate::base::budget::Budget;
use crate::engine::cone::Weight;
use crate::num::Rational;
use crate::term::{Evaluator, Model, Term, Terms};
use crate::theory::simplex::Side;

/// On each side. A reader wants the simplest bound and a few tighter ones.
const MAX_BOUNDS: usize = 4;
/// A longer bound is shown only if there is no other.
const MAX_SIZE: u64 = 24;

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub term: Term,
    /// Of its leading monomial.
    pub weight: Weight,
}

struct Scored {
    candidate: Candidate,
    size: u64,
    /// At each model. Less is tighter.
    values: Vec<Rational>,
}

/// Simplest first. Each later one is tighter than all before it at some model.
pub(super) fn select(terms: &Terms, candidates: &[Candidate], side: Side, models: &[Model]) -> Vec<Candidate> {
    let fallback = [Model::default()];
    let models = if models.is_empty() { &fallback } else { models };
    let mut evaluators: Vec<Evaluator> = models.iter().map(|_| Evaluator::default()).collect();
    let budget = Budget::unlimited();
    let mut score = |&candidate: &Candidate| {
        let value = |(model, evaluator): (&Model, &mut Evaluator)| {
            let value = evaluator.eval(terms, model, candidate.term, &budget).ok();
            let value = value.and_then(|value| value.real().as_rational().cloned()).unwrap_or_default();
            if side == Side::Lower { -value } else { value }
        };
        Scored {
            candidate,
            // Of two numbers the tighter is better, however long it is.
            size: if terms.as_rational(candidate.term).is_some() { 1 } else { size(terms, candidate.term) },
            values: models.iter().zip(&mut evaluators).map(value).collect(),
        }
    };
    let mut all: Vec<Scored> = candidates.iter().map(&mut score).collect();
    all.sort_by(|a, b| (a.candidate.weight, a.size, &a.values).cmp(&(b.candidate.weight, b.size, &b.values)));

    let mut kept: Vec<Scored> = Vec::new();
    for next in all {
        let wins = |at: usize| kept.iter().all(|other| next.values[at] < other.values[at]);
        if kept.is_empty() || (next.size <= MAX_SIZE && (0..models.len()).any(wins)) {
            let is_covered = |old: &Scored| old.values.iter().zip(&next.values).all(|(old, new)| new <= old);
            // A tighter bound takes the place of one that is hardly simpler. The simplest kind stays.
            let least = kept.first().map(|first| first.candidate.weight);
            kept.retain(|old| {
                let is_peer = old.candidate.weight == next.candidate.weight || Some(old.candidate.weight) != least;
                !(is_peer && next.size <= old.size + old.size / 4 + 1 && is_covered(old))
            });
            kept.push(next);
        }
    }
    while kept.len() > MAX_BOUNDS {
        let is_tightest = |index: usize, at: usize| kept.iter().all(|other| kept[index].values[at] <= other.values[at]);
        let wins = |&index: &usize| (0..models.len()).filter(|&at| is_tightest(index, at)).count();
        kept.remove((1..kept.len()).rev().min_by_key(wins).unwrap_or(1));
    }
    kept.into_iter().map(|scored| scored.candidate).collect()
}
