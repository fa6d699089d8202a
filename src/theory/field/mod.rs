//! The theory of prime fields. Each field of a formula has a solver of its own, in the arithmetic that suits its size.

mod cases;
mod circuit;
pub mod congruences;
mod encode;
mod ideal;
mod neighbours;
mod search;
mod solver;
mod sums;
mod system;
#[cfg(test)]
mod tests;

use self::solver::Solver;
use super::{Setup, Theory, Workspace};
use crate::base::budget::Stop;
use crate::num::{Int, Montgomery};
use crate::poly::prime::{LargeField, SmallField};
use crate::sat::Lit;
use crate::sat::cdcl::{self, Context};
use crate::term::{Model, Op, Sort, Term, Terms};

pub struct Fields {
    solvers: Vec<(Sort, Box<dyn Theory + Send>)>,
    level: usize,
    seed: u64,
}

/// Each size is one more copy of the code, so only the usual ones have their own.
fn solver_for(sort: Sort, modulus: Int, seed: u64) -> Box<dyn Theory + Send> {
    match modulus.bits() {
        ..=SmallField::MAX_BITS => Box::new(Solver::new(sort, SmallField::new(modulus), seed)),
        17..=64 => Box::new(Solver::new(sort, Montgomery::<1>::new(modulus), seed)),
        65..=256 => Box::new(Solver::new(sort, Montgomery::<4>::new(modulus), seed)),
        257..=384 => Box::new(Solver::new(sort, Montgomery::<6>::new(modulus), seed)),
        _ => Box::new(Solver::new(sort, LargeField(modulus), seed)),
    }
}

impl Fields {
    pub fn new(setup: &Setup) -> Fields {
        Fields { solvers: Vec::new(), level: 0, seed: setup.tactic.seed }
    }

    /// That of the term's sort, if it is a field.
    fn solver(&mut self, terms: &Terms, term: Term) -> Option<&mut (dyn Theory + Send)> {
        let sort = Some(terms.sort(term)).filter(|sort| sort.is_field())?;
        let place = self.solvers.iter().position(|known| known.0 == sort).unwrap_or_else(|| {
            let mut solver = solver_for(sort, (*terms.modulus(sort)).clone(), self.seed);
            (0..self.level).for_each(|_| solver.push_level());
            self.solvers.push((sort, solver));
            self.solvers.len() - 1
        });
        Some(&mut *self.solvers[place].1)
    }

    fn each(&mut self) -> impl Iterator<Item = &mut Box<dyn Theory + Send>> {
        self.solvers.iter_mut().map(|(_, solver)| solver)
    }
}

impl cdcl::Theory for Fields {
    fn register(&mut self, atom: Term, lit: Lit, context: &mut Context) -> Result<(), Stop> {
        let solver = context.terms.matches(atom, Op::Eq).and_then(|[side, _]| self.solver(context.terms, side));
        solver.map_or(Ok(()), |solver| solver.register(atom, lit, context))
    }

    fn assign(&mut self, lit: Lit) {
        self.each().for_each(|solver| solver.assign(lit));
    }

    fn push_level(&mut self) {
        self.level += 1;
        self.each().for_each(|solver| solver.push_level());
    }

    fn backtrack(&mut self, level: usize) {
        self.level = self.level.min(level);
        self.each().for_each(|solver| solver.backtrack(level));
    }

    fn propagate(&mut self, context: &mut Context) -> Result<(), Stop> {
        self.each().try_for_each(|solver| solver.propagate(context))
    }

    fn final_check(&mut self, context: &mut Context) -> Result<(), Stop> {
        self.each().try_for_each(|solver| if context.is_settled() { solver.final_check(context) } else { Ok(()) })
    }

    fn values(&mut self, context: &Context, model: &mut Model) {
        self.each().for_each(|solver| solver.values(context, model));
    }
}

impl Theory for Fields {
    /// Writes `x = 0 or x = 1` as `x·x = x`, so that the solver knows x for a bit before either case is chosen.
    fn purify(&mut self, term: Term, space: &mut Workspace) -> Result<Option<Term>, Stop> {
        let terms = &*space.terms;
        let case = |atom: Term| {
            let [literal, other] = terms.matches(atom, Op::Eq)?;
            Some((terms.as_element(literal)?.value.to_i64()?, other))
        };
        match terms.matches(term, Op::Or).map(|cases| cases.map(case)) {
            Some([Some((0, x)), Some((1, y))] | [Some((1, x)), Some((0, y))]) if x == y => {
                let square = space.app(Op::FfMul, &[x, x])?;
                space.app(Op::Eq, &[x, square]).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn define(&mut self, name: Term, meaning: Term, context: &mut Context) -> Result<(), Stop> {
        let terms = [&[name], context.terms.args(meaning)].concat();
        self.keep_apart(&terms, context)
    }

    fn keep_apart(&mut self, terms: &[Term], context: &mut Context) -> Result<(), Stop> {
        terms
            .iter()
            .try_for_each(|&term| self.solver(context.terms, term).map_or(Ok(()), |it| it.keep_apart(&[term], context)))
    }
}
