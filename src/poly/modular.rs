//! Univariate polynomials over a prime field, as vectors from the constant up with no leading zero.

use super::UPoly;
use super::field::{Field, wide};
use super::lanes::accumulate;
use crate::base::budget::{Budget, Stop};

/// Below this prime, a word holds any sum of products that arises, and vector instructions can multiply.
const MAX_NARROW_PRIME: u64 = 1 << 16;
/// The shortest polynomial for which that pays.
const MIN_NARROW_LENGTH: usize = 8;
/// The degrees of factors that one gcd tests for. A product costs far less than a gcd.
const DEGREES_PER_GCD: usize = 8;

fn narrow(poly: &[u64]) -> Vec<u32> {
    poly.iter().map(|&coefficient| coefficient as u32).collect()
}

pub fn trim(poly: &mut Vec<u64>) {
    while poly.last() == Some(&0) {
        poly.pop();
    }
}

pub fn trimmed(mut poly: Vec<u64>) -> Vec<u64> {
    trim(&mut poly);
    poly
}

impl Field {
    pub fn image(self, poly: &UPoly) -> Vec<u64> {
        trimmed(poly.coefficients().iter().map(|coefficient| self.element(coefficient)).collect())
    }

    pub fn preimage(self, poly: &[u64]) -> UPoly {
        UPoly::new(poly.iter().map(|&coefficient| self.integer(coefficient)).collect())
    }

    pub fn scale(self, poly: &mut [u64], factor: u64) {
        poly.iter_mut().for_each(|coefficient| *coefficient = self.mul(*coefficient, factor));
    }

    /// Adds `factor * source` to the start of `target`.
    #[inline]
    pub fn add_multiple(self, target: &mut [u64], source: &[u64], factor: u64) {
        target.iter_mut().zip(source).for_each(|(sum, &term)| *sum = self.add(*sum, self.mul(term, factor)));
    }

    pub fn monic(self, mut poly: Vec<u64>) -> Vec<u64> {
        if let Some(&leading) = poly.last()
            && leading != self.one
        {
            self.scale(&mut poly, self.invert(leading));
        }
        poly
    }

    pub fn derivative(self, poly: &[u64]) -> Vec<u64> {
        trimmed(poly.iter().enumerate().skip(1).map(|(at, &value)| self.mul(value, self.word(at as u64))).collect())
    }

    pub fn difference(self, mut a: Vec<u64>, b: &[u64]) -> Vec<u64> {
        a.resize(a.len().max(b.len()), 0);
        a.iter_mut().zip(b).for_each(|(a, &b)| *a = self.sub(*a, b));
        trimmed(a)
    }

    /// The coefficient of `x^at` in `a * b`.
    #[inline]
    fn convolve(self, a: &[u64], b: &[u64], at: usize) -> u64 {
        let (first, end) = ((at + 1).saturating_sub(b.len()), a.len().min(at + 1));
        if first >= end {
            return 0;
        }
        self.dot(a[first..end].iter().copied().zip(b[..=at - first].iter().rev().copied()))
    }

    fn is_narrow(self, poly: &[u64]) -> bool {
        self.prime < MAX_NARROW_PRIME && poly.len() >= MIN_NARROW_LENGTH
    }

    /// The polynomial whose coefficients are these sums of products.
    fn reduced(self, mut sums: Vec<u64>) -> Vec<u64> {
        sums.iter_mut().for_each(|sum| *sum = self.reduce((*sum).into()));
        trimmed(sums)
    }

    pub fn product(self, a: &[u64], b: &[u64]) -> Vec<u64> {
        if self.is_narrow(a) {
            let (mut sums, row) = (vec![0; a.len() + b.len()], narrow(a));
            let terms = b.iter().enumerate().filter(|term| *term.1 != 0);
            terms.for_each(|(at, &factor)| accumulate(&mut sums[at..], &row, factor as u32));
            return self.reduced(sums);
        }
        trimmed((0..(a.len() + b.len()).saturating_sub(1)).map(|at| self.convolve(a, b, at)).collect())
    }

    /// The quotient and the remainder by a non-zero divisor.
    pub fn div_rem(self, mut a: Vec<u64>, divisor: &[u64]) -> (Vec<u64>, Vec<u64>) {
        let degree = divisor.len() - 1;
        if a.len() <= degree {
            return (Vec::new(), a);
        }
        let inverse = if divisor[degree] == self.one { self.one } else { self.invert(divisor[degree]) };
        if self.is_narrow(divisor) {
            let (mut quotient, row) = (vec![0; a.len() - degree], narrow(&divisor[..degree]));
            a.iter_mut().for_each(|sum| *sum *= self.one);
            for at in (0..quotient.len()).rev() {
                quotient[at] = self.mul(self.reduce(a[at + degree].into()), inverse);
                accumulate(&mut a[at..], &row, self.neg(quotient[at]) as u32);
            }
            a.truncate(degree);
            return (quotient, self.reduced(a));
        }
        let mut quotient = a.split_off(degree);
        for at in (0..quotient.len()).rev() {
            let known = self.convolve(&quotient, &divisor[..degree], at + degree);
            quotient[at] = self.mul(self.sub(quotient[at], known), inverse);
        }
        a.iter_mut()
            .enumerate()
            .for_each(|(at, value)| *value = self.sub(*value, self.convolve(&quotient, divisor, at)));
        (quotient, trimmed(a))
    }

