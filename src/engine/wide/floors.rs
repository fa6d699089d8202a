//! Quotients by constants: carries, high halves, wraps and comparisons.
//!
//! Each is an atom, and the low half is the polynomial less a multiple of that atom, so the halves cancel wherever a
//! program puts them together again. A quotient has a canonical form, by which the carry that is found by comparing
//! meets the one that is found by slicing.

use std::rc::Rc;

use super::atoms::{Atoms, Kind, Range, Sampled, Word, narrowed};
use super::polys::{
    as_atom, atoms_of, balanced, constant_term, floor_by_step, offset, step_of, variable_terms, work_of,
};
use crate::HashMap;
use crate::base::budget::Stop;
use crate::num::Int;
use crate::poly::{Poly, Var};

/// A quotient of quotients becomes one quotient, unless that passes one of these.
const MAX_MERGED_TERMS: usize = 400;
const MAX_MERGED_BITS: u32 = 4096;

/// `whole` ± floor(`rest` / `divisor`).
#[derive(Clone)]
pub struct Canonical {
    whole: Poly,
    is_negated: bool,
    rest: Poly,
    divisor: Int,
}

impl Canonical {
    fn signed(&self, poly: Poly) -> Poly {
        if self.is_negated { -poly } else { poly }
    }

    /// By floor(r / d) = −floor((d − 1 − r) / d).
    fn flipped(self) -> Canonical {
        Canonical { is_negated: !self.is_negated, rest: offset(&-self.rest, &self.divisor - Int::ONE), ..self }
    }

    /// Multiples of the divisor move out of the floor, and a common factor cancels.
    fn reduced(self) -> Canonical {
        let rest = balanced(&self.rest, &self.divisor);
        let whole = &self.whole + &self.signed((&self.rest - &rest).div_int(&self.divisor));
        let step = step_of(&rest, self.divisor.clone());
        Canonical { whole, rest: floor_by_step(&rest, &step), divisor: &self.divisor / &step, ..self }
    }

    /// One of a reduced form and its flip, and the same for both.
    fn oriented(self) -> Canonical {
        let telling = variable_terms(&self.rest).iter().find(|term| &term.1 << 1 != self.divisor);
        let flips =
            telling.map_or_else(|| &constant_term(&self.rest) << 1 >= self.divisor, |term| term.1.is_negative());
        if flips { self.flipped().reduced() } else { self }
    }

    /// A polynomial that is not negative where the value, which is 0 or 1, is this one.
    pub fn case(&self, value: &Int) -> Poly {
        let quotient = self.signed(offset(&-self.whole.clone(), value.clone()));
        let remainder = &self.rest - &quotient.scale(&self.divisor);
        if value.is_one() == self.is_negated { offset(&-remainder, &self.divisor - Int::ONE) } else { remainder }
    }

    fn key(&self) -> (Poly, Int) {
        (self.rest.clone(), self.divisor.clone())
    }
}

#[derive(Clone, Default)]
pub struct Floors {
    /// The polynomial of floor(rest / divisor), for canonical forms.
    quotients: HashMap<(Poly, Int), Poly>,
    /// The truth value of p ≥ 0, whichever divisor it was found with.
    thresholds: HashMap<Poly, Poly>,
}

impl Atoms {
    /// The quotient by a positive constant, rounded down.
    pub fn floor(&mut self, word: &Word, divisor: &Int) -> Result<Word, Stop> {
        let mut range = word.range.div_floor(divisor);
        if divisor.is_one() {
            return Ok(word.clone());
        } else if word.range.span() <= Int::ONE {
            return Ok(word.offset(-&word.range.low).scaled(&range.span()).offset(range.low));
        }
        let form = self.canonical(&word.poly, divisor)?;
        let known = match self.floors.quotients.get(&form.key()) {
            Some(known) => Some(known.clone()),
            None => Some(self.range_of(&form.rest)?.div_floor(&form.divisor))
                .filter(Range::is_point)
                .map(|range| Poly::constant(range.low)),
        };
        let known = known.map(|known| self.settled(&form.whole + &form.signed(known))).transpose()?;
        if let Some(known) = &known {
            range = narrowed(&self.range_of(known)?, &range);
        }
        let quotient = match known {
            _ if range.is_point() => Word::constant(range.low),
            Some(known) if form.divisor.is_one() => Word::new(known, range),
            _ => {
                let dividend = self.sampled(word.poly.clone())?;
                let range = self.tightened(&dividend, divisor, range)?;
                match known {
                    Some(known) => Word::new(known, range),
                    None if range.is_point() => Word::constant(range.low),
                    None => match self.guessed(&dividend, divisor, &range, &form)? {
                        Some(guess) => Word::new(guess, range),
                        None => self.new_floor(dividend, divisor, range, &form)?,
                    },
                }
            }
        };
        if !form.divisor.is_one() {
            self.floors.quotients.entry(form.key()).or_insert_with(|| form.signed(&quotient.poly - &form.whole));
        }
        Ok(quotient)
    }

