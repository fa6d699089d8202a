//! Gram matrices as `R Rᵀ`, with `R` found by descent on the squared residual (Burer and Monteiro, 2003).
//!
//! A step is linear in the number of monomials, where one of the interior point method is cubic. And with few columns
//! in `R` it finds a sum of few squares, which may be the only rational point of a face that is irrational.

use fastrand::Rng;

use super::numeric::Numeric;
use super::program::Program;
use super::round;
use super::sdp::{FLOPS, Sdp};
use crate::audit::squares::{Certificate, Fact};
use crate::base::budget::{Budget, Stop};
use crate::num::lbfgs::{Lbfgs, Sample};
use crate::num::matrix::{Matrix, add_multiple, dot};

/// The least eigenvalues that are aimed at in turn.
const MARGINS: [f64; 5] = [3e-2, 4e-3, 5e-4, 3e-5, 1e-6];
/// A run ends when so many steps fail to take this share off the squared residual.
const PATIENCE: (usize, f64) = (25, 0.4);
const LOW_RANK_PATIENCE: (usize, f64) = (60, 0.3);
const MAX_RANK: usize = 16;
/// For each rank, since descent can end in a local minimum.
const STARTS: usize = 3;

/// The unknowns are the rows of each block's `R`, one after another. The anchor's matrix is fixed at 1.
struct Factored<'a> {
    sdp: &'a Sdp,
    anchor: usize,
    max_rank: usize,
    /// What is added along each diagonal.
    margin: f64,
}

/// The block that is fixed to set the scale: the scalar with the longest product.
pub fn anchor(program: &Program) -> Option<usize> {
    let scalars = program.blocks.iter().enumerate().filter(|it| it.1.basis.len() == 1 && it.1.factors.len() == 1);
    scalars.max_by_key(|it| it.1.product.terms().len()).map(|it| it.0)
}

/// A rough figure for a step at full rank.
pub fn step_work(program: &Program) -> u64 {
    let dense: usize = program.blocks.iter().map(|it| it.basis.len().pow(2) * (it.basis.len() + 40)).sum();
    (2 * dense / FLOPS + program.cells.iter().map(|cell| cell.column.len()).sum::<usize>() / 3) as u64
}

/// Looks for matrices that are definite by a margin.
pub fn definite(facts: &[Fact], program: &Program, budget: &Budget) -> Result<Option<Certificate>, Stop> {
    let Some(anchor) = anchor(program) else { return Ok(None) };
    let numeric = Numeric::new(program, false, budget)?;
    let mut factored = Factored { sdp: &numeric.sdp, anchor, max_rank: usize::MAX, margin: 0.0 };
    let (mut point, mut before) = (factored.start(&mut Rng::with_seed(0)), f64::INFINITY);
    for margin in MARGINS {
        factored.margin = margin;
        // The residual goes to distinct entries, so its length bounds the change of the eigenvalues.
        let end = factored.minimize(point, margin / 2.0, PATIENCE, budget)?;
        if end.value.sqrt() <= margin / 2.0
            && let Some(certificate) = round::definite(facts, program, &numeric, &end.detail, budget)?
        {
            return Ok(Some(certificate));
        }
        // If the margin is not what stands in the way, a smaller one gains nothing.
        if end.value > 0.5 * std::mem::replace(&mut before, end.value) {
            break;
        }
        point = end.point;
    }
    Ok(None)
}

/// Looks for as few squares as possible.
pub fn of_low_rank(facts: &[Fact], program: &Program, budget: &Budget) -> Result<Option<Certificate>, Stop> {
    let Some(anchor) = anchor(program) else { return Ok(None) };
    let (numeric, mut random) = (Numeric::new(program, false, budget)?, Rng::with_seed(0));
    let largest = program.blocks.iter().map(|block| block.basis.len()).max().unwrap_or(0);
    for max_rank in 1..=MAX_RANK.min(largest) {
        let factored = Factored { sdp: &numeric.sdp, anchor, max_rank, margin: 0.0 };
        let mut solved = 0;
        for _ in 0..STARTS {
            let end = factored.minimize(factored.start(&mut random), 1e-13, LOW_RANK_PATIENCE, budget)?;
            solved += usize::from(end.value < 1e-22);
            if end.value < 1e-10
                && let Some(certificate) = round::singular(facts, program, &numeric, &end.detail, anchor, budget)?
            {
                return Ok(Some(certificate));
            }
        }
        // From here on the solutions are many, and a random one is not rational.
        if solved == STARTS {
            break;
        }
    }
    Ok(None)
}

