//! The covering of one line by pieces: where to sample next, and which pieces suffice in the end.

use super::piece::{Cut, Piece};
use crate::base::budget::{Budget, Stop};
use crate::nra_cell::PolyId;
use crate::num::{Int, Rational};
use crate::poly::{RealRoot, between};

pub struct Cover {
    pieces: Vec<Piece>,
    /// What no piece covers yet.
    gaps: Vec<[Cut; 2]>,
}

impl Cover {
    pub fn new() -> Cover {
        Cover { pieces: Vec::new(), gaps: vec![[Cut::End(-1), Cut::End(1)]] }
    }

    /// A point in a gap, with a polynomial that it is a root of. Roots come last, since pieces around the cheap
    /// rational points may cover them.
    pub fn next_point(&self, budget: &Budget) -> Result<Option<(RealRoot, Option<PolyId>)>, Stop> {
        for [low, high] in &self.gaps {
            let inner: Rational = match (low.root(), high.root()) {
                (None, None) => Rational::ZERO,
                (Some(low), None) => (low.floor_scaled(0, budget)? + Int::ONE).max(Int::ZERO).into(),
                (None, Some(high)) => (high.floor_scaled(0, budget)? - Int::ONE).min(Int::ZERO).into(),
                (Some(low), Some(high)) if low.compare(high, budget)?.is_eq() => continue,
                (Some(low), Some(high)) => between(low, high, budget)?,
            };
            return Ok(Some((inner.into(), None)));
        }
        Ok(self.gaps.first().and_then(|[low, _]| Some((low.root()?.clone(), low.poly()))))
    }

    pub fn add(&mut self, piece: Piece, budget: &Budget) -> Result<(), Stop> {
        let [start, end] = &piece.ends;
        for [low, high] in std::mem::take(&mut self.gaps) {
            if high.compare(start, budget)?.is_le() || low.compare(end, budget)?.is_ge() {
                self.gaps.push([low, high]);
                continue;
            }
            if low.compare(start, budget)?.is_lt() {
                self.gaps.push([low, start.clone()]);
            }
            if high.compare(end, budget)?.is_gt() {
                self.gaps.push([end.clone(), high]);
            }
        }
        self.pieces.push(piece);
        Ok(())
    }

    /// As few pieces as cover the line, from left to right.
    pub fn chain(self, budget: &Budget) -> Result<Vec<Piece>, Stop> {
        let mut rest = self.pieces;
        let (mut chain, mut reached) = (Vec::new(), Cut::End(-1));
        while !matches!(reached, Cut::End(1)) {
            let mut best = None;
            let mut furthest = &reached;
            for (at, Piece { ends: [start, end], .. }) in rest.iter().enumerate() {
                if start.compare(&reached, budget)?.is_le() && end.compare(furthest, budget)?.is_gt() {
                    (best, furthest) = (Some(at), end);
                }
            }
            let next = rest.swap_remove(best.ok_or(Stop::Incomplete("internal error: a covering has a gap"))?);
            reached = next.ends[1].clone();
            chain.push(next);
        }
        Ok(chain)
    }
}
