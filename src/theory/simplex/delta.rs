//! Rationals with an infinitesimal part, which turn strict bounds into weak ones.

use std::ops::Sub;

use super::Side;
use crate::num::Rational;

/// `real + infinitesimal * δ` for a positive δ as small as needed. The order is lexicographic.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Delta {
    pub real: Rational,
    pub infinitesimal: Rational,
}

impl Delta {
    pub fn is_integer(&self) -> bool {
        self.real.is_integer() && self.infinitesimal.is_zero()
    }

    /// The weak bound that stands for a bound at `value` on this side.
    pub fn bound(side: Side, value: Rational, strict: bool) -> Delta {
        let inward = if side == Side::Lower { 1 } else { -1 };
        Delta { real: value, infinitesimal: Rational::from(if strict { inward } else { 0 }) }
    }

    #[inline]
    pub fn add_multiple(&mut self, factor: &Rational, other: &Delta) {
        if !other.real.is_zero() {
            self.real += factor * &other.real;
        }
        if !other.infinitesimal.is_zero() {
            self.infinitesimal += factor * &other.infinitesimal;
        }
    }

    pub fn scaled(&self, factor: &Rational) -> Delta {
        Delta { real: &self.real * factor, infinitesimal: &self.infinitesimal * factor }
    }

    /// The number for a concrete δ.
    pub fn at(&self, delta: &Rational) -> Rational {
        if self.infinitesimal.is_zero() { self.real.clone() } else { &self.real + &self.infinitesimal * delta }
    }
}

impl From<Rational> for Delta {
    fn from(real: Rational) -> Delta {
        Delta { real, infinitesimal: Rational::ZERO }
    }
}

impl Sub<&Delta> for &Delta {
    type Output = Delta;
    fn sub(self, other: &Delta) -> Delta {
        Delta { real: &self.real - &other.real, infinitesimal: &self.infinitesimal - &other.infinitesimal }
    }
}
