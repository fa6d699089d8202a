//! Real solutions of semi-algebraic systems: isolation, and classification by their number (Chen et al., 2007).
//!
//! The system is decomposed into triangular ones. Projecting along their equations yields the initials, the
//! discriminants and the successive resultants with the inequalities, which are the factors of the border
//! polynomial. The count is constant on each cell that these bound, and cells on the border are counted like any other.

use super::cylinder::{Binder, INFINITE, Prenex, Search};
use super::formula::{Formula, Formulas};
use super::schedule::{FIRST_SLICE, Race, in_rounds, in_some_order};
use super::simplify::simplify;
use super::translate::Reader;
use super::triangular::{decompose, lexical, without_linear};
use crate::base::budget::{Budget, Stop, attempt};
use crate::num::{Int, Rational};
use crate::poly::{Algebraic, Var};
use crate::term::{Term, Terms};

/// A system, and the ways to bring it into other forms. None is best for all systems, so they compete.
struct Forms {
    /// The unknowns in the order of the triangular forms.
    order: Vec<Var>,
    given: Prenex,
    /// The ways to a triangular form that have not yet come to an end.
    pending: Vec<Triangulation>,
}

type Triangulation = fn(&mut Formulas, Formula, &[Var], &Budget) -> Result<Option<Formula>, Stop>;

impl Forms {
    fn new(reader: &mut Reader, system: &[Term], unknowns: &[Term], budget: &Budget) -> Result<Forms, Stop> {
        let pair = reader.read_all(system)?;
        let matrix = reader.exact(pair)?;
        let vars: Vec<Var> = unknowns.iter().map(|&unknown| reader.var(unknown)).collect();
        let given =
            Prenex { blocks: vec![(Binder::Count, vars)], matrix: simplify(&mut reader.store, matrix, budget)? };
        let search = Search::new(&reader.store, &given, 0)?;
        let by_wang: Triangulation = |store, system, order, budget| decompose(store, system, order, budget).map(Some);
        Ok(Forms { order: search.order[search.free().len()..].to_vec(), given, pending: vec![lexical, by_wang] })
    }

    /// The counting problems that another slice of work finds.
    fn more(&mut self, store: &mut Formulas, slice: u64, budget: &Budget) -> Result<Vec<Prenex>, Stop> {
        let mut found = Vec::new();
        for way in std::mem::take(&mut self.pending) {
            let known_vars = store.var_count;
            let result = way(store, self.given.matrix, &self.order, &budget.slice(2 * slice));
            if result == Err(Stop::Work) {
                self.pending.push(way);
            } else if let Some(matrix) = attempt(result)?.flatten().filter(|&matrix| matrix != self.given.matrix) {
                // A block for each unknown fixes their order.
                let vars = (known_vars..store.var_count).chain(self.order.iter().copied());
                found.push(Prenex { blocks: vars.map(|var| (Binder::Count, vec![var])).collect(), matrix });
            }
        }
        found.extend((slice == FIRST_SLICE).then(|| self.given.clone()));
        Ok(found)
    }
}

/// Each number of distinct real solutions that occurs, with the condition on the other constants. `None` is infinite.
pub fn classify_roots(
    terms: &mut Terms,
    system: &[Term],
    unknowns: &[Term],
    budget: &Budget,
) -> Result<Vec<(Option<u64>, Term)>, Stop> {
    let mut reader = Reader::new(terms, system, unknowns, budget)?;
    let (mut forms, mut race) = (Forms::new(&mut reader, system, unknowns, budget)?, Race::default());
    forms.pending.push(without_linear);
    let Reader { mut store, names, .. } = reader;
    let conditions = in_rounds(budget, |slice| {
        forms.more(&mut store, slice, budget)?.iter().try_for_each(|problem| race.enter(&store, problem))?;
        race.round(&mut store, slice, budget)
    })?;
    let mut classes = Vec::new();
    for (count, condition) in conditions {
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
    let (mut forms, mut problems) = (Forms::new(&mut reader, system, unknowns, budget)?, Vec::new());
    let (store, vars) = (&mut reader.store, forms.given.blocks[0].1.clone());
    if store.vars(forms.given.matrix).iter().any(|var| !vars.contains(var)) {
        return Err(Stop::Incomplete("the system has constants that are not listed: list them, or use classify-roots"));
    }
    let solutions = in_rounds(budget, |slice| {
        problems.splice(..0, forms.more(store, slice, budget)?);
        // Once there is one triangular form, the search for another would only take its work.
        forms.pending.retain(|_| problems.len() == 1);
        in_some_order(store, &problems, slice, budget, Search::solutions)
    })?;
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
