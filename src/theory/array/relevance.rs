//! The reads and equations on which the truth of the formulas rests in one model. The others may clash freely.

use std::collections::BTreeMap;

use super::Maps;
use crate::base::budget::{Budget, Stop};
use crate::term::{Evaluator, Model, Op, Sort, Term, Terms, Value};

/// A model of the pure formulas, which gains the values of the maps from the innermost sort outwards.
pub struct Candidate<'a> {
    pub model: &'a mut Model,
    pub evaluator: Evaluator,
    pub budget: Budget,
}

impl Candidate<'_> {
    pub fn value(&mut self, terms: &Terms, term: Term) -> Result<Value, Stop> {
        self.evaluator.eval(terms, self.model, term, &self.budget)
    }

    pub fn holds(&mut self, terms: &Terms, formula: Term) -> Result<bool, Stop> {
        Ok(self.value(terms, formula)?.bool())
    }

    /// The branch that an `ite` takes.
    pub fn branch(&mut self, terms: &Terms, ite: Term) -> Result<Term, Stop> {
        Ok(terms.arg(ite, if self.holds(terms, terms.arg(ite, 0))? { 1 } else { 2 }))
    }
}

/// What is relevant of one sort of maps. Reads and equations are given by their variables.
#[derive(Default)]
pub struct Relevant {
    pub maps: Vec<Term>,
    pub reads: Vec<Term>,
    pub equations: Vec<Term>,
}

/// A sort is deeper than its parts.
fn depth(terms: &Terms, sort: Sort) -> u32 {
    let Some((arguments, result)) = terms.signature(sort) else { return 0 };
    1 + arguments.iter().map(|&it| depth(terms, it)).fold(depth(terms, result), u32::max)
}

impl Maps {
    /// By sort, the innermost first.
    pub(super) fn relevant(
        &self,
        terms: &Terms,
        formulas: &[Term],
        candidate: &mut Candidate,
    ) -> Result<Vec<Relevant>, Stop> {
        let mut by_sort: BTreeMap<Sort, Relevant> = BTreeMap::new();
        let mut seen = vec![false; terms.count()];
        let mut pending = [&self.always_relevant, formulas].concat();
        while let Some(term) = pending.pop() {
            if std::mem::replace(&mut seen[term.index()], true) {
                continue;
            }
            candidate.budget.spend(5)?;
            if let Sort::Array(_) | Sort::Function(_) = terms.sort(term) {
                by_sort.entry(terms.sort(term)).or_default().maps.push(term);
            }
            match terms.op(term) {
                Op::Var => {
                    let Some(&meaning) = self.meanings.get(&term) else { continue };
                    pending.extend(terms.args(meaning));
                    let part = by_sort.entry(terms.sort(terms.arg(meaning, 0))).or_default();
                    if terms.op(meaning) != Op::Eq {
                        part.reads.push(term);
                        continue;
                    }
                    part.equations.push(term);
                    if !candidate.holds(terms, term)? {
                        pending.extend(self.differences.get(&term));
                    }
                }
                Op::Ite => pending.extend([terms.arg(term, 0), candidate.branch(terms, term)?]),
                op @ (Op::And | Op::Or) if candidate.holds(terms, term)? == (op == Op::Or) => {
                    let mut reason = None;
                    for &arg in terms.args(term) {
                        if (reason.is_none() || seen[arg.index()]) && candidate.holds(terms, arg)? == (op == Op::Or) {
                            reason = Some(arg);
                        }
                    }
                    pending.extend(reason);
                }
                _ => pending.extend(terms.args(term)),
            }
        }
        let mut parts: Vec<Relevant> = by_sort.into_values().collect();
        parts.iter_mut().for_each(|part| part.maps.sort_unstable());
        // The ids of sorts depend on what else the process has done, and those of terms do not.
        parts.sort_by_cached_key(|part| (depth(terms, terms.sort(part.maps[0])), part.maps[0]));
        Ok(parts)
    }
}
