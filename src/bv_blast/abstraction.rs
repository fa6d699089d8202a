//! Wide multipliers and dividers as free inputs, refined only where an assignment gets them wrong
//! (after Niemetz, Preiner and Zohar, 2024).

use super::circuits::{Word, constant_word, signed_width, unsigned_width};
use super::columns::digits;
use super::graph::{Assignment, Edge, Graph};
use super::lemmas;
use crate::base::budget::{Budget, Stop};
use crate::num::BitVec;

/// How many wrong results are excluded one by one before the operator gets its gates. A lemma costs about one row of
/// adders, so a large operator is worth more of them.
const VALUE_LEMMAS: usize = 4;
const ROWS_PER_VALUE_LEMMA: usize = 4;
/// So few rows of adders cost no more than the lemmas that would stand for them.
const MAX_LINEAR_ROWS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Product,
    /// Its outputs are the quotient, then the remainder.
    Division,
}

impl Kind {
    /// About how many adder cells the circuit has. Zero if that is linear in the width.
    pub fn cost(self, [a, b]: &[Word; 2]) -> usize {
        let (rows, cells) = match self {
            Kind::Product => {
                let (left, right) = (digits(a), digits(b));
                let row = |position: usize| right.partition_point(|digit| position + digit.position < a.len());
                (left.len().min(right.len()), left.iter().map(|digit| row(digit.position)).sum())
            }
            Kind::Division => {
                let (steps, width) = (unsigned_width(a), unsigned_width(b));
                (steps.min(width), (1..=steps).map(|step| step.min(width + 1)).sum())
            }
        };
        if rows <= MAX_LINEAR_ROWS { 0 } else { cells }
    }

    pub fn build(self, graph: &mut Graph, [a, b]: &[Word; 2], budget: &Budget) -> Result<Word, Stop> {
        match self {
            Kind::Product => graph.multiply_within(a, b, budget),
            Kind::Division => {
                let (quotient, remainder) = graph.divide(a, b, budget)?;
                Ok([quotient, remainder].concat())
            }
        }
    }

    pub fn apply(self, [a, b]: &[BitVec; 2]) -> BitVec {
        match self {
            Kind::Product => a.mul(b),
            Kind::Division => a.urem(b).concat(&a.udiv(b)),
        }
    }
}

pub struct Abstraction {
    pub kind: Kind,
    pub operands: [Word; 2],
    pub outputs: Word,
    value_lemmas: usize,
}

/// What excludes a wrong assignment.
pub enum Refinement {
    Lemma(Edge),
    /// Nothing cheap does.
    Gates,
}

impl Abstraction {
    /// Outputs that the operands' widths fix are constants, or copies of the sign.
    pub fn new(graph: &mut Graph, kind: Kind, operands: [Word; 2]) -> Abstraction {
        let ([a, b], width) = (&operands, operands[0].len());
        let mut outputs;
        match kind {
            Kind::Product => {
                let (unsigned, signed) = (unsigned_width(a) + unsigned_width(b), signed_width(a) + signed_width(b));
                outputs = graph.input_word(width.min(unsigned).min(signed));
                let fill = outputs.last().copied().filter(|_| signed < unsigned).unwrap_or(Edge::FALSE);
                outputs.resize(width, fill);
            }
            Kind::Division => {
                let by_zero = graph.is_zero(b);
                outputs = graph.input_word(unsigned_width(a));
                outputs.resize(width, by_zero);
                outputs.extend(graph.input_word(unsigned_width(a).min(unsigned_width(b))));
                outputs.extend(a[outputs.len() - width..].iter().map(|&bit| graph.and(by_zero, bit)));
            }
        }
        Abstraction { kind, operands, outputs, value_lemmas: 0 }
    }

    pub fn edges_mut(&mut self) -> impl Iterator<Item = &mut Edge> {
        self.operands.iter_mut().flatten().chain(&mut self.outputs)
    }

    pub fn operand_values(&self, assignment: &Assignment) -> [BitVec; 2] {
        [0, 1].map(|index| assignment.word(&self.operands[index]))
    }

    /// A true statement that the assignment, whose outputs are wrong, violates.
    pub fn refine(&mut self, graph: &mut Graph, assignment: &Assignment) -> Refinement {
        let values = self.operand_values(assignment);
        let [a, b] = [0, 1].map(|index| constant_word(&values[index]));
        let outputs = constant_word(&assignment.word(&self.outputs));
        // On constants a lemma's gates fold to its truth value.
        let mut violated = lemmas::of(self.kind).iter().filter(|lemma| lemma(graph, &a, &b, &outputs) == Edge::FALSE);
        if let Some(lemma) = violated.next() {
            return Refinement::Lemma(lemma(graph, &self.operands[0], &self.operands[1], &self.outputs));
        }
        let rows = self.kind.cost(&self.operands) / self.outputs.len();
        if self.value_lemmas >= VALUE_LEMMAS.max(rows / ROWS_PER_VALUE_LEMMA) {
            return Refinement::Gates;
        }
        self.value_lemmas += 1;
        // Fixing one operand is enough where that leaves a circuit of linear size.
        let fixed = [[a.clone(), self.operands[1].clone()], [self.operands[0].clone(), b.clone()], [a, b]];
        let operands = fixed.iter().find(|operands| self.kind.cost(operands) == 0).unwrap_or(&fixed[2]);
        let outputs = if *operands == fixed[2] {
            constant_word(&self.kind.apply(&values))
        } else {
            self.kind.build(graph, operands, &Budget::unlimited()).expect("there is no limit")
        };
        Refinement::Lemma(self.agrees_with(graph, operands, &outputs))
    }

    /// Equal operands give equal outputs.
    pub fn agrees_with(&self, graph: &mut Graph, operands: &[Word; 2], outputs: &[Edge]) -> Edge {
        let same_operands = graph.equal(&self.operands.concat(), &operands.concat());
        let same_outputs = graph.equal(&self.outputs, outputs);
        graph.implies(same_operands, same_outputs)
    }

    /// The outputs are those of the operator's circuit.
    pub fn definition(&self, graph: &mut Graph, budget: &Budget) -> Result<Edge, Stop> {
        graph.make_room(3 * self.kind.cost(&self.operands))?;
        let exact = self.kind.build(graph, &self.operands, budget)?;
        Ok(graph.equal(&self.outputs, &exact))
    }
}
