//! What earlier queries leave to the next: a model, a refutation and the lasting core.

use super::extension::extend;
use super::lasting::{Found, Lasting, Query, Refutation};
use super::recent::Recent;
use super::rivals::{Rivals, Side};
use super::{Answer, BvEngine, Options, checked, portfolio};
use crate::HashSet;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::term::{Model, Outcome, Term};

/// The most that is spent on trying the last model.
const MODEL_WORK: u64 = 50 * MILLISECOND;
/// A query that has taken this long is worth a try on its newest assertions.
const HARD_QUERY: u64 = 100 * MILLISECOND;
/// The newest assertions get one part in this many of what a hard query has taken so far.
const RECENT_SHARE: u64 = 8;
const MAX_PAUSE: u32 = 64;

#[derive(Default)]
pub(super) struct History {
    /// The choice of engines and the assertions, as far as they have not changed since the last query.
    options: Options,
    assertions: Vec<Term>,
    /// With the number of assertions that it is known to satisfy. It has a value for each of their constants.
    model: Option<(Model, usize)>,
    refutation: Option<Refutation>,
    /// A first query is solved as if it were the only one, which it often is.
    pub is_warm: bool,
    core: Option<Box<Lasting>>,
    rivals: Rivals,
    recent: Recent,
    /// After the core has refused a query, it sits out some, and more each time.
    pause: u32,
    last_pause: u32,
}

impl History {
    /// Forgets what rests on assertions that are gone.
    pub fn follow(&mut self, assertions: &[Term]) {
        let common = match assertions.starts_with(&self.assertions) {
            true => self.assertions.len(),
            false => self.assertions.iter().zip(assertions).take_while(|(old, new)| old == new).count(),
        };
        self.assertions.truncate(common);
        if let Some((_, satisfied)) = &mut self.model {
            *satisfied = common.min(*satisfied);
        }
        self.refutation.take_if(|refutation| refutation.assertions > common);
        if let Some(core) = &mut self.core {
            core.retain(common);
        }
    }

    /// Forgets the terms from this id on, which no assertion uses.
    pub fn free_terms(&mut self, count: usize) {
        if let Some((model, _)) = &mut self.model {
            model.truncate(count);
        }
        self.refutation.take_if(|refutation| refutation.assumptions.iter().any(|term| term.index() >= count));
    }

    /// Makes the next query go first to the core, which can name failed assumptions.
    pub fn expect_core(&mut self, options: &Options) {
        self.follow_options(options);
        self.refutation.take_if(|refutation| !refutation.is_analysed);
        (self.is_warm, self.rivals.leader) = (true, Side::Core);
    }

    /// After `Answer::Unsat`, the indices of assumptions that suffice.
    pub fn failed(&self, assumptions: &[Term]) -> Vec<usize> {
        let Some(refutation) = &self.refutation else { return (0..assumptions.len()).collect() };
        let mut failed: HashSet<Term> = refutation.assumptions.iter().copied().collect();
        (0..assumptions.len()).filter(|&index| failed.remove(&assumptions[index])).collect()
    }

    fn follow_options(&mut self, options: &Options) {
        let options =
            Options { timeout: None, memory_megabytes: None, resource_limit: None, stats: false, ..options.clone() };
        if options != self.options {
            *self = History { options, ..History::default() };
        }
    }

