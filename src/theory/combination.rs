//! All the theories as one, for the length of a search.

use super::Theory;
use crate::base::budget::{Stop, attempt};
use crate::sat::cdcl::{self, Context};
use crate::sat::{Lit, Search};
use crate::term::{Model, Term};

const WORK_PER_ATOM: u64 = 20;
const NO_MODEL: Stop = Stop::Incomplete("the theories found neither a proof nor a model");

pub(super) struct Combination<'a> {
    pub theories: Vec<&'a mut dyn Theory>,
    /// What a model must satisfy: the assumptions, and then the constraints.
    pub formulas: [&'a [Term]; 2],
    /// Why the last assignment was accepted though it may have no model.
    pub doubt: Option<Stop>,
}

impl Combination<'_> {
    /// Runs a step that cannot be resumed, so the end of a slice stops it only before it starts.
    fn whole_step(
        &mut self,
        context: &mut Context,
        mut step: impl FnMut(&mut dyn Theory, &mut Context) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        context.budget.spend(WORK_PER_ATOM)?;
        let budget = context.budget.unsliced();
        self.theories.iter_mut().try_for_each(|theory| step(*theory, &mut context.with_budget(&budget)))
    }

    /// Runs the final checks of the exact or of the inexact theories, until one objects. Returns whether none did.
    fn check_each(&mut self, is_exact: bool, context: &mut Context) -> Result<bool, Stop> {
        for theory in &mut self.theories {
            if theory.is_exact() == is_exact && context.is_settled() {
                match theory.final_check(context) {
                    Err(stop @ Stop::Incomplete(_)) if !is_exact => self.doubt = Some(stop),
                    result => result?,
                }
            }
        }
        Ok(context.is_settled())
    }

    fn has_model(&mut self, context: &Context) -> Result<bool, Stop> {
        let (mut model, budget) = (context.boolean_model(), context.budget.unsliced());
        cdcl::Theory::values(self, context, &mut model);
        for formulas in self.formulas {
            if attempt(model.satisfies(context.terms, formulas, &budget))? != Some(true) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl cdcl::Theory for Combination<'_> {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        self.whole_step(context, |theory, context| theory.register(atom, lit, context))
    }

    fn end_registration(&mut self, context: &mut Context) -> Result<(), Stop> {
        self.whole_step(context, |theory, context| theory.end_registration(context))
    }

    fn assign(&mut self, lit: Lit) {
        self.theories.iter_mut().for_each(|theory| theory.assign(lit));
    }

    fn push_level(&mut self) {
        self.theories.iter_mut().for_each(|theory| theory.push_level());
    }

    fn backtrack(&mut self, level: usize) {
        self.theories.iter_mut().for_each(|theory| theory.backtrack(level));
    }

    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop> {
        self.theories.iter_mut().try_for_each(|theory| theory.propagate(context))
    }

    /// A product or an operator that an inexact theory gets wrong often does no harm, so the model is tried first.
    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        self.doubt = None;
        self.propagate(context)?;
        if !self.check_each(true, context)?
            || self.theories.iter_mut().all(|theory| theory.is_exact())
            || self.has_model(context)?
            || !self.check_each(false, context)?
        {
            return Ok(());
        }
        self.doubt = if self.has_model(context)? { None } else { self.doubt.or(Some(NO_MODEL)) };
        Ok(())
    }

    fn decide(&mut self, search: &Search) -> Option<Lit> {
        self.theories.iter_mut().find_map(|theory| theory.decide(search))
    }

    fn values(&mut self, context: &Context, model: &mut Model) {
        self.theories.iter_mut().for_each(|theory| theory.values(context, model));
    }
}
