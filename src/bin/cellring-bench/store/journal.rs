//! Writes results to disk as they arrive.

use std::collections::HashSet;
use std::fs::{self, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use serde::Serialize;

use super::results::{journals, whole_lines};
use super::{Benchmark, Build, Entry, File, Header, Relocations, Results, Run, Settings, VERSION};
use crate::files;

pub const MAIN_JOURNAL: &str = "results.jsonl";

/// A written line survives the death of this process at once. Against a loss of power it is flushed too, but not
/// more often than this, because a flush takes longer than an easy benchmark.
const FLUSH_INTERVAL: Duration = Duration::from_secs(1);

pub struct Journal {
    /// Of all journals in the folder.
    pub results: Results,
    path: PathBuf,
    file: fs::File,
    is_empty: bool,
    /// What has been named here since opening. Each journal names its own, so that it can be read alone.
    named_benchmarks: HashSet<String>,
    named_solvers: HashSet<String>,
    flushed: Instant,
}

impl Journal {
    /// Locks the journal. Nothing is written unless the settings and solvers fit what the folder holds.
    pub fn open(folder: &Path, name: &str, settings: Settings, solvers: &[Build]) -> Result<Journal> {
        fs::create_dir_all(folder).with_context(|| format!("cannot create the folder {}", folder.display()))?;
        let path = folder.join(name);
        let (file, bytes) = lock(&path)?;
        let mut results = Results::read(&journals(folder)?)?.unwrap_or(Results::new(settings));
        let fits =
            results.admit(settings).and_then(|()| solvers.iter().try_for_each(|build| results.add_solver(build)));
        fits.with_context(|| format!("cannot add to {}", folder.display()))?;

        let intact: usize = whole_lines(&bytes).map(<[u8]>::len).sum();
        file.set_len(intact as u64).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Journal {
            results,
            path,
            file,
            is_empty: intact == 0,
            named_benchmarks: HashSet::new(),
            named_solvers: HashSet::new(),
            flushed: Instant::now(),
        })
    }

    pub fn add_benchmark(&mut self, benchmark: Benchmark) -> Result<()> {
        let path = benchmark.path.clone();
        if self.results.add_benchmark(benchmark)? {
            self.write_benchmark(&path)?;
        }
        Ok(())
    }

    /// Whether the run is new. Its benchmark must have been added.
    pub fn add_run(&mut self, run: &Run) -> Result<bool> {
        if !self.results.add_run(run.clone())? {
            return Ok(false);
        }
        if !self.named_benchmarks.contains(&run.path) {
            self.write_benchmark(&run.path)?;
        }
        // A build is bound to its name only by a result, so that one that cannot start can be mended.
        if self.named_solvers.insert(run.solver.clone()) {
            self.write(&Entry::Solver(self.results.solver(&run.solver)?.clone()))?;
        }
        self.write(&Entry::Run(run.clone()))?;
        Ok(true)
    }

    /// Writes the first line if there is none. Even a shard without benchmarks needs it, to be merged.
    pub fn begin(&mut self) -> Result<()> {
        let header = Header { version: VERSION, settings: self.results.settings };
        if std::mem::take(&mut self.is_empty) { self.write(&header) } else { Ok(()) }
    }

    fn write_benchmark(&mut self, path: &str) -> Result<()> {
        self.begin()?;
        self.named_benchmarks.insert(path.into());
        self.write(&Entry::Benchmark(self.results.files[path].benchmark.clone()))
    }

    fn write(&mut self, line: &impl Serialize) -> Result<()> {
        let mut bytes = serde_json::to_vec(line)?;
        bytes.push(b'\n');
        self.file.write_all(&bytes).with_context(|| format!("cannot write {}", self.path.display()))?;
        if self.flushed.elapsed() > FLUSH_INTERVAL { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.flushed = Instant::now();
        self.file.sync_data().with_context(|| format!("cannot write {}", self.path.display()))
    }

    /// Adds what `other` has and this folder lacks, and shows each new run to `on_run`. The solvers of `other` must
    /// have been given to [`Journal::open`].
    pub fn absorb(&mut self, mut other: Results, mut on_run: impl FnMut(&Benchmark, &Run)) -> Result<()> {
        self.results.admit(other.settings)?;
        for build in &other.solvers {
            self.results.admit_solver(build)?;
        }
        self.relocate(&mut other);
        for file in other.files.values() {
            self.results.admit_benchmark(&file.benchmark)?;
        }
        for File { benchmark, runs } in other.files.into_values() {
            self.add_benchmark(benchmark.clone())?;
            for mut run in runs {
                run.path.clone_from(&benchmark.path);
                if self.add_run(&run)? {
                    on_run(&benchmark, &run);
                }
            }
        }
        Ok(())
    }

    /// Gives each benchmark of `other` the path that it has here, unless that would cost it a run.
    fn relocate(&self, other: &mut Results) {
        let here = &self.results.files;
        let mut absent =
            Relocations::among(here.values().filter(|file| !other.files.contains_key(&file.benchmark.path)));
        for File { benchmark, runs } in other.files.values_mut().filter(|file| !here.contains_key(&file.benchmark.path))
        {
            let loses_nothing = |twin: &File| {
                runs.iter().all(|run| twin.run_of(&run.solver).is_none_or(|known| known.wall == run.wall))
            };
            if let Some(twin) = absent.take(&benchmark.path, &benchmark.digest, loses_nothing) {
                benchmark.path.clone_from(&twin.benchmark.path);
            }
        }
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

/// The file, open for appending, and its contents.
fn lock(path: &Path) -> Result<(fs::File, Vec<u8>)> {
    let opened = fs::File::options().read(true).append(true).create(true).open(path);
    let mut file = opened.with_context(|| format!("cannot open {}", path.display()))?;
    // Some cluster file systems have no locks, and that is no reason to stop.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        bail!("{} is in use by another cellring-bench", path.display());
    }
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).with_context(|| format!("cannot read {}", path.display()))?;
    Ok((file, bytes))
}

/// Removes a solver and its runs from every journal of a folder.
pub fn forget(folder: &Path, solver: &str) -> Result<()> {
    let paths = journals(folder)?;
    let locked: Vec<_> = paths.iter().map(|path| lock(path)).collect::<Result<_>>()?;
    Results::of_folder(folder)?.solver(solver)?;
    for (path, (_lock, bytes)) in paths.iter().zip(&locked) {
        let stays = |line: &&[u8]| match serde_json::from_slice(line) {
            Ok(Entry::Solver(Build { name, .. }) | Entry::Run(Run { solver: name, .. })) => name != solver,
            _ => true,
        };
        files::replace(path, &whole_lines(bytes).filter(stays).collect::<Vec<_>>().concat())?;
    }
    Ok(())
}
