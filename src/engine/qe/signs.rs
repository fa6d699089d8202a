//! Sets of signs: the relations of a polynomial to zero.

use std::ops::{BitAnd, BitOr, Not};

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

    pub fn only(sign: i32) -> Signs {
        Signs(1 << (sign + 1))
    }

    pub fn contains(self, sign: i32) -> bool {
        self & Signs::only(sign) != Signs::NONE
    }

    pub fn includes(self, other: Signs) -> bool {
        self & other == other
    }

    /// The set itself, or its complement.
    pub fn when(self, holds: bool) -> Signs {
        if holds { self } else { !self }
    }

    fn members(self) -> impl Iterator<Item = i32> {
        (-1..=1).filter(move |&sign| self.contains(sign))
    }

    /// The signs that a product can have.
    pub fn times(self, other: Signs) -> Signs {
        self.members().flat_map(|a| other.members().map(move |b| Signs::only(a * b))).fold(Signs::NONE, Signs::bitor)
    }

    /// The signs that a sum can have.
    pub fn plus(self, other: Signs) -> Signs {
        let sum = |a: i32, b: i32| if a * b < 0 { Signs::ALL } else { Signs::only((a + b).signum()) };
        self.members().flat_map(|a| other.members().map(move |b| sum(a, b))).fold(Signs::NONE, Signs::bitor)
    }

    /// The signs that a positive power can have.
    pub fn power(self, exponent: u32) -> Signs {
        if exponent % 2 == 1 { self } else { (self | self.times(Signs::LT)) & Signs::GE }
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
        Signs(self.0 ^ 7)
    }
}