    /// The one integer in the window that is congruent to the word modulo the window's size.
    pub fn wrap(&mut self, word: &Word, window: &Range) -> Result<Word, Stop> {
        let modulus = window.span() + Int::ONE;
        let wraps = self.floor(&word.offset(-&window.low), &modulus)?;
        Ok(word.minus(&wraps.scaled(&modulus)).within(window))
    }

    /// 1 where the word is negative, else 0. With the size of the words that were subtracted, it is their borrow.
    pub fn is_negative(&mut self, word: &Word, size: &Int) -> Result<Word, Stop> {
        let size = size.clone().max(word.range.magnitude() + Int::from(u32::from(word.range.high >= *size)));
        Ok(self.floor(word, &size)?.scaled(&-Int::ONE))
    }

    fn canonical(&self, dividend: &Poly, divisor: &Int) -> Result<Canonical, Stop> {
        self.budget.spend(100 + 8 * work_of(dividend))?;
        let form = Canonical { whole: Poly::ZERO, is_negated: false, rest: dividend.clone(), divisor: divisor.clone() };
        let form = form.reduced().oriented();
        let range = self.range_of(&form.rest)?.div_floor(&form.divisor);
        if range.is_point() {
            let whole = &form.whole + &form.signed(Poly::constant(range.low));
            return Ok(Canonical { whole, rest: Poly::ZERO, divisor: Int::ONE, ..form });
        }
        let inner = form.rest.terms().iter().find_map(|(monomial, coefficient)| {
            let Kind::Floor(inner) = &self.get(as_atom(monomial)?).kind else { return None };
            coefficient.abs().is_one().then_some((
                inner,
                Poly::term(monomial.clone(), coefficient.clone()),
                coefficient,
            ))
        });
        let Some((inner, term, sign)) = inner.filter(|(inner, ..)| {
            inner.rest.terms().len() + form.rest.terms().len() <= MAX_MERGED_TERMS
                && inner.divisor.bits() + form.divisor.bits() <= MAX_MERGED_BITS
        }) else {
            return Ok(form);
        };
        // floor((floor(r / c) + others) / d) = floor((r + c·others) / (c·d))
        let inner = Canonical::clone(inner);
        let inner = if inner.is_negated == sign.is_negative() { inner } else { inner.flipped() };
        let others = &(&form.rest - &term) + &inner.whole.scale(sign);
        let rest = &inner.rest + &others.scale(&inner.divisor);
        self.budget.spend(10 * work_of(&rest))?;
        Ok(Canonical { rest, divisor: &form.divisor * &inner.divisor, ..form }.reduced().oriented())
    }

    /// Where the samples show a quotient to have one value or two, tries to prove that it has no others.
    pub fn tightened(&mut self, dividend: &Sampled, divisor: &Int, mut range: Range) -> Result<Range, Stop> {
        let guess = self.live.range(&dividend.values).unwrap_or(Range::new(0, 0)).div_floor(divisor);
        if guess.span() > Int::ONE || !guess.within(&range) || range.span().is_one() && !self.effort.doubts_carries {
            return Ok(range);
        }
        // A carry may be too rare for the samples.
        for margin in (0..=u32::from(guess.is_point())).map(Int::from) {
            let (low, high) = (&guess.low - &margin, &guess.high + &margin);
            if range.low < low && self.proves(offset(&dividend.poly, -(&low * divisor)))? {
                range.low = low;
            }
            let limit = (&high + Int::ONE) * divisor - Int::ONE;
            if range.high > high && self.proves(offset(&-dividend.poly.clone(), limit))? {
                range.high = high;
            }
        }
        Ok(range)
    }

