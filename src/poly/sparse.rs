//! Sparse multivariate polynomials over the integers.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Neg, Sub};

use super::{Monomial, Power, UPoly, Var};
use crate::num::{Int, Signs};

/// Non-zero terms by falling monomial.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Poly {
    terms: Vec<(Monomial, Int)>,
}

impl Poly {
    pub const ZERO: Poly = Poly { terms: Vec::new() };

    pub fn constant(value: Int) -> Poly {
        Poly::term(Monomial::one(), value)
    }

    pub fn one() -> Poly {
        Poly::constant(Int::ONE)
    }

    pub fn var(var: Var) -> Poly {
        Poly::term(Monomial::power(var, 1), Int::ONE)
    }

    pub fn term(monomial: Monomial, coefficient: Int) -> Poly {
        if coefficient.is_zero() { Poly::ZERO } else { Poly { terms: vec![(monomial, coefficient)] } }
    }

    /// The sum of terms in any order.
    pub fn from_terms(mut terms: Vec<(Monomial, Int)>) -> Poly {
        terms.sort_by(|a, b| b.0.cmp(&a.0));
        terms.dedup_by(|later, kept| {
            let same = later.0 == kept.0;
            if same {
                kept.1 += &later.1;
            }
            same
        });
        terms.retain(|term| !term.1.is_zero());
        Poly { terms }
    }

    pub(super) fn from_sorted(terms: Vec<(Monomial, Int)>) -> Poly {
        debug_assert!(terms.is_sorted_by(|a, b| a.0 > b.0) && terms.iter().all(|term| !term.1.is_zero()));
        Poly { terms }
    }

    pub fn from_univariate(poly: &UPoly, var: Var) -> Poly {
        let terms = poly.coefficients().iter().enumerate().rev().filter(|(_, coefficient)| !coefficient.is_zero());
        Poly { terms: terms.map(|(at, coefficient)| (Monomial::power(var, at as u32), coefficient.clone())).collect() }
    }

    /// The polynomial must have at most one variable.
    pub fn to_univariate(&self) -> UPoly {
        let mut coefficients = vec![Int::ZERO; self.total_degree() as usize + 1];
        for (monomial, coefficient) in &self.terms {
            coefficients[monomial.total_degree() as usize] = coefficient.clone();
        }
        UPoly::new(coefficients)
    }

