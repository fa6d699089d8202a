//! Gives the independent parts of a system to the Gröbner code, and adds what their bases imply.

use super::circuit::{Circuit, stands_alone};
use super::system::{Constraint, Halt, Kind, Poly, System};
use crate::base::budget::{Budget, attempt};
use crate::poly::Var;
use crate::poly::prime::{Consequences, PrimeField, consequences};

/// What the bases of all parts have shown.
pub(super) struct Bases {
    /// Whether each was finished within its work.
    pub are_complete: bool,
    /// Variables that the ideals may leave any value.
    pub free: Vec<Var>,
}

impl<F: PrimeField> System<F> {
    /// Each part may take this much work.
    pub(super) fn add_consequences(&mut self, circuit: &Circuit, work: u64, budget: &Budget) -> Result<Bases, Halt> {
        let mut bases = Bases { are_complete: true, free: Vec::new() };
        for part in self.parts(circuit) {
            let part: Vec<&Constraint<F>> = part.iter().map(|&index| self.constraint(index)).collect();
            let [mut zeros, others] = [Kind::Zero, Kind::NonZero]
                .map(|kind| part.iter().filter(|it| it.kind == kind).map(|it| &it.poly).collect::<Vec<_>>());
            if zeros.is_empty() {
                continue;
            }
            let mut bits: Vec<Var> =
                part.iter().flat_map(|it| it.poly.occurrences()).filter(|&it| self.is_bit(it)).collect();
            bits.sort_unstable();
            bits.dedup();
            let law = |bit: Poly<F>| bit.times(&self.field, &bit).minus(&self.field, &bit);
            let laws: Vec<Poly<F>> = bits.iter().map(|&bit| law(Poly::<F>::var(&self.field, bit))).collect();
            zeros.extend(&laws);
            let found = attempt(consequences(&self.field, &zeros, &others, &budget.slice(work)))?;
            budget.spend(1)?;
            let Some(Consequences { polys, free }) = found else {
                bases.are_complete = false;
                continue;
            };
            let reasons = part.iter().map(|it| it.reason).chain(bits.iter().filter_map(|&bit| self.bits[bit as usize]));
            let reason = self.reasons.union_of(reasons.collect::<Vec<_>>());
            polys.into_iter().try_for_each(|poly| self.add(poly, Kind::Zero, reason, budget))?;
            bases.free.extend(free);
        }
        self.simplify(budget).map(|()| bases)
    }

    /// The constraints, in groups that share no variable, the smallest first. Definitions of what nothing uses are left
    /// out, since they can always be met.
    fn parts(&self, circuit: &Circuit) -> Vec<Vec<usize>> {
        let (mut is_used, mut is_placed) = (vec![false; self.var_count()], vec![false; self.constraints.len()]);
        let disequations = self.live().filter(|(_, it)| it.kind == Kind::NonZero);
        disequations.flat_map(|(_, it)| it.poly.occurrences()).for_each(|var| is_used[var as usize] = true);
        for &(var, index) in &circuit.gates {
            let poly = &self.constraint(index).poly;
            if is_used[var as usize] || self.is_bit(var) || !stands_alone::<F>(poly, var) {
                poly.occurrences().for_each(|var| is_used[var as usize] = true);
            } else {
                is_placed[index] = true;
            }
        }
        let (mut parts, mut is_seen) = (Vec::new(), vec![false; self.var_count()]);
        for (first, _) in self.live() {
            let mut part = Vec::from_iter((!std::mem::replace(&mut is_placed[first], true)).then_some(first));
            let mut next = 0;
            while let Some(&index) = part.get(next) {
                let vars = self.constraint(index).poly.occurrences();
                for var in vars.filter(|&var| !std::mem::replace(&mut is_seen[var as usize], true)) {
                    let has_var = |it: &Constraint<F>| it.kind.constrains() && it.poly.degree_in(var) > 0;
                    let users = self.occurrences[var as usize].iter().copied();
                    let users = users.filter(|&user| self.constraints[user].as_ref().is_some_and(has_var));
                    part.extend(users.filter(|&user| !std::mem::replace(&mut is_placed[user], true)));
                }
                next += 1;
            }
            parts.push(part);
        }
        parts.sort_by_key(Vec::len);
        parts
    }
}
