//! `--self-check`: audits of the steps that lead to `unsat`.
//!
//! Each audit takes plain data and knows nothing of the engine that made it. A step is audited before it is used, and
//! a failure ends the query through [`Budget::verdict`](crate::base::budget::Budget::verdict).

pub mod cofactors;
pub mod congruence;
pub mod farkas;
pub mod lemma;
pub mod lrat;
pub mod rewrite;
pub mod rup;
pub mod squares;
#[cfg(test)]
mod tests;
