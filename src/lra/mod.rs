//! lra
