//! The arithmetic of a prime field, in the representation that suits its size.

use std::fmt::Debug;
use std::hash::Hash;

use crate::num::{Int, Montgomery, Rational, Words};
use crate::poly::graded::Scalars;

pub trait PrimeField: Clone + Send + 'static {
    /// The default is zero.
    type Element: Clone + Debug + Default + Eq + Hash + Send;
    /// A sum of fewer than 2^32 products, which need not be reduced after each.
    type Sum: Clone + Default + PartialEq;

    fn modulus(&self) -> &Int;
    /// The work of a multiplication.
    fn work(&self) -> u64;
    fn one(&self) -> Self::Element;
    fn element(&self, value: &Int) -> Self::Element;
    /// From 0 to below the modulus.
    fn integer(&self, element: &Self::Element) -> Int;
    fn add(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn neg(&self, a: &Self::Element) -> Self::Element;
    fn mul(&self, a: &Self::Element, b: &Self::Element) -> Self::Element;
    fn accumulate(&self, sum: &mut Self::Sum, a: &Self::Element, b: &Self::Element);
    fn total(&self, sum: Self::Sum) -> Self::Element;

    /// Of an element that is not zero.
    fn inverse(&self, a: &Self::Element) -> Self::Element {
        // Circuits have few other coefficients.
        if *a == self.one() || self.neg(a) == self.one() {
            return a.clone();
        }
        self.element(&self.integer(a).inverse_modulo(self.modulus()))
    }

    /// The number of elements, or `u64::MAX` for a field that is too large to go through.
    fn size(&self) -> u64 {
        self.modulus().to_i64().map_or(u64::MAX, i64::unsigned_abs)
    }

    #[inline]
    fn is_zero(&self, a: &Self::Element) -> bool {
        *a == Self::Element::default()
    }

    fn pow(&self, base: &Self::Element, exponent: u32) -> Self::Element {
        let Some(top) = exponent.checked_ilog2() else { return self.one() };
        (0..top).rev().fold(base.clone(), |power, bit| {
            let square = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 { self.mul(&square, base) } else { square }
        })
    }

    /// The integer nearest to zero that the element stands for.
    fn signed(&self, element: &Self::Element) -> Int {
        let value = self.integer(element);
        if &value << 1 > *self.modulus() { value - self.modulus() } else { value }
    }
}

/// A field whose products fit half a word, so that a word holds their sum.
#[derive(Clone)]
pub struct SmallField {
    modulus: Int,
    prime: u32,
    /// 2^64 over the prime, rounded up.
    reciprocal: u64,
}

impl SmallField {
    pub const MAX_BITS: u32 = 16;

    pub fn new(modulus: Int) -> SmallField {
        assert!(modulus.bits() <= SmallField::MAX_BITS);
        let prime = modulus.residue(1 << SmallField::MAX_BITS) as u32;
        SmallField { modulus, prime, reciprocal: u64::MAX / u64::from(prime) + 1 }
    }
}

impl PrimeField for SmallField {
    type Element = u32;
    type Sum = u64;

    fn modulus(&self) -> &Int {
        &self.modulus
    }

    fn work(&self) -> u64 {
        0
    }

    fn one(&self) -> u32 {
        1
    }

    fn element(&self, value: &Int) -> u32 {
        value.residue(self.prime.into()) as u32
    }

    fn integer(&self, element: &u32) -> Int {
        (*element).into()
    }

    #[inline]
    fn add(&self, a: &u32, b: &u32) -> u32 {
        (a + b).min((a + b).wrapping_sub(self.prime))
    }

    #[inline]
    fn neg(&self, a: &u32) -> u32 {
        if *a == 0 { 0 } else { self.prime - a }
    }

    /// The remainder is read off the fraction of the quotient (Lemire, Kaser and Kurz, 2019).
    #[inline]
    fn mul(&self, a: &u32, b: &u32) -> u32 {
        let fraction = self.reciprocal.wrapping_mul(u64::from(a * b));
        ((u128::from(fraction) * u128::from(self.prime)) >> 64) as u32
    }

