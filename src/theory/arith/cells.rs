//! NLSAT, on a formula with as few variables as substitution can leave.

use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::nra_cell::{Nlsat, Settings};
use crate::rewrite::real::{Elimination, Polynomials};
use crate::term::{Outcome, Term, Terms};

pub struct Cells {
    formula: Polynomials,
    search: Nlsat,
}

impl Cells {
    pub fn new(
        terms: &mut Terms,
        part: &[Term],
        settings: Settings,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Cells, Stop> {
        let formula = Polynomials::new(terms, part, Elimination::Eager, budget, stats)?;
        Ok(Cells { search: Nlsat::new(terms, &formula.assertions, settings, budget)?, formula })
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let mut outcome = self.search.run(budget, stats)?;
        if let Outcome::Sat(model) = &mut outcome {
            self.formula.extend_model(terms, model, &budget.unsliced())?;
        }
        Ok(outcome)
    }
}
