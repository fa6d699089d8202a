//! Refutation by branch and prune, depth first. Every enclosure is rigorous.

use super::context::Context;
use super::floats::middle;
use super::graph::{Graph, Kind};
use super::import::Import;
use super::prune::{Pruner, Region};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::num::Interval;
use crate::term::{Outcome, Term, Terms};

/// A polynomial formula has other engines that wait for their turn, so this one drops out at a box that is this deep for
/// each variable, or in all. Such a box most likely holds a solution, or touches one.
const DEPTH_PER_VAR: usize = 30;
const MAX_DEPTH: usize = 200;
/// One in this many boxes is offered to the search for models, which would else start only at the very deepest.
const SAMPLE_INTERVAL: u64 = 512;

/// A resumable search. It finds no model itself, but tells where one may be.
pub struct BranchAndPrune {
    pub(super) pruner: Pruner<f64>,
    /// The boxes left to refute.
    pending: Vec<Region<f64>>,
    max_depth: usize,
    boxes: u64,
    /// The boxes that were given up, after which there is no `unsat`.
    undecided: usize,
}

impl BranchAndPrune {
    /// For polynomial formulas that `rewrite::real` has simplified.
    pub fn new(terms: &Terms, formulas: &[Term], budget: &Budget) -> Result<BranchAndPrune, Stop> {
        let Import { mut graph, roots, .. } = Import::new(terms, formulas, &HashMap::default(), budget)?;
        // That rewriting keeps a formula satisfiable over the reals only, so no variable may count as an integer.
        graph.kinds.iter_mut().filter(|kind| **kind == Kind::Integer).for_each(|kind| *kind = Kind::Real);
        let (zero, max_depth) = (graph.constant(0), MAX_DEPTH.min(DEPTH_PER_VAR * graph.kinds.len()));
        let context = Context::unsimplified(&mut graph, &roots, zero, 0);
        BranchAndPrune::within(&mut graph, &context, max_depth, budget)
    }

    pub(super) fn within(
        graph: &mut Graph,
        context: &Context,
        max_depth: usize,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let pruner = Pruner::new(graph, context, None, budget)?;
        Ok(BranchAndPrune { pending: vec![pruner.root.clone()], pruner, max_depth, boxes: 0, undecided: 0 })
    }

    /// Gives up at the first box that it cannot refute.
    pub fn run(&mut self, _: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        while !self.is_refuted(1)? {
            self.step(budget)?;
            stats.add("interval-boxes", 1);
        }
        Ok(Outcome::Unsat)
    }

    /// Fails if a box was given up and none is left, or if `patience` of them were.
    pub(super) fn is_refuted(&self, patience: usize) -> Result<bool, Stop> {
        if self.undecided >= if self.pending.is_empty() { 1 } else { patience } {
            return Err(Stop::Incomplete("enclosures do not decide a small box"));
        }
        Ok(self.pending.is_empty())
    }

    /// Refutes, splits or gives up the next box. Returns its centre if a model is worth seeking there.
    pub(super) fn step(&mut self, budget: &Budget) -> Result<Option<Vec<f64>>, Stop> {
        // The box stays on the stack until its parts are known, so that none is lost if the budget ends.
        let Some(mut region) = self.pending.last().cloned() else { return Ok(None) };
        let survivor = self.pruner.contract(&mut region, &Interval::all().low, budget)?;
        self.pending.pop();
        self.boxes += 1;
        let Some(survivor) = survivor else { return Ok(None) };
        let is_worth_splitting = region.depth < self.max_depth && !survivor.is_entailed;
        let halves = self.pruner.split(&region, &survivor).filter(|_| is_worth_splitting);
        self.undecided += usize::from(halves.is_none());
        let is_promising = halves.is_none() || self.boxes.is_multiple_of(SAMPLE_INTERVAL);
        self.pending.extend(halves.into_iter().flatten().rev());
        Ok(is_promising.then(|| region.ranges.iter().map(middle).collect()))
    }
}
