//! Signs, values and roots of polynomials at a point with algebraic coordinates.

use std::sync::Arc;

use smallvec::SmallVec;

use super::irrational::Irrationals;
use super::{Algebraic, Monomial, Poly, Power, RealRoot, UPoly, Var, product_work};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// How a polynomial behaves along the line of one variable, the others being fixed.
#[derive(Debug, Default)]
pub struct Line {
    /// The distinct real roots in rising order. A polynomial that vanishes on the whole line has none.
    pub roots: SmallVec<[RealRoot; 1]>,
    /// The sign below each root, and above the last.
    pub signs: SmallVec<[i8; 8]>,
    /// The polynomial with its rational coordinates put in, if irrational ones remain.
    pub(super) relation: Option<Arc<Poly>>,
}

/// A value for each variable. Those never set are zero.
#[derive(Clone, Default)]
pub struct Point {
    values: Vec<Algebraic>,
    floats: Vec<f64>,
    /// For each irrational coordinate, when it was set, and a polynomial in it and older ones that vanished then.
    origins: crate::HashMap<Var, (u64, Option<Arc<Poly>>)>,
    now: u64,
}

impl Point {
    pub fn set(&mut self, var: Var, value: Algebraic, budget: &Budget) -> Result<(), Stop> {
        let at = var as usize;
        if at >= self.values.len() {
            self.values.resize(at + 1, Rational::ZERO.into());
            self.floats.resize(at + 1, 0.0);
        }
        self.floats[at] = value.to_f64(budget)?;
        if value.as_rational().is_none() {
            self.now += 1;
            self.origins.insert(var, (self.now, None));
        } else if self.values[at].as_rational().is_none() {
            self.origins.remove(&var);
        }
        self.values[at] = value;
        Ok(())
    }

    /// Notes that the coordinate just set is a root of this line of the point, which speeds up later eliminations.
    pub fn set_origin(&mut self, var: Var, line: &Line) {
        if let Some(origin) = self.origins.get_mut(&var) {
            origin.1.clone_from(&line.relation);
        }
    }

    /// When an irrational coordinate was set. A rational one counts as later than all.
    pub(super) fn set_at(&self, var: Var) -> u64 {
        self.origins.get(&var).map_or(u64::MAX, |origin| origin.0)
    }

    /// A polynomial in this irrational coordinate and older ones that vanishes here.
    pub(super) fn relation(&self, var: Var) -> Option<&Poly> {
        let (time, relation) = self.origins.get(&var)?;
        relation.as_deref().filter(|relation| relation.degrees().iter().all(|power| self.set_at(power.var) <= *time))
    }

    #[inline]
    pub fn get(&self, var: Var) -> &Algebraic {
        static ZERO: std::sync::LazyLock<Algebraic> = std::sync::LazyLock::new(|| Rational::ZERO.into());
        self.values.get(var as usize).unwrap_or_else(|| &ZERO)
    }

    #[inline]
    fn float(&self, var: Var) -> f64 {
        self.floats.get(var as usize).copied().unwrap_or(0.0)
    }

    pub fn sign(&self, poly: &Poly, budget: &Budget) -> Result<i32, Stop> {
        budget.spend(2 + poly.terms().len() as u64)?;
        match self.filtered_sign(poly) {
            Some(sign) => Ok(sign),
            None => self.exact_sign(poly, budget),
        }
    }

