//! Real roots of square-free polynomials: comparison and refinement.
//!
//! Most roots are only ever compared, so their polynomials are not factored until a root becomes an
//! [`Algebraic`](super::Algebraic).

use std::cmp::Ordering;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::UPoly;
use super::isolate::power_of_two;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// The significant bits to which floating point narrows a new root.
const FLOAT_BITS: u32 = 40;
/// At so many bits, Newton's method is tried with so many steps.
const NEWTON_STEPS: [(u32, usize); 2] = [(5, 4), (14, 2)];

/// The open interval from `low / 2^scale` to `(low + 1) / 2^scale`, or its lower end if `exact`.
/// Two such intervals are disjoint or nested.
#[derive(Clone, Debug)]
pub(super) struct Bracket {
    pub low: Int,
    pub scale: i32,
    pub exact: bool,
}

fn dyadic(numerator: &Int, scale: i32) -> Rational {
    let cancelled = scale.min(numerator.trailing_zeros().map_or(scale, |zeros| zeros as i32));
    let numerator = if cancelled < 0 { numerator << cancelled.unsigned_abs() } else { numerator >> cancelled as u32 };
    Rational::new(numerator, Int::power_of_two((scale - cancelled) as u32))
}

impl Bracket {
    pub fn lower(&self) -> Rational {
        dyadic(&self.low, self.scale)
    }

    pub fn mirrored(&self) -> Bracket {
        Bracket { low: -&self.low - Int::from(i32::from(!self.exact)), ..*self }
    }

    /// The number times `2^scale`, rounded down, for a scale no finer than the bracket's.
    fn floor(&self, scale: i32) -> Int {
        let shift = self.scale.abs_diff(scale);
        if scale <= self.scale { &self.low >> shift } else { &self.low << shift }
    }

    /// Doubles that enclose the bracket.
    fn enclosure(&self) -> (f64, f64) {
        let scale = self.scale - self.low.bits().saturating_sub(52) as i32;
        if scale.abs() > 900 {
            return (f64::NEG_INFINITY, f64::INFINITY);
        }
        let (low, unit) = (self.floor(scale).to_f64(), power_of_two((-scale).into()));
        (low * unit, (low + 1.0) * unit)
    }
}

/// A normalized square-free polynomial, shared by its roots.
struct Definition {
    poly: UPoly,
    factors: OnceLock<Vec<UPoly>>,
}

/// The only root of a polynomial in a bracket, at whose ends the polynomial is not zero.
pub struct Isolated {
    definition: Arc<Definition>,
    /// The polynomial's sign just below the root.
    sign_below: i32,
    enclosure: (f64, f64),
    bracket: Mutex<Bracket>,
}

/// A real algebraic number. An isolated one may yet be rational.
#[derive(Clone)]
pub enum RealRoot {
    Rational(Rational),
    Isolated(Arc<Isolated>),
}

impl From<Rational> for RealRoot {
    fn from(value: Rational) -> RealRoot {
        RealRoot::Rational(value)
    }
}

impl RealRoot {
    /// The numbers in the given rising brackets, which hold all real roots of `poly` and any exact others.
    pub(super) fn all(
        poly: UPoly,
        brackets: Vec<Bracket>,
        irreducible: bool,
        budget: &Budget,
    ) -> Result<Vec<RealRoot>, Stop> {
        let mut sign_below = if poly.degree().is_multiple_of(2) { -1 } else { 1 };
        let floats: Vec<f64> =
            if irreducible { Vec::new() } else { poly.coefficients().iter().map(Int::to_f64).collect() };
        let factors = if irreducible { OnceLock::from(Vec::new()) } else { OnceLock::new() };
        let definition = Arc::new(Definition { poly, factors });
        let mut roots = Vec::with_capacity(brackets.len());
        for mut bracket in brackets {
            if bracket.exact {
                roots.push(bracket.lower().into());
                continue;
            }
            budget.spend(20 + 5 * floats.len() as u64)?;
            sign_below = -sign_below;
            bisect_in_floats(&floats, sign_below, &mut bracket);
            roots.push(Isolated::root(Arc::clone(&definition), sign_below, bracket));
        }
        Ok(roots)
    }

