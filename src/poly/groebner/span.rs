//! The linear combinations of some polynomials over Z/2^d: the solutions of a template's linear congruences.

use std::borrow::Cow;

use super::{Howell, Limbs, Monomial, Poly, Ring, gauss_jordan};
use crate::base::budget::{Budget, Stop};

#[derive(Clone)]
pub struct Span<L> {
    rows: Vec<Poly<L>>,
}

impl<L: Limbs> Span<L> {
    pub fn new(rows: Vec<Poly<L>>) -> Span<L> {
        Span { rows }
    }

    pub fn rows(&self) -> &[Poly<L>] {
        &self.rows
    }

    /// Keeps the members that are zero at a point, which is indexed by variable. Returns whether any were lost.
    pub fn keep_zero_at(&mut self, ring: &Ring<L>, point: &[L], budget: &Budget) -> Result<bool, Stop> {
        budget.spend(2 * ring.cost() * self.rows.iter().map(Poly::size).sum::<usize>() as u64)?;
        let values: Vec<L> = self.rows.iter().map(|row| row.evaluate(ring, point)).collect();
        let missing = (0..values.len()).filter(|&index| !ring.is_zero(&values[index]));
        let Some(pivot) = missing.min_by_key(|&index| ring.valuation(&values[index])) else { return Ok(false) };
        let row = self.rows[pivot].clone();
        for (other, value) in self.rows.iter_mut().zip(&values).filter(|(_, value)| !ring.is_zero(value)) {
            *other = other.cancel(ring, value, &values[pivot], &row).expect("the pivot has the fewest factors of two");
        }
        // Of the pivot's own multiples, those vanish that shift its value out of the word.
        self.rows[pivot] = row.shifted(ring, ring.width() - ring.valuation(&values[pivot]));
        self.rows.retain(|row| !row.is_zero());
        Ok(true)
    }

    /// Keeps the members that a linear map, which takes the rows to `images`, takes to a combination of `allowed`.
    /// Returns whether any were lost.
    ///
    /// Each image is set above its row. The Howell form then has generators of all the members whose upper part
    /// cancels, also of those that exist only modulo 2^d.
    pub fn keep_mapped_into(
        &mut self,
        ring: &Ring<L>,
        images: &[Poly<L>],
        allowed: &[Poly<L>],
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let degree = self.rows.iter().map(Poly::degree).max().unwrap_or(0);
        let lift = Poly::term(ring, Monomial::power(0, degree + 1), ring.one());
        let raised = |poly: &Poly<L>| poly.mul(ring, &lift).ok_or(Stop::Incomplete("a monomial is too large"));
        let mut matrix = Howell::default();
        for poly in allowed {
            matrix.insert(ring, raised(poly)?, budget)?;
        }
        let images = images.iter().map(raised).collect::<Result<Vec<_>, _>>()?;
        let mut loses = false;
        for image in &images {
            loses = loses || !matrix.spans(ring, image, budget)?;
        }
        if loses {
            for (image, row) in images.iter().zip(&self.rows) {
                matrix.insert(ring, image.add(ring, row), budget)?;
            }
            self.rows = matrix.into_rows();
            self.rows.retain(|row| row.degree() <= degree);
            self.rows.sort_by_key(|row| row.lead().map(|term| term.0));
        }
        Ok(loses)
    }

