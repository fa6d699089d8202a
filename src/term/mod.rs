//! Sorts, the hash-consed term DAG, the typed builder, values, and the one evaluator.

mod abstraction;
mod build;
mod derived;
mod eval;
mod eval_real;
mod expand;
mod features;
mod field;
mod op;
mod operators;
mod polynomial;
mod print;
#[cfg(test)]
pub mod random;
#[cfg(test)]
pub mod random_maps;
#[cfg(test)]
mod script;
mod sort;
mod store;
mod table;
#[cfg(test)]
mod tests;
mod typed;
mod value;
mod walk;

pub use abstraction::Abstraction;
pub use eval::{Evaluator, apply};
pub use features::Features;
pub use field::FieldElement;
pub use op::{Elementary, Op};
pub use operators::OPERATORS;
pub use polynomial::{Algebra, Walker, word_polynomial};
#[cfg(test)]
pub use script::TermText;
pub use sort::Sort;
pub use store::{Term, Terms};
pub use table::Table;
pub use typed::{Operator, TypeError, check_sort_size, checked_width};
pub use value::{Model, Outcome, Real, Value};
pub use walk::TermMap;
