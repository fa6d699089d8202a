//! From gates to clauses.
//!
//! A gate that only one other gate uses needs no variable of its own. Trees of and-gates become one wide gate, and
//! other gates join their user while the clauses of the joint function, a prime cover, are no more than before.

use smallvec::SmallVec;

use super::cover::{Cover, VARIABLES, cover};
use super::graph::{Assignment, Edge, Gate, Graph};
use crate::HashMap;
use crate::budget::{Budget, Stop};
use crate::sat::{Lit, Sat};

/// The most gates that join one user.
const MAX_JOINED: usize = 12;
const GATE_WORK: u64 = 20;
const CLAUSE_WORK: u64 = 15;

type Leaves = SmallVec<[Edge; 6]>;

/// A node as a function of nodes that have variables.
enum Cell {
    Input,
    And(Leaves),
    Table(Leaves, u64),
}

pub struct Cnf {
    pub sat: Sat,
    /// The variable of each node that has one.
    lits: Vec<Option<Lit>>,
    /// How many gates and assertions use each node, up to 255.
    uses: Vec<u8>,
    /// For each truth table met, the cubes where it is true and where it is false.
    covers: HashMap<u64, [Cover; 2]>,
    pub variables: u64,
    pub clauses: u64,
}

impl Cnf {
    pub fn new(sat: Sat) -> Cnf {
        Cnf { sat, lits: Vec::new(), uses: Vec::new(), covers: HashMap::default(), variables: 0, clauses: 0 }
    }

    /// Adds clauses that say that every root is true.
    pub fn assert(&mut self, graph: &Graph, roots: &[Edge], budget: &Budget) -> Result<(), Stop> {
        let roots = graph.conjuncts(roots);
        let cone = self.count_uses(graph, &roots);
        let mut needed: Vec<bool> = vec![false; graph.size()];
        // A root that nothing else uses is a constraint on its leaves, with no variable.
        let mut constraints = Vec::new();
        for &root in &roots {
            let cell = match self.is_private(graph, root) {
                true => self.cell(graph, root.node()),
                false => Cell::And(Leaves::from_slice(&[root.plain()])),
            };
            cell.leaves().iter().for_each(|leaf| needed[leaf.node()] = true);
            constraints.push((cell, !root.is_inverted()));
        }
        let mut cells = Vec::new();
        for &node in cone.iter().rev() {
            if needed[node as usize] {
                budget.spend(GATE_WORK)?;
                let cell = self.cell(graph, node as usize);
                cell.leaves().iter().for_each(|leaf| needed[leaf.node()] = true);
                cells.push((node as usize, cell));
            }
        }
        while let Some((node, cell)) = cells.pop() {
            let (lit, before) = (self.sat.new_var(), self.clauses);
            self.variables += 1;
            self.lits[node] = Some(lit);
            if node == 0 {
                self.add_clause(&[!lit]);
            }
            self.add_implication(&cell, Some(lit), true);
            self.add_implication(&cell, Some(!lit), false);
            budget.spend((1 + self.clauses - before) * CLAUSE_WORK)?;
        }
        for (cell, value) in constraints {
            self.add_implication(&cell, None, value);
        }
        Ok(())
    }

    /// Counts the uses inside the part of the cone that has no variables yet, and lists it in topological order.
    fn count_uses(&mut self, graph: &Graph, roots: &[Edge]) -> Vec<u32> {
        self.lits.resize(graph.size(), None);
        self.uses.clear();
        self.uses.resize(graph.size(), 0);
        let (mut cone, mut pending) = (Vec::new(), roots.to_vec());
        while let Some(edge) = pending.pop() {
            let node = edge.node();
            if self.uses[node] == 0 && self.lits[node].is_none() {
                cone.push(node as u32);
                pending.extend(graph.gate(node).operands());
            }
            self.uses[node] = self.uses[node].saturating_add(1);
        }
        cone.sort_unstable();
        cone
    }

    fn is_private(&self, graph: &Graph, edge: Edge) -> bool {
        let node = edge.node();
        self.uses[node] == 1 && self.lits[node].is_none() && !graph.gate(node).operands().is_empty()
    }

