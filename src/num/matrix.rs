//! Dense linear algebra in floats. It only guides: whatever it finds is confirmed in exact arithmetic.

use std::ops::{Index, IndexMut};

/// A square matrix. Indexing gives a row.
#[derive(Clone)]
pub struct Matrix {
    size: usize,
    entries: Vec<f64>,
}

/// The lower triangular `L` of a symmetric matrix `L Lᵀ`.
pub struct Cholesky(pub Matrix);

/// Separate partial sums let the compiler use vector instructions.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    rest + ((sums[0] + sums[4]) + (sums[2] + sums[6])) + ((sums[1] + sums[5]) + (sums[3] + sums[7]))
}

#[inline]
pub fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// The largest absolute value.
pub fn max_norm(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |most, entry| entry.abs().max(most))
}

impl Index<usize> for Matrix {
    type Output = [f64];

    #[inline]
    fn index(&self, row: usize) -> &[f64] {
        &self.entries[row * self.size..][..self.size]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.size..][..self.size]
    }
}

impl Matrix {
    pub fn zero(size: usize) -> Matrix {
        Matrix { size, entries: vec![0.0; size * size] }
    }

    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Matrix {
        Matrix { size, entries: (0..size * size).map(|at| entry(at / size, at % size)).collect() }
    }

    /// A multiple of the identity.
    pub fn scalar(size: usize, value: f64) -> Matrix {
        Matrix::zero(size).shifted(value)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Row after row.
    pub fn entries(&self) -> &[f64] {
        &self.entries
    }

    pub fn clear(&mut self) {
        self.entries.fill(0.0);
    }

    /// With `by` added along the diagonal.
    pub fn shifted(mut self, by: f64) -> Matrix {
        (0..self.size).for_each(|at| self[at][at] += by);
        self
    }

    pub fn plus(mut self, factor: f64, other: &Matrix) -> Matrix {
        add_multiple(&mut self.entries, factor, &other.entries);
        self
    }

    pub fn times(&self, other: &Matrix) -> Matrix {
        let mut product = Matrix::zero(self.size);
        for row in 0..self.size {
            self[row].iter().enumerate().for_each(|(at, &factor)| add_multiple(&mut product[row], factor, &other[at]));
        }
        product
    }

    pub fn symmetric_part(&self) -> Matrix {
        Matrix::from_fn(self.size, |row, column| (self[row][column] + self[column][row]) / 2.0)
    }

    /// `None` unless the matrix is positive definite. Only its lower triangle is read.
    pub fn cholesky(self) -> Option<Cholesky> {
        self.factor(|pivot, _| (pivot > 0.0).then_some(pivot))
    }

    /// For a semidefinite matrix. A row that depends on earlier ones gets a huge pivot, so its unknown comes out as 0.
    pub fn lenient_cholesky(self) -> Cholesky {
        let factor = self.factor(|pivot, diagonal| Some(if pivot > 2e-15 * diagonal.abs() { pivot } else { 1e128 }));
        factor.expect("every pivot is accepted")
    }

    fn factor(mut self, accept: impl Fn(f64, f64) -> Option<f64>) -> Option<Cholesky> {
        // A band of rows stays in the cache while the finished rows pass by it.
        const BAND: usize = 16;
        let size = self.size;
        for start in (0..size).step_by(BAND) {
            let end = size.min(start + BAND);
            for column in 0..end {
                if column >= start {
                    let row = &mut self[column];
                    row[column] = accept(row[column] - dot(&row[..column], &row[..column]), row[column])?.sqrt();
                    row[column + 1..].fill(0.0);
                }
                let first = start.max(column + 1);
                let (done, band) = self.entries[..end * size].split_at_mut(first * size);
                let (pivot_row, inverse) = (&done[column * size..][..column], 1.0 / done[column * size + column]);
                for row in band.chunks_exact_mut(size) {
                    row[column] = (row[column] - dot(&row[..column], pivot_row)) * inverse;
                }
            }
        }
        Some(Cholesky(self))
    }
}

impl Cholesky {
    /// Multiplies the vector by the inverse of the matrix that was factored.
    pub fn solve(&self, vector: &mut [f64]) {
        let lower = &self.0;
        for at in 0..lower.size {
            vector[at] = (vector[at] - dot(&lower[at][..at], vector)) / lower[at][at];
        }
        for at in (0..lower.size).rev() {
            let value = vector[at] / lower[at][at];
            vector[at] = value;
            add_multiple(&mut vector[..at], -value, &lower[at]);
        }
    }

    pub fn inverse(&self) -> Matrix {
        let mut inverse = Matrix::scalar(self.0.size, 1.0);
        (0..self.0.size).for_each(|row| self.solve(&mut inverse[row]));
        inverse
    }
}

/// Gauss-Jordan elimination with full pivoting among the first `columns`. Gives the row and column of each pivot.
///
/// Each pivot becomes 1 and is alone in its column. It stops when all that is left is at most `least`.
pub fn gauss_jordan(rows: &mut [Vec<f64>], columns: usize, least: f64) -> Vec<(usize, usize)> {
    let (mut pivots, mut left) = (Vec::new(), Vec::from_iter(0..rows.len()));
    let mut sizes: Vec<f64> = rows.iter().map(|row| max_norm(&row[..columns])).collect();
    loop {
        let candidates = left.iter().copied().filter(|&row| sizes[row] > least);
        let Some(row) = candidates.max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])) else { return pivots };
        let column = rows[row][..columns].iter().rposition(|entry| entry.abs() == sizes[row]);
        let column = column.expect("a row has its largest entry");
        let unit: Vec<f64> = rows[row].iter().map(|entry| entry / rows[row][column]).collect();
        left.retain(|&other| other != row);
        for (index, other) in rows.iter_mut().enumerate().filter(|(_, other)| other[column] != 0.0) {
            let factor = -other[column];
            add_multiple(other, factor, &unit);
            if left.binary_search(&index).is_ok() {
                sizes[index] = max_norm(&other[..columns]);
            }
        }
        rows[row] = unit;
        pivots.push((row, column));
    }
}