    /// A polynomial in the atoms so far that proves to be the quotient.
    fn guessed(
        &mut self,
        dividend: &Sampled,
        divisor: &Int,
        range: &Range,
        form: &Canonical,
    ) -> Result<Option<Poly>, Stop> {
        let quotients = self.live.values(|point| dividend.values[point].div_floor(divisor));
        let (mut guesses, is_constant) =
            (self.lifted_quotients(form)?, self.live.range(&quotients).is_none_or(|it| it.is_point()));
        // A second look at an earlier carry, as when a correction for a borrow wraps around as well.
        if range.span() <= Int::from(2) && (!is_constant || self.effort.doubts_carries) {
            let is_carry = |&atom: &Var| self.is_boolean(atom) && !self.get(atom).facts.is_empty();
            let mut carries: Vec<Var> =
                [&dividend.poly, &form.rest].iter().filter_map(|it| atoms_of(it).filter(is_carry).max()).collect();
            carries.dedup();
            guesses.extend(carries.into_iter().flat_map(|atom| [-Poly::var(atom), Poly::var(atom)]));
        }
        for guess in guesses {
            let guess = self.sampled(guess)?;
            let gaps = self.live.values(|point| &quotients[point] - &guess.values[point]);
            let Some(gap) = self.live.range(&gaps).filter(Range::is_point) else { continue };
            let guess = offset(&guess.poly, gap.low);
            let remainder = &dividend.poly - &guess.scale(divisor);
            let proves = if is_constant { Atoms::proves } else { Atoms::proves_likely };
            if proves(self, offset(&-remainder.clone(), divisor - Int::ONE))? && proves(self, remainder)? {
                return Ok(Some(guess));
            }
        }
        Ok(None)
    }

    /// Code that reduces x modulo p, such as Barrett's, computes a small number T ≡ x in its low limbs alone. So T is
    /// known modulo the divisor and modulo p, the Chinese remainder theorem gives it, and the quotient is the rest.
    fn lifted_quotients(&self, form: &Canonical) -> Result<Vec<Poly>, Stop> {
        let Some([whole, modulus]) = self.divisions.first().filter(|[_, it]| it.is_constant()) else {
            return Ok(Vec::new());
        };
        let modulus = constant_term(modulus);
        if form.divisor.bits() < modulus.bits() || !form.divisor.gcd(&modulus).is_one() {
            return Ok(Vec::new());
        }
        let inverse = form.divisor.inverse_modulo(&modulus);
        self.budget.spend(1000 + 20 * (work_of(whole) + work_of(&form.rest)))?;
        let lifted = |target: Poly| {
            let multiple = balanced(&(&target - &form.rest).scale(&inverse), &modulus);
            let small = balanced(&(&form.rest + &multiple.scale(&form.divisor)), &(&modulus * &form.divisor));
            &form.whole + &form.signed((&form.rest - &small).div_int(&form.divisor))
        };
        Ok(vec![lifted(whole.clone()), lifted(-whole.clone())])
    }

    /// An atom with two small values is shifted to 0 and 1.
    fn new_floor(&mut self, dividend: Sampled, divisor: &Int, range: Range, form: &Canonical) -> Result<Word, Stop> {
        let is_boolean = range.span().is_one() && range.magnitude().bits() <= 2;
        let base = if is_boolean { range.low.clone() } else { Int::ZERO };
        let threshold = is_boolean.then(|| offset(&dividend.poly, -(&range.high * divisor)));
        let threshold = threshold.map(|poly| floor_by_step(&poly, &step_of(&poly, Int::ZERO).max(Int::ONE)));
        if let Some(known) = threshold.as_ref().and_then(|threshold| self.floors.thresholds.get(threshold)) {
            return Ok(Word::new(offset(known, base), range));
        }
        let quotients = self.live.values(|point| dividend.values[point].div_floor(divisor));
        let kind = Kind::Floor(Rc::new(Canonical { whole: offset(&form.whole, -&base), ..form.clone() }));
        let values = self.live.values(|point| &quotients[point] - &base);
        let atom = self.add(kind, range.plus(&Range::point(&-&base)), values);
        if let Some(threshold) = threshold {
            self.floors.thresholds.insert(offset(&-threshold.clone(), -1), self.word(atom).negation().poly);
            self.floors.thresholds.insert(threshold, Poly::var(atom));
        }
        let quotient = self.word(atom).offset(base);
        let remainder = Sampled {
            poly: &dividend.poly - &quotient.poly.scale(divisor),
            values: self.live.values(|point| &dividend.values[point] - &quotients[point] * divisor),
        };
        // Montgomery's reduction drops a word that is zero. With a variable modulus only the hypotheses show it.
        let seems_exact = self.live.iter().all(|point| remainder.values[point].is_zero());
        if seems_exact
            && self.with_effort(|atoms| atoms.reduces_to_zero(&dividend.poly, &Poly::constant(divisor.clone())))?
        {
            self.define(atom, remainder, true);
        } else {
            let last = divisor - Int::ONE;
            let values = self.live.values(|point| &last - &remainder.values[point]);
            self.define(atom, Sampled { poly: offset(&-remainder.poly.clone(), last), values }, false);
            self.define(atom, remainder, false);
        }
        Ok(quotient)
    }
}
