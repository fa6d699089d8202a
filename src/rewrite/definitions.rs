//! The record that rebuilds a model: variables that a pass removed, each with a term for its value.

use crate::base::budget::{Budget, Stop};
use crate::term::{Evaluator, Model, Term, Terms};

/// A stack of steps "variable := term".
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    steps: Vec<(Term, Term)>,
}

impl Definitions {
    /// `value` may use the variables that remain and those defined later, but neither `var` nor an earlier one.
    pub fn push(&mut self, var: Term, value: Term) {
        self.steps.push((var, value));
    }

    pub fn append(&mut self, mut later: Definitions) {
        self.steps.append(&mut later.steps);
    }

    pub fn steps(&self) -> &[(Term, Term)] {
        &self.steps
    }

    pub fn count(&self) -> usize {
        self.steps.len()
    }

    /// Gives each defined variable its value, the latest first.
    pub fn extend_model(&self, terms: &Terms, model: &mut Model, budget: &Budget) -> Result<(), Stop> {
        let mut evaluator = Evaluator::default();
        for &(var, definition) in self.steps.iter().rev() {
            let value = evaluator.eval(terms, model, definition, budget)?;
            model.set(var, value);
        }
        Ok(())
    }
}
