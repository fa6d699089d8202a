//! Numeric bounds on a polynomial: Lasserre's relaxation estimates the least value, and a refutation of anything
//! lower makes that a bound.

use super::face::MAX_STEPS;
use super::level::{Level, Method, interior_point_work};
use super::numeric::Numeric;
use super::program::{Block, Program};
use super::round::short_fraction;
use super::search::levels;
use super::{ideal, monomials};
use crate::HashMap;
use crate::audit::squares::Fact;
use crate::base::budget::{Budget, Stop, attempt};
use crate::base::stats::Stats;
use crate::num::matrix::{Matrix, dot, gauss_jordan, max_norm};
use crate::num::{Int, Rational, Signs};
use crate::poly::{Poly, Ratio};
use crate::rewrite::connectives::{conjuncts, signed_atom};
use crate::rewrite::real::{Opaque, Relation};
use crate::term::{Elementary, Op, Term, Terms, Walker};

/// A bound that is not exact is a decimal just below the estimate. It loses a digit each time that it cannot be proved.
const MAX_RETREATS: usize = 5;

/// A proved lower bound.
#[derive(Clone)]
pub struct Floor {
    pub value: Rational,
    /// Whether the infimum seems to be within the precision of it.
    pub is_tight: bool,
}

/// A term and the comparisons among the assumptions, with whatever is not a polynomial in them as a variable.
pub struct Objective {
    facts: Vec<Fact>,
    goal: Ratio,
    /// Whether nothing was left out or made a variable, so that the infimum is that of the term.
    is_whole: bool,
}

impl Objective {
    pub fn new(terms: &mut Terms, assumptions: &[Term], term: Term, budget: &Budget) -> Result<Objective, Stop> {
        let assumptions = conjuncts(terms, assumptions);
        let (mut walker, ring) = (Walker::default(), &mut Opaque { terms, budget });
        let (goal, mut others) = (walker.image(ring, term, budget)?.clone(), Vec::new());
        let count = assumptions.len();
        for assumption in assumptions {
            let (atom, holds) = signed_atom(terms, assumption);
            let relation = Relation::of(terms.op(atom)).filter(|_| terms.sort(terms.arg(atom, 0)).is_number());
            let Some(relation) = relation else { continue };
            let left = walker.image(ring, terms.arg(atom, 0), budget)?.clone();
            let poly = left.minus(walker.image(ring, terms.arg(atom, 1), budget)?).poly;
            others.push(super::fact(poly, relation, holds));
        }
        let polys = others.iter().map(|fact| &fact.poly).chain([&goal.poly]);
        let leaves = monomials::degrees(polys).into_iter().map(|power| terms.at(power.var as usize));
        let is_whole = others.len() == count && are_independent(terms, leaves);
        // Only what is linked to the term by variables can bound it.
        let (mut facts, mut vars) = (Vec::new(), goal.poly.degrees());
        while let Some(var) = vars.pop().map(|power| power.var) {
            budget.spend(10 * others.len() as u64)?;
            for fact in others.extract_if(.., |fact| fact.poly.degree(var) > 0) {
                vars.extend(fact.poly.degrees());
                facts.extend((fact.signs != Signs::NE).then_some(fact));
            }
        }
        Ok(Objective { facts, goal, is_whole })
    }

