//! The assertions as literals, with what every try at them needs to know.

use super::slices::{Slicing, slicings};
use crate::base::budget::{Budget, Stop};
use crate::rewrite::connectives::with_sign;
use crate::term::{Op, Term, TermMap, Terms};
use crate::{HashMap, HashSet};

/// A formula, and the truth value that it is asserted to have.
pub type Literal = (Term, bool);

pub struct Problem {
    pub assertions: Vec<Term>,
    /// Arguments before their users.
    pub order: Vec<Term>,
    /// In the order of their declaration.
    pub vars: Vec<Term>,
    pub depths: TermMap<u32>,
    pub literals: Vec<Literal>,
    /// Every conjunct but the deepest.
    pub preconditions: Vec<Term>,
    pub slicings: HashMap<Term, Slicing>,
}

impl Problem {
    pub fn new(terms: &mut Terms, assertions: &[Term], budget: &Budget) -> Result<Problem, Stop> {
        let (order, mut depths) = (terms.post_order(assertions), TermMap::default());
        budget.spend(10 * order.len() as u64)?;
        for &term in &order {
            depths.insert(term, terms.args(term).iter().map(|&arg| depths[arg] + 1).max().unwrap_or(0));
        }
        let mut vars: Vec<Term> = order.iter().copied().filter(|&term| terms.op(term) == Op::Var).collect();
        vars.sort_unstable();
        let literals = conjuncts(terms, &depths, &assertions.iter().map(|&it| (it, true)).collect::<Vec<_>>());
        let preconditions = literals.iter().rev().skip(1).map(|&(atom, truth)| with_sign(terms, atom, truth)).collect();
        let slicings = slicings(terms, &order, budget)?;
        Ok(Problem { assertions: assertions.to_vec(), order, vars, depths, literals, preconditions, slicings })
    }
}

/// The conjuncts of some literals, or their disjuncts. It builds no term.
pub fn flattened(terms: &Terms, literals: &[Literal], is_conjunction: bool) -> Vec<Literal> {
    let (mut pending, mut found, mut seen) = (literals.to_vec(), Vec::new(), HashSet::default());
    while let Some((formula, truth)) = pending.pop() {
        match (terms.op(formula), truth == is_conjunction) {
            _ if !seen.insert((formula, truth)) => {}
            (Op::Not, _) => pending.push((terms.arg(formula, 0), !truth)),
            (Op::And, true) | (Op::Or, false) => pending.extend(terms.args(formula).iter().map(|&arg| (arg, truth))),
            _ => found.push((formula, truth)),
        }
    }
    found
}

/// The conjuncts, the shallowest first, so that preconditions come before what is computed under them.
pub fn conjuncts(terms: &Terms, depths: &TermMap<u32>, literals: &[Literal]) -> Vec<Literal> {
    let mut found = flattened(terms, literals, true);
    found.sort_unstable_by_key(|&literal| (depths[literal.0], literal));
    found
}