    pub fn check(
        &mut self,
        query: Query,
        options: &Options,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Answer, Stop> {
        budget.poll()?;
        self.follow_options(options);
        self.follow(query.assertions);
        self.recent.begin(self.assertions.len());
        self.assertions.extend(&query.assertions[self.assertions.len()..]);
        if let Some(answer) = self.recall(query, budget, stats)? {
            return Ok(answer);
        }
        match self.solve(query, options, budget, stats)? {
            Found::Model(model) => {
                let formulas = [query.assertions, query.assumptions].concat();
                let features = query.terms.features(&formulas);
                let answer = checked(query.terms, &formulas, features, model, budget)?;
                // A model that the evaluator alone cannot check may only lie near a solution.
                if let Answer::Sat(model) = &answer
                    && !features.elementary
                    && !features.quantifiers
                {
                    self.model = Some((model.clone(), query.assertions.len()));
                }
                Ok(answer)
            }
            Found::Refutation(refutation) => {
                self.refutation = Some(refutation);
                Ok(Answer::Unsat)
            }
        }
    }

    fn recall(&mut self, query: Query, budget: &Budget, stats: &mut Stats) -> Result<Option<Answer>, Stop> {
        if let Some(refutation) = &self.refutation {
            let assumed: HashSet<Term> = query.assumptions.iter().copied().collect();
            if refutation.assumptions.iter().all(|assumption| assumed.contains(assumption)) {
                stats.add("decided-by-last-refutation", 1);
                return Ok(Some(Answer::Unsat));
            }
        }
        let Some((model, satisfied)) = &mut self.model else { return Ok(None) };
        let unknown = [query.assumptions, &query.assertions[*satisfied..]].concat();
        if attempt(extend(query.terms, model, &unknown, &self.options, &budget.slice(MODEL_WORK)))? != Some(true) {
            return Ok(None);
        }
        *satisfied = query.assertions.len();
        stats.add("decided-by-last-model", 1);
        Ok(Some(Answer::Sat(model.clone())))
    }

    fn solve(&mut self, query: Query, options: &Options, budget: &Budget, stats: &mut Stats) -> Result<Found, Stop> {
        if !std::mem::replace(&mut self.is_warm, true) {
            return from_scratch(query, options, budget, stats);
        }
        if self.recent.refutes_first(query, options, budget, stats)? {
            return Ok(refuted_whole(query));
        }
        let start = budget.used();
        let result = if self.pause > 0 || options.bv_engine == BvEngine::Algebra {
            self.pause = self.pause.saturating_sub(1);
            from_scratch(query, options, budget, stats)
        } else {
            self.race(query, options, budget, stats)
        };
        self.recent.earn(budget.used() - start);
        result
    }

    fn race(&mut self, query: Query, options: &Options, budget: &Budget, stats: &mut Stats) -> Result<Found, Stop> {
        let core = self.core.get_or_insert_with(|| Box::new(Lasting::new(options.setup())));
        core.collect_garbage(stats);
        let (mut core_stop, mut scratch_stop, start) = (None, None, budget.used());
        let result = self.rivals.run(budget, stats, |side, slice, stats| {
            if side == Side::Core {
                let result = core_stop.map_or_else(|| core.check(query, slice, stats), Err);
                core_stop = result.as_ref().err().copied().filter(|&stop| stop != Stop::Work);
                return result;
            }
            let spent = budget.used() - start;
            if spent > HARD_QUERY && self.recent.refutes(query, options, &slice.slice(spent / RECENT_SHARE), stats)? {
                return Ok(refuted_whole(query));
            }
            match from_scratch(query, options, slice, stats) {
                Err(Stop::Incomplete(_)) if slice.remaining() == 0 => Err(Stop::Work),
                result => result.inspect_err(|&stop| scratch_stop = Some(stop)),
            }
        });
        // A step of the core may have been cut short.
        if core_stop.is_some() || matches!(result, Err(Stop::Memory)) {
            self.core = None;
        }
        if let Some(Stop::Incomplete(_)) = core_stop {
            (self.pause, self.last_pause) = (self.last_pause, MAX_PAUSE.min(2 * self.last_pause + 1));
        }
        // The engines know better than the core why there is no answer.
        if let (Err(Stop::Incomplete(_)), Some(stop @ Stop::Incomplete(_))) = (&result, scratch_stop) {
            return Err(stop);
        }
        result
    }
}

fn refuted_whole(query: Query) -> Found {
    let assumptions = query.assumptions.to_vec();
    Found::Refutation(Refutation { assertions: query.assertions.len(), assumptions, is_analysed: false })
}

fn from_scratch(query: Query, options: &Options, budget: &Budget, stats: &mut Stats) -> Result<Found, Stop> {
    let formulas = [query.assertions, query.assumptions].concat();
    Ok(match portfolio::solve(query.terms, &formulas, options, budget, stats)? {
        Outcome::Sat(model) => Found::Model(model),
        Outcome::Unsat => refuted_whole(query),
    })
}
