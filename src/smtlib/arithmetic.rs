//! The operators on numbers that are written in terms of others.

use super::Result;
use super::call::Call;
use crate::num::Rational;
use crate::term::{Elementary, Op, Term, Terms};

/// The largest literal exponent.
const MAX_EXPONENT: u32 = 1 << 14;
/// Nested quotients can square a literal at each level. Longer ones are left to the query, which has limits.
const MOST_FOLDED_BITS: u32 = 1 << 18;

/// `(/ 1 3)` is how SMT-LIB writes a literal.
pub(super) fn divide(terms: &mut Terms, numerator: Term, denominator: Term) -> Term {
    match (terms.as_rational(numerator), terms.as_rational(denominator)) {
        (Some(top), Some(bottom)) if !bottom.is_zero() && top.bits().max(bottom.bits()) <= MOST_FOLDED_BITS => {
            terms.rational(top / bottom)
        }
        _ => terms.app(Op::Div, &[numerator, denominator]),
    }
}

pub(super) fn absolute(terms: &mut Terms, term: Term) -> Term {
    let zero = terms.rational(Rational::ZERO);
    let (negative, negated) = (terms.app(Op::Lt, &[term, zero]), terms.minus(term));
    terms.ite(negative, negated, term)
}

pub(super) fn is_integer(terms: &mut Terms, term: Term) -> Term {
    let floor = terms.app(Op::Floor, &[term]);
    terms.eq(floor, term)
}

pub(super) fn choose_by_order(terms: &mut Terms, compared: [Term; 2], [if_at_most, otherwise]: [Term; 2]) -> Term {
    let at_most = terms.app(Op::Le, &compared);
    terms.ite(at_most, if_at_most, otherwise)
}

/// `^`, which is a polynomial if the exponent is a natural literal.
pub(super) fn power(terms: &mut Terms, call: &Call, base: Term, exponent: Term) -> Result<Term> {
    let Some(natural) = terms.as_rational(exponent).filter(|value| value.is_integer() && !value.is_negative()) else {
        return Ok(terms.app(Op::Elementary(Elementary::Power), &[base, exponent]));
    };
    match natural.numerator().to_i64().and_then(|value| u32::try_from(value).ok()) {
        Some(degree @ ..=MAX_EXPONENT) => Ok(terms.app(Op::Pow(degree), &[base])),
        _ => {
            let written = call.argument(1);
            Err(written.error(format!("the exponent {} is above the limit of {MAX_EXPONENT}", written.brief())))
        }
    }
}

/// `**` of the theory Ints. With a negative exponent `n` it is `(div 1 (** base (- n)))`.
pub(super) fn integer_power(terms: &mut Terms, call: &Call, base: Term, exponent: Term) -> Result<Term> {
    let [zero, one] = [Rational::ZERO, Rational::ONE].map(|value| terms.rational(value));
    if let Some(value) = terms.as_rational(exponent).cloned() {
        let size = terms.rational(value.abs());
        let whole = power(terms, call, base, size)?;
        return Ok(if value.is_negative() { terms.app(Op::IntDiv, &[one, whole]) } else { whole });
    }
    // The real power is an integer here. The floor only gives it that sort.
    let size = absolute(terms, exponent);
    let real = power(terms, call, base, size)?;
    let whole = terms.app(Op::Floor, &[real]);
    let (is_zero, is_negative) = (terms.eq(exponent, zero), terms.app(Op::Lt, &[exponent, zero]));
    let inverse = terms.app(Op::IntDiv, &[one, whole]);
    let otherwise = terms.ite(is_negative, inverse, whole);
    Ok(terms.ite(is_zero, one, otherwise))
}
