//! Real solutions of semi-algebraic systems: isolation, and classification by their number (Chen et al., 2007).
//!
//! The system is decomposed into triangular ones. Projecting along their equations yields the initials, the
//! discriminants and the successive resultants with the inequalities, which are the factors of the border
//! polynomial. The count is constant on each cell that these bound, and cells on the border are counted like any other.

use super::cylinder::{Binder, INFINITE, Prenex, Search};
use super::formula::Formulas;
use super::schedule::{Race, first_order};
use super::simplify::simplify;
use super::translate::Reader;
use super::triangular::decompose;
use crate::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::num::{Int, Rational};
use crate::poly::{Algebraic, Var};
use crate::term::{Term, Terms};

/// A decomposition that takes more work than this has too many systems to be of use.
const DECOMPOSITION_WORK: u64 = 500 * MILLISECOND;

/// The counting problem on the triangular systems, and on the system as it was given, which is sometimes easier.
fn problems(reader: &mut Reader, system: &[Term], unknowns: &[Term], budget: &Budget) -> Result<Vec<Prenex>, Stop> {
    let pair = reader.read_all(system)?;
    let matrix = reader.exact(pair)?;
    let vars: Vec<Var> = unknowns.iter().map(|&unknown| reader.var(unknown)).collect();
    let store = &mut reader.store;
    let given = Prenex { blocks: vec![(Binder::Count, vars)], matrix: simplify(store, matrix, budget)? };
    let search = Search::new(store, &given, 0)?;
    let order = search.order[search.free().len()..].to_vec();
    let triangular = attempt(decompose(store, given.matrix, &order, &budget.slice(DECOMPOSITION_WORK)))?;
    let triangular = triangular.filter(|&matrix| matrix != given.matrix).map(|matrix| {
        // A block for each unknown fixes their order.
        Prenex { blocks: order.iter().map(|&var| (Binder::Count, vec![var])).collect(), matrix }
    });
    Ok(triangular.into_iter().chain([given]).collect())
}

/// Each number of distinct real solutions that occurs, with the condition on the other constants. `None` is infinite.
pub fn classify_roots(
    terms: &mut Terms,
    system: &[Term],
    unknowns: &[Term],
    budget: &Budget,
) -> Result<Vec<(Option<u64>, Term)>, Stop> {
    let mut reader = Reader::new(terms, system, unknowns, budget)?;
    let mut race = Race::default();
    for problem in problems(&mut reader, system, unknowns, budget)? {
        race.enter(&reader.store, &problem)?;
    }
    let Reader { mut store, names, .. } = reader;
    let mut classes = Vec::new();
    for (count, condition) in race.finish(&mut store, budget)? {
        let condition = simplify(&mut store, condition, budget)?;
        classes.push(((count != INFINITE).then_some(count), names.write(&store, condition, terms)));
    }
    classes.retain(|class| class.1 != Term::FALSE);
    Ok(classes)
}

/// A closed interval for each unknown.
pub type RootBox = Vec<[Rational; 2]>;

/// Disjoint boxes with sides of at most `width`, one around each solution, in lexicographic order.
pub fn isolate_roots(
    terms: &Terms,
    system: &[Term],
    unknowns: &[Term],
    width: Option<&Rational>,
    budget: &Budget,
) -> Result<Vec<RootBox>, Stop> {
    let mut reader = Reader::new(terms, system, unknowns, budget)?;
    let problems = problems(&mut reader, system, unknowns, budget)?;
    let vars: Vec<Var> = unknowns.iter().map(|&unknown| reader.var(unknown)).collect();
    let has_parameter = |store: &Formulas, it: &Prenex| store.vars(it.matrix).iter().any(|var| !vars.contains(var));
    if problems.iter().any(|problem| has_parameter(&reader.store, problem)) {
        return Err(Stop::Incomplete("the system has constants that are not listed: list them, or use classify-roots"));
    }
    let solutions = first_order(&mut reader.store, &problems, budget, Search::solutions)?;
    let solutions = solutions.ok_or(Stop::Incomplete("the system has infinitely many real solutions"))?;
    let arrange = |mut solution: Vec<(Var, Algebraic)>| {
        solution.sort_by_key(|coordinate| vars.iter().position(|&var| var == coordinate.0));
        solution.into_iter().map(|coordinate| coordinate.1).collect()
    };
    let mut points: Vec<Vec<Algebraic>> = solutions.into_iter().map(arrange).collect();
    points.sort();
    let mut scale = width.map_or(0, |width| (width.inverse().ceil() - Int::ONE).bits());
    loop {
        let enclose = |point: &Vec<Algebraic>| point.iter().map(|value| interval(value, scale, budget)).collect();
        let boxes: Vec<RootBox> = points.iter().map(enclose).collect::<Result<_, _>>()?;
        budget.spend(10 * boxes.len().pow(2) as u64)?;
        let are_apart = |a: &RootBox, b: &RootBox| a.iter().zip(b).any(|(a, b)| a[1] < b[0] || b[1] < a[0]);
        if boxes.iter().enumerate().all(|(at, one)| boxes[..at].iter().all(|other| are_apart(one, other))) {
            return Ok(boxes);
        }
        scale += 1 + scale / 2;
    }
}

/// A rational is its own interval.
fn interval(value: &Algebraic, scale: u32, budget: &Budget) -> Result<[Rational; 2], Stop> {
    if let Some(exact) = value.as_rational() {
        return Ok([exact.clone(), exact.clone()]);
    }
    let low = value.as_root().floor_scaled(scale, budget)?;
    Ok([low.clone(), low + Int::ONE].map(|end| Rational::new(end, Int::power_of_two(scale))))
}
