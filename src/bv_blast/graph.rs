//! An and-inverter graph that also keeps exclusive or, multiplexer and majority gates whole.
//!
//! Gates are hashed by structure and simplified over two levels as they are built (after Brummayer and Biere,
//! 2006). A gate's operands always have smaller indices, so index order is a topological order.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::HashSet;
use crate::base::budget::Stop;
use crate::num::BitVec;

/// With its table and the solvers' lists, a graph of this size takes gigabytes.
const MAX_NODES: usize = 30_000_000;

/// A node, possibly inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(u32);

impl Edge {
    pub const FALSE: Edge = Edge(0);
    pub const TRUE: Edge = Edge(1);

    pub fn constant(value: bool) -> Edge {
        Edge(u32::from(value))
    }

    #[inline]
    pub fn to_node(node: usize) -> Edge {
        Edge((node as u32) << 1)
    }

    #[inline]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// For tables by edge.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.0 < 2
    }

    #[inline]
    pub fn inverted_if(self, invert: bool) -> Edge {
        Edge(self.0 ^ u32::from(invert))
    }

    #[inline]
    pub fn plain(self) -> Edge {
        Edge(self.0 & !1)
    }

    /// This edge in another graph, given the edge that each node has become.
    #[inline]
    pub fn image(self, images: &[Edge]) -> Edge {
        images[self.node()].inverted_if(self.is_inverted())
    }

    /// This edge's 64 values, given those of its node.
    #[inline]
    pub fn apply(self, node_values: u64) -> u64 {
        node_values ^ u64::from(self.0 & 1).wrapping_neg()
    }
}

impl Not for Edge {
    type Output = Edge;

    #[inline]
    fn not(self) -> Edge {
        Edge(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    /// Node 0 only.
    False,
    Input,
    And([Edge; 2]),
    Xor([Edge; 2]),
    /// Condition, then, else.
    Mux([Edge; 3]),
    Majority([Edge; 3]),
}

impl Gate {
    #[inline]
    pub fn operands(&self) -> &[Edge] {
        match self {
            Gate::False | Gate::Input => &[],
            Gate::And(operands) | Gate::Xor(operands) => operands,
            Gate::Mux(operands) | Gate::Majority(operands) => operands,
        }
    }

    /// The gate's output under 64 assignments at once, given each node's values. An input yields zeros.
    #[inline]
    pub fn simulate(self, mut node_values: impl FnMut(usize) -> u64) -> u64 {
        let mut value = |edge: Edge| edge.apply(node_values(edge.node()));
        match self {
            Gate::False | Gate::Input => 0,
            Gate::And([a, b]) => value(a) & value(b),
            Gate::Xor([a, b]) => value(a) ^ value(b),
            Gate::Mux([c, t, e]) => {
                let c = value(c);
                c & value(t) | !c & value(e)
            }
            Gate::Majority([a, b, c]) => {
                let (a, b) = (value(a), value(b));
                a & b | value(c) & (a | b)
            }
        }
    }
}

pub struct Graph {
    gates: Vec<Gate>,
    table: HashTable<u32>,
}

impl Default for Graph {
    fn default() -> Graph {
        Graph { gates: vec![Gate::False], table: HashTable::new() }
    }
}

impl Graph {
    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.gates.len()
    }

    /// Fails if the graph, with this many more nodes, would be beyond any SAT solver.
    pub fn make_room(&self, nodes: usize) -> Result<(), Stop> {
        let fits = self.size().saturating_add(nodes) <= MAX_NODES;
        fits.then_some(()).ok_or(Stop::Incomplete("the circuit is too large"))
    }

    #[inline]
    pub fn gate(&self, node: usize) -> Gate {
        self.gates[node]
    }

    pub fn input(&mut self) -> Edge {
        self.gates.push(Gate::Input);
        Edge::to_node(self.gates.len() - 1)
    }

    fn intern(&mut self, gate: Gate) -> Edge {
        let gates = &mut self.gates;
        let hash = FxBuildHasher.hash_one(gate);
        if let Some(&node) = self.table.find(hash, |&node| gates[node as usize] == gate) {
            return Edge::to_node(node as usize);
        }
        let node = gates.len();
        debug_assert!(gate.operands().iter().all(|operand| operand.node() < node), "index order is topological");
        gates.push(gate);
        self.table.insert_unique(hash, node as u32, |&node| FxBuildHasher.hash_one(gates[node as usize]));
        Edge::to_node(node)
    }

    /// Builds a gate like `gate` over the images of its operands.
    pub fn copy_gate(&mut self, gate: Gate, image: impl Fn(Edge) -> Edge) -> Edge {
        match gate {
            Gate::False => Edge::FALSE,
            Gate::Input => self.input(),
            Gate::And([a, b]) => self.and(image(a), image(b)),
            Gate::Xor([a, b]) => self.xor(image(a), image(b)),
            Gate::Mux([c, t, e]) => self.mux(image(c), image(t), image(e)),
            Gate::Majority([a, b, c]) => self.majority(image(a), image(b), image(c)),
        }
    }

    /// The operands of the and-gate under `edge`, whether or not the edge inverts it.
    fn and_operands(&self, edge: Edge) -> Option<[Edge; 2]> {
        match self.gates[edge.node()] {
            Gate::And(operands) => Some(operands),
            _ => None,
        }
    }

    pub fn and(&mut self, mut a: Edge, mut b: Edge) -> Edge {
        // Each substitution replaces an operand by one below it, so the loop ends.
        'substituted: loop {
            (a, b) = (a.min(b), a.max(b));
            if a == Edge::FALSE || a == !b {
                return Edge::FALSE;
            }
            if a == Edge::TRUE || a == b {
                return b;
            }
            for (outer, other) in [(b, a), (a, b)] {
                let Some(inner) = self.and_operands(outer) else {
                    let simpler = self.cofactor(outer, other);
                    if simpler == outer {
                        continue;
                    }
                    (a, b) = (other, simpler);
                    continue 'substituted;
                };
                let implied = self.and_operands(other).filter(|_| !other.is_inverted());
                let holds = |edge: Edge| edge == other || implied.is_some_and(|implied| implied.contains(&edge));
                for [x, y] in [inner, [inner[1], inner[0]]] {
                    if holds(!x) {
                        return if outer.is_inverted() { other } else { Edge::FALSE };
                    }
                    if holds(x) {
                        if x == other && !outer.is_inverted() {
                            return outer;
                        }
                        (a, b) = (other, y.inverted_if(outer.is_inverted()));
                        continue 'substituted;
                    }
                }
            }
            if a.is_inverted()
                && b.is_inverted()
                && let Some(either) = self.recognise_or(!a, !b)
            {
                return !either;
            }
            return self.intern(Gate::And([a, b]));
        }
    }

