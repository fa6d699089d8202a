//! Work budgets and the limits of a query.
//!
//! Engines hand over to each other by counted work, never by the clock, so that runs repeat. One unit of work
//! is meant to take about 10 ns. Spending work also polls the deadline, the memory limit and the interrupt flag.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::base::stats::Stats;

/// The work of roughly one millisecond.
pub const MILLISECOND: u64 = 100_000;

const POLL_INTERVAL: u64 = MILLISECOND / 4;
const MEMORY_POLL_INTERVAL: Duration = Duration::from_millis(5);

/// Why an engine stopped without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// This slice of work is spent. Another engine, or a larger slice, may go on.
    Work,
    /// The engine cannot decide this input, for the reason given.
    Incomplete(&'static str),
    Timeout,
    Memory,
    /// The query has done all the work that the user allows.
    WorkLimit,
    Interrupted,
    /// An audit of `--self-check` has found this fault.
    Unsound(&'static str),
}

impl Stop {
    /// Whether the whole query must end, not just the current engine.
    pub fn ends_query(self) -> bool {
        matches!(self, Stop::Timeout | Stop::Memory | Stop::WorkLimit | Stop::Interrupted | Stop::Unsound(_))
    }
}

/// Turns "this engine gave up" into `None`, and passes on what ends the query.
pub fn attempt<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(stop) if stop.ends_query() => Err(stop),
        Err(_) => Ok(None),
    }
}

struct Meter {
    used: Cell<u64>,
    next_poll: Cell<u64>,
    next_memory_poll: Cell<Instant>,
    ended: Cell<Option<Stop>>,
    deadline: Option<Instant>,
    memory_bytes: Option<u64>,
    work_limit: Cell<u64>,
    interrupt: Arc<AtomicBool>,
    is_audited: Cell<bool>,
    audit_counts: RefCell<Stats>,
}

/// A handle on the query's work meter, with its own end. Clones and slices share the meter.
#[derive(Clone)]
pub struct Budget {
    meter: Rc<Meter>,
    end: u64,
}

impl Budget {
    pub fn new(timeout: Option<Duration>, memory_bytes: Option<u64>, interrupt: Arc<AtomicBool>) -> Budget {
        let now = Instant::now();
        let meter = Meter {
            used: Cell::new(0),
            next_poll: Cell::new(0),
            next_memory_poll: Cell::new(now + MEMORY_POLL_INTERVAL),
            ended: Cell::new(None),
            deadline: timeout.and_then(|timeout| now.checked_add(timeout)),
            memory_bytes,
            work_limit: Cell::new(u64::MAX),
            interrupt,
            is_audited: Cell::new(false),
            audit_counts: RefCell::default(),
        };
        Budget { meter: Rc::new(meter), end: u64::MAX }
    }

    pub fn unlimited() -> Budget {
        Budget::new(None, None, Arc::default())
    }

    /// Ends the whole query once it has used this much work. Engines do not see it as the end of a slice, so up to
    /// there they take the same turns under any limit.
    pub fn with_work_limit(self, work: Option<u64>) -> Budget {
        self.meter.work_limit.set(work.unwrap_or(u64::MAX));
        self
    }

    /// A budget that ends after `work` more units, or with this one if that is sooner.
    pub fn slice(&self, work: u64) -> Budget {
        Budget { meter: Rc::clone(&self.meter), end: self.end.min(self.used().saturating_add(work)) }
    }

    /// A budget that ends only with the query, for a step that cannot be resumed.
    pub fn unsliced(&self) -> Budget {
        Budget { meter: Rc::clone(&self.meter), end: u64::MAX }
    }

    /// The work spent on the query so far.
    pub fn used(&self) -> u64 {
        self.meter.used.get()
    }

    pub fn memory_bytes(&self) -> Option<u64> {
        self.meter.memory_bytes
    }

    pub fn remaining(&self) -> u64 {
        self.end.saturating_sub(self.used())
    }

    #[inline]
    pub fn spend(&self, work: u64) -> Result<(), Stop> {
        let used = self.used().saturating_add(work);
        self.meter.used.set(used);
        if used >= self.meter.next_poll.get() {
            self.poll()?;
        }
        if used > self.end { Err(Stop::Work) } else { Ok(()) }
    }

