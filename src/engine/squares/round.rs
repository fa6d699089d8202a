//! From Gram matrices in floats to a certificate: round them, and project back onto the identity (Peyrl and Parrilo,
//! "Computing sum of squares decompositions with rational coefficients", 2008).

use super::ideal::cofactors;
use super::numeric::Numeric;
use super::program::Program;
use crate::audit::squares::{Certificate, Fact, Product};
use crate::base::budget::{Budget, Stop};
use crate::num::matrix::{Matrix, max_norm};
use crate::num::{Int, Rational};
use crate::poly::gram::Gram;
use crate::poly::lifting::{Column, Span};

/// The binary places that are kept of a matrix with entries near 1.
const PLACES: i64 = 50;
/// A longer common denominator shows that the fractions were only noise.
const MAX_DENOMINATOR_BITS: u32 = 40;

/// The errors to assume in turn in a singular solution. It converges only as the square root of the residual, or slower.
pub const ERRORS: [f64; 4] = [1e-10, 1e-7, 3e-5, 2e-3];

/// A value for each cell, which counts the entry and its mirror image together, and then one for each multiple.
struct Values<'a> {
    program: &'a Program,
    values: Vec<Int>,
}

/// For matrices that are definite by a margin, which covers the rounding and the projection.
pub fn definite(
    facts: &[Fact],
    program: &Program,
    numeric: &Numeric,
    matrices: &[Matrix],
    budget: &Budget,
) -> Result<Option<Certificate>, Stop> {
    let exponents = program.cells.iter().map(|cell| numeric.exponent(cell));
    let scale = PLACES + exponents.chain(numeric.multiple_exponents.iter().copied()).max().unwrap_or(0);
    let values = program.cells.iter().map(|cell| {
        Int::from_scaled(
            matrices[cell.block][cell.i][cell.j],
            scale - numeric.exponent(cell) + i64::from(cell.i != cell.j),
        )
    });
    let mut values = Values { program, values: values.collect() };
    let weights = numeric.cancelling(&values.sum(budget)?, scale);
    values.values.extend(weights);
    // The shortest columns make the plainest correction. Mostly there is one for each monomial, with nothing else in it.
    let mut order: Vec<usize> = (0..values.values.len()).collect();
    order.sort_by_key(|&at| values.column(at).len());
    values.project(facts, &order, budget)
}

/// For singular matrices, which no perturbation leaves semidefinite. They must be hit exactly, so this guesses that
/// their entries are short fractions once the last entry of the block `unit` is 1.
pub fn singular(
    facts: &[Fact],
    program: &Program,
    numeric: &Numeric,
    matrices: &[Matrix],
    unit: usize,
    budget: &Budget,
) -> Result<Option<Certificate>, Stop> {
    let Some(anchor) = program.cells.iter().rposition(|cell| cell.block == unit) else { return Ok(None) };
    let count = program.cells.len();
    let order: Vec<usize> =
        (count..count + program.multiples.len()).chain(0..count).filter(|&at| at != anchor).collect();
    for error in ERRORS {
        if let Some(values) = short_fractions(program, numeric, matrices, (anchor, error), budget)?
            && let Some(certificate) = values.project(facts, &order, budget)?
        {
            return Ok(Some(certificate));
        }
    }
    Ok(None)
}

