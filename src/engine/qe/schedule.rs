//! The methods of elimination in turn, with slices of work that grow.
//!
//! Virtual substitution takes any number of variables but raises degrees and makes long answers. Cells are complete
//! and make short answers, at a cost that varies enormously with the order of the variables.

use super::blocks::{HARMLESS, independent_parts, substitute};
use super::cylinder::{Binder, Prenex, Search};
use super::formula::{Formula, Formulas};
use super::simplify::simplify;
use super::solution::{Description, where_true};
use super::translate::Names;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::nra_cell::{Nlsat, Settings};
use crate::term::{Outcome, Sort, Terms};

pub const FIRST_SLICE: u64 = 2 * MILLISECOND;

/// How many orders of the variables compete.
const ORDERS: u64 = 6;

/// The work for shortening an answer, for each unit of its weight, and its limits.
const SHORTENING_PER_WEIGHT: u64 = MILLISECOND / 2;
const SHORTENING_WORK: [u64; 2] = [30 * MILLISECOND, 1500 * MILLISECOND];

/// The descriptions of equivalent problems, each in several orders. The first order of each has the largest share.
#[derive(Default)]
pub struct Race {
    members: Vec<(u64, Description)>,
}

impl Race {
    pub fn enter(&mut self, store: &Formulas, problem: &Prenex) -> Result<(), Stop> {
        let start = self.members.len();
        for variant in 0..ORDERS {
            let description = Description::new(store, problem, variant)?;
            if self.members[start..].iter().all(|member| member.1.order() != description.order()) {
                self.members.push((variant, description));
            }
        }
        self.members.sort_by_key(|member| member.0);
        Ok(())
    }

    /// Gives each member one turn.
    pub fn round(
        &mut self,
        store: &mut Formulas,
        slice: u64,
        budget: &Budget,
    ) -> Result<Option<Vec<(u64, Formula)>>, Stop> {
        let mut at = 0;
        while let Some((variant, member)) = self.members.get_mut(at) {
            match member.run(store, &budget.slice(slice / [1, 3, 3, 3, 6, 6][*variant as usize])) {
                Ok(conditions) => return Ok(Some(conditions)),
                Err(Stop::Work) => at += 1,
                Err(Stop::Incomplete(_)) if self.members.len() > 1 => drop(self.members.remove(at)),
                Err(stop) => return Err(stop),
            }
            budget.spend(0)?;
        }
        Ok(None)
    }

    fn finish(mut self, store: &mut Formulas, budget: &Budget) -> Result<Vec<(u64, Formula)>, Stop> {
        in_rounds(budget, |slice| self.round(store, slice, budget))
    }
}

/// Repeats an attempt with ever more work. An attempt starts afresh, but for the projections that it has cached.
pub fn in_rounds<T>(budget: &Budget, mut round: impl FnMut(u64) -> Result<Option<T>, Stop>) -> Result<T, Stop> {
    let mut slice = FIRST_SLICE;
    loop {
        if let Some(result) = round(slice)? {
            return Ok(result);
        }
        budget.spend(1)?;
        slice = slice.saturating_mul(3);
    }
}

/// `None` if the slice is spent.
pub fn within<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    if let Err(Stop::Work) = result { Ok(None) } else { result.map(Some) }
}

/// Virtual substitution against cells, on the problem as it is and on what substitution leaves of it.
fn solve(store: &mut Formulas, light: &Prenex, budget: &Budget) -> Result<Formula, Stop> {
    let (mut contenders, mut is_substituted) = (Contenders::default(), false);
    let mut failure = contenders.enter(store, light, budget).err();
    in_rounds(budget, |slice| {
        if !is_substituted {
            let result = within(substitute(store, light, u32::MAX, &budget.slice(2 * slice)));
            is_substituted = !matches!(result, Ok(None));
            match attempt(result)?.flatten() {
                Some(reduced) if reduced.blocks.is_empty() => return Ok(Some(reduced.matrix)),
                Some(reduced) if reduced != *light => drop(attempt(contenders.enter(store, &reduced, budget))?),
                _ => {}
            }
        }
        if let Some(stop) = failure.take_if(|stop| stop.ends_query() || (is_substituted && contenders.0.is_empty())) {
            return Err(stop);
        }
        contenders.round(store, slice, budget).or_else(|stop| match stop {
            // Substitution may still succeed.
            Stop::Incomplete(_) if !is_substituted => {
                (contenders, failure) = (Contenders::default(), Some(stop));
                Ok(None)
            }
            _ => Err(stop),
        })
    })
}

