//! Results in memory, and the rules for what may be mixed.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::{Benchmark, Build, Entry, Header, Run, Settings, VERSION};

pub struct Results {
    pub settings: Settings,
    pub solvers: Vec<Build>,
    /// By path.
    pub files: BTreeMap<String, File>,
}

pub struct File {
    pub benchmark: Benchmark,
    /// At most one for each solver.
    pub runs: Vec<Run>,
}

impl File {
    pub fn run_of(&self, solver: &str) -> Option<&Run> {
        self.runs.iter().find(|run| run.solver == solver)
    }
}

impl Results {
    pub fn new(settings: Settings) -> Results {
        Results { settings, solvers: Vec::new(), files: BTreeMap::new() }
    }

    pub fn of_folder(folder: &Path) -> Result<Results> {
        Results::read(&journals(folder)?)?.with_context(|| format!("{} holds no results", folder.display()))
    }

    /// `None` if no journal has a first line yet.
    pub fn read(journals: &[PathBuf]) -> Result<Option<Results>> {
        let mut results = None;
        for path in journals {
            let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
            for (index, line) in whole_lines(&bytes).enumerate() {
                let added = match &mut results {
                    Some(results) if index > 0 => Results::add_line(results, line),
                    _ => settings(line)
                        .and_then(|settings| results.get_or_insert(Results::new(settings)).admit(settings)),
                };
                added.with_context(|| format!("{} line {}", path.display(), index + 1))?;
            }
        }
        Ok(results)
    }

    fn add_line(&mut self, line: &[u8]) -> Result<()> {
        match serde_json::from_slice(line).context("the line is damaged")? {
            Entry::Solver(build) => self.add_solver(&build),
            Entry::Benchmark(benchmark) => self.add_benchmark(benchmark).map(drop),
            Entry::Run(run) => self.add_run(run).map(drop),
        }
    }

    pub(super) fn solver(&self, name: &str) -> Result<&Build> {
        self.solvers
            .iter()
            .find(|build| build.name == name)
            .with_context(|| format!("there is no solver named '{name}'"))
    }

    pub fn admit(&self, settings: Settings) -> Result<()> {
        ensure!(
            self.settings == settings,
            "runs with different tracks or limits cannot be mixed:\n  {}\n  {settings}",
            self.settings
        );
        Ok(())
    }

    pub fn admit_solver(&self, build: &Build) -> Result<()> {
        match self.solvers.iter().find(|known| known.name == build.name) {
            Some(known) if known.fingerprint != build.fingerprint => bail!(
                "different builds or commands of the solver '{}' cannot be mixed:\n  {} (build {})\n  {} (build {})\n\
                 Use another name or folder, or drop the old results with `cellring-bench forget`",
                build.name,
                known.command,
                known.fingerprint,
                build.command,
                build.fingerprint
            ),
            _ => Ok(()),
        }
    }

    pub fn admit_benchmark(&self, benchmark: &Benchmark) -> Result<()> {
        let known = self.files.get(&benchmark.path).filter(|file| !file.runs.is_empty());
        ensure!(
            benchmark.skipped.is_some() || known.is_none_or(|file| file.benchmark.digest == benchmark.digest),
            "results for different contents of {} cannot be mixed",
            benchmark.path
        );
        Ok(())
    }

    pub(super) fn add_solver(&mut self, build: &Build) -> Result<()> {
        self.admit_solver(build)?;
        if self.solvers.iter().all(|known| known.name != build.name) {
            self.solvers.push(build.clone());
        }
        Ok(())
    }

    /// Whether anything changed. A file that has runs keeps them, and can only gain expected answers.
    pub(super) fn add_benchmark(&mut self, mut benchmark: Benchmark) -> Result<bool> {
        self.admit_benchmark(&benchmark)?;
        let Some(file) = self.files.get_mut(&benchmark.path) else {
            self.files.insert(benchmark.path.clone(), File { benchmark, runs: Vec::new() });
            return Ok(true);
        };
        if !file.runs.is_empty() {
            let mut known = file.benchmark.clone();
            known.expected.overlay(&benchmark.expected);
            benchmark = known;
        }
        Ok(std::mem::replace(&mut file.benchmark, benchmark) != file.benchmark)
    }

    /// Whether the run is new. Of two runs of one solver on one file, the first stays.
    pub(super) fn add_run(&mut self, run: Run) -> Result<bool> {
        self.solver(&run.solver)?;
        let file = self.files.get_mut(&run.path).with_context(|| format!("the file {} is not listed", run.path))?;
        let is_new = file.run_of(&run.solver).is_none();
        if is_new {
            file.runs.push(run);
        }
        Ok(is_new)
    }
}

/// The journals of a folder, sorted.
pub(super) fn journals(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| format!("cannot read the folder {}", folder.display()))? {
        let entry = entry?;
        if entry.file_name().to_str().is_some_and(|name| name.starts_with("results") && name.ends_with(".jsonl")) {
            found.push(entry.path());
        }
    }
    found.sort();
    Ok(found)
}

/// A last line without its end is being written, or its writer was killed.
pub(super) fn whole_lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| line.ends_with(b"\n"))
}

fn settings(line: &[u8]) -> Result<Settings> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let Versioned { version } = serde_json::from_slice(line).context("this is not a journal of cellring-bench")?;
    ensure!(version == VERSION, "the format has version {version}, and this program reads version {VERSION}");
    Ok(serde_json::from_slice::<Header>(line).context("the line is damaged")?.settings)
}

/// Recognises benchmarks that have moved, or lie elsewhere on another machine, by their file name and contents.
pub struct Relocations<'a>(HashMap<&'a str, Vec<&'a File>>);

impl<'a> Relocations<'a> {
    pub fn among(files: impl Iterator<Item = &'a File>) -> Self {
        let mut by_name: HashMap<_, Vec<_>> = HashMap::new();
        for file in files {
            by_name.entry(file_name(&file.benchmark.path)).or_default().push(file);
        }
        Relocations(by_name)
    }

    pub fn may_have(&self, path: &str) -> bool {
        self.0.contains_key(file_name(path))
    }

    /// Each file is given out once.
    pub fn take(&mut self, path: &str, digest: &str, fits: impl Fn(&File) -> bool) -> Option<&'a File> {
        let candidates = self.0.get_mut(file_name(path))?;
        let index = candidates.iter().position(|file| file.benchmark.digest == digest && fits(file))?;
        Some(candidates.remove(index))
    }
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