/// The cells over a common denominator, in units of the anchor, if the floats are within the error of short fractions.
fn short_fractions<'a>(
    program: &'a Program,
    numeric: &Numeric,
    matrices: &[Matrix],
    (anchor, error): (usize, f64),
    budget: &Budget,
) -> Result<Option<Values<'a>>, Stop> {
    let size = *matrices[program.cells[anchor].block].entries().last().expect("a block has a basis");
    let tolerance = error * matrices.iter().map(|matrix| max_norm(matrix.entries())).fold(0.0, f64::max) / size;
    let (mut fractions, mut denominator) = (Vec::new(), Int::ONE);
    for cell in &program.cells {
        budget.spend(30)?;
        let exponent = numeric.exponent(&program.cells[anchor]) - numeric.exponent(cell) + i64::from(cell.i != cell.j);
        // With the denominators so far cleared, a new one is short, and so stands out from the noise.
        let factor = denominator.to_scaled(exponent);
        let fraction = Rational::near(matrices[cell.block][cell.i][cell.j] / size * factor, tolerance * factor);
        fractions.push(&fraction / Rational::from(denominator.clone()));
        denominator *= fraction.denominator();
        if denominator.bits() > MAX_DENOMINATOR_BITS {
            return Ok(None);
        }
    }
    let mut values: Vec<Int> = fractions.iter().map(|it| it.numerator() * (&denominator / it.denominator())).collect();
    values.resize(program.cells.len() + program.multiples.len(), Int::ZERO);
    Ok(Some(Values { program, values }))
}

impl<'a> Values<'a> {
    fn column(&self, at: usize) -> &'a Column {
        let Program { cells, multiples, .. } = self.program;
        cells.get(at).map_or_else(|| &multiples[at - cells.len()].1, |cell| &cell.column)
    }

    /// By row. It should be zero.
    fn sum(&self, budget: &Budget) -> Result<Vec<Int>, Stop> {
        let mut sum = vec![Int::ZERO; self.program.rows.count()];
        for (at, value) in self.values.iter().enumerate() {
            budget.spend(5 * self.column(at).len() as u64)?;
            self.column(at).iter().for_each(|(row, by)| sum[*row] += by * value);
        }
        Ok(sum)
    }

    /// Makes the sum zero by changing the first independent unknowns in this order, and decomposes the matrices.
    /// A certificate that comes out has passed the check.
    fn project(mut self, facts: &[Fact], order: &[usize], budget: &Budget) -> Result<Option<Certificate>, Stop> {
        let (program, mut span) = (self.program, Span::new(self.program.rows.count()));
        for &at in order {
            if !span.is_full() {
                span.insert(at, self.column(at), budget)?;
            }
        }
        let Some(excess) = span.express(&self.sum(budget)?, budget)? else { return Ok(None) };
        self.values.iter_mut().for_each(|value| *value *= &excess.denominator);
        excess.numerators.iter().for_each(|(at, value)| self.values[*at] -= value);

        // Everything is doubled, so that an entry and its mirror image can share a cell's value.
        let empty = |size: usize| vec![vec![Int::ZERO; size]; size];
        let mut grams: Vec<Gram> =
            program.blocks.iter().map(|it| Gram { basis: it.basis.clone(), entries: empty(it.basis.len()) }).collect();
        for (cell, value) in program.cells.iter().zip(&self.values) {
            grams[cell.block].entries[cell.i][cell.j] += value;
            grams[cell.block].entries[cell.j][cell.i] += value;
        }
        let mut products = Vec::new();
        for (gram, block) in grams.into_iter().zip(&program.blocks) {
            let Some(squares) = gram.squares(budget)? else { return Ok(None) };
            if !squares.squares.is_empty() {
                products.push(Product { factors: block.factors.clone(), squares });
            }
        }
        let weights = self.values[program.cells.len()..].iter().map(|value| value << 1);
        let cofactors = cofactors(program.multiples.iter().map(|it| &it.0).zip(weights));
        let certificate = Certificate { cofactors, products };
        Ok(certificate.refutes(facts, budget)?.then_some(certificate))
    }
}

/// A fraction within the error of the value, unless chance would explain it: any number is that near to one whose
/// denominator is about the inverse root of the error.
pub fn short_fraction(value: f64, error: f64) -> Option<Rational> {
    let fraction = Rational::near(value, error);
    (fraction.is_integer() || fraction.denominator().to_f64().powi(2) * error < 0.05).then_some(fraction)
}
