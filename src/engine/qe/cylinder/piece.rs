//! One interval of a line above the sample, and the projection that extends it to a cell.
//!
//! This is the levelwise projection of `nra_cell`, one level at a time. It is put off until the interval is known
//! to be needed.

use std::cmp::Ordering;

use crate::HashSet;
use crate::base::budget::{Budget, Stop};
use crate::nra_cell::{Cell, CellApprox, Derived, Invariant, PolyId, Sample};
use crate::poly::{RealRoot, Var};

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

/// A place between the points of a line.
#[derive(Clone)]
pub enum Cut {
    /// The infinite end on this side.
    End(i8),
    /// Just to one side of a root of a polynomial.
    Beside(i8, RealRoot, PolyId),
}

impl Cut {
    pub fn compare(&self, other: &Cut, budget: &Budget) -> Result<Ordering, Stop> {
        budget.spend(3)?;
        Ok(match (self, other) {
            (Cut::End(a), Cut::End(b)) => a.cmp(b),
            (Cut::End(side), _) => side.cmp(&0),
            (_, Cut::End(side)) => 0.cmp(side),
            (Cut::Beside(a, root, _), Cut::Beside(b, other, _)) => root.compare(other, budget)?.then(a.cmp(b)),
        })
    }

    pub fn root(&self) -> Option<&RealRoot> {
        if let Cut::Beside(_, root, _) = self { Some(root) } else { None }
    }

    pub fn poly(&self) -> Option<PolyId> {
        if let Cut::Beside(_, _, poly) = self { Some(*poly) } else { None }
    }
}

pub struct Piece {
    pub ends: [Cut; 2],
    pub is_section: bool,
    /// Its kept polynomials are those of the lower levels.
    pub verdict: Verdict,
    delineable: Vec<PolyId>,
    apart: Vec<(PolyId, PolyId)>,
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
        let (vanishing, others) = sort_out(&mut cell, var)?;
        verdict.kept = cell.kept().filter(|kept| cell.degree(kept.0, var) == 0).collect();
        let ends = [Cut::End(-1), Cut::End(1)];
        let mut piece = Piece { ends, is_section: false, verdict, delineable: Vec::new(), apart: Vec::new() };
        let value = cell.sample.value(var).as_root().clone();
        if let Some(defining) = vanishing.iter().map(|kept| kept.0).min_by_key(|&poly| cell.cost(poly, var)) {
            // The section's polynomial is an equational constraint: the others need no discriminants for their signs.
            let needs_roots = |kept: &&(PolyId, Invariant)| kept.0 == defining || kept.1 == Invariant::Order;
            piece.delineable.extend(vanishing.iter().filter(needs_roots).map(|kept| kept.0));
            piece.apart.extend(vanishing.iter().map(|kept| kept.0).chain(others).map(|poly| (defining, poly)));
            (piece.ends, piece.is_section) = ([-1, 1].map(|side| Cut::Beside(side, value.clone(), defining)), true);
        } else {
            piece.bound_sector(&mut cell, others, var, &value)?;
        }
        Ok(piece)
    }

    fn bound_sector(
        &mut self,
        cell: &mut Cell,
        mut polys: Vec<PolyId>,
        var: Var,
        value: &RealRoot,
    ) -> Result<(), Stop> {
        polys.sort_by_key(|&poly| cell.cost(poly, var));
        let mut sides = [Vec::new(), Vec::new()];
        for &poly in &polys {
            let line = cell.sample.line(poly, var, cell.budget)?;
            let below = line.locate(value, cell.budget)?.0;
            for (end, index, inward) in [(0, below.wrapping_sub(1), 1), (1, below, -1)] {
                let Some(root) = line.roots.get(index) else { continue };
                let cut = Cut::Beside(if self.verdict.closed { -inward } else { inward }, root.clone(), poly);
                if cut.compare(&self.ends[end], cell.budget)? as i8 == inward {
                    self.ends[end] = cut;
                }
                sides[end].push(poly);
            }
        }
        for (end, side) in self.ends.iter().zip(sides) {
            self.apart.extend(side.into_iter().filter_map(|poly| Some((end.poly()?, poly))));
        }
        self.apart.extend(self.ends[0].poly().zip(self.ends[1].poly()));
        self.delineable = polys;
        Ok(())
    }
}

/// The polynomials of this level that vanish at the sample, and the others. One that vanishes on the whole line
/// gives way to its coefficients and derivatives. In a sector, one that loses its leading term gives way to the rest.
fn sort_out(cell: &mut Cell, var: Var) -> Result<(Kept, Vec<PolyId>), Stop> {
    let (mut vanishing, mut others, mut seen) = (Vec::new(), Vec::new(), HashSet::default());
    loop {
        let new: Vec<_> = cell.kept().filter(|kept| cell.degree(kept.0, var) > 0 && seen.insert(kept.0)).collect();
        for &(poly, invariant) in &new {
            if cell.sign(poly)? != 0 {
                others.push(poly);
            } else if cell.effective(poly, var).map(|rest| cell.degree(rest, var))? > 0 {
                vanishing.push((poly, invariant));
            } else {
                cell.keep_nullified(poly, var)?;
            }
        }
        if !new.is_empty() {
            continue;
        }
        let count = others.len();
        for poly in if vanishing.is_empty() { std::mem::take(&mut others) } else { Vec::new() } {
            if cell.leading_sign(poly, var)? != 0 {
                others.push(poly);
                continue;
            }
            for how in [Derived::Leading, Derived::Reductum] {
                let part = cell.derive(poly, how, var)?;
                cell.keep(part, Invariant::Sign)?;
            }
        }
        if others.len() == count {
            return Ok((vanishing, others));
        }
    }
}

/// What must be invariant below for these pieces of the line of `var` to persist, each meeting the next.
pub fn project(sample: &mut Sample, var: Var, pieces: &[Piece], budget: &Budget) -> Result<Kept, Stop> {
    let kept: Vec<_> = pieces.iter().flat_map(|piece| piece.verdict.kept.iter().copied()).collect();
    let mut cell = cell(sample, &kept, budget)?;
    for piece in pieces {
        budget.spend(30 * (piece.delineable.len() + piece.apart.len()) as u64)?;
        piece.delineable.iter().try_for_each(|&poly| cell.keep_delineable(poly, var))?;
        piece.apart.iter().try_for_each(|&(bound, poly)| cell.keep_apart(bound, poly, var))?;
    }
    for pair in pieces.windows(2) {
        if let Some((upper, lower)) = pair[0].ends[1].poly().zip(pair[1].ends[0].poly()) {
            cell.keep_apart(upper, lower, var)?;
        }
    }
    Ok(cell.kept().collect())
}
