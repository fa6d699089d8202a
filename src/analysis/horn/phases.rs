//! Invariants by cases. The tests of a loop cut its states into phases, and each phase has a hull.
//!
//! Sample states give the first hulls. Then the solver looks for a step that leaves them, and the hulls grow to hold
//! its end and what follows from that, until there is none. This is inductive filtering in which the candidates are
//! never listed.

use std::hash::BuildHasher;

use super::context::Context;
use super::formula::{all, conjuncts, with_sign};
use super::hull::{Hull, Observation};
use super::program::{Program, State};
use super::query::counterexample;
use super::system::{Lemmas, Rule};
use super::vocabulary::{Detail, Vocabulary};
use crate::HashMap;
use crate::base::budget::{Budget, Stop, attempt};
use crate::solver::Solver;
use crate::term::{Evaluator, Model, Term, Terms, Value};

/// Each query has all phases of the target in its goal.
const MAX_PHASES: usize = 200;

struct Phase {
    /// Of the vocabulary's splits.
    outcomes: Vec<bool>,
    hull: Hull,
    /// `None` while they lag behind the hull.
    facts: Option<Vec<Term>>,
    /// The rules that may lead from here out of the invariant.
    unchecked: Vec<usize>,
}

struct Place {
    vocabulary: Vocabulary,
    program: Program,
    phases: Vec<Phase>,
    by_outcomes: HashMap<Vec<bool>, usize>,
    /// The rules from here that change the state.
    leaving: Vec<usize>,
}

pub struct Phases {
    places: Vec<Place>,
    unchecked_starts: Vec<usize>,
    /// Whether the invariant is wanted only if it excludes failure.
    is_for_proof: bool,
}

impl Phases {
    pub fn new(
        terms: &mut Terms,
        context: &Context,
        detail: Detail,
        is_for_proof: bool,
        budget: &Budget,
    ) -> Result<Phases, Stop> {
        let Context { paths, live, explorer, .. } = context;
        let rules_from = |place: Option<usize>| {
            let moves = |(_, rule): &(usize, &Rule)| {
                rule.to.is_some() && (rule.to != place || rule.args != paths.params_of(place))
            };
            paths.leaving(place).rev().filter(moves).map(|(index, _)| index).collect::<Vec<_>>()
        };
        let mut places = Vec::new();
        for (predicate, samples) in explorer.samples.iter().enumerate() {
            let vocabulary = match paths.is_used(predicate) {
                true => Vocabulary::of(terms, paths, predicate, &live[predicate], samples, detail, budget)?,
                false => Vocabulary::default(),
            };
            let (program, leaving) = (vocabulary.program(terms, &paths.params[predicate]), rules_from(Some(predicate)));
            let mut place = Place { vocabulary, program, phases: Vec::new(), by_outcomes: HashMap::default(), leaving };
            samples.iter().try_for_each(|state| place.add(state, budget).map(drop))?;
            places.push(place);
        }
        Ok(Phases { places, unchecked_starts: rules_from(None), is_for_proof })
    }

    /// What tells one choice of detail from another.
    pub fn fingerprint(&self) -> u64 {
        let parts = self
            .places
            .iter()
            .map(|place| &place.vocabulary)
            .map(|it| (&it.splits, &it.formulas, &it.measures, it.has_remainders));
        rustc_hash::FxBuildHasher.hash_one(parts.collect::<Vec<_>>())
    }

    /// An inductive invariant, given the known lemmas that are not about bit-vectors. It can be resumed.
    pub fn solve(&mut self, solver: &mut Solver, context: &mut Context, budget: &Budget) -> Result<Lemmas, Stop> {
        loop {
            self.places.iter_mut().try_for_each(|place| place.refresh(&mut solver.terms, &budget.unsliced()))?;
            let Some((index, phase)) = self.next_check() else {
                let lemmas = |place: &Place| {
                    let invariant = place.invariant(&mut solver.terms);
                    conjuncts(&mut solver.terms, &[invariant])
                };
                return Ok(self.places.iter().map(lemmas).collect());
            };
            let (rule, terms) = (&context.paths.rules[index], &mut solver.terms);
            let Some(to) = rule.to else { unreachable!("only rules that lead to a predicate are checked") };
            let mut premises = Vec::new();
            if let Some(from) = rule.from {
                premises = self.places[from].description(terms, phase);
                // The hulls have the linear equations themselves, and the others would only slow each query.
                premises.extend(context.known[from].iter().filter(|&&lemma| !terms.features(&[lemma]).bit_vectors));
            }
            premises.extend(&rule.guard);
            let target = self.places[to].invariant(terms);
            let goal = context.paths.after(rule).apply(terms, target, budget)?;
            match counterexample(solver, &premises, goal, budget)? {
                None => drop(
                    rule.from
                        .map_or(&mut self.unchecked_starts, |it| &mut self.places[it].phases[phase].unchecked)
                        .pop(),
                ),
                Some(model) => {
                    let (mut evaluator, budget) = (Evaluator::default(), budget.unsliced());
                    let state = rule.args.iter().map(|&arg| evaluator.eval(&solver.terms, &model, arg, &budget));
                    let state = state.collect::<Result<State, Stop>>()?;
                    self.include(solver, context, to, state, &budget)?;
                }
            }
        }
    }

