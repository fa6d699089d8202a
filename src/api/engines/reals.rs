//! Constraints over the reals: NLSAT's own search if it is free to choose every value, and else one in a fixed order.

use super::{Condition, Constraint, Outcome, Polynomial, Relation, conflict, false_model};
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::stats::Stats;
use crate::nra_cell::conjunction::{self, Extension};
use crate::nra_cell::{Nlsat, Settings};
use crate::num::{Rational, Signs};
use crate::poly::{Algebraic, Point, Poly};
use crate::term::{self, Op, Sort, Term, Terms};
use crate::{Number, Options};

pub(super) fn solve(
    constraints: &[(&Poly, Signs)],
    given: &[Number],
    vars: usize,
    options: &Options,
    budget: &Budget,
) -> Result<Outcome, Stop> {
    let is_false = |&(poly, allowed): &(&Poly, Signs)| poly.is_constant() && !allowed.contains(poly.leading_sign());
    if let Some(index) = constraints.iter().position(is_false) {
        return Ok(conflict(vec![index], Vec::new()));
    }
    let given: Vec<Algebraic> = given.iter().map(|number| number.0.clone()).collect();
    let extension = match given[..] {
        [] => search(constraints, vars, options, budget)?,
        _ => conjunction::extend(constraints, &given, vars, budget)?,
    };
    match extension {
        Extension::Conflict(core, cell) => Ok(conflict(core, cell.into_iter().map(condition).collect())),
        Extension::Model(values) => {
            let mut point = Point::default();
            values.iter().zip(0..).try_for_each(|(value, var)| point.set(var, value.clone(), budget))?;
            for &(poly, allowed) in constraints {
                if !allowed.contains(point.sign(poly, budget)?) {
                    return Ok(false_model());
                }
            }
            Ok(Outcome::Model(values.into_iter().map(Number).collect()))
        }
    }
}

fn condition(conjunction::Condition { poly, root, allowed }: conjunction::Condition) -> Condition {
    let polynomial = Polynomial(Some(poly));
    let relation = Relation::allowing(allowed).expect("a side of a cell allows some signs, but not all");
    match root {
        Some((variable, index)) => Condition::Root { variable: variable as u16, relation, polynomial, index },
        None => Condition::Sign(Constraint { polynomial, relation }),
    }
}

/// NLSAT does not track which inputs a refutation used, so each is left out in turn, for a bounded amount of work.
fn search(constraints: &[(&Poly, Signs)], vars: usize, options: &Options, budget: &Budget) -> Result<Extension, Stop> {
    let mut terms = Terms::default();
    let vars: Vec<Term> = (0..vars).map(|_| terms.var(Sort::Real)).collect();
    let atoms: Vec<Term> = constraints.iter().map(|&(poly, allowed)| atom(&mut terms, &vars, poly, allowed)).collect();
    let decide = |kept: &[usize], budget: &Budget| {
        let formulas: Vec<Term> = kept.iter().map(|&index| atoms[index]).collect();
        let settings = Settings { cell_approx: options.cell_approx, seed: options.seed };
        Nlsat::new(&terms, &formulas, settings, budget)?.run(budget, &mut Stats::default())
    };
    let mut core: Vec<usize> = (0..atoms.len()).collect();
    if let term::Outcome::Sat(model) = decide(&core, budget)? {
        return Ok(Extension::Model(vars.iter().map(|&var| model.value(&terms, var).real().clone()).collect()));
    }
    let per_attempt = 2 * budget.used() + MILLISECOND;
    let budget = budget.slice(20 * per_attempt);
    for at in (0..core.len()).rev().take_while(|_| budget.spend(1).is_ok()) {
        let left_out = core.remove(at);
        if !matches!(decide(&core, &budget.slice(per_attempt)), Ok(term::Outcome::Unsat)) {
            core.insert(at, left_out);
        }
    }
    Ok(Extension::Conflict(core, Vec::new()))
}

fn atom(terms: &mut Terms, vars: &[Term], poly: &Poly, allowed: Signs) -> Term {
    let [below, at, above] = [-1, 0, 1].map(|sign| allowed.contains(sign));
    let mut summands = Vec::new();
    for (monomial, coefficient) in poly.terms() {
        let mut factors = vec![terms.rational(coefficient.clone().into())];
        factors.extend(monomial.powers().iter().map(|it| terms.app(Op::Pow(it.exponent), &[vars[it.var as usize]])));
        summands.push(terms.product(&factors));
    }
    let (sum, zero) = (terms.sum(&summands), terms.rational(Rational::ZERO));
    match (below, above) {
        (false, false) => terms.eq(sum, zero),
        (true, true) => terms.distinct(sum, zero),
        _ => terms.app(if at { Op::Le } else { Op::Lt }, &if below { [sum, zero] } else { [zero, sum] }),
    }
}
