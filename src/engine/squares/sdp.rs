//! Semidefinite programs in floats, by a primal-dual interior point method: the direction of Helmberg, Kojima and
//! Monteiro, with Mehrotra's predictor and corrector.

use crate::base::budget::{Budget, Stop};
use crate::num::matrix::{Cholesky, Matrix, add_multiple, dot, max_norm};

/// A step goes this much of the way to the boundary of the cone.
const DAMPING: f64 = 0.92;
/// Shorter steps show that the precision of doubles is used up, or that there is no solution.
const MIN_STEP: f64 = 1e-3;
/// Multiplications and additions in a unit of work, in loops over dense rows.
pub const FLOPS: usize = 30;

/// One entry of a symmetric matrix, together with its mirror image.
pub struct Entry {
    pub i: usize,
    pub j: usize,
    /// The constraints that have it, with its coefficients.
    pub terms: Vec<(usize, f64)>,
}

/// One of the unknown matrices.
pub struct Cone {
    pub entries: Vec<Entry>,
    pub cost: Matrix,
}

/// Minimise `Σ cost • X` over positive semidefinite matrices with `A(X) = target`.
pub struct Sdp {
    pub cones: Vec<Cone>,
    pub target: Vec<f64>,
}

/// The unknowns `X`, and the dual ones: `slacks = cost - Aᵀ(prices)`.
pub struct Iterate {
    pub matrices: Vec<Matrix>,
    pub slacks: Vec<Matrix>,
    pub prices: Vec<f64>,
}

impl Cone {
    pub fn size(&self) -> usize {
        self.cost.size()
    }

    /// Adds a multiple of `A(matrix)`. The matrix need not be symmetric.
    pub fn apply(&self, matrix: &Matrix, factor: f64, sums: &mut [f64]) {
        for &Entry { i, j, ref terms } in &self.entries {
            let value = factor * if i == j { matrix[i][i] } else { matrix[i][j] + matrix[j][i] };
            terms.iter().for_each(|&(row, coefficient)| sums[row] += coefficient * value);
        }
    }

    /// `Aᵀ(prices)`.
    pub fn adjoint(&self, prices: &[f64]) -> Matrix {
        let mut matrix = Matrix::zero(self.size());
        for &Entry { i, j, ref terms } in &self.entries {
            let value = terms.iter().map(|&(row, coefficient)| coefficient * prices[row]).sum();
            (matrix[i][j], matrix[j][i]) = (value, value);
        }
        matrix
    }

    pub fn term_count(&self) -> usize {
        self.entries.iter().map(|entry| entry.terms.len()).sum()
    }

    /// Adds `tr(A_r X A_s Z)` for each pair of constraints.
    fn add_schur(&self, x: &Matrix, z: &Matrix, schur: &mut Matrix, budget: &Budget) -> Result<(), Stop> {
        let mut by_row: Vec<(usize, usize, usize, f64)> = Vec::new();
        for &Entry { i, j, ref terms } in &self.entries {
            by_row.extend(terms.iter().map(|&(row, coefficient)| (row, i, j, coefficient)));
        }
        by_row.sort_unstable_by_key(|term| term.0);
        let size = self.size();
        let (mut half, mut whole, mut is_touched) = (Matrix::zero(size), Matrix::zero(size), vec![false; size]);
        for terms in by_row.chunk_by(|a, b| a.0 == b.0) {
            for &(_, i, j, coefficient) in terms {
                add_multiple(&mut half[i], coefficient, &z[j]);
                if i != j {
                    add_multiple(&mut half[j], coefficient, &z[i]);
                }
                (is_touched[i], is_touched[j]) = (true, true);
            }
            whole.clear();
            for at in (0..size).filter(|&at| std::mem::take(&mut is_touched[at])) {
                (0..size).for_each(|row| add_multiple(&mut whole[row], x[at][row], &half[at]));
                half[at].fill(0.0);
            }
            self.apply(&whole, 1.0, &mut schur[terms[0].0]);
            budget.poll()?;
        }
        Ok(())
    }
}

impl Sdp {
    /// The work of one step.
    pub fn step_work(&self) -> u64 {
        let rows = self.target.len();
        let of_cone = |cone: &Cone| {
            let (size, terms) = (cone.size(), cone.term_count());
            let used = rows.min(terms);
            let dense = (2 * terms).min(used * size) * size * (size + 8) + 15 * size.pow(3);
            300 + dense / FLOPS + (used + 30) * (terms + cone.entries.len()) / 12
        };
        (rows * rows * (rows / 6 + 20) / FLOPS + self.cones.iter().map(of_cone).sum::<usize>()) as u64
    }

    /// Multiples of the identity, which are on the central path of some program near this one.
    pub fn start(&self, primal: f64, dual: f64) -> Iterate {
        let scalars = |value: f64| self.cones.iter().map(|cone| Matrix::scalar(cone.size(), value)).collect();
        Iterate { matrices: scalars(primal), slacks: scalars(dual), prices: vec![0.0; self.target.len()] }
    }

