//! Deciding formulas: branch and prune for `unsat`, and descent from many points for `sat`.

use fastrand::Rng;

use super::branch::BranchAndPrune;
use super::context::Context;
use super::descent::Descent;
use super::floats::{Floats, middle};
use super::graph::{Graph, Kind};
use super::hierarchy::refutes;
use super::import::Import;
use super::node::{Binary, Id, Node};
use super::prune::Pruner;
use super::tape::{Range, Tape};
use super::witness::{decimal, eighths_of_turn, enclosure, outside_values, representative};
use crate::HashMap;
use crate::base::budget::{Budget, Stop, attempt};
use crate::base::stats::Stats;
use crate::num::{Interval, Number, Rational};
use crate::term::{Evaluator, Model, Op, Outcome, Term, Terms, Value};

/// A region this deep, for each variable, most likely holds a solution or touches one.
const DEPTH_PER_VARIABLE: usize = 70;
/// With more variables than this, few are ever split.
const MAX_SPLIT_VARIABLES: usize = 12;
/// Once a box is given up there is no `unsat`. The search goes on to this many, as each is a good start for a descent.
const MAX_UNDECIDED: usize = 30;
/// Starting points, and candidates without a proof, after which the descent gives up.
const MAX_STARTS: u64 = 200_000;
const MAX_REJECTED: usize = 300;

pub struct Search {
    formulas: Vec<Term>,
    graph: Graph,
    roots: Vec<Id>,
    leaves: Vec<Term>,
    context: Context,
    boxes: BranchAndPrune,
    starts: u64,
    rejected: usize,
    rng: Rng,
}

impl Search {
    /// `None` means that propagation alone refutes the formulas.
    pub fn new(terms: &Terms, formulas: &[Term], seed: u64, budget: &Budget) -> Result<Option<Search>, Stop> {
        Search::of(Import::new(terms, formulas, &HashMap::default(), budget)?, formulas, seed, budget)
    }

    /// A search only where each function is inside its domain, whose `unsat` therefore proves nothing.
    ///
    /// Enclosures exclude nothing outside a domain, so the whole search can get lost there. `None` if it would not help.
    pub fn inside_domains(
        terms: &Terms,
        formulas: &[Term],
        seed: u64,
        budget: &Budget,
    ) -> Result<Option<Search>, Stop> {
        let mut import = Import::new(terms, formulas, &HashMap::default(), budget)?;
        let graph = &mut import.graph;
        for id in graph.below(&import.roots, |_| true) {
            let (operand, domain) = match graph[id] {
                Node::Unary(function, operand) => (operand, function.domain()),
                Node::Binary(Binary::Power, [base, _]) => (base, Interval::above(0.0, false)),
                _ => continue,
            };
            for (end, way) in [(domain.low, 1), (domain.high, -1)] {
                import
                    .roots
                    .extend(Rational::from_f64(end.value).map(|limit| graph.beyond(operand, limit, way, end.open)));
            }
        }
        if import.roots.len() == formulas.len() { Ok(None) } else { Search::of(import, formulas, seed, budget) }
    }

    fn of(import: Import, formulas: &[Term], seed: u64, budget: &Budget) -> Result<Option<Search>, Stop> {
        let Import { mut graph, roots, leaves } = import;

        let zero = graph.constant(0);
        let Some(context) = Context::new(&mut graph, &roots, zero, 0, budget)? else { return Ok(None) };
        let max_depth =
            DEPTH_PER_VARIABLE * (1 + context.ranges.len() - context.definitions.len()).min(MAX_SPLIT_VARIABLES);
        let boxes = BranchAndPrune::within(&mut graph, &context, max_depth, budget)?;
        let (formulas, rng) = (formulas.to_vec(), Rng::with_seed(seed));
        Ok(Some(Search { formulas, graph, roots, leaves, context, boxes, starts: 0, rejected: 0, rng }))
    }

