//! One form of certificate, and the methods that look for it.

use super::face::{self, Finding};
use super::numeric::Numeric;
use super::program::Program;
use super::sdp::FLOPS;
use super::{factored, ideal};
use crate::audit::squares::{Certificate, Fact};
use crate::base::budget::{Budget, MILLISECOND, Stop, attempt};
use crate::base::stats::Stats;

/// The Schur complement of a program with so many rows takes 100 MB.
const MAX_ROWS: usize = 3500;
/// A method is started once the slice covers the least work that it needs. It may then take this many times that,
/// since what it leaves unfinished is lost.
const OVERDRAFT: u64 = 40;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Method {
    Ideal,
    /// With products of up to so many inequalities.
    Squares {
        depth: usize,
    },
}

/// A form of certificate.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Level {
    /// The facts that it may use, in rising order.
    pub places: Vec<usize>,
    pub degree: u32,
    pub method: Method,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Definite,
    InteriorPoint,
    LowRank,
}

/// A program that waits for a larger slice.
pub struct Parked {
    program: Program,
    /// What is left to try, from the end, each with the least work that it needs.
    stages: Vec<(Stage, u64)>,
}

impl Level {
    /// A certificate that has passed the check. `Stop::Work` asks for a larger slice.
    pub fn refute(
        &self,
        facts: &[Fact],
        parked: &mut Option<Parked>,
        budget: &Budget,
        stats: &mut Stats,
    ) -> Result<Option<Certificate>, Stop> {
        let Method::Squares { depth } = self.method else {
            let found = declined(ideal::refute(facts, &self.places, self.degree, budget))?;
            let Some(certificate) = found.flatten() else { return Ok(None) };
            return Ok(certificate.refutes(facts, &budget.unsliced())?.then_some(certificate));
        };
        if parked.is_none() {
            let program = Program::new(facts, &self.places, self.degree, depth, budget);
            let program = declined(program.and_then(|program| program.pruned(budget)))?;
            *parked = program.filter(Program::is_promising).map(|program| Parked { stages: stages(&program), program });
        }
        let mut found = None;
        while let Some(Parked { program, stages }) = parked.as_mut().filter(|_| found.is_none())
            && let Some((stage, work)) = stages.pop()
        {
            if work > budget.remaining() {
                stages.push((stage, work));
                return Err(Stop::Work);
            }
            let allowance = &budget.unsliced().slice(OVERDRAFT * (work + MILLISECOND / 4));
            found = match stage {
                Stage::Definite => attempt(factored::definite(facts, program, allowance))?.flatten(),
                Stage::LowRank => attempt(factored::of_low_rank(facts, program, allowance))?.flatten(),
                Stage::InteriorPoint => match attempt(face::refute(facts, program, allowance, stats))? {
                    Some(Finding::Refutation(certificate)) => Some(certificate),
                    Some(Finding::Nothing) => break,
                    Some(Finding::Boundary(_)) | None => None,
                },
            };
        }
        *parked = None;
        Ok(found)
    }
}

/// Turns "this form is too large" into `None`.
fn declined<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    if let Err(Stop::Incomplete(_)) = result { Ok(None) } else { result.map(Some) }
}

/// The interior point method is the surest, so descent goes before it only where that is far cheaper.
fn stages(program: &Program) -> Vec<(Stage, u64)> {
    let (surest, start) = (interior_point_work(program), Numeric::work(program));
    let (step, mut stages) = (factored::step_work(program), Vec::new());
    if program.rows.count() + program.multiples.len() <= MAX_ROWS {
        stages.push((Stage::InteriorPoint, surest));
    } else if !program.multiples.is_empty() {
        return stages;
    }
    if factored::anchor(program).is_some() {
        let (definite, low_rank) = (start + 40 * step, 300 * step);
        // Equations let the squares vary, so that those of a descent are not rational.
        if program.multiples.is_empty() {
            stages.insert(if surest > 2 * low_rank { stages.len() } else { 0 }, (Stage::LowRank, low_rank));
        }
        stages.extend((surest > 2 * definite).then_some((Stage::Definite, definite)));
    }
    stages
}

/// A rough figure for the few steps that an easy program takes.
pub fn interior_point_work(program: &Program) -> u64 {
    let rows = program.rows.count().saturating_sub(program.multiples.len()).max(program.rows.count() / 4);
    let terms: usize = program.cells.iter().map(|cell| cell.column.len()).sum();
    Numeric::work(program) + 3 * (rows.pow(3) / 6 / FLOPS + rows * terms / 3 + 300 * program.blocks.len()) as u64
}