    /// `a | b` as one gate, if these are and-gates that spell out a multiplexer or a majority.
    fn recognise_or(&mut self, a: Edge, b: Edge) -> Option<Edge> {
        let (left, right) = (self.and_operands(a)?, self.and_operands(b)?);
        for [c, t] in [left, [left[1], left[0]]] {
            for [d, e] in [right, [right[1], right[0]]] {
                // Other multiplexers would be built as and-gates again.
                if c == !d && t.node() != c.node() && e.node() != c.node() {
                    return Some(self.mux(c, t, e));
                }
            }
        }
        for ([x, y], other) in [(left, right), (right, left)] {
            for [either, carry] in [other, [other[1], other[0]]] {
                let propagates = match self.gates[either.node()] {
                    Gate::And(operands) => either.is_inverted() && operands == [!x, !y],
                    Gate::Xor(operands) => {
                        operands == [x.plain(), y.plain()]
                            && either.is_inverted() == (x.is_inverted() != y.is_inverted())
                    }
                    _ => false,
                };
                if propagates {
                    return Some(self.majority(x, y, carry));
                }
            }
        }
        None
    }

    pub fn or(&mut self, a: Edge, b: Edge) -> Edge {
        !self.and(!a, !b)
    }

    pub fn implies(&mut self, a: Edge, b: Edge) -> Edge {
        !self.and(a, !b)
    }

    pub fn xor(&mut self, a: Edge, b: Edge) -> Edge {
        let invert = a.is_inverted() != b.is_inverted();
        let (a, b) = (a.plain().min(b.plain()), a.plain().max(b.plain()));
        let plain = match (self.gates[a.node()], self.gates[b.node()]) {
            (Gate::False, _) => b,
            _ if a == b => Edge::FALSE,
            (_, Gate::Xor([x, y])) if x == a => y,
            (_, Gate::Xor([x, y])) if y == a => x,
            _ => self.intern(Gate::Xor([a, b])),
        };
        plain.inverted_if(invert)
    }

    /// The value of `edge` where `condition` holds, as far as its own gate shows.
    fn cofactor(&self, edge: Edge, condition: Edge) -> Edge {
        if edge.node() == condition.node() {
            return Edge::constant(edge == condition);
        }
        let plain = match self.gates[edge.node()] {
            Gate::Mux([c, t, _]) if c == condition => t,
            Gate::Mux([c, _, e]) if c == !condition => e,
            Gate::Xor([x, y]) if x == condition.plain() => y.inverted_if(x == condition),
            Gate::Xor([x, y]) if y == condition.plain() => x.inverted_if(y == condition),
            Gate::And(operands) if operands.contains(&!condition) => Edge::FALSE,
            Gate::And([x, y]) if x == condition => y,
            Gate::And([x, y]) if y == condition => x,
            _ => return edge,
        };
        plain.inverted_if(edge.is_inverted())
    }

