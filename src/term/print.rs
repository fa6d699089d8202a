//! Values as SMT-LIB text.

use std::fmt;

use super::{Real, Value};
use crate::num::Rational;

/// The text of an element or a table needs the name of its sort, so only `smtlib` can write those.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => write!(out, "{value}"),
            Value::BitVec(value) => write!(out, "{value}"),
            Value::Field(element) => write!(out, "{element}"),
            Value::Real(value) => match value.as_rational() {
                Some(rational) => write_rational(rational, out),
                None => write_root(value, out),
            },
            Value::Element(..) | Value::Table(_) => write!(out, "{self:?}"),
        }
    }
}

fn write_root(value: &Real, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    out.write_str("(root-of-with-ordering (coeffs")?;
    for coefficient in value.minimal_polynomial().coefficients() {
        if coefficient.is_negative() { write!(out, " (- {})", -coefficient)? } else { write!(out, " {coefficient}")? }
    }
    write!(out, ") {})", value.root_index())
}

fn write_rational(value: &Rational, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    let (open, close) = if value.is_negative() { ("(- ", ")") } else { ("", "") };
    let magnitude = value.numerator().abs();
    if value.is_integer() {
        write!(out, "{open}{magnitude}.0{close}")
    } else {
        write!(out, "{open}(/ {magnitude}.0 {}.0){close}", value.denominator())
    }
}
