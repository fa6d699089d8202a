//! Simplifies a set of assertions to one that is satisfiable exactly if the first is.

use super::connectives::conjuncts;
use super::{Definitions, Rewriter};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::term::{Model, Op, Term, Terms};

/// Each round walks the whole formula, so a chain of discoveries that is longer than this is left to the engines.
const MAX_ROUNDS: usize = 12;
/// A round that solves this many variables is likely to be followed by another that solves more.
const FRUITFUL_ROUND: u64 = 8;

pub struct Preprocessed {
    /// Rewritten, distinct, and neither conjunctions nor `true`. A refuted input leaves `false` alone.
    pub assertions: Vec<Term>,
    /// Further passes may push their own steps.
    pub definitions: Definitions,
}

impl Preprocessed {
    pub fn is_refuted(&self) -> bool {
        self.assertions == [Term::FALSE]
    }

    /// Turns a model of `self.assertions` into one of the input.
    pub fn extend_model(&self, terms: &Terms, model: &mut Model, budget: &Budget) -> Result<(), Stop> {
        self.definitions.extend_model(terms, model, budget)
    }
}

/// What the passes work on.
pub(super) struct Formula<'a> {
    pub terms: &'a mut Terms,
    pub budget: &'a Budget,
    pub rewriter: Rewriter,
    pub assertions: Vec<Term>,
    pub definitions: Definitions,
}

/// Rewrites, substitutes solved variables, applies assertions inside each other and removes unconstrained terms.
pub fn preprocess(
    terms: &mut Terms,
    assertions: &[Term],
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Preprocessed, Stop> {
    let (rewriter, definitions) = Default::default();
    let mut formula = Formula { terms, budget, rewriter, assertions: Vec::new(), definitions };
    formula.replace_assertions(assertions)?;
    for _ in 0..MAX_ROUNDS {
        let before = formula.assertions.clone();
        if !is_switched_off("joining-cases") {
            formula.join_cases()?;
        }
        let solved = formula.substitute_variables()?;
        stats.add("preprocess-solved-variables", solved);
        if !is_switched_off("applying-assertions") {
            formula.apply_assertions()?;
        }
        // Substitution can show more variables to be unconstrained, or fewer, so it goes first while it is fruitful.
        if solved < FRUITFUL_ROUND && !is_switched_off("unconstrained-terms") {
            stats.add("preprocess-unconstrained-terms", formula.remove_unconstrained()?);
        }
        if formula.assertions == before || formula.assertions.iter().all(|assertion| assertion.as_bool().is_some()) {
            break;
        }
    }
    stats.add("rewrite-steps", formula.rewriter.steps);
    Ok(Preprocessed { assertions: formula.assertions, definitions: formula.definitions })
}

impl Formula<'_> {
    pub fn app(&mut self, op: Op, args: &[Term]) -> Result<Term, Stop> {
        self.rewriter.app(self.terms, op, args, self.budget)
    }

    /// Rewrites `assertions` and splits them into their conjuncts.
    pub fn replace_assertions(&mut self, assertions: &[Term]) -> Result<(), Stop> {
        let rewrite = |&assertion: &Term| self.rewriter.rewrite(self.terms, assertion, self.budget);
        let rewritten: Vec<Term> = assertions.iter().map(rewrite).collect::<Result<_, _>>()?;
        self.set_conjuncts(&rewritten)
    }

    /// Splits assertions that are rewritten already.
    pub fn set_conjuncts(&mut self, assertions: &[Term]) -> Result<(), Stop> {
        self.assertions = conjuncts(self.terms, assertions);
        self.budget.spend(3 * (assertions.len() + self.assertions.len()) as u64)
    }
}
