//! The loop of solving a circuit and refining its abstractions.

use super::abstraction::{Abstraction, Kind, Refinement};
use super::circuit::Circuit;
use super::graph::{Assignment, Edge, Graph};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::term::{Outcome, Term, Terms};

/// Operators get their gates, the smallest first, about this many adder cells at a time. Memory then grows with the
/// work spent, and the other engines keep their turns.
const CELLS_PER_ROUND: usize = 30_000;

/// An incremental solver for one growing graph.
pub trait Backend {
    /// Whether the roots and the assumed edges can all be true. The list of roots only grows from call to call.
    fn satisfy(&mut self, graph: &Graph, roots: &[Edge], assumed: &[Edge], budget: &Budget) -> Result<bool, Stop>;

    /// The value of an input, if they can.
    fn input(&self, node: usize) -> bool;

    /// The indices of assumed edges that suffice, if they cannot.
    fn failed(&mut self, assumed: &[Edge]) -> Vec<usize>;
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
            if !backend.satisfy(&self.graph, &self.roots, &[], budget)? {
                return Ok(Outcome::Unsat);
            }
            let assignment = self.graph.evaluate(|node| backend.input(node));
            let model = self.model(terms, |edge| assignment.value(edge));
            // A wrong product does no harm if the formula holds with the right one too.
            if self.abstractions.is_empty() || model.satisfies(terms, assertions, &budget.unsliced())? {
                return Ok(Outcome::Sat(model));
            }
            if !self.refine(&assignment, |_| true, budget, stats)? {
                return Err(Stop::Incomplete("the circuit disagrees with the formula"));
            }
        }
    }

    /// Adds a lemma or the gates for each abstraction that the assignment gets wrong, among those that matter.
    /// Returns whether there was one.
    pub fn refine(
        &mut self,
        assignment: &Assignment,
        matters: impl Fn(&Abstraction) -> bool,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<bool, Stop> {
        let Circuit { graph, abstractions, roots, .. } = self;
        let gates = graph.size();
        let (mut first_with, mut exhausted, before) = (HashMap::default(), Vec::new(), roots.len());
        for index in 0..abstractions.len() {
            let this = &abstractions[index];
            if !matters(this) {
                continue;
            }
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
                roots.push(abstractions[index].definition(graph, budget)?);
                abstractions.remove(index);
                stats.add("blast-expansions", 1);
            }
        }
        if roots.len() == before {
            return Ok(false);
        }
        stats.add("blast-refinements", 1);
        let bits: usize = abstractions.iter().map(|it| it.outputs.len()).sum();
        budget.spend((gates + 5 * (graph.size() - gates) + 20 * bits) as u64)?;
        Ok(true)
    }
}
