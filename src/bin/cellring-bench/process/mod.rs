//! Runs a solver under limits, and measures its whole tree of processes.
//!
//! Each job has a supervisor: a small copy of this program that adopts whatever the solver leaves behind. All its
//! descendants belong to one run, and it cleans up even after the runner got `kill -9`.

mod dialogue;
mod supervisor;
mod system;
mod tree;

use std::ffi::OsString;
use std::fs::{self, DirBuilder};
use std::io::{BufRead, BufReader, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::DirBuilderExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fmt};

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};
pub use supervisor::serve;
use system::Watch;

use crate::solver::Solver;
use crate::store::{Limits, Times};
use crate::{files, syntax};

/// The first argument of a supervisor process.
pub const SUPERVISE: &str = "--internal-supervise";

/// The files in a supervisor's scratch folder. The problem's name says nothing about the benchmark.
const PROBLEM: &str = "problem.smt2";
const OUTPUT: &str = "output";

/// A scheduler that cancels a job signals its processes in any order. A solver that dies of such a signal counts as
/// crashed only if the runner is still wanted this much later.
const CANCEL_GRACE: Duration = Duration::from_millis(500);

#[derive(Serialize, Deserialize)]
struct Request {
    command: Vec<OsString>,
    limits: Limits,
    is_dialogue: bool,
    output_bytes: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Measurement {
    pub end: End,
    pub cpu: f64,
    pub wall: f64,
    pub peak_bytes: u64,
    /// In a dialogue, when the last `sat` or `unsat` came.
    pub last_answer: Option<Times>,
    /// The end of standard error.
    pub diagnostics: String,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum End {
    Exit(i32),
    Signal(i32),
    Timeout,
    Memout,
    Flood,
    /// In a dialogue, neither `success` nor an answer where one was due.
    BadReply,
}

/// How a solver gets its problem, and how much it may say.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Answers,
    /// The answer is followed by a model or a core.
    Evidence,
    Dialogue,
}

/// A running supervisor, seen from the runner.
pub struct Supervisor<'a> {
    process: Child,
    replies: BufReader<ChildStdout>,
    scratch: PathBuf,
    limits: Limits,
    interrupt: &'a Interrupt,
}

impl<'a> Supervisor<'a> {
    pub fn start(limits: Limits, interrupt: &'a Interrupt) -> Result<Self> {
        let scratch = env::temp_dir().join(format!("cellring-bench-{:016x}", files::random()));
        let mut command = Command::new(env::current_exe()?);
        // In a group of its own, it outlives a signal to the runner's group.
        command.arg(SUPERVISE).arg(&scratch).process_group(0).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn().context("cannot start a supervisor process")?;
        let replies = BufReader::new(process.stdout.take().expect("it is piped"));
        let supervisor = Supervisor { process, replies, scratch, limits, interrupt };
        let created = DirBuilder::new().mode(0o700).create(&supervisor.scratch);
        created.with_context(|| format!("cannot create the folder {}", supervisor.scratch.display()))?;
        Ok(supervisor)
    }

    /// The measurement and the solver's standard output. Fails with [`Interrupted`] if the run is to stop.
    pub fn run(&mut self, solver: &Solver, script: &str, mode: Mode) -> Result<(Measurement, String)> {
        solver.ensure_unchanged()?;
        let problem = self.scratch.join(PROBLEM);
        // Overwriting would make some file systems flush the old contents first.
        let _ = (fs::remove_file(&problem), fs::remove_file(self.scratch.join(OUTPUT)));
        fs::write(&problem, script).with_context(|| format!("cannot write {}", problem.display()))?;
        let is_dialogue = mode == Mode::Dialogue;
        let measurement = self.ask(&Request {
            command: solver.command((!is_dialogue).then_some(&problem)),
            limits: self.limits,
            is_dialogue,
            output_bytes: if mode == Mode::Evidence { 256 << 20 } else { 16 << 20 },
        })?;
        let is_cancelling = |signal| [libc::SIGHUP, libc::SIGINT, libc::SIGKILL, libc::SIGTERM].contains(&signal);
        self.interrupt.sleep(match measurement.end {
            End::Signal(signal) if is_cancelling(signal) => CANCEL_GRACE,
            End::Exit(code) if is_cancelling(code - 128) => CANCEL_GRACE,
            _ => Duration::ZERO,
        })?;
        let output = fs::read(self.scratch.join(OUTPUT)).context("cannot read the solver's output")?;
        Ok((measurement, syntax::decode(output)))
    }

    fn ask(&mut self, request: &Request) -> Result<Measurement> {
        let (mut requests, mut reply) = (self.process.stdin.as_ref().expect("it is piped"), String::new());
        let is_sent = requests.write_all((serde_json::to_string(request)? + "\n").as_bytes()).is_ok();
        if !is_sent
            || !self.interrupt.wait_for(self.replies.get_ref().as_fd())
            || self.replies.read_line(&mut reply)? == 0
        {
            self.interrupt.sleep(CANCEL_GRACE)?;
            bail!("a supervisor process was killed; the same command resumes the run");
        }
        serde_json::from_str::<Result<Measurement, String>>(&reply)?.map_err(|cause| anyhow!(cause))
    }
}

impl Drop for Supervisor<'_> {
    fn drop(&mut self) {
        // Waiting closes its input first, which tells it to clean up.
        let _ = self.process.wait();
        let _ = fs::remove_dir_all(&self.scratch);
    }
}

/// The error of an operation that gave up because of an [`Interrupt`].
#[derive(Debug)]
pub struct Interrupted;

impl fmt::Display for Interrupted {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("interrupted; the same command resumes the run")
    }
}

impl std::error::Error for Interrupted {}

/// Raised by SIGINT or SIGTERM. It is a socket that is never read, so it wakes every thread, and stays raised.
pub struct Interrupt {
    receiver: UnixStream,
    sender: UnixStream,
}

impl Interrupt {
    pub fn install() -> Result<Interrupt> {
        let (receiver, sender) = UnixStream::pair()?;
        for signal in [libc::SIGINT, libc::SIGTERM] {
            signal_hook::low_level::pipe::register(signal, sender.try_clone()?)?;
        }
        Ok(Interrupt { receiver, sender })
    }

    pub fn raise(&self) {
        let _ = (&self.sender).write(&[0]);
    }

    fn watch(&self) -> Watch<'_> {
        Watch::Readable(self.receiver.as_fd())
    }

    pub fn sleep(&self, duration: Duration) -> Result<(), Interrupted> {
        let start = Instant::now();
        while system::poll([self.watch()], duration.saturating_sub(start.elapsed())) == [false] {
            if start.elapsed() >= duration {
                return Ok(());
            }
        }
        Err(Interrupted)
    }

    /// Waits until the file can be read. False if the interrupt came first.
    fn wait_for(&self, file: BorrowedFd) -> bool {
        loop {
            match system::poll([self.watch(), Watch::Readable(file)], Duration::MAX) {
                [false, false] => {}
                [interrupted, _] => return !interrupted,
            }
        }
    }
}
