//! From terms to polynomials over the integers.
//!
//! The image of a word is only congruent to it modulo 2^width, and is wrapped where an operator needs the exact
//! value. The image of a formula is 0 or 1.

use super::atoms::{Atoms, Kind, Range, Word};
use super::bitwise::{Bitwise, mask_edges, masked};
use super::points::Points;
use super::polys::work_of;
use super::problem::Problem;
use super::slices::Slicing;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Int;
use crate::rewrite::connectives::signed_atom;
use crate::term::{Op, Sort, Term, Terms};
use crate::theory::arith::Reading;

/// A longer sum gets a name.
const MAX_TERMS: usize = 2000;
/// So does a word with longer coefficients, before it is multiplied by a constant with many significant bits.
const MAX_SCALED_BITS: u32 = 256;

/// What translation knows. A copy is made for each case of a disjunction.
#[derive(Clone)]
pub struct State {
    pub atoms: Atoms,
    /// Each with the number of assumptions that it has seen.
    images: HashMap<Term, (Word, usize)>,
    pub assumptions: usize,
    bitwise: Bitwise,
}

impl State {
    /// The work of making a copy.
    pub fn size(&self) -> u64 {
        self.images.values().map(|(word, _)| 2 * work_of(&word.poly)).sum()
    }
}

pub struct Translator<'a> {
    pub terms: &'a Terms,
    pub points: &'a mut Points,
    pub state: State,
}

