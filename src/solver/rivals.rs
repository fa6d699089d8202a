//! Shares the work of a query between the persistent engine and a start from scratch, by who has been winning.

use crate::base::budget::{Budget, MILLISECOND, Stop};

/// A start from scratch cannot be resumed, so its slices grow fast, and the failed ones add up to little.
const FIRST_SLICE: u64 = 15 * MILLISECOND;
const GROWTH: u64 = 8;
/// The persistent engine has a larger share of slices up to this size.
const SHORT_SLICE: u64 = 300 * MILLISECOND;
/// A side is favoured until it has spent this many times what it has needed before.
const PATIENCE: u64 = 8;
const LEAST_TRIAL: u64 = MILLISECOND / 2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Side {
    #[default]
    Persistent,
    Scratch,
}

impl Side {
    fn other(self) -> Side {
        if self == Side::Persistent { Side::Scratch } else { Side::Persistent }
    }
}

#[derive(Default)]
pub(super) struct Rivals {
    /// The last winner.
    pub leader: Side,
    /// The work that recent winners needed.
    usual: u64,
    /// The most that the persistent engine has needed to win, fading from query to query.
    peak: u64,
    /// To find out whether it has become the quicker one, the other side sometimes goes first. These are the work
    /// saved up for such trials, the work that they took, and how many have failed since the leader changed.
    saved: u64,
    tried: u64,
    failed_trials: u32,
}

impl Rivals {
    /// A side that is incomplete drops out, and leaves the rest of the budget to the other.
    pub fn run<T>(
        &mut self,
        budget: &Budget,
        mut attempt: impl FnMut(Side, &Budget) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        // The persistent engine keeps what it learns in a trial, so it gets longer ones.
        let trial = if self.leader == Side::Scratch { self.usual } else { self.usual / 2 };
        let mut is_trial = trial >= LEAST_TRIAL && self.saved >= self.tried + trial;
        let mut side = if is_trial { self.leader.other() } else { self.leader };
        let lead = if self.leader == Side::Scratch { self.usual.saturating_mul(PATIENCE) } else { 0 };
        let mut scratch = lead.max(FIRST_SLICE);
        let (mut persistent_spent, mut dropped) = (0, None);
        loop {
            let is_favoured = persistent_spent <= self.peak.saturating_mul(PATIENCE);
            let slice = match side {
                _ if dropped.is_some() => u64::MAX,
                _ if is_trial => trial,
                Side::Scratch => scratch,
                Side::Persistent if is_favoured => scratch
                    .saturating_mul(if persistent_spent == 0 { 3 } else { GROWTH })
                    .min(self.peak.max(FIRST_SLICE).saturating_mul(PATIENCE)),
                Side::Persistent => (scratch / GROWTH).max(SHORT_SLICE.min(scratch / 2)),
            };
            let start = budget.used();
            let result = attempt(side, &budget.slice(slice));
            let spent = budget.used() - start;
            log::debug!("{side:?} spends {spent} of {slice}: {:?}", result.as_ref().err());
            persistent_spent += if side == Side::Persistent { spent } else { 0 };
            match result {
                Ok(answer) => {
                    self.note_win(side, if side == Side::Persistent { persistent_spent } else { spent });
                    return Ok(answer);
                }
                Err(Stop::Work) if dropped.is_some() || budget.remaining() == 0 => return Err(Stop::Work),
                Err(Stop::Work) if is_trial => {
                    (self.tried, self.failed_trials) = (self.tried + spent, self.failed_trials + 1)
                }
                Err(Stop::Work) if side == Side::Scratch => scratch = scratch.saturating_mul(GROWTH),
                Err(Stop::Work) => {}
                Err(stop @ Stop::Incomplete(_)) if dropped.is_none() => dropped = Some(stop),
                Err(stop @ Stop::Incomplete(_)) if side == Side::Persistent => return Err(dropped.unwrap_or(stop)),
                Err(stop) => return Err(stop),
            }
            (side, is_trial) = (side.other(), false);
        }
    }

    fn note_win(&mut self, side: Side, work: u64) {
        if side == self.leader {
            self.usual = self.usual / 2 + work / 2;
        } else {
            *self = Rivals { leader: side, usual: work, peak: self.peak, ..Rivals::default() };
        }
        self.peak = (self.peak - self.peak / 64).max(if side == Side::Persistent { work } else { 0 });
        let first_share = if side == Side::Scratch { 1 } else { 8 };
        self.saved += work / (first_share << (self.failed_trials / 3).min(3));
    }
}
