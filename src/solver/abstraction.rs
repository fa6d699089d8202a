//! Lends the engines for pure formulas to the core, as one more search for models of its abstraction.
//!
//! They cannot take a lemma and go on, as the core's own search does. But they have preprocessing, algebra and local
//! search, and a refutation or a model that needs few lemmas is theirs in one or two rounds.

use super::combined::{MAX_ANTICIPATED, Search};
use super::query::solve_copy;
use super::{BvEngine, Options};
use crate::HashMap;
use crate::base::budget::{Budget, Stop, attempt};
use crate::base::stats::Stats;
use crate::term::{Outcome, Sort, Term, Terms, Value};

/// After this many rounds, they cost more than all the lemmas would.
const LAZY_ROUNDS: u32 = 5;
/// A second circuit beside one of this size would overrun every turn, and double the memory.
const MANY_GATES: usize = 70_000;

pub(super) struct Abstraction<'a> {
    options: &'a Options,
    /// Whether some variable is wide enough for the core to try it with small values first.
    is_wide: bool,
    /// How many variables were small when that was last refuted.
    refuted_narrowings: usize,
}

impl<'a> Abstraction<'a> {
    pub fn new(options: &'a Options, is_wide: bool) -> Abstraction<'a> {
        Abstraction { options, is_wide, refuted_narrowings: 0 }
    }

    pub fn run(&mut self, search: &mut Search, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        let (mut options, work) = (self.options.clone(), budget.remaining());
        if self.is_wide && search.core.size() > MANY_GATES {
            let small = search.core.bits().map_or(Vec::new(), |bits| bits.blaster.narrowing_equations(search.terms));
            if !small.is_empty() && small.len() != self.refuted_narrowings {
                let blasting = Options { bv_engine: BvEngine::Bitblast, ..options.clone() };
                match attempt(rounds(search, &small, &blasting, &budget.slice(work / 2), stats))? {
                    Some(Outcome::Unsat) => self.refuted_narrowings = small.len(),
                    Some(model) => return Ok(model),
                    None => {}
                }
            }
            if options.bv_engine == BvEngine::Auto {
                options.bv_engine = BvEngine::Algebra;
            }
        }
        // A start afresh needs its whole slice, whatever the try with small values has taken.
        rounds(search, &[], &options, &budget.unsliced().slice(work), stats)
    }
}

/// Solves the abstraction with some `extra` formulas, until a model needs no more lemmas.
fn rounds(
    Search { terms, core }: &mut Search,
    extra: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut round = 0;
    loop {
        let formulas = [extra, &core.abstraction(terms, budget, stats)?].concat();
        let (formulas, codes) = coded(terms, &formulas);
        let mut outcome = solve_copy(terms, &formulas, options, budget, stats)?;
        let Outcome::Sat(model) = &mut outcome else { return Ok(outcome) };
        let mut numbers = HashMap::default();
        for (var, code) in codes {
            let next = numbers.len() as u32;
            let number = *numbers.entry(model.value(terms, code)).or_insert(next);
            model.set(var, Value::Element(terms.sort(var), number));
        }
        if core.refine(terms, &[], model, budget, stats)? {
            return Ok(outcome);
        }
        round += 1;
        if round == LAZY_ROUNDS {
            core.anticipate(terms, MAX_ANTICIPATED, budget, stats)?;
        }
    }
}

/// Pure formulas with a number or a word in place of each variable of an uninterpreted sort, and those pairs.
///
/// Nothing but equality is asked of the elements, so a sort with as many values as there are variables will do.
pub(super) fn coded(terms: &mut Terms, formulas: &[Term]) -> (Vec<Term>, Vec<(Term, Term)>) {
    let mut elements = terms.vars(formulas);
    elements.retain(|&var| matches!(terms.sort(var), Sort::Uninterpreted(_)));
    let Some(bits) = elements.len().checked_ilog2() else { return (formulas.to_vec(), Vec::new()) };
    let sort = if terms.features(formulas).reals { Sort::Real } else { Sort::BitVec(bits + 1) };
    let codes: Vec<(Term, Term)> = elements.into_iter().map(|var| (var, terms.var(sort))).collect();
    let mut images = codes.iter().copied().collect();
    (formulas.iter().map(|&formula| terms.substitute(formula, &mut images)).collect(), codes)
}
