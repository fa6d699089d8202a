//! What the Boolean structure of a formula says about its atoms and variables.

use crate::HashMap;
use crate::term::{Op, Sort, Term, TermMap, Terms};

/// For each subformula, whether the assertions can gain by its being false, and by its being true.
pub fn polarities(terms: &Terms, assertions: &[Term]) -> TermMap<[bool; 2]> {
    let mut wanted: TermMap<[bool; 2]> = TermMap::default();
    let mut pending: Vec<(Term, bool)> = assertions.iter().map(|&assertion| (assertion, true)).collect();
    while let Some((term, value)) = pending.pop() {
        let mut known = wanted.get(term).copied().unwrap_or_default();
        if std::mem::replace(&mut known[usize::from(value)], true) {
            continue;
        }
        wanted.insert(term, known);
        match (terms.op(term), terms.args(term)) {
            (Op::Not, &[inner]) => pending.push((inner, !value)),
            (Op::And | Op::Or, args) => pending.extend(args.iter().map(|&arg| (arg, value))),
            (Op::Ite, &[condition, a, b]) => {
                pending.extend([(condition, false), (condition, true), (a, value), (b, value)])
            }
            (Op::Eq, &[a, b]) if terms.sort(a) == Sort::Bool => {
                pending.extend([(a, false), (a, true), (b, false), (b, true)])
            }
            _ => {}
        }
    }
    wanted
}

/// Groups the assertions so that no two groups share a variable, the smallest group first.
pub fn independent_parts(terms: &Terms, assertions: &[Term]) -> Vec<Vec<Term>> {
    fn find(parents: &mut [usize], mut index: usize) -> usize {
        while parents[index] != index {
            parents[index] = parents[parents[index]];
            index = parents[index];
        }
        index
    }
    let mut parents: Vec<usize> = (0..terms.count()).collect();
    for term in terms.post_order(assertions) {
        for arg in terms.args(term).iter().filter(|&&arg| terms.op(arg) != Op::Const) {
            let (root, other) = (find(&mut parents, term.index()), find(&mut parents, arg.index()));
            parents[root.max(other)] = root.min(other);
        }
    }
    let mut groups: HashMap<usize, Vec<Term>> = HashMap::default();
    for &assertion in assertions {
        groups.entry(find(&mut parents, assertion.index())).or_default().push(assertion);
    }
    let mut parts: Vec<Vec<Term>> = groups.into_values().collect();
    parts.sort_by_key(|part| (part.len(), part[0]));
    parts
}

/// The features of a formula in normal form by which engines are chosen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shape {
    pub is_linear: bool,
    pub real_vars: usize,
    pub comparisons: usize,
    /// The most nonlinear terms in one sum.
    pub widest: usize,
}

impl Shape {
    pub fn of(terms: &Terms, assertions: &[Term]) -> Shape {
        let mut shape = Shape { is_linear: true, ..Shape::default() };
        for term in terms.post_order(assertions) {
            match terms.op(term) {
                Op::Var if terms.sort(term).is_number() => shape.real_vars += 1,
                Op::Eq | Op::Le | Op::Lt => shape.comparisons += 1,
                Op::Add => {
                    let products = terms.args(term).iter().filter(|&&arg| is_nonlinear(terms, arg));
                    shape.widest = shape.widest.max(products.count());
                }
                _ if is_nonlinear(terms, term) => shape.is_linear = false,
                _ => {}
            }
        }
        shape
    }
}

/// For a monomial with its coefficient.
fn is_nonlinear(terms: &Terms, term: Term) -> bool {
    let is_power = |term: Term| matches!(terms.op(term), Op::Pow(_));
    let mut factors = terms.args(term).iter().filter(|&&arg| terms.op(arg) != Op::Const);
    is_power(term)
        || (terms.op(term) == Op::Mul && (factors.next().is_some_and(|&it| is_power(it)) || factors.next().is_some()))
}
