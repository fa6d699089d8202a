//! Polynomials and real algebraic numbers. Nothing here knows of SMT.

mod algebraic;
mod dense;
pub mod echelon;
mod factor;
mod field;
mod fraction;
mod gcd;
mod geometric;
pub mod graded;
pub mod gram;
mod grid;
pub mod groebner;
mod hensel;
pub mod ideal;
mod irrational;
mod isolate;
mod lanes;
mod lexical;
pub mod lifting;
mod lockstep;
mod modular;
mod monomial;
mod point;
pub mod prime;
mod product;
mod ratio;
pub mod residue;
mod resultant;
mod root;
mod sparse;
#[cfg(test)]
pub mod tests;
mod zassenhaus;

pub use algebraic::Algebraic;
pub use dense::UPoly;
pub use fraction::Fraction;
pub use lexical::lexical_basis;
pub use monomial::{Monomial, Power, Var};
pub use point::{Line, Point, between, interior, shortest_between};
pub use ratio::Ratio;
pub use root::RealRoot;
pub use sparse::Poly;

/// The work of multiplying integers of these sizes, and adding the product to another.
#[inline]
fn product_work(bits: u32, other_bits: u32) -> u64 {
    if bits.saturating_add(other_bits) < 63 {
        return 1;
    }
    let (short, long) = (u64::from(bits.min(other_bits) / 64 + 1), u64::from(bits.max(other_bits) / 64 + 1));
    // Beyond a few dozen words, multiplication is faster than quadratic.
    4 + long * (2 + if short < 36 { short } else { 6 * short.isqrt() }) / 10
}
