//! Bounds on a term under the assertions: the choice between the symbolic and the numeric engine.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::HashMap;
use crate::analysis::bound::symbolic::{Findings, Question};
use crate::analysis::bound::{Bounds, BoundsQuery};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND};
use crate::base::stats::Stats;
use crate::engine::elementary;
use crate::solver::{Answer, Solver};
use crate::term::{Term, Terms};
use crate::theory::simplex::Side;

/// The symbolic search ends after this much work, even without a timeout.
const SYMBOLIC_WORK: u64 = 10_000 * MILLISECOND;
/// A side without a symbolic bound gets this much work to have a numeric one.
const FALLBACK_WORK: u64 = 30 * MILLISECOND;
/// Unless a model has turned up, the assertions get this much work to be refuted.
const REFUTATION_WORK: u64 = 200 * MILLISECOND;

impl Solver {
    /// When a limit is reached, these are the bounds found by then.
    pub fn bounds(&mut self, query: &BoundsQuery) -> Bounds {
        let budget = self.budget();
        // The engines work on a copy of the terms, so a panic in one leaves nothing here half done.
        let mut scratch = self.terms.clone();
        let run = AssertUnwindSafe(|| search(&mut scratch, &self.assertions, query, &budget, &mut self.stats));
        let (satisfiable, sides) = catch_unwind(run).unwrap_or_else(|_| {
            log::error!("internal error, so there are no bounds");
            Default::default()
        });
        let is_contradictory = satisfiable.map(|satisfiable| !satisfiable).unwrap_or_else(|| {
            matches!(self.decide(&self.assertions.clone(), &budget.slice(REFUTATION_WORK)), Answer::Unsat)
        });
        self.stats.add("bounds-queries", 1);
        self.stats.add("work", budget.used());
        if is_contradictory {
            return Bounds::Contradictory;
        }
        let shared = self.terms.count();
        let [lower, upper] = sides.map(|bounds| copy_back(&scratch, &bounds, &mut self.terms, shared));
        Bounds::Found { lower, upper }
    }
}

/// Whether the assumptions are known to have a model, and the bounds by side.
fn search(
    terms: &mut Terms,
    assumptions: &[Term],
    query: &BoundsQuery,
    budget: &Budget,
    stats: &mut Stats,
) -> (Option<bool>, [Vec<Term>; 2]) {
    let Ok(mut expanded) = terms.expanded(&[assumptions, &[query.term]].concat(), budget) else {
        return Default::default();
    };
    let query = &BoundsQuery { term: expanded.remove(assumptions.len()), ..query.clone() };
    let assumptions = &expanded[..];
    let question = Question { assumptions, term: query.term, over: &query.over, depth: query.depth };
    let mut findings = Findings::new(terms, &question);
    let features = terms.features(&[assumptions, &[query.term]].concat());
    if features.fields {
        return Default::default();
    }
    // Enclosures know elementary functions, and come as near as they are asked to. Cones know rounding.
    let numeric_first = features.elementary || (query.over.is_empty() && !features.integers);
    if numeric_first {
        enclose(terms, assumptions, query, &mut findings, budget, stats);
    }
    if (!query.over.is_empty() || features.integers)
        && findings.satisfiable.is_none()
        && !is_switched_off("bounds-by-cones")
        && findings.search(terms, &question, &budget.slice(SYMBOLIC_WORK)).is_err()
    {
        stats.add("bounds-cut-short", 1);
    }
    if !numeric_first && findings.satisfiable != Some(false) {
        if query.over.is_empty() {
            enclose(terms, assumptions, query, &mut findings, budget, stats);
        } else if !(findings.has_bound(Side::Lower) && findings.has_bound(Side::Upper)) {
            enclose(terms, assumptions, query, &mut findings, &budget.slice(FALLBACK_WORK), &mut Stats::default());
        }
    }
    (findings.satisfiable, [Side::Lower, Side::Upper].map(|side| findings.bounds(terms, &question, side)))
}

fn enclose(
    terms: &mut Terms,
    assumptions: &[Term],
    query: &BoundsQuery,
    findings: &mut Findings,
    budget: &Budget,
    stats: &mut Stats,
) {
    match elementary::bounds(terms, assumptions, query.term, &query.precision, budget, stats) {
        elementary::Bounds::Contradictory => findings.satisfiable = Some(false),
        elementary::Bounds::Range { lower, upper } => {
            for (side, end) in [(Side::Lower, lower), (Side::Upper, upper)] {
                end.into_iter().for_each(|end| findings.add_constant(terms, side, end.value, end.strict));
            }
        }
    }
}

/// The stores agree on their first `shared` terms, among which are all variables of the bounds.
fn copy_back(source: &Terms, bounds: &[Term], terms: &mut Terms, shared: usize) -> Vec<Term> {
    let mut copies: HashMap<Term, Term> = HashMap::default();
    for term in source.post_order_until(bounds, |term| term.index() < shared) {
        let args: Vec<Term> = source.args(term).iter().map(|arg| *copies.get(arg).unwrap_or(arg)).collect();
        let copy = match source.as_rational(term) {
            Some(value) => terms.rational(value.clone()),
            None => terms.app(source.op(term), &args),
        };
        copies.insert(term, copy);
    }
    bounds.iter().map(|bound| *copies.get(bound).unwrap_or(bound)).collect()
}
