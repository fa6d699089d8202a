//! Small steps on formulas that keep their shape. The rewriter would blur the polynomials and the comparisons from
//! which invariants are guessed.

use crate::HashSet;
pub use crate::rewrite::Substitution;
pub use crate::rewrite::connectives::{all, any, conjuncts, signed_atom as signed, with_sign};
use crate::term::{Op, Sort, Term, Terms};

/// As `Substitution`, but nothing is simplified. The checks of answers use this one.
pub fn plug(terms: &mut Terms, from: &[Term], to: &[Term], roots: &[Term]) -> Vec<Term> {
    let mut images = from.iter().copied().zip(to.iter().copied()).collect();
    roots.iter().map(|&root| terms.substitute(root, &mut images)).collect()
}

/// Formulas whose disjunction is this one, if it is a choice at its top.
pub fn cases(terms: &mut Terms, formula: Term) -> Option<Vec<Term>> {
    let (term, holds) = signed(terms, formula);
    let args = terms.args(term).to_vec();
    let [condition, then, otherwise] = match (terms.op(term), holds) {
        (Op::Or, true) | (Op::And, false) => {
            return Some(args.into_iter().map(|arg| with_sign(terms, arg, holds)).collect());
        }
        (Op::Ite, _) => [args[0], args[1], args[2]],
        (Op::Eq, _) if terms.sort(args[0]) == Sort::Bool => [args[0], args[1], terms.not(args[1])],
        _ => return None,
    };
    let branch = |(side, result): (bool, Term)| {
        let parts = [with_sign(terms, condition, side), with_sign(terms, result, holds)];
        terms.and(&parts)
    };
    Some([(true, then), (false, otherwise)].map(branch).to_vec())
}

/// The condition of an outermost `ite` that is not Boolean.
pub fn branch_condition(terms: &Terms, roots: &[Term]) -> Option<Term> {
    let is_branch = |&term: &Term| terms.op(term) == Op::Ite && terms.sort(term) != Sort::Bool;
    let choice = terms.post_order(roots).into_iter().rfind(is_branch)?;
    Some(signed(terms, terms.arg(choice, 0)).0)
}

/// The comparisons and Boolean variables below the roots.
pub fn atoms(terms: &Terms, roots: &[Term]) -> Vec<Term> {
    let mut found = terms.post_order(roots);
    found.retain(|&term| {
        terms.sort(term) == Sort::Bool
            && terms.op(term) != Op::Const
            && terms.args(term).iter().all(|&arg| terms.sort(arg) != Sort::Bool)
    });
    found
}

/// Whether the term multiplies two terms that are not literals, or divides by one.
pub fn is_nonlinear(terms: &Terms, root: Term) -> bool {
    terms.post_order(&[root]).into_iter().any(|term| {
        let is_open = |arg: &&Term| terms.op(**arg) != Op::Const;
        match terms.op(term) {
            Op::BvMul | Op::Mul => terms.args(term).iter().filter(is_open).count() > 1,
            Op::BvUdiv | Op::BvUrem | Op::BvSdiv | Op::BvSrem | Op::BvSmod | Op::Div | Op::IntDiv | Op::IntMod => {
                is_open(&&terms.arg(term, 1))
            }
            Op::Pow(exponent) => exponent > 1,
            _ => false,
        }
    })
}

pub fn mentions_only(terms: &Terms, term: Term, vars: &[Term]) -> bool {
    terms.vars(&[term]).iter().all(|var| vars.contains(var))
}

pub fn fresh_copies(terms: &mut Terms, vars: &[Term]) -> Vec<Term> {
    vars.iter().map(|&var| terms.var(terms.sort(var))).collect()
}

/// Removes repeats, and keeps the order.
pub fn distinct<T: Clone + Eq + std::hash::Hash>(mut items: Vec<T>) -> Vec<T> {
    let mut seen = HashSet::default();
    items.retain(|item| seen.insert(item.clone()));
    items
}
