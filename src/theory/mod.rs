//! The core, which decides any mix of theories in one lasting search, and a folder for each theory.
//!
//! A theory works at up to three stages, and implements only those that it needs:
//!
//! 1. **Purification** gives a name, which is a new variable, to each term that the search should not look into.
//! 2. **The search** is CDCL(T) on the pure formulas. The theory follows it as a [`cdcl::Theory`].
//! 3. **Refinement** compares a model of the pure formulas with the meanings of the names, and adds lemmas.
//!
//! The last stage is also how theories exchange equalities: two arguments that one theory's model makes equal get an
//! equation only if their applications differ (de Moura and Bjørner, "Model-based Theory Combination", 2008).

pub mod arith;
pub mod array;
pub mod bv;
mod combination;
mod core;
mod distinct;
pub mod field;
mod relevance;
pub mod simplex;
pub mod uf;
mod workspace;

pub use self::core::Core;
pub use relevance::Candidate;
pub use workspace::{Relevance, Workspace};

use crate::base::budget::{Budget, Stop};
use crate::bv_blast::Tactic;
use crate::nra_cell::Settings;
use crate::sat::cdcl::{self, Context};
use crate::term::{Term, Terms};

/// The theories of a core. The cheap ones come first, since they propagate and are checked in this order.
fn theories(setup: &Setup) -> Vec<Box<dyn Theory + Send>> {
    vec![
        Box::new(uf::Congruence::new(setup)),
        Box::new(arith::Arithmetic::new(setup)),
        Box::new(bv::Gates::new(setup)),
        Box::new(field::Fields::new(setup)),
        Box::new(bv::Conversions::new(setup)),
        Box::new(distinct::Distinct::default()),
        Box::new(array::Arrays::new(setup)),
    ]
}

/// Whether a conjunction is refuted. It may always say no.
pub type Refuter = fn(&mut Terms, &[Term], &Budget) -> Result<bool, Stop>;

/// The choices that a core is made with.
#[derive(Clone, Copy, Default)]
pub struct Setup {
    pub tactic: Tactic,
    /// With a reading, bit-vectors are bounded integers and get no gates.
    pub reading: Option<arith::Reading>,
    /// The final checks: NLSAT, the saturated cone and the Gröbner engine.
    pub cells: Option<Settings>,
    pub cone: Option<Refuter>,
    pub groebner: bool,
    /// Whether each search will have a user's theory in it.
    pub has_guest: bool,
    /// Whether reads stay above stores, so that lemmas do all the work.
    pub keeps_reads: bool,
}

pub trait Theory: cdcl::Theory {
    /// Given a term over pure arguments, an equal term that is nearer to pure, or `None` if this theory accepts it.
    fn purify(&mut self, _term: Term, _space: &mut Workspace) -> Result<Option<Term>, Stop> {
        Ok(None)
    }

    /// A run of the search starts or resumes, at level 0.
    fn start(&mut self, _context: &mut Context) {}

    /// That run has ended with an answer, or with a doubtful model.
    fn finish(&mut self) {}

    /// Announces what a name of any theory stands for, at level 0 and before any atom has it.
    fn define(&mut self, _name: Term, _meaning: Term, _context: &mut Context) -> Result<(), Stop> {
        Ok(())
    }

    /// Announces pure terms that had better have different values, at level 0. It is only a hint.
    fn keep_apart(&mut self, _terms: &[Term], _context: &mut Context) -> Result<(), Stop> {
        Ok(())
    }

    /// Whether `values` satisfies every assignment that `final_check` accepts. If not, the core tests each model.
    fn is_exact(&mut self) -> bool {
        true
    }

    /// Returns true and gives values to what the pure formulas lack, or returns false and adds lemmas that the
    /// candidate violates.
    fn refine(&mut self, _candidate: &mut Candidate, _space: &mut Workspace) -> Result<bool, Stop> {
        Ok(true)
    }

    /// Adds lemmas before any model calls for them, up to about this many. Returns whether `refine` has none left.
    fn anticipate(&mut self, _max_lemmas: usize, _space: &mut Workspace) -> Result<bool, Stop> {
        Ok(true)
    }
}
