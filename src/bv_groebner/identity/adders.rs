//! Finds the half and full adders in a graph of gates.
//!
//! An adder's outputs obey sum = a + b + c − 2·carry, which is linear, so a network of them rewrites with no growth.

use smallvec::{SmallVec, smallvec};

use super::carries::{CarryProver, carry_gate};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::bv_blast::{Edge, Gate, Graph};
use crate::bv_groebner::bitwise::table_over;

/// The cuts nearest to a node come first, and those of its adder are among them.
const MAX_CUTS: usize = 24;
/// The truth tables of a cut's three leaves.
const LEAF_TABLES: [u8; 3] = [0xaa, 0xcc, 0xf0];

/// Two signals or three.
pub type Operands = SmallVec<[Edge; 3]>;

/// A node in terms of others.
#[derive(Clone, Debug)]
pub enum Definition {
    Input,
    /// The conjunction of two signals or the majority of three, perhaps inverted.
    Carry {
        of: Operands,
        inverted: bool,
    },
    /// Their exclusive or, perhaps inverted, with the signal of their carry if there is one.
    Sum {
        of: Operands,
        inverted: bool,
        carry: Option<Edge>,
    },
    /// Condition, then, else.
    Choice([Edge; 3]),
}

impl Definition {
    fn of(gate: Gate) -> Definition {
        match gate {
            Gate::False | Gate::Input => Definition::Input,
            Gate::And(_) | Gate::Majority(_) => Definition::Carry { of: gate.operands().into(), inverted: false },
            Gate::Xor(_) => Definition::Sum { of: gate.operands().into(), inverted: false, carry: None },
            Gate::Mux(operands) => Definition::Choice(operands),
        }
    }

    pub fn operands(&self) -> impl Iterator<Item = usize> + '_ {
        let (of, carry) = match self {
            Definition::Input => (&[][..], None),
            Definition::Carry { of, .. } => (&of[..], None),
            Definition::Sum { of, carry, .. } => (&of[..], *carry),
            Definition::Choice(of) => (&of[..], None),
        };
        of.iter().copied().chain(carry).map(Edge::node)
    }
}

/// A node's function of at most three others.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Cut {
    /// Ascending and not inverted.
    leaves: Operands,
    table: u8,
}

impl Cut {
    /// If this is the exclusive or of its leaves, whether it is inverted.
    fn as_sum(&self) -> Option<bool> {
        let xor = LEAF_TABLES[..self.leaves.len()].iter().fold(0, |all, one| all ^ one);
        (self.leaves.len() > 1 && (self.table == xor || self.table == !xor)).then_some(self.table != xor)
    }

    /// The leaves with each choice of inversions. Inverting all three only inverts their majority.
    fn polarities(&self) -> impl Iterator<Item = Operands> + '_ {
        let flipped =
            |flips: u32| self.leaves.iter().zip(0..).map(move |(leaf, at)| leaf.inverted_if(flips >> at & 1 == 1));
        (0..4).map(move |flips| flipped(flips).collect())
    }
}

/// By node, itself as a cut, and for those of the `cone` also each union of a cut of each operand that is small enough.
fn all_cuts(graph: &Graph, cone: &[u32], budget: &Budget) -> Result<Vec<Vec<Cut>>, Stop> {
    let trivial = |node| vec![Cut { leaves: smallvec![Edge::to_node(node)], table: LEAF_TABLES[0] }];
    let mut all: Vec<Vec<Cut>> = (0..graph.size()).map(trivial).collect();
    for node in cone.iter().map(|&node| node as usize).filter(|&node| graph.gate(node) != Gate::Input) {
        let (gate, (earlier, rest)) = (graph.gate(node), all.split_at_mut(node));
        // The leaves of the cuts chosen so far, and each of those cuts with its operand's node.
        type Parts<'a> = SmallVec<[(usize, &'a Cut); 3]>;
        let mut unions: Vec<(SmallVec<[Edge; 6]>, Parts)> = vec![Default::default()];
        for operand in gate.operands().iter().map(|operand| operand.node()) {
            budget.spend(10 + 5 * (unions.len() * earlier[operand].len()) as u64)?;
            for (leaves, parts) in std::mem::take(&mut unions) {
                for cut in &earlier[operand] {
                    let mut leaves = leaves.clone();
                    leaves.extend_from_slice(&cut.leaves);
                    leaves.sort_unstable();
                    leaves.dedup();
                    if leaves.len() <= 3 {
                        unions.push((leaves, parts.iter().copied().chain([(operand, cut)]).collect()));
                    }
                }
            }
        }
        for (leaves, parts) in unions {
            if rest[0].len() < MAX_CUTS && rest[0].iter().all(|cut| cut.leaves[..] != leaves[..]) {
                let part = |operand| parts.iter().find(|part| part.0 == operand).expect("each operand has a cut").1;
                let table = |part: &Cut| table_over(part.table.into(), &part.leaves, &leaves, 8).into();
                rest[0].push(Cut { leaves: leaves[..].into(), table: gate.simulate(|it| table(part(it))) as u8 });
            }
        }
    }
    Ok(all)
}

