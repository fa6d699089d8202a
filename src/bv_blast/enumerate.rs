//! Decides a circuit with few inputs by simulating every assignment, which no multiplier makes harder.
//!
//! The inputs that reach the most gates vary inside a block of words. The others follow a Gray code, the one with
//! the smallest reach changing most often, and each step simulates only the gates that can have changed.

use super::cover::VARIABLES;
use super::graph::{Assignment, Edge, Gate, Graph};
use crate::base::budget::{Budget, Stop};

/// More would take hours even with the fewest gates.
const MAX_INPUTS: usize = 44;
/// Each gate has a block, and more would fall out of every cache.
const MAX_GATES: usize = 200_000;
/// The words of a block: enough for vector instructions to hide the cost of reading the gate.
const WORDS: usize = 16;
/// The inputs that vary inside a block.
const INNER: usize = (64 * WORDS).ilog2() as usize;

type Block = [u64; WORDS];

pub struct Enumeration {
    /// The gates, those that change least often first, with operands renumbered to positions in this list.
    gates: Vec<Gate>,
    blocks: Vec<Block>,
    roots: Vec<Edge>,
    /// Each input's node in the graph and position here; the outer inputs come first, by frequency of change.
    inputs: Vec<(usize, usize)>,
    /// For each outer input, the first position that may depend on it or on one that changes more often.
    first_changed: Vec<usize>,
    step: u64,
}

impl Enumeration {
    /// `None` if the conjunction of `roots` is far too large to enumerate.
    pub fn new(graph: &Graph, roots: &[Edge]) -> Option<Enumeration> {
        let cone: Vec<usize> = graph.cone(roots).into_iter().map(|node| node as usize).collect();
        let inputs: Vec<usize> = cone.iter().copied().filter(|&node| graph.gate(node) == Gate::Input).collect();
        if inputs.len() > MAX_INPUTS || cone.len() > MAX_GATES {
            return None;
        }
        let mut support = vec![0u64; graph.size()];
        for (index, &input) in inputs.iter().enumerate() {
            support[input] = 1 << index;
        }
        for &node in &cone {
            support[node] |= graph.gate(node).operands().iter().fold(0, |all, edge| all | support[edge.node()]);
        }

        // Each round takes the input that reaches the fewest gates among those not yet reached.
        let mut unreached = cone.clone();
        let mut remaining = inputs;
        let (mut ordered, mut layers) = (Vec::new(), Vec::new());
        while remaining.len() > INNER {
            let reach = |input: usize| unreached.iter().filter(|&&node| support[node] & support[input] != 0).count();
            let input = remaining.remove((0..remaining.len()).min_by_key(|&index| reach(remaining[index]))?);
            let layer: Vec<usize>;
            (layer, unreached) = unreached.iter().partition(|&&node| support[node] & support[input] != 0);
            ordered.push(input);
            layers.push(layer);
        }
        let mut nodes = vec![0];
        nodes.extend(unreached);
        let mut first_changed = vec![0; layers.len()];
        for (index, layer) in layers.iter().enumerate().rev() {
            first_changed[index] = nodes.len();
            nodes.extend(layer);
        }

        let mut position = vec![0; graph.size()];
        for (index, &node) in nodes.iter().enumerate() {
            position[node] = index;
        }
        let moved = |edge: Edge| Edge::to_node(position[edge.node()]).inverted_if(edge.is_inverted());
        let renumber = |&node: &usize| match graph.gate(node) {
            Gate::And(operands) => Gate::And(operands.map(moved)),
            Gate::Xor(operands) => Gate::Xor(operands.map(moved)),
            Gate::Mux(operands) => Gate::Mux(operands.map(moved)),
            Gate::Majority(operands) => Gate::Majority(operands.map(moved)),
            leaf => leaf,
        };
        let mut blocks = vec![[0; WORDS]; nodes.len()];
        for (index, &input) in remaining.iter().enumerate() {
            blocks[position[input]] = std::array::from_fn(|word| match VARIABLES.get(index) {
                Some(&table) => table,
                None => ((word >> (index - VARIABLES.len())) as u64 & 1).wrapping_neg(),
            });
        }
        Some(Enumeration {
            gates: nodes.iter().map(renumber).collect(),
            blocks,
            roots: roots.iter().copied().map(moved).collect(),
            inputs: ordered.iter().chain(&remaining).map(|&input| (input, position[input])).collect(),
            first_changed,
            step: 0,
        })
    }

    /// The work of a whole run.
    pub fn cost(&self) -> u64 {
        let outer = self.first_changed.len();
        let changes = |(index, &first): (usize, &usize)| self.work_from(first) << (outer - 1 - index);
        self.work_from(0) + self.first_changed.iter().enumerate().map(changes).sum::<u64>()
    }

    /// One gate on one block takes about a unit.
    fn work_from(&self, first: usize) -> u64 {
        (self.gates.len() - first + self.roots.len()) as u64 + 1
    }

    /// An assignment that makes every root true, if there is one. It resumes after `Stop::Work`.
    pub fn run(&mut self, graph: &Graph, budget: &Budget) -> Result<Option<Assignment>, Stop> {
        while self.step >> self.first_changed.len() == 0 {
            let flipped = (self.step > 0).then(|| self.step.trailing_zeros() as usize);
            let first = flipped.map_or(0, |input| self.first_changed[input]);
            budget.spend(self.work_from(first))?;
            if let Some(input) = flipped {
                let block = &mut self.blocks[self.inputs[input].1];
                *block = block.map(|word| !word);
            }
            self.simulate_from(first);
            let mut satisfied = [u64::MAX; WORDS];
            for root in &self.roots {
                let block = &self.blocks[root.node()];
                satisfied = std::array::from_fn(|word| satisfied[word] & root.apply(block[word]));
            }
            if let Some(word) = satisfied.iter().position(|&word| word != 0) {
                let bit = satisfied[word].trailing_zeros();
                let is_true = |&(_, position): &(usize, usize)| self.blocks[position][word] >> bit & 1 == 1;
                return Ok(Some(graph.evaluate(|node| self.inputs.iter().any(|it| it.0 == node && is_true(it)))));
            }
            self.step += 1;
        }
        Ok(None)
    }

    fn simulate_from(&mut self, first: usize) {
        for position in first..self.gates.len() {
            let (done, rest) = self.blocks.split_at_mut(position);
            let read = |edge: Edge| {
                let block = &done[edge.node()];
                move |word: usize| edge.apply(block[word])
            };
            rest[0] = match self.gates[position] {
                Gate::False | Gate::Input => continue,
                Gate::And([a, b]) => {
                    let (a, b) = (read(a), read(b));
                    std::array::from_fn(|word| a(word) & b(word))
                }
                Gate::Xor([a, b]) => {
                    let (a, b) = (&done[a.node()], &done[b.node()]);
                    std::array::from_fn(|word| a[word] ^ b[word])
                }
                Gate::Mux([c, t, e]) => {
                    let (c, t, e) = (&done[c.node()], &done[t.node()], read(e));
                    std::array::from_fn(|word| c[word] & t[word] | !c[word] & e(word))
                }
                Gate::Majority([a, b, c]) => {
                    let (a, b, c) = (&done[a.node()], read(b), read(c));
                    std::array::from_fn(|word| a[word] & b(word) | c(word) & (a[word] | b(word)))
                }
            };
        }
    }
}
