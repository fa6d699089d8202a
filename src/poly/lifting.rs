//! Exact solutions of sparse linear systems over the integers, by Dixon's p-adic lifting.
//!
//! The elimination is done once, modulo a prime, where nothing swells. Each further digit of the solution then costs
//! one substitution, so the work follows the length of the answer and not that of the determinant.

use super::field::Field;
use super::product_work;
use crate::base::budget::{Budget, Stop};
use crate::num::Int;

/// The entries that are not zero, with their rows. Elimination starts from the highest row.
pub type Column = Vec<(usize, Int)>;

/// `Σ numerator * column = denominator * target`, with a positive denominator.
pub struct Combination {
    /// By the names under which the columns were inserted.
    pub numerators: Vec<(usize, Int)>,
    pub denominator: Int,
}

/// A column that is independent of the earlier ones, and what elimination made of it.
struct Pivot<'a> {
    name: usize,
    column: &'a Column,
    /// The multiples of earlier reduced columns that were taken off.
    steps: Vec<(usize, u64)>,
    /// What it was then multiplied by, to lead with 1.
    scale: u64,
    /// The entries below the lead.
    tail: Vec<(usize, u64)>,
}

/// The span of some columns. An unlucky prime can only make it look smaller than it is.
pub struct Span<'a> {
    field: Field,
    pivots: Vec<Pivot<'a>>,
    pivot_of_row: Vec<Option<usize>>,
    /// The vector being reduced, and a bit for each of its rows that may not be zero.
    vector: Vec<u64>,
    marks: Vec<u64>,
}

impl<'a> Span<'a> {
    pub fn new(rows: usize) -> Span<'a> {
        let (vector, marks) = (vec![0; rows], vec![0; rows.div_ceil(64)]);
        Span { field: Field::large(0), pivots: Vec::new(), pivot_of_row: vec![None; rows], vector, marks }
    }

    pub fn is_full(&self) -> bool {
        self.pivots.len() == self.vector.len()
    }

    /// Solutions use only the columns that were independent of those inserted before them.
    pub fn insert(&mut self, name: usize, column: &'a Column, budget: &Budget) -> Result<(), Stop> {
        let Reduction { steps, mut rest } = self.reduce(column.iter().map(|(row, value)| (*row, value)), budget)?;
        if !rest.is_empty() {
            let (row, lead) = rest.remove(0);
            budget.spend(40)?;
            let scale = self.field.invert(lead);
            rest.iter_mut().for_each(|entry| entry.1 = self.field.mul(entry.1, scale));
            self.pivot_of_row[row] = Some(self.pivots.len());
            self.pivots.push(Pivot { name, column, steps, scale, tail: rest });
        }
        Ok(())
    }

    /// Takes off pivots until the highest row has none.
    fn reduce<'b>(
        &mut self,
        entries: impl Iterator<Item = (usize, &'b Int)>,
        budget: &Budget,
    ) -> Result<Reduction, Stop> {
        let Span { field, vector, marks, .. } = self;
        let (mut steps, mut rest, mut work) = (Vec::new(), Vec::new(), 40 + marks.len());
        for (row, value) in entries {
            vector[row] = field.element(value);
            marks[row / 64] |= 1 << (row % 64);
            work += 4;
        }
        for word in (0..marks.len()).rev() {
            while let Some(bit) = marks[word].checked_ilog2() {
                marks[word] ^= 1 << bit;
                let row = 64 * word + bit as usize;
                match (std::mem::take(&mut vector[row]), self.pivot_of_row[row]) {
                    (0, _) => {}
                    (value, Some(pivot)) if rest.is_empty() => {
                        for &(row, entry) in &self.pivots[pivot].tail {
                            vector[row] = field.sub(vector[row], field.mul(value, entry));
                            marks[row / 64] |= 1 << (row % 64);
                        }
                        work += 4 + self.pivots[pivot].tail.len();
                        steps.push((pivot, value));
                    }
                    (value, _) => rest.push((row, value)),
                }
            }
        }
        budget.spend(work as u64 / 4)?;
        Ok(Reduction { steps, rest })
    }

    /// The target, which has an entry for each row, as a combination of the columns.
    pub fn express(&mut self, target: &[Int], budget: &Budget) -> Result<Option<Combination>, Stop> {
        let (field, prime) = (self.field, Int::from(self.field.prime));
        let (mut residual, mut modulus) = (target.to_vec(), Int::ONE);
        let mut solution = vec![Int::ZERO; self.pivots.len()];
        for digits in 1u64.. {
            let Reduction { steps, rest } = self.reduce(residual.iter().enumerate(), budget)?;
            if !rest.is_empty() {
                break;
            }
            let mut weights = vec![0; self.pivots.len()];
            steps.into_iter().for_each(|(pivot, weight)| weights[pivot] = weight);
            for (index, pivot) in self.pivots.iter().enumerate().rev() {
                let weight = field.mul(weights[index], pivot.scale);
                if weight == 0 {
                    continue;
                }
                budget.spend(10 + digits + (pivot.steps.len() / 4 + 6 * pivot.column.len()) as u64)?;
                for &(earlier, factor) in &pivot.steps {
                    weights[earlier] = field.sub(weights[earlier], field.mul(weight, factor));
                }
                let digit = field.integer(weight);
                pivot.column.iter().for_each(|(row, entry)| residual[*row] -= entry * &digit);
                solution[index] += digit * &modulus;
            }
            budget.spend(3 * residual.len() as u64)?;
            residual.iter_mut().for_each(|entry| *entry /= &prime);
            modulus *= &prime;
            if digits.is_power_of_two()
                && let Some(found) = self.fractions(&solution, &modulus, budget)?
                && self.gives(&found, target, budget)?
            {
                let named = found.numerators.into_iter().map(|(index, value)| (self.pivots[index].name, value));
                return Ok(Some(Combination { numerators: named.collect(), ..found }));
            }
        }
        Ok(None)
    }

    /// Short fractions with these residues, by the places of the pivots.
    fn fractions(&self, residues: &[Int], modulus: &Int, budget: &Budget) -> Result<Option<Combination>, Stop> {
        let (limit, work) = (modulus.bits() / 2 - 1, product_work(modulus.bits(), modulus.bits()));
        let used = || residues.iter().enumerate().filter(|(_, residue)| !residue.is_zero());
        let nearest = |value: Int| &value - (&value + (modulus >> 1)).div_floor(modulus) * modulus;
        let mut denominator = Int::ONE;
        for (_, residue) in used() {
            budget.spend(8 * work)?;
            // Wang's reconstruction: Euclid's algorithm, stopped halfway.
            let (mut before, mut now) = ((modulus.clone(), Int::ZERO), (nearest(residue * &denominator), Int::ONE));
            while now.0.bits() > limit {
                budget.spend(20 + u64::from(limit) / 32)?;
                let (quotient, remainder) = before.0.div_rem(&now.0);
                let next = (remainder, before.1 - quotient * &now.1);
                before = std::mem::replace(&mut now, next);
            }
            denominator *= now.1.abs();
            if denominator.bits() > limit {
                return Ok(None);
            }
        }
        let numerators = used().map(|(index, residue)| (index, nearest(residue * &denominator))).collect();
        Ok(Some(Combination { numerators, denominator }))
    }

    fn gives(&self, combination: &Combination, target: &[Int], budget: &Budget) -> Result<bool, Stop> {
        let mut rest: Vec<Int> = target.iter().map(|entry| entry * &combination.denominator).collect();
        for (index, numerator) in &combination.numerators {
            let column = self.pivots[*index].column;
            budget.spend(column.len() as u64 * product_work(numerator.bits(), 32))?;
            column.iter().for_each(|(row, entry)| rest[*row] -= entry * numerator);
        }
        Ok(rest.iter().all(Int::is_zero))
    }
}

