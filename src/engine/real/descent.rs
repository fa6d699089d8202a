//! Numerical search: minimises the squared violations of the clauses by L-BFGS from random starts.
//!
//! All variables move at once, which follows curved equations where moves of one variable cannot. A step is linear in
//! the size of the clauses, and a rough point is enough, since `confirm` solves the equations exactly. The descent of
//! `elementary` has no such help, and so takes Levenberg-Marquardt steps, which are cubic but reach the last digit.

use fastrand::Rng;

use super::Clauses;
use super::tangle::Tangle;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::num::lbfgs::{Lbfgs, Sample};
use crate::rewrite::real::Relation;
use crate::term::{Model, Outcome, Terms};

/// A run that still gains after so many steps is creeping along a valley.
const MAX_STEPS: usize = 1500;
/// A run ends if this many steps gain less than a tenth.
const PATIENCE: usize = 25;
/// A point that violates no clause by more than this is worth an exact check.
const NEARLY_SOLVED: f64 = 1e-6;
/// The dives that follow each point on equations with no triangular order, and the boxes that they start in.
const DIVES: usize = 120;
const SPREADS: [f64; 6] = [1.5, 2.5, 2.5, 3.5, 3.5, 8.0];

/// A resumable search that never refutes.
pub struct Descent {
    clauses: Clauses,
    random: Rng,
    /// The work of one evaluation.
    cost: u64,
    /// How far inside strict inequalities, and weak ones, this run aims.
    margins: [f64; 2],
}

impl Descent {
    pub fn new(clauses: Clauses, seed: u64) -> Descent {
        let cost = 10 + clauses.size() / 2 + clauses.clauses.len() as u64 + 2 * clauses.var_count as u64;
        Descent { clauses, random: Rng::with_seed(seed), cost, margins: [0.0; 2] }
    }

    pub fn run(&mut self, _: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        loop {
            stats.add("descent-starts", 1);
            // A wide margin survives rounding, but a thin set of solutions needs a narrow one. So each start draws its own.
            let strict = [1.0, 1e-1, 1e-2, 1e-3, 1e-5][self.random.usize(..5)];
            self.margins = [strict, [0.0, 1e-2, 1e-4, 1e-4][self.random.usize(..4)]];
            let (spread, centre) = ([1.0, 1.0, 2.0, 8.0][self.random.usize(..4)], [0.5, 0.0][self.random.usize(..2)]);
            let start = (0..self.clauses.var_count).map(|_| spread * (self.random.f64() - centre)).collect();
            let end = self.minimize(start, budget)?;
            if end.detail < NEARLY_SOLVED {
                stats.add("descent-candidates", 1);
                if let Some(model) = self.clauses.confirm(&end.point, budget)? {
                    return Ok(Outcome::Sat(model));
                }
                if let Some(model) = self.untangle(&end.point, budget, stats)? {
                    return Ok(Outcome::Sat(model));
                }
            }
        }
    }

    /// Looks for a model on the equations that hold at the point, if they have no triangular order.
    fn untangle(&mut self, point: &[f64], budget: &Budget, stats: &mut Stats) -> Result<Option<Model>, Stop> {
        let Some(tangle) = Tangle::new(self.clauses.tangled_equations(point, budget)?, point) else { return Ok(None) };
        for dive in 0..DIVES {
            stats.add("descent-dives", 1);
            let spread = if dive == 0 { 0.0 } else { SPREADS[dive % SPREADS.len()] };
            if let Some(point) = tangle.dive(point, spread, &mut self.random, budget)?
                && self.clauses.nearly_holds(&point)
                && let Some(model) = self.clauses.confirm(&point, budget)?
            {
                return Ok(Some(model));
            }
        }
        Ok(None)
    }

    /// A clause is charged for its least violated atom. The detail is the largest violation without the margins.
    fn sample(&self, point: Vec<f64>) -> Sample<f64> {
        let (mut penalty, mut worst, mut gradient) = (0.0, 0.0f64, vec![0.0; point.len()]);
        for clause in &self.clauses.clauses {
            let residuals = clause.iter().map(|&atom| {
                let atom = &self.clauses.atoms[atom];
                let value = atom.value(&point).0;
                match atom.constraint.relation {
                    Relation::Eq => (value, value.abs(), atom),
                    Relation::Lt => ((value + self.margins[0]).max(0.0), if value < 0.0 { 0.0 } else { 1.0 }, atom),
                    Relation::Le => ((value + self.margins[1]).max(0.0), value, atom),
                }
            });
            let Some((residual, violation, atom)) = residuals.min_by(|a, b| a.0.abs().total_cmp(&b.0.abs())) else {
                continue;
            };
            if residual == 0.0 {
                continue;
            }
            penalty += residual * residual / 2.0;
            worst = worst.max(violation);
            atom.add_gradient(&point, residual, &mut gradient);
        }
        Sample { point, value: penalty, gradient, detail: worst }
    }

    fn minimize(&self, start: Vec<f64>, budget: &Budget) -> Result<Sample<f64>, Stop> {
        let sample = |point| budget.spend(self.cost).map(|()| self.sample(point));
        let mut search = Lbfgs::new(sample(start)?);
        let mut milestone = search.here.value;
        for step in 1..MAX_STEPS {
            let Sample { value, detail: worst, .. } = search.here;
            let has_stalled = step % PATIENCE == 0 && value > 0.9 * std::mem::replace(&mut milestone, value);
            if worst < 1e-12 || has_stalled || !search.step(sample)? {
                break;
            }
        }
        Ok(search.here)
    }
}
