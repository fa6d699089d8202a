//! Atoms and real variables: evaluation, and the feasible sets.

use super::{Lit, Reason, Search};
use crate::base::budget::{Budget, Stop};
use crate::nra_cell::boxes::is_easy;
use crate::nra_cell::cell::Cell;
use crate::nra_cell::constraint::{Constraint, Subject};
use crate::nra_cell::explain::{cheapest_cover, explain};
use crate::nra_cell::feasible::Feasible;
use crate::num::Signs;
use crate::poly::Var;

/// A subject with its atoms.
pub struct Tracked {
    pub subject: Subject,
    /// The atoms for the signs -1, 0 and 1, where they exist.
    atoms: [Option<Lit>; 3],
    /// Whether it is among the users of its variables. Only then are the fields below up to date.
    live: bool,
    unassigned: u32,
    /// The exclusive or of the unassigned variables, which names the last of them.
    remaining: Var,
}

impl Tracked {
    /// The variable that the subject's atoms narrow, if any.
    pub fn unit_var(&self) -> Option<Var> {
        (self.unassigned == 1 && self.subject.root.is_none_or(|root| root.var == self.remaining))
            .then_some(self.remaining)
    }
}

/// A true literal that narrowed a variable.
pub struct Restriction {
    lit: Lit,
    allowed: Feasible,
    /// What this and the earlier restrictions leave.
    pub left: Feasible,
}

impl Search {
    /// The atom that gives the subject this sign.
    pub(super) fn atom(&mut self, subject: Subject, sign: i32) -> Lit {
        let id = *self.subject_ids.entry(subject).or_insert_with(|| {
            self.subjects.push(Tracked { subject, atoms: [None; 3], live: false, unassigned: 0, remaining: 0 });
            self.subjects.len() as u32 - 1
        });
        self.enliven(id);
        if let Some(atom) = self.subjects[id as usize].atoms[(sign + 1) as usize] {
            return atom;
        }
        let atom = self.add_var(0.0);
        self.vars[atom.var()].atom = Some((id, sign as i8));
        self.subjects[id as usize].atoms[(sign + 1) as usize] = Some(atom);
        atom
    }

    fn enliven(&mut self, id: u32) {
        let tracked = &mut self.subjects[id as usize];
        if std::mem::replace(&mut tracked.live, true) {
            return;
        }
        (tracked.unassigned, tracked.remaining) = (0, 0);
        for power in self.sample.polys.degrees(tracked.subject.poly) {
            self.users[power.var as usize].push(id);
            if !self.sample.is_assigned(power.var) {
                tracked.unassigned += 1;
                tracked.remaining ^= power.var;
            }
        }
    }

    pub(super) fn retire_unused_subjects(&mut self) {
        self.subjects.iter_mut().for_each(|tracked| tracked.live = false);
        self.users.iter_mut().for_each(Vec::clear);
        let learned = self.clauses[self.input_clauses..].iter().flat_map(|clause| &clause.lits).chain(&self.trail);
        let vars = (0..self.occurrences.len() / 2).chain(learned.map(|lit| lit.var()));
        let needed: Vec<u32> = vars.filter_map(|var| Some(self.vars[var].atom?.0)).collect();
        needed.into_iter().for_each(|id| self.enliven(id));
    }

    /// What the literal says, if it is an atom's.
    pub(super) fn constraint(&self, lit: Lit) -> Option<(&Tracked, Constraint)> {
        let (id, sign) = self.vars[lit.var()].atom?;
        let (tracked, signs) = (&self.subjects[id as usize], Signs::only(sign.into()).when(lit.is_positive()));
        Some((tracked, Constraint { subject: tracked.subject, signs }))
    }

