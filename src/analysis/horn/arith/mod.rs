//! Invariants over Real and Int: templates of rising degree, and guesses from the clauses and from sample states.
//!
//! Whatever is guessed here becomes a lemma only when the solver has proved that every rule keeps it.

mod candidates;
mod equations;
mod ring;
mod templates;
#[cfg(test)]
mod tests;

use self::candidates::{Guesser, Kind};
use self::equations::Consequences;
use self::templates::Shape;
use super::context::{Context, joined};
use super::engines::Finding;
use super::filter::keep_inductive;
use super::formula::{cases, is_nonlinear};
use super::query::{counterexample, within};
use super::system::Lemmas;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::solver::Solver;
use crate::term::{Op, Term, Terms};

const SPENT: Stop = Stop::Incomplete("no polynomial invariant was found");

/// The work for one query in the first pass over the stages. Each pass has eight times that of the last.
const FIRST_EFFORT: u64 = 10 * MILLISECOND;
const PASSES: u32 = 4;
const PRUNING_WORK: u64 = 2 * MILLISECOND;

#[derive(Clone, Copy, Debug)]
enum Stage {
    Equations(u32),
    Guesses(Kind),
}

/// Few lemmas make a short invariant, so the properties go first. Bounds and equations help each other.
const STAGES: [Stage; 16] = {
    use {Kind::*, Stage::*};
    [
        Guesses(Properties),
        Equations(1),
        Equations(2),
        Guesses(Properties),
        Guesses(Bounds),
        Equations(1),
        Equations(2),
        Equations(3),
        Guesses(Properties),
        Guesses(Pairs),
        Guesses(Cases),
        Equations(4),
        Equations(5),
        Equations(6),
        Equations(7),
        Guesses(Bounds),
    ]
};

fn has_numbers(terms: &Terms, context: &Context) -> bool {
    context.paths.params.iter().flatten().any(|&param| terms.sort(param).is_number())
}

/// Adds lemmas to the known ones, stage by stage.
#[derive(Default)]
pub struct Lemmata {
    stage: usize,
    pass: u32,
    consequences: Consequences,
}

impl Lemmata {
    pub fn search(&mut self, solver: &mut Solver, context: &mut Context, budget: &Budget) -> Result<Finding, Stop> {
        while self.pass < PASSES && has_numbers(&solver.terms, context) {
            let Some(&stage) = STAGES.get(self.stage) else {
                (self.stage, self.pass) = (0, self.pass + 1);
                return Err(Stop::Work);
            };
            let (before, start) = (context.known.clone(), budget.used());
            let result = self.run(solver, context, stage, budget);
            log::debug!("{stage:?} took {} us: {result:?}", (budget.used() - start) / 100);
            if within(budget, result).is_ok() {
                self.stage += 1;
            } else if context.known == before {
                return Err(result.err().unwrap_or(Stop::Work));
            }
            if context.known != before {
                return Ok(Finding::Lemmas);
            }
        }
        Err(SPENT)
    }

    /// The equations up to a degree, and the bounds on one or two parameters, for a loop that has no property.
    pub fn describe(solver: &mut Solver, context: &mut Context, degree: u32, budget: &Budget) -> Result<(), Stop> {
        let mut lemmata = Lemmata { pass: 1, ..Lemmata::default() };
        let stages =
            [Stage::Equations(1), Stage::Guesses(Kind::Pairs)].into_iter().chain((1..=degree).map(Stage::Equations));
        for stage in stages.take(if has_numbers(&solver.terms, context) { usize::MAX } else { 0 }) {
            if within(budget, lemmata.run(solver, context, stage, budget))?.is_none()
                && matches!(stage, Stage::Equations(2..))
            {
                break;
            }
        }
        Ok(())
    }

    fn run(&mut self, solver: &mut Solver, context: &mut Context, stage: Stage, budget: &Budget) -> Result<(), Stop> {
        let effort = FIRST_EFFORT << (3 * self.pass);
        let kind = match stage {
            Stage::Guesses(kind) => kind,
            Stage::Equations(degree) => {
                let guesses = equations::guess(solver, context, degree, &mut self.consequences, budget)?;
                return keep_inductive(solver, &context.paths, &mut context.known, guesses, 4 * effort, budget);
            }
        };
        let guesses = guesses(&mut solver.terms, context, kind, budget)?;
        if kind == Kind::Properties {
            return prove(solver, context, context.known.clone(), guesses, effort, budget);
        }
        // Many guesses are affordable only among linear premises. The few simple ones get a second try with all.
        let [premises, simple] = [&context.known, &guesses].map(|lemmas| linear_part(&solver.terms, lemmas));
        let is_all = premises == context.known && simple == guesses;
        prove(solver, context, premises, simple, effort, budget)?;
        if kind == Kind::Bounds && !is_all {
            prove(solver, context, context.known.clone(), guesses, effort / 4, budget)?;
        }
        Ok(())
    }
}

