//! What the engines share while they work on one system.

use super::explore::Explorer;
use super::system::{Lemmas, System};
use crate::HashSet;
use crate::base::budget::{Budget, Stop};
use crate::solver::Solver;

pub struct Context {
    /// Runs are made of its rules.
    pub system: System,
    /// The same with a rule for each branch.
    pub paths: System,
    /// By predicate, the positions of the parameters that matter.
    pub live: Vec<Vec<usize>>,
    /// Inductive by themselves.
    pub known: Lemmas,
    pub explorer: Explorer,
    /// Of the searches by phases so far. One is skipped if its detail adds nothing.
    pub vocabularies: HashSet<u64>,
}

impl Context {
    pub fn new(solver: &mut Solver, system: System, live: Vec<Vec<usize>>, budget: &Budget) -> Result<Context, Stop> {
        let paths = system.paths(&mut solver.terms, budget)?;
        let explorer = Explorer::new(&mut solver.terms, &system, solver.options.seed);
        Ok(Context { known: system.no_lemmas(), system, paths, live, explorer, vocabularies: HashSet::default() })
    }

    pub fn learn(&mut self, lemmas: Lemmas) {
        self.known = joined(&self.known, &lemmas);
    }
}

pub fn joined(first: &Lemmas, second: &Lemmas) -> Lemmas {
    first.iter().zip(second).map(|(first, second)| super::formula::distinct([&first[..], second].concat())).collect()
}