    /// The best lower bound of `way` times the term that the budget allows.
    pub fn floor(
        &self,
        way: i32,
        precision: &Rational,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Option<Floor>, Stop> {
        let mut best = None;
        attempt(self.raise(&self.goal.scaled(&way.into()), precision, &mut best, budget, stats))?;
        Ok(best)
    }

    /// The facts, and last that the goal is below a value.
    fn denying(&self, goal: &Ratio, value: &Rational) -> Vec<Fact> {
        let denial = Fact { poly: Ratio::constant(value).minus(goal).poly, signs: Signs::GT };
        self.facts.iter().cloned().chain([denial]).collect()
    }

    fn raise(
        &self,
        goal: &Ratio,
        precision: &Rational,
        best: &mut Option<Floor>,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        // The constant term of the denial is -1, so that pruning draws no conclusion from it.
        let constant = goal.poly.terms().last().filter(|term| term.0.is_one()).map_or(Int::ZERO, |term| term.1.clone());
        let offset = Rational::new(&constant - Int::ONE, goal.scale.clone());
        let denial = Fact { poly: &Poly::constant(constant - Int::ONE) - &goal.poly, signs: Signs::GT };
        let facts: Vec<Fact> = self.facts.iter().cloned().chain([denial]).collect();
        let places = Vec::from_iter(0..facts.len());
        let mut tenths = std::iter::successors(Some(Rational::ONE), |step| Some(step / Rational::from(10)));
        let first = tenths.find(|step| step * Rational::from(4) <= *precision);
        let steps = std::iter::successors(first, |step| Some(step * Rational::from(10)));
        let steps: Vec<Rational> = steps.take(MAX_RETREATS).collect();
        let highest = facts.iter().map(|fact| fact.poly.total_degree()).max().unwrap_or(0);
        // Most terms that the first degrees leave unbounded are so. A relaxed problem is not worth a higher one.
        let last = highest.next_multiple_of(2) + if self.is_whole { 2 } else { 0 };
        let is_useful = |level: &Level| highest > 1 && level.degree <= last && level.places == places;
        for level in levels(&facts, &places).into_iter().rev().filter(is_useful) {
            let is_proved = |value: &Rational, stats: &mut Stats| -> Result<bool, Stop> {
                Ok(level.refute(&self.denying(goal, value), &mut None, budget, stats)?.is_some())
            };
            let Method::Squares { depth } = level.method else {
                let value = ideal::value(&facts, &level.places, &goal.poly, level.degree, budget)?;
                if let Some(value) = value.map(|value| value / Rational::from(goal.scale.clone()))
                    && is_proved(&value, stats)?
                {
                    *best = Some(Floor { value, is_tight: true });
                    break;
                }
                continue;
            };
            let Some(Estimate { excess, error, is_flat }) = estimate(&facts, &level, depth, budget)? else { continue };
            let unit = Rational::from(goal.scale.clone()).inverse();
            let is_tight = is_flat && self.is_whole && error * unit.to_f64() <= precision.to_f64();
            let Some(least) = Rational::from_f64(excess).map(|excess| &offset + excess * &unit) else { continue };
            // A short fraction may be the exact infimum. Otherwise a bound needs some room, for a definite Gram matrix.
            let short = short_fraction(least.to_f64(), error * unit.to_f64()).map(|short| (short, is_tight));
            let below = steps
                .iter()
                .map(|step| (Rational::from((&least / step).floor() - Int::ONE) * step, is_tight && step < precision));
            for (value, is_tight) in short.into_iter().chain(below) {
                if best.as_ref().is_none_or(|best| &best.value + precision < value) && is_proved(&value, stats)? {
                    *best = Some(Floor { value, is_tight });
                    break;
                }
            }
            if let Some(best) = best.as_mut().filter(|best| is_tight && &best.value + precision >= least) {
                best.is_tight = true;
            }
            if is_flat && best.is_some() {
                break;
            }
        }
        Ok(())
    }
}

/// Whether the leaves are real variables, and sines and cosines of other ones. Then they take all values that the facts allow.
fn are_independent(terms: &Terms, mut leaves: impl Iterator<Item = Term>) -> bool {
    let mut is_angle = HashMap::default();
    leaves.all(|leaf| {
        let is_circular = matches!(terms.op(leaf), Op::Elementary(Elementary::Sin | Elementary::Cos));
        let var = if is_circular { terms.arg(leaf, 0) } else { leaf };
        terms.op(var) == Op::Var && !terms.is_integer(var) && *is_angle.entry(var).or_insert(is_circular) == is_circular
    })
}

struct Estimate {
    /// How much the constant term of the denial can rise before it is no longer refuted.
    excess: f64,
    error: f64,
    is_flat: bool,
}

/// Fixes the weight of the last fact at 1, and minimises the constant that the sum leaves.
fn estimate(facts: &[Fact], level: &Level, depth: usize, budget: &Budget) -> Result<Option<Estimate>, Stop> {
    let (denial, program) = (facts.len() - 1, Program::new(facts, &level.places, level.degree, depth, budget)?);
    let basis = |block: &Block| match block.factors.contains(&denial) {
        true => block.basis.iter().filter(|it| it.is_constant() && block.factors.len() == 1).cloned().collect(),
        false => block.basis.clone(),
    };
    let program = program.with_bases(program.blocks.iter().map(basis).collect(), budget)?.pruned(budget)?;
    // Flatness tells nothing if moments are missing, or if a fact reaches more than one degree further.
    let plain = program.blocks.iter().filter(|block| block.factors.is_empty()).map(|block| block.basis.len());
    let vars = monomials::degrees(facts.iter().map(|fact| &fact.poly)).len();
    let is_full = plain.sum::<usize>() as f64 + 0.5 > monomials::count(vars, level.degree / 2);
    let can_tell =
        (is_full || !program.multiples.is_empty()) && facts[..denial].iter().all(|it| it.poly.total_degree() <= 2);
    let Some(anchor) = program.cells.iter().find(|cell| program.blocks[cell.block].factors == [denial]) else {
        return Ok(None);
    };
    if interior_point_work(&program) > budget.remaining() {
        return Err(Stop::Work);
    }
    let numeric = Numeric::new(&program, true, budget)?;
    let (unit, mut sdp) = (Int::ONE.to_scaled(numeric.exponent(anchor)), numeric.sdp);
    // The first constraint, that of the constant, becomes the cost, and its place goes to the weight.
    for cone in &mut sdp.cones {
        for entry in &mut cone.entries {
            let cost = entry.terms.extract_if(.., |term| term.0 == 0).map(|term| term.1).sum();
            (cone.cost[entry.i][entry.j], cone.cost[entry.j][entry.i]) = (cost, cost);
        }
    }
    sdp.cones[anchor.block].entries[0].terms.push((0, 1.0));
    sdp.target[0] = 1.0;

    let (mut point, mut best) = (sdp.start(10.0, 10.0), None::<Estimate>);
    for _ in 0..MAX_STEPS {
        let Some(next) = sdp.step(&point, budget)? else { break };
        point = next;
        let cost: f64 =
            sdp.cones.iter().zip(&point.matrices).map(|(cone, x)| dot(cone.cost.entries(), x.entries())).sum();
        let error = point.gap().max((cost - point.prices[0]).abs()) + 10.0 * sdp.infeasibility(&point);
        if error < 1e-4 * (1.0 + cost.abs()) && best.as_ref().is_none_or(|best| error * unit < best.error) {
            let is_flat = can_tell && is_flat(&program, &point.slacks);
            best = Some(Estimate { excess: -cost * unit, error: error * unit, is_flat });
        }
        if error < 1e-11 || point.prices[0].abs() > 1e12 {
            break;
        }
    }
    Ok(best.map(|best| Estimate { error: 100.0 * best.error, ..best }))
}

/// The dual solution is a matrix of moments. If its highest degree adds nothing to its rank, they are the moments of
/// some points, at which the bound is reached (Curto and Fialkow).
fn is_flat(program: &Program, moments: &[Matrix]) -> bool {
    let plain = || program.blocks.iter().zip(moments).filter(|it| it.0.factors.is_empty());
    let top = plain().map(|it| it.0.basis[0].total_degree()).max().unwrap_or(0);
    let least = 1e-5 * plain().map(|it| max_norm(it.1.entries())).fold(0.0, f64::max);
    let rank = |matrix: &Matrix, from: usize| {
        let mut rows: Vec<Vec<f64>> = (from..matrix.size()).map(|row| matrix[row][from..].to_vec()).collect();
        gauss_jordan(&mut rows, matrix.size() - from, least).len()
    };
    top > 0
        && plain()
            .all(|(block, it)| rank(it, 0) == rank(it, block.basis.partition_point(|it| it.total_degree() == top)))
}
