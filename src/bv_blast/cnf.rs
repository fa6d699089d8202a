//! From gates to clauses.
//!
//! A gate that only one other gate uses needs no variable of its own. Trees of and-gates become one wide gate, and
//! other gates join their user while the clauses of the joint function, a prime cover, are no more than before.
//! Unless the tactic wants both, only the directions of a definition that some clause relies on are written (Plaisted
//! and Greenbaum, 1986), so a model gives the inputs alone, and the gates are evaluated from them.

use smallvec::SmallVec;

use super::cover::{Cover, VARIABLES, cover};
use super::graph::{Edge, Gate, Graph};
use super::refine::Backend;
use super::tactic::Tactic;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::sat::{Clauses, Lit, Sat};

/// The most gates that join one user.
const MAX_JOINED: usize = 12;
const MAX_LEAVES: usize = 5;
/// Wider and-gates take in no gates of other kinds.
const MAX_SMALL_AND: usize = 4;
const GATE_WORK: u64 = 50;
const CLAUSE_WORK: u64 = 50;

type Leaves = SmallVec<[Edge; 6]>;

/// A node as a function of nodes that have variables.
#[derive(Clone)]
enum Cell {
    Input,
    And(Leaves),
    Table(Leaves, u64),
}

/// Where the edge is true, the cell has this value.
struct Implication(Edge, Cell, bool);

/// A CaDiCaL of its own, with no propagator.
pub struct Cnf {
    sat: Sat,
    tactic: Tactic,
    pub encoder: Encoder,
    /// Whether a limit of the query cut the encoding short, which leaves the tables unfit for another query.
    is_half_encoded: bool,
    /// How many roots have their clauses.
    asserted: usize,
}

/// What has been written of one growing graph.
#[derive(Default)]
pub struct Encoder {
    defines_fully: bool,
    /// The variable of each node that has one.
    lits: Vec<Option<Lit>>,
    /// By edge: whether clauses make the edge true where its literal is.
    is_defined: Vec<bool>,
    /// How many gates and assertions use each node, up to 255.
    uses: Vec<u8>,
    /// For each truth table met, the cubes where it is true and where it is false.
    covers: HashMap<u64, [Cover; 2]>,
    pub variables: u64,
    pub clauses: u64,
}

impl Cnf {
    pub fn new(tactic: Tactic) -> Cnf {
        let encoder = Encoder { defines_fully: tactic.defines_fully(), ..Encoder::default() };
        Cnf { sat: Sat::new(tactic.seed, tactic.sat_options()), tactic, encoder, is_half_encoded: false, asserted: 0 }
    }

    /// Adds clauses that say that every root is true.
    #[cfg(feature = "internals")]
    pub fn assert(&mut self, graph: &Graph, roots: &[Edge], budget: &Budget) -> Result<(), Stop> {
        self.encoder.encode(&mut self.sat, graph, roots, &[], budget)
    }
}

impl Encoder {
    /// Asserts the roots, and gives each of `assumed` a literal that implies it.
    pub fn encode(
        &mut self,
        sat: &mut impl Clauses,
        graph: &Graph,
        roots: &[Edge],
        assumed: &[Edge],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let roots = graph.conjuncts(roots);
        // Listed twice, an assumed gate is not private to any other.
        let cone = self.count_uses(graph, &[&roots, assumed, assumed].concat());
        // By edge: whether some clause relies on the edge being true where its literal is.
        let mut relied_on = vec![false; 2 * graph.size()];
        assumed.iter().for_each(|edge| relied_on[edge.index()] = true);
        let mut implications = Vec::new();
        for &root in &roots {
            let implication = self.consequence(graph, Edge::TRUE, root);
            self.note_reliance(&implication, &mut relied_on);
            implications.push(implication);
        }
        let mut new_nodes = Vec::new();
        for &node in cone.iter().rev() {
            let edges = [Edge::to_node(node as usize), !Edge::to_node(node as usize)];
            let mut wanted = edges.map(|edge| relied_on[edge.index()] && !self.is_defined[edge.index()]);
            if wanted == [false; 2] {
                continue;
            }
            if graph.gate(node as usize).operands().is_empty() || self.defines_fully {
                wanted = [true; 2];
            }
            budget.spend(GATE_WORK)?;
            let start = implications.len();
            match self.cell(graph, node as usize, wanted == [true, false]) {
                Cell::And(leaves) if wanted == [true, false] => {
                    implications.extend(leaves.iter().map(|&leaf| self.consequence(graph, edges[0], leaf)));
                }
                cell => {
                    let premises = edges.into_iter().zip(wanted).filter(|it| it.1).map(|it| it.0);
                    implications.extend(premises.map(|it| Implication(it, cell.clone(), !it.is_inverted())));
                }
            }
            implications[start..].iter().for_each(|implication| self.note_reliance(implication, &mut relied_on));
            edges.iter().zip(wanted).for_each(|(edge, wanted)| self.is_defined[edge.index()] |= wanted);
            new_nodes.extend(Some(node as usize).filter(|&node| self.lits[node].is_none()));
        }
        for node in new_nodes.into_iter().rev() {
            let lit = sat.new_var();
            self.variables += 1;
            self.lits[node] = Some(lit);
            if node == 0 {
                self.add_clause(sat, &[!lit]);
            }
        }
        while let Some(implication) = implications.pop() {
            let before = self.clauses;
            self.add_implication(sat, &implication);
            budget.spend((self.clauses - before) * CLAUSE_WORK)?;
        }
        Ok(())
    }

