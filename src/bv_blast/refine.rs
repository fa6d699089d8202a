//! The loop of solving a circuit and refining its abstractions.

use super::abstraction::{Kind, Refinement};
use super::circuit::Circuit;
use super::cnf::Cnf;
use super::graph::{Assignment, Edge};
use crate::HashMap;
use crate::budget::{Budget, Stop};
use crate::sat::Sat;
use crate::stats::Stats;
use crate::term::{Outcome, Term, Terms};

const OPTIONS: &[(&std::ffi::CStr, i32)] = &[];

pub struct Search {
    circuit: Circuit,
    cnf: Cnf,
    /// True edges that have no clauses yet.
    pending: Vec<Edge>,
}

impl Search {
    pub fn new(circuit: Circuit, seed: u64) -> Search {
        let options = OPTIONS;
        Search { pending: circuit.roots.clone(), circuit, cnf: Cnf::new(Sat::new(seed, options)) }
    }

    pub fn run(
        &mut self,
        terms: &Terms,
        assertions: &[Term],
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Outcome, Stop> {
        loop {
            if !self.pending.is_empty() {
                self.cnf.assert(&self.circuit.graph, &std::mem::take(&mut self.pending), &budget.unsliced())?;
                stats.max("blast-gates", self.circuit.graph.size() as u64);
                stats.max("blast-variables", self.cnf.variables);
                stats.max("blast-clauses", self.cnf.clauses);
            }
            budget.spend(self.cnf.variables * 5)?;
            if !self.cnf.sat.solve(&[], budget)? {
                return Ok(Outcome::Unsat);
            }
            let assignment = self.cnf.assignment(&self.circuit.graph);
            let model = self.circuit.model(terms, &assignment);
            // A wrong product does no harm if the formula holds with the right one too.
            if self.circuit.abstractions.is_empty() || model.satisfies(terms, assertions, &budget.unsliced())? {
                return Ok(Outcome::Sat(model));
            }
            stats.add("blast-refinements", 1);
            self.refine(&assignment, stats)?;
            if self.pending.is_empty() {
                return Err(Stop::Incomplete("the circuit disagrees with the formula"));
            }
        }
    }

    /// Adds a lemma or the gates for each abstraction that the assignment gets wrong.
    fn refine(&mut self, assignment: &Assignment, stats: &mut Stats) -> Result<(), Stop> {
        let Circuit { graph, abstractions, .. } = &mut self.circuit;
        let (mut first_with, mut exhausted) = (HashMap::default(), Vec::new());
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
            if assignment.word(&twin.outputs) != outputs
                && values.iter().all(|value| value.to_u64().is_none_or(|it| it > 1))
            {
                let mut operands = twin.operands.clone();
                if twin.operand_values(assignment) != values {
                    operands.reverse();
                }
                self.pending.push(this.agrees_with(graph, &operands, &twin.outputs));
            } else if !is_right {
                match abstractions[index].refine(graph, assignment) {
                    Refinement::Lemma(lemma) => self.pending.push(lemma),
                    Refinement::Gates => exhausted.push(index),
                }
            }
        }
        stats.add("blast-lemmas", self.pending.len() as u64);
        if self.pending.is_empty() {
            for index in exhausted.into_iter().rev() {
                self.pending.push(abstractions.remove(index).definition(graph)?);
                stats.add("blast-expansions", 1);
            }
        }
        Ok(())
    }
}
