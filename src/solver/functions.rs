//! The schedule for formulas with arrays, and uninterpreted functions and sorts.

use super::query::{preprocessed, solve_copy};
use super::refiner::Refiner;
use super::{BvEngine, Options};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;
use crate::bv_blast::{Verdict, WIDE};
use crate::bv_groebner::{Profile, normalize};
use crate::rewrite::{Import, Rewriter};
use crate::sat::cdcl::Cdcl;
use crate::term::{Op, Outcome, Term, Terms};
use crate::theory::{Congruence, Workspace};

const FIRST_SLICE: u64 = 40 * MILLISECOND;
const GROWTH: u64 = 4;
/// After the blaster's turn of this length, or this many rounds without it, rounds cost more than all congruence
/// lemmas would.
const CONGRUENCE_SLICE: u64 = GROWTH * FIRST_SLICE;
const LAZY_ROUNDS: u32 = 5;
const MANY_GATES: usize = 70_000;

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut import = Import::default();
    let mut images = import.assertions(terms, assertions, budget)?;
    while import.is_void() {
        import = import.renewed();
        images = import.assertions(terms, assertions, budget)?;
    }
    import.rewriter = Rewriter::default();
    if options.bv_engine != BvEngine::Bitblast && Profile::of(&import.target, &images).arithmetic > 0 {
        // Arguments that are equal as polynomials become one term, and so do the applications to them.
        let normal = normalize(&mut import.target, &images, &budget.slice(100 * MILLISECOND), stats);
        images = attempt(normal)?.unwrap_or(images);
    }
    let outcome = match import.target.features(&images).functions {
        true => preprocessed(&mut import.target, &images, refine, options, budget, stats)?,
        false => solve_copy(&import.target, &images, options, budget, stats)?,
    };
    let Outcome::Sat(found) = outcome else { return Ok(outcome) };
    import.model(terms, &found, budget).map(Outcome::Sat)
}

fn refine(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    if Congruence::decides(terms, assertions) {
        let outcome = Cdcl::new(Congruence::default(), terms, assertions, options.seed).run(terms, budget, stats)?;
        stats.add("decided-by-congruence", 1);
        return Ok(outcome);
    }
    let (mut refiner, mut rewriter) = (Refiner::new(options.tactic()), Rewriter::default());
    for &assertion in assertions {
        let pure = refiner.maps.purify(assertion, &mut Workspace::new(terms, &mut rewriter, budget))?;
        refiner.assert_lazily(terms, pure);
    }
    let mut search = Search { terms, rewriter, refiner, stats };
    if options.bv_engine != BvEngine::Algebra
        && let Some(outcome) = search.in_turns(options, budget)?
    {
        return Ok(outcome);
    }
    search.afresh(&[], options, budget)
}

struct Search<'a> {
    terms: &'a mut Terms,
    rewriter: Rewriter,
    refiner: Refiner,
    stats: &'a mut Stats,
}

impl Search<'_> {
    /// The incremental blaster finds lemmas quickly. It takes turns with the whole solver, which must start afresh
    /// after each, but has preprocessing and algebra. `None` if the whole solver had better go on alone.
    fn in_turns(&mut self, options: &Options, budget: &Budget) -> Result<Option<Outcome>, Stop> {
        let (terms, maps) = (&*self.terms, &self.refiner.maps);
        let order = terms.post_order(&self.refiner.all_formulas()[0]);
        let is_wide = order.iter().any(|&term| terms.op(term) == Op::Var && terms.width(term) as usize > WIDE);
        // With every lemma at hand, the whole solver needs one round, and lacks nothing but narrowing.
        let may_hand_over = !is_wide && maps.has_only_congruences(terms);
        if order.iter().any(|&it| terms.sort(it).is_number()) || (may_hand_over && maps.pairs(terms, 0).is_some()) {
            return Ok(None);
        }
        let (mut slice, mut is_alone, mut refuted_narrowings) = (FIRST_SLICE, false, 0);
        loop {
            let turn = budget.slice(if is_alone { u64::MAX } else { slice });
            match self.refiner.solve(self.terms, &mut self.rewriter, &[], &turn, self.stats) {
                Ok(verdict) => {
                    self.stats.add("decided-by-lemmas-on-demand", 1);
                    return Ok(Some(if let Verdict::Sat(model) = verdict {
                        Outcome::Sat(model)
                    } else {
                        Outcome::Unsat
                    }));
                }
                Err(Stop::Work) if budget.remaining() > 0 => {}
                Err(Stop::Incomplete(_)) => return Ok(None),
                Err(stop) => return Err(stop),
            }
            let has_all = slice == CONGRUENCE_SLICE
                && self.refiner.add_all_congruences(self.terms, &mut self.rewriter, budget)?;
            if slice <= CONGRUENCE_SLICE {
                self.refiner.add_transitivity(self.terms, &mut self.rewriter, budget)?;
            }
            if has_all && may_hand_over {
                return Ok(None);
            }
            let mut options = options.clone();
            if is_wide && self.refiner.blaster.gate_count() > MANY_GATES {
                let small = self.refiner.blaster.narrowing_equations(self.terms);
                if !small.is_empty() && small.len() != refuted_narrowings {
                    let blasting = Options { bv_engine: BvEngine::Bitblast, ..options.clone() };
                    match attempt(self.afresh(&small, &blasting, &budget.slice(slice / 2)))? {
                        Some(Outcome::Unsat) => refuted_narrowings = small.len(),
                        Some(model) => return Ok(Some(model)),
                        None => {}
                    }
                }
                // A second circuit of the full size would overrun every turn, and double the memory.
                if options.bv_engine == BvEngine::Auto {
                    options.bv_engine = BvEngine::Algebra;
                }
            }
            match self.afresh(&[], &options, &budget.slice(slice)) {
                Err(Stop::Work) => slice = slice.saturating_mul(GROWTH),
                Err(Stop::Incomplete(_)) => is_alone = true,
                other => return other.map(Some),
            }
        }
    }

    /// Rounds of the whole solver on the pure formulas, the lemmas so far and some `extra` formulas.
    fn afresh(&mut self, extra: &[Term], options: &Options, budget: &Budget) -> Result<Outcome, Stop> {
        let mut rounds = 0;
        loop {
            let [formulas, with_lemmas] = self.refiner.all_formulas();
            let mut outcome = solve_copy(self.terms, &[extra, &with_lemmas].concat(), options, budget, self.stats)?;
            let Outcome::Sat(model) = &mut outcome else { return Ok(outcome) };
            let space = &mut Workspace::new(self.terms, &mut self.rewriter, budget);
            if self.refiner.maps.check(&formulas, model, space, self.stats)? {
                return Ok(outcome);
            }
            rounds += 1;
            if rounds == LAZY_ROUNDS {
                self.refiner.add_all_congruences(self.terms, &mut self.rewriter, budget)?;
            }
        }
    }
}
