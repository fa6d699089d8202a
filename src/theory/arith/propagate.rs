//! Theory propagation: the atoms whose truth follows from the bounds of their form, or of the unknowns in it.

use std::ops::Bound::{Excluded, Included, Unbounded};

use smallvec::SmallVec;

use super::system::System;
use crate::base::budget::Stop;
use crate::num::Rational;
use crate::proof::Rule;
use crate::sat::Lit;
use crate::sat::cdcl::Context;
use crate::theory::simplex::{Delta, Side, Var};

/// A form with more atoms than this is taken to have an open one, since looking would cost more than propagating.
const MAX_ATOMS_SCANNED: usize = 8;
const WORK_PER_BOUND: u64 = 8;

type Lits = SmallVec<[Lit; 4]>;

impl System {
    /// One round from the bounds asserted since the last one, which the simplex has found feasible.
    pub fn propagate_bounds(&mut self, context: &mut Context) -> Result<(), Stop> {
        let mut work = 0;
        for (var, side) in self.simplex.new_bounds() {
            let Some((bound, reason)) = self.simplex.bound(var, side) else { continue };
            let implied = self.consequences(context, var, side, bound);
            work += WORK_PER_BOUND + implied.len() as u64;
            implied.into_iter().for_each(|lit| context.imply(Rule::Farkas, lit, &[reason]));
            if let Some((other, other_reason)) = self.simplex.bound(var, side.opposite())
                && other == bound
                && bound.infinitesimal.is_zero()
            {
                for equation in self.equations.of_form(var.index(), &bound.real..=&bound.real) {
                    if equation.is_exact && context.value(equation.lit) != Some(true) {
                        context.imply(Rule::Trichotomy, equation.lit, &[reason, other_reason]);
                    }
                }
            }
        }
        let is_open = |var: Var| {
            let lits = &self.forms[var.index()].stated;
            lits.len() > MAX_ATOMS_SCANNED || lits.iter().any(|&lit| context.value(lit).is_none())
        };
        for bound in self.simplex.implied_bounds(is_open, context.budget)? {
            let implied = self.consequences(context, bound.var, bound.side, &bound.value);
            work += WORK_PER_BOUND + implied.len() as u64;
            if !implied.is_empty() {
                let mut reasons: Lits = self.simplex.explain(&bound).collect();
                reasons.sort_unstable();
                reasons.dedup();
                implied.into_iter().for_each(|lit| context.imply(Rule::Farkas, lit, &reasons));
            }
        }
        context.budget.spend(work)
    }

    /// The open literals that a bound on a form makes true. Of the inequalities it gives only the strongest, since
    /// clauses lead from that to the others.
    fn consequences(&self, context: &Context, var: Var, side: Side, bound: &Delta) -> Lits {
        let form = &self.forms[var.index()];
        let bound = &if form.integral { rounded(bound, side) } else { bound.clone() };
        let strongest = match side {
            Side::Lower => form.atoms.range(..=bound).next_back().map(|(_, &lit)| lit),
            Side::Upper => form.atoms.range((Excluded(bound), Unbounded)).next().map(|(_, &lit)| !lit),
        };
        let end = if bound.infinitesimal.is_zero() { Excluded(&bound.real) } else { Included(&bound.real) };
        let excluded = if side == Side::Lower { (Unbounded, end) } else { (end, Unbounded) };
        let denials = self.equations.of_form(var.index(), excluded).map(|equation| !equation.lit);
        strongest.into_iter().chain(denials).filter(|&lit| context.value(lit).is_none()).collect()
    }
}

/// The same bound on an integer, moved inward to an integer.
fn rounded(bound: &Delta, side: Side) -> Delta {
    let inward = Rational::from(bound.infinitesimal.sign());
    Delta::from(match side {
        _ if bound.real.is_integer() => &bound.real + inward,
        Side::Lower => bound.real.ceil().into(),
        Side::Upper => bound.real.floor().into(),
    })
}
