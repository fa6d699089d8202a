//! Sets of signs. A set is both a relation to zero and what is known of a number, so one test compares the two.

use std::ops::{BitAnd, BitOr, Not};

use super::{Interval, Number};

/// One bit each for -1, 0 and 1, from the lowest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signs(u8);

impl Signs {
    pub const NONE: Signs = Signs(0);
    pub const LT: Signs = Signs(1);
    pub const EQ: Signs = Signs(2);
    pub const LE: Signs = Signs(3);
    pub const GT: Signs = Signs(4);
    pub const NE: Signs = Signs(5);
    pub const GE: Signs = Signs(6);
    pub const ALL: Signs = Signs(7);
    pub const RELATIONS: [Signs; 6] = [Signs::EQ, Signs::GT, Signs::LT, Signs::GE, Signs::LE, Signs::NE];

    #[inline]
    pub fn only(sign: i32) -> Signs {
        debug_assert!(sign.abs() <= 1, "{sign} is no sign");
        Signs(1 << (sign + 1))
    }

    /// The sign, and zero too if `weak`.
    pub fn towards(sign: i32, weak: bool) -> Signs {
        if weak { Signs::only(sign) | Signs::EQ } else { Signs::only(sign) }
    }

    #[inline]
    pub fn such_that(holds: impl Fn(i32) -> bool) -> Signs {
        Signs(u8::from(holds(-1)) | u8::from(holds(0)) << 1 | u8::from(holds(1)) << 2)
    }

    #[inline]
    pub fn contains(self, sign: i32) -> bool {
        self.includes(Signs::only(sign))
    }

    #[inline]
    pub fn includes(self, other: Signs) -> bool {
        self & other == other
    }

    /// The member of a set that has just one.
    pub fn single(self) -> Option<i32> {
        self.0.is_power_of_two().then(|| self.0.ilog2() as i32 - 1)
    }

    /// 1 for `GT` and `GE`, -1 for `LT` and `LE`, and else zero.
    #[inline]
    pub fn direction(self) -> i32 {
        i32::from(self.contains(1)) - i32::from(self.contains(-1))
    }

    /// The set itself, or its complement.
    #[inline]
    pub fn when(self, holds: bool) -> Signs {
        if holds { self } else { !self }
    }

    /// Whether this relation holds for every `possible` sign, or for none.
    #[inline]
    pub fn decide(self, possible: Signs) -> Option<bool> {
        if self & possible == Signs::NONE { Some(false) } else { self.includes(possible).then_some(true) }
    }

    /// The signs after multiplication by a number of this sign, which is not zero.
    pub fn scaled(self, sign: i32) -> Signs {
        if sign > 0 { self } else { Signs::such_that(|own| self.contains(-own)) }
    }

    /// The signs that a product can have.
    pub fn times(self, other: Signs) -> Signs {
        let by =
            |sign: i32, product: Signs| if other.contains(sign) && self != Signs::NONE { product } else { Signs::NONE };
        by(-1, self.scaled(-1)) | by(0, Signs::EQ) | by(1, self)
    }

    /// The signs that a sum can have.
    pub fn plus(self, other: Signs) -> Signs {
        if self == Signs::NONE || other == Signs::NONE {
            return Signs::NONE;
        }
        let cancels = self & other.scaled(-1) != Signs::NONE;
        (self | other) & Signs::NE | if cancels { Signs::EQ } else { Signs::NONE }
    }

    /// The signs that a positive power can have.
    pub fn power(self, exponent: u32) -> Signs {
        if exponent % 2 == 1 { self } else { (self | self.scaled(-1)) & Signs::GE }
    }
}

impl<N: Number> Interval<N> {
    #[inline]
    pub fn signs(&self) -> Signs {
        let occurs = [self.low.value.sign() < 0, self.contains_zero(), self.high.value.sign() > 0];
        Signs::such_that(|sign| occurs[(sign + 1) as usize])
    }

    /// The hull of those of these numbers that have one of the signs, of which there is at least one.
    pub fn with_signs(&self, signs: Signs) -> Option<Interval<N>> {
        let above = Interval::above(0.0, !signs.contains(0));
        match signs.direction() {
            1 => self.meet(&above),
            -1 => self.meet(&above.negated()),
            _ if signs == Signs::EQ => self.meet(&Interval::exactly(0.0)),
            _ => Interval::join([self.meet(&above), self.meet(&above.negated())]),
        }
    }
}

impl BitAnd for Signs {
    type Output = Signs;
    fn bitand(self, other: Signs) -> Signs {
        Signs(self.0 & other.0)
    }
}

impl BitOr for Signs {
    type Output = Signs;
    fn bitor(self, other: Signs) -> Signs {
        Signs(self.0 | other.0)
    }
}

impl Not for Signs {
    type Output = Signs;
    fn not(self) -> Signs {
        Signs(self.0 ^ Signs::ALL.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Numbers with these signs, among which sums can both cancel and not.
    fn members(signs: Signs) -> impl Iterator<Item = i32> + Clone {
        (-2..=2).filter(move |number: &i32| signs.contains(number.signum()))
    }

    fn signs_of(numbers: impl Iterator<Item = i32>) -> Signs {
        numbers.fold(Signs::NONE, |all, number| all | Signs::only(number.signum()))
    }

    #[test]
    fn each_operation_gives_exactly_the_signs_that_numbers_do() {
        for (a, b) in (0..64).map(|code| (Signs(code / 8), Signs(code % 8))) {
            let pairs = members(a).flat_map(|x| members(b).map(move |y| (x, y)));
            assert_eq!(a.plus(b), signs_of(pairs.clone().map(|(x, y)| x + y)), "{a:?} {b:?}");
            assert_eq!(a.times(b), signs_of(pairs.map(|(x, y)| x * y)), "{a:?} {b:?}");
            assert_eq!(a.scaled(-1), signs_of(members(a).map(|x| -x)));
            assert!((1..5).all(|exponent| a.power(exponent) == signs_of(members(a).map(|x| x.pow(exponent)))));
            assert_eq!(a.single(), (-1..=1).find(|&sign| a == Signs::only(sign)));
            let truths: Vec<bool> = members(b).map(|y| a.contains(y.signum())).collect();
            assert_eq!(a.decide(b), [false, true].into_iter().find(|truth| !truths.contains(&!truth)));
        }
    }

    #[test]
    fn an_interval_has_the_signs_of_its_numbers_and_loses_none_that_are_wanted() {
        for (low, high) in (-1..=1).flat_map(|low| (low..=1).map(move |high| (low, high))) {
            let range: Interval = Interval::between(low.into(), high.into());
            assert_eq!(range.signs(), signs_of(low..=high));
            for signs in Signs::RELATIONS {
                let kept = range.with_signs(signs).map_or(Signs::NONE, |kept| kept.signs());
                assert_eq!(kept & signs, range.signs() & signs);
            }
        }
        assert_eq!(Interval::<f64>::above(0.0, true).signs(), Signs::GT);
    }
}
