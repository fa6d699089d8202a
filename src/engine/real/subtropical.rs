//! Subtropical search (Fontaine, Ogawa, Sturm and Vu, 2017; for an equation, Sturm, 2015).
//!
//! On the curve x_i = ±t^(n_i), a polynomial takes the sign of the term that grows fastest with t. Which term that is
//! depends linearly on the direction n, so the simplex can look for one that satisfies the clauses.

use super::Clauses;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::num::{Int, Rational};
use crate::poly::{Algebraic, Monomial, Point, Poly, Var};
use crate::rewrite::real::{Constraint, Relation};
use crate::sat::cdcl::Cdcl;
use crate::term::{Model, Outcome, Sort, Term, Terms};
use crate::theory::simplex::Linear;

/// The most bits in a coordinate.
const MAX_VALUE_BITS: i64 = 1 << 12;
const NO_DIRECTION: Stop = Stop::Incomplete("no model lies far along a curve of powers");

/// A resumable search that never refutes.
pub struct Subtropical {
    clauses: Clauses,
    /// For each variable, whether it is negative.
    signs: Vec<Term>,
    /// The exponents n. With an equation there are two directions, on which its polynomial has opposite signs.
    directions: Vec<Vec<Term>>,
    equation: Option<Poly>,
    search: Cdcl<Linear>,
}

/// The terms that describe one curve.
struct Curve<'a> {
    signs: &'a [Term],
    direction: &'a [Term],
    /// The variables that a clause of their own makes positive.
    is_positive: &'a [bool],
}

impl Curve<'_> {
    /// Some negative term outgrows a threshold, and no positive one reaches it.
    fn ends_negative(&self, terms: &mut Terms, poly: &Poly) -> Term {
        let threshold = Poly::var(terms.var(Sort::Real).index() as Var);
        let (mut leaders, mut conditions) = (Vec::new(), Vec::new());
        for (monomial, coefficient) in poly.terms() {
            let mut is_negative = Term::from_bool(coefficient.is_negative());
            let mut summands = Vec::new();
            for power in monomial.powers() {
                let var = power.var as usize;
                summands.push((Monomial::power(self.direction[var].index() as Var, 1), Int::from(power.exponent)));
                if power.exponent % 2 == 1 && !self.is_positive[var] {
                    is_negative = terms.distinct(is_negative, self.signs[var]);
                }
            }
            let excess = &Poly::from_terms(summands) - &threshold;
            let one = Poly::constant(Int::ONE);
            if is_negative != Term::FALSE {
                let leads = Constraint { poly: &one - &excess, relation: Relation::Le }.write(terms);
                leaders.push(terms.and(&[is_negative, leads]));
            }
            if is_negative != Term::TRUE {
                let trails = Constraint { poly: excess, relation: Relation::Le }.write(terms);
                conditions.push(terms.or(&[is_negative, trails]));
            }
        }
        conditions.push(terms.or(&leaders));
        terms.and(&conditions)
    }
}

