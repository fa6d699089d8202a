//! Bit-vector formulas as polynomial systems over Z/2^d: strong Gröbner bases and a root search, with no bit-blasting.

mod bitwise;
mod check;
pub mod conjunction;
mod definitions;
mod encode;
mod ideal;
mod identity;
mod learn;
mod lifting;
mod neighbours;
mod normalize;
mod parity;
mod profile;
pub mod reason;
mod rules;
mod search;
mod system;
#[cfg(test)]
mod tests;
mod theory;

pub use identity::prove_identities;
pub use normalize::normalize;
pub use profile::Profile;
use theory::{Equations, TOO_HARD};

use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::poly::groebner::{Limbs, Ring, with_limbs};
use crate::sat::cdcl::Cdcl;
use crate::term::{Outcome, Sort, Term, Terms};

/// One product of coefficients at this width takes microseconds.
const MAX_WIDTH: u32 = 1 << 13;
/// The last round that a conjunction gets at first, where the SAT solver may have easier ones to offer.
const FIRST_PATIENCE: u32 = 4;

/// The greatest width among the terms.
fn widest(terms: &Terms, order: &[Term]) -> Result<u32, Stop> {
    order.iter().try_fold(1, |widest: u32, &term| match terms.sort(term) {
        Sort::Bool | Sort::Array(_) | Sort::Function(_) | Sort::Uninterpreted(_) => Ok(widest),
        Sort::BitVec(width @ ..=MAX_WIDTH) => Ok(widest.max(width)),
        _ => Err(Stop::Incomplete("a term is not a bit-vector that the algebra can hold")),
    })
}

/// A search whose type of coefficients is hidden.
trait Search {
    fn resume(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop>;
}

impl<L: Limbs> Search for Cdcl<Equations<L>> {
    fn resume(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let result = self.run(terms, budget, stats);
        self.theory.report(stats);
        result
    }
}

/// The algebraic engine. It is complete for polynomial formulas, memory allowing. Other terms are opaque to it:
/// `unsat` then still stands, and it reports a model only after evaluating the assertions in it.
pub struct Algebra {
    assertions: Vec<Term>,
    seed: u64,
    patience: u32,
    search: Option<Box<dyn Search>>,
}

impl Algebra {
    pub fn new(assertions: &[Term], seed: u64) -> Algebra {
        Algebra { assertions: assertions.to_vec(), seed, patience: FIRST_PATIENCE, search: None }
    }

    /// After `Stop::Work`, another call goes on with what was learned.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        loop {
            let search = match &mut self.search {
                Some(search) => search,
                None => self.search.insert(self.start(terms, budget)?),
            };
            match search.resume(terms, budget, stats) {
                // Skipped conjunctions are blocked for good, so they get their next turn in a new search.
                Err(Stop::Incomplete(TOO_HARD)) => {
                    self.search = None;
                    self.patience += 2;
                }
                result => return result,
            }
        }
    }

    fn start(&self, terms: &Terms, budget: &Budget) -> Result<Box<dyn Search>, Stop> {
        let order = terms.post_order(&self.assertions);
        let width = widest(terms, &order)?;
        let seed = self.seed.wrapping_add(self.patience.into());
        with_limbs!(width, L => {
            let theory = Equations::new(Ring::<L>::new(width), terms, (&self.assertions, &order), (seed, self.patience), budget)?;
            Ok(Box::new(Cdcl::new(theory, terms, &self.assertions, seed)))
        })
    }
}
