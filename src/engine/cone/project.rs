//! Reduction by a cone (section 4 of the bounds paper). Each monomial is a dimension of a polyhedron, and the worst
//! ones are projected away until the goal would lose its bound.

use super::products::Recipe;
use super::ratio::{Ratio, evaluate};
use super::sample::Sample;
use super::symbols::Weight;
use super::{Cone, Fact};
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Poly};
use crate::theory::simplex::{Ascent, Var};
use crate::{HashMap, HashSet};

/// The work of one projection, for each unit of the square of its depth.
const WORK_PER_SQUARED_DEPTH: u64 = 3 * MILLISECOND / 2;
/// Bounds are sought from this many samples, because different ones may be tightest in different places.
const STARTS: usize = 3;
/// How often a bound gets more products to make it tighter: one with variables, and a constant.
const TIGHTENINGS: [u32; 2] = [2, 8];
/// A sum this much smaller than its summands is evaluated exactly.
const CANCELLATION: f64 = 1e-4;
/// The model may pass a limit by this much through rounding alone.
const TOLERANCE: f64 = 1e-9;

const ANY: u64 = u64::MAX;
const CONSTANTS: Weight = Weight { hidden: 0, floors: 0, degree: 0 };
const WITHOUT_FLOORS: Weight = Weight { hidden: 0, floors: 0, degree: ANY };
const WITHOUT_HIDDEN: Weight = Weight { hidden: 0, floors: ANY, degree: ANY };

/// An upper bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bound {
    pub value: Ratio,
    pub strict: bool,
}

struct Dimension {
    monomial: Monomial,
    start: f64,
    degree: u64,
    /// By how much the products that bound it may raise the degree.
    allowance: u64,
    /// Whether it has the products that bound it below, and above.
    bounded: [bool; 2],
}

struct Projection<'a> {
    cone: &'a Cone,
    sample: &'a Sample,
    /// The sample in floating point.
    point: Vec<f64>,
    ascent: Ascent,
    columns: HashMap<Monomial, Var>,
    dimensions: HashMap<Var, Dimension>,
    recipes: HashSet<Recipe>,
    rows: HashSet<Fact>,
    /// Heavier monomials are projected away.
    ceiling: Weight,
    depth: u32,
    /// In a refutation, a dimension that is 0 in every model. It starts at 1, and makes up for what the sample breaks.
    excuse: Option<Var>,
    budget: Budget,
}

/// Passes on the end of the caller's budget, but not the end of one projection's share of it.
fn unless_spent(result: Result<(), Stop>, budget: &Budget) -> Result<(), Stop> {
    if result == Err(Stop::Work) { budget.spend(0) } else { result }
}

