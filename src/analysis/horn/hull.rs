//! The strongest conjunction over a vocabulary that holds of some states: linear equations modulo 2^d, ranges,
//! orders and given formulas.

use std::cmp::Ordering;

use super::formula::{distinct, is_nonlinear, mentions_only, with_sign};
use super::program::Program;
use super::vocabulary::Vocabulary;
use super::words::Word;
use crate::base::budget::{Budget, Stop};
use crate::num::{BitVec, Int};
use crate::poly::groebner::Span;
use crate::term::{Op, Term, Terms, Value};

/// A bound that has moved this often goes to the next threshold, and after twice as often to the end of the range.
const PATIENCE: u8 = 3;
const MAX_MODULUS: i64 = 1 << 12;

/// Its ends are keys: values with the sign bit flipped if the order is signed, so that both orders are the same.
struct Range {
    ends: [BitVec; 2],
    moved: [bool; 2],
    moves: [u8; 2],
    first: BitVec,
    /// It divides the distance of each value from the first.
    stride: Int,
}

pub struct Hull {
    /// The outcome of each formula, while it has had only one.
    outcomes: Vec<Option<bool>>,
    ranges: Vec<Range>,
    /// For each pair, whether its first has been less, equal and greater.
    orders: Vec<[bool; 3]>,
    spans: Vec<Span<Word>>,
}

/// A state, and a program that has been run on it. Its outputs are the splits, the formulas and the measures.
pub struct Observation<'a> {
    pub state: &'a [Value],
    pub program: &'a Program,
}

impl Vocabulary {
    pub fn program(&self, terms: &Terms, params: &[Term]) -> Program {
        let measures = self.measures.iter().map(|(term, _)| term);
        Program::new(
            terms,
            params,
            &self.splits.iter().chain(&self.formulas).chain(measures).copied().collect::<Vec<_>>(),
        )
    }

    fn outcomes<'a>(&self, seen: &'a Observation) -> impl Iterator<Item = bool> + 'a {
        seen.program.outputs(self.splits.len()..self.splits.len() + self.formulas.len()).map(Value::bool)
    }

    fn keys(&self, seen: &Observation) -> Vec<BitVec> {
        let first = self.splits.len() + self.formulas.len();
        let values = seen.program.outputs(first..first + self.measures.len());
        values.zip(&self.measures).map(|(value, &(_, order))| key(value.bv(), order)).collect()
    }
}

/// Whether the linear equations say so if the term has one value.
fn follows_from_equations(terms: &Terms, term: Term) -> bool {
    let is_sum =
        |&part: &Term| matches!(terms.op(part), Op::Var | Op::Const | Op::BvAdd | Op::BvNeg | Op::BvNot | Op::BvMul);
    terms.post_order(&[term]).iter().all(is_sum) && !is_nonlinear(terms, term)
}

/// It is its own inverse.
fn key(value: &BitVec, order: Op) -> BitVec {
    if order == Op::BvSlt { value.xor(&BitVec::min_signed(value.width())) } else { value.clone() }
}

impl Hull {
    pub fn new(vocabulary: &Vocabulary, seen: &Observation, budget: &Budget) -> Result<Hull, Stop> {
        let range = |key: BitVec| Range {
            ends: [key.clone(), key.clone()],
            moved: [false; 2],
            moves: [0; 2],
            first: key,
            stride: Int::from(i64::from(!vocabulary.has_remainders)),
        };
        let mut hull = Hull {
            outcomes: vocabulary.outcomes(seen).map(Some).collect(),
            ranges: vocabulary.keys(seen).into_iter().map(range).collect(),
            orders: vec![[false; 3]; vocabulary.pairs.len()],
            spans: vocabulary.words.iter().map(|words| Span::new(words.template(&words.linear_monomials()))).collect(),
        };
        hull.add(vocabulary, seen, budget)?;
        Ok(hull)
    }

    /// Returns whether the hull grew.
    pub fn add(&mut self, vocabulary: &Vocabulary, seen: &Observation, budget: &Budget) -> Result<bool, Stop> {
        budget.spend((10 + 5 * self.ranges.len() + self.orders.len()) as u64)?;
        let (keys, mut grew) = (vocabulary.keys(seen), false);
        for (outcome, now) in self.outcomes.iter_mut().zip(vocabulary.outcomes(seen)) {
            grew |= outcome.take_if(|&mut always| always != now).is_some();
        }
        for (range, key) in self.ranges.iter_mut().zip(&keys) {
            grew |= range.add(key);
        }
        for (orders, &[left, right]) in self.orders.iter_mut().zip(&vocabulary.pairs) {
            grew |= !std::mem::replace(&mut orders[(keys[left].cmp(&keys[right]) as i8 + 1) as usize], true);
        }
        for (span, words) in self.spans.iter_mut().zip(&vocabulary.words) {
            grew |= span.keep_zero_at(&words.ring, &words.point(seen.state), budget)?;
        }
        Ok(grew)
    }

    /// Pushes outward the bounds that keep moving, so that the hull stops growing.
    pub fn widen(&mut self, vocabulary: &Vocabulary) {
        for (range, &(_, order)) in self.ranges.iter_mut().zip(&vocabulary.measures) {
            let width = range.first.width();
            let thresholds = vocabulary.thresholds.iter().filter(|it| it.width() == width).map(|it| key(it, order));
            for side in (0..2).filter(|&side| std::mem::take(&mut range.moved[side])) {
                range.moves[side] = range.moves[side].saturating_add(1);
                let (end, value) = (&range.ends[side], key(&range.ends[side], order));
                // A huge value comes from a free choice or an overflow, so it is seldom the true bound.
                let sign_bits =
                    if order == Op::BvSlt && value.is_negative() { value.not() } else { value }.leading_zeros();
                if range.moves[side] >= PATIENCE || sign_bits <= width / 8 {
                    let usable = thresholds.clone().filter(|_| range.moves[side] < 2 * PATIENCE);
                    range.ends[side] = match side {
                        0 => usable.filter(|it| it <= end).max().unwrap_or(BitVec::zero(width)),
                        _ => usable.filter(|it| it >= end).min().unwrap_or(BitVec::ones(width)),
                    };
                }
            }
        }
    }

