//! Bit-vectors.

pub mod integers;
