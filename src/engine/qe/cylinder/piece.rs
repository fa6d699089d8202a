//! One interval of a line above the sample, and the projection that extends it to a cell.

use crate::base::budget::{Budget, Stop};
use crate::nra_cell::feasible::{Cut, Interval};
use crate::nra_cell::{Cell, CellApprox, Invariant, Level, PolyId, Sample};
use crate::poly::Var;

pub type Kept = Vec<(PolyId, Invariant)>;

/// What holds above the sample, and on each connected cell around it on which the kept polynomials are invariant.
#[derive(Clone)]
pub struct Verdict {
    /// A truth value or a number of solutions.
    pub value: u64,
    pub kept: Kept,
    /// Whether weak inequalities alone give the value, so that it holds on the border of the cell too.
    pub closed: bool,
}

pub struct Piece {
    /// The lower and the upper. A missing one is infinite.
    ends: [Option<Cut>; 2],
    pub level: Level,
    /// Its kept polynomials are those of the lower levels.
    pub verdict: Verdict,
}

/// A cell in which the polynomials are kept, and nothing is projected yet.
fn cell<'a>(sample: &'a mut Sample, kept: &[(PolyId, Invariant)], budget: &'a Budget) -> Result<Cell<'a>, Stop> {
    budget.spend(30 + 20 * kept.len() as u64)?;
    let mut cell = Cell::new(sample, CellApprox::Off, 0, budget);
    kept.iter().try_for_each(|&(poly, invariant)| cell.keep(poly, invariant))?;
    Ok(cell)
}

impl Piece {
    /// The interval around the value of `var`, the last variable assigned, on which the verdict holds.
    pub fn around(sample: &mut Sample, var: Var, mut verdict: Verdict, budget: &Budget) -> Result<Piece, Stop> {
        let mut cell = cell(sample, &verdict.kept, budget)?;
        let level = cell.level(cell.sample.order().len() - 1)?;
        verdict.kept = cell.kept().filter(|kept| cell.degree(kept.0, var) == 0).collect();
        let has_ends = level.is_section || verdict.closed;
        let ends = [false, true].map(|is_upper| {
            let bound = level.ends[usize::from(is_upper)].as_ref()?;
            Some(Cut::beside(bound.root.clone(), bound.poly, is_upper == has_ends))
        });
        Ok(Piece { ends, level, verdict })
    }

    pub fn interval(&self) -> Interval<'_> {
        (self.ends[0].as_ref(), self.ends[1].as_ref())
    }

    /// The polynomials at the upper end of this piece, and at the lower end of the next in a covering.
    pub fn seam(&self, next: &Piece) -> [PolyId; 2] {
        [&self.ends[1], &next.ends[0]].map(|end| end.as_ref().expect("only the outer ends are infinite").poly)
    }
}

/// What must be invariant below for these pieces of the line of `var` to persist, each meeting the next.
pub fn project(sample: &mut Sample, var: Var, pieces: &[Piece], budget: &Budget) -> Result<Kept, Stop> {
    let kept: Vec<_> = pieces.iter().flat_map(|piece| piece.verdict.kept.iter().copied()).collect();
    let mut cell = cell(sample, &kept, budget)?;
    for Piece { level, .. } in pieces {
        let pairs: usize = level.ends.iter().flatten().map(|bound| bound.beyond.len()).sum();
        budget.spend(30 * (level.delineable.len() + pairs) as u64)?;
        cell.project(level, var)?;
    }
    for pair in pieces.windows(2) {
        let [upper, lower] = pair[0].seam(&pair[1]);
        cell.keep_apart(upper, lower, var)?;
    }
    Ok(cell.kept().collect())
}
