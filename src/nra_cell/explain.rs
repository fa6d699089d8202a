//! Why a variable has no value left: a few of its constraints, and a region where they leave none.
//!
//! The intervals that the constraints exclude cover the line. They go on doing so wherever each keeps its shape
//! and overlaps the next. Up to degree 2 that is a matter of a few signs, as in virtual substitution, and those
//! signs describe the region. Higher degrees need a cell.

use super::cell::Cell;
use super::constraint::Constraint;
use super::feasible::{Cut, Feasible, Interval, shortest_cover};
use super::polys::{Derived, PolyId, Polys};
use crate::base::budget::{Budget, Stop};
use crate::num::Signs;
use crate::poly::Var;

/// A constraint whose other variables are assigned, with the values that it allows.
pub type Unit<'a> = (Constraint, &'a Feasible);

/// The index of a constraint, and an interval that it excludes.
type Piece<'a> = (usize, Interval<'a>);

/// Shrinks `cell` until the units, which leave `var` no value at the sample, leave none anywhere in it.
/// Returns the indices of the units needed.
pub fn explain(cell: &mut Cell<'_>, units: &[Unit<'_>], var: Var) -> Result<Vec<usize>, Stop> {
    let cover = cheapest_cover(&cell.sample.polys, units, var, cell.budget)?;
    let mut explainer = Explainer { cell, units, var };
    let equations = cover.iter().map(|piece| piece.0).filter(|&unit| units[unit].0.is_equation());
    let mut core = match equations.min_by_key(|&unit| explainer.cost(unit)) {
        Some(equation) if cover.len() > 1 => explainer.by_equation(equation)?,
        _ => explainer.by_cover(&cover)?,
    };
    core.sort_unstable();
    core.dedup();
    Ok(core)
}

/// Excluded intervals that cover the line, from units of as low a degree as will do.
pub fn cheapest_cover<'a>(
    polys: &Polys,
    units: &[Unit<'a>],
    var: Var,
    budget: &Budget,
) -> Result<Vec<Piece<'a>>, Stop> {
    let cost = |unit: usize| cost(polys, units[unit].0, var);
    let mut costs: Vec<_> = (0..units.len()).map(cost).collect();
    costs.sort_unstable();
    costs.dedup();
    // There was a value left before the last unit came, so every cover has that one.
    let last = units.len() - 1;
    for limit in costs {
        let cheap = (0..=last).filter(|&unit| unit == last || cost(unit) <= limit);
        let pieces = cheap.flat_map(|unit| units[unit].1.intervals(false).map(move |it| (unit, it)));
        let (owners, intervals): (Vec<usize>, Vec<Interval<'a>>) = pieces.unzip();
        if let Some(cover) = shortest_cover(&intervals, budget)? {
            return Ok(cover.into_iter().map(|index| (owners[index], intervals[index])).collect());
        }
    }
    Err(Stop::Incomplete("internal error: no conflict to explain"))
}

fn cost(polys: &Polys, constraint: Constraint, var: Var) -> (u32, bool) {
    (polys.degree(constraint.subject.poly, var), constraint.subject.root.is_some())
}

struct Explainer<'a, 'b> {
    cell: &'a mut Cell<'b>,
    units: &'a [Unit<'a>],
    var: Var,
}

impl Explainer<'_, '_> {
    fn poly(&self, unit: usize) -> PolyId {
        self.units[unit].0.subject.poly
    }

    fn degree(&self, poly: PolyId) -> u32 {
        self.cell.degree(poly, self.var)
    }

    fn cost(&self, unit: usize) -> (u32, bool) {
        cost(&self.cell.sample.polys, self.units[unit].0, self.var)
    }

    fn derive(&mut self, poly: PolyId, how: Derived) -> Result<PolyId, Stop> {
        self.cell.derive(poly, how, self.var)
    }

