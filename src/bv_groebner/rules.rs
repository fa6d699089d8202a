//! Propagation: what one constraint implies alone, where acting on it keeps the polynomials small.

use super::neighbours::Derived;
use super::parity::{Parity, has_odd_slope, lift_root};
use super::system::{Constraint, Halt, Role, System};
use crate::base::budget::{Budget, MILLISECOND, attempt};
use crate::num::Int;
use crate::poly::groebner::{Limbs, Monomial, Poly, Var};

/// The most terms that propagation adds to a constraint.
pub const GROWTH_LIMIT: usize = 4096;

/// The rules that propagation applies besides eliminating variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rules {
    Plain,
    /// Compare each equation with its neighbours.
    Pairs,
    /// Fix known low bits. That blurs the likeness of equations, so it comes after the methods that rely on it.
    Lifting,
}

impl<L: Limbs> System<L> {
    /// Applies the rules to each changed constraint.
    pub fn propagate(&mut self, rules: Rules, budget: &Budget) -> Result<(), Halt> {
        let mut derived = Derived::at_most(4 * self.constraints.len() + 16);
        loop {
            self.charge(budget)?;
            let Some(index) = self.dequeue() else { return Ok(()) };
            self.work += 8 + self.constraints[index].poly.size() as u64;
            match self.constraints[index].role {
                Role::Done => {}
                Role::Dormant => {
                    if let Some(equal) = self.truth(index, budget)? {
                        self.implied.push((index, equal));
                    }
                }
                Role::Disequation => self.simplify_disequation(index, budget)?,
                Role::Equation => {
                    if !self.simplify_equation(index, rules, budget)? && rules == Rules::Pairs {
                        self.compare_with_neighbours(index, &mut derived);
                    }
                }
            }
        }
    }

    fn is_null(&self, poly: &Poly<L>, budget: &Budget) -> Result<bool, Halt> {
        Ok(poly.is_zero() || attempt(poly.is_null(&self.ring, &budget.slice(100 * MILLISECOND)))? == Some(true))
    }

    /// Whether the polynomial is zero everywhere or nowhere, if that is plain.
    fn truth(&self, index: usize, budget: &Budget) -> Result<Option<bool>, Halt> {
        let Constraint { poly, content, .. } = &self.constraints[index];
        if self.is_null(poly, budget)? {
            return Ok(Some(true));
        }
        let odd_constant = poly.constant_term().is_some_and(|constant| self.ring.valuation(constant) == *content);
        let never = odd_constant && Parity::of(&self.ring, poly, *content).is_one() || self.misses_zero(poly, *content);
        Ok(never.then_some(false))
    }

    /// The least and greatest integer values of poly / 2^content, with coefficients nearest to zero, if all its
    /// variables are bounded.
    fn range(&self, poly: &Poly<L>, content: u32) -> Option<(Int, Int)> {
        if !poly.terms().iter().all(|term| term.0.degree() <= 4 && term.0.vars().all(|var| self.bound(var).is_some())) {
            return None;
        }
        let narrow = self.ring.narrowed(self.ring.width() - content);
        let (mut low, mut high) = (Int::from(0), Int::from(0));
        for (monomial, coefficient) in poly.terms() {
            let mut extreme = narrow.bit_vector(&self.ring.shr(coefficient, content)).to_signed_int();
            for (var, exponent) in monomial.powers().filter(|power| !self.is_boolean(power.0)) {
                extreme = &extreme * &(&Int::power_of_two(self.bound(var)?) - &Int::from(1)).pow(exponent);
            }
            if monomial.is_one() || extreme.is_negative() {
                low = &low + &extreme;
            }
            if monomial.is_one() || extreme.is_positive() {
                high = &high + &extreme;
            }
        }
        Some((low, high))
    }

    /// Whether the range holds no multiple of the modulus.
    fn misses_zero(&self, poly: &Poly<L>, content: u32) -> bool {
        let bits = self.ring.width() - content;
        poly.constant_term().is_some()
            && self.range(poly, content).is_some_and(|(low, high)| &(&low - &Int::from(1)) >> bits == &high >> bits)
    }

