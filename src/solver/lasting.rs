//! The core that lasts from query to query, and the assertion stack as it sees it.
//!
//! Assertions outside every scope are added for good, and the others are assumed.

use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::rewrite::{Import, ImportMark};
use crate::sat::Verdict;
use crate::term::{Model, Term, Terms};
use crate::theory::{Core, Setup};

/// To build a node again costs about as much as to carry it through this many queries.
const QUERIES_PER_REBUILD: usize = 6;
/// What a new core and a learned clause cost, in nodes.
const FIXED_COST: usize = 100;
const CONFLICT_COST: usize = 10;

/// One query, as the core sees it.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub terms: &'a Terms,
    pub assertions: &'a [Term],
    /// The number of assertions before each open scope, in rising order.
    pub scopes: &'a [usize],
    pub assumptions: &'a [Term],
}

/// A prefix of the assertions, and some assumptions, that cannot hold together.
#[derive(Clone)]
pub(super) struct Refutation {
    pub assertions: usize,
    pub assumptions: Vec<Term>,
    /// Whether it lists only assumptions that the proof used.
    pub is_analysed: bool,
}

pub(super) enum Found {
    /// Not yet checked.
    Model(Model),
    Refutation(Refutation),
}

/// Assertions that were imported together, and can only go together.
struct Batch {
    /// The number of assertions up to its end.
    end: usize,
    before: ImportMark,
    formula: Term,
    /// How many nodes were made for it.
    size: usize,
}

pub(super) struct Lasting {
    setup: Setup,
    import: Import,
    core: Core,
    batches: Vec<Batch>,
    /// How many batches are asserted for good, and how many have all their gates.
    fixed: usize,
    prepared: usize,
    /// Only assertions before this one are added for good. It drops when some are withdrawn after all.
    fix_below: usize,
    /// The sum of the batches' sizes, and the whole size when the core had first answered.
    live_size: usize,
    first_size: Option<usize>,
    /// The nodes that served no batch, summed over the queries.
    waste: usize,
}

impl Lasting {
    pub fn new(setup: Setup) -> Lasting {
        Lasting {
            setup,
            import: Import::for_core(),
            core: Core::new(setup),
            batches: Vec::new(),
            fixed: 0,
            prepared: 0,
            fix_below: usize::MAX,
            live_size: 0,
            first_size: None,
            waste: 0,
        }
    }

    fn start_again(&mut self) {
        *self = Lasting { import: self.import.renewed(), fix_below: self.fix_below, ..Lasting::new(self.setup) };
    }

    fn size(&mut self) -> usize {
        self.import.target.count() + self.core.size()
    }

    /// The number of assertions in the first `count` batches.
    fn end_of(&self, count: usize) -> usize {
        self.batches[..count].last().map_or(0, |batch| batch.end)
    }

    /// Withdraws all but the first `count` assertions.
    pub fn retain(&mut self, count: usize) {
        if count < self.end_of(self.fixed) {
            self.fix_below = if count == 0 { self.fix_below } else { count };
            return self.start_again();
        }
        while let Some(batch) = self.batches.pop_if(|batch| batch.end > count) {
            self.import.undo(batch.before);
            self.live_size -= batch.size;
        }
        self.prepared = self.prepared.min(self.batches.len());
    }

    /// Starts again once the nodes of old queries have cost as much as that will. Called before each query.
    pub fn collect_garbage(&mut self, stats: &mut Stats) {
        let Some(first_size) = self.first_size else { return };
        let (size, needed) = (self.size(), self.live_size.max(first_size));
        self.waste += size.saturating_sub(needed);
        let cost = FIXED_COST + needed + CONFLICT_COST * self.core.conflicts() as usize;
        if size / 2 > needed && self.waste > QUERIES_PER_REBUILD * cost {
            stats.add("incremental-rebuilds", 1);
            self.start_again();
        }
    }

