//! Loop invariants and failing runs for linear Horn clauses.

mod bounded;
mod check;
mod clauses;
mod filter;
mod formula;
mod inline;
mod program;
mod query;
mod run;
mod schedule;
mod solved;
mod system;

pub use clauses::Clauses;
pub use run::Step;
pub use schedule::{Verdict, solve};
