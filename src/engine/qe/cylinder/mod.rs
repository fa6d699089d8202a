//! Partial cylindrical decomposition, built as a covering (Ábrahám et al., 2021; Kremer and Nalbach, 2024).
//!
//! Nothing is projected in advance. A sample is lifted until the formula has a value. Only the atoms that gave
//! the value are projected, one level down, and the cell that they bound needs no further sample.

mod circuit;
mod cover;
mod order;
mod piece;
mod tour;

use std::rc::Rc;

pub use tour::{Findings, Probe};

use self::circuit::Circuit;
use self::cover::Cover;
use self::piece::{Kept, Piece, Verdict, project};
use super::formula::{Formula, Formulas};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::nra_cell::{Invariant, PolyId, Sample};
use crate::poly::{Algebraic, Line, Var};

/// The count of infinitely many solutions.
pub const INFINITE: u64 = u64::MAX;

/// The search recurses once for each variable.
const MAX_VARS: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binder {
    Exists,
    Forall,
    /// The value is the number of solutions. It does not mix with the other two.
    Count,
}

/// A formula under a prefix of blocks, the outermost first.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Prenex {
    pub blocks: Vec<(Binder, Vec<Var>)>,
    pub matrix: Formula,
}

impl Prenex {
    pub fn free_vars(&self, store: &Formulas) -> Vec<Var> {
        let is_free = |var: &Var| self.blocks.iter().all(|block| !block.1.contains(var));
        store.vars(self.matrix).into_iter().filter(is_free).collect()
    }
}

/// A value of a variable, with the polynomial and line that it was taken as a root of.
type Coordinate = (Var, Algebraic, Option<(PolyId, Rc<Line>)>);

type Solution = Vec<(Var, Algebraic)>;

/// The search in one order of the variables.
pub struct Search {
    /// The free variables, and then the bound ones.
    pub order: Vec<Var>,
    binders: Vec<Binder>,
    matrix: Circuit,
    path: Vec<Coordinate>,
    /// By the values of the free variables. Later tours, and those that start again, meet many of the same points.
    verdicts: HashMap<Vec<Algebraic>, Verdict>,
    /// The isolated solutions that counting has met, if they are asked for.
    solutions: Option<Vec<Solution>>,
}

impl Search {
    /// Each `variant` stands for an order of the variables within the blocks.
    pub fn new(store: &Formulas, problem: &Prenex, variant: u64) -> Result<Search, Stop> {
        let order = order::order(store, problem, variant);
        if order.len() > MAX_VARS {
            return Err(Stop::Incomplete("too many variables for a cylindrical decomposition"));
        }
        let binders = problem.blocks.iter().flat_map(|(binder, vars)| vars.iter().map(|_| *binder)).collect();
        let matrix = Circuit::new(store, problem.matrix, &order);
        Ok(Search { order, binders, matrix, path: Vec::new(), verdicts: HashMap::default(), solutions: None })
    }

    pub fn free(&self) -> &[Var] {
        &self.order[..self.order.len() - self.binders.len()]
    }

    fn restart(&mut self, store: &mut Formulas) {
        self.path.clear();
        store.reset_sample();
    }

    /// The value of a problem without free variables. If its first block is existential and it is true, the
    /// sample is left at a witness.
    pub fn decide(&mut self, store: &mut Formulas, budget: &Budget) -> Result<u64, Stop> {
        self.restart(store);
        Ok(self.value(&mut store.sample, budget)?.value)
    }

    /// The solutions of a counting problem without free variables, or `None` if there are infinitely many.
    pub fn solutions(&mut self, store: &mut Formulas, budget: &Budget) -> Result<Option<Vec<Solution>>, Stop> {
        self.solutions = Some(Vec::new());
        let count = self.decide(store, budget)?;
        Ok(self.solutions.take().filter(|_| count != INFINITE))
    }

    /// The verdict of the matrix alone, if the variables assigned so far give it one.
    fn settled(&mut self, sample: &mut Sample, budget: &Budget) -> Result<Option<Verdict>, Stop> {
        let mut verdict = self.matrix.evaluate(sample, budget)?;
        if let Some(Verdict { value: value @ 1, .. }) = &mut verdict {
            if self.binders.last() == Some(&Binder::Count) && self.path.len() < self.order.len() {
                *value = INFINITE;
            } else if let Some(solutions) = &mut self.solutions {
                solutions.push(self.path.iter().map(|(var, value, _)| (*var, value.clone())).collect());
            }
        }
        Ok(verdict)
    }

    /// Assigns the next variable in a gap of its cover, and returns the piece on which the verdict above holds.
    fn next_piece(
        &mut self,
        sample: &mut Sample,
        cover: &Cover,
        budget: &Budget,
        above: impl FnOnce(&mut Search, &mut Sample) -> Result<Verdict, Stop>,
    ) -> Result<Option<Piece>, Stop> {
        budget.spend(150)?;
        let var = self.order[self.path.len()];
        let Some((point, poly)) = cover.next_point(budget)? else { return Ok(None) };
        let origin = poly.map(|poly| Ok((poly, sample.line(poly, var, budget)?))).transpose()?;
        let value = Algebraic::new(&point, budget)?;
        sample.set_value(var, value.clone(), origin.as_ref().map(|origin| &*origin.1), budget)?;
        sample.assign(var);
        self.path.push((var, value, origin));
        let verdict = above(self, sample)?;
        let piece = Piece::around(sample, var, verdict, budget)?;
        self.path.pop();
        sample.unassign_last();
        Ok(Some(piece))
    }

    /// What must be invariant below the next variable for these pieces of its line to persist.
    fn project(&self, sample: &mut Sample, pieces: &[Piece], budget: &Budget) -> Result<Kept, Stop> {
        // A root is taken only when all around it is covered. Above roots alone, a cell of one point is enough.
        let roots = self.path.iter().map(|(_, _, origin)| origin.as_ref().map(|origin| (origin.0, Invariant::Sign)));
        roots.collect::<Option<_>>().map_or_else(|| project(sample, self.order[self.path.len()], pieces, budget), Ok)
    }

    /// The verdict on the rest of the prefix. The free variables are all assigned.
    fn value(&mut self, sample: &mut Sample, budget: &Budget) -> Result<Verdict, Stop> {
        if let Some(verdict) = self.settled(sample, budget)? {
            return Ok(verdict);
        }
        let binder = self.binders[self.path.len() - self.free().len()];
        let mut cover = Cover::new();
        while let Some(piece) =
            self.next_piece(sample, &cover, budget, |search, sample| search.value(sample, budget))?
        {
            let decisive = match (binder, piece.verdict.value) {
                (Binder::Exists, 1) => 1,
                (Binder::Forall, 0) => 0,
                (Binder::Count, count) if count == INFINITE || (count > 0 && !piece.level.is_section) => INFINITE,
                _ => {
                    cover.add(piece, budget)?;
                    continue;
                }
            };
            return Ok(Verdict { value: decisive, kept: self.project(sample, &[piece], budget)?, closed: false });
        }
        let pieces = cover.chain(budget)?;
        let total: u64 = pieces.iter().map(|piece| piece.verdict.value).sum();
        let closed = pieces.iter().all(|piece| piece.verdict.closed) && (binder != Binder::Count || total == 0);
        let value = if binder == Binder::Forall { 1 } else { total };
        Ok(Verdict { value, kept: self.project(sample, &pieces, budget)?, closed })
    }
}
