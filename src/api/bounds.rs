//! Bounds on a term under the assertions.

use super::{Number, Result, Solver, Term};
use crate::Error;
use crate::analysis::bound::{self, BoundsQuery};
use crate::term::{self, Op, Sort};

/// What [`Solver::bounds`] is to look for. The default asks for numbers.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BoundsOptions {
    /// The constants that a bound may use.
    pub over: Vec<Term>,
    /// How many inequalities may be multiplied together, from 1 to 16. The default is 3.
    pub depth: Option<u32>,
    /// How near to the infimum or supremum a numeric bound need come. The default is a millionth.
    pub precision: Option<Number>,
}

/// The result of [`Solver::bounds`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bounds {
    /// The assertions have no model.
    Contradictory,
    /// Bounds that hold in every model and may be reached, the simplest first. A side is empty if none was found.
    #[non_exhaustive]
    Found {
        /// Terms that are at most the given one.
        lower: Vec<Term>,
        /// Terms that are at least the given one.
        upper: Vec<Term>,
    },
}

impl Solver {
    /// How small and how large an integer or real term can be. If a limit is reached, these are the bounds so far.
    ///
    /// ```
    /// use cellring::{Bounds, BoundsOptions, Solver, Sort};
    ///
    /// let mut solver = Solver::default();
    /// solver.declare("amount", Sort::Int)?;
    /// let mut options = BoundsOptions::default();
    /// options.over.push(solver.declare("parts", Sort::Int)?);
    /// solver.assert(solver.parse("(> parts 0)")?)?;
    /// let left_over = solver.parse("(- amount (* parts (div amount parts)))")?;
    /// let Bounds::Found { lower, upper, .. } = solver.bounds(left_over, &options)? else { panic!("no bounds") };
    /// assert_eq!(lower, [solver.number(0)?]);
    /// assert_eq!(solver.text(upper[0])?, "(- parts 1)");
    ///
    /// options.over.push(left_over);
    /// assert!(solver.bounds(left_over, &options).is_err());
    /// # Ok::<(), cellring::Error>(())
    /// ```
    pub fn bounds(&mut self, term: Term, options: &BoundsOptions) -> Result<Bounds> {
        let mut query = BoundsQuery::new(self.numeric(term)?);
        query.over = options.over.iter().map(|&var| self.numeric(var)).collect::<Result<_>>()?;
        if let Some(place) = query.over.iter().position(|&var| self.core().terms.op(var) != Op::Var) {
            return Err(Error::new(format!("term {} of `over` is no declared constant", place + 1)));
        }
        query.depth = options.depth.unwrap_or(query.depth);
        if !(1..=BoundsQuery::MAX_DEPTH).contains(&query.depth) {
            return Err(Error::new(format!("the depth {} is not from 1 to {}", query.depth, BoundsQuery::MAX_DEPTH)));
        }
        if let Some(precision) = &options.precision {
            let value = precision.0.as_rational().filter(|value| value.is_positive()).cloned();
            query.precision =
                value.ok_or_else(|| Error::new(format!("the precision {precision} is no positive rational")))?;
        }
        let _running = self.interrupter().start();
        let bound::Bounds::Found { lower, upper } = self.core_mut().bounds(&query) else {
            return Ok(Bounds::Contradictory);
        };
        let [lower, upper] = [lower, upper].map(|side| side.into_iter().map(|bound| self.handle(bound)).collect());
        Ok(Bounds::Found { lower, upper })
    }

    fn numeric(&self, handle: Term) -> Result<term::Term> {
        let term = self.own(handle)?;
        let terms = &self.core().terms;
        match terms.sort(term) {
            Sort::Int | Sort::Real => Ok(term),
            sort => Err(Error::new(format!("expected a term of sort Int or Real, found {}", terms.sort_text(sort)))),
        }
    }
}
