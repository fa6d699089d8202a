//! Rules for bit-vector negation, sums and products. They keep polynomials recognisable as such.

use super::linear::Linear;
use super::{Builder, Rule, rules};
use crate::num::BitVec;
use crate::term::{Op, Term};

pub const NEG: &[Rule] = rules![neg_neg, neg_not, neg_multiple];
pub const ITE: &[Rule] = rules![ite_step];
pub const ADD: &[Rule] = rules![add_zero, add_one_bit, add_linear];
pub const MUL: &[Rule] = rules![mul_unit, mul_one_bit, mul_literals, mul_signs, mul_quotient, mul_shifted];

/// How many operators below a sum are searched for parts that cancel.
const UNFOLD_STEPS: usize = 10;

/// `--x` to `x`; `-x` to `x` for one bit
fn neg_neg(b: &mut Builder, term: Term) -> Option<Term> {
    let inner = b.arg(term, 0);
    b.matches(inner, Op::BvNeg).map(|[x]| x).or((b.width(term) == 1).then_some(inner))
}

/// `-~x` to `1 + x`
fn neg_not(b: &mut Builder, term: Term) -> Option<Term> {
    let [x] = b.matches(b.arg(term, 0), Op::BvNot)?;
    Some(b.with_value(Op::BvAdd, BitVec::one(b.width(x)), x))
}

/// `-(k * x)` to `(-k) * x`
fn neg_multiple(b: &mut Builder, term: Term) -> Option<Term> {
    let (factor, x) = b.literal_operand(b.arg(term, 0), Op::BvMul)?;
    Some(b.with_value(Op::BvMul, factor.neg(), x))
}

/// `ite(c, k + x, x)` to `x + ite(c, k, 0)`, so that a chain of conditional steps is one sum
fn ite_step(b: &mut Builder, term: Term) -> Option<Term> {
    let [condition, then, otherwise] = b.operands(term);
    let [(k, x), (l, y)] = [then, otherwise]
        .map(|branch| b.literal_operand(branch, Op::BvAdd).unwrap_or((BitVec::zero(b.width(branch)), branch)));
    // Where both branches step, the older sum is the base, as it may be in use already.
    let (base, k, l) = match x == y {
        true if l.is_zero() || (!k.is_zero() && otherwise < then) => (otherwise, k.sub(&l), l.sub(&l)),
        true => (then, k.sub(&k), l.sub(&k)),
        false => return None,
    };
    let (k, l) = (b.bv(k), b.bv(l));
    let step = b.ite(condition, k, l);
    Some(b.app(Op::BvAdd, &[base, step]))
}

/// `0 + x` to `x`
fn add_zero(b: &mut Builder, term: Term) -> Option<Term> {
    b.is_zero(b.arg(term, 0)).then(|| b.arg(term, 1))
}

/// `x + y` to `x ^ y` for one bit
fn add_one_bit(b: &mut Builder, term: Term) -> Option<Term> {
    (b.width(term) == 1).then(|| b.app(Op::BvXor, &b.operands::<2>(term)))
}

/// `(x + y) - x` to `y`; `k + (l + x)` to `(k + l) + x`; `x + k * x` to `(k + 1) * x`; `1 + ~x` to `-x`; and so on
fn add_linear(b: &mut Builder, term: Term) -> Option<Term> {
    Some(Linear::of_pair(b, b.operands(term), false).simplified(b, UNFOLD_STEPS)?.build(b))
}

/// `0 * x` to `0`; `1 * x` to `x`; `-1 * x` to `-x`
fn mul_unit(b: &mut Builder, term: Term) -> Option<Term> {
    let [k, x] = b.operands(term);
    match b.as_bv(k)? {
        factor if factor.is_zero() => Some(k),
        factor if factor.is_one() => Some(x),
        factor => factor.is_ones().then(|| b.app(Op::BvNeg, &[x])),
    }
}

/// `x * y` to `x & y` for one bit
fn mul_one_bit(b: &mut Builder, term: Term) -> Option<Term> {
    (b.width(term) == 1).then(|| b.app(Op::BvAnd, &b.operands::<2>(term)))
}

/// `k * (l * x)` to `(k * l) * x`; `x * (k * y)` to `k * (x * y)`
fn mul_literals(b: &mut Builder, term: Term) -> Option<Term> {
    let (x, (factor, y)) =
        b.both_orders(term).into_iter().find_map(|[x, other]| Some((x, b.literal_operand(other, Op::BvMul)?)))?;
    if let Some(outer) = b.as_bv(x) {
        return Some(b.with_value(Op::BvMul, outer.mul(&factor), y));
    }
    let product = b.app(Op::BvMul, &[x, y]);
    Some(b.with_value(Op::BvMul, factor, product))
}

/// `x * -y` to `-(x * y)`
fn mul_signs(b: &mut Builder, term: Term) -> Option<Term> {
    let (x, [y]) = b.both_orders(term).into_iter().find_map(|[x, other]| Some((x, b.matches(other, Op::BvNeg)?)))?;
    let product = b.app(Op::BvMul, &[x, y]);
    Some(b.app(Op::BvNeg, &[product]))
}

/// `y * (x / y)` to `x - x % y`, signed or unsigned
fn mul_quotient(b: &mut Builder, term: Term) -> Option<Term> {
    let [y, quotient] = b
        .both_orders(term)
        .into_iter()
        .find(|&[y, quotient]| matches!(b.op(quotient), Op::BvUdiv | Op::BvSdiv) && b.arg(quotient, 1) == y)?;
    let x = b.arg(quotient, 0);
    let remainder = b.app(if b.op(quotient) == Op::BvUdiv { Op::BvUrem } else { Op::BvSrem }, &[x, y]);
    let negated = b.app(Op::BvNeg, &[remainder]);
    Some(b.app(Op::BvAdd, &[x, negated]))
}

/// `x * (y << z)` to `(x * y) << z`
fn mul_shifted(b: &mut Builder, term: Term) -> Option<Term> {
    let (x, [y, z]) = b.both_orders(term).into_iter().find_map(|[x, other]| Some((x, b.matches(other, Op::BvShl)?)))?;
    // A multiple stays one, for the sums around it.
    if b.is_literal(x) {
        return None;
    }
    let product = b.app(Op::BvMul, &[x, y]);
    Some(b.app(Op::BvShl, &[product, z]))
}
