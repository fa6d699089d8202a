//! The parts of the engine. Whole queries are tested through their schedule, in `solver`.

use super::lattice;
use crate::base::budget::Budget;
use crate::num::Int;

#[test]
fn reduction_finds_the_thin_direction() {
    // With |1000 x - 3001 y| <= 1 and |x|, |y| <= 100, the value of x - 3 y is within about 0.1 of zero.
    let (slab, weight) = ([1000, -3001], 1000);
    let entry = |i: usize, j: usize| Int::from(slab[i] * slab[j] * weight * weight + i64::from(i == j) * 100);
    let duals =
        lattice::reduce((0..2).map(|i| (0..2).map(|j| entry(i, j)).collect()).collect(), &Budget::unlimited()).unwrap();
    let determinant = &duals[0][0] * &duals[1][1] - &duals[0][1] * &duals[1][0];
    assert!(determinant.abs().is_one());
    assert_eq!(duals[1].iter().map(Int::abs).collect::<Vec<_>>(), [Int::from(1), Int::from(3)]);
}