    /// Tries substitution and derivative inspection on each comparison.
    pub fn inspect(&mut self, budget: &Budget) -> Result<Outcome, Stop> {
        match refutes(&mut self.graph, &self.roots, budget) {
            Ok(true) => Ok(Outcome::Unsat),
            Err(stop) if stop.ends_query() => Err(stop),
            _ => Err(Stop::Incomplete("no comparison is out of its bounds")),
        }
    }

    pub fn branch(&mut self, terms: &Terms, slice: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let budget = slice.unsliced();
        while !self.boxes.is_refuted(MAX_UNDECIDED)? {
            slice.spend(50)?;
            stats.add("elementary-regions", 1);
            if let Some(point) = self.boxes.step(&budget)?
                && let Some(model) = self.polish(terms, point, f64::NAN, &Model::default(), &budget)?
            {
                return Ok(Outcome::Sat(model));
            }
        }
        Ok(Outcome::Unsat)
    }

    pub fn descend(&mut self, terms: &Terms, slice: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let (budget, outsides) = (slice.unsliced(), outside_values(terms, &self.formulas));
        while self.starts < MAX_STARTS && self.rejected < MAX_REJECTED {
            slice.spend(50)?;
            stats.add("elementary-starts", 1);
            let (start, rng) = (self.starts, &mut self.rng);
            self.starts += 1;
            let spread = [1.0, 4.0, 30.0, 1000.0][rng.usize(..4)];
            let mut pick = |range: &Interval| match start {
                0 | 1 if range.contains_zero() => 0.0,
                0..4 => middle(range),
                _ => random_in(range, spread, rng),
            };
            let pruner = &self.boxes.pruner;
            let mut ranges = pruner.root.ranges.clone();
            if start % 2 == 1 {
                let (_, values) = pruner.dive(&pruner.root, |range| Some(pick(range)), &budget)?;
                pruner.tape.read_vars(&values, &mut ranges);
            }
            let point = ranges.iter().map(pick).collect();
            // Points inside the domains come first.
            let outside = if start < 48 || start % 8 < 6 {
                f64::NAN
            } else {
                outsides[start as usize / 8 % outsides.len()].to_f64()
            };
            if let Some(model) = self.polish(terms, point, outside, &Model::default(), &budget)? {
                return Ok(Outcome::Sat(model));
            }
        }
        Err(Stop::Incomplete("no point was found that enclosures prove"))
    }

    /// Looks for a solution near the model of a relaxation.
    pub fn repair(&mut self, terms: &Terms, model: &Model, budget: &Budget) -> Result<Option<Model>, Stop> {
        let mut point = vec![0.0; self.graph.kinds.len()];
        for (coordinate, &leaf) in point.iter_mut().zip(&self.leaves) {
            *coordinate = match attempt(Evaluator::default().eval(terms, model, leaf, budget))? {
                Some(Value::Real(value)) => enclosure(&value, 64, budget)?.low.value.to_f64(),
                value => f64::from(value == Some(Value::Bool(true))),
            };
        }
        self.polish(terms, point, f64::NAN, model, budget)
    }

