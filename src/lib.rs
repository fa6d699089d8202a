//! An SMT solver that treats arithmetic as algebra: bit-vectors as the ring Z/2^d, reals by cylindrical cells.
//!
//! - A [`Solver`] builds terms, holds assertions, and gives models and cores.
//! - A [`Session`] runs SMT-LIB 2 scripts.
//! - [`Options`] set the limits of either, and an [`Interrupter`] ends a query from another thread.
//! - A [`Theory`] adds knowledge of your own to a query.
//! - [`engines`] has the two algebraic engines alone, for use inside another solver.

mod api;
mod audit;
mod error;
mod interrupt;
#[cfg(test)]
mod planted;

// The engines are private, except to the benchmarks.
#[cfg(feature = "internals")]
pub mod bound;
#[cfg(not(feature = "internals"))]
mod bound;
#[cfg(feature = "internals")]
pub mod budget;
#[cfg(not(feature = "internals"))]
mod budget;
#[cfg(feature = "internals")]
pub mod bv_blast;
#[cfg(not(feature = "internals"))]
mod bv_blast;
#[cfg(feature = "internals")]
pub mod bv_groebner;
#[cfg(not(feature = "internals"))]
mod bv_groebner;
#[cfg(feature = "internals")]
pub mod bv_integer;
#[cfg(not(feature = "internals"))]
mod bv_integer;
#[cfg(feature = "internals")]
pub mod cone;
#[cfg(not(feature = "internals"))]
mod cone;
#[cfg(feature = "internals")]
pub mod horn;
#[cfg(not(feature = "internals"))]
mod horn;
#[cfg(feature = "internals")]
pub mod integer;
#[cfg(not(feature = "internals"))]
mod integer;
#[cfg(feature = "internals")]
pub mod lra;
#[cfg(not(feature = "internals"))]
mod lra;
#[cfg(feature = "internals")]
pub mod nra_assist;
#[cfg(not(feature = "internals"))]
mod nra_assist;
#[cfg(feature = "internals")]
pub mod nra_cell;
#[cfg(not(feature = "internals"))]
mod nra_cell;
#[cfg(feature = "internals")]
pub mod num;
#[cfg(not(feature = "internals"))]
mod num;
#[cfg(feature = "internals")]
pub mod poly;
#[cfg(not(feature = "internals"))]
mod poly;
#[cfg(feature = "internals")]
pub mod qe;
#[cfg(not(feature = "internals"))]
mod qe;
#[cfg(feature = "internals")]
pub mod rewrite;
#[cfg(not(feature = "internals"))]
mod rewrite;
#[cfg(feature = "internals")]
pub mod sat;
#[cfg(not(feature = "internals"))]
mod sat;
#[cfg(feature = "internals")]
pub mod smtlib;
#[cfg(not(feature = "internals"))]
mod smtlib;
#[cfg(feature = "internals")]
pub mod solver;
#[cfg(not(feature = "internals"))]
mod solver;
#[cfg(feature = "internals")]
pub mod stats;
#[cfg(not(feature = "internals"))]
mod stats;
#[cfg(feature = "internals")]
pub mod term;
#[cfg(not(feature = "internals"))]
mod term;
#[cfg(feature = "internals")]
pub mod theory;
#[cfg(not(feature = "internals"))]
mod theory;

pub use api::*;
pub use error::Error;
pub use interrupt::Interrupter;
pub use smtlib::Session;
pub use solver::{BvEngine, CellApprox, NraEngine, Options};

// The manual's Rust examples run as doctests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;

// Unkeyed hashing makes iteration order, and so every run, repeatable.
pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, rustc_hash::FxBuildHasher>;
pub(crate) type HashSet<K> = hashbrown::HashSet<K, rustc_hash::FxBuildHasher>;
