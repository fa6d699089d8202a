//! Queries in the logic `HORN`, and the commands that ask about them.

use super::session::Reply;
use super::syntax::{Expr, Items};
use super::{Result, Session};

impl Session {
    /// `None` if the command is not one of these.
    pub(super) fn horn_command(&mut self, _name: Expr, _items: Items) -> Option<Result<Reply>> {
        None
    }
}

/// What the last Horn query found.
#[derive(Default)]
pub(super) struct Findings {}

impl Session {
    /// `None` if the assertions are not to be read as Horn clauses.
    pub(super) fn check_horn(&mut self, _assumptions: &[crate::term::Term]) -> Option<crate::solver::Answer> {
        self.horn = Findings::default();
        None
    }

    /// The reply to `get-model`, if the last query, which answered `sat`, was a Horn query.
    pub(super) fn horn_model(&self) -> Option<String> {
        let _ = (&self.horn, &self.logic, self.term_text(crate::term::Term::TRUE, &[]));
        None
    }
}
