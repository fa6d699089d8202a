//! Ending a query from outside.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

/// Ends a running query from another thread or from a signal handler.
#[derive(Clone, Debug)]
pub struct Interrupter {
    requested: Arc<AtomicBool>,
    running: Arc<AtomicBool>,
}

/// A query that can be interrupted, until this is dropped.
pub(crate) struct Running(Interrupter);

impl Interrupter {
    /// `requested` is the flag that the query's budget polls.
    pub(crate) fn new(requested: Arc<AtomicBool>) -> Interrupter {
        Interrupter { requested, running: Arc::default() }
    }

    /// Has the running query answer `unknown` soon. If none is running, does nothing and returns `false`.
    pub fn interrupt(&self) -> bool {
        let running = self.running.load(SeqCst);
        self.requested.fetch_or(running, SeqCst);
        running
    }

    pub(crate) fn start(&self) -> Running {
        self.requested.store(false, SeqCst);
        self.running.store(true, SeqCst);
        Running(self.clone())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.running.store(false, SeqCst);
        self.0.requested.store(false, SeqCst);
    }
}
