//! Polynomials over a prime field of any size: their roots, factors and Gröbner bases.

mod basis;
mod f4;
mod factor;
mod field;
mod roots;
mod sparse;
#[cfg(test)]
pub mod tests;

#[cfg(any(test, feature = "internals"))]
pub use basis::leads;
pub use basis::{Consequences, consequences};
pub use field::{LargeField, PrimeField, SmallField};
pub use sparse::Poly;
