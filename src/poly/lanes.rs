//! Arithmetic on whole slices modulo a prime below 2^28, with vector instructions chosen at run time.
//!
//! Vector units multiply halves of words, and 255 such products add up without a reduction. The loops are plain, and
//! compiled once more for AVX2, so the results and the work are the same on every processor. They use indices, since an
//! iterator that is not inlined would lose the vector instructions.

use std::cell::RefCell;

use multiversion::multiversion;

use super::field::Field;

/// Each of the first million primes of [`Lanes::nth`] exceeds `2^LANE_BITS`.
pub const LANE_BITS: u32 = 27;

/// The products that a sum takes before it is folded.
const MAX_SUMMANDS: usize = 128;

/// A prime field. Elements are in Montgomery's form, `value * 2^32`.
#[derive(Clone, Copy)]
pub struct Lanes {
    pub prime: u32,
    pub one: u32,
    /// The inverse of the prime modulo 2^32, negated.
    inverse: u32,
}

#[inline(always)]
fn wide(a: u32, b: u32) -> u64 {
    u64::from(a) * u64::from(b)
}

/// Adds a multiple of `row` to the start of `sums`, with no reduction.
#[multiversion(targets("x86_64+avx2"))]
pub fn accumulate(sums: &mut [u64], row: &[u32], factor: u32) {
    for at in 0..sums.len().min(row.len()) {
        sums[at] += wide(row[at], factor);
    }
}

/// See [`Lanes::sum_of_products`].
#[multiversion(targets("x86_64+avx2"))]
fn sum_of_products<const N: usize>(field: Lanes, target: &mut [u32], factors: &[u32], pairs: [[&[u32]; 2]; N]) {
    let length = target.len();
    let (factors, pairs) = (&factors[..length], pairs.map(|[a, b]| [&a[..length], &b[..length]]));
    for at in 0..length {
        let mut sum = wide(target[at], factors[at]);
        for [a, b] in &pairs {
            sum += wide(a[at], b[at]);
        }
        target[at] = field.reduce(sum);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn scale(field: Lanes, values: &mut [u32], factor: u32) {
    for value in values {
        *value = field.mul(*value, factor);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn fold(field: Lanes, sums: &mut [u64]) {
    for sum in sums {
        *sum = field.folded(*sum);
    }
}

/// Reduces the sums into `out`, and clears them.
#[multiversion(targets("x86_64+avx2"))]
fn drain(field: Lanes, sums: &mut [u64], out: &mut [u32]) {
    for at in 0..sums.len().min(out.len()) {
        out[at] = field.reduce(field.folded(sums[at]));
        sums[at] = 0;
    }
}

impl Lanes {
    /// The field of the `index`-th prime below 2^28.
    pub fn nth(index: usize) -> Lanes {
        thread_local!(static FOUND: RefCell<Vec<Lanes>> = const { RefCell::new(Vec::new()) });
        FOUND.with_borrow_mut(|found| {
            let mut prime = found.last().map_or((2 << LANE_BITS) + 1, |field| field.prime);
            while found.len() <= index {
                prime -= 2;
                if Field::of_prime(prime.into()).is_some() {
                    let inverse =
                        (0..4).fold(prime, |x: u32, _| x.wrapping_mul(2u32.wrapping_sub(prime.wrapping_mul(x))));
                    found.push(Lanes { prime, one: prime.wrapping_neg() % prime, inverse: inverse.wrapping_neg() });
                }
            }
            found[index]
        })
    }

    /// Divides by 2^32. The value must be below `prime * 2^32`, as a sum of 16 products is.
    #[inline(always)]
    fn reduce(self, value: u64) -> u32 {
        let rest = ((value + wide((value as u32).wrapping_mul(self.inverse), self.prime)) >> 32) as u32;
        rest.min(rest.wrapping_sub(self.prime))
    }

    /// A congruent value below `prime * 2^32`.
    #[inline(always)]
    fn folded(self, value: u64) -> u64 {
        wide((value >> 32) as u32, self.one) + u64::from(value as u32)
    }

    #[inline(always)]
    pub fn mul(self, a: u32, b: u32) -> u32 {
        self.reduce(wide(a, b))
    }

    #[inline]
    pub fn sub(self, a: u32, b: u32) -> u32 {
        a.wrapping_sub(b).min(a.wrapping_sub(b).wrapping_add(self.prime))
    }

    /// The element for a number below 2^32.
    pub fn element(self, value: u64) -> u32 {
        ((value << 32) % u64::from(self.prime)) as u32
    }

    /// The least number that is not negative and that the element stands for.
    pub fn number(self, element: u32) -> u32 {
        self.reduce(element.into())
    }

    pub fn invert(self, element: u32) -> u32 {
        let step = |power, bit: u32| {
            let square = self.mul(power, power);
            if (self.prime - 2) >> bit & 1 == 1 { self.mul(square, element) } else { square }
        };
        (0..=LANE_BITS).rev().fold(self.one, step)
    }

    /// Inverts all the elements with one exponentiation, by halving their number. If one is zero, all become zero.
    pub fn invert_all(self, values: &mut [u32]) {
        if let [only] = values {
            *only = self.invert(*only);
            return;
        }
        let (low, high) = values.split_at_mut(values.len().div_ceil(2));
        let mut products = low.to_vec();
        self.multiply(&mut products[..high.len()], high);
        self.invert_all(&mut products);
        low[..high.len()].swap_with_slice(high);
        low[high.len()..].fill(self.one);
        self.multiply(low, &products);
        self.multiply(high, &products);
    }

    pub fn scale(self, values: &mut [u32], factor: u32) {
        scale(self, values, factor);
    }

    /// Multiplies each value by the factor in its place.
    pub fn multiply(self, values: &mut [u32], factors: &[u32]) {
        sum_of_products(self, values, factors, []);
    }

    /// Multiplies each value by the factor in its place, and adds the products of the pairs there.
    pub fn sum_of_products<const N: usize>(self, values: &mut [u32], factors: &[u32], pairs: [[&[u32]; 2]; N]) {
        sum_of_products(self, values, factors, pairs);
    }

    /// Writes the sum of multiples of rows, each of which starts at its offset. `sums` is scratch that stays zero.
    pub fn combine<'a>(
        self,
        out: &mut [u32],
        sums: &mut Vec<u64>,
        rows: impl Iterator<Item = (u32, usize, &'a [u32])>,
    ) {
        sums.resize(out.len(), 0);
        for (count, (factor, offset, row)) in rows.filter(|row| row.0 != 0).enumerate() {
            accumulate(&mut sums[offset..], row, factor);
            if (count + 1) % MAX_SUMMANDS == 0 {
                fold(self, sums);
            }
        }
        drain(self, sums, out);
    }
}
