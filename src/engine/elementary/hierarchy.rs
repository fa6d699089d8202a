//! The bounding methods in the order of their cost. Each one starts from what the earlier ones found.

use super::approximation::Approximation;
use super::context::{Context, cases};
use super::graph::{Graph, Kind};
use super::import::Import;
use super::node::{Id, Node};
use super::prune::{Arithmetic, Pruner};
use super::tape::Range;
use super::witness::enclosure;
use super::{addition, inspection, substitution};
use crate::HashMap;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::engine::qe;
use crate::engine::squares::Objective;
use crate::num::{End, Int, Interval, Number, Precise, Rational};
use crate::poly::Algebraic;
use crate::term::{Term, Terms};

/// Disjunctions beyond this many cases stay inside them, where only branching sees through them.
const MAX_CASES: usize = 64;
/// For each of substitution and inspection. They end soon if they help at all.
const SYMBOLIC_WORK: u64 = 20 * MILLISECOND;
/// For the exact bounds of a polynomial problem, before approximation takes over.
const CELL_WORK: u64 = 300 * MILLISECOND;
/// For each side.
const SQUARES_WORK: u64 = 500 * MILLISECOND;
/// For each side.
const APPROXIMATION_WORK: u64 = 2000 * MILLISECOND;
/// A trial with this fraction of that work comes first, so that all sides have a bound if the time runs out.
const TRIAL_DIVISOR: u64 = 100;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    pub value: Rational,
    pub strict: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bounds {
    Contradictory,
    /// `None` means that no bound was found on that side.
    Range {
        lower: Option<Endpoint>,
        upper: Option<Endpoint>,
    },
}

/// One side of the term in one case, as the upper bound of the term or its negation.
struct Side {
    goal: Id,
    upper: End<Precise>,
    is_tight: bool,
}

struct Case {
    context: Context,
    /// The lower side, then the upper.
    sides: [Side; 2],
    is_empty: bool,
}

impl Side {
    fn improve(&mut self, upper: End<Precise>) {
        if self.upper.is_above(&upper) {
            self.upper = upper;
        }
    }
}

/// Numbers that bound the term wherever the assumptions hold: the best found when the budget ends.
///
/// Given the work, each is within `precision` of the infimum or supremum.
pub fn bounds(
    terms: &Terms,
    assumptions: &[Term],
    term: Term,
    precision: &Rational,
    budget: &Budget,
    stats: &mut Stats,
) -> Bounds {
    let Ok(mut hierarchy) = Hierarchy::new(terms, assumptions, term, precision, budget) else {
        return Bounds::Range { lower: None, upper: None };
    };
    let exact = |budget: &Budget| by_cells(terms, assumptions, term, bits_for(precision), budget);
    if hierarchy.refine(exact, |budget| objective(terms, assumptions, term, budget), budget, stats).is_err() {
        stats.add("bounds-cut-short", 1);
    }
    hierarchy.result()
}

/// The infimum and supremum of a polynomial problem. `None` if it has no solution.
fn by_cells(
    terms: &Terms,
    assumptions: &[Term],
    term: Term,
    bits: u32,
    budget: &Budget,
) -> Result<Option<Range>, Stop> {
    let Some([lower, upper]) = qe::range(terms, assumptions, term, budget)? else { return Ok(None) };
    let around = |extremum: Option<End<Algebraic>>| {
        let Some(extremum) = extremum else { return Ok(Range::all()) };
        let mut range = enclosure(&extremum.value, bits, budget)?;
        (range.low.open, range.high.open) = (extremum.open, extremum.open);
        Ok(range)
    };
    Ok(Some(Range { low: around(lower)?.low, high: around(upper)?.high }))
}

/// The problem as one of polynomials, in which the functions are variables that the addition theorems relate.
fn objective(terms: &Terms, assumptions: &[Term], term: Term, budget: &Budget) -> Result<Objective, Stop> {
    budget.spend(terms.count() as u64)?;
    let terms = &mut terms.clone();
    let expansion = addition::expand(terms, assumptions, &[term], budget)?;
    Objective::new(terms, &expansion.formulas, expansion.images[0], budget)
}

fn bits_for(precision: &Rational) -> u32 {
    precision.inverse().ceil().bits() + 64
}

pub(super) struct Hierarchy<'a> {
    graph: Graph,
    cases: Vec<Case>,
    precision: &'a Rational,
    is_integer: bool,
    has_functions: bool,
}

