//! Incomplete engines for nonlinear real formulas. Each is quick where cell decomposition is slow.
//!
//! They take the normal form of `rewrite::real`.

mod clauses;
mod confirm;
mod descent;
mod grid;
mod jump;
mod tangle;
#[cfg(test)]
mod tests;

pub use clauses::Clauses;
pub use descent::Descent;
pub use grid::Grid;
pub use jump::CellJump;
