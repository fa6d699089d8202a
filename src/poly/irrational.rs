//! Exact signs and roots where irrational coordinates remain after the rational ones are put in.
//!
//! Signs come from fixed-point evaluation at rising precision. A value is known to be zero once it is below a
//! proven bound on the non-zero values that it could take.

use std::sync::Arc;

use super::point::{Line, between};
use super::product::TOO_LARGE;
use super::{Monomial, Point, Poly, Power, RealRoot, UPoly, Var, product_work};
use crate::base::budget::{Budget, Stop, attempt};
use crate::num::Int;

/// The precision at which a value starts to look like zero.
const SUSPICIOUS_BITS: u64 = 64;

/// Evaluation that takes less work than this is not worth racing against elimination.
const CHEAP_WORK: u64 = 5000;

/// A point, for polynomials in its irrational coordinates alone.
#[derive(Clone, Copy)]
pub(super) struct Irrationals<'a> {
    point: &'a Point,
    /// A value that overrides one coordinate.
    trial: Option<(Var, &'a RealRoot)>,
}

impl<'a> Irrationals<'a> {
    pub fn new(point: &'a Point) -> Irrationals<'a> {
        Irrationals { point, trial: None }
    }

    fn with(self, var: Var, value: &'a RealRoot) -> Irrationals<'a> {
        Irrationals { trial: Some((var, value)), ..self }
    }

    fn value(&self, var: Var) -> &'a RealRoot {
        self.trial.filter(|trial| trial.0 == var).map_or_else(|| self.point.get(var).as_root(), |trial| trial.1)
    }

    fn degree(&self, var: Var) -> u64 {
        self.value(var).poly().degree() as u64
    }

    /// The variable of the polynomial whose coordinate was set last.
    fn latest(&self, degrees: &[Power], free: Option<Var>) -> Option<Var> {
        degrees.iter().map(|power| power.var).filter(|&var| Some(var) != free).max_by_key(|&var| self.point.set_at(var))
    }

    pub fn sign(&self, poly: &Poly, budget: &Budget) -> Result<i32, Stop> {
        if let Some(sign) = self.sign_within(poly, SUSPICIOUS_BITS, budget)? {
            return Ok(sign);
        }
        let poly = self.reduce(poly.clone(), None, budget)?;
        let degrees = poly.degrees();
        let Some(var) = self.latest(&degrees, None) else { return Ok(poly.leading_sign()) };
        if degrees.len() == 1 {
            return self.nonzero_sign(&poly, budget);
        }
        let bits = self.liouville_bits(&poly);
        let products: u64 = degrees.iter().map(|power| 4 * self.degree(power.var).pow(2)).sum();
        let size = bits.min(1 << 26) as u32;
        let work = (products + 2 * poly.terms().len() as u64).saturating_mul(product_work(size, size));
        if work > CHEAP_WORK {
            if let Some(sign) = self.sign_within(&poly, 4 * SUSPICIOUS_BITS, budget)? {
                return Ok(sign);
            }
            match attempt(self.is_zero_by_elimination(&poly, var, &budget.slice(work)))? {
                Some(true) => return Ok(0),
                Some(false) => return self.nonzero_sign(&poly, budget),
                None => {}
            }
        }
        Ok(self.sign_within(&poly, bits, budget)?.unwrap_or(0))
    }

    /// The value is zero if the coordinate of `var` is a root along its own line.
    fn is_zero_by_elimination(&self, poly: &Poly, var: Var, budget: &Budget) -> Result<bool, Stop> {
        let (poly, leading_sign) = self.effective(poly, var, budget)?;
        if poly.degree(var) == 0 {
            return Ok(leading_sign == 0);
        }
        let norm = self.norm(&poly, var, budget)?;
        if norm.checked_div(&self.value(var).poly(), budget)?.is_none() {
            return Ok(false);
        }
        self.is_root(&poly, var, &norm.square_free_part(budget)?, budget)
    }

    /// The polynomial without the leading terms in `var` that vanish here, and the sign of the next.
    fn effective(&self, poly: &Poly, var: Var, budget: &Budget) -> Result<(Poly, i8), Stop> {
        let mut coefficients = poly.coefficients(var);
        while let Some(leading) = coefficients.last() {
            match self.sign(leading, budget)? {
                0 => drop(coefficients.pop()),
                sign => return Ok((Poly::from_coefficients(&coefficients, var), sign as i8)),
            }
        }
        Ok((Poly::ZERO, 0))
    }

    pub fn line(&self, poly: Poly, var: Var, budget: &Budget) -> Result<Line, Stop> {
        let (poly, last) = self.effective(&self.reduce(poly, Some(var), budget)?, var, budget)?;
        let degree = poly.degree(var);
        let first = if degree % 2 == 0 { last } else { -last };
        let mut line = Line { roots: Default::default(), signs: [first][..].into(), relation: None };
        if degree == 0 {
            return Ok(line);
        }
        if poly.degrees().len() == 1 {
            return Line::of(poly.to_univariate(), budget);
        }
        let norm = self.norm(&poly, var, budget)?;
        let square_free = norm.square_free_part(budget)?;
        let candidates = square_free.isolate(budget)?;
        for (at, candidate) in candidates.iter().enumerate() {
            let above = match candidates.get(at + 1) {
                Some(next) => {
                    self.with(var, &between(candidate, next, budget)?.into()).nonzero_sign(&poly, budget)? as i8
                }
                None => last,
            };
            // Without a change of sign only a multiple root is possible, which the norm would repeat.
            if line.signs.last() != Some(&above)
                || (degree > 1
                    && square_free.degree() < norm.degree()
                    && self.with(var, candidate).is_root(&poly, var, &square_free, budget)?)
            {
                line.roots.push(candidate.clone());
                line.signs.push(above);
            }
        }
        line.relation = Some(Arc::new(poly));
        Ok(line)
    }

    /// A positive multiple of the remainder by the minimal polynomials of all variables but `free`.
    fn reduce(&self, mut poly: Poly, free: Option<Var>, budget: &Budget) -> Result<Poly, Stop> {
        for Power { var, exponent } in poly.degrees() {
            if Some(var) != free && u64::from(exponent) >= self.degree(var) {
                poly = poly.pseudo_remainder(&Poly::from_univariate(&self.value(var).poly(), var), var, budget)?;
                budget.spend(poly.terms().len() as u64 * 4 * product_work(poly.height(), poly.height()))?;
                let content = poly.content();
                poly = poly.div_int(&content);
            }
        }
        Ok(poly)
    }

    /// A non-zero polynomial in `var` with all roots of `poly` here, each at least as often. The leading
    /// coefficient of `poly` must not vanish here.
    fn norm(&self, poly: &Poly, var: Var, budget: &Budget) -> Result<UPoly, Stop> {
        let norm = self.eliminate(poly.clone(), var, true, budget)?;
        if !norm.is_zero() {
            return Ok(norm);
        }
        // The polynomial vanishes identically at some conjugate point. It cannot once its leading coefficient
        // is a coordinate of its own, whose conjugates are all non-zero.
        let leading = self.point.value(&poly.leading_coefficient(var), &Poly::one(), budget)?;
        let fresh = poly.degrees()[0].var + 1;
        let top = Poly::term(Monomial::power(fresh, 1).mul(&Monomial::power(var, poly.degree(var))), Int::ONE);
        self.with(fresh, leading.as_root()).eliminate(&top + &poly.reductum(var), var, false, budget)
    }

    /// Eliminates all variables but `free` by resultants. A coordinate that was found as a root over earlier ones
    /// may have a far lower degree over those than over the rationals.
    fn eliminate(&self, mut poly: Poly, free: Var, use_relations: bool, budget: &Budget) -> Result<UPoly, Stop> {
        loop {
            let degrees = poly.degrees();
            let Some(var) = self.latest(&degrees, Some(free)) else { return Ok(poly.to_univariate()) };
            let is_cheaper = |relation: &&Poly| {
                let new = relation.degrees().into_iter().filter(|new| degrees.iter().all(|old| old.var != new.var));
                let growth =
                    new.fold(u64::from(relation.degree(var)), |all, new| all.saturating_mul(self.degree(new.var)));
                use_relations && relation.degree(free) == 0 && growth < self.degree(var)
            };
            let minimal = Poly::from_univariate(&self.value(var).poly(), var);
            let resultant =
                poly.resultant(self.point.relation(var).filter(is_cheaper).unwrap_or(&minimal), var, budget)?;
            poly = self.reduce(resultant.normalized(), Some(free), budget)?;
        }
    }

    /// Whether the coordinate of `var`, a root of `square_free`, is a root of `poly`, all of whose complex roots
    /// are roots of `square_free`. If it is not, then `|poly|` is at least the leading coefficient times a power
    /// of the distance to the nearest other root of `square_free`.
    fn is_root(&self, poly: &Poly, var: Var, square_free: &UPoly, budget: &Budget) -> Result<bool, Stop> {
        if self.sign_within(poly, SUSPICIOUS_BITS, budget)?.is_some() {
            return Ok(false);
        }
        // The distance is at least the slope there over the sum of all Taylor coefficients, or else 1.
        let radius = self.value(var).floor_scaled(0, budget)?.abs() + Int::from(2);
        let taylor = square_free.coefficients().iter().rev().fold(Int::ZERO, |sum, value| sum * &radius + value.abs());
        let slope = self.magnitude(&Poly::from_univariate(&square_free.derivative(), var), budget)?;
        let leading = self.magnitude(&poly.leading_coefficient(var), budget)?;
        let bits = i64::from(poly.degree(var)) * (i64::from(taylor.bits()) - slope).max(0) - leading;
        Ok(self.sign_within(poly, bits.max(0) as u64, budget)?.is_none())
    }

    /// By Liouville's inequality, a non-zero value of `poly` is at least 2 to the minus this.
    fn liouville_bits(&self, poly: &Poly) -> u64 {
        let (mut field_degree, mut height) = (1u64, u64::from(poly.height() + poly.terms().len().ilog2() + 1));
        for Power { var, exponent } in poly.degrees() {
            let degree = self.degree(var);
            let measure = u64::from(self.value(var).poly().height() + degree.ilog2() + 1);
            field_degree = field_degree.saturating_mul(degree);
            height += (u64::from(exponent) * measure).div_ceil(degree);
        }
        field_degree.saturating_mul(height)
    }

    /// The sign, or `None` only if the value is below `2^-bits`.
    fn sign_within(&self, poly: &Poly, bits: u64, budget: &Budget) -> Result<Option<i32>, Stop> {
        Ok(self.separate(poly, bits, budget)?.map(|(sign, _)| sign))
    }

    fn nonzero_sign(&self, poly: &Poly, budget: &Budget) -> Result<i32, Stop> {
        self.sign_within(poly, u64::MAX, budget)?.ok_or(TOO_LARGE)
    }

    /// An exponent of 2 below the absolute value, which must not be zero.
    fn magnitude(&self, poly: &Poly, budget: &Budget) -> Result<i64, Stop> {
        Ok(self.separate(poly, u64::MAX, budget)?.ok_or(TOO_LARGE)?.1)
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
                return Err(TOO_LARGE);
            }
        }
    }

    /// An integer within 2 of the value times `2^accuracy`.
    fn approximate(&self, poly: &Poly, accuracy: u32, budget: &Budget) -> Result<Int, Stop> {
        let degrees = poly.degrees();
        let index = |var: Var| degrees.iter().position(|power| power.var == var).unwrap_or(0);
        let mut sizes = Vec::with_capacity(degrees.len());
        for power in &degrees {
            sizes.push(u64::from((self.value(power.var).floor_scaled(0, budget)?.abs() + Int::ONE).bits()));
        }
        // A product of `n` coordinates is off by at most `2n` last places, times the product of their bounds.
        let term_error = |(monomial, coefficient): &(Monomial, Int)| {
            let size: u64 =
                monomial.powers().iter().map(|power| sizes[index(power.var)] * u64::from(power.exponent)).sum();
            size + u64::from(coefficient.bits() + (monomial.total_degree() + 1).ilog2() + 2)
        };
        let error =
            poly.terms().iter().map(term_error).max().unwrap_or(0) + u64::from((poly.terms().len() + 1).ilog2() + 1);
        let error = u32::try_from(error).ok().filter(|&error| error < 1 << 24).ok_or(TOO_LARGE)?;
        let scale = accuracy + error;
        let step_work = 2 * product_work(scale, scale);
        let mut tables = Vec::with_capacity(degrees.len());
        for power in &degrees {
            let mut powers = vec![self.value(power.var).floor_scaled(scale, budget)?];
            for at in 1..power.exponent as usize {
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