impl<'a> Projection<'a> {
    fn new(cone: &'a Cone, sample: &'a Sample, ceiling: Weight, depth: u32, budget: &Budget) -> Projection<'a> {
        let (ascent, columns, dimensions, recipes, rows) = Default::default();
        let budget = budget.slice(WORK_PER_SQUARED_DEPTH.saturating_mul(u64::from(depth).pow(2)));
        let point = sample.values.iter().map(Rational::to_f64).collect();
        Projection {
            cone,
            sample,
            point,
            ascent,
            columns,
            dimensions,
            recipes,
            rows,
            ceiling,
            depth,
            excuse: None,
            budget,
        }
    }

    fn add_facts(&mut self) -> Result<(), Stop> {
        self.cone.facts.iter().try_for_each(|fact| self.add_row(fact.clone(), u64::from(self.depth) - 1))
    }

    fn start(&mut self, goal: &Poly) -> Result<(), Stop> {
        let (sum, start) = self.linearize(goal, u64::from(self.depth) - 1)?;
        self.ascent.set_goal(&sum, start);
        self.add_facts()
    }

    fn column(&mut self, monomial: &Monomial, allowance: u64) -> Var {
        if let Some(&var) = self.columns.get(monomial) {
            return var;
        }
        let weight = self.cone.symbols.weight(monomial);
        let var = self.ascent.new_dimension(weight > self.ceiling, weight.degree * 64 + weight.floors + weight.hidden);
        let factors = monomial.powers().iter().flat_map(|power| (0..power.exponent).map(|_| power.var as usize));
        let start = factors.map(|var| self.point[var]).product();
        self.columns.insert(monomial.clone(), var);
        self.dimensions.insert(
            var,
            Dimension { monomial: monomial.clone(), start, degree: weight.degree, allowance, bounded: [false; 2] },
        );
        var
    }

    /// The polynomial as a sum of dimensions, and its value at the sample.
    fn linearize(&mut self, poly: &Poly, allowance: u64) -> Result<(Vec<(Var, Int)>, f64), Stop> {
        let (mut sum, mut value, mut size) = (Vec::with_capacity(poly.terms().len()), 0.0, 0.0);
        for (monomial, coefficient) in poly.terms() {
            let var = self.column(monomial, allowance);
            let summand = coefficient.to_f64() * self.dimensions[&var].start;
            (value, size) = (value + summand, size + summand.abs());
            sum.push((var, coefficient.clone()));
        }
        let cancels = value.abs() < CANCELLATION * size;
        self.budget.spend(30 + sum.len() as u64 * if cancels { 100 } else { 15 })?;
        Ok((sum, if cancels { evaluate(poly, &self.sample.values).to_f64() } else { value }))
    }

    fn add_row(&mut self, fact: Fact, allowance: u64) -> Result<(), Stop> {
        if self.rows.contains(&fact) {
            return Ok(());
        }
        let (mut sum, mut start) = self.linearize(&fact.poly, allowance)?;
        if let Some(excuse) = self.excuse.filter(|_| start < 0.0 || (start == 0.0 && fact.strict)) {
            let need = Rational::from_f64(1.0 - 2.0 * start).map_or(Int::ONE, |need| need.ceil());
            start += need.to_f64();
            sum.push((excuse, need));
        }
        self.ascent.add_constraint(sum, fact.strict, start);
        self.rows.insert(fact);
        Ok(())
    }

    /// Adds the products that can stop these dimensions from moving so. Returns whether there were any.
    fn restrain(&mut self, motions: &[(Var, f64)]) -> Result<bool, Stop> {
        let before = self.rows.len();
        for &(var, motion) in motions.iter().filter(|(_, motion)| *motion != 0.0) {
            let Some(dimension) = self.dimensions.get_mut(&var) else { continue };
            if std::mem::replace(&mut dimension.bounded[usize::from(motion > 0.0)], true) {
                continue;
            }
            let Dimension { degree, allowance, .. } = *dimension;
            for recipe in self.cone.recipes(&dimension.monomial, motion > 0.0, self.depth, &self.budget)? {
                if self.recipes.contains(&recipe) {
                    continue;
                }
                let product = self.cone.multiply(&recipe, &self.budget)?;
                let new = product.poly.terms().iter().filter(|(monomial, _)| !self.columns.contains_key(monomial));
                let highest = new.map(|(monomial, _)| self.cone.symbols.weight(monomial).degree).max().unwrap_or(0);
                if let Some(left) = allowance.checked_sub(highest.saturating_sub(degree)) {
                    self.add_row(product, left)?;
                    self.recipes.insert(recipe);
                }
            }
        }
        Ok(self.rows.len() > before)
    }

    /// Adds products on the dimensions that have moved. Returns whether one excludes the model, which then starts anew.
    fn tighten(&mut self) -> Result<bool, Stop> {
        self.budget.spend(2 * self.columns.len() as u64)?;
        let motions: Vec<_> = self.columns.values().map(|&var| (var, self.ascent.displacement(var))).collect();
        Ok(self.restrain(&motions)? && self.ascent.rewind())
    }

    /// A bound on the goal, with no more products than it takes to have one that may be below the limit.
    fn climb(&mut self, limit: f64) -> Result<Option<Bound>, Stop> {
        while let Some(next) = self.ascent.next_move() {
            if self.ascent.height() > limit {
                if !self.tighten()? {
                    return Ok(None);
                }
            } else if !self.ascent.advance(&next, &self.budget)? {
                if !self.restrain(&next.speeds)? {
                    return Ok(None);
                }
                self.ascent.rewind();
            }
        }
        Ok(Some(self.summit()))
    }

    /// Seeks ever less constant bounds until one is enough. `best` is the last.
    fn minimize(
        &mut self,
        limit: f64,
        is_enough: impl Fn(&Bound) -> bool,
        best: &mut Option<Bound>,
    ) -> Result<(), Stop> {
        while let Some(bound) = self.climb(limit)? {
            if is_enough(best.insert(bound)) || !self.tighten()? {
                break;
            }
        }
        Ok(())
    }

    fn summit(&self) -> Bound {
        let summit = self.ascent.summit();
        let term = |(var, coefficient)| (self.dimensions[&var].monomial.clone(), coefficient);
        let value = Ratio::new(Poly::from_terms(summit.sum.into_iter().map(term).collect()), summit.scale);
        Bound { value, strict: summit.strict }
    }

    /// Adds a bound to `found`, projects its leading monomial away, and goes on while there is a bound that is
    /// heavier than `least`.
    fn descend(&mut self, goal: &Ratio, least: Weight, found: &mut Vec<Bound>) -> Result<(), Stop> {
        self.start(&goal.poly)?;
        let (symbols, reserve, mut tightenings) = (&self.cone.symbols, self.budget.remaining() / 2, 0);
        while let Some(Bound { value, strict }) = self.climb(f64::INFINITY)? {
            let lead = symbols.leading(&value.poly).map(|(lead, _)| lead.clone()).unwrap_or_default();
            found.push(Bound { value: Ratio::new(value.poly, value.scale * &goal.scale), strict });
            tightenings += 1;
            if tightenings <= TIGHTENINGS[usize::from(lead.is_one())]
                && self.budget.remaining() > reserve
                && self.tighten()?
            {
                continue;
            }
            (self.ceiling, tightenings) = (symbols.weight(&lead), 0);
            if self.ceiling <= least {
                break;
            }
            self.budget.spend(5 * self.columns.len() as u64)?;
            for (monomial, &var) in &self.columns {
                if *monomial == lead || symbols.weight(monomial) > self.ceiling {
                    self.ascent.release(var);
                }
            }
        }
        Ok(())
    }
}

