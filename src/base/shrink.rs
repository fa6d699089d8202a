//! Small unsatisfiable subsets, by deletion.

use super::budget::{Budget, MILLISECOND};

/// Up to this many candidates are deleted one by one from the start.
const FEW: usize = 8;
/// One attempt may take this part of the budget, so that a hard subset leaves work for the others.
const ATTEMPTS: u64 = 4;
/// A short conflict saves many calls, so shrinking one may take this many times as long as finding it.
const CONFLICT_EFFORT: u64 = 8;

/// As `shrink`, for a final check that cannot say which facts it used, and that began when the meter read `start`.
pub fn shrink_conflict<T: Copy>(
    facts: Vec<T>,
    start: u64,
    budget: &Budget,
    mut refutes: impl FnMut(&[T], &Budget) -> bool,
) -> Vec<T> {
    let effort = budget.unsliced().slice(CONFLICT_EFFORT * (budget.used() - start) + MILLISECOND);
    shrink(facts, &effort, |facts, budget| refutes(facts, budget).then(|| (0..facts.len()).collect()))
}

/// A part of `kept`, which is refuted, that is refuted too. It is minimal unless the budget is spent.
///
/// `refute` is given a subset. If it refutes that, it returns the positions there that it needed, in rising order.
/// Blocks of halving size are deleted, so a small core of many candidates takes few attempts.
pub fn shrink<T: Copy>(
    mut kept: Vec<T>,
    budget: &Budget,
    mut refute: impl FnMut(&[T], &Budget) -> Option<Vec<usize>>,
) -> Vec<T> {
    let per_attempt = budget.remaining() / ATTEMPTS;
    let mut block = if kept.len() <= FEW { 1 } else { kept.len() };
    while block > 0 {
        let mut start = 0;
        while start < kept.len() {
            if budget.spend(kept.len() as u64).is_err() {
                return kept;
            }
            let rest = [&kept[..start], &kept[kept.len().min(start + block)..]].concat();
            if let Some(needed) = refute(&rest, &budget.slice(per_attempt)) {
                start = needed.partition_point(|&position| position < start);
                kept = needed.into_iter().map(|position| rest[position]).collect();
            } else {
                start += block;
            }
        }
        block /= 2;
    }
    kept
}