    /// `premise` implies `edge`, which needs no variable if nothing else uses it.
    fn consequence(&mut self, graph: &Graph, premise: Edge, edge: Edge) -> Implication {
        let cell = match self.is_private(graph, edge) {
            true => self.cell(graph, edge.node(), false),
            false => Cell::And(Leaves::from_slice(&[edge.plain()])),
        };
        Implication(premise, cell, !edge.is_inverted())
    }

    fn note_reliance(&mut self, Implication(_, cell, value): &Implication, relied_on: &mut [bool]) {
        match cell {
            Cell::Input => {}
            Cell::And(leaves) => leaves.iter().for_each(|leaf| relied_on[leaf.inverted_if(!value).index()] = true),
            Cell::Table(leaves, table) => {
                let cubes = &self.covers(*table)[usize::from(*value)];
                let (positive, negative) =
                    cubes.iter().fold((0, 0), |all, it| (all.0 | it.positive, all.1 | it.negative));
                for (index, &leaf) in leaves.iter().enumerate() {
                    relied_on[leaf.index()] |= negative >> index & 1 == 1;
                    relied_on[(!leaf).index()] |= positive >> index & 1 == 1;
                }
            }
        }
    }

    /// Counts the uses inside the part of the cone that is not fully defined yet, and lists it in topological order.
    fn count_uses(&mut self, graph: &Graph, roots: &[Edge]) -> Vec<u32> {
        self.lits.resize(graph.size(), None);
        self.is_defined.resize(2 * graph.size(), false);
        self.uses.clear();
        self.uses.resize(graph.size(), 0);
        let (mut cone, mut pending) = (Vec::new(), roots.to_vec());
        while let Some(edge) = pending.pop() {
            let node = edge.node();
            if self.uses[node] == 0 && !(self.is_defined[edge.index()] && self.is_defined[(!edge).index()]) {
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

    /// `keep_and` asks for an and-gate as one, however few its leaves.
    fn cell(&mut self, graph: &Graph, node: usize, keep_and: bool) -> Cell {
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
            if keep_and || leaves.len() > MAX_SMALL_AND || !leaves.iter().any(|&leaf| self.is_private(graph, leaf)) {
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
            if wider.len() > MAX_LEAVES {
                continue;
            }
            let joint = truth_table(graph, node, &wider);
            if self.clause_count(joint) <= self.clause_count(table) + clause_count(inner) {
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

    /// The variable of a node, if a clause mentions it.
    pub fn variable(&self, node: usize) -> Option<Lit> {
        self.lits.get(node).copied().flatten()
    }

    pub fn lit(&self, edge: Edge) -> Lit {
        self.lits[edge.node()].expect("leaves get their variables first").signed(!edge.is_inverted())
    }

    fn add_clause(&mut self, sat: &mut impl Clauses, clause: &[Lit]) {
        self.clauses += 1;
        sat.add_clause(clause);
    }

    fn add_implication(&mut self, sat: &mut impl Clauses, &Implication(premise, ref cell, value): &Implication) {
        let start: SmallVec<[Lit; 8]> = (premise != Edge::TRUE).then(|| !self.lit(premise)).into_iter().collect();
        let mut clause = start.clone();
        match cell {
            Cell::Input => {}
            Cell::And(leaves) if value => {
                for &leaf in leaves {
                    clause.push(self.lit(leaf));
                    self.add_clause(sat, &clause);
                    clause.pop();
                }
            }
            Cell::And(leaves) => {
                clause.extend(leaves.iter().map(|&leaf| !self.lit(leaf)));
                self.add_clause(sat, &clause);
            }
            Cell::Table(leaves, table) => {
                for cube in self.covers(*table)[usize::from(value)].clone() {
                    clause.truncate(start.len());
                    for (index, &leaf) in leaves.iter().enumerate() {
                        if (cube.positive | cube.negative) >> index & 1 == 1 {
                            clause.push(self.lit(leaf).signed(cube.negative >> index & 1 == 1));
                        }
                    }
                    self.add_clause(sat, &clause);
                }
            }
        }
    }
}

impl Backend for Cnf {
    fn satisfy(&mut self, graph: &Graph, roots: &[Edge], assumed: &[Edge], budget: &Budget) -> Result<bool, Stop> {
        if self.is_half_encoded {
            *self = Cnf::new(self.tactic);
        }
        self.sat.prepare_for(budget);
        if self.asserted < roots.len()
            || assumed.iter().any(|edge| self.encoder.is_defined.get(edge.index()) != Some(&true))
        {
            self.is_half_encoded = true;
            self.encoder.encode(&mut self.sat, graph, &roots[self.asserted..], assumed, &budget.unsliced())?;
            (self.asserted, self.is_half_encoded) = (roots.len(), false);
        }
        budget.spend(self.encoder.variables * 5)?;
        let lits: Vec<Lit> = assumed.iter().map(|&edge| self.encoder.lit(edge)).collect();
        self.sat.solve(&lits, budget)
    }

    fn input(&self, node: usize) -> bool {
        self.encoder.variable(node).is_some_and(|lit| self.sat.value(lit))
    }

    fn failed(&mut self, assumed: &[Edge]) -> Vec<usize> {
        (0..assumed.len()).filter(|&index| self.sat.has_failed(self.encoder.lit(assumed[index]))).collect()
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
