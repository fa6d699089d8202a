//! Rules for bit-vector equality and order.

use super::linear::Linear;
use super::range::is_at_most;
use super::slices::lift_choice;
use super::{Builder, Rule, rules};
use crate::num::BitVec;
use crate::term::{Op, Term};

pub const EQ: &[Rule] =
    rules![eq_one_bit, eq_apart, eq_ite, eq_concat, eq_extension, eq_invertible, eq_xor, eq_difference, eq_linear];
pub const ULT: &[Rule] = rules![
    ult_decided,
    lift_choice,
    ult_next_to_end,
    less_inverted,
    ult_concat,
    ult_extension,
    ult_carry,
    ult_successor
];
pub const SLT: &[Rule] = rules![slt_decided, lift_choice, slt_same_sign, less_inverted, slt_extension];

/// How many operators below an equation are searched for parts that cancel.
const UNFOLD_STEPS: usize = 64;

/// `#b0 = x` to `not (#b1 = x)`; `x = ite(p, #b1, #b0)` to `(#b1 = x) = p`
fn eq_one_bit(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    if b.width(x) != 1 || b.is_ones(x) || !(b.is_zero(x) || [x, y].iter().any(|&z| b.choice_of_literals(z).is_some())) {
        return None;
    }
    let (p, q) = (b.is_set(x), b.is_set(y));
    Some(b.eq(p, q))
}

/// `x = y` to `false` where their ranges do not meet
fn eq_apart(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term).map(|side| b.range(side));
    x.is_disjoint(&y).then_some(Term::FALSE)
}

/// `k = ite(c, l, x)` to `ite(c, k = l, k = x)`; `ite(c, x, y) = ite(c, x, z)` to `c or y = z`
fn eq_ite(b: &mut Builder, term: Term) -> Option<Term> {
    let [left, right] = b.operands(term);
    let [c, x, y] = b.matches(right, Op::Ite)?;
    if b.is_literal(left) {
        return (b.is_literal(x) || b.is_literal(y) || b.width(x) == 1).then(|| b.lift_ite(term, 1));
    }
    let [_, z, w] = b.matches(left, Op::Ite).filter(|&[d, z, w]| d == c && (x == z || y == w))?;
    let (then, otherwise) = (b.eq(x, z), b.eq(y, w));
    Some(b.ite(c, then, otherwise))
}

/// `x ++ y = z ++ w` to `x = z and y = w`, with the other side cut to fit; likewise against a literal
fn eq_concat(b: &mut Builder, term: Term) -> Option<Term> {
    let [other, concat] = b.operands(term);
    let [high, low] = b.matches(concat, Op::Concat).filter(|_| matches!(b.op(other), Op::Const | Op::Concat))?;
    let parts = b.split(other, b.width(low));
    let (high, low) = (b.eq(high, parts[0]), b.eq(low, parts[1]));
    Some(b.and(high, low))
}

/// The width to which a literal or a sign extension can be cut and keep its signed value.
fn signed_width(b: &Builder, term: Term) -> u32 {
    match (b.op(term), b.as_bv(term)) {
        (_, Some(value)) => value.width() + 1 - value.leading_zeros().max(value.not().leading_zeros()),
        (Op::SignExtend(_), _) => b.width(b.arg(term, 0)),
        _ => b.width(term),
    }
}

/// The same comparison without the copies of the sign that both sides have.
fn without_sign_copies(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    let width = signed_width(b, x).max(signed_width(b, y));
    (width < b.width(x)).then(|| {
        let narrow = [x, y].map(|side| b.extract(side, width - 1, 0));
        b.app(b.op(term), &narrow)
    })
}

/// `sign_extend(x) = sign_extend(y)` to `x = y`; likewise against a literal, or `false` if it does not fit
fn eq_extension(b: &mut Builder, term: Term) -> Option<Term> {
    let [k, x] = b.operands(term);
    if b.is_literal(k) && signed_width(b, k) > signed_width(b, x) {
        return Some(Term::FALSE);
    }
    without_sign_copies(b, term)
}

/// `k = ~x` to `~k = x`; likewise through `-x`, `l + x`, `l ^ x`, and `l * x` for an odd `l`
fn eq_invertible(b: &mut Builder, term: Term) -> Option<Term> {
    let [literal, side] = b.operands(term);
    let (k, args) = (b.as_bv(literal)?, b.args(side));
    let (first, x) = (b.as_bv(*args.first()?), *args.last()?);
    let value = match b.op(side) {
        Op::BvNot => k.not(),
        Op::BvNeg => k.neg(),
        Op::BvAdd => k.sub(first?),
        Op::BvXor => k.xor(first?),
        Op::BvMul if k.trailing_zeros() < first?.trailing_zeros() => return Some(Term::FALSE),
        Op::BvMul => k.mul(&first?.inverse()?),
        _ => return None,
    };
    Some(b.equals_value(x, value))
}

/// `0 = x ^ y` to `x = y`; `x = x ^ y` to `0 = y`; `x ^ y = x ^ z` to `y = z`
fn eq_xor(b: &mut Builder, term: Term) -> Option<Term> {
    let [other, xor] = b.operands(term);
    let [x, y] = b.matches(xor, Op::BvXor)?;
    if b.is_zero(other) {
        return Some(b.eq(x, y));
    }
    if let Some(rest) = b.other_operand(xor, Op::BvXor, other) {
        return Some(b.equals_zero(rest));
    }
    let rest = b.both_orders(xor).into_iter().find_map(|[x, y]| Some([y, b.other_operand(other, Op::BvXor, x)?]))?;
    Some(b.app(Op::Eq, &rest))
}

