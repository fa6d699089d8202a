//! Unsigned bounds that follow from a bit-vector term's syntax.

use crate::HashMap;
use crate::num::{BitVec, Range};
use crate::term::{Op, Sort, Term, Terms};

#[derive(Default)]
pub struct Ranges {
    known: HashMap<Term, Range<BitVec>>,
}

/// The arguments that bear on the range of a term.
fn operands(terms: &Terms, term: Term) -> &[Term] {
    if matches!(terms.op(term), Op::Select | Op::Apply) { &[] } else { terms.args(term) }
}

impl Ranges {
    pub fn of(&mut self, terms: &Terms, root: Term) -> &Range<BitVec> {
        let mut pending = smallvec::SmallVec::<[Term; 8]>::from_slice(&[root]);
        while let Some(&term) = pending.last() {
            if !self.known.contains_key(&term) {
                let waiting = pending.len();
                let unknown = |&arg: &Term| terms.sort(arg) != Sort::Bool && !self.known.contains_key(&arg);
                pending.extend(operands(terms, term).iter().copied().filter(unknown));
                if pending.len() > waiting {
                    continue;
                }
                let width = terms.width(term);
                let range = self.bounds(terms, term);
                self.known.insert(term, range.unwrap_or_else(|| Range::new(BitVec::zero(width), BitVec::ones(width))));
            }
            pending.pop();
        }
        &self.known[&root]
    }

    /// From the ranges of the operands. `None` if the term may wrap around, or have any value.
    fn bounds(&self, terms: &Terms, term: Term) -> Option<Range<BitVec>> {
        if let Some(value) = terms.as_bv(term) {
            return Some(Range::point(value));
        }
        let (op, args, width) = (terms.op(term), operands(terms, term), terms.width(term));
        let (a, b) = (&self.known[args.get(usize::from(op == Op::Ite))?], &self.known[args.last()?]);
        let zero = || BitVec::zero(width);
        let spanned = || BitVec::ones(width).lshr_by(a.high.leading_zeros().min(b.high.leading_zeros()));
        let (low, high) = match op {
            Op::Ite => return Some(a.hull(b)),
            Op::BvNot => (a.high.not(), a.low.not()),
            Op::BvNeg if !a.low.is_zero() => (a.high.neg(), a.low.neg()),
            Op::BvAnd => (zero(), (&a.high).min(&b.high).clone()),
            Op::BvOr => ((&a.low).max(&b.low).clone(), spanned()),
            Op::BvXor => (zero(), spanned()),
            Op::BvAdd => {
                let (low, high) = (a.low.add(&b.low), a.high.add(&b.high));
                // Either every sum wraps, or none does.
                return (low.ult(&a.low) == high.ult(&a.high)).then_some(Range { low, high });
            }
            Op::BvMul if a.high.leading_zeros() + b.high.leading_zeros() >= width => {
                (a.low.mul(&b.low), a.high.mul(&b.high))
            }
            Op::BvUdiv if !b.low.is_zero() => (a.low.udiv(&b.high), a.high.udiv(&b.low)),
            Op::BvUrem if !b.low.is_zero() => (zero(), b.high.sub(&BitVec::one(width)).min(a.high.clone())),
            Op::BvUrem => (zero(), a.high.clone()),
            Op::BvLshr => (a.low.lshr(&b.high), a.high.lshr(&b.low)),
            Op::BvShl if b.high.shift_distance() <= a.high.leading_zeros() => (a.low.shl(&b.low), a.high.shl(&b.high)),
            Op::Concat => (a.low.concat(&b.low), a.high.concat(&b.high)),
            Op::SignExtend(extra) => (a.low.sign_extend(extra), a.high.sign_extend(extra)),
            Op::Extract { high, low } if a.low.lshr_by(high + 1) == a.high.lshr_by(high + 1) => {
                (a.low.extract(high, low), a.high.extract(high, low))
            }
            _ => return None,
        };
        debug_assert!(low <= high, "every term has a value");
        Some(Range { low, high })
    }
}

/// The search branches at each operator, and runs for every comparison that is rewritten.
const MAX_ORDER_DEPTH: u32 = 3;

/// Whether `small <= large` shows within a few operators of the top of each.
pub fn is_at_most(terms: &Terms, small: Term, large: Term) -> bool {
    fn within(terms: &Terms, small: Term, large: Term, depth: u32) -> bool {
        if small == large || depth == 0 {
            return small == large;
        }
        let above_small = match terms.op(small) {
            Op::BvAnd => terms.args(small),
            Op::BvUrem | Op::BvLshr => &terms.args(small)[..1],
            _ => &[],
        };
        let below_large = if terms.op(large) == Op::BvOr { terms.args(large) } else { &[] };
        above_small.iter().any(|&bound| within(terms, bound, large, depth - 1))
            || below_large.iter().any(|&bound| within(terms, small, bound, depth - 1))
    }
    within(terms, small, large, MAX_ORDER_DEPTH)
}
