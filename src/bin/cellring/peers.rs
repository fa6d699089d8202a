//! The command lines of the solvers that cellring can stand in for.

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use cellring::Session;
use clap::Command;

/// The solver under whose name the program was started.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Peer {
    Z3,
    Cvc5,
    Cvc4,
    Bitwuzla,
    Boolector,
    Yices,
}

/// How each one's name starts, its dialect, and the line by which clients recognise a version that they support.
const PEERS: [(Peer, &str, &str, &str); 6] = [
    (Peer::Z3, "z3", "z3", "Z3 version 4.13.4 - 64 bit"),
    (Peer::Cvc5, "cvc5", "cvc5", "This is cvc5 version 1.2.0"),
    (Peer::Cvc4, "cvc4", "cvc5", "This is CVC4 version 1.8"),
    (Peer::Bitwuzla, "bitwuzla", "bitwuzla", "0.7.0"),
    (Peer::Boolector, "boolector", "bitwuzla", "3.2.3"),
    (Peer::Yices, "yices", "yices", "Yices 2.6.5"),
];

/// The peers' flags whose value is the next word, whatever it is.
const TAKE_A_VALUE: &[&str] = &[
    "L",
    "M",
    "S",
    "T",
    "t",
    "abstraction-bv-size",
    "bitblast",
    "bv-output-format",
    "bv-sat-solver",
    "bv-solver",
    "decision",
    "delegate",
    "diagnostic-output-channel",
    "force-logic",
    "input-language",
    "j",
    "lang",
    "memory-limit",
    "nthreads",
    "output-lang",
    "prop-path-sel",
    "random-seed",
    "regular-output-channel",
    "rewrite-level",
    "rlimit",
    "rlimit-per",
    "rwl",
    "sat-solver",
    "simplification",
    "time",
    "time-limit",
    "time-limit-per",
    "tlimit",
    "tlimit-per",
    "verbosity",
];

/// Flags that never have a value, so that a file may follow.
const TAKE_NO_VALUE: &[&str] = &["i", "in", "incremental", "m", "model", "nw", "q", "smt2", "st"];

/// Flags with one dash that only choose what holds here anyway, or ask for diagnostics.
const NO_EFFECT: &[&str] = &["L", "S", "i", "in", "m", "nw", "q", "rwl", "s", "smt2", "st", "v"];

impl Peer {
    pub fn named(program: &Path) -> Option<Peer> {
        let name = program.file_name()?.to_string_lossy().to_lowercase();
        PEERS.iter().find(|known| name.starts_with(known.1)).map(|known| known.0)
    }

    pub fn dialect(self) -> &'static str {
        PEERS[self as usize].2
    }
}

/// A flag that is not one of ours, in any of the forms `--name=value`, `-name:value`, `-name value` and `name=value`.
pub struct Foreign {
    pub written: String,
    name: String,
    value: Option<String>,
}

/// Separates the words that `command` is to read from the others.
pub fn split(words: Vec<OsString>, command: &Command, peer: Option<Peer>) -> (Vec<OsString>, Vec<Foreign>) {
    let mut words = words.into_iter();
    let (mut own, mut foreign) = (Vec::from_iter(words.next()), Vec::new());
    while let Some(word) = words.next() {
        let written = word.to_string_lossy().into_owned();
        let bare = written.trim_start_matches('-');
        let (name, value) = bare.split_once(['=', ':']).map_or((bare, None), |(name, value)| (name, Some(value)));
        let ours = command.get_arguments().find(|it| written.starts_with("--") && it.get_long() == Some(name));
        let is_parameter =
            bare.contains('=') && !bare.contains('/') && !bare.ends_with(".smt2") && !Path::new(&word).exists();
        let is_flag = bare.len() < written.len() && !bare.is_empty();
        if written == "--" {
            own.push(word);
            own.extend(words.by_ref());
        } else if let Some(flag) = ours {
            own.push(word);
            own.extend((value.is_none() && flag.get_action().takes_values()).then(|| words.next()).flatten());
        } else if !is_flag && !is_parameter || matches!(&*written, "-h" | "--help") {
            own.push(word);
        } else if let Some(path) = written.strip_prefix("-file:") {
            own.push(Path::new(if path.starts_with('-') { "." } else { "" }).join(path).into());
        } else if matches!(name, "version" | "V") && peer.is_none() {
            own.push("--version".into());
        } else {
            let next = (value.is_none() && takes_next(name, words.as_slice())).then(|| words.next()).flatten();
            let value = value.map(String::from).or(next.map(|next| next.to_string_lossy().into_owned()));
            foreign.push(Foreign { name: name.to_string(), value, written });
        }
    }
    (own, foreign)
}

