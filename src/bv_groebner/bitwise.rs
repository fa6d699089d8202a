//! Bitwise functions of a few words, as integer combinations of conjunctions of those words.
//!
//! A Boolean function is one multilinear polynomial over the integers. Summing it over the bit positions turns each
//! of its products into a bitwise and, so that x | y becomes x + y − (x & y). This form is unique.

use smallvec::SmallVec;

use crate::term::{Op, Term};

const INPUT_LIMIT: usize = 5;

pub type Inputs = SmallVec<[Term; INPUT_LIMIT]>;

#[derive(Clone)]
pub struct Bitwise {
    /// Ascending.
    inputs: Inputs,
    /// Bit r is the value where input i has the value of bit i of r.
    table: u32,
}

impl Bitwise {
    pub fn input(term: Term) -> Bitwise {
        Bitwise { inputs: Inputs::from_elem(term, 1), table: 0b10 }
    }

    pub fn constant(ones: bool) -> Bitwise {
        Bitwise { inputs: Inputs::new(), table: ones.into() }
    }

    pub fn complement(&self) -> Bitwise {
        Bitwise { inputs: self.inputs.clone(), table: !self.table }
    }

    /// Applies `BvAnd`, `BvOr` or `BvXor`, unless that makes too many inputs.
    pub fn combine(&self, op: Op, other: &Bitwise) -> Option<Bitwise> {
        let mut inputs: Inputs = self.inputs.iter().chain(&other.inputs).copied().collect();
        inputs.sort_unstable();
        inputs.dedup();
        if inputs.len() > INPUT_LIMIT {
            return None;
        }
        let (a, b) = (self.table_over(&inputs), other.table_over(&inputs));
        let table = match op {
            Op::BvAnd => a & b,
            Op::BvOr => a | b,
            _ => a ^ b,
        };
        Some(Bitwise { inputs, table })
    }

    fn table_over(&self, inputs: &[Term]) -> u32 {
        let places: SmallVec<[usize; INPUT_LIMIT]> =
            self.inputs.iter().map(|input| inputs.partition_point(|other| other < input)).collect();
        (0..1u32 << inputs.len()).fold(0, |table, row| {
            let own_row = places.iter().enumerate().fold(0, |own, (index, place)| own | (row >> place & 1) << index);
            table | (self.table >> own_row & 1) << row
        })
    }

    /// The conjunctions with their non-zero coefficients. The empty conjunction is the word of all ones.
    pub fn conjunctions(&self) -> impl Iterator<Item = (Inputs, i32)> + '_ {
        let rows = 1usize << self.inputs.len();
        let mut coefficients: [i32; 1 << INPUT_LIMIT] = std::array::from_fn(|row| (self.table >> row & 1) as i32);
        for input in 0..self.inputs.len() {
            for row in (0..rows).filter(|row| row >> input & 1 == 1) {
                coefficients[row] -= coefficients[row ^ 1 << input];
            }
        }
        (0..rows).filter(move |&row| coefficients[row] != 0).map(move |row| {
            let members = self.inputs.iter().enumerate().filter(|(index, _)| row >> index & 1 == 1);
            (members.map(|(_, &input)| input).collect(), coefficients[row])
        })
    }
}
