//! The `cellring` program.

mod environment;
mod flags;
mod output;
mod peers;
#[path = "../shared/mod.rs"]
mod shared;
mod signals;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::exit;

use cellring::Session;
use clap::ArgMatches;
use clap::error::{ContextKind, ErrorKind};
use output::Replies;
use peers::{Foreign, Peer};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Polynomial algorithms recurse over variables. Only the part of the stack that is used takes memory.
const STACK_BYTES: usize = 256 << 20;

/// Ends the process if a flag is refused.
fn apply_foreign(foreign: &[Foreign], session: &mut Session, peer: Option<Peer>) {
    for flag in foreign {
        let Err(cause) = flag.apply(session, peer) else { continue };
        let mut command = flags::command_line();
        match command.try_get_matches_from_mut(["cellring", &flag.written]) {
            Err(misspelt) if misspelt.get(ContextKind::SuggestedArg).is_some() && peer.is_none() => misspelt.exit(),
            _ => command.error(ErrorKind::UnknownArgument, format!("cannot use '{}': {cause}", flag.written)).exit(),
        }
    }
}

/// Ends the process without freeing the session, which would only take time.
fn run(arguments: &ArgMatches, peer: Option<Peer>, foreign: &[Foreign]) -> ! {
    let mut session = Session::new(flags::options(arguments));
    if let Some(dialect) = arguments.get_one::<String>("dialect").map(String::as_str).or(peer.map(Peer::dialect)) {
        session.set_option("dialect", dialect).expect("the library has each dialect");
    }
    apply_foreign(foreign, &mut session, peer);
    let path = arguments.get_one::<PathBuf>("FILE").filter(|&path| path != Path::new("-"));
    signals::interrupt_queries(session.interrupter(), path.is_none());
    let mut replies = Replies::default();
    let result = match path {
        Some(path) if path.is_dir() => {
            Err(io::Error::other("it is a folder, not a script; cellring-bench runs folders"))
        }
        Some(path) => shared::compressed::open(path).and_then(|file| session.run(file, &mut replies)),
        None => session.run(io::stdin().lock(), &mut replies),
    };
    match result {
        Err(error) if replies.has_failed && error.kind() != io::ErrorKind::BrokenPipe => {
            writeln!(io::stderr(), "cellring: cannot write the replies to standard output: {error}").ok();
            exit(1)
        }
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let source = path.map_or("standard input".to_string(), |path| format!("'{}'", path.display()));
            let is_cut = error.kind() == io::ErrorKind::UnexpectedEof;
            let cause = if is_cut { "the compressed data is cut short".to_string() } else { error.to_string() };
            let reply = format!("(error \"{}\")", format!("cannot run {source}: {cause}").replace('"', "\"\""));
            if writeln!(io::stdout(), "{reply}").is_err() {
                log::error!("{reply}");
            }
            exit(1)
        }
        _ => exit(i32::from(session.failed_commands() > 0)),
    }
}

fn main() {
    environment::forget_cadical_settings();
    let words: Vec<OsString> = std::env::args_os().collect();
    let (command, peer) = (flags::command_line(), words.first().and_then(|name| Peer::named(Path::new(name))));
    let (own, foreign) = peers::split(words, &command, peer);
    let arguments = command.try_get_matches_from(own).unwrap_or_else(|error| {
        // The value of a misspelt flag was taken for the file, so that flag is the one to name.
        if peer.is_none() {
            apply_foreign(&foreign, &mut Session::new(Default::default()), peer);
        }
        error.exit()
    });
    shared::manuals::print_if_asked(&arguments, flags::command_line);
    // Several clients read standard error as part of the replies.
    env_logger::init_from_env(env_logger::Env::default().default_filter_or(if peer.is_some() {
        "off"
    } else {
        "error"
    }));
    if peer.is_some() {
        std::panic::set_hook(Box::new(|panic| log::error!("{panic}")));
    }
    let run = || run(&arguments, peer, &foreign);
    std::thread::scope(|scope| {
        if std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run).is_err() {
            run();
        }
    });
}
