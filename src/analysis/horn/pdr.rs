//! Property-directed reachability (Bradley, 2011), relative to the lemmas that the other engines have proved.
//!
//! A cube is the exact set of states that some moves, with fixed inputs, take to a failure. So a cube that a run can
//! start in gives a failing run at once. Such cubes rarely make lasting lemmas, so each is also described by the
//! atoms of a vocabulary, and that description is blocked too where it can be.

use super::formula::{Substitution, all, cases, conjuncts, distinct, with_sign};
use super::query::Series;
use super::run::{Move, Run, Stretch};
use super::system::{Lemmas, System};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::solver::Solver;
use crate::term::{Evaluator, Model, Op, Term};

/// No run reaches the cube within `level` moves after its first.
struct Blocked {
    predicate: usize,
    cube: Vec<Term>,
    level: usize,
}

/// A cube to block. `place` is `None` for failure itself.
struct Obligation {
    place: Option<usize>,
    cube: Vec<Term>,
    /// The vocabulary's literals at one state of the cube.
    description: Vec<Term>,
    /// It leads into the cube of the obligation before.
    step: Option<Move>,
}

pub enum Outcome {
    Invariant(Lemmas),
    Failure(Run),
}

pub struct Pdr {
    /// By predicate.
    vocabulary: Lemmas,
    blocked: Vec<Blocked>,
    /// Failure is blocked at this level first, and each later obligation at one level less.
    depth: usize,
    obligations: Vec<Obligation>,
}

/// What stays the same during one turn.
pub struct Workspace<'a> {
    pub solver: &'a mut Solver,
    pub system: &'a System,
    pub known: &'a Lemmas,
    /// By rule, a solver that has its guard and the known lemmas of its source.
    pub series: &'a mut HashMap<usize, Series>,
    pub budget: &'a Budget,
}

impl Pdr {
    pub fn new(vocabulary: Lemmas) -> Pdr {
        Pdr { vocabulary, blocked: Vec::new(), depth: 1, obligations: Vec::new() }
    }

    /// It can be resumed, also with more known lemmas. The invariant holds together with them.
    pub fn solve(&mut self, space: &mut Workspace) -> Result<Outcome, Stop> {
        loop {
            if self.obligations.is_empty() {
                self.obligations.push(Obligation {
                    place: None,
                    cube: Vec::new(),
                    description: Vec::new(),
                    step: None,
                });
            }
            let level = self.depth + 1 - self.obligations.len();
            let top = &self.obligations[self.obligations.len() - 1];
            match (self.entry(space, top.place, &top.cube, level)?, top.place) {
                (Some((rule, found)), _) => {
                    let obligation = self.predecessor(space, rule, &top.cube, &found)?;
                    let starts = obligation.place.is_none();
                    self.obligations.push(obligation);
                    if starts {
                        let moves = self.obligations.drain(..).rev().filter_map(|obligation| obligation.step);
                        return Ok(Outcome::Failure(vec![Stretch::once(moves.collect())]));
                    }
                }
                (None, Some(predicate)) => {
                    let (cube, description) = (top.cube.clone(), top.description.clone());
                    let is_described = self.entry(space, Some(predicate), &description, level)?.is_none();
                    self.block(space, predicate, if is_described { description } else { cube }, level)?;
                    self.obligations.pop();
                }
                (None, None) => {
                    if let Some(lemmas) = self.propagate(space)? {
                        return Ok(Outcome::Invariant(lemmas));
                    }
                    self.depth += 1;
                    space.solver.stats.max("horn-frames", self.depth as u64);
                }
            }
        }
    }

    fn frame(&self, space: &mut Workspace, predicate: usize, level: usize) -> Vec<Term> {
        let held = self.blocked.iter().filter(|it| it.predicate == predicate && it.level >= level);
        held.map(|blocked| excluded(space, &blocked.cube)).collect()
    }

    /// A rule that enters the cube from outside it, from the frame below the level, and how.
    fn entry(
        &self,
        space: &mut Workspace,
        place: Option<usize>,
        cube: &[Term],
        level: usize,
    ) -> Result<Option<(usize, Model)>, Stop> {
        let system = space.system;
        let mut rules: Vec<_> = system.entering(place).collect();
        rules.sort_by_key(|(_, rule)| rule.from.is_some());
        for (index, rule) in rules.into_iter().filter(|(_, rule)| level > 0 || rule.from.is_none()) {
            let mut formulas = Vec::new();
            if let Some(from) = rule.from {
                formulas.extend(self.frame(space, from, level - 1));
                formulas.extend((rule.from == place).then(|| excluded(space, cube)));
            }
            formulas.extend(system.after(rule).apply_all(&mut space.solver.terms, cube, space.budget)?);
            let formulas = conjuncts(&mut space.solver.terms, &formulas);
            let series = space.series.entry(index).or_default();
            series.require(&rule.premises(space.known));
            if let Some(found) = series.model(space.solver, &formulas, space.budget)? {
                return Ok(Some((index, found)));
            }
        }
        Ok(None)
    }

