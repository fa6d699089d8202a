//! The `cellring-bench` program: runs SMT solvers on benchmarks, and scores them as SMT-COMP does.
//!
//! It knows solvers only as commands. Of the library it has only the decoder, so that both read the same files.

mod compare;
#[path = "../../smtlib/encoding.rs"]
mod encoding;
mod files;
mod flags;
mod inputs;
mod process;
mod progress;
mod report;
mod run;
mod score;
#[path = "../shared/mod.rs"]
mod shared;
mod slurm;
mod solver;
mod store;
mod syntax;
mod track;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::ArgMatches;

use crate::process::{Interrupt, Interrupted};
use crate::run::Setup;
use crate::score::{Standings, View};
use crate::solver::Solver;
use crate::store::{Journal, Limits, MAIN_JOURNAL, Results, Settings, Track};

/// SMT-COMP gives a solver this many cores for the length of its wall limit.
const COMPETITION_CORES: f64 = 4.0;

fn main() -> ExitCode {
    let words: Vec<_> = std::env::args_os().skip(1).collect();
    let has_faults = match &words[..] {
        [role, folder] if role == process::SUPERVISE => process::serve(Path::new(folder)).map(|()| false),
        [role, folder] if role == slurm::TASK => slurm::perform(Path::new(folder)).map(|()| false),
        _ => dispatch(&flags::command_line().get_matches()),
    };
    match has_faults {
        Ok(has_faults) => ExitCode::from(u8::from(has_faults)),
        Err(error) => {
            let lines: Vec<String> = format!("{error:#}").lines().map(report::printable).collect();
            let _ = writeln!(io::stderr(), "error: {}", lines.join("\n"));
            ExitCode::from(if error.is::<Interrupted>() { 130 } else { 2 })
        }
    }
}

/// Each command gives whether it found a fault of a solver.
fn dispatch(arguments: &ArgMatches) -> Result<bool> {
    shared::manuals::print_if_asked(arguments, flags::command_line);
    match arguments.subcommand().context("expected a command: see --help")? {
        ("run", arguments) => run(arguments),
        ("report", arguments) => report(arguments),
        ("compare", arguments) => compare(arguments),
        ("merge", arguments) => merge(arguments),
        (_, arguments) => forget(arguments),
    }
}

/// An argument that is required or has a default.
fn one<T: Clone + Send + Sync + 'static>(arguments: &ArgMatches, name: &str) -> T {
    arguments.get_one(name).cloned().expect("clap provides it")
}

fn all<T: Clone + Send + Sync + 'static>(arguments: &ArgMatches, name: &str) -> Vec<T> {
    arguments.get_many(name).into_iter().flatten().cloned().collect()
}

fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write to standard output")
        }
        _ => Ok(()),
    }
}

fn setup(arguments: &ArgMatches) -> Result<Setup> {
    let (timeout, track): (f64, Track) = (one(arguments, "timeout"), one(arguments, "track"));
    let wall = arguments.get_one("wall-limit").copied().unwrap_or(timeout);
    let cpu = arguments.get_one("cpu-limit").copied().unwrap_or(if wall > timeout {
        timeout
    } else {
        COMPETITION_CORES * timeout
    });
    ensure!(
        wall >= timeout && cpu >= timeout,
        "--wall-limit and --cpu-limit cannot be below --timeout, which is {timeout}"
    );
    let settings = Settings { track, limits: Limits { timeout, cpu, wall, megabytes: one(arguments, "memory") } };

    let mut solvers: Vec<Solver> = Vec::new();
    for (name, command) in all::<(String, String)>(arguments, "solver") {
        ensure!(solvers.iter().all(|solver| solver.build.name != name), "two solvers are named '{name}'");
        solvers.push(Solver::new(&name, &command)?);
    }
    if solvers.is_empty() {
        solvers.push(Solver::beside().context("name a solver with --solver")?);
    }
    let needs_checker = matches!(track, Track::ModelValidation | Track::UnsatCore);
    let checker = match arguments.get_one::<String>("checker") {
        Some(command) => Some(Solver::new("checker", command)?),
        None => needs_checker.then(|| Solver::beside().context("name a checker with --checker")).transpose()?,
    };
    ensure!(needs_checker || checker.is_none(), "--checker is for the model-validation and unsat-core tracks");
    let cores =
        if arguments.get_flag("slurm") { 1 } else { std::thread::available_parallelism().map_or(1, usize::from) };
    Ok(Setup { settings, solvers, checker, jobs: arguments.get_one("jobs").copied().unwrap_or(cores) })
}

