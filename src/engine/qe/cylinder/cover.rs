//! The covering of one line by pieces: where to sample next, and which pieces suffice in the end.

use super::piece::Piece;
use crate::base::budget::{Budget, Stop};
use crate::nra_cell::PolyId;
use crate::nra_cell::feasible::{Cut, Feasible, is_point, shortest_cover};
use crate::poly::{RealRoot, interior};

pub struct Cover {
    pieces: Vec<Piece>,
    /// What no piece covers yet.
    gaps: Feasible,
}

impl Cover {
    pub fn new() -> Cover {
        Cover { pieces: Vec::new(), gaps: Feasible::everything() }
    }

    /// A point in a gap, with a polynomial that it is a root of. Roots come last, since pieces around the cheap
    /// rational points may cover them.
    pub fn next_point(&self, budget: &Budget) -> Result<Option<(RealRoot, Option<PolyId>)>, Stop> {
        for (low, high) in self.gaps.intervals(true) {
            if !is_point((low, high), budget)? {
                return Ok(Some((interior(low.map(Cut::root), high.map(Cut::root), budget)?.into(), None)));
            }
        }
        Ok(self.gaps.intervals(true).find_map(|(low, _)| low).map(|cut| (cut.root().clone(), Some(cut.poly))))
    }

    pub fn add(&mut self, piece: Piece, budget: &Budget) -> Result<(), Stop> {
        let rest = self.gaps.narrowed(&Feasible::outside(piece.interval()), budget)?;
        self.gaps = rest.ok_or(Stop::Incomplete("internal error: a piece misses its sample"))?;
        self.pieces.push(piece);
        Ok(())
    }

    /// As few pieces as cover the line, from left to right.
    pub fn chain(self, budget: &Budget) -> Result<Vec<Piece>, Stop> {
        let chain = shortest_cover(&Vec::from_iter(self.pieces.iter().map(Piece::interval)), budget)?;
        let chain = chain.ok_or(Stop::Incomplete("internal error: a covering has a gap"))?;
        let mut pieces: Vec<Option<Piece>> = self.pieces.into_iter().map(Some).collect();
        Ok(chain.into_iter().filter_map(|index| pieces[index].take()).collect())
    }
}
