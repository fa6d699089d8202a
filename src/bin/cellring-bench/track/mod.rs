//! The four tracks: what a solver is given, and what is made of its output.

mod core;
mod model;
mod roots;
mod script;

use anyhow::Result;
pub use script::Script;

use crate::process::{End, Measurement, Mode, Supervisor};
use crate::solver::Solver;
use crate::store::{Answer, Answers, Check, Outcome, Run, Times, Track};
use script::Query;

const DETAIL_CHARACTERS: usize = 400;

/// A benchmark as one track poses it.
pub struct Problem<'a> {
    text: String,
    queries: usize,
    task: Task<'a>,
}

enum Task<'a> {
    Answers,
    Dialogue,
    Model(Query<'a>),
    Core(Query<'a>),
}

/// What the checker made of a model or a core, and why if it is not valid.
struct Finding {
    check: Check,
    detail: String,
}

impl Finding {
    fn new(check: Check, detail: impl Into<String>) -> Finding {
        Finding { check, detail: detail.into() }
    }
}

/// Asks the checker whether a script is satisfiable. The inner error says why it gave no answer.
type Checker<'a> = dyn FnMut(&str) -> Result<Result<bool, Finding>> + 'a;

impl<'a> Problem<'a> {
    /// Fails, with the reason, if the benchmark has no place in the track.
    pub fn new(track: Track, script: &Script<'a>) -> Result<Self, String> {
        let whole = || script.commands.join("\n") + "\n";
        let (text, task) = match track {
            Track::SingleQuery => (whole(), Task::Answers),
            Track::Incremental => (format!("(set-option :print-success true)\n{}", whole()), Task::Dialogue),
            Track::ModelValidation if script.expected.are_all(Answer::Unsat) => return Err("it has no model".into()),
            Track::UnsatCore if script.expected.are_all(Answer::Sat) => return Err("it has no unsat core".into()),
            Track::ModelValidation => {
                let query = script.single_query()?;
                (query.asking_for("model", |_, formula| formula.into()), Task::Model(query))
            }
            Track::UnsatCore => {
                let query = script.single_query()?;
                (query.asking_for("unsat-core", core::with_name), Task::Core(query))
            }
        };
        Ok(Problem { text, queries: script.expected.0.len(), task })
    }

    /// The two tracks that check evidence need a `checker`. Its time is not counted.
    pub fn run(
        &self,
        path: &str,
        solver: &Solver,
        checker: Option<&Solver>,
        supervisor: &mut Supervisor,
    ) -> Result<Run> {
        let mode = match self.task {
            Task::Answers => Mode::Answers,
            Task::Dialogue => Mode::Dialogue,
            Task::Model(_) | Task::Core(_) => Mode::Evidence,
        };
        let (measurement, output) = supervisor.run(solver, &self.text, mode)?;
        let replies = Replies::read(&output, self.queries);
        let (outcome, detail) = replies.outcome(&measurement, self.queries);
        let rounded = |value: f64, parts: f64| (value * parts).round() / parts;
        let mut run = Run {
            path: path.into(),
            solver: solver.build.name.clone(),
            outcome,
            answers: replies.answers,
            cpu: rounded(measurement.cpu, 1e6),
            wall: rounded(measurement.wall, 1e6),
            megabytes: rounded(measurement.peak_bytes as f64 / f64::from(1 << 20), 10.0),
            last_answer: measurement
                .last_answer
                .map(|at| Times { cpu: rounded(at.cpu, 1e6), wall: rounded(at.wall, 1e6) }),
            check: None,
            reduction: None,
            detail,
        };
        if let Some(checker) = checker.filter(|_| outcome == Outcome::Answered) {
            let mut ask = |script: &str| ask(checker, script, supervisor);
            let finding = match (&self.task, run.answers.0[0]) {
                (Task::Model(query), Answer::Sat) => Some(model::check(query, replies.rest, &mut ask)?),
                (Task::Core(query), Answer::Unsat) => {
                    Some(core::check(query, replies.rest, &mut ask, &mut run.reduction)?)
                }
                _ => None,
            };
            if let Some(Finding { check, detail }) = finding {
                (run.check, run.detail) = (Some(check), detail);
            }
        }
        run.detail.truncate(run.detail.floor_char_boundary(DETAIL_CHARACTERS));
        Ok(run)
    }
}

fn ask(checker: &Solver, script: &str, supervisor: &mut Supervisor) -> Result<Result<bool, Finding>> {
    let (measurement, output) = supervisor.run(checker, script, Mode::Answers)?;
    let replies = Replies::read(&output, 1);
    Ok(match replies.outcome(&measurement, 1) {
        (Outcome::Answered, _) => Ok(replies.answers.are_all(Answer::Sat)),
        (outcome, detail) => {
            Err(Finding::new(Check::Unchecked, format!("the checker ended in {} {detail}", outcome.name()).trim_end()))
        }
    })
}

struct Replies<'a> {
    answers: Answers,
    /// The line that stood where an answer was due.
    complaint: &'a str,
    /// What follows the last answer.
    rest: &'a str,
}

impl<'a> Replies<'a> {
    /// As in SMT-COMP, the first line that is not `success` or a comment must be the answer. `unsupported` is passed
    /// over too, since benchmarks from outside the competition set options.
    fn read(output: &'a str, queries: usize) -> Self {
        let mut replies = Replies { answers: Answers::default(), complaint: "", rest: output };
        while replies.answers.0.len() < queries && !replies.rest.is_empty() && replies.complaint.is_empty() {
            let (line, rest) = replies.rest.split_once('\n').unwrap_or((replies.rest, ""));
            replies.rest = rest;
            match line.trim() {
                line if matches!(line, "" | "success" | "unsupported") || line.starts_with(';') => {}
                line => match Answer::parse(line) {
                    Some(answer) => replies.answers.0.push(answer),
                    None => replies.complaint = line,
                },
            }
        }
        replies
    }

    fn outcome(&self, measurement: &Measurement, queries: usize) -> (Outcome, String) {
        let explained = |end: String| {
            let parts = [self.complaint, &end, &measurement.diagnostics];
            parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
        };
        match measurement.end {
            End::Timeout => (Outcome::Timeout, String::new()),
            End::Memout => (Outcome::Memout, String::new()),
            End::Flood => (Outcome::Flood, explained("too much output".into())),
            _ if self.answers.0.len() == queries => {
                let is_decided = self.answers.count(Answer::Unknown) == 0;
                (if is_decided { Outcome::Answered } else { Outcome::Unknown }, String::new())
            }
            End::Signal(signal) => (Outcome::Crash, explained(format!("signal {signal}"))),
            End::Exit(code @ 1..) if self.complaint.is_empty() => {
                (Outcome::Crash, explained(format!("exit code {code}")))
            }
            _ if self.complaint.is_empty() => (Outcome::Error, explained("an answer is missing".into())),
            _ => (Outcome::Error, explained(String::new())),
        }
    }
}

/// The list that a solver gave after its answer, or why there is none.
fn evidence<'a>(output: &'a str, what: &str) -> Result<&'a str, String> {
    match crate::syntax::expressions(output).next() {
        Some(Ok(list)) if list.starts_with('(') && !is_error(list) => Ok(list),
        Some(Ok(other)) => Err(format!("no {what}: {other}")),
        Some(Err(fault)) => Err(format!("the {what}, {fault}")),
        None => Err(format!("no {what}")),
    }
}

fn is_error(list: &str) -> bool {
    crate::syntax::head(list) == "error"
        && crate::syntax::tokens(list).nth(2).is_some_and(|token| token.starts_with('"'))
}
