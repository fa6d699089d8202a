//! The schedule for all that is not purely bit-vectors or purely reals: the core, in turn with engines that help it.

use super::abstraction::{Abstraction, coded};
use super::query::{self, preprocessed, solve_copy};
use super::{BvEngine, Options};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::scheduler::{Share, Turn, take_turns};
use crate::base::stats::Stats;
use crate::bv_blast::WIDE;
use crate::bv_groebner::{Profile, normalize};
use crate::engine::cone::{DEFAULT_DEPTH, refute};
use crate::num::Int;
use crate::rewrite::{Import, Rewriter};
use crate::sat::Verdict;
use crate::term::{Op, Outcome, Term, Terms};
use crate::theory::arith::promising_readings;
use crate::theory::field::congruences::Congruences;
use crate::theory::{Core, Setup};

const NORMALIZATION_WORK: u64 = 100 * MILLISECOND;
/// The core's first slice grows by this for each term, so that an easy formula of any size needs no other engine.
const WORK_PER_TERM: u64 = 3000;
/// With words alone the engines are often quicker, so there it grows only with the applications and reads.
const WORK_PER_NAME: u64 = 10_000;
/// An engine on the abstraction starts again with each turn, so slices grow fast, and the lost ones add up to little.
const WORD_SHARE: Share = Share::new(40 * MILLISECOND, 300);
const RESIDUE_SHARE: Share = Share::doubling(2 * MILLISECOND);
const CONGRUENCE_SHARE: Share = Share::doubling(6 * MILLISECOND);
const NUMBER_SHARE: Share = Share::doubling(4 * MILLISECOND);
/// Once the core has failed in this many turns, rounds of refinement cost more than all the lemmas would.
const LAZY_TURNS: u32 = 2;
pub(super) const MAX_ANTICIPATED: usize = 4000;
/// The boxes in which models are sought reach to these powers of two.
const BOX_BITS: [u32; 5] = [2, 4, 7, 12, 24];
const UNDECIDED: Stop = Stop::Incomplete("integer reasoning found neither a proof nor a model");

/// What the turns share.
pub(super) struct Search<'a> {
    pub terms: &'a mut Terms,
    pub core: Core,
}

impl AsMut<Terms> for Search<'_> {
    fn as_mut(&mut self) -> &mut Terms {
        self.terms
    }
}

impl AsMut<Terms> for Terms {
    fn as_mut(&mut self) -> &mut Terms {
        self
    }
}

/// Whether the formulas need the core, or are linear with choices between reals, which it handles better than the
/// schedule for pure reals does.
pub(super) fn suits_core(terms: &Terms, assertions: &[Term]) -> bool {
    let features = terms.features(assertions);
    if features.needs_core() || !features.reals || features.elementary {
        return features.needs_core();
    }
    let order = terms.post_order(assertions);
    order.iter().any(|&term| terms.op(term) == Op::Ite && terms.sort(term).is_number()) && is_linear(terms, &order)
}

pub(super) fn solve(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let mut import = Import::default();
    import.keeps_numbers = terms.features(assertions).elementary;
    let mut images = import.assertions(terms, assertions, budget)?;
    while import.is_void() {
        import = import.renewed();
        images = import.assertions(terms, assertions, budget)?;
    }
    import.rewriter = Rewriter::default();
    let features = import.target.features(&images);
    if (features.functions || features.derived)
        && options.bv_engine != BvEngine::Bitblast
        && Profile::of(&import.target, &images).arithmetic > 0
    {
        // Arguments that are equal as polynomials become one term, and so do the applications to them.
        let normal = normalize(&mut import.target, &images, &budget.slice(NORMALIZATION_WORK), stats);
        images = attempt(normal)?.unwrap_or(images);
    }
    let outcome = match suits_core(&import.target, &images) {
        true => preprocessed(&mut import.target, &images, query::solve, options, budget, stats)?,
        false => solve_copy(&import.target, &images, options, budget, stats)?,
    };
    let Outcome::Sat(found) = outcome else { return Ok(outcome) };
    import.model(terms, &found, budget).map(Outcome::Sat)
}

