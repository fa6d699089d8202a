//! Finds out what is left to run, and runs it on this machine.

use std::ffi::OsString;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::inputs::{self, Inputs};
use crate::process::{Interrupt, Interrupted, Supervisor};
use crate::progress::Progress;
use crate::solver::Solver;
use crate::store::{Answers, Benchmark, Build, Journal, Relocations, Results, Settings};
use crate::track::{Problem, Script};
use crate::{files, syntax};

/// How benchmarks are to be run.
pub struct Setup {
    pub settings: Settings,
    pub solvers: Vec<Solver>,
    pub checker: Option<Solver>,
    pub jobs: usize,
}

impl Setup {
    pub fn builds(&self) -> Vec<Build> {
        self.solvers.iter().map(|solver| solver.build.clone()).collect()
    }
}

/// A benchmark, and the solvers that have yet to run on it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Task {
    location: OsString,
    /// The path in the results. It stays as it was if the file has moved.
    pub path: String,
    listed: Option<Answers>,
    /// Indices into [`Setup::solvers`].
    pub solvers: Vec<usize>,
}

/// Leaves the runs that have no result yet.
pub fn drop_finished(tasks: &mut Vec<Task>, setup: &Setup, results: &Results) {
    tasks.retain_mut(|task| {
        if let Some(file) = results.files.get(&task.path) {
            task.solvers.retain(|&index| file.run_of(&setup.solvers[index].build.name).is_none());
        }
        !task.solvers.is_empty()
    });
}

pub fn count_runs(tasks: &[Task]) -> usize {
    tasks.iter().map(|task| task.solvers.len()).sum()
}

/// Every run of the inputs, finished or not. Fails if a benchmark has changed since it got results.
pub fn plan(inputs: Inputs, setup: &Setup, journal: &mut Journal) -> Result<Vec<Task>> {
    let results = &journal.results;
    let mut gone = Relocations::among(results.files.values().filter(|file| !Path::new(&file.benchmark.path).exists()));
    let (mut tasks, mut updates) = (Vec::new(), Vec::new());
    for (location, listed) in inputs {
        let path = files::name(&location);
        let digest = || {
            inputs::read(&location).map(|bytes| files::digest(&bytes)).with_context(|| format!("cannot read {path}"))
        };
        let mut known = results.files.get(&path);
        if known.is_none()
            && gone.may_have(&path)
            && let Ok(digest) = digest()
        {
            known = gone.take(&path, &digest, |_| true);
        }
        if let Some(file) = known.filter(|file| !file.runs.is_empty()) {
            let mut now = file.benchmark.clone();
            if files::stamp(&location).as_ref() != Some(&now.stamp) {
                now.digest = digest()?;
            }
            listed
                .iter()
                .filter(|listed| listed.0.len() == file.benchmark.expected.0.len())
                .for_each(|listed| now.expected.overlay(listed));
            results.admit_benchmark(&now).context("a benchmark has changed since it was run; use another folder")?;
            updates.push(now);
        }
        let path = known.map_or(path, |file| file.benchmark.path.clone());
        tasks.push(Task { location: location.into(), path, listed, solvers: (0..setup.solvers.len()).collect() });
    }
    updates.into_iter().try_for_each(|benchmark| journal.add_benchmark(benchmark))?;
    Ok(tasks)
}

/// A job takes one benchmark at a time and runs each solver on it, so that all see the same load.
pub fn execute(tasks: &[Task], setup: &Setup, journal: &mut Journal, interrupt: &Interrupt) -> Result<()> {
    let (next, log) = (AtomicUsize::new(0), Mutex::new((journal, Progress::new(count_runs(tasks), setup.settings))));
    let job = || -> Result<()> {
        let mut supervisor = Supervisor::start(setup.settings.limits, interrupt)?;
        while let Some(task) = tasks.get(next.fetch_add(1, Ordering::Relaxed)) {
            perform(task, setup, &mut supervisor, &log)?;
        }
        Ok(())
    };
    let errors: Vec<anyhow::Error> = std::thread::scope(|scope| {
        let jobs: Vec<_> = (0..setup.jobs.min(tasks.len()))
            .map(|_| scope.spawn(|| job().inspect_err(|_| interrupt.raise())))
            .collect();
        jobs.into_iter().filter_map(|job| job.join().expect("a job panicked").err()).collect()
    });
    // A job that fails interrupts the others, and its error is the one to show.
    errors.into_iter().min_by_key(|error| error.is::<Interrupted>()).map_or(Ok(()), Err)
}

fn perform(
    task: &Task,
    setup: &Setup,
    supervisor: &mut Supervisor,
    log: &Mutex<(&mut Journal, Progress)>,
) -> Result<()> {
    let lock = || log.lock().expect("a job panicked");
    let location = Path::new(&task.location);
    let stamp = files::stamp(location).unwrap_or_default();
    let mut benchmark = Benchmark { path: task.path.clone(), stamp, ..Benchmark::default() };
    let text = inputs::read(location).map_err(|error| format!("it cannot be read: {error}")).map(|bytes| {
        benchmark.digest = files::digest(&bytes);
        syntax::decode(bytes)
    });
    let problem = text.as_deref().map_err(String::clone).and_then(|text| {
        let mut script = Script::parse(text)?;
        if let Some(listed) = &task.listed {
            let (answers, queries) = (listed.0.len(), script.expected.0.len());
            if answers != queries {
                return Err(format!("the list gives {answers} answers for {queries} queries"));
            }
            script.expected.overlay(listed);
        }
        (benchmark.logic, benchmark.expected) = (script.logic.into(), script.expected.clone());
        Problem::new(setup.settings.track, &script)
    });
    benchmark.skipped = problem.as_ref().err().cloned();
    lock().0.add_benchmark(benchmark.clone())?;
    let Ok(problem) = problem else {
        lock().1.skip(&benchmark, task.solvers.len());
        return Ok(());
    };
    for &index in &task.solvers {
        let run = problem.run(&task.path, &setup.solvers[index], setup.checker.as_ref(), supervisor)?;
        let (journal, progress) = &mut *lock();
        journal.add_run(&run)?;
        progress.record(&benchmark, &run);
    }
    Ok(())
}
