//! Exact numbers of any size.

use std::fmt;
use std::str::FromStr;

use crate::Error;
use crate::base::budget::Budget;
use crate::num::{Int, Rational};
use crate::poly::Algebraic;
use crate::smtlib::parse_rational;

/// An exact integer, fraction or real algebraic number.
///
/// One is made from a machine integer, or parsed from text such as `-12`, `2.5`, `1/3` or `0xff`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(pub(crate) Algebraic);

impl Number {
    pub(super) fn exactly(value: impl Into<Rational>) -> Number {
        Number(value.into().into())
    }

    pub(super) fn integer(&self) -> Option<&Int> {
        self.0.as_rational().filter(|it| it.is_integer()).map(Rational::numerator)
    }

    /// The number, if it is an integer in range.
    pub fn to_i64(&self) -> Option<i64> {
        self.integer()?.to_i64()
    }

    /// The number, if it is an integer in range.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(self.integer()?.to_big().as_ref()).ok()
    }

    /// A double near the number.
    pub fn to_f64(&self) -> f64 {
        if let Some(rational) = self.0.as_rational() {
            return rational.to_f64();
        }
        let mut scale = 64;
        loop {
            match self.0.as_root().floor_scaled(scale, &Budget::unlimited()) {
                Ok(scaled) if scaled.bits() > 60 => return Rational::new(scaled, Int::power_of_two(scale)).to_f64(),
                Ok(_) => scale *= 2,
                Err(_) => return f64::NAN,
            }
        }
    }

    /// The numerator and the positive denominator in lowest terms, unless the number is irrational.
    pub fn fraction(&self) -> Option<(Number, Number)> {
        let rational = self.0.as_rational()?;
        Some((Number::exactly(rational.numerator().clone()), Number::exactly(rational.denominator().clone())))
    }

    /// The coprime integer coefficients of the minimal polynomial, the constant first and the last one positive.
    pub fn minimal_polynomial(&self) -> Vec<Number> {
        self.0.minimal_polynomial().coefficients().iter().cloned().map(Number::exactly).collect()
    }

    /// How many real roots of the minimal polynomial are below the number.
    pub fn root_index(&self) -> usize {
        self.0.root_index()
    }
}

macro_rules! from_primitive {
    ($($type:ty),*) => {$(
        impl From<$type> for Number {
            fn from(value: $type) -> Number {
                Number::exactly(value)
            }
        }
    )*};
}
from_primitive!(i32, u32, i64, u64, i128, u128, usize);

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Number, Error> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let magnitude = match (unsigned.strip_prefix("0x"), unsigned.split_once('/')) {
            (Some(digits), _) => Int::parse(digits, 16).map(Rational::from),
            (_, Some((top, bottom))) => {
                let bottom = parse_rational(bottom).filter(|it| !it.is_zero());
                parse_rational(top).zip(bottom).map(|(top, bottom)| top / bottom)
            }
            _ => parse_rational(unsigned),
        };
        let magnitude = magnitude.ok_or_else(|| Error::new(format!("'{text}' is no integer, decimal or fraction")))?;
        Ok(Number::exactly(if unsigned.len() < text.len() { -magnitude } else { magnitude }))
    }
}

/// A rational as `-3` or `1/3`, and any other number as in SMT-LIB models.
impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&match self.0.as_rational() {
            Some(rational) => rational.to_string(),
            None => crate::term::Value::Real(self.0.clone()).to_string(),
        })
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
