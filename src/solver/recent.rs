//! Tries to refute a query by its newest assertions alone.
//!
//! A model checker asserts each property once it is proved for a step, and the next step often follows from that.
//! Then every query takes the same short time, however long the run has grown.

use super::Options;
use super::lasting::Query;
use super::query::solve_copy;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::term::Outcome;

/// The windows tried hold the assertions that came with this many of the last queries.
const DEPTHS: [usize; 3] = [1, 2, 4];
/// After a success, the next try may take this many times as long, or the least credit.
const PATIENCE: u64 = 8;
const LEAST_CREDIT: u64 = 10 * MILLISECOND;
/// Shorter queries are not worth it.
const LEAST_TRY: u64 = 3 * MILLISECOND;

#[derive(Default)]
pub(super) struct Recent {
    /// For the last queries that had new assertions, where those started.
    starts: Vec<usize>,
    /// The window that last succeeded, and the first that is not known to have a model in this query.
    best: usize,
    next: usize,
    /// The work that a try before all else may take, and the number of such tries that failed in a row.
    credit: u64,
    failures: u32,
    /// The work of the last query that was not refuted by such a try.
    to_beat: u64,
}

impl Recent {
    /// A query begins whose assertions are new from `start` on.
    pub fn begin(&mut self, start: usize) {
        self.starts.retain(|&earlier| earlier < start);
        self.starts.extend((start > 0).then_some(start));
        self.starts.drain(..self.starts.len().saturating_sub(DEPTHS[DEPTHS.len() - 1]));
        self.next = self.best;
    }

    /// Saves a part of the work that a query took by other means, and less the more tries have failed.
    pub fn earn(&mut self, work: u64) {
        self.to_beat = work;
        self.credit += work / (2 << (self.failures / 2).min(4));
    }

    /// Tries on its credit, if the last try succeeded or the credit is worth a query.
    pub fn refutes_first(
        &mut self,
        query: Query,
        options: &Options,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<bool, Stop> {
        if self.credit.min(self.to_beat) < LEAST_TRY || (self.failures > 0 && self.credit < self.to_beat / 2) {
            return Ok(false);
        }
        let start = budget.used();
        if self.refutes(query, options, &budget.slice(self.credit.min(self.to_beat)), stats)? {
            return Ok(true);
        }
        (self.credit, self.failures) = (self.credit.saturating_sub(budget.used() - start), self.failures + 1);
        Ok(false)
    }

    pub fn refutes(
        &mut self,
        query: Query,
        options: &Options,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<bool, Stop> {
        while let Some(&start) = DEPTHS.get(self.next).and_then(|&depth| self.starts.iter().rev().nth(depth - 1)) {
            let (formulas, before) = ([&query.assertions[start..], query.assumptions].concat(), budget.used());
            match attempt(solve_copy(query.terms, &formulas, options, budget, stats))? {
                Some(Outcome::Sat(_)) => self.next += 1,
                Some(Outcome::Unsat) => {
                    self.credit = LEAST_CREDIT.max(PATIENCE * (budget.used() - before));
                    (self.best, self.failures) = (self.next, 0);
                    stats.add("decided-by-recent-assertions", 1);
                    return Ok(true);
                }
                None => break,
            }
        }
        Ok(false)
    }
}
