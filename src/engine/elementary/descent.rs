//! Levenberg-Marquardt steps toward a solution, in floats. What it finds is only a candidate.

use super::floats::{Floats, Literal};
use super::graph::Kind;
use super::tape::Tape;
use crate::base::budget::{Budget, Stop};
use crate::num::matrix::gauss_jordan;
use crate::num::{Interval, Signs};

/// Near a regular solution each step doubles the digits, so a run that takes longer had better start elsewhere.
const MAX_STEPS: usize = 60;
/// Larger systems are left to the other methods, as a step is cubic.
const MAX_ROWS: usize = 200;
/// Rows have length one. So the first step is nearly Newton's, and one with the greatest damping barely moves.
const FIRST_DAMPING: f64 = 1e-4;
const MAX_DAMPING: f64 = 1e3;
/// A run with more steps that gain less than a tenth is in a local minimum.
const MAX_SLOW_STEPS: usize = 8;

pub struct Descent<'a> {
    pub tape: &'a Tape<f64>,
    pub facts: &'a [usize],
    pub ranges: &'a [Interval],
    /// The value of a function outside its domain.
    pub outside: f64,
    pub budget: &'a Budget,
}

/// A literal's gradient in scaled variables, of length one, and the value that the literal should move to.
struct Row {
    literal: Literal,
    gradient: Vec<f64>,
    norm: f64,
    target: f64,
}

impl Row {
    fn residual(&self, floats: &Floats) -> f64 {
        let gap = self.target - floats.values[self.literal.place];
        let is_met = gap * f64::from(self.literal.signs.direction()) < 0.0;
        if is_met { 0.0 } else { gap / self.norm }
    }
}

impl Descent<'_> {
    fn floats(&self, point: &[f64]) -> Result<Floats<'_>, Stop> {
        self.budget.spend(3 * self.tape.len() as u64 + 20)?;
        Ok(Floats::new(self.tape, point, self.outside))
    }

    pub fn holds(&self, point: &[f64]) -> Result<bool, Stop> {
        let floats = self.floats(point)?;
        let (literals, flips) = floats.implicant(self.facts);
        Ok(flips.is_empty() && literals.iter().all(|&it| floats.violation(it) == 0.0))
    }

    fn clamped(&self, var: usize, value: f64) -> f64 {
        let Interval { low, high } = self.ranges[var];
        let inset = |is_open: bool| if is_open { 1e-7 * self.scale(var, value) } else { 0.0 };
        value.max(low.value + inset(low.open)).min(high.value - inset(high.open))
    }

    /// The length of a typical step. Only real variables move.
    fn scale(&self, var: usize, value: f64) -> f64 {
        if self.tape.kinds[var] == Kind::Real { self.ranges[var].width().min(1.0 + value.abs()) } else { 0.0 }
    }

    /// Moves the point, and tells whether the facts then hold up to rounding.
    pub fn run(&self, point: &mut Vec<f64>) -> Result<bool, Stop> {
        (0..point.len()).for_each(|var| point[var] = self.clamped(var, point[var]));
        let (mut damping, mut slow_steps) = (FIRST_DAMPING, 0);
        for step in 0..MAX_STEPS {
            let floats = self.floats(point)?;
            let (literals, flips) = floats.implicant(self.facts);
            if !flips.is_empty() && step < MAX_STEPS / 4 {
                flips.into_iter().for_each(|var| point[var] = 1.0 - point[var]);
                continue;
            }
            if literals.iter().all(|&literal| floats.violation(literal) == 0.0) {
                return Ok(flips.is_empty());
            }
            // Inequalities aim inside, by less and less in case the inside is thin.
            let rows = self.rows(&floats, &literals, point, 1e-3 * 0.3f64.powi(step as i32))?;
            let merit = |floats: &Floats| rows.iter().map(|row| row.residual(floats).powi(2)).sum::<f64>();
            let before = merit(&floats);
            // The damping rises until a step gains, and then falls by a little less.
            loop {
                if damping > MAX_DAMPING || rows.len() > MAX_ROWS || !before.is_finite() {
                    return Ok(false);
                }
                let moved = self.step(&rows, &floats, point, damping)?;
                let after = merit(&self.floats(&moved)?);
                if after < before {
                    (*point, damping) = (moved, (damping / 20.0).max(1e-14));
                    slow_steps += usize::from(after > 0.9 * before);
                    break;
                }
                damping *= 30.0;
            }
            if slow_steps > MAX_SLOW_STEPS {
                break;
            }
        }
        Ok(false)
    }

    fn rows(&self, floats: &Floats, literals: &[Literal], point: &[f64], margin: f64) -> Result<Vec<Row>, Stop> {
        let mut rows = Vec::new();
        for &(mut literal) in literals {
            if literal.signs != Signs::EQ && floats.violation(literal) == 0.0 {
                continue;
            }
            self.budget.spend(literal.place as u64 / 2 + point.len() as u64 + 10)?;
            let mut gradient = floats.gradient(literal.place);
            gradient.iter_mut().enumerate().for_each(|(var, slope)| *slope *= self.scale(var, point[var]));
            // The gradient of an identity is noise, and must not be scaled up.
            let norm =
                gradient.iter().map(|it| it * it).sum::<f64>().sqrt().max(1e9 * floats.noise(literal.place)) + 1e-200;
            gradient.iter_mut().for_each(|slope| *slope /= norm);
            if literal.signs == Signs::NE {
                literal.signs = Signs::GT;
            }
            let target = f64::from(literal.signs.direction()) * (margin * norm + 4.0 * floats.noise(literal.place));
            rows.push(Row { literal, gradient, norm, target });
        }
        Ok(rows)
    }

    /// The shortest damped step that meets the linearised rows. Variables that it would push out of range stay.
    fn step(&self, rows: &[Row], floats: &Floats, point: &[f64], damping: f64) -> Result<Vec<f64>, Stop> {
        let (mut free, mut moved) = (Vec::from_iter(0..point.len()), point.to_vec());
        free.retain(|&var| rows.iter().any(|row| row.gradient[var] != 0.0));
        for _ in 0..3 {
            self.budget.spend((rows.len().pow(2) * (2 * rows.len() + free.len()) / 8 + 30) as u64)?;
            // With the Jacobian `J` and the residuals `r`, the step is `Jᵀ y`, where `(J Jᵀ + damping) y = r`.
            let dot = |a: &Row, b: &Row| free.iter().map(|&var| a.gradient[var] * b.gradient[var]).sum::<f64>();
            let equation = |a: &Row| rows.iter().map(|b| dot(a, b)).chain([a.residual(floats)]).collect();
            let mut system: Vec<Vec<f64>> = rows.iter().map(equation).collect();
            (0..rows.len()).for_each(|index| system[index][index] += damping);
            let (pivots, count) = (gauss_jordan(&mut system, rows.len(), 0.0), free.len());
            moved.copy_from_slice(point);
            free.retain(|&var| {
                let change: f64 =
                    pivots.iter().map(|&(row, at)| system[row][rows.len()] * rows[at].gradient[var]).sum();
                let wanted = point[var] + change * self.scale(var, point[var]);
                moved[var] = if wanted.is_finite() { self.clamped(var, wanted) } else { point[var] };
                (moved[var] - point[var]).abs() >= 1e-3 * (wanted - point[var]).abs()
            });
            if free.len() == count {
                break;
            }
        }
        Ok(moved)
    }
}
