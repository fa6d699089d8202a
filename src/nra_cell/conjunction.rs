//! A conjunction of constraints, for use without the solver.
//!
//! The first variables have given values, and the search extends them in the order of the variables. A conflict is a
//! set of facts that cannot hold together. Where some of them hold only by the value just chosen, the search splits
//! into one case for the negation of each, and resolves the cases' conflicts into one that is free of that value.
//! What is left at the end speaks only of the given variables: it is the cell.

use std::collections::BTreeSet;

use super::CellApprox;
use super::cell::Cell;
use super::constraint::Constraint;
use super::explain::explain;
use super::feasible::Feasible;
use super::polys::{PolyId, Polys};
use super::sample::Sample;
use crate::base::budget::{Budget, Stop};
use crate::num::{Rational, Signs};
use crate::poly::{Algebraic, Poly, Var};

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

#[derive(Default)]
struct Conflict {
    inputs: BTreeSet<usize>,
    facts: BTreeSet<Constraint>,
}

/// A case split that keeps a variable away from values that failed.
struct Split {
    /// What the cases so far have needed.
    conflict: Conflict,
    /// The facts whose negations are yet to be tried.
    pending: Vec<Constraint>,
}

/// The open case of a split.
struct Case {
    split: Split,
    assumed: Constraint,
    allowed: Feasible,
    /// What this and the earlier cases leave to the variable.
    left: Feasible,
}

struct Search<'a> {
    sample: Sample,
    inputs: Vec<(PolyId, Signs)>,
    /// By variable.
    cases: Vec<Vec<Case>>,
    budget: &'a Budget,
}

/// Extends the values of the first variables to all those below `vars`. A constant polynomial is passed over.
pub fn extend(
    constraints: &[(&Poly, Signs)],
    values: &[Algebraic],
    vars: usize,
    budget: &Budget,
) -> Result<Extension, Stop> {
    let mut polys = Polys::default();
    let inputs = constraints.iter().map(|&(poly, allowed)| (polys.intern(poly.clone()), allowed)).collect();
    let cases = (0..vars).map(|_| Vec::new()).collect();
    let mut search = Search { sample: Sample::new(polys, vars), inputs, cases, budget };
    for value in values {
        if let Some(conflict) = search.assign(Some(value))? {
            return Ok(search.report(conflict));
        }
    }
    while search.sample.order().len() < vars {
        if let Some(conflict) = search.assign(None)?
            && let Some(conflict) = search.resolve(conflict, values.len())?
        {
            return Ok(search.report(conflict));
        }
    }
    Ok(Extension::Model((0..vars as Var).map(|var| search.sample.value(var).clone()).collect()))
}

impl Search<'_> {
    fn last_var(&self, poly: PolyId) -> Option<Var> {
        self.sample.polys.degrees(poly).iter().map(|power| power.var).max()
    }

    /// Gives the next variable a value, and looks for a constraint that this breaks.
    fn assign(&mut self, given: Option<&Algebraic>) -> Result<Option<Conflict>, Stop> {
        let var = self.sample.order().len() as Var;
        let (value, origin) = match (given, self.cases[var as usize].last()) {
            (Some(value), _) => (value.clone(), None),
            (None, Some(case)) => case.left.pick(self.budget)?,
            (None, None) => (Rational::ZERO.into(), None),
        };
        self.sample.set_value(var, value, origin, self.budget)?;
        self.sample.assign(var);
        self.budget.spend(10 + self.inputs.len() as u64)?;
        for (index, &(poly, allowed)) in self.inputs.iter().enumerate() {
            if self.last_var(poly) != Some(var) {
                continue;
            }
            let mut cell = Cell::new(&mut self.sample, CellApprox::Off, 0, self.budget);
            let sign = cell.sign(poly)?;
            if !allowed.contains(sign) {
                cell.require(poly, !allowed)?;
                let facts = cell.finish()?.constraints.into_iter().collect();
                return Ok(Some(Conflict { inputs: BTreeSet::from([index]), facts }));
            }
        }
        Ok(None)
    }

    /// Backtracks to a case that leaves a value. Returns the conflict once only `given` variables are assigned.
    fn resolve(&mut self, mut conflict: Conflict, given: usize) -> Result<Option<Conflict>, Stop> {
        while self.sample.order().len() > given {
            self.sample.unassign_last();
            let var = self.sample.order().len();
            let is_assumed = |fact: &Constraint| self.cases[var].iter().any(|case| case.assumed == *fact);
            let is_by_value =
                |fact: &Constraint| self.last_var(fact.subject.poly) == Some(var as Var) && !is_assumed(fact);
            let pending = conflict.facts.iter().copied().filter(is_by_value).collect::<Vec<_>>();
            conflict.facts.retain(|fact| !is_by_value(fact));
            let mut split = Split { conflict, pending };
            conflict = loop {
                self.budget.spend(20 + 4 * split.conflict.facts.len() as u64)?;
                if let Some(fact) = split.pending.pop() {
                    match self.open(split, fact, var as Var)? {
                        Some(failed) => split = failed,
                        None => return Ok(None),
                    }
                    continue;
                }
                let Some(case) = self.cases[var].pop() else { break split.conflict };
                // A case that the conflict does not rest on is skipped, with the rest of its split.
                if split.conflict.facts.remove(&case.assumed) {
                    split.conflict.facts.extend(case.split.conflict.facts);
                    split.conflict.inputs.extend(case.split.conflict.inputs);
                    split.pending = case.split.pending;
                }
            };
        }
        Ok(Some(conflict))
    }

    /// Assumes the negation of a fact. If that leaves no value, gives the split back with the reasons added.
    fn open(&mut self, mut split: Split, fact: Constraint, var: Var) -> Result<Option<Split>, Stop> {
        let assumed = Constraint { signs: !fact.signs, ..fact };
        let allowed = Feasible::of(assumed, &self.sample.line(fact.subject.poly, var, self.budget)?);
        let cases = &mut self.cases[var as usize];
        let left = match cases.last() {
            Some(case) => case.left.narrowed(&allowed, self.budget)?.unwrap_or_else(|| case.left.clone()),
            None => allowed.clone(),
        };
        if !left.is_empty() {
            cases.push(Case { split, assumed, allowed, left });
            return Ok(None);
        }
        let units: Vec<_> =
            cases.iter().map(|case| (case.assumed, &case.allowed)).chain([(assumed, &allowed)]).collect();
        let mut cell = Cell::new(&mut self.sample, CellApprox::Off, 0, self.budget);
        let core = explain(&mut cell, &units, var)?;
        split.conflict.facts.extend(core.into_iter().filter(|&unit| unit < cases.len()).map(|unit| units[unit].0));
        split.conflict.facts.extend(cell.finish()?.constraints);
        Ok(Some(split))
    }

    fn report(&self, conflict: Conflict) -> Extension {
        let condition = |Constraint { subject, signs }| Condition {
            poly: self.sample.polys.get(subject.poly).clone(),
            root: subject.root.map(|root| (root.var, root.index)),
            allowed: signs,
        };
        Extension::Conflict(conflict.inputs.into_iter().collect(), conflict.facts.into_iter().map(condition).collect())
    }
}
