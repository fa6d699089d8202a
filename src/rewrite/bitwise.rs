//! Rules for bitwise operators and shifts.

use super::range::is_at_most;
use super::slices::{is_sliced, lift_choice};
use super::{Builder, Rule, rules};
use crate::num::BitVec;
use crate::term::{Op, Term};

pub const NOT: &[Rule] = rules![not_not, lift_choice, not_negation, not_extension];
pub const AND_OR: &[Rule] = rules![
    and_or_trivial,
    and_or_nested,
    bitwise_literals,
    bitwise_formulas,
    and_or_selects,
    and_or_mask,
    bitwise_slices,
    bitwise_shifts,
];
pub const XOR: &[Rule] = rules![
    xor_trivial,
    xor_not,
    xor_nested,
    bitwise_literals,
    lift_choice,
    bitwise_formulas,
    bitwise_slices,
    bitwise_shifts
];
pub const SHIFT: &[Rule] = rules![shift_fixed_point, shift_by_literal, shift_out, ashr_non_negative, shift_order];

/// `~~x` to `x`
fn not_not(b: &mut Builder, term: Term) -> Option<Term> {
    b.matches(b.arg(term, 0), Op::BvNot).map(|[x]| x)
}

/// `~-x` to `-1 + x`; `~(-1 + x)` to `-x`
fn not_negation(b: &mut Builder, term: Term) -> Option<Term> {
    let inner = b.arg(term, 0);
    if let Some([x]) = b.matches(inner, Op::BvNeg) {
        return Some(b.with_value(Op::BvAdd, BitVec::ones(b.width(x)), x));
    }
    let (addend, x) = b.literal_operand(inner, Op::BvAdd)?;
    addend.is_ones().then(|| b.app(Op::BvNeg, &[x]))
}

/// `~sign_extend(x)` to `sign_extend(~x)`, for one bit
fn not_extension(b: &mut Builder, term: Term) -> Option<Term> {
    let inner = b.arg(term, 0);
    let Op::SignExtend(extra) = b.op(inner) else { return None };
    let bit = Some(b.arg(inner, 0)).filter(|&bit| b.width(bit) == 1)?;
    let inverted = b.app(Op::BvNot, &[bit]);
    Some(b.sign_extend(inverted, extra))
}

fn are_inverse(b: &Builder, x: Term, y: Term) -> bool {
    b.matches(x, Op::BvNot) == Some([y]) || b.matches(y, Op::BvNot) == Some([x])
}

/// Zero for `&`, all ones for `|`.
fn absorbing(b: &mut Builder, term: Term) -> Term {
    let width = b.width(term);
    b.bv(if b.op(term) == Op::BvAnd { BitVec::zero(width) } else { BitVec::ones(width) })
}

/// `x & x`, `~0 & x` to `x`; `0 & x`, `x & ~x` to `0`; dually for `|`
fn and_or_trivial(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    if b.is_zero(x) || b.is_ones(x) {
        return Some(if b.is_zero(x) == (b.op(term) == Op::BvAnd) { x } else { y });
    }
    if are_inverse(b, x, y) { Some(absorbing(b, term)) } else { (x == y).then_some(x) }
}

/// `x & (x & y)` to `x & y`; `x & (~x & y)` to `0`; `x & (x | y)` to `x`; `x & (~x | y)` to `x & y`; dually for `|`
fn and_or_nested(b: &mut Builder, term: Term) -> Option<Term> {
    let op = b.op(term);
    for [x, nested] in b.both_orders(term) {
        if !matches!(b.op(nested), Op::BvAnd | Op::BvOr) {
            continue;
        }
        let same = b.op(nested) == op;
        for [y, z] in b.both_orders(nested) {
            if x == y {
                return Some(if same { nested } else { x });
            }
            if are_inverse(b, x, y) {
                return Some(if same { absorbing(b, term) } else { b.app(op, &[x, z]) });
            }
        }
    }
    None
}

