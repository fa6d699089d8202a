//! Bitwise functions of a few words, as integer combinations of conjunctions of those words.
//!
//! A Boolean function is one multilinear polynomial over the integers. Summing it over the bit positions turns each
//! of its products into a bitwise and, so that x | y becomes x + y − (x & y). This form is unique.

use smallvec::SmallVec;

use crate::term::{Op, Term};

/// A truth table has 32 bits.
const MAX_INPUTS: usize = 5;

pub type Inputs = SmallVec<[Term; MAX_INPUTS]>;

#[derive(Clone)]
pub struct Bitwise {
    /// Ascending.
    inputs: Inputs,
    /// Bit r is the value where input i has the value of bit i of r.
    table: u32,
}

/// The first `rows` of the truth table over `all` of a function whose table is over `own`, a part of them. Both ascend.
pub fn table_over<T: Ord>(table: u32, own: &[T], all: &[T], rows: u32) -> u32 {
    let places: SmallVec<[usize; MAX_INPUTS]> =
        own.iter().map(|input| all.partition_point(|other| other < input)).collect();
    (0..rows).fold(0, |wider, row| {
        let own_row = places.iter().enumerate().fold(0, |own, (index, place)| own | (row >> place & 1) << index);
        wider | (table >> own_row & 1) << row
    })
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
        if inputs.len() > MAX_INPUTS {
            return None;
        }
        let [a, b] = [self, other].map(|it| table_over(it.table, &it.inputs, &inputs, 1 << inputs.len()));
        let table = match op {
            Op::BvAnd => a & b,
            Op::BvOr => a | b,
            _ => a ^ b,
        };
        Some(Bitwise { inputs, table })
    }

    /// The conjunctions with their non-zero coefficients. The empty conjunction is the word of all ones.
    pub fn conjunctions(&self) -> impl Iterator<Item = (Inputs, i32)> + '_ {
        let rows = 1usize << self.inputs.len();
        let mut coefficients: [i32; 1 << MAX_INPUTS] = std::array::from_fn(|row| (self.table >> row & 1) as i32);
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
