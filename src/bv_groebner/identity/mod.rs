//! Proves equations that hold for all values by rewriting them backwards, from the results towards the inputs.
//!
//! Multiplying out from the inputs explodes on deep formulas, because each intermediate value is a huge polynomial.
//! Going backwards, only the difference of the two sides is kept, and in a correct design it stays small.

mod adders;
mod carries;
mod datapath;
mod gates;
#[cfg(test)]
mod tests;
mod unrolled;

use crate::audit::rewrite::Samples;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::num::BitVec;
use crate::term::{Evaluator, Model, Op, Sort, Term, Terms, Value};
use crate::{HashMap, HashSet};

const WIDTH_LIMIT: u32 = 256;
/// How many equations may fail to be proved.
const FAILURE_LIMIT: u32 = 2;
/// On fewer terms, the normal forms do as well.
const SMALL_FORMULA: usize = 60;

/// The assertions, with `true` in place of those denied equations that prove to be identities.
pub fn prove_identities(
    terms: &mut Terms,
    assertions: &[Term],
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Vec<Term>, Stop> {
    let mut proved = HashMap::default();
    let (mut failures, mut samples) = (0, Samples::default());
    for equation in likely_identities(terms, assertions, budget)? {
        let sides = [terms.arg(equation, 0), terms.arg(equation, 1)];
        let order = terms.post_order(&sides);
        budget.spend(5 * order.len() as u64)?;
        if order.len() < SMALL_FORMULA {
            continue;
        }
        let slice = |per_term: u64| budget.slice(2 * MILLISECOND + per_term * order.len() as u64);
        let result = if datapath::applies(terms, &order) {
            datapath::prove(terms, sides, &order, &slice(10_000))
        } else {
            unrolled::prove(terms, sides, &order, &slice(2000))
        };
        log::debug!("rewriting an equation of {} terms backwards: {result:?}", order.len());
        if attempt(result)? == Some(true) {
            if budget.is_audited() {
                samples.check_equal(terms, sides, budget)?;
            }
            stats.add("groebner-identities", 1);
            proved.insert(equation, Term::TRUE);
        } else {
            failures += 1;
            if failures == FAILURE_LIMIT {
                break;
            }
        }
    }
    if proved.is_empty() {
        return Ok(assertions.to_vec());
    }
    Ok(assertions.iter().map(|&assertion| terms.substitute(assertion, &mut proved)).collect())
}

/// The equations that the formula denies somewhere in its outer connectives, and that hold at some random points.
fn likely_identities(terms: &Terms, assertions: &[Term], budget: &Budget) -> Result<Vec<Term>, Stop> {
    let (mut found, mut seen) = (Vec::new(), HashSet::default());
    let mut stack: Vec<(Term, bool)> = assertions.iter().map(|&assertion| (assertion, true)).collect();
    while let Some((term, positive)) = stack.pop() {
        budget.spend(3)?;
        match (terms.op(term), terms.args(term)) {
            _ if !seen.insert((term, positive)) => {}
            (Op::Not, &[inner]) => stack.push((inner, !positive)),
            (Op::And | Op::Or, args) => stack.extend(args.iter().map(|&arg| (arg, positive))),
            (Op::Eq, &[side, _]) if !positive && matches!(terms.sort(side), Sort::BitVec(2..=WIDTH_LIMIT)) => {
                found.push(term)
            }
            _ => {}
        }
    }
    // Two bare variables or constants are never worth a look.
    found.retain(|&equation| terms.args(equation).iter().any(|&side| !terms.args(side).is_empty()));
    let vars = terms.vars(&found);
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..3 {
        let (mut model, mut evaluator) = (Model::default(), Evaluator::default());
        for &var in &vars {
            match terms.sort(var) {
                Sort::BitVec(width) => model.set(var, Value::BitVec(BitVec::random(width, &mut rng))),
                Sort::Bool => model.set(var, Value::Bool(rng.bool())),
                _ => {}
            }
        }
        let mut survivors = Vec::new();
        for equation in found {
            if evaluator.eval(terms, &model, equation, budget)?.bool() {
                survivors.push(equation);
            }
        }
        found = survivors;
    }
    // An equation that depends on the others comes first, since it is the likeliest to be the claim.
    found.sort_unstable_by(|a, b| b.cmp(a));
    Ok(found)
}
