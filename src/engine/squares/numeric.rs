//! A program in floats: scaled by powers of two, and with the multiples of the equations eliminated.

use super::program::{Cell, Program};
use super::sdp::{Cone, Entry, FLOPS, Sdp};
use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::Int;
use crate::num::matrix::{Matrix, add_multiple, gauss_jordan};
use crate::poly::lifting::Column;
use crate::poly::{Monomial, Poly, Var};

/// What elimination leaves of a column of size 1 is rounding noise if it is smaller.
const NOISE: f64 = 1e-11;

/// Elimination can fill every column, and each term takes about 50 bytes in the end.
const MAX_TERMS: usize = 3_000_000;

/// Powers of two for the variables, under which the coefficients of each polynomial are alike.
#[derive(Default)]
struct Units(HashMap<Var, i64>);

impl Units {
    /// By least squares on the logarithms, one variable at a time.
    fn fit(polys: &[&Poly]) -> Units {
        let vars = super::monomials::degrees(polys.iter().copied());
        let mut logs: Vec<Vec<f64>> =
            polys.iter().map(|poly| poly.terms().iter().map(|term| f64::from(term.1.bits())).collect()).collect();
        let mut exponents = vec![0.0; vars.len()];
        for (at, power) in vars.iter().enumerate().cycle().take(8 * vars.len()) {
            // The start of the curvature holds back a variable that little is known about.
            let (mut slope, mut curvature) = (0.1 * exponents[at], 0.1);
            let degrees = |poly: &Poly| Vec::from_iter(poly.terms().iter().map(|it| f64::from(it.0.degree(power.var))));
            let degrees: Vec<Vec<f64>> = polys.iter().map(|poly| degrees(poly)).collect();
            for (degrees, logs) in degrees.iter().zip(&logs) {
                let mean = degrees.iter().sum::<f64>() / degrees.len() as f64;
                slope += degrees.iter().zip(logs).map(|(degree, log)| (degree - mean) * log).sum::<f64>();
                curvature += degrees.iter().map(|degree| (degree - mean).powi(2)).sum::<f64>();
            }
            exponents[at] -= slope / curvature;
            logs.iter_mut().zip(&degrees).for_each(|(logs, degrees)| add_multiple(logs, -slope / curvature, degrees));
        }
        Units(vars.iter().zip(exponents).map(|(power, exponent)| (power.var, exponent as i64)).collect())
    }

    fn of_monomial(&self, monomial: &Monomial) -> i64 {
        monomial.powers().iter().map(|it| self.0.get(&it.var).unwrap_or(&0) * i64::from(it.exponent)).sum()
    }

    /// The binary logarithm of the largest term.
    fn of_poly(&self, poly: &Poly) -> i64 {
        poly.terms()
            .iter()
            .map(|(monomial, by)| self.of_monomial(monomial) + i64::from(by.bits()) - 1)
            .max()
            .unwrap_or(0)
    }
}

/// A multiple of an equation that was solved for a row: that row of the identity takes care of itself.
struct Pivot {
    row: usize,
    /// The combination of multiples that has 1 in this row, and 0 in those of the other pivots.
    weights: Vec<f64>,
}

/// An unknown here is the exact one times two to its exponent.
pub struct Numeric {
    /// With no cost, and a target of zeros. The constant monomial is the first constraint, if it was to be kept.
    pub sdp: Sdp,
    row_exponents: Vec<i64>,
    /// For each block, that of the product and those of the basis.
    block_exponents: Vec<(i64, Vec<i64>)>,
    pub multiple_exponents: Vec<i64>,
    pivots: Vec<Pivot>,
}

