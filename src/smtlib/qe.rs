//! `get-qe`, `classify-roots` and `isolate-roots`.

use super::session::Reply;
use super::syntax::{Expr, Items};
use super::{Result, Session};

impl Session {
    /// `None` if the command is not one of these.
    pub(super) fn qe_command(&mut self, _name: Expr, _items: Items) -> Option<Result<Reply>> {
        None
    }
}