struct Finder<'a> {
    graph: &'a Graph,
    budget: &'a Budget,
    cuts: &'a [Vec<Cut>],
    by_cut: HashMap<&'a Cut, usize>,
    users: Vec<u32>,
    definitions: Vec<Definition>,
    /// By node, whether it is an output of an adder.
    redefined: Vec<bool>,
    /// Whether a definition may read a later node.
    reordered: bool,
}

/// A definition of each node. `roots` are the nodes that the specification reads.
pub fn definitions(graph: &Graph, roots: &[usize], budget: &Budget) -> Result<Vec<Definition>, Stop> {
    let cone = graph.cone(&roots.iter().copied().map(Edge::to_node).collect::<Vec<_>>());
    let cuts = all_cuts(graph, &cone, budget)?;
    budget.spend(100 * cuts.len() as u64)?;
    let definitions = (0..graph.size()).map(|node| Definition::of(graph.gate(node))).collect();
    let mut finder = Finder {
        graph,
        budget,
        cuts: &cuts,
        by_cut: HashMap::default(),
        users: vec![0; cuts.len()],
        definitions,
        redefined: vec![false; cuts.len()],
        reordered: false,
    };
    let mut summands: Vec<usize> = roots.to_vec();
    for (index, cuts) in cuts.iter().enumerate() {
        finder.by_cut.extend(cuts[1..].iter().map(|cut| (cut, index)));
        summands.extend(
            cuts.iter().filter(|cut| cut.as_sum().is_some()).flat_map(|cut| &cut.leaves).map(|&leaf| leaf.node()),
        );
    }
    summands.sort_unstable();
    summands.dedup();
    for &node in &cone {
        graph.gate(node as usize).operands().iter().for_each(|operand| finder.users[operand.node()] += 1);
    }
    roots.iter().for_each(|&root| finder.users[root] += 1);

    // First the full adders that the gates show. The proofs of the other carries need not look into those.
    let (mut is_free, mut open) = (vec![false; cuts.len()], Vec::new());
    for sum in 0..cuts.len() {
        match finder.define_sum(sum, 3, None)? {
            Some((of, carry)) if finder.is_sealed([sum, carry.node()], &of) => {
                (is_free[sum], is_free[carry.node()]) = (true, true)
            }
            Some(_) => {}
            None => open.push(sum),
        }
    }
    let mut prover = CarryProver::new(graph, &is_free, &summands);
    for sum in open {
        let found = finder.redefined[sum]
            || finder.define_sum(sum, 3, Some(&mut prover))?.is_some()
            || finder.define_sum(sum, 2, None)?.is_some()
            || finder.define_sum(sum, 2, Some(&mut prover))?.is_some();
        if !found
            && let Some((cut, inverted)) = sums(&cuts[sum], 2).next()
            && !finder.depends_on(&cut.leaves, sum)?
        {
            finder.definitions[sum] = Definition::Sum { of: cut.leaves.clone(), inverted, carry: None };
        }
    }
    for sum in 0..cuts.len() {
        finder.merge_carries(sum, &mut prover)?;
    }
    Ok(finder.definitions)
}

/// The cuts of a size that are exclusive ors, and whether each is inverted.
fn sums(cuts: &[Cut], size: usize) -> impl Iterator<Item = (&Cut, bool)> {
    cuts.iter().filter(move |cut| cut.leaves.len() == size).filter_map(|cut| Some((cut, cut.as_sum()?)))
}

