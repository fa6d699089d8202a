//! Iterative approximation (section 4.4 of the paper): the region with the greatest bound is split until that is tight.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::prune::{Arithmetic, Pruner, Region, split_point};
use crate::base::budget::{Budget, Stop};
use crate::num::{End, Interval};

/// After this many regions without a finite bound the goal is most likely unbounded.
const MAX_UNBOUNDED: usize = 400;

struct Entry<N> {
    upper: End<N>,
    region: Region<N>,
}

impl<N: Arithmetic> Ord for Entry<N> {
    fn cmp(&self, other: &Entry<N>) -> Ordering {
        let order = self.upper.is_above(&other.upper).cmp(&other.upper.is_above(&self.upper));
        order.then(other.region.depth.cmp(&self.region.depth))
    }
}

impl<N: Arithmetic> PartialOrd for Entry<N> {
    fn partial_cmp(&self, other: &Entry<N>) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<N: Arithmetic> PartialEq for Entry<N> {
    fn eq(&self, other: &Entry<N>) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<N: Arithmetic> Eq for Entry<N> {}

pub struct Approximation<N> {
    pruner: Pruner<N>,
    /// The regions that may have a solution with the goal above `least`.
    queue: BinaryHeap<Entry<N>>,
    /// A little above the best value seen. It only decides when to stop: the result is a bound whatever it is.
    least: End<N>,
    tolerance: N,
    pub regions: u64,
}

impl<N: Arithmetic> Approximation<N> {
    /// `known` is an upper bound of the pruner's goal.
    pub fn new(pruner: Pruner<N>, known: End<N>, tolerance: N) -> Approximation<N> {
        let queue = BinaryHeap::from([Entry { upper: known, region: pruner.root.clone() }]);
        Approximation { pruner, queue, least: Interval::all().low, tolerance, regions: 0 }
    }

    /// The best upper bound so far. `None` means that there is no solution.
    pub fn upper(&self) -> Option<End<N>> {
        let least = End::new(self.least.value.clone(), false);
        match self.queue.peek() {
            Some(top) if top.upper.is_above(&least) => Some(top.upper.clone()),
            _ => least.value.is_finite().then_some(least),
        }
    }

    /// Ends when the bound is within the tolerance of a value, or cannot get better.
    pub fn run(&mut self, budget: &Budget) -> Result<(), Stop> {
        let (goal, mut unbounded) = (self.pruner.goal.expect("a goal was given"), 0);
        while let Some(top) = self.queue.peek().filter(|top| top.upper.value > self.least.value) {
            // The entry stays until its parts are known, so that the bound holds if the budget ends.
            let (mut region, before) = (top.region.clone(), top.upper.clone());
            if self.regions < 8 || self.regions.is_multiple_of(4) {
                self.sample(&region, goal, budget)?;
            }
            self.regions += 1;
            let Some(survivor) = self.pruner.contract(&mut region, &self.least, budget)? else {
                self.queue.pop();
                continue;
            };
            let upper = Some(survivor.values[goal].high.clone()).filter(|it| before.is_above(it)).unwrap_or(before);
            unbounded += usize::from(!upper.value.is_finite());
            self.queue.pop();
            let Some(halves) = self.pruner.split(&region, &survivor).filter(|_| unbounded < MAX_UNBOUNDED) else {
                // This region limits the result, so only those above it are still worth splitting.
                if !upper.value.is_finite() {
                    self.queue.push(Entry { upper, region });
                    break;
                }
                self.raise(upper.value);
                continue;
            };
            self.queue.extend(halves.map(|region| Entry { upper: upper.clone(), region }));
        }
        Ok(())
    }

    fn raise(&mut self, value: N) {
        if value > self.least.value && value.is_finite() {
            self.least = End::new(value, true);
        }
    }

    fn sample(&mut self, region: &Region<N>, goal: usize, budget: &Budget) -> Result<(), Stop> {
        let (is_feasible, values) = self.pruner.dive(region, split_point, budget)?;
        if is_feasible && values[goal].is_bounded() {
            self.raise(values[goal].low.value.add_up(&self.tolerance));
        }
        Ok(())
    }
}
