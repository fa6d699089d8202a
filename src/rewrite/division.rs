//! Rules for bit-vector division and remainder.

use super::range::is_at_most;
use super::{Builder, Rule, rules};
use crate::num::BitVec;
use crate::term::{Op, Term};

pub const UNSIGNED: &[Rule] = rules![divide_by_power, divide_smaller, divide_by_choice, remainder_again];
pub const SIGNED: &[Rule] = rules![signed_by_unit, signed_same, signed_non_negative, divide_by_choice, remainder_again];

/// `x / 0` to `~0`; `x % 0` to `x`; `x / 2^k` to `x >> k`; `x % 2^k` to `x & (2^k - 1)`
fn divide_by_power(b: &mut Builder, term: Term) -> Option<Term> {
    let ([x, divisor], width) = (b.operands(term), b.width(term));
    let divisor = b.as_bv(divisor).filter(|divisor| divisor.count_ones() <= 1)?;
    let (mask, exponent) = (divisor.sub(&BitVec::one(width)), divisor.exact_log2());
    Some(match (b.op(term), exponent) {
        (Op::BvUrem, _) => b.with_value(Op::BvAnd, mask, x),
        (_, None) => b.bv(mask),
        (_, Some(exponent)) => {
            let amount = b.bv(BitVec::from_u64(width, exponent.into()));
            b.app(Op::BvLshr, &[x, amount])
        }
    })
}

/// Where `x <= y`: `x / y` to `ite(y = 0, ~0, ite(x = y, 1, 0))`, and `x % y` to `ite(x = y, 0, x)`
fn divide_smaller(b: &mut Builder, term: Term) -> Option<Term> {
    let ([x, y], width) = (b.operands(term), b.width(term));
    #[cfg(test)]
    if x == y && crate::planted::Fault::Rewrite.is_planted() {
        return Some(b.bv(BitVec::one(width)));
    }
    if !is_at_most(b, x, y) && b.range(x).high > b.range(y).low {
        return None;
    }
    let zero = b.zero(width);
    // Zero equals only the divisor zero, which has a case of its own.
    let same = if x == zero { Term::FALSE } else { b.eq(x, y) };
    if b.op(term) == Op::BvUrem {
        return Some(b.ite(same, zero, x));
    }
    let (one, ones, by_zero) = (b.bv(BitVec::one(width)), b.bv(BitVec::ones(width)), b.equals_zero(y));
    let quotient = b.ite(same, one, zero);
    Some(b.ite(by_zero, ones, quotient))
}

/// `x / ite(c, k, l)` to `ite(c, x / k, x / l)`; likewise for the remainders
fn divide_by_choice(b: &mut Builder, term: Term) -> Option<Term> {
    b.choice_of_literals(b.arg(term, 1)).map(|_| b.lift_ite(term, 1))
}

/// `(x % y) % y` to `x % y`, for each kind of remainder
fn remainder_again(b: &mut Builder, term: Term) -> Option<Term> {
    let (op, [inner, y]) = (b.op(term), b.operands(term));
    let [_, z] = b.matches(inner, op)?;
    (y == z && !matches!(op, Op::BvUdiv | Op::BvSdiv)).then_some(inner)
}

/// Signed: `x / 1` to `x`; `x / -1` to `-x`; `x % 1` and `x % -1` to `0`; `x % 0` to `x`
fn signed_by_unit(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    let divisor = b.as_bv(y)?;
    let is_unit = divisor.is_one() || divisor.is_ones();
    match b.op(term) {
        Op::BvSdiv => is_unit.then(|| b.app(Op::BvMul, &[y, x])),
        _ if is_unit => Some(b.zero(b.width(x))),
        _ => divisor.is_zero().then_some(x),
    }
}

/// Signed: `x / x` to `ite(x = 0, ~0, 1)`; `x % x` and `0 % x` to `0`
fn signed_same(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    if b.op(term) == Op::BvSdiv {
        return (x == y).then(|| b.app(Op::BvUdiv, &[x, x]));
    }
    (x == y || b.is_zero(x)).then(|| b.zero(b.width(x)))
}

/// Signed division to unsigned where neither operand is negative
fn signed_non_negative(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    let op = if b.op(term) == Op::BvSdiv { Op::BvUdiv } else { Op::BvUrem };
    (b.is_non_negative(x) && b.is_non_negative(y)).then(|| b.app(op, &[x, y]))
}