    /// Its conjuncts, without those that plainly follow from the ranges.
    pub fn facts(&self, terms: &mut Terms, vocabulary: &Vocabulary, budget: &Budget) -> Result<Vec<Term>, Stop> {
        budget.spend(100 * (self.ranges.len() + self.outcomes.len()) as u64)?;
        let mut facts = Vec::new();
        for (span, words) in self.spans.iter().zip(&vocabulary.words) {
            let mut rows = span.simplest(&words.ring, budget)?;
            rows.retain(|row| words.is_worth_stating(row));
            facts.extend(words.equations(terms, &rows));
        }
        let ranges = || self.ranges.iter().zip(&vocabulary.measures);
        let fixed: Vec<Term> = ranges().filter(|(range, _)| range.is_point()).map(|(_, measure)| measure.0).collect();
        let is_fixed = |terms: &Terms, term: Term| mentions_only(terms, term, &fixed);
        for (range, &(term, order)) in ranges() {
            if !(is_fixed(terms, term) || range.is_point() && follows_from_equations(terms, term)) {
                range.facts(terms, term, order, &mut facts);
            }
        }
        for (&orders, &[first, second]) in self.orders.iter().zip(&vocabulary.pairs) {
            let [(left, order), (right, _)] = [first, second].map(|index| vocabulary.measures[index]);
            let [less, greater] = [[left, right], [right, left]].map(|sides| terms.app(order, &sides));
            let (atom, holds) = match orders {
                [true, false, false] => (less, true),
                [false, false, true] => (greater, true),
                [true, true, false] => (greater, false),
                [false, true, true] => (less, false),
                [false, true, false] if [left, right].iter().any(|&side| terms.op(side) != Op::Var) => {
                    (terms.eq(left, right), true)
                }
                _ => continue,
            };
            if !self.decides(terms, vocabulary, atom) {
                facts.push(with_sign(terms, atom, holds));
            }
        }
        for (outcome, &formula) in self.outcomes.iter().zip(&vocabulary.formulas) {
            if let Some(holds) = *outcome
                && !(vocabulary.splits.contains(&formula)
                    || is_fixed(terms, formula)
                    || self.decides(terms, vocabulary, formula))
            {
                facts.push(with_sign(terms, formula, holds));
            }
        }
        Ok(distinct(facts))
    }

    /// Whether the ranges of a comparison's sides settle it.
    fn decides(&self, terms: &Terms, vocabulary: &Vocabulary, atom: Term) -> bool {
        let (op, &[left, right]) = (terms.op(atom), terms.args(atom)) else { return false };
        let decides_in = |order: Op| {
            let ends = |side: Term| match terms.as_bv(side) {
                Some(value) => Some([key(value, order), key(value, order)]),
                None => Some(self.ranges[vocabulary.measures.iter().position(|&it| it == (side, order))?].ends.clone()),
            };
            let (left, right) = (ends(left)?, ends(right)?);
            Some(
                left[1] < right[0]
                    || left[0].cmp(&right[1]) >= if op == Op::Eq { Ordering::Greater } else { Ordering::Equal },
            )
        };
        [Op::BvSlt, Op::BvUlt].into_iter().any(|order| (op == order || op == Op::Eq) && decides_in(order) == Some(true))
    }
}

impl Range {
    fn is_point(&self) -> bool {
        self.ends[0] == self.ends[1]
    }

    fn add(&mut self, key: &BitVec) -> bool {
        let mut grew = false;
        if !self.stride.is_one() {
            let stride = self.stride.gcd(&(&key.to_int() - &self.first.to_int()));
            grew = std::mem::replace(&mut self.stride, stride) != self.stride;
        }
        let side = usize::from(*key > self.ends[1]);
        if side == 1 || *key < self.ends[0] {
            (self.ends[side], self.moved[side], grew) = (key.clone(), true, true);
        }
        grew
    }

    fn facts(&self, terms: &mut Terms, term: Term, order: Op, facts: &mut Vec<Term>) {
        let [low, high] = [0, 1].map(|side| terms.bv(key(&self.ends[side], order)));
        if self.is_point() {
            return facts.push(terms.eq(term, low));
        }
        for (is_bound, sides) in [(!self.ends[0].is_zero(), [term, low]), (!self.ends[1].is_ones(), [high, term])] {
            if is_bound {
                let outside = terms.app(order, &sides);
                facts.push(terms.not(outside));
            }
        }
        // The equations have the factors of two.
        let modulus = self.stride.to_i64().filter(|&it| it > 0).map_or(1, |it| it >> it.trailing_zeros());
        let is_natural = order == Op::BvUlt || self.ends[0].is_negative();
        if (2..MAX_MODULUS).contains(&modulus) && is_natural && terms.op(term) == Op::Var {
            let modulus = BitVec::from_u64(self.first.width(), modulus as u64);
            let (expected, modulus) = (key(&self.first, order).urem(&modulus), terms.bv(modulus));
            let remainder = terms.app(Op::BvUrem, &[term, modulus]);
            facts.push(terms.equals_value(remainder, expected));
        }
    }
}
