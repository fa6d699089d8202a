//! Runs on a Slurm cluster, in rounds. A round is a job array over whatever has no result yet, so a task that was
//! cancelled, preempted or lost with its node costs only the runs that it had not finished.
//!
//! Each task has a folder `DIR/slurm/ROUND/TASK` with its plan, journal and log.

mod options;
mod queue;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use options::Needs;
pub use options::SbatchOptions;
use queue::Queue;
use serde::{Deserialize, Serialize};

use crate::files;
use crate::process::{Interrupt, Interrupted};
use crate::progress::Progress;
use crate::run::{self, Setup, Task};
use crate::solver::Solver;
use crate::store::{Build, Journal, MAIN_JOURNAL, Results, Settings};

/// The first argument of an array task.
pub const TASK: &str = "--internal-slurm-task";

const PLAN: &str = "plan.json";
const LOG: &str = "log";

const FRUITLESS_ROUNDS: usize = 3;

/// The controller is asked ever more rarely, between these bounds.
const POLL_INTERVALS: (Duration, Duration) = (Duration::from_secs(1), Duration::from_secs(30));

/// How long the controller may fail to answer, as while it restarts.
const CONTROLLER_PATIENCE: Duration = Duration::from_secs(1800);

/// Partitions refuse long jobs, and what a task does not reach is left to the next round.
const LONGEST_TASK_SECONDS: f64 = 4.0 * 3600.0;

/// Memory for the runner, which holds a benchmark for each job.
const SPARE_MEGABYTES: u64 = 512;

pub struct Cluster {
    pub tasks: usize,
    pub sbatch_options: SbatchOptions,
}

#[derive(Serialize, Deserialize)]
struct Plan {
    settings: Settings,
    solvers: Vec<Build>,
    checker: Option<Build>,
    jobs: usize,
    tasks: Vec<Task>,
}

/// What a task of the array does.
pub fn perform(folder: &Path) -> Result<()> {
    let bytes = fs::read(folder.join(PLAN)).with_context(|| format!("cannot read the plan in {}", folder.display()))?;
    let Plan { settings, solvers, checker, jobs, mut tasks } = serde_json::from_slice(&bytes)?;
    let find = |build: &Build| {
        let solver = Solver::new(&build.name, &build.command)?;
        ensure!(solver.build.fingerprint == build.fingerprint, "this node has another build of '{}'", build.name);
        Ok(solver)
    };
    let checker = checker.as_ref().map(find).transpose()?;
    let setup = Setup { settings, solvers: solvers.iter().map(find).collect::<Result<_>>()?, checker, jobs };
    let mut journal = Journal::open(folder, MAIN_JOURNAL, settings, &solvers)?;
    // Slurm may have requeued the task.
    run::drop_finished(&mut tasks, &setup, &journal.results);
    run::execute(&tasks, &setup, &mut journal, &Interrupt::install()?)
}

struct Submitter<'a> {
    folder: PathBuf,
    queue: Queue,
    setup: &'a Setup,
    journal: &'a mut Journal,
    progress: Progress,
    /// The size of each task's journal when it was last merged.
    merged: HashMap<PathBuf, u64>,
}

pub fn execute(
    mut tasks: Vec<Task>,
    setup: &Setup,
    cluster: &Cluster,
    out: &Path,
    journal: &mut Journal,
    interrupt: &Interrupt,
) -> Result<()> {
    let folder = out.canonicalize()?.join("slurm");
    let queue = Queue::new(&folder);
    let progress = Progress::new(run::count_runs(&tasks), setup.settings);
    let mut submitter = Submitter { folder, queue, setup, journal, progress, merged: HashMap::new() };
    if submitter.queue.has_job()? {
        let name = &submitter.queue.job_name;
        submitter.progress.note(&format!("waiting for the job {name}, which was submitted earlier"));
    }
    submitter.wait(interrupt)?;
    run::drop_finished(&mut tasks, setup, &submitter.journal.results);

    let mut fruitless = 0;
    while !tasks.is_empty() {
        let before = run::count_runs(&tasks);
        let round = submitter.submit(&tasks, cluster)?;
        submitter.wait(interrupt)?;
        let results = &submitter.journal.results;
        run::drop_finished(&mut tasks, setup, results);
        tasks.retain(|task| results.files.get(&task.path).is_none_or(|file| file.benchmark.skipped.is_none()));
        fruitless = if run::count_runs(&tasks) < before { 0 } else { fruitless + 1 };
        if fruitless == FRUITLESS_ROUNDS {
            let failure = format!("{fruitless} job arrays in a row brought no result");
            ensure!(!cluster.sbatch_options.has_log, "{failure}; see the logs that you named for sbatch");
            let log = round.join("0").join(LOG);
            let text = fs::read_to_string(&log).unwrap_or_default();
            let last = text.lines().last().unwrap_or("there is no log: do the nodes share this folder?");
            bail!("{failure}; see {}\n  {last}", log.display());
        }
    }
    Ok(())
}

