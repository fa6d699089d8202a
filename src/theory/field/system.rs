//! A conjunction of equations and disequations that is simplified in place, and restored on backtracking.
//!
//! Each constraint carries the assumptions that it follows from, which explain a conflict.

use std::collections::VecDeque;

use crate::base::budget::{Budget, Stop};
use crate::bv_groebner::reason::{Reason, Reasons};
use crate::poly::Var;
use crate::poly::prime::{self, PrimeField};
use crate::sat::Lit;

/// No variable is eliminated where that would give one constraint more terms than this.
const MAX_TERMS: usize = 2000;

pub type Poly<F> = prime::Poly<<F as PrimeField>::Element>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Zero,
    NonZero,
    /// Zero, as the other constraints imply. It helps to simplify, but the search does not look at it.
    Derived,
    /// No constraint: the literal says that the polynomial is zero, and is implied once that is constant.
    Watched(Lit),
}

impl Kind {
    pub fn constrains(self) -> bool {
        matches!(self, Kind::Zero | Kind::NonZero)
    }

    pub fn is_equation(self) -> bool {
        matches!(self, Kind::Zero | Kind::Derived)
    }
}

#[derive(Clone)]
pub struct Constraint<F: PrimeField> {
    pub poly: Poly<F>,
    pub kind: Kind,
    pub reason: Reason,
}

/// Why simplification has ended early. After either, the system must be taken back to a mark.
pub enum Halt {
    Conflict(Reason),
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stop(stop)
    }
}

struct Solution<F: PrimeField> {
    /// Linear, in variables that were not solved at the time.
    image: Poly<F>,
    reason: Reason,
    /// Its place on the trail.
    time: usize,
}

enum Change<F: PrimeField> {
    Added(usize),
    Replaced(usize, Constraint<F>),
    Occurs(Var),
    Solved(Var),
    Bit(Var),
}

#[derive(Clone, Copy)]
pub struct Mark {
    trail: usize,
    reasons: usize,
    compared: usize,
}

pub struct System<F: PrimeField> {
    pub field: F,
    pub reasons: Reasons,
    /// Literals that have been found to hold. The caller takes them out.
    pub implied: Vec<(Lit, Reason)>,
    pub(super) constraints: Vec<Option<Constraint<F>>>,
    /// By variable, the constraints that have it, and some that had.
    pub(super) occurrences: Vec<Vec<usize>>,
    /// By variable, why it is 0 or 1. That stands for x² = x, which is no constraint.
    pub(super) bits: Vec<Option<Reason>>,
    solutions: Vec<Option<Solution<F>>>,
    trail: Vec<Change<F>>,
    /// The constraints that have changed since they were examined.
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    /// How much of the trail `simplify` has seen.
    compared: usize,
}

fn is_too_long<F: PrimeField>(poly: &Poly<F>, var: Var, image_len: usize) -> bool {
    image_len > 1 && poly.substituted_len(var, image_len) > MAX_TERMS.max(2 * poly.len())
}

impl<F: PrimeField> System<F> {
    pub fn new(field: F) -> System<F> {
        let (implied, constraints, occurrences, bits, solutions, trail, queue, is_queued) = Default::default();
        let reasons = Reasons::new();
        System {
            field,
            reasons,
            implied,
            constraints,
            occurrences,
            bits,
            solutions,
            trail,
            queue,
            is_queued,
            compared: 0,
        }
    }

    /// The variable outlasts every mark.
    pub fn new_var(&mut self, is_bit: bool) -> Var {
        self.occurrences.push(Vec::new());
        self.solutions.push(None);
        self.bits.push(is_bit.then_some(Reason::NONE));
        self.bits.len() as Var - 1
    }

    pub fn var_count(&self) -> usize {
        self.bits.len()
    }

    pub(super) fn is_bit(&self, var: Var) -> bool {
        self.bits[var as usize].is_some()
    }

    pub fn is_solved(&self, var: Var) -> bool {
        self.solutions[var as usize].is_some()
    }

