//! Solves a program by looking for its most definite solution. If even that is singular, all solutions lie on one face
//! of the cone, and the search goes on in bases that span it (facial reduction, after Borwein and Wolkowicz).

use super::numeric::Numeric;
use super::program::Program;
use super::round::{self, ERRORS, short_fraction};
use super::sdp::{Cone, Entry, Sdp};
use crate::audit::squares::{Certificate, Fact};
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::num::Int;
use crate::num::matrix::{Matrix, dot, gauss_jordan, max_norm};
use crate::poly::{Poly, Ratio};

pub const MAX_STEPS: usize = 45;
const MAX_REDUCTIONS: usize = 6;
/// A least eigenvalue that is no further from zero cannot be told from it.
const RESOLUTION: f64 = 1e-11;
/// An eigenvalue of a singular solution that is smaller, against the largest entry, is taken for zero.
const NEGLIGIBLE: f64 = 3e-5;

pub enum Finding {
    Refutation(Certificate),
    /// The most definite solution is singular.
    Boundary(Vec<Matrix>),
    /// There is no solution, as far as floats can tell.
    Nothing,
}

/// `Boundary` tells that there seem to be solutions, but that none was found exactly.
pub fn refute(facts: &[Fact], first: &Program, budget: &Budget, stats: &mut Stats) -> Result<Finding, Stop> {
    let (mut reduced, mut finding) = (None, Finding::Nothing);
    for _ in 0..MAX_REDUCTIONS {
        let program = reduced.as_ref().unwrap_or(first);
        if !program.is_promising() {
            break;
        }
        stats.add("squares-programs", 1);
        let mut numeric = Numeric::new(program, false, budget)?;
        let matrices = match most_definite(facts, program, &mut numeric, budget)? {
            Finding::Boundary(matrices) => matrices,
            Finding::Nothing => break,
            refutation => return Ok(refutation),
        };
        let constant = |block: &usize| *matrices[*block].entries().last().expect("a block has a basis");
        let strict = (0..matrices.len()).filter(|&block| program.blocks[block].is_strict() && constant(&block) > 1e-7);
        // A lone scalar is likely to multiply the fact that is to be denied, and so to set the scale of the others.
        let rank = |block: &usize| (matrices[*block].size() == 1, constant(block));
        let Some(unit) = strict.max_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))
        else {
            break;
        };
        if let Some(certificate) = round::singular(facts, program, &numeric, &matrices, unit, budget)? {
            return Ok(Finding::Refutation(certificate));
        }
        let bases: Vec<Vec<Poly>> = (0..matrices.len()).map(|at| range(program, &numeric, at, &matrices[at])).collect();
        finding = Finding::Boundary(matrices);
        if bases.iter().zip(&program.blocks).all(|(basis, block)| basis.len() == block.basis.len()) {
            break;
        }
        stats.add("squares-facial-reductions", 1);
        reduced = Some(program.with_bases(bases, budget)?.pruned(budget)?);
    }
    Ok(finding)
}

