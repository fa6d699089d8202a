//! A conjunction of polynomial constraints that is rewritten in place, with a trail to undo each change.
//!
//! All reasoning is by changes of variable. x ← 1 + 2x says that x is odd, and lets x stand for its higher bits
//! from then on; x ← 3y eliminates x. A solution of what is left goes back through the trail to one of the start.

use std::collections::VecDeque;

use super::ideal::Ideal;
use super::learn::{Clauses, LowBits};
use super::parity::lift_root;
use super::reason::{Reason, Reasons};
use crate::base::budget::{Budget, Stop};
use crate::poly::groebner::{Limbs, Monomial, Poly, Ring, Var};

/// The most memory for constraints and their old versions.
const MAX_BYTES: usize = 64 << 20;
pub const TOO_LARGE: Stop = Stop::Incomplete("the polynomials are too large");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An atom with no value yet. It is rewritten with the rest, so that it can propagate.
    Dormant,
    Equation,
    Disequation,
    /// True at every point, or solved for a variable that occurs nowhere else.
    Done,
}

pub struct Constraint<L> {
    pub poly: Poly<L>,
    pub role: Role,
    pub why: Reason,
    /// Every coefficient is a multiple of 2^content, so an equation already holds in that many low bits.
    pub content: u32,
}

impl<L> Constraint<L> {
    pub fn is_active(&self) -> bool {
        matches!(self.role, Role::Equation | Role::Disequation)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Variable {
    /// The variable is below 2^bound. One with no bound ranges over the ring.
    pub bound: Option<u32>,
    /// How many low bits of the original variable are known.
    pub lifted: u32,
    /// How many guesses at its whole value have failed.
    pub guesses: u32,
    pub low_bits: LowBits,
}

/// Why rewriting ended early.
#[derive(Clone, Copy, Debug)]
pub enum Halt {
    Conflict(Reason),
    Stop(Stop),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Halt {
        Halt::Stop(stop)
    }
}

enum Undo<L> {
    Rewritten(usize, Constraint<L>),
    Role(usize, Role, Reason),
    NewConstraint,
    NewVariable,
    Variable(Var, Variable),
    Occurs(Var),
    Substituted(Var, Poly<L>),
    /// The equation is left to be solved for the variable.
    Deferred(Var, usize),
}

/// A state to which the system can go back.
#[derive(Clone, Copy)]
pub struct Mark {
    trail: usize,
    reasons: usize,
    stored_terms: usize,
}

#[derive(Default)]
pub struct Counters {
    pub substitutions: u64,
    pub basis_steps: u64,
    pub basis_conflicts: u64,
    pub decisions: u64,
    pub failed_branches: u64,
    pub learned_clauses: u64,
    pub clause_propagations: u64,
    pub kept_elements: u64,
}

pub struct System<L> {
    pub ring: Ring<L>,
    pub constraints: Vec<Constraint<L>>,
    pub variables: Vec<Variable>,
    pub reasons: Reasons,
    /// Dormant constraints that have become true or false as equations.
    pub implied: Vec<(usize, bool)>,
    /// Work done since the budget was last charged. A change is never left half made for lack of budget.
    pub work: u64,
    pub counters: Counters,
    /// The variables from this one on were made when equations were combined.
    pub first_derived: usize,
    /// What outlasts `undo`: the clauses of the root search, and a basis for each [`Form`](super::ideal::Form).
    pub clauses: Clauses,
    pub ideals: [Option<Ideal<L>>; 2],
    /// For each variable, at least the constraints that it is in; some perhaps twice.
    occurs: Vec<Vec<u32>>,
    queue: VecDeque<usize>,
    queued: Vec<bool>,
    trail: Vec<Undo<L>>,
    stored_terms: usize,
}

impl<L: Limbs> System<L> {
    pub fn new(ring: Ring<L>) -> System<L> {
        System {
            ring,
            constraints: Vec::new(),
            variables: Vec::new(),
            reasons: Reasons::new(),
            implied: Vec::new(),
            work: 0,
            counters: Counters::default(),
            first_derived: usize::MAX,
            clauses: Clauses::default(),
            ideals: [None, None],
            occurs: Vec::new(),
            queue: VecDeque::new(),
            queued: Vec::new(),
            trail: Vec::new(),
            stored_terms: 0,
        }
    }

    pub fn charge(&mut self, budget: &Budget) -> Result<(), Stop> {
        budget.spend(std::mem::take(&mut self.work))
    }

    pub fn new_variable(&mut self, bound: Option<u32>) -> Result<Var, Stop> {
        let var = self.variables.len() as Var;
        if var + 1 >= Monomial::VAR_LIMIT {
            return Err(TOO_LARGE);
        }
        self.variables.push(Variable { bound, ..Variable::default() });
        self.occurs.push(Vec::new());
        self.trail.push(Undo::NewVariable);
        Ok(var)
    }

    #[inline]
    pub fn bound(&self, var: Var) -> Option<u32> {
        self.variables[var as usize].bound
    }

    #[inline]
    pub fn is_boolean(&self, var: Var) -> bool {
        self.bound(var) == Some(1)
    }

    /// Whether a variable's value is likely to follow from those of others, which makes it a poor one to split on.
    pub fn follows(&self, var: Var) -> bool {
        var as usize >= self.first_derived
    }

    pub fn update_variable(&mut self, var: Var, change: impl FnOnce(&mut Variable)) {
        self.trail.push(Undo::Variable(var, self.variables[var as usize]));
        change(&mut self.variables[var as usize]);
    }

    /// A superset of the constraints that a variable is in.
    pub fn occurrences(&self, var: Var) -> &[u32] {
        &self.occurs[var as usize]
    }

    /// The equations and disequations, with their indices.
    pub fn active(&self) -> impl Iterator<Item = (usize, &Constraint<L>)> {
        self.constraints.iter().enumerate().filter(|(_, constraint)| constraint.is_active())
    }

    pub fn add(&mut self, poly: Poly<L>, role: Role, why: Reason) -> usize {
        let index = self.constraints.len();
        self.constraints.push(Constraint { poly: Poly::default(), role, why, content: 0 });
        self.queued.push(false);
        self.trail.push(Undo::NewConstraint);
        self.replace(index, poly, role, why);
        index
    }

    /// Makes a dormant constraint an equation or a disequation, on the strength of its literal.
    pub fn activate(&mut self, index: usize, equal: bool) {
        let literal = self.reasons.signed_literal(index, equal);
        let why = self.reasons.union(self.constraints[index].why, literal);
        self.set_role(index, if equal { Role::Equation } else { Role::Disequation }, why);
        self.enqueue(index);
    }

    fn set_role(&mut self, index: usize, role: Role, why: Reason) {
        let constraint = &mut self.constraints[index];
        self.trail.push(Undo::Role(index, constraint.role, constraint.why));
        (constraint.role, constraint.why) = (role, why);
    }

    pub fn retire(&mut self, index: usize) {
        self.set_role(index, Role::Done, Reason::NONE);
    }

    /// Drops an equation that has a root in `var` whatever the other variables are. No other constraint has `var`.
    pub fn defer(&mut self, index: usize, var: Var) {
        self.retire(index);
        self.trail.push(Undo::Deferred(var, index));
    }

    pub fn replace(&mut self, index: usize, poly: Poly<L>, role: Role, why: Reason) {
        let poly = poly.multilinear_in(&self.ring, |var| self.is_boolean(var));
        let old = self.constraints[index].poly.vars();
        for var in poly.vars().into_iter().filter(|var| old.binary_search(var).is_err()) {
            self.note_occurrence(var, index);
        }
        self.work += 10 + 3 * poly.size() as u64;
        self.store(index, poly, role, why);
    }

    fn note_occurrence(&mut self, var: Var, index: usize) {
        self.occurs[var as usize].push(index as u32);
        self.trail.push(Undo::Occurs(var));
    }

    fn store(&mut self, index: usize, poly: Poly<L>, role: Role, why: Reason) {
        self.stored_terms += poly.size() + 2;
        let new = Constraint { content: poly.content(&self.ring), poly, role, why };
        self.trail.push(Undo::Rewritten(index, std::mem::replace(&mut self.constraints[index], new)));
        self.enqueue(index);
    }

    pub fn enqueue(&mut self, index: usize) {
        if !std::mem::replace(&mut self.queued[index], true) {
            self.queue.push_back(index);
        }
    }

    pub fn dequeue(&mut self) -> Option<usize> {
        let index = self.queue.pop_front()?;
        self.queued[index] = false;
        Some(index)
    }

    /// Puts `image` for `var` everywhere, unless a constraint would pass `limit` terms. Returns whether it did.
    /// Where `var` is in the image it is a new variable, whose bound the caller sets first.
    pub fn substitute(&mut self, var: Var, image: Poly<L>, why: Reason, limit: usize) -> bool {
        let Some(mut room) = (MAX_BYTES / self.ring.term_bytes()).checked_sub(self.stored_terms) else {
            return false;
        };
        let mut indices = self.occurs[var as usize].clone();
        indices.sort_unstable();
        indices.dedup();
        let image_vars = image.vars();
        let has_booleans = image_vars.iter().any(|&var| self.is_boolean(var));
        let mut rewritten = Vec::with_capacity(indices.len());
        self.work += 20 + 2 * indices.len() as u64;
        for index in indices {
            let Constraint { poly, role, .. } = &self.constraints[index as usize];
            if *role == Role::Done || !poly.contains(var) {
                continue;
            }
            let mut made = 4;
            let result =
                poly.substitute(&self.ring, var, &image, limit.saturating_add(poly.size()).min(room), &mut made);
            self.work += made * self.ring.cost() + made * u64::from(made.ilog2()) / 2;
            let Some(mut poly) = result else { return false };
            if has_booleans {
                poly = poly.multilinear_in(&self.ring, |var| self.is_boolean(var));
            }
            room = room.saturating_sub(poly.size());
            rewritten.push((index as usize, poly));
        }
        for (index, poly) in rewritten {
            for &other in image_vars.iter().filter(|&&other| other != var) {
                if !self.constraints[index].poly.contains(other) {
                    self.note_occurrence(other, index);
                }
            }
            let why = self.reasons.union(self.constraints[index].why, why);
            self.store(index, poly, self.constraints[index].role, why);
        }
        self.counters.substitutions += 1;
        self.trail.push(Undo::Substituted(var, image));
        true
    }

    /// Records that `var` is congruent to `residue` modulo 2^bits. A bounded variable's residue is a constant.
    /// Returns whether that fitted in `limit` terms.
    pub fn lift(&mut self, var: Var, residue: Poly<L>, bits: u32, why: Reason, limit: usize) -> Result<bool, Halt> {
        let ring = &self.ring;
        let old = self.variables[var as usize];
        let mut image = residue;
        if let Some(bound) = old.bound {
            let narrow = ring.narrowed(bits);
            image = image.map(ring, |_, value| narrow.wrap(value.clone()));
            if image.constant_term().is_some_and(|value| !ring.is_zero(&ring.shr(value, bound))) {
                return Err(Halt::Conflict(why));
            }
        }
        let low_bits = match image.degree() {
            0 => {
                let residue = image.constant_term().map_or(0, |value| value.as_ref()[0]);
                old.low_bits.extended(residue, bits, self.reasons.union(old.low_bits.why, why))
            }
            _ => old.low_bits.frozen(),
        };
        if bits < old.bound.unwrap_or(ring.width()) {
            image = image.add(ring, &Poly::term(ring, Monomial::var(var), ring.power_of_two(bits)));
        }
        self.update_variable(var, |variable| {
            variable.bound = old.bound.map(|bound| bound.saturating_sub(bits));
            variable.lifted = old.lifted.saturating_add(bits);
            variable.low_bits = low_bits;
        });
        let done = self.substitute(var, image, why, limit);
        if !done {
            self.variables[var as usize] = old;
        }
        Ok(done)
    }

    /// Fixes the low bits of a variable.
    pub fn assign(&mut self, var: Var, value: L, bits: u32, why: Reason) -> Result<(), Halt> {
        let done = self.lift(var, Poly::constant(&self.ring, value), bits, why, usize::MAX)?;
        if done { Ok(()) } else { Err(TOO_LARGE.into()) }
    }

    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), reasons: self.reasons.count(), stored_terms: self.stored_terms }
    }

    pub fn undo(&mut self, mark: Mark) {
        while self.dequeue().is_some() {}
        self.implied.clear();
        self.work += 2 * (self.trail.len() - mark.trail) as u64;
        for undo in self.trail.drain(mark.trail..).rev() {
            match undo {
                Undo::Rewritten(index, old) => self.constraints[index] = old,
                Undo::Role(index, role, why) => {
                    (self.constraints[index].role, self.constraints[index].why) = (role, why)
                }
                Undo::NewConstraint => {
                    self.constraints.pop();
                    self.queued.pop();
                }
                Undo::NewVariable => {
                    self.variables.pop();
                    self.occurs.pop();
                }
                Undo::Variable(var, old) => self.variables[var as usize] = old,
                Undo::Occurs(var) => drop(self.occurs[var as usize].pop()),
                Undo::Substituted(..) | Undo::Deferred(..) => {}
            }
        }
        self.clauses.forget_variables_from(self.variables.len() as Var);
        self.reasons.truncate(mark.reasons);
        self.stored_terms = mark.stored_terms;
    }

    /// Values of the original variables, once no constraint is active. `free` chooses those that are left open.
    pub fn solution(&mut self, mut free: impl FnMut(&Ring<L>) -> L) -> Vec<L> {
        let ring = &self.ring;
        let in_range = |variable: &Variable| ring.narrowed(variable.bound.unwrap_or(ring.width())).wrap(free(ring));
        let mut values: Vec<L> = self.variables.iter().map(in_range).collect();
        for undo in self.trail.iter().rev() {
            match *undo {
                Undo::Substituted(var, ref image) => values[var as usize] = image.evaluate(ring, &values),
                Undo::Deferred(var, index) => lift_root(ring, &self.constraints[index].poly, var, &mut values),
                _ => {}
            }
        }
        self.work += 4 * ring.cost() * self.trail.len() as u64;
        values
    }
}
