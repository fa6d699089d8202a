//! A conjunction of constraints, for use without the solver.

use super::MAX_WIDTH;
use super::reason::Reason;
use super::rules::Rules;
use super::search::Experience;
use super::system::{Halt, Role, System};
use crate::base::budget::{Budget, Stop};
use crate::num::BitVec;
use crate::poly::groebner::{Limbs, Monomial, Poly, Ring, with_limbs};
use crate::poly::{self, Power};

/// A polynomial, and whether it must be zero or must not be.
pub type Constraint<'a> = (&'a poly::Poly, bool);

/// Values for the variables below `vars`, or else the indices of some constraints that have no common solution.
pub fn solve(
    width: u32,
    vars: usize,
    constraints: &[Constraint],
    seed: u64,
    budget: &Budget,
) -> Result<Result<Vec<BitVec>, Vec<usize>>, Stop> {
    if width > MAX_WIDTH {
        return Err(Stop::Incomplete("the width is beyond what the algebra can hold"));
    }
    with_limbs!(width, L => {
        let mut system = System::new(Ring::<L>::new(width));
        let inputs = system.load(vars, constraints, budget)?;
        match system.decide(seed, budget) {
            Ok(()) => {
                let values = system.solution(Ring::zero);
                Ok(Ok(values[..vars].iter().map(|value| system.ring.bit_vector(value)).collect()))
            }
            Err(Halt::Conflict(why)) => {
                let leaves = system.reasons.assumptions(why, &mut 0);
                let indices = leaves.into_iter().filter_map(|leaf| system.reasons.constraint_of(leaf));
                Ok(Err(indices.filter_map(|index| inputs.binary_search(&index).ok()).collect()))
            }
            Err(Halt::Stop(stop)) => Err(stop),
        }
    })
}

impl<L: Limbs> System<L> {
    /// Returns the index that each constraint has in the system.
    fn load(&mut self, vars: usize, constraints: &[Constraint], budget: &Budget) -> Result<Vec<usize>, Stop> {
        for _ in 0..vars {
            self.new_variable((self.ring.width() == 1).then_some(1))?;
        }
        let mut indices = Vec::new();
        for &(poly, is_equation) in constraints {
            let mut terms = Vec::new();
            for (monomial, coefficient) in poly.terms() {
                budget.spend(20)?;
                let coefficient = self.ring.element(BitVec::from_int(self.ring.width(), coefficient).words());
                terms.push((self.product_of(monomial.powers())?, coefficient));
            }
            let index = self.add(Poly::from_terms(&self.ring, terms), Role::Dormant, Reason::NONE);
            self.activate(index, is_equation);
            indices.push(index);
        }
        Ok(indices)
    }

    fn product_of(&mut self, powers: &[Power]) -> Result<Monomial, Stop> {
        let mut product = Monomial::ONE;
        let width = self.ring.width();
        for &Power { var, mut exponent } in powers {
            // From the power `width` on, even numbers give zero, and odd ones repeat with this period.
            if let Some(period) = 1u32.checked_shl(width.max(3) - 2).filter(|_| exponent > width) {
                exponent = width + (exponent - width) % period;
            }
            let mut square = Monomial::var(var);
            while exponent > 1 {
                if exponent % 2 == 1 {
                    product = self.times(product, square)?;
                }
                (square, exponent) = (self.times(square, square)?, exponent / 2);
            }
            product = self.times(product, square)?;
        }
        Ok(product)
    }

    /// A monomial has room for few variables and small exponents. Past that, its factors get names.
    fn times(&mut self, left: Monomial, right: Monomial) -> Result<Monomial, Stop> {
        if let Some(product) = left.mul(&right) {
            return Ok(product);
        }
        let mut name = |monomial: Monomial| {
            let name = Monomial::var(self.new_variable((self.ring.width() == 1).then_some(1))?);
            let terms = vec![(monomial, self.ring.one()), (name, self.ring.minus_one())];
            self.add(Poly::from_terms(&self.ring, terms), Role::Equation, Reason::NONE);
            Ok(name)
        };
        Ok(name(left)?.mul(&name(right)?).expect("two variables fit in a monomial"))
    }

    /// The steps that the theory takes on a conjunction with no decisions, with no limit on the rounds.
    fn decide(&mut self, seed: u64, budget: &Budget) -> Result<(), Halt> {
        self.propagate(Rules::Plain, budget)?;
        self.first_derived = self.variables.len();
        self.saturate(Rules::Pairs, budget)?;
        self.drop_unused_definitions(budget)?;
        let (mut round, mut experience) = (0, Experience::new(seed));
        while !self.round(round, &mut experience, budget)? {
            budget.poll()?;
            round += 1;
        }
        Ok(())
    }
}
