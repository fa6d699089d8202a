//! Bit-vectors in the core: as gates, and their conversions to and from integers. As integers they are in `arith`.

mod bits;
mod conversions;
mod gates;
mod transitivity;

pub use bits::Bits;
pub(super) use bits::is_likely;
pub(super) use conversions::Conversions;
pub(super) use gates::Gates;
pub(super) use transitivity::transitivity_lemmas;
