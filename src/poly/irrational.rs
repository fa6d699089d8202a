//! Exact signs and roots where irrational coordinates remain after the rational ones are put in.
//!
//! Signs come from fixed-point evaluation at rising precision. A value is known to be zero once it is below a
//! proven bound on the non-zero values that it could take.

use super::point::{Line, between};
use super::{Monomial, Point, Poly, RealRoot, UPoly, Var, product_work};
use crate::budget::{Budget, Stop};
use crate::num::Int;

/// The precision at which a value starts to look like zero.
const SUSPICIOUS_BITS: u64 = 64;

/// Up to this precision, evaluation is a cheaper test for zero than elimination.
const LIOUVILLE_BITS: u64 = 2500;

/// Coordinates of a point. All but a last, temporary one are defined by their minimal polynomials.
#[derive(Clone)]
pub(super) struct Irrationals(pub Vec<(Var, RealRoot)>);

impl Irrationals {
    pub fn sign(&self, poly: &Poly, budget: &Budget) -> Result<i32, Stop> {
        if let Some(sign) = self.sign_within(poly, SUSPICIOUS_BITS, budget)? {
            return Ok(sign);
        }
        let poly = self.reduce(poly.clone(), budget)?;
        let mut present = self.present_in(&poly);
        if present.0.len() <= 1 {
            return if poly.is_constant() { Ok(poly.leading_sign()) } else { self.nonzero_sign(&poly, budget) };
        }
        let bits = present.liouville_bits(&poly);
        if bits <= LIOUVILLE_BITS {
            return Ok(self.sign_within(&poly, bits, budget)?.unwrap_or(0));
        }
        if let Some(sign) = self.sign_within(&poly, 4 * SUSPICIOUS_BITS, budget)? {
            return Ok(sign);
        }
        // The value is zero if the coordinate of highest degree is a root along its own line.
        present.0.sort_by_key(|(_, value)| value.poly().degree());
        let (var, value) = present.0.remove(present.0.len() - 1);
        present.line(poly, var, budget)?.sign_at(&value, budget)
    }

    pub fn line(&self, poly: Poly, var: Var, budget: &Budget) -> Result<Line, Stop> {
        let mut coefficients = self.reduce(poly, budget)?.coefficients(var);
        let mut last = 0;
        while let Some(leading) = coefficients.last() {
            last = self.sign(leading, budget)? as i8;
            if last != 0 {
                break;
            }
            coefficients.pop();
        }
        let degree = coefficients.len().saturating_sub(1);
        if degree == 0 {
            return Ok(Line { roots: Default::default(), signs: [last][..].into() });
        }
        let poly = Poly::from_coefficients(&coefficients, var);
        let present = self.present_in(&poly);
        if present.0.is_empty() {
            return Line::of(poly.to_univariate(), budget);
        }
        let norm = present.norm(&poly, var, budget)?;
        let square_free = norm.square_free_part(budget)?;
        let candidates = square_free.isolate(budget)?;
        let mut line =
            Line { roots: Default::default(), signs: [if degree % 2 == 0 { last } else { -last }][..].into() };
        let mut extended = present.clone();
        for (at, candidate) in candidates.iter().enumerate() {
            extended.0.truncate(present.0.len());
            extended.0.push((var, candidate.clone()));
            let mut above = last;
            if let Some(next) = candidates.get(at + 1) {
                extended.0[present.0.len()].1 = between(candidate, next, budget)?.into();
                above = extended.nonzero_sign(&poly, budget)? as i8;
                extended.0[present.0.len()].1 = candidate.clone();
            }
            // Without a change of sign only a multiple root is possible, which the norm would repeat.
            if line.signs.last() != Some(&above)
                || (degree > 1
                    && square_free.degree() < norm.degree()
                    && extended.is_root(&poly, &coefficients, &square_free, budget)?)
            {
                line.roots.push(candidate.clone());
                line.signs.push(above);
            }
        }
        Ok(line)
    }