impl<'a> Hierarchy<'a> {
    /// Builds the contexts, and with them the bounds by propagation.
    pub fn new(
        terms: &Terms,
        assumptions: &[Term],
        term: Term,
        precision: &'a Rational,
        budget: &Budget,
    ) -> Result<Hierarchy<'a>, Stop> {
        let Import { mut graph, roots, .. } =
            Import::new(terms, &[&[term], assumptions].concat(), &HashMap::default(), budget)?;
        let mut found = Vec::new();
        for formulas in cases(&mut graph, &roots[1..], MAX_CASES) {
            if let Some(context) = Context::new(&mut graph, &formulas, roots[0], bits_for(precision), budget)? {
                let sides = [-1, 1].map(|way| Side {
                    goal: graph.scaled(context.goal, way),
                    upper: if way > 0 { context.goal_range.high.clone() } else { context.goal_range.low.negated() },
                    is_tight: false,
                });
                found.push(Case { context, sides, is_empty: false });
            }
        }
        let has_functions = terms.features(&[assumptions, &[term]].concat()).elementary;
        Ok(Hierarchy { graph, cases: found, precision, is_integer: terms.is_integer(term), has_functions })
    }

    pub fn refine(
        &mut self,
        exact: impl FnOnce(&Budget) -> Result<Option<Range>, Stop>,
        objective: impl Fn(&Budget) -> Result<Objective, Stop>,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        self.by_expressions(budget)?;
        if self.cases.iter().flat_map(|case| &case.sides).all(|side| side.is_tight) {
            return Ok(());
        }
        let range = if is_switched_off("bounds-by-cells") { None } else { attempt(exact(&budget.slice(CELL_WORK)))? };
        let Some(range) = range else { return self.by_iteration(objective, budget, stats) };
        stats.add("bounds-by-cells", 1);
        for case in &mut self.cases {
            case.is_empty |= range.is_none();
            for (side, upper) in
                case.sides.iter_mut().zip(range.iter().flat_map(|it| [it.low.negated(), it.high.clone()]))
            {
                side.improve(upper);
            }
        }
        Ok(())
    }

    /// Substitution and derivative inspection.
    pub fn by_expressions(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (graph, work) = (&mut self.graph, SYMBOLIC_WORK / self.cases.len().clamp(1, 8) as u64);
        for Case { context, sides, .. } in &mut self.cases {
            for side in sides {
                if let Some(upper) = attempt(substitution::supremum(graph, context, side.goal, &budget.slice(work)))? {
                    side.improve(upper);
                }
                if let Some(found) = attempt(inspection::supremum(graph, context, side.goal, &budget.slice(work)))? {
                    side.is_tight = context.facts.is_empty() && found.gap < self.precision.to_f64() / 2.0;
                    side.is_tight &= !graph.kinds.contains(&Kind::Integer);
                    side.improve(found.upper);
                }
            }
        }
        Ok(())
    }

    /// Bounds the open sides of all cases at once.
    fn by_squares(&mut self, objective: &Objective, budget: &Budget, stats: &mut Stats) -> Result<(), Stop> {
        for (index, way) in [(0, 1), (1, -1)] {
            if self.cases.iter().any(|case| case.is_open_or_unbounded(index))
                && let Some(floor) = objective.floor(way, self.precision, &budget.slice(SQUARES_WORK), stats)?
            {
                stats.add("bounds-by-squares", 1);
                let upper = Range::around(&-floor.value, bits_for(self.precision)).high;
                for side in self.cases.iter_mut().map(|case| &mut case.sides[index]) {
                    side.improve(upper.clone());
                    side.is_tight |= floor.is_tight;
                }
            }
        }
        Ok(())
    }

    fn by_iteration(
        &mut self,
        objective: impl Fn(&Budget) -> Result<Objective, Stop>,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        // A power of two up to half the precision. Rounding to a decimal takes a quarter more.
        let halvings = (Rational::from(2) / self.precision).ceil().bits();
        let tolerance = &Rational::power_of_two(-i64::from(halvings));
        let work = APPROXIMATION_WORK / self.cases.len() as u64;
        let turn = |(case, index): (usize, usize)| {
            let share = Share::new(work / TRIAL_DIVISOR, 100 * (TRIAL_DIVISOR - 1));
            Turn::new("bounds-by-iteration", share, move |this: &mut Self, slice: &Budget, stats| {
                let (graph, case, slice) = (&mut this.graph, &mut this.cases[case], slice.slice(work));
                let is_last_try = slice.remaining() > work / TRIAL_DIVISOR;
                if case.is_open(index) {
                    attempt(case.approximate::<f64>(graph, index, tolerance, &slice, stats))?;
                }
                if case.is_open(index) && slice.remaining() > 0 {
                    attempt(case.approximate::<Precise>(graph, index, tolerance, &slice, stats))?;
                }
                Err(if case.is_open(index) && !is_last_try { Stop::Work } else { Stop::Incomplete("the side is done") })
            })
        };
        // Every side is needed, so none wins: each drops out when it is done.
        let mut turns: Vec<_> = (0..self.cases.len()).flat_map(|case| [(case, 1), (case, 0)]).map(turn).collect();
        // Sums of squares come after the trials, which settle most problems in few variables.
        turns.push(Turn::new("bounds-by-squares", Share::new(3 * SQUARES_WORK, 0), |this: &mut Self, slice, stats| {
            if this.cases.iter().any(|case| case.is_open_or_unbounded(0) || case.is_open_or_unbounded(1)) {
                attempt(objective(&slice.slice(SQUARES_WORK)).and_then(|it| this.by_squares(&it, slice, stats)))?;
            }
            Err(Stop::Incomplete("the squares are done"))
        }));
        attempt::<()>(take_turns(turns, self, budget, stats)).map(drop)
    }

    pub fn result(&self) -> Bounds {
        let range = |case: &Case| {
            Range::all().meet(&Range { low: case.sides[0].upper.negated(), high: case.sides[1].upper.clone() })
        };
        let range = Range::join(self.cases.iter().filter(|case| !case.is_empty).map(range));
        let Some(range) = (if self.is_integer { range.and_then(|range| range.integers()) } else { range }) else {
            return Bounds::Contradictory;
        };
        let lower = self.readable(&range.low.negated()).map(|end| Endpoint { value: -end.value, ..end });
        Bounds::Range { lower, upper: self.readable(&range.high) }
    }

    /// Keeps an exact upper bound, and raises one that looks like the result of rounding to a short decimal.
    fn readable(&self, upper: &End<Precise>) -> Option<Endpoint> {
        let value = upper.value.to_rational()?;
        let denominator = value.denominator();
        let is_binary = denominator.trailing_zeros() >= Some(24) && denominator.residue(5u64.pow(10)) != 0;
        if !(is_binary || (self.has_functions && denominator.bits() > 64)) {
            return Some(Endpoint { value, strict: upper.open });
        }
        let (mut scale, least) = (Int::ONE, (Rational::from(4) / self.precision).ceil());
        while scale < least {
            scale *= Int::from(10);
        }
        let raised = Rational::new((&value * Rational::from(scale.clone())).ceil(), scale);
        Some(Endpoint { strict: upper.open || raised > value, value: raised })
    }
}

