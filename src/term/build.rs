//! Shorthands for terms in the core operators. The arguments must be well sorted.

use super::sort::ArraySort;
use super::{Op, Sort, Term, Terms};
use crate::num::{BitVec, Rational};

impl Terms {
    /// Removes a double negation and negates literals.
    pub fn not(&mut self, term: Term) -> Term {
        match (term.as_bool(), self.matches(term, Op::Not)) {
            (Some(value), _) => Term::from_bool(!value),
            (_, Some([inner])) => inner,
            _ => self.app(Op::Not, &[term]),
        }
    }

    fn n_ary(&mut self, op: Op, args: &[Term], neutral: impl FnOnce(&mut Terms) -> Term) -> Term {
        match args {
            [] => neutral(self),
            [only] => *only,
            _ => self.app(op, args),
        }
    }

    /// Of any number of arguments, as are `or`, `sum` and `product`.
    pub fn and(&mut self, args: &[Term]) -> Term {
        self.n_ary(Op::And, args, |_| Term::TRUE)
    }

    pub fn or(&mut self, args: &[Term]) -> Term {
        self.n_ary(Op::Or, args, |_| Term::FALSE)
    }

    pub fn sum(&mut self, args: &[Term]) -> Term {
        self.n_ary(Op::Add, args, |terms| terms.rational(Rational::ZERO))
    }

    pub fn product(&mut self, args: &[Term]) -> Term {
        self.n_ary(Op::Mul, args, |terms| terms.rational(Rational::ONE))
    }

    pub fn implies(&mut self, premise: Term, conclusion: Term) -> Term {
        let negated = self.not(premise);
        self.or(&[negated, conclusion])
    }

    pub fn eq(&mut self, left: Term, right: Term) -> Term {
        self.app(Op::Eq, &[left, right])
    }

    /// On Booleans, exclusive or.
    pub fn distinct(&mut self, left: Term, right: Term) -> Term {
        let equal = self.eq(left, right);
        self.not(equal)
    }

    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        self.app(Op::Ite, &[condition, then, otherwise])
    }

    /// The negation of a real.
    pub fn minus(&mut self, term: Term) -> Term {
        if let Some(value) = self.as_rational(term) {
            return self.rational(-value);
        }
        let minus_one = self.rational(Rational::from(-1));
        self.product(&[minus_one, term])
    }

    pub fn const_array(&mut self, sort: Sort, element: Term) -> Term {
        let Sort::Array(id) = sort else { unreachable!("{sort:?} is no array sort") };
        self.app(Op::ConstArray(ArraySort { id, small_domain: self.small_domain(sort) }), &[element])
    }

    pub fn bv_u64(&mut self, width: u32, value: u64) -> Term {
        self.bv(BitVec::from_u64(width, value))
    }

    pub fn bv_sub(&mut self, left: Term, right: Term) -> Term {
        let negated = self.app(Op::BvNeg, &[right]);
        self.app(Op::BvAdd, &[left, negated])
    }

    pub fn bv_ule(&mut self, left: Term, right: Term) -> Term {
        let greater = self.app(Op::BvUlt, &[right, left]);
        self.not(greater)
    }

    pub fn bv_sle(&mut self, left: Term, right: Term) -> Term {
        let greater = self.app(Op::BvSlt, &[right, left]);
        self.not(greater)
    }

    pub fn concat(&mut self, high: Term, low: Term) -> Term {
        self.app(Op::Concat, &[high, low])
    }

    pub fn extract(&mut self, term: Term, high: u32, low: u32) -> Term {
        if low == 0 && high + 1 == self.width(term) { term } else { self.app(Op::Extract { high, low }, &[term]) }
    }

    pub fn zero_extend(&mut self, term: Term, extra: u32) -> Term {
        if extra == 0 {
            return term;
        }
        let zeros = self.bv_u64(extra, 0);
        self.concat(zeros, term)
    }

    pub fn sign_extend(&mut self, term: Term, extra: u32) -> Term {
        if extra == 0 { term } else { self.app(Op::SignExtend(extra), &[term]) }
    }

    /// `count` is at least 1.
    pub fn repeat(&mut self, term: Term, count: u32) -> Term {
        if count == 1 {
            return term;
        }
        let half = self.repeat(term, count / 2);
        let even = self.concat(half, half);
        if count % 2 == 1 { self.concat(even, term) } else { even }
    }

    pub fn rotate_left(&mut self, term: Term, distance: u32) -> Term {
        let width = self.width(term);
        let distance = distance % width;
        if distance == 0 {
            return term;
        }
        let (high, low) =
            (self.extract(term, width - distance - 1, 0), self.extract(term, width - 1, width - distance));
        self.concat(high, low)
    }

    /// `#b1` where the formula holds, else `#b0`.
    pub fn bool_to_bv(&mut self, formula: Term) -> Term {
        let (one, zero) = (self.bv_u64(1, 1), self.bv_u64(1, 0));
        self.ite(formula, one, zero)
    }

    /// The formula that one bit of a bit-vector is set.
    pub fn bit_is_set(&mut self, term: Term, index: u32) -> Term {
        let (bit, one) = (self.extract(term, index, index), self.bv_u64(1, 1));
        self.eq(bit, one)
    }

    pub fn is_negative(&mut self, term: Term) -> Term {
        self.bit_is_set(term, self.width(term) - 1)
    }

    pub fn equals_value(&mut self, term: Term, value: BitVec) -> Term {
        let literal = self.bv(value);
        self.eq(term, literal)
    }

    pub fn unsigned_add_overflows(&mut self, left: Term, right: Term) -> Term {
        let room = self.app(Op::BvNot, &[left]);
        self.app(Op::BvUlt, &[room, right])
    }

    /// The operands agree in sign, and the sum does not.
    pub fn signed_add_overflows(&mut self, left: Term, right: Term) -> Term {
        let sum = self.app(Op::BvAdd, &[left, right]);
        let [left, right, sum] = [left, right, sum].map(|term| self.is_negative(term));
        let conditions = [self.eq(left, right), self.distinct(left, sum)];
        self.and(&conditions)
    }

    /// The operands differ in sign, and the difference has the sign of the right one.
    pub fn signed_sub_overflows(&mut self, left: Term, right: Term) -> Term {
        let difference = self.bv_sub(left, right);
        let [left, right, difference] = [left, right, difference].map(|term| self.is_negative(term));
        let conditions = [self.distinct(left, right), self.distinct(left, difference)];
        self.and(&conditions)
    }

    pub fn unsigned_mul_overflows(&mut self, left: Term, right: Term) -> Term {
        let width = self.width(left);
        let wide = [left, right].map(|term| self.zero_extend(term, width));
        let product = self.app(Op::BvMul, &wide);
        let high = self.extract(product, 2 * width - 1, width);
        let fits = self.equals_value(high, BitVec::zero(width));
        self.not(fits)
    }

    pub fn signed_mul_overflows(&mut self, left: Term, right: Term) -> Term {
        let width = self.width(left);
        let wide = [left, right].map(|term| self.sign_extend(term, width));
        let product = self.app(Op::BvMul, &wide);
        let low = self.extract(product, width - 1, 0);
        let extended = self.sign_extend(low, width);
        self.distinct(product, extended)
    }

    pub fn signed_div_overflows(&mut self, left: Term, right: Term) -> Term {
        let width = self.width(left);
        let conditions =
            [self.equals_value(left, BitVec::min_signed(width)), self.equals_value(right, BitVec::ones(width))];
        self.and(&conditions)
    }
}