/// Gives the properties one long try. The stages pass over a proof that is hard, to get on to the other guesses.
pub fn hard_properties(solver: &mut Solver, context: &mut Context, budget: &Budget) -> Result<Finding, Stop> {
    let mut lemmas = context.known.clone();
    if has_numbers(&solver.terms, context) {
        let guesses = guesses(&mut solver.terms, context, Kind::Properties, budget)?;
        attempt(keep_inductive(solver, &context.paths, &mut lemmas, guesses, budget.remaining() / 2, budget))?;
    }
    if lemmas == context.known { Err(SPENT) } else { Ok(Finding::Invariant(lemmas)) }
}

fn guesses(terms: &mut Terms, context: &Context, kind: Kind, budget: &Budget) -> Result<Lemmas, Stop> {
    let mut guesses = context.paths.no_lemmas();
    for predicate in context.paths.predicates() {
        guesses[predicate] = Guesser::new(terms, context, predicate, budget).guess(kind)?;
    }
    Ok(guesses)
}

/// Learns the guesses that are inductive under some of the known lemmas, less those that others imply.
fn prove(
    solver: &mut Solver,
    context: &mut Context,
    mut lemmas: Lemmas,
    guesses: Lemmas,
    effort: u64,
    budget: &Budget,
) -> Result<(), Stop> {
    let counts: Vec<usize> = lemmas.iter().map(Vec::len).collect();
    keep_inductive(solver, &context.paths, &mut lemmas, guesses, effort, budget)?;
    for (lemmas, count) in lemmas.iter_mut().zip(counts) {
        drop_implied(solver, lemmas, count, budget)?;
    }
    context.learn(lemmas);
    Ok(())
}

fn linear_part(terms: &Terms, lemmas: &Lemmas) -> Lemmas {
    lemmas.iter().map(|lemmas| lemmas.iter().copied().filter(|&lemma| !is_nonlinear(terms, lemma)).collect()).collect()
}

/// Drops each lemma after the first `fixed` that has another as a case, or quickly follows from the linear others.
fn drop_implied(solver: &mut Solver, lemmas: &mut Vec<Term>, fixed: usize, budget: &Budget) -> Result<(), Stop> {
    for at in (fixed..lemmas.len()).rev() {
        let lemma = lemmas.remove(at);
        let others: Vec<Term> = lemmas.iter().copied().filter(|&other| !is_nonlinear(&solver.terms, other)).collect();
        let terms = &mut solver.terms;
        if cases(terms, lemma).is_some_and(|cases| cases.iter().any(|case| lemmas.contains(case))) {
            continue;
        }
        if is_nonlinear(terms, lemma)
            || !matches!(
                within(budget, counterexample(solver, &others, lemma, &budget.slice(PRUNING_WORK)))?,
                Some(None)
            )
        {
            lemmas.insert(at, lemma);
        }
    }
    Ok(())
}

/// The shapes of inequalities that have not yet been ruled out, the simplest first.
pub struct Templates(Vec<Shape>);

impl Default for Templates {
    fn default() -> Templates {
        let forms: [(u32, &[Op]); 7] = [
            (1, &[Op::Le]),
            (2, &[Op::Le]),
            (1, &[Op::Le, Op::Le]),
            (1, &[Op::Lt]),
            (2, &[Op::Lt]),
            (2, &[Op::Le, Op::Le]),
            (3, &[Op::Le]),
        ];
        let sizes = |(degree, relations)| [Some(4), None].map(|size| Shape { degree, relations, size });
        Templates(forms.into_iter().flat_map(sizes).collect())
    }
}

impl Templates {
    /// Each shape gets a third of the work that is left, so the simpler ones get more.
    pub fn search(&mut self, solver: &mut Solver, context: &Context, budget: &Budget) -> Result<Finding, Stop> {
        let mut at = 0;
        while let Some(&shape) = self.0.get(at).filter(|_| has_numbers(&solver.terms, context)) {
            let slice = budget.slice(budget.remaining() / 3);
            match templates::instance(solver, context, shape, &slice) {
                Ok(Some(lemmas)) => return Ok(Finding::Invariant(joined(&context.known, &lemmas))),
                Err(Stop::Work) if budget.remaining() < MILLISECOND => return Err(Stop::Work),
                Err(Stop::Work) => at += 1,
                Err(stop) if stop.ends_query() => return Err(stop),
                _ => drop(self.0.remove(at)),
            }
        }
        Err(if at == 0 { SPENT } else { Stop::Work })
    }
}