    pub fn mux(&mut self, condition: Edge, then: Edge, otherwise: Edge) -> Edge {
        let (c, t, e) =
            if condition.is_inverted() { (!condition, otherwise, then) } else { (condition, then, otherwise) };
        if c == Edge::FALSE || t == e {
            return e;
        }
        let (t, e) = (self.cofactor(t, c), self.cofactor(e, !c));
        match (t, e) {
            _ if t == e => t,
            (Edge::FALSE, _) => self.and(!c, e),
            (Edge::TRUE, _) => self.or(c, e),
            (_, Edge::FALSE) => self.and(c, t),
            (_, Edge::TRUE) => self.or(!c, t),
            _ if t == !e => self.xor(c, e),
            _ => {
                let invert = t.is_inverted();
                self.intern(Gate::Mux([c, t.plain(), e.inverted_if(invert)])).inverted_if(invert)
            }
        }
    }

    pub fn majority(&mut self, a: Edge, b: Edge, c: Edge) -> Edge {
        let mut sorted = [a, b, c];
        sorted.sort_unstable();
        match sorted {
            [a, b, c] if a == b || b == !c => a,
            [a, b, c] if b == c || a == !b => c,
            [Edge::FALSE, b, c] => self.and(b, c),
            [Edge::TRUE, b, c] => self.or(b, c),
            [a, ..] => {
                let invert = a.is_inverted();
                self.intern(Gate::Majority(sorted.map(|edge| edge.inverted_if(invert)))).inverted_if(invert)
            }
        }
    }

    /// The sum and carry of three bits. The sum does not depend on their order.
    pub fn full_adder(&mut self, a: Edge, b: Edge, c: Edge) -> (Edge, Edge) {
        let mut sorted = [a, b, c];
        sorted.sort_unstable();
        let [a, b, c] = sorted;
        let sum = if b.node() == c.node() {
            a.inverted_if(b != c)
        } else {
            let half = self.xor(a, b);
            self.xor(half, c)
        };
        (sum, self.majority(a, b, c))
    }

    /// The conjunction of `edges`, as a balanced tree.
    pub fn all(&mut self, edges: impl IntoIterator<Item = Edge>) -> Edge {
        let mut level: SmallVec<[Edge; 32]> = edges.into_iter().filter(|&edge| edge != Edge::TRUE).collect();
        level.sort_unstable();
        level.dedup();
        if level.first() == Some(&Edge::FALSE) || level.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Edge::FALSE;
        }
        while level.len() > 1 {
            level = level.chunks(2).map(|pair| self.and(pair[0], pair[pair.len() - 1])).collect();
        }
        level.first().copied().unwrap_or(Edge::TRUE)
    }

    pub fn any(&mut self, edges: impl IntoIterator<Item = Edge>) -> Edge {
        !self.all(edges.into_iter().map(Not::not))
    }

    /// Distinct edges, none of them `TRUE` or an and-gate, whose conjunction is that of `roots`.
    pub fn conjuncts(&self, roots: &[Edge]) -> Vec<Edge> {
        let (mut conjuncts, mut seen) = (Vec::new(), HashSet::default());
        let mut pending: Vec<Edge> = roots.iter().rev().copied().collect();
        while let Some(edge) = pending.pop() {
            match self.gates[edge.node()] {
                _ if edge == Edge::TRUE || !seen.insert(edge) => {}
                Gate::And([a, b]) if !edge.is_inverted() => pending.extend([b, a]),
                _ => conjuncts.push(edge),
            }
        }
        conjuncts
    }

    /// The nodes that `roots` depend on, in topological order, without node 0.
    pub fn cone(&self, roots: &[Edge]) -> Vec<u32> {
        let mut reached = vec![false; self.size()];
        for root in roots {
            reached[root.node()] = true;
        }
        let mut cone = Vec::new();
        for node in (1..self.size()).rev() {
            if reached[node] {
                cone.push(node as u32);
                for operand in self.gates[node].operands() {
                    reached[operand.node()] = true;
                }
            }
        }
        cone.reverse();
        cone
    }

    /// Every node's value, given those of the inputs.
    pub fn evaluate(&self, mut input: impl FnMut(usize) -> bool) -> Assignment {
        let mut values: Vec<bool> = Vec::with_capacity(self.size());
        for (node, &gate) in self.gates.iter().enumerate() {
            values.push(match gate {
                Gate::Input => input(node),
                _ => gate.simulate(|operand| u64::from(values[operand])) & 1 == 1,
            });
        }
        Assignment(values)
    }
}

/// A value for each node of a graph.
pub struct Assignment(Vec<bool>);

impl Assignment {
    pub fn value(&self, edge: Edge) -> bool {
        self.0[edge.node()] != edge.is_inverted()
    }

    pub fn word(&self, word: &[Edge]) -> BitVec {
        BitVec::from_bits(word.iter().map(|&bit| self.value(bit)))
    }
}
