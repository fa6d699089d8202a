//! What the two programs have in common.

pub mod compressed;
pub mod manuals;
