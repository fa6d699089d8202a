//! Sums and products as columns of bits, column k holding the bits of weight 2^k.
//!
//! Constants merge into one, equal bits in a column carry for free, and a sign-extended word costs no more than
//! its own bits, since its sign has the weight -2^k and `-b = !b - 1` (Baugh and Wooley, 1973).

use super::circuits::{Word, signed_width, unsigned_width};
use super::graph::{Edge, Graph};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};

const COLUMNS_PER_POLL: usize = 16;

/// A bit with the weight 2^position, or minus that.
#[derive(Clone, Copy)]
pub struct Digit {
    pub bit: Edge,
    pub position: usize,
    pub negative: bool,
}

/// `word` as few digits, modulo 2^width.
pub fn digits(word: &[Edge]) -> Vec<Digit> {
    if word.iter().all(|bit| bit.is_constant()) {
        return constant_digits(word);
    }
    let width = signed_width(word);
    // One copy of the sign is cheaper to add than to correct for.
    let signed = width + 1 < word.len() && unsigned_width(word) == word.len();
    let used = if signed { &word[..width] } else { word };
    let digit = |(position, &bit)| Digit { bit, position, negative: signed && position + 1 == width };
    used.iter().enumerate().map(digit).filter(|digit| digit.bit != Edge::FALSE).collect()
}

/// Runs of three or more ones become a difference of two powers.
fn constant_digits(word: &[Edge]) -> Vec<Digit> {
    let one = |position: usize| word.get(position).is_none_or(|&bit| bit == Edge::TRUE);
    let mut digits = Vec::new();
    let mut carry = false;
    for position in 0..word.len() {
        if one(position) != carry {
            carry = position + 1 < word.len() && one(position + 1) && (carry || one(position + 2));
            digits.push(Digit { bit: Edge::TRUE, position, negative: carry });
        }
    }
    digits
}

pub struct Columns {
    bits: Vec<Vec<Edge>>,
    /// The constant part, as a count for each column.
    ones: Vec<i64>,
    size: usize,
}

impl Columns {
    pub fn new(width: usize) -> Columns {
        Columns { bits: vec![Vec::new(); width], ones: vec![0; width], size: 0 }
    }

    /// The number of bits to add up.
    pub fn size(&self) -> usize {
        self.size
    }

    pub fn add_digit(&mut self, Digit { bit, position, negative }: Digit) {
        if position >= self.bits.len() || bit == Edge::FALSE {
            return;
        }
        if bit == Edge::TRUE {
            self.ones[position] += if negative { -1 } else { 1 };
        } else {
            self.bits[position].push(bit.inverted_if(negative));
            self.size += 1;
            self.ones[position] -= i64::from(negative);
        }
    }

    /// Adds a copy of `word` for each digit of `factor`. The caller counts the work, here and in `sum`.
    pub fn add_product(
        &mut self,
        graph: &mut Graph,
        factor: &[Digit],
        word: &[Digit],
        budget: &Budget,
    ) -> Result<(), Stop> {
        let width = self.bits.len();
        for row in factor {
            budget.poll()?;
            for digit in word.iter().take_while(|digit| row.position + digit.position < width) {
                self.add_digit(Digit {
                    bit: graph.and(row.bit, digit.bit),
                    position: row.position + digit.position,
                    negative: row.negative != digit.negative,
                });
            }
        }
        Ok(())
    }

    /// Adds the columns up. Rows join in the order they came, as in an array of ripple-carry adders.
    pub fn sum(mut self, graph: &mut Graph, budget: &Budget) -> Result<Word, Stop> {
        let width = self.bits.len();
        let mut result = Word::with_capacity(width);
        let mut carries: Vec<Edge> = Vec::new();
        let mut constant_carry = 0;
        for position in 0..width {
            if position % COLUMNS_PER_POLL == 0 {
                budget.poll()?;
            }
            let mut bits = std::mem::take(&mut self.bits[position]);
            self.merge_twins(&mut bits, position);
            let ones = self.ones[position] + constant_carry;
            constant_carry = ones >> 1;
            if ones & 1 == 1 {
                bits.push(Edge::TRUE);
            }
            let mut incoming = std::mem::take(&mut carries).into_iter();
            let mut bits = bits.into_iter();
            let mut sum = bits.next().or_else(|| incoming.next()).unwrap_or(Edge::FALSE);
            while let Some(addend) = bits.next().or_else(|| incoming.next()) {
                let carry_in = incoming.next().or_else(|| bits.next()).unwrap_or(Edge::FALSE);
                let carry;
                (sum, carry) = graph.full_adder(sum, addend, carry_in);
                if carry != Edge::FALSE {
                    carries.push(carry);
                }
            }
            result.push(sum);
        }
        Ok(result)
    }

    /// Takes out of a column the pairs `b + b`, which carry, and `b + !b`, which are one.
    fn merge_twins(&mut self, bits: &mut Vec<Edge>, position: usize) {
        if bits.len() < 2 || (bits.len() == 2 && bits[0].node() != bits[1].node()) {
            return;
        }
        let mut unpaired: HashMap<usize, usize> = HashMap::default();
        for index in 0..bits.len() {
            let bit = bits[index];
            let Some(twin) = unpaired.remove(&bit.node()) else {
                unpaired.insert(bit.node(), index);
                continue;
            };
            if bits[twin] == bit {
                self.add_digit(Digit { bit, position: position + 1, negative: false });
            } else {
                self.ones[position] += 1;
            }
            (bits[twin], bits[index]) = (Edge::FALSE, Edge::FALSE);
        }
        bits.retain(|&bit| bit != Edge::FALSE);
    }
}

impl Graph {
    /// For narrow words.
    pub fn multiply(&mut self, a: &[Edge], b: &[Edge]) -> Word {
        self.multiply_within(a, b, &Budget::unlimited()).expect("there is no limit")
    }

    pub fn multiply_within(&mut self, a: &[Edge], b: &[Edge], budget: &Budget) -> Result<Word, Stop> {
        let mut columns = Columns::new(a.len());
        let (a, b) = (digits(a), digits(b));
        let (rows, word) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        columns.add_product(self, &rows, &word, budget)?;
        columns.sum(self, budget)
    }
}
