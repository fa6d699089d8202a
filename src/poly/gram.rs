//! Writes a positive semidefinite quadratic form as a sum of squares, exactly.

use super::{Monomial, Poly, product_work};
use crate::base::budget::{Budget, Stop};
use crate::num::matrix::Matrix;
use crate::num::{Int, Rational};

/// The least eigenvalues that floats try to establish, as negative powers of two. A wide margin gives short numbers.
const MARGINS: [i32; 4] = [8, 18, 30, 42];

/// `weight * (Σ coefficient * basis[index])²`.
#[derive(Clone, Debug)]
pub struct Square {
    pub weight: Rational,
    pub form: Vec<(usize, Int)>,
}

/// The sum of the squares, over the denominator.
#[derive(Clone, Debug)]
pub struct SumOfSquares {
    pub basis: Vec<Poly>,
    pub squares: Vec<Square>,
    pub denominator: Int,
}

/// The polynomial `Σ entries[i][j] * basis[i] * basis[j]`, with a symmetric matrix.
pub struct Gram {
    pub basis: Vec<Poly>,
    pub entries: Vec<Vec<Int>>,
}

impl SumOfSquares {
    /// The polynomial that is squared.
    pub fn root(&self, square: &Square) -> Poly {
        square.form.iter().fold(Poly::ZERO, |sum, (index, by)| &sum + &self.basis[*index].scale(by))
    }
}

impl Gram {
    /// The one Gram matrix of twice a polynomial of degree 2, over its variables and then 1.
    pub fn of_quadratic(poly: &Poly) -> Gram {
        let vars = poly.degrees();
        let mut entries = vec![vec![Int::ZERO; vars.len() + 1]; vars.len() + 1];
        for (monomial, coefficient) in poly.terms() {
            let factors = monomial.powers().iter().flat_map(|it| std::iter::repeat_n(it.var, it.exponent as usize));
            let mut places = factors.map(|var| vars.partition_point(|other| other.var > var));
            let [row, column] = [(); 2].map(|()| places.next().unwrap_or(vars.len()));
            entries[row][column] += coefficient;
            entries[column][row] += coefficient;
        }
        let monomials = vars.iter().map(|power| Monomial::power(power.var, 1)).chain([Monomial::one()]);
        Gram { basis: monomials.map(|monomial| Poly::term(monomial, Int::ONE)).collect(), entries }
    }

    /// `None` if the matrix is not positive semidefinite. If the last element of the basis is in the span of the roots,
    /// some root is a multiple of it.
    pub fn squares(mut self, budget: &Budget) -> Result<Option<SumOfSquares>, Stop> {
        let used: Vec<bool> = self.entries.iter().map(|row| !row.iter().all(Int::is_zero)).collect();
        if (0..used.len()).any(|at| used[at] && !self.entries[at][at].is_positive()) {
            return Ok(None);
        }
        fn keep<T>(list: &mut Vec<T>, used: &[bool]) {
            let mut used = used.iter();
            list.retain(|_| used.next() == Some(&true));
        }
        keep(&mut self.basis, &used);
        keep(&mut self.entries, &used);
        self.entries.iter_mut().for_each(|row| keep(row, &used));

        // Powers of two bring the diagonal near 1.
        let size = self.basis.len();
        let halves: Vec<u32> = (0..size).map(|at| self.entries[at][at].bits().div_ceil(2)).collect();
        let floats = Matrix::from_fn(size, |i, j| self.entries[i][j].to_scaled(-i64::from(halves[i] + halves[j])));
        budget.spend((30 + 4 * size * size + size.pow(3) / 30) as u64)?;
        if floats.clone().shifted(1e-9).cholesky().is_none() {
            return Ok(None);
        }
        for margin in MARGINS {
            if let Some(factor) = floats.clone().shifted(-0.5f64.powi(margin)).cholesky()
                && let Some(squares) = self.by_dominance(&factor.0, &halves, margin as u32, budget)?
            {
                return Ok(Some(squares));
            }
        }
        self.by_elimination(budget)
    }