/// Equivalent forms of one problem.
#[derive(Default)]
struct Contenders(Vec<Contender>);

/// A problem as a disjunction of conjunctions of parts, which are eliminated one by one. For a universal block, it
/// is the negation that is split up.
struct Contender {
    holds: bool,
    cases: Vec<Vec<Part>>,
}

enum Part {
    Solved(Formula),
    /// An existential sentence has NLSAT too.
    Open(Race, Option<Box<Nlsat>>),
}

impl Contenders {
    fn enter(&mut self, store: &mut Formulas, problem: &Prenex, budget: &Budget) -> Result<(), Stop> {
        let [(binder, vars)] = &problem.blocks[..] else {
            self.0.push(Contender { holds: true, cases: vec![vec![Part::new(store, problem, budget)?]] });
            return Ok(());
        };
        let (holds, mut cases) = (*binder == Binder::Exists, Vec::new());
        let body = store.when(problem.matrix, holds, budget)?;
        let mut sorted = vars.clone();
        sorted.sort_unstable();
        for case in store.parts(body, false) {
            let groups = independent_parts(store, case, &sorted);
            let mut parts = vec![Part::Solved(groups[0])];
            for &group in &groups[1..] {
                // The conditions on its own free variables confine the search.
                let own = store.vars(group);
                let mut conjuncts = store.parts(groups[0], true);
                conjuncts.retain(|&conjunct| store.vars(conjunct).is_subset(&own));
                let matrix = store.and(conjuncts.into_iter().chain([group]));
                let bound = vars.iter().copied().filter(|var| own.contains(var)).collect();
                parts.push(Part::new(store, &Prenex { blocks: vec![(Binder::Exists, bound)], matrix }, budget)?);
            }
            cases.push(parts);
        }
        self.0.push(Contender { holds, cases });
        Ok(())
    }

    fn round(&mut self, store: &mut Formulas, slice: u64, budget: &Budget) -> Result<Option<Formula>, Stop> {
        let mut at = 0;
        while let Some(contender) = self.0.get_mut(at) {
            match contender.round(store, slice, budget) {
                Ok(None) => at += 1,
                Err(Stop::Incomplete(_)) if self.0.len() > 1 => drop(self.0.remove(at)),
                result => return result,
            }
        }
        Ok(None)
    }
}

impl Contender {
    /// The turn ends once parts have failed on twice the slice, and the next turn starts with other cases.
    fn round(&mut self, store: &mut Formulas, slice: u64, budget: &Budget) -> Result<Option<Formula>, Stop> {
        let (mut results, mut failures) = (Vec::new(), 0);
        for case in &mut self.cases {
            let mut solved = Vec::new();
            for part in case.iter_mut() {
                if failures < 2 && !solved.contains(&Formula::FALSE) {
                    let result = part.round(store, slice, budget)?;
                    failures += usize::from(result.is_none());
                    solved.extend(result);
                }
            }
            if solved.len() == case.len() || solved.contains(&Formula::FALSE) {
                results.push(store.and(solved));
            }
            if results.last() == Some(&Formula::TRUE) {
                return Ok(Some(Formula::from_bool(self.holds)));
            }
        }
        if results.len() < self.cases.len() {
            let half = self.cases.len() / 2;
            self.cases.rotate_left(half);
            return Ok(None);
        }
        let result = store.or(results);
        let result = simplify(store, result, budget)?;
        store.when(result, self.holds, budget).map(Some)
    }
}

impl Part {
    fn new(store: &Formulas, problem: &Prenex, budget: &Budget) -> Result<Part, Stop> {
        let (mut race, mut nlsat) = (Race::default(), None);
        if let [(Binder::Exists, vars)] = &problem.blocks[..]
            && vars.len() > 1
            && store.vars(problem.matrix).len() == vars.len()
        {
            let mut terms = Terms::default();
            let names = Names((0..store.var_count).map(|_| terms.var(Sort::Real)).collect());
            let assertion = names.write(store, problem.matrix, &mut terms);
            nlsat = Some(Box::new(Nlsat::new(&terms, &[assertion], Settings::default(), budget)?));
        }
        match race.enter(store, problem) {
            Err(stop) if nlsat.is_none() => Err(stop),
            _ => Ok(Part::Open(race, nlsat)),
        }
    }

