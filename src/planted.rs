//! Faults that a test can put into the engines of its own thread, to show that the audits catch them.

use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// `x / x` becomes 1, though `x` may be zero.
    Rewrite,
    /// A reduction loses its lowest term.
    Reduction,
    /// CaDiCaL's "satisfiable" is read as "unsatisfiable".
    SatStatus,
    /// The gate solver learns only the first literal of each clause.
    LearnedClause,
    /// The simplex leaves a bound out of its conflict.
    Explanation,
    /// An NLSAT lemma lacks the bounds of its cell.
    Cell,
    /// An NLSAT lemma lacks the bounds of its box.
    Box,
    /// A congruence conflict joins the last equation of one path with the first of the next.
    Shortcut,
    /// A product of words is taken never to wrap.
    Wrap,
}

thread_local!(static PLANTED: Cell<Option<Fault>> = const { Cell::new(None) });

impl Fault {
    pub fn is_planted(self) -> bool {
        PLANTED.get() == Some(self)
    }

    pub fn during<T>(self, run: impl FnOnce() -> T) -> T {
        PLANTED.set(Some(self));
        let result = run();
        PLANTED.set(None);
        result
    }
}