    #[inline]
    fn accumulate(&self, sum: &mut u64, a: &u32, b: &u32) {
        *sum += u64::from(*a) * u64::from(*b);
    }

    #[inline]
    fn total(&self, sum: u64) -> u32 {
        (sum % u64::from(self.prime)) as u32
    }

    fn inverse(&self, a: &u32) -> u32 {
        self.pow(a, self.prime - 2)
    }
}

impl<const N: usize> PrimeField for Montgomery<N> {
    type Element = Words<N>;
    type Sum = Words<N>;

    fn modulus(&self) -> &Int {
        &self.modulus
    }

    fn work(&self) -> u64 {
        (N * N).div_ceil(10) as u64
    }

    fn one(&self) -> Words<N> {
        self.one
    }

    fn element(&self, value: &Int) -> Words<N> {
        Montgomery::element(self, value)
    }

    fn integer(&self, element: &Words<N>) -> Int {
        Montgomery::integer(self, element)
    }

    #[inline]
    fn add(&self, a: &Words<N>, b: &Words<N>) -> Words<N> {
        Montgomery::add(self, a, b)
    }

    #[inline]
    fn neg(&self, a: &Words<N>) -> Words<N> {
        Montgomery::neg(self, a)
    }

    #[inline]
    fn mul(&self, a: &Words<N>, b: &Words<N>) -> Words<N> {
        Montgomery::mul(self, a, b)
    }

    #[inline]
    fn accumulate(&self, sum: &mut Words<N>, a: &Words<N>, b: &Words<N>) {
        *sum = Montgomery::add(self, sum, &Montgomery::mul(self, a, b));
    }

    fn total(&self, sum: Words<N>) -> Words<N> {
        sum
    }
}

/// A field of any size, on integers.
#[derive(Clone)]
pub struct LargeField(pub Int);

impl PrimeField for LargeField {
    type Element = Int;
    type Sum = Int;

    fn modulus(&self) -> &Int {
        &self.0
    }

    fn work(&self) -> u64 {
        10 + 2 * crate::poly::product_work(self.0.bits(), self.0.bits())
    }

    fn one(&self) -> Int {
        Int::ONE
    }

    fn element(&self, value: &Int) -> Int {
        value.modulo(&self.0)
    }

    fn integer(&self, element: &Int) -> Int {
        element.clone()
    }

    fn add(&self, a: &Int, b: &Int) -> Int {
        let sum = a + b;
        if sum < self.0 { sum } else { sum - &self.0 }
    }

    fn neg(&self, a: &Int) -> Int {
        if a.is_zero() { Int::ZERO } else { &self.0 - a }
    }

    fn mul(&self, a: &Int, b: &Int) -> Int {
        a * b % &self.0
    }

    fn accumulate(&self, sum: &mut Int, a: &Int, b: &Int) {
        *sum += a * b;
    }

    fn total(&self, sum: Int) -> Int {
        sum % &self.0
    }
}

/// A prime field as the coefficients of [`Ideal`](crate::poly::ideal::Ideal).
pub(super) struct Coefficients<'a, F>(pub &'a F);

impl<F> Clone for Coefficients<'_, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F> Copy for Coefficients<'_, F> {}

impl<F: PrimeField> Scalars for Coefficients<'_, F> {
    type Element = F::Element;

    fn of_rational(self, value: &Rational) -> F::Element {
        self.0.mul(&self.0.element(value.numerator()), &self.0.inverse(&self.0.element(value.denominator())))
    }

    fn sum(self, a: &F::Element, b: &F::Element) -> F::Element {
        self.0.add(a, b)
    }

    fn product(self, a: &F::Element, b: &F::Element) -> F::Element {
        self.0.mul(a, b)
    }

    fn inverse(self, a: &F::Element) -> F::Element {
        self.0.inverse(a)
    }

    fn work(self, _: &F::Element) -> u64 {
        self.0.work()
    }

    fn negated(self, value: &F::Element) -> F::Element {
        self.0.neg(value)
    }
}
