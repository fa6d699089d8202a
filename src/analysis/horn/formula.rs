//! Small steps on formulas that keep their shape. The rewriter would blur the polynomials and the comparisons from
//! which invariants are guessed.

use smallvec::SmallVec;

use crate::base::budget::{Budget, Stop};
use crate::term::{Model, Op, Sort, Term, Terms, Value, apply};
use crate::{HashMap, HashSet};

/// A simultaneous replacement of terms that folds literals. It remembers the image of each term that it visits.
#[derive(Default)]
pub struct Substitution {
    images: HashMap<Term, Term>,
}

impl Substitution {
    pub fn new(from: &[Term], to: &[Term]) -> Substitution {
        Substitution { images: from.iter().copied().zip(to.iter().copied()).collect() }
    }

    pub fn apply(&mut self, terms: &mut Terms, root: Term, budget: &Budget) -> Result<Term, Stop> {
        if let Some(&image) = self.images.get(&root) {
            return Ok(image);
        }
        for term in terms.post_order_until(&[root], |term| self.images.contains_key(&term)) {
            budget.spend(15)?;
            let args: SmallVec<[Term; 4]> = terms.args(term).iter().map(|arg| self.images[arg]).collect();
            let image = if args.is_empty() { term } else { fold(terms, terms.op(term), &args, budget)? };
            self.images.insert(term, image);
        }
        Ok(self.images[&root])
    }

    pub fn apply_all(&mut self, terms: &mut Terms, roots: &[Term], budget: &Budget) -> Result<Vec<Term>, Stop> {
        roots.iter().map(|&root| self.apply(terms, root, budget)).collect()
    }
}

/// As `Substitution`, but nothing is simplified. The checks of answers use this one.
pub fn plug(terms: &mut Terms, from: &[Term], to: &[Term], roots: &[Term]) -> Vec<Term> {
    let mut images = from.iter().copied().zip(to.iter().copied()).collect();
    roots.iter().map(|&root| terms.substitute(root, &mut images)).collect()
}

/// Whether the standard leaves the result open.
pub fn divides_by_zero(op: Op, args: &[&Value]) -> bool {
    matches!(op, Op::Div | Op::IntDiv | Op::IntMod) && *args[1] == Value::from(crate::num::Rational::ZERO)
}

fn fold(terms: &mut Terms, op: Op, args: &[Term], budget: &Budget) -> Result<Term, Stop> {
    match (op, args) {
        (Op::Not, &[inner]) => return Ok(terms.not(inner)),
        (Op::And, _) => return Ok(all(terms, args)),
        (Op::Or, _) => return Ok(any(terms, args)),
        (Op::Eq, [left, right]) if left == right => return Ok(Term::TRUE),
        (Op::Ite, &[Term::TRUE, chosen, _] | &[Term::FALSE, _, chosen]) => return Ok(chosen),
        (Op::Ite, &[_, then, otherwise]) if then == otherwise => return Ok(then),
        _ => {}
    }
    if op <= Op::IntMod && args.iter().all(|&arg| terms.op(arg) == Op::Const) {
        let values: SmallVec<[Value; 2]> = args.iter().filter_map(|&arg| terms.literal_value(arg)).collect();
        let values: SmallVec<[&Value; 2]> = values.iter().collect();
        if !divides_by_zero(op, &values)
            && let Some(literal) = terms.literal(&apply(op, &values, &Model::default(), budget)?)
        {
            return Ok(literal);
        }
    }
    Ok(terms.app(op, args))
}

/// The conjunction, without Boolean literals.
pub fn all(terms: &mut Terms, formulas: &[Term]) -> Term {
    let kept: Vec<Term> = formulas.iter().copied().filter(|&formula| formula != Term::TRUE).collect();
    if kept.contains(&Term::FALSE) { Term::FALSE } else { terms.and(&kept) }
}

/// The disjunction, without Boolean literals.
pub fn any(terms: &mut Terms, formulas: &[Term]) -> Term {
    let kept: Vec<Term> = formulas.iter().copied().filter(|&formula| formula != Term::FALSE).collect();
    if kept.contains(&Term::TRUE) { Term::TRUE } else { terms.or(&kept) }
}

/// A formula as an atom and its truth value.
pub fn signed(terms: &Terms, formula: Term) -> (Term, bool) {
    terms.matches(formula, Op::Not).map_or((formula, true), |[atom]| (atom, false))
}

pub fn with_sign(terms: &mut Terms, atom: Term, holds: bool) -> Term {
    if holds { atom } else { terms.not(atom) }
}

/// The distinct conjuncts of the formulas, without `true`. If they clash by their syntax, `false` alone.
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
