//! The kernels of prime fields. `scripts/compare_flint.py` times FLINT on the same inputs, where it has the kernel.

use std::hint::black_box;

use cellring::internals::prime::{LargeField, Montgomery, Poly, PrimeField, SmallField, leads};
use cellring::internals::{Budget, Int, Monomial};
use divan::Bencher;

fn main() {
    divan::main();
}

/// The greatest prime of this many bits.
fn prime(bits: u32) -> Int {
    (1..).map(|gap: u32| Int::power_of_two(bits) - Int::from(gap)).find(Int::is_prime).unwrap()
}

/// Runs a generic function in the representation that the solver has for this size.
macro_rules! in_field {
    ($bits:expr, $function:ident($($arg:expr),*)) => {
        match $bits {
            ..=16 => $function(SmallField::new(prime($bits)), $($arg),*),
            17..=64 => $function(Montgomery::<1>::new(prime($bits)), $($arg),*),
            65..=256 => $function(Montgomery::<4>::new(prime($bits)), $($arg),*),
            257..=384 => $function(Montgomery::<6>::new(prime($bits)), $($arg),*),
            _ => $function(LargeField(prime($bits)), $($arg),*),
        }
    };
}

/// The elements 3^(2^k) for k from 10 on. The script has the same.
fn elements<F: PrimeField>(field: &F) -> impl Iterator<Item = F::Element> {
    std::iter::successors(Some(field.element(&3.into())), |last| Some(field.mul(last, last))).skip(10)
}

fn squarings(field: impl PrimeField, bencher: Bencher, count: u32) {
    bencher.bench_local(|| elements(black_box(&field)).nth(count as usize));
}

/// Each argument is the size of the prime in bits, and the number of multiplications in a chain.
#[divan::bench(args = [[64, 10000], [256, 10000], [384, 10000], [521, 10000]], sample_count = 20)]
fn field_squarings(bencher: Bencher, [bits, count]: [u32; 2]) {
    in_field!(bits, squarings(bencher, count));
}

fn roots(field: impl PrimeField, bencher: Bencher, degree: u32) {
    let factors = elements(&field).take(degree as usize).map(|root| Poly::vanishing_at(&field, 0, &root));
    let (poly, budget) = (factors.reduce(|all, factor| all.times(&field, &factor)).unwrap(), Budget::unlimited());
    bencher.bench_local(|| poly.roots(&field, &budget));
}

/// Of a product of this many linear factors.
#[divan::bench(args = [[64, 8], [256, 2], [256, 8], [256, 32]], sample_count = 20)]
fn field_roots(bencher: Bencher, [bits, degree]: [u32; 2]) {
    in_field!(bits, roots(bencher, degree));
}

/// The basis of as many dense quadrics as there are variables.
fn basis(field: impl PrimeField, bencher: Bencher, vars: u32, by_matrices: bool) {
    let (mut random, budget) = (fastrand::Rng::with_seed(1), Budget::unlimited());
    let factor = |var| Monomial::power(var, u32::from(var < vars));
    let quadric = |_| {
        let monomials = (0..=vars).flat_map(|a| (0..=a).map(move |b| factor(a).mul(&factor(b))));
        Poly::new(&field, monomials.map(|monomial| (monomial, field.element(&random.u64(..).into()))).collect())
    };
    let polys: Vec<_> = (0..vars).map(quadric).collect();
    bencher.bench_local(|| leads(&field, &polys, by_matrices, &budget));
}

#[divan::bench(args = [(16, 6), (16, 9), (256, 6)], sample_count = 5)]
fn basis_by_matrices(bencher: Bencher, (bits, vars): (u32, u32)) {
    in_field!(bits, basis(bencher, vars, true));
}

#[divan::bench(args = [(16, 6), (256, 6)], sample_count = 5)]
fn basis_by_buchberger(bencher: Bencher, (bits, vars): (u32, u32)) {
    in_field!(bits, basis(bencher, vars, false));
}
