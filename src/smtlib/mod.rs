//! The SMT-LIB 2 front end: reads commands, builds terms, and replies.

mod bounds;
mod declare;
mod elaborate;
mod elementary;
mod horn;
mod operators;
mod options;
mod print;
mod qe;
mod reader;
mod replies;
mod session;
mod sorts;
mod symbols;
mod syntax;
#[cfg(test)]
mod tests;

pub use session::Session;

/// Why a command failed.
#[derive(Debug)]
struct Error {
    /// In bytes from the start of the command.
    offset: usize,
    cause: String,
}

type Result<T> = std::result::Result<T, Error>;
