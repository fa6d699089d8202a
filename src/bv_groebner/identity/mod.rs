//! Proves equations that hold for all values by rewriting them backwards, from the results towards the inputs.
//!
//! Multiplying out from the inputs explodes on deep formulas, because each intermediate value is a huge polynomial.
//! Going backwards, only the difference of the two sides is kept, and in a correct design it stays small.

mod adders;
mod carries;
mod datapath;
#[cfg(test)]
mod tests;
mod unrolled;

use crate::audit::rewrite::Samples;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::num::BitVec;
use crate::term::{Evaluator, Model, Op, Sort, Term, Terms, Value};
use crate::{HashMap, HashSet};

/// What the coefficients of `datapath` hold.
const MAX_WIDTH: u32 = 256;
/// How many equations may fail to be proved. Each failure costs its whole slice, and the later ones are less likely.
const MAX_FAILURES: u32 = 2;
/// On fewer terms, the normal forms do as well.
const SMALL_FORMULA: usize = 60;
/// A proof that succeeds takes work linear in the formula: a fixed part, and at most this much for each term.
const PROOF_WORK: u64 = 2 * MILLISECOND;
const DATAPATH_WORK_PER_TERM: u64 = 10_000;
const UNROLLED_WORK_PER_TERM: u64 = 2000;
/// An equation between words that is no identity fails at almost every point.
const RANDOM_POINTS: u32 = 3;

/// Whether it shows two terms to be equal, given the terms below them in post-order.
type Prover = fn(&Terms, [Term; 2], &[Term], &Budget) -> Result<bool, Stop>;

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
        let (name, prove, per_term): (_, Prover, _) = match datapath::applies(terms, &order) {
            true => ("identities-of-datapaths", datapath::prove, DATAPATH_WORK_PER_TERM),
            false => ("identities-of-unrolled-loops", unrolled::prove, UNROLLED_WORK_PER_TERM),
        };
        if order.len() < SMALL_FORMULA || is_switched_off(name) {
            continue;
        }
        let result = prove(terms, sides, &order, &budget.slice(PROOF_WORK + per_term * order.len() as u64));
        log::debug!("rewriting an equation of {} terms backwards: {result:?}", order.len());
        if attempt(result)? == Some(true) {
            if budget.is_audited() {
                samples.check_equal(terms, sides, budget)?;
            }
            stats.add("groebner-identities", 1);
            proved.insert(equation, Term::TRUE);
        } else {
            failures += 1;
            if failures == MAX_FAILURES {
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
            (Op::Eq, &[side, _]) if !positive && matches!(terms.sort(side), Sort::BitVec(2..=MAX_WIDTH)) => {
                found.push(term)
            }
            _ => {}
        }
    }
    // Two bare variables or constants are never worth a look.
    found.retain(|&equation| terms.args(equation).iter().any(|&side| !terms.args(side).is_empty()));
    let vars = terms.vars(&found);
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..RANDOM_POINTS {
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