/// Maximises the least eigenvalue `1 - s` of the solutions `Y + (1 - s) I` whose mean eigenvalue is 1. With `Y` and `s`
/// as unknowns this has interior points on both sides, whatever the program.
fn most_definite(facts: &[Fact], program: &Program, numeric: &mut Numeric, budget: &Budget) -> Result<Finding, Stop> {
    let mut sdp = std::mem::replace(&mut numeric.sdp, Sdp { cones: Vec::new(), target: Vec::new() });
    let (trace, order) = (sdp.target.len(), sdp.cones.iter().map(Cone::size).sum::<usize>() as f64);
    sdp.target = sdp.residual(&sdp.start(1.0, 1.0).matrices);
    let mut terms: Vec<(usize, f64)> = sdp.target.iter().copied().enumerate().filter(|term| term.1 != 0.0).collect();
    terms.push((trace, -1.0));
    sdp.target.push(0.0);
    let diagonal = sdp.cones.iter_mut().flat_map(|cone| &mut cone.entries).filter(|entry| entry.i == entry.j);
    diagonal.for_each(|entry| entry.terms.push((trace, 1.0 / order)));
    sdp.cones.push(Cone { entries: vec![Entry { i: 0, j: 0, terms }], cost: Matrix::scalar(1, 1.0) });

    // The dual side starts feasible, and so its objective always bounds the least eigenvalue.
    let mut point = sdp.start(1.0, 1.0 / (order + 1.0));
    point.prices[trace] = -order / (order + 1.0);
    let (mut best, mut tries) = (None, 0);
    for _ in 0..MAX_STEPS {
        let Some(next) = sdp.step(&point, budget)? else { break };
        point = next;
        let (least, most) = (1.0 - point.matrices[program.blocks.len()][0][0], 1.0 - dot(&sdp.target, &point.prices));
        let (error, gap) = (sdp.infeasibility(&point), point.gap());
        log::trace!("the least eigenvalue is from {least:e} to {most:e}, with an error of {error:e}");
        let matrices: Vec<Matrix> =
            point.matrices[..program.blocks.len()].iter().map(|y| y.clone().shifted(least)).collect();
        if most < -1e3 * RESOLUTION || tries == 3 {
            return Ok(Finding::Nothing);
        }
        if least > RESOLUTION.max(if tries == 0 { 10.0 } else { 1e3 } * error) {
            tries += 1;
            if let Some(certificate) = round::definite(facts, program, numeric, &matrices, budget)? {
                return Ok(Finding::Refutation(certificate));
            }
        }
        let distance = gap.max(error);
        match best {
            Some((closest, _)) if distance > closest && closest < 1e-6 => break,
            _ => best = Some((distance, matrices)),
        }
        if distance < RESOLUTION {
            break;
        }
    }
    Ok(best.filter(|best| best.0 < 1e-6).map_or(Finding::Nothing, |best| Finding::Boundary(best.1)))
}

/// A basis of the range of a block's matrix, if it seems to have one with short fractions. Otherwise the elements of
/// the present basis that the matrix uses at all.
fn range(program: &Program, numeric: &Numeric, block: usize, matrix: &Matrix) -> Vec<Poly> {
    let (basis, exponents, size) = (&program.blocks[block].basis, numeric.basis_exponents(block), matrix.size());
    let scale = max_norm(matrix.entries()).max(1.0);
    let mut rows: Vec<Vec<f64>> = (0..size).map(|row| matrix[row].to_vec()).collect();
    let pivots = gauss_jordan(&mut rows, size, NEGLIGIBLE * scale);
    // The largest pivots lose the fewest digits. But the kernel often holds the monomials' values at a zero, and those
    // are shortest if the pivots are of high degree.
    for bias in [0, 3] {
        let shifts: Vec<i64> = basis.iter().map(|element| bias * i64::from(element.total_degree())).collect();
        let biased = |&(row, _): &(usize, usize)| {
            rows[row].iter().zip(&shifts).map(|(entry, &shift)| entry * Int::ONE.to_scaled(shift)).collect()
        };
        let mut rows: Vec<Vec<f64>> = pivots.iter().map(biased).collect();
        let mut pivots = gauss_jordan(&mut rows, size, 0.0);
        pivots.sort_unstable_by_key(|pivot| pivot.1);
        let element = |&(row, pivot): &(usize, usize), error: f64| {
            let mut sum = Ratio::from(Poly::ZERO);
            for (at, entry) in rows[row].iter().enumerate() {
                let unit = Int::ONE.to_scaled(exponents[pivot] - exponents[at]);
                let value = entry * unit * Int::ONE.to_scaled(shifts[pivot] - shifts[at]);
                let fraction = short_fraction(value, error * unit.max(value.abs()))?;
                if !fraction.is_zero() {
                    sum = sum.minus(&Ratio::from(basis[at].clone()).scaled(&fraction));
                }
            }
            Some(sum.poly.normalized())
        };
        let found = ERRORS.into_iter().find_map(|error| pivots.iter().map(|pivot| element(pivot, error)).collect());
        if let Some(found) = found {
            return found;
        }
    }
    (0..size).filter(|&at| matrix[at][at] > NEGLIGIBLE.powf(1.5) * scale).map(|at| basis[at].clone()).collect()
}
