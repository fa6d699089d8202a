//! Word operators as circuits. A word is a slice of edges, least significant bit first.

use super::graph::{Edge, Graph};
use crate::base::budget::{Budget, Stop};
use crate::num::BitVec;

pub type Word = Vec<Edge>;

pub fn constant_word(value: &BitVec) -> Word {
    (0..value.width()).map(|index| Edge::constant(value.bit(index))).collect()
}

pub fn invert(word: &[Edge]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

/// The width of `word` without its leading zeros.
pub fn unsigned_width(word: &[Edge]) -> usize {
    word.iter().rposition(|&bit| bit != Edge::FALSE).map_or(0, |top| top + 1)
}

/// The width of `word` without the copies of its sign bit.
pub fn signed_width(word: &[Edge]) -> usize {
    word.windows(2).rposition(|pair| pair[0] != pair[1]).map_or(1, |top| top + 2)
}

impl Graph {
    pub fn input_word(&mut self, width: usize) -> Word {
        (0..width).map(|_| self.input()).collect()
    }

    pub fn bitwise(&mut self, a: &[Edge], b: &[Edge], gate: impl Fn(&mut Graph, Edge, Edge) -> Edge) -> Word {
        a.iter().zip(b).map(|(&a, &b)| gate(self, a, b)).collect()
    }

    pub fn select(&mut self, condition: Edge, then: &[Edge], otherwise: &[Edge]) -> Word {
        self.bitwise(then, otherwise, |graph, t, e| graph.mux(condition, t, e))
    }

    pub fn equal(&mut self, a: &[Edge], b: &[Edge]) -> Edge {
        if a.iter().zip(b).any(|(&a, &b)| a == !b) {
            return Edge::FALSE;
        }
        let differences = self.bitwise(a, b, Graph::xor);
        !self.any(differences)
    }

    pub fn is_zero(&mut self, word: &[Edge]) -> Edge {
        !self.any(word.iter().copied())
    }

    /// `a < b`, unsigned. The chain is that of the borrows of `a - b`, so the two share their gates.
    pub fn less(&mut self, a: &[Edge], b: &[Edge]) -> Edge {
        a.iter().zip(b).fold(Edge::FALSE, |borrow, (&a, &b)| self.majority(!a, b, borrow))
    }

    pub fn signed_less(&mut self, a: &[Edge], b: &[Edge]) -> Edge {
        let top = signed_width(a).max(signed_width(b)) - 1;
        let below = self.less(&a[..top], &b[..top]);
        self.majority(a[top], !b[top], below)
    }

    /// `a + b + carry` and the carry out of it.
    pub fn add(&mut self, a: &[Edge], b: &[Edge], mut carry: Edge) -> (Word, Edge) {
        let mut sum = Word::with_capacity(a.len());
        for (&a, &b) in a.iter().zip(b) {
            let bit;
            (bit, carry) = self.full_adder(a, b, carry);
            sum.push(bit);
        }
        (sum, carry)
    }

    /// `-word` where `condition` holds, else `word`: the bits above the lowest one are flipped.
    pub fn negate_if(&mut self, condition: Edge, word: &[Edge]) -> Word {
        let mut seen_one = Edge::FALSE;
        let flip_each = |&bit: &Edge| {
            let flip = self.and(condition, seen_one);
            seen_one = self.or(seen_one, bit);
            self.xor(bit, flip)
        };
        word.iter().map(flip_each).collect()
    }

    /// The absolute value, whose zeros at the top show as constants.
    pub fn magnitude(&mut self, word: &[Edge]) -> Word {
        let width = signed_width(word);
        let mut magnitude = self.negate_if(word[width - 1], &word[..width]);
        magnitude.resize(word.len(), Edge::FALSE);
        magnitude
    }

    /// Shifts towards the low end, filling with `fill`: one stage for each bit of `amount`.
    pub fn shift_right(&mut self, word: &[Edge], amount: &[Edge], fill: Edge) -> Word {
        let width = word.iter().rposition(|&bit| bit != fill).map_or(0, |top| top + 1);
        let stages = (width.next_power_of_two().trailing_zeros() as usize).min(amount.len());
        let mut result = word.to_vec();
        for (stage, &condition) in amount[..stages].iter().enumerate() {
            for i in 0..width {
                let moved = result.get(i + (1 << stage)).copied().unwrap_or(fill);
                result[i] = self.mux(condition, moved, result[i]);
            }
        }
        let too_far = self.any(amount[stages..].iter().copied());
        result.iter().map(|&bit| self.mux(too_far, fill, bit)).collect()
    }

    pub fn shift_left(&mut self, word: &[Edge], amount: &[Edge]) -> Word {
        let reversed: Word = word.iter().rev().copied().collect();
        let mut result = self.shift_right(&reversed, amount, Edge::FALSE);
        result.reverse();
        result
    }

    /// Unsigned quotient and remainder, by restoring division. Division by zero gives all ones and the dividend.
    ///
    /// After k steps the remainder has at most k bits, and no more than a non-zero divisor, so the array is a
    /// triangle cut to the divisor's width.
    pub fn divide(&mut self, dividend: &[Edge], divisor: &[Edge], budget: &Budget) -> Result<(Word, Word), Stop> {
        let width = dividend.len();
        let (steps, divisor_width) = (unsigned_width(dividend), unsigned_width(divisor));
        let by_zero = self.is_zero(divisor);
        // `fits[k]`: the divisor is below 2^k.
        let mut fits = vec![Edge::TRUE; width + 2];
        for k in (0..divisor_width).rev() {
            fits[k] = self.and(fits[k + 1], !divisor[k]);
        }
        let negated = invert(divisor);
        let mut quotient = vec![by_zero; width];
        let mut remainder = Word::new();
        for i in (0..steps).rev() {
            budget.poll()?;
            remainder.insert(0, dividend[i]);
            let (difference, no_borrow) = self.add(&remainder, &negated, Edge::TRUE);
            quotient[i] = self.and(no_borrow, fits[remainder.len()]);
            remainder = self.select(quotient[i], &difference, &remainder);
            remainder.truncate(divisor_width);
        }
        remainder.resize(width, Edge::FALSE);
        for i in divisor_width..steps {
            remainder[i] = self.and(by_zero, dividend[i]);
        }
        Ok((quotient, remainder))
    }
}
