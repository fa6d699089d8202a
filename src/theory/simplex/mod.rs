//! Linear real arithmetic: an exact simplex, which needs no terms, and the theory built on it.

mod ascent;
mod certificate;
mod delta;
mod propagate;
mod simplex;
mod tableau;
#[cfg(test)]
mod tests;
mod theory;

pub use ascent::Ascent;
pub use delta::Delta;
pub use simplex::{Side, Simplex, Var};
pub use theory::Linear;
