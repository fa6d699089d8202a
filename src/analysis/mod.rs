//! What is built on queries.

pub mod bound;
pub mod horn;
