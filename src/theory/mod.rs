//! The core, and a folder for each theory.

pub mod arith;
pub mod array;
pub mod bv;
pub mod simplex;
pub mod uf;

pub use array::{Maps, Workspace};
pub use uf::Congruence;