    fn present_in(&self, poly: &Poly) -> Irrationals {
        Irrationals(self.0.iter().filter(|(var, _)| poly.degree(*var) > 0).cloned().collect())
    }

    /// A positive multiple of the remainder by the minimal polynomials.
    fn reduce(&self, mut poly: Poly, budget: &Budget) -> Result<Poly, Stop> {
        for (var, value) in &self.0 {
            if poly.degree(*var) as usize >= value.poly().degree() {
                poly = poly.pseudo_remainder(&Poly::from_univariate(&value.poly(), *var), *var, budget)?;
                let content = poly.content();
                poly = poly.div_int(&content);
            }
        }
        Ok(poly)
    }

    /// A non-zero polynomial in `var` with all roots of `poly` here, each at least as often. The leading
    /// coefficient of `poly` must not vanish here.
    fn norm(&self, poly: &Poly, var: Var, budget: &Budget) -> Result<UPoly, Stop> {
        let norm = self.eliminate(poly.clone(), budget)?;
        if !norm.is_zero() {
            return Ok(norm.to_univariate());
        }
        // The polynomial vanishes identically at some conjugate point. It cannot once its leading coefficient
        // is a coordinate of its own, whose conjugates are all non-zero.
        let mut point = Point::default();
        for (var, value) in &self.0 {
            point.set(*var, super::Algebraic::new(value, budget)?, budget)?;
        }
        let leading = point.value(&poly.leading_coefficient(var), &Poly::one(), budget)?;
        let fresh = self.0.iter().map(|coordinate| coordinate.0).fold(var, Var::max) + 1;
        let mut extended = self.clone();
        extended.0.push((fresh, leading.as_root().clone()));
        let top = Poly::term(Monomial::power(fresh, 1).mul(&Monomial::power(var, poly.degree(var))), Int::ONE);
        Ok(extended.eliminate(&top + &poly.reductum(var), budget)?.to_univariate())
    }

    fn eliminate(&self, mut poly: Poly, budget: &Budget) -> Result<Poly, Stop> {
        for (var, value) in &self.0 {
            if poly.degree(*var) > 0 {
                let resultant = poly.resultant(&Poly::from_univariate(&value.poly(), *var), *var, budget)?;
                poly = self.reduce(resultant.normalized(), budget)?;
            }
        }
        Ok(poly)
    }

    /// Whether the last coordinate, a root of `square_free`, is a root of `poly`, all of whose complex roots are
    /// roots of `square_free`. If it is not, then `|poly|` is at least the leading coefficient times a power of
    /// the distance to the nearest other root of `square_free`.
    fn is_root(&self, poly: &Poly, coefficients: &[Poly], square_free: &UPoly, budget: &Budget) -> Result<bool, Stop> {
        if self.sign_within(poly, SUSPICIOUS_BITS, budget)?.is_some() {
            return Ok(false);
        }
        let (var, candidate) = &self.0[self.0.len() - 1];
        // The distance is at least the slope there over the sum of all Taylor coefficients, or else 1.
        let radius = candidate.floor_scaled(0, budget)?.abs() + Int::from(2);
        let taylor = square_free.coefficients().iter().rev().fold(Int::ZERO, |sum, value| sum * &radius + value.abs());
        let slope = self.magnitude(&Poly::from_univariate(&square_free.derivative(), *var), budget)?;
        let degree = coefficients.len() - 1;
        let bits = degree as i64 * (i64::from(taylor.bits()) - slope).max(0)
            - self.magnitude(&coefficients[degree], budget)?;
        Ok(self.sign_within(poly, bits.max(0) as u64, budget)?.is_none())
    }

    /// By Liouville's inequality, a non-zero value of `poly` is at least 2 to the minus this.
    fn liouville_bits(&self, poly: &Poly) -> u64 {
        let (mut field_degree, mut height) = (1u64, u64::from(poly.height() + poly.terms().len().ilog2() + 1));
        for (var, value) in &self.0 {
            let (minimal, degree) = (value.poly(), value.poly().degree() as u64);
            let measure = u64::from(minimal.height() + degree.ilog2() + 1);
            field_degree = field_degree.saturating_mul(degree);
            height += (u64::from(poly.degree(*var)) * measure).div_ceil(degree);
        }
        field_degree.saturating_mul(height)
    }