    /// The assertions must begin with those retained. After `Stop::Work`, another call goes on.
    pub fn check(&mut self, query: Query, budget: &Budget, stats: &mut Stats) -> Result<Found, Stop> {
        loop {
            let loaded = self.load(query, &budget.unsliced());
            let before = self.import.mark();
            let assumed = loaded.and_then(|()| self.assume(query, &budget.unsliced()));
            if self.import.is_void() {
                self.start_again();
                continue;
            }
            let result = assumed.and_then(|assumed| self.solve(query, &assumed, budget, stats));
            self.import.undo(before);
            return result;
        }
    }

    fn purify(&mut self, formula: Term, budget: &Budget) -> Result<Term, Stop> {
        self.core.purify(&mut self.import.target, formula, budget)
    }

    /// Imports the new assertions, in batches that end where scopes begin.
    fn load(&mut self, query: Query, budget: &Budget) -> Result<(), Stop> {
        let fixable = query.scopes.first().map_or(query.assertions.len(), |&first| first).min(self.fix_below);
        let mut start = self.end_of(self.batches.len());
        while start < query.assertions.len() {
            let next_scope = query.scopes.get(query.scopes.partition_point(|&scope| scope <= start));
            let end = if start < fixable { fixable } else { next_scope.copied().unwrap_or(usize::MAX) };
            let (end, before, size) = (end.min(query.assertions.len()), self.import.mark(), self.size());
            let images = self.import.assertions(query.terms, &query.assertions[start..end], budget);
            let formula = images.and_then(|mut images| {
                images.retain(|&image| image != Term::TRUE);
                let all = self.import.target.and(&images);
                self.purify(all, budget)
            });
            let formula = formula.inspect_err(|_| self.import.undo(before))?;
            if start < fixable && self.fixed == self.batches.len() {
                self.core.assert(&mut self.import.target, formula, budget)?;
                self.fixed += 1;
            }
            let size = self.size() - size;
            self.batches.push(Batch { end, before, formula, size });
            (self.live_size, start) = (self.live_size + size, end);
        }
        Ok(())
    }

    /// The pure formulas of the batches in scopes, and then of the assumptions.
    fn assume(&mut self, query: Query, budget: &Budget) -> Result<Vec<Term>, Stop> {
        let mut assumed: Vec<Term> = self.batches[self.fixed..].iter().map(|batch| batch.formula).collect();
        for &assumption in query.assumptions {
            let image = self.import.assumption(query.terms, assumption, budget)?;
            assumed.push(self.purify(image, budget)?);
        }
        Ok(assumed)
    }

    fn solve(&mut self, query: Query, assumed: &[Term], budget: &Budget, stats: &mut Stats) -> Result<Found, Stop> {
        while let Some(formula) = self.batches.get(self.prepared).map(|batch| batch.formula) {
            let size = self.size();
            let result = self.core.prepare(&self.import.target, formula, budget);
            let growth = self.size() - size;
            self.batches[self.prepared].size += growth;
            self.live_size += growth;
            result?;
            self.prepared += 1;
        }
        let verdict = self.core.solve(&mut self.import.target, assumed, budget, stats);
        let size = self.size();
        self.first_size = self.first_size.or(Some(size));
        match verdict? {
            Verdict::Sat(found) => self.import.model(query.terms, &found, &budget.unsliced()).map(Found::Model),
            Verdict::Unsat(failed) => {
                let scoped = self.batches.len() - self.fixed;
                let (batches, assumptions) = failed.split_at(failed.partition_point(|&index| index < scoped));
                // The image of a formula may rest on what any earlier batch has solved.
                let used = if assumptions.is_empty() { batches.last().map_or(0, |last| last + 1) } else { scoped };
                Ok(Found::Refutation(Refutation {
                    is_analysed: true,
                    assertions: self.end_of(self.fixed + used),
                    assumptions: assumptions.iter().map(|index| query.assumptions[index - scoped]).collect(),
                }))
            }
        }
    }
}
