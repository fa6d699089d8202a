//! Turns a point in floats that nearly satisfies clauses into an exact model, or fails.

use super::Clauses;
use super::clauses::Atom;
use crate::HashMap;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::Rational;
use crate::poly::{Algebraic, Point, Poly, Var};
use crate::rewrite::real::{Constraint, Relation};
use crate::term::{Model, Value};

/// For one point. The degrees of its coordinates multiply along a chain of equations, and the next point may be easier.
const CONFIRMATION_WORK: u64 = 100 * MILLISECOND;

/// The nearest multiple of `2^-bits`. A common denominator keeps exact evaluation cheap.
fn dyadic(value: f64, bits: i32) -> Rational {
    Rational::from_f64((value * 2f64.powi(bits)).round() / 2f64.powi(bits)).unwrap_or_default()
}

/// By how much the atom fails, against the size of its terms.
fn slack(atom: &Atom, floats: &[f64]) -> f64 {
    let (value, size) = atom.value(floats);
    (if atom.constraint.relation == Relation::Eq { value.abs() } else { value }) / (size + 1e-9)
}

impl Clauses {
    /// A model near the point, if some work finds one.
    pub(super) fn confirm(&self, floats: &[f64], budget: &Budget) -> Result<Option<Model>, Stop> {
        Ok(attempt(self.exact_model(floats, &budget.slice(CONFIRMATION_WORK)))?.flatten())
    }

    /// Whether each clause holds but for small errors.
    pub(super) fn nearly_holds(&self, floats: &[f64]) -> bool {
        self.clauses.iter().all(|clause| clause.iter().any(|&atom| slack(&self.atoms[atom], floats) < 1e-8))
    }

    /// The equations among the atoms that satisfy their clauses best at the point.
    fn chosen_equations(&self, floats: &[f64]) -> Vec<&Atom> {
        let slack = |&atom: &usize| slack(&self.atoms[atom], floats);
        let best = |clause: &Vec<usize>| clause.iter().copied().min_by(|a, b| slack(a).total_cmp(&slack(b)));
        let mut chosen: Vec<usize> = self.clauses.iter().filter_map(best).collect();
        chosen.sort_unstable();
        chosen.dedup();
        chosen.iter().map(|&atom| &self.atoms[atom]).filter(|atom| atom.constraint.relation == Relation::Eq).collect()
    }

    /// All of those equations if they have no triangular order, and else none.
    pub(super) fn tangled_equations(&self, floats: &[f64], budget: &Budget) -> Result<Vec<&Atom>, Stop> {
        let equations = self.chosen_equations(floats);
        let steps = triangular_order(equations.iter().map(|atom| &atom.constraint.poly).collect(), floats, budget)?;
        Ok(if steps.len() < equations.len() { equations } else { Vec::new() })
    }

    /// Rounds the point in several ways, and solves the equations one variable at a time.
    fn exact_model(&self, floats: &[f64], budget: &Budget) -> Result<Option<Model>, Stop> {
        let equations = self.chosen_equations(floats).into_iter().map(|atom| &atom.constraint.poly);
        let steps = triangular_order(equations.collect(), floats, budget)?;
        // Short fractions hit solutions that are isolated. Ever finer grids stay inside inequalities that have room.
        let roundings: [&dyn Fn(f64) -> Rational; 5] = [
            &|value| Rational::near(value, 1e-3),
            &|value| Rational::near(value, 1e-10 * value.abs()),
            &|value| dyadic(value, 10),
            &|value| dyadic(value, 20),
            &|value| dyadic(value, 36),
        ];
        for round in roundings {
            let rationals: Vec<Rational> = floats.iter().map(|&value| round(value)).collect();
            budget.spend(10 * self.size() + 50 * floats.len() as u64)?;
            let mut point = Point::default();
            for (var, value) in rationals.iter().enumerate() {
                point.set(var as Var, value.clone().into(), budget)?;
            }
            for &(poly, var) in &steps {
                let roots = point.line(poly, var, budget)?.roots;
                let distance = |root: &Algebraic| {
                    root.as_root()
                        .floor_scaled(30, budget)
                        .map(|at| (at.to_f64() / 2f64.powi(30) - floats[var as usize]).abs())
                };
                let mut nearest: Option<(f64, Algebraic)> = None;
                for root in &roots {
                    let root = Algebraic::new(root, budget)?;
                    let distance = distance(&root)?;
                    nearest = nearest.filter(|(least, _)| *least <= distance).or(Some((distance, root)));
                }
                nearest.into_iter().try_for_each(|(_, root)| point.set(var, root, budget))?;
            }
            if let Some(model) = self.model_at(&point, budget)? {
                return Ok(Some(model));
            }
        }
        Ok(None)
    }

    /// The model, if the point satisfies every clause exactly.
    pub(super) fn model_at(&self, point: &Point, budget: &Budget) -> Result<Option<Model>, Stop> {
        'clauses: for clause in &self.clauses {
            for Constraint { poly, relation } in clause.iter().map(|&atom| &self.atoms[atom].constraint) {
                if relation.holds(point.sign(poly, budget)?) {
                    continue 'clauses;
                }
            }
            return Ok(None);
        }
        let mut model = Model::default();
        for (index, &(var, is_boolean)) in self.vars.iter().enumerate() {
            let value = if is_boolean {
                Value::Bool(point.sign(&Poly::var(index as Var), budget)? > 0)
            } else {
                Value::Real(point.get(index as Var).clone())
            };
            model.set(var, value);
        }
        Ok(Some(model))
    }
}

/// Equations, each with a variable to solve it for that no earlier one has. Those that fit no such order are left out.
fn triangular_order<'a>(
    mut equations: Vec<&'a Poly>,
    floats: &[f64],
    budget: &Budget,
) -> Result<Vec<(&'a Poly, Var)>, Stop> {
    let mut counts: HashMap<Var, usize> = HashMap::default();
    equations.iter().flat_map(|poly| poly.degrees()).for_each(|power| *counts.entry(power.var).or_default() += 1);
    let mut steps = Vec::new();
    loop {
        let before = equations.len();
        budget.spend(20 * equations.iter().map(|poly| poly.terms().len() as u64).sum::<u64>())?;
        equations.retain(|&poly| {
            let degrees = poly.degrees();
            // A steep slope keeps the root close when the other variables are rounded.
            let slope = |var: Var| {
                let factor =
                    |power: &crate::poly::Power| super::clauses::power(floats[power.var as usize], power.exponent);
                let terms = poly.derivative(var);
                terms
                    .terms()
                    .iter()
                    .map(|(monomial, by)| by.to_f64() * monomial.powers().iter().map(factor).product::<f64>())
                    .sum::<f64>()
                    .abs()
            };
            let own = degrees.iter().filter(|power| counts[&power.var] == 1);
            let merits = own.map(|power| (slope(power.var) * if power.exponent == 1 { 1e3 } else { 1.0 }, power.var));
            let Some((_, var)) = merits.max_by(|a, b| a.0.total_cmp(&b.0)) else { return true };
            degrees.iter().for_each(|power| *counts.entry(power.var).or_default() -= 1);
            steps.push((poly, var));
            false
        });
        if equations.len() == before {
            steps.reverse();
            return Ok(steps);
        }
    }
}