/// `k & (l & x)` to `(k & l) & x`; likewise for `|` and `^`
fn bitwise_literals(b: &mut Builder, term: Term) -> Option<Term> {
    let (op, [k, nested]) = (b.op(term), b.operands(term));
    let [l, x] = b.matches(nested, op).filter(|&[l, _]| b.is_literal(k) && b.is_literal(l))?;
    let merged = b.app(op, &[k, l]);
    Some(b.app(op, &[merged, x]))
}

/// `ite(p, #b1, #b0) & x` to `ite(p and x = #b1, #b1, #b0)`; likewise for `|` and `^`
fn bitwise_formulas(b: &mut Builder, term: Term) -> Option<Term> {
    if b.width(term) != 1 || !b.args(term).iter().any(|&arg| b.choice_of_literals(arg).is_some()) {
        return None;
    }
    let [p, q] = b.operands(term).map(|bit| b.is_set(bit));
    let formula = match b.op(term) {
        Op::BvAnd => b.and(p, q),
        Op::BvOr => b.or(p, q),
        _ => {
            let same = b.eq(p, q);
            b.not(same)
        }
    };
    Some(b.bit_of(formula))
}

/// `ite(c, 0, ~0) & x` to `ite(c, 0, x)`; `k & ite(c, l, m)` to `ite(c, k & l, k & m)`; likewise for `|`
fn and_or_selects(b: &mut Builder, term: Term) -> Option<Term> {
    let uniform = |branch: Term| b.is_zero(branch) || b.is_ones(branch);
    let selects = |&arg: &Term| b.choice_of_literals(arg).is_some_and(|[_, x, y]| uniform(x) && uniform(y));
    match b.args(term).iter().position(selects) {
        Some(index) => Some(b.lift_ite(term, index)),
        None => lift_choice(b, term),
    }
}

/// `#b0110 & x` to `#b0 ++ x[2:1] ++ #b0`, for a mask of at most three runs
fn and_or_mask(b: &mut Builder, term: Term) -> Option<Term> {
    let (mask, x) = b.literal_operand(term, Op::BvAnd)?;
    let changes = mask.xor(&mask.lshr_by(1)).and(&BitVec::max_signed(mask.width()));
    (1..=2).contains(&changes.count_ones()).then(|| {
        let literal = b.arg(term, 0);
        by_parts(b, Op::BvAnd, [literal, x], changes.trailing_zeros() + 1)
    })
}

fn by_parts(b: &mut Builder, op: Op, args: [Term; 2], position: u32) -> Term {
    let [x, y] = args.map(|arg| b.split(arg, position));
    let [high, low] = [0, 1].map(|part| b.app(op, &[x[part], y[part]]));
    b.concat(high, low)
}

/// `(k ++ x) | (y ++ z)` to `(k | y') ++ (x | z')`, where a literal part makes half of the operator trivial
fn bitwise_slices(b: &mut Builder, term: Term) -> Option<Term> {
    let position = b.both_orders(term).into_iter().find_map(|[x, other]| {
        let uniform = |part: Term| b.is_zero(part) || b.is_ones(part);
        if let Some([high, low]) = b.matches(x, Op::Concat) {
            return ((uniform(high) || uniform(low)) && is_sliced(b, other)).then(|| b.width(low));
        }
        let (factor, shifted) = b.literal_operand(x, Op::BvMul)?;
        factor.exact_log2().filter(|&zeros| zeros > 0 && b.op(shifted) == Op::Concat && is_sliced(b, other))
    })?;
    Some(by_parts(b, b.op(term), b.operands(term), position))
}

/// `(x << z) & (y << z)` to `(x & y) << z`; likewise for `|`, `^` and the right shifts
fn bitwise_shifts(b: &mut Builder, term: Term) -> Option<Term> {
    let [left, right] = b.operands(term);
    let shift = Some(b.op(left)).filter(|op| matches!(op, Op::BvShl | Op::BvLshr | Op::BvAshr))?;
    let ([x, z], [y, other]) = (b.operands(left), b.matches(right, shift)?);
    (z == other).then(|| {
        let joined = b.app(b.op(term), &[x, y]);
        b.app(shift, &[joined, z])
    })
}

