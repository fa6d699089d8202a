//! Shares the work of a query between the lasting core and a start from scratch, by who has been winning.

use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;

/// A start from scratch cannot be resumed, so its slices grow fast, and the failed ones add up to little.
const SCRATCH_SHARE: Share = Share::new(30 * MILLISECOND, 700);
/// The core wins most queries at once, and what it learns on a hard one serves those to come. But the longer one takes,
/// the more preprocessing and the engines are worth, so its slices grow a little more slowly.
const CORE_SHARE: Share = Share::new(45 * MILLISECOND, 500);
/// A side goes on alone until it has spent this many times what it has needed before.
const PATIENCE: u64 = 8;
/// A shorter trial would not get past its set-up.
const MIN_TRIAL: u64 = MILLISECOND / 2;
/// The core's record fades by one part in this many with each query.
const FADING: u64 = 64;
/// While the core leads, one part in this many of its work is saved up for trials of the other side.
const SAVING: u64 = 8;
/// Savings are halved after each few failed trials, up to a few times.
const TRIALS_PER_HALVING: u32 = 3;
const MAX_HALVINGS: u32 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Side {
    #[default]
    Core,
    Scratch,
}

#[derive(Default)]
pub(super) struct Rivals {
    /// The last winner.
    pub leader: Side,
    /// The work that recent winners needed.
    usual: u64,
    /// The most that the core has needed to win, fading from query to query.
    peak: u64,
    /// To find out whether it has become the quicker one, the other side sometimes goes first. These are the work
    /// saved up for such trials, and how many have failed since the leader changed.
    saved: u64,
    failed_trials: u32,
}

impl Rivals {
    pub fn run<T>(
        &mut self,
        budget: &Budget,
        stats: &mut Stats,
        mut attempt: impl FnMut(Side, &Budget, &mut Stats) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let (mut core, mut scratch) = (CORE_SHARE, SCRATCH_SHARE);
        // The core keeps what it learns in a trial, so it gets longer ones.
        let (mut order, trial) = if self.leader == Side::Core {
            core.slice = core.slice.max(self.peak.saturating_mul(PATIENCE) / 2);
            (vec![(Side::Core, core), (Side::Scratch, scratch)], self.usual / 2)
        } else {
            scratch.slice = scratch.slice.max(self.usual.saturating_mul(PATIENCE));
            (vec![(Side::Scratch, scratch), (Side::Core, core)], self.usual)
        };
        let has_trial = trial >= MIN_TRIAL && self.saved >= trial;
        if has_trial {
            order.insert(0, (order[1].0, Share::new(trial, 0)));
            (self.saved, self.failed_trials) = (self.saved - trial, self.failed_trials + 1);
        }
        let mut core_work = 0;
        let mut timed = |side: Side, budget: &Budget, stats: &mut Stats| {
            let start = budget.used();
            let result = attempt(side, budget, stats);
            let spent = budget.used() - start;
            core_work += if side == Side::Core { spent } else { 0 };
            result.map(|found| (found, side, if side == Side::Core { core_work } else { spent }))
        };
        let turns = order.into_iter().enumerate().map(|(index, (side, share))| {
            let name = if side == Side::Core { "decided-incrementally" } else { "decided-from-scratch" };
            let turn =
                Turn::new(name, share, move |timed: &mut &mut Timed<T>, budget, stats| timed(side, budget, stats));
            if has_trial && index == 0 { turn.once() } else { turn }
        });
        let (found, side, work) = take_turns(turns.collect(), &mut (&mut timed as &mut Timed<T>), budget, stats)?;
        self.note_win(side, work);
        Ok(found)
    }

    fn note_win(&mut self, side: Side, work: u64) {
        if side == self.leader {
            self.usual = self.usual / 2 + work / 2;
        } else {
            *self = Rivals { leader: side, usual: work, peak: self.peak, ..Rivals::default() };
        }
        self.peak = (self.peak - self.peak / FADING).max(if side == Side::Core { work } else { 0 });
        let share = if side == Side::Scratch { 1 } else { SAVING };
        self.saved += work / (share << (self.failed_trials / TRIALS_PER_HALVING).min(MAX_HALVINGS));
    }
}

/// A turn of one side. A result comes with its side, and the work that it took.
type Timed<'a, T> = dyn FnMut(Side, &Budget, &mut Stats) -> Result<(T, Side, u64), Stop> + 'a;
