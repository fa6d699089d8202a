//! Bounds with their Farkas multipliers, written over the plain variables for the audit.

use super::{Delta, Side, Simplex, Var};
use crate::audit::farkas::{self, Inequality};
use crate::base::budget::{Budget, Stop};
use crate::num::Int;

impl<R: Copy> Simplex<R> {
    /// Audits that asserted bounds, each with a weight, contradict each other or the `denied` bound.
    pub(super) fn audit(
        &self,
        bounds: impl Iterator<Item = (Var, Side, Int)>,
        denied: Option<(Var, Side, Int, &Delta)>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let asserted = bounds.filter_map(|(var, side, weight)| {
            let (value, _) = self.bound(var, side)?;
            Some((weight, self.inequality(var, side, value)))
        });
        let denial = denied.map(|(var, side, weight, value)| {
            let beyond = Delta::bound(side.opposite(), value.real.clone(), value.infinitesimal.is_zero());
            (weight, self.inequality(var, side.opposite(), &beyond))
        });
        farkas::check(asserted.chain(denial), budget)
    }

    fn inequality(&self, var: Var, side: Side, value: &Delta) -> Inequality {
        let (sign, limit) = match side {
            Side::Lower => (Int::from(-1), &Delta::default() - value),
            Side::Upper => (Int::ONE, value.clone()),
        };
        let sum = match self.states[var.index()].is_sum {
            true => self.definitions[var.index()].iter().map(|(plain, by)| (plain.index(), by * &sign)).collect(),
            false => vec![(var.index(), sign)],
        };
        Inequality { sum, is_strict: limit.infinitesimal.is_negative(), limit: limit.real }
    }
}
