//! Bounds on a term under the assertions.
