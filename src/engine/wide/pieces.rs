//! Bisection of the range of a formula's only variable.
//!
//! On a short piece, conditions and distances of shifts are constant, and a quotient is nearly linear. So the bounds
//! see that an iteration such as Newton's contracts, which they cannot see on the whole range.

use fastrand::Rng;

use super::atoms::{Atoms, Range};
use super::bounds::Effort;
use super::points::{PointSet, Points, model_with};
use super::problem::Problem;
use super::translate::Translator;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::num::Int;
use crate::term::{Model, Op, Outcome, Term, Terms};
use crate::theory::arith::Reading;

/// A piece is halved once its proof takes longer than this, and this much for each term.
const PIECE_WORK: u64 = MILLISECOND;
const WORK_PER_TERM: u64 = 1500;
const EFFORT: Effort = Effort { work: MILLISECOND / 4, detours: 0, doubts_carries: false };
/// 2 to this power is the most pieces that a few seconds refute.
const MAX_PIECE_BITS: u32 = 12;
/// Evaluating this many points takes as long as one proof.
const FEW_VALUES: i64 = 128;

pub struct Pieces {
    var: Term,
    /// Those not yet refuted, the next one last.
    open: Vec<Range>,
    /// The bits of the span of the last piece that needed a proof. Its neighbour will allow little more.
    last_bits: u32,
    most_bits: u32,
}

impl Pieces {
    /// For a problem with one variable that divides or shifts by terms.
    pub fn of(terms: &Terms, problem: &Problem) -> Option<Pieces> {
        let &[var] = &problem.vars[..] else { return None };
        let is_by_term = |&term: &Term| {
            (Op::BvUdiv..=Op::BvAshr).contains(&terms.op(term)) && terms.op(terms.arg(term, 1)) != Op::Const
        };
        let applies = terms.width(var) > 1 && problem.order.iter().any(is_by_term);
        applies.then(|| Pieces {
            var,
            open: vec![Reading::Unsigned.range(terms.width(var))],
            last_bits: 0,
            most_bits: 0,
        })
    }

    /// It resumes after `Stop::Work`.
    pub fn run(
        &mut self,
        terms: &Terms,
        problem: &Problem,
        rng: &mut Rng,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Outcome, Stop> {
        let slice = budget.remaining();
        while let Some(piece) = self.open.last().cloned() {
            budget.spend(0)?;
            stats.add("wide-pieces", 1);
            let (mut points, whole) = (Points::across(terms, self.var, &piece, rng), budget.unsliced());
            let count = piece.span().to_i64().filter(|&span| span < FEW_VALUES).map(|span| span + 1);
            let model = match count {
                Some(count) => self.enumerate(terms, problem, &piece.low, count, &whole)?,
                None => points.model(terms, &problem.assertions, PointSet::FEW, &whole)?,
            };
            if let Some(model) = model {
                return Ok(Outcome::Sat(model));
            }
            // Outside the preconditions, a piece of any length is quickly refuted.
            let is_hard = points.model(terms, &problem.preconditions, PointSet::FEW, &whole)?.is_some();
            // Where the pieces of one binade are too many to finish soon, other engines get most of the time.
            let is_slow = is_hard && self.most_bits > 0 && piece.low.bits() > self.most_bits + MAX_PIECE_BITS;
            if is_slow && budget.remaining() < slice - slice / 8 {
                return Err(Stop::Work);
            }
            let is_refuted = count.is_some()
                || (!is_hard || piece.span().bits() <= self.last_bits + 1)
                    && self.refutes(terms, problem, &piece, points, &whole)?;
            self.open.pop();
            if !is_refuted {
                let middle = middle(&piece);
                self.open.extend([Range::new(middle.clone(), piece.high), Range::new(piece.low, middle - Int::ONE)]);
            } else if is_hard {
                self.last_bits = piece.span().bits();
                self.most_bits = self.most_bits.max(self.last_bits);
            }
        }
        Ok(Outcome::Unsat)
    }

    fn enumerate(
        &self,
        terms: &Terms,
        problem: &Problem,
        first: &Int,
        count: i64,
        budget: &Budget,
    ) -> Result<Option<Model>, Stop> {
        for step in 0..count {
            let model = model_with(terms, self.var, &(first + Int::from(step)));
            if model.satisfies(terms, &problem.assertions, budget)? {
                return Ok(Some(model));
            }
        }
        Ok(None)
    }

    fn refutes(
        &self,
        terms: &Terms,
        problem: &Problem,
        piece: &Range,
        mut points: Points,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let slice = budget.slice(PIECE_WORK + WORK_PER_TERM * problem.order.len() as u64);
        let mut translator = Translator::new(terms, &mut points, Atoms::new(PointSet::FEW, EFFORT, &slice));
        let result = translator.opaque(self.var, piece.clone()).and_then(|word| {
            translator.set_image(self.var, word);
            translator.refutes(problem)
        });
        log::debug!("the piece {piece:?} is refuted: {result:?}");
        Ok(attempt(result)? == Some(true))
    }
}

/// Where the upper half of a piece starts: at the middle of its lengths in bits, or else of its values.
fn middle(piece: &Range) -> Int {
    match (piece.low.bits(), piece.high.bits()) {
        (low, high) if low < high => Int::power_of_two((low + high) / 2),
        _ => &(&piece.low + &piece.high + Int::ONE) >> 1,
    }
}
