//! A formula as gates, and its simplification by what its roots assert.

use super::abstraction::Abstraction;
use super::circuits::Word;
use super::graph::{Edge, Gate, Graph};
use crate::base::budget::{Budget, Stop};
use crate::num::BitVec;
use crate::term::{Model, Sort, Term, Terms, Value};

/// Each round copies the graph, so they end after this many, or when one removes less than one gate in `MIN_GAIN`.
const MAX_ROUNDS: usize = 8;
const MIN_GAIN: usize = 50;
/// Under a millisecond passes between two looks at the limits.
pub(super) const GATES_PER_POLL: usize = 4096;
const GATE_WORK: u64 = 20;

/// Satisfied where every root is true and every abstraction's outputs are those of its operator.
#[derive(Default)]
pub struct Circuit {
    pub graph: Graph,
    pub roots: Vec<Edge>,
    pub vars: Vec<(Term, Word)>,
    pub abstractions: Vec<Abstraction>,
}

impl Circuit {
    pub fn model(&self, terms: &Terms, value: impl Fn(Edge) -> bool) -> Model {
        let mut model = Model::default();
        for (var, word) in &self.vars {
            let is_bool = terms.sort(*var) == Sort::Bool;
            let bits = word.iter().map(|&bit| value(bit));
            model.set(*var, if is_bool { Value::Bool(value(word[0])) } else { Value::BitVec(BitVec::from_bits(bits)) });
        }
        model
    }

    /// Every edge that is held outside the graph.
    pub fn edges_mut(&mut self) -> impl Iterator<Item = &mut Edge> {
        let vars = self.vars.iter_mut().flat_map(|(_, word)| word);
        self.roots.iter_mut().chain(vars).chain(self.abstractions.iter_mut().flat_map(Abstraction::edges_mut))
    }

    /// Propagates the constants and equivalences that the roots assert, while that shrinks the graph. At this level
    /// it also solves equations between slices of variables, and between single bits and formulas.
    pub fn simplify(&mut self, budget: &Budget) -> Result<(), Stop> {
        for _ in 0..MAX_ROUNDS {
            self.roots = self.graph.conjuncts(&self.roots);
            if self.roots.contains(&Edge::FALSE) {
                self.roots = vec![Edge::FALSE];
                break;
            }
            let before = self.graph.size();
            budget.spend(before as u64 * GATE_WORK)?;
            self.rebuild(budget)?;
            if self.graph.size() + before / MIN_GAIN >= before {
                break;
            }
        }
        Ok(())
    }

    /// Which node each node equals, by the roots. Each points to an older one of its class, or to itself if it leads.
    fn asserted_classes(&self) -> Vec<Edge> {
        let mut leader: Vec<Edge> = (0..self.graph.size()).map(Edge::to_node).collect();
        let find = |leader: &mut [Edge], mut edge: Edge| {
            while leader[edge.node()] != edge.plain() {
                let parent = leader[edge.node()];
                leader[edge.node()] = leader[parent.node()].inverted_if(parent.is_inverted());
                edge = leader[edge.node()].inverted_if(edge.is_inverted());
            }
            edge
        };
        for &root in &self.roots {
            let sides = match self.graph.gate(root.node()) {
                Gate::Xor([a, b]) => Some([a, b.inverted_if(!root.is_inverted())]),
                _ => None,
            };
            for pair in sides.into_iter().chain([[root, Edge::TRUE]]) {
                let [a, b] = pair.map(|edge| find(&mut leader, edge));
                let (old, new) = (a.min(b), a.max(b));
                if old.node() != new.node() {
                    leader[new.node()] = old.inverted_if(new.is_inverted());
                }
            }
        }
        leader
    }

    /// Copies the live gates into a new graph. Users of a node take its leader in its place; that it equals its
    /// leader becomes a root, unless it is an input, which simply goes.
    fn rebuild(&mut self, budget: &Budget) -> Result<(), Stop> {
        let leader = self.asserted_classes();
        let held: Vec<Edge> = self.edges_mut().map(|edge| *edge).collect();
        let (mut graph, mut ties) = (Graph::default(), Vec::new());
        let mut images = vec![Edge::FALSE; self.graph.size()];
        for (count, node) in self.graph.cone(&held).into_iter().map(|node| node as usize).enumerate() {
            if count % GATES_PER_POLL == 0 {
                budget.poll()?;
            }
            let gate = self.graph.gate(node);
            if leader[node].node() == node {
                images[node] = graph.copy_gate(gate, |edge| edge.image(&images));
                continue;
            }
            images[node] = leader[node].image(&images);
            if gate != Gate::Input {
                let own = graph.copy_gate(gate, |edge| edge.image(&images));
                ties.push(!graph.xor(own, images[node]));
            }
        }
        self.edges_mut().for_each(|edge| *edge = edge.image(&images));
        self.roots.extend(ties);
        self.roots = graph.conjuncts(&self.roots);
        self.graph = graph;
        Ok(())
    }
}
