//! The loop of solving a circuit and refining its abstractions.

use super::abstraction::{Kind, Refinement};
use super::circuit::Circuit;
use super::graph::{Assignment, Edge, Graph};
use crate::HashMap;
use crate::budget::{Budget, Stop};
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};

/// Operators get their gates, the smallest first, about this many adder cells at a time. Memory then grows with the
/// work spent, and the other engines keep their turns.
const CELLS_PER_ROUND: usize = 30_000;

/// An incremental solver for one growing graph.
pub trait Backend {
    /// An assignment that makes every root true. The list of roots only grows from one call to the next.
    fn satisfy(&mut self, graph: &Graph, roots: &[Edge], budget: &Budget) -> Result<Option<Assignment>, Stop>;
}

impl Circuit {
    /// Decides `assertions`, whose circuit this is. Lemmas join the roots, so another backend can take over.
    pub fn solve(
        &mut self,
        backend: &mut dyn Backend,
        terms: &Terms,
        assertions: &[Term],
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Outcome, Stop> {
        loop {
            let Some(assignment) = backend.satisfy(&self.graph, &self.roots, budget)? else {
                return Ok(Outcome::Unsat);
            };
            let model = self.model(terms, &assignment);
            // A wrong product does no harm if the formula holds with the right one too.
            if self.abstractions.is_empty() || model.satisfies(terms, assertions, &budget.unsliced())? {
                return Ok(Outcome::Sat(model));
            }
            stats.add("blast-refinements", 1);
            let (roots, gates) = (self.roots.len(), self.graph.size());
            self.refine(&assignment, stats)?;
            if self.roots.len() == roots {
                return Err(Stop::Incomplete("the circuit disagrees with the formula"));
            }
            let bits: usize = self.abstractions.iter().map(|it| it.outputs.len()).sum();
            budget.spend((gates + 5 * (self.graph.size() - gates) + 20 * bits) as u64)?;
        }
    }

    /// Adds a lemma or the gates for each abstraction that the assignment gets wrong.
    fn refine(&mut self, assignment: &Assignment, stats: &mut Stats) -> Result<(), Stop> {
        let Circuit { graph, abstractions, roots, .. } = self;
        let (mut first_with, mut exhausted, before) = (HashMap::default(), Vec::new(), roots.len());
        for index in 0..abstractions.len() {
            let this = &abstractions[index];
            let (values, outputs) = (this.operand_values(assignment), assignment.word(&this.outputs));
            let is_right = this.kind.apply(&values) == outputs;
            let mut key = values.clone();
            if this.kind == Kind::Product {
                key.sort_unstable();
            }
            let twin = &abstractions[*first_with.entry((this.kind, key)).or_insert(index)];
            // Operands of 0 and 1 are common, and the lemmas on them say more.
            let is_special = values.iter().any(|value| value.is_zero() || value.is_one());
            if assignment.word(&twin.outputs) != outputs && !is_special {
                let mut operands = twin.operands.clone();
                if twin.operand_values(assignment) != values {
                    operands.reverse();
                }
                roots.push(this.agrees_with(graph, &operands, &twin.outputs));
            } else if !is_right {
                match abstractions[index].refine(graph, assignment) {
                    Refinement::Lemma(lemma) => roots.push(lemma),
                    Refinement::Gates => exhausted.push(index),
                }
            }
        }
        stats.add("blast-lemmas", (roots.len() - before) as u64);
        if roots.len() == before {
            exhausted.sort_by_cached_key(|&index| abstractions[index].kind.cost(&abstractions[index].operands));
            let mut cells = 0;
            exhausted.retain(|&index| {
                let has_room = cells < CELLS_PER_ROUND;
                cells += abstractions[index].kind.cost(&abstractions[index].operands);
                has_room
            });
            exhausted.sort_unstable();
            for index in exhausted.into_iter().rev() {
                roots.push(abstractions.remove(index).definition(graph)?);
                stats.add("blast-expansions", 1);
            }
        }
        Ok(())
    }
}
