//! Shares the work of a query between the persistent engine and a start from scratch, by who has been winning.

use crate::budget::{Budget, MILLISECOND, Stop};

/// A start from scratch cannot be resumed, so its slices grow fast, and the failed ones add up to little.
const FIRST_SLICE: u64 = 15 * MILLISECOND;
const GROWTH: u64 = 8;
/// The leader is favoured until it has spent this many times its usual work.
const PATIENCE: u64 = 8;
/// One part in this many of the winners' work goes to finding out whether the other side is quicker.
const TRIAL_SHARE: u64 = 8;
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
    /// The work saved up for trials, and the work that they took.
    saved: u64,
    tried: u64,
}

impl Rivals {
    /// A side that is incomplete drops out, and leaves the rest of the budget to the other.
    pub fn run<T>(
        &mut self,
        budget: &Budget,
        mut attempt: impl FnMut(Side, &Budget) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let trial = self.usual / 2;
        let mut is_trial = trial >= LEAST_TRIAL && self.saved >= self.tried + trial;
        let mut side = if is_trial { self.leader.other() } else { self.leader };
        let patience = self.usual.saturating_mul(PATIENCE);
        let mut scratch = if self.leader == Side::Scratch { patience.max(FIRST_SLICE) } else { FIRST_SLICE };
        let (mut persistent_spent, mut dropped) = (0, None);
        loop {
            let is_favoured = self.leader == Side::Persistent && persistent_spent <= patience;
            let slice = match side {
                _ if dropped.is_some() => u64::MAX,
                _ if is_trial => trial,
                Side::Scratch => scratch,
                Side::Persistent if is_favoured => scratch.saturating_mul(3),
                Side::Persistent => scratch / GROWTH,
            };
            let start = budget.used();
            let result = attempt(side, &budget.slice(slice));
            let spent = budget.used() - start;
            log::debug!("{side:?} spends {spent} of {slice}: {:?}", result.as_ref().err());
            persistent_spent += if side == Side::Persistent { spent } else { 0 };
            match result {
                Ok(answer) => {
                    let work = if side == Side::Persistent { persistent_spent } else { spent };
                    self.usual = if side == self.leader { (self.usual / 2).saturating_add(work / 2) } else { work };
                    (self.leader, self.saved) = (side, self.saved + work / TRIAL_SHARE);
                    return Ok(answer);
                }
                Err(Stop::Work) if dropped.is_some() => return Err(Stop::Work),
                Err(Stop::Work) if budget.remaining() > 0 && is_trial => self.tried += spent,
                Err(Stop::Work) if budget.remaining() > 0 && side == Side::Scratch => {
                    scratch = scratch.saturating_mul(GROWTH)
                }
                Err(Stop::Work) if budget.remaining() > 0 => {}
                Err(stop @ Stop::Incomplete(_)) if dropped.is_none() => dropped = Some(stop),
                Err(Stop::Incomplete(_)) if side == Side::Persistent => return Err(dropped.unwrap_or(Stop::Work)),
                Err(stop) => return Err(stop),
            }
            is_trial = false;
            side = side.other();
        }
    }
}
