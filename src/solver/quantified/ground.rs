//! A quantified formula at a model of its free constants.

use super::skolem::{is_quantifier, split, substituted};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::term::{Evaluator, Model, Op, Real, Sort, Term, Terms, Value};
use crate::{HashMap, HashSet};

/// The formula with a value for each part that has no bound variable, and the definitions of the new constants
/// that stand for irrational values.
pub fn at_model(terms: &mut Terms, formula: Term, model: &Model, budget: &Budget) -> Result<(Term, Vec<Term>), Stop> {
    let order = terms.post_order(&[formula]);
    let quantifiers = order.iter().filter(|&&term| is_quantifier(terms, term));
    let mut open: HashSet<Term> = quantifiers.flat_map(|&term| split(terms, term).0).collect();
    let mut closed = Vec::new();
    for term in order {
        if terms.args(term).iter().any(|arg| open.contains(arg)) {
            open.insert(term);
            closed.extend(terms.args(term).iter().filter(|arg| !open.contains(*arg)));
        }
    }
    let (mut images, mut definitions, mut evaluator) = (HashMap::default(), Vec::new(), Evaluator::default());
    let mut irrationals: HashMap<Real, Term> = HashMap::default();
    for term in closed {
        let value = evaluator.eval(terms, model, term, budget)?;
        let image = match (terms.literal(&value), value) {
            (Some(literal), _) => literal,
            (None, Value::Real(real)) if irrationals.contains_key(&real) => irrationals[&real],
            (None, Value::Real(real)) => {
                let name = terms.var(Sort::Real);
                definitions.extend(define(terms, name, &real, budget)?);
                *irrationals.entry(real).or_insert(name)
            }
            _ => {
                return Err(Stop::Incomplete(
                    "a model with a function or an array under a quantifier cannot be checked",
                ));
            }
        };
        images.insert(term, image);
    }
    Ok((substituted(terms, formula, images, budget)?, definitions))
}

/// That a constant is a root of the number's minimal polynomial, in an interval that holds no other root.
pub fn define(terms: &mut Terms, name: Term, value: &Real, budget: &Budget) -> Result<[Term; 3], Stop> {
    let poly = value.minimal_polynomial();
    let mut sum = terms.rational(Rational::ZERO);
    let zero = sum;
    for coefficient in poly.coefficients().iter().rev() {
        let parts = [terms.product(&[sum, name]), terms.rational(coefficient.clone().into())];
        sum = terms.sum(&parts);
    }
    let roots = crate::poly::Point::default().line(&crate::poly::Poly::from_univariate(&poly, 0), 0, budget)?.roots;
    let mut scale = 0;
    loop {
        let low = value.as_root().floor_scaled(scale, budget)?;
        let floors = roots.iter().map(|root| root.floor_scaled(scale, budget)).collect::<Result<Vec<_>, _>>()?;
        if floors.iter().filter(|&floor| *floor == low).count() == 1 {
            let [low, high] =
                [low.clone(), low + Int::ONE].map(|end| terms.rational(Rational::new(end, Int::power_of_two(scale))));
            return Ok([terms.eq(sum, zero), terms.app(Op::Lt, &[low, name]), terms.app(Op::Lt, &[name, high])]);
        }
        scale += 1 + scale / 2;
    }
}
