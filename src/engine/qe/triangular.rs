//! Triangular forms of polynomial equations.

use super::formula::{Formula, Formulas};
use super::simplify::simplify;
use super::substitution::Method;
use crate::base::budget::{Budget, Stop};
use crate::nra_cell::{Derived, PolyId};
use crate::num::Signs;
use crate::poly::{Poly, Var, lexical_basis};

/// An equivalent system, if the equations have no parameters and finitely many complex solutions. Each unknown then
/// has an equation in it and the earlier ones with a constant initial, and no case split is needed.
pub fn lexical(
    store: &mut Formulas,
    system: Formula,
    unknowns: &[Var],
    budget: &Budget,
) -> Result<Option<Formula>, Stop> {
    let (mut equations, mut others) = (Vec::new(), Vec::new());
    for part in store.parts(system, true) {
        let factor = |it: Formula| store.as_atom(it).filter(|atom| atom.1 == Signs::EQ).map(|atom| store.poly(atom.0));
        match store.parts(part, false).into_iter().map(factor).collect::<Option<Vec<_>>>() {
            Some(factors) => equations.push(factors.into_iter().try_fold(Poly::one(), |all, it| all.mul(it, budget))?),
            None => others.push(part),
        }
    }
    if equations.len() < unknowns.len() || store.vars(system).iter().any(|var| !unknowns.contains(var)) {
        return Ok(None);
    }
    let Some(basis) = lexical_basis(&equations, unknowns, budget)? else { return Ok(None) };
    for poly in basis {
        others.push(store.atom(&poly, Signs::EQ, budget)?);
    }
    Ok(Some(store.and(others)))
}

/// A system with as many solutions for all values of the parameters, in which each unknown that has a linear
/// equation is substituted away and set to zero. A new unknown numbers the cases, which keeps their solutions apart.
pub fn without_linear(
    store: &mut Formulas,
    system: Formula,
    unknowns: &[Var],
    budget: &Budget,
) -> Result<Option<Formula>, Stop> {
    let (mut pending, mut cases, number) = (vec![(system, Vec::new())], Vec::new(), Poly::var(store.new_var()));
    while let Some((case, gone)) = pending.pop() {
        let case = simplify(store, case, budget)?;
        let methods = unknowns.iter().filter_map(|&var| Some((Method::choose(store, case, var)?, var)));
        let linear = methods.filter(|it| matches!(it.0.0, Method::Solve(_) | Method::Equation(1, _)));
        if let Some(((method, _), var)) = linear.min_by_key(|&((method, cost), _)| (method.rank(), cost)) {
            // The coefficient is not zero in the first case, and zero in the second.
            let split = method.cases(store, case, var, budget)?;
            pending.extend(split.into_iter().zip([[&gone[..], &[var]].concat(), gone]));
            continue;
        }
        if gone.is_empty() && case == system {
            return Ok(None);
        }
        let mut parts = vec![case];
        for zero in gone.into_iter().map(Poly::var).chain([&number - &Poly::constant((cases.len() as i64).into())]) {
            parts.push(store.atom(&zero, Signs::EQ, budget)?);
        }
        cases.push(store.and(parts));
    }
    Ok(Some(store.or(cases)))
}

/// Wang's elimination, from the last unknown down: an equivalent disjunction of systems, which always exists. In each,
/// no two equations have the same last unknown, and each equation's initial, its leading coefficient there, is not zero.
/// Conjuncts that are no equations are carried along.
pub fn decompose(
    store: &mut Formulas,
    system: Formula,
    unknowns: &[Var],
    budget: &Budget,
) -> Result<Option<Formula>, Stop> {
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
    simplify(store, union, budget).map(Some)
}
