//! Decides a conjunction. Three methods take turns with doubling effort: a search by cases that jumps back to the cause of
//! a failure, the same search below random values for the inputs, and a Gröbner basis of the whole.

use fastrand::Rng;

use super::cases::{Cases, Split};
use super::circuit::{Circuit, Trial};
use super::system::{Halt, Kind, Mark, Poly, System};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::bv_groebner::reason::Reason;
use crate::poly::Var;
use crate::poly::prime::PrimeField;

const FIRST_EFFORT: u64 = MILLISECOND;
/// A field of up to this size is always gone through. In a larger one, the number of guesses doubles with the effort.
const SMALL_SIZE: u64 = 256;
/// In a field of up to this size, trying every value costs less than a basis for each case.
const TINY_SIZE: u64 = 16;
/// With this many guesses for a variable of a field that is too large to go through, more would find nothing.
const MAX_GUESSES: u64 = 1 << 12;
/// The dives of a round share its effort, but each has enough to read the system this many times.
const DIVES: u64 = 16;
const PASSES_PER_DIVE: u64 = 60;
/// With more equations than variables there is seldom a solution, and a basis shows that at a low degree.
const OVERDETERMINED_SHARE: u64 = 6;

pub enum Verdict<E> {
    /// The value of each variable.
    Solution(Vec<E>),
    /// The assumptions that cannot hold together.
    Conflict(Vec<Reason>),
    Open,
}

/// A split whose cases are being tried.
struct Level<F: PrimeField> {
    mark: Mark,
    cases: Cases<F>,
    tried: u64,
    /// The assumption of the case at hand.
    decision: Reason,
    /// What the split and the failures of its cases rest on. `None` once a case has been left open.
    causes: Option<Vec<Reason>>,
    /// Whether it or a level above it gives values to a variable that nothing restricts.
    is_guess: bool,
}

pub struct Search<'a, F: PrimeField> {
    pub(super) system: &'a mut System<F>,
    pub(super) random: &'a mut Rng,
    stats: &'a mut Stats,
    /// The work of each method in this round.
    effort: u64,
    guesses: u64,
    /// Whether a basis has run out of work in this round.
    lacks_work: bool,
}

impl<'a, F: PrimeField> Search<'a, F> {
    /// Leaves the system as it was.
    pub fn decide(
        system: &'a mut System<F>,
        random: &'a mut Rng,
        budget: &Budget,
        stats: &'a mut Stats,
    ) -> Result<Verdict<F::Element>, Stop> {
        let mut search = Search { system, random, stats, effort: FIRST_EFFORT, guesses: 2, lacks_work: false };
        search.and_back(budget, |search| search.rounds(budget))
    }

    /// Runs a method, and then undoes its changes.
    fn and_back(
        &mut self,
        budget: &Budget,
        method: impl FnOnce(&mut Self) -> Result<Verdict<F::Element>, Halt>,
    ) -> Result<Verdict<F::Element>, Stop> {
        let mark = self.system.mark();
        let verdict = method(self).or_else(|halt| self.explain(halt, budget).map(Verdict::Conflict));
        self.system.undo(mark);
        verdict
    }

    fn explain(&mut self, halt: Halt, budget: &Budget) -> Result<Vec<Reason>, Stop> {
        let reason = match halt {
            Halt::Conflict(reason) => reason,
            Halt::Stop(stop) => return Err(stop),
        };
        let mut work = 0;
        let assumptions = self.system.reasons.assumptions(reason, &mut work);
        budget.spend(work).map(|()| assumptions)
    }

    fn rounds(&mut self, budget: &Budget) -> Result<Verdict<F::Element>, Halt> {
        self.system.simplify(budget)?;
        let mut has_basis = false;
        loop {
            self.lacks_work = false;
            let circuit = self.system.circuit(budget)?;
            let size: u64 = self.system.live().map(|it| it.1.poly.work(&self.system.field)).sum();
            self.effort = self.effort.max(PASSES_PER_DIVE * size);
            if circuit.knot.is_empty() {
                match self.system.try_inputs(&circuit, self.random, budget)? {
                    Trial::Solution(point) => return Ok(Verdict::Solution(point)),
                    Trial::Failure(index) if self.system.constraint(index).kind == Kind::NonZero => {
                        match self.system.expand(index, &circuit, &budget.slice(self.effort)) {
                            Err(Halt::Stop(Stop::Work)) => budget.spend(1)?,
                            result => result?,
                        }
                    }
                    Trial::Failure(_) => {}
                }
            }
            let slice = budget.slice(self.effort);
            match attempt(self.and_back(&slice, |search| search.by_cases(&slice)))? {
                Some(Verdict::Open) if self.guesses > MAX_GUESSES && !self.lacks_work && self.is_huge() => {
                    return Ok(Verdict::Open);
                }
                Some(Verdict::Open) => self.guesses *= 2,
                Some(verdict) => return Ok(verdict),
                None => {}
            }
            if let Some(point) = self.dives(&circuit, (self.effort / DIVES).max(PASSES_PER_DIVE * size), budget)? {
                return Ok(Verdict::Solution(point));
            }
            if !has_basis && !is_switched_off("field-basis") {
                self.stats.add("field-bases", 1);
                let share = if circuit.freedom() < 0 { OVERDETERMINED_SHARE } else { 1 };
                has_basis =
                    self.system.add_consequences(&circuit, self.effort.saturating_mul(share), budget)?.are_complete;
            }
            self.effort = self.effort.saturating_mul(2);
        }
    }

