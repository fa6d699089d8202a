//! The program's own command line.

use std::path::PathBuf;
use std::time::Duration;

use cellring::{BvEngine, CellApprox, NraEngine, Options};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};

const AFTER_HELP: &str = "\
Each option is also a set-option, such as (set-option :bv-engine algebra).
The flags that clients pass to z3, cvc5, bitwuzla and yices-smt2 are accepted too, such as -in and --lang smt2.
Started through a link with one of those names, the program speaks that dialect.
Logs go to standard error: set RUST_LOG=debug.
Exit code: 0, or 1 if a command failed or the file cannot be read, or 2 for bad usage.";

pub fn command_line() -> Command {
    let option = |name: &'static str, value: &'static str, help: &'static str| {
        Arg::new(name).long(name).value_name(value).help(help)
    };
    Command::new("cellring")
        .version(env!("CARGO_PKG_VERSION"))
        .about("An SMT solver for bit-vectors and nonlinear real arithmetic")
        .after_help(AFTER_HELP)
        .args_override_self(true)
        .args([
            Arg::new("FILE").value_parser(value_parser!(PathBuf)).help("An SMT-LIB 2 script [default: standard input]"),
            option("timeout", "SECONDS", "Answer unknown to a query that takes longer; 0 is no limit")
                .value_parser(seconds),
            option("memory", "MB", "Answer unknown to a query that needs more; 0 is no limit")
                .value_parser(value_parser!(u64)),
            option(
                "reproducible-resource-limit",
                "N",
                "Answer unknown to a query that takes more counted work, the same in every run; 0 is no limit",
            )
            .value_parser(value_parser!(u64)),
            Arg::new("stats")
                .long("stats")
                .action(ArgAction::SetTrue)
                .help("Print statistics on standard error at the end"),
            Arg::new("self-check")
                .long("self-check")
                .action(ArgAction::SetTrue)
                .help("Audit the steps that lead to unsat, and answer unknown if one fails"),
            option(
                "bv-engine",
                "auto|algebra|bitblast",
                "How bit-vectors are decided; algebra may answer unknown [default: auto]",
            )
            .value_parser(str::parse::<BvEngine>),
            option(
                "nra-engine",
                "auto|nlsat|incomplete",
                "How nonlinear reals are decided; incomplete may answer unknown [default: auto]",
            )
            .value_parser(str::parse::<NraEngine>),
            option(
                "cell-approx",
                "dynamic|simple|off",
                "Under-approximation of NLSAT's cell boundaries [default: dynamic]",
            )
            .value_parser(str::parse::<CellApprox>),
            option("jobs", "N", "Race this many strategies on threads [default: 1]")
                .value_parser(value_parser!(u16).range(1..)),
            option("strategy", "N", "The strategy of the first job; the others take the next ones [default: 0]")
                .value_parser(value_parser!(u16)),
            option("seed", "N", "The seed of every random choice [default: 0]").value_parser(value_parser!(u64)),
            option("dialect", "NAME", "Reply as this solver does [default: by the name of the program]")
                .value_parser(["standard", "z3", "cvc5", "bitwuzla", "yices"]),
        ])
        .args(crate::shared::manuals::flags())
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds")
}

pub fn options(arguments: &ArgMatches) -> Options {
    let mut options = Options::default();
    options.timeout = arguments.get_one::<Duration>("timeout").copied().filter(|timeout| !timeout.is_zero());
    options.memory_megabytes = arguments.get_one("memory").copied().filter(|&megabytes| megabytes > 0);
    options.resource_limit = arguments.get_one("reproducible-resource-limit").copied().filter(|&units| units > 0);
    options.stats = arguments.get_flag("stats");
    options.self_check = arguments.get_flag("self-check");
    options.bv_engine = arguments.get_one("bv-engine").copied().unwrap_or_default();
    options.nra_engine = arguments.get_one("nra-engine").copied().unwrap_or_default();
    options.cell_approx = arguments.get_one("cell-approx").copied().unwrap_or_default();
    options.jobs = arguments.get_one("jobs").copied().unwrap_or(1);
    options.strategy = arguments.get_one("strategy").copied().unwrap_or_default();
    options.seed = arguments.get_one("seed").copied().unwrap_or_default();
    options
}
