//! CDCL(T): the `Theory` trait, and the loop that runs a theory under CaDiCaL.

mod driver;
mod polarity;
mod skeleton;
#[cfg(test)]
mod tests;

pub use driver::{Cdcl, Driver, Hearing};
use skeleton::Skeleton;

use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::proof::{Justification, Rule};
use crate::sat::{Lit, Search};
use crate::term::{Model, Term, Terms};

/// A decision procedure for conjunctions of atoms. An atom is a formula that is no connective or Boolean variable.
///
/// A method that fails with `Stop::Work` is called again when the search resumes, so it must leave the theory valid.
pub trait Theory {
    /// Announces an atom and its literal, which is positive, before the literal is first assigned.
    fn register(&mut self, _atom: Term, _lit: Lit, _context: &mut Context) -> Result<(), Stop> {
        Ok(())
    }

    /// Follows each run of calls to `register`, for work that is cheaper in bulk.
    fn end_registration(&mut self, _context: &mut Context) -> Result<(), Stop> {
        Ok(())
    }

    /// `lit` has become true. It is of an atom, of `Context::literal` or of `Context::new_lit`.
    ///
    /// Under `Hearing::Wanted` a literal may come later than its level, and more than once.
    fn assign(&mut self, _lit: Lit) {}

    /// A decision level starts.
    fn push_level(&mut self) {}

    /// Undoes every level above `level`. Level 0 holds what was assigned before the first `push_level`.
    fn backtrack(&mut self, _level: usize) {}

    /// Looks for conflicts and implied literals in a partial assignment. Called when a literal was assigned.
    fn propagate(&mut self, _context: &mut Context) -> Result<(), Stop> {
        Ok(())
    }

    /// Checks a complete assignment. To add no conflict, lemma or literal is to accept it.
    fn final_check(&mut self, _context: &mut Context) -> Result<(), Stop> {
        Ok(())
    }

    /// The next decision, or `None` to leave it to the SAT solver.
    fn decide(&mut self, _search: &Search) -> Option<Lit> {
        None
    }

    /// Gives values to the theory's variables, under a complete assignment that `propagate` has no objection to.
    fn values(&mut self, _context: &Context, _model: &mut Model) {}
}

/// A theory's access to the search.
pub struct Context<'a> {
    pub terms: &'a mut Terms,
    pub budget: &'a Budget,
    pub stats: &'a mut Stats,
    search: &'a mut Search,
    skeleton: &'a mut Skeleton,
}

impl Context<'_> {
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.search.value(lit)
    }

    /// Whether the literal is true, and the theory hears of that.
    pub fn is_asserted(&self, lit: Lit) -> bool {
        self.value(lit) == Some(true) && self.skeleton.is_heard(lit)
    }

    /// Whether nothing has been added that the search or the theory has yet to take in.
    pub fn is_settled(&self) -> bool {
        self.search.is_settled() && self.skeleton.polarity.late.is_empty()
    }

    /// The same access under another budget.
    pub fn with_budget<'b>(&'b mut self, budget: &'b Budget) -> Context<'b> {
        Context { terms: self.terms, budget, stats: self.stats, search: self.search, skeleton: self.skeleton }
    }

    /// The literal of any formula, such as the condition of an `ite`. Its new atoms are registered after this call
    /// of the theory returns. The theory hears of the literal's assignments from now on.
    pub fn literal(&mut self, formula: Term) -> Lit {
        let lit = self.skeleton.encode(self.terms, self.search, formula);
        self.hear_both(lit);
        lit
    }

    /// As `literal`, for a formula that will only be implied, so that the theory need not hear when it is false.
    pub fn consequence(&mut self, formula: Term) -> Lit {
        let lit = self.skeleton.encode(self.terms, self.search, formula);
        self.skeleton.want(self.search, &[lit]);
        lit
    }

    /// A fresh literal whose meaning only the theory knows, for a case split.
    pub fn new_lit(&mut self) -> Lit {
        let lit = self.search.new_var();
        self.hear_both(lit);
        lit
    }

    /// As `new_lit`, but the theory hears only of those of its values that occur in a lemma.
    pub fn new_quiet_lit(&mut self) -> Lit {
        let lit = self.search.new_var();
        self.skeleton.watch(lit);
        lit
    }

    /// Makes the theory hear of either value of the literal.
    pub fn hear_both(&mut self, lit: Lit) {
        self.skeleton.watch(lit);
        self.skeleton.want(self.search, &[lit, !lit]);
    }

    /// Makes the theory hear of the literal's present value again, since it has come to mean more.
    pub fn replay(&mut self, lit: Lit) {
        let late = self.value(lit).map(|value| lit.signed(value));
        self.skeleton.polarity.late.extend(late);
    }

    /// Reports literals, all true now, that cannot hold together.
    pub fn conflict(&mut self, why: impl Into<Justification>, lits: &[Lit]) {
        debug_assert!(lits.iter().all(|&lit| self.value(lit) == Some(true)), "a conflict is of true literals");
        self.skeleton.conflicts += 1;
        self.record(why.into(), lits);
        self.search.add_clause(lits.iter().map(|&lit| !lit), true);
    }

    /// Adds a clause that is valid in the theory, and that the SAT solver keeps.
    pub fn lemma(&mut self, why: impl Into<Justification>, clause: &[Lit]) {
        self.skeleton.want(self.search, clause);
        self.quiet_lemma(why, clause);
    }

    /// As `lemma`, for a clause that is no reason to hear of its literals, since the theory's models satisfy it.
    pub fn quiet_lemma(&mut self, why: impl Into<Justification>, clause: &[Lit]) {
        self.record(why.into(), clause);
        self.search.add_clause(clause.iter().copied(), false);
    }

    /// Propagates `lit`, which follows from `reasons`. These are all true now.
    pub fn imply(&mut self, why: impl Into<Justification>, lit: Lit, reasons: &[Lit]) {
        self.record(why.into(), reasons);
        self.search.imply(lit, reasons);
    }

    /// Every clause of a theory passes here.
    #[inline]
    fn record(&mut self, why: Justification, lits: &[Lit]) {
        log::trace!("{why:?}: {lits:?}");
        self.skeleton.lemma_counts[why.rule as usize] += 1;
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

    /// In `final_check`: the values of the Boolean variables.
    pub fn boolean_model(&self) -> Model {
        self.skeleton.boolean_model(self.search)
    }
}

/// The gates of a circuit join the search. No theory needs to hear of their variables.
impl super::Clauses for Context<'_> {
    fn new_var(&mut self) -> Lit {
        self.search.new_var()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.quiet_lemma(Rule::Gate, clause);
    }
}
