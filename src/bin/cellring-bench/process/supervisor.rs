//! The inside of a supervisor process: it takes requests on standard input, and runs and measures them one by one.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::dialogue::Dialogue;
use super::system::{self, Watch};
use super::tree::Tree;
use super::{End, Interrupt, Measurement, OUTPUT, PROBLEM, Request};
use crate::store::{Limits, Times};

/// Short runs are sampled often, and long ones ever more rarely, between these bounds.
const SAMPLE_INTERVALS: (Duration, Duration) = (Duration::from_millis(10), Duration::from_millis(50));

/// The step in which the CPU time of a living process is counted.
const TICK: Duration = Duration::from_millis(10);

const KEPT_DIAGNOSTIC_BYTES: usize = 400;

/// Serves until the runner closes the pipe or dies, and then removes the scratch folder.
pub fn serve(scratch: &Path) -> Result<()> {
    let served = Supervisor::new(scratch).and_then(|supervisor| supervisor.serve());
    let _ = fs::remove_dir_all(scratch);
    served
}

struct Supervisor<'a> {
    scratch: &'a Path,
    interrupt: Interrupt,
    /// Gets a byte when a child ends.
    child_signals: UnixStream,
}

impl<'a> Supervisor<'a> {
    fn new(scratch: &'a Path) -> Result<Self> {
        system::adopt_orphans();
        let (child_signals, sender) = UnixStream::pair()?;
        child_signals.set_nonblocking(true)?;
        signal_hook::low_level::pipe::register(libc::SIGCHLD, sender)?;
        Ok(Supervisor { scratch, interrupt: Interrupt::install()?, child_signals })
    }

    fn serve(&self) -> Result<()> {
        let mut line = String::new();
        while self.interrupt.wait_for(io::stdin().as_fd()) && io::stdin().read_line(&mut line)? > 0 {
            let request = serde_json::from_str(&std::mem::take(&mut line))?;
            let Some(reply) = self.measure(&request).map_err(|error| format!("{error:#}")).transpose() else { break };
            if writeln!(io::stdout(), "{}", serde_json::to_string(&reply)?).is_err() {
                break;
            }
        }
        Ok(())
    }

    /// `None` if the runner is gone or wants to stop. No process outlives the call.
    fn measure(&self, request: &Request) -> Result<Option<Measurement>> {
        let (program, arguments) = request.command.split_first().context("the command is empty")?;
        let mut command = Command::new(program);
        let input = if request.is_dialogue { Stdio::piped() } else { Stdio::null() };
        command.args(arguments).stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped());
        system::confine(&mut command, request.limits.cpu);
        let start = Instant::now();
        let child = command.spawn().with_context(|| format!("cannot start {}", program.display()))?;
        let mut tree = Tree::new(child.id());
        let measurement = self.follow(request, child, &mut tree, start);
        if !matches!(measurement, Ok(Some(_))) {
            tree.kill();
        }
        measurement
    }

    fn follow(
        &self,
        request: &Request,
        mut child: Child,
        tree: &mut Tree,
        start: Instant,
    ) -> Result<Option<Measurement>> {
        // Read only now, since the kernel counts this process's size at the fork toward the child's peak.
        let script = if request.is_dialogue { fs::read_to_string(self.scratch.join(PROBLEM))? } else { String::new() };
        let mut streams = Streams::new(&mut child, &script, File::create(self.scratch.join(OUTPUT))?)?;
        let (runner, mut next_sample) = (io::stdin(), SAMPLE_INTERVALS.0);
        let (mut last_answer, mut answer_sampled) = (None, Duration::ZERO);
        let stopped = loop {
            let watches = [
                self.interrupt.watch(),
                Watch::Readable(runner.as_fd()),
                Watch::Readable(self.child_signals.as_fd()),
                streams.replies.watch(),
                streams.diagnostics.watch(),
                streams.dialogue.as_ref().map_or(Watch::Nothing, Dialogue::watch),
            ];
            let [interrupted, abandoned, child_ended, ready @ ..] =
                system::poll(watches, next_sample.saturating_sub(start.elapsed()));
            if interrupted || abandoned {
                return Ok(None);
            }
            let woken = start.elapsed();
            streams.transfer(ready)?;
            if streams.take_decision() {
                // A sample for each answer would slow a dialogue of many easy queries.
                if woken >= answer_sampled + TICK {
                    tree.sample();
                    answer_sampled = woken;
                }
                last_answer = Some((woken, tree.cpu()));
            }
            if child_ended {
                let _ = (&self.child_signals).read(&mut [0; 256]);
                tree.reap();
            }
            let elapsed = start.elapsed();
            if let Some(status) = tree.status {
                break status.code().map_or(End::Signal(status.signal().unwrap_or(0)), End::Exit);
            } else if let Some(end) = streams.fault(request.output_bytes) {
                break end;
            } else if elapsed >= next_sample {
                tree.sample();
                if let Some(end) = passed_limit(&request.limits, tree, elapsed) {
                    break end;
                }
                next_sample = elapsed + (elapsed / 10).clamp(SAMPLE_INTERVALS.0, SAMPLE_INTERVALS.1);
            }
        };
        let wall = start.elapsed();
        tree.kill();
        while streams.fault(request.output_bytes).is_none() && streams.transfer([true, true, false])? {}
        let end = passed_limit(&request.limits, tree, wall).or(streams.fault(request.output_bytes)).unwrap_or(stopped);
        if streams.take_decision() {
            last_answer = Some((wall, tree.cpu()));
        }
        // If the end came within a tick of the answer, its exact count is nearer than the sample.
        let last_answer = last_answer
            .map(|(at, cpu)| Times { cpu: if wall < at + TICK { tree.cpu() } else { cpu }, wall: at.as_secs_f64() });
        let diagnostics = streams.finish()?;
        Ok(Some(Measurement {
            end,
            cpu: tree.cpu(),
            wall: wall.as_secs_f64(),
            peak_bytes: tree.peak_bytes,
            last_answer,
            diagnostics,
        }))
    }
}

