//! Loop invariants and failing runs for linear Horn clauses.

mod check;
mod clauses;
mod filter;
mod formula;
mod inline;
mod query;
mod schedule;
mod solved;
mod system;

pub use clauses::Clauses;
pub use schedule::{Verdict, solve};
