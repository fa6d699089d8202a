//! Which theories a formula uses.

use super::{Op, Sort, Term, Terms};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features {
    pub bit_vectors: bool,
    /// Of `Real` or `Int` terms.
    pub reals: bool,
    /// `Int` constants, `to_int`, `div` or `mod`.
    pub integers: bool,
    /// Arrays, and uninterpreted functions and sorts.
    pub functions: bool,
    pub quantifiers: bool,
    pub elementary: bool,
    /// `distinct`, `bv2nat` or `int2bv`.
    pub derived: bool,
}

impl Terms {
    pub fn features(&self, roots: &[Term]) -> Features {
        let mut found = Features::default();
        for term in self.post_order(roots) {
            match self.sort(term) {
                Sort::Bool => {}
                Sort::BitVec(_) => found.bit_vectors = true,
                Sort::Real | Sort::Int => found.reals = true,
                Sort::Uninterpreted(_) | Sort::Array(_) | Sort::Function(_) => found.functions = true,
            }
            match self.op(term) {
                Op::Forall | Op::Exists => found.quantifiers = true,
                Op::Distinct | Op::BvToInt | Op::IntToBv(_) => found.derived = true,
                Op::Elementary(_) => found.elementary = true,
                Op::Floor | Op::IntDiv | Op::IntMod => found.integers = true,
                Op::Var | Op::Select | Op::Apply => found.integers |= self.is_integer(term),
                _ => {}
            }
        }
        found
    }
}
