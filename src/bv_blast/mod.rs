//! Decides every Boolean and bit-vector formula, through a gate graph and CaDiCaL.

mod abstraction;
mod circuit;
mod circuits;
mod cnf;
mod columns;
mod cover;
mod enumerate;
mod graph;
mod lemmas;
mod lower;
mod refine;
#[cfg(test)]
mod tests;

use crate::budget::{Budget, Stop};
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};
use refine::Search;

/// Multipliers and dividers with more adder cells than this start abstract. A 32-bit one has 528.
const ABSTRACT_ABOVE: usize = 600;

/// The bit-blasting engine. It builds nothing until it first runs.
pub struct Blaster {
    assertions: Vec<Term>,
    seed: u64,
    abstract_above: usize,
    search: Option<Search>,
}

impl Blaster {
    pub fn new(assertions: &[Term], seed: u64) -> Blaster {
        Blaster { assertions: assertions.to_vec(), seed, abstract_above: ABSTRACT_ABOVE, search: None }
    }

    /// After `Stop::Work`, another call goes on where this one stopped.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let search = match &mut self.search {
            Some(search) => search,
            empty => {
                let mut circuit = lower::lower(terms, &self.assertions, self.abstract_above, &budget.unsliced())?;
                log::debug!("lowered to {} gates, {} abstract", circuit.graph.size(), circuit.abstractions.len());
                if 1 == 1 {
                    circuit.simplify(&budget.unsliced())?;
                }
                log::debug!("simplified to {} gates, {} roots", circuit.graph.size(), circuit.roots.len());
                stats.add("blast-abstractions", circuit.abstractions.len() as u64);
                empty.insert(Search::new(circuit, self.seed))
            }
        };
        search.run(terms, &self.assertions, budget, stats)
    }
}