    /// A rule and a phase of its source.
    fn next_check(&self) -> Option<(usize, usize)> {
        let mut phases = self.places.iter().flat_map(|place| place.phases.iter().enumerate());
        let start = self.unchecked_starts.last().map(|&rule| (rule, 0));
        start.or_else(|| phases.find_map(|(index, phase)| Some((*phase.unchecked.last()?, index))))
    }

    fn include(
        &mut self,
        solver: &mut Solver,
        context: &mut Context,
        predicate: usize,
        state: State,
        budget: &Budget,
    ) -> Result<(), Stop> {
        solver.stats.add("horn-hull-growths", 1);
        let mut model = Model::default();
        context.paths.params[predicate].iter().zip(&state).for_each(|(&param, value)| model.set(param, value.clone()));
        let is_possible = attempt(model.satisfies(&solver.terms, &context.known[predicate], budget))? == Some(true);
        let (trail, fails) = context.explorer.successors(solver, &context.system, (predicate, state), budget)?;
        if fails && is_possible && self.is_for_proof {
            return Err(Stop::Incomplete("the hulls hold a failing state"));
        }
        let mut grew = false;
        for (predicate, state) in trail {
            grew |= self.places[predicate].add(&state, budget)?;
        }
        if grew { Ok(()) } else { Err(Stop::Incomplete("the hulls cannot hold a state")) }
    }
}

impl Place {
    /// Returns whether the invariant grew.
    fn add(&mut self, state: &[Value], budget: &Budget) -> Result<bool, Stop> {
        self.program.run(state, &[], budget)?;
        let seen = Observation { state, program: &self.program };
        let outcomes: Vec<bool> = self.program.outputs(0..self.vocabulary.splits.len()).map(Value::bool).collect();
        if let Some(&index) = self.by_outcomes.get(&outcomes) {
            let phase = &mut self.phases[index];
            let grew = phase.hull.add(&self.vocabulary, &seen, budget)?;
            phase.facts.take_if(|_| grew);
            return Ok(grew);
        }
        if self.phases.len() == MAX_PHASES {
            return Err(Stop::Incomplete("there are too many phases"));
        }
        let hull = Hull::new(&self.vocabulary, &seen, budget)?;
        self.by_outcomes.insert(outcomes.clone(), self.phases.len());
        self.phases.push(Phase { outcomes, hull, facts: None, unchecked: Vec::new() });
        Ok(true)
    }

    /// A step that stayed inside the invariant still does when that grows, so only these phases are checked again.
    fn refresh(&mut self, terms: &mut Terms, budget: &Budget) -> Result<(), Stop> {
        for phase in self.phases.iter_mut().filter(|phase| phase.facts.is_none()) {
            phase.hull.widen(&self.vocabulary);
            phase.facts = Some(phase.hull.facts(terms, &self.vocabulary, budget)?);
            phase.unchecked.clone_from(&self.leaving);
        }
        Ok(())
    }

    fn description(&self, terms: &mut Terms, phase: usize) -> Vec<Term> {
        let Phase { outcomes, facts, .. } = &self.phases[phase];
        let tests = self.vocabulary.splits.iter().zip(outcomes).map(|(&split, &holds)| with_sign(terms, split, holds));
        facts.iter().flatten().copied().chain(tests).collect()
    }

    fn invariant(&self, terms: &mut Terms) -> Term {
        let descriptions = (0..self.phases.len()).map(|phase| (phase, self.description(terms, phase))).collect();
        self.tree(terms, descriptions)
    }

    /// The disjunction of the phases as a decision tree, which splits well both as a premise and as a goal.
    /// Its depth is below the number of phases.
    fn tree(&self, terms: &mut Terms, mut phases: Vec<(usize, Vec<Term>)>) -> Term {
        let Some((first, mut shared)) = phases.first().cloned() else { return Term::FALSE };
        shared.retain(|fact| phases.iter().all(|(_, facts)| facts.contains(fact)));
        phases.iter_mut().for_each(|(_, facts)| facts.retain(|fact| !shared.contains(fact)));
        let outcome = |phase: usize, split: usize| self.phases[phase].outcomes[split];
        let differs = |&split: &usize| phases.iter().any(|&(phase, _)| outcome(phase, split) != outcome(first, split));
        if let Some(split) = (0..self.vocabulary.splits.len()).find(differs) {
            let test = self.vocabulary.splits[split];
            let literals = [test, terms.not(test)];
            phases.iter_mut().for_each(|(_, facts)| facts.retain(|fact| !literals.contains(fact)));
            let (then, otherwise) = phases.into_iter().partition(|&(phase, _)| outcome(phase, split));
            let [then, otherwise] = [then, otherwise].map(|phases| self.tree(terms, phases));
            shared.push(if then == otherwise { then } else { terms.ite(test, then, otherwise) });
        }
        all(terms, &super::formula::distinct(shared))
    }
}
