//! A graph of and gates with inverted edges, for the parts of a datapath that are written bit by bit.

use crate::HashMap;
use crate::term::{Op, Sort, Term, Terms};

/// Twice a node's number, plus one if it is inverted. Node 0 is false.
pub type Signal = u32;
pub const FALSE: Signal = 0;
pub const TRUE: Signal = 1;

pub fn node(signal: Signal) -> usize {
    signal as usize / 2
}

pub fn is_inverted(signal: Signal) -> bool {
    signal & 1 == 1
}

pub struct Gates {
    /// The operands of each gate, which are earlier nodes; `None` for an input.
    pub nodes: Vec<Option<[Signal; 2]>>,
    known: HashMap<[Signal; 2], Signal>,
}

impl Gates {
    pub fn new() -> Gates {
        Gates { nodes: vec![None], known: HashMap::default() }
    }

    fn input(&mut self) -> Signal {
        self.nodes.push(None);
        2 * (self.nodes.len() as Signal - 1)
    }

    fn and(&mut self, a: Signal, b: Signal) -> Signal {
        match [a.min(b), a.max(b)] {
            [low, high] if low == FALSE || low == high ^ 1 => FALSE,
            [low, high] if low == TRUE || low == high => high,
            operands => *self.known.entry(operands).or_insert_with(|| {
                self.nodes.push(Some(operands));
                2 * (self.nodes.len() as Signal - 1)
            }),
        }
    }

    fn or(&mut self, a: Signal, b: Signal) -> Signal {
        self.and(a ^ 1, b ^ 1) ^ 1
    }

    fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        let (either, both) = (self.or(a, b), self.and(a, b));
        self.and(either, both ^ 1)
    }

    fn sum(&mut self, a: &[Signal], b: &[Signal], mut carry: Signal) -> Vec<Signal> {
        let column = |(&a, &b): (&Signal, &Signal)| {
            let half = self.xor(a, b);
            let (bit, generated, passed) = (self.xor(half, carry), self.and(a, b), self.and(half, carry));
            carry = self.or(generated, passed);
            bit
        };
        a.iter().zip(b).map(column).collect()
    }

    /// Whether `bits` reads the bits of the term's arguments.
    pub fn looks_into(terms: &Terms, term: Term) -> bool {
        use Op::*;
        match terms.op(term) {
            Eq => !terms.sort(terms.arg(term, 0)).is_number(),
            op => matches!(
                op,
                Not | And
                    | Or
                    | Ite
                    | BvNot
                    | BvAnd
                    | BvOr
                    | BvXor
                    | BvAdd
                    | BvNeg
                    | Concat
                    | Extract { .. }
                    | SignExtend(_)
            ),
        }
    }

    /// The bits of a term, the lowest first. Those of an operator that it does not look into are new inputs.
    pub fn bits(&mut self, terms: &Terms, term: Term, known: &HashMap<Term, Vec<Signal>>) -> Vec<Signal> {
        let arg = |index: usize| &known[&terms.arg(term, index)][..];
        let flags = || terms.args(term).iter().map(|arg| known[arg][0]);
        let inverted = || arg(0).iter().map(|bit| bit ^ 1).collect::<Vec<_>>();
        let mut pairwise = |gate: fn(&mut Gates, Signal, Signal) -> Signal| -> Vec<Signal> {
            arg(0).iter().zip(arg(1)).map(|(&a, &b)| gate(self, a, b)).collect()
        };
        let width = if terms.sort(term) == Sort::Bool { 1 } else { terms.width(term) };
        match terms.op(term) {
            Op::Const => (0..width)
                .map(|index| terms.as_bv(term).map_or(term == Term::TRUE, |value| value.bit(index)).into())
                .collect(),
            _ if !Gates::looks_into(terms, term) => (0..width).map(|_| self.input()).collect(),
            Op::Not | Op::BvNot => inverted(),
            Op::And => vec![flags().fold(TRUE, |all, one| self.and(all, one))],
            Op::Or => vec![flags().fold(FALSE, |any, one| self.or(any, one))],
            Op::Eq => vec![pairwise(Gates::xor).into_iter().fold(TRUE, |all, differs| self.and(all, differs ^ 1))],
            Op::BvAnd => pairwise(Gates::and),
            Op::BvOr => pairwise(Gates::or),
            Op::BvXor => pairwise(Gates::xor),
            Op::Ite => {
                let choose = |(&then, &otherwise): (&Signal, &Signal)| {
                    let (then, otherwise) = (self.and(arg(0)[0], then), self.and(arg(0)[0] ^ 1, otherwise));
                    self.or(then, otherwise)
                };
                arg(1).iter().zip(arg(2)).map(choose).collect()
            }
            Op::BvAdd => self.sum(arg(0), arg(1), FALSE),
            Op::BvNeg => self.sum(&inverted(), &vec![FALSE; width as usize], TRUE),
            Op::Concat => [arg(1), arg(0)].concat(),
            Op::Extract { high, low } => arg(0)[low as usize..=high as usize].to_vec(),
            _ => (0..width as usize).map(|index| arg(0)[index.min(arg(0).len() - 1)]).collect(),
        }
    }
}
