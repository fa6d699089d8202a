//! The CDCL(T) loop: keeps a theory in step with the SAT solver's trail.

use super::{Context, Skeleton, Theory};
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::proof::Rule;
use crate::sat::{Lit, Propagator, Sat, Search, Verdict};
use crate::term::{Model, Outcome, Term, Terms};

/// What a call from CaDiCaL costs, and each literal that it brings.
const WORK_PER_CALL: u64 = 10;
const WORK_PER_LITERAL: u64 = 8;

/// Which assignments of its atoms a theory hears of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hearing {
    All,
    /// Those that the formula can gain by: see `polarity`.
    Wanted,
}

/// CaDiCaL with the Boolean structure of some formulas. Every call must bring the same theory.
pub struct Driver {
    sat: Sat,
    skeleton: Skeleton,
    told: Told,
    /// The conflicts of the theory in all runs.
    pub conflicts: u64,
}

/// How much of the trail the theory has seen.
#[derive(Default)]
struct Told {
    length: usize,
    level_starts: Vec<usize>,
    /// Literals that it was told after their own level, each with the level at that time.
    late: Vec<(Lit, usize)>,
    /// Whether the theory has literals that it has not propagated.
    news: bool,
    /// Whether atoms were registered since the last `end_registration`.
    is_registering: bool,
}

impl Driver {
    pub fn new(seed: u64, hearing: Hearing) -> Driver {
        let mut skeleton = Skeleton::default();
        skeleton.follows_polarity = hearing == Hearing::Wanted;
        Driver { sat: Sat::with_propagator(seed, &[(c"phase", 0)]), skeleton, told: Told::default(), conflicts: 0 }
    }

    /// Adds formulas for good, also between runs.
    pub fn assert(&mut self, terms: &Terms, formulas: &[Term]) {
        self.sat.restart();
        self.skeleton.assert(terms, self.sat.search(), formulas);
    }

    /// Gives a formula its literal ahead of the run that assumes it.
    pub fn prepare(&mut self, terms: &Terms, formula: Term) {
        self.skeleton.encode(terms, self.sat.search(), formula);
    }

    /// The number of Boolean variables.
    pub fn size(&mut self) -> usize {
        self.sat.search().var_count
    }

    /// Calls the theory between runs. It is then at level 0, so what it does is never undone.
    pub fn at_root<T: Theory>(
        &mut self,
        theory: &mut T,
        (terms, budget, stats): (&mut Terms, &Budget, &mut Stats),
        method: impl FnOnce(&mut T, &mut Context) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.sat.restart();
        let Driver { sat, skeleton, told, .. } = self;
        let mut link = Link { theory, terms, budget, stats, skeleton, told, model: None };
        link.backtrack(sat.search());
        link.call(sat.search(), method)
    }

    /// Decides the formulas under the assumptions. After `Stop::Work`, another call goes on with all that was learned.
    pub fn solve(
        &mut self,
        theory: &mut impl Theory,
        terms: &mut Terms,
        assumptions: &[Term],
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Verdict, Stop> {
        self.sat.restart();
        let Driver { sat, skeleton, told, .. } = self;
        let assumed: Vec<Lit> = assumptions.iter().map(|&it| skeleton.encode(terms, sat.search(), it)).collect();
        skeleton.assume(sat.search(), &assumed);
        let mut link = Link { theory, terms, budget, stats, skeleton, told, model: None };
        link.backtrack(sat.search());
        let answer = link.register_atoms(sat.search()).and_then(|()| sat.solve_with(&mut link, &assumed, budget));
        let model = link.model;
        self.conflicts += skeleton.conflicts;
        stats.add("theory-conflicts", std::mem::take(&mut skeleton.conflicts));
        let counts = Rule::ALL.iter().zip(std::mem::take(&mut skeleton.lemma_counts));
        counts.filter(|&(_, count)| count > 0).for_each(|(rule, count)| stats.add(rule.counter(), count));
        match (answer?, skeleton.gave_up) {
            (true, _) => Ok(Verdict::Sat(model.expect("an accepted assignment has a model"))),
            (false, Some(reason)) => Err(Stop::Incomplete(reason)),
            (false, None) => Ok(Verdict::Unsat((0..assumed.len()).filter(|&at| sat.has_failed(assumed[at])).collect())),
        }
    }
}

/// A resumable search for a model of formulas over one theory.
pub struct Cdcl<T> {
    pub theory: T,
    driver: Driver,
}

impl<T: Theory> Cdcl<T> {
    pub fn new(theory: T, terms: &Terms, assertions: &[Term], seed: u64) -> Cdcl<T> {
        let mut driver = Driver::new(seed, Hearing::All);
        driver.assert(terms, assertions);
        Cdcl { theory, driver }
    }

