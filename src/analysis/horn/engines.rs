//! The engines behind one interface, with their shares of the work.

use super::arith::{self, Lemmata, Templates};
use super::bounded::Unrolling;
use super::context::{Context, joined};
use super::equations::Equations;
use super::pdr::{Outcome, Pdr, Workspace};
use super::phases::Phases;
use super::run::Run;
use super::system::Lemmas;
use super::vocabulary::{Detail, Vocabulary};
use crate::HashMap;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::solver::Solver;
use crate::term::{Op, Term, Terms};

/// Templates of a higher degree are too large for all but one or two variables.
const MAX_DEGREE: u32 = 6;
/// Deeper failures are left to execution, which needs no memory for each move.
const MAX_DEPTH: usize = 5000;

pub enum Finding {
    /// A guess until it is replayed.
    Failure(Run),
    /// Inductive together with the known lemmas. It is too large to join them.
    Invariant(Lemmas),
    /// The known lemmas have grown, and the engine may have more.
    Lemmas,
}

type Work = dyn FnMut(&mut Solver, &mut Context, &Budget) -> Result<Finding, Stop>;

/// It goes on after `Stop::Work`, and drops out with `Stop::Incomplete`.
pub struct Engine {
    pub name: &'static str,
    pub first_round: u32,
    /// The work that it gets in round 0. Each round doubles it.
    pub slice: u64,
    pub work: Box<Work>,
}

fn engine(
    name: &'static str,
    first_round: u32,
    milliseconds: u64,
    work: impl FnMut(&mut Solver, &mut Context, &Budget) -> Result<Finding, Stop> + 'static,
) -> Engine {
    Engine { name, first_round, slice: milliseconds * MILLISECOND, work: Box::new(work) }
}

pub const SPENT: Stop = Stop::Incomplete("no invariant and no failing run was found");

/// The order is that of their turns: execution gives the samples for the others, and equations are their premises.
/// An engine whose steps cannot be resumed has a large slice, and one that seldom wins early waits some rounds.
pub fn engines(terms: &Terms, context: &Context) -> Vec<Engine> {
    let mut unrolling = Unrolling::default();
    let (mut lemmata, mut templates) = (Lemmata::default(), Templates::default());
    vec![
        engine("horn-by-execution", 0, 3, |solver, context, budget| {
            context.explorer.search(solver, &context.system, budget).map(Finding::Failure)
        }),
        equations(terms, context),
        engine("horn-by-polynomials", 0, 100, move |solver, context, budget| lemmata.search(solver, context, budget)),
        engine("horn-by-unrolling", 0, 3, move |solver, context, budget| {
            unrolling.search(solver, &context.system, MAX_DEPTH, budget).map(Finding::Failure)
        }),
        phases("horn-by-hull", 0, 20, Detail::Whole),
        phases("horn-by-phases", 0, 20, Detail::Phases),
        phases("horn-by-properties", 0, 10, Detail::Properties),
        phases("horn-by-ratios", 1, 10, Detail::Ratios),
        phases("horn-by-values", 2, 5, Detail::Values),
        reachability(),
        engine("horn-by-hard-properties", 2, 500, arith::hard_properties),
        engine("horn-by-templates", 0, 50, move |solver, context, budget| templates.search(solver, context, budget)),
    ]
}

fn equations(terms: &Terms, context: &Context) -> Engine {
    let mut equations = Equations::new(terms, &context.paths, &context.live);
    // A sum of terms of some degree has the next. Where nothing is multiplied, only linear equations tend to help.
    let highest = degree(terms, &context.paths.subterms(terms));
    let last = if highest > 1 { MAX_DEGREE.min(highest + 1) } else { 1 };
    engine("horn-by-equations", 0, 10, move |solver, context, budget| {
        while equations.degree < last {
            let lemmas = equations.raise(&mut solver.terms, &context.paths, &context.explorer.samples, budget)?;
            if lemmas.iter().any(|lemmas| !lemmas.is_empty()) {
                context.learn(lemmas);
                return Ok(Finding::Lemmas);
            }
        }
        Err(SPENT)
    })
}

/// The highest degree among the bit-vector terms, which are listed with arguments first.
fn degree(terms: &Terms, order: &[Term]) -> u32 {
    let mut degrees: HashMap<Term, u32> = HashMap::default();
    for &term in order {
        let args = terms.args(term).iter().map(|arg| degrees[arg]);
        let degree = match terms.op(term) {
            Op::Var => 1,
            Op::BvMul => args.sum::<u32>().min(MAX_DEGREE),
            _ => args.max().unwrap_or(0),
        };
        degrees.insert(term, degree);
    }
    degrees.into_values().max().unwrap_or(0)
}

fn phases(name: &'static str, first_round: u32, milliseconds: u64, detail: Detail) -> Engine {
    let mut phases = None;
    engine(name, first_round, milliseconds, move |solver, context, budget| {
        let phases = match &mut phases {
            Some(phases) => phases,
            None => {
                let new = Phases::new(&mut solver.terms, context, detail, true, &budget.unsliced())?;
                if !context.vocabularies.insert(new.fingerprint()) {
                    return Err(SPENT);
                }
                phases.insert(new)
            }
        };
        phases.solve(solver, context, budget).map(Finding::Invariant)
    })
}

/// It starts from the best conjunction, even though that does not prove the properties.
fn reachability() -> Engine {
    let (mut hull, mut search, mut series) = (None, None, HashMap::default());
    engine("horn-by-reachability", 3, 5, move |solver, context, budget| {
        let (pdr, background) = match &mut search {
            Some(search) => search,
            None => {
                let hull = match &mut hull {
                    Some(hull) => hull,
                    None => hull.insert(Phases::new(&mut solver.terms, context, Detail::Whole, false, budget)?),
                };
                let background = match hull.solve(solver, context, budget) {
                    Err(Stop::Incomplete(_)) => context.paths.no_lemmas(),
                    lemmas => lemmas?,
                };
                let mut vocabulary = context.paths.no_lemmas();
                for predicate in context.paths.predicates() {
                    let (terms, live) = (&mut solver.terms, &context.live[predicate]);
                    let words = Vocabulary::of(terms, &context.paths, predicate, live, &[], Detail::Whole, budget)?;
                    vocabulary[predicate] = words.atoms(terms);
                }
                search.insert((Pdr::new(vocabulary), background))
            }
        };
        let known = joined(&context.known, background);
        let mut space = Workspace { solver, system: &context.system, known: &known, series: &mut series, budget };
        Ok(match pdr.solve(&mut space)? {
            Outcome::Invariant(lemmas) => Finding::Invariant(joined(&known, &lemmas)),
            Outcome::Failure(run) => Finding::Failure(run),
        })
    })
}