/// `k = x - y` to `x = k + y`; `~x = ~y` and `-x = -y` to `x = y`
fn eq_difference(b: &mut Builder, term: Term) -> Option<Term> {
    let [left, right] = b.operands(term);
    if b.op(left) == b.op(right) && matches!(b.op(left), Op::BvNot | Op::BvNeg) {
        return Some(b.eq(b.arg(left, 0), b.arg(right, 0)));
    }
    b.matches::<2>(right, Op::BvAdd).filter(|_| b.is_literal(left))?;
    let (x, [y]) = b.both_orders(right).into_iter().find_map(|[x, y]| Some((x, b.matches(y, Op::BvNeg)?)))?;
    let moved = b.app(Op::BvAdd, &[left, y]);
    Some(b.eq(x, moved))
}

/// `x + y = x + z` to `y = z`, through any nest of sums and multiples
fn eq_linear(b: &mut Builder, term: Term) -> Option<Term> {
    Some(Linear::of_pair(b, b.operands(term), true).simplified(b, UNFOLD_STEPS)?.build_equation(b))
}

/// `x < y` to `true` or `false` where their ranges decide it, or where `y <= x` by its form
fn ult_decided(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    let decided = b.range(x).is_less(&b.range(y));
    decided.or_else(|| is_at_most(b, y, x).then_some(false)).map(Term::from_bool)
}

/// `x < 1` to `x = 0`; `0 < x` to `not (x = 0)`; likewise at the upper end
fn ult_next_to_end(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    if b.is_zero(x) || b.is_ones(y) {
        let same = b.eq(x, y);
        return Some(b.not(same));
    }
    if b.as_bv(y).is_some_and(BitVec::is_one) {
        return Some(b.equals_zero(x));
    }
    b.as_bv(x)?.not().is_one().then(|| b.equals_value(y, BitVec::ones(b.width(y))))
}

/// `~x < ~y` to `y < x`, signed or unsigned; likewise with a literal for one side
fn less_inverted(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    [x, y].iter().all(|&side| matches!(b.op(side), Op::BvNot | Op::Const)).then(|| {
        let swapped = [y, x].map(|side| b.app(Op::BvNot, &[side]));
        b.app(b.op(term), &swapped)
    })
}

/// `x ++ y < x ++ z` to `y < z`; `y ++ x < z ++ x` to `y < z`; likewise with a literal that has the same part
fn ult_concat(b: &mut Builder, term: Term) -> Option<Term> {
    let sides = b.operands(term);
    if !sides.iter().all(|&side| matches!(b.op(side), Op::Concat | Op::Const)) {
        return None;
    }
    for side in sides {
        let Some([_, low]) = b.matches(side, Op::Concat) else { continue };
        let [x, y] = sides.map(|side| b.split(side, b.width(low)));
        if let Some(same) = (0..2).find(|&part| x[part] == y[part]) {
            return Some(b.app(Op::BvUlt, &[x[1 - same], y[1 - same]]));
        }
    }
    None
}

/// `sign_extend(x) < sign_extend(y)` to `x < y`, unsigned; likewise with a literal that fits
fn ult_extension(b: &mut Builder, term: Term) -> Option<Term> {
    without_sign_copies(b, term)
}

/// `x + y < x` to `~y < x`; `x < k + x` to `x < -k`
fn ult_carry(b: &mut Builder, term: Term) -> Option<Term> {
    let [left, right] = b.operands(term);
    if let Some(y) = b.other_operand(left, Op::BvAdd, right) {
        let room = b.app(Op::BvNot, &[y]);
        return Some(b.app(Op::BvUlt, &[room, right]));
    }
    let (k, x) = b.literal_operand(right, Op::BvAdd).filter(|&(_, x)| x == left)?;
    let bound = b.bv(k.neg());
    Some(b.app(Op::BvUlt, &[x, bound]))
}

/// `y < 1 + x` to `not (x < y or x = ~0)`
fn ult_successor(b: &mut Builder, term: Term) -> Option<Term> {
    let [y, successor] = b.operands(term);
    let (_, x) = b.literal_operand(successor, Op::BvAdd).filter(|(step, _)| step.is_one() && !b.is_literal(y))?;
    let (below, wraps) = (b.app(Op::BvUlt, &[x, y]), b.equals_value(x, BitVec::ones(b.width(x))));
    let fails = b.or(below, wraps);
    Some(b.not(fails))
}

/// Signed `x < y` to `true` or `false` where `x` is `y`, a side is extreme, or their signs are known to differ
fn slt_decided(b: &mut Builder, term: Term) -> Option<Term> {
    let ([x, y], width) = (b.operands(term), b.width(b.arg(term, 0)));
    let [left, right] = [x, y].map(|side| {
        let range = b.range(side);
        if range.low.is_negative() == range.high.is_negative() {
            return (range.low, range.high);
        }
        let narrow = signed_width(b, side);
        (BitVec::min_signed(narrow).sign_extend(width - narrow), BitVec::max_signed(narrow).zero_extend(width - narrow))
    });
    if x == y || !left.0.slt(&right.1) { Some(Term::FALSE) } else { left.1.slt(&right.0).then_some(Term::TRUE) }
}

/// Signed `x < y` to unsigned where neither is negative
fn slt_same_sign(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    (b.is_non_negative(x) && b.is_non_negative(y)).then(|| b.app(Op::BvUlt, &[x, y]))
}

/// `sign_extend(x) < sign_extend(y)` to `x < y`, signed; likewise with a literal that fits
fn slt_extension(b: &mut Builder, term: Term) -> Option<Term> {
    without_sign_copies(b, term)
}
