//! The limits on time and memory, and the interrupt, where a command builds, expands or prints terms.
//!
//! The engines poll a `Budget` instead. A refused command costs more than an `unknown` does, since later queries lack
//! what it was to assert. So a short command is never refused for its time, nor for a signal that was meant for the
//! query before it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::base::budget::{Budget, Stop, resident_bytes};
use crate::base::interrupt::{Interrupter, Running};
use crate::solver::{Options, Solver};
use crate::term::{Term, Terms};

/// The time that a command has under any timeout. It is half of the 0.2 s by which a reply may be late.
const GRACE: Duration = Duration::from_millis(100);
/// A step builds one term. This many take a few milliseconds and a megabyte, and a poll takes 20 microseconds.
const STEPS_PER_POLL: usize = 1 << 14;
/// A literal or a text of this size takes as much memory as a term does.
const BYTES_PER_STEP: usize = 32;
/// Commands are refused for memory only once they have taken one part in this many of the limit themselves.
const LEAST_SHARE_OF_MEMORY: u64 = 16;

pub(super) struct Limits {
    pub interrupter: Interrupter,
    is_interrupted: Arc<AtomicBool>,
    timeout: Option<Duration>,
    memory_megabytes: Option<u64>,
    /// Since the last poll that passed. The count runs on from command to command, as their memory adds up.
    steps: usize,
    /// Since the last query or `pop`.
    recent_steps: usize,
    /// The time of the command's first poll.
    started: Option<Instant>,
    running: Option<Running>,
}

impl Limits {
    /// There are none until a command begins. `flag` is the one that the engines poll.
    pub fn new(flag: Arc<AtomicBool>) -> Limits {
        let (timeout, memory_megabytes, steps, recent_steps, started, running) = Default::default();
        let interrupter = Interrupter::new(Arc::clone(&flag));
        Limits { interrupter, is_interrupted: flag, timeout, memory_megabytes, steps, recent_steps, started, running }
    }

    /// A query can be interrupted from its start, and any other command once its grace is over.
    pub fn begin(&mut self, options: &Options, is_query: bool) {
        debug_assert!(self.started.is_none() && self.running.is_none(), "commands do not nest");
        (self.timeout, self.memory_megabytes) = (options.timeout, options.memory_megabytes);
        self.running = is_query.then(|| self.interrupter.start());
        if is_query {
            self.forget_growth();
        }
    }

    /// A process keeps much of the memory that it has freed. The commands from now on are not to blame for that.
    pub fn forget_growth(&mut self) {
        (self.steps, self.recent_steps) = (0, 0);
    }

    pub fn end(&mut self) {
        (self.started, self.running) = (None, None);
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps += steps;
        if self.steps < STEPS_PER_POLL { Ok(()) } else { self.poll_memory().and_then(|()| self.poll_clock()) }
    }

    /// One step, and more for a wide or a long term: its operators make literals of its size.
    ///
    /// This is for terms as they are written, which take linear time. So the clock does not stop them.
    #[inline]
    pub fn spend_on_term(&mut self, terms: &Terms, term: Term) -> Result<(), Stop> {
        let bits = terms.as_rational(term).map_or(terms.width(term), |value| value.bits());
        self.steps += 1 + bits as usize / (8 * BYTES_PER_STEP);
        if self.steps < STEPS_PER_POLL { Ok(()) } else { self.poll_memory() }
    }

    /// Pays for a part of a reply, and hands it on.
    pub fn spend_on_text(&mut self, text: String) -> Result<String, Stop> {
        self.spend(1 + text.len() / BYTES_PER_STEP).map(|()| text)
    }

    #[cold]
    fn poll_memory(&mut self) -> Result<(), Stop> {
        let growth = ((self.recent_steps + self.steps) * BYTES_PER_STEP) as u64;
        let is_full = |limit: u64| {
            growth >= limit.saturating_mul(1 << 20) / LEAST_SHARE_OF_MEMORY
                && resident_bytes().is_some_and(|bytes| bytes >> 20 >= limit)
        };
        // The steps stay due, so each later command looks at the memory too, until some is free again.
        if self.memory_megabytes.is_some_and(is_full) {
            return Err(Stop::Memory);
        }
        self.recent_steps += std::mem::take(&mut self.steps);
        Ok(())
    }

    fn poll_clock(&mut self) -> Result<(), Stop> {
        let elapsed = self.started.get_or_insert_with(Instant::now).elapsed();
        if elapsed >= GRACE && self.running.is_none() {
            self.running = Some(self.interrupter.start());
        }
        if self.running.is_some() && self.is_interrupted.load(Ordering::Relaxed) {
            Err(Stop::Interrupted)
        } else if self.timeout.is_some_and(|timeout| elapsed >= timeout.max(GRACE)) {
            Err(Stop::Timeout)
        } else {
            Ok(())
        }
    }
}

/// One budget for all the values that a command asks for.
pub(super) fn budget_for_values(solver: &Solver) -> Budget {
    let timeout = solver.options.timeout.map(|timeout| timeout.max(GRACE));
    Options { timeout, ..solver.options.clone() }.budget(&solver.interrupt)
}

/// The end of a message that says why a command failed.
pub(super) fn cause(stop: Stop) -> &'static str {
    match stop {
        Stop::Incomplete(cause) | Stop::Unsound(cause) => cause,
        Stop::Memory => "the memory limit was reached",
        Stop::WorkLimit => "the resource limit was reached",
        Stop::Interrupted => "the command was interrupted",
        Stop::Timeout | Stop::Work => "the time limit was reached",
    }
}
