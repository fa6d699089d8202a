//! NLSAT: a complete procedure for Boolean combinations of polynomial constraints over the reals.

mod boxes;
mod cell;
pub mod cnf;
pub mod conjunction;
mod constraint;
mod encode;
mod explain;
pub mod feasible;
mod level;
mod order;
mod polys;
mod sample;
mod search;
#[cfg(test)]
mod tests;

use self::boxes::Boxes;
pub use self::cell::{Cell, Invariant};
use self::encode::Problem;
pub use self::level::Level;
use self::order::Order;
pub use self::polys::{Derived, PolyId, Polys};
pub use self::sample::Sample;
use self::search::{Search, Strategy};
use crate::base::activity::luby;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::term::{Outcome, Term, Terms};

/// When NLSAT replaces a cell's boundary of high degree by a linear one inside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CellApprox {
    /// From a degree that rises with the number of cells approximated so far. With few variables, one search also
    /// replaces whole cells by boxes.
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

/// The work of one share in the first round, and what it gains for each atom, since a search must first assign them all.
const FIRST_SHARE: u64 = MILLISECOND / 2;
const SHARE_PER_ATOM: u64 = 100;

/// The work that the shortest search in a random order gets, and more for each clause and each Boolean variable.
const MIN_LIFETIME: u64 = 2 * MILLISECOND;
const LIFETIME_PER_CLAUSE: u64 = 5000;

/// A search that holds more memory than this starts afresh.
const MAX_BYTES: usize = 120 << 20;

/// Up to this many variables, a fixed order competes with a dynamic one.
const FEW_VARS: usize = 20;

/// The searches, each with whether activity may change its order, and its shares. With few variables a fixed order is
/// about as likely to win as a dynamic one. With many it is there only to make the whole complete.
const PLAN_FOR_FEW: &[(Order, bool, u64)] =
    &[(Order::Degree, true, 4), (Order::Degree, false, 3), (Order::Weight, false, 1), (Order::Random, false, 3)];
const PLAN_FOR_MANY: &[(Order, bool, u64)] =
    &[(Order::Degree, true, 24), (Order::Random, true, 4), (Order::Weight, false, 1)];

/// The shares of the search with boxes, which comes second where it has a use. Exact explanations compete far better
/// as long as no variable has a degree above 2.
const BOX_SHARES: u64 = 16;
const BOX_SHARES_IF_QUADRATIC: u64 = 2;

/// One way to search.
#[derive(Default)]
struct Member {
    order: Order,
    dynamic: bool,
    has_boxes: bool,
    first_slice: u64,
    /// The work of all its turns so far.
    spent: u64,
    search: Option<Search>,
    /// How many searches it has begun.
    attempts: u64,
    /// The work left to the present search. Random orders are replaced in Luby's rhythm, and the others last.
    lifetime: u64,
    /// Why it has dropped out.
    failure: Option<Stop>,
}

/// Searches with different variable orders, in turn: the cost of projection varies enormously with the order.
/// One has a fixed order and unlimited work, which makes the whole complete.
pub struct Nlsat {
    problem: Problem,
    settings: Settings,
    members: Vec<Member>,
}

impl Nlsat {
    /// The assertions may have no bit-vectors, no real `ite`, and no division but by a non-zero constant.
    pub fn new(terms: &Terms, assertions: &[Term], settings: Settings, budget: &Budget) -> Result<Nlsat, Stop> {
        let problem = Problem::new(terms, assertions, budget)?;
        let share = FIRST_SHARE + SHARE_PER_ATOM * problem.atoms.len() as u64;
        let member =
            |&(order, dynamic, shares): &_| Member { order, dynamic, first_slice: shares * share, ..Member::default() };
        let plan = if problem.reals.len() <= FEW_VARS { PLAN_FOR_FEW } else { PLAN_FOR_MANY };
        let mut members: Vec<Member> = plan.iter().map(member).collect();
        if settings.cell_approx == CellApprox::Dynamic && Boxes::suit(&problem) {
            let degrees = problem.atoms.iter().flatten().map(|(subject, _)| problem.polys.degrees(subject.poly));
            let is_quadratic = degrees.filter(|powers| powers.len() > 1).flatten().all(|power| power.exponent <= 2);
            let shares = if is_quadratic { BOX_SHARES_IF_QUADRATIC } else { BOX_SHARES };
            members.insert(1, Member { has_boxes: true, ..member(&(Order::Degree, false, shares)) });
        }
        Ok(Nlsat { problem, settings, members })
    }

    /// Goes on where the last call stopped: the members that have had the fewest turns come first.
    pub fn run(&mut self, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let (settings, mut members) = (self.settings, Vec::from_iter(&mut self.members));
        members.sort_by_key(|member| member.turns());
        let turns = members.into_iter().map(|member| {
            let name = match (member.order, member.dynamic) {
                _ if member.has_boxes => "nlsat-by-boxes",
                (Order::Random, _) => "nlsat-by-random-order",
                (_, true) => "nlsat-by-dynamic-order",
                (_, false) => "nlsat-by-fixed-order",
            };
            let share = Share::doubling(member.first_slice << member.turns());
            Turn::new(name, share, move |problem: &mut Problem, budget, stats| {
                member.run(problem, settings, budget, stats)
            })
        });
        take_turns(turns.collect(), &mut self.problem, budget, stats)
    }
}

impl Member {
    /// The doubling slices that its work amounts to. One that was cut short counts if it was nearly used up.
    fn turns(&self) -> u32 {
        (self.spent.saturating_add(self.spent / 4) / self.first_slice + 1).ilog2()
    }

    /// Uses up the slice, in as many searches as that takes.
    fn run(
        &mut self,
        problem: &Problem,
        settings: Settings,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Outcome, Stop> {
        let size = (problem.atoms.len() + problem.clauses.len()) as u64;
        while self.failure.is_none() && budget.remaining() > 0 {
            if self.lifetime == 0 || self.search.as_ref().is_some_and(|search| search.bytes() > MAX_BYTES) {
                self.search = None;
            }
            let search = self.search.get_or_insert_with(|| {
                let is_random = matches!(self.order, Order::Random);
                let seed = settings.seed.wrapping_mul(1 << 32 | 1).wrapping_add(self.attempts + u64::from(is_random));
                self.attempts += 1;
                let unit = MIN_LIFETIME + LIFETIME_PER_CLAUSE * size;
                self.lifetime = if is_random { luby(self.attempts) * unit } else { u64::MAX };
                let strategy = Strategy {
                    order: self.order.of(problem, seed),
                    dynamic: self.dynamic,
                    has_boxes: self.has_boxes,
                    seed,
                    ..Strategy::default()
                };
                Search::new(problem, strategy, settings.cell_approx)
            });
            let start = budget.used();
            let result = search.run(problem, &budget.slice(self.lifetime));
            let work = budget.used() - start;
            (self.spent, self.lifetime) = (self.spent + work, self.lifetime.saturating_sub(work));
            search.report(stats);
            match result {
                Err(Stop::Work) => {}
                Err(stop @ Stop::Incomplete(_)) => (self.failure, self.search) = (Some(stop), None),
                decided => return decided,
            }
        }
        Err(self.failure.unwrap_or(Stop::Work))
    }
}