    /// After `Stop::Work`, another call goes on with all that was learned.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        self.driver.solve(&mut self.theory, terms, &[], budget, stats).map(Outcome::from)
    }
}

/// The theory as CaDiCaL's propagator, for the length of one call.
struct Link<'a, T> {
    theory: &'a mut T,
    terms: &'a mut Terms,
    budget: &'a Budget,
    stats: &'a mut Stats,
    skeleton: &'a mut Skeleton,
    told: &'a mut Told,
    model: Option<Model>,
}

impl<T: Theory> Link<'_, T> {
    fn call(
        &mut self,
        search: &mut Search,
        method: impl FnOnce(&mut T, &mut Context) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Link { theory, terms, budget, stats, skeleton, .. } = self;
        method(theory, &mut Context { terms, budget, stats, search, skeleton })
    }

    fn register_atoms(&mut self, search: &mut Search) -> Result<(), Stop> {
        loop {
            if let Some(&(atom, lit)) = self.skeleton.unregistered.front() {
                self.call(search, |theory, context| theory.register(atom, lit, context))?;
                self.skeleton.unregistered.pop_front();
                self.told.is_registering = true;
            } else if self.told.is_registering {
                self.call(search, T::end_registration)?;
                self.told.is_registering = false;
            } else {
                return Ok(());
            }
        }
    }

    /// Follows the solver back, if it has backtracked since the last call.
    fn backtrack(&mut self, search: &mut Search) {
        let told = &mut *self.told;
        if let Some(level) = search.take_backtrack()
            && let Some(&start) = told.level_starts.get(level)
        {
            self.theory.backtrack(level);
            told.level_starts.truncate(level);
            told.length = start;
            // The theory forgets a late literal with the level at which it heard of it, though it may still be true.
            while let Some((lit, _)) = told.late.pop_if(|&mut (_, told_at)| told_at > level) {
                self.skeleton.polarity.late.push(lit);
            }
        }
    }

    /// Replays on the theory what happened to the trail since the last call.
    fn catch_up(&mut self, search: &mut Search) -> Result<(), Stop> {
        self.backtrack(search);
        let told = &mut *self.told;
        let unseen = search.trail().len() - told.length;
        for (position, &lit) in search.trail().iter().enumerate().skip(told.length) {
            while search.level_starts().get(told.level_starts.len()) == Some(&position) {
                told.level_starts.push(position);
                self.theory.push_level();
            }
            if self.skeleton.is_heard(lit) {
                self.theory.assign(lit);
                told.news = true;
            }
        }
        told.length = search.trail().len();
        while let Some(lit) = self.skeleton.polarity.late.pop() {
            if search.value(lit) == Some(true) && self.skeleton.is_heard(lit) {
                self.theory.assign(lit);
                told.late.extend(Some((lit, told.level_starts.len())).filter(|&(_, level)| level > 0));
                told.news = true;
            }
        }
        self.budget.spend(WORK_PER_CALL + WORK_PER_LITERAL * unseen as u64)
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
        loop {
            self.catch_up(search)?;
            self.stats.add("theory-final-checks", 1);
            self.call(search, T::final_check)?;
            self.register_atoms(search)?;
            if !search.is_settled() {
                return Ok(());
            }
            // Late literals are news to the theory alone, so CaDiCaL would not ask again.
            if self.skeleton.polarity.late.is_empty() {
                let mut model = self.skeleton.boolean_model(search);
                self.call(search, |theory, context| {
                    theory.values(context, &mut model);
                    Ok(())
                })?;
                self.model = Some(model);
                return Ok(());
            }
        }
    }

    fn decide(&mut self, search: &Search) -> Option<Lit> {
        self.theory.decide(search)
    }
}
