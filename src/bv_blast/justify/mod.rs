//! A small clause-learning solver that works on the gates themselves.
//!
//! It decides only operands of gates whose value is set but not yet explained by their operands, and stops once there
//! is none. So a query costs what it touches, not the size of the graph, and there is no encoding to wait for.
//! That suits the thousands of local queries of sweeping, and formulas that are large but easy.

mod learn;
mod lists;

use super::circuit::GATES_PER_POLL;
use super::graph::{Edge, Gate, Graph};
use super::refine::Backend;
use crate::audit::rup::Rup;
use crate::base::activity::Activity;
use crate::base::budget::{Budget, Stop, attempt};
use lists::{GateClauses, Watches};

const UNSET: i8 = 0;
const TRUE: i8 = 1;
const FALSE: i8 = -1;
/// Conflicts in the shortest run between restarts.
const RESTART_UNIT: u64 = 64;
/// Far below what one conflict adds, so it only breaks ties: the newest node, which is nearest to the roots, comes first.
const SCORE_PER_NODE: f64 = 1e-200;

/// Why an edge is true, or what is violated.
#[derive(Clone, Copy)]
enum Reason {
    Decision,
    /// The other literals of a gate's clause, or of a short learned one, padded with `Edge::FALSE`.
    Short([Edge; 2]),
    /// The index of a long learned clause.
    Long(u32),
}

#[derive(Clone, Copy)]
struct Watch {
    blocker: Edge,
    clause: u32,
}

#[derive(Clone, Copy)]
struct Clause {
    start: u32,
    length: u32,
    glue: u32,
    /// The count of conflicts when it last took part in one.
    used: u64,
}

#[derive(Clone, Copy)]
struct Node {
    reason: Reason,
    level: u32,
    phase: bool,
    mark: learn::Mark,
}

#[derive(Default)]
pub struct Justifier {
    /// By edge.
    values: Vec<i8>,
    gate_clauses: GateClauses,
    watches: Watches,
    /// How many nodes have their lists. That is more than `nodes` has if a limit cut loading short.
    listed: usize,
    /// The number of roots and the assumptions of the last call of `satisfy`.
    roots: usize,
    assumed: Vec<Edge>,
    clauses: Vec<Clause>,
    literals: Vec<Edge>,
    nodes: Vec<Node>,
    order: Activity,
    trail: Vec<Edge>,
    /// For each decision, the lengths of `trail` and `parked` before it.
    levels: Vec<(usize, usize)>,
    /// Nodes taken off the order. They return when the level at which that happened is undone.
    parked: Vec<u32>,
    propagated: usize,
    /// The operands of the gates on the trail up to here have been offered to the order.
    offered: usize,
    refuted: bool,
    /// Work not yet spent, counted in list entries visited.
    ticks: u64,
    restarts: u64,
    next_restart: u64,
    next_reduction: u64,
    scratch: learn::Scratch,
    /// Under an audited budget, the clauses of the gates and roots, and those learned from them.
    proof: Option<Box<Rup>>,
    pub conflicts: u64,
}

fn literals(edges: &[Edge]) -> Vec<u32> {
    edges.iter().map(|edge| edge.index() as u32).collect()
}

/// The clauses that define `out` as the gate's output, padded with `Edge::FALSE`.
fn for_each_clause(gate: Gate, out: Edge, mut visit: impl FnMut([Edge; 3])) {
    let mut with_dual = |[a, b, c]: [Edge; 3], flip_first: bool| {
        visit([a, b, c]);
        visit([a.inverted_if(flip_first), !b, !c]);
    };
    match gate {
        Gate::False | Gate::Input => {}
        Gate::And([a, b]) => {
            [[out, !a, !b], [!out, a, Edge::FALSE], [!out, b, Edge::FALSE]].into_iter().for_each(visit)
        }
        Gate::Xor([a, b]) => [[a, !b, out], [!a, b, out]].into_iter().for_each(|clause| with_dual(clause, false)),
        Gate::Mux([c, t, e]) => [[!c, !t, out], [c, !e, out]].into_iter().for_each(|clause| with_dual(clause, false)),
        Gate::Majority([a, b, c]) => {
            [[a, b, !out], [a, c, !out], [b, c, !out]].into_iter().for_each(|clause| with_dual(clause, true));
        }
    }
}