    /// The sign, or `None` only if the value is below `2^-bits`.
    fn sign_within(&self, poly: &Poly, bits: u64, budget: &Budget) -> Result<Option<i32>, Stop> {
        Ok(self.separate(poly, bits, budget)?.map(|(sign, _)| sign))
    }

    fn nonzero_sign(&self, poly: &Poly, budget: &Budget) -> Result<i32, Stop> {
        self.sign_within(poly, u64::MAX, budget)?.ok_or(super::product::TOO_LARGE)
    }

    /// An exponent of 2 below the absolute value, which must not be zero.
    fn magnitude(&self, poly: &Poly, budget: &Budget) -> Result<i64, Stop> {
        Ok(self.separate(poly, u64::MAX, budget)?.ok_or(super::product::TOO_LARGE)?.1)
    }

    /// The sign and an exponent of 2 below the absolute value, or `None` only if that is below `2^-bits`.
    fn separate(&self, poly: &Poly, bits: u64, budget: &Budget) -> Result<Option<(i32, i64)>, Stop> {
        let (mut accuracy, enough) = (16, bits.saturating_add(3));
        loop {
            let scaled = self.approximate(poly, accuracy as u32, budget)?;
            if scaled.bits() > 2 {
                return Ok(Some((scaled.sign(), i64::from(scaled.bits()) - 2 - accuracy as i64)));
            }
            if accuracy >= enough {
                return Ok(None);
            }
            accuracy = enough.min(accuracy * 5);
            if accuracy > 1 << 24 {
                return Err(super::product::TOO_LARGE);
            }
        }
    }

    /// An integer within 2 of the value times `2^accuracy`.
    fn approximate(&self, poly: &Poly, accuracy: u32, budget: &Budget) -> Result<Int, Stop> {
        let index = |var: Var| self.0.iter().position(|coordinate| coordinate.0 == var).unwrap_or(0);
        let mut sizes = Vec::with_capacity(self.0.len());
        for (_, value) in &self.0 {
            sizes.push(u64::from((value.floor_scaled(0, budget)?.abs() + Int::ONE).bits()));
        }
        // A product of `n` coordinates is off by at most `2n` last places, times the product of their bounds.
        let term_error = |(monomial, coefficient): &(Monomial, Int)| {
            let size: u64 =
                monomial.powers().iter().map(|power| sizes[index(power.var)] * u64::from(power.exponent)).sum();
            size + u64::from(coefficient.bits() + (monomial.total_degree() + 1).ilog2() + 2)
        };
        let error =
            poly.terms().iter().map(term_error).max().unwrap_or(0) + u64::from((poly.terms().len() + 1).ilog2() + 1);
        let error = u32::try_from(error).ok().filter(|&error| error < 1 << 24).ok_or(super::product::TOO_LARGE)?;
        let scale = accuracy + error;
        let step_work = 2 * product_work(scale, scale);
        let mut tables = Vec::with_capacity(self.0.len());
        for (var, value) in &self.0 {
            let degree = poly.degree(*var) as usize;
            let mut powers = if degree > 0 { vec![value.floor_scaled(scale, budget)?] } else { Vec::new() };
            for at in 1..degree {
                budget.spend(step_work)?;
                powers.push(&(&powers[at - 1] * &powers[0]) >> scale);
            }
            tables.push(powers);
        }
        let mut sum = Int::ZERO;
        for (monomial, coefficient) in poly.terms() {
            budget.spend(step_work * monomial.powers().len() as u64)?;
            let factors =
                monomial.powers().iter().map(|power| tables[index(power.var)][power.exponent as usize - 1].clone());
            sum += factors
                .reduce(|a, b| &(a * b) >> scale)
                .map_or_else(|| coefficient << scale, |term| term * coefficient);
        }
        Ok(&sum >> error)
    }
}