    fn cell(&mut self, graph: &Graph, node: usize) -> Cell {
        let gate = graph.gate(node);
        if gate.operands().is_empty() {
            return Cell::Input;
        }
        if let Gate::And(operands) = gate {
            let (mut leaves, mut pending) = (Leaves::new(), Leaves::from_slice(&operands));
            while let Some(edge) = pending.pop() {
                match graph.gate(edge.node()) {
                    Gate::And(inner) if !edge.is_inverted() && self.is_private(graph, edge) => pending.extend(inner),
                    _ => leaves.push(edge),
                }
            }
            if leaves.len() > 4 || !leaves.iter().any(|&leaf| self.is_private(graph, leaf)) {
                return Cell::And(leaves);
            }
        }
        let mut leaves: Leaves = gate.operands().iter().map(|edge| edge.plain()).collect();
        let mut table = truth_table(graph, node, &leaves);
        let (mut index, mut joined) = (0, 0);
        while let Some(&leaf) = leaves.get(index).filter(|_| joined < MAX_JOINED) {
            index += 1;
            if !self.is_private(graph, leaf) {
                continue;
            }
            let inner = graph.gate(leaf.node());
            let mut wider = leaves.clone();
            wider.remove(index - 1);
            wider.extend(inner.operands().iter().map(|edge| edge.plain()).filter(|edge| !leaves.contains(edge)));
            if wider.len() > 5 {
                continue;
            }
            let joint = truth_table(graph, node, &wider);
            if self.clause_count(joint) + 0 <= self.clause_count(table) + clause_count(inner) {
                (leaves, table, index, joined) = (wider, joint, index - 1, joined + 1);
            }
        }
        Cell::Table(leaves, table)
    }

    fn covers(&mut self, table: u64) -> &[Cover; 2] {
        self.covers.entry(table).or_insert_with(|| [cover(table), cover(!table)])
    }

    fn clause_count(&mut self, table: u64) -> usize {
        self.covers(table).iter().map(Cover::len).sum()
    }

    fn lit(&self, edge: Edge) -> Lit {
        self.lits[edge.node()].expect("leaves get their variables first").signed(!edge.is_inverted())
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.clauses += 1;
        self.sat.add_clause(clause);
    }

    /// Adds "where `premise` holds, the cell has this value".
    fn add_implication(&mut self, cell: &Cell, premise: Option<Lit>, value: bool) {
        let lits: SmallVec<[Lit; 8]> = cell.leaves().iter().map(|&leaf| self.lit(leaf)).collect();
        let start: SmallVec<[Lit; 8]> = premise.map(|premise| !premise).into_iter().collect();
        let mut clause = start.clone();
        match cell {
            Cell::Input => {}
            Cell::And(_) if value => {
                for lit in lits {
                    clause.push(lit);
                    self.add_clause(&clause);
                    clause.pop();
                }
            }
            Cell::And(_) => {
                clause.extend(lits.iter().map(|&lit| !lit));
                self.add_clause(&clause);
            }
            Cell::Table(_, table) => {
                for cube in self.covers(*table)[usize::from(value)].clone() {
                    clause.truncate(start.len());
                    for (index, &lit) in lits.iter().enumerate() {
                        if (cube.positive | cube.negative) >> index & 1 == 1 {
                            clause.push(lit.signed(cube.negative >> index & 1 == 1));
                        }
                    }
                    self.add_clause(&clause);
                }
            }
        }
    }

    /// Every node's value after a satisfiable solve. An input that no clause mentions is false.
    pub fn assignment(&self, graph: &Graph) -> Assignment {
        graph.evaluate(|node| self.lits.get(node).copied().flatten().is_some_and(|lit| self.sat.value(lit)))
    }
}

impl Cell {
    fn leaves(&self) -> &[Edge] {
        match self {
            Cell::Input => &[],
            Cell::And(leaves) | Cell::Table(leaves, _) => leaves,
        }
    }
}

fn clause_count(gate: Gate) -> usize {
    match gate {
        Gate::False | Gate::Input => 0,
        Gate::And(_) => 3,
        Gate::Xor(_) | Gate::Mux(_) => 4,
        Gate::Majority(_) => 6,
    }
}

/// The function of `node` over a cut. The gates between them form a tree with a handful of leaves.
fn truth_table(graph: &Graph, node: usize, leaves: &[Edge]) -> u64 {
    match leaves.iter().position(|leaf| leaf.node() == node) {
        Some(index) => VARIABLES[index],
        None => graph.gate(node).simulate(|operand| truth_table(graph, operand, leaves)),
    }
}
