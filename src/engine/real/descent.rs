//! Numerical search: minimises the squared violations of the clauses by L-BFGS from random starts.
//!
//! All variables move at once, which follows curved equations where moves of one variable cannot. A step is linear in
//! the size of the clauses, and a rough point is enough, since `confirm` solves the equations exactly. The descent of
//! `elementary` has no such help, and so takes Levenberg-Marquardt steps, which are cubic but reach the last digit.

use std::collections::VecDeque;

use fastrand::Rng;

use super::Clauses;
use super::clauses::power;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::rewrite::real::Relation;
use crate::term::{Outcome, Terms};

/// How many steps the estimate of the curvature remembers.
const MEMORY: usize = 6;
/// A run that still gains after so many steps is creeping along a valley.
const MAX_STEPS: usize = 1500;
/// A run ends if this many steps gain less than a tenth.
const PATIENCE: usize = 25;
/// A point that violates no clause by more than this is worth an exact check.
const NEARLY_SOLVED: f64 = 1e-6;
/// Armijo's rule, with the usual constant: a step must gain this share of what the slope promises.
const SUFFICIENT_DECREASE: f64 = 1e-4;

/// A resumable search that never refutes.
pub struct Descent {
    clauses: Clauses,
    random: Rng,
    /// The work of one evaluation.
    cost: u64,
    /// How far inside strict inequalities, and weak ones, this run aims.
    margins: [f64; 2],
}

struct Sample {
    point: Vec<f64>,
    penalty: f64,
    gradient: Vec<f64>,
    /// The largest violation without the margins.
    worst: f64,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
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
            if end.worst < NEARLY_SOLVED {
                stats.add("descent-candidates", 1);
                if let Some(model) = self.clauses.confirm(&end.point, budget)? {
                    return Ok(Outcome::Sat(model));
                }
            }
        }
    }

    /// A clause is charged for its least violated atom.
    fn sample(&self, point: Vec<f64>) -> Sample {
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
            for (coefficient, monomial) in &atom.terms {
                for varied in monomial.powers() {
                    let factors = monomial.powers().iter().map(|factor| match point[factor.var as usize] {
                        base if factor.var != varied.var => power(base, factor.exponent),
                        _ if factor.exponent == 1 => 1.0,
                        base => f64::from(factor.exponent) * power(base, factor.exponent - 1),
                    });
                    gradient[varied.var as usize] += residual * coefficient * factors.product::<f64>();
                }
            }
        }
        Sample { point, penalty, gradient, worst }
    }

    fn minimize(&self, start: Vec<f64>, budget: &Budget) -> Result<Sample, Stop> {
        let mut here = self.sample(start);
        let mut history: VecDeque<(Vec<f64>, Vec<f64>, f64)> = VecDeque::new();
        let mut milestone = here.penalty;
        budget.spend(self.cost)?;
        for step in 1..MAX_STEPS {
            if here.worst < 1e-12
                || (step % PATIENCE == 0 && here.penalty > 0.9 * std::mem::replace(&mut milestone, here.penalty))
            {
                break;
            }
            let direction = newton_direction(&here.gradient, &history);
            let (slope, mut length) = (dot(&direction, &here.gradient), 1.0);
            let next = loop {
                budget.spend(self.cost)?;
                let mut point = here.point.clone();
                add_multiple(&mut point, -length, &direction);
                let next = self.sample(point);
                if next.penalty < here.penalty - SUFFICIENT_DECREASE * length * slope {
                    break next;
                }
                length *= 0.3;
                if length < 1e-9 {
                    return Ok(here);
                }
            };
            let difference = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<f64>>();
            let (moved, turned) = (difference(&next.point, &here.point), difference(&next.gradient, &here.gradient));
            let curvature = dot(&moved, &turned);
            if curvature > 0.0 {
                history.truncate(MEMORY - 1);
                history.push_front((moved, turned, curvature));
            }
            here = next;
        }
        Ok(here)
    }
}

/// The gradient times the estimated inverse Hessian, by Nocedal's two loops. The history starts with the latest step.
fn newton_direction(gradient: &[f64], history: &VecDeque<(Vec<f64>, Vec<f64>, f64)>) -> Vec<f64> {
    let mut direction = gradient.to_vec();
    let mut weights = [0.0; MEMORY];
    for ((moved, turned, curvature), weight) in history.iter().zip(&mut weights) {
        *weight = dot(moved, &direction) / curvature;
        add_multiple(&mut direction, -*weight, turned);
    }
    let scale = match history.front() {
        Some((_, turned, curvature)) => curvature / dot(turned, turned),
        None => 1.0 / dot(gradient, gradient).sqrt().max(1.0),
    };
    direction.iter_mut().for_each(|entry| *entry *= scale);
    for ((moved, turned, curvature), weight) in history.iter().zip(weights).rev() {
        let correction = weight - dot(turned, &direction) / curvature;
        add_multiple(&mut direction, correction, moved);
    }
    direction
}
