//! Small unsatisfiable subsets, by deletion.

use crate::budget::{Budget, MILLISECOND};
use crate::term::Term;

/// A smaller core is a courtesy, so each attempt and their total are bounded.
const WORK_PER_ATTEMPT: u64 = 500 * MILLISECOND;
const TOTAL_WORK: u64 = 10 * WORK_PER_ATTEMPT;

/// The indices of candidates that `refutes` still accepts, given that it would accept them all.
///
/// Deletes blocks of halving size, so a small core of many candidates takes few attempts.
pub(super) fn shrink(
    candidates: &[Term],
    budget: &Budget,
    mut refutes: impl FnMut(&[Term], &Budget) -> bool,
) -> Vec<usize> {
    let budget = budget.slice(TOTAL_WORK);
    let mut kept: Vec<usize> = (0..candidates.len()).collect();
    let mut block = kept.len();
    while block > 0 {
        let mut start = 0;
        while start < kept.len() {
            if budget.spend(kept.len() as u64).is_err() {
                return kept;
            }
            let rest = [&kept[..start], &kept[kept.len().min(start + block)..]].concat();
            let formulas: Vec<Term> = rest.iter().map(|&index| candidates[index]).collect();
            if refutes(&formulas, &budget.slice(WORK_PER_ATTEMPT)) {
                kept = rest;
            } else {
                start += block;
            }
        }
        block /= 2;
    }
    kept
}
