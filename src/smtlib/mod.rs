//! The SMT-LIB 2 front end: reads commands, builds terms, and replies.

mod bounds;
mod channels;
mod cores;
mod declare;
mod elaborate;
mod embed;
mod encoding;
mod function;
mod horn;
mod lambda;
mod limits;
mod literals;
mod models;
mod options;
mod print;
mod qe;
mod query;
mod reader;
mod refusal;
mod scoped;
mod session;
mod sorts;
mod spelling;
mod stack;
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
pub(crate) use symbols::Symbols;
pub(crate) use valuation::Valuation;

/// Why a command failed.
#[derive(Debug)]
struct Error {
    /// In bytes from the start of the command.
    offset: usize,
    cause: String,
    /// Whether the commands that follow can mean only one thing, with this one or without it.
    is_harmless: bool,
}

impl Error {
    fn new(offset: usize, cause: impl Into<String>) -> Error {
        Error { offset, cause: cause.into(), is_harmless: false }
    }

    fn harmless_if(self, is_harmless: bool) -> Error {
        Error { is_harmless, ..self }
    }

    fn suggesting(self, spelling: Option<impl std::fmt::Display>) -> Error {
        match spelling {
            Some(spelling) => Error { cause: format!("{}; did you mean '{spelling}'?", self.cause), ..self },
            None => self,
        }
    }
}

type Result<T> = std::result::Result<T, Error>;

/// The result of work that a limit may stop.
type Limited<T> = std::result::Result<T, crate::base::budget::Stop>;
