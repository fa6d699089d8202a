//! The schedule for formulas with integers.

use super::{Options, mixed, query};
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::engine::cone::{DEFAULT_DEPTH, Inlined, refute};
use crate::num::Int;
use crate::term::{Op, Outcome, Term, Terms};
use crate::theory::arith::{Arithmetic, Engine, Relaxation};

/// The boxes in which models are sought reach to these powers of two.
const BOX_BITS: [u32; 5] = [2, 4, 7, 12, 24];
/// Branching on a relaxation need not end, so it stops after this many rounds.
const MAX_RELAXATIONS: usize = 200;
const UNDECIDED: Stop = Stop::Incomplete("integer reasoning found neither a proof nor a model");

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    if terms.features(assertions).bit_vectors {
        return mixed::solve(terms, assertions, options, budget, stats);
    }
    let inlined = Inlined::new(terms, assertions, &[], budget)?;
    let conjuncts = &inlined.conjuncts[..];
    let mut engine = Engine::new(Arithmetic::default(), terms, conjuncts, options.seed);
    let run = move |terms: &mut _, budget: &_, stats: &mut _| engine.run(terms, budget, stats);
    let mut turns = vec![Turn::new("decided-by-integers", Share::doubling(4 * MILLISECOND), run)];
    if is_linear(terms, conjuncts) {
        turns.push(boxes(conjuncts, options.seed, 30));
    } else {
        turns.extend([cones(conjuncts), relaxations(conjuncts, options), boxes(conjuncts, options.seed, 90)]);
    }
    let mut outcome = take_turns(turns, terms, budget, stats)?;
    if let Outcome::Sat(model) = &mut outcome {
        inlined.extend_model(terms, model, budget)?;
    }
    Ok(outcome)
}

fn is_linear(terms: &Terms, assertions: &[Term]) -> bool {
    let mut varying = crate::HashSet::default();
    terms.post_order(assertions).into_iter().all(|term| {
        let args = terms.args(term);
        let count = args.iter().filter(|&arg| varying.contains(arg)).count();
        if count > 0 || terms.op(term) == Op::Var {
            varying.insert(term);
        }
        match terms.op(term) {
            Op::Mul => count < 2,
            Op::Pow(_) => count == 0,
            Op::Div | Op::IntDiv | Op::IntMod => !varying.contains(&args[1]),
            _ => true,
        }
    })
}

/// Refutes by saturated cones. Each turn starts afresh.
fn cones(assertions: &[Term]) -> Turn<'_, Terms, Outcome> {
    let run = move |terms: &mut Terms, budget: &Budget, _: &mut Stats| {
        if refute(terms, assertions, DEFAULT_DEPTH, budget)? { Ok(Outcome::Unsat) } else { Err(UNDECIDED) }
    };
    Turn::new("decided-by-cone", Share::new(20 * MILLISECOND, 100), run)
}

/// Seeks small models. In a box, branching cannot drift away, and the bounds give lemmas on the products.
fn boxes(assertions: &[Term], seed: u64, growth: u64) -> Turn<'_, Terms, Outcome> {
    let (mut sizes, mut current) = (BOX_BITS.into_iter(), None);
    let run = move |terms: &mut Terms, budget: &Budget, stats: &mut Stats| loop {
        let engine = match &mut current {
            Some(engine) => engine,
            None => {
                let bits = sizes.next().ok_or(UNDECIDED)?;
                let high = terms.rational(Int::power_of_two(bits).into());
                let (low, mut boxed) = (terms.minus(high), assertions.to_vec());
                for var in terms.vars(assertions) {
                    if terms.is_integer(var) {
                        boxed.extend([terms.app(Op::Le, &[low, var]), terms.app(Op::Le, &[var, high])]);
                    }
                }
                current.insert(Engine::new(Arithmetic::default(), terms, &boxed, seed))
            }
        };
        match engine.run(terms, budget, stats) {
            Ok(Outcome::Unsat) | Err(Stop::Incomplete(_)) => current = None,
            result => return result,
        }
    };
    Turn::new("decided-by-small-integers", Share::new(2 * MILLISECOND, growth), run)
}

/// Branch and bound over the engines for reals.
fn relaxations<'a>(assertions: &'a [Term], options: &'a Options) -> Turn<'a, Terms, Outcome> {
    let (mut relaxation, mut rounds) = (None, 0);
    let run = move |terms: &mut Terms, budget: &Budget, stats: &mut Stats| {
        let relaxation = match &mut relaxation {
            Some(relaxation) => relaxation,
            None => relaxation.insert(Relaxation::new(terms, assertions, budget)?),
        };
        while rounds < MAX_RELAXATIONS {
            let Outcome::Sat(model) = query::solve_copy(terms, &relaxation.assertions, options, budget, stats)? else {
                return Ok(Outcome::Unsat);
            };
            rounds += 1;
            match relaxation.branch(terms, model, budget)? {
                Some(model) if model.satisfies(terms, assertions, budget)? => return Ok(Outcome::Sat(model)),
                Some(_) => break,
                None => {}
            }
        }
        Err(UNDECIDED)
    };
    Turn::new("decided-by-relaxation", Share::new(3 * MILLISECOND, 90), run)
}

#[cfg(test)]
mod tests;
