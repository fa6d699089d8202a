//! The schedule for formulas with quantifiers.

mod check;
mod ground;
mod skolem;

pub use self::check::grounded;
use self::ground::at_model;
use self::skolem::{Shared, is_quantifier, outermost, skolemize, split, substituted};
use super::history::History;
use super::lasting::Query;
use super::query::solve_copy;
use super::{Answer, Options};
use crate::HashMap;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::engine::qe;
use crate::term::{Op, Outcome, Term, Terms};

/// The work for refuting the other assertions, beside a quantifier that cannot be eliminated.
const GROUND_WORK: u64 = 200 * MILLISECOND;

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let conjuncts = skolemize(terms, assertions, Shared::Renamed, budget)?;
    let (ground, quantified): (Vec<Term>, Vec<Term>) =
        conjuncts.iter().partition(|&&it| outermost(terms, &[it]).is_empty());
    if quantified.is_empty() {
        return solve_copy(terms, &ground, options, budget, stats);
    }
    if let Err(stop) =
        outermost(terms, &quantified).into_iter().try_for_each(|it| qe::check_shape(terms, &[it], budget))
    {
        let outcome = attempt(solve_copy(terms, &ground, options, &budget.slice(GROUND_WORK), stats))?;
        return outcome.filter(|outcome| matches!(outcome, Outcome::Unsat)).ok_or(stop);
    }
    let mut elimination = Elimination { conjuncts: &conjuncts, enclosures: HashMap::default(), options };
    let mut instantiation = Instantiation { instances: ground, quantified, history: History::default(), options };
    // Each loses the step that it is in when its slice ends, so the slices grow fast.
    let turns = vec![
        Turn::new("decided-by-elimination", Share::new(6 * MILLISECOND, 300), |terms, budget, stats| {
            elimination.run(terms, budget, stats)
        }),
        Turn::new("decided-by-covering", Share::new(3 * MILLISECOND, 300), |terms, budget, _| {
            qe::decide(terms, &conjuncts, budget)
        }),
        Turn::new("decided-by-instantiation", Share::new(8 * MILLISECOND, 300), |terms, budget, stats| {
            instantiation.run(terms, budget, stats)
        }),
    ];
    take_turns(turns, terms, budget, stats)
}

/// Eliminates each quantifier, and solves what remains. This is complete for the reals.
struct Elimination<'a> {
    conjuncts: &'a [Term],
    enclosures: HashMap<Term, [Term; 2]>,
    options: &'a Options,
}

impl Elimination<'_> {
    fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let (mut images, mut formulas, mut is_exact) = (HashMap::default(), Vec::new(), true);
        for quantifier in outermost(terms, self.conjuncts) {
            if !self.enclosures.contains_key(&quantifier) {
                self.enclosures.insert(quantifier, qe::enclose(terms, quantifier, budget)?);
            }
            let [sufficient, necessary] = self.enclosures[&quantifier];
            let mut image = sufficient;
            if sufficient != necessary {
                // Between the two, the value is free.
                image = terms.var(crate::term::Sort::Bool);
                formulas.extend([terms.implies(sufficient, image), terms.implies(image, necessary)]);
                is_exact = false;
            }
            images.insert(quantifier, image);
        }
        let whole = terms.and(self.conjuncts);
        formulas.push(substituted(terms, whole, images.clone(), budget)?);
        let outcome = solve_copy(terms, &formulas, self.options, budget, stats)?;
        if is_exact || matches!(outcome, Outcome::Unsat) {
            return Ok(outcome);
        }
        // A model must lie where no quotient by zero matters.
        for &[sufficient, necessary] in self.enclosures.values() {
            formulas.push(terms.implies(necessary, sufficient));
        }
        match solve_copy(terms, &formulas, self.options, budget, stats)? {
            Outcome::Unsat => Err(qe::DIVISION),
            found => Ok(found),
        }
    }
}

/// Guesses a model from instances of the universal conjuncts, and adds an instance at each point where it fails.
/// This often finds the parameters of a template long before their exact condition is known.
struct Instantiation<'a> {
    instances: Vec<Term>,
    quantified: Vec<Term>,
    /// The instances only grow, so each guess builds on the ones before.
    history: History,
    options: &'a Options,
}

impl Instantiation<'_> {
    fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        loop {
            let query = Query { terms, assertions: &self.instances, scopes: &[], assumptions: &[] };
            let model = match self.history.check(query, self.options, budget, stats)? {
                Answer::Sat(model) => model,
                Answer::Unsat => return Ok(Outcome::Unsat),
                Answer::Unknown(_) => return Err(Stop::Incomplete("a model of the instances failed its check")),
            };
            let known = self.instances.len();
            for &formula in &self.quantified {
                let (vars, body) = universal(terms, formula).ok_or(NOT_UNIVERSAL)?;
                let (closed, mut query) = at_model(terms, formula, &model, budget)?;
                query.push(terms.not(closed));
                let Outcome::Sat(failure) = solve_copy(terms, &query, self.options, budget, stats)? else { continue };
                let mut point = HashMap::default();
                for var in vars {
                    point.insert(var, terms.literal(&failure.value(terms, var)).ok_or(IRRATIONAL)?);
                }
                let instance = substituted(terms, body, point, budget)?;
                if self.instances[..known].contains(&instance) {
                    return Err(qe::DIVISION);
                }
                self.instances.push(instance);
            }
            if self.instances.len() == known {
                // The quantifiers were judged at the model, which with elementary functions may only lie near a solution.
                let formulas = [&self.instances[..], &self.quantified].concat();
                if terms.features(&formulas).elementary && grounded(terms, &formulas, &model, budget)?.is_none() {
                    return Err(check::UNPROVED);
                }
                return Ok(Outcome::Sat(model));
            }
        }
    }
}

const NOT_UNIVERSAL: Stop =
    Stop::Incomplete("quantifiers alternate, and division by zero or their number is in the way");
const IRRATIONAL: Stop = Stop::Incomplete("a quantified formula fails only at irrational points");

/// The variables and the body, if the formula has universal quantifiers in front and no others.
fn universal(terms: &Terms, mut formula: Term) -> Option<(Vec<Term>, Term)> {
    let mut vars = Vec::new();
    while terms.op(formula) == Op::Forall {
        let (more, body) = split(terms, formula);
        vars.extend(more);
        formula = body;
    }
    (!terms.post_order(&[formula]).into_iter().any(|term| is_quantifier(terms, term))).then_some((vars, formula))
}