    /// Takes off the squares of a rounded Cholesky factor. It was computed with a margin, so what remains is diagonally
    /// dominant, and thus a sum of squares of binomials (as Magron and Safey El Din do). No number grows long.
    fn by_dominance(
        &self,
        factor: &Matrix,
        halves: &[u32],
        margin: u32,
        budget: &Budget,
    ) -> Result<Option<SumOfSquares>, Stop> {
        let size = self.basis.len();
        budget.spend((25 * size * size + size.pow(3) / 40) as u64)?;
        let bits = (margin + size.max(1).ilog2() + 5).min(56);
        let round = |entry: &f64| (entry * 2f64.powi(bits as i32)).round() as i64;
        let rounded: Vec<Vec<i64>> = (0..size).map(|row| factor[row][..=row].iter().map(round).collect()).collect();
        // The basis is scaled as the floats were, and everything is multiplied by enough to stay whole.
        let top = halves.iter().copied().max().unwrap_or(0);
        let basis = self.basis.iter().zip(halves).map(|(poly, &half)| poly.scale(&Int::power_of_two(half))).collect();
        let mut squares = Vec::new();
        for column in 0..size {
            let entries = rounded.iter().enumerate().skip(column);
            let form = entries.map(|(index, row)| (index, Int::from(row[column]))).filter(|it| !it.1.is_zero());
            squares.push(Square { weight: Int::power_of_two(2 * top).into(), form: form.collect() });
        }
        let mut slack = vec![Int::ZERO; size];
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let taken: i128 = rounded[i].iter().zip(&rounded[j]).map(|(&a, &b)| i128::from(a) * i128::from(b)).sum();
            let whole = &self.entries[i][j] << (2 * (bits + top) - halves[i] - halves[j]);
            let rest = whole - (&Int::from(taken) << (2 * top));
            if i == j {
                slack[i] += rest;
            } else if !rest.is_zero() {
                slack[i] -= rest.abs();
                slack[j] -= rest.abs();
                squares.push(Square { weight: rest.abs().into(), form: vec![(j, Int::ONE), (i, rest.sign().into())] });
            }
        }
        if !slack.iter().all(Int::is_positive) {
            return Ok(None);
        }
        let lone = |(index, weight): (usize, Int)| Square { weight: weight.into(), form: vec![(index, Int::ONE)] };
        squares.extend(slack.into_iter().enumerate().map(lone));
        Ok(Some(SumOfSquares { basis, squares, denominator: Int::power_of_two(2 * (bits + top)) }))
    }

    /// LDLᵀ without fractions (Bareiss), which also decides singular matrices.
    fn by_elimination(self, budget: &Budget) -> Result<Option<SumOfSquares>, Stop> {
        let Gram { basis, entries: mut rows } = self;
        let (mut squares, mut previous) = (Vec::new(), Int::ONE);
        for at in 0..basis.len() {
            let pivot_row = std::mem::take(&mut rows[at]);
            let pivot = &pivot_row[at];
            if pivot_row[at..].iter().all(Int::is_zero) {
                continue;
            }
            if !pivot.is_positive() {
                return Ok(None);
            }
            for (index, row) in rows.iter_mut().enumerate().skip(at + 1) {
                budget.spend(4 * (row.len() - index) as u64 * product_work(pivot.bits(), pivot.bits()))?;
                for column in index..row.len() {
                    row[column] = (pivot * &row[column] - &pivot_row[index] * &pivot_row[column]) / &previous;
                }
            }
            let weight = Rational::new(Int::ONE, &previous * pivot);
            previous = pivot.clone();
            let form = pivot_row.into_iter().enumerate().skip(at).filter(|it| !it.1.is_zero()).collect();
            squares.push(Square { weight, form });
        }
        Ok(Some(SumOfSquares { basis, squares, denominator: Int::ONE }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::poly::tests::random_poly;

    #[test]
    fn sums_of_squares_decompose_and_nothing_below_them_does() {
        let budget = &Budget::unlimited();
        for seed in 0..200 {
            let random = &mut fastrand::Rng::with_seed(seed);
            let (count, bits) = (random.usize(1..8), [3, 30, 100][seed as usize % 3]);
            let roots = (0..count).map(|_| random_poly(random, 4, 1, 8, bits));
            let poly = roots.fold(Poly::ZERO, |sum, root| &sum + &root.mul(&root, budget).unwrap());
            let sum = Gram::of_quadratic(&poly).squares(budget).unwrap().expect("it is semidefinite");
            let mut rest = crate::poly::Ratio::from(poly.scale(&(&sum.denominator << 1)));
            for square in &sum.squares {
                assert!(square.weight.is_positive());
                let squared = crate::poly::Ratio::from(sum.root(square).pow(2, budget).unwrap());
                rest = rest.minus(&squared.scaled(&square.weight));
            }
            assert!(rest.poly.is_zero(), "seed {seed}");
            // Fewer roots than variables have a common zero, or else one at infinity.
            let identity = (0..4).fold(Poly::one(), |sum, var| &sum + &Poly::term(Monomial::power(var, 2), Int::ONE));
            let below = &poly.scale(&Int::power_of_two(80)) - &identity;
            assert!(count > 4 || Gram::of_quadratic(&below).squares(budget).unwrap().is_none(), "seed {seed}");
        }
    }
}
