//! Recognises the carries of look-ahead adders, which compute a full adder's function by other gates.
//!
//! Simulation suggests a carry and the SAT solver proves it. Both take the outputs of the full adders that are already
//! known as free inputs. That is sound, and it leaves a few gates whose values all change often.

use super::gates::{FALSE, Signal, is_inverted, node};
use crate::HashMap;
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::sat::{Lit, Sat};

const CANDIDATE_LIMIT: usize = 24;

type Signature = [u64; 16];

/// In each bit, the conjunction of two values or the majority of three.
pub fn carry_of(count: usize, value: impl Fn(usize) -> u64) -> u64 {
    let (a, b) = (value(0), value(1));
    if count == 2 { a & b } else { a & b | (a | b) & value(2) }
}

pub fn signed(word: u64, signal: Signal) -> u64 {
    if is_inverted(signal) { !word } else { word }
}

pub struct CarryProver {
    /// The operands of each gate; `None` for a node that is left free.
    nodes: Vec<Option<[Signal; 2]>>,
    signatures: Vec<Signature>,
    by_signature: HashMap<Signature, Vec<Signal>>,
    sat: Sat,
    lits: HashMap<usize, Lit>,
}

impl CarryProver {
    /// Only `summands` are taken for carries.
    pub fn new(nodes: Vec<Option<[Signal; 2]>>, summands: &[usize], budget: &Budget) -> CarryProver {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut signatures = vec![Signature::default()];
        for operands in &nodes[1..] {
            let signature = std::array::from_fn(|word| match *operands {
                Some([a, b]) => signed(signatures[node(a)][word], a) & signed(signatures[node(b)][word], b),
                // Some words have mostly ones, so that long chains of carries are seen.
                None => (0..(word / 4).max(1)).fold(0, |bits, _| bits | rng.u64(..)),
            });
            signatures.push(signature);
        }
        let mut by_signature: HashMap<Signature, Vec<Signal>> = HashMap::from_iter([(signatures[0], vec![FALSE])]);
        for &summand in summands.iter().filter(|&&summand| nodes[summand].is_some()) {
            for signal in [2 * summand as Signal, 2 * summand as Signal + 1] {
                by_signature.entry(signatures[summand].map(|word| signed(word, signal))).or_default().push(signal);
            }
        }
        let mut sat = Sat::new(0, &[]);
        sat.prepare_for(budget);
        let never = sat.new_var();
        sat.add_clause(&[!never]);
        CarryProver { nodes, signatures, by_signature, sat, lits: HashMap::from_iter([(0, never)]) }
    }

    /// Signals that agree with the carry of the operands in the simulation.
    pub fn candidates(&self, of: &[Signal]) -> Vec<Signal> {
        let word = |word: usize| carry_of(of.len(), |index| signed(self.signatures[node(of[index])][word], of[index]));
        let signature: Signature = std::array::from_fn(word);
        self.by_signature.get(&signature).into_iter().flatten().copied().take(CANDIDATE_LIMIT).collect()
    }

    pub fn is_carry(&mut self, candidate: Signal, of: &[Signal], budget: &Budget) -> Result<bool, Stop> {
        let carry = self.encode(candidate, budget)?;
        let operands = of.iter().map(|&operand| self.encode(operand, budget)).collect::<Result<Vec<Lit>, Stop>>()?;
        // Each way in which the candidate could differ from the carry.
        let mut mistakes = vec![vec![!carry, operands[0], operands[1]]];
        match operands[..] {
            [a, b, c] => {
                mistakes.extend([vec![!carry, a, c], vec![!carry, b, c]]);
                mistakes.extend([vec![carry, !a, !b], vec![carry, !a, !c], vec![carry, !b, !c]]);
            }
            _ => mistakes.extend(operands.iter().map(|&operand| vec![carry, !operand])),
        }
        for mistake in mistakes {
            budget.spend(500)?;
            if attempt(self.sat.solve(&mistake, &budget.slice(10 * MILLISECOND)))? != Some(false) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn encode(&mut self, signal: Signal, budget: &Budget) -> Result<Lit, Stop> {
        let mut stack = vec![node(signal)];
        while let Some(&gate) = stack.last() {
            let inputs = self.nodes[gate];
            if let Some(input) = inputs.into_iter().flatten().map(node).find(|input| !self.lits.contains_key(input)) {
                stack.push(input);
                continue;
            }
            stack.pop();
            if self.lits.contains_key(&gate) {
                continue;
            }
            budget.spend(100)?;
            let output = self.sat.new_var();
            self.lits.insert(gate, output);
            if let Some([a, b]) = inputs.map(|inputs| inputs.map(|input| self.lit(input))) {
                [&[!output, a][..], &[!output, b], &[output, !a, !b]]
                    .into_iter()
                    .for_each(|clause| self.sat.add_clause(clause));
            }
        }
        Ok(self.lit(signal))
    }

    fn lit(&self, signal: Signal) -> Lit {
        self.lits[&node(signal)].signed(!is_inverted(signal))
    }
}
