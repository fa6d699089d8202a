//! Small unsatisfiable subsets, by failed assumptions and deletion.

use crate::base::budget::{Budget, MILLISECOND};
use crate::term::Term;

/// A smaller core is a courtesy, so each attempt and their total are bounded.
const WORK_PER_ATTEMPT: u64 = 500 * MILLISECOND;
const TOTAL_WORK: u64 = 10 * WORK_PER_ATTEMPT;
/// Up to this many candidates are deleted one by one from the start.
const FEW: usize = 8;

/// The indices of candidates that `refutes` still accepts, given that it would accept them all.
pub(super) fn shrink(
    candidates: &[Term],
    budget: &Budget,
    mut refutes: impl FnMut(&[Term], &Budget) -> bool,
) -> Vec<usize> {
    let refute = |kept: &[Term], budget: &Budget| refutes(kept, budget).then(|| (0..kept.len()).collect());
    delete(candidates, (0..candidates.len()).collect(), budget, refute)
}

/// As `shrink`, for an engine that names the failed assumptions of a refutation, in rising order.
pub(super) fn shrink_by_failures(
    candidates: &[Term],
    budget: &Budget,
    mut refute: impl FnMut(&[Term], &Budget) -> Option<Vec<usize>>,
) -> Vec<usize> {
    let failed = refute(candidates, &budget.slice(2 * WORK_PER_ATTEMPT));
    delete(candidates, failed.unwrap_or_else(|| (0..candidates.len()).collect()), budget, refute)
}

/// Deletes blocks of halving size, so a small core of many candidates takes few attempts.
fn delete(
    candidates: &[Term],
    mut kept: Vec<usize>,
    budget: &Budget,
    mut refute: impl FnMut(&[Term], &Budget) -> Option<Vec<usize>>,
) -> Vec<usize> {
    let budget = budget.slice(TOTAL_WORK);
    let mut block = if kept.len() <= FEW { 1 } else { kept.len() };
    while block > 0 {
        let mut start = 0;
        while start < kept.len() {
            if budget.spend(kept.len() as u64).is_err() {
                return kept;
            }
            let rest = [&kept[..start], &kept[kept.len().min(start + block)..]].concat();
            let formulas: Vec<Term> = rest.iter().map(|&index| candidates[index]).collect();
            if let Some(failed) = refute(&formulas, &budget.slice(WORK_PER_ATTEMPT)) {
                start = failed.partition_point(|&position| position < start);
                kept = failed.into_iter().map(|position| rest[position]).collect();
            } else {
                start += block;
            }
        }
        block /= 2;
    }
    kept
}