    fn predecessor(
        &self,
        space: &mut Workspace,
        index: usize,
        cube: &[Term],
        found: &Model,
    ) -> Result<Obligation, Stop> {
        let (rule, terms, budget) = (&space.system.rules[index], &mut space.solver.terms, &space.budget.unsliced());
        let inputs: Vec<_> = rule.inputs.iter().map(|&input| found.value(terms, input)).collect();
        let literals: Option<Vec<Term>> = inputs.iter().map(|value| terms.literal(value)).collect();
        let literals = literals.ok_or(Stop::Incomplete("an input has no literal"))?;
        let reached = space.system.after(rule).apply_all(terms, cube, budget)?;
        let needs = Substitution::new(&rule.inputs, &literals).apply_all(
            terms,
            &[&rule.guard[..], &reached].concat(),
            budget,
        )?;

        let (mut pending, mut cube, mut evaluator) = (conjuncts(terms, &needs), Vec::new(), Evaluator::default());
        while let Some(formula) = pending.pop() {
            let Some(cases) = cases(terms, formula) else {
                cube.push(formula);
                continue;
            };
            let mut taken = Term::FALSE;
            for case in cases {
                if evaluator.eval(terms, found, case, budget)?.bool() {
                    taken = case;
                    break;
                }
            }
            pending.extend(conjuncts(terms, &[taken]));
        }
        let mut description = Vec::new();
        for &atom in rule.from.iter().flat_map(|&from| &self.vocabulary[from]) {
            let holds = evaluator.eval(terms, found, atom, budget)?.bool();
            description.push(with_sign(terms, atom, holds));
        }
        // Literals are dropped from the front, and a disequality says little.
        description.sort_by_key(|&it| terms.matches(it, Op::Not).is_none_or(|[atom]| terms.op(atom) != Op::Eq));
        Ok(Obligation { place: rule.from, cube: distinct(cube), description, step: Some(Move { rule: index, inputs }) })
    }

    /// Drops as many literals as leave the cube blocked, in groups of halving size.
    fn block(
        &mut self,
        space: &mut Workspace,
        predicate: usize,
        mut cube: Vec<Term>,
        mut level: usize,
    ) -> Result<(), Stop> {
        let mut group = cube.len().div_ceil(2);
        while group > 0 {
            let mut start = 0;
            while start < cube.len() {
                let rest = [&cube[..start], &cube[cube.len().min(start + group)..]].concat();
                match self.entry(space, Some(predicate), &rest, level)? {
                    None => cube = rest,
                    Some(_) => start += group,
                }
            }
            group = group.min(cube.len().max(2)) / 2;
        }
        while level < self.depth && self.entry(space, Some(predicate), &cube, level + 1)?.is_none() {
            level += 1;
        }
        let is_weaker = |old: &Blocked| old.level <= level && cube.iter().all(|literal| old.cube.contains(literal));
        self.blocked.retain(|old| old.predicate != predicate || !is_weaker(old));
        self.blocked.push(Blocked { predicate, cube, level });
        Ok(())
    }

    /// Moves lemmas to later frames. Two frames that become equal are an invariant.
    fn propagate(&mut self, space: &mut Workspace) -> Result<Option<Lemmas>, Stop> {
        for level in 0..self.depth {
            for index in 0..self.blocked.len() {
                let Blocked { predicate, cube, level: own } = &self.blocked[index];
                if *own == level && self.entry(space, Some(*predicate), cube, level + 1)?.is_none() {
                    self.blocked[index].level += 1;
                }
            }
            if self.blocked.iter().all(|blocked| blocked.level != level) {
                return Ok(Some(
                    (0..self.vocabulary.len()).map(|predicate| self.frame(space, predicate, level)).collect(),
                ));
            }
        }
        Ok(None)
    }
}

fn excluded(space: &mut Workspace, cube: &[Term]) -> Term {
    let inside = all(&mut space.solver.terms, cube);
    space.solver.terms.not(inside)
}
