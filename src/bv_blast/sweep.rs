//! Merges the nodes that compute the same function (Kuehlmann et al., 2002; Mishchenko et al., 2005).
//!
//! Simulation sorts the nodes into classes that no assignment has told apart. The graph is copied from the inputs up,
//! and each node is proved equal to the first of its class, or the counterexample splits the classes further. Below a
//! node everything equal is merged already, which keeps its proof local.

use fastrand::Rng;

use super::circuit::Circuit;
use super::graph::{Assignment, Edge, Gate, Graph};
use super::justify::Justifier;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};

/// Each round simulates 64 assignments. The classes that survive these are mostly true, or need a counterexample.
const RANDOM_ROUNDS: u32 = 16;
/// Before its first merge, a sweep may waste this many proofs, and a few times the work of copying the graph.
const CREDIT_IN_PROOFS: u64 = 15;
const CREDIT_PER_GATE: u64 = 60;
/// Longer proofs pay only where most of the short ones have succeeded.
const MIN_MERGES_PER_FAILURE: u64 = 4;

pub struct Sweep {
    rng: Rng,
    /// For each node of the circuit, the first of its class, inverted if their values are opposite.
    leaders: Vec<Edge>,
    /// The nodes that do not lead their class, in order.
    followers: Vec<u32>,
    values: Vec<u64>,
    inputs: Vec<usize>,
    copy: Graph,
    /// The copy of each node done so far.
    images: Vec<Edge>,
    /// Nodes of the copy that were proved equal to older ones.
    proved: HashMap<usize, Edge>,
    solver: Justifier,
    pub proof_work: u64,
    /// The work that may still go into failed proofs and counterexamples. Merges earn more.
    credit: u64,
    pub merged: u64,
    undecided: u64,
}

impl Sweep {
    /// Each proof may take `proof_work`.
    pub fn new(circuit: &Circuit, proof_work: u64, seed: u64) -> Sweep {
        let graph = &circuit.graph;
        Sweep {
            rng: Rng::with_seed(seed),
            leaders: Vec::new(),
            followers: (1..graph.size() as u32).collect(),
            values: vec![0; graph.size()],
            inputs: (0..graph.size()).filter(|&node| graph.gate(node) == Gate::Input).collect(),
            copy: Graph::default(),
            images: vec![Edge::FALSE],
            proved: HashMap::default(),
            solver: Justifier::default(),
            proof_work,
            credit: CREDIT_IN_PROOFS * proof_work + CREDIT_PER_GATE * graph.size() as u64,
            merged: 0,
            undecided: 0,
        }
    }

    /// Goes on until every node is done or the credit is spent, or until a simulated assignment happens to satisfy the roots.
    pub fn run(&mut self, circuit: &Circuit, budget: &Budget) -> Result<Option<Assignment>, Stop> {
        let graph = &circuit.graph;
        if self.leaders.is_empty() {
            for round in 0..RANDOM_ROUNDS {
                self.randomise(circuit, round);
                if let Some(assignment) = self.simulate(circuit, &budget.unsliced())? {
                    return Ok(Some(assignment));
                }
            }
        }
        while self.images.len() < graph.size() && self.credit > 0 {
            budget.spend(20)?;
            let (start, merged) = (budget.used(), self.merged);
            let node = self.images.len();
            let own = self.copy.copy_gate(graph.gate(node), |edge| edge.image(&self.images));
            let mut own = self.proved.get(&own.node()).map_or(own, |known| known.inverted_if(own.is_inverted()));
            while self.leaders[node].node() != node {
                let target = self.leaders[node].image(&self.images);
                if target == own {
                    break;
                }
                match self.solver.can_differ(&self.copy, own, target, &budget.unsliced().slice(self.proof_work))? {
                    Some(false) => {
                        self.proved.insert(own.node(), target.inverted_if(own.is_inverted()));
                        self.merged += 1;
                        own = target;
                    }
                    Some(true) => {
                        let leader = self.leaders[node];
                        self.spread_counterexample();
                        if let Some(assignment) = self.simulate(circuit, &budget.unsliced())? {
                            return Ok(Some(assignment));
                        }
                        debug_assert_ne!(self.leaders[node], leader, "a counterexample splits its class");
                    }
                    None => {
                        self.undecided += 1;
                        break;
                    }
                }
            }
            self.images.push(own);
            let earned = (self.merged - merged) * self.proof_work / 2;
            self.credit = (self.credit + earned).saturating_sub(budget.used() - start);
        }
        log::debug!("swept {} nodes: {} merged, {} undecided", self.images.len(), self.merged, self.undecided);
        Ok(None)
    }