    /// The equations and disequations, with their indices.
    pub(super) fn live(&self) -> impl Iterator<Item = (usize, &Constraint<F>)> {
        let present = self.constraints.iter().enumerate().filter_map(|(index, it)| Some((index, it.as_ref()?)));
        present.filter(|(_, constraint)| constraint.kind.constrains())
    }

    pub(super) fn constraint(&self, index: usize) -> &Constraint<F> {
        self.constraints[index].as_ref().expect("the constraint is present")
    }

    /// Nothing may be waiting for `propagate`.
    pub fn mark(&self) -> Mark {
        debug_assert!(self.queue.is_empty());
        Mark { trail: self.trail.len(), reasons: self.reasons.count(), compared: self.compared }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.queue.drain(..).for_each(|index| self.is_queued[index] = false);
        for change in self.trail.drain(mark.trail..).rev() {
            match change {
                Change::Added(index) => self.constraints.truncate(index),
                Change::Replaced(index, old) => self.constraints[index] = Some(old),
                Change::Occurs(var) => drop(self.occurrences[var as usize].pop()),
                Change::Solved(var) => self.solutions[var as usize] = None,
                Change::Bit(var) => self.bits[var as usize] = None,
            }
        }
        self.reasons.truncate(mark.reasons);
        self.implied.clear();
        self.compared = mark.compared;
    }

    /// The polynomial may have solved variables.
    pub fn add(&mut self, mut poly: Poly<F>, kind: Kind, mut reason: Reason, budget: &Budget) -> Result<(), Stop> {
        loop {
            budget.spend(poly.work(&self.field))?;
            let solved = poly.occurrences().filter_map(|var| Some((var, self.solutions[var as usize].as_ref()?)));
            // No solution has a variable that was solved earlier, so each is substituted once.
            let Some((var, solution)) = solved.min_by_key(|(_, solution)| solution.time) else { break };
            if poly.degree() > 1 && is_too_long::<F>(&poly, var, solution.image.len()) {
                let (image, why) = (solution.image.clone(), solution.reason);
                let name = self.new_var(false);
                let name = Poly::<F>::var(&self.field, name);
                self.add(image.minus(&self.field, &name), Kind::Zero, Reason::NONE, budget)?;
                (poly, reason) = (poly.substitute(&self.field, var, &name), self.reasons.union(reason, why));
                continue;
            }
            poly = self.substituted(&poly, var, &solution.image, budget)?;
            reason = self.reasons.union(reason, solution.reason);
        }
        let index = self.constraints.len();
        self.constraints.push(None);
        self.is_queued.resize(self.is_queued.len().max(index + 1), false);
        self.trail.push(Change::Added(index));
        self.list(index, poly.vars());
        self.put(index, Constraint { poly, kind, reason });
        Ok(())
    }

    /// Has the literal implied once it is known whether the polynomial is zero.
    pub fn watch(&mut self, poly: Poly<F>, lit: Lit, budget: &Budget) -> Result<(), Stop> {
        self.add(poly, Kind::Watched(lit), Reason::NONE, budget)?;
        self.propagate(budget).map_err(|_| unreachable!("a watched polynomial constrains nothing"))
    }

    fn substituted(&self, poly: &Poly<F>, var: Var, image: &Poly<F>, budget: &Budget) -> Result<Poly<F>, Stop> {
        let count = if image.len() < 2 { poly.len() } else { poly.substituted_len(var, image.len()) };
        budget.spend((count as u64 + 4).saturating_mul(4 + self.field.work()))?;
        Ok(poly.substitute(&self.field, var, image))
    }

    fn list(&mut self, index: usize, vars: impl IntoIterator<Item = Var>) {
        for var in vars {
            self.occurrences[var as usize].push(index);
            self.trail.push(Change::Occurs(var));
        }
    }

    fn put(&mut self, index: usize, mut constraint: Constraint<F>) {
        self.lower_exponents(&mut constraint);
        self.constraints[index] = Some(constraint);
        if !std::mem::replace(&mut self.is_queued[index], true) {
            self.queue.push_back(index);
        }
    }

