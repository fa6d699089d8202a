//! The SMT-LIB 2 front end: reads commands, builds terms, and replies.

mod bounds;
mod call;
mod declare;
mod elaborate;
mod elementary;
mod embed;
mod encoding;
mod extensions;
mod function;
mod horn;
mod lambda;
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
mod tuning;
mod unsupported;
mod valuation;
mod values;

pub(crate) use embed::{parse_rational, value_text};
pub use session::Session;
pub(crate) use valuation::Valuation;

/// Why a command failed.
#[derive(Debug)]
struct Error {
    /// In bytes from the start of the command.
    offset: usize,
    cause: String,
}

type Result<T> = std::result::Result<T, Error>;
