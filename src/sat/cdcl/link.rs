//! The CDCL(T) loop: keeps a theory in step with the SAT solver's trail.

use super::{Context, Skeleton, Theory};
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::sat::{Lit, Propagator, Sat, Search};
use crate::term::{Model, Outcome, Term, Terms};

/// A resumable search for a model of formulas over one theory.
pub struct Cdcl<T> {
    pub theory: T,
    sat: Sat,
    skeleton: Skeleton,
    told: Told,
}

/// How much of the trail the theory has seen.
#[derive(Default)]
struct Told {
    length: usize,
    level_starts: Vec<usize>,
    /// Whether the theory has literals that it has not propagated.
    news: bool,
}

impl<T: Theory> Cdcl<T> {
    pub fn new(theory: T, terms: &Terms, assertions: &[Term], seed: u64) -> Cdcl<T> {
        let sat = Sat::with_propagator(seed, &[(c"phase", 0)]);
        let mut cdcl = Cdcl { theory, sat, skeleton: Skeleton::default(), told: Told::default() };
        cdcl.assert(terms, assertions);
        cdcl
    }

    /// Adds formulas, also between runs.
    pub fn assert(&mut self, terms: &Terms, assertions: &[Term]) {
        self.skeleton.assert(terms, self.sat.search(), assertions);
    }

    /// After `Stop::Work`, another call goes on with all that was learned.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let Cdcl { theory, sat, skeleton, told } = self;
        let mut link = Link { theory, terms, budget, skeleton, told, model: None, final_checks: 0 };
        link.register_atoms(sat.search())?;
        let answer = sat.solve_with(&mut link, budget);
        stats.add("theory-final-checks", link.final_checks);
        stats.add("theory-conflicts", std::mem::take(&mut link.skeleton.conflicts));
        match (answer?, link.model, link.skeleton.gave_up) {
            (true, model, _) => Ok(Outcome::Sat(model.expect("an accepted assignment has a model"))),
            (false, _, Some(reason)) => Err(Stop::Incomplete(reason)),
            (false, _, None) => Ok(Outcome::Unsat),
        }
    }
}

struct Link<'a, T> {
    theory: &'a mut T,
    terms: &'a mut Terms,
    budget: &'a Budget,
    skeleton: &'a mut Skeleton,
    told: &'a mut Told,
    model: Option<Model>,
    final_checks: u64,
}

impl<T: Theory> Link<'_, T> {
    fn call(
        &mut self,
        search: &mut Search,
        method: impl FnOnce(&mut T, &mut Context) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        method(self.theory, &mut Context { terms: self.terms, budget: self.budget, search, skeleton: self.skeleton })
    }

    fn register_atoms(&mut self, search: &mut Search) -> Result<(), Stop> {
        while let Some(&(atom, lit)) = self.skeleton.unregistered.front() {
            self.call(search, |theory, context| theory.register(atom, lit, context))?;
            self.skeleton.unregistered.pop_front();
        }
        Ok(())
    }

    /// Replays on the theory what happened to the trail since the last call.
    fn catch_up(&mut self, search: &mut Search) -> Result<(), Stop> {
        let told = &mut *self.told;
        if let Some(level) = search.take_backtrack()
            && let Some(&start) = told.level_starts.get(level)
        {
            self.theory.backtrack(level);
            told.level_starts.truncate(level);
            told.length = start;
        }
        let unseen = search.trail().len() - told.length;
        for (position, &lit) in search.trail().iter().enumerate().skip(told.length) {
            while search.level_starts().get(told.level_starts.len()) == Some(&position) {
                told.level_starts.push(position);
                self.theory.push_level();
            }
            if self.skeleton.is_watched(lit) {
                self.theory.assign(lit);
                told.news = true;
            }
        }
        told.length = search.trail().len();
        self.budget.spend(10 + 8 * unseen as u64)
    }
}

impl<T: Theory> Propagator for Link<'_, T> {
    fn propagate(&mut self, search: &mut Search) -> Result<(), Stop> {
        self.catch_up(search)?;
        if self.told.news {
            self.call(search, T::propagate)?;
            self.told.news = false;
        }
        self.register_atoms(search)
    }

    fn check(&mut self, search: &mut Search) -> Result<(), Stop> {
        self.catch_up(search)?;
        self.final_checks += 1;
        self.call(search, T::final_check)?;
        self.register_atoms(search)?;
        if search.is_settled() {
            let mut model = self.skeleton.boolean_model(search);
            self.theory.values(self.terms, &mut model);
            self.model = Some(model);
        }
        Ok(())
    }

    fn decide(&mut self, search: &Search) -> Option<Lit> {
        self.theory.decide(search)
    }
}
