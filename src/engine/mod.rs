//! Specialists for whole formulas of one kind. None is complete on all that it is given.

pub mod cone;
pub mod elementary;
pub mod qe;
pub mod real;
pub mod squares;
pub mod wide;
