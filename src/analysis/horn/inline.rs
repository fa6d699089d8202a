//! Removes the predicates that need no search: those off every failing path, and those inside straight code.

use super::formula::{all, any, conjuncts};
use super::solved::solve_inputs;
use super::system::{Rule, System};
use crate::base::budget::{Budget, Stop};
use crate::term::{Term, Terms};

/// Joining the rules around a predicate multiplies them. This many may result, or as many as there were.
const MAX_JOINED_RULES: usize = 24;

enum Definition {
    Constant(bool),
    /// The states from which each of these rules, none of which has inputs, keeps the invariant.
    Before(Vec<Rule>),
}

/// How to get invariants for the removed predicates from those of the others.
#[derive(Default)]
pub struct Removed {
    steps: Vec<(usize, Definition)>,
}

impl Removed {
    pub fn complete(
        &self,
        terms: &mut Terms,
        system: &System,
        invariants: &mut [Term],
        budget: &Budget,
    ) -> Result<(), Stop> {
        for (predicate, definition) in self.steps.iter().rev() {
            invariants[*predicate] = match definition {
                Definition::Constant(value) => Term::from_bool(*value),
                Definition::Before(rules) => {
                    let mut parts = Vec::new();
                    for rule in rules {
                        let goal = rule.to.map_or(Term::FALSE, |to| invariants[to]);
                        let guard = all(terms, &rule.guard);
                        let escapes = [terms.not(guard), system.after(rule).apply(terms, goal, budget)?];
                        parts.push(any(terms, &escapes));
                    }
                    all(terms, &parts)
                }
            };
        }
        Ok(())
    }
}

impl System {
    /// Removes the predicates that no chain of rules reaches.
    pub fn remove_unreached(&mut self, removed: &mut Removed) {
        self.remove_unconnected(|rule| (rule.from, rule.to), false, removed);
    }

    /// Keeps whether a rule that must not fire can fire.
    pub fn shrink(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Removed, Stop> {
        let mut removed = Removed::default();
        self.remove_unreached(&mut removed);
        self.remove_unconnected(|rule| (rule.to, rule.from), true, &mut removed);
        // Going from the last predicate reached to the first leaves the heads of loops.
        let order: Vec<usize> = self.connected(|rule| (rule.from, rule.to)).into_iter().rev().collect();
        for may_grow in [false, true] {
            for &predicate in &order {
                budget.spend(self.rules.len() as u64)?;
                self.inline(terms, predicate, may_grow, &mut removed, budget)?;
            }
        }
        Ok(removed)
    }

    /// The predicates that the edges lead to from outside, in the order of a breadth-first search.
    fn connected(&self, edge: fn(&Rule) -> (Option<usize>, Option<usize>)) -> Vec<usize> {
        let mut targets = vec![Vec::new(); self.params.len() + 1];
        for (source, target) in self.rules.iter().map(edge) {
            targets[source.unwrap_or(self.params.len())].extend(target);
        }
        let (mut order, mut seen, mut next) = (vec![self.params.len()], vec![false; self.params.len()], 0);
        while let Some(&source) = order.get(next) {
            order.extend(targets[source].iter().filter(|&&target| !std::mem::replace(&mut seen[target], true)));
            next += 1;
        }
        order.split_off(1)
    }

    fn remove_unconnected(
        &mut self,
        edge: fn(&Rule) -> (Option<usize>, Option<usize>),
        value: bool,
        removed: &mut Removed,
    ) {
        let mut kept = vec![false; self.params.len()];
        self.connected(edge).into_iter().for_each(|predicate| kept[predicate] = true);
        self.rules.retain(|rule| rule.from.iter().chain(&rule.to).all(|&predicate| kept[predicate]));
        let lost = (0..kept.len()).filter(|&predicate| !kept[predicate]);
        removed.steps.extend(lost.map(|predicate| (predicate, Definition::Constant(value))));
    }

    fn inline(
        &mut self,
        terms: &mut Terms,
        predicate: usize,
        may_grow: bool,
        removed: &mut Removed,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let place = Some(predicate);
        let entering: Vec<&Rule> = self.rules.iter().filter(|rule| rule.to == place).collect();
        let leaving: Vec<&Rule> = self.rules.iter().filter(|rule| rule.from == place).collect();
        let room = (entering.len() + leaving.len()).max(if may_grow { MAX_JOINED_RULES } else { 0 });
        // An input would need a quantifier in the predicate's definition.
        let stays = leaving.iter().any(|rule| rule.to == place || !rule.inputs.is_empty());
        if stays || entering.is_empty() || entering.len() * leaving.len() > room {
            return Ok(());
        }
        let mut joined = Vec::new();
        for first in entering {
            let mut after = self.after(first);
            for second in &leaving {
                let second = second.substituted(terms, &mut after, budget)?;
                let guard = conjuncts(terms, &[&first.guard[..], &second.guard].concat());
                let links = [&first.links[..], &second.links].concat();
                let rule = Rule { from: first.from, inputs: first.inputs.clone(), guard, links, ..second };
                joined.extend(solve_inputs(terms, rule, budget)?);
            }
        }
        removed.steps.push((predicate, Definition::Before(leaving.into_iter().cloned().collect())));
        self.rules.retain(|rule| rule.from != place && rule.to != place);
        self.rules.extend(joined);
        Ok(())
    }
}