    /// The sign, if evaluation in floating point proves it.
    pub fn filtered_sign(&self, poly: &Poly) -> Option<i32> {
        let (mut sum, mut size, mut degree) = (0.0f64, 0.0f64, 0);
        'terms: for (monomial, coefficient) in poly.terms() {
            let (mut term, mut factors) = (1.0f64, 0);
            for power in monomial.powers() {
                let value = self.float(power.var);
                if value == 0.0 {
                    continue 'terms;
                }
                (0..power.exponent).for_each(|_| term *= value);
                factors += power.exponent;
                if term.abs() < 1e-280 {
                    return None;
                }
            }
            term *= coefficient.to_f64();
            (sum, size, degree) = (sum + term, size + term.abs(), degree.max(factors));
        }
        // Each coordinate is within 4 epsilons, and each operation adds half of one.
        let error = (5.0 * f64::from(degree) + poly.terms().len() as f64 + 2.0) * f64::EPSILON;
        if size == 0.0 { Some(0) } else { (sum.abs() > size * error).then_some(if sum < 0.0 { -1 } else { 1 }) }
    }

    pub fn exact_sign(&self, poly: &Poly, budget: &Budget) -> Result<i32, Stop> {
        match self.substitute(poly, None, budget)? {
            Substituted::Univariate(value) => Ok(value.leading().sign()),
            Substituted::Mixed(rest) => Irrationals::new(self).sign(&rest, budget),
        }
    }

    /// The value of `numerator / denominator`. The denominator must not vanish here.
    pub fn value(&self, numerator: &Poly, denominator: &Poly, budget: &Budget) -> Result<Algebraic, Stop> {
        let highest = |poly: &Poly| poly.degrees().first().map_or(0, |power| power.var);
        let fresh = highest(numerator).max(highest(denominator)) + 1;
        let line = self.line(&(&denominator.mul(&Poly::var(fresh), budget)? - numerator), fresh, budget)?;
        Algebraic::new(line.roots.first().ok_or(Stop::Incomplete("internal error: a zero denominator"))?, budget)
    }

    /// The roots and signs of `poly` as `var` runs over the reals.
    pub fn line(&self, poly: &Poly, var: Var, budget: &Budget) -> Result<Line, Stop> {
        match self.substitute(poly, Some(var), budget)? {
            Substituted::Univariate(poly) => Line::of(poly, budget),
            Substituted::Mixed(rest) => Irrationals::new(self).line(rest, var, budget),
        }
    }

    /// A positive multiple of `poly` with every rational coordinate put in, except that of `free`.
    fn substitute(&self, poly: &Poly, free: Option<Var>, budget: &Budget) -> Result<Substituted, Stop> {
        let rational = |var: Var| if Some(var) == free { None } else { self.get(var).as_rational() };
        let survives = |monomial: &Monomial| {
            monomial.powers().iter().all(|power| self.float(power.var) != 0.0 || Some(power.var) == free)
        };
        // Terms are scaled by a common denominator, which is the least one if denominators share no primes
        // or are all powers of 2.
        let (mut common, mut mixed, mut length) = (Int::ONE, false, 0);
        let mut fractions: SmallVec<[(&Monomial, Int, Int); 8]> = SmallVec::new();
        for (monomial, coefficient) in poly.terms().iter().filter(|term| survives(&term.0)) {
            let (mut top, mut bottom) = (Int::ONE, Int::ONE);
            for &Power { var, exponent } in monomial.powers() {
                match rational(var) {
                    Some(value) if exponent == 1 => {
                        top *= value.numerator();
                        bottom *= value.denominator();
                    }
                    Some(value) => {
                        if u64::from(value.bits()) * u64::from(exponent) > 1 << 24 {
                            return Err(super::product::TOO_LARGE);
                        }
                        top *= value.numerator().pow(exponent);
                        bottom *= value.denominator().pow(exponent);
                    }
                    None if Some(var) == free => length = length.max(exponent as usize),
                    None => mixed = true,
                }
            }
            let bits = top.bits().max(common.bits());
            budget.spend(3 + 4 * product_work(bits, bits.max(coefficient.bits())))?;
            if !bottom.is_one() && !(&common % &bottom).is_zero() {
                common = common.lcm(&bottom);
            }
            fractions.push((monomial, top * coefficient, bottom));
        }
        let scaled = fractions.into_iter().map(|(monomial, top, bottom)| {
            (monomial, if bottom.is_one() { top * &common } else { top * (&common / bottom) })
        });
        if mixed {
            let kept = |power: Power| if rational(power.var).is_some() { 0 } else { power.exponent };
            return Ok(Substituted::Mixed(Poly::from_terms(scaled.map(|term| (term.0.map(kept), term.1)).collect())));
        }
        let mut coefficients = vec![Int::ZERO; length + 1];
        scaled.for_each(|(monomial, value)| coefficients[free.map_or(0, |var| monomial.degree(var) as usize)] += value);
        Ok(Substituted::Univariate(UPoly::new(coefficients)))
    }
}

