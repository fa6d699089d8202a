//! The stored format. A results folder holds journals: files of JSON lines that are only appended to. The first line
//! of each is a [`Header`], and the others are [`Entry`]s. A reader passes over fields that it does not know.

mod journal;
mod results;

use std::fmt;

pub use journal::{Journal, MAIN_JOURNAL, forget};
pub use results::{File, Relocations, Results};
use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Header {
    version: u32,
    #[serde(flatten)]
    settings: Settings,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Entry {
    Solver(Build),
    Benchmark(Benchmark),
    Run(Run),
}

/// Results can be set side by side only if these agree.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub track: Track,
    pub limits: Limits,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Track {
    SingleQuery,
    Incremental,
    ModelValidation,
    UnsatCore,
}

impl Track {
    pub const ALL: [Track; 4] = [Track::SingleQuery, Track::Incremental, Track::ModelValidation, Track::UnsatCore];

    pub fn name(self) -> &'static str {
        match self {
            Track::SingleQuery => "single-query",
            Track::Incremental => "incremental",
            Track::ModelValidation => "model-validation",
            Track::UnsatCore => "unsat-core",
        }
    }
}

/// Times are in seconds. `timeout` is the limit that scores refer to; the other three are enforced.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub timeout: f64,
    pub cpu: f64,
    pub wall: f64,
    pub megabytes: u64,
}

impl Limits {
    /// With slack in the wall limit, the machine is taken to be shared, and only CPU time means anything.
    pub fn clock(&self) -> Clock {
        if self.wall > self.timeout { Clock::Cpu } else { Clock::Wall }
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Limits { timeout, cpu, wall, megabytes } = self.limits;
        write!(
            out,
            "{} track, timeout {timeout} s (limits: {wall} s wall, {cpu} s CPU, {megabytes} MB)",
            self.track.name()
        )
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    Cpu,
    Wall,
}

impl Clock {
    pub fn name(self) -> &'static str {
        match self {
            Clock::Cpu => "CPU time",
            Clock::Wall => "wall time",
        }
    }

    pub fn read(self, run: &Run) -> f64 {
        match self {
            Clock::Cpu => run.cpu,
            Clock::Wall => run.wall,
        }
    }

    pub fn read_scored(self, run: &Run) -> f64 {
        match self {
            Clock::Cpu => run.scored().cpu,
            Clock::Wall => run.scored().wall,
        }
    }
}

/// Seconds since a solver's start.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Times {
    pub cpu: f64,
    pub wall: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Build {
    pub name: String,
    pub command: String,
    /// Covers the arguments and the contents of the programs, but not where the programs lie.
    pub fingerprint: String,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Benchmark {
    pub path: String,
    /// Of the text after decompression.
    pub digest: String,
    pub stamp: String,
    pub logic: String,
    pub expected: Answers,
    /// Why no solver was run on the file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub skipped: Option<String>,
}

/// One solver on one benchmark.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Run {
    pub path: String,
    pub solver: String,
    pub outcome: Outcome,
    /// All that the solver answered, even if it passed a limit later.
    pub answers: Answers,
    pub cpu: f64,
    pub wall: f64,
    pub megabytes: f64,
    /// In the incremental track, when the last `sat` or `unsat` came. Older journals lack it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_answer: Option<Times>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub check: Option<Check>,
    /// How many assertions an unsat core leaves out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reduction: Option<u64>,
    /// What went wrong, partly in the solver's words.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub detail: String,
}

impl Run {
    /// The times that count toward a score.
    pub fn scored(&self) -> Times {
        self.last_answer.unwrap_or(Times { cpu: self.cpu, wall: self.wall })
    }

    /// The answers if the run came to an end, or else why not.
    pub fn describe(&self) -> String {
        if self.outcome == Outcome::Answered { self.answers.to_string() } else { self.outcome.name().into() }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// `sat` or `unsat` to every query, within the limits.
    Answered,
    Unknown,
    Timeout,
    Memout,
    /// Too much output.
    Flood,
    Crash,
    Error,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        match self {
            Outcome::Answered => "answered",
            Outcome::Unknown => "unknown",
            Outcome::Timeout => "timeout",
            Outcome::Memout => "memout",
            Outcome::Flood => "flood",
            Outcome::Crash => "crash",
            Outcome::Error => "error",
        }
    }
}

/// What became of a model or an unsat core.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Check {
    Valid,
    Invalid,
    /// Missing, partial or unreadable.
    Malformed,
    /// The checker gave no answer.
    Unchecked,
}

impl Check {
    pub fn name(self) -> &'static str {
        match self {
            Check::Valid => "valid",
            Check::Invalid => "invalid",
            Check::Malformed => "malformed",
            Check::Unchecked => "unchecked",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Sat,
    Unsat,
    Unknown,
}

impl Answer {
    pub fn parse(word: &str) -> Option<Answer> {
        [Answer::Sat, Answer::Unsat, Answer::Unknown].into_iter().find(|answer| answer.name() == word)
    }

    pub fn name(self) -> &'static str {
        match self {
            Answer::Sat => "sat",
            Answer::Unsat => "unsat",
            Answer::Unknown => "unknown",
        }
    }

    pub fn is_decided(self) -> bool {
        self != Answer::Unknown
    }
}

/// An answer for each query. Stored as the letters `s`, `u` and `?`, because a script can have a million queries.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Answers(pub Vec<Answer>);

impl Answers {
    /// The first query to which one says `sat` and the other `unsat`.
    pub fn contradiction(&self, other: &Answers) -> Option<usize> {
        self.0.iter().zip(&other.0).position(|(a, b)| a != b && a.is_decided() && b.is_decided())
    }

    /// Takes over each answer that `other` has decided.
    pub fn overlay(&mut self, other: &Answers) {
        for (answer, &new) in self.0.iter_mut().zip(&other.0).filter(|(_, new)| new.is_decided()) {
            *answer = new;
        }
    }

    pub fn count(&self, wanted: Answer) -> usize {
        self.0.iter().filter(|&&answer| answer == wanted).count()
    }

    pub fn are_all(&self, wanted: Answer) -> bool {
        !self.0.is_empty() && self.count(wanted) == self.0.len()
    }
}

/// A short list in full, and a long one as counts.
impl fmt::Display for Answers {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let words: Vec<String> = if self.0.len() <= 3 {
            self.0.iter().map(|answer| answer.name().into()).collect()
        } else {
            let counts =
                [Answer::Sat, Answer::Unsat, Answer::Unknown].map(|answer| (self.count(answer), answer.name()));
            counts.iter().filter(|(count, _)| *count > 0).map(|(count, name)| format!("{count} {name}")).collect()
        };
        out.write_str(&words.join(", "))
    }
}

impl From<Answers> for String {
    fn from(answers: Answers) -> String {
        let letter = |answer| match answer {
            Answer::Sat => 's',
            Answer::Unsat => 'u',
            Answer::Unknown => '?',
        };
        answers.0.into_iter().map(letter).collect()
    }
}

impl TryFrom<String> for Answers {
    type Error = String;

    fn try_from(letters: String) -> Result<Answers, String> {
        let answer = |letter| match letter {
            's' => Ok(Answer::Sat),
            'u' => Ok(Answer::Unsat),
            '?' => Ok(Answer::Unknown),
            _ => Err(format!("{letter:?} is not an answer")),
        };
        letters.chars().map(answer).collect::<Result<_, _>>().map(Answers)
    }
}