    /// Applies x² = x to bits, and x^p = x to the others.
    pub(super) fn lower_exponents(&mut self, Constraint { poly, reason, .. }: &mut Constraint<F>) {
        let (size, mut is_lowered) = (self.field.size(), false);
        for power in poly.terms().iter().flat_map(|term| term.0.powers()).filter(|power| power.exponent > 1) {
            let bit = self.bits[power.var as usize];
            is_lowered |= bit.is_some() || u64::from(power.exponent) >= size;
            *reason = self.reasons.union(*reason, bit.unwrap_or(Reason::NONE));
        }
        if is_lowered {
            let period = |var| if self.is_bit(var) { 1 } else { size - 1 };
            *poly = poly.map(&self.field, |it| it.map(|it| 1 + (u64::from(it.exponent - 1) % period(it.var)) as u32));
        }
    }

    pub(super) fn remove(&mut self, index: usize) {
        let old = self.constraints[index].take().expect("the constraint is present");
        self.trail.push(Change::Replaced(index, old));
    }

    /// Replaces the variable by a linear polynomial everywhere.
    fn solve(&mut self, var: Var, image: Poly<F>, reason: Reason, budget: &Budget) -> Result<(), Stop> {
        let bit_law = self.bits[var as usize]
            .map(|bit| (image.times(&self.field, &image).minus(&self.field, &image), self.reasons.union(bit, reason)));
        self.substitute(var, &image, reason, budget)?;
        self.solutions[var as usize] = Some(Solution { image, reason, time: self.trail.len() });
        self.trail.push(Change::Solved(var));
        match bit_law {
            Some((law, reason)) if !law.is_zero() => self.add(law, Kind::Zero, reason, budget),
            _ => Ok(()),
        }
    }

    fn substitute(&mut self, var: Var, image: &Poly<F>, reason: Reason, budget: &Budget) -> Result<(), Stop> {
        for at in 0..self.occurrences[var as usize].len() {
            let index = self.occurrences[var as usize][at];
            let Some(old) = self.constraints[index].as_ref().filter(|old| old.poly.degree_in(var) > 0) else {
                continue;
            };
            let (poly, kind) = (self.substituted(&old.poly, var, image, budget)?, old.kind);
            let mut new_vars = image.vars();
            new_vars.retain(|new| old.poly.degree_in(*new) == 0);
            let reason = self.reasons.union(old.reason, reason);
            self.remove(index);
            self.list(index, new_vars);
            self.put(index, Constraint { poly, kind, reason });
        }
        Ok(())
    }

    /// Draws the conclusions that make no constraint much longer: values, equal variables, bits and their sums.
    pub fn propagate(&mut self, budget: &Budget) -> Result<(), Halt> {
        while let Some(index) = self.queue.pop_front() {
            self.is_queued[index] = false;
            if self.constraints[index].is_some() {
                self.examine(index, budget)?;
            }
        }
        Ok(())
    }

    fn examine(&mut self, index: usize, budget: &Budget) -> Result<(), Halt> {
        let &Constraint { ref poly, kind, reason } = self.constraint(index);
        match (kind, poly.degree(), poly.only_var()) {
            (Kind::Watched(lit), 0, _) => {
                self.implied.push((lit.signed(poly.is_zero()), reason));
                self.remove(index);
            }
            (_, 0, _) if poly.is_zero() == kind.is_equation() => self.remove(index),
            (_, 0, _) => return Err(Halt::Conflict(reason)),
            (Kind::NonZero, ..) if self.field.size() == 2 => {
                let complement = poly.minus(&self.field, &Poly::<F>::constant(self.field.one()));
                self.remove(index);
                self.add(complement, Kind::Zero, reason, budget)?;
            }
            (Kind::NonZero, 1, Some(var)) if self.is_bit(var) => self.exclude_from_bit(index, var, budget)?,
            (Kind::Zero | Kind::Derived, 1, _) if poly.occurrences().count() <= 2 => self.eliminate(index, budget)?,
            (Kind::Zero | Kind::Derived, 1, _) if self.is_sum(index) => self.split_sum(index, budget)?,
            (Kind::Zero | Kind::Derived, 2.., Some(var)) => self.find_roots(index, var, budget)?,
            _ => {}
        }
        Ok(())
    }