    pub fn product_mod(self, a: &[u64], b: &[u64], modulus: &[u64]) -> Vec<u64> {
        self.div_rem(self.product(a, b), modulus).1
    }

    /// Replaces `a` by the remainder of `leading(b)^steps * a` by `b`, and returns `steps`. Nothing is inverted.
    #[inline]
    fn pseudo_remainder(self, a: &mut Vec<u64>, b: &[u64]) -> usize {
        let degree = b.len() - 1;
        let leading = b[degree];
        if a.len() == degree + 2 && degree > 0 {
            // The usual case: both terms of the quotient in one pass.
            let (top, next) = (a[degree + 1], a[degree]);
            let (square, high) = (self.mul(leading, leading), self.neg(self.mul(leading, top)));
            let low = self.reduce(wide(top, b[degree - 1]) + wide(self.neg(leading), next));
            a.truncate(degree);
            let mut previous = 0;
            for (a, &b) in a.iter_mut().zip(b) {
                *a = self.reduce(wide(*a, square) + wide(b, low) + wide(previous, high));
                previous = b;
            }
            trim(a);
            return 2;
        }
        let mut steps = 0;
        while a.len() > degree {
            let factor = self.neg(a.pop().unwrap_or(0));
            let shift = a.len() - degree;
            let (low, high) = a.split_at_mut(shift);
            self.scale(low, leading);
            high.iter_mut().zip(b).for_each(|(a, &b)| *a = self.reduce(wide(*a, leading) + wide(b, factor)));
            trim(a);
            steps += 1;
        }
        steps
    }

    /// Leaves a multiple of the gcd in `a`.
    pub fn euclid(self, a: &mut Vec<u64>, b: &mut Vec<u64>) {
        while !b.is_empty() {
            self.pseudo_remainder(a, b);
            std::mem::swap(a, b);
        }
    }

    /// The monic gcd.
    pub fn gcd(self, mut a: Vec<u64>, mut b: Vec<u64>) -> Vec<u64> {
        self.euclid(&mut a, &mut b);
        if a.len() == 1 { vec![self.one] } else { self.monic(a) }
    }

    /// The resultant of two non-zero polynomials, as a numerator and a denominator. Both operands are used up.
    pub fn resultant<'a>(self, mut a: &'a mut Vec<u64>, mut b: &'a mut Vec<u64>) -> (u64, u64) {
        let (mut numerator, mut denominator) = (self.one, self.one);
        // While degrees fall by one, each step divides by `leading^(2 * (degree - 1))`. Multiplying a running
        // product into `root` at each step builds those powers without exponentiation.
        let (mut running, mut root) = (self.one, self.one);
        while b.len() > 1 {
            let (high, low) = (a.len() - 1, b.len() - 1);
            let leading = b[low];
            let steps = self.pseudo_remainder(a, b);
            if a.is_empty() {
                return (0, self.one);
            }
            let rest = a.len() - 1;
            if high & low & 1 == 1 {
                numerator = self.neg(numerator);
            }
            if high == low + 1 && rest + 1 == low && steps == 2 {
                root = self.mul(root, running);
                running = self.mul(running, leading);
            } else {
                root = self.mul(root, self.pow(running, (low - rest) as u64));
                numerator = self.mul(numerator, self.pow(leading, (high - rest) as u64));
                denominator = self.mul(denominator, self.pow(leading, (steps * low) as u64));
            }
            std::mem::swap(&mut a, &mut b);
        }
        (self.mul(numerator, self.pow(b[0], a.len() as u64 - 1)), self.mul(denominator, self.mul(root, root)))
    }

    /// The inverse of `a` modulo `modulus`, if they are coprime.
    pub fn inverse_mod(self, a: &[u64], modulus: &[u64]) -> Option<Vec<u64>> {
        let (mut before, mut rest) = (modulus.to_vec(), self.div_rem(a.to_vec(), modulus).1);
        let (mut factor_before, mut factor) = (Vec::new(), vec![self.one]);
        while rest.len() > 1 {
            let (quotient, remainder) = self.div_rem(before, &rest);
            let next = self.difference(factor_before, &self.product(&quotient, &factor));
            (before, rest, factor_before, factor) = (rest, remainder, factor, next);
        }
        self.scale(&mut factor, self.invert(*rest.first()?));
        Some(factor)
    }
}

/// The map `g -> g^p` modulo a monic polynomial, which is linear.
pub struct Frobenius {
    field: Field,
    modulus: Vec<u64>,
    /// Row `i` is the image of `x^i`.
    matrix: Vec<u32>,
}

