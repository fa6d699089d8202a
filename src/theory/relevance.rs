//! The names on which the truth of the formulas rests in one model. The others may have any values.

use smallvec::SmallVec;

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::term::{Evaluator, Model, Op, Sort, Term, Terms, Value};

const WORK_PER_TERM: u64 = 5;

/// A model of the pure formulas, which gains the values of arrays and functions from the innermost sort outwards.
pub struct Candidate<'a> {
    pub model: &'a mut Model,
    pub budget: Budget,
    /// The relevant names, each with its meaning.
    pub names: Vec<(Term, Term)>,
    /// The relevant arrays and functions.
    pub maps: Vec<Term>,
    evaluator: Evaluator,
}

impl<'a> Candidate<'a> {
    pub(super) fn new(model: &'a mut Model, budget: &Budget) -> Candidate<'a> {
        let (names, maps, evaluator) = Default::default();
        Candidate { model, budget: budget.unsliced(), names, maps, evaluator }
    }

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

    /// Walks down from the formulas, into one branch of each `ite` and one deciding argument of each junction.
    /// `attached` has the lemmas that matter with a name.
    pub(super) fn find_relevant(
        &mut self,
        terms: &Terms,
        mut pending: Vec<Term>,
        meanings: &HashMap<Term, Term>,
        attached: &HashMap<Term, SmallVec<[Term; 1]>>,
    ) -> Result<(), Stop> {
        let mut seen = vec![false; terms.count()];
        while let Some(term) = pending.pop() {
            if std::mem::replace(&mut seen[term.index()], true) {
                continue;
            }
            self.budget.spend(WORK_PER_TERM)?;
            if let Sort::Array(_) | Sort::Function(_) = terms.sort(term) {
                self.maps.push(term);
            }
            match terms.op(term) {
                Op::Var => {
                    let Some(&meaning) = meanings.get(&term) else { continue };
                    self.names.push((term, meaning));
                    pending.extend(terms.args(meaning).iter().chain(attached.get(&term).into_iter().flatten()));
                }
                Op::Ite => pending.extend([terms.arg(term, 0), self.branch(terms, term)?]),
                op @ (Op::And | Op::Or) if self.holds(terms, term)? == (op == Op::Or) => {
                    // An argument that is relevant already adds nothing.
                    let mut reason = None;
                    for &arg in terms.args(term) {
                        if (reason.is_none() || seen[arg.index()]) && self.holds(terms, arg)? == (op == Op::Or) {
                            reason = Some(arg);
                        }
                    }
                    pending.extend(reason);
                }
                _ => pending.extend(terms.args(term)),
            }
        }
        Ok(())
    }
}
