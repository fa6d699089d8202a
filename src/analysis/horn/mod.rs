//! Loop invariants and failing runs for linear Horn clauses.
//!
//! `clauses` reads the assertions, and `solved` and `inline` make a transition `system` of them. The `engines` work
//! on that in turn. None of them is trusted: `check` and `run` test each answer against the clauses as they were read.

mod arith;
mod bounded;
mod check;
mod clauses;
mod context;
mod describe;
mod engines;
mod equations;
mod explore;
mod filter;
mod formula;
mod hull;
mod inline;
mod leap;
mod machine;
mod pdr;
mod phases;
mod program;
mod query;
mod run;
mod schedule;
mod solved;
mod system;
#[cfg(test)]
mod tests;
mod vocabulary;
mod words;

pub use clauses::Clauses;
pub use describe::describe;
pub use run::Step;
pub use schedule::{Verdict, solve};
