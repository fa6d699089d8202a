//! A cheap measure of how polynomial a formula is.

use crate::term::{Op, Sort, Term, Terms};

/// With fewer, the linear parts make most of the circuit, and the bit-blaster handles those well.
const MIN_PRODUCT_GATES_PER_TERM: u64 = 16;

/// Counts of the distinct terms of a formula.
#[derive(Clone, Copy, Debug, Default)]
pub struct Profile {
    /// Operators and atoms that the algebra describes exactly.
    pub polynomial: u64,
    /// Those that it treats as opaque, wholly or in part. With none, the algebra is complete.
    pub opaque: u64,
    /// Sums, products and remainders.
    pub arithmetic: u64,
    /// The sum of the squared widths of the multiplications: about the gates that bit-blasting spends on them.
    pub product_gates: u64,
}

impl Profile {
    pub fn of(terms: &Terms, assertions: &[Term]) -> Profile {
        let mut profile = Profile::default();
        for term in terms.post_order(assertions) {
            let (op, args) = (terms.op(term), terms.args(term));
            let is_constant = |index: usize| terms.op(args[index]) == Op::Const;
            let polynomial = match op {
                Op::Var | Op::Const | Op::Not | Op::And | Op::Or => continue,
                Op::Eq | Op::Ite if terms.sort(args[1]) == Sort::Bool => continue,
                Op::Eq | Op::Ite | Op::BvNot | Op::BvNeg | Op::BvAdd | Op::BvMul => true,
                Op::Concat | Op::Extract { .. } | Op::SignExtend(_) => true,
                Op::BvShl | Op::BvLshr => is_constant(1),
                _ => false,
            };
            *if polynomial { &mut profile.polynomial } else { &mut profile.opaque } += 1;
            let is_product = matches!(op, Op::BvMul | Op::BvUrem | Op::BvSrem);
            profile.arithmetic += u64::from(is_product || op == Op::BvAdd);
            if is_product {
                profile.product_gates = profile.product_gates.saturating_add(u64::from(terms.width(term)).pow(2));
            }
        }
        profile
    }

    /// Whether the formula is mostly polynomial, with multiplications that would weigh on a bit-blaster.
    pub fn suits_algebra(&self) -> bool {
        self.opaque <= self.polynomial
            && self.product_gates >= MIN_PRODUCT_GATES_PER_TERM * (self.polynomial + self.opaque)
    }
}
