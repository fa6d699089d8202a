//! CDCL(T): the `Theory` trait, and the loop that runs a theory under CaDiCaL.

mod link;
mod skeleton;
#[cfg(test)]
mod tests;

pub use link::Cdcl;
use skeleton::Skeleton;

use crate::base::budget::{Budget, Stop};
use crate::sat::{Lit, Search};
use crate::term::{Model, Term, Terms};

/// A decision procedure for conjunctions of atoms. An atom is a formula that is no connective or Boolean variable.
///
/// A method that fails with `Stop::Work` is called again when the search resumes, so it must leave the theory valid.
pub trait Theory {
    /// Announces an atom and its literal, which is positive, before the literal is first assigned.
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop>;

    /// `lit` has become true. It is of an atom, of `Context::literal` or of `Context::new_lit`.
    fn assign(&mut self, lit: Lit);

    /// A decision level starts.
    fn push_level(&mut self);

    /// Undoes every level above `level`. Level 0 holds what was assigned before the first `push_level`.
    fn backtrack(&mut self, level: usize);

    /// Looks for conflicts and implied literals in a partial assignment. Called when a literal was assigned.
    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop>;

    /// Checks a complete assignment. To add no conflict, lemma or literal is to accept it.
    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop>;

    /// The next decision, or `None` to leave it to the SAT solver.
    fn decide(&mut self, _search: &Search) -> Option<Lit> {
        None
    }

    /// Gives values to the theory's variables, right after `final_check` has accepted.
    fn values(&mut self, terms: &Terms, model: &mut Model);
}

/// A theory's access to the search.
pub struct Context<'a> {
    pub terms: &'a mut Terms,
    pub budget: &'a Budget,
    search: &'a mut Search,
    skeleton: &'a mut Skeleton,
}

impl Context<'_> {
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.search.value(lit)
    }

    /// The literal of any formula, such as the condition of an `ite`. Its new atoms are registered after this call
    /// of the theory returns. The theory hears of the literal's assignments from now on.
    pub fn literal(&mut self, formula: Term) -> Lit {
        let lit = self.skeleton.encode(self.terms, self.search, formula);
        self.skeleton.watch(lit);
        lit
    }

    /// A fresh literal whose meaning only the theory knows, for a case split.
    pub fn new_lit(&mut self) -> Lit {
        let lit = self.search.new_var();
        self.skeleton.watch(lit);
        lit
    }

    /// Reports literals, all true now, that cannot hold together.
    pub fn conflict(&mut self, lits: &[Lit]) {
        self.skeleton.conflicts += 1;
        self.search.add_clause(lits.iter().map(|&lit| !lit), true);
    }

    /// Adds a clause that is valid in the theory, and that the SAT solver keeps.
    pub fn lemma(&mut self, clause: &[Lit]) {
        self.search.add_clause(clause.iter().copied(), false);
    }

    /// Propagates `lit`, which follows from `reasons`. These are all true now.
    pub fn imply(&mut self, lit: Lit, reasons: &[Lit]) {
        self.search.imply(lit, reasons);
    }

    /// Makes `lit` the value that the SAT solver tries first.
    pub fn prefer(&mut self, lit: Lit) {
        self.search.prefer(lit);
    }

    /// Skips a conjunction that the theory cannot decide. The search may still find a model, but never says unsat.
    pub fn give_up(&mut self, lits: &[Lit], reason: &'static str) {
        self.skeleton.gave_up = Some(reason);
        self.search.add_clause(lits.iter().map(|&lit| !lit), false);
    }

    /// In `final_check`: true literals of atoms that suffice to make the assertions true, and to give each of the
    /// `extra` literals its value. A model of these alone is a model of the formula.
    pub fn relevant(&self, extra: &[Lit]) -> Vec<Lit> {
        self.skeleton.justify(self.search, extra)
    }
}
