//! Triangular decomposition of polynomial equations, by Wang's elimination from the last unknown down.

use super::formula::{Formula, Formulas};
use super::signs::Signs;
use super::simplify::simplify;
use crate::budget::{Budget, Stop};
use crate::nra_cell::{Derived, PolyId};
use crate::poly::Var;

/// An equivalent disjunction of systems. In each, no two equations have the same last unknown, and each equation's
/// initial, its leading coefficient there, is not zero. Conjuncts that are no equations are carried along.
pub fn decompose(store: &mut Formulas, system: Formula, unknowns: &[Var], budget: &Budget) -> Result<Formula, Stop> {
    // The equations to work on, those that are in their final form, and how many unknowns are left.
    let (mut pending, mut systems) = (vec![(system, Formula::TRUE, unknowns.len())], Vec::new());
    while let Some((rest, chain, count)) = pending.pop() {
        let rest = simplify(store, rest, budget)?;
        let conjuncts = store.parts(rest, true);
        let without =
            |dropped: &[Formula]| conjuncts.iter().copied().filter(|it| !dropped.contains(it)).collect::<Vec<_>>();
        let equation = |part: Formula| store.as_atom(part).filter(|atom| atom.1 == Signs::EQ).map(|atom| atom.0);
        // An equation that factors is a disjunction, and splits the system. So does a false one, into nothing.
        let splits = |&part: &Formula| {
            let branches = store.parts(part, false);
            branches.len() != 1
                && branches.into_iter().all(|it| store.parts(it, true).into_iter().any(|it| equation(it).is_some()))
        };
        if let Some(product) = conjuncts.iter().copied().find(splits) {
            for branch in store.parts(product, false) {
                pending.push((store.and(without(&[product]).into_iter().chain([branch])), chain, count));
            }
            continue;
        }
        let Some(&var) = unknowns[..count].last() else {
            systems.push(store.and([rest, chain]));
            continue;
        };
        let mut equations: Vec<(Formula, PolyId)> =
            conjuncts.iter().filter_map(|&it| Some((it, equation(it)?))).collect();
        equations.retain(|it| store.degree(it.1, var) > 0);
        let initial_degree = |poly: PolyId| store.poly(poly).leading_coefficient(var).total_degree();
        equations.sort_by_cached_key(|it| (store.degree(it.1, var), initial_degree(it.1), store.poly_weight(it.1)));
        let Some((&(pivot, divisor), others)) = equations.split_first() else {
            pending.push((rest, chain, count - 1));
            continue;
        };
        let mut condition = |poly: PolyId, how: Derived, signs: Signs| {
            let derived = store.sample.polys.derive(poly, how, var, budget)?;
            store.atom(&store.poly(derived).clone(), signs, budget)
        };
        let mut degenerate = without(&[pivot]);
        degenerate.push(condition(divisor, Derived::Leading, Signs::EQ)?);
        degenerate.push(condition(divisor, Derived::Reductum, Signs::EQ)?);
        let mut regular = without(&[others.first().map_or(pivot, |other| other.0)]);
        regular.push(condition(divisor, Derived::Leading, Signs::NE)?);
        if let Some(&(_, other)) = others.first() {
            regular.push(condition(other, Derived::Remainder(divisor), Signs::EQ)?);
        }
        pending.push((store.and(degenerate), chain, count));
        let (chain, count) = if others.is_empty() { (store.and([chain, pivot]), count - 1) } else { (chain, count) };
        pending.push((store.and(regular), chain, count));
    }
    let union = store.or(systems);
    simplify(store, union, budget)
}
