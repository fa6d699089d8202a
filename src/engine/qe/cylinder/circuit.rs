//! The value of a formula at a partial sample, with the cheapest atoms that give it.

use super::piece::Verdict;
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::engine::qe::formula::{Formula, Formulas, Node};
use crate::nra_cell::{Invariant, PolyId, Sample};
use crate::num::Signs;
use crate::poly::Var;

enum Gate {
    Atom(PolyId, Signs),
    /// The inputs are in the order in which they are preferred as a reason.
    Junction(bool, Vec<usize>),
}

/// A formula compiled for one order of the variables. The last gate is its root.
pub struct Circuit {
    gates: Vec<Gate>,
    /// How many variables must be assigned before some atom below a gate has a value, and before all have.
    levels: Vec<[usize; 2]>,
}

impl Circuit {
    pub fn new(store: &Formulas, root: Formula, order: &[Var]) -> Circuit {
        let places: HashMap<Var, usize> = order.iter().copied().zip(1..).collect();
        let formulas = store.subformulas(root);
        let mut circuit = Circuit { gates: Vec::new(), levels: Vec::new() };
        for &formula in &formulas {
            let (gate, levels) = match store.node(formula) {
                &Node::Atom(poly, signs) => {
                    (Gate::Atom(poly, signs), [store.poly_vars(poly).map(|var| places[&var]).max().unwrap_or(0); 2])
                }
                Node::Junction { all, parts } => {
                    let mut inputs: Vec<usize> =
                        parts.iter().map(|part| formulas.partition_point(|it| it < part)).collect();
                    // An equation excludes all of a line but its roots, where the other atoms need no projection.
                    inputs.sort_by_key(|&at| {
                        let level = circuit.levels[at][1];
                        let equation = store.as_atom(formulas[at]).filter(|atom| atom.1.when(*all) == Signs::EQ);
                        let degree = equation.map_or(u32::MAX, |atom| store.degree(atom.0, order[level - 1]));
                        (level, degree, store.weight(formulas[at]))
                    });
                    let levels =
                        |end: usize| inputs.iter().map(|&at| circuit.levels[at][end]).collect::<Vec<_>>().into_iter();
                    let levels = [levels(0).min().unwrap_or(0), levels(1).max().unwrap_or(0)];
                    (Gate::Junction(*all, inputs), levels)
                }
            };
            circuit.gates.push(gate);
            circuit.levels.push(levels);
        }
        circuit
    }

    /// `None` if the assigned variables leave the value open.
    pub fn evaluate(&self, sample: &mut Sample, budget: &Budget) -> Result<Option<Verdict>, Stop> {
        budget.spend(10 + self.gates.len() as u64 / 8)?;
        let (assigned, root) = (sample.order().len(), self.gates.len() - 1);
        // The outer `None` is for a gate that has not been looked at.
        let mut values: Vec<Option<Option<bool>>> = vec![None; self.gates.len()];
        let mut stack = vec![(root, 0)];
        while let Some((at, next)) = stack.pop() {
            budget.spend(2)?;
            values[at] = Some(match &self.gates[at] {
                _ if self.levels[at][0] > assigned => None,
                Gate::Atom(poly, signs) => Some(signs.contains(sample.sign(*poly, budget)?)),
                Gate::Junction(all, inputs) => match inputs.get(next).map(|&input| (input, values[input])) {
                    None => inputs.iter().all(|&input| values[input] == Some(Some(*all))).then_some(*all),
                    Some((_, Some(Some(value)))) if value != *all => Some(value),
                    Some((input, known)) => {
                        stack.push((at, next + usize::from(known.is_some())));
                        stack.extend(known.is_none().then_some((input, 0)));
                        continue;
                    }
                },
            });
        }
        let Some(Some(value)) = values[root] else { return Ok(None) };
        let mut verdict = Verdict { value: value.into(), kept: Vec::new(), closed: true };
        let (mut pending, mut seen) = (vec![root], vec![false; self.gates.len()]);
        while let Some(at) = pending.pop() {
            match &self.gates[at] {
                _ if std::mem::replace(&mut seen[at], true) => {}
                Gate::Atom(poly, signs) => {
                    verdict.kept.push((*poly, Invariant::Sign));
                    verdict.closed &= signs.when(value).contains(0);
                }
                Gate::Junction(all, inputs) if *all == value => pending.extend(inputs),
                Gate::Junction(_, inputs) => pending.extend(inputs.iter().find(|&&it| values[it] == Some(Some(value)))),
            }
        }
        Ok(Some(verdict))
    }
}