struct Reduction {
    /// Each pivot that was taken off, with its factor.
    steps: Vec<(usize, u64)>,
    /// What is left, the highest row first.
    rest: Vec<(usize, u64)>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn combinations_multiply_out() {
        let (budget, mut outside) = (&Budget::unlimited(), 0);
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (rows, count, shift) = (random.usize(1..9), random.usize(1..12), [0, 70][seed as usize % 2]);
            let mut entry = || (&Int::from(random.i64(-2..3)) << shift) + Int::from(random.i64(-1..2));
            let mut column = |_| (0..rows).map(|row| (row, entry())).filter(|it| !it.1.is_zero()).collect();
            let columns: Vec<Column> = (0..count).map(&mut column).collect();
            let combine = |weights: &[(usize, Int)]| {
                let mut sum = vec![Int::ZERO; rows];
                weights.iter().for_each(|(at, by)| columns[*at].iter().for_each(|(row, it)| sum[*row] += it * by));
                sum
            };
            let mut span = Span::new(rows);
            columns.iter().enumerate().for_each(|(name, column)| span.insert(name, column, budget).unwrap());
            let planted = combine(&Vec::from_iter((0..count).map(|at| (at, entry()))));
            for (is_planted, target) in [(true, planted), (false, (0..rows).map(|_| entry()).collect())] {
                let Some(Combination { numerators, denominator }) = span.express(&target, budget).unwrap() else {
                    assert!(!is_planted && !span.is_full(), "seed {seed}");
                    outside += 1;
                    continue;
                };
                assert!(denominator.is_positive());
                assert_eq!(combine(&numerators), Vec::from_iter(target.iter().map(|it| it * &denominator)));
            }
        }
        assert!(outside > 20, "{outside}");
    }
}