impl Frobenius {
    /// The modulus has a degree of at least 2. The products of a row must add up within a word, so the prime is small.
    pub fn new(field: Field, modulus: Vec<u64>, budget: &Budget) -> Result<Frobenius, Stop> {
        let degree = modulus.len() - 1;
        if degree > 1 << 12 || field.prime > 1 << 26 {
            return Err(super::product::TOO_LARGE);
        }
        let step = power_mod(field, &[0, field.one], field.prime, &modulus, budget)?;
        let mut matrix = vec![0; degree * degree];
        let mut power = vec![field.one];
        for row in matrix.chunks_exact_mut(degree) {
            budget.spend(12 + (degree * (step.len() + 16)) as u64 / 40)?;
            row.iter_mut().zip(&power).for_each(|(entry, &value)| *entry = value as u32);
            power = field.product_mod(&power, &step, &modulus);
        }
        Ok(Frobenius { field, modulus, matrix })
    }

    fn apply(&self, poly: &[u64]) -> Vec<u64> {
        let mut sums = vec![0; self.modulus.len() - 1];
        self.matrix.chunks(sums.len()).zip(poly).for_each(|(row, &factor)| accumulate(&mut sums, row, factor as u32));
        self.field.reduced(sums)
    }

    /// For each degree, the product of the square-free modulus's irreducible factors of that degree.
    pub fn distinct_degrees(&self, budget: &Budget) -> Result<Vec<(Vec<u64>, usize)>, Stop> {
        let (field, x) = (self.field, vec![0, self.field.one]);
        let (mut rest, mut power, mut degree) = (self.modulus.clone(), x.clone(), 1);
        let mut parts = Vec::new();
        while 2 * degree < rest.len() {
            // The factors of degree `d` divide `x^(p^d) - x`.
            let (mut multiples, mut product) = (Vec::new(), vec![field.one]);
            while multiples.len() < DEGREES_PER_GCD && 2 * degree < rest.len() {
                budget.spend(40 + self.matrix.len() as u64 / 20)?;
                power = self.apply(&power);
                let multiple = field.div_rem(field.difference(power.clone(), &x), &rest).1;
                product = field.product_mod(&multiple, &product, &rest);
                multiples.push((multiple, degree));
                degree += 1;
            }
            budget.spend(20 + self.matrix.len() as u64 / 10)?;
            let mut found = field.gcd(rest.clone(), product);
            for (multiple, degree) in multiples {
                if found.len() <= degree {
                    break;
                }
                budget.spend(20 + (found.len() * rest.len()) as u64 / 10)?;
                let part = field.gcd(found.clone(), field.div_rem(multiple, &found).1);
                if part.len() > 1 {
                    (rest, found) = (field.div_rem(rest, &part).0, field.div_rem(found, &part).0);
                    parts.push((part, degree));
                }
            }
        }
        if rest.len() > 1 {
            let degree = rest.len() - 1;
            parts.push((rest, degree));
        }
        Ok(parts)
    }

    /// Splits a part of [`Frobenius::distinct_degrees`] into its factors, after Cantor and Zassenhaus.
    pub fn split(&self, part: Vec<u64>, degree: usize, budget: &Budget) -> Result<Vec<Vec<u64>>, Stop> {
        let field = self.field;
        let mut random = fastrand::Rng::with_seed(field.prime);
        let (mut pending, mut factors) = (vec![part], Vec::new());
        while let Some(part) = pending.pop() {
            if part.len() == degree + 1 {
                factors.push(part);
                continue;
            }
            // The trace of a random element is a random scalar modulo each factor: half of them are squares.
            let mut conjugate = trimmed((1..part.len()).map(|_| random.u64(..field.prime)).collect());
            let mut trace = Vec::new();
            for _ in 0..degree {
                budget.spend(20 + self.matrix.len() as u64 / 50)?;
                trace = field.difference(trace, &conjugate);
                conjugate = self.apply(&conjugate);
            }
            let character = power_mod(field, &field.div_rem(trace, &part).1, field.prime / 2, &part, budget)?;
            let divisor = field.gcd(field.difference(character, &[field.one]), part.clone());
            if divisor.len() > 1 && divisor.len() < part.len() {
                pending.extend([field.div_rem(part, &divisor).0, divisor]);
            } else {
                pending.push(part);
            }
        }
        Ok(factors)
    }
}

fn power_mod(field: Field, base: &[u64], exponent: u64, modulus: &[u64], budget: &Budget) -> Result<Vec<u64>, Stop> {
    let mut power = base.to_vec();
    for bit in (0..exponent.ilog2()).rev() {
        budget.spend(20 + (power.len() * modulus.len()) as u64 / 4)?;
        power = field.product_mod(&power, &power, modulus);
        if exponent >> bit & 1 == 1 {
            power = field.product_mod(&power, base, modulus);
        }
    }
    Ok(power)
}
