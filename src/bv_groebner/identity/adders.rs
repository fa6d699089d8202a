//! Finds the half and full adders in a graph of gates.
//!
//! An adder's outputs obey sum = a + b + c − 2·carry, which is linear, so a network of them rewrites with no growth.

use smallvec::{SmallVec, smallvec};

use super::carries::{CarryProver, carry_of, signed};
use super::gates::{Gates, Signal, TRUE, is_inverted, node};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};

const CUT_LIMIT: usize = 24;
/// The truth tables of a cut's three leaves.
const LEAF_TABLES: [u8; 3] = [0xaa, 0xcc, 0xf0];

/// Two signals or three.
pub type Operands = SmallVec<[Signal; 3]>;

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
        carry: Option<Signal>,
    },
}

impl Definition {
    pub fn operands(&self) -> impl Iterator<Item = usize> + '_ {
        let (of, carry) = match self {
            Definition::Input => (&[][..], None),
            Definition::Carry { of, .. } => (&of[..], None),
            Definition::Sum { of, carry, .. } => (&of[..], *carry),
        };
        of.iter().copied().chain(carry).map(node)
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
    fn table_over(&self, leaves: &[Signal], inverted: bool) -> u8 {
        let place = |leaf: &Signal| leaves.partition_point(|other| other < leaf);
        (0..8).fold(0, |table, row| {
            let own_row =
                self.leaves.iter().enumerate().fold(0, |own, (index, leaf)| own | (row >> place(leaf) & 1) << index);
            table | (self.table >> own_row & 1 ^ u8::from(inverted)) << row
        })
    }

    /// If this is the exclusive or of its leaves, whether it is inverted.
    fn as_sum(&self) -> Option<bool> {
        let xor = LEAF_TABLES[..self.leaves.len()].iter().fold(0, |all, one| all ^ one);
        (self.leaves.len() > 1 && (self.table == xor || self.table == !xor)).then_some(self.table != xor)
    }

    /// The leaves with each choice of inversions. Inverting all three only inverts their majority.
    fn polarities(&self) -> impl Iterator<Item = Operands> + '_ {
        (0..4)
            .map(|flips: u32| self.leaves.iter().enumerate().map(|(index, leaf)| leaf ^ (flips >> index & 1)).collect())
    }
}

fn all_cuts(gates: &Gates, budget: &Budget) -> Result<Vec<Vec<Cut>>, Stop> {
    let mut all: Vec<Vec<Cut>> = Vec::with_capacity(gates.nodes.len());
    for (index, operands) in gates.nodes.iter().enumerate() {
        let mut cuts = vec![Cut { leaves: smallvec![2 * index as Signal], table: LEAF_TABLES[0] }];
        if let &Some([a, b]) = operands {
            budget.spend(20 + 5 * (all[node(a)].len() * all[node(b)].len()) as u64)?;
            for (left, right) in
                all[node(a)].iter().flat_map(|left| all[node(b)].iter().map(move |right| (left, right)))
            {
                let mut leaves: SmallVec<[Signal; 6]> = left.leaves.iter().chain(&right.leaves).copied().collect();
                leaves.sort_unstable();
                leaves.dedup();
                if leaves.len() <= 3 && cuts.len() < CUT_LIMIT && cuts.iter().all(|cut| cut.leaves[..] != leaves[..]) {
                    let table = left.table_over(&leaves, is_inverted(a)) & right.table_over(&leaves, is_inverted(b));
                    cuts.push(Cut { leaves: leaves[..].into(), table });
                }
            }
        }
        all.push(cuts);
    }
    Ok(all)
}

