//! Exact real algebraic numbers.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::{RealRoot, UPoly};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// A rational, or a root of its minimal polynomial. Equality and order are by value.
///
/// Arithmetic on these numbers is [`Point::value`](super::Point::value) of a polynomial.
#[derive(Clone)]
pub struct Algebraic(RealRoot);

impl Algebraic {
    pub fn new(root: &RealRoot, budget: &Budget) -> Result<Algebraic, Stop> {
        root.minimal(budget).map(Algebraic)
    }

    #[inline]
    pub fn as_rational(&self) -> Option<&Rational> {
        match &self.0 {
            RealRoot::Rational(value) => Some(value),
            RealRoot::Isolated(_) => None,
        }
    }

    #[inline]
    pub fn as_root(&self) -> &RealRoot {
        &self.0
    }

    /// The minimal polynomial, with coprime coefficients and a positive leading one.
    pub fn minimal_polynomial(&self) -> UPoly {
        self.0.poly().into_owned()
    }

    pub fn degree(&self) -> usize {
        self.0.poly().degree()
    }

    /// How many real roots of the minimal polynomial are below this number.
    pub fn root_index(&self) -> usize {
        let roots = self.0.poly().isolate(&Budget::unlimited()).unwrap_or_default();
        roots.into_iter().take_while(|root| Algebraic(root.clone()) < *self).count()
    }

    /// The two multiples of `2^-scale` around the number. A rational is both of its own bounds.
    pub fn enclosure(&self, scale: u32, budget: &Budget) -> Result<[Rational; 2], Stop> {
        if let Some(exact) = self.as_rational() {
            return Ok([exact.clone(), exact.clone()]);
        }
        let low = self.0.floor_scaled(scale, budget)?;
        Ok([low.clone(), low + Int::ONE].map(|end| Rational::new(end, Int::power_of_two(scale))))
    }

    /// A double with a relative error below `2^-50`, or NaN if the number is very large or very small.
    pub(super) fn to_f64(&self, budget: &Budget) -> Result<f64, Stop> {
        let float = match &self.0 {
            RealRoot::Rational(value) if value.is_zero() => return Ok(0.0),
            RealRoot::Rational(value) => value.to_f64(),
            RealRoot::Isolated(_) => {
                let mut scale = 64;
                loop {
                    let scaled = self.0.floor_scaled(scale, budget)?;
                    if scaled.bits() > 55 || scale > 600 {
                        break Rational::new(scaled, Int::power_of_two(scale)).to_f64();
                    }
                    scale += 64 - scaled.bits();
                }
            }
        };
        Ok(if (1e-100..1e100).contains(&float.abs()) { float } else { f64::NAN })
    }
}

impl From<Rational> for Algebraic {
    #[inline]
    fn from(value: Rational) -> Algebraic {
        Algebraic(value.into())
    }
}

impl Ord for Algebraic {
    fn cmp(&self, other: &Algebraic) -> Ordering {
        if let (Some(a), Some(b)) = (self.as_rational(), other.as_rational()) {
            return a.cmp(b);
        }
        self.0.compare(&other.0, &Budget::unlimited()).expect("numbers that fit in memory can be compared")
    }
}

impl PartialOrd for Algebraic {
    fn partial_cmp(&self, other: &Algebraic) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Algebraic {
    fn eq(&self, other: &Algebraic) -> bool {
        match (self.as_rational(), other.as_rational()) {
            (None, None) => self.0.poly() == other.0.poly() && self.cmp(other).is_eq(),
            (a, b) => a == b,
        }
    }
}

impl Eq for Algebraic {}

impl Hash for Algebraic {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.as_rational() {
            Some(value) => value.hash(state),
            None => self.0.poly().hash(state),
        }
    }
}

impl fmt::Debug for Algebraic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
