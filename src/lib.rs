//! An SMT solver that treats arithmetic as algebra: bit-vectors as the ring Z/2^d, reals by cylindrical cells.
//!
//! - A [`Solver`] builds terms, holds assertions, and gives models and cores.
//! - A [`Session`] runs SMT-LIB 2 scripts.
//! - [`Options`] set the limits of either, and an [`Interrupter`] ends a query from another thread.
//! - A [`Theory`] adds knowledge of your own to a query.
//! - [`engines`] has the two algebraic engines alone, for use inside another solver.

// Each module uses only those above it. The comments keep `rustfmt` from sorting them.
mod base;
// Numbers and algebra, which know nothing of SMT.
mod num;
mod poly;
// Terms, and what justifies a step on them.
mod term;

mod audit;
mod proof;
mod rewrite;
mod sat;
// The three complete engines.
mod bv_blast;
mod bv_groebner;
mod nra_cell;
// The core and its theories.
mod theory;
// The incomplete specialists.
mod engine;
// Assertions, options, and the choice of engines.
mod solver;
// What is built on queries.
mod analysis;
// The two front ends.
mod smtlib;

mod api;

#[cfg(test)]
mod planted;

pub use api::*;
pub use base::error::Error;
pub use base::interrupt::Interrupter;
pub use smtlib::Session;
pub use solver::{BvEngine, CellApprox, NraEngine, Options};

/// The kernels that `benches` times. Nothing here is a stable interface.
#[cfg(feature = "internals")]
pub mod internals {
    pub use crate::base::budget::Budget;
    pub use crate::base::stats::Stats;
    pub use crate::bv_blast::{Blaster, count_clauses};
    pub use crate::num::{Int, Rational};
    pub use crate::poly::{Monomial, Poly};
    pub use crate::rewrite::preprocess;
    pub use crate::term::{Op, Sort, Term, Terms};
    pub use crate::theory::simplex::{Delta, Side, Simplex, Var};

    pub mod prime {
        pub use crate::num::Montgomery;
        pub use crate::poly::prime::{LargeField, Poly, PrimeField, SmallField, leads};
    }

    pub mod groebner {
        pub use crate::poly::groebner::{Basis, Howell, Limbs, Monomial, Poly, Ring};
    }
}

// The manual's Rust examples run as doctests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;

// Unkeyed hashing makes iteration order, and so every run, repeatable.
pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, rustc_hash::FxBuildHasher>;
pub(crate) type HashSet<K> = hashbrown::HashSet<K, rustc_hash::FxBuildHasher>;
