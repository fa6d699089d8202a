//! Progress on standard error: a bar on a terminal, and otherwise a line for each result.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::report::printable;
use crate::score::Grade;
use crate::store::{Benchmark, Run, Settings};

const TEMPLATE: &str = "{wide_bar} {pos}/{len}  {msg}  {elapsed_precise}, {eta} left";

pub struct Progress {
    bar: ProgressBar,
    settings: Settings,
    /// By [`Grade`]. Only expected answers are known here; the final scores also compare the solvers.
    counts: [u64; 3],
}

impl Progress {
    pub fn new(runs: usize, settings: Settings) -> Progress {
        let style = ProgressStyle::with_template(TEMPLATE).expect("the template is well formed");
        let bar = ProgressBar::new(runs as u64).with_style(style);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(500));
        }
        Progress { bar, settings, counts: [0; 3] }
    }

    pub fn note(&self, line: &str) {
        // A closed log is no reason to lose a run.
        let _ = self.bar.suspend(|| io::stderr().write_all((printable(line) + "\n").as_bytes()));
    }

    pub fn skip(&self, benchmark: &Benchmark, runs: usize) {
        self.bar.dec_length(runs as u64);
        if self.bar.is_hidden() {
            self.note(&format!("skipped {}: {}", benchmark.path, benchmark.skipped.as_deref().unwrap_or_default()));
        }
    }

    pub fn record(&mut self, benchmark: &Benchmark, run: &Run) {
        let grade = Grade::of(run, &benchmark.expected, self.settings.track);
        self.counts[grade as usize] += 1;
        let counts = [Grade::Solved, Grade::Unsolved, Grade::Wrong]
            .map(|grade| format!("{} {}", self.counts[grade as usize], grade.name()));
        self.bar.set_message(counts.join(", "));
        self.bar.inc(1);
        if self.bar.is_hidden() || grade == Grade::Wrong {
            self.note(&format!(
                "[{}/{}: {}] {}{} {} {:.3} s {}",
                self.bar.position(),
                self.bar.length().unwrap_or(0),
                counts.join(", "),
                if grade == Grade::Wrong { "WRONG " } else { "" },
                run.solver,
                run.describe(),
                self.settings.limits.clock().read(run),
                run.path
            ));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
