//! Bit-vector sums as linear combinations, unfolded one operator at a time.

use smallvec::SmallVec;

use super::Builder;
use crate::num::BitVec;
use crate::term::{Op, Term, Terms};

/// `constant + sum of coefficient * term`.
#[derive(Clone)]
pub struct Linear {
    /// Sorted by term, without zero coefficients.
    pub parts: SmallVec<[(Term, BitVec); 4]>,
    pub constant: BitVec,
    /// Whether the latest step joined two parts or two constants, and whether a part vanished in it.
    joined: bool,
    cancelled: bool,
}

impl Linear {
    pub fn zero(width: u32) -> Linear {
        Linear { parts: SmallVec::new(), constant: BitVec::zero(width), joined: false, cancelled: false }
    }

    /// `left + right` or `left - right`.
    pub fn of_pair(terms: &Terms, [left, right]: [Term; 2], subtract: bool) -> Linear {
        let width = terms.width(left);
        let mut linear = Linear::zero(width);
        linear.add(terms, left, BitVec::one(width));
        linear.add(terms, right, if subtract { BitVec::ones(width) } else { BitVec::one(width) });
        linear
    }

    fn add_constant(&mut self, value: &BitVec) {
        self.joined |= !self.constant.is_zero();
        self.constant = self.constant.add(value);
    }

    pub fn add(&mut self, terms: &Terms, term: Term, coefficient: BitVec) {
        if let Some(value) = terms.as_bv(term) {
            return self.add_constant(&value.mul(&coefficient));
        }
        match self.parts.binary_search_by_key(&term, |part| part.0) {
            Ok(index) => {
                self.joined = true;
                self.parts[index].1 = self.parts[index].1.add(&coefficient);
                if self.parts[index].1.is_zero() {
                    self.cancelled = true;
                    self.parts.remove(index);
                }
            }
            Err(_) if coefficient.is_zero() => {}
            Err(index) => self.parts.insert(index, (term, coefficient)),
        }
    }

    /// Replaces the newest part that is a sum, negation or multiple by its arguments. Nothing left can contain it,
    /// so a shared term is unfolded once. Returns false if there is no such part.
    pub fn unfold(&mut self, terms: &Terms) -> bool {
        let is_linear = |&(term, _): &(Term, BitVec)| match terms.op(term) {
            Op::BvMul => terms.as_bv(terms.arg(term, 0)).is_some(),
            op => matches!(op, Op::BvAdd | Op::BvNeg | Op::BvNot),
        };
        let Some(index) = self.parts.iter().rposition(is_linear) else { return false };
        let (term, coefficient) = self.parts.remove(index);
        (self.joined, self.cancelled) = (false, false);
        let first = terms.arg(term, 0);
        match (terms.op(term), terms.as_bv(first)) {
            (Op::BvMul, Some(factor)) => self.add(terms, terms.arg(term, 1), coefficient.mul(factor)),
            (Op::BvAdd, _) => {
                self.add(terms, first, coefficient.clone());
                self.add(terms, terms.arg(term, 1), coefficient);
            }
            (op, _) => {
                if op == Op::BvNot {
                    self.add_constant(&coefficient.neg());
                }
                self.add(terms, first, coefficient.neg());
            }
        }
        true
    }

    /// The last form within `steps` unfoldings that gains something: a part cancels, or parts join and at most two
    /// are left. Unfolding for no gain would only lose the sharing of sums.
    pub fn simplified(mut self, terms: &Terms, steps: usize) -> Option<Linear> {
        let mut best = None;
        for _ in 0..=steps {
            if self.cancelled || (self.joined && self.parts.len() <= 2) {
                best = Some(self.clone());
            }
            if !self.unfold(terms) {
                break;
            }
        }
        best
    }

    pub fn build(&self, b: &mut Builder) -> Term {
        let mut sum = None;
        for (term, coefficient) in &self.parts {
            let multiple = b.with_value(Op::BvMul, coefficient.clone(), *term);
            sum = Some(sum.map_or(multiple, |sum| b.app(Op::BvAdd, &[sum, multiple])));
        }
        let constant = b.bv(self.constant.clone());
        sum.map_or(constant, |sum| b.app(Op::BvAdd, &[constant, sum]))
    }

    /// The formula that this is zero, with the subtracted parts moved to the other side.
    pub fn build_equation(&self, b: &mut Builder) -> Term {
        let width = self.constant.width();
        let (mut left, mut right) = (Linear::zero(width), Linear::zero(width));
        for (term, coefficient) in &self.parts {
            if coefficient.is_negative() {
                right.parts.push((*term, coefficient.neg()));
            } else {
                left.parts.push((*term, coefficient.clone()));
            }
        }
        if left.parts.is_empty() || (!right.parts.is_empty() && !self.constant.is_negative()) {
            left.constant = self.constant.clone();
        } else {
            right.constant = self.constant.neg();
        }
        let (left, right) = (left.build(b), right.build(b));
        b.eq(left, right)
    }
}
