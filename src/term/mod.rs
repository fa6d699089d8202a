//! Sorts, the hash-consed term DAG, values, and the one evaluator.

mod build;
mod eval;
mod eval_real;
mod op;
mod print;
#[cfg(test)]
pub mod random;
mod store;
#[cfg(test)]
mod tests;
mod value;
mod walk;

pub use eval::{Evaluator, apply};
pub use op::{Op, Sort};
pub use print::TermText;
pub use store::{Term, Terms};
pub use value::{Model, Outcome, Real, Value};
pub use walk::TermMap;
