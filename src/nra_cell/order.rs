//! Variable orders to start from. The first variable is assigned first, and so projected last.

use std::cmp::Reverse;

use super::encode::Problem;
use crate::poly::Var;

#[derive(Clone, Copy, Default)]
pub enum Order {
    /// Variables of high degree first, then those in many atoms.
    #[default]
    Degree,
    /// Variables with a high sum of degrees first, counting each term.
    Weight,
    Random,
}

impl Order {
    /// The seed, unless it is 0, breaks ties.
    pub fn of(self, problem: &Problem, seed: u64) -> Vec<Var> {
        let mut scores = vec![(0, 0); problem.reals.len()];
        for (subject, _) in problem.atoms.iter().flatten() {
            match self {
                Order::Degree => {
                    for power in problem.polys.degrees(subject.poly) {
                        let (degree, atoms) = &mut scores[power.var as usize];
                        (*degree, *atoms) = (u64::from(power.exponent).max(*degree), *atoms + 1);
                    }
                }
                Order::Weight => {
                    let powers = problem.polys.get(subject.poly).terms().iter().flat_map(|term| term.0.powers());
                    powers.for_each(|power| scores[power.var as usize].0 += u64::from(power.exponent));
                }
                Order::Random => {}
            }
        }
        let mut order: Vec<Var> = (0..scores.len() as Var).collect();
        if seed != 0 {
            fastrand::Rng::with_seed(seed).shuffle(&mut order);
        }
        order.sort_by_key(|&var| Reverse(scores[var as usize]));
        order
    }
}
