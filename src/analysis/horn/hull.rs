//! The strongest conjunction over a vocabulary that holds of some states: linear equations modulo 2^d, ranges,
//! orders and given formulas.

use super::formula::{distinct, is_nonlinear, mentions_only, with_sign};
use super::program::Program;
use super::vocabulary::Vocabulary;
use super::words::Word;
use crate::base::budget::{Budget, Stop};
use crate::num::{BitVec, Int, Range};
use crate::poly::groebner::Span;
use crate::term::{Op, Term, Terms, Value};

/// A bound that has moved this often goes to the next threshold, and after twice as often to the end of the range.
const PATIENCE: u8 = 3;
/// A larger stride is an accident of few samples, and its remainder would cost the solver a divider.
const MAX_MODULUS: i64 = 1 << 12;

/// The values that a measure has had, as keys: with the sign bit flipped if the order is signed, so that both orders
/// are the same.
struct Extent {
    range: Range<BitVec>,
    /// For the low end and the high one: whether it has moved since the last widening, and before how many.
    moved: [bool; 2],
    moves: [u8; 2],
    first: BitVec,
    /// It divides the distance of each value from the first.
    stride: Int,
}

pub struct Hull {
    /// The outcome of each formula, while it has had only one.
    outcomes: Vec<Option<bool>>,
    extents: Vec<Extent>,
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
        let extent = |key: BitVec| Extent {
            range: Range::point(&key),
            moved: [false; 2],
            moves: [0; 2],
            first: key,
            stride: Int::from(i64::from(!vocabulary.has_remainders)),
        };
        let mut hull = Hull {
            outcomes: vocabulary.outcomes(seen).map(Some).collect(),
            extents: vocabulary.keys(seen).into_iter().map(extent).collect(),
            orders: vec![[false; 3]; vocabulary.pairs.len()],
            spans: vocabulary.words.iter().map(|words| Span::new(words.template(&words.linear_monomials()))).collect(),
        };
        hull.add(vocabulary, seen, budget)?;
        Ok(hull)
    }

    /// Returns whether the hull grew.
    pub fn add(&mut self, vocabulary: &Vocabulary, seen: &Observation, budget: &Budget) -> Result<bool, Stop> {
        budget.spend((10 + 5 * self.extents.len() + self.orders.len()) as u64)?;
        let (keys, mut grew) = (vocabulary.keys(seen), false);
        for (outcome, now) in self.outcomes.iter_mut().zip(vocabulary.outcomes(seen)) {
            grew |= outcome.take_if(|&mut always| always != now).is_some();
        }
        for (extent, key) in self.extents.iter_mut().zip(&keys) {
            grew |= extent.add(key);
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
        for (extent, &(_, order)) in self.extents.iter_mut().zip(&vocabulary.measures) {
            let width = extent.first.width();
            let thresholds = vocabulary.thresholds.iter().filter(|it| it.width() == width).map(|it| key(it, order));
            for side in (0..2).filter(|&side| std::mem::take(&mut extent.moved[side])) {
                extent.moves[side] = extent.moves[side].saturating_add(1);
                let end = if side == 0 { &mut extent.range.low } else { &mut extent.range.high };
                let value = key(end, order);
                // A huge value comes from a free choice or an overflow, so it is seldom the true bound.
                let sign_bits =
                    if order == Op::BvSlt && value.is_negative() { value.not() } else { value }.leading_zeros();
                if extent.moves[side] >= PATIENCE || sign_bits <= width / 8 {
                    let usable = thresholds.clone().filter(|_| extent.moves[side] < 2 * PATIENCE);
                    *end = match side {
                        0 => usable.filter(|it| *it <= *end).max().unwrap_or(BitVec::zero(width)),
                        _ => usable.filter(|it| *it >= *end).min().unwrap_or(BitVec::ones(width)),
                    };
                }
            }
        }
    }

    /// Its conjuncts, without those that plainly follow from the ranges.
    pub fn facts(&self, terms: &mut Terms, vocabulary: &Vocabulary, budget: &Budget) -> Result<Vec<Term>, Stop> {
        budget.spend(100 * (self.extents.len() + self.outcomes.len()) as u64)?;
        let mut facts = Vec::new();
        for (span, words) in self.spans.iter().zip(&vocabulary.words) {
            let mut rows = span.simplest(&words.ring, budget)?;
            rows.retain(|row| words.is_worth_stating(row));
            facts.extend(words.equations(terms, &rows));
        }
        let extents = || self.extents.iter().zip(&vocabulary.measures);
        let fixed: Vec<Term> = extents().filter(|(it, _)| it.range.is_point()).map(|(_, measure)| measure.0).collect();
        let is_fixed = |terms: &Terms, term: Term| mentions_only(terms, term, &fixed);
        for (extent, &(term, order)) in extents() {
            if !(is_fixed(terms, term) || extent.range.is_point() && follows_from_equations(terms, term)) {
                extent.facts(terms, term, order, &mut facts);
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
            let range = |side: Term| match terms.as_bv(side) {
                Some(value) => Some(Range::point(&key(value, order))),
                None => {
                    Some(self.extents[vocabulary.measures.iter().position(|&it| it == (side, order))?].range.clone())
                }
            };
            let (left, right) = (range(left)?, range(right)?);
            Some(if op == Op::Eq { left.is_disjoint(&right) } else { left.is_less(&right).is_some() })
        };
        [Op::BvSlt, Op::BvUlt].into_iter().any(|order| (op == order || op == Op::Eq) && decides_in(order) == Some(true))
    }
}

impl Extent {
    fn add(&mut self, key: &BitVec) -> bool {
        let mut grew = false;
        if !self.stride.is_one() {
            let stride = self.stride.gcd(&(&key.to_int() - &self.first.to_int()));
            grew = std::mem::replace(&mut self.stride, stride) != self.stride;
        }
        if !self.range.contains(key) {
            self.moved[usize::from(*key > self.range.high)] = true;
            (self.range, grew) = (self.range.hull(&Range::point(key)), true);
        }
        grew
    }

    fn facts(&self, terms: &mut Terms, term: Term, order: Op, facts: &mut Vec<Term>) {
        let [low, high] = [&self.range.low, &self.range.high].map(|end| terms.bv(key(end, order)));
        if self.range.is_point() {
            return facts.push(terms.eq(term, low));
        }
        for (is_bound, sides) in [(!self.range.low.is_zero(), [term, low]), (!self.range.high.is_ones(), [high, term])]
        {
            if is_bound {
                let outside = terms.app(order, &sides);
                facts.push(terms.not(outside));
            }
        }
        // The equations have the factors of two.
        let modulus = self.stride.to_i64().filter(|&it| it > 0).map_or(1, |it| it >> it.trailing_zeros());
        let is_natural = order == Op::BvUlt || self.range.low.is_negative();
        if (2..MAX_MODULUS).contains(&modulus) && is_natural && terms.op(term) == Op::Var {
            let modulus = BitVec::from_u64(self.first.width(), modulus as u64);
            let (expected, modulus) = (key(&self.first, order).urem(&modulus), terms.bv(modulus));
            let remainder = terms.app(Op::BvUrem, &[term, modulus]);
            facts.push(terms.equals_value(remainder, expected));
        }
    }
}