impl Case {
    fn is_open(&self, side: usize) -> bool {
        !self.is_empty && !self.sides[side].is_tight
    }

    /// Splitting boxes gives up on an unbounded one, where algebra may still find a bound.
    fn is_open_or_unbounded(&self, side: usize) -> bool {
        self.is_open(side) || (!self.is_empty && !self.sides[side].upper.value.is_finite())
    }

    fn approximate<N: Arithmetic>(
        &mut self,
        graph: &mut Graph,
        index: usize,
        tolerance: &Rational,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        let (side, bits) = (&mut self.sides[index], self.context.bits);
        let known = Range { high: side.upper.clone(), ..Range::all() }.convert::<N>(bits);
        // No arithmetic is asked for more digits than it has.
        let resolution = |end: &End<N>| (end.value.to_f64().abs() + 1e-3) * 0.5f64.powi(end.value.bits() as i32 - 13);
        let [step, _] = N::around(tolerance, bits);
        let step = if step.bits() == 53 { N::from_f64(step.to_f64().max(1e-12)) } else { step };
        let pruner = Pruner::<N>::new(graph, &self.context, Some(side.goal), budget)?;
        let mut search = Approximation::new(pruner, known.high, step.clone());
        let result = search.run(budget);
        stats.add("bounds-regions", search.regions);
        let Some(high) = search.upper() else {
            self.is_empty = true;
            return result;
        };
        let is_resolved = step.to_f64().max(resolution(&high)) <= tolerance.to_f64() * 1.01;
        side.is_tight = result.is_ok() && (is_resolved || !high.value.is_finite() || step.bits() > 53);
        side.improve(Interval { high, ..Interval::all() }.convert(bits).high);
        result
    }
}

/// The inequality prover (section 2): whether in each case the others bound some comparison away from its signs.
pub fn refutes(graph: &mut Graph, formulas: &[Id], budget: &Budget) -> Result<bool, Stop> {
    'cases: for case in cases(graph, formulas, MAX_CASES / 4) {
        let zero = graph.constant(0);
        let Some(context) = Context::new(graph, &case, zero, 0, budget)? else { continue };
        for &fact in context.facts.iter().rev() {
            let Node::Atom(operand, signs) = graph[fact] else { continue };
            for way in [1, -1].into_iter().filter(|&way| !signs.contains(-way)) {
                let goal = graph.scaled(operand, way);
                let excludes = |upper: End<Precise>| {
                    signs.scaled(way).decide(Range { high: upper, ..Range::all() }.signs()) == Some(false)
                };
                let slice = || budget.slice(budget.remaining() / 3);
                if attempt(substitution::supremum(graph, &context, goal, &slice()))?.is_some_and(excludes)
                    || attempt(inspection::supremum(graph, &context, goal, &slice()))?
                        .is_some_and(|it| excludes(it.upper))
                {
                    continue 'cases;
                }
            }
        }
        return Ok(false);
    }
    Ok(true)
}
