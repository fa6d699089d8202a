//! Runs resumable engines in turn, with slices of work that double.

use crate::budget::{Budget, Stop};
use crate::stats::Stats;
use crate::term::{Outcome, Terms};

type Run<'a> = dyn FnMut(&mut Terms, &Budget, &mut Stats) -> Result<Outcome, Stop> + 'a;

pub(super) struct Turn<'a> {
    /// The counter that goes up when this engine decides.
    pub credit: &'static str,
    /// The work of its next slice.
    pub slice: u64,
    /// The percentage by which the slice grows each round. An engine that seldom wins late grows slowly.
    pub growth: u64,
    pub run: Box<Run<'a>>,
}

/// An engine that is incomplete on the formula drops out, which frees its memory. The last one left runs on.
pub(super) fn take_turns(
    mut turns: Vec<Turn>,
    terms: &mut Terms,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut last_stop = Stop::Incomplete("no engine takes this formula");
    let mut index = 0;
    while !turns.is_empty() {
        index %= turns.len();
        let slice = if turns.len() == 1 { budget.clone() } else { budget.slice(turns[index].slice) };
        let turn = &mut turns[index];
        let started = std::time::Instant::now();
        let result = (turn.run)(terms, &slice, stats);
        log::debug!(
            "{} with a slice of {} took {:?}: {:?}",
            turn.credit,
            turn.slice,
            started.elapsed(),
            result.as_ref().err()
        );
        match result {
            Ok(outcome) => {
                stats.add(turn.credit, 1);
                return Ok(outcome);
            }
            Err(Stop::Work) if budget.remaining() > 0 => {
                turn.slice = turn.slice.saturating_mul(100 + turn.growth) / 100;
                index += 1;
            }
            Err(stop @ Stop::Incomplete(_)) => {
                last_stop = stop;
                turns.remove(index);
            }
            Err(stop) => return Err(stop),
        }
    }
    Err(last_stop)
}
