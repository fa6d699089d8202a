//! Constraints on the sign of a polynomial, or on a variable's place beside one of its roots.

use super::polys::PolyId;
use crate::poly::Var;

/// The real root of this index, counted from 0, of a polynomial in one variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RootIndex {
    pub var: Var,
    pub index: u32,
}

/// What has a sign: an irreducible polynomial, or else a variable less a root of that polynomial.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Subject {
    pub poly: PolyId,
    pub root: Option<RootIndex>,
}

/// A set of signs. A subject whose root does not exist has no sign, which only complements allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Signs(u8);

impl Signs {
    pub const ZERO: Signs = Signs(2);
    pub const NONZERO: Signs = Signs(13);
    const UNDEFINED: u8 = 8;

    pub fn only(sign: i32) -> Signs {
        Signs(1 << (sign + 1))
    }

    pub fn complement(self) -> Signs {
        Signs(self.0 ^ 15)
    }

    /// The sign, and zero too if `weak`.
    pub fn towards(sign: i32, weak: bool) -> Signs {
        if weak { Signs::only(-sign).complement() } else { Signs::only(sign) }
    }

    /// The signs after multiplying by a non-zero sign.
    pub fn times(self, sign: i32) -> Signs {
        if sign > 0 { self } else { Signs(self.0 & 10 | self.0 >> 2 & 1 | self.0 << 2 & 4) }
    }

    pub fn contains(self, sign: i32) -> bool {
        self.0 >> (sign + 1) & 1 == 1
    }

    pub fn allows_undefined(self) -> bool {
        self.0 & Signs::UNDEFINED != 0
    }

    /// The one sign that the set consists of (`true`) or leaves out (`false`).
    pub fn as_atom(self) -> (i32, bool) {
        let positive = !self.allows_undefined();
        ((if positive { self } else { self.complement() }).0.trailing_zeros() as i32 - 1, positive)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Constraint {
    pub subject: Subject,
    pub signs: Signs,
}

impl Constraint {
    pub fn on_poly(poly: PolyId, signs: Signs) -> Constraint {
        Constraint { subject: Subject { poly, root: None }, signs }
    }

    pub fn is_equation(self) -> bool {
        self.subject.root.is_none() && self.signs == Signs::ZERO
    }
}