    /// Doubles around the number.
    fn enclosure(&self) -> (f64, f64) {
        match self {
            RealRoot::Isolated(root) => root.enclosure,
            RealRoot::Rational(value) if value.bits() > 900 => (f64::NEG_INFINITY, f64::INFINITY),
            RealRoot::Rational(value) => {
                let float = value.to_f64();
                (float - float.abs() * 1e-15, float + float.abs() * 1e-15)
            }
        }
    }

    #[inline]
    pub fn compare(&self, other: &RealRoot, budget: &Budget) -> Result<Ordering, Stop> {
        match (self, other) {
            (RealRoot::Rational(a), RealRoot::Rational(b)) => Ok(a.cmp(b)),
            _ => self.compare_roots(other, budget),
        }
    }

    fn compare_roots(&self, other: &RealRoot, budget: &Budget) -> Result<Ordering, Stop> {
        let (mine, theirs) = (self.enclosure(), other.enclosure());
        match (self, other) {
            _ if mine.1 < theirs.0 => Ok(Ordering::Less),
            _ if mine.0 > theirs.1 => Ok(Ordering::Greater),
            (RealRoot::Rational(a), RealRoot::Rational(b)) => Ok(a.cmp(b)),
            (RealRoot::Isolated(a), RealRoot::Rational(b)) => a.compare_rational(b, budget),
            (RealRoot::Rational(a), RealRoot::Isolated(b)) => Ok(b.compare_rational(a, budget)?.reverse()),
            (RealRoot::Isolated(a), RealRoot::Isolated(b)) if Arc::ptr_eq(a, b) => Ok(Ordering::Equal),
            (RealRoot::Isolated(a), RealRoot::Isolated(b)) => a.compare(b, budget),
        }
    }

    /// The number times `2^scale`, rounded down.
    pub fn floor_scaled(&self, scale: u32, budget: &Budget) -> Result<Int, Stop> {
        match self {
            RealRoot::Rational(value) => Ok((value.numerator() << scale).div_floor(value.denominator())),
            RealRoot::Isolated(root) => Ok(root.refined(scale as i32, budget)?.floor(scale as i32)),
        }
    }

    /// Rationals `a` and `b` with `self <= a < b <= above`, which span most of the gap between these two
    /// different numbers. An end is equal to its number only if that is given as a rational.
    pub fn gap(&self, above: &RealRoot, budget: &Budget) -> Result<(Rational, Rational), Stop> {
        if let (RealRoot::Rational(a), RealRoot::Rational(b)) = (self, above) {
            return Ok((a.clone(), b.clone()));
        }
        let mut scale = 6;
        loop {
            budget.spend(30)?;
            let low = self.floor_scaled(scale, budget)? + Int::ONE;
            let high = above.floor_scaled(scale, budget)? - Int::ONE;
            if &high - &low > Int::from(32) {
                let end = |number: &RealRoot, near: &Int| match number {
                    RealRoot::Rational(value) => value.clone(),
                    RealRoot::Isolated(_) => dyadic(near, scale as i32),
                };
                return Ok((end(self, &low), end(above, &high)));
            }
            scale += scale / 2;
        }
    }

    /// The same number, defined by its minimal polynomial.
    pub(super) fn minimal(&self, budget: &Budget) -> Result<RealRoot, Stop> {
        let RealRoot::Isolated(root) = self else { return Ok(self.clone()) };
        let bracket = root.bracket().clone();
        if bracket.exact {
            return Ok(bracket.lower().into());
        }
        let Definition { poly, factors } = &*root.definition;
        let factors = match factors.get() {
            Some(factors) => factors,
            None => {
                let found = poly.clone().factor_square_free(budget)?;
                factors.get_or_init(|| found)
            }
        };
        if factors.len() <= 1 && poly.degree() > 1 {
            return Ok(self.clone());
        }
        for factor in factors {
            if let Some(sign_below) = sign_change(factor, &bracket, budget)? {
                if let [b, a] = factor.coefficients() {
                    return Ok(Rational::new(-b, a.clone()).into());
                }
                let definition = Definition { poly: factor.clone(), factors: OnceLock::from(Vec::new()) };
                return Ok(Isolated::root(Arc::new(definition), sign_below, bracket));
            }
        }
        Err(Stop::Incomplete("internal error: a root of no factor"))
    }

