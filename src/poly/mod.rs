//! poly

pub mod groebner;
