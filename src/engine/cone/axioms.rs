//! New symbols, each with its axioms, and congruence closure over them (sections 5 and 5.1 of the bounds paper).

use super::ratio::{Ratio, offset, primitive};
use super::symbols::Meaning;
use super::{Cone, Fact};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Poly};
use crate::term::{Op, Term};

impl Cone {
    /// A bound may use the input unless it is hidden.
    pub(super) fn input(&mut self, term: Term, integer: bool, hidden: bool) -> Ratio {
        Poly::var(self.symbols.add(Meaning::Input(term), integer, hidden)).into()
    }

    pub(super) fn function(
        &mut self,
        (op, others): (Op, Vec<Term>),
        operands: &[Ratio],
        integer: bool,
        budget: &Budget,
    ) -> Result<Ratio, Stop> {
        let operands = operands.iter().map(|operand| self.normal_form(operand, budget)).collect::<Result<_, _>>()?;
        let meaning = Meaning::Function(op, others, operands);
        Ok(Poly::var(self.symbols.find(&meaning).unwrap_or_else(|| self.symbols.add(meaning, integer, true))).into())
    }

    /// The value must be positive in every model.
    pub(super) fn reciprocal(&mut self, value: &Ratio, budget: &Budget) -> Result<Ratio, Stop> {
        let value = self.normal_form(value, budget)?;
        if let Some(constant) = value.as_constant() {
            self.contradictory |= !constant.is_positive();
            return Ok(Ratio::constant(&if constant.is_zero() { constant } else { constant.inverse() }));
        }
        let factor = Rational::new(value.scale, value.poly.content());
        let divisor = primitive(value.poly);
        let meaning = Meaning::Reciprocal(divisor.clone());
        let known = self.symbols.find(&meaning);
        let reciprocal = Poly::var(known.unwrap_or_else(|| self.symbols.add(meaning, false, false)));
        if known.is_none() {
            self.add_equation(offset(&divisor.mul(&reciprocal, budget)?, -1), budget)?;
            for poly in [divisor, reciprocal.clone()] {
                self.add_fact(Fact { poly, strict: true }, budget)?;
            }
        }
        Ok(Ratio::from(reciprocal).scaled(&factor))
    }

    pub(super) fn floor(&mut self, value: &Ratio, budget: &Budget) -> Result<Ratio, Stop> {
        let operand = self.normal_form(value, budget)?;
        if let Some(integer) = [&operand, value].into_iter().find(|value| self.is_integer(value)) {
            return Ok(integer.clone());
        }
        if let Some(constant) = operand.as_constant() {
            return Ok(Poly::constant(constant.floor()).into());
        }
        let meaning = Meaning::Floor(operand.clone());
        let known = self.symbols.find(&meaning);
        let floor = Poly::var(known.unwrap_or_else(|| self.symbols.add(meaning, true, false)));
        if known.is_none() {
            self.add_floor_axioms(&floor, &operand, budget)?;
        }
        Ok(floor.into())
    }

    /// `operand - 1 < floor <= operand`, with and without denominators. Without them the strict side can be rounded.
    fn add_floor_axioms(&mut self, floor: &Poly, operand: &Ratio, budget: &Budget) -> Result<(), Stop> {
        let reciprocals = self.symbols.common_reciprocals(&operand.poly);
        let denominator = self.denominator(&reciprocals, budget)?;
        let reciprocals = Poly::term(reciprocals, Int::ONE);
        let fraction = &operand.poly - &floor.scale(&operand.scale);
        for (poly, strict) in [(offset(&-fraction.clone(), operand.scale.clone()), true), (fraction, false)] {
            let cleared = self.normal_fact(Fact { poly: poly.mul(&denominator, budget)?, strict }, budget)?;
            self.add_fact(Fact { poly: cleared.poly.mul(&reciprocals, budget)?, ..cleared }, budget)?;
            self.add_fact(cleared, budget)?;
        }
        Ok(())
    }

    /// A positive multiple of the polynomial without its reciprocals.
    pub(super) fn cleared(&self, poly: &Poly, budget: &Budget) -> Result<Poly, Stop> {
        let denominator = self.denominator(&self.symbols.common_reciprocals(poly), budget)?;
        Ok(self.reduced(poly.mul(&denominator, budget)?, budget)?.poly)
    }

    /// The product of the divisors of some reciprocals. It is positive.
    pub fn denominator(&self, reciprocals: &Monomial, budget: &Budget) -> Result<Poly, Stop> {
        reciprocals.powers().iter().try_fold(Poly::one(), |product, power| {
            let divisor = self.symbols.divisor(power.var).expect("the monomial is of reciprocals");
            product.mul(&divisor.pow(power.exponent, budget)?, budget)
        })
    }

    /// Equates each function with the same function of the normal forms of its operands. Functions of equal
    /// operands meet there, and one whose operands can do without hidden variables loses them.
    pub(super) fn close(&mut self, budget: &Budget) -> Result<(), Stop> {
        for var in self.symbols.vars() {
            let image = match self.symbols[var].meaning.clone() {
                Meaning::Input(_) => continue,
                Meaning::Reciprocal(divisor) => self.reciprocal(&divisor.into(), budget)?,
                Meaning::Floor(operand) => self.floor(&operand, budget)?,
                Meaning::Function(op, others, operands) => {
                    self.function((op, others), &operands, self.symbols[var].integer, budget)?
                }
            };
            let difference = image.minus(&Poly::var(var).into()).poly;
            if !difference.is_zero() {
                self.add_equation(difference, budget)?;
            }
        }
        Ok(())
    }
}
