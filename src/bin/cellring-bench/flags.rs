//! The command line.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, Command, ValueHint, value_parser};

use crate::score::VIRTUAL_BEST;
use crate::shared::manuals;
use crate::store::Track;

const AFTER_HELP: &str = "\
Example: cellring-bench run --solver z3=z3 --solver cellring=cellring --timeout 10 --out results benchmarks/
Exit code: 0, or 1 if an answer was wrong or solvers disagree, 2 for bad usage or a failure, 130 after an interrupt.";

const LONGEST_SECONDS: f64 = 1e9;

pub fn command_line() -> Command {
    Command::new("cellring-bench")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Run SMT solvers on benchmarks, and score them as SMT-COMP does")
        .after_help(AFTER_HELP)
        .arg_required_else_help(true)
        .args_conflicts_with_subcommands(true)
        .args(manuals::flags())
        .subcommands([run(), report(), compare(), merge(), forget()])
}

fn option(name: &'static str, value: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(value).help(help)
}

fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

fn folder(argument: Arg) -> Arg {
    argument.required(true).value_parser(value_parser!(PathBuf)).value_hint(ValueHint::DirPath)
}

fn count(name: &'static str, help: &'static str) -> Arg {
    option(name, "N", help).value_parser(value_parser!(u32).range(1..).map(|count| count as usize))
}

fn run() -> Command {
    let track = |name: String| Track::ALL.into_iter().find(|track| track.name() == name).expect("clap has checked it");
    let seconds = |name, help| option(name, "SECONDS", help).value_parser(positive);
    Command::new("run").about("Run solvers on benchmarks, or resume a run").args([
        Arg::new("PATH")
            .required(true)
            .num_args(1..)
            .value_parser(value_parser!(PathBuf))
            .help("Benchmarks, folders, tar archives or lists of paths, compressed or not"),
        folder(option("out", "DIR", "The folder for the results and the report")),
        option(
            "solver",
            "NAME=COMMAND",
            "A solver; the file's path goes last or in place of {} [default: the cellring beside this program]",
        )
        .action(ArgAction::Append)
        .value_parser(solver),
        option("track", "TRACK", "What the solvers are asked for")
            .default_value(Track::SingleQuery.name())
            .value_parser(PossibleValuesParser::new(Track::ALL.map(Track::name)).map(track)),
        seconds("timeout", "The time limit of a run").default_value("60"),
        seconds("wall-limit", "For a busy machine: allow this much wall time, and apply --timeout to CPU time"),
        seconds("cpu-limit", "The CPU time of all threads together [default: 4 timeouts, or one with --wall-limit]"),
        option("memory", "MB", "The memory limit of a run")
            .default_value("4096")
            .value_parser(value_parser!(u64).range(1..)),
        count("jobs", "Runs at a time [default: one for each core, or one for each Slurm task]"),
        option(
            "checker",
            "COMMAND",
            "The solver that checks models and cores [default: the cellring beside this program]",
        ),
        option("shard", "I/N", "Run only part I of N, counting from 1").value_parser(shard),
        switch("slurm", "Run as a Slurm job array, and wait for it; the nodes must share DIR and the files"),
        count("slurm-tasks", "The size of the job array").default_value("100").requires("slurm"),
        option("sbatch", "OPTION", "Pass an option to sbatch, as in --sbatch=--partition=long")
            .action(ArgAction::Append)
            .allow_hyphen_values(true)
            .requires("slurm"),
    ])
}

fn report() -> Command {
    Command::new("report").about("Rebuild the report of a results folder, and print its scores").args([
        folder(Arg::new("DIR").help("A results folder")),
        option("only", "TEXT", "Only the benchmarks whose path contains this"),
        count("family-depth", "Group benchmarks by their first N folders [default: by their own folder]"),
        folder(option("out", "DIR", "Write the report to this folder instead")).required(false),
        switch("markdown", "Print every score and the table by family, as Markdown"),
    ])
}

fn compare() -> Command {
    Command::new("compare").about("List the gains, losses and slowdowns between two results folders").args([
        folder(Arg::new("OLD").help("The results to compare with")),
        folder(Arg::new("NEW").help("The results to judge")),
        option("solver", "OLD=NEW", "A pair of solvers to compare [default: those of the same name]")
            .action(ArgAction::Append)
            .value_parser(pair),
        option("noise-percent", "P", "Smaller changes in time are noise")
            .default_value("25")
            .value_parser(non_negative),
        option("noise-seconds", "SECONDS", "Smaller changes in time are noise")
            .default_value("0.1")
            .value_parser(non_negative),
        switch("strict", "Exit with 1 for a loss or a slowdown too"),
    ])
}

fn merge() -> Command {
    Command::new("merge").about("Join the results of shards or of different solvers").args([
        folder(Arg::new("SOURCE").num_args(1..).help("Results folders")),
        folder(option("out", "DIR", "The folder that gets their results; it may have some already")),
    ])
}

fn forget() -> Command {
    Command::new("forget").about("Drop one solver's results, so that a new build of it can run").args([
        folder(Arg::new("DIR").help("A results folder")),
        Arg::new("SOLVER").required(true).help("The solver's name"),
    ])
}

fn non_negative(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number| (0.0..=LONGEST_SECONDS).contains(number)).ok_or("expected a number from 0 to 1e9")
}

fn positive(text: &str) -> Result<f64, &'static str> {
    non_negative(text).ok().filter(|&number| number > 0.0).ok_or("expected a number of seconds above 0, up to 1e9")
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').filter(|(name, value)| !name.is_empty() && !value.is_empty());
    parts.map(|(name, value)| (name.into(), value.into())).ok_or("expected two parts with '=' between them")
}

fn solver(text: &str) -> Result<(String, String), &'static str> {
    match pair(text) {
        Ok((name, _)) if name == VIRTUAL_BEST => Err("that name is taken"),
        other => other.map_err(|_| "expected NAME=COMMAND, as in z3='z3 -smt2'"),
    }
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    numbers.filter(|(index, count)| (1..=*count).contains(index)).ok_or("expected I/N, with I from 1 to N")
}
