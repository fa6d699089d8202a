//! Integer arithmetic as a theory, for `Int` terms and for bit-vectors read as integers.
//!
//! Products are unknowns of the simplex, refined by products of inequalities and then by the saturated cone.
//! Integrality comes from rounding each bound, and from branching on thin directions.

mod arithmetic;
mod conjunction;
mod lattice;
mod linear;
mod products;
mod relax;
mod system;
#[cfg(test)]
mod tests;
mod theory;

pub use arithmetic::Arithmetic;
pub use linear::{Linear, Range, Unknown};
pub use relax::Relaxation;
pub use system::{Quotient, System, equate};
pub use theory::Translation;

use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::sat::cdcl::Cdcl;
use crate::term::{Outcome, Term, Terms};
use theory::Integers;

/// A resumable search. With products it is incomplete: it may stop with `Stop::Incomplete`.
pub struct Engine<T>(Cdcl<Integers<T>>);

impl<T: Translation> Engine<T> {
    pub fn new(translation: T, terms: &Terms, assertions: &[Term], seed: u64) -> Engine<T> {
        Engine(Cdcl::new(Integers::new(assertions, translation), terms, assertions, seed))
    }

    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        self.0.theory.resume(budget);
        let result = self.0.run(terms, budget, stats);
        self.0.theory.count_work(budget);
        self.0.theory.report(stats);
        result
    }
}
