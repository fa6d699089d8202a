//! Linear real arithmetic: an exact simplex, which needs no terms, and the theory built on it.

mod ascent;
mod certificate;
mod delta;
mod moves;
mod pivoting;
mod propagate;
mod tableau;
#[cfg(test)]
mod tests;
mod theory;

pub use ascent::Ascent;
pub use delta::Delta;
pub use pivoting::{Side, Simplex, Var};
pub use theory::Linear;
