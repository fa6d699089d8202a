//! `distinct`, `bv2nat` and `int2bv` written out, for the methods that do not know them.

use super::{Op, Term, TermMap, Terms};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{BitVec, Int, Rational};

/// A `distinct` of up to this many arguments is written as its pairs. That costs a constant factor, and leaves the
/// formula to the rewriter and to the engines for pure formulas.
const MAX_PAIRWISE: usize = 32;
const WORK_PER_TERM: u64 = 20;
const MAX_UNROLLED_EXPONENT: u32 = 16;

impl Terms {
    /// The formula that no two of the terms are equal, in linear space.
    pub fn all_distinct(&mut self, args: &[Term]) -> Term {
        if args.len() > MAX_PAIRWISE { self.app(Op::Distinct, args) } else { self.pairwise_distinct(args) }
    }

    fn pairwise_distinct(&mut self, args: &[Term]) -> Term {
        let pairs = (0..args.len()).flat_map(|right| (0..right).map(move |left| (left, right)));
        let pairs: Vec<Term> = pairs.map(|(left, right)| self.distinct(args[left], args[right])).collect();
        self.and(&pairs)
    }

    /// Equal terms, with pairs in place of each `distinct` and with bits in place of each conversion.
    pub fn expanded(&mut self, roots: &[Term], budget: &Budget) -> Result<Vec<Term>, Stop> {
        let mut images = TermMap::default();
        for term in self.post_order(roots) {
            let image = self.map_args(term, |arg| images[arg]);
            let before = self.count();
            let image = match self.op(image) {
                Op::Distinct => self.rows_of_pairs(image, budget)?,
                Op::BvToInt => self.sum_of_bits(self.arg(image, 0)),
                Op::IntToBv(width) => self.bits_of_integer(self.arg(image, 0), width),
                _ => image,
            };
            budget.spend(1 + WORK_PER_TERM * (self.count() - before) as u64)?;
            images.insert(term, image);
        }
        Ok(roots.iter().map(|&root| images[root]).collect())
    }

    /// Equal terms in which no `int2bv` has a polynomial or a `bv2nat` as its argument: it is a ring homomorphism.
    pub fn with_word_arithmetic(&mut self, roots: &[Term]) -> Vec<Term> {
        let (mut images, mut residues) = (TermMap::default(), HashMap::<(Term, u32), Term>::default());
        for term in self.post_order(roots) {
            let mut image = self.map_args(term, |arg| images[arg]);
            if let Op::IntToBv(width) = self.op(image) {
                let is_done = |it: Term| residues.contains_key(&(it, width)) || !self.is_integer(it);
                for integer in self.post_order_until(self.args(image), is_done) {
                    let args =
                        self.args(integer).iter().filter_map(|&arg| residues.get(&(arg, width)).copied()).collect();
                    residues.insert((integer, width), self.residue(integer, args, width));
                }
                image = residues[&(self.arg(image, 0), width)];
            }
            images.insert(term, image);
        }
        roots.iter().map(|&root| images[root]).collect()
    }

    /// An integer modulo 2^width, given that of its integer arguments.
    fn residue(&mut self, integer: Term, args: Vec<Term>, width: u32) -> Term {
        let (op, args) = match self.op(integer) {
            Op::Add => (Op::BvAdd, args),
            Op::Mul => (Op::BvMul, args),
            Op::Pow(exponent @ 1..=MAX_UNROLLED_EXPONENT) => (Op::BvMul, args.repeat(exponent as usize)),
            Op::Ite => return self.ite(self.arg(integer, 0), args[0], args[1]),
            Op::BvToInt => {
                let word = self.arg(integer, 0);
                let wide = self.zero_extend(word, width.saturating_sub(self.width(word)));
                return self.extract(wide, width - 1, 0);
            }
            _ => match self.as_rational(integer) {
                Some(value) => return self.bv(BitVec::from_int(width, value.numerator())),
                None => return self.app(Op::IntToBv(width), &[integer]),
            },
        };
        args[1..].iter().fold(args[0], |left, &right| self.app(op, &[left, right]))
    }

    /// There may be millions of pairs, so the limits of the query are polled after each row.
    pub fn rows_of_pairs(&mut self, distinct: Term, budget: &Budget) -> Result<Term, Stop> {
        let (args, mut pairs) = (self.args(distinct).to_vec(), Vec::new());
        for (index, &right) in args.iter().enumerate() {
            budget.poll()?;
            pairs.extend(args[..index].iter().map(|&left| self.distinct(left, right)));
        }
        Ok(self.and(&pairs))
    }

    pub fn sum_of_bits(&mut self, word: Term) -> Term {
        let (width, zero) = (self.width(word), self.rational(Rational::ZERO));
        let summand = |index: u32| {
            let (is_set, weight) = (self.bit_is_set(word, index), self.rational(Int::power_of_two(index).into()));
            self.ite(is_set, weight, zero)
        };
        let summands: Vec<Term> = (0..width).map(summand).collect();
        self.sum(&summands)
    }

    fn bits_of_integer(&mut self, mut integer: Term, width: u32) -> Term {
        let ([one, two], mut word) = ([1, 2].map(|value| self.rational(Rational::from(value))), None);
        for _ in 0..width {
            let parity = self.app(Op::IntMod, &[integer, two]);
            let is_odd = self.eq(parity, one);
            let bit = self.bool_to_bv(is_odd);
            word = Some(word.map_or(bit, |low| self.concat(bit, low)));
            integer = self.app(Op::IntDiv, &[integer, two]);
        }
        word.expect("a width is at least 1")
    }
}