fn run(arguments: &ArgMatches) -> Result<bool> {
    let (setup, out) = (setup(arguments)?, one::<PathBuf>(arguments, "out"));
    let sbatch_options = slurm::SbatchOptions::new(&all(arguments, "sbatch"))?;
    let mut inputs = inputs::find(&all(arguments, "PATH"), &out)?;
    let mut name = MAIN_JOURNAL.to_string();
    if let Some(&(index, count)) = arguments.get_one::<(usize, usize)>("shard") {
        inputs = inputs.into_iter().skip(index - 1).step_by(count).collect();
        name = format!("results-{index}-of-{count}.jsonl");
    }
    let mut journal = Journal::open(&out, &name, setup.settings, &setup.builds())?;
    let mut tasks = run::plan(inputs, &setup, &mut journal)?;
    let planned = run::count_runs(&tasks);
    run::drop_finished(&mut tasks, &setup, &journal.results);
    if let finished @ 1.. = planned - run::count_runs(&tasks) {
        let _ = writeln!(io::stderr(), "resuming: {finished} of {planned} runs have results");
    }

    let interrupt = Interrupt::install()?;
    let executed = if arguments.get_flag("slurm") {
        let cluster = slurm::Cluster { tasks: one(arguments, "slurm-tasks"), sbatch_options };
        slurm::execute(tasks, &setup, &cluster, &out, &mut journal, &interrupt)
    } else {
        run::execute(&tasks, &setup, &mut journal, &interrupt)
    };
    let executed = executed.and_then(|()| journal.begin());
    let standings = Standings::new(&journal.results, &View::default());
    if executed.is_err() && !standings.rows.is_empty() {
        report::write_files(&standings, &out)?;
    }
    executed?;
    let has_faults = publish(&standings, &out, false)?;
    ensure!(!standings.rows.is_empty() || arguments.contains_id("shard"), "every benchmark was skipped");
    Ok(has_faults)
}

fn publish(standings: &Standings, folder: &Path, as_markdown: bool) -> Result<bool> {
    let page = report::write_files(standings, folder)?;
    print(&if as_markdown { report::markdown(standings) } else { report::summary(standings, &page) })?;
    Ok(standings.has_wrong_answers())
}

fn report(arguments: &ArgMatches) -> Result<bool> {
    let folder: PathBuf = one(arguments, "DIR");
    let only = arguments.get_one("only").cloned().unwrap_or_default();
    let view = View { only, family_depth: arguments.get_one("family-depth").copied() };
    let results = Results::of_folder(&folder)?;
    let standings = Standings::new(&results, &view);
    ensure!(view.only.is_empty() || !standings.rows.is_empty(), "no benchmark's path contains '{}'", view.only);
    publish(&standings, arguments.get_one::<PathBuf>("out").unwrap_or(&folder), arguments.get_flag("markdown"))
}

fn compare(arguments: &ArgMatches) -> Result<bool> {
    let [old, new] = ["OLD", "NEW"].map(|side| Results::of_folder(&one::<PathBuf>(arguments, side)));
    let noise = compare::Noise {
        fraction: one::<f64>(arguments, "noise-percent") / 100.0,
        seconds: one(arguments, "noise-seconds"),
    };
    let comparison = compare::compare(&old?, &new?, &all(arguments, "solver"), &noise)?;
    print(&comparison.text)?;
    Ok(comparison.has_wrong_answers || comparison.has_regressions && arguments.get_flag("strict"))
}

fn merge(arguments: &ArgMatches) -> Result<bool> {
    let (folders, out) = (all::<PathBuf>(arguments, "SOURCE"), one::<PathBuf>(arguments, "out"));
    let sources: Vec<Results> = folders.iter().map(|folder| Results::of_folder(folder)).collect::<Result<_>>()?;
    let refusal = |folder: &Path| format!("cannot merge {}", folder.display());
    for (folder, source) in folders.iter().zip(&sources) {
        sources[0].admit(source.settings).with_context(|| refusal(folder))?;
    }
    let builds: Vec<_> = sources.iter().flat_map(|source| source.solvers.clone()).collect();
    let mut journal = Journal::open(&out, MAIN_JOURNAL, sources[0].settings, &builds)?;
    for (folder, source) in folders.iter().zip(sources) {
        journal.absorb(source, |_, _| {}).with_context(|| refusal(folder))?;
    }
    publish(&Standings::new(&journal.results, &View::default()), &out, false)
}

fn forget(arguments: &ArgMatches) -> Result<bool> {
    let folder: PathBuf = one(arguments, "DIR");
    store::forget(&folder, &one::<String>(arguments, "SOLVER"))?;
    report::write_files(&Standings::new(&Results::of_folder(&folder)?, &View::default()), &folder)?;
    Ok(false)
}
