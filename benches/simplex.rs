//! The simplex on random sparse systems.

use cellring::internals::Budget;
use cellring::internals::{Delta, Side, Simplex, Var};
use cellring::internals::{Int, Rational};
use fastrand::Rng;

fn main() {
    divan::main();
}

/// Four sums for each variable, each of `length` variables with coefficients up to `range`.
fn system(rng: &mut Rng, size: usize, length: usize, range: i32) -> (Simplex<()>, Vec<Var>) {
    let mut simplex = Simplex::default();
    let vars: Vec<Var> = (0..size).map(|_| simplex.new_var()).collect();
    let mut summand = || (vars[rng.usize(..size)], Int::from(rng.i32(1..=range) * if rng.bool() { 1 } else { -1 }));
    let sums = (0..4 * size).map(|_| simplex.new_sum(&(0..length).map(|_| summand()).collect::<Vec<_>>())).collect();
    (simplex, sums)
}

/// Asserts bounds one at a time, and drops the later half of them at each conflict, as a SAT search would.
fn search(size: usize, length: usize, range: i32) -> u64 {
    let rng = &mut Rng::with_seed(1);
    let (mut simplex, sums) = system(rng, size, length, range);
    for _ in 0..2000 {
        let side = if rng.bool() { Side::Lower } else { Side::Upper };
        let limit = Delta::bound(side, Rational::from(rng.i32(-20..20)), rng.bool());
        if !simplex.assert_bound(sums[rng.usize(..sums.len())], side, limit, ())
            || simplex.check(&Budget::unlimited()) != Ok(true)
        {
            simplex.backtrack(simplex.checkpoint() / 2);
        }
    }
    simplex.pivots
}

#[divan::bench(args = [30, 300], sample_count = 10)]
fn unit_coefficients(size: usize) -> u64 {
    search(size, 2, 1)
}

#[divan::bench(args = [10, 30], sample_count = 10)]
fn growing_coefficients(size: usize) -> u64 {
    search(size, 4, 9)
}
