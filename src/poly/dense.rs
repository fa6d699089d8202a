//! Dense univariate polynomials over the integers.

use super::field::{Field, Remainders};
use super::product_work;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// Coefficients from the constant up, the last one not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct UPoly(Vec<Int>);

/// The gcd of some integers. Starting with the smallest keeps every step cheap.
pub(super) fn content<'a>(values: impl Iterator<Item = &'a Int> + Clone) -> Int {
    let smallest = values.clone().filter(|value| !value.is_zero()).min_by_key(|value| value.bits());
    let mut common = smallest.map_or(Int::ZERO, Int::abs);
    for value in values {
        if common.is_one() {
            break;
        }
        common = common.gcd(value);
    }
    common
}

impl UPoly {
    pub fn new(mut coefficients: Vec<Int>) -> UPoly {
        while coefficients.last().is_some_and(Int::is_zero) {
            coefficients.pop();
        }
        UPoly(coefficients)
    }

    /// The linear polynomial with this root.
    pub fn with_root(root: &Rational) -> UPoly {
        UPoly(vec![-root.numerator(), root.denominator().clone()])
    }

    #[inline]
    pub fn coefficients(&self) -> &[Int] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Zero has degree 0.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn leading(&self) -> &Int {
        static ZERO: Int = Int::ZERO;
        self.0.last().unwrap_or(&ZERO)
    }

    /// The bits of the largest coefficient.
    pub fn height(&self) -> u32 {
        self.0.iter().map(Int::bits).max().unwrap_or(0)
    }

    /// The multiple with coprime coefficients and a positive leading one.
    pub fn normalized(mut self) -> UPoly {
        let mut content = content(self.0.iter());
        if self.leading().is_negative() {
            content = -content;
        }
        if !content.is_one() {
            self.0.iter_mut().for_each(|coefficient| *coefficient /= &content);
        }
        self
    }

    pub fn derivative(&self) -> UPoly {
        UPoly(self.0.iter().enumerate().skip(1).map(|(at, coefficient)| coefficient * Int::from(at)).collect())
    }

    /// The polynomial at `-x`.
    pub fn mirrored(&self) -> UPoly {
        UPoly(self.0.iter().enumerate().map(|(at, value)| if at % 2 == 1 { -value } else { value.clone() }).collect())
    }

    pub fn add(&self, other: &UPoly) -> UPoly {
        self.combine(other, |sum, term| *sum += term)
    }

    pub fn sub(&self, other: &UPoly) -> UPoly {
        self.combine(other, |sum, term| *sum -= term)
    }

    fn combine(&self, other: &UPoly, update: impl Fn(&mut Int, &Int)) -> UPoly {
        let mut result = self.0.clone();
        result.resize(self.0.len().max(other.0.len()), Int::ZERO);
        result.iter_mut().zip(&other.0).for_each(|(sum, term)| update(sum, term));
        UPoly::new(result)
    }

