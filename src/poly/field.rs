//! Prime fields in one machine word, and the Chinese remaindering that leads back to the integers.

use std::cell::RefCell;

use crate::base::budget::{Budget, Stop};
use crate::num::Int;

/// Every prime of [`Field::large`] exceeds `2^PRIME_BITS`.
pub const PRIME_BITS: u32 = 61;

/// The integers modulo an odd number below 2^62. Elements are in Montgomery's form, `value * 2^64`.
#[derive(Clone, Copy)]
pub struct Field {
    pub prime: u64,
    pub one: u64,
    /// The inverse of the prime modulo 2^64.
    inverse: u64,
    /// 2^128, which converts to Montgomery's form.
    converter: u64,
}

impl Field {
    fn new(prime: u64) -> Field {
        let inverse = (0..5).fold(prime, |x: u64, _| x.wrapping_mul(2u64.wrapping_sub(prime.wrapping_mul(x))));
        let one = prime.wrapping_neg() % prime;
        Field { prime, one, inverse, converter: (u128::from(one) * u128::from(one) % u128::from(prime)) as u64 }
    }

    /// The field of the `index`-th prime below 2^62.
    pub fn large(index: usize) -> Field {
        thread_local!(static FOUND: RefCell<Vec<Field>> = const { RefCell::new(Vec::new()) });
        FOUND.with_borrow_mut(|found| {
            let mut candidate = found.last().map_or((1 << 62) + 1, |field| field.prime);
            while found.len() <= index {
                candidate -= 2;
                found.extend(Field::of_prime(candidate));
            }
            found[index]
        })
    }

    /// The field of an odd `number` above 1, if that is a prime. These Miller-Rabin bases decide all words.
    pub fn of_prime(number: u64) -> Option<Field> {
        const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
        if BASES.iter().any(|&base| base < number && number.is_multiple_of(base)) {
            return None;
        }
        let field = Field::new(number);
        let twos = (number - 1).trailing_zeros();
        let passes = |&base: &u64| {
            let start = field.pow(field.word(base), (number - 1) >> twos);
            let squares = std::iter::successors(Some(start), |&x| Some(field.mul(x, x)));
            start == field.one || squares.take(twos as usize).any(|x| x == field.neg(field.one))
        };
        (number < 41 * 41 || BASES.iter().all(passes)).then_some(field)
    }

    /// Divides by 2^64. The value must be below `prime * 2^64`, as a sum of four products is.
    #[inline]
    pub fn reduce(self, value: u128) -> u64 {
        let multiple = u128::from((value as u64).wrapping_mul(self.inverse)) * u128::from(self.prime);
        self.sub((value >> 64) as u64, (multiple >> 64) as u64)
    }

    #[inline]
    pub fn add(self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.prime))
    }

    #[inline]
    pub fn sub(self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.prime))
    }

    #[inline]
    pub fn neg(self, a: u64) -> u64 {
        self.sub(0, a)
    }

    #[inline]
    pub fn mul(self, a: u64, b: u64) -> u64 {
        self.reduce(wide(a, b))
    }

    /// The sum of products, reduced once.
    #[inline]
    pub fn dot(self, pairs: impl Iterator<Item = (u64, u64)>) -> u64 {
        let (mut sum, mut carries) = (0u128, 0u64);
        for (a, b) in pairs {
            let (next, carry) = sum.overflowing_add(wide(a, b));
            (sum, carries) = (next, carries + u64::from(carry));
        }
        if carries == 0 && ((sum >> 64) as u64) < self.prime {
            return self.reduce(sum);
        }
        let high = self.add(self.mul((sum >> 64) as u64, self.one), self.mul(carries, self.converter));
        self.reduce(u128::from(high) << 64 | u128::from(sum as u64))
    }

    pub fn pow(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut power = self.one;
        while exponent > 0 {
            if exponent & 1 == 1 {
                power = self.mul(power, base);
            }
            (base, exponent) = (self.mul(base, base), exponent >> 1);
        }
        power
    }

    pub fn invert(self, a: u64) -> u64 {
        self.pow(a, self.prime - 2)
    }

    /// Inverts non-zero elements with a single exponentiation.
    pub fn invert_all(self, values: &mut [u64]) {
        let mut product = self.one;
        let mut before = Vec::with_capacity(values.len());
        for &value in values.iter() {
            before.push(product);
            product = self.mul(product, value);
        }
        let mut inverse = self.invert(product);
        for (value, before) in values.iter_mut().zip(before).rev() {
            (*value, inverse) = (self.mul(inverse, before), self.mul(inverse, *value));
        }
    }

    #[inline]
    pub fn word(self, value: u64) -> u64 {
        self.mul(value, self.converter)
    }

    #[inline]
    pub fn element(self, value: &Int) -> u64 {
        let magnitude = match value.to_i64() {
            Some(small) => self.word(small.unsigned_abs()),
            None => {
                let step = |rest, &word: &u64| self.add(self.word(rest), self.word(word));
                value.to_big().as_sign_words().1.iter().rev().fold(0, step)
            }
        };
        if value.is_negative() { self.neg(magnitude) } else { magnitude }
    }

    /// The integer nearest to zero that this element stands for.
    pub fn integer(self, element: u64) -> Int {
        let value = self.reduce(element.into());
        Int::from(value as i64 - if value > self.prime / 2 { self.prime as i64 } else { 0 })
    }
}

#[inline]
pub fn wide(a: u64, b: u64) -> u128 {
    u128::from(a) * u128::from(b)
}

/// The integers nearest to zero with given images in several fields.
#[derive(Default)]
pub struct Remainders {
    values: Vec<Int>,
    /// The product of the primes; zero before the first.
    modulus: Int,
}

impl Remainders {
    pub fn add(&mut self, field: Field, images: &[u64], budget: &Budget) -> Result<(), Stop> {
        if self.modulus.is_zero() {
            self.values = images.iter().map(|&image| field.integer(image)).collect();
            self.modulus = field.prime.into();
            return budget.spend(images.len() as u64);
        }
        let inverse = field.invert(field.element(&self.modulus));
        for (value, &image) in self.values.iter_mut().zip(images) {
            let difference = field.sub(image, field.element(value));
            if difference != 0 {
                budget.spend(8 + u64::from(self.modulus.bits()) / 100)?;
                *value += &self.modulus * field.integer(field.mul(difference, inverse));
            }
        }
        self.modulus *= Int::from(field.prime);
        budget.spend(40 + images.len() as u64)
    }

    /// The values are right if the true ones have no more bits than this.
    pub fn exact_bits(&self) -> u32 {
        self.modulus.bits().saturating_sub(2)
    }

    /// Whether all values are so far below the modulus that more primes would hardly change them.
    pub fn look_complete(&self) -> bool {
        self.values.iter().all(|value| value.bits() + 12 < self.modulus.bits())
    }

    pub fn values(&self) -> &[Int] {
        &self.values
    }
}