    /// The square-free polynomial that defines the number.
    pub(super) fn poly(&self) -> std::borrow::Cow<'_, UPoly> {
        match self {
            RealRoot::Rational(value) => std::borrow::Cow::Owned(UPoly::with_root(value)),
            RealRoot::Isolated(root) => std::borrow::Cow::Borrowed(&root.definition.poly),
        }
    }
}

impl Isolated {
    fn root(definition: Arc<Definition>, sign_below: i32, bracket: Bracket) -> RealRoot {
        let enclosure = bracket.enclosure();
        RealRoot::Isolated(Arc::new(Isolated { definition, sign_below, enclosure, bracket: Mutex::new(bracket) }))
    }

    fn bracket(&self) -> MutexGuard<'_, Bracket> {
        self.bracket.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn compare_rational(&self, value: &Rational, budget: &Budget) -> Result<Ordering, Stop> {
        let bracket = self.bracket().clone();
        if bracket.exact {
            return Ok(bracket.lower().cmp(value));
        }
        if *value <= bracket.lower() {
            return Ok(Ordering::Greater);
        }
        if *value >= dyadic(&(bracket.low + Int::ONE), bracket.scale) {
            return Ok(Ordering::Less);
        }
        Ok((self.definition.poly.sign_at(value, budget)? * self.sign_below).cmp(&0))
    }

    fn compare(&self, other: &Isolated, budget: &Budget) -> Result<Ordering, Stop> {
        let mut known_different = false;
        loop {
            let (a, b) = (self.bracket().clone(), other.bracket().clone());
            if b.exact {
                return self.compare_rational(&b.lower(), budget);
            }
            if a.exact {
                return Ok(other.compare_rational(&a.lower(), budget)?.reverse());
            }
            let scale = a.scale.min(b.scale);
            let order = a.floor(scale).cmp(&b.floor(scale));
            if order.is_ne() {
                return Ok(order);
            }
            if !std::mem::replace(&mut known_different, true) {
                let (mine, theirs) = (&self.definition.poly, &other.definition.poly);
                let inner = if a.scale > b.scale { &a } else { &b };
                if mine == theirs || sign_change(&mine.gcd(theirs, budget)?, inner, budget)?.is_some() {
                    return Ok(Ordering::Equal);
                }
            }
            let finer = scale + 16.max(scale / 2);
            drop(self.refined(finer, budget)?);
            drop(other.refined(finer, budget)?);
        }
    }

    /// Narrows the bracket to at least this scale, by Abbott's quadratic refinement: a secant guesses one of
    /// many subintervals, and their number is squared after each right guess.
    fn refined(&self, target: i32, budget: &Budget) -> Result<MutexGuard<'_, Bracket>, Stop> {
        let mut bracket = self.bracket();
        if bracket.exact || bracket.scale >= target {
            return Ok(bracket);
        }
        let poly = &self.definition.poly;
        // Values at one scale, each times `2^(degree * max(scale, 0))`.
        let value = |at: &Int, scale: i32| value_at(poly, at, scale, budget);
        let mut ends = [value(&bracket.low, bracket.scale)?, value(&(&bracket.low + Int::ONE), bracket.scale)?];
        let mut bits = (bracket.low.bits() / 2).max(2);
        while bracket.scale < target {
            bits = bits.min(target.abs_diff(bracket.scale));
            let (scale, start) = (bracket.scale + bits as i32, &bracket.low << bits);
            let spread = &ends[0] - &ends[1];
            let noise = spread.bits().saturating_sub(bits + 8);
            let guess = &((&(&ends[0] >> noise) << (bits + 1)) / (&spread >> noise) + Int::ONE) >> 1;
            let first = start + guess.clamp(Int::ONE, Int::power_of_two(bits) - Int::ONE);
            let at_first = value(&first, scale)?;
            let root_is_above = at_first.sign() == self.sign_below;
            let second = &first + Int::from(if root_is_above { 1 } else { -1 });
            let at_second = value(&second, scale)?;
            if at_first.is_zero() || at_second.is_zero() {
                *bracket = Bracket { low: if at_first.is_zero() { first } else { second }, scale, exact: true };
                break;
            }
            if at_first.sign() == at_second.sign() {
                // With one bit the guess is the midpoint, and cannot fail.
                bits = bits.div_ceil(2);
                continue;
            }
            ends = if root_is_above { [at_first, at_second] } else { [at_second, at_first] };
            *bracket = Bracket { low: first.min(second), scale, exact: false };
            bits *= 2;
        }
        Ok(bracket)
    }
}

