//! Gaussian elimination over any field: it finds the kernel of a linear map on polynomials.

use super::Monomial;
use super::graded::{Algebra, Of, Scalars};
use crate::HashMap;
use crate::base::budget::Stop;

/// The entries that are not zero, with their columns.
type Sparse<E> = Vec<(usize, E)>;

/// A combination of the independent polynomials whose image has -1 in this column, and 0 in those of earlier pivots.
struct Pivot<E> {
    column: usize,
    image: Sparse<E>,
    weights: Sparse<E>,
}

/// The rows that are kept are sparse, and the one being reduced is dense. So a step costs only what its pivot has.
pub struct Echelon<'a, F: Scalars> {
    algebra: Algebra<'a, F>,
    /// The polynomials whose images were independent of the earlier ones, each with the pivot that it gave.
    rows: Vec<(Of<F>, Pivot<F::Element>)>,
    columns: HashMap<Monomial, usize>,
}

impl<'a, F: Scalars> Echelon<'a, F> {
    pub fn new(algebra: Algebra<'a, F>) -> Echelon<'a, F> {
        Echelon { algebra, rows: Vec::new(), columns: HashMap::default() }
    }

    /// The sum of the polynomial and a combination of earlier ones whose image is zero, if there is one.
    pub fn insert(&mut self, poly: Of<F>, image: Of<F>) -> Result<Option<Of<F>>, Stop> {
        let mut entries = vec![F::Element::default(); self.columns.len()];
        for ((_, monomial), coefficient) in image.0 {
            match *self.columns.entry(monomial).or_insert(entries.len()) {
                column if column < entries.len() => entries[column] = coefficient,
                _ => entries.push(coefficient),
            }
        }
        self.insert_vector(poly, entries)
    }

    /// The same for a map to vectors. No image is shorter than an earlier one.
    pub fn insert_vector(&mut self, mut poly: Of<F>, mut image: Vec<F::Element>) -> Result<Option<Of<F>>, Stop> {
        let (Algebra { field, budget, .. }, zero) = (self.algebra, F::Element::default());
        debug_assert!(self.rows.iter().all(|row| row.1.column < image.len()));
        let mut weights = vec![zero.clone(); self.rows.len()];
        budget.spend((10 + image.len() + weights.len()) as u64)?;
        for (_, pivot) in &self.rows {
            let factor = image[pivot.column].clone();
            if factor == zero {
                continue;
            }
            for (sum, row) in [(&mut image, &pivot.image), (&mut weights, &pivot.weights)] {
                let mut work = row.len() as u64 / 4;
                for (column, entry) in row {
                    sum[*column] = field.sum(&sum[*column], &field.product(entry, &factor));
                    work += 2 * field.work(&sum[*column]);
                }
                budget.spend(work)?;
            }
        }
        let Some(column) = image.iter().rposition(|entry| *entry != zero) else {
            for ((other, _), weight) in self.rows.iter().zip(&weights).filter(|pair| *pair.1 != zero) {
                self.algebra.add_multiple(&mut poly, other, &Monomial::one(), weight)?;
            }
            return Ok(Some(poly));
        };
        let scale = field.negated(&field.inverse(&image[column]));
        weights.push(field.of_rational(&1.into()));
        let [image, weights] = [image, weights].map(|row| {
            let entries = row.iter().enumerate().filter(|entry| *entry.1 != zero);
            entries.map(|(column, entry)| (column, field.product(entry, &scale))).collect()
        });
        self.rows.push((poly, Pivot { column, image, weights }));
        Ok(None)
    }
}
