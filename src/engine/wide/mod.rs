//! Wide arithmetic by algebra: words as polynomials over the integers, with an atom for each carry and quotient.
//!
//! It proves what arithmetic code claims: that limbs multiply to the whole product, that a result is congruent to its
//! specification, and that nothing overflows. Equations are ideal membership (`congruence`), and inequalities are
//! proved by eliminating atoms (`bounds`). The two call each other, where CryptoLine needs a person to pass facts
//! from one to the other. Sample points say which facts are worth a try.

mod atoms;
mod bitwise;
mod bounds;
mod congruence;
mod floors;
mod formulas;
mod operations;
mod pieces;
mod points;
mod polys;
mod problem;
mod slices;
#[cfg(test)]
mod tests;
mod translate;

use fastrand::Rng;

use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::scheduler::Share;
use crate::base::stats::Stats;
use crate::num::BitVec;
use crate::term::{Op, Outcome, Sort, Term, Terms};
use atoms::Atoms;
use bounds::Effort;
use pieces::Pieces;
use points::{PointSet, Points};
use problem::Problem;
use translate::Translator;

const MAX_WIDTH: u32 = 1 << 14;
/// On narrower products a circuit does as well.
const MIN_WIDTH: u32 = 16;
const MAX_TERMS: usize = 20_000;
/// Each quotient by a term can double the degree of a bound.
const MAX_QUOTIENTS: usize = 16;
/// Code on limbs has a product for about every dozen terms.
const TERMS_PER_PRODUCT: usize = 30;
/// About what a proof takes for each term, where there is one.
const WORK_PER_TERM: u64 = 10_000;
const MAX_FIRST_SLICE: u64 = 50 * MILLISECOND;
/// One of the many proofs on the way to a claim gets this part of a turn.
const PROOFS_PER_TURN: u64 = 64;
const MAX_TURN: u64 = 10_000 * MILLISECOND;
/// How many tries at a proof may run to their end. Every second one allows one more detour.
const MAX_TRIES: u32 = 5;
/// Once it has no proof left to try, the engine looks for a rare fault until it has evaluated this many terms at each point.
const MAX_DRAWN_TERMS: usize = 30_000;
const UNDECIDED: Stop = Stop::Incomplete("the polynomials of the words do not decide the formula");

/// The engine's share of the work, if the formula is arithmetic that multiplies or divides wide words and cuts the results.
pub fn share(terms: &Terms, assertions: &[Term]) -> Option<Share> {
    let order = terms.post_order(assertions);
    let (mut widest, mut vars, mut quotients, mut cuts, mut arithmetic, mut logic) = (0, 0, 0, 0, 0, 0);
    let mut products = 0;
    let is_shift = |factor: &BitVec| factor.is_ones() || factor.count_ones() == 1;
    for &term in order.iter().take(MAX_TERMS) {
        let (op, args, width) = (terms.op(term), terms.args(term), terms.width(term));
        let is_plain = args.iter().all(|&arg| terms.op(arg) != Op::Const);
        match op {
            _ if !matches!(terms.sort(term), Sort::Bool | Sort::BitVec(..=MAX_WIDTH)) => return None,
            Op::BvMul => {
                (widest, arithmetic) = (widest.max(width), arithmetic + 1);
                // The rewriter writes a shift as a product.
                products += usize::from(!args.iter().filter_map(|&arg| terms.as_bv(arg)).any(is_shift));
            }
            Op::BvUdiv | Op::BvUrem | Op::BvSdiv | Op::BvSrem | Op::BvSmod => {
                (widest, arithmetic, cuts) = (widest.max(width), arithmetic + 1, cuts + 1);
                quotients += usize::from(terms.op(args[1]) != Op::Const);
            }
            Op::Var => vars += 1,
            Op::BvAdd if width > 1 => arithmetic += 1,
            Op::Extract { .. } | Op::Concat | Op::SignExtend(_) | Op::BvLshr | Op::BvAshr => cuts += 1,
            Op::BvAnd if !is_plain => cuts += 1,
            Op::BvAnd | Op::BvOr | Op::BvXor if is_plain => logic += 2,
            Op::And | Op::Or => logic += 1,
            _ => {}
        }
    }
    let is_arithmetic = widest >= MIN_WIDTH && cuts > 0 && logic <= 16 + 6 * arithmetic;
    let slice = (MILLISECOND + WORK_PER_TERM * order.len() as u64).min(MAX_FIRST_SLICE);
    // Bisection makes steady progress, and a circuit proves little about products of whole limbs.
    let is_on_limbs = widest >= 64 && TERMS_PER_PRODUCT * products >= order.len();
    let growth = if vars == 1 && quotients > 0 || is_on_limbs { 200 } else { 60 };
    (is_arithmetic && quotients <= MAX_QUOTIENTS && order.len() <= MAX_TERMS).then_some(Share::new(slice, growth))
}

/// The engine. It is for formulas of words and truth values alone, and may find no answer.
pub struct Wide {
    assertions: Vec<Term>,
    rng: Rng,
    problem: Option<Problem>,
    /// Whether more effort might find a proof for all values at once.
    has_hope: bool,
    tries: u32,
    draws: usize,
    pieces: Option<Pieces>,
}

impl Wide {
    pub fn new(assertions: &[Term], seed: u64) -> Wide {
        let (assertions, rng) = (assertions.to_vec(), Rng::with_seed(seed));
        Wide { assertions, rng, problem: None, has_hope: true, tries: 0, draws: 0, pieces: None }
    }

    /// After `Stop::Work`, another call tries again with other points, and with the effort that its budget allows.
    pub fn run(&mut self, terms: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let problem = match &self.problem {
            Some(problem) => problem,
            None => {
                let problem = self.problem.insert(Problem::new(terms, &self.assertions, &budget.unsliced())?);
                self.pieces = Pieces::of(terms, problem);
                problem
            }
        };
        let mut is_due = self.has_hope;
        while is_due || self.pieces.is_none() && self.draws * problem.order.len() < MAX_DRAWN_TERMS {
            self.draws += 1;
            let mut points = Points::near(terms, &problem.vars, &problem.preconditions, &mut self.rng, budget)?;
            if let Some(model) = points.model(terms, &problem.assertions, PointSet::ALL, budget)? {
                return Ok(Outcome::Sat(model));
            } else if !std::mem::take(&mut is_due) {
                continue;
            }
            let (work, detours) = (budget.remaining().min(MAX_TURN) / PROOFS_PER_TURN, self.tries / 2);
            let effort = Effort { work, detours, doubts_carries: self.tries % 2 == 1 };
            // What is left of the turn goes to the pieces, if there are any.
            self.has_hope = self.pieces.is_none();
            let mut translator = Translator::new(terms, &mut points, Atoms::new(PointSet::ALL, effort, budget));
            let result = translator.declare_all(problem).and_then(|()| translator.refutes(problem));
            stats.max("wide-atoms", translator.state.atoms.list.len() as u64);
            if result? {
                return Ok(Outcome::Unsat);
            }
            self.tries += 1;
            self.has_hope &= self.tries == 1 || translator.state.atoms.lacks_effort && self.tries < MAX_TRIES;
        }
        match &mut self.pieces {
            Some(pieces) => pieces.run(terms, problem, &mut self.rng, budget, stats),
            None => Err(if self.has_hope { Stop::Work } else { UNDECIDED }),
        }
    }
}
