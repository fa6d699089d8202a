//! For each operator, the value that an argument needs for a wanted result while the others stay as they are.

use super::Walk;
use crate::num::{BitVec, Range};
use crate::term::{Op, Sort, Term, Terms};

/// One step in this many is random, so that every assignment stays within reach.
const NOISE: u32 = 50;

impl Walk {
    /// An argument of `term` and the value to ask of it. `None` at a dead end.
    pub(super) fn pass_down(&mut self, terms: &Terms, term: Term, wanted: &BitVec) -> Option<(Term, BitVec)> {
        let (op, args) = (terms.op(term), terms.args(term));
        let is_open = |arg: Term| terms.op(arg) != Op::Const;
        match (op, args) {
            (Op::And | Op::Or, _) => {
                let differing: Vec<Term> = args.iter().copied().filter(|&arg| self.bits(arg) != *wanted).collect();
                Some((self.rng.choice(differing)?, wanted.clone()))
            }
            (Op::Ite, &[condition, then, otherwise]) => {
                let (taken, other) = if self.values[condition].bool() { (then, otherwise) } else { (otherwise, then) };
                let switch = self.bits(other) == *wanted
                    || !self.admits(terms, taken, wanted)
                    || (self.rng.u8(..4) == 0 && self.admits(terms, other, wanted));
                Some(if switch { (condition, self.bits(condition).not()) } else { (taken, wanted.clone()) })
            }
            (Op::Not | Op::BvNot, &[arg]) => Some((arg, wanted.not())),
            (Op::BvNeg, &[arg]) => Some((arg, wanted.neg())),
            (Op::SignExtend(_), &[arg]) => Some((arg, wanted.extract(terms.width(arg) - 1, 0))),
            (Op::Extract { low, .. }, &[arg]) => {
                let extra = terms.width(arg) - wanted.width();
                let change = wanted.xor(&self.bits(term)).zero_extend(extra).shl_by(low);
                Some((arg, self.bits(arg).xor(&change)))
            }
            (Op::Concat, &[high, low]) => {
                let boundary = terms.width(low);
                let parts =
                    [(high, wanted.extract(wanted.width() - 1, boundary)), (low, wanted.extract(boundary - 1, 0))];
                let mut parts: Vec<_> =
                    parts.into_iter().filter(|it| is_open(it.0) && self.bits(it.0) != it.1).collect();
                (!parts.is_empty()).then(|| parts.swap_remove(self.rng.usize(..parts.len())))
            }
            (_, &[_, _]) => {
                let first = self.rng.usize(..2);
                let mut sides = [first, 1 - first].into_iter().filter(|&side| is_open(args[side]));
                let fallback = args[sides.clone().next()?];
                let found = sides.find_map(|side| Some((args[side], self.inverse(terms, term, side, wanted)?)));
                found.filter(|_| self.rng.u32(..NOISE) != 0).or_else(|| {
                    let anything = [BitVec::zero(terms.width(fallback)), BitVec::ones(terms.width(fallback))];
                    Some((fallback, self.value_between(terms, fallback, anything)?))
                })
            }
            _ => None,
        }
    }

    fn range(&mut self, terms: &Terms, term: Term) -> Range<BitVec> {
        match terms.sort(term) {
            Sort::Bool if term.as_bool().is_some() => Range::point(&self.bits(term)),
            Sort::Bool => Range::new(BitVec::zero(1), BitVec::one(1)),
            _ => self.ranges.of(terms, term).clone(),
        }
    }

    fn admits(&mut self, terms: &Terms, term: Term, value: &BitVec) -> bool {
        self.range(terms, term).contains(value)
    }

    /// A value for `term` in an unsigned interval: an end, one near the present value, or any.
    fn value_between(&mut self, terms: &Terms, term: Term, [low, high]: [BitVec; 2]) -> Option<BitVec> {
        let (Range { low, high }, width) = (self.range(terms, term).meet(&Range { low, high }), terms.width(term));
        if high < low {
            return None;
        }
        let random = BitVec::random(width, &mut self.rng);
        let count = high.sub(&low).add(&BitVec::one(width));
        Some(match self.rng.u8(..8) {
            0 => low,
            1 => high,
            2..5 => self.bits(term).xor(&random.lshr_by(self.rng.u32(..width))).clamp(low, high),
            _ => low.add(&random.urem(&count)),
        })
    }

