//! Bounds that hold in all cases, from the bounds of each.

use super::select::Candidate;
use super::write::plus_constant;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::engine::cone::{Case, Weight};
use crate::num::Rational;
use crate::term::{Op, Term, Terms};
use crate::theory::simplex::Side;

/// How many bounds of single cases are tried in the other cases.
const MAX_TRIED: usize = 16;
/// The greatest of more bounds than this is too long to read.
const MAX_ALTERNATIVES: usize = 4;

/// By case and bound, how far the term may exceed the bound.
pub(super) type Excesses = HashMap<(usize, Term), Option<Rational>>;

/// A bound of one case, with how far the term may exceed it in each.
struct Tried {
    candidate: Candidate,
    excesses: Vec<Option<Rational>>,
}

impl Tried {
    fn holds_in(&self, case: usize) -> bool {
        self.excesses[case].as_ref().is_some_and(|excess| !excess.is_positive())
    }
}

/// `own` has the bounds of each case, the simplest first. Adds to `found` as it goes.
pub(super) fn join(
    terms: &mut Terms,
    cases: &mut [Case],
    own: &[Vec<Candidate>],
    (side, known): (Side, &mut Excesses),
    found: &mut Vec<Candidate>,
    budget: &Budget,
) -> Result<(), Stop> {
    let is_own = |case: usize, term: Term| own[case].iter().any(|bound| bound.term == term);
    let mut tried: Vec<Tried> = Vec::new();
    let longest = own.iter().map(Vec::len).max().unwrap_or(0);
    for &candidate in (0..longest).flat_map(|place| own.iter().filter_map(move |bounds| bounds.get(place))) {
        if tried.iter().any(|other| other.candidate.term == candidate.term) {
            continue;
        }
        let mut excesses = Vec::new();
        for (index, case) in cases.iter_mut().enumerate() {
            let key = (index, candidate.term);
            if is_own(index, candidate.term) {
                known.insert(key, Some(Rational::ZERO));
            } else if tried.len() < MAX_TRIED && !known.contains_key(&key) {
                known.insert(key, excess(terms, case, candidate.term, side, budget)?);
            }
            excesses.push(known.get(&key).cloned().flatten());
        }
        if let Some(excess) = excesses.iter().cloned().collect::<Option<Vec<_>>>().and_then(|all| all.into_iter().max())
        {
            let shift = if side == Side::Upper { excess } else { -excess };
            found.push(Candidate { term: plus_constant(terms, candidate.term, shift), ..candidate });
        }
        tried.push(Tried { candidate, excesses });
    }
    // Where no one bound serves, the loosest of several does: of the simplest, or of the tightest.
    for pick in [<[Candidate]>::first, <[Candidate]>::last] {
        let mut chosen: Vec<&Tried> = Vec::new();
        for (case, bounds) in own.iter().enumerate() {
            let Some(bound) = pick(bounds) else { return Ok(()) };
            if !chosen.iter().any(|other| other.holds_in(case)) {
                chosen.extend(tried.iter().find(|other| other.candidate.term == bound.term));
            }
        }
        if (2..=MAX_ALTERNATIVES).contains(&chosen.len()) {
            found.extend(
                chosen.iter().map(|tried| tried.candidate).reduce(|left, right| loosest(terms, left, right, side)),
            );
        }
    }
    Ok(())
}

fn excess(
    terms: &mut Terms,
    case: &mut Case,
    bound: Term,
    side: Side,
    budget: &Budget,
) -> Result<Option<Rational>, Stop> {
    let (bound, term) =
        (case.purified.value(terms, bound, budget)?, case.purified.value(terms, case.numbers[0], budget)?);
    case.purified.cone.greatest(&if side == Side::Upper { term.minus(&bound) } else { bound.minus(&term) }, budget)
}

fn loosest(terms: &mut Terms, left: Candidate, right: Candidate, side: Side) -> Candidate {
    let at_most = terms.app(Op::Le, &[left.term, right.term]);
    let [then, otherwise] = if side == Side::Upper { [right, left] } else { [left, right] };
    let weight = left.weight.max(right.weight);
    Candidate {
        term: terms.ite(at_most, then.term, otherwise.term),
        weight: Weight { degree: weight.degree + 1, ..weight },
    }
}
