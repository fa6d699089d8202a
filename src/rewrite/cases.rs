//! Joins definitions by cases: from `c => x = s` and `not c => x = t` to `x = ite(c, s, t)`, which can be substituted.

use super::connectives::signed_atom;
use super::preprocess::Formula;
use crate::HashMap;
use crate::base::budget::Stop;
use crate::term::{Op, Term};

/// How many `ite` and `and` of one assertion are opened. This also bounds the recursion.
const MAX_OPENED: u32 = 64;

impl Formula<'_> {
    pub fn join_cases(&mut self) -> Result<(), Stop> {
        let mut assertions = Vec::with_capacity(self.assertions.len());
        // For a guard and a variable: the implication that defines it, by its place, and the value.
        let mut guarded: HashMap<(Term, bool, Term), (usize, Term)> = HashMap::default();
        'assertions: for assertion in std::mem::take(&mut self.assertions) {
            let Some([left, right]) = self.terms.matches(assertion, Op::Or) else {
                self.split_cases(assertion, &mut { MAX_OPENED }, &mut assertions)?;
                continue;
            };
            for (unless, equation) in [(left, right), (right, left)] {
                let (guard, positive) = signed_atom(self.terms, unless);
                for (var, value) in self.solutions(equation)? {
                    if self.terms.sort(var).is_number() {
                        continue;
                    }
                    match guarded.remove(&(guard, !positive, var)) {
                        Some((index, other)) if assertions[index] != Term::TRUE => {
                            assertions[index] = Term::TRUE;
                            // This implication's own place stays, as entries may point to it.
                            assertions.extend([Term::TRUE, self.by_cases(var, unless, other, value)?]);
                            continue 'assertions;
                        }
                        _ => guarded.insert((guard, positive, var), (assertions.len(), value)),
                    };
                }
            }
            assertions.push(assertion);
        }
        self.set_conjuncts(&assertions)
    }

    fn by_cases(&mut self, var: Term, condition: Term, then: Term, otherwise: Term) -> Result<Term, Stop> {
        let value = self.app(Op::Ite, &[condition, then, otherwise])?;
        self.app(Op::Eq, &[var, value])
    }

    /// Appends formulas whose conjunction is `formula`, with each variable that both branches of an `ite` define
    /// in an equation of its own.
    fn split_cases(&mut self, formula: Term, fuel: &mut u32, conjuncts: &mut Vec<Term>) -> Result<(), Stop> {
        if *fuel == 0 || !matches!(self.terms.op(formula), Op::And | Op::Ite) {
            conjuncts.push(formula);
            return Ok(());
        }
        *fuel -= 1;
        let Some([condition, then, otherwise]) = self.terms.matches(formula, Op::Ite) else {
            return self
                .terms
                .args(formula)
                .to_vec()
                .into_iter()
                .try_for_each(|arg| self.split_cases(arg, fuel, conjuncts));
        };
        let (mut left, mut right) = (vec![Term::TRUE], vec![Term::TRUE]);
        self.split_cases(then, fuel, &mut left)?;
        self.split_cases(otherwise, fuel, &mut right)?;
        self.budget.spend(10 * (left.len() + right.len()) as u64)?;
        let mut defined = HashMap::default();
        for (index, &conjunct) in right.iter().enumerate() {
            defined.extend(self.solutions(conjunct)?.into_iter().map(|(var, value)| (var, (index, value))));
        }
        let before = conjuncts.len();
        for conjunct in &mut left {
            for (var, value) in self.solutions(*conjunct)? {
                if let Some(&(index, other)) = defined.get(&var).filter(|_| !self.terms.sort(var).is_number()) {
                    conjuncts.push(self.by_cases(var, condition, value, other)?);
                    (*conjunct, right[index]) = (Term::TRUE, Term::TRUE);
                    break;
                }
            }
        }
        if conjuncts.len() == before {
            conjuncts.push(formula);
        } else {
            let (then, otherwise) = (self.app(Op::And, &left)?, self.app(Op::And, &right)?);
            conjuncts.push(self.app(Op::Ite, &[condition, then, otherwise])?);
        }
        Ok(())
    }
}
