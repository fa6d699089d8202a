//! The `cellring` program.

mod flags;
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
use clap::error::ErrorKind;
use peers::{Foreign, Peer};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Polynomial algorithms recurse over variables. Only the part of the stack that is used takes memory.
const STACK_BYTES: usize = 256 << 20;

/// Ends the process if a flag is refused.
fn session(arguments: &ArgMatches, peer: Option<Peer>, foreign: &[Foreign]) -> Session {
    let mut session = Session::new(flags::options(arguments));
    if let Some(dialect) = arguments.get_one::<String>("dialect").map(String::as_str).or(peer.map(Peer::dialect)) {
        session.set_option("dialect", dialect).expect("the library has each dialect");
    }
    for flag in foreign {
        if let Err(cause) = flag.apply(&mut session, peer) {
            let message = format!("cannot use '{}': {cause}", flag.written);
            flags::command_line().error(ErrorKind::UnknownArgument, message).exit();
        }
    }
    session
}

/// Ends the process without freeing the session, which would only take time.
fn run(arguments: &ArgMatches, peer: Option<Peer>, foreign: &[Foreign]) -> ! {
    let mut session = session(arguments, peer, foreign);
    let path = arguments.get_one::<PathBuf>("FILE").filter(|&path| path != Path::new("-"));
    signals::interrupt_queries(session.interrupter(), path.is_none());
    let result = match path {
        Some(path) if path.is_dir() => {
            Err(io::Error::other("it is a folder, not a script; cellring-bench runs folders"))
        }
        Some(path) => shared::compressed::open(path).and_then(|file| session.run(file, io::stdout())),
        None => session.run(io::stdin().lock(), io::stdout()),
    };
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let source = path.map_or("standard input".to_string(), |path| format!("'{}'", path.display()));
            let reply = format!("(error \"{}\")", format!("cannot run {source}: {error}").replace('"', "\"\""));
            if writeln!(io::stdout(), "{reply}").is_err() {
                log::error!("{reply}");
            }
            exit(1)
        }
        _ => exit(i32::from(session.failed_commands() > 0)),
    }
}

fn main() {
    let words: Vec<OsString> = std::env::args_os().collect();
    let (command, peer) = (flags::command_line(), words.first().and_then(|name| Peer::named(Path::new(name))));
    let (own, foreign) = peers::split(words, &command, peer);
    let arguments = command.get_matches_from(own);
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
