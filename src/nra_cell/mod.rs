//! nra_cell
