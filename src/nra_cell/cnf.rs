//! Clausal form, for the engines that keep their own clauses: NLSAT and the local searches.
//!
//! A small subformula is copied to where it is used, and disjunction is distributed over it. A larger one gets a name,
//! which implies it only in the polarities that are needed (Plaisted and Greenbaum, 1986).

use crate::base::budget::{Budget, Stop};
use crate::rewrite::real::polarities;
use crate::term::{Op, Sort, Term, Terms};
use crate::{HashMap, HashSet};

pub type Cnf<L> = Vec<Vec<L>>;

/// What an engine makes its clauses of.
pub trait Literals {
    type Lit: Copy;
    /// The most clauses that distribution may make of one disjunction. At least 1.
    const MAX_CLAUSES: usize;
    /// The most literals in a subformula that is copied. At least 1.
    const MAX_LITERALS: usize;

    /// The clauses for a Boolean variable or a comparison having this value.
    fn atom(&mut self, atom: Term, value: bool) -> Result<Cnf<Self::Lit>, Stop>;

    /// That a new Boolean variable is false, and that it is true.
    fn new_name(&mut self) -> [Self::Lit; 2];
}

/// A formula, and the value that it is to have.
type Signed = (Term, bool);

struct Encoder<'a, A: Literals> {
    terms: &'a Terms,
    literals: &'a mut A,
    /// No key is a negation.
    forms: HashMap<Signed, Cnf<A::Lit>>,
    names: HashMap<Term, [A::Lit; 2]>,
    /// What the names imply.
    definitions: Cnf<A::Lit>,
}

/// Clauses that imply the assertions, and that each of their models extends to.
pub fn clausify<A: Literals>(
    terms: &Terms,
    assertions: &[Term],
    literals: &mut A,
    budget: &Budget,
) -> Result<Cnf<A::Lit>, Stop> {
    let (roots, wanted) = (conjuncts(terms, assertions), polarities(terms, assertions));
    let (forms, names, definitions) = Default::default();
    let mut encoder = Encoder { terms, literals, forms, names, definitions };
    for term in terms.post_order(&Vec::from_iter(roots.iter().map(|root| root.0))) {
        budget.spend(10)?;
        let Some(wanted) = wanted.get(term).filter(|_| terms.op(term) != Op::Not) else { continue };
        for value in [false, true].into_iter().filter(|&value| wanted[usize::from(value)]) {
            let form = encoder.convert(term, value)?;
            budget.spend(20 + 5 * form.iter().map(Vec::len).sum::<usize>() as u64)?;
            encoder.forms.insert((term, value), form);
        }
    }
    encoder.definitions.extend(roots.iter().flat_map(|root| encoder.forms[root].iter().cloned()));
    Ok(encoder.definitions)
}

/// The distinct parts of the assertions that are neither conjunctions nor negations, in order. They need no names.
fn conjuncts(terms: &Terms, assertions: &[Term]) -> Vec<Signed> {
    let mut pending: Vec<Signed> = assertions.iter().rev().map(|&term| (term, true)).collect();
    let (mut found, mut seen) = (Vec::new(), HashSet::default());
    while let Some((term, value)) = pending.pop() {
        match (terms.op(term), value) {
            _ if !seen.insert((term, value)) => {}
            (Op::Not, _) => pending.push((terms.arg(term, 0), !value)),
            (Op::And, true) | (Op::Or, false) => pending.extend(terms.args(term).iter().rev().map(|&arg| (arg, value))),
            _ => found.push((term, value)),
        }
    }
    found
}

impl<A: Literals> Encoder<'_, A> {
    /// The clauses for a term having this value. Its arguments have theirs.
    fn convert(&mut self, term: Term, value: bool) -> Result<Cnf<A::Lit>, Stop> {
        let terms = self.terms;
        Ok(match (terms.op(term), terms.args(term)) {
            (Op::Const, _) => vec![Vec::new(); usize::from(term.as_bool() != Some(value))],
            (op @ (Op::And | Op::Or), args) if (op == Op::And) == value => {
                args.iter().flat_map(|&arg| self.operand((arg, value), usize::MAX).clone()).collect()
            }
            (Op::And | Op::Or, args) => self.any(args.iter().map(|&arg| (arg, value))),
            (Op::Ite, &[test, a, b]) => {
                [self.any([(test, false), (a, value)]), self.any([(test, true), (b, value)])].concat()
            }
            (Op::Eq, &[a, b]) if terms.sort(a) == Sort::Bool => {
                [self.any([(a, false), (b, value)]), self.any([(a, true), (b, !value)])].concat()
            }
            _ => self.literals.atom(term, value)?,
        })
    }

    /// The disjunction, by distribution.
    fn any(&mut self, parts: impl IntoIterator<Item = Signed>) -> Cnf<A::Lit> {
        let mut product = vec![Vec::new()];
        for part in parts {
            match &self.operand(part, A::MAX_CLAUSES / product.len().max(1))[..] {
                [only] => product.iter_mut().for_each(|clause| clause.extend(only)),
                form => {
                    let pairs =
                        product.iter().flat_map(|left| form.iter().map(move |right| [&left[..], right].concat()));
                    product = pairs.collect();
                }
            }
        }
        product
    }

    /// The clauses of an argument. If they are too many to copy, its name stands for them from now on.
    fn operand(&mut self, (mut term, mut value): Signed, max_clauses: usize) -> &Cnf<A::Lit> {
        while let Some([inner]) = self.terms.matches(term, Op::Not) {
            (term, value) = (inner, !value);
        }
        let form = self.forms.get_mut(&(term, value)).expect("arguments are converted first");
        if form.len() > max_clauses || form.iter().map(Vec::len).sum::<usize>() > A::MAX_LITERALS {
            let name = *self.names.entry(term).or_insert_with(|| self.literals.new_name());
            form.iter_mut().for_each(|clause| clause.push(name[usize::from(!value)]));
            self.definitions.extend(std::mem::replace(form, vec![vec![name[usize::from(value)]]]));
        }
        form
    }
}
