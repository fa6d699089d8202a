//! Rules for concatenation, extraction and sign extension.

use super::{Builder, Rule, rules};
use crate::num::BitVec;
use crate::term::{Op, Term};

pub const CONCAT: &[Rule] = rules![concat_adjacent, lift_choice, concat_zeros_out, concat_sign];
pub const EXTRACT: &[Rule] = rules![
    extract_extract,
    extract_concat,
    extract_extension,
    extract_shifted,
    extract_bitwise,
    extract_ite,
    extract_arithmetic,
    extract_fixed,
];
pub const SIGN_EXTEND: &[Rule] = rules![extend_extension, lift_choice, extend_non_negative];

/// Whether extraction passes into this term and leaves less behind.
pub fn is_sliced(b: &Builder, term: Term) -> bool {
    matches!(b.op(term), Op::Const | Op::Concat) || as_shifted(b, term).is_some()
}

/// The parts of `2^distance * x`.
fn as_shifted(b: &Builder, term: Term) -> Option<(u32, Term)> {
    let [factor, x] = b.matches(term, Op::BvMul)?;
    Some((b.as_bv(factor)?.exact_log2().filter(|&distance| distance > 0)?, x))
}

/// `term` as `(x, high, low)`, a slice of `x`.
fn as_slice(b: &Builder, term: Term) -> (Term, u32, u32) {
    match b.op(term) {
        Op::Extract { high, low } => (b.arg(term, 0), high, low),
        _ => (term, b.width(term) - 1, 0),
    }
}

/// `f(k, ite(c, l, m))` to `ite(c, f(k, l), f(k, m))`, for any operator whose other arguments are literals
pub fn lift_choice(b: &mut Builder, term: Term) -> Option<Term> {
    let index = b.args(term).iter().position(|&arg| !b.is_literal(arg))?;
    b.choice_of_literals(b.arg(term, index))?;
    b.args(term)[index + 1..].iter().all(|&arg| b.is_literal(arg)).then(|| b.lift_ite(term, index))
}

fn are_adjacent(b: &Builder, high: Term, low: Term) -> bool {
    let ((x, _, bottom), (y, top, _)) = (as_slice(b, high), as_slice(b, low));
    (b.is_literal(high) && b.is_literal(low)) || (x == y && bottom == top + 1)
}

/// `x[i:j] ++ x[j-1:k]` to `x[i:k]`; two such slices, or two literals, also meet across one nested `++`
fn concat_adjacent(b: &mut Builder, term: Term) -> Option<Term> {
    let [high, low] = b.operands(term);
    if are_adjacent(b, high, low) {
        let ((x, top, _), (_, _, bottom)) = (as_slice(b, high), as_slice(b, low));
        return Some(b.extract(x, top, bottom));
    }
    if let Some([next, rest]) = b.matches(low, Op::Concat).filter(|&[next, _]| are_adjacent(b, high, next)) {
        let joined = b.concat(high, next);
        return Some(b.concat(joined, rest));
    }
    let [rest, next] = b.matches(high, Op::Concat).filter(|&[_, next]| are_adjacent(b, next, low))?;
    let joined = b.concat(next, low);
    Some(b.concat(rest, joined))
}

/// `(k ++ x) ++ y` to `k ++ (x ++ y)`, so that a zero extension shows at the top
fn concat_zeros_out(b: &mut Builder, term: Term) -> Option<Term> {
    let [high, y] = b.operands(term);
    let [k, x] = b.matches(high, Op::Concat).filter(|&[k, _]| b.is_literal(k))?;
    let rest = b.concat(x, y);
    Some(b.concat(k, rest))
}

/// `x[top] ++ x` to `sign_extend(x)`, also with several copies of the bit, and with `x` extended already
fn concat_sign(b: &mut Builder, term: Term) -> Option<Term> {
    let [high, low] = b.operands(term);
    let unextended = |term: Term| if matches!(b.op(term), Op::SignExtend(_)) { b.arg(term, 0) } else { term };
    let ((x, top, bottom), (y, sign, _)) = (as_slice(b, unextended(high)), as_slice(b, unextended(low)));
    (x == y && top == bottom && top == sign).then(|| b.sign_extend(low, b.width(high)))
}

/// `x[i:j][k:l]` to `x[j+k:j+l]`; `x[top:0]` to `x`
fn extract_extract(b: &mut Builder, term: Term) -> Option<Term> {
    let (inner, high, low) = as_slice(b, term);
    let (x, _, offset) = as_slice(b, inner);
    (x != inner || b.width(term) == b.width(x)).then(|| b.extract(x, high + offset, low + offset))
}

/// `(x ++ y)[i:j]` to a slice of `x`, a slice of `y`, or one of each
fn extract_concat(b: &mut Builder, term: Term) -> Option<Term> {
    let (mut inner, mut high, mut low) = as_slice(b, term);
    b.matches::<2>(inner, Op::Concat)?;
    while let Some([x, y]) = b.matches(inner, Op::Concat).filter(|_| b.width(term) < b.width(inner)) {
        let boundary = b.width(y);
        if high < boundary {
            inner = y;
        } else if low >= boundary {
            (inner, high, low) = (x, high - boundary, low - boundary);
        } else {
            let (x, y) = (b.extract(x, high - boundary, 0), b.extract(y, boundary - 1, low));
            return Some(b.concat(x, y));
        }
    }
    Some(b.extract(inner, high, low))
}

