//! The check of a model against formulas with quantifiers, which the evaluator alone cannot evaluate.

use super::ground::{at_model, define};
use super::skolem::{Shared, outermost, skolemize, substituted};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::engine::elementary;
use crate::engine::qe;
use crate::solver::Options;
use crate::solver::query::solve_copy;
use crate::term::{Model, Op, Outcome, Sort, Term, Terms};

pub(super) const UNPROVED: Stop = Stop::Incomplete("enclosures do not prove that a solution satisfies the quantifiers");

/// Formulas without quantifiers that the model satisfies, and that imply the given ones there. `None` if the model
/// is wrong. It must have the witnesses of the outermost existential quantifiers.
///
/// With elementary functions the model may only lie near a solution, and the result then holds at that solution. So a
/// quantifier is judged at the model only if its constants are held in place, and is otherwise eliminated.
pub fn grounded(
    terms: &mut Terms,
    formulas: &[Term],
    model: &Model,
    budget: &Budget,
) -> Result<Option<Vec<Term>>, Stop> {
    let conjuncts = skolemize(terms, formulas, Shared::Kept, budget)?;
    let (whole, quantifiers) = (terms.and(&conjuncts), outermost(terms, &conjuncts));
    if !terms.features(&[whole]).elementary {
        let ground = vec![judged_at_model(terms, whole, &quantifiers, model, budget)?];
        return Ok(model.satisfies(terms, &ground, budget)?.then_some(ground));
    }
    for remove in [pinned, eliminated] {
        match remove(terms, whole, &quantifiers, model, budget) {
            Ok(ground) if elementary::holds(terms, &ground, model, budget)? => return Ok(Some(ground)),
            Ok(_) | Err(Stop::Incomplete(_)) => {}
            Err(stop) => return Err(stop),
        }
    }
    Err(UNPROVED)
}

/// The formula with the truth value that each of the quantifiers has at exactly this model.
fn judged_at_model(
    terms: &mut Terms,
    whole: Term,
    quantifiers: &[Term],
    model: &Model,
    budget: &Budget,
) -> Result<Term, Stop> {
    let mut values = HashMap::default();
    for &quantifier in quantifiers {
        values.insert(quantifier, Term::from_bool(truth(terms, quantifier, model, budget)?));
    }
    substituted(terms, whole, values, budget)
}

/// As `judged_at_model`, with equations that keep the solution from moving a real on which a quantifier depends.
fn pinned(
    terms: &mut Terms,
    whole: Term,
    quantifiers: &[Term],
    model: &Model,
    budget: &Budget,
) -> Result<Vec<Term>, Stop> {
    let mut ground = vec![judged_at_model(terms, whole, quantifiers, model, budget)?];
    // A bound variable is pinned too, which does no harm: it occurs nowhere else.
    for var in terms.vars(quantifiers) {
        if terms.sort(var) == Sort::Real {
            let value = model.value(terms, var);
            match terms.literal(&value) {
                Some(literal) => ground.push(terms.eq(var, literal)),
                None => ground.extend(define(terms, var, value.real(), budget)?),
            }
        }
    }
    Ok(ground)
}

/// The formula with a condition on the constants in place of each quantifier. It is right wherever they move.
fn eliminated(
    terms: &mut Terms,
    whole: Term,
    quantifiers: &[Term],
    _: &Model,
    budget: &Budget,
) -> Result<Vec<Term>, Stop> {
    let (mut ground, mut images) = (Vec::new(), HashMap::default());
    for &quantifier in quantifiers {
        let [sufficient, necessary] = qe::enclose(terms, quantifier, budget)?;
        if sufficient != necessary {
            ground.push(terms.implies(necessary, sufficient));
        }
        images.insert(quantifier, sufficient);
    }
    ground.push(substituted(terms, whole, images, budget)?);
    Ok(ground)
}

/// Decides the quantifier anew, with the model's values put in.
fn truth(terms: &mut Terms, quantifier: Term, model: &Model, budget: &Budget) -> Result<bool, Stop> {
    let (closed, definitions) = at_model(terms, quantifier, model, budget)?;
    let divides = terms.post_order(&[closed]).into_iter().any(|term| terms.op(term) == Op::Div);
    // The search for a witness or a counterexample comes first, since it has no quantifier in front.
    let first = terms.op(closed) == Op::Exists;
    for value in [first, !first] {
        let query = [&definitions[..], &[if value { closed } else { terms.not(closed) }]].concat();
        match solve_copy(terms, &query, &Options::default(), budget, &mut Stats::default())? {
            Outcome::Unsat => return Ok(!value),
            // With a division, the formula might be true for one meaning of a quotient by zero and false for another.
            Outcome::Sat(_) if divides => {}
            Outcome::Sat(_) => return Ok(value),
        }
    }
    Err(qe::DIVISION)
}