    fn exclude_from_bit(&mut self, index: usize, var: Var, budget: &Budget) -> Result<(), Stop> {
        let (field, &Constraint { ref poly, reason, .. }) = (&self.field, self.constraint(index));
        let excluded = poly.solved_for(field, var).constant_term();
        let other = (field.is_zero(&excluded) || excluded == field.one())
            .then(|| Poly::<F>::constant(field.add(&field.one(), &field.neg(&excluded))));
        let reason = self.reasons.union_of([reason].into_iter().chain(self.bits[var as usize]));
        self.remove(index);
        other.map_or(Ok(()), |other| self.solve(var, other, reason, budget))
    }

    /// An equation with other roots than these stays, for the search to split.
    fn find_roots(&mut self, index: usize, var: Var, budget: &Budget) -> Result<(), Halt> {
        let (field, &Constraint { ref poly, reason, .. }) = (&self.field, self.constraint(index));
        match &poly.roots(field, budget)?[..] {
            [] => return Err(Halt::Conflict(reason)),
            [only] => self.solve(var, Poly::<F>::constant(only.clone()), reason, budget)?,
            [first, second] if field.is_zero(first) && *second == field.one() => {
                debug_assert!(!self.is_bit(var), "the powers of a bit are lowered");
                let itself = Poly::<F>::var(field, var);
                self.bits[var as usize] = Some(reason);
                self.trail.push(Change::Bit(var));
                // This lowers its powers, and has its constraints examined again.
                self.substitute(var, &itself, Reason::NONE, budget)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Solves a linear equation for the variable that changes least. That is a bit only if all are, and a longer sum of
    /// bits does not come here, so it stays recognisable.
    fn eliminate(&mut self, index: usize, budget: &Budget) -> Result<(), Stop> {
        let &Constraint { ref poly, reason, .. } = self.constraint(index);
        let cost = |&var: &Var| (self.is_bit(var), self.occurrences[var as usize].len(), !var);
        let var = poly.occurrences().min_by_key(cost).expect("the equation is not constant");
        let would_swell = |&other: &usize| {
            self.constraints[other].as_ref().is_some_and(|other| is_too_long::<F>(&other.poly, var, poly.len() - 1))
        };
        if poly.len() > 2 && self.occurrences[var as usize].iter().any(would_swell) {
            return Ok(());
        }
        let image = poly.solved_for(&self.field, var);
        self.remove(index);
        self.solve(var, image, reason, budget)
    }

    /// As `propagate`, but also solves the linear equations, and compares those that have changed with their neighbours.
    pub fn simplify(&mut self, budget: &Budget) -> Result<(), Halt> {
        // The terms that combined sums may have in all. There are quadratically many pairs.
        let mut allowance = 8 * self.constraints.len();
        loop {
            self.propagate(budget)?;
            let changes = self.trail[self.compared..].iter().filter_map(|change| match change {
                Change::Added(index) | Change::Replaced(index, _) => Some(*index),
                _ => None,
            });
            let mut changed: Vec<usize> = changes.filter(|&index| self.constraints[index].is_some()).collect();
            self.compared = self.trail.len();
            if changed.is_empty() {
                return Ok(());
            }
            changed.sort_unstable();
            changed.dedup();
            for index in changed {
                match self.constraints[index].as_ref().map(|it| (it.kind, it.poly.degree())) {
                    _ if self.is_sum(index) => self.combine_sums(index, &mut allowance, budget)?,
                    Some((Kind::Zero | Kind::Derived, 1)) => self.eliminate(index, budget)?,
                    Some((Kind::Zero | Kind::Derived, _)) => self.compare_with_neighbours(index, budget)?,
                    Some((Kind::NonZero, 2..)) => self.shorten(index, budget)?,
                    _ => {}
                }
                self.propagate(budget)?;
            }
        }
    }

    /// Given the values of the variables that are not solved, fills in the others.
    pub(super) fn complete(&self, point: &mut [F::Element]) {
        for change in self.trail.iter().rev() {
            if let Change::Solved(var) = *change
                && let Some(solution) = &self.solutions[var as usize]
            {
                point[var as usize] = solution.image.value(&self.field, point);
            }
        }
    }
}
