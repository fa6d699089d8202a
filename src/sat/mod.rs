//! A safe wrapper of CaDiCaL and its external propagator (IPASIR-UP).
//!
//! CaDiCaL aborts the process when its contracts are broken, so the wrapper keeps them itself.

mod bridge;
mod cadical;
pub mod cdcl;
mod lit;
mod proof;
mod search;
#[cfg(test)]
mod tests;

pub use cadical::Sat;
pub use lit::Lit;
pub use search::{Propagator, Search};

/// Where an encoder puts its variables and clauses.
pub trait Clauses {
    fn new_var(&mut self) -> Lit;
    fn add_clause(&mut self, clause: &[Lit]);
}

impl Clauses for Sat {
    fn new_var(&mut self) -> Lit {
        Sat::new_var(self)
    }

    #[inline]
    fn add_clause(&mut self, clause: &[Lit]) {
        Sat::add_clause(self, clause);
    }
}

/// The answer under assumptions.
pub enum Verdict {
    Sat(crate::term::Model),
    /// With the indices of assumptions that suffice, in rising order.
    Unsat(Vec<usize>),
}

impl From<Verdict> for crate::term::Outcome {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Sat(model) => Self::Sat(model),
            Verdict::Unsat(_) => Self::Unsat,
        }
    }
}