struct Finder<'a> {
    gates: &'a Gates,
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
pub fn definitions(gates: &Gates, roots: &[usize], budget: &Budget) -> Result<Vec<Definition>, Stop> {
    let cuts = all_cuts(gates, budget)?;
    budget.spend(100 * cuts.len() as u64)?;
    let plain = |operands: &Option<[Signal; 2]>| {
        operands.map_or(Definition::Input, |of| Definition::Carry { of: of[..].into(), inverted: false })
    };
    let definitions = gates.nodes.iter().map(plain).collect();
    let mut finder = Finder {
        gates,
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
            cuts.iter().filter(|cut| cut.as_sum().is_some()).flat_map(|cut| &cut.leaves).map(|&leaf| node(leaf)),
        );
    }
    summands.sort_unstable();
    summands.dedup();
    let operands = gates.nodes.iter().flatten().flatten().map(|&operand| node(operand));
    operands.chain(roots.iter().copied()).for_each(|used| finder.users[used] += 1);

    let mut local = gates.nodes.clone();
    let mut open = Vec::new();
    for sum in 0..cuts.len() {
        match finder.define_sum(sum, 3, None)? {
            Some((of, carry)) if finder.is_sealed([sum, node(carry)], &of) => {
                (local[sum], local[node(carry)]) = (None, None)
            }
            Some(_) => {}
            None => open.push(sum),
        }
    }
    let mut prover = CarryProver::new(local, &summands, budget);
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
    ) -> Result<Option<(Operands, Signal)>, Stop> {
        for (cut, inverted) in sums(&self.cuts[sum], size) {
            for of in cut.polarities() {
                let found = match &mut prover {
                    Some(prover) => self.proved_carry(sum, &of, prover)?,
                    None => self.visible_carry(sum, cut, &of),
                };
                let Some(carry) = found else { continue };
                // Once proofs have redefined nodes, the order of the gates no longer rules out a cycle.
                let keeps_own = node(carry) == 0 || self.redefined[node(carry)];
                let reads = of.iter().copied().chain(keeps_own.then_some(carry)).collect::<SmallVec<[Signal; 4]>>();
                self.reordered |= prover.is_some();
                if self.reordered
                    && (self.depends_on(&reads, sum)? || !keeps_own && self.depends_on(&of, node(carry))?)
                {
                    continue;
                }
                if !keeps_own {
                    self.definitions[node(carry)] = Definition::Carry { of: of.clone(), inverted: is_inverted(carry) };
                }
                (self.redefined[sum], self.redefined[node(carry)]) = (true, true);
                let inverted = of.iter().fold(inverted, |all, &operand| all != is_inverted(operand));
                self.definitions[sum] = Definition::Sum { of: of.clone(), inverted, carry: Some(carry) };
                return Ok(Some((of, carry)));
            }
        }
        Ok(None)
    }

    /// Whether nothing outside an adder reads its inner gates.
    fn is_sealed(&self, outputs: [usize; 2], operands: &[Signal]) -> bool {
        let mut reads: HashMap<usize, u32> = HashMap::default();
        let mut stack = outputs.to_vec();
        while let Some(gate) = stack.pop() {
            for input in self.gates.nodes[gate].into_iter().flatten().map(node) {
                if !outputs.contains(&input) && operands.iter().all(|&operand| node(operand) != input) {
                    let count = reads.entry(input).or_default();
                    stack.extend((*count == 0).then_some(input));
                    *count += 1;
                }
            }
        }
        reads.into_iter().all(|(gate, count)| self.users[gate] == count)
    }

    /// A gate that computes the carry from the same leaves, and that is more than a part of the sum.
    fn visible_carry(&self, sum: usize, cut: &Cut, of: &[Signal]) -> Option<Signal> {
        let table = carry_of(of.len(), |index| signed(LEAF_TABLES[index].into(), of[index])) as u8;
        [false, true].into_iter().find_map(|inverted| {
            let &carry =
                self.by_cut.get(&Cut { leaves: cut.leaves.clone(), table: if inverted { !table } else { table } })?;
            let is_part = self.gates.nodes[sum].is_some_and(|operands| operands.map(node).contains(&carry));
            (self.users[carry] > u32::from(is_part)).then_some(2 * carry as Signal + u32::from(inverted))
        })
    }

    fn proved_carry(&self, sum: usize, of: &[Signal], prover: &mut CarryProver) -> Result<Option<Signal>, Stop> {
        self.budget.spend(30)?;
        for candidate in prover.candidates(of) {
            let acyclic = node(candidate) == 0 || node(candidate) != sum && !self.depends_on(of, node(candidate))?;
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
            if ![0, node(carry)].contains(&node(copy))
                && !self.depends_on(&[carry], node(copy))?
                && prover.is_carry(copy, &of, self.budget)?
            {
                self.definitions[node(copy)] =
                    Definition::Carry { of: smallvec![carry, TRUE], inverted: is_inverted(copy) };
            }
        }
        Ok(())
    }

    fn depends_on(&self, signals: &[Signal], target: usize) -> Result<bool, Stop> {
        let mut stack: Vec<usize> = signals.iter().map(|&signal| node(signal)).collect();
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
