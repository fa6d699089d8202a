//! Extends the last model to new formulas, by giving values only to the constants that are new too.
//!
//! A symbolic executor or a model checker adds a step with each query, and the path so far mostly leads on. The cost is
//! then that of the step, however long the path has grown.

use smallvec::SmallVec;

use super::Options;
use super::query::solve_copy;
use crate::HashMap;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::stats::Stats;
use crate::term::{Evaluator, Model, Op, Outcome, Term, Terms};

/// A step that takes longer is left to the core, which keeps what it learns.
const STEP_WORK: u64 = 2 * MILLISECOND;

/// Returns whether the model then satisfies the formulas. The values that it has do not change.
pub(super) fn extend(
    terms: &Terms,
    model: &mut Model,
    formulas: &[Term],
    options: &Options,
    budget: &Budget,
) -> Result<bool, Stop> {
    let order = terms.post_order(formulas);
    let is_new = |&term: &Term| terms.op(term) == Op::Var && model.get(term).is_none();
    let new: Vec<Term> = order.iter().copied().filter(is_new).collect();
    let mut evaluator = Evaluator::default();
    let mut values = formulas.iter().map(|&formula| evaluator.eval(terms, model, formula, budget));
    if values.try_fold(true, |all, value| Ok(value?.bool() && all))? {
        // From now on something rests on these values.
        new.into_iter().for_each(|var| model.set(var, terms.default_value(terms.sort(var))));
        return Ok(true);
    }
    // The step is the formulas with a literal in place of each term that has no new constant.
    let mut step = terms.sibling();
    let mut images: HashMap<Term, Term> = new.iter().map(|&var| (var, step.var(terms.sort(var)))).collect();
    let mut image = |term: Term, images: &HashMap<Term, Term>, step: &mut Terms| match images.get(&term) {
        Some(&image) => Ok(image),
        None => step.literal(&evaluator.eval(terms, model, term, budget)?).ok_or(Stop::Incomplete("no literal")),
    };
    for term in order {
        if terms.args(term).iter().any(|arg| images.contains_key(arg)) {
            let args = terms.args(term).iter().map(|&arg| image(arg, &images, &mut step));
            let args = args.collect::<Result<SmallVec<[Term; 4]>, Stop>>()?;
            images.insert(term, step.app(terms.op(term), &args));
        }
    }
    let goals = formulas.iter().map(|&formula| image(formula, &images, &mut step)).collect::<Result<Vec<_>, _>>()?;
    if goals.contains(&Term::FALSE) {
        return Ok(false);
    }
    let Outcome::Sat(found) = solve_copy(&step, &goals, options, &budget.slice(STEP_WORK), &mut Stats::default())?
    else {
        return Ok(false);
    };
    new.into_iter().for_each(|var| model.set(var, found.value(&step, images[&var])));
    model.satisfies(terms, formulas, budget)
}
