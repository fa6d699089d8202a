//! Equations that define a variable in terms of others: ordering them, expanding them and dropping unused ones.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::rules::Rules;
use super::system::{Constraint, Halt, Role, System};
use crate::base::budget::Budget;
use crate::poly::groebner::{Limbs, Monomial, Var};

/// The system read as a circuit.
pub struct Orientation {
    /// The variables that no equation defines, the most used first.
    pub inputs: Vec<Var>,
    /// Each defined variable with its equation, after those that it depends on.
    pub definitions: Vec<(Var, usize)>,
}

impl<L: Limbs> System<L> {
    /// Whether an equation has exactly one root in `var`, modulo its scale, for all values of the others:
    /// `var` is unbounded, and its linear term is the only one with it and an odd coefficient.
    fn determines(&self, index: usize, var: Var) -> bool {
        let Constraint { poly, content, role, .. } = &self.constraints[index];
        let mut odd =
            poly.terms().iter().filter(|term| term.0.exponent(var) > 0 && self.ring.valuation(&term.1) == *content);
        *role == Role::Equation
            && self.bound(var).is_none()
            && odd.next().is_some_and(|term| term.0 == Monomial::var(var))
            && odd.next().is_none()
    }

    /// Whether an equation can be written as `var` = a polynomial in the others.
    fn defines(&self, index: usize, var: Var) -> bool {
        let mut with_var = self.constraints[index].poly.terms().iter().filter(|term| term.0.exponent(var) > 0);
        with_var.nth(1).is_none() && self.determines(index, var)
    }

    /// For each variable, exactly the active constraints that it is in.
    pub fn uses(&mut self) -> Vec<SmallVec<[usize; 4]>> {
        let mut uses = vec![SmallVec::new(); self.variables.len()];
        let mut size = 0;
        for (index, constraint) in self.active() {
            constraint.poly.vars().into_iter().for_each(|var| uses[var as usize].push(index));
            size += 2 + constraint.poly.size();
        }
        self.work += (self.constraints.len() + self.variables.len() + 8 * size) as u64;
        uses
    }

    /// Drops each equation that determines a variable which no other constraint has.
    pub fn drop_unused_definitions(&mut self, budget: &Budget) -> Result<(), Halt> {
        let mut uses = self.uses();
        let mut lonely: Vec<Var> = (0..uses.len() as Var).filter(|&var| uses[var as usize].len() == 1).collect();
        while let Some(var) = lonely.pop() {
            let &[index] = &uses[var as usize][..] else { continue };
            budget.spend(2 * self.constraints[index].poly.size() as u64)?;
            if self.determines(index, var) {
                self.defer(index, var);
                for other in self.constraints[index].poly.vars() {
                    uses[other as usize].retain(|used| *used != index);
                    self.work += uses[other as usize].len() as u64 / 8;
                    if uses[other as usize].len() == 1 {
                        lonely.push(other);
                    }
                }
            }
        }
        Ok(())
    }

    /// Takes variables as inputs until an equation has one other variable left and defines it, and so on.
    pub fn orientation(&mut self) -> Orientation {
        let uses = self.uses();
        let mut unknowns = vec![0; self.constraints.len()];
        uses.iter().flatten().for_each(|&index| unknowns[index] += 1);
        let mut candidates: Vec<Var> = (0..uses.len() as Var).filter(|&var| !uses[var as usize].is_empty()).collect();
        candidates.sort_by_cached_key(|&var| {
            let uses = &uses[var as usize];
            (self.follows(var) || uses.iter().any(|&index| self.defines(index, var)), Reverse(uses.len()))
        });
        self.work += 30 * unknowns.iter().sum::<u64>();
        let mut result = Orientation { inputs: Vec::new(), definitions: Vec::new() };
        let mut known = vec![false; uses.len()];
        for input in candidates {
            if std::mem::replace(&mut known[input as usize], true) {
                continue;
            }
            result.inputs.push(input);
            let mut news = vec![input];
            while let Some(var) = news.pop() {
                for &index in &uses[var as usize] {
                    unknowns[index] -= 1;
                    if unknowns[index] == 1
                        && let Some(last) =
                            self.constraints[index].poly.vars().into_iter().find(|&var| !known[var as usize])
                        && self.defines(index, last)
                    {
                        known[last as usize] = true;
                        result.definitions.push((last, index));
                        news.push(last);
                    }
                }
            }
        }
        result
    }

    /// Substitutes each definition that adds at most `limit` terms to a constraint. Returns whether any did.
    pub fn expand_definitions(&mut self, limit: usize, budget: &Budget) -> Result<bool, Halt> {
        let mut any = false;
        for (var, index) in self.orientation().definitions {
            if self.defines(index, var) {
                let Constraint { why, content, .. } = self.constraints[index];
                let bits = self.ring.width() - content;
                any |= self.lift(var, self.residue(index, var, bits), bits, why, limit)?;
                self.propagate(Rules::Plain, budget)?;
            }
        }
        Ok(any)
    }
}
