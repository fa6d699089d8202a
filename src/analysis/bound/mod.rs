//! Bounds on terms, and refutation by them.

mod search;
pub mod symbolic;

use crate::engine::cone::DEFAULT_DEPTH;
use crate::num::{Int, Rational};
use crate::term::Term;

#[derive(Clone, Debug)]
pub struct BoundsQuery {
    /// Of sort `Int` or `Real`, as are the variables.
    pub term: Term,
    /// The variables that a bound may use. Without any, the bounds are numbers.
    pub over: Vec<Term>,
    /// From 1 to `MAX_DEPTH`.
    pub depth: u32,
    /// Positive.
    pub precision: Rational,
}

impl BoundsQuery {
    pub const MAX_DEPTH: u32 = 16;

    pub fn new(term: Term) -> BoundsQuery {
        let precision = Rational::new(Int::ONE, Int::from(1_000_000));
        BoundsQuery { term, over: Vec::new(), depth: DEFAULT_DEPTH, precision }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bounds {
    /// The assertions have no model.
    Contradictory,
    /// Weak bounds, the simplest first.
    Found { lower: Vec<Term>, upper: Vec<Term> },
}