/// `sign_extend(x)[i:j]` to a slice of `x`, extended as far as needed
fn extract_extension(b: &mut Builder, term: Term) -> Option<Term> {
    let (inner, high, low) = as_slice(b, term);
    let Op::SignExtend(_) = b.op(inner) else { return None };
    let x = b.arg(inner, 0);
    let sign = b.width(x) - 1;
    let slice = b.extract(x, high.min(sign), low.min(sign));
    Some(b.sign_extend(slice, b.width(term) - b.width(slice)))
}

/// `(2^k * x)[i:j]` to `x[i-k:j-k]`, with zeros for the positions below `k`
fn extract_shifted(b: &mut Builder, term: Term) -> Option<Term> {
    let (inner, high, low) = as_slice(b, term);
    let (distance, x) = as_shifted(b, inner)?;
    if high < distance {
        return Some(b.zero(b.width(term)));
    }
    let slice = b.extract(x, high - distance, low.saturating_sub(distance));
    if low >= distance {
        return Some(slice);
    }
    let zeros = b.zero(distance - low);
    Some(b.concat(slice, zeros))
}

/// `term`, an extraction, moved onto the bit-vector arguments of its own argument.
fn push_extract(b: &mut Builder, term: Term) -> Term {
    let (inner, high, low) = as_slice(b, term);
    let mut args: smallvec::SmallVec<[Term; 3]> = b.args(inner).into();
    for arg in &mut args[usize::from(b.op(inner) == Op::Ite)..] {
        *arg = b.extract(*arg, high, low);
    }
    b.app(b.op(inner), &args)
}

/// `(~x)[i:j]` to `~x[i:j]`; `(x & y)[i:j]` to `x[i:j] & y[i:j]` where `x` or `y` is a literal or in parts
fn extract_bitwise(b: &mut Builder, term: Term) -> Option<Term> {
    let inner = b.arg(term, 0);
    let passes = match b.op(inner) {
        Op::BvNot => true,
        Op::BvAnd | Op::BvOr | Op::BvXor => b.args(inner).iter().any(|&arg| is_sliced(b, arg)),
        _ => false,
    };
    passes.then(|| push_extract(b, term))
}

/// `ite(c, x, y)[i:j]` to `ite(c, x[i:j], y[i:j])` where both branches are literals or in parts
fn extract_ite(b: &mut Builder, term: Term) -> Option<Term> {
    let [_, x, y] = b.matches(b.arg(term, 0), Op::Ite)?;
    (is_sliced(b, x) && is_sliced(b, y)).then(|| push_extract(b, term))
}

/// Whether `term` is arithmetic on literals and on extensions of terms no wider than `width`.
fn is_widened(b: &Builder, term: Term, width: u32, depth: u32) -> bool {
    match b.op(term) {
        Op::Const => true,
        Op::SignExtend(_) => b.width(b.arg(term, 0)) <= width,
        Op::Concat => b.is_literal(b.arg(term, 0)) && b.width(b.arg(term, 1)) <= width,
        Op::BvAdd | Op::BvMul | Op::BvNeg if depth > 0 => {
            b.args(term).iter().all(|&arg| is_widened(b, arg, width, depth - 1))
        }
        _ => false,
    }
}

/// `(extend(x) + extend(y))[top of x:0]` to `x + y`; likewise for `*` and `-`
fn extract_arithmetic(b: &mut Builder, term: Term) -> Option<Term> {
    let (inner, high, low) = as_slice(b, term);
    let arithmetic = matches!(b.op(inner), Op::BvAdd | Op::BvMul | Op::BvNeg);
    (low == 0 && arithmetic && is_widened(b, inner, high + 1, 4)).then(|| push_extract(b, term))
}

/// `x[i:j]` to a literal where the range of `x` fixes those bits
fn extract_fixed(b: &mut Builder, term: Term) -> Option<Term> {
    let (inner, high, low) = as_slice(b, term);
    let range = b.range(inner);
    (range.low.lshr_by(low) == range.high.lshr_by(low)).then(|| b.bv(range.low.extract(high, low)))
}

/// `sign_extend(sign_extend(x))` to `sign_extend(x)`
fn extend_extension(b: &mut Builder, term: Term) -> Option<Term> {
    let inner = b.arg(term, 0);
    let Op::SignExtend(_) = b.op(inner) else { return (b.width(term) == b.width(inner)).then_some(inner) };
    let x = b.arg(inner, 0);
    Some(b.sign_extend(x, b.width(term) - b.width(x)))
}

/// `sign_extend(x)` to `0 ++ x` where `x` is not negative, and to `~0 ++ x` where it is
fn extend_non_negative(b: &mut Builder, term: Term) -> Option<Term> {
    let x = b.arg(term, 0);
    if b.range(x).low.is_negative() {
        return Some(b.with_value(Op::Concat, BitVec::ones(b.width(term) - b.width(x)), x));
    }
    b.is_non_negative(x).then(|| b.widen(x, b.width(term)))
}