fn passed_limit(limits: &Limits, tree: &Tree, wall: Duration) -> Option<End> {
    if tree.peak_bytes > limits.megabytes.saturating_mul(1 << 20) {
        Some(End::Memout)
    } else {
        (tree.cpu() > limits.cpu || wall.as_secs_f64() > limits.wall).then_some(End::Timeout)
    }
}

/// The reading end of a pipe, until it is closed. It does not block.
struct Pipe(Option<File>);

impl Pipe {
    fn new(end: Option<impl Into<OwnedFd>>) -> io::Result<Pipe> {
        let file = end.map(|end| File::from(end.into()));
        file.iter().try_for_each(|file| system::set_nonblocking(file.as_fd()))?;
        Ok(Pipe(file))
    }

    fn watch(&self) -> Watch<'_> {
        self.0.as_ref().map_or(Watch::Nothing, |file| Watch::Readable(file.as_fd()))
    }

    fn read<'b>(&mut self, buffer: &'b mut [u8]) -> &'b [u8] {
        match self.0.as_mut().map(|file| file.read(buffer)) {
            Some(Ok(count @ 1..)) => return &buffer[..count],
            Some(Err(error)) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            _ => self.0 = None,
        }
        &[]
    }
}

/// The solver's three standard streams.
struct Streams<'a> {
    dialogue: Option<Dialogue<'a>>,
    replies: Pipe,
    diagnostics: Pipe,
    output: File,
    output_bytes: usize,
    last_diagnostics: Vec<u8>,
    buffer: Vec<u8>,
}

impl<'a> Streams<'a> {
    fn new(child: &mut Child, script: &'a str, output: File) -> io::Result<Self> {
        child.stdin.iter().try_for_each(|pipe| system::set_nonblocking(pipe.as_fd()))?;
        Ok(Streams {
            dialogue: child.stdin.take().map(|pipe| Dialogue::new(script, pipe)),
            replies: Pipe::new(child.stdout.take())?,
            diagnostics: Pipe::new(child.stderr.take())?,
            output,
            output_bytes: 0,
            last_diagnostics: Vec::new(),
            buffer: vec![0; 1 << 16],
        })
    }

    /// Moves one piece along each stream that is ready. Whether anything was read.
    fn transfer(&mut self, [replies, diagnostics, commands]: [bool; 3]) -> io::Result<bool> {
        if let Some(dialogue) = self.dialogue.as_mut().filter(|_| commands) {
            dialogue.send();
        }
        let piece = if replies { self.replies.read(&mut self.buffer) } else { &[] };
        let has_replied = !piece.is_empty();
        if let Some(dialogue) = &mut self.dialogue {
            dialogue.receive(piece);
            self.output_bytes = dialogue.backlog();
        } else {
            self.output.write_all(piece)?;
            self.output_bytes += piece.len();
        }
        let piece = if diagnostics { self.diagnostics.read(&mut self.buffer) } else { &[] };
        self.last_diagnostics.extend_from_slice(piece);
        self.last_diagnostics.drain(..self.last_diagnostics.len().saturating_sub(KEPT_DIAGNOSTIC_BYTES));
        Ok(has_replied || !piece.is_empty())
    }

    /// Whether a dialogue got a `sat` or `unsat` since the last call.
    fn take_decision(&mut self) -> bool {
        self.dialogue.as_mut().is_some_and(|dialogue| std::mem::take(&mut dialogue.has_decided))
    }

    fn fault(&self, allowed_bytes: usize) -> Option<End> {
        if self.dialogue.as_ref().is_some_and(|dialogue| dialogue.is_broken) {
            Some(End::BadReply)
        } else {
            (self.output_bytes > allowed_bytes).then_some(End::Flood)
        }
    }

    /// Completes the output file, and gives the end of standard error.
    fn finish(mut self) -> io::Result<String> {
        if let Some(dialogue) = &self.dialogue {
            self.output.write_all(dialogue.transcript.as_bytes())?;
        }
        Ok(String::from_utf8_lossy(&self.last_diagnostics).trim().into())
    }
}