    fn round(&mut self, store: &mut Formulas, slice: u64, budget: &Budget) -> Result<Option<Formula>, Stop> {
        let (race, nlsat) = match self {
            Part::Solved(formula) => return Ok(Some(*formula)),
            Part::Open(race, nlsat) => (race, nlsat),
        };
        let outcome = nlsat.as_mut().map(|search| within(search.run(&budget.slice(2 * slice), &mut Stats::default())));
        let result = match outcome.transpose()?.flatten() {
            Some(outcome) => Some(Formula::from_bool(matches!(outcome, Outcome::Sat(_)))),
            None => race.round(store, slice, budget)?.map(|conditions| where_true(&conditions)),
        };
        if let Some(formula) = result {
            *self = Part::Solved(formula);
        }
        Ok(result)
    }
}

/// An equivalent formula without quantifiers.
pub fn eliminate(store: &mut Formulas, problem: &Prenex, budget: &Budget) -> Result<Formula, Stop> {
    let light = substitute(store, problem, HARMLESS, budget)?;
    if light.blocks.is_empty() { Ok(light.matrix) } else { solve(store, &light, budget) }
}

/// The shortest equivalent that some work in proportion to the formula finds. `origins` are equivalent problems,
/// which often have simpler polynomials. The limits of the query end the search but do not lose the formula.
pub fn shorten(store: &mut Formulas, formula: Formula, origins: &[Prenex], budget: &Budget) -> Formula {
    let formula = simplify(store, formula, budget).unwrap_or(formula);
    if formula.as_bool().is_some() {
        return formula;
    }
    let work =
        store.weight(formula).saturating_mul(SHORTENING_PER_WEIGHT).clamp(SHORTENING_WORK[0], SHORTENING_WORK[1]);
    let budget = budget.slice(work);
    let fit = |store: &mut Formulas| {
        let mut race = Race::default();
        for origin in origins {
            let light = substitute(store, origin, HARMLESS, &budget)?;
            if !light.blocks.is_empty() {
                race.enter(store, &light)?;
            }
        }
        race.enter(store, &Prenex { blocks: Vec::new(), matrix: formula })?;
        race.members.retain(|member| member.0 < 3);
        let fitted = where_true(&race.finish(store, &budget)?);
        simplify(store, fitted, &budget.unsliced())
    };
    fit(store).ok().filter(|&fitted| store.weight(fitted) <= store.weight(formula)).unwrap_or(formula)
}

/// Whether a problem is true for some values of its free variables. If so, the sample is left at such values.
pub fn satisfy(store: &mut Formulas, problem: &Prenex, budget: &Budget) -> Result<bool, Stop> {
    let mut free = store.vars(problem.matrix);
    free.retain(|var| problem.blocks.iter().all(|block| !block.1.contains(var)));
    let mut closed = problem.clone();
    closed.blocks.insert(0, (Binder::Exists, free.into_iter().collect()));
    let decide = |search: &mut Search, store: &mut _, budget: &_| Ok(search.decide(store, budget)? == 1);
    in_rounds(budget, |slice| in_some_order(store, std::slice::from_ref(&closed), slice, budget, decide))
}

/// Tries a search on equivalent problems in several orders, among them a new random one.
pub fn in_some_order<T>(
    store: &mut Formulas,
    problems: &[Prenex],
    slice: u64,
    budget: &Budget,
    run: impl Fn(&mut Search, &mut Formulas, &Budget) -> Result<T, Stop>,
) -> Result<Option<T>, Stop> {
    for problem in problems {
        let mut tried = Vec::new();
        for (variant, share) in [(0, 1), (1, 3), (3, 3), (slice, 3)] {
            let mut search = Search::new(store, problem, variant)?;
            if !tried.contains(&search.order) {
                tried.push(search.order.clone());
                if let Some(result) = within(run(&mut search, store, &budget.slice(slice / share)))? {
                    return Ok(Some(result));
                }
            }
        }
    }
    Ok(None)
}