impl Backend for Justifier {
    fn satisfy(&mut self, graph: &Graph, roots: &[Edge], assumed: &[Edge], budget: &Budget) -> Result<bool, Stop> {
        let shared = self.assumed.iter().zip(assumed).take_while(|(old, new)| old == new).count();
        assumed.clone_into(&mut self.assumed);
        // With nothing new to take in, the levels of the same first assumptions can stay.
        if shared > 0 && (self.roots, self.nodes.len()) == (roots.len(), graph.size()) {
            self.backtrack(shared);
            return self.search(graph, assumed, budget);
        }
        self.backtrack(0);
        self.load(graph, budget)?;
        for &root in &roots[std::mem::replace(&mut self.roots, roots.len())..] {
            self.proof.iter_mut().for_each(|proof| proof.give(literals(&[root])));
            match self.value(root) {
                UNSET => self.assign(root, Reason::Decision),
                value => self.refuted |= value == FALSE,
            }
        }
        // What only earlier assumptions wanted would else be parked and offered again for ever.
        if !assumed.is_empty() {
            for node in self.order.take() {
                let edge = Edge::to_node(node as usize);
                if self.value(edge) == UNSET && (self.is_wanted(edge) || self.is_wanted(!edge)) {
                    self.order.insert(node as usize);
                }
            }
        }
        self.search(graph, assumed, budget)
    }

    fn input(&self, node: usize) -> bool {
        self.nodes[node].phase
    }

    fn failed(&mut self, assumed: &[Edge]) -> Vec<usize> {
        if self.refuted { Vec::new() } else { self.levels_against(assumed[self.levels.len()]) }
    }
}

impl Justifier {
    /// Makes room for the clauses of the nodes that the graph has gained, and gives them to the proof.
    fn add_lists(&mut self, graph: &Graph, budget: &Budget) {
        let new = std::mem::replace(&mut self.listed, graph.size())..graph.size();
        if new.is_empty() {
            return;
        }
        if new.start == 0 && budget.is_audited() {
            self.proof.insert(Box::default()).give(literals(&[Edge::TRUE]));
        }
        if let Some(proof) = &mut self.proof {
            for node in new.clone() {
                for_each_clause(graph.gate(node), Edge::to_node(node), |clause| proof.give(literals(&clause)));
            }
        }
        let mut rooms = vec![0; 2 * new.len()];
        for node in new.clone() {
            for_each_clause(graph.gate(node), Edge::to_node(node), |clause| {
                for edge in clause.into_iter().filter(|edge| edge.node() >= new.start.max(1)) {
                    rooms[edge.index() - 2 * new.start] += 1;
                }
            });
        }
        self.gate_clauses.add_lists(&rooms);
        self.watches.resize(2 * new.end);
    }

    /// Takes in the nodes that the graph has gained. After a stop, another call goes on.
    fn load(&mut self, graph: &Graph, budget: &Budget) -> Result<(), Stop> {
        self.add_lists(graph, budget);
        let new = self.nodes.len()..graph.size();
        self.nodes.reserve(new.len());
        for node in new {
            if (node + 1) % GATES_PER_POLL == 0 {
                budget.poll()?;
            }
            let gate = graph.gate(node);
            let phase = gate.simulate(|operand| u64::from(self.nodes[operand].phase)) & 1 == 1;
            self.nodes.push(Node { reason: Reason::Decision, level: 0, phase, mark: learn::Mark::None });
            self.values.extend(if node == 0 { [FALSE, TRUE] } else { [UNSET; 2] });
            self.order.add_var(node as f64 * SCORE_PER_NODE);
            for_each_clause(gate, Edge::to_node(node), |clause @ [a, b, c]| {
                if clause.iter().any(|&edge| self.value(edge) == TRUE) {
                    return;
                }
                for (edge, rest) in [(a, [b, c]), (b, [a, c]), (c, [a, b])] {
                    if self.value(edge) == UNSET {
                        self.gate_clauses.push(edge, rest);
                        if rest.iter().all(|&other| self.value(other) == FALSE) {
                            self.assign(edge, Reason::Decision);
                        }
                    }
                }
            });
            self.ticks += 40;
        }
        Ok(())
    }

