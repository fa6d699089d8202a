//! A local search for roots of systems that are mostly definitions.
//!
//! It gives values to the inputs, computes what they determine, and counts the constraints that fail. Then it
//! changes an input and keeps the change if no more fail. With numbers in place of polynomials, a try costs a small
//! part of a descent of the root search.

use fastrand::Rng;
use smallvec::SmallVec;

use super::reason::Reason;
use super::rules::Rules;
use super::system::{Halt, Role, System};
use crate::base::budget::{Budget, Stop};
use crate::poly::groebner::{Limbs, Monomial, Ring, Var};

/// With fewer definitions, lifting is the better way.
const FEW_DEFINITIONS: usize = 6;
/// After this many moves in a row without a gain, new values in another style are the better bet.
const MOVES_PER_START: u32 = 60;

struct Probe<'a, L> {
    system: &'a System<L>,
    uses: Vec<SmallVec<[usize; 4]>>,
    /// The order in which variables with no value yet take their preferred one.
    order: Vec<Var>,
    preferred: Vec<L>,
    values: Vec<Option<L>>,
    /// By constraint, how many of its variables have no value.
    unknowns: Vec<u32>,
    /// The variables whose preferred value mattered in the last try.
    chosen: Vec<Var>,
    work: u64,
}

impl<L: Limbs> System<L> {
    /// Searches until the budget ends. Returns true with every constraint satisfied.
    pub fn probe(&mut self, rng: &mut Rng, budget: &Budget) -> Result<bool, Halt> {
        let orientation = self.orientation();
        if orientation.definitions.len() < FEW_DEFINITIONS {
            return Ok(false);
        }
        let order =
            orientation.inputs.into_iter().chain(orientation.definitions.into_iter().map(|(var, _)| var)).collect();
        let uses = self.uses();
        let (preferred, values, unknowns, chosen) = Default::default();
        let values =
            Probe { system: self, uses, order, preferred, values, unknowns, chosen, work: 0 }.run(rng, budget)?;
        // The root is found, so this is not cut short. No step depends on a reason, as none can fail.
        let budget = budget.unsliced();
        for (var, value) in (0..).zip(values) {
            if let Some(value) = value {
                self.assign(var, value, self.ring.width(), Reason::NONE)?;
            }
        }
        self.saturate(Rules::Plain, &budget)?;
        Ok(self.active().next().is_none())
    }
}

/// A value in one of four styles: a bit, a small number, an odd number or any.
fn random_value<L: Limbs>(ring: &Ring<L>, style: u8, rng: &mut Rng) -> L {
    match style {
        0 => ring.small(rng.bool().into()),
        1 => ring.sub(&ring.small(rng.u64(..6)), &ring.small(2)),
        2 => ring.add(&ring.shl(&ring.random(rng), 1), &ring.one()),
        _ => ring.random(rng),
    }
}