impl Submitter<'_> {
    /// Gives the folder of the round.
    fn submit(&mut self, tasks: &[Task], cluster: &Cluster) -> Result<PathBuf> {
        let Setup { settings, checker, jobs, .. } = self.setup;
        let round = (1..)
            .map(|number| self.folder.join(format!("{number}")))
            .find(|round| !round.exists())
            .expect("numbers last");
        let options = &cluster.sbatch_options;
        let count = cluster.tasks.min(tasks.len()).min(options.most_tasks.unwrap_or(usize::MAX));
        let mut longest = 0;
        for index in 0..count {
            let share: Vec<Task> = tasks.iter().skip(index).step_by(count).cloned().collect();
            longest = longest.max(share.len().div_ceil(*jobs) * self.setup.solvers.len());
            let checker = checker.as_ref().map(|solver| solver.build.clone());
            let plan = Plan { settings: *settings, solvers: self.setup.builds(), checker, jobs: *jobs, tasks: share };
            let folder = round.join(index.to_string());
            fs::create_dir_all(&folder).with_context(|| format!("cannot create the folder {}", folder.display()))?;
            files::replace(&folder.join(PLAN), &serde_json::to_vec(&plan)?)?;
        }
        let quoted = |path: &Path| -> Result<String> {
            Ok(shlex::try_quote(path.to_str().context("Slurm needs paths in UTF-8")?)?.into_owned())
        };
        let (program, script) = (quoted(&env::current_exe()?)?, round.join("task.sh"));
        let text = format!("#!/bin/sh\nexec {program} {TASK} {}/\"$SLURM_ARRAY_TASK_ID\"\n", quoted(&round)?);
        files::replace(&script, text.as_bytes())?;

        // A model is checked with two more runs.
        let one_run = (settings.limits.wall + 1.0) * if checker.is_some() { 3.0 } else { 1.0 };
        let seconds = (one_run * longest as f64).min(LONGEST_TASK_SECONDS).max(one_run);
        let needs = Needs {
            tasks: count,
            cpus: *jobs,
            megabytes: settings.limits.megabytes.saturating_add(SPARE_MEGABYTES).saturating_mul(*jobs as u64),
            minutes: (seconds / 60.0).ceil() as u64 + 2,
            folder: &round,
        };
        let job = self.queue.submit(&options.arguments(&needs), options.clusters.as_deref(), &script)?;
        let runs = run::count_runs(tasks);
        self.progress.note(&format!("submitted the job array {job} with {count} tasks for {runs} runs"));
        Ok(round)
    }

    /// Merges results until the job has left the queue. An interrupt cancels the job.
    fn wait(&mut self, interrupt: &Interrupt) -> Result<()> {
        let (start, mut answered) = (Instant::now(), Instant::now());
        loop {
            let is_queued = self.queue.has_job();
            self.merge()?;
            match is_queued {
                Ok(false) => {
                    self.queue.forget_clusters();
                    return self.remove_merged();
                }
                Ok(true) => answered = Instant::now(),
                Err(error) if answered.elapsed() > CONTROLLER_PATIENCE => return Err(error),
                Err(error) => self.progress.note(&format!("{error:#}; trying again")),
            }
            if interrupt.sleep((start.elapsed() / 20).clamp(POLL_INTERVALS.0, POLL_INTERVALS.1)).is_err() {
                self.queue.cancel()?;
                self.merge()?;
                self.remove_merged()?;
                return Err(Interrupted.into());
            }
        }
    }

    /// Otherwise they would bring back the results of a solver that the user forgets later.
    fn remove_merged(&mut self) -> Result<()> {
        self.journal.flush()?;
        Ok(self.merged.drain().try_for_each(|(journal, _)| fs::remove_file(journal))?)
    }

    fn merge(&mut self) -> Result<()> {
        for journal in task_journals(&self.folder) {
            // Opening a file, unlike asking for its size, makes NFS look again.
            let size = fs::File::open(&journal).and_then(|file| file.metadata()).map_or(0, |file| file.len());
            if self.merged.insert(journal.clone(), size) != Some(size)
                && let Some(results) = Results::read(&[journal])?
            {
                self.journal.absorb(results, |benchmark, run| self.progress.record(benchmark, run))?;
            }
        }
        Ok(())
    }
}

/// The journals below `DIR/slurm`.
fn task_journals(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let folders = walkdir::WalkDir::new(folder).min_depth(2).max_depth(2).sort_by_file_name().into_iter().flatten();
    folders.map(|folder| folder.path().join(MAIN_JOURNAL)).filter(|journal| journal.exists())
}
