//! Recognises the carries of look-ahead adders, which compute a full adder's function by other gates.
//!
//! Simulation suggests a carry and the gate solver proves it. Both take the outputs of the full adders that are
//! already known as free inputs. That is sound, and it leaves a few gates whose values all change often.

use crate::HashMap;
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::bv_blast::{Edge, Gate, Graph, Justifier};

/// Signals that are almost always false share a signature, and each candidate costs a proof.
const MAX_CANDIDATES: usize = 24;
/// A true carry follows from the few gates of one adder.
const PROOF_WORK: u64 = 20 * MILLISECOND;

/// A node's values under 1,024 assignments.
type Signature = [u64; 16];

/// The gate for the carry of two signals or three.
pub fn carry_gate(of: &[Edge]) -> Gate {
    of.try_into().map_or_else(|_| Gate::And([of[0], of[1]]), Gate::Majority)
}

pub struct CarryProver {
    /// A copy of the graph with inputs for the free nodes, and the edge that each node has become.
    local: Graph,
    images: Vec<Edge>,
    signatures: Vec<Signature>,
    by_signature: HashMap<Signature, Vec<Edge>>,
    solver: Justifier,
}

impl CarryProver {
    /// Only `summands` are taken for carries.
    pub fn new(graph: &Graph, is_free: &[bool], summands: &[usize]) -> CarryProver {
        let (mut rng, mut local) = (fastrand::Rng::with_seed(0), Graph::default());
        let gate = |node: usize| if is_free[node] { Gate::Input } else { graph.gate(node) };
        let (mut images, mut signatures) = (Vec::new(), Vec::<Signature>::new());
        for gate in (0..graph.size()).map(gate) {
            images.push(local.copy_gate(gate, |edge| edge.image(&images)));
            signatures.push(std::array::from_fn(|word| match gate {
                // Some words have mostly ones, so that long chains of carries are seen.
                Gate::Input => (0..(word / 4).max(1)).fold(0, |bits, _| bits | rng.u64(..)),
                _ => gate.simulate(|operand| signatures[operand][word]),
            }));
        }
        let mut by_signature: HashMap<_, Vec<Edge>> = HashMap::from_iter([(signatures[0], vec![Edge::FALSE])]);
        for &summand in summands.iter().filter(|&&summand| !gate(summand).operands().is_empty()) {
            for edge in [Edge::to_node(summand), !Edge::to_node(summand)] {
                by_signature.entry(signatures[summand].map(|word| edge.apply(word))).or_default().push(edge);
            }
        }
        CarryProver { local, images, signatures, by_signature, solver: Justifier::default() }
    }

    /// Signals that agree with the carry of the operands in the simulation.
    pub fn candidates(&self, of: &[Edge]) -> Vec<Edge> {
        let signature = std::array::from_fn(|word| carry_gate(of).simulate(|node| self.signatures[node][word]));
        self.by_signature.get::<Signature>(&signature).into_iter().flatten().copied().take(MAX_CANDIDATES).collect()
    }

    pub fn is_carry(&mut self, candidate: Edge, of: &[Edge], budget: &Budget) -> Result<bool, Stop> {
        budget.spend(100)?;
        let carry = self.local.copy_gate(carry_gate(of), |edge| edge.image(&self.images));
        let candidate = candidate.image(&self.images);
        Ok(self.solver.can_differ(&self.local, candidate, carry, &budget.slice(PROOF_WORK))? == Some(false))
    }
}
