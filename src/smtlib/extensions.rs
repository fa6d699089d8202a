//! Conversions between bit-vectors and integers, and the operators that the peers' own printers let out.

use super::Result;
use super::operators::{Domain, Operator};
use super::syntax::Expr;
use crate::num::{BitVec, Int, Rational};
use crate::term::{Op, Term, Terms};

/// A conversion has a weight for each bit, so its size grows with the square of the width.
const MAX_CONVERTED: u64 = 1 << 14;

macro_rules! same_as {
    ($op:ident) => {
        Operator::Binary(Domain::BitVec, |terms, a, b| terms.app(Op::$op, &[a, b]))
    };
}

pub(super) static EXTENSIONS: &[(&str, Operator)] = &[
    ("ubv_to_int", Operator::ToInteger { signed: false }),
    ("sbv_to_int", Operator::ToInteger { signed: true }),
    ("bv2nat", Operator::ToInteger { signed: false }),
    ("bv2int", Operator::ToInteger { signed: false }),
    // Z3 writes these once it has settled division by zero. They then have the standard's value there.
    ("bvudiv_i", same_as!(BvUdiv)),
    ("bvurem_i", same_as!(BvUrem)),
    ("bvsdiv_i", same_as!(BvSdiv)),
    ("bvsrem_i", same_as!(BvSrem)),
    ("bvsmod_i", same_as!(BvSmod)),
    ("bvumul_noovfl", Operator::Binary(Domain::BitVec, unsigned_product_fits)),
    ("bvsmul_noovfl", Operator::Binary(Domain::BitVec, |terms, a, b| signed_product_fits(terms, [a, b], true))),
    ("bvsmul_noudfl", Operator::Binary(Domain::BitVec, |terms, a, b| signed_product_fits(terms, [a, b], false))),
    ("ext_rotate_left", ROTATE_LEFT),
    ("ext_rotate_right", ROTATE_RIGHT),
    ("bvrol", ROTATE_LEFT),
    ("bvror", ROTATE_RIGHT),
];

const ROTATE_LEFT: Operator =
    Operator::Binary(Domain::BitVec, |terms, a, b| rotate(terms, a, b, [Op::BvShl, Op::BvLshr]));
const ROTATE_RIGHT: Operator =
    Operator::Binary(Domain::BitVec, |terms, a, b| rotate(terms, a, b, [Op::BvLshr, Op::BvShl]));

fn rotate(terms: &mut Terms, word: Term, distance: Term, [forward, back]: [Op; 2]) -> Term {
    let width = terms.bv_u64(terms.width(word), terms.width(word).into());
    let distance = terms.app(Op::BvUrem, &[distance, width]);
    let rest = terms.bv_sub(width, distance);
    let parts = [terms.app(forward, &[word, distance]), terms.app(back, &[word, rest])];
    terms.app(Op::BvOr, &parts)
}

fn unsigned_product_fits(terms: &mut Terms, left: Term, right: Term) -> Term {
    let overflows = terms.unsigned_mul_overflows(left, right);
    terms.not(overflows)
}

/// Whether the exact product is at most the greatest signed value, or else at least the least.
fn signed_product_fits(terms: &mut Terms, factors: [Term; 2], above: bool) -> Term {
    let width = terms.width(factors[0]);
    let wide = factors.map(|factor| terms.sign_extend(factor, width));
    let product = terms.app(Op::BvMul, &wide);
    let limit = terms.bv(if above { BitVec::max_signed(width) } else { BitVec::min_signed(width) }.sign_extend(width));
    if above { terms.bv_sle(product, limit) } else { terms.bv_sle(limit, product) }
}

/// Whether the name is that of a conversion from bit-vectors to integers.
pub(super) fn gives_integer(name: &[u8]) -> bool {
    EXTENSIONS.iter().any(|known| known.0.as_bytes() == name && matches!(known.1, Operator::ToInteger { .. }))
}

pub(super) fn convertible(place: Expr, bits: u64) -> Result<()> {
    if bits > MAX_CONVERTED {
        return Err(place.error(format!("the width {bits} is above the limit of {MAX_CONVERTED} bits for integers")));
    }
    Ok(())
}

pub(super) fn to_integer(terms: &mut Terms, word: Term, signed: bool) -> Term {
    let natural = terms.app(Op::BvToInt, &[word]);
    if !signed {
        return natural;
    }
    let weights = [-Int::power_of_two(terms.width(word)), Int::ZERO].map(|weight| terms.rational(weight.into()));
    let is_negative = terms.is_negative(word);
    let correction = terms.ite(is_negative, weights[0], weights[1]);
    terms.sum(&[natural, correction])
}

pub(super) fn to_bit_vector(terms: &mut Terms, integer: Term, width: u32) -> Term {
    match terms.as_rational(integer) {
        Some(value) => terms.bv(BitVec::from_int(width, value.numerator())),
        None => terms.app(Op::IntToBv(width), &[integer]),
    }
}

pub(super) fn is_divisible(terms: &mut Terms, integer: Term, divisor: Term) -> Term {
    let (remainder, zero) = (terms.app(Op::IntMod, &[integer, divisor]), terms.rational(Rational::ZERO));
    terms.eq(remainder, zero)
}