    /// The fewest generators, with coefficients that are small as signed numbers.
    pub fn simplest(&self, ring: &Ring<L>, budget: &Budget) -> Result<Vec<Poly<L>>, Stop> {
        let mut matrix: Vec<_> = self.rows.iter().map(Cow::Borrowed).collect();
        let charge = |_, _, row: &Poly<L>| budget.spend(2 * ring.cost() * row.size() as u64);
        let pivots = gauss_jordan(ring, &mut matrix, |row, _| pivot(ring, row), charge)?;
        let (mut rows, pivots): (Vec<_>, Vec<_>) =
            pivots.into_iter().map(|(row, column)| (std::mem::take(matrix[row].to_mut()), column)).unzip();
        for index in (0..rows.len()).rev() {
            let content = rows[index].content(ring);
            let coarser: Vec<_> = rows.iter().zip(&pivots).filter(|(row, _)| row.content(ring) > content).collect();
            let mut best = shortened(ring, &rows[index], &coarser);
            let mut best_size = size(ring, &best);
            for (other, row) in rows.iter().enumerate().filter(|&(other, _)| other != index) {
                budget.spend(row.size() as u64)?;
                // Rows that are congruences modulo a smaller power of two are left to `shortened`.
                for (monomial, own) in row.variable_terms().iter().filter(|_| rows[other].content(ring) <= content) {
                    let Some(changed) = best.coefficient(monomial).and_then(|mine| best.cancel(ring, mine, own, row))
                    else {
                        continue;
                    };
                    budget.spend(40 * (best.size() + row.size() + coarser.len()) as u64)?;
                    if changed.content(ring) == content {
                        let changed = shortened(ring, &changed, &coarser);
                        let changed_size = size(ring, &changed);
                        if changed_size < best_size {
                            (best, best_size) = (changed, changed_size);
                        }
                    }
                }
            }
            rows[index] = best;
        }
        Ok(rows)
    }
}

/// The greatest of the terms with the fewest factors of two.
fn pivot<'a, L: Limbs>(ring: &Ring<L>, poly: &'a Poly<L>) -> Option<&'a (Monomial, L)> {
    poly.terms().iter().rev().min_by_key(|term| ring.valuation(&term.1))
}

/// About the bits that it takes to write the polynomial, apart from its content and its constant.
fn size<L: Limbs>(ring: &Ring<L>, poly: &Poly<L>) -> u32 {
    let content = poly.content(ring);
    let bits = |(monomial, coefficient): &(Monomial, L)| {
        let value = ring.bit_vector(coefficient).extract(ring.width() - 1, content);
        2 * monomial.degree() + value.width() - value.leading_zeros().max(value.neg().leading_zeros())
    };
    poly.variable_terms().iter().map(bits).sum()
}

/// The shortest that is found among the row's multiples by units, each reduced by the rows of greater content.
fn shortened<L: Limbs>(ring: &Ring<L>, row: &Poly<L>, coarser: &[(&Poly<L>, &Monomial)]) -> Poly<L> {
    let Some((_, lead)) = pivot(ring, row) else { return row.clone() };
    let (content, monic) = (ring.valuation(lead), row.scaled(ring, &ring.normalizer(lead)));
    // The coarser rows blur the high bits of the coefficients.
    let mut precisions: Vec<u32> = coarser.iter().map(|(row, _)| row.content(ring)).chain([ring.width()]).collect();
    precisions.dedup();
    let cleared = |precision: u32| {
        let mut unit = 1u64;
        for (_, coefficient) in monic.variable_terms() {
            let residue = ring.shr(coefficient, content).as_ref()[0].wrapping_mul(unit);
            unit = unit.wrapping_mul(odd_denominator(residue, (precision - content).min(64)));
        }
        let mut row = monic.scaled(ring, &ring.small(unit));
        for &(other, monomial) in coarser {
            let valuation = other.content(ring);
            if let (Some(mine), Some(own)) = (row.coefficient(monomial), other.coefficient(monomial)) {
                let quotient = ring.shr(&ring.add(mine, &ring.power_of_two(valuation - 1)), valuation);
                row = row.add_multiple(ring, &ring.neg(&ring.mul(&quotient, &ring.normalizer(own))), other);
            }
        }
        row
    };
    let tried = precisions.into_iter().map(cleared).chain([monic.clone()]);
    tried.min_by_key(|row| size(ring, row)).unwrap_or(monic)
}

/// The denominator of a short fraction that is congruent to `residue` modulo 2^bits, or else 1.
fn odd_denominator(residue: u64, bits: u32) -> u64 {
    let modulus = 1i128 << bits;
    let (mut old, mut new) = ((modulus, 0i128), (i128::from(residue) % modulus, 1i128));
    let mut best = (new.0.min(modulus - new.0), 1);
    while new.0 > 0 {
        let height = new.0 * new.1.abs();
        if new.1 % 2 != 0 && height < best.0 && height < modulus >> (bits / 4) {
            best = (height, new.1.unsigned_abs() as u64);
        }
        let quotient = old.0 / new.0;
        (old, new) = (new, (old.0 - quotient * new.0, old.1 - quotient * new.1));
    }
    best.1
}