/// Whether the first of the remaining words is the flag's value, and not the script. The peers have hundreds of flags,
/// and some letters take a value in one solver and none in another, so most are judged by that word.
fn takes_next(flag: &str, rest: &[OsString]) -> bool {
    let is_bare = |word: &OsString| !word.to_string_lossy().starts_with('-') && !word.to_string_lossy().contains('=');
    match rest {
        _ if TAKE_A_VALUE.contains(&flag) => true,
        [next, later @ ..] if is_bare(next) && !TAKE_NO_VALUE.contains(&flag) => {
            let text = next.to_string_lossy();
            let is_literal = text.parse::<f64>().is_ok() || text.parse::<bool>().is_ok();
            let is_file = |word: &OsString| is_bare(word) && Path::new(word).exists();
            if is_file(next) {
                is_literal && later.iter().any(is_file)
            } else {
                is_literal || (!text.contains(['.', '/']) && later.iter().any(is_file))
            }
        }
        _ => false,
    }
}

impl Foreign {
    /// A version probe ends the process.
    pub fn apply(&self, session: &mut Session, peer: Option<Peer>) -> Result<(), String> {
        let (name, value) = (self.name.as_str(), self.value.as_deref());
        let number = |per_second: f64| {
            let seconds = value.and_then(|value| value.parse::<f64>().ok()).map(|number| number / per_second);
            seconds.and_then(|it| Duration::try_from_secs_f64(it).ok()).ok_or("expected a time as a number")
        };
        let mut set = |name: &str, value: &str| session.set_option(name, value).map_err(|error| error.to_string());
        let mut limit_queries = |time: Duration| set("tlimit-per", &time.as_millis().to_string());
        let is_z3_form = self.written.contains(':');
        match (name, peer) {
            ("version" | "V", Some(peer)) => {
                let truth = concat!("(cellring ", env!("CARGO_PKG_VERSION"), ", standing in for that solver)");
                finish(&format!("{}\n{truth}", PEERS[peer as usize].3))
            }
            ("T", _) if is_z3_form => limit_process(number(1.0)?, "timeout"),
            ("t", _) if is_z3_form => limit_queries(number(1e3)?)?,
            ("timeout", _) | ("T", Some(Peer::Bitwuzla)) => limit_queries(number(1e3)?)?,
            ("t", Some(Peer::Yices)) => limit_queries(number(1.0)?)?,
            ("t" | "time", Some(Peer::Boolector)) => limit_process(number(1.0)?, "unknown"),
            ("t", Some(Peer::Bitwuzla)) | ("tlimit" | "time-limit", _) => limit_process(number(1e3)?, "unknown"),
            ("t" | "T", None) => return Err("its unit differs from solver to solver, so use --timeout".to_string()),
            ("memory" | "M", _) => set("memory", value.unwrap_or_default())?,
            ("model", _) if value.is_none() => set("dump-models", "true")?,
            ("m" | "model-gen", Some(Peer::Boolector)) => set("dump-models", "true")?,
            ("s", _) if peer != Some(Peer::Yices) && value.is_some() => set("seed", value.unwrap_or_default())?,
            ("j", _) => set("jobs", value.unwrap_or_default())?,
            ("P", _) => set("parse-only", "true")?,
            ("p", Some(Peer::Bitwuzla)) => set("print-formula", "true")?,
            ("x" | "hex", Some(Peer::Boolector)) => set("bv-output-format", "16")?,
            ("d" | "dec", Some(Peer::Boolector)) => set("bv-output-format", "10")?,
            _ if NO_EFFECT.contains(&name) || (name.len() == 1 && peer.is_some()) => {
                log::info!("{} has no effect", self.written)
            }
            _ => match (name.strip_prefix("no-"), value) {
                (Some(name), None) => set(name, "false")?,
                // A string holds any value, whatever characters it has.
                (_, Some(value))
                    if value.is_empty() || !value.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'.') =>
                {
                    set(name, &format!("\"{}\"", value.replace('"', "\"\"")))?
                }
                _ => set(name, value.unwrap_or("true"))?,
            },
        }
        Ok(())
    }
}

/// The peers' limit on the whole run, after which they reply once more and exit. Zero is no limit.
fn limit_process(time: Duration, reply: &'static str) {
    if !time.is_zero() {
        std::thread::spawn(move || {
            std::thread::sleep(time);
            finish(reply)
        });
    }
}

/// The lock is held to the end, so that no other reply can follow.
fn finish(text: &str) -> ! {
    let mut output = std::io::stdout().lock();
    writeln!(output, "{text}").and_then(|()| output.flush()).ok();
    std::process::exit(0)
}