    /// A value for the argument on `side` that gives a comparison the wanted truth.
    fn inverse_of_order(&mut self, terms: &Terms, term: Term, side: usize, holds: bool) -> Option<BitVec> {
        let (arg, other) = (terms.arg(term, side), self.bits(terms.arg(term, 1 - side)));
        let (width, is_signed) = (other.width(), terms.op(term) == Op::BvSlt);
        let least = if is_signed { BitVec::min_signed(width) } else { BitVec::zero(width) };
        let (gap, below) = (BitVec::from_u64(width, u64::from(holds)), (side == 0) == holds);
        if holds && other == if below { least.clone() } else { least.not() } {
            return None;
        }
        let [low, high] = if below { [least, other.sub(&gap)] } else { [other.add(&gap), least.not()] };
        // A sign extension takes only the values next to zero, on both sides.
        let own = if matches!(terms.op(arg), Op::SignExtend(_)) { terms.width(terms.arg(arg, 0)) } else { width };
        let positive = BitVec::max_signed(own).zero_extend(width - own);
        let wraps = high < low;
        let mut halves = [
            [if wraps { BitVec::zero(width) } else { low.clone() }, high.clone().min(positive.clone())],
            [low.max(positive.not()), if wraps { BitVec::ones(width) } else { high }],
        ];
        self.rng.shuffle(&mut halves);
        halves.into_iter().find_map(|half| self.value_between(terms, arg, half))
    }

    /// A value for the argument on `side` that gives a binary operator the wanted result, if one is found.
    fn inverse(&mut self, terms: &Terms, term: Term, side: usize, wanted: &BitVec) -> Option<BitVec> {
        let (op, arg) = (terms.op(term), terms.arg(term, side));
        let (own, other) = (self.bits(arg), self.bits(terms.arg(term, 1 - side)));
        let width = own.width();
        let number = |value: u32| BitVec::from_u64(width, value.into());
        // The candidate in the bits of the mask, and the present value elsewhere.
        let within = |mask: BitVec, candidate: BitVec| candidate.and(&mask).or(&own.and(&mask.not()));
        let ones = BitVec::ones(width);
        let (operator, candidate): (fn(&BitVec, &BitVec) -> BitVec, BitVec) = match (op, side) {
            (Op::BvUlt | Op::BvSlt, _) => return self.inverse_of_order(terms, term, side, wanted.is_one()),
            (Op::Eq, _) if wanted.is_one() => return self.admits(terms, arg, &other).then_some(other),
            (Op::Eq, _) if width == 1 => return Some(other.not()),
            (Op::Eq, _) => return self.value_between(terms, arg, [number(0), ones]).filter(|value| *value != other),
            (Op::BvAdd, _) => (BitVec::add, wanted.sub(&other)),
            (Op::BvXor, _) => (BitVec::xor, wanted.xor(&other)),
            (Op::BvAnd, _) => (BitVec::and, within(other.clone(), wanted.clone())),
            (Op::BvOr, _) => (BitVec::or, within(other.not(), wanted.clone())),
            (Op::BvMul, _) => {
                let zeros = other.trailing_zeros();
                let quotient = wanted.lshr_by(zeros).mul(&other.lshr_by(zeros).inverse()?);
                let modular = within(ones.lshr_by(zeros), quotient);
                if !self.admits(terms, arg, &modular) || self.rng.u8(..4) == 0 {
                    // The nearest multiple often satisfies the comparison above as well.
                    return Some(wanted.sdiv(&other)).filter(|near| *near != own && self.admits(terms, arg, near));
                }
                (BitVec::mul, modular)
            }
            (Op::BvUdiv, 0) => (BitVec::udiv, wanted.mul(&other).add(&own.urem(&other))),
            (Op::BvUdiv, _) => (BitVec::udiv, if wanted.is_ones() { number(0) } else { other.udiv(wanted) }),
            (Op::BvSdiv, 0) => (BitVec::sdiv, wanted.mul(&other)),
            (Op::BvSdiv, _) => (BitVec::sdiv, other.sdiv(wanted)),
            (Op::BvUrem, 0) => (BitVec::urem, own.sub(&own.urem(&other)).add(wanted)),
            (Op::BvUrem, _) => (BitVec::urem, other.sub(wanted)),
            (Op::BvSrem, _) => (BitVec::srem, if side == 0 { wanted.clone() } else { other.sub(wanted) }),
            (Op::BvSmod, _) => (BitVec::smod, if side == 0 { wanted.clone() } else { other.sub(wanted) }),
            (Op::BvShl, 0) => (BitVec::shl, within(ones.lshr(&other), wanted.lshr(&other))),
            (Op::BvShl, _) => (BitVec::shl, number(wanted.trailing_zeros().checked_sub(other.trailing_zeros())?)),
            (Op::BvLshr, 0) => (BitVec::lshr, within(ones.shl(&other), wanted.shl(&other))),
            (Op::BvLshr, _) => (BitVec::lshr, number(wanted.leading_zeros().checked_sub(other.leading_zeros())?)),
            (Op::BvAshr, 0) => (BitVec::ashr, within(ones.shl(&other), wanted.shl(&other))),
            (Op::BvAshr, _) => {
                let copies = |value: &BitVec| value.leading_zeros().max(value.not().leading_zeros());
                (BitVec::ashr, number(copies(wanted).checked_sub(copies(&other))?))
            }
            _ => return None,
        };
        let result = if side == 0 { operator(&candidate, &other) } else { operator(&other, &candidate) };
        (result == *wanted && self.admits(terms, arg, &candidate)).then_some(candidate)
    }
}
