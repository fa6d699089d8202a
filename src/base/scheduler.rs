//! The one scheduler. It runs resumable methods in turn, with slices of work that grow geometrically.
//!
//! Whichever method would win alone then wins within a constant factor of its own time, and no method needs to know
//! in advance how hard the problem is. Slices are counted in work, so every run takes the same turns.

use super::ablation;
use super::budget::{Budget, Stop, attempt};
use super::stats::Stats;

/// How much of the work a method gets.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    /// The work of its next slice.
    pub slice: u64,
    /// The percentage by which the slice grows each round. A method that seldom wins late grows slowly.
    pub growth: u64,
}

impl Share {
    pub const fn new(slice: u64, growth: u64) -> Share {
        Share { slice, growth }
    }

    pub const fn doubling(slice: u64) -> Share {
        Share::new(slice, 100)
    }

    fn grow(&mut self) {
        self.slice = self.slice.saturating_add(self.slice.saturating_mul(self.growth) / 100);
    }
}

type Run<'a, C, T> = dyn FnMut(&mut C, &Budget, &mut Stats) -> Result<T, Stop> + 'a;

/// One method. It works on a context `C` that all share, such as the terms, and looks for a `T`.
///
/// It fails with `Stop::Work` to be resumed with a larger slice, and with `Stop::Incomplete` to drop out.
pub struct Turn<'a, C, T> {
    /// The counter that goes up when this method wins, such as `decided-by-nlsat`.
    pub name: &'static str,
    pub share: Share,
    run: Box<Run<'a, C, T>>,
}

impl<'a, C, T> Turn<'a, C, T> {
    pub fn new(
        name: &'static str,
        share: Share,
        run: impl FnMut(&mut C, &Budget, &mut Stats) -> Result<T, Stop> + 'a,
    ) -> Self {
        Turn { name, share, run: Box::new(run) }
    }

    /// The same method for one slice only.
    pub fn once(mut self) -> Self
    where
        C: 'a,
        T: 'a,
    {
        Turn::new(self.name, self.share, move |context, budget, stats| match (self.run)(context, budget, stats) {
            Err(Stop::Work) => Err(Stop::Incomplete("its one turn is over")),
            result => result,
        })
    }

    /// A method whose state is built when it first runs, if it ever does. Building cannot be resumed, so it does not
    /// count against the slice.
    pub fn lazy<E: 'a>(
        name: &'static str,
        share: Share,
        build: impl Fn(&mut C, &Budget, &mut Stats) -> Result<E, Stop> + 'a,
        run: impl Fn(&mut E, &mut C, &Budget, &mut Stats) -> Result<T, Stop> + 'a,
    ) -> Self {
        let mut state = None;
        Turn::new(name, share, move |context, budget, stats| {
            let (slice, whole) = (budget.remaining(), budget.unsliced());
            let state = match &mut state {
                Some(state) => state,
                None => state.insert(build(context, &whole, stats)?),
            };
            run(state, context, &whole.slice(slice), stats)
        })
    }
}

/// The first result of any method. One that drops out is freed, and the last one left runs on without slices.
pub fn take_turns<C, T>(
    mut turns: Vec<Turn<C, T>>,
    context: &mut C,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<T, Stop> {
    turns.retain(|turn| !ablation::is_listed(turn.name));
    let mut last_stop = Stop::Incomplete("no engine takes this formula");
    let mut index = 0;
    while !turns.is_empty() {
        index %= turns.len();
        let slice = if turns.len() == 1 { budget.clone() } else { budget.slice(turns[index].share.slice) };
        let (turn, start) = (&mut turns[index], budget.used());
        let result = (turn.run)(context, &slice, stats);
        log::debug!("{} spends {}: {:?}", turn.name, budget.used() - start, result.as_ref().err());
        match result {
            Ok(found) => {
                stats.add(turn.name, 1);
                ablation::announce(turn.name);
                return Ok(found);
            }
            Err(Stop::Work) if budget.remaining() > 0 => {
                turn.share.grow();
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

/// The share of a costly method that a cheap one calls from inside its own loop, where `take_turns` cannot reach.
///
/// The costly one is due whenever the cheap one has done some multiple of its slice, which doubles with each failure.
pub struct Pacer {
    share: Share,
    /// The work that the cheap method has left to do, as of when the query's meter read `meter`.
    wait: u64,
    meter: u64,
}

impl Pacer {
    /// The cheap method gets this many times the costly one's work.
    const LEAD: u64 = 3;

    pub fn new(first_slice: u64) -> Pacer {
        Pacer { share: Share::doubling(first_slice), wait: Pacer::LEAD * first_slice, meter: 0 }
    }

    /// What the meter has counted since the last call was the work of others.
    pub fn resume(&mut self, budget: &Budget) {
        self.meter = budget.used();
    }

    /// Makes the costly method due at once, since the cheap one has nothing left to try.
    pub fn hurry(&mut self) {
        self.wait = 0;
    }

    /// Runs the costly method if it is due. `None` if it is not, or finds nothing.
    pub fn run<T>(
        &mut self,
        name: &'static str,
        budget: &Budget,
        method: impl FnOnce(&Budget) -> Result<Option<T>, Stop>,
    ) -> Result<Option<T>, Stop> {
        self.wait = self.wait.saturating_sub(budget.used().saturating_sub(self.meter));
        let mut found = None;
        if self.wait == 0 && !ablation::is_listed(name) {
            found = attempt(method(&budget.unsliced().slice(self.share.slice)))?.flatten();
            if found.is_some() {
                ablation::announce(name);
            } else {
                self.share.grow();
                self.wait = self.share.slice.saturating_mul(Pacer::LEAD);
            }
        }
        self.resume(budget);
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A method that records its slices, and ends with `end` once it has done `needed` work in all.
    fn method(name: &'static str, mut needed: u64, end: Result<u8, Stop>) -> Turn<'static, Vec<u64>, u8> {
        Turn::new(name, Share::doubling(10), move |slices: &mut Vec<u64>, budget, _| {
            slices.push(budget.remaining());
            let step = needed.min(budget.remaining());
            needed -= step;
            budget.spend(step)?;
            if needed == 0 { end } else { Err(Stop::Work) }
        })
    }

    #[test]
    fn slices_grow_until_a_method_wins() {
        let (mut slices, mut stats) = (Vec::new(), Stats::default());
        let turns = vec![method("slow", 1000, Ok(1)), method("quick", 50, Ok(2))];
        assert_eq!(take_turns(turns, &mut slices, &Budget::unlimited(), &mut stats), Ok(2));
        assert_eq!((slices, stats.get("quick")), (vec![10, 10, 20, 20, 40, 40], 1));
    }

    #[test]
    fn the_last_method_left_gets_all_that_remains() {
        let (mut slices, budget) = (Vec::new(), Budget::unlimited().slice(500));
        let turns = vec![method("slow", 1000, Ok(1)), method("weak", 5, Err(Stop::Incomplete("no")))];
        assert_eq!(take_turns(turns, &mut slices, &budget, &mut Stats::default()), Err(Stop::Work));
        assert_eq!(slices, [10, 10, 485]);
    }
}