    fn is_huge(&self) -> bool {
        self.system.field.size() > u32::MAX.into()
    }

    /// Searches below random inputs, for as long as the effort lasts. Each dive may take this much work.
    fn dives(&mut self, circuit: &Circuit, work: u64, budget: &Budget) -> Result<Option<Vec<F::Element>>, Stop> {
        let all = budget.slice(self.effort);
        while all.spend(10).is_ok() && !is_switched_off("field-dives") {
            self.stats.add("field-dives", 1);
            let slice = all.slice(work);
            let found = self
                .and_back(&slice, |search| search.fix_inputs(circuit, &slice).and_then(|()| search.by_cases(&slice)));
            if let Some(Verdict::Solution(point)) = attempt(found)? {
                return Ok(Some(point));
            }
        }
        budget.spend(1).map(|()| None)
    }

    /// Leaves a variable for each equation of the knot, and a few more. Circuits are made for inputs of 0 and 1, and
    /// zeros make sparse equations short, so most dives use only those.
    fn fix_inputs(&mut self, circuit: &Circuit, budget: &Budget) -> Result<(), Halt> {
        let mut inputs = circuit.inputs.clone();
        self.random.shuffle(&mut inputs);
        let (ones, others) = (self.random.u8(..), if self.random.u8(..4) == 0 { self.random.u8(..) } else { 0 });
        let count = inputs.len().saturating_sub(circuit.knot.len() + self.random.usize(..4));
        for &var in inputs.iter().take(count.max(self.random.usize(..=inputs.len() / 2))) {
            let value = match self.random.u8(..) {
                _ if self.system.is_solved(var) => continue,
                draw if draw < others => self.system.random_value(var, self.random),
                _ => self.system.field.element(&u32::from(self.random.u8(..) < ones).into()),
            };
            let (mark, poly) = (self.system.mark(), Poly::<F>::vanishing_at(&self.system.field, var, &value));
            self.system.add(poly, Kind::Zero, Reason::NONE, budget)?;
            match self.system.propagate(budget) {
                Err(Halt::Conflict(_)) => self.system.undo(mark),
                result => result?,
            }
        }
        Ok(())
    }

    fn by_cases(&mut self, budget: &Budget) -> Result<Verdict<F::Element>, Halt> {
        let mut levels: Vec<Level<F>> = Vec::new();
        loop {
            let is_guess = levels.last().is_some_and(|level| level.is_guess);
            // The assumptions of a failure, or `None` if the case is open.
            let mut failure = match self.visit(is_guess, budget) {
                Ok(Ok(point)) => return Ok(Verdict::Solution(point)),
                Ok(Err(Split { cases, reason })) => {
                    let causes = Some(self.explain(Halt::Conflict(reason), budget)?);
                    let (mark, is_guess) = (self.system.mark(), is_guess || matches!(cases, Cases::Values(..)));
                    levels.push(Level { mark, cases, tried: 0, decision: Reason::NONE, causes, is_guess });
                    None
                }
                Err(halt) => Some(self.explain(halt, budget)?),
            };
            loop {
                let Some(level) = levels.last_mut() else {
                    return Ok(failure.map_or(Verdict::Open, Verdict::Conflict));
                };
                self.system.undo(level.mark);
                match (failure.take(), &mut level.causes) {
                    _ if level.tried == 0 => {}
                    // The decision is the newest assumption. If the failure does not rest on it, every case fails.
                    (Some(assumptions), _) if assumptions.last() != Some(&level.decision) => {
                        failure = Some(assumptions);
                        levels.pop();
                        continue;
                    }
                    (Some(assumptions), Some(causes)) => {
                        causes.extend(&assumptions[..assumptions.len() - 1]);
                        causes.sort();
                        causes.dedup();
                    }
                    _ => level.causes = None,
                }
                let limit = if self.system.field.size() <= SMALL_SIZE { SMALL_SIZE } else { self.guesses };
                if level.tried == level.cases.count(&self.system.field) {
                    failure = levels.pop().and_then(|level| level.causes);
                } else if level.tried == limit && matches!(level.cases, Cases::Values(..)) {
                    levels.pop();
                } else {
                    self.stats.add("field-decisions", 1);
                    level.decision = self.system.reasons.decision();
                    level.cases.assume(level.tried, self.system, level.decision, budget)?;
                    level.tried += 1;
                    break;
                }
            }
        }
    }

    /// Simplifies the case at hand, and finds a solution or the next split.
    fn visit(&mut self, is_guess: bool, budget: &Budget) -> Result<Result<Vec<F::Element>, Split<F>>, Halt> {
        self.system.simplify(budget)?;
        let mut free: Option<Vec<Var>> = None;
        loop {
            let circuit = self.system.circuit(budget)?;
            if circuit.knot.is_empty()
                && let Trial::Solution(point) = self.system.try_inputs(&circuit, self.random, budget)?
            {
                return Ok(Ok(point));
            }
            if let Some(split) = self.finite_split(&circuit, budget)? {
                return Ok(Err(split));
            }
            // Below a guess, a basis is only worth its cost once the knot has few solutions.
            if free.is_some() || self.system.field.size() <= TINY_SIZE || (is_guess && circuit.freedom() > 0) {
                return Ok(Err(self.guess(&circuit, &free.unwrap_or_default(), budget)?));
            }
            self.stats.add("field-bases", 1);
            let bases = self.system.add_consequences(&circuit, self.effort / (4 * DIVES), budget)?;
            self.lacks_work |= !bases.are_complete;
            free = Some(bases.free);
        }
    }
}
