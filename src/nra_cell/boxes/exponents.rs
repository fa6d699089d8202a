//! Monomials of low degree in few variables, packed in one word so that all exponents are compared at once.

pub const MAX_VARS: usize = 8;
/// The top bit of each byte stays free, to take the borrow of a subtraction.
pub const MAX_EXPONENT: u8 = 127;

const TOP_BITS: u64 = 0x8080_8080_8080_8080;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Exponents(u64);

impl Exponents {
    pub fn from_fn(exponent: impl Fn(usize) -> u8) -> Exponents {
        let mut exponents = Exponents(0);
        (0..MAX_VARS).for_each(|axis| exponents.set(axis, exponent(axis)));
        exponents
    }

    /// The mask changes nothing, but spares a table of all exponents the check of its index.
    #[inline]
    pub fn of(self, axis: usize) -> u8 {
        (self.0 >> (8 * axis)) as u8 & MAX_EXPONENT
    }

    #[inline]
    pub fn set(&mut self, axis: usize, exponent: u8) {
        debug_assert!(exponent <= MAX_EXPONENT);
        self.0 = self.0 & !(0xff << (8 * axis)) | u64::from(exponent) << (8 * axis);
    }

    /// The top bit of each byte in which this exponent is at most the other.
    #[inline]
    fn at_most(self, other: Exponents) -> u64 {
        ((other.0 | TOP_BITS) - self.0) & TOP_BITS
    }

    #[inline]
    pub fn divides(self, multiple: Exponents) -> bool {
        self.at_most(multiple) == TOP_BITS
    }

    /// The greatest common divisor.
    #[inline]
    pub fn min(self, other: Exponents) -> Exponents {
        let own = (self.at_most(other) >> 7) * 0xff;
        Exponents(self.0 & own | other.0 & !own)
    }

    /// The least common multiple.
    #[inline]
    pub fn max(self, other: Exponents) -> Exponents {
        Exponents(self.0 ^ other.0 ^ self.min(other).0)
    }

    /// The quotient by a divisor.
    #[inline]
    pub fn over(self, divisor: Exponents) -> Exponents {
        Exponents(self.0 - divisor.0)
    }

    /// The absolute differences.
    #[inline]
    pub fn distances(self, other: Exponents) -> Exponents {
        self.max(other).over(self.min(other))
    }

    /// With zero for each axis where the mask has zero. Its other exponents must be [`MAX_EXPONENT`].
    #[inline]
    pub fn masked(self, mask: Exponents) -> Exponents {
        Exponents(self.0 & mask.0)
    }
}