    pub fn mul(&self, other: &UPoly, budget: &Budget) -> Result<UPoly, Stop> {
        let mut product = vec![Int::ZERO; self.0.len() + other.0.len()];
        let row_work = other.0.len() as u64 * product_work(self.height(), other.height());
        for (at, a) in self.0.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
            budget.spend(row_work)?;
            product[at..].iter_mut().zip(&other.0).for_each(|(sum, b)| *sum += a * b);
        }
        Ok(UPoly::new(product))
    }

    /// The quotient, if the non-zero `divisor` divides this polynomial over the integers.
    pub fn checked_div(&self, divisor: &UPoly, budget: &Budget) -> Result<Option<UPoly>, Stop> {
        let degree = divisor.degree();
        let mut rest = self.0.clone();
        // By Mignotte's bound, no true quotient has larger coefficients.
        let limit = self.height() as usize + 2 * self.0.len();
        let height = divisor.height();
        for top in (degree..rest.len()).rev() {
            let (factor, remainder) = rest[top].div_rem(divisor.leading());
            if !remainder.is_zero() || factor.bits() as usize > limit {
                return Ok(None);
            }
            budget.spend((degree as u64 + 2) * product_work(factor.bits(), height))?;
            rest[top - degree..top].iter_mut().zip(&divisor.0).for_each(|(sum, term)| *sum -= &factor * term);
            rest[top] = factor;
        }
        let quotient = rest.split_off(degree.min(rest.len()));
        Ok(rest.iter().all(Int::is_zero).then_some(UPoly(quotient)))
    }

    /// The quotient by a known divisor.
    pub fn div_exact(&self, divisor: &UPoly, budget: &Budget) -> Result<UPoly, Stop> {
        self.checked_div(divisor, budget)?.ok_or(Stop::Incomplete("internal error: an inexact division"))
    }

    /// The work of one exact evaluation at a point of so many bits.
    pub(super) fn evaluation_work(&self, bits: u32) -> u64 {
        let mean = self.height().saturating_add(bits.saturating_mul(self.0.len() as u32 / 2));
        2 * self.0.len() as u64 * product_work(mean, bits)
    }

    pub fn sign_at(&self, point: &Rational, budget: &Budget) -> Result<i32, Stop> {
        budget.spend(2 * self.evaluation_work(point.bits()))?;
        let (mut value, mut scale) = (self.leading().clone(), Int::ONE);
        for coefficient in self.0.iter().rev().skip(1) {
            scale *= point.denominator();
            value *= point.numerator();
            value += coefficient * &scale;
        }
        Ok(value.sign())
    }

    /// The value at `numerator / 2^scale`, times `2^(scale * degree)`.
    pub(super) fn scaled_value(&self, numerator: &Int, scale: u32, budget: &Budget) -> Result<Int, Stop> {
        let mut value = Int::ZERO;
        for (steps, coefficient) in self.0.iter().rev().enumerate() {
            budget.spend(2 * product_work(value.bits(), numerator.bits()))?;
            value *= numerator;
            value += coefficient << scale.checked_mul(steps as u32).ok_or(super::product::TOO_LARGE)?;
        }
        Ok(value)
    }

    /// The normalized gcd, from images modulo primes.
    pub fn gcd(&self, other: &UPoly, budget: &Budget) -> Result<UPoly, Stop> {
        if self.is_zero() || other.is_zero() {
            return Ok(self.add(other).normalized());
        }
        let image_work = (self.0.len() * other.0.len()) as u64 / 3
            + (self.0.len() + other.0.len()) as u64 * (2 + u64::from(self.height().max(other.height())) / 160);
        let mut leading = None;
        let (mut known, mut length) = (Remainders::default(), usize::MAX);
        for index in 0.. {
            budget.spend(image_work)?;
            let field = Field::large(index);
            let (a, b) = (field.image(self), field.image(other));
            if a.len() < self.0.len() || b.len() < other.0.len() {
                continue;
            }
            let mut image = field.gcd(a, b);
            if image.len() == 1 {
                break;
            }
            // An unlucky prime gives too high a degree.
            if image.len() > length {
                continue;
            }
            if image.len() < length {
                (known, length) = (Remainders::default(), image.len());
            }
            field.scale(&mut image, field.element(leading.get_or_insert_with(|| self.leading().gcd(other.leading()))));
            known.add(field, &image, budget)?;
            if known.look_complete() {
                let candidate = UPoly::new(known.values().to_vec()).normalized();
                if other.checked_div(&candidate, budget)?.is_some() && self.checked_div(&candidate, budget)?.is_some() {
                    return Ok(candidate);
                }
            }
        }
        Ok(UPoly(vec![Int::ONE]))
    }

    /// Coprime square-free factors of positive degree with their multiplicities, by Yun's algorithm.
    pub fn square_free_factors(&self, budget: &Budget) -> Result<Vec<(UPoly, u32)>, Stop> {
        if self.degree() == 0 {
            return Ok(Vec::new());
        }
        let poly = self.clone().normalized();
        let derivative = poly.derivative();
        let repeated = poly.gcd(&derivative, budget)?;
        if repeated.degree() == 0 {
            return Ok(vec![(poly, 1)]);
        }
        let (mut rest, mut slope) = (poly.div_exact(&repeated, budget)?, derivative.div_exact(&repeated, budget)?);
        let (mut factors, mut multiplicity) = (Vec::new(), 0);
        while rest.degree() > 0 {
            multiplicity += 1;
            let difference = slope.sub(&rest.derivative());
            let factor = rest.gcd(&difference, budget)?;
            (rest, slope) = (rest.div_exact(&factor, budget)?, difference.div_exact(&factor, budget)?);
            if factor.degree() > 0 {
                factors.push((factor, multiplicity));
            }
        }
        Ok(factors)
    }

    /// The normalized product of the distinct irreducible factors.
    pub fn square_free_part(&self, budget: &Budget) -> Result<UPoly, Stop> {
        let repeated = self.gcd(&self.derivative(), budget)?;
        Ok(if repeated.degree() == 0 { self.clone() } else { self.div_exact(&repeated, budget)? }.normalized())
    }
}