impl<L: Limbs> Probe<'_, L> {
    fn run(mut self, rng: &mut Rng, budget: &Budget) -> Result<Vec<Option<L>>, Stop> {
        let ring = &self.system.ring;
        loop {
            let style = rng.u8(..6).saturating_sub(2);
            self.preferred = self.uses.iter().map(|_| random_value(ring, style, rng)).collect();
            let mut best = self.failures(budget)?;
            let mut moves_left = MOVES_PER_START;
            while best > 0 && moves_left > 0 {
                let Some(&var) = rng.choice(&self.chosen) else { break };
                let value = match style {
                    0 if ring.is_zero(&self.preferred[var as usize]) => ring.one(),
                    0 => ring.zero(),
                    _ => random_value(ring, rng.u8(..4), rng),
                };
                let old = std::mem::replace(&mut self.preferred[var as usize], value);
                let failures = self.failures(budget)?;
                moves_left = if failures < best { MOVES_PER_START } else { moves_left - 1 };
                if failures <= best {
                    best = failures;
                } else {
                    self.preferred[var as usize] = old;
                }
            }
            if best == 0 {
                return Ok(self.values);
            }
        }
    }

    /// Gives every variable a value, and counts the constraints that fail.
    fn failures(&mut self, budget: &Budget) -> Result<u32, Stop> {
        self.values.clear();
        self.values.resize(self.uses.len(), None);
        self.unknowns.clear();
        self.unknowns.resize(self.system.constraints.len(), 0);
        self.uses.iter().flatten().for_each(|&index| self.unknowns[index] += 1);
        self.chosen.clear();
        let (mut failures, mut news) = (0, Vec::new());
        for place in 0..self.order.len() {
            let input = self.order[place];
            if self.values[input as usize].is_none() {
                self.set(input, self.system.ring.zero(), 0);
                news.push(input);
            }
            while let Some(var) = news.pop() {
                for place in 0..self.uses[var as usize].len() {
                    let index = self.uses[var as usize][place];
                    self.unknowns[index] -= 1;
                    match self.unknowns[index] {
                        0 => failures += u32::from(!self.holds(index)),
                        1 | 2 => news.extend(self.solve(index)),
                        _ => {}
                    }
                }
            }
        }
        budget.spend(100 + self.unknowns.len() as u64 + std::mem::take(&mut self.work))?;
        Ok(failures)
    }

    /// Gives a variable these low bits, and its preferred value above them.
    fn set(&mut self, var: Var, low: L, bits: u32) {
        let ring = &self.system.ring;
        let width = self.system.bound(var).unwrap_or(ring.width());
        if bits < width {
            self.chosen.push(var);
        }
        let value = ring.add(&ring.narrowed(bits).wrap(low), &ring.shl(&self.preferred[var as usize], bits));
        self.values[var as usize] = Some(ring.narrowed(width).wrap(value));
        self.work += 10;
    }

    /// With the known values put in: the constant, and the variable and slope if one linear term is all the rest.
    fn residual(&mut self, index: usize) -> Option<(L, Option<(Var, L)>)> {
        let (ring, poly) = (&self.system.ring, &self.system.constraints[index].poly);
        self.work += ring.cost() * poly.size() as u64;
        let mut constant = ring.zero();
        let mut rest: SmallVec<[(Monomial, L); 2]> = SmallVec::new();
        for (monomial, coefficient) in poly.terms() {
            let mut product = coefficient.clone();
            let unknown = monomial.lowered(|var, exponent| match &self.values[var as usize] {
                Some(value) => {
                    product = ring.mul(&product, &ring.pow(value, exponent));
                    0
                }
                None => exponent,
            });
            match rest.iter_mut().find(|term| term.0 == unknown) {
                _ if unknown.is_one() => constant = ring.add(&constant, &product),
                Some(term) => term.1 = ring.add(&term.1, &product),
                None => rest.push((unknown, product)),
            }
        }
        rest.retain(|term| !ring.is_zero(&term.1));
        match (rest.pop(), rest.is_empty()) {
            (None, _) => Some((constant, None)),
            (Some((monomial, slope)), true) => Some((constant, Some((monomial.as_var()?, slope)))),
            _ => None,
        }
    }

    fn holds(&mut self, index: usize) -> bool {
        let is_zero = self.residual(index).is_some_and(|(value, _)| self.system.ring.is_zero(&value));
        is_zero == (self.system.constraints[index].role == Role::Equation)
    }

    /// Gives a value to the variable that an equation now determines, if there is one.
    fn solve(&mut self, index: usize) -> Option<Var> {
        if self.system.constraints[index].role != Role::Equation {
            return None;
        }
        let (constant, Some((var, slope))) = self.residual(index)? else { return None };
        let ring = &self.system.ring;
        let valuation = ring.valuation(&slope);
        let root = ring.neg(&ring.mul(&ring.shr(&constant, valuation), &ring.normalizer(&slope)));
        self.set(var, root, ring.width() - valuation);
        Some(var)
    }
}
