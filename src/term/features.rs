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
    pub fields: bool,
}

impl Features {
    /// Whether no engine for pure formulas takes all of it. The one for elementary functions knows integers.
    pub fn needs_core(self) -> bool {
        self.functions
            || self.derived
            || self.fields
            || (!self.elementary && (self.integers || (self.reals && self.bit_vectors)))
    }
}

/// The features of one term and all below it, one bit for each. A term gets them when it is made.
#[derive(Clone, Copy, Default)]
pub(super) struct FeatureBits(u8);

impl FeatureBits {
    /// What a term adds to the features of its arguments. The order is that of the fields of `Features`.
    pub(super) fn own(op: Op, sort: Sort) -> FeatureBits {
        let is_free_integer = sort == Sort::Int && matches!(op, Op::Var | Op::Select | Op::Apply);
        let flags = [
            matches!(sort, Sort::BitVec(_)),
            sort.is_number(),
            is_free_integer || matches!(op, Op::Floor | Op::IntDiv | Op::IntMod),
            matches!(sort, Sort::Uninterpreted(_) | Sort::Array(_) | Sort::Function(_)),
            matches!(op, Op::Forall | Op::Exists),
            matches!(op, Op::Elementary(_)),
            op == Op::Distinct || op.is_conversion(),
            sort.is_field(),
        ];
        FeatureBits(flags.iter().rev().fold(0, |bits, &flag| bits << 1 | u8::from(flag)))
    }

    pub(super) fn union(self, other: FeatureBits) -> FeatureBits {
        FeatureBits(self.0 | other.0)
    }
}

impl Terms {
    pub fn features(&self, roots: &[Term]) -> Features {
        let FeatureBits(bits) = roots.iter().fold(FeatureBits::default(), |all, &it| all.union(self.feature_bits(it)));
        let [bit_vectors, reals, integers, functions, quantifiers, elementary, derived, fields] =
            std::array::from_fn(|index| bits >> index & 1 == 1);
        Features { bit_vectors, reals, integers, functions, quantifiers, elementary, derived, fields }
    }

    /// The sort of the sides, if the term is an equation or an inequality.
    pub fn compared_sort(&self, atom: Term) -> Option<Sort> {
        matches!(self.op(atom), Op::Eq | Op::Le | Op::Lt | Op::BvUlt | Op::BvSlt).then(|| self.sort(self.arg(atom, 0)))
    }
}