/// For preprocessed assertions.
pub(super) fn run_engines(
    terms: &mut Terms,
    assertions: &[Term],
    options: &Options,
    budget: &Budget,
    stats: &mut Stats,
) -> Result<Outcome, Stop> {
    let (setup, features) = (options.setup(), terms.features(assertions));
    let mut core = Core::with_assertions(setup, terms, assertions, budget)?;
    let pure = core.abstraction(terms, budget, stats)?;
    let (order, pure_features) = (terms.post_order(&pure), terms.features(&pure));
    // Words that are only stored in arrays reach the pure formulas with the first lemmas.
    let has_words = pure_features.bit_vectors || (features.bit_vectors && !features.reals);
    let has_numbers = pure_features.reals;
    let is_nonlinear = has_numbers && !is_linear(terms, &order);
    let is_wide = order.iter().any(|&term| terms.op(term) == Op::Var && terms.width(term) as usize > WIDE);
    // With every lemma at hand, the engines need one round, and lack nothing but the narrowing of wide words.
    let may_hand_over = core.bits().is_some() && !is_wide && !features.fields;
    let is_handed_over = may_hand_over && core.anticipate(terms, 0, budget, stats)?;
    let has_gates = has_words && options.bv_engine != BvEngine::Algebra;
    let mut share = if has_numbers { NUMBER_SHARE } else { WORD_SHARE };
    share.slice += if may_hand_over || is_wide { 0 } else { WORK_PER_TERM * order.len() as u64 };
    share.slice += WORK_PER_NAME * core.name_count() as u64;

    let mut turns = Vec::new();
    if !is_handed_over && !features.elementary && (has_gates || !has_words || features.fields) {
        turns.push(core_turn(share, may_hand_over));
    }
    if features.bit_vectors && features.reals && options.bv_engine != BvEngine::Bitblast {
        let readings = promising_readings(terms, assertions).into_iter();
        let has_conversions = terms.post_order(assertions).into_iter().any(|term| terms.op(term).is_conversion());
        let first =
            readings.chain((!has_gates).then(Default::default)).next().filter(|_| has_conversions || !has_gates);
        turns.splice(
            ..0,
            first.map(|it| own_core("decided-by-integers", share, Setup { reading: Some(it), ..setup }, assertions)),
        );
    }
    if features.derived && options.bv_engine != BvEngine::Bitblast {
        turns.splice(..0, residue_turn(terms, assertions, options));
    }
    if features.integers && !(features.functions || features.derived || features.bit_vectors || features.fields) {
        let place = if is_nonlinear { 0 } else { turns.len() };
        turns.splice(place..place, congruence_turn(terms, assertions, options, budget)?);
    }
    // The engines know one sort each. Over linear numbers or uninterpreted sorts alone they have nothing to add.
    let suits_engines = if has_words { !has_numbers } else { is_nonlinear && !pure_features.integers };
    if !features.fields && (suits_engines || is_handed_over || features.elementary) {
        let mut engines = Abstraction::new(options, is_wide);
        let run = move |search: &mut Search, budget: &_, stats: &mut _| engines.run(search, budget, stats);
        turns.push(Turn::new("decided-by-abstraction", WORD_SHARE, run));
    }
    if pure_features.integers && !features.elementary && !has_words {
        turns.extend((is_nonlinear && !features.fields).then(cones));
        // A linear search seldom drifts away, so there the boxes get little.
        let growth = if is_nonlinear { 90 } else { 30 };
        turns.push(boxes(setup, assertions, Share::new(share.slice / 2, growth)));
    }
    take_turns(turns, &mut Search { terms, core }, budget, stats)
}

/// Between its first turns, the core gets the lemmas that a hard formula will need.
fn core_turn<'a, 'b>(share: Share, may_hand_over: bool) -> Turn<'a, Search<'b>, Outcome> {
    let mut failures = 0;
    Turn::new("decided-by-core", share, move |Search { terms, core }: &mut Search, budget, stats| {
        let result = core.solve(terms, &[], budget, stats).map(Outcome::from);
        failures += 1;
        if matches!(result, Err(Stop::Work)) && failures <= LAZY_TURNS && core.bits().is_some() {
            let has_all = failures == LAZY_TURNS && core.anticipate(terms, MAX_ANTICIPATED, budget, stats)?;
            core.add_transitivity(terms, budget)?;
            if has_all && may_hand_over {
                return Err(Stop::Incomplete("the engines have all the lemmas"));
            }
        }
        result
    })
}

/// A core of its own for the assertions, which is built when it first runs.
pub(super) fn own_core<'a, C: AsMut<Terms>>(
    name: &'static str,
    share: Share,
    setup: Setup,
    assertions: &'a [Term],
) -> Turn<'a, C, Outcome> {
    Turn::lazy(
        name,
        share,
        move |context: &mut C, budget, _| Core::with_assertions(setup, context.as_mut(), assertions, budget),
        |core, context, budget, stats| core.solve(context.as_mut(), &[], budget, stats).map(Outcome::from),
    )
}

