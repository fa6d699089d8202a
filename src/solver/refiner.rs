//! The incremental bit-blaster, with the lemmas on arrays and functions added to it as its models call for them.

use crate::budget::{Budget, Stop};
use crate::bv_blast::{Incremental, Verdict};
use crate::rewrite::Rewriter;
use crate::stats::Stats;
use crate::term::{Term, Terms};
use crate::theory::{Maps, Workspace};

pub(super) struct Refiner {
    pub maps: Maps,
    pub blaster: Incremental,
    /// The pure formulas that are asserted for good.
    pub formulas: Vec<Term>,
    /// How many of those, and of the lemmas, the blaster has.
    given: (usize, usize),
}

impl Refiner {
    pub fn new(seed: u64) -> Refiner {
        Refiner { maps: Maps::default(), blaster: Incremental::new(seed), formulas: Vec::new(), given: (0, 0) }
    }

    /// The assumptions are pure. After `Stop::Work`, another call goes on where this one stopped.
    pub fn solve(
        &mut self,
        terms: &mut Terms,
        rewriter: &mut Rewriter,
        assumptions: &[Term],
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Verdict, Stop> {
        loop {
            let new = [&self.formulas[self.given.0..], &self.maps.lemmas[self.given.1..]].concat();
            self.blaster.assert(terms, &new, budget)?;
            self.given = (self.formulas.len(), self.maps.lemmas.len());
            let mut verdict = self.blaster.solve(terms, assumptions, budget, stats)?;
            let Verdict::Sat(model) = &mut verdict else { return Ok(verdict) };
            let formulas = [&self.formulas, assumptions].concat();
            if self.maps.check(&formulas, model, &mut Workspace::new(terms, rewriter, budget), stats)? {
                return Ok(verdict);
            }
        }
    }
}
