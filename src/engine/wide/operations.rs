//! Products, selections, tests for zero, and quotients by polynomials.

use std::rc::Rc;

use super::atoms::{Atoms, Fact, Kind, Range, Sampled, Word, narrowed};
use super::bounds::is_narrow;
use super::polys::{atoms_of, latest_atom, offset};
use crate::base::budget::Stop;
use crate::num::Int;
use crate::poly::Poly;

/// A longer factor gets a name, unless it is made of inputs.
const MAX_FACTOR_TERMS: usize = 3;
/// A truth value with more terms is named before it multiplies.
const MAX_BOOLEAN_TERMS: usize = 16;
/// The difference of two branches is named if it has more terms, or a higher degree.
const MAX_BRANCH_TERMS: usize = 64;
const MAX_BRANCH_DEGREE: u32 = 5;
/// A word below 2 to this power is tested bit by bit, so that the tests of one selector multiply out.
pub const SELECTOR_BITS: u32 = 4;

impl Atoms {
    /// The same value as one atom.
    pub fn named(&mut self, word: &Word) -> Result<Word, Stop> {
        if let Some(&atom) = self.names.get(&word.poly) {
            return Ok(self.word(atom).within(&word.range));
        }
        let values = self.sampled(word.poly.clone())?.values;
        let atom = self.add(Kind::Name, word.range.clone(), values);
        let zero = Sampled { poly: &Poly::var(atom) - &word.poly, values: self.live.values(|_| Int::ZERO) };
        self.define(atom, zero, true);
        self.names.insert(word.poly.clone(), atom);
        Ok(self.word(atom))
    }

    /// The same value, in a form that a product may repeat.
    pub fn factor(&mut self, word: &Word) -> Result<Word, Stop> {
        let (poly, size) = (&word.poly, word.poly.terms().len());
        let is_short = match word.range.span().is_one() {
            true if size == 1 && poly.total_degree() == 1 => true,
            true => size <= MAX_BOOLEAN_TERMS && atoms_of(poly).all(|atom| self.is_boolean(atom)),
            false if poly.total_degree() > 1 => false,
            false => size <= MAX_FACTOR_TERMS || atoms_of(poly).all(|atom| matches!(self.get(atom).kind, Kind::Free)),
        };
        if is_short { Ok(word.clone()) } else { self.named(word) }
    }

    pub fn product(&mut self, left: &Word, right: &Word) -> Result<Word, Stop> {
        let range = left.range.times(&right.range);
        for (narrow, other) in [(left, right), (right, left)] {
            if let Some(constant) = narrow.as_constant() {
                return Ok(other.scaled(constant));
            }
        }
        let (left, right) = (self.factor(left)?, self.factor(right)?);
        Ok(Word::new(self.times(&left.poly, &right.poly)?, range))
    }

    /// `condition` is 0 or 1.
    pub fn select(&mut self, condition: &Word, then: &Word, otherwise: &Word) -> Result<Word, Stop> {
        if let Some(truth) = condition.as_constant() {
            return Ok(if truth.is_zero() { otherwise } else { then }.clone());
        }
        let (mut gap, mut condition) = (then.minus(otherwise), condition.clone());
        if gap.as_constant().is_none() {
            condition = self.factor(&condition)?;
            if gap.poly.terms().len() > MAX_BRANCH_TERMS || gap.poly.total_degree() > MAX_BRANCH_DEGREE {
                gap = self.named(&gap)?;
            }
        }
        let poly = &otherwise.poly + &self.times(&condition.poly, &gap.poly)?;
        Ok(Word::new(poly, then.range.hull(&otherwise.range)))
    }

    /// Tries to prove that a word is from 0 to below a limit, and keeps what it proves for later proofs.
    pub fn with_lemmas(&mut self, mut word: Word, limit: &Word) -> Result<Word, Stop> {
        let below = Range::new(word.range.low.clone(), &limit.range.high - Int::ONE);
        let natural = Range::new(0, word.range.high.clone());
        for (poly, range) in [(limit.minus(&word).offset(-1).poly, below), (word.poly.clone(), natural)] {
            if let Some(atom) = latest_atom(&poly).filter(|_| range.low <= range.high)
                && self.proves(poly.clone())?
            {
                let lemma = Fact::new(self.sampled(poly)?, false);
                self.list[atom as usize].lemmas.push(Rc::new(lemma));
                word = word.within(&range);
            }
        }
        Ok(word)
    }

    /// Of two truth values. The two carries of one addition are never both set, so that their disjunction is a sum.
    pub fn both(&mut self, left: &Word, right: &Word) -> Result<Word, Stop> {
        let product = self.product(left, right)?;
        let is_computed = |word: &Word| atoms_of(&word.poly).any(|atom| matches!(self.get(atom).kind, Kind::Floor(_)));
        let may_exclude = product.as_constant().is_none() && is_computed(left) && is_computed(right);
        let excludes = may_exclude && self.proves_likely(left.plus(right).negation().poly)?;
        Ok(if excludes { Word::constant(0) } else { product })
    }

    /// The bits of a word from `low` up to `high`, in their places.
    pub fn bits(&mut self, word: &Word, low: u32, high: u32) -> Result<Word, Stop> {
        let (unit, count) = (Int::power_of_two(low), Int::power_of_two(high - low));
        let above = self.floor(word, &unit)?;
        Ok(self.wrap(&above, &Range::new(0, count - Int::ONE))?.scaled(&unit))
    }