/// Solves the formula with the arithmetic below each `int2bv` done in words, where the Gröbner engine can see it.
fn residue_turn<'a, 'b>(
    terms: &mut Terms,
    assertions: &[Term],
    options: &'a Options,
) -> Option<Turn<'a, Search<'b>, Outcome>> {
    let formulas = terms.with_word_arithmetic(assertions);
    (formulas != assertions).then(|| {
        Turn::new("decided-by-residues", RESIDUE_SHARE, move |search: &mut Search, budget, stats| {
            solve_copy(search.terms, &formulas, options, budget, stats)
        })
    })
}

/// Solves the congruences modulo a prime in its field.
fn congruence_turn<'a, 'b>(
    terms: &mut Terms,
    assertions: &'a [Term],
    options: &'a Options,
    budget: &Budget,
) -> Result<Option<Turn<'a, Search<'b>, Outcome>>, Stop> {
    Ok(Congruences::of(terms, assertions, budget)?.map(|congruences| {
        Turn::new(
            "decided-by-congruences",
            CONGRUENCE_SHARE,
            move |Search { terms, .. }: &mut Search, budget, stats| {
                let Outcome::Sat(found) = solve_copy(terms, &congruences.formulas, options, budget, stats)? else {
                    return Ok(Outcome::Unsat);
                };
                let model = congruences.lift(terms, found, budget)?;
                if model.satisfies(terms, assertions, budget)? { Ok(Outcome::Sat(model)) } else { Err(UNDECIDED) }
            },
        )
    }))
}

fn is_linear(terms: &Terms, order: &[Term]) -> bool {
    let mut varying = crate::HashSet::default();
    order.iter().all(|&term| {
        let args = terms.args(term);
        let count = args.iter().filter(|&arg| varying.contains(arg)).count();
        if count > 0 || terms.op(term) == Op::Var {
            varying.insert(term);
        }
        match terms.op(term) {
            Op::Mul => count < 2,
            Op::Pow(_) => count == 0,
            Op::Div | Op::IntDiv | Op::IntMod => !varying.contains(&args[1]),
            _ => true,
        }
    })
}

/// Refutes the abstraction by saturated cones. Each turn starts afresh.
fn cones<'a, 'b>() -> Turn<'a, Search<'b>, Outcome> {
    Turn::new(
        "decided-by-cone",
        Share::doubling(20 * MILLISECOND),
        |Search { terms, core }: &mut Search, budget, stats| {
            let formulas = core.abstraction(terms, budget, stats)?;
            let (formulas, _) = coded(terms, &formulas);
            if refute(terms, &formulas, DEFAULT_DEPTH, budget)? { Ok(Outcome::Unsat) } else { Err(UNDECIDED) }
        },
    )
}

/// Seeks small models. In a box, branching cannot drift away, and the bounds give lemmas on the products. It has a
/// core of its own, which is not slowed by the branches that the first one has made far outside.
fn boxes<'a, 'b>(setup: Setup, assertions: &'a [Term], share: Share) -> Turn<'a, Search<'b>, Outcome> {
    let (setup, mut sizes, mut current) = (Setup { cells: None, ..setup }, BOX_BITS.into_iter(), None);
    let run = move |Search { terms, .. }: &mut Search, budget: &Budget, stats: &mut Stats| loop {
        let (core, bounds): &mut (Core, Vec<Term>) = match &mut current {
            Some(current) => current,
            None => {
                let high = terms.rational(Int::power_of_two(sizes.next().ok_or(UNDECIDED)?).into());
                let (low, mut core) = (terms.minus(high), Core::with_assertions(setup, terms, assertions, budget)?);
                let (pure, mut bounds) = (core.abstraction(terms, budget, stats)?, Vec::new());
                for var in terms.vars(&pure) {
                    if terms.is_integer(var) {
                        bounds.extend([terms.app(Op::Le, &[low, var]), terms.app(Op::Le, &[var, high])]);
                    }
                }
                current.insert((core, vec![terms.and(&bounds)]))
            }
        };
        match core.solve(terms, bounds, budget, stats) {
            Ok(Verdict::Unsat(failed)) if !failed.is_empty() => current = None,
            Err(Stop::Incomplete(_)) => current = None,
            result => return result.map(Outcome::from),
        }
    };
    Turn::new("decided-by-small-integers", share, run)
}