    /// Decides the variable at its value in the sample.
    pub(super) fn assign_real(&mut self, var: Var, budget: &Budget) -> Result<(), Stop> {
        self.open_level(Lit::new(var, true));
        self.sample.assign(var);
        let mut complete = Vec::new();
        for &id in &self.users[var as usize] {
            let tracked = &mut self.subjects[id as usize];
            tracked.unassigned -= 1;
            tracked.remaining ^= var;
            if tracked.unassigned == 0 && tracked.subject.root.is_none_or(|root| root.var == var) {
                complete.push(id);
            } else if tracked.unit_var().is_some() {
                let lits = tracked.atoms.iter().flatten().flat_map(|&atom| [atom, !atom]);
                match lits.clone().find(|lit| lit.is_positive() && self.values[lit.index()] > 0) {
                    Some(strongest) => self.units.push(strongest),
                    None => self.units.extend(lits.filter(|lit| self.values[lit.index()] > 0)),
                }
            }
        }
        budget.spend(10 + self.users[var as usize].len() as u64 + 3 * complete.len() as u64)?;
        for id in complete {
            let Tracked { subject, atoms, .. } = self.subjects[id as usize];
            if atoms.iter().flatten().all(|&atom| self.value(atom) != 0) {
                continue;
            }
            let actual = self.sample.subject_sign(subject, budget)?;
            for (sign, atom) in (-1..).zip(atoms) {
                if let Some(atom) = atom.filter(|&atom| self.value(atom) == 0) {
                    self.assign(atom.signed(actual == Some(sign)), Reason::Evaluation);
                }
            }
        }
        Ok(())
    }

    pub(super) fn unassign_real(&mut self, var: Var) {
        self.sample.unassign_last();
        self.release_pin(var);
        for &id in &self.users[var as usize] {
            let tracked = &mut self.subjects[id as usize];
            // Atoms that a lemma brought in are evaluated off the trail.
            if tracked.unassigned == 0 {
                for &atom in
                    tracked.atoms.iter().flatten().filter(|atom| self.vars[atom.var()].reason == Reason::Evaluation)
                {
                    (self.values[atom.index()], self.values[(!atom).index()]) = (0, 0);
                }
            }
            tracked.unassigned += 1;
            tracked.remaining ^= var;
        }
    }

    /// Notes a new unit, and applies the rule that a subject has exactly one sign.
    pub(super) fn propagate_atom(&mut self, lit: Lit) -> Option<Vec<Lit>> {
        let state = self.vars[lit.var()];
        let tracked = &self.subjects[state.atom.filter(|_| state.reason != Reason::Evaluation)?.0 as usize];
        if tracked.unit_var().is_some() && (lit.is_positive() || state.reason != Reason::Siblings) {
            self.units.push(lit);
        }
        let Tracked { atoms, subject, .. } = *tracked;
        let mut others = atoms.into_iter().flatten().filter(|atom| atom.var() != lit.var());
        if lit.is_positive() {
            for other in others {
                match self.value(other) {
                    0 => self.assign(!other, Reason::Siblings),
                    1 => return Some(vec![!lit, !other]),
                    _ => {}
                }
            }
        } else if let (Some(first), Some(second), None) = (others.next(), others.next(), subject.root) {
            match (self.value(first), self.value(second)) {
                (-1, -1) => return Some(vec![!lit, first, second]),
                (-1, 0) => self.assign(second, Reason::Siblings),
                (0, -1) => self.assign(first, Reason::Siblings),
                _ => {}
            }
        }
        None
    }

    /// The false literals that imply a true one by [`Reason::Siblings`].
    pub(super) fn sibling_reason(&self, lit: Lit, reason: &mut Vec<Lit>) {
        let Some((tracked, _)) = self.constraint(lit) else { return };
        let others = tracked.atoms.into_iter().flatten().filter(|atom| atom.var() != lit.var());
        if lit.is_positive() {
            reason.extend(others);
        } else {
            let true_ones = others.filter(|&atom| self.value(atom) > 0);
            reason.extend(true_ones.min_by_key(|atom| self.vars[atom.var()].position).map(|atom| !atom));
        }
    }

    /// The variable that the literal narrows, with the values that it allows.
    pub(super) fn allowed_by(&mut self, lit: Lit, budget: &Budget) -> Result<Option<(Var, Feasible)>, Stop> {
        let Some((tracked, constraint)) = self.constraint(lit) else { return Ok(None) };
        let Some(var) = tracked.unit_var() else { return Ok(None) };
        budget.spend(10)?;
        Ok(Some((var, Feasible::of(constraint, &self.sample.line(constraint.subject.poly, var, budget)?))))
    }