fn value_at(poly: &UPoly, numerator: &Int, scale: i32, budget: &Budget) -> Result<Int, Stop> {
    poly.scaled_value(&(numerator << (-scale).max(0) as u32), scale.max(0) as u32, budget)
}

/// The sign at the bracket's lower end, if that at the upper end differs.
fn sign_change(poly: &UPoly, bracket: &Bracket, budget: &Budget) -> Result<Option<i32>, Stop> {
    let below = value_at(poly, &bracket.low, bracket.scale, budget)?.sign();
    let above = value_at(poly, &(&bracket.low + Int::ONE), bracket.scale, budget)?.sign();
    Ok((below != above).then_some(below))
}

/// Narrows the bracket for as long as Horner's rule in floating point gives certain signs. It is halved, and now and
/// then Newton's method guesses the final bracket, which two signs confirm.
fn bisect_in_floats(coefficients: &[f64], sign_below: i32, bracket: &mut Bracket) {
    let Some(mut low) = bracket.low.to_i64() else { return };
    let error = (2 * coefficients.len() + 2) as f64 * f64::EPSILON;
    let point = |numerator: i64, scale: i32| numerator as f64 * power_of_two(-i64::from(scale));
    let root_is_above = |x: f64| {
        let step = |(value, size): (f64, f64), term: &f64| (value * x + term, size * x.abs() + term.abs());
        let (value, size) = coefficients.iter().rev().fold((0.0, 0.0), step);
        // The constant term is a non-zero integer, so underflow is far below the error bound.
        (value.abs() > size * error).then_some((value > 0.0) == (sign_below > 0))
    };
    let newton = |x: f64| {
        let step = |(value, slope): (f64, f64), term: &f64| (value * x + term, slope * x + value);
        let (value, slope) = coefficients.iter().rev().fold((0.0, 0.0), step);
        x - value / slope
    };
    while low.unsigned_abs() < 1 << FLOAT_BITS && bracket.scale.abs() < 900 {
        let (middle, bits) = (point(2 * low + 1, bracket.scale + 1), u64::BITS - low.unsigned_abs().leading_zeros());
        if let Some(&(_, steps)) = NEWTON_STEPS.iter().find(|start| start.0 == bits) {
            let (more, root) = (FLOAT_BITS + 1 - bits, (0..steps).fold(middle, |x, _| newton(x)));
            let scale = bracket.scale + more as i32;
            let guess = (root * power_of_two(scale.into())).floor() as i64;
            if guess >> more == low
                && [guess, guess + 1].map(|end| root_is_above(point(end, scale))) == [Some(true), Some(false)]
            {
                (low, bracket.scale) = (guess, scale);
                break;
            }
        }
        let Some(is_above) = root_is_above(middle) else { break };
        low = 2 * low + i64::from(is_above);
        bracket.scale += 1;
    }
    bracket.low = low.into();
}

impl fmt::Debug for RealRoot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            RealRoot::Rational(value) => write!(out, "{value}"),
            RealRoot::Isolated(root) => write!(out, "{}? of {:?}", root.enclosure.0, root.definition.poly),
        }
    }
}