enum Substituted {
    Univariate(UPoly),
    /// Irrational coordinates may remain.
    Mixed(Poly),
}

impl Line {
    pub(super) fn of(poly: UPoly, budget: &Budget) -> Result<Line, Stop> {
        budget.spend(10 + 6 * poly.coefficients().len() as u64 * product_work(poly.height(), poly.height()))?;
        let (last, degree) = (poly.leading().sign() as i8, poly.degree());
        let (roots, simple): (SmallVec<[RealRoot; 1]>, bool) = match poly.coefficients() {
            [] | [_] => (SmallVec::new(), true),
            [b, a] => (SmallVec::from_buf([Rational::new(-b, a.clone()).into()]), true),
            [_, _, _] => {
                let roots = poly.clone().normalized().quadratic_roots(budget)?;
                let simple = roots.len() != 1;
                (roots.into(), simple)
            }
            _ => {
                let part = poly.square_free_part(budget)?;
                (part.isolate(budget)?.into(), part.degree() == degree)
            }
        };
        let mut signs = SmallVec::new();
        signs.push(if degree % 2 == 0 { last } else { -last });
        for pair in roots.windows(2) {
            let before: i8 = signs[signs.len() - 1];
            signs.push(if simple {
                -before
            } else {
                poly.sign_at(&between(&pair[0], &pair[1], budget)?, budget)? as i8
            });
        }
        if !roots.is_empty() {
            signs.push(last);
        }
        Ok(Line { roots, signs, relation: None })
    }

    /// How many roots are below `value`, and whether it is a root itself.
    pub fn locate(&self, value: &RealRoot, budget: &Budget) -> Result<(usize, bool), Stop> {
        for (at, root) in self.roots.iter().enumerate() {
            let order = value.compare(root, budget)?;
            if order.is_le() {
                return Ok((at, order.is_eq()));
            }
        }
        Ok((self.roots.len(), false))
    }

    pub fn sign_at(&self, value: &RealRoot, budget: &Budget) -> Result<i32, Stop> {
        let (below, is_root) = self.locate(value, budget)?;
        Ok(if is_root { 0 } else { self.signs[below].into() })
    }
}

/// A short rational strictly between two different numbers.
pub fn between(low: &RealRoot, high: &RealRoot, budget: &Budget) -> Result<Rational, Stop> {
    let (low, high) = low.gap(high, budget)?;
    budget.spend(30 + 8 * product_work(low.bits(), high.bits()))?;
    Ok(shortest_between(&low, &high))
}

/// Strictly between `low < high`, the multiple nearest to zero of the largest unit among 1, 1/2, 1/4 and so on.
pub fn shortest_between(low: &Rational, high: &Rational) -> Rational {
    if !high.is_positive() {
        return -shortest_between(&-high, &-low);
    }
    if low.is_negative() {
        return Rational::ZERO;
    }
    let whole = Rational::from(low.floor() + Int::ONE);
    if whole < *high {
        return whole;
    }
    // At this scale some multiple fits. The first and last share the binary digits of the shortest.
    let width = high - low;
    let scale = width.denominator().bits() + 2 - width.numerator().bits();
    let before = (low.numerator() << scale).div_floor(low.denominator());
    let last = (high.numerator() << scale).div_ceil(high.denominator()) - Int::ONE;
    let dropped = Int::from(before.to_big().as_ref() ^ last.to_big().as_ref()).bits() - 1;
    Rational::new(&last >> dropped, Int::power_of_two(scale - dropped))
}

/// A short rational in an open interval. A missing end is infinite.
pub fn interior(low: Option<&RealRoot>, high: Option<&RealRoot>, budget: &Budget) -> Result<Rational, Stop> {
    Ok(match (low, high) {
        (Some(low), Some(high)) => between(low, high, budget)?,
        (Some(low), None) => (low.floor_scaled(0, budget)? + Int::ONE).max(Int::ZERO).into(),
        (None, Some(high)) => {
            let floor = Rational::from(high.floor_scaled(0, budget)?);
            let is_end = high.compare(&floor.clone().into(), budget)?.is_eq();
            (if is_end { floor - Rational::ONE } else { floor }).min(Rational::ZERO)
        }
        (None, None) => Rational::ZERO,
    })
}