    /// `target - A(X)`.
    pub fn residual(&self, matrices: &[Matrix]) -> Vec<f64> {
        let mut residual = self.target.clone();
        self.cones.iter().zip(matrices).for_each(|(cone, matrix)| cone.apply(matrix, -1.0, &mut residual));
        residual
    }

    pub fn infeasibility(&self, point: &Iterate) -> f64 {
        max_norm(&self.residual(&point.matrices))
    }

    /// The next iterate, or `None` if no more progress is to be had.
    pub fn step(&self, point: &Iterate, budget: &Budget) -> Result<Option<Iterate>, Stop> {
        budget.spend(self.step_work())?;
        let inverses = point.slacks.iter().map(|slack| Some(slack.clone().cholesky()?.inverse()));
        let Some(inverses) = inverses.collect::<Option<Vec<Matrix>>>() else { return Ok(None) };
        let mut schur = Matrix::zero(self.target.len());
        for ((cone, x), z) in self.cones.iter().zip(&point.matrices).zip(&inverses) {
            cone.add_schur(x, z, &mut schur, budget)?;
        }
        let newton = Newton { sdp: self, point, schur: schur.lenient_cholesky(), inverses };

        let predictor = newton.direction(point.matrices.iter().map(|x| Matrix::zero(x.size())).collect());
        let gap = point.gap();
        let shrinkage = (point.moved(&predictor, point.reach(&predictor)).gap() / gap).clamp(0.0, 1.0);
        let centre = shrinkage.powi(2).max(1e-3) * gap / self.cones.iter().map(Cone::size).sum::<usize>() as f64;
        let aims = predictor.matrices.iter().zip(&predictor.slacks).zip(&newton.inverses);
        let aims = aims.map(|((dx, ds), z)| Matrix::scalar(z.size(), centre).plus(-1.0, &dx.times(ds)).times(z));
        let corrector = newton.direction(aims.collect());
        let lengths = point.reach(&corrector);
        Ok((lengths[0].max(lengths[1]) > MIN_STEP).then(|| point.moved(&corrector, lengths)))
    }
}

/// The linearised conditions of optimality at a point.
struct Newton<'a> {
    sdp: &'a Sdp,
    point: &'a Iterate,
    schur: Cholesky,
    /// Of the slacks.
    inverses: Vec<Matrix>,
}

impl Newton<'_> {
    /// The move that would make both sides feasible, with `X + dX + X dS S⁻¹ = aim`.
    fn direction(&self, aims: Vec<Matrix>) -> Iterate {
        let Newton { sdp, point, .. } = self;
        let (mut ends, mut slacks, mut prices) = (aims, Vec::new(), vec![0.0; sdp.target.len()]);
        for (at, cone) in sdp.cones.iter().enumerate() {
            slacks.push(cone.cost.clone().plus(-1.0, &point.slacks[at]).plus(-1.0, &cone.adjoint(&point.prices)));
            ends[at] = ends[at].clone().plus(-1.0, &point.matrices[at].times(&slacks[at]).times(&self.inverses[at]));
        }
        // The second round is iterative refinement, which keeps the constraints met near the boundary.
        for _ in 0..2 {
            let mut change = sdp.residual(&ends);
            self.schur.solve(&mut change);
            add_multiple(&mut prices, 1.0, &change);
            for (at, cone) in sdp.cones.iter().enumerate() {
                let shift = cone.adjoint(&change);
                ends[at] = ends[at].clone().plus(1.0, &point.matrices[at].times(&shift).times(&self.inverses[at]));
                slacks[at] = slacks[at].clone().plus(-1.0, &shift);
            }
        }
        let matrices = ends.iter().zip(&point.matrices).map(|(end, x)| end.symmetric_part().plus(-1.0, x)).collect();
        Iterate { matrices, slacks, prices }
    }
}

impl Iterate {
    /// `X • S`. Where both sides are feasible, it is the difference of their objectives.
    pub fn gap(&self) -> f64 {
        self.matrices.iter().zip(&self.slacks).map(|(x, s)| dot(x.entries(), s.entries())).sum()
    }

    /// The lengths of the primal and the dual step, up to 1, that stay well inside the cones.
    fn reach(&self, direction: &Iterate) -> [f64; 2] {
        [(&self.matrices, &direction.matrices), (&self.slacks, &direction.slacks)].map(|(starts, moves)| {
            let mut length = 1.0;
            for (start, change) in starts.iter().zip(moves) {
                while length > 0.0 && start.clone().plus(length / DAMPING, change).cholesky().is_none() {
                    length = if length < MIN_STEP { 0.0 } else { length * if length > 0.7 { 0.91 } else { 0.8 } };
                }
            }
            length
        })
    }

    fn moved(&self, direction: &Iterate, [primal, dual]: [f64; 2]) -> Iterate {
        let along = |starts: &[Matrix], length: f64, moves: &[Matrix]| {
            starts.iter().zip(moves).map(|(start, change)| start.clone().plus(length, change)).collect()
        };
        let mut prices = self.prices.clone();
        add_multiple(&mut prices, dual, &direction.prices);
        let matrices = along(&self.matrices, primal, &direction.matrices);
        Iterate { matrices, slacks: along(&self.slacks, dual, &direction.slacks), prices }
    }
}
