//! Equations that have no triangular order. Rounding a point on them leaves them, and the exact point nearby can have a
//! degree that is exponential in their number. So coordinates are fixed at integers one at a time, while Newton's method
//! keeps the rest on the equations. That finds the rational points of small height, which need no algebra.

use fastrand::Rng;

use super::clauses::Atom;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::num::matrix::{Matrix, add_multiple, dot, gauss_jordan};

/// A step is cubic in the number of equations.
const MAX_VARS: usize = 40;
const MAX_STEPS: usize = 25;
/// The squared residual of a point on the equations.
const SOLVED: f64 = 1e-22;

pub(super) struct Tangle<'a> {
    equations: Vec<&'a Atom>,
    vars: Vec<usize>,
    /// Of the Jacobian. So many variables are left when the others are fixed.
    rank: usize,
    /// The work of one step.
    cost: u64,
}

impl<'a> Tangle<'a> {
    /// The point nearly satisfies the equations.
    pub fn new(equations: Vec<&'a Atom>, point: &[f64]) -> Option<Tangle<'a>> {
        let powers = equations.iter().flat_map(|atom| atom.constraint.poly.degrees());
        let mut vars: Vec<usize> = powers.map(|power| power.var as usize).collect();
        vars.sort_unstable();
        vars.dedup();
        if equations.is_empty() || vars.len().max(equations.len()) > MAX_VARS {
            return None;
        }
        let size: usize = equations.iter().map(|atom| atom.terms.len()).sum();
        let cost = (20 + 2 * size + equations.len() * (point.len() + equations.len() * (20 + vars.len())) / 20) as u64;
        let mut tangle = Tangle { equations, vars, rank: 0, cost };
        tangle.rank = gauss_jordan(&mut tangle.jacobian(point, &tangle.vars), tangle.vars.len(), 1e-5).len();
        Some(tangle)
    }

    /// A point on the equations whose coordinates all seem to be short fractions.
    ///
    /// From a start that is up to `spread` away from the origin, or from the point itself if that is zero.
    pub fn dive(
        &self,
        point: &[f64],
        spread: f64,
        random: &mut Rng,
        budget: &Budget,
    ) -> Result<Option<Vec<f64>>, Stop> {
        let (mut point, mut free) = (point.to_vec(), self.vars.clone());
        if spread > 0.0 {
            free.iter().for_each(|&var| point[var] = spread * (2.0 * random.f64() - 1.0));
        }
        while self.project(&mut point, &free, free.len() <= self.rank, budget)? {
            if free.len() <= self.rank {
                let is_short = |&var: &usize| Rational::near(point[var], 1e-9).denominator().bits() <= 10;
                return Ok(free.iter().all(is_short).then_some(point));
            }
            let distances = free.iter().map(|&var| (point[var] - point[var].round()).abs() + 0.2 * random.f64());
            let nearest = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |it| it.0);
            let var = free.swap_remove(nearest);
            point[var] = point[var].round();
        }
        Ok(None)
    }

    fn jacobian(&self, point: &[f64], free: &[usize]) -> Vec<Vec<f64>> {
        let mut gradient = vec![0.0; point.len()];
        let row = |atom: &&Atom| {
            gradient.fill(0.0);
            atom.add_gradient(point, 1.0, &mut gradient);
            free.iter().map(|&var| gradient[var]).collect()
        };
        self.equations.iter().map(row).collect()
    }

    /// Levenberg-Marquardt steps onto the equations. Only the last projection of a dive needs every digit.
    fn project(&self, point: &mut Vec<f64>, free: &[usize], is_last: bool, budget: &Budget) -> Result<bool, Stop> {
        let values = |point: &[f64]| Vec::from_iter(self.equations.iter().map(|atom| atom.value(point).0));
        let (mut residual, mut damping) = (values(point), 0.1);
        for _ in 0..MAX_STEPS {
            let penalty = dot(&residual, &residual);
            if penalty < if is_last { SOLVED } else { 1e-4 } {
                return Ok(true);
            }
            budget.spend(self.cost)?;
            let rows = self.jacobian(point, free);
            let normal = Matrix::from_fn(rows.len(), |i, j| if j <= i { dot(&rows[i], &rows[j]) } else { 0.0 });
            let (mut weights, mut step) = (residual.clone(), vec![0.0; free.len()]);
            normal.shifted(damping * penalty.sqrt()).lenient_cholesky().solve(&mut weights);
            rows.iter().zip(weights).for_each(|(row, weight)| add_multiple(&mut step, weight, row));
            let mut next = point.clone();
            free.iter().zip(step).for_each(|(&var, step)| next[var] -= step);
            let there = values(&next);
            match dot(&there, &there) / penalty {
                0.97..1.0 if penalty > 1e-4 => break,
                ..1.0 => (*point, residual, damping) = (next, there, damping / 2.0),
                _ => damping *= 8.0,
            }
        }
        Ok(false)
    }
}
