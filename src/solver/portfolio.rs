//! Races strategies on threads.

pub(super) use super::query::solve_copy as solve;
