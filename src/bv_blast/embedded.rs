//! A growing circuit whose clauses join a search that is not its own.

use super::circuit::Circuit;
use super::cnf::Encoder;
use super::graph::Edge;
use super::lower::Lowered;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::sat::{Clauses, Lit};
use crate::term::{Model, Term, Terms};

#[derive(Default)]
pub struct Embedded {
    circuit: Circuit,
    lowered: Lowered,
    encoder: Encoder,
    /// How many roots, which are the lemmas on abstract operators, have their clauses.
    asserted: usize,
}

impl Embedded {
    /// The gates of the formulas.
    pub fn lower(&mut self, terms: &Terms, formulas: &[Term], budget: &Budget) -> Result<Vec<Edge>, Stop> {
        self.lowered.extend(&mut self.circuit, terms, formulas, budget)
    }

    /// A literal that is equivalent to each of the edges.
    pub fn literals(&mut self, edges: &[Edge], sat: &mut impl Clauses, budget: &Budget) -> Result<Vec<Lit>, Stop> {
        let both_ways: Vec<Edge> = edges.iter().flat_map(|&edge| [edge, !edge]).collect();
        self.encoder.encode(sat, &self.circuit.graph, &[], &both_ways, budget)?;
        Ok(edges.iter().map(|&edge| self.encoder.lit(edge)).collect())
    }

    /// The literals of those bits of a variable that some clause mentions, each with its position.
    pub fn bits(&self, var: Term) -> impl Iterator<Item = (u32, Lit)> {
        (0..).zip(self.lowered.bits(var)).filter_map(|(index, bit)| Some((index, self.encoder.variable(bit.node())?)))
    }

    /// The value of each input, by node. One that no clause mentions is false.
    pub fn inputs(&self, is_true: impl Fn(Lit) -> bool) -> Vec<bool> {
        (0..self.circuit.graph.size()).map(|node| self.encoder.variable(node).is_some_and(&is_true)).collect()
    }

    pub fn model(&self, terms: &Terms, inputs: &[bool]) -> Model {
        self.circuit.model(terms, |edge| inputs.get(edge.node()) == Some(&true))
    }

    /// Whether some multiplier or divider has no gates yet.
    pub fn is_abstract(&self) -> bool {
        !self.circuit.abstractions.is_empty()
    }

    /// Adds lemmas or gates for the operators that the inputs get wrong.
    pub fn refine(
        &mut self,
        inputs: &[bool],
        sat: &mut impl Clauses,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<(), Stop> {
        let assignment = self.circuit.graph.evaluate(|node| inputs[node]);
        self.circuit.refine(&assignment, |_| true, budget, stats)?;
        let new = &self.circuit.roots[std::mem::replace(&mut self.asserted, self.circuit.roots.len())..];
        self.encoder.encode(sat, &self.circuit.graph, new, &[], budget)
    }
}
