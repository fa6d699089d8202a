//! Constraints on the sign of a polynomial, or on a variable's place beside one of its roots.

use super::polys::PolyId;
use crate::num::Signs;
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

/// An atom, which gives its subject one sign, or the negation of one, which allows the other two.
///
/// A subject whose root does not exist has no sign. Its atoms are then all false, and their negations true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Constraint {
    pub subject: Subject,
    pub signs: Signs,
}

impl Constraint {
    pub fn on_poly(poly: PolyId, signs: Signs) -> Constraint {
        Constraint { subject: Subject { poly, root: None }, signs }
    }

    /// The sign of the atom, and whether this is the atom itself.
    pub fn as_atom(self) -> (i32, bool) {
        let sign = self.signs.single().or((!self.signs).single()).expect("a constraint allows one sign or two");
        (sign, self.signs.contains(sign))
    }

    pub fn allows_missing_root(self) -> bool {
        self.signs.single().is_none()
    }

    pub fn is_equation(self) -> bool {
        self.subject.root.is_none() && self.signs == Signs::EQ
    }
}
