//! Puts the definitions among a conjunction in place of the numbers that they define.

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::rewrite::connectives::{conjuncts, connect};
use crate::rewrite::{Definitions, Substitution};
use crate::term::{Op, Term, Terms};

pub struct Inlined {
    /// None is a conjunction. If they clash by their syntax, there is only `false`.
    pub conjuncts: Vec<Term>,
    /// The defined variables, each with a term over the others.
    pub definitions: Definitions,
}

impl Inlined {
    /// The `kept` variables stay. An integer variable is replaced only by an integer term.
    pub fn new(terms: &mut Terms, assertions: &[Term], kept: &[Term], budget: &Budget) -> Result<Inlined, Stop> {
        let (mut formulas, mut solutions) = (conjuncts(terms, assertions), HashMap::default());
        for [left, right] in formulas.iter().filter_map(|&formula| terms.matches(formula, Op::Eq)) {
            let defines = |&(var, value): &(Term, Term)| {
                terms.op(var) == Op::Var
                    && terms.sort(var).is_number()
                    && terms.fits(value, terms.sort(var))
                    && !kept.contains(&var)
                    && !solutions.contains_key(&var)
            };
            solutions.extend([(left, right), (right, left)].into_iter().find(defines));
        }
        if solutions.is_empty() {
            return Ok(Inlined { conjuncts: formulas, definitions: Definitions::default() });
        }
        // The equation of a variable that is replaced has the same term on both sides, and folds to `true`.
        let mut substitution = Substitution::solving(solutions);
        for formula in &mut formulas {
            *formula =
                substitution.apply_with(terms, *formula, budget, |terms, term, args| Ok(connect(terms, term, args)))?;
        }
        Ok(Inlined { conjuncts: conjuncts(terms, &formulas), definitions: substitution.definitions })
    }

    /// An equal term without the defined variables.
    pub fn apply(&self, terms: &mut Terms, term: Term) -> Term {
        terms.substitute(term, &mut self.definitions.steps().iter().copied().collect())
    }
}