    /// What would be left to the variable within `allowed`, or `None` if nothing changes.
    pub(super) fn narrowed(&self, var: Var, allowed: &Feasible, budget: &Budget) -> Result<Option<Feasible>, Stop> {
        match self.restrictions[var as usize].last() {
            _ if allowed.is_everything() => Ok(None),
            Some(last) => last.left.narrowed(allowed, budget),
            None => Ok(Some(allowed.clone())),
        }
    }

    /// Narrows a variable by a true literal. If no value is left, returns the lemma that says why.
    pub(super) fn restrict(&mut self, lit: Lit, budget: &Budget) -> Result<Option<Vec<Lit>>, Stop> {
        let Some((var, allowed)) = self.allowed_by(lit, budget)? else { return Ok(None) };
        let Some(left) = self.narrowed(var, &allowed, budget)? else { return Ok(None) };
        if left.is_empty() {
            return self.lemma(var, lit, &allowed, budget).map(Some);
        }
        if self.strategy.dynamic && left.is_finite(budget)? {
            self.forced.push(var);
        }
        self.restrictions[var as usize].push(Restriction { lit, allowed, left });
        self.restricted.push(var);
        Ok(None)
    }

    fn lemma(&mut self, var: Var, last: Lit, allowed: &Feasible, budget: &Budget) -> Result<Vec<Lit>, Stop> {
        let earlier = self.restrictions[var as usize].iter().map(|restriction| (restriction.lit, &restriction.allowed));
        let (lits, units): (Vec<Lit>, Vec<_>) = earlier
            .chain([(last, allowed)])
            .filter_map(|(lit, allowed)| Some((lit, (self.constraint(lit)?.1, allowed))))
            .unzip();
        if let Some(pins) = &mut self.pins {
            let cover = cheapest_cover(&self.sample.polys, &units, var, budget)?;
            let is_costly = cover.iter().any(|piece| !is_easy(self.sample.polys.get(units[piece.0].0.subject.poly)));
            if let Some(&pinned) = self.sample.order().last().filter(|_| is_costly && !pins.takes_exact_cell()) {
                let core: Vec<Lit> = cover.iter().map(|piece| lits[piece.0]).collect();
                let pin = self.pin(pinned);
                return self.denial(&[core, vec![pin]].concat(), &[]);
            }
        }
        let start = budget.used();
        let mut cell = Cell::new(&mut self.sample, self.approx, self.approximated, budget);
        let explained = explain(&mut cell, &units, var).and_then(|core| Ok((core, cell.finish()?)));
        self.counters.explanation_work += budget.used() - start;
        let (core, region) = explained?;
        #[cfg(test)]
        let region = crate::nra_cell::cell::Region {
            constraints: if crate::planted::Fault::Cell.is_planted() { Vec::new() } else { region.constraints },
            ..region
        };
        if budget.is_audited() {
            let denied: Vec<_> = core.iter().map(|&unit| units[unit].0).chain(region.constraints.clone()).collect();
            self.sample.audit_lemma(&denied, var, budget.used() - start, budget)?;
        }
        self.counters.lemmas += 1;
        self.counters.cells += u64::from(region.projected);
        self.counters.cells_approximated += u64::from(region.approximated);
        self.approximated += u64::from(region.approximated);
        self.denial(&Vec::from_iter(core.into_iter().map(|unit| lits[unit])), &region.constraints)
    }

    /// The clause that denies these true literals and these constraints, which hold at the sample.
    pub(super) fn denial(&mut self, lits: &[Lit], constraints: &[Constraint]) -> Result<Vec<Lit>, Stop> {
        let mut lemma: Vec<Lit> = lits.iter().map(|&lit| !lit).collect();
        for constraint in constraints {
            let (sign, positive) = constraint.as_atom();
            let atom = self.atom(constraint.subject, sign);
            let lit = atom.signed(positive);
            if self.value(lit) == 0 {
                let last_var = self.sample.order()[self.sample.rank(constraint.subject.poly)];
                self.set(lit, self.vars[last_var as usize].level, Reason::Evaluation);
            }
            if self.value(lit) < 0 {
                return Err(Stop::Incomplete("internal error: a lemma is not in conflict"));
            }
            lemma.push(!lit);
        }
        Ok(lemma)
    }
}
