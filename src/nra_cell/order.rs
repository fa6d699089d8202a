//! Variable orders to start from.

use super::encode::Problem;
use crate::poly::Var;

/// Variables of high degree first, so that they are projected last; then those in many atoms.
pub fn by_degree(problem: &Problem, seed: u64) -> Vec<Var> {
    let mut scores = vec![(0, 0); problem.reals.len()];
    for power in problem.atoms.iter().flatten().flat_map(|atom| problem.polys.degrees(atom.0.poly)) {
        let (degree, atoms) = &mut scores[power.var as usize];
        (*degree, *atoms) = (power.exponent.max(*degree), *atoms + 1);
    }
    let mut order: Vec<Var> = (0..scores.len() as Var).collect();
    if seed != 0 {
        fastrand::Rng::with_seed(seed).shuffle(&mut order);
    }
    order.sort_by_key(|&var| std::cmp::Reverse(scores[var as usize]));
    order
}
