//! Real solutions of semi-algebraic systems: isolation, and classification by their number (Chen et al., 2007).
//!
//! The system is decomposed into triangular ones. Projecting along their equations yields the initials, the
//! discriminants and the successive resultants with the inequalities, which are the factors of the border
//! polynomial. The count is constant on each cell that these bound, and cells on the border are counted like any other.

use super::cylinder::{Binder, INFINITE, Prenex, Search};
use super::formula::{Formula, Formulas};
use super::race::{Transform, coverings, descriptions, race};
use super::simplify::simplify;
use super::translate::Reader;
use super::triangular::{decompose, lexical, without_linear};
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::poly::{Algebraic, Var};
use crate::term::{Term, Terms};

/// A way to a system with the same solutions, given the order of the unknowns. `None` if it does not apply.
type Triangulation = fn(&mut Formulas, Formula, &[Var], &Budget) -> Result<Option<Formula>, Stop>;

const GROEBNER: (&str, Triangulation) = ("roots-by-groebner", lexical);
const WANG: (&str, Triangulation) = ("roots-by-wang", decompose);
/// This one keeps only the number of the solutions.
const LINEAR: (&str, Triangulation) = ("roots-by-substitution", without_linear);

/// The problem of counting the solutions, and its unknowns in the order for triangular forms.
fn counting(
    reader: &mut Reader,
    system: &[Term],
    unknowns: &[Term],
    budget: &Budget,
) -> Result<(Prenex, Vec<Var>), Stop> {
    let pair = reader.read_all(system)?;
    let matrix = reader.exact(pair)?;
    let vars: Vec<Var> = unknowns.iter().map(|&unknown| reader.var(unknown)).collect();
    let given = Prenex { blocks: vec![(Binder::Count, vars)], matrix: simplify(&mut reader.store, matrix, budget)? };
    let search = Search::new(&reader.store, &given, 0)?;
    Ok((given, search.order[search.free().len()..].to_vec()))
}

fn transform<'a>((name, way): (&'static str, Triangulation), system: Formula, order: &'a [Var]) -> Transform<'a> {
    let run = move |store: &mut Formulas, budget: &Budget| {
        let known_vars = store.var_count;
        let matrix = way(store, system, order, budget)?.filter(|&matrix| matrix != system);
        // A block for each unknown fixes their order.
        let blocks = (known_vars..store.var_count).chain(order.iter().copied()).map(|var| (Binder::Count, vec![var]));
        Ok(matrix.map(|matrix| Prenex { blocks: blocks.collect(), matrix }))
    };
    (name, Box::new(run))
}

/// Each number of distinct real solutions that occurs, with the condition on the other constants. `None` is infinite.
pub fn classify_roots(
    terms: &mut Terms,
    system: &[Term],
    unknowns: &[Term],
    budget: &Budget,
) -> Result<Vec<(Option<u64>, Term)>, Stop> {
    let mut reader = Reader::new(terms, system, unknowns, budget)?;
    let (given, order) = counting(&mut reader, system, unknowns, budget)?;
    let Reader { mut store, names, .. } = reader;
    let ways = [GROEBNER, WANG, LINEAR].map(|way| transform(way, given.matrix, &order)).into();
    let conditions = race(&mut store, &[given], ways, |store, form| descriptions(store, form, usize::MAX), budget)?;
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
    let (given, order) = counting(&mut reader, system, unknowns, budget)?;
    let (store, vars) = (&mut reader.store, given.blocks[0].1.clone());
    if !given.free_vars(store).is_empty() {
        return Err(Stop::Incomplete("the system has constants that are not listed: list them, or use classify-roots"));
    }
    let ways = [GROEBNER, WANG].map(|way| transform(way, given.matrix, &order)).into();
    let solutions = race(store, &[given], ways, |store, form| coverings(store, form, Search::solutions), budget)?;
    let solutions = solutions.ok_or(Stop::Incomplete("the system has infinitely many real solutions"))?;
    let arrange = |mut solution: Vec<(Var, Algebraic)>| {
        solution.sort_by_key(|coordinate| vars.iter().position(|&var| var == coordinate.0));
        solution.into_iter().map(|coordinate| coordinate.1).collect()
    };
    let mut points: Vec<Vec<Algebraic>> = solutions.into_iter().map(arrange).collect();
    points.sort();
    let mut scale = width.map_or(0, |width| (width.inverse().ceil() - Int::ONE).bits());
    loop {
        let enclose = |point: &Vec<Algebraic>| point.iter().map(|value| value.enclosure(scale, budget)).collect();
        let boxes: Vec<RootBox> = points.iter().map(enclose).collect::<Result<_, _>>()?;
        budget.spend(10 * boxes.len().pow(2) as u64)?;
        let are_apart = |a: &RootBox, b: &RootBox| a.iter().zip(b).any(|(a, b)| a[1] < b[0] || b[1] < a[0]);
        if boxes.iter().enumerate().all(|(at, one)| boxes[..at].iter().all(|other| are_apart(one, other))) {
            return Ok(boxes);
        }
        scale += 1 + scale / 2;
    }
}
