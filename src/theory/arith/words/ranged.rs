//! Integer expressions with ranges, and the operations on them that need new unknowns.

use crate::HashMap;
use crate::num::Int;
use crate::sat::Lit;
use crate::sat::cdcl::Context;
use crate::theory::arith::{Linear, Quotient, Range, System, Unknown};

/// A quotient with at most this many values is split into cases at once.
const FEW_VALUES: i64 = 4;
const MAX_DEGREE: usize = 4;

/// Which integer stands for a bit-vector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Reading {
    #[default]
    Unsigned,
    Signed,
}

impl Reading {
    pub fn range(self, width: u32) -> Range {
        let low = if self == Reading::Signed { -Int::power_of_two(width - 1) } else { Int::ZERO };
        Range { high: &low + Int::power_of_two(width) - Int::ONE, low }
    }
}

/// An integer expression, and a range that holds of it in every model.
#[derive(Clone, Debug)]
pub(super) struct Word {
    pub value: Linear,
    pub range: Range,
}

impl Word {
    pub fn constant(value: impl Into<Int>) -> Word {
        let value = value.into();
        Word { range: Range::point(&value), value: value.into() }
    }

    pub fn as_constant(&self) -> Option<&Int> {
        (self.range.low == self.range.high).then_some(&self.range.low)
    }
}

/// Every unknown made here is a total function of its operands, so the facts added about it are always true.
#[derive(Default)]
pub(super) struct Words {
    pub system: System,
    names: HashMap<Linear, Unknown>,
    floors: HashMap<(Linear, Int), Word>,
    /// The inverse of `floors`, for the quotients that are unknowns of their own.
    floor_operands: HashMap<Unknown, (Word, Int)>,
    quotients: HashMap<(Linear, Linear, Rounding), (Word, Word)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Rounding {
    /// For a divisor that is never negative.
    Down,
    TowardZero,
}

impl Words {
    fn range(&self, linear: &Linear) -> Range {
        self.system.range(linear).expect("every unknown of a word has a range")
    }

    pub fn fresh(&mut self, context: &mut Context, range: Range) -> Word {
        Word { value: Linear::unknown(self.system.new_unknown(context, range.clone())), range }
    }

    /// `base + factor * other`.
    pub fn combine(&self, base: &Word, factor: impl Into<Int>, other: &Word) -> Word {
        let factor = factor.into();
        let value = base.value.plus_multiple(&factor, &other.value);
        Word { range: self.range(&value).meet(&base.range.plus(&other.range.scaled(&factor))), value }
    }

    /// 1 where the literal holds, else 0.
    pub fn indicator(&mut self, context: &mut Context, lit: Lit) -> Word {
        Word { value: self.system.indicator(context, lit), range: Range::new(0, 1) }
    }

    pub fn select(&mut self, context: &mut Context, condition: Lit, then: &Word, otherwise: &Word) -> Word {
        let range = then.range.hull(&otherwise.range);
        let gap = then.value.minus(&otherwise.value);
        if gap.summands.is_empty() {
            let indicator = self.indicator(context, condition);
            return Word { value: otherwise.value.plus_multiple(&gap.constant, &indicator.value), range };
        }
        let result = self.fresh(context, range);
        self.system.require_equal(context, &[condition], &result.value, &then.value);
        self.system.require_equal(context, &[!condition], &result.value, &otherwise.value);
        result
    }

    /// The quotient by a positive constant, rounded down. Equal quotients written differently tend to meet here.
    pub fn floor(&mut self, context: &mut Context, word: &Word, divisor: &Int) -> Word {
        let range = word.range.div_floor(divisor);
        if range.span().is_zero() {
            return Word::constant(range.low);
        }
        // Multiples of the divisor move out of the floor, and a common factor cancels.
        let (whole, rest): (Vec<_>, Vec<_>) =
            word.value.summands.iter().cloned().partition(|(_, c)| (c % divisor).is_zero());
        let whole = whole.into_iter().map(|(unknown, coefficient)| (unknown, coefficient / divisor)).collect();
        let whole = Linear { summands: whole, constant: word.value.constant.div_floor(divisor) };
        let common = rest.iter().fold(divisor.clone(), |common, (_, coefficient)| common.gcd(coefficient));
        let rest_range = word.range.plus(&self.range(&whole).scaled(&-divisor));
        let rest = Linear {
            summands: rest.into_iter().map(|(unknown, coefficient)| (unknown, coefficient / &common)).collect(),
            constant: (&word.value.constant - &whole.constant * divisor).div_floor(&common),
        };
        let rest_range = rest_range.div_floor(&common);
        let rest = Word { range: self.range(&rest).meet(&rest_range), value: rest };
        let value = self.plain_floor(context, rest, divisor / &common).value.plus(&whole);
        Word { range: self.range(&value).meet(&range), value }
    }

