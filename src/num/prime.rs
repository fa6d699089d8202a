//! The test for primes, and residues.

use std::hash::BuildHasher;

use dashu_int::UBig;
use dashu_int::fast_div::ConstDivisor;
use dashu_int::ops::{ExtendedGcd, UnsignedAbs};
use rustc_hash::FxBuildHasher;

use super::Int;

/// As bases of the Miller-Rabin test, these decide every number of 64 bits.
const SMALL_PRIMES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
/// Composites can be built for any fixed bases, so larger numbers get bases that depend on them. A composite passes
/// each with a chance below 1/4.
const DRAWN_BASES: usize = 28;

impl Int {
    /// By the Miller-Rabin test, which is exact up to 64 bits.
    pub fn is_prime(&self) -> bool {
        if let Some(&factor) = SMALL_PRIMES.iter().find(|&&prime| self.residue(prime) == 0) {
            return *self == Int::from(factor);
        } else if *self <= Int::ONE {
            return false;
        }
        let number = self.to_big().into_owned().unsigned_abs();
        let twos = (&number - 1u8).trailing_zeros().expect("the number is above 1");
        let (odd_part, ring) = (&number >> twos, ConstDivisor::new(number));
        let (one, minus_one) = (ring.reduce(1u8), -ring.reduce(1u8));
        let mut random = fastrand::Rng::with_seed(FxBuildHasher.hash_one(self));
        let drawn = std::iter::repeat_with(|| random.u64(2..)).take(if self.bits() > 64 { DRAWN_BASES } else { 0 });
        SMALL_PRIMES.into_iter().chain(drawn).all(|base| {
            let start = ring.reduce(UBig::from(base)).pow(&odd_part);
            start == one || std::iter::successors(Some(start), |it| Some(it.sqr())).take(twos).any(|it| it == minus_one)
        })
    }

    /// The inverse modulo a positive number that is coprime to this one.
    pub fn inverse_modulo(&self, modulus: &Int) -> Int {
        let (_, inverse, _) = self.to_big().as_ref().gcd_ext(modulus.to_big().as_ref());
        Int::from(inverse).modulo(modulus)
    }

    /// The remainder by a positive modulus that is not negative.
    pub fn modulo(&self, modulus: &Int) -> Int {
        let rest = self % modulus;
        if rest.is_negative() { rest + modulus } else { rest }
    }
}

#[cfg(test)]
#[test]
fn primes_are_told_from_composites() {
    for number in -5i64..3000 {
        assert_eq!(Int::from(number).is_prime(), number > 1 && (2..number).all(|it| number % it != 0), "{number}");
    }
    let mersenne = |exponent| Int::power_of_two(exponent) - Int::ONE;
    assert_eq!(Vec::from_iter((60..130).filter(|&it| mersenne(it).is_prime())), [61, 89, 107, 127]);
    // A strong pseudoprime to all the fixed bases.
    assert!(!(Int::from(399_165_290_221i64) * Int::from(798_330_580_441i64)).is_prime());
}
