//! An exact simplex, which needs no terms.

mod ascent;
mod certificate;
mod delta;
mod moves;
mod pivoting;
mod propagate;
mod tableau;
#[cfg(test)]
mod tests;

pub use ascent::Ascent;
pub use delta::Delta;
pub use pivoting::{Side, Simplex, Var};