    /// Uniform bits rarely make words equal, small or extreme, so most rounds draw runs of equal bits.
    fn randomise(&mut self, circuit: &Circuit, round: u32) {
        let rng = &mut self.rng;
        self.inputs.iter().for_each(|&input| self.values[input] = rng.u64(..));
        if round % 4 == 3 {
            return;
        }
        for (_, word) in &circuit.vars {
            let (mut run, rarity) = (rng.u64(..), 1 + round % (word.len().ilog2() + 3));
            for (index, bit) in word.iter().enumerate() {
                let rarity = if index < 2 { 2 } else { rarity };
                run ^= (0..rarity).fold(u64::MAX, |flips, _| flips & rng.u64(..));
                if circuit.graph.gate(bit.node()) == Gate::Input {
                    self.values[bit.node()] = bit.apply(run);
                }
            }
        }
    }

    /// The solver's assignment in the lowest bit, and neighbours of it in the others.
    fn spread_counterexample(&mut self) {
        let mut set = Vec::new();
        for &input in &self.inputs {
            let value = self.images.get(input).and_then(|image| self.solver.input_value(image.node()));
            self.values[input] = value.map_or_else(|| self.rng.u64(..), |value| u64::from(value).wrapping_neg());
            set.extend(value.map(|_| input));
        }
        for bit in 1..64 {
            if let Some(&input) = self.rng.choice(&set) {
                self.values[input] ^= 1 << bit;
            }
        }
    }

    /// Simulates the inputs' values and splits the classes by the outcome.
    fn simulate(&mut self, circuit: &Circuit, budget: &Budget) -> Result<Option<Assignment>, Stop> {
        let (graph, values) = (&circuit.graph, &mut self.values);
        budget.spend((graph.size() + self.followers.len()) as u64)?;
        for node in 1..graph.size() {
            let gate = graph.gate(node);
            if gate != Gate::Input {
                values[node] = gate.simulate(|operand| values[operand]);
            }
        }
        if self.leaders.is_empty() {
            self.leaders = values.iter().map(|value| Edge::constant(value & 1 == 1)).collect();
        }
        let mut split: HashMap<(usize, u64), Edge> = HashMap::default();
        self.followers.retain(|&node| {
            let (node, leader) = (node as usize, self.leaders[node as usize]);
            let value = leader.apply(values[node]);
            if value != values[leader.node()] {
                let own = Edge::to_node(node).inverted_if(leader.is_inverted());
                self.leaders[node] =
                    split.entry((leader.node(), value)).or_insert(own).inverted_if(leader.is_inverted());
            }
            // A node that is done can leave, since its leader stands for it.
            self.leaders[node].node() != node && node >= self.images.len()
        });
        let satisfied = circuit.roots.iter().fold(u64::MAX, |all, root| all & root.apply(values[root.node()]));
        let bit = satisfied.trailing_zeros();
        Ok((satisfied != 0 && circuit.abstractions.is_empty())
            .then(|| graph.evaluate(|node| values[node] >> bit & 1 == 1)))
    }

    /// Whether a sweep with longer proofs is likely to merge more.
    pub fn is_promising(&self) -> bool {
        self.images.len() == self.values.len()
            && self.undecided > 0
            && self.merged >= MIN_MERGES_PER_FAILURE * self.undecided
    }

    /// Moves the circuit to the merged graph. The nodes not reached yet are copied as they are.
    pub fn finish(mut self, circuit: &mut Circuit) {
        if self.merged == 0 {
            return;
        }
        for node in self.images.len()..circuit.graph.size() {
            let own = self.copy.copy_gate(circuit.graph.gate(node), |edge| edge.image(&self.images));
            self.images.push(own);
        }
        circuit.edges_mut().for_each(|edge| *edge = edge.image(&self.images));
        circuit.graph = self.copy;
    }
}
