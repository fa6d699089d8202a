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
