//! The kernels of the algebra over Z/2^d: inverses by width, strong reduction, bases and Howell forms.

use std::hint::black_box;

use cellring::internals::Budget;
use cellring::internals::groebner::{Basis, Howell, Limbs, Monomial, Poly, Ring};
use divan::Bencher;
use fastrand::Rng;

type Word = [u64; 1];
type FourWords = [u64; 4];
type Heap = Box<[u64]>;

const SMALL_ODD: u64 = 1_000_003;

fn main() {
    divan::main();
}

/// A ring as wide as the type holds, or of 512 bits on the heap.
fn widest_ring<L: Limbs>() -> Ring<L> {
    Ring::new(64 * L::zeroed(8).as_ref().len() as u32)
}

fn random_poly<L: Limbs>(ring: &Ring<L>, rng: &mut Rng, degree: u32, size: usize) -> Poly<L> {
    let term = |_| {
        let factors = (0..rng.u32(..=degree)).map(|_| Monomial::var(rng.u32(..4)));
        let monomial = factors.fold(Monomial::ONE, |product, factor| product.mul(&factor).unwrap());
        (monomial, ring.random(rng))
    };
    Poly::from_terms(ring, (0..size).map(term).collect())
}

/// Katsura's system in four variables.
fn katsura<L: Limbs>(ring: &Ring<L>) -> Basis<L> {
    let var = |index: i32| if index.abs() < 4 { Poly::var(ring, index.unsigned_abs()) } else { Poly::default() };
    let sum = |term: &dyn Fn(i32) -> Poly<L>| (-3..=3).fold(Poly::default(), |sum, index| sum.add(ring, &term(index)));
    let mut basis = Basis::new(ring.clone());
    basis.add_generator(sum(&var).sub(ring, &Poly::constant(ring, ring.one())));
    for m in 0..3 {
        basis.add_generator(sum(&|index| var(index).mul(ring, &var(m - index)).unwrap()).sub(ring, &var(m)));
    }
    basis
}

fn advance<L: Limbs>(mut basis: Basis<L>, steps: usize) -> Basis<L> {
    let budget = Budget::unlimited();
    for _ in 0..steps {
        basis.step(&budget).unwrap();
    }
    basis
}

#[divan::bench(args = [320, 512, 1024, 4096])]
fn inverse_by_lifting(bencher: Bencher, width: u32) {
    let ring = Ring::<Heap>::new(width);
    bencher.bench_local(|| ring.inverse_by_lifting(&ring.small(black_box(SMALL_ODD))));
}

#[divan::bench(args = [320, 512, 1024, 4096])]
fn inverse_by_division(bencher: Bencher, width: u32) {
    let ring = Ring::<Heap>::new(width);
    bencher.bench_local(|| ring.inverse_by_division(black_box(SMALL_ODD)));
}

#[divan::bench(types = [Word, FourWords])]
fn inline_inverse_by_lifting<L: Limbs>(bencher: Bencher) {
    let ring = widest_ring::<L>();
    bencher.bench_local(|| ring.inverse_by_lifting(&ring.small(black_box(SMALL_ODD))));
}

#[divan::bench(types = [Word, FourWords])]
fn inline_inverse_by_division<L: Limbs>(bencher: Bencher) {
    let ring = widest_ring::<L>();
    bencher.bench_local(|| ring.inverse_by_division(black_box(SMALL_ODD)));
}

#[divan::bench(types = [Word, FourWords, Heap])]
fn basis<L: Limbs>(bencher: Bencher) {
    let ring = widest_ring::<L>();
    bencher.bench_local(|| advance(katsura(&ring), 100));
}

#[divan::bench(types = [Word, FourWords, Heap])]
fn reduction<L: Limbs>(bencher: Bencher) {
    let (ring, budget) = (widest_ring::<L>(), Budget::unlimited());
    let mut basis = advance(katsura(&ring), 30);
    let poly = random_poly(&ring, &mut Rng::with_seed(1), 6, 100);
    bencher.bench_local(|| basis.reduce(&poly, &budget));
}

#[divan::bench(types = [Word, FourWords, Heap])]
fn howell_form<L: Limbs>(bencher: Bencher) {
    let (ring, budget, mut rng) = (widest_ring::<L>(), Budget::unlimited(), Rng::with_seed(2));
    let rows: Vec<_> = (0..60).map(|_| random_poly(&ring, &mut rng, 4, 10)).collect();
    bencher.bench_local(|| {
        let mut howell = Howell::default();
        rows.iter().for_each(|row| howell.insert(&ring, row.clone(), &budget).unwrap());
        howell
    });
}
