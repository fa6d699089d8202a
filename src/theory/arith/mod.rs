//! Linear and nonlinear arithmetic over `Int` and `Real`, and over bit-vectors that are read as integers.
//!
//! Each product is an unknown of the simplex, which lemmas tie to its factors. NLSAT and the saturated cone are the
//! final checks behind those. Integrality comes from rounding each bound, and from branching on thin directions.

mod cells;
mod conjunction;
mod equations;
mod lattice;
mod linear;
mod nonlinear;
mod numbers;
mod products;
mod propagate;
mod rounding;
mod spread;
mod system;
#[cfg(test)]
mod tests;
mod theory;
mod words;

pub use cells::Cells;
use linear::{Linear, Range, Unknown};
use system::{Quotient, Source, System};
pub use theory::Arithmetic;
pub use words::{Reading, promising_readings};
