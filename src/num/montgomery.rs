//! Arithmetic modulo an odd number of `N` machine words, in Montgomery's form (Montgomery, 1985).

use dashu_int::UBig;

use super::Int;

/// A value times 2^(64·N), below the modulus. The lowest word comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Words<const N: usize>([u64; N]);

impl<const N: usize> Default for Words<N> {
    fn default() -> Self {
        Words([0; N])
    }
}

impl<const N: usize> Words<N> {
    /// Of a natural number that fits.
    fn of(value: &Int) -> Self {
        let (value, mut words) = (value.to_big(), [0; N]);
        let own = value.as_sign_words().1;
        words[..own.len()].copy_from_slice(own);
        Words(words)
    }

    #[inline(always)]
    fn overflowing_add(mut self, other: &Self) -> (Self, bool) {
        let mut carry = false;
        for (word, &other) in self.0.iter_mut().zip(&other.0) {
            (*word, carry) = word.carrying_add(other, carry);
        }
        (self, carry)
    }

    #[inline(always)]
    fn overflowing_sub(mut self, other: &Self) -> (Self, bool) {
        let mut borrow = false;
        for (word, &other) in self.0.iter_mut().zip(&other.0) {
            (*word, borrow) = word.borrowing_sub(other, borrow);
        }
        (self, borrow)
    }
}

#[derive(Clone)]
pub struct Montgomery<const N: usize> {
    pub modulus: Int,
    pub one: Words<N>,
    words: Words<N>,
    /// The negated inverse of the modulus, modulo 2^64.
    inverse: u64,
    /// 2^(128·N), which converts to Montgomery's form.
    converter: Words<N>,
}

impl<const N: usize> Montgomery<N> {
    pub fn new(modulus: Int) -> Self {
        assert!(modulus.is_odd() && modulus.bits() as usize <= 64 * N, "the modulus is odd, and fits");
        let words = Words::<N>::of(&modulus);
        // Newton's iteration doubles the 3 bits that are right at the start.
        let low = words.0[0];
        let inverse = (0..5).fold(low, |x, _| x.wrapping_mul(2u64.wrapping_sub(low.wrapping_mul(x)))).wrapping_neg();
        let [one, converter] = [64, 128].map(|bits| Words::of(&(Int::power_of_two(bits * N as u32) % &modulus)));
        Montgomery { modulus, one, words, inverse, converter }
    }

    /// Of a value below twice the modulus, with its bit above the words.
    #[inline(always)]
    fn reduced(&self, value: Words<N>, carry: bool) -> Words<N> {
        let (less, borrow) = value.overflowing_sub(&self.words);
        // Either case is as likely, so a branch would be mispredicted.
        std::hint::select_unpredictable(borrow && !carry, value, less)
    }

    #[inline]
    pub fn add(&self, a: &Words<N>, b: &Words<N>) -> Words<N> {
        let (sum, carry) = a.overflowing_add(b);
        self.reduced(sum, carry)
    }

    #[inline]
    pub fn neg(&self, a: &Words<N>) -> Words<N> {
        if *a == Words::default() { *a } else { self.words.overflowing_sub(a).0 }
    }

    /// Each row of the product is followed by one of the reduction, in one pass over the words (Koç, Acar and Kaliski,
    /// 1996, call this finely integrated operand scanning).
    #[inline]
    pub fn mul(&self, a: &Words<N>, b: &Words<N>) -> Words<N> {
        let (mut sum, mut top, modulus) = ([0u64; N], false, &self.words.0);
        for &factor in &b.0 {
            let (low, mut row_carry) = a.0[0].carrying_mul(factor, sum[0]);
            let quotient = low.wrapping_mul(self.inverse);
            let (_, mut reduction_carry) = modulus[0].carrying_mul(quotient, low);
            for at in 1..N {
                let word;
                (word, row_carry) = a.0[at].carrying_mul_add(factor, sum[at], row_carry);
                (sum[at - 1], reduction_carry) = modulus[at].carrying_mul_add(quotient, word, reduction_carry);
            }
            (sum[N - 1], top) = row_carry.carrying_add(reduction_carry, top);
        }
        self.reduced(Words(sum), top)
    }

    pub fn element(&self, value: &Int) -> Words<N> {
        self.mul(&Words::of(&value.modulo(&self.modulus)), &self.converter)
    }

    /// From 0 to below the modulus.
    pub fn integer(&self, element: &Words<N>) -> Int {
        UBig::from_words(&self.mul(element, &Words(std::array::from_fn(|at| u64::from(at == 0)))).0).into()
    }
}