/// `x ^ x` to `0`; `0 ^ x` to `x`; `~0 ^ x` to `~x`
fn xor_trivial(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, y] = b.operands(term);
    if x == y {
        return Some(b.zero(b.width(x)));
    }
    if b.is_ones(x) { Some(b.app(Op::BvNot, &[y])) } else { b.is_zero(x).then_some(y) }
}

/// `~x ^ y` to `~(x ^ y)`
fn xor_not(b: &mut Builder, term: Term) -> Option<Term> {
    let (x, y) = b.both_orders(term).into_iter().find_map(|[x, y]| Some((b.matches::<1>(x, Op::BvNot)?[0], y)))?;
    let plain = b.app(Op::BvXor, &[x, y]);
    Some(b.app(Op::BvNot, &[plain]))
}

/// `x ^ (x ^ y)` to `y`; `(x ^ y) ^ (x ^ z)` to `y ^ z`
fn xor_nested(b: &mut Builder, term: Term) -> Option<Term> {
    if let Some(y) = b.both_orders(term).into_iter().find_map(|[x, nested]| b.other_operand(nested, Op::BvXor, x)) {
        return Some(y);
    }
    let [left, right] = b.operands(term);
    b.matches::<2>(left, Op::BvXor)?;
    let rest = b.both_orders(left).into_iter().find_map(|[x, y]| Some([y, b.other_operand(right, Op::BvXor, x)?]))?;
    Some(b.app(Op::BvXor, &rest))
}

/// `x << 0` to `x`; `0 << x` to `0`; likewise for the right shifts, and `ashr(~0, x)` to `~0`
fn shift_fixed_point(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, amount] = b.operands(term);
    (b.is_zero(amount) || b.is_zero(x) || (b.op(term) == Op::BvAshr && b.is_ones(x))).then_some(x)
}

/// `x << k` to `2^k * x`; `x >> k` to `0 ++ x[:k]`; `ashr(x, k)` to `sign_extend(x[:k])`
fn shift_by_literal(b: &mut Builder, term: Term) -> Option<Term> {
    let ([x, amount], width) = (b.operands(term), b.width(term));
    let distance = b.as_bv(amount)?.shift_distance();
    Some(match b.op(term) {
        Op::BvAshr => {
            let distance = distance.min(width - 1);
            let kept = b.extract(x, width - 1, distance);
            b.sign_extend(kept, distance)
        }
        _ if distance == width => b.zero(width),
        Op::BvShl => b.with_value(Op::BvMul, BitVec::power_of_two(width, distance), x),
        _ => {
            let kept = b.extract(x, width - 1, distance);
            b.widen(kept, width)
        }
    })
}

/// `x >> y` to `0` where `x <= y`; `x << y` and `x >> y` to `0` where `y` is at least the width
fn shift_out(b: &mut Builder, term: Term) -> Option<Term> {
    let ([x, amount], width, op) = (b.operands(term), b.width(term), b.op(term));
    let vanishes = (op == Op::BvLshr && is_at_most(b, x, amount)) || b.range(amount).low.shift_distance() == width;
    (op != Op::BvAshr && vanishes).then(|| b.zero(width))
}

/// `ashr(x, y)` to `x >> y` where `x` is not negative
fn ashr_non_negative(b: &mut Builder, term: Term) -> Option<Term> {
    let [x, amount] = b.matches(term, Op::BvAshr)?;
    b.is_non_negative(x).then(|| b.app(Op::BvLshr, &[x, amount]))
}

/// `(x << z) << y` to `(x << y) << z` where `y` is the older term; likewise for the right shifts
fn shift_order(b: &mut Builder, term: Term) -> Option<Term> {
    let (op, [inner, y]) = (b.op(term), b.operands(term));
    let [x, z] = b.matches(inner, op).filter(|&[_, z]| y < z)?;
    let first = b.app(op, &[x, y]);
    Some(b.app(op, &[first, z]))
}