    #[inline]
    pub fn terms(&self) -> &[(Monomial, Int)] {
        &self.terms
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn is_constant(&self) -> bool {
        self.terms.first().is_none_or(|term| term.0.is_one())
    }

    /// The sign of the coefficient of the highest monomial.
    pub fn leading_sign(&self) -> i32 {
        self.terms.first().map_or(0, |term| term.1.sign())
    }

    /// The signs that the polynomial can have, as far as those of its variables tell.
    pub fn signs(&self, of_var: impl Fn(Var) -> Signs) -> Signs {
        let mut sum = Signs::EQ;
        for (monomial, coefficient) in &self.terms {
            sum = sum.plus(monomial.signs(&of_var).scaled(coefficient.sign()));
            if sum == Signs::ALL {
                break;
            }
        }
        sum
    }

    /// The bits of the largest coefficient.
    pub fn height(&self) -> u32 {
        self.terms.iter().map(|term| term.1.bits()).max().unwrap_or(0)
    }

    pub fn degree(&self, var: Var) -> u32 {
        self.terms.iter().map(|term| term.0.degree(var)).max().unwrap_or(0)
    }

    pub fn total_degree(&self) -> u32 {
        self.terms.iter().map(|term| term.0.total_degree()).max().unwrap_or(0)
    }

    /// Each variable that occurs, with its degree, by falling variable.
    pub fn degrees(&self) -> Vec<Power> {
        let mut degrees: Vec<Power> = Vec::new();
        for power in self.terms.iter().flat_map(|term| term.0.powers()) {
            match degrees.binary_search_by(|known| power.var.cmp(&known.var)) {
                Ok(at) => degrees[at].exponent = degrees[at].exponent.max(power.exponent),
                Err(at) => degrees.insert(at, *power),
            }
        }
        degrees
    }

    /// The coefficients of the powers of `var`, constant first. Zero has none.
    pub fn coefficients(&self, var: Var) -> Vec<Poly> {
        let mut coefficients = Vec::new();
        for (monomial, coefficient) in &self.terms {
            let at = monomial.degree(var) as usize;
            if at >= coefficients.len() {
                coefficients.resize(at + 1, Poly::ZERO);
            }
            coefficients[at].terms.push((monomial.without(var), coefficient.clone()));
        }
        coefficients
    }

    /// The inverse of [`Poly::coefficients`].
    pub fn from_coefficients(coefficients: &[Poly], var: Var) -> Poly {
        let mut terms = Vec::new();
        for (at, coefficient) in coefficients.iter().enumerate().rev() {
            let power = Monomial::power(var, at as u32);
            terms.extend(coefficient.terms.iter().map(|term| (term.0.mul(&power), term.1.clone())));
        }
        Poly::from_terms(terms)
    }

    pub fn leading_coefficient(&self, var: Var) -> Poly {
        let degree = self.degree(var);
        let terms = self.terms.iter().filter(|term| term.0.degree(var) == degree);
        Poly { terms: terms.map(|term| (term.0.without(var), term.1.clone())).collect() }
    }

    /// The polynomial without its highest power of `var`.
    pub fn reductum(&self, var: Var) -> Poly {
        let degree = self.degree(var);
        Poly { terms: self.terms.iter().filter(|term| term.0.degree(var) < degree).cloned().collect() }
    }

    pub fn derivative(&self, var: Var) -> Poly {
        let derive = |(monomial, coefficient): &(Monomial, Int)| {
            let exponent = monomial.degree(var);
            let lower = |power: Power| power.exponent - u32::from(power.var == var);
            (exponent > 0).then(|| (monomial.map(lower), coefficient * Int::from(exponent)))
        };
        Poly { terms: self.terms.iter().filter_map(derive).collect() }
    }

    pub fn scale(&self, factor: &Int) -> Poly {
        if factor.is_zero() {
            return Poly::ZERO;
        }
        Poly { terms: self.terms.iter().map(|term| (term.0.clone(), &term.1 * factor)).collect() }
    }

    /// The divisor must divide every coefficient.
    pub fn div_int(mut self, divisor: &Int) -> Poly {
        if !divisor.is_one() {
            self.terms.iter_mut().for_each(|term| term.1 /= divisor);
        }
        self
    }

    /// The gcd of the coefficients, never negative.
    pub fn content(&self) -> Int {
        super::dense::content(self.terms.iter().map(|term| &term.1))
    }

    /// The multiple with coprime coefficients and a positive leading one.
    pub fn normalized(self) -> Poly {
        let content = self.content();
        if self.leading_sign() < 0 { self.div_int(&-content) } else { self.div_int(&content) }
    }

    /// The largest monomial that divides every term.
    pub fn monomial_content(&self) -> Monomial {
        let mut common = self.terms.last().map_or_else(Monomial::one, |term| term.0.clone());
        for term in &self.terms {
            if common.is_one() {
                break;
            }
            common = common.gcd(&term.0);
        }
        common
    }

    /// Replaces each exponent, by a map that keeps the order of the monomials.
    pub(super) fn map_exponents(&self, exponent: impl Fn(Power) -> u32) -> Poly {
        Poly::from_sorted(self.terms.iter().map(|term| (term.0.map(&exponent), term.1.clone())).collect())
    }

    fn merge(&self, other: &Poly, combine: impl Fn(&Int, &Int) -> Int) -> Poly {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let (mut left, mut right) = (self.terms(), other.terms());
        while let ([a, ..], [b, ..]) = (left, right) {
            match a.0.cmp(&b.0) {
                Ordering::Greater => {
                    terms.push(a.clone());
                    left = &left[1..];
                }
                Ordering::Less => {
                    terms.push((b.0.clone(), combine(&Int::ZERO, &b.1)));
                    right = &right[1..];
                }
                Ordering::Equal => {
                    let coefficient = combine(&a.1, &b.1);
                    if !coefficient.is_zero() {
                        terms.push((a.0.clone(), coefficient));
                    }
                    (left, right) = (&left[1..], &right[1..]);
                }
            }
        }
        terms.extend_from_slice(left);
        terms.extend(right.iter().map(|b| (b.0.clone(), combine(&Int::ZERO, &b.1))));
        Poly { terms }
    }
}

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        self.merge(other, |a, b| a + b)
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        self.merge(other, |a, b| a - b)
    }
}

impl Neg for Poly {
    type Output = Poly;
    fn neg(mut self) -> Poly {
        self.terms.iter_mut().for_each(|term| term.1 = -std::mem::take(&mut term.1));
        self
    }
}

impl fmt::Debug for Poly {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_zero() {
            return write!(out, "0");
        }
        for (at, (monomial, coefficient)) in self.terms.iter().enumerate() {
            write!(out, "{}{coefficient}", if at > 0 && coefficient.is_positive() { "+" } else { "" })?;
            for Power { var, exponent } in monomial.powers() {
                if *exponent == 1 { write!(out, "*x{var}")? } else { write!(out, "*x{var}^{exponent}")? }
            }
        }
        Ok(())
    }
}
