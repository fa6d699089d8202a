//! Which methods of elimination race on what.
//!
//! Virtual substitution takes any number of variables but raises degrees and makes long answers. Cells are complete
//! and make short answers, at a cost that is doubly exponential in the number of variables.

use std::cell::RefCell;
use std::rc::Rc;

use super::blocks::{HARMLESS, independent_parts, substitute};
use super::cylinder::{Binder, Prenex, Search};
use super::formula::{Formula, Formulas};
use super::race::{Method, Transform, WHOLE_WEIGHT, coverings, descriptions, race};
use super::simplify::simplify;
use super::solution::where_true;
use super::translate::Names;
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::base::stats::Stats;
use crate::nra_cell::{Nlsat, Settings};
use crate::term::{Outcome, Sort, Terms};

/// The work for shortening an answer, for each unit of its weight, and its limits.
const SHORTENING_PER_WEIGHT: u64 = MILLISECOND / 2;
const SHORTENING_WORK: [u64; 2] = [30 * MILLISECOND, 1500 * MILLISECOND];
/// That work is too little to share among all orders.
const SHORTENING_ORDERS: usize = 3;

/// A method drops out with this once its own part is known. The user sees it only if all methods of another part fail.
const OTHER_PARTS: Stop = Stop::Incomplete("a part of the formula is too large for a cylindrical decomposition");

/// An equivalent formula without quantifiers.
pub fn eliminate(store: &mut Formulas, problem: &Prenex, budget: &Budget) -> Result<Formula, Stop> {
    let light = substitute(store, problem, HARMLESS, budget)?;
    if light.blocks.is_empty() {
        return Ok(light.matrix);
    }
    // Cells work on the problem as it is, and on what substitution leaves of it.
    let substitution: Transform = (
        "qe-by-substitution",
        Box::new(|store, budget| Ok(Some(substitute(store, &light, u32::MAX, budget)?).filter(|rest| *rest != light))),
    );
    race(store, std::slice::from_ref(&light), vec![substitution], |store, form| by_parts(store, form, budget), budget)
}

/// The problem as a disjunction of conjunctions of parts that share no bound variable, and whether that is the problem
/// itself. For a universal block it is the negation.
fn split(store: &mut Formulas, problem: &Prenex, budget: &Budget) -> Result<(Vec<Vec<Prenex>>, bool), Stop> {
    let [(binder, vars)] = &problem.blocks[..] else { return Ok((vec![vec![problem.clone()]], true)) };
    let (holds, mut cases, mut sorted) = (*binder == Binder::Exists, Vec::new(), vars.clone());
    let body = store.when(problem.matrix, holds, budget)?;
    sorted.sort_unstable();
    for case in store.parts(body, false) {
        let groups = independent_parts(store, case, &sorted);
        let mut parts = vec![Prenex { blocks: Vec::new(), matrix: groups[0] }];
        for &group in &groups[1..] {
            // The conditions on its own free variables confine the search.
            let own = store.vars(group);
            let mut conjuncts = store.parts(groups[0], true);
            conjuncts.retain(|&conjunct| store.vars(conjunct).is_subset(&own));
            let matrix = store.and(conjuncts.into_iter().chain([group]));
            let bound = vars.iter().copied().filter(|var| own.contains(var)).collect();
            parts.push(Prenex { blocks: vec![(Binder::Exists, bound)], matrix });
        }
        cases.push(parts);
    }
    Ok((cases, holds))
}

