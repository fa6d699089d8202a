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
        // A rule that is joined with others leaves a gap, so the others keep their indices until the end.
        let mut is_gone = vec![false; self.rules.len()];
        for may_grow in [false, true] {
            for &predicate in &order {
                self.inline(terms, predicate, may_grow, &mut is_gone, &mut removed, budget)?;
            }
        }
        self.replace_rules(|rules| rules.into_iter().zip(is_gone).filter(|it| !it.1).map(|it| it.0).collect());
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
        let is_kept = |rule: &Rule| rule.from.iter().chain(&rule.to).all(|&predicate| kept[predicate]);
        self.replace_rules(|rules| rules.into_iter().filter(is_kept).collect());
        let lost = (0..kept.len()).filter(|&predicate| !kept[predicate]);
        removed.steps.extend(lost.map(|predicate| (predicate, Definition::Constant(value))));
    }

    fn inline(
        &mut self,
        terms: &mut Terms,
        predicate: usize,
        may_grow: bool,
        is_gone: &mut Vec<bool>,
        removed: &mut Removed,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let place = Some(predicate);
        let entering: Vec<&Rule> = self.entering(place).filter(|it| !is_gone[it.0]).map(|it| it.1).collect();
        let leaving: Vec<&Rule> = self.leaving(place).filter(|it| !is_gone[it.0]).map(|it| it.1).collect();
        budget.spend(5 * (entering.len() + leaving.len()) as u64)?;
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
        self.entering(place).chain(self.leaving(place)).for_each(|(index, _)| is_gone[index] = true);
        joined.into_iter().for_each(|rule| self.add(rule));
        is_gone.resize(self.rules.len(), false);
        Ok(())
    }
}