    /// Looks at the clock, the memory and the interrupt flag now. Once it fails, every later `spend` fails too.
    #[cold]
    pub fn poll(&self) -> Result<(), Stop> {
        let meter = &*self.meter;
        if let Some(stop) = meter.ended.get().or_else(|| meter.limit_reached()) {
            meter.ended.set(Some(stop));
            meter.next_poll.set(0);
            return Err(stop);
        }
        meter.next_poll.set(self.used().saturating_add(POLL_INTERVAL).min(meter.work_limit.get()));
        Ok(())
    }
}

/// The audits of `--self-check` travel with the budget, since that reaches every step of a query.
impl Budget {
    pub fn with_audits(self, is_audited: bool) -> Budget {
        self.meter.is_audited.set(is_audited);
        self
    }

    #[inline]
    pub fn is_audited(&self) -> bool {
        self.meter.is_audited.get()
    }

    /// Runs an audit on up to `work` units that the engines are not charged for, so that they take the same turns.
    pub fn aside<T>(&self, work: u64, audit: impl FnOnce(&Budget) -> T) -> T {
        let (before, limit) = (self.used(), self.meter.work_limit.replace(u64::MAX));
        let result = audit(&self.unsliced().slice(work));
        self.meter.work_limit.set(limit);
        let spent = self.meter.used.replace(before) - before;
        self.meter.next_poll.set(self.meter.next_poll.get().saturating_sub(spent).min(limit));
        result
    }

    /// Counts audited steps under `name` if they hold, and else ends the query.
    pub fn verdict(&self, name: &'static str, steps: u64, holds: bool, fault: &'static str) -> Result<(), Stop> {
        if !holds {
            return Err(self.fail(fault));
        }
        self.meter.audit_counts.borrow_mut().add(name, steps);
        Ok(())
    }

    /// Ends the query: every later `spend` fails with the same stop.
    pub fn fail(&self, fault: &'static str) -> Stop {
        self.meter.ended.set(Some(Stop::Unsound(fault)));
        self.meter.next_poll.set(0);
        Stop::Unsound(fault)
    }

    /// Moves the counts of the audits to `stats`, and returns the fault that one has found.
    pub fn close_audits(&self, stats: &mut Stats) -> Result<(), Stop> {
        self.meter.audit_counts.take().iter().for_each(|(name, count)| stats.add(name, count));
        match self.meter.ended.get() {
            Some(stop @ Stop::Unsound(_)) => Err(stop),
            _ => Ok(()),
        }
    }
}

impl Meter {
    fn limit_reached(&self) -> Option<Stop> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Some(Stop::Interrupted);
        }
        // The count saturates, and may then equal the mark for no limit.
        if self.used.get() >= self.work_limit.get() && self.work_limit.get() < u64::MAX {
            return Some(Stop::WorkLimit);
        }
        if self.deadline.is_none() && self.memory_bytes.is_none() {
            return None;
        }
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Some(Stop::Timeout);
        }
        let limit = self.memory_bytes?;
        if now < self.next_memory_poll.get() {
            return None;
        }
        self.next_memory_poll.set(now + MEMORY_POLL_INTERVAL);
        (resident_bytes()? > limit).then_some(Stop::Memory)
    }
}

/// The resident size of the process, which counts CaDiCaL's memory too. Known on Linux only.
pub fn resident_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slice_ends_before_its_parent_and_charges_it() {
        let whole = Budget::unlimited().slice(100);
        let part = whole.slice(10);
        assert_eq!(part.spend(10), Ok(()));
        assert_eq!(part.spend(1), Err(Stop::Work));
        assert_eq!(whole.remaining(), 89);
        assert_eq!(whole.slice(1000).spend(90), Err(Stop::Work));
    }

    #[test]
    fn the_work_limit_is_exact_and_does_not_count_audits() {
        let budget = Budget::unlimited().with_work_limit(Some(100));
        assert_eq!(budget.aside(u64::MAX, |audit| audit.spend(POLL_INTERVAL)), Ok(()));
        assert_eq!(budget.spend(99), Ok(()));
        assert_eq!(budget.unsliced().spend(1), Err(Stop::WorkLimit));
    }

    #[test]
    fn a_reached_limit_stays_reached() {
        let flag = Arc::new(AtomicBool::new(true));
        let budget = Budget::new(None, None, Arc::clone(&flag));
        assert_eq!(budget.spend(1), Err(Stop::Interrupted));
        flag.store(false, Ordering::Relaxed);
        assert_eq!(budget.slice(5).spend(0), Err(Stop::Interrupted));
        assert_eq!(Budget::new(Some(Duration::ZERO), None, Arc::default()).spend(1), Err(Stop::Timeout));
    }
}