impl Numeric {
    pub fn new(program: &Program, keeps_constant: bool, budget: &Budget) -> Result<Numeric, Stop> {
        let equations = program.multiples.iter().map(|it| &it.0).filter(|it| it.shift.is_one()).map(|it| &it.poly);
        let inequalities = program.blocks.iter().filter(|block| block.factors.len() == 1).map(|block| &block.product);
        let polys: Vec<&Poly> = equations.chain(inequalities).collect();
        budget.spend(40 * polys.iter().map(|poly| poly.terms().len() as u64).sum::<u64>())?;
        let units = Units::fit(&polys);
        let of_basis = |basis: &[Poly]| basis.iter().map(|poly| units.of_poly(poly)).collect();
        let mut this = Numeric {
            sdp: Sdp { cones: Vec::new(), target: Vec::new() },
            row_exponents: program.rows.monomials.iter().map(|monomial| units.of_monomial(monomial)).collect(),
            block_exponents: program
                .blocks
                .iter()
                .map(|it| (units.of_poly(&it.product), of_basis(&it.basis)))
                .collect(),
            multiple_exponents: program.multiples.iter().map(|it| units.of_poly(&it.0.poly)).collect(),
            pivots: Vec::new(),
        };
        let images = this.eliminate(program, keeps_constant, budget)?;
        let cone = |size: usize| Cone { entries: Vec::new(), cost: Matrix::zero(size) };
        this.sdp.cones = program.blocks.iter().map(|block| cone(block.basis.len())).collect();
        // Constraints are numbered as they turn up, so that none is empty.
        let mut constraints: HashMap<usize, usize> = keeps_constant.then_some((0, 0)).into_iter().collect();
        let (mut sums, mut touched) = (vec![0.0; images.len()], Vec::new());
        let mut size = 0;
        for cell in &program.cells {
            for (row, value) in this.floats(&cell.column, this.exponent(cell)) {
                touched.extend(images[row].iter().map(|term| term.0));
                images[row].iter().for_each(|&(other, by)| sums[other] += value * by);
            }
            budget.spend(10 + touched.len() as u64)?;
            let terms =
                touched.drain(..).map(|row| (row, std::mem::take(&mut sums[row]))).filter(|it| it.1.abs() > 1e-15);
            let terms = terms.map(|(row, value)| {
                let next = constraints.len();
                (*constraints.entry(row).or_insert(next), value)
            });
            let terms: Vec<(usize, f64)> = terms.collect();
            size += terms.len();
            if size > MAX_TERMS {
                return Err(Stop::Incomplete("the equations make the Gram matrices too dense"));
            }
            this.sdp.cones[cell.block].entries.push(Entry { i: cell.i, j: cell.j, terms });
        }
        this.sdp.target = vec![0.0; constraints.len()];
        Ok(this)
    }

    /// The work of building it.
    pub fn work(program: &Program) -> u64 {
        let (rows, count) = (program.rows.count(), program.multiples.len());
        (count * count.min(rows) * (rows + count) / (2 * FLOPS)) as u64
    }

    pub fn exponent(&self, cell: &Cell) -> i64 {
        let (product, basis) = &self.block_exponents[cell.block];
        product + basis[cell.i] + basis[cell.j]
    }

    pub fn basis_exponents(&self, block: usize) -> &[i64] {
        &self.block_exponents[block].1
    }

    fn floats<'a>(&'a self, column: &'a Column, exponent: i64) -> impl Iterator<Item = (usize, f64)> + 'a {
        column.iter().map(move |(row, by)| (*row, by.to_scaled(self.row_exponents[*row] - exponent)))
    }

    /// Finds the pivots, and for each row what it is congruent to among the rows that have none.
    fn eliminate(
        &mut self,
        program: &Program,
        keeps_constant: bool,
        budget: &Budget,
    ) -> Result<Vec<Vec<(usize, f64)>>, Stop> {
        budget.spend(Numeric::work(program))?;
        let (rows, count) = (program.rows.count(), program.multiples.len());
        // The rows run backward, so that the constant is the last one, and can be kept from being a pivot.
        let mut matrix = vec![vec![0.0; rows + count]; count];
        for (at, (_, column)) in program.multiples.iter().enumerate() {
            self.floats(column, self.multiple_exponents[at])
                .for_each(|(row, value)| matrix[at][rows - 1 - row] = value);
            matrix[at][rows + at] = 1.0;
        }
        let mut images: Vec<Vec<(usize, f64)>> = (0..rows).map(|row| vec![(row, 1.0)]).collect();
        for (at, column) in gauss_jordan(&mut matrix, rows - usize::from(keeps_constant), NOISE) {
            let (row, weights) = (rows - 1 - column, matrix[at].split_off(rows));
            let others = matrix[at].iter().rev().enumerate().filter(|it| it.0 != row && it.1.abs() > 1e-14);
            images[row] = others.map(|(other, value)| (other, -value)).collect();
            self.pivots.push(Pivot { row, weights });
        }
        Ok(images)
    }

    /// The weights of the multiples that nearly cancel an exact sum, which is `2^scale` times that of the floats.
    pub fn cancelling(&self, sum: &[Int], scale: i64) -> Vec<Int> {
        let mut weights = vec![0.0; self.multiple_exponents.len()];
        for pivot in &self.pivots {
            add_multiple(
                &mut weights,
                -sum[pivot.row].to_scaled(self.row_exponents[pivot.row] - scale),
                &pivot.weights,
            );
        }
        weights
            .iter()
            .zip(&self.multiple_exponents)
            .map(|(&it, exponent)| Int::from_scaled(it, scale - exponent))
            .collect()
    }
}
