//! A cheap measure of how polynomial a formula is.

use crate::term::{Op, Sort, Term, Terms};

/// Counts of the distinct terms of a formula.
#[derive(Clone, Copy, Debug, Default)]
pub struct Profile {
    /// Operators and atoms that the algebra describes exactly.
    pub polynomial: u64,
    /// Those that it treats as opaque, wholly or in part. With none, the algebra is complete.
    pub opaque: u64,
    /// Products of two terms that are not constants, and remainders and shifts that count as such.
    pub products: u64,
    /// The sum of the squared widths of all multiplications, which is about the gates that bit-blasting spends on them.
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
            let product = match op {
                Op::BvMul => !is_constant(0) && !is_constant(1),
                Op::BvUrem | Op::BvSrem | Op::BvShl => !is_constant(1),
                _ => false,
            };
            profile.products += u64::from(product);
            if product || op == Op::BvMul {
                profile.product_gates = profile.product_gates.saturating_add(u64::from(terms.width(term)).pow(2));
            }
        }
        profile
    }
}