    /// Descends from the point, and gives `base` with the values reached if enclosures prove them.
    ///
    /// If `outside` is not a number, the descent keeps inside the domains.
    fn polish(
        &mut self,
        terms: &Terms,
        mut point: Vec<f64>,
        outside: f64,
        base: &Model,
        budget: &Budget,
    ) -> Result<Option<Model>, Stop> {
        for (coordinate, kind) in point.iter_mut().zip(&self.graph.kinds) {
            *coordinate = if *kind == Kind::Real { *coordinate } else { coordinate.round() }.clamp(-1e300, 1e300);
        }
        let Pruner { tape, facts, root, .. } = &self.boxes.pruner;
        let descent = Descent { tape, facts, ranges: &root.ranges, outside, budget };
        if self.rejected >= MAX_REJECTED || !descent.run(&mut point)? {
            return Ok(None);
        }
        // Short decimals read better, and are often the exact solution.
        let mut candidates: Vec<Vec<Rational>> = Vec::new();
        for places in [Some(0), Some(1), Some(3), Some(6), None] {
            let values = self.rounded(&point, places);
            let floats: Vec<f64> = values.iter().map(Rational::to_f64).collect();
            if places.is_none() || (candidates.is_empty() && descent.holds(&floats)?) {
                candidates.push(values);
            }
        }
        let snap =
            |&value: &f64| eighths_of_turn(value, 1e-5).map_or(value, |it| f64::from(it) * std::f64::consts::FRAC_PI_4);
        candidates.push(self.rounded(&Vec::from_iter(point.iter().map(snap)), None));
        candidates.dedup();
        for values in candidates {
            let model = self.model(terms, values, outside, base, budget)?;
            if super::holds(terms, &self.formulas, &model, budget)? {
                return Ok(Some(model));
            }
        }
        self.rejected += 1;
        Ok(None)
    }

    /// The point in decimals, inside the exact ranges.
    fn rounded(&self, point: &[f64], places: Option<u32>) -> Vec<Rational> {
        let round = |(&coordinate, range): (&f64, &Range)| {
            let places = places.unwrap_or((17.0 - coordinate.abs().max(1e-30).log10()).max(0.0) as u32);
            let value = decimal(&Rational::from_f64(coordinate).unwrap_or_default(), places);
            let (low, high) = (range.low.value.to_rational(), range.high.value.to_rational());
            match (low.filter(|low| value <= *low), high.filter(|high| value >= *high)) {
                (Some(low), _) if !range.low.open => low,
                (_, Some(high)) if !range.high.open => high,
                (None, None) => value,
                _ => Rational::from_f64(coordinate).unwrap_or_default(),
            }
        };
        point.iter().zip(&self.context.ranges).map(round).collect()
    }

    /// Adds the values of the variables that equations define.
    fn model(
        &self,
        terms: &Terms,
        mut values: Vec<Rational>,
        outside: f64,
        base: &Model,
        budget: &Budget,
    ) -> Result<Model, Stop> {
        let defined: Vec<Id> = self.context.definitions.iter().map(|definition| definition.1).collect();
        let (tape, quick) = (Tape::new(&self.graph, &defined, 0), Tape::new(&self.graph, &defined, 0));
        let ranges = tape.evaluate(&Vec::from_iter(values.iter().map(|value| Range::around(value, 0))), budget)?;
        let point: Vec<f64> = values.iter().map(Rational::to_f64).collect();
        let floats = Floats::new(&quick, &point, if outside.is_nan() { 0.0 } else { outside });
        for &(var, id) in &self.context.definitions {
            let estimate = || Rational::from_f64(floats.values[quick.place(id)]);
            values[var] = representative(&ranges[tape.place(id)]).or_else(estimate).unwrap_or_default();
        }
        let mut model = base.clone();
        for ((&leaf, value), kind) in self.leaves.iter().zip(values).zip(&self.graph.kinds) {
            if terms.op(leaf) == Op::Var {
                model.set(leaf, if *kind == Kind::Boolean { Value::Bool(value.is_positive()) } else { value.into() });
            }
        }
        Ok(model)
    }
}

/// Uniform in a range of moderate width, and else mostly near its smallest numbers.
fn random_in(range: &Interval, spread: f64, rng: &mut Rng) -> f64 {
    let (mut low, mut high) = (range.low.value, range.high.value);
    if !range.is_bounded() || (range.width() > 20.0 * spread && rng.bool()) {
        let nearest = 0f64.clamp(low, high);
        let reach = spread * (1.0 + nearest.abs());
        (low, high) = (low.max(nearest - reach), high.min(nearest + reach));
    }
    let share = rng.f64();
    (low * (1.0 - share) + high * share).max(low).min(high).clamp(-1e300, 1e300)
}