    /// Whether the roots and the assumptions can all be true. After `Stop::Work`, what was learned stays.
    pub fn solve(&mut self, graph: &Graph, assumptions: &[Edge], budget: &Budget) -> Result<bool, Stop> {
        self.backtrack(0);
        self.load(graph, budget)?;
        // Sweeping asserts nothing, so its facts at the root need no explaining, and old wishes are void.
        if !assumptions.is_empty() {
            self.order.take();
        }
        self.search(graph, assumptions, budget)
    }

    /// Whether the two edges can have different values, or `None` if the slice of work does not show it.
    pub fn can_differ(&mut self, graph: &Graph, a: Edge, b: Edge, budget: &Budget) -> Result<Option<bool>, Stop> {
        for assumptions in [[!b, a], [b, !a]] {
            match attempt(self.solve(graph, &assumptions, budget))? {
                Some(false) => {}
                other => return Ok(other),
            }
        }
        Ok(Some(false))
    }

    /// Each assumption has a level of its own, and these come first.
    fn search(&mut self, graph: &Graph, assumptions: &[Edge], budget: &Budget) -> Result<bool, Stop> {
        while !self.refuted {
            if let Some(conflict) = self.propagate() {
                self.resolve(conflict);
                continue;
            }
            budget.spend(std::mem::take(&mut self.ticks) + 1)?;
            if self.conflicts >= self.next_restart {
                self.restart(assumptions.len());
            }
            self.offer_operands(graph);
            let decision = match assumptions.get(self.levels.len()) {
                Some(&assumption) if self.value(assumption) == FALSE => break,
                Some(&assumption) => assumption,
                None => match self.next_decision() {
                    Some(decision) => decision,
                    None => return Ok(true),
                },
            };
            self.levels.push((self.trail.len(), self.parked.len()));
            if self.value(decision) == UNSET {
                self.assign(decision, Reason::Decision);
                self.parked.push(decision.node() as u32);
            }
        }
        if budget.is_audited() {
            let proof = self.proof.as_mut().ok_or_else(|| budget.fail("the gate solver has made no proof"))?;
            let holds = proof.refutes(&literals(assumptions), budget)?;
            let steps = std::mem::take(&mut proof.steps);
            budget.verdict("audited-rup-steps", steps, holds, "the gate solver's proof does not hold")?;
        }
        Ok(false)
    }

    /// Makes the next search start from the assignment that has these values of the inputs, where they are given.
    pub fn start_from(
        &mut self,
        graph: &Graph,
        mut input: impl FnMut(usize) -> Option<bool>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        self.backtrack(0);
        self.load(graph, budget)?;
        self.ticks += 2 * graph.size() as u64;
        for node in (1..graph.size()).filter(|&node| self.values[Edge::to_node(node).index()] == UNSET) {
            self.nodes[node].phase = match graph.gate(node) {
                Gate::Input => input(node).unwrap_or(self.nodes[node].phase),
                gate => gate.simulate(|operand| u64::from(self.nodes[operand].phase)) & 1 == 1,
            };
        }
        Ok(())
    }

    /// An input's value after a satisfiable solve, unless any will do.
    pub fn input_value(&self, node: usize) -> Option<bool> {
        self.values.get(Edge::to_node(node).index()).filter(|&&value| value != UNSET).map(|&value| value == TRUE)
    }

    #[inline]
    fn value(&self, edge: Edge) -> i8 {
        self.values[edge.index()]
    }

