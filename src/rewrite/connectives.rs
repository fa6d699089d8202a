//! Small steps on the Boolean structure of formulas. Unlike the rewriter, they leave the atoms as they are written.

use crate::HashSet;
use crate::term::{Op, Term, Terms};

/// A formula as an atom and its truth value.
pub fn signed_atom(terms: &Terms, formula: Term) -> (Term, bool) {
    terms.matches(formula, Op::Not).map_or((formula, true), |[atom]| (atom, false))
}

pub fn with_sign(terms: &mut Terms, atom: Term, holds: bool) -> Term {
    if holds { atom } else { terms.not(atom) }
}

/// The conjunction, without truth values among its arguments.
pub fn all(terms: &mut Terms, formulas: &[Term]) -> Term {
    let kept: Vec<Term> = formulas.iter().copied().filter(|&formula| formula != Term::TRUE).collect();
    if kept.contains(&Term::FALSE) { Term::FALSE } else { terms.and(&kept) }
}

/// The disjunction, without truth values among its arguments.
pub fn any(terms: &mut Terms, formulas: &[Term]) -> Term {
    let kept: Vec<Term> = formulas.iter().copied().filter(|&formula| formula != Term::FALSE).collect();
    if kept.contains(&Term::TRUE) { Term::TRUE } else { terms.or(&kept) }
}

/// The operator of `term` on new arguments. A connective is folded where these are truth values, or the same.
pub fn connect(terms: &mut Terms, term: Term, args: &[Term]) -> Term {
    match (terms.op(term), args) {
        (Op::Not, &[inner]) => terms.not(inner),
        (Op::And, _) => all(terms, args),
        (Op::Or, _) => any(terms, args),
        (Op::Eq, [left, right]) if left == right => Term::TRUE,
        (Op::Eq, &[Term::TRUE, other] | &[other, Term::TRUE]) => other,
        (Op::Eq, &[Term::FALSE, other] | &[other, Term::FALSE]) => terms.not(other),
        (Op::Ite, &[Term::TRUE, chosen, _] | &[Term::FALSE, _, chosen]) => chosen,
        (Op::Ite, &[_, then, otherwise]) if then == otherwise => then,
        _ if args == terms.args(term) => term,
        (op, _) => terms.app(op, args),
    }
}

/// The distinct conjuncts of the formulas, in order and without `true`. If they clash by their syntax, `false` alone.
pub fn conjuncts(terms: &mut Terms, formulas: &[Term]) -> Vec<Term> {
    let mut pending: Vec<(Term, bool)> = formulas.iter().rev().map(|&formula| (formula, true)).collect();
    let (mut found, mut seen) = (Vec::new(), HashSet::default());
    while let Some((term, holds)) = pending.pop() {
        if term.as_bool() == Some(!holds) || seen.contains(&(term, !holds)) {
            return vec![Term::FALSE];
        }
        if term.as_bool().is_some() || !seen.insert((term, holds)) {
            continue;
        }
        match (terms.op(term), holds) {
            (Op::Not, _) => pending.push((terms.arg(term, 0), !holds)),
            (Op::And, true) | (Op::Or, false) => pending.extend(terms.args(term).iter().rev().map(|&arg| (arg, holds))),
            _ => found.push(with_sign(terms, term, holds)),
        }
    }
    found
}
