//! Propositional literals.

/// A literal as DIMACS writes it: a non-zero variable number, negative if negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Lit(pub(super) i32);

impl Lit {
    /// The variable's number, from 1, for tables by variable.
    #[inline]
    pub fn var(self) -> usize {
        self.0.unsigned_abs() as usize
    }

    /// A number for tables by literal.
    #[inline]
    pub fn index(self) -> usize {
        2 * self.var() + usize::from(self.is_positive())
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.0 > 0
    }

    /// This literal if `keep`, else its negation.
    #[inline]
    pub fn signed(self, keep: bool) -> Lit {
        if keep { self } else { !self }
    }
}

impl std::ops::Not for Lit {
    type Output = Lit;
    #[inline]
    fn not(self) -> Lit {
        Lit(-self.0)
    }
}
