//! The exact infimum and supremum of a term, from the projection of a formula on the term's value.

use super::cylinder::{Binder, Prenex};
use super::formula::{Formula, Formulas};
use super::schedule::eliminate;
use super::translate::Reader;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::poly::{Algebraic, Point, Var, between};
use crate::term::{Sort, Term, Terms};

#[derive(Clone, Debug)]
pub struct Extremum {
    pub value: Algebraic,
    pub attained: bool,
}

/// `None` on a side where the term is unbounded.
#[derive(Clone, Debug)]
pub struct Range {
    pub lower: Option<Extremum>,
    pub upper: Option<Extremum>,
}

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
    let mut holds = Vec::new();
    for at in 0..=2 * roots.len() {
        let (below, above) = (roots.get((at / 2).wrapping_sub(1)), roots.get(at / 2));
        let value: Algebraic = match (below.map(Algebraic::as_root), above.map(Algebraic::as_root)) {
            _ if at % 2 == 1 => roots[at / 2].clone(),
            (Some(below), Some(above)) => between(below, above, budget)?.into(),
            (Some(below), None) => Rational::from(below.floor_scaled(0, budget)? + Int::ONE).into(),
            (None, Some(above)) => Rational::from(above.floor_scaled(0, budget)? - Int::ONE).into(),
            (None, None) => Rational::ZERO.into(),
        };
        let mut point = Point::default();
        point.set(var, value, budget)?;
        let truth = store.map_atoms(formula, var, budget, |store, poly, signs| {
            Ok(Formula::from_bool(signs.contains(point.sign(store.poly(poly), budget)?)))
        })?;
        holds.push(truth == Formula::TRUE);
    }
    let ends = holds.iter().position(|&it| it).zip(holds.iter().rposition(|&it| it));
    let extremum = |root: usize, at: usize| Some(Extremum { value: roots.get(root)?.clone(), attained: at % 2 == 1 });
    Ok(ends.map(|(first, last)| Range {
        lower: first.checked_sub(1).and_then(|before| extremum(before / 2, first)),
        upper: extremum(last / 2, last),
    }))
}