    fn plain_floor(&mut self, context: &mut Context, mut word: Word, mut divisor: Int) -> Word {
        // floor((floor(x / a) + c) / b) = floor((x + a c) / (a b))
        while let [(unknown, coefficient)] = &word.value.summands[..]
            && coefficient.is_one()
            && let Some((inner, inner_divisor)) = self.floor_operands.get(unknown)
        {
            divisor *= inner_divisor;
            word = self.combine(inner, inner_divisor.clone(), &Word::constant(word.value.constant));
        }
        let key = (word.value.clone(), divisor.clone());
        if let Some(known) = self.floors.get(&key) {
            return known.clone();
        }
        let range = word.range.div_floor(&divisor);
        let quotient = match range.span().to_i64() {
            Some(0) => return Word::constant(range.low),
            Some(1) => {
                let upper = self.system.non_negative(context, &word.value.offset(-(&range.high * &divisor)));
                Word { value: self.indicator(context, upper).value.offset(range.low.clone()), range }
            }
            span => {
                let quotient = self.fresh(context, range);
                for step in 1..=span.filter(|&span| span < FEW_VALUES).unwrap_or(0) {
                    self.system.non_negative(context, &quotient.value.offset(-(&quotient.range.low + Int::from(step))));
                }
                self.floor_operands.insert(quotient.value.summands[0].0, (word.clone(), divisor.clone()));
                quotient
            }
        };
        let remainder = word.value.plus_multiple(&-&divisor, &quotient.value);
        self.system.require_within(context, &remainder, &Range::new(0, divisor - Int::ONE));
        self.floors.insert(key, quotient.clone());
        quotient
    }

    /// The one integer in the window that is congruent to the word modulo the window's size.
    pub fn wrap(&mut self, context: &mut Context, word: &Word, window: &Range) -> Word {
        let modulus = window.span() + Int::ONE;
        let shifted = self.combine(word, -1, &Word::constant(window.low.clone()));
        let wraps = self.floor(context, &shifted, &modulus);
        let wrapped = self.combine(word, -modulus, &wraps);
        Word { range: wrapped.range.meet(window), ..wrapped }
    }

    /// The same value as a multiple of one unknown of low degree plus a constant, so that products stay short.
    fn name(&mut self, context: &mut Context, word: &Word) -> Linear {
        match &word.value.summands[..] {
            _ if word.as_constant().is_some() => return word.range.low.clone().into(),
            [(unknown, _)] if self.system.factors[*unknown].len() <= MAX_DEGREE / 2 => return word.value.clone(),
            _ => {}
        }
        let system = &mut self.system;
        Linear::unknown(*self.names.entry(word.value.clone()).or_insert_with(|| {
            let name = system.new_unknown(context, word.range.clone());
            system.require_equal(context, &[], &Linear::unknown(name), &word.value);
            name
        }))
    }

    pub fn product(&mut self, context: &mut Context, left: &Word, right: &Word) -> Word {
        for (constant, other) in [(left, right), (right, left)] {
            if let Some(factor) = constant.as_constant() {
                return self.combine(&Word::constant(0), factor.clone(), other);
            }
        }
        let factors = [left, right].map(|word| self.name(context, word));
        let value = self.system.multiply(context, &factors[0], &factors[1]);
        Word { range: self.range(&value).meet(&left.range.times(&right.range)), value }
    }

    /// The quotient and the remainder. Division by zero gives the quotient 0 and leaves the dividend.
    pub fn divide(
        &mut self,
        context: &mut Context,
        dividend: &Word,
        divisor: &Word,
        rounding: Rounding,
    ) -> (Word, Word) {
        let natural = !dividend.range.low.is_negative() && !divisor.range.low.is_negative();
        let rounding = if natural { Rounding::Down } else { rounding };
        if let (Rounding::Down, Some(constant)) =
            (rounding, divisor.as_constant().filter(|constant| constant.is_positive()))
        {
            let remainder = self.wrap(context, dividend, &Range::new(0, constant - Int::ONE));
            return (self.floor(context, dividend, constant), remainder);
        }
        let key = (dividend.value.clone(), divisor.value.clone(), rounding);
        if let Some(known) = self.quotients.get(&key) {
            return known.clone();
        }
        let toward_dividend = dividend.range.hull(&Range::new(0, 0));
        let size = dividend.range.magnitude();
        let range = if divisor.range.low.is_negative() { Range::new(-&size, size) } else { toward_dividend.clone() };
        let quotient = self.fresh(context, range);
        let multiple = self.product(context, &quotient, divisor);
        let mut remainder = self.combine(dividend, -1, &multiple);

        let (system, a, b, r) = (&mut self.system, &dividend.value, &divisor.value, &remainder.value);
        let [positive, negative] =
            [b.offset(-1), b.negated().offset(-1)].map(|side| system.non_negative(context, &side));
        system.require_equal(context, &[!positive, !negative], &quotient.value, &Linear::default());
        system.require_equal(context, &[!positive, !negative], r, a);
        system.require(context, &[positive], &b.minus(r).offset(-1));
        if rounding == Rounding::Down {
            system.require(context, &[positive], r);
        } else {
            system.require(context, &[positive], &b.plus(r).offset(-1));
            system.require(context, &[negative], &b.negated().minus(r).offset(-1));
            system.require(context, &[negative], &r.minus(b).offset(-1));
        }
        let mut conditions = vec![positive];
        if natural || rounding == Rounding::TowardZero {
            // The remainder lies between zero and the dividend.
            let non_negative = system.non_negative(context, a);
            conditions.push(non_negative);
            for (side, sign) in [(non_negative, Int::ONE), (!non_negative, -Int::ONE)] {
                system.require(context, &[side], &r.scaled(&sign));
                system.require(context, &[side], &a.minus(r).scaled(&sign));
            }
            remainder.range = remainder.range.meet(&toward_dividend);
        }
        system.quotients.push(Quotient {
            value: quotient.value.clone(),
            dividend: a.clone(),
            divisor: b.clone(),
            conditions,
        });
        if divisor.range.low.is_positive() {
            let largest = &divisor.range.high - Int::ONE;
            remainder.range = remainder.range.meet(&Range::new(-&largest, largest));
        }
        self.quotients.insert(key, (quotient.clone(), remainder.clone()));
        (quotient, remainder)
    }
}