    fn by_cover(&mut self, cover: &[Piece<'_>]) -> Result<Vec<usize>, Stop> {
        let shapes = cover.iter().map(|piece| self.fix_shape(piece.0)).collect::<Result<Vec<_>, _>>()?;
        for (pair, shapes) in cover.windows(2).zip(shapes.windows(2)) {
            let [(left, (_, end)), (right, (start, _))] = [pair[0], pair[1]].map(|(unit, it)| (self.poly(unit), it));
            match (shapes[0].zip(end), shapes[1].zip(start)) {
                _ if left == right => {}
                (Some((left, end)), Some((right, start))) => self.fix_overlap(left, end, right, start)?,
                _ => self.keep_order(left, right)?,
            }
        }
        Ok(cover.iter().map(|piece| piece.0).collect())
    }

    /// Only the roots of an equation matter, and at each of those only the sign of one other constraint.
    fn by_equation(&mut self, equation: usize) -> Result<Vec<usize>, Stop> {
        let (poly, budget) = (self.poly(equation), self.cell.budget);
        let mut by_cost: Vec<usize> = (0..self.units.len()).collect();
        by_cost.sort_by_key(|&unit| self.cost(unit));
        let mut core = Vec::new();
        for root in &self.cell.sample.line(poly, self.var, budget)?.roots {
            for &unit in core.iter().chain(&by_cost) {
                if !self.units[unit].1.contains(root, budget)? {
                    core.push(unit);
                    break;
                }
            }
        }
        core.dedup();
        if let [other] = core[..]
            && self.units[other].0.is_equation()
        {
            // Two equations have no common root wherever their resultant is not zero.
            let resultant = self.derive(poly, Derived::Resultant(self.poly(other)))?;
            if self.cell.sign(resultant)? != 0 {
                self.cell.require(resultant, Signs::NE)?;
                return Ok(vec![equation, other]);
            }
        }
        let effective = self.cell.effective(poly, self.var)?;
        for &unit in &core {
            let (constraint, other) = (self.units[unit].0, self.poly(unit));
            if other == poly && constraint.subject.root.is_none() {
                continue;
            }
            if constraint.subject.root.is_some() {
                self.keep_order(poly, other)?;
            } else if self.degree(effective) == 1 {
                self.drop_vanishing_terms(poly)?;
                self.require_at_root(effective, other, !constraint.signs)?;
            } else if let Some(quadratic) = self.fix_shape(equation)? {
                self.fix_sign_at_roots(quadratic, other)?;
            } else {
                self.cell.keep_apart(poly, other, self.var)?;
            }
        }
        core.push(equation);
        Ok(core)
    }

    fn keep_order(&mut self, poly: PolyId, other: PolyId) -> Result<(), Stop> {
        self.cell.keep_delineable(poly, self.var)?;
        self.cell.keep_delineable(other, self.var)?;
        self.cell.keep_apart(poly, other, self.var)
    }

    /// Requires the leading coefficients that vanish at the sample to stay zero, and returns what is left.
    fn drop_vanishing_terms(&mut self, mut poly: PolyId) -> Result<PolyId, Stop> {
        while self.degree(poly) > 0 && self.cell.leading_sign(poly, self.var)? == 0 {
            let leading = self.derive(poly, Derived::Leading)?;
            self.cell.require(leading, Signs::EQ)?;
            poly = self.derive(poly, Derived::Reductum)?;
        }
        Ok(poly)
    }

    /// Keeps the unit's excluded intervals in shape. Returns its polynomial in effect, if that is at most quadratic.
    fn fix_shape(&mut self, unit: usize) -> Result<Option<PolyId>, Stop> {
        let (constraint, poly) = (self.units[unit].0, self.poly(unit));
        let effective = self.cell.effective(poly, self.var)?;
        if self.degree(effective) > 2 {
            self.cell.keep_delineable(poly, self.var)?;
            return Ok(None);
        }
        self.drop_vanishing_terms(poly)?;
        let is_plain = constraint.subject.root.is_none();
        if self.degree(effective) == 0 {
            if is_plain {
                self.cell.require(effective, !constraint.signs)?;
            }
            return Ok(Some(effective));
        }
        let leading = self.derive(effective, Derived::Leading)?;
        self.cell.fix_sign(leading)?;
        if self.degree(effective) == 2 {
            let discriminant = self.derive(effective, Derived::Discriminant)?;
            if is_plain && self.units[unit].1.is_empty() {
                self.cell.require(discriminant, Signs::towards(-1, !constraint.signs.contains(0)))?;
            } else {
                self.cell.fix_sign(discriminant)?;
            }
        }
        Ok(Some(effective))
    }

    /// Keeps `end`, a cut of `left`, at or beyond `start`, a cut of `right`. Both shapes are fixed.
    fn fix_overlap(&mut self, left: PolyId, end: &Cut, right: PolyId, start: &Cut) -> Result<(), Stop> {
        if let Some(constant) = self.cell.separator([left, right], start.root(), end.root(), self.var)? {
            return [left, right].into_iter().try_for_each(|poly| self.fix_side(constant, poly));
        }
        if self.degree(left) == 1 && self.degree(right) == 1 {
            let slope = self.cell.leading_sign(right, self.var)?;
            return self.require_at_root(left, right, Signs::towards(slope, end.is_above() || !start.is_above()));
        }
        let (poly, cut, quadratic) =
            if self.degree(left) <= self.degree(right) { (left, end, right) } else { (right, start, left) };
        self.fix_sign_at_roots(poly, quadratic)?;
        // Outside the quadratic's roots, its slope tells the side.
        let sign =
            self.cell.sample.line(quadratic, self.var, self.cell.budget)?.sign_at(cut.root(), self.cell.budget)?;
        if sign != -self.cell.leading_sign(quadratic, self.var)? {
            let derivative = self.derive(quadratic, Derived::Derivative)?;
            self.fix_sign_at_roots(poly, derivative)?;
        }
        Ok(())
    }

    /// Keeps the root of `constant` in its place among those of `poly`, which is at most quadratic and of fixed shape.
    fn fix_side(&mut self, constant: PolyId, poly: PolyId) -> Result<(), Stop> {
        let value = self.derive(constant, Derived::Resultant(poly))?;
        if self.cell.fix_sign(value)? != -self.cell.leading_sign(poly, self.var)? && self.degree(poly) == 2 {
            let derivative = self.derive(poly, Derived::Derivative)?;
            self.fix_sign_at_roots(constant, derivative)?;
        }
        Ok(())
    }

    /// Keeps the sign of `other` among `signs` at the root of `linear`, whose slope is not zero at the sample.
    fn require_at_root(&mut self, linear: PolyId, other: PolyId, mut signs: Signs) -> Result<(), Stop> {
        let slope = self.derive(linear, Derived::Leading)?;
        if self.degree(other) % 2 == 1 && signs.scaled(-1) != signs {
            signs = signs.scaled(self.cell.fix_sign(slope)?);
        } else {
            self.cell.require(slope, Signs::NE)?;
        }
        let resultant = self.derive(linear, Derived::Resultant(other))?;
        self.cell.require(resultant, signs)
    }

    /// Keeps the sign of `other` at each root of `poly`, which is linear or quadratic and of fixed shape.
    fn fix_sign_at_roots(&mut self, poly: PolyId, other: PolyId) -> Result<(), Stop> {
        if self.degree(poly) == 1 {
            let resultant = self.derive(poly, Derived::Resultant(other))?;
            return self.cell.fix_sign(resultant).map(drop);
        }
        let (discriminant, derivative) =
            (self.derive(poly, Derived::Discriminant)?, self.derive(poly, Derived::Derivative)?);
        if self.cell.sign(discriminant)? == 0 {
            return self.fix_sign_at_roots(derivative, other);
        }
        // At the roots, `other` is a fixed multiple of its remainder, whose own root is placed among them.
        let remainder = self.derive(other, Derived::Remainder(poly))?;
        let remainder = self.drop_vanishing_terms(remainder)?;
        let leading = self.derive(remainder, Derived::Leading)?;
        self.cell.fix_sign(leading)?;
        if self.degree(remainder) == 1 {
            let resultant = self.derive(remainder, Derived::Resultant(poly))?;
            if self.cell.fix_sign(resultant)? != -self.cell.leading_sign(poly, self.var)? {
                self.fix_sign_at_roots(remainder, derivative)?;
            }
        }
        Ok(())
    }
}
