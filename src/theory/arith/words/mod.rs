//! Bit-vectors as bounded integers: order, division, remainder and shifts at word level, at any width.
//!
//! Each term becomes an integer expression, with a new unknown wherever ranges cannot rule out a wrap. The rest is
//! the work of integer arithmetic.

mod ranged;
#[cfg(test)]
mod tests;
mod translate;

pub use ranged::Reading;
pub(super) use translate::Translator;

use crate::term::{Op, Term, Terms};

/// Beyond this many bit-vector operators the simplex is too slow to be worth a turn.
const MAX_OPERATORS: usize = 1500;

/// The readings that are worth trying on a formula, the likelier first. None if it is large or mostly bitwise.
pub fn promising_readings(terms: &Terms, assertions: &[Term]) -> Vec<Reading> {
    let (mut signed, mut unsigned, mut bitwise, mut operators) = (0, 0, 0, 0);
    for term in terms.post_order(assertions) {
        let args = terms.args(term);
        unsigned += usize::from(matches!(terms.op(term), Op::IntToBv(_)));
        if args.iter().all(|&arg| terms.width(arg) <= 1) {
            continue;
        }
        operators += 1;
        match terms.op(term) {
            Op::BvSlt | Op::BvSdiv | Op::BvSrem | Op::BvSmod | Op::BvAshr | Op::SignExtend(_) => signed += 1,
            Op::BvUlt | Op::BvUdiv | Op::BvUrem | Op::BvLshr | Op::Concat | Op::BvToInt => unsigned += 1,
            Op::BvAnd | Op::BvOr | Op::BvXor if args.iter().all(|&arg| terms.as_bv(arg).is_none()) => bitwise += 1,
            _ => {}
        }
    }
    if operators > MAX_OPERATORS || bitwise > signed + unsigned {
        return Vec::new();
    }
    let mut readings = vec![(unsigned, Reading::Unsigned), (signed, Reading::Signed)];
    readings.sort_by_key(|&(uses, _)| std::cmp::Reverse(uses));
    readings.into_iter().filter(|&(uses, _)| uses > 0).map(|(_, reading)| reading).collect()
}
