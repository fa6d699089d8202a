//! A conjunction of constraints, for use without the solver.
//!
//! The search first decides the given values, and then assumes each constraint through a Boolean variable of its own.
//! If one cannot be assumed, the reasons lead back to earlier assumptions, which are the core, and to atoms that the
//! given values made true, which are the cell.

use super::CellApprox;
use super::constraint::Constraint;
use super::encode::Problem;
use super::search::{Search, Strategy};
use crate::base::budget::{Budget, Stop};
use crate::num::Signs;
use crate::poly::{Algebraic, Poly, Var};
use crate::term::{Outcome, Sort, Terms};

/// A condition on the sign of a polynomial, or of a variable less the real root of it with this index.
pub struct Condition {
    pub poly: Poly,
    pub root: Option<(Var, u32)>,
    pub allowed: Signs,
}

pub enum Extension {
    Model(Vec<Algebraic>),
    /// The constraints with these indices have no solution wherever the conditions hold, as they do at the values.
    Conflict(Vec<usize>, Vec<Condition>),
}

/// Extends the values of the first variables to all those below `vars`.
pub fn extend(
    constraints: &[(&Poly, Signs)],
    values: &[Algebraic],
    vars: usize,
    budget: &Budget,
) -> Result<Extension, Stop> {
    let mut terms = Terms::default();
    let mut problem = Problem { reals: (0..vars).map(|_| terms.var(Sort::Real)).collect(), ..Problem::default() };
    let assumptions: Vec<_> = constraints.iter().map(|_| problem.new_var(None)).collect();
    for (&(poly, allowed), &assumption) in constraints.iter().zip(&assumptions) {
        let clauses = problem.comparison(poly.clone(), allowed, budget)?;
        problem.clauses.extend(clauses.into_iter().map(|clause| [clause, vec![!assumption]].concat()));
    }
    let strategy =
        Strategy { order: (0..vars as Var).collect(), given: values.to_vec(), assumptions, ..Strategy::default() };
    let mut search = Search::new(&problem, strategy, CellApprox::Off);
    if let Outcome::Sat(model) = search.run(&problem, budget)? {
        return Ok(Extension::Model(
            problem.reals.iter().map(|&var| model.value(&terms, var).real().clone()).collect(),
        ));
    }
    let (core, cell) = search.final_conflict();
    let condition = |Constraint { subject, signs }| Condition {
        poly: search.sample.polys.get(subject.poly).clone(),
        root: subject.root.map(|root| (root.var, root.index)),
        allowed: signs,
    };
    Ok(Extension::Conflict(core, cell.into_iter().map(condition).collect()))
}
