//! NLSAT: a complete procedure for Boolean combinations of polynomial constraints over the reals.

mod cell;
mod constraint;
mod encode;
mod explain;
mod feasible;
mod order;
mod polys;
mod sample;
mod search;
#[cfg(test)]
mod tests;

use self::encode::Problem;
use self::search::{Search, Strategy};
use crate::budget::{Budget, Stop};
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};

/// When NLSAT replaces a cell's boundary of high degree by a linear one inside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellApprox {
    /// From a degree that rises with the number of cells approximated so far.
    #[default]
    Dynamic,
    /// From degree 5, for 50 cells.
    Simple,
    /// Never.
    Off,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub cell_approx: CellApprox,
    /// Varies the variable orders that are tried.
    pub seed: u64,
}

pub struct Nlsat {
    problem: Problem,
    search: Search,
}

impl Nlsat {
    /// The assertions may have no bit-vectors, no real `ite`, and no division but by a non-zero constant.
    pub fn new(terms: &Terms, assertions: &[Term], settings: Settings, budget: &Budget) -> Result<Nlsat, Stop> {
        let problem = Problem::new(terms, assertions, budget)?;
        let strategy = Strategy { order: order::by_degree(&problem, settings.seed), dynamic: true };
        Ok(Nlsat { search: Search::new(&problem, strategy, settings.cell_approx), problem })
    }

    /// Goes on where the last call stopped.
    pub fn run(&mut self, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let outcome = self.search.run(&self.problem, budget);
        self.search.report(stats);
        outcome
    }
}
