//! Bounds on terms, and refutation by them.

pub mod numeric;
pub mod symbolic;
