//! Named rewrite rules, and preprocessing passes that can each rebuild a model.

mod arithmetic;
mod arrays;
mod bitwise;
mod boolean;
mod builder;
mod cases;
mod compare;
pub mod connectives;
mod definitions;
mod division;
mod import;
mod linear;
mod preprocess;
mod range;
pub mod real;
mod sharing;
mod slices;
mod substitute;
mod substitution;
#[cfg(test)]
mod tests;
mod unconstrained;

pub use builder::Rewriter;
pub use definitions::Definitions;
pub use import::{Import, ImportMark};
pub use preprocess::preprocess;
pub use range::Ranges;
pub use sharing::share_operators;
pub use substitution::{Substitution, divides_by_zero, undo_operator};

use crate::term::{Op, Term};
use builder::Builder;

/// A rule sees a term whose arguments are rewritten, not all literals, and sorted (literals first) if the operator
/// commutes. It builds an equal term through the [`Builder`], which rewrites each new term in turn.
struct Rule {
    name: &'static str,
    apply: fn(&mut Builder, Term) -> Option<Term>,
}

/// A table of rules, each named after its function.
macro_rules! rules {
    ($($rule:ident),* $(,)?) => { &[$($crate::rewrite::Rule { name: stringify!($rule), apply: $rule }),*] };
}
use rules;

/// The rules for an operator, in the order in which they are tried.
fn rules_for(terms: &crate::term::Terms, term: Term) -> [&'static [Rule]; 2] {
    use crate::term::Sort;
    let own = match terms.op(term) {
        Op::Var | Op::Const => &[],
        Op::Not => boolean::NOT,
        Op::And | Op::Or => boolean::JUNCTION,
        Op::Ite if matches!(terms.sort(term), Sort::BitVec(_)) => return [boolean::ITE, arithmetic::ITE],
        Op::Ite => boolean::ITE,
        Op::Eq => {
            return match terms.sort(terms.arg(term, 0)) {
                Sort::Bool => [boolean::EQ, boolean::IFF],
                Sort::BitVec(_) => [boolean::EQ, compare::EQ],
                Sort::Array(_) => [boolean::EQ, arrays::EQ],
                // Real atoms get their normal form from `real`, which sees whole polynomials.
                _ => [boolean::EQ, &[]],
            };
        }
        Op::BvNot => bitwise::NOT,
        Op::BvAnd | Op::BvOr => bitwise::AND_OR,
        Op::BvXor => bitwise::XOR,
        Op::BvShl | Op::BvLshr | Op::BvAshr => bitwise::SHIFT,
        Op::BvNeg => arithmetic::NEG,
        Op::BvAdd => arithmetic::ADD,
        Op::BvMul => arithmetic::MUL,
        Op::BvUdiv | Op::BvUrem => division::UNSIGNED,
        Op::BvSdiv | Op::BvSrem | Op::BvSmod => division::SIGNED,
        Op::Concat => slices::CONCAT,
        Op::Extract { .. } => slices::EXTRACT,
        Op::SignExtend(_) => slices::SIGN_EXTEND,
        Op::BvUlt => compare::ULT,
        Op::BvSlt => compare::SLT,
        Op::Select => arrays::SELECT,
        Op::Store => arrays::STORE,
        _ => &[],
    };
    [own, &[]]
}
