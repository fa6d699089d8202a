//! A theory with its own sort, operator, equalities and values: releases, in a total order. Run it with
//! `cargo run --example releases`.
//!
//! The theory knows only the order. That two releases which it finds equal have the same price is the work of the
//! built-in theories, in the same search.

use cellring::{Answer, Error, Propagation, Solver, Sort, Term, Theory};

/// While `formula` has the value `when`, `from` is not after `to`. If it is strict, it is before.
#[derive(Clone, Copy)]
struct Step {
    formula: Term,
    when: bool,
    from: Term,
    to: Term,
    is_strict: bool,
}

pub struct Releases {
    sort: Sort,
    not_after: Term,
    steps: Vec<Step>,
    /// The assignments in force, oldest first.
    trail: Vec<(Term, bool)>,
}

impl Releases {
    /// Declares the sort `Release` and the operator `not-after`.
    pub fn new(solver: &Solver) -> Result<Releases, Error> {
        let sort = solver.declare_sort("Release")?;
        let not_after = solver.declare("not-after", Sort::function([sort.clone(), sort.clone()], Sort::Bool))?;
        Ok(Releases { sort, not_after, steps: Vec::new(), trail: Vec::new() })
    }

    fn steps_in_force(&self) -> impl Iterator<Item = &Step> {
        self.steps.iter().filter(|step| self.trail.contains(&(step.formula, step.when)))
    }

    /// The releases that are known not to be after this one, each with the formulas that say so.
    fn up_to(&self, release: Term) -> Vec<(Term, Vec<Term>)> {
        let (mut found, mut next) = (vec![(release, Vec::new())], 0);
        while let Some((later, reasons)) = found.get(next).cloned() {
            for step in self.steps_in_force().filter(|step| step.to == later) {
                if found.iter().all(|(known, _)| *known != step.from) {
                    found.push((step.from, [&reasons[..], &[step.formula]].concat()));
                }
            }
            next += 1;
        }
        found
    }

    fn path(&self, from: Term, to: Term) -> Option<Vec<Term>> {
        self.up_to(to).into_iter().find(|(release, _)| *release == from).map(|(_, reasons)| reasons)
    }
}

impl Theory for Releases {
    fn own_sorts(&self) -> Vec<Sort> {
        vec![self.sort.clone()]
    }

    fn own_operators(&self) -> Vec<Term> {
        vec![self.not_after]
    }

    fn new_application(&mut self, formula: Term, _: Term, arguments: &[Term]) {
        let (from, to) = (arguments[0], arguments[1]);
        self.steps.push(Step { formula, when: true, from, to, is_strict: false });
        self.steps.push(Step { formula, when: false, from: to, to: from, is_strict: true });
    }

    fn new_equation(&mut self, formula: Term, left: Term, right: Term) {
        for (from, to) in [(left, right), (right, left)] {
            self.steps.push(Step { formula, when: true, from, to, is_strict: false });
        }
    }

    fn assign(&mut self, formula: Term, value: bool) {
        self.trail.push((formula, value));
    }

    fn backtrack(&mut self, kept: usize) {
        self.trail.truncate(kept);
    }

    /// The releases on a cycle are equal, which no strict step allows.
    fn propagate(&mut self, search: &mut Propagation<'_>) -> Result<(), Error> {
        for step in self.steps_in_force() {
            let Some(mut cycle) = self.path(step.to, step.from) else { continue };
            cycle.push(step.formula);
            if step.is_strict {
                return search.conflict(&cycle);
            }
            search.imply_equal(step.from, step.to, &cycle)?;
        }
        Ok(())
    }

    /// The major version counts the releases up to this one, so it follows the order. The minor version tells apart
    /// those that the order leaves open.
    fn element(&self, release: Term) -> Option<String> {
        let earlier = self.up_to(release);
        let minor = self
            .steps
            .iter()
            .position(|step| self.path(step.from, release).and(self.path(release, step.from)).is_some());
        Some(format!("v{}.{}", earlier.len(), minor?))
    }
}

/// Three releases whose prices differ as the formula says, if there are such.
pub fn versions(prices: &str) -> Result<Option<Vec<String>>, Error> {
    let mut solver = Solver::default();
    let mut theory = Releases::new(&solver)?;
    solver.declare("price", Sort::function([theory.sort.clone()], Sort::Int))?;
    let releases = ["beta", "stable", "lts"].map(|name| solver.declare(name, theory.sort.clone()));
    for formula in ["(not-after lts stable)", "(not-after stable beta)", "(not-after beta stable)", prices] {
        solver.assert(solver.parse(formula)?)?;
    }
    match solver.check_with(&mut theory)? {
        Answer::Sat => releases.into_iter().map(|it| Ok(Some(solver.value(it?)?.to_string()))).collect(),
        Answer::Unsat => Ok(None),
        other => Err(Error::new(format!("no verdict: {other:?}"))),
    }
}

fn main() -> Result<(), Error> {
    for prices in ["(< (price beta) (price stable))", "(< (price lts) (price stable))"] {
        println!("beta, stable and lts with {prices}: {:?}", versions(prices)?);
    }
    Ok(())
}