impl Factored<'_> {
    fn rank(&self, block: usize) -> usize {
        if block == self.anchor { 0 } else { self.max_rank.min(self.sdp.cones[block].size()) }
    }

    /// Near a multiple of the identity where the rank allows, so that no direction starts out flat.
    fn start(&self, random: &mut Rng) -> Vec<f64> {
        let mut point = Vec::new();
        for (block, cone) in self.sdp.cones.iter().enumerate() {
            let (size, rank) = (cone.size(), self.rank(block));
            let (diagonal, spread) = if self.max_rank > size { (0.5, 0.1) } else { (0.0, 1.0) };
            let noise = |at: usize| {
                diagonal * f64::from(at / rank == at % rank) + spread * (random.f64() - 0.5) / (rank as f64).sqrt()
            };
            point.extend((0..size * rank).map(noise));
        }
        point
    }

    fn sample(&self, point: Vec<f64>, budget: &Budget) -> Result<Sample<Vec<Matrix>>, Stop> {
        let (mut matrices, mut rest, mut work) = (Vec::new(), &point[..], point.len());
        for (block, cone) in self.sdp.cones.iter().enumerate() {
            let (size, rank) = (cone.size(), self.rank(block));
            let factor = rest.split_off(..size * rank).expect("the point has every factor");
            let mut matrix = Matrix::zero(size);
            for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let entry = dot(&factor[i * rank..][..rank], &factor[j * rank..][..rank]);
                (matrix[i][j], matrix[j][i]) = (entry, entry);
            }
            matrices.push(matrix.shifted(if block == self.anchor { 1.0 } else { self.margin }));
            work += 20 + 2 * size * size * (rank + 12) / FLOPS + cone.term_count() / 3;
        }
        budget.spend(work as u64)?;
        let residual = self.sdp.residual(&matrices);
        let (mut gradient, mut start) = (vec![0.0; point.len()], 0);
        for (block, cone) in self.sdp.cones.iter().enumerate().filter(|it| it.0 != self.anchor) {
            let (slopes, rank) = (cone.adjoint(&residual), self.rank(block));
            let range = start..start + cone.size() * rank;
            start = range.end;
            for (i, row) in gradient[range.clone()].chunks_exact_mut(rank).enumerate() {
                let others = point[range.clone()].chunks_exact(rank).zip(&slopes[i]);
                others.for_each(|(other, slope)| add_multiple(row, -4.0 * slope, other));
            }
        }
        Ok(Sample { point, value: dot(&residual, &residual), gradient, detail: matrices })
    }

    /// Until the residual is as short as `aim`, or stops shrinking.
    fn minimize(
        &self,
        start: Vec<f64>,
        aim: f64,
        (patience, gain): (usize, f64),
        budget: &Budget,
    ) -> Result<Sample<Vec<Matrix>>, Stop> {
        let mut search = Lbfgs::new(self.sample(start, budget)?);
        let mut milestone = search.here.value;
        for step in 1.. {
            let value = search.here.value;
            let has_stalled = step % patience == 0 && value > (1.0 - gain) * std::mem::replace(&mut milestone, value);
            if value <= aim * aim || has_stalled || !search.step(|point| self.sample(point, budget))? {
                log::trace!(
                    "rank {} with margin {} leaves {:e} after {step} steps",
                    self.max_rank,
                    self.margin,
                    value.sqrt()
                );
                break;
            }
        }
        Ok(search.here)
    }
}
