//! The bitwise operations that arithmetic code uses: masks, packing of disjoint fields, and selection in constant time.

use std::rc::Rc;

use super::atoms::{Atoms, Range, Word};
use super::polys::{floor_by_step, offset, step_of};
use crate::HashMap;
use crate::base::budget::Stop;
use crate::num::{BitVec, Int};
use crate::poly::Poly;
use crate::term::Op;

/// A mask with more runs of ones than this is no selection of fields.
const MAX_MASK_RUNS: usize = 8;

/// Where each run of ones starts and ends, if there are few.
pub fn mask_edges(mask: &BitVec) -> Option<Vec<u32>> {
    let edges = (0..=mask.width()).filter(|&bit| mask.bit(bit) != (bit > 0 && mask.bit(bit - 1)));
    Some(edges.take(2 * MAX_MASK_RUNS + 1).collect::<Vec<_>>()).filter(|edges| edges.len() <= 2 * MAX_MASK_RUNS)
}

/// A word that is one of two others. Each of these has its range whatever the condition is.
struct Choice {
    condition: Word,
    then: Word,
    otherwise: Word,
}

/// What is known of the results of bitwise operations, by their polynomials. All words here are natural numbers.
#[derive(Clone, Default)]
pub struct Bitwise {
    choices: HashMap<Poly, Rc<Choice>>,
    exclusive_ors: HashMap<Poly, [Word; 2]>,
}

impl Bitwise {
    /// `result` is the exclusive or of the operands.
    pub fn note_exclusive_or(&mut self, result: &Word, operands: [Word; 2]) {
        self.exclusive_ors.insert(result.poly.clone(), operands);
    }

    /// `None` if the result has no polynomial.
    pub fn apply(
        &mut self,
        atoms: &mut Atoms,
        op: Op,
        [left, right]: [&Word; 2],
        width: u32,
    ) -> Result<Option<Word>, Stop> {
        if let Some(result) = self.plain(atoms, op, [left, right], width)? {
            return Ok(Some(result));
        }
        for (chosen, other) in [(left, right), (right, left)] {
            let Some(choice) = self.choice(chosen, width) else { continue };
            let others = match self.choice(other, width) {
                Some(second) if second.condition.poly == choice.condition.poly => {
                    [&second.then, &second.otherwise].map(Word::clone)
                }
                Some(second) if second.condition.poly == choice.condition.negation().poly => {
                    [&second.otherwise, &second.then].map(Word::clone)
                }
                _ => [other, other].map(Word::clone),
            };
            if let Some(then) = self.plain(atoms, op, [&choice.then, &others[0]], width)?
                && let Some(otherwise) = self.plain(atoms, op, [&choice.otherwise, &others[1]], width)?
            {
                let result = atoms.select(&choice.condition, &then, &otherwise)?;
                self.choices.insert(
                    result.poly.clone(),
                    Rc::new(Choice { condition: choice.condition.clone(), then, otherwise }),
                );
                return Ok(Some(result));
            }
        }
        Ok(None)
    }

    fn choice(&self, word: &Word, width: u32) -> Option<Rc<Choice>> {
        let (step, Range { low, high }) = (step_of(&word.poly, Int::ZERO), word.range.clone());
        let above = offset(&word.poly, -&low);
        // The values are a step apart, and one of them is the lower end of the range.
        if step.is_zero() || step != word.range.span() || above.content() != step {
            let fits =
                |choice: &Rc<Choice>| [&choice.then, &choice.otherwise].iter().all(|it| it.range.high.bits() <= width);
            return self.choices.get(&word.poly).cloned().filter(fits);
        }
        let condition = Word::new(floor_by_step(&above, &step), Range::new(0, 1));
        Some(Rc::new(Choice { condition, then: Word::constant(high), otherwise: Word::constant(low) }))
    }

    /// With no cases.
    fn plain(&self, atoms: &mut Atoms, op: Op, [left, right]: [&Word; 2], width: u32) -> Result<Option<Word>, Stop> {
        for (sum, part) in [(left, right), (right, left)] {
            if let Some(parts) = self.exclusive_ors.get(&sum.poly).filter(|_| op == Op::BvXor)
                && let Some(place) = parts.iter().position(|known| known.poly == part.poly)
            {
                return Ok(Some(parts[1 - place].clone()));
            }
        }
        let Some(both) = conjunction(atoms, [left, right], width)? else { return Ok(None) };
        let (sum, bits) = (left.plus(right), left.range.high.bits().max(right.range.high.bits()));
        let result = match op {
            Op::BvAnd => both,
            Op::BvOr => sum.minus(&both),
            _ => sum.minus(&both.scaled(&2.into())),
        };
        Ok(Some(result.within(&Range::new(0, Int::power_of_two(bits) - Int::ONE))))
    }
}

fn conjunction(atoms: &mut Atoms, [left, right]: [&Word; 2], width: u32) -> Result<Option<Word>, Stop> {
    if left.poly == right.poly {
        return Ok(Some(left.clone()));
    } else if let (Some(left), Some(right)) = (left.as_constant(), right.as_constant()) {
        return Ok(Some(Word::constant(BitVec::from_int(width, left).and(&BitVec::from_int(width, right)).to_int())));
    }
    for (high, low) in [(left, right), (right, left)] {
        if high.poly.content().trailing_zeros().is_none_or(|zeros| zeros >= low.range.high.bits()) {
            return Ok(Some(Word::constant(0)));
        }
    }
    for (mask, other) in [(left, right), (right, left)] {
        if let Some(edges) = mask.as_constant().and_then(|mask| mask_edges(&BitVec::from_int(width, mask))) {
            return masked(atoms, other, &edges).map(Some);
        }
    }
    (left.range.high.is_one() && right.range.high.is_one()).then(|| atoms.both(left, right)).transpose()
}

/// The fields of a word between pairs of edges. The word need only be right modulo 2 to the last edge.
pub fn masked(atoms: &mut Atoms, word: &Word, edges: &[u32]) -> Result<Word, Stop> {
    edges.chunks(2).try_fold(Word::constant(0), |sum, run| Ok(sum.plus(&atoms.bits(word, run[0], run[1])?)))
}
