//! NLSAT: a complete procedure for Boolean combinations of polynomial constraints over the reals.

mod cell;
pub mod conjunction;
mod constraint;
mod encode;
mod explain;
mod feasible;
mod order;
mod polys;
mod sample;
mod search;
#[cfg(test)]
mod tests;

pub use self::cell::{Cell, Invariant};
use self::encode::Problem;
use self::order::Order;
pub use self::polys::{Derived, PolyId, Polys};
pub use self::sample::Sample;
use self::search::{Search, Strategy};
use crate::base::activity::luby;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::stats::Stats;
use crate::term::{Outcome, Term, Terms};

/// When NLSAT replaces a cell's boundary of high degree by a linear one inside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellApprox {
    /// From a degree that rises with the number of cells approximated so far.
    #[default]
    Dynamic,
    /// From degree 5, for 50 cells.
    Simple,
    /// Never.
    Off,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub cell_approx: CellApprox,
    /// Varies the variable orders that are tried.
    pub seed: u64,
}

/// The work of one share in the first round.
const FIRST_SHARE: u64 = MILLISECOND / 2;

/// The work that the shortest search in a random order gets for each clause and each Boolean variable.
const LIFETIME_PER_CLAUSE: u64 = 5000;

/// A search that holds more memory than this starts afresh.
const MOST_BYTES: usize = 120 << 20;

/// Up to this many variables, a fixed order competes with a dynamic one.
const FEW_VARS: usize = 20;

/// One way to search, with its share of the work.
struct Member {
    order: Order,
    dynamic: bool,
    shares: u64,
    search: Option<Search>,
    /// How many searches it has begun.
    attempts: u64,
    /// The work left to the present search. Random orders are replaced in Luby's rhythm, and the others last.
    lifetime: u64,
}

/// Searches with different variable orders, in turn: the cost of projection varies enormously with the order.
/// One has a fixed order and unlimited work, which makes the whole complete.
pub struct Nlsat {
    problem: Problem,
    settings: Settings,
    members: Vec<Member>,
    turn: usize,
    share: u64,
    /// The work spent in this turn.
    spent: u64,
}

impl Nlsat {
    /// The assertions may have no bit-vectors, no real `ite`, and no division but by a non-zero constant.
    pub fn new(terms: &Terms, assertions: &[Term], settings: Settings, budget: &Budget) -> Result<Nlsat, Stop> {
        let problem = Problem::new(terms, assertions, budget)?;
        let member =
            |&(order, dynamic, shares): &_| Member { order, dynamic, shares, search: None, attempts: 0, lifetime: 0 };
        let plan = if problem.reals.len() <= FEW_VARS {
            vec![
                (Order::Degree, true, 4),
                (Order::Degree, false, 3),
                (Order::Weight, false, 1),
                (Order::Random, false, 3),
            ]
        } else {
            vec![(Order::Degree, true, 24), (Order::Random, true, 4), (Order::Weight, false, 1)]
        };
        let share = FIRST_SHARE + 100 * problem.atoms.len() as u64;
        Ok(Nlsat { problem, settings, members: plan.iter().map(member).collect(), turn: 0, share, spent: 0 })
    }

    /// Goes on where the last call stopped.
    pub fn run(&mut self, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        loop {
            let member = &mut self.members[self.turn];
            let (allowance, start) = (member.shares.saturating_mul(self.share), budget.used());
            let result = member.run(&self.problem, self.settings, &budget.slice(allowance - self.spent), stats);
            self.spent += budget.used() - start;
            match result {
                Err(Stop::Work) if self.spent < allowance => {}
                Err(Stop::Work) => (self.turn, self.spent) = (self.turn + 1, 0),
                Err(Stop::Incomplete(reason)) if self.members.len() > 1 => {
                    log::debug!("an NLSAT search gave up: {reason}");
                    self.members.remove(self.turn);
                    self.spent = 0;
                }
                decided => return decided,
            }
            if self.turn == self.members.len() {
                (self.turn, self.share) = (0, self.share.saturating_mul(2));
            }
            budget.spend(0)?;
        }
    }
}

impl Member {
    fn run(
        &mut self,
        problem: &Problem,
        settings: Settings,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Outcome, Stop> {
        if self.lifetime == 0 || self.search.as_ref().is_some_and(|search| search.bytes() > MOST_BYTES) {
            self.search = None;
        }
        let size = (problem.atoms.len() + problem.clauses.len()) as u64;
        let search = self.search.get_or_insert_with(|| {
            let is_random = matches!(self.order, Order::Random);
            let seed = settings.seed.wrapping_mul(1 << 32 | 1).wrapping_add(self.attempts + u64::from(is_random));
            self.attempts += 1;
            self.lifetime =
                if is_random { luby(self.attempts) * (2 * MILLISECOND + LIFETIME_PER_CLAUSE * size) } else { u64::MAX };
            let strategy = Strategy { order: self.order.of(problem, seed), dynamic: self.dynamic, seed };
            Search::new(problem, strategy, settings.cell_approx)
        });
        let start = budget.used();
        let result = search.run(problem, &budget.slice(self.lifetime));
        self.lifetime = self.lifetime.saturating_sub(budget.used() - start);
        search.report(stats);
        result
    }
}
