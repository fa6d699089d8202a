//! The exact infimum and supremum of a term, from the projection of a formula on the term's value.

use super::cylinder::{Binder, Prenex};
use super::formula::{Formula, Formulas};
use super::schedule::eliminate;
use super::translate::Reader;
use crate::base::budget::{Budget, Stop};
use crate::num::End;
use crate::poly::{Algebraic, Point, Var, interior};
use crate::term::{Sort, Term, Terms};

/// The infimum and the supremum. `None` on a side where the term is unbounded.
type Range = [Option<End<Algebraic>>; 2];

/// The range of a real term over the models of the formulas, or `None` if there is no model.
pub fn range(terms: &Terms, formulas: &[Term], term: Term, budget: &Budget) -> Result<Option<Range>, Stop> {
    budget.spend(terms.count() as u64)?;
    let mut terms = terms.clone();
    let value = terms.var(Sort::Real);
    let system = [formulas, &[terms.eq(value, term)]].concat();
    let unknowns = terms.vars(&system);
    let mut reader = Reader::new(&terms, &system, &unknowns, budget)?;
    let pair = reader.read_all(&system)?;
    let (matrix, var) = (reader.exact(pair)?, reader.var(value));
    if reader.names.0.iter().any(|name| !unknowns.contains(name)) {
        return Err(Stop::Incomplete("a constant is not a rational number"));
    }
    let store = &mut reader.store;
    let others = (0..store.var_count).filter(|&other| other != var).collect();
    let values = eliminate(store, &Prenex { blocks: vec![(Binder::Exists, others)], matrix }, budget)?;
    bounds(store, values, var, budget)
}

/// Tries each root of the formula's polynomials, and a point in each interval between them.
fn bounds(store: &mut Formulas, formula: Formula, var: Var, budget: &Budget) -> Result<Option<Range>, Stop> {
    let mut roots = Vec::new();
    for poly in store.polys(formula) {
        for root in Point::default().line(store.poly(poly), var, budget)?.roots {
            roots.push(Algebraic::new(&root, budget)?);
        }
    }
    roots.sort();
    // Odd places are the roots, and even ones the intervals around them.
    let mut holds = Vec::new();
    for at in 0..=2 * roots.len() {
        let [below, above] = [(at / 2).wrapping_sub(1), at / 2].map(|index| roots.get(index).map(Algebraic::as_root));
        let value = if at % 2 == 1 { roots[at / 2].clone() } else { interior(below, above, budget)?.into() };
        let mut point = Point::default();
        point.set(var, value, budget)?;
        let truth = store.map_atoms(formula, var, budget, |store, poly, signs| {
            Ok(Formula::from_bool(signs.contains(point.sign(store.poly(poly), budget)?)))
        })?;
        holds.push(truth == Formula::TRUE);
    }
    let ends = holds.iter().position(|&it| it).zip(holds.iter().rposition(|&it| it));
    let extremum = |root: usize, at: usize| Some(End { value: roots.get(root)?.clone(), open: at.is_multiple_of(2) });
    Ok(ends.map(|(first, last)| [extremum(first.div_ceil(2).wrapping_sub(1), first), extremum(last / 2, last)]))
}
