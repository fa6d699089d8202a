//! The Rust interface. Its types wrap those of the engines and show none of them, so the engines are free to change.

mod bounds;
pub mod engines;
mod guest;
mod number;
mod op;
mod query;
mod solver;
mod sort;
mod theory;
mod value;

pub use bounds::{Bounds, BoundsOptions};
pub use number::Number;
pub use op::Op;
pub use query::{Answer, Reason};
pub use solver::{Solver, Term};
pub use sort::Sort;
pub use theory::{Propagation, Theory};
pub use value::Value;

type Result<T> = std::result::Result<T, crate::Error>;
