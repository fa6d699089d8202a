//! Runs any bytes as a script. From the root of the repository:
//!
//!     mkdir -p .fuzz/corpus/session
//!     cp tests/smtlib/*.smt2 tests/clients/*.smt2 examples/*.smt2 .fuzz/corpus/session
//!     cargo fuzz run --fuzz-dir .fuzz --dev --sanitizer none session -- \
//!         -dict=.fuzz/smtlib.dict -max_len=2048 -timeout=20 -max_total_time=3600
//!
//! A finding is a panic, also one that the solver would catch; an internal error in the log; a reply that is no UTF-8;
//! or a script that outlasts `-timeout`, though each of its queries is interrupted.
#![no_main]

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use cellring::{Interrupter, Options, Session};
use libfuzzer_sys::{Corpus, fuzz_mutator, fuzz_target, fuzzer_mutate};

const QUERY_TIME: Duration = Duration::from_millis(4);
/// A script can lift its own timeout, or have many queries. After this long, they are interrupted.
const SCRIPT_TIME: Duration = Duration::from_millis(8);
const TICK: Duration = Duration::from_millis(1);

/// The running script, and the time that it has left.
static WATCHED: Mutex<Option<(Interrupter, Duration)>> = Mutex::new(None);

fn watch() {
    loop {
        thread::sleep(TICK);
        if let Some((interrupter, left)) = &mut *WATCHED.lock().unwrap() {
            *left = left.saturating_sub(TICK);
            if left.is_zero() {
                interrupter.interrupt();
            }
        }
    }
}

/// The library logs an error only for a fault of its own. libFuzzer's panic hook aborts before anything can catch it.
struct PanicOnError;

impl log::Log for PanicOnError {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.level() == log::Level::Error
    }

    fn log(&self, record: &log::Record) {
        assert!(!self.enabled(record.metadata()), "{}", record.args());
    }

    fn flush(&self) {}
}

/// Delivers at most `most` bytes at a time.
struct Pipe<'a> {
    rest: &'a [u8],
    most: usize,
}

impl Read for Pipe<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = buffer.len().min(self.most);
        self.rest.read(&mut buffer[..count])
    }
}

fuzz_target!(
    init: {
        log::set_logger(&PanicOnError).unwrap();
        log::set_max_level(log::LevelFilter::Error);
        thread::spawn(watch);
    },
    |script: &[u8]| -> Corpus {
        // What threads find does not repeat, and an output channel would write to any file.
        if [&b":jobs"[..], b"-channel"].iter().any(|word| script.windows(word.len()).any(|part| part == *word)) {
            return Corpus::Reject;
        }
        let mut options = Options::default();
        // The engines take most of the time, so only every fourth script reaches them.
        options.timeout = Some(if script.len().is_multiple_of(4) { QUERY_TIME } else { Duration::ZERO });
        let (mut session, mut replies) = (Session::new(options), Vec::new());
        *WATCHED.lock().unwrap() = Some((session.interrupter(), SCRIPT_TIME));
        session.run(Pipe { rest: script, most: 1 + script.len() / 4 % 256 }, &mut replies).unwrap();
        assert!(std::str::from_utf8(&replies).is_ok());
        Corpus::Keep
    }
);

/// Where the lists and the words are, with how deep each lies. Quotes and comments are taken for words.
fn expressions(script: &[u8]) -> Vec<(Range<usize>, usize)> {
    let (mut found, mut open, mut word) = (Vec::new(), Vec::new(), 0);
    for (at, &byte) in script.iter().enumerate().filter(|(_, byte)| b"() \n".contains(byte)) {
        found.extend((word < at).then_some((word..at, open.len())));
        word = at + 1;
        match byte {
            b'(' => open.push(at),
            b')' => found.extend(open.pop().map(|start| (start..at + 1, open.len()))),
            _ => {}
        }
    }
    found
}

// Most changes to bytes break the syntax. So half of the changes copy, replace or drop a whole expression.
fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let mut rng = fastrand::Rng::with_seed(seed.into());
    let all = if rng.bool() { expressions(&data[..size]) } else { Vec::new() };
    let Some((target, depth)) = rng.choice(&all).cloned() else { return fuzzer_mutate(data, size, most) };
    // A command stands for a command, and the head of a list for a head.
    let role = |place: &Range<usize>, depth: usize| (depth.min(2), place.start > 0 && data[place.start - 1] == b'(');
    let alike: Vec<_> = all.iter().filter(|(place, level)| role(place, *level) == role(&target, depth)).collect();
    let source = &data[alike[rng.usize(..alike.len())].0.clone()];
    let middle = match rng.u8(..6) {
        0 => Vec::new(),
        1 | 2 => [source, b" ", &data[target.clone()]].concat(),
        _ => source.to_vec(),
    };
    let script = [&data[..target.start], &middle, &data[target.end..size]].concat();
    let size = script.len().min(most);
    data[..size].copy_from_slice(&script[..size]);
    size
});