    fn simplify_disequation(&mut self, index: usize, budget: &Budget) -> Result<(), Halt> {
        let Constraint { ref poly, why, content, .. } = self.constraints[index];
        let ring = &self.ring;
        match (self.truth(index, budget)?, poly.variable_terms()) {
            (Some(true), _) => return Err(Halt::Conflict(why)),
            (Some(false), _) => self.retire(index),
            // A single bit that is not zero is one.
            _ if content + 1 == ring.width() => {
                let poly = poly.add(ring, &Poly::constant(ring, ring.power_of_two(content)));
                self.replace(index, poly, Role::Equation, why);
            }
            (None, [(monomial, slope)]) => {
                if let Some(var) = monomial.as_var().filter(|&var| self.is_boolean(var)) {
                    match poly.constant_term() {
                        None => self.assign(var, ring.one(), 1, why)?,
                        Some(constant) if ring.is_zero(&ring.add(constant, slope)) => {
                            self.assign(var, ring.zero(), 1, why)?
                        }
                        Some(_) => self.retire(index),
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Returns whether the equation has changed.
    fn simplify_equation(&mut self, index: usize, rules: Rules, budget: &Budget) -> Result<bool, Halt> {
        let Constraint { ref poly, why, content, .. } = self.constraints[index];
        if self.is_null(poly, budget)? {
            self.retire(index);
            return Ok(true);
        }
        let parity = Parity::of(&self.ring, poly, content);
        if parity.is_one() || self.misses_zero(poly, content) {
            return Err(Halt::Conflict(why));
        }
        // A small gain on many known bits is left to the search, which can double them.
        let worthwhile = |gain: u32, known: u32| rules == Rules::Lifting && gain > known / 4;
        if self.solve_short_linear(index)?
            || self.take_known_root(index, &parity, budget)?
            || self.lift_lone_variable(index, worthwhile)?
            || parity.products.is_empty() && self.split_on_two_roots(index)?
        {
            return Ok(true);
        }
        // A lone variable has the constant's parity, and each factor of an odd product is odd.
        match parity.products[..] {
            [product] if parity.constant || product.degree() == 1 => {
                let Some(var) = product.vars().find(|&var| worthwhile(1, self.variables[var as usize].lifted)) else {
                    return Ok(false);
                };
                let bit = Poly::constant(&self.ring, self.ring.small(parity.constant.into()));
                self.lift(var, bit, 1, why, GROWTH_LIMIT)
            }
            _ => Ok(false),
        }
    }

    /// From 2^content·(u·var + low + 2^bits·high) = 0 with u odd, the residue −low/u of `var` modulo 2^bits.
    pub fn residue(&self, index: usize, var: Var, bits: u32) -> Poly<L> {
        let (ring, Constraint { poly, content, .. }) = (&self.ring, &self.constraints[index]);
        let own = Monomial::var(var);
        let factor = poly.coefficient(&own).map_or(ring.zero(), |slope| ring.neg(&ring.normalizer(slope)));
        poly.map(ring, |monomial, coefficient| {
            let quotient =
                if *monomial == own { ring.zero() } else { ring.mul(&ring.shr(coefficient, *content), &factor) };
            if bits == ring.width() { quotient } else { ring.balanced(&quotient, bits) }
        })
    }

    /// Eliminates a variable by an equation ax + by + c = 0.
    fn solve_short_linear(&mut self, index: usize) -> Result<bool, Halt> {
        let Constraint { ref poly, why, content, .. } = self.constraints[index];
        if poly.degree() != 1 || poly.variable_terms().len() != 2 {
            return Ok(false);
        }
        let bits = self.ring.width() - content;
        let odd = poly.variable_terms().iter().filter(|term| self.ring.valuation(&term.1) == content);
        let freest = |&var: &Var| (self.bound(var).unwrap_or(u32::MAX), std::cmp::Reverse(self.occurrences(var).len()));
        let Some(var) = odd.filter_map(|term| term.0.as_var()).max_by_key(freest) else { return Ok(false) };
        let image = self.residue(index, var, bits);
        let Some(bound) = self.bound(var) else { return self.lift(var, image, bits, why, GROWTH_LIMIT) };
        // Two numbers in 0..2^bound that are congruent modulo a power no smaller are equal.
        let in_range = |(low, high): (Int, Int)| !low.is_negative() && high.bits() <= bound;
        Ok(bound <= bits
            && self.range(&image, 0).is_some_and(in_range)
            && self.substitute(var, image, why, GROWTH_LIMIT))
    }

    /// Where one variable has the only odd coefficient, its low bits are known, up to the next coefficient's.
    /// Short of solving the equation, that must be `worthwhile`, given the bits gained and those known.
    pub fn lift_lone_variable(&mut self, index: usize, worthwhile: impl Fn(u32, u32) -> bool) -> Result<bool, Halt> {
        let Constraint { ref poly, why, content, .. } = self.constraints[index];
        let (mut lone, mut next) = (None, self.ring.width());
        for (monomial, coefficient) in poly.variable_terms() {
            let valuation = self.ring.valuation(coefficient);
            if valuation > content {
                next = next.min(valuation);
            } else if lone.is_none() && monomial.degree() == 1 {
                lone = monomial.as_var();
            } else {
                return Ok(false);
            }
        }
        let solves = next == self.ring.width();
        let Some(var) = lone.filter(|&var| solves || worthwhile(next - content, self.variables[var as usize].lifted))
        else {
            return Ok(false);
        };
        self.lift(var, self.residue(index, var, next - content), next - content, why, GROWTH_LIMIT)
    }

    /// With an odd slope in x, an equation has at most one root of each parity. So if it forces x ≡ r modulo 2,
    /// where r is zero or a variable, and x = r is a root, then x = r.
    fn take_known_root(&mut self, index: usize, parity: &Parity, budget: &Budget) -> Result<bool, Halt> {
        let (ring, &Constraint { ref poly, why, content, .. }) = (&self.ring, &self.constraints[index]);
        if poly.degree() < 2 || poly.constant_term().is_some() || !parity.is_linear() || parity.products.len() > 2 {
            return Ok(false);
        }
        let Some(var) = parity.products[0].as_var() else { return Ok(false) };
        let root = parity.products.get(1).map_or(Poly::default(), |other| Poly::term(ring, *other, ring.one()));
        let mut made = 0;
        let at_root = poly.substitute(ring, var, &root, usize::MAX, &mut made);
        self.work += made * ring.cost();
        let Some(at_root) = at_root else { return Ok(false) };
        if !self.is_null(&at_root, budget)? || !has_odd_slope(ring, poly, content, var) {
            return Ok(false);
        }
        self.replace(index, Poly::var(ring, var).sub(ring, &root).shifted(ring, content), Role::Equation, why);
        Ok(true)
    }

    /// An equation in one variable with an even and an odd simple root, such as x² = x, leaves one Boolean.
    fn split_on_two_roots(&mut self, index: usize) -> Result<bool, Halt> {
        let Constraint { ref poly, why, content, .. } = self.constraints[index];
        let (ring, &[var]) = (self.ring.clone(), &poly.vars()[..]) else { return Ok(false) };
        if self.bound(var).is_some() || !has_odd_slope(&ring, poly, content, var) {
            return Ok(false);
        }
        let renamed = poly.terms().iter().map(|term| (Monomial::power(0, term.0.degree()), term.1.clone()));
        let renamed = Poly::from_terms(&ring, renamed.collect());
        let [even, odd] = [ring.zero(), ring.one()].map(|start| {
            let mut values = [start];
            lift_root(&ring, &renamed, 0, &mut values);
            let [root] = values;
            root
        });
        self.work += 50 * ring.cost() * renamed.size() as u64;
        let choice = self.new_variable(Some(1))?;
        let roots = vec![(Monomial::var(choice), ring.sub(&odd, &even)), (Monomial::ONE, even)];
        self.lift(var, Poly::from_terms(&ring, roots), ring.width() - content, why, GROWTH_LIMIT)
    }
}
