//! Polynomial inequalities from templates (Chen, Xia, Yang and Zhan, 2007, section 4).
//!
//! Each predicate gets some inequalities with unknown coefficients. They are an invariant that proves the properties
//! exactly if each rule, a formula with universal quantifiers over the reals, holds of them. The solver finds an
//! instance, or proves that there is none. Integer variables range over the reals here, which only asks for more.

use super::ring::Numbers;
use crate::HashMap;
use crate::analysis::horn::context::Context;
use crate::analysis::horn::formula::{Substitution, all, signed};
use crate::analysis::horn::query::model;
use crate::analysis::horn::system::Lemmas;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::poly::residue::Ideal;
use crate::poly::{Ratio, Var};
use crate::solver::Solver;
use crate::term::{Op, Sort, Term, Terms};

const MOST_COEFFICIENTS: usize = 40;
/// So many reachable states of each predicate are put in as instances from the start.
const STATES: usize = 12;

#[derive(Clone, Copy)]
pub struct Shape {
    pub degree: u32,
    /// For each inequality of a predicate, `Le` or `Lt`.
    pub relations: &'static [Op],
    /// If there is one, the coefficients are integers up to this size, except for the constant terms.
    pub size: Option<i64>,
}

/// An instance of the templates that is inductive, given the known lemmas, and excludes failure.
pub fn instance(solver: &mut Solver, context: &Context, shape: Shape, budget: &Budget) -> Result<Option<Lemmas>, Stop> {
    let (terms, paths) = (&mut solver.terms, &context.paths);
    let (mut coefficients, mut conditions, mut templates) = (Vec::new(), Vec::new(), paths.no_lemmas());
    let mut layout = Vec::new();
    for predicate in paths.predicates() {
        let numbers = Numbers::new(terms, &paths.params[predicate], &context.live[predicate]);
        let ideal = Ideal::truncated(0);
        let Some(monomials) = ideal.standard_monomials(numbers.vars.len() as Var, shape.degree, MOST_COEFFICIENTS)
        else {
            return Ok(None);
        };
        for &relation in shape.relations {
            let mut summands = Vec::new();
            for monomial in &monomials {
                let coefficient = terms.var(if shape.size.is_some() { Sort::Int } else { Sort::Real });
                if let Some(size) = shape.size.filter(|_| !monomial.is_one()) {
                    let [low, high] = [-size, size].map(|end| terms.rational(end.into()));
                    conditions.extend([[low, coefficient], [coefficient, high]].map(|sides| terms.app(Op::Le, &sides)));
                }
                summands.push(terms.monomial(&numbers.vars, Some(coefficient), monomial));
                coefficients.push(coefficient);
            }
            let sides = [terms.rational(Rational::ZERO), terms.sum(&summands)];
            templates[predicate].push(terms.app(relation, &sides));
        }
        let points = numbers.points(&context.explorer.samples[predicate]);
        for point in
            points.iter().step_by(points.len() / STATES + 1).filter(|point| point.iter().all(|it| it.bits() < 32))
        {
            let values: Vec<Term> = point.iter().map(|value| terms.rational(value.clone())).collect();
            conditions.extend(Substitution::new(&numbers.vars, &values).apply_all(
                terms,
                &templates[predicate],
                budget,
            )?);
        }
        layout.push((predicate, numbers.vars, monomials));
    }
    if coefficients.len() > MOST_COEFFICIENTS {
        return Ok(None);
    }
    for rule in &paths.rules {
        let mut premises =
            [rule.premises(&context.known), rule.from.map_or(Vec::new(), |from| templates[from].clone())].concat();
        premises.iter_mut().for_each(|premise| *premise = tightened(terms, *premise));
        let goals = rule.to.map_or(vec![Term::FALSE], |to| templates[to].clone());
        for goal in paths.after(rule).apply_all(terms, &goals, budget)? {
            let premise = all(terms, &premises);
            let body = terms.implies(premise, goal);
            conditions.push(closure(terms, body, &coefficients, budget)?);
        }
    }
    let Some(found) = model(solver, &conditions, budget)? else { return Ok(None) };
    let (terms, mut lemmas) = (&mut solver.terms, paths.no_lemmas());
    let mut values = coefficients
        .iter()
        .map(|&it| found.value(terms, it).real().as_rational().cloned())
        .collect::<Vec<_>>()
        .into_iter();
    for (predicate, vars, monomials) in layout {
        for &relation in shape.relations {
            let parts = monomials.iter().map(|monomial| Some((monomial.clone(), values.next()??)));
            let Some(Ratio { poly, .. }) = parts.collect::<Option<_>>().map(Ratio::from_terms) else { return Ok(None) };
            let content = poly.content().max(Int::ONE);
            let [positive, negative] = terms.sides(&vars, &poly.div_int(&content));
            lemmas[predicate].push(terms.app(relation, &[negative, positive]));
        }
    }
    Ok(Some(lemmas))
}

/// Between integers, "less" is "less by 1 or more", which the reals would forget.
fn tightened(terms: &mut Terms, premise: Term) -> Term {
    let (atom, holds) = signed(terms, premise);
    let [left, right] = *terms.args(atom) else { return premise };
    if !terms.is_integer(left) || !terms.is_integer(right) {
        return premise;
    }
    let one = terms.rational(Rational::ONE);
    let [below, above] = [[left, right], [right, left]].map(|[low, high]| {
        let next = terms.sum(&[low, one]);
        terms.app(Op::Le, &[next, high])
    });
    match (terms.op(atom), holds) {
        (Op::Lt, true) => below,
        (Op::Le, false) => above,
        (Op::Eq, false) => terms.or(&[below, above]),
        _ => premise,
    }
}

/// The formula for all real values of its variables, but for the coefficients. Each part that is not polynomial
/// takes any value too.
fn closure(terms: &mut Terms, body: Term, coefficients: &[Term], budget: &Budget) -> Result<Term, Stop> {
    let (mut images, mut args) = (HashMap::default(), Vec::new());
    let is_plain = |terms: &Terms, term: Term| matches!(terms.sort(term), Sort::Int | Sort::Real | Sort::Bool);
    let mut opaque = Vec::new();
    terms.post_order_until(&[body], |term| {
        let is_polynomial = match terms.op(term) {
            Op::Var => coefficients.contains(&term),
            Op::Div => terms.as_rational(terms.arg(term, 1)).is_some_and(|divisor| !divisor.is_zero()),
            op => op <= Op::Lt && terms.args(term).iter().all(|&arg| is_plain(terms, arg)),
        };
        opaque.extend((!is_polynomial).then_some(term));
        !is_polynomial
    });
    for term in opaque {
        budget.spend(20)?;
        if !images.contains_key(&term) {
            args.push(terms.var(terms.sort(term).relaxed()));
            images.insert(term, args[args.len() - 1]);
        }
    }
    args.push(terms.substitute(body, &mut images));
    Ok(if args.len() == 1 { body } else { terms.app(Op::Forall, &args) })
}