/// The methods of all parts. Each notes its result, and the one that settles the whole gives the answer.
fn by_parts(store: &mut Formulas, problem: &Prenex, budget: &Budget) -> Result<Vec<Method<Formula>>, Stop> {
    if let &Prenex { matrix, ref blocks } = problem
        && blocks.is_empty()
    {
        return Ok(vec![Method::new(WHOLE_WEIGHT, move |_, _| Ok(matrix))]);
    }
    let (cases, holds) = split(store, problem, budget)?;
    let plain = |parts: &Vec<Prenex>| parts.iter().map(|part| part.blocks.is_empty().then_some(part.matrix)).collect();
    let results: Rc<RefCell<Vec<Vec<Option<Formula>>>>> = Rc::new(RefCell::new(cases.iter().map(plain).collect()));
    let is_settled = |case: &&Vec<Option<Formula>>| case.contains(&Some(Formula::FALSE)) || !case.contains(&None);
    // Whole shares for many hard parts would starve the other forms, and divided ones would starve many easy parts.
    let divisor = cases.iter().flatten().filter(|part| !part.blocks.is_empty()).count().isqrt() as u64;
    let mut methods = Vec::new();
    for (case, parts) in cases.iter().enumerate() {
        for (index, part) in parts.iter().enumerate().filter(|(_, part)| !part.blocks.is_empty()) {
            for Method { weight, mut run } in for_part(store, part, budget)? {
                let results = Rc::clone(&results);
                methods.push(Method::new(weight / divisor, move |store, budget| {
                    let mut results = results.borrow_mut();
                    if results[case][index].is_none() && !is_settled(&&results[case]) {
                        results[case][index] = Some(run(store, budget)?);
                    }
                    let is_true = results[case].iter().all(|&part| part == Some(Formula::TRUE));
                    if !is_true && !results.iter().all(|case| is_settled(&case)) {
                        return Err(OTHER_PARTS);
                    }
                    let settled =
                        results.iter().filter(is_settled).map(|case| store.and(case.iter().flatten().copied()));
                    let settled: Vec<Formula> = settled.collect();
                    let whole = store.or(settled);
                    let whole = simplify(store, whole, &budget.unsliced())?;
                    store.when(whole, holds, &budget.unsliced())
                }));
            }
        }
    }
    Ok(methods)
}

/// Cells in several orders. An existential sentence has NLSAT too, which takes any number of variables.
fn for_part(store: &Formulas, part: &Prenex, budget: &Budget) -> Result<Vec<Method<Formula>>, Stop> {
    let mut methods = Vec::new();
    if let [(Binder::Exists, vars)] = &part.blocks[..]
        && vars.len() > 1
        && !is_switched_off("qe-by-nlsat")
        && store.vars(part.matrix).len() == vars.len()
    {
        let mut terms = Terms::default();
        let names = Names((0..store.var_count).map(|_| terms.var(Sort::Real)).collect());
        let assertion = names.write(store, part.matrix, &mut terms);
        let mut nlsat = Nlsat::new(&terms, &[assertion], Settings::default(), budget)?;
        methods.push(Method::new(WHOLE_WEIGHT, move |_, budget| {
            Ok(Formula::from_bool(matches!(nlsat.run(budget, &mut Stats::default())?, Outcome::Sat(_))))
        }));
    }
    let cells = descriptions(store, part, usize::MAX);
    for Method { weight, mut run } in if methods.is_empty() { cells? } else { cells.unwrap_or_default() } {
        methods.push(Method::new(weight, move |store, budget| Ok(where_true(&run(store, budget)?))));
    }
    Ok(methods)
}

/// The shortest equivalent that some work in proportion to the formula finds. `origins` are equivalent problems,
/// which often have simpler polynomials. The limits of the query end the search but do not lose the formula.
pub fn shorten(store: &mut Formulas, formula: Formula, origins: &[Prenex], budget: &Budget) -> Formula {
    let formula = simplify(store, formula, budget).unwrap_or(formula);
    if formula.as_bool().is_some() || is_switched_off("qe-shortening") {
        return formula;
    }
    let work =
        store.weight(formula).saturating_mul(SHORTENING_PER_WEIGHT).clamp(SHORTENING_WORK[0], SHORTENING_WORK[1]);
    let budget = budget.slice(work);
    let fit = |store: &mut Formulas| {
        let light = origins.iter().map(|origin| substitute(store, origin, HARMLESS, &budget));
        let mut forms = light.collect::<Result<Vec<Prenex>, Stop>>()?;
        forms.retain(|form| !form.blocks.is_empty());
        forms.push(Prenex { blocks: Vec::new(), matrix: formula });
        let conditions =
            race(store, &forms, Vec::new(), |store, form| descriptions(store, form, SHORTENING_ORDERS), &budget)?;
        simplify(store, where_true(&conditions), &budget.unsliced())
    };
    fit(store).ok().filter(|&fitted| store.weight(fitted) <= store.weight(formula)).unwrap_or(formula)
}

/// Whether a problem is true for some values of its free variables. If so, the sample is left at such values.
pub fn satisfy(store: &mut Formulas, problem: &Prenex, budget: &Budget) -> Result<bool, Stop> {
    let mut closed = problem.clone();
    closed.blocks.insert(0, (Binder::Exists, problem.free_vars(store)));
    Ok(race(store, &[closed], Vec::new(), |store, form| coverings(store, form, Search::decide), budget)? == 1)
}