impl Finder<'_> {
    /// Makes a node the sum of an adder with `size` operands, if the gates show its carry or the prover finds it.
    fn define_sum(
        &mut self,
        sum: usize,
        size: usize,
        mut prover: Option<&mut CarryProver>,
    ) -> Result<Option<(Operands, Edge)>, Stop> {
        for (cut, inverted) in sums(&self.cuts[sum], size) {
            for of in cut.polarities() {
                let found = match &mut prover {
                    Some(prover) => self.proved_carry(sum, &of, prover)?,
                    None => self.visible_carry(sum, cut, &of),
                };
                let Some(carry) = found else { continue };
                // Once proofs have redefined nodes, the order of the gates no longer rules out a cycle.
                let keeps_own = carry.node() == 0 || self.redefined[carry.node()];
                let reads = of.iter().copied().chain(keeps_own.then_some(carry)).collect::<SmallVec<[Edge; 4]>>();
                self.reordered |= prover.is_some();
                if self.reordered
                    && (self.depends_on(&reads, sum)? || !keeps_own && self.depends_on(&of, carry.node())?)
                {
                    continue;
                }
                if !keeps_own {
                    self.definitions[carry.node()] =
                        Definition::Carry { of: of.clone(), inverted: carry.is_inverted() };
                }
                (self.redefined[sum], self.redefined[carry.node()]) = (true, true);
                let inverted = of.iter().fold(inverted, |all, &operand| all != operand.is_inverted());
                self.definitions[sum] = Definition::Sum { of: of.clone(), inverted, carry: Some(carry) };
                return Ok(Some((of, carry)));
            }
        }
        Ok(None)
    }

    /// Whether nothing outside an adder reads its inner gates.
    fn is_sealed(&self, outputs: [usize; 2], operands: &[Edge]) -> bool {
        let mut reads: HashMap<usize, u32> = HashMap::default();
        let mut stack = outputs.to_vec();
        while let Some(gate) = stack.pop() {
            for input in self.graph.gate(gate).operands().iter().map(|operand| operand.node()) {
                if !outputs.contains(&input) && operands.iter().all(|&operand| operand.node() != input) {
                    let count = reads.entry(input).or_default();
                    stack.extend((*count == 0).then_some(input));
                    *count += 1;
                }
            }
        }
        reads.into_iter().all(|(gate, count)| self.users[gate] == count)
    }

    /// A gate that computes the carry from the same leaves, and that is more than a part of the sum.
    fn visible_carry(&self, sum: usize, cut: &Cut, of: &[Edge]) -> Option<Edge> {
        let leaf_table = |node| LEAF_TABLES[cut.leaves.partition_point(|leaf| leaf.node() < node)].into();
        let table = carry_gate(of).simulate(leaf_table) as u8;
        [false, true].into_iter().find_map(|inverted| {
            let &carry =
                self.by_cut.get(&Cut { leaves: cut.leaves.clone(), table: if inverted { !table } else { table } })?;
            let is_part = self.graph.gate(sum).operands().iter().any(|operand| operand.node() == carry);
            (self.users[carry] > u32::from(is_part)).then_some(Edge::to_node(carry).inverted_if(inverted))
        })
    }

    fn proved_carry(&self, sum: usize, of: &[Edge], prover: &mut CarryProver) -> Result<Option<Edge>, Stop> {
        self.budget.spend(30)?;
        for candidate in prover.candidates(of) {
            let acyclic = candidate.node() == 0 || candidate.node() != sum && !self.depends_on(of, candidate.node())?;
            if acyclic && prover.is_carry(candidate, of, self.budget)? {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }

    /// Synthesis leaves copies of a carry with redundant terms. They must become one node to cancel.
    fn merge_carries(&mut self, sum: usize, prover: &mut CarryProver) -> Result<(), Stop> {
        let Definition::Sum { of, carry: Some(carry), .. } = self.definitions[sum].clone() else { return Ok(()) };
        self.budget.spend(30)?;
        for copy in prover.candidates(&of) {
            if ![0, carry.node()].contains(&copy.node())
                && !self.depends_on(&[carry], copy.node())?
                && prover.is_carry(copy, &of, self.budget)?
            {
                self.definitions[copy.node()] =
                    Definition::Carry { of: smallvec![carry, Edge::TRUE], inverted: copy.is_inverted() };
            }
        }
        Ok(())
    }

    fn depends_on(&self, signals: &[Edge], target: usize) -> Result<bool, Stop> {
        let mut stack: Vec<usize> = signals.iter().map(|&signal| signal.node()).collect();
        let mut seen = vec![false; self.definitions.len()];
        while let Some(current) = stack.pop() {
            self.budget.spend(1)?;
            if !std::mem::replace(&mut seen[current], true) {
                stack.extend(self.definitions[current].operands());
            }
        }
        Ok(seen[target])
    }
}