    #[inline]
    fn assign(&mut self, edge: Edge, reason: Reason) {
        self.values[edge.index()] = TRUE;
        self.values[(!edge).index()] = FALSE;
        let node = &mut self.nodes[edge.node()];
        (node.reason, node.level, node.phase) = (reason, self.levels.len() as u32, !edge.is_inverted());
        self.trail.push(edge);
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&(trail, parked)) = self.levels.get(level) else { return };
        for edge in self.trail.drain(trail..) {
            self.values[edge.index()] = UNSET;
            self.values[(!edge).index()] = UNSET;
        }
        self.ticks += 4 * (self.parked.len() - parked) as u64;
        for node in self.parked.drain(parked..) {
            self.order.insert(node as usize);
        }
        self.levels.truncate(level);
        (self.propagated, self.offered) = (trail, self.offered.min(trail));
    }

    /// Returns a violated clause: one of its literals, and the reason that would have made it true.
    fn propagate(&mut self) -> Option<(Edge, Reason)> {
        while let Some(&edge) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let falsified = !edge;
            let positions = self.gate_clauses.positions(falsified);
            self.ticks += 6 + positions.len() as u64;
            for position in positions {
                let [a, b] = self.gate_clauses.at(position);
                match self.value(a) + self.value(b) {
                    -1 if self.value(a) == UNSET => self.assign(a, Reason::Short([falsified, b])),
                    -1 => self.assign(b, Reason::Short([falsified, a])),
                    -2 => return Some((falsified, Reason::Short([a, b]))),
                    _ => {}
                }
            }
            if self.watches.has_any(falsified)
                && let Some(clause) = self.propagate_learned(falsified)
            {
                return Some((falsified, Reason::Long(clause)));
            }
        }
        None
    }

    fn propagate_learned(&mut self, falsified: Edge) -> Option<u32> {
        let mut watches = std::mem::take(self.watches.of(falsified));
        let mut conflict = None;
        self.ticks += 4 + watches.len() as u64;
        watches.retain_mut(|watch| {
            if conflict.is_some() || self.values[watch.blocker.index()] == TRUE {
                return true;
            }
            self.ticks += 8;
            let Clause { start, length, .. } = self.clauses[watch.clause as usize];
            let literals = &mut self.literals[start as usize..][..length as usize];
            if literals[0] == falsified {
                literals.swap(0, 1);
            }
            let other = literals[0];
            watch.blocker = other;
            if self.values[other.index()] == TRUE {
                return true;
            }
            if let Some(found) = literals[2..].iter().position(|edge| self.values[edge.index()] != FALSE) {
                literals.swap(1, found + 2);
                self.watches.of(literals[1]).push(*watch);
                return false;
            }
            match self.value(other) {
                UNSET => self.assign(other, Reason::Long(watch.clause)),
                _ => conflict = Some(watch.clause),
            }
            true
        });
        *self.watches.of(falsified) = watches;
        conflict
    }

    /// Offers the open operands of the newly set gates. A gate that its operands set needs none of them.
    fn offer_operands(&mut self, graph: &Graph) {
        for index in self.offered..self.trail.len() {
            let node = self.trail[index].node();
            if matches!(self.nodes[node].reason, Reason::Short([a, b]) if a.node() < node && b.node() < node) {
                continue;
            }
            self.ticks += 4;
            for &operand in graph.gate(node).operands() {
                if self.value(operand) == UNSET {
                    self.order.insert(operand.node());
                }
            }
        }
        self.offered = self.trail.len();
    }

    /// Whether `edge` is an operand in an unsatisfied clause of a gate that is set. The gate is the newest node there.
    fn is_wanted(&mut self, edge: Edge) -> bool {
        let clauses = self.gate_clauses.positions(edge);
        let found = clauses.clone().map(|position| self.gate_clauses.at(position)).position(|[a, b]| {
            let (gate, other) = (a.max(b), a.min(b));
            gate > edge && self.value(gate) == FALSE && self.value(other) != TRUE
        });
        self.ticks += 6 + found.unwrap_or(clauses.len()) as u64;
        found.is_some()
    }

    fn next_decision(&mut self) -> Option<Edge> {
        loop {
            let node = self.order.pop()?;
            self.ticks += 10;
            let saved = Edge::to_node(node).inverted_if(!self.nodes[node].phase);
            if self.value(saved) == UNSET && (self.is_wanted(saved) || self.is_wanted(!saved)) {
                return Some(saved);
            }
            if !self.levels.is_empty() {
                self.parked.push(node as u32);
            }
        }
    }
}
