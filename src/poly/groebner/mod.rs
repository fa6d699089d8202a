//! Polynomials over the ring Z/2^d, and strong Gröbner bases of their ideals.
//!
//! Follows section 3 of Song, Fu and Zhang, "Equational Bit-Vector Solving via Strong Gröbner Bases".

mod basis;
mod bucket;
mod derivation;
mod echelon;
mod monomial;
mod null;
mod origin;
mod polynomial;
mod ring;
mod span;
#[cfg(test)]
pub mod tests;

pub use basis::{Basis, s_polynomial};
pub use derivation::{Derivation, PlainTerm, Source};
pub use echelon::{Howell, gauss_jordan};
pub use monomial::{Monomial, Var};
pub use origin::Origin;
pub use polynomial::Poly;
pub(crate) use ring::with_limbs;
pub use ring::{Limbs, Ring};
pub use span::Span;
