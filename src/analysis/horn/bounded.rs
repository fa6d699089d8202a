//! Bounded search: asks the solver for a failing run of each length in turn.

use super::formula::{Substitution, all, any, fresh_copies};
use super::query::Series;
use super::run::{Move, Run, Stretch};
use super::system::System;
use crate::base::budget::{Budget, Stop};
use crate::solver::Solver;
use crate::term::{Evaluator, Model, Sort, Term, Terms};

/// A rule at one depth.
struct Firing {
    rule: usize,
    /// A formula that holds only if the rule can fire.
    chosen: Term,
    inputs: Vec<Term>,
}

/// That a run is at a predicate, and its state if it is.
type Visit = Option<(Term, Vec<Term>)>;

#[derive(Default)]
pub struct Unrolling {
    layers: Vec<Vec<Firing>>,
    /// By predicate, after the last layer.
    visits: Vec<Visit>,
    /// No run fails within this many layers.
    searched: usize,
    /// Each question is over the layers of the last, and a few more.
    series: Series,
}

impl Unrolling {
    /// For runs from this state, instead of from the start.
    pub fn at(system: &System, predicate: usize, state: Vec<Term>) -> Unrolling {
        let mut visits = vec![None; system.params.len()];
        visits[predicate] = Some((Term::TRUE, state));
        Unrolling { visits, ..Unrolling::default() }
    }

    /// Goes on where the last call stopped, until it has searched at least `depth` moves.
    pub fn search(&mut self, solver: &mut Solver, system: &System, depth: usize, budget: &Budget) -> Result<Run, Stop> {
        while self.searched < depth {
            // Deep layers are searched several at a time, since a query costs at least its size.
            while self.layers.len() < self.searched + 1 + self.searched / 2 {
                self.extend(&mut solver.terms, system, &budget.unsliced())?;
            }
            let firings = self.layers[self.searched..].iter().flatten();
            if firings.clone().next().is_none() {
                return Err(Stop::Incomplete("every run ends without failing, but no invariant was found"));
            }
            let failures = firings.filter(|firing| system.rules[firing.rule].to.is_none());
            let fails = any(&mut solver.terms, &failures.map(|firing| firing.chosen).collect::<Vec<_>>());
            budget.spend(100 * self.layers.len() as u64)?;
            if let Some(found) = self.series.model(solver, &[fails], budget)? {
                return self.run_in(&solver.terms, system, &found, &budget.unsliced());
            }
            self.searched = self.layers.len();
            solver.stats.max("horn-depth", self.searched as u64);
        }
        Err(Stop::Incomplete("no short run fails"))
    }

    fn extend(&mut self, terms: &mut Terms, system: &System, budget: &Budget) -> Result<(), Stop> {
        let (mut layer, mut visits) = (Vec::new(), vec![Visit::None; system.params.len()]);
        let start = Some((Term::TRUE, Vec::new())).filter(|_| self.visits.is_empty());
        // Where several rules are chosen, the state is that of the last.
        for (index, rule) in system.rules.iter().enumerate() {
            let source = rule.from.map_or(Some(&start), |from| self.visits.get(from));
            let Some(Some((is_there, state))) = source else { continue };
            let inputs = fresh_copies(terms, &rule.inputs);
            let vars = [system.params_of(rule.from), &rule.inputs].concat();
            let mut here = Substitution::new(&vars, &[&state[..], &inputs].concat());
            let mut needs = here.apply_all(terms, &rule.guard, budget)?;
            needs.push(*is_there);
            let enabled = all(terms, &needs);
            if enabled == Term::FALSE {
                continue;
            }
            let mut chosen = enabled;
            if let Some(to) = rule.to {
                let mut args = here.apply_all(terms, &rule.args, budget)?;
                let mut arrives = enabled;
                if let Some((earlier, others)) = &visits[to] {
                    let picked = terms.var(Sort::Bool);
                    chosen = all(terms, &[picked, enabled]);
                    arrives = any(terms, &[*earlier, chosen]);
                    for (arg, &other) in args.iter_mut().zip(others).filter(|(arg, other)| *arg != *other) {
                        *arg = terms.ite(chosen, *arg, other);
                    }
                }
                visits[to] = Some((arrives, args));
            }
            layer.push(Firing { rule: index, chosen, inputs });
        }
        self.layers.push(layer);
        self.visits = visits;
        Ok(())
    }

    fn run_in(&self, terms: &Terms, system: &System, found: &Model, budget: &Budget) -> Result<Run, Stop> {
        let (mut moves, mut target, mut evaluator) = (Vec::new(), None, Evaluator::default());
        for layer in self.layers.iter().rev() {
            for firing in layer.iter().rev().filter(|firing| system.rules[firing.rule].to == target) {
                if evaluator.eval(terms, found, firing.chosen, budget)?.bool() {
                    let inputs = firing.inputs.iter().map(|&input| found.value(terms, input)).collect();
                    moves.push(Move { rule: firing.rule, inputs });
                    break;
                }
            }
            target = moves.last().and_then(|step| system.rules[step.rule].from);
            if target.is_none() && !moves.is_empty() {
                break;
            }
        }
        moves.reverse();
        Ok(vec![Stretch::once(moves)])
    }
}