impl<'a> Translator<'a> {
    pub fn new(terms: &'a Terms, points: &'a mut Points, atoms: Atoms) -> Translator<'a> {
        let (images, bitwise) = Default::default();
        Translator { terms, points, state: State { atoms, images, assumptions: 0, bitwise } }
    }

    pub fn budget(&self) -> Budget {
        self.state.atoms.budget.clone()
    }

    pub fn set_image(&mut self, term: Term, word: Word) {
        self.state.images.insert(term, (word, self.state.assumptions));
    }

    pub fn declare_all(&mut self, problem: &Problem) -> Result<(), Stop> {
        let whole = Slicing::default();
        problem.vars.iter().try_for_each(|&var| self.declare(var, problem.slicings.get(&var).unwrap_or(&whole)))
    }

    /// Makes a variable the sum of its slices.
    fn declare(&mut self, var: Term, slicing: &Slicing) -> Result<(), Stop> {
        let (width, live) = (self.terms.width(var).max(1), self.state.atoms.live);
        let values = self.points.values(self.terms, var, live, &self.budget())?;
        let (mut sum, mut start) = (Word::constant(0), 0);
        for end in slicing.cuts.iter().copied().chain([width]) {
            // The sign bit alone is an atom that is 0 or 1, with a negative weight.
            let is_signed = slicing.is_signed && end == width && width > 1;
            let window =
                if is_signed && end - start > 1 { Reading::Signed } else { Reading::Unsigned }.range(end - start);
            let size = window.span() + Int::ONE;
            let slices = live.values(|point| ((&values[point] >> start) - &window.low) % &size + &window.low);
            let atom = self.state.atoms.add(Kind::Free, window, slices);
            let weight =
                if is_signed && end - start == 1 { -Int::power_of_two(start) } else { Int::power_of_two(start) };
            (sum, start) = (sum.plus(&self.state.atoms.word(atom).scaled(&weight)), end);
        }
        self.set_image(var, sum);
        Ok(())
    }

    /// Makes a term an atom of which only this range is known.
    pub fn opaque(&mut self, term: Term, range: Range) -> Result<Word, Stop> {
        let values = self.points.values(self.terms, term, self.state.atoms.live, &self.budget())?;
        let atom = self.state.atoms.add(Kind::Free, range, values);
        Ok(self.state.atoms.word(atom))
    }

    pub fn translate(&mut self, roots: &[Term]) -> Result<(), Stop> {
        for term in self.terms.post_order_until(roots, |term| self.state.images.contains_key(&term)) {
            let mut word = if self.terms.sort(term) == Sort::Bool { self.formula(term)? } else { self.word(term)? };
            self.budget().spend(40 + 3 * work_of(&word.poly))?;
            if word.poly.terms().len() > MAX_TERMS {
                word = self.state.atoms.named(&word)?;
            }
            self.audit(term, &word)?;
            self.set_image(term, word);
        }
        Ok(())
    }

    /// Compares an image with the evaluator at the live points.
    fn audit(&mut self, term: Term, word: &Word) -> Result<(), Stop> {
        let budget = self.budget();
        if !budget.is_audited() {
            return Ok(());
        }
        let (live, size) = (self.state.atoms.live, Int::power_of_two(self.terms.width(term).max(1)));
        let found = budget.aside(u64::MAX, |aside| {
            self.state.atoms.budget = aside.clone();
            Ok((
                self.points.values(self.terms, term, live, aside)?,
                self.state.atoms.sampled(word.poly.clone())?.values,
            ))
        });
        self.state.atoms.budget = budget.clone();
        let (expected, values) = found?;
        let agrees = |at: usize| word.range.contains(&values[at]) && ((&values[at] - &expected[at]) % &size).is_zero();
        budget.verdict("audited-polynomials", 1, live.iter().all(agrees), "the polynomial of a word has a wrong value")
    }

    /// The image of a translated term, with what later assumptions say of its atoms.
    pub fn image(&mut self, term: Term) -> Result<Word, Stop> {
        let (word, seen) = self.state.images[&term].clone();
        if seen == self.state.assumptions {
            return Ok(word);
        }
        let poly = self.state.atoms.settled(word.poly)?;
        let range = self.state.atoms.range_of(&poly)?;
        let word = Word::new(poly, range).within(&word.range);
        self.set_image(term, word.clone());
        Ok(word)
    }

    pub fn read(&mut self, term: Term, reading: Reading) -> Result<Word, Stop> {
        let image = self.image(term)?;
        let word = self.state.atoms.wrap(&image, &reading.range(self.terms.width(term)))?;
        // The wrapped form has the smaller range, unless the image is exact in the other reading.
        if word.range.span() <= image.range.span() {
            self.set_image(term, word.clone());
        }
        Ok(word)
    }

    /// Signed, if only that spares every operand a wrap.
    pub fn common_reading(&mut self, operands: &[Term]) -> Result<Reading, Stop> {
        let images = operands.iter().map(|&operand| self.image(operand)).collect::<Result<Vec<_>, _>>()?;
        let fits = |reading: Reading| {
            let window = reading.range(self.terms.width(operands[0]));
            images.iter().all(|image| image.as_constant().is_some() || image.range.within(&window))
        };
        Ok(if fits(Reading::Signed) && !fits(Reading::Unsigned) { Reading::Signed } else { Reading::Unsigned })
    }

    fn word(&mut self, term: Term) -> Result<Word, Stop> {
        let (terms, width) = (self.terms, self.terms.width(term));
        let result = match (terms.op(term), terms.args(term)) {
            (Op::Const, _) => {
                terms.as_bv(term).map(|it| Word::constant(if width > 1 { it.to_signed_int() } else { it.to_int() }))
            }
            (Op::BvAdd, &[left, right]) => Some(self.image(left)?.plus(&self.image(right)?)),
            (Op::BvNeg, &[of]) => Some(self.image(of)?.scaled(&-Int::ONE)),
            (Op::BvNot, &[of]) => {
                let (image, window) = (self.image(of)?, Reading::Unsigned.range(width));
                Some(Word::constant(if image.range.within(&window) { window.high } else { -Int::ONE }).minus(&image))
            }
            (Op::BvMul, &[left, right]) => Some(self.product([left, right])?),
            (Op::Ite, _) => Some(self.choice(term)?),
            (Op::Concat, &[high, low]) => {
                let low_word = self.read(low, Reading::Unsigned)?;
                Some(self.image(high)?.scaled(&Int::power_of_two(terms.width(low))).plus(&low_word))
            }
            (Op::Extract { low, .. }, &[of]) => {
                let image = self.image(of)?;
                Some(self.state.atoms.floor(&image, &Int::power_of_two(low))?)
            }
            (Op::SignExtend(_), &[of]) => Some(self.read(of, Reading::Signed)?),
            (op @ (Op::BvAnd | Op::BvOr | Op::BvXor), &[left, right]) => Some(self.bitwise(term, op, [left, right])?),
            (op @ (Op::BvShl | Op::BvLshr | Op::BvAshr), &[of, by]) => self.shift(op, of, by)?,
            (op @ (Op::BvUdiv | Op::BvUrem | Op::BvSdiv | Op::BvSrem | Op::BvSmod), &[a, b]) => {
                self.division(op, a, b)?
            }
            _ => None,
        };
        result.map_or_else(|| self.opaque(term, Reading::Unsigned.range(width)), Ok)
    }

    pub fn choice(&mut self, ite: Term) -> Result<Word, Stop> {
        let [condition, then, otherwise] = [0, 1, 2].map(|index| self.image(self.terms.arg(ite, index)));
        let result = self.state.atoms.select(&condition?, &then?, &otherwise?)?;
        // A conditional subtraction leaves less than what it compares with. The next one needs to know.
        let comparison = self.terms.matches::<2>(signed_atom(self.terms, self.terms.arg(ite, 0)).0, Op::BvUlt);
        let subtrahends: Vec<Term> =
            comparison.into_iter().flatten().filter(|side| self.state.images.contains_key(side)).collect();
        let gap = self.image(self.terms.arg(ite, 1))?.minus(&self.image(self.terms.arg(ite, 2))?).poly;
        for side in subtrahends {
            let limit = self.image(side)?;
            if !gap.is_zero() && (limit.poly == gap || limit.poly == -gap.clone()) {
                return self.state.atoms.with_lemmas(result, &limit);
            }
        }
        Ok(result)
    }

    /// Factors are exact, so that the low half of a product and its double-width form have one polynomial.
    fn product(&mut self, operands: [Term; 2]) -> Result<Word, Stop> {
        let mut factors = [self.image(operands[0])?, self.image(operands[1])?];
        let is_small = |word: &Word| word.range.magnitude().bits() <= 4 * self.terms.width(operands[0]);
        // Each round of a reduction by a constant modulus would otherwise lengthen every coefficient by a limb.
        let long = (0..2).find(|&side| {
            let is_dense = factors[1 - side]
                .as_constant()
                .is_some_and(|it| it.abs().trailing_zeros().is_some_and(|zeros| it.bits() > zeros + 16));
            is_dense && factors[side].poly.height() > MAX_SCALED_BITS
        });
        if long.is_some()
            || factors.iter().all(|factor| factor.as_constant().is_none())
            || !factors.iter().all(is_small)
        {
            for (factor, operand) in factors.iter_mut().zip(operands) {
                let reading = self.common_reading(&[operand])?;
                *factor = self.read(operand, reading)?;
            }
        }
        if let Some(side) = long {
            factors[side] = self.state.atoms.factor(&factors[side])?;
        }
        let product = self.state.atoms.product(&factors[0], &factors[1])?;
        #[cfg(test)]
        if crate::planted::Fault::Wrap.is_planted() {
            return Ok(product.within(&Reading::Unsigned.range(self.terms.width(operands[0]))));
        }
        Ok(product)
    }

    fn bitwise(&mut self, term: Term, op: Op, [left, right]: [Term; 2]) -> Result<Word, Stop> {
        let width = self.terms.width(term);
        for (mask, other) in [(left, right), (right, left)] {
            if let Some(edges) = self.terms.as_bv(mask).filter(|_| op == Op::BvAnd).and_then(mask_edges) {
                let image = self.image(other)?;
                return masked(&mut self.state.atoms, &image, &edges);
            }
        }
        let [left, right] = [self.mask_or_number(left)?, self.mask_or_number(right)?];
        if let Some(result) = self.state.bitwise.apply(&mut self.state.atoms, op, [&left, &right], width)? {
            return Ok(result);
        }
        let (smaller, larger) = ((&left.range.high).min(&right.range.high), (&left.range.high).max(&right.range.high));
        let high = if op == Op::BvAnd { smaller.clone() } else { Int::power_of_two(larger.bits()) - Int::ONE };
        let result = self.opaque(term, Range::new(0, high))?;
        if op == Op::BvXor {
            self.state.bitwise.note_exclusive_or(&result, [left, right]);
        }
        Ok(result)
    }

    /// The unsigned value. A word that proves to have only two values, such as the last of a subtraction, is a mask.
    fn mask_or_number(&mut self, term: Term) -> Result<Word, Stop> {
        let image = self.image(term)?;
        if image.range.span() > Int::ONE && !image.range.within(&Reading::Unsigned.range(self.terms.width(term))) {
            let sampled = self.state.atoms.sampled(image.poly.clone())?;
            let range = self.state.atoms.tightened(&sampled, &Int::ONE, image.range)?;
            self.set_image(term, Word::new(image.poly, range));
        }
        self.read(term, Reading::Unsigned)
    }

    /// By a distance that has one value.
    fn shift(&mut self, op: Op, of: Term, by: Term) -> Result<Option<Word>, Stop> {
        let Some(distance) = self.read(by, Reading::Unsigned)?.as_constant().cloned() else { return Ok(None) };
        let width = self.terms.width(of);
        let most = width - u32::from(op == Op::BvAshr);
        let distance = distance.to_i64().map_or(most, |distance| distance.min(most.into()) as u32);
        let (image, power) = (self.image(of)?, Int::power_of_two(distance));
        if op == Op::BvShl {
            return Ok(Some(image.scaled(&power)));
        }
        let (above, reading) = (
            self.state.atoms.floor(&image, &power)?,
            if op == Op::BvAshr { Reading::Signed } else { Reading::Unsigned },
        );
        self.state.atoms.wrap(&above, &reading.range(width - distance)).map(Some)
    }

    /// A signed division needs a positive divisor.
    fn division(&mut self, op: Op, dividend: Term, divisor: Term) -> Result<Option<Word>, Stop> {
        let reading = if matches!(op, Op::BvUdiv | Op::BvUrem) { Reading::Unsigned } else { Reading::Signed };
        let (window, size) = (reading.range(self.terms.width(divisor)), Int::power_of_two(self.terms.width(divisor)));
        let [dividend, divisor] = [self.read(dividend, reading)?, self.read(divisor, reading)?];
        let atoms = &mut self.state.atoms;
        let is_zero = atoms.is_negative(&divisor.offset(-1), &size)?;
        if reading == Reading::Signed && !is_zero.poly.is_zero() {
            return Ok(None);
        }
        // 1 stands in for a divisor of 0.
        let positive = divisor.plus(&is_zero).within(&Range::new(1, divisor.range.high.clone().max(Int::ONE)));
        let mut rounded = dividend.clone();
        if matches!(op, Op::BvSdiv | Op::BvSrem) {
            let is_negative = atoms.is_negative(&dividend, &size)?;
            rounded = dividend.plus(&atoms.select(&is_negative, &positive.offset(-1), &Word::constant(0))?);
        }
        let [quotient, remainder] = atoms.divide(&rounded, &positive)?;
        let result = match op {
            Op::BvUdiv => atoms.select(&is_zero, &Word::constant(window.high), &quotient)?,
            Op::BvUrem => atoms.select(&is_zero, &dividend, &remainder)?,
            Op::BvSrem => {
                let largest = &positive.range.high - Int::ONE;
                remainder.minus(&rounded.minus(&dividend)).within(&Range::new(-&largest, largest))
            }
            Op::BvSmod => remainder,
            _ => quotient,
        };
        atoms.divisions.push([dividend.poly, positive.poly]);
        Ok(Some(result))
    }
}