    /// 1 where two words of this size are equal, else 0.
    pub fn test_equal(&mut self, left: &Word, right: &Word, size: &Int) -> Result<Word, Stop> {
        let gap = left.minus(right);
        if !gap.range.contains(&Int::ZERO) || gap.range.is_point() {
            return Ok(Word::constant(u32::from(gap.range.contains(&Int::ZERO))));
        }
        for (selector, case) in [(left, right), (right, left)] {
            let is_selector = !selector.range.low.is_negative() && selector.range.high.bits() <= SELECTOR_BITS;
            let Some(case) = case.as_constant().filter(|_| is_selector) else { continue };
            let mut matches = Word::constant(1);
            for place in 0..selector.range.high.bits() {
                let bit = self.bits(selector, place, place + 1)?;
                let bit = Word::new(bit.poly.div_int(&Int::power_of_two(place)), Range::new(0, 1));
                let bit = if selector.range.high.is_one() { bit } else { self.factor(&bit)? };
                matches = self.product(&matches, &if (case >> place).is_odd() { bit } else { bit.negation() })?;
            }
            return Ok(matches);
        }
        if gap.range.low.is_zero() || gap.range.high.is_zero() {
            let distance = if gap.range.low.is_zero() { gap } else { gap.scaled(&-Int::ONE) };
            return self.is_negative(&distance.offset(-1), size);
        }
        let gap = self.sampled(gap.poly)?;
        let values = self.live.values(|point| Int::from(u32::from(gap.values[point].is_zero())));
        let atom = self.add(Kind::Test, Range::new(0, 1), values);
        let poly = self.times(&Poly::var(atom), &gap.poly)?;
        self.define(atom, Sampled { poly, values: self.live.values(|_| Int::ZERO) }, true);
        Ok(self.word(atom))
    }

    /// The quotient, rounded down, and the remainder. The divisor's range is positive.
    pub fn divide(&mut self, dividend: &Word, divisor: &Word) -> Result<[Word; 2], Stop> {
        debug_assert!(divisor.range.low.is_positive());
        let remainders = Range::new(0, &divisor.range.high - Int::ONE);
        if let Some(constant) = divisor.as_constant() {
            let quotient = self.floor(dividend, constant)?;
            let remainder = dividend.minus(&quotient.scaled(constant)).within(&remainders);
            return Ok([quotient, remainder]);
        }
        let divisor = self.factor(divisor)?;
        let divisor = self.near_samples(&divisor)?;
        let range = dividend.range.div_floor(&divisor.range.low).hull(&dividend.range.div_floor(&divisor.range.high));
        if let Some(quotient) = dividend.poly.checked_div(&divisor.poly, &self.budget)? {
            return Ok([Word::new(quotient, range), Word::constant(0)]);
        }
        let key = (dividend.poly.clone(), divisor.poly.clone());
        let quotient = match self.quotients.get(&key) {
            Some(known) => known.clone(),
            None if range.is_point() => Word::constant(range.low),
            None => self.new_quotient(dividend, &divisor, range)?,
        };
        self.quotients.insert(key, quotient.clone());
        let remainder = Word::new(&dividend.poly - &self.times(&quotient.poly, &divisor.poly)?, remainders);
        let is_natural = !dividend.range.low.is_negative();
        Ok([
            quotient,
            if is_natural { remainder.within(&Range::new(0, dividend.range.high.clone())) } else { remainder },
        ])
    }

    /// Narrows the range of a divisor to a little more than its samples span, where these lie close together.
    fn near_samples(&mut self, word: &Word) -> Result<Word, Stop> {
        let values = self.sampled(word.poly.clone())?.values;
        let Some(seen) = self.live.range(&values).filter(is_narrow) else { return Ok(word.clone()) };
        let margin = (&seen.span() >> 2) + Int::from(2);
        let guess = narrowed(&Range::new(&seen.low - &margin, &seen.high + &margin), &word.range);
        for bound in [offset(&word.poly, -&guess.low), offset(&-word.poly.clone(), guess.high.clone())] {
            if !self.proves(bound.clone())? {
                return Ok(word.clone());
            }
            self.narrow(&bound)?;
        }
        Ok(word.clone().within(&guess))
    }

    fn new_quotient(&mut self, dividend: &Word, divisor: &Word, range: Range) -> Result<Word, Stop> {
        let [above, below] = [self.sampled(dividend.poly.clone())?, self.sampled(divisor.poly.clone())?];
        let values =
            self.live.values(|point| above.values[point].div_floor(&below.values[point].clone().max(Int::ONE)));
        let atom = self.add(Kind::Quotient, range.clone(), values);
        let remainder = &dividend.poly - &self.times(&Poly::var(atom), &divisor.poly)?;
        let room = offset(&(&divisor.poly - &remainder), -1);
        if is_narrow(&divisor.range) {
            // McCormick's planes: adding products that are never negative cancels that of the divisor and the quotient.
            let excess = offset(&divisor.poly, -&divisor.range.low);
            let gaps = [offset(&Poly::var(atom), -&range.low), offset(&-Poly::var(atom), range.high)];
            for (fact, gap) in [&remainder, &room].into_iter().zip(gaps) {
                self.define(atom, self.sampled(fact + &self.times(&excess, &gap)?)?, false);
            }
        }
        for fact in [remainder, room] {
            self.define(atom, self.sampled(fact)?, false);
        }
        Ok(self.word(atom))
    }
}
