//! Where theories build terms, give names and leave lemmas, outside the search.

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::proof::Justification;
use crate::rewrite::Rewriter;
use crate::term::{Op, Term, Terms};

/// When refinement must look at the names in a lemma.
#[derive(Clone, Copy)]
pub enum Relevance {
    /// The lemma only relates names that matter through the formulas, if at all.
    Never,
    Always,
    /// Whenever this name matters.
    With(Term),
}

pub(super) struct Lemma {
    pub why: Justification,
    /// Not yet pure.
    pub formula: Term,
    pub relevance: Relevance,
}

/// What the theories have left for the core.
#[derive(Default)]
pub(super) struct Ledger {
    rewriter: Rewriter,
    /// For each name, the term that it stands for, over pure arguments.
    pub meanings: HashMap<Term, Term>,
    /// The names, each after those in its meaning.
    pub names: Vec<Term>,
    pub lemmas: Vec<Lemma>,
    pub crowded: Vec<Term>,
}

pub struct Workspace<'a> {
    pub terms: &'a mut Terms,
    /// The work counts against the query, but does not stop when only a slice is spent.
    pub budget: Budget,
    pub(super) ledger: &'a mut Ledger,
}

impl<'a> Workspace<'a> {
    pub(super) fn new(terms: &'a mut Terms, ledger: &'a mut Ledger, budget: &Budget) -> Workspace<'a> {
        Workspace { terms, ledger, budget: budget.unsliced() }
    }

    /// A new variable that stands for the term.
    pub fn name(&mut self, term: Term) -> Term {
        let name = self.terms.var(self.terms.sort(term));
        self.ledger.meanings.insert(name, term);
        self.ledger.names.push(name);
        name
    }

    pub fn meaning(&self, name: Term) -> Term {
        self.ledger.meanings[&name]
    }

    /// Adds a formula that holds when each name has its meaning. It need not be pure.
    pub fn lemma(&mut self, why: impl Into<Justification>, formula: Term, relevance: Relevance) {
        self.ledger.lemmas.push(Lemma { why: why.into(), formula, relevance });
    }

    /// See [`Theory::keep_apart`](super::Theory::keep_apart).
    pub fn keep_apart(&mut self, terms: &[Term]) {
        self.ledger.crowded.extend(terms);
    }

    /// The rewritten form of an operator on rewritten arguments.
    pub fn app(&mut self, op: Op, args: &[Term]) -> Result<Term, Stop> {
        self.ledger.rewriter.app(self.terms, op, args, &self.budget)
    }

    pub fn distinct(&mut self, left: Term, right: Term) -> Result<Term, Stop> {
        let equal = self.app(Op::Eq, &[left, right])?;
        self.app(Op::Not, &[equal])
    }

    pub fn clause(&mut self, literals: &[Term]) -> Result<Term, Stop> {
        if let [only] = literals { Ok(*only) } else { self.app(Op::Or, literals) }
    }
}