impl Subtropical {
    pub fn new(clauses: Clauses, terms: &mut Terms, seed: u64, budget: &Budget) -> Result<Subtropical, Stop> {
        let constraint = |atom: usize| &clauses.atoms[atom].constraint;
        let is_equation = |clause: &&Vec<usize>| clause.iter().all(|&atom| constraint(atom).relation == Relation::Eq);
        let equation = match clauses.clauses.iter().filter(is_equation).collect::<Vec<_>>()[..] {
            [] => None,
            [clause] if !clause.is_empty() => Some(constraint(clause[0]).poly.clone()),
            _ => return Err(Stop::Incomplete("there are several equations")),
        };
        let mut is_positive = vec![false; clauses.var_count];
        for clause in &clauses.clauses {
            if let [atom] = clause[..]
                && let [(monomial, coefficient)] = constraint(atom).poly.terms()
                && monomial.total_degree() == 1
            {
                is_positive[monomial.powers()[0].var as usize] |= coefficient.is_negative();
            }
        }
        let mut fresh = |sort| (0..clauses.var_count).map(|_| terms.var(sort)).collect::<Vec<_>>();
        let signs = fresh(Sort::Bool);
        let directions: Vec<_> = (0..=usize::from(equation.is_some())).map(|_| fresh(Sort::Real)).collect();
        let mut assertions = Vec::new();
        for (side, direction) in directions.iter().enumerate() {
            budget.spend(400 * clauses.size())?;
            let curve = Curve { signs: &signs, direction, is_positive: &is_positive };
            let holds = (0..clauses.atoms.len()).map(|atom| match constraint(atom) {
                Constraint { relation: Relation::Eq, .. } => Term::FALSE,
                Constraint { poly, .. } => curve.ends_negative(terms, poly),
            });
            let holds: Vec<Term> = holds.collect();
            for clause in clauses.clauses.iter().filter(|clause| !is_equation(clause)) {
                assertions.push(terms.or(&clause.iter().map(|&atom| holds[atom]).collect::<Vec<_>>()));
            }
            if let Some(poly) = &equation {
                assertions.push(curve.ends_negative(terms, &if side == 0 { poly.clone() } else { -poly.clone() }));
            }
        }
        let search = Cdcl::new(Linear::new(terms, &assertions), terms, &assertions, seed);
        Ok(Subtropical { clauses, signs, directions, equation, search })
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let Outcome::Sat(found) = self.search.run(terms, budget, stats)? else { return Err(NO_DIRECTION) };
        let budget = &budget.unsliced();
        for doublings in 0..MAX_VALUE_BITS.ilog2() {
            let ends = self.directions.iter().map(|direction| self.point_on(direction, doublings, terms, &found));
            let ends: Vec<Vec<Rational>> = ends.collect::<Option<_>>().ok_or(NO_DIRECTION)?;
            let mut point = Point::default();
            for (var, value) in ends[0].iter().enumerate() {
                point.set(var as Var, value.clone().into(), budget)?;
            }
            if let Some(poly) = &self.equation {
                move_to_root(&mut point, &ends[0], &ends[1], poly, budget)?;
            }
            if let Some(model) = self.clauses.model_at(&point, budget)? {
                return Ok(Outcome::Sat(model));
            }
        }
        Err(NO_DIRECTION)
    }

    /// Near the point of the curve at which t is 2^2^doublings. The gaps between growth rates widen with t, so the
    /// rounding of the exponents ceases to matter.
    fn point_on(&self, direction: &[Term], doublings: u32, terms: &Terms, found: &Model) -> Option<Vec<Rational>> {
        let coordinate = |(&rate, &sign): (&Term, &Term)| {
            let exponent = found.value(terms, rate).real().as_rational()? * &Rational::from(1u32 << doublings);
            let exponent = exponent.floor().to_i64().filter(|bits| bits.unsigned_abs() <= MAX_VALUE_BITS as u64)?;
            let size = Rational::power_of_two(exponent);
            Some(if found.value(terms, sign).bool() { -size } else { size })
        };
        direction.iter().zip(&self.signs).map(coordinate).collect()
    }
}

/// Goes from `start`, where `point` is, toward `end` one coordinate at a time, which keeps all their signs, and stops
/// at a root if the polynomial changes sign on the way.
fn move_to_root(
    point: &mut Point,
    start: &[Rational],
    end: &[Rational],
    poly: &Poly,
    budget: &Budget,
) -> Result<(), Stop> {
    let first_sign = point.sign(poly, budget)?;
    for (var, (from, to)) in (0..).zip(start.iter().zip(end)).filter(|_| first_sign != 0) {
        point.set(var, to.clone().into(), budget)?;
        if point.sign(poly, budget)? == first_sign {
            continue;
        }
        let line = point.line(poly, var, budget)?;
        let (below, _) = line.locate(&from.min(to).clone().into(), budget)?;
        if let Some(root) = line.roots.get(below) {
            point.set(var, Algebraic::new(root, budget)?, budget)?;
        }
        break;
    }
    Ok(())
}
