//! Values and terms as SMT-LIB text.

use std::fmt;

use super::{Op, Real, Term, Terms, Value};
use crate::num::Rational;

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => write!(out, "{value}"),
            Value::BitVec(value) => write!(out, "{value}"),
            Value::Real(value) => match value.as_rational() {
                Some(rational) => write_rational(rational, out),
                None => write_root(value, out),
            },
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

/// A script that declares and asserts formulas, for logs and for the messages of failed tests.
pub struct TermText<'a>(pub &'a Terms, pub &'a [Term]);

impl fmt::Display for TermText<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let TermText(terms, roots) = *self;
        let name =
            |term: Term| terms.literal_value(term).map_or_else(|| format!("t{}", term.index()), |v| v.to_string());
        for term in terms.post_order(roots) {
            match terms.op(term) {
                Op::Const => {}
                Op::Var => writeln!(out, "(declare-const {} {})", name(term), terms.sort(term))?,
                op => {
                    write!(out, "(define-fun {} () {} ({op}", name(term), terms.sort(term))?;
                    terms.args(term).iter().try_for_each(|&arg| write!(out, " {}", name(arg)))?;
                    if let Op::Pow(exponent) = op {
                        write!(out, " {exponent}")?;
                    }
                    writeln!(out, "))")?;
                }
            }
        }
        roots.iter().try_for_each(|&root| writeln!(out, "(assert {})", name(root)))
    }
}