impl Cone {
    /// Upper bounds without hidden variables, by products of this depth: the tightest at a few samples, and ever
    /// simpler ones down to the least in the order. They have floors only if that is allowed.
    pub fn reduce(&self, value: &Ratio, depth: u32, with_floors: bool, budget: &Budget) -> Result<Vec<Bound>, Stop> {
        let (goal, mut found, mut least) = (self.normal_form(value, budget)?, Vec::new(), CONSTANTS);
        if depth > self.useful_depth(&goal.poly, depth) {
            return Ok(found);
        }
        let ceiling = if with_floors { WITHOUT_HIDDEN } else { WITHOUT_FLOORS };
        for sample in self.samples.iter().take(STARTS) {
            let mut projection = Projection::new(self, sample, ceiling, depth, budget);
            unless_spent(projection.descend(&goal, least, &mut found), budget)?;
            // How simple a bound can be does not depend on the sample.
            let weights = found.iter().map(|bound| self.symbols.leading_weight(&bound.value.poly));
            let Some(weight) = weights.min() else { break };
            least = weight;
        }
        Ok(found)
    }

    /// A constant upper bound. The search ends once one is enough, or none can be at most the limit.
    pub(super) fn supremum(
        &self,
        poly: &Poly,
        (limit, is_enough): (f64, impl Fn(&Rational, bool) -> bool),
        depth: u32,
        budget: &Budget,
    ) -> Result<Option<(Rational, bool)>, Stop> {
        let goal = self.reduced(poly.clone(), budget)?;
        let Some(sample) = self.samples.first() else { return Ok(None) };
        let scale = Rational::from(goal.scale);
        let constant = |bound: &Bound| bound.value.as_constant().expect("every monomial was projected away") / &scale;
        let (mut projection, mut best) = (Projection::new(self, sample, CONSTANTS, depth, budget), None);
        let result = projection.start(&goal.poly).and_then(|()| {
            let limit = limit * scale.to_f64() + TOLERANCE * (1.0 + projection.ascent.height().abs());
            projection.minimize(limit, |bound| is_enough(&constant(bound), bound.strict), &mut best)
        });
        unless_spent(result, budget)?;
        Ok(best.map(|bound| (constant(&bound), bound.strict)))
    }

    /// Whether products up to this depth show that the assumptions have no model.
    pub(super) fn is_refuted(&self, depth: u32, budget: &Budget) -> Result<bool, Stop> {
        let Some(sample) = self.samples.first().filter(|sample| !sample.is_model() && !self.contradictory) else {
            return Ok(self.contradictory);
        };
        // The bound is a constant, and it is on minus the excuse.
        let excludes_zero = |bound: &Bound| bound.value.poly.leading_sign() < i32::from(bound.strict);
        for depth in 1..=self.useful_depth(&Poly::ZERO, depth) {
            let (mut projection, mut best) = (Projection::new(self, sample, CONSTANTS, depth, budget), None);
            let excuse = projection.ascent.new_dimension(true, u64::MAX);
            projection.excuse = Some(excuse);
            projection.ascent.set_goal(&[(excuse, -Int::ONE)], -1.0);
            let result = projection.add_facts().and_then(|()| projection.minimize(TOLERANCE, excludes_zero, &mut best));
            unless_spent(result, budget)?;
            if best.as_ref().is_some_and(excludes_zero) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
