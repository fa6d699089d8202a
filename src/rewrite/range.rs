//! Unsigned bounds that follow from a bit-vector term's syntax.

use crate::HashMap;
use crate::num::BitVec;
use crate::term::{Op, Sort, Term, Terms};

/// The values from `min` to `max`, both included.
#[derive(Clone, Debug)]
pub struct Range {
    pub min: BitVec,
    pub max: BitVec,
}

#[derive(Default)]
pub struct Ranges {
    known: HashMap<Term, Range>,
}

/// The arguments that bear on the range of a term.
fn operands(terms: &Terms, term: Term) -> &[Term] {
    if matches!(terms.op(term), Op::Select | Op::Apply) { &[] } else { terms.args(term) }
}

impl Ranges {
    pub fn of(&mut self, terms: &Terms, root: Term) -> &Range {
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
                let (min, max) = self.bounds(terms, term).unwrap_or_else(|| (BitVec::zero(width), BitVec::ones(width)));
                self.known.insert(term, Range { min, max });
            }
            pending.pop();
        }
        &self.known[&root]
    }

    fn bounds(&self, terms: &Terms, term: Term) -> Option<(BitVec, BitVec)> {
        if let Some(value) = terms.as_bv(term) {
            return Some((value.clone(), value.clone()));
        }
        let (op, args, width) = (terms.op(term), operands(terms, term), terms.width(term));
        let (a, b) = (&self.known[args.get(usize::from(op == Op::Ite))?], &self.known[args.last()?]);
        let zero = || BitVec::zero(width);
        let spanned = || BitVec::ones(width).lshr_by(a.max.leading_zeros().min(b.max.leading_zeros()));
        Some(match op {
            Op::Ite => ((&a.min).min(&b.min).clone(), (&a.max).max(&b.max).clone()),
            Op::BvNot => (a.max.not(), a.min.not()),
            Op::BvNeg if !a.min.is_zero() => (a.max.neg(), a.min.neg()),
            Op::BvAnd => (zero(), (&a.max).min(&b.max).clone()),
            Op::BvOr => ((&a.min).max(&b.min).clone(), spanned()),
            Op::BvXor => (zero(), spanned()),
            Op::BvAdd => {
                let (min, max) = (a.min.add(&b.min), a.max.add(&b.max));
                // Either every sum wraps, or none does.
                return (min.ult(&a.min) == max.ult(&a.max)).then_some((min, max));
            }
            Op::BvMul if a.max.leading_zeros() + b.max.leading_zeros() >= width => {
                (a.min.mul(&b.min), a.max.mul(&b.max))
            }
            Op::BvUdiv if !b.min.is_zero() => (a.min.udiv(&b.max), a.max.udiv(&b.min)),
            Op::BvUrem if !b.min.is_zero() => (zero(), b.max.sub(&BitVec::one(width)).min(a.max.clone())),
            Op::BvUrem => (zero(), a.max.clone()),
            Op::BvLshr => (a.min.lshr(&b.max), a.max.lshr(&b.min)),
            Op::BvShl if b.max.shift_distance() <= a.max.leading_zeros() => (a.min.shl(&b.min), a.max.shl(&b.max)),
            Op::Concat => (a.min.concat(&b.min), a.max.concat(&b.max)),
            Op::SignExtend(extra) => (a.min.sign_extend(extra), a.max.sign_extend(extra)),
            Op::Extract { high, low } if a.min.lshr_by(high + 1) == a.max.lshr_by(high + 1) => {
                (a.min.extract(high, low), a.max.extract(high, low))
            }
            _ => return None,
        })
    }
}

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
    within(terms, small, large, 3)
}
