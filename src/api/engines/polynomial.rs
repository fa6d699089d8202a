//! Polynomials, and constraints on their signs.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use crate::base::budget::Budget;
use crate::num::Signs;
use crate::poly::Poly;
use crate::{Error, Number};

/// A polynomial with integer coefficients in numbered variables, built with `+`, `-`, `*` and [`pow`](Self::pow).
///
/// A product of millions of terms, or of a degree in the hundreds of thousands, is not multiplied out. The result is
/// then marked as too large, and so is all that is built from it: it has no terms, and the engines refuse it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Polynomial(pub(super) Option<Poly>);

impl Polynomial {
    /// The variable with this number, which is its place in a model. It is displayed as `x0`, `x1` and so on.
    pub fn variable(number: u16) -> Polynomial {
        Polynomial(Some(Poly::var(number.into())))
    }

    /// A constant of any size, which must be an integer.
    pub fn constant(value: impl Into<Number>) -> Result<Polynomial, Error> {
        let value = value.into();
        let integer = value.integer().ok_or_else(|| Error::new(format!("the coefficient {value} is no integer")))?;
        Ok(Polynomial(Some(Poly::constant(integer.clone()))))
    }

    /// The polynomial to a power.
    pub fn pow(&self, exponent: u32) -> Polynomial {
        Polynomial(self.0.as_ref().and_then(|poly| poly.pow(exponent, &Budget::unlimited()).ok()))
    }

    /// Each coefficient that is not zero, with the variables of its monomial and their exponents.
    pub fn terms(&self) -> impl Iterator<Item = (Number, Vec<(u16, u32)>)> {
        self.0.iter().flat_map(Poly::terms).map(|(monomial, coefficient)| {
            let powers = monomial.powers().iter().rev().map(|power| (power.var as u16, power.exponent));
            (Number::exactly(coefficient.clone()), powers.collect())
        })
    }
}

impl From<i64> for Polynomial {
    fn from(value: i64) -> Polynomial {
        Polynomial(Some(Poly::constant(value.into())))
    }
}

impl From<&Polynomial> for Polynomial {
    fn from(polynomial: &Polynomial) -> Polynomial {
        polynomial.clone()
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $combine:expr) => {
        impl<T: Into<Polynomial>> $operator<T> for &Polynomial {
            type Output = Polynomial;
            fn $method(self, other: T) -> Polynomial {
                let combine: fn((&Poly, &Poly)) -> Option<Poly> = $combine;
                Polynomial(self.0.as_ref().zip(other.into().0.as_ref()).and_then(combine))
            }
        }

        impl<T: Into<Polynomial>> $operator<T> for Polynomial {
            type Output = Polynomial;
            fn $method(self, other: T) -> Polynomial {
                $operator::$method(&self, other)
            }
        }
    };
}
operator!(Add, add, |(a, b)| Some(a + b));
operator!(Sub, sub, |(a, b)| Some(a - b));
operator!(Mul, mul, |(a, b)| a.mul(b, &Budget::unlimited()).ok());

impl Neg for Polynomial {
    type Output = Polynomial;
    fn neg(self) -> Polynomial {
        Polynomial(self.0.map(Poly::neg))
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let summand = |(coefficient, powers): (Number, Vec<(u16, u32)>)| {
            let factor =
                |&(var, exponent): &_| if exponent == 1 { format!("x{var}") } else { format!("x{var}^{exponent}") };
            let monomial = powers.iter().map(factor).collect::<Vec<_>>().join("*");
            match coefficient.to_i64() {
                _ if powers.is_empty() => coefficient.to_string(),
                Some(1) => monomial,
                Some(-1) => format!("-{monomial}"),
                _ => format!("{coefficient}*{monomial}"),
            }
        };
        out.write_str(&match &self.0 {
            None => "(too large)".to_string(),
            Some(poly) if poly.is_zero() => "0".to_string(),
            Some(_) => self.terms().map(summand).collect::<Vec<_>>().join(" + ").replace("+ -", "- "),
        })
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// How one number compares with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `=`
    Eq,
    /// `!=`
    Ne,
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `>`
    Gt,
    /// `>=`
    Ge,
}

/// Each relation's symbol, and the signs of the difference that it allows.
const RELATIONS: [(Relation, &str, Signs); 6] = [
    (Relation::Eq, "=", Signs::EQ),
    (Relation::Ne, "!=", Signs::NE),
    (Relation::Lt, "<", Signs::LT),
    (Relation::Le, "<=", Signs::LE),
    (Relation::Gt, ">", Signs::GT),
    (Relation::Ge, ">=", Signs::GE),
];

impl Relation {
    pub(super) fn allowed(self) -> Signs {
        RELATIONS[self as usize].2
    }

    pub(super) fn allowing(signs: Signs) -> Option<Relation> {
        RELATIONS.iter().find(|known| known.2 == signs).map(|known| known.0)
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(RELATIONS[*self as usize].1)
    }
}

/// A polynomial compared with zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Constraint {
    /// The left side.
    pub polynomial: Polynomial,
    /// How it compares with zero.
    pub relation: Relation,
}

impl Constraint {
    /// The constraint that `left` compares so with `right`.
    pub fn new(left: impl Into<Polynomial>, relation: Relation, right: impl Into<Polynomial>) -> Constraint {
        Constraint { polynomial: left.into() - right, relation }
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {} 0", self.polynomial, self.relation)
    }
}
