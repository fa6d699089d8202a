//! One level of a cell: the interval of a line around the sample, and the projection that keeps it an interval.
//!
//! NLSAT projects each level at once. Quantifier elimination puts that off until the interval is known to be needed.

use super::cell::{Cell, Invariant};
use super::polys::{Derived, PolyId};
use crate::base::budget::Stop;
use crate::poly::{RealRoot, Var};

/// The root of a polynomial at which an interval ends.
pub struct Bound {
    pub poly: PolyId,
    pub root: RealRoot,
    /// The polynomials with a root on this side. None of those roots may cross the bound.
    pub beyond: Vec<PolyId>,
}

/// A sector, which lies between two roots, or a section, which is one.
pub struct Level {
    /// The lower and the upper. A sector may lack either.
    pub ends: [Option<Bound>; 2],
    pub is_section: bool,
    /// The polynomials whose roots must keep their number and multiplicities.
    pub delineable: Vec<PolyId>,
}

impl Cell<'_> {
    /// The largest interval around the value of the variable of this rank on which the kept polynomials that end in that
    /// variable are invariant. They are then no longer pending.
    pub fn level(&mut self, rank: usize) -> Result<Level, Stop> {
        let var = self.sample.order()[rank];
        let (mut vanishing, mut others) = (Vec::new(), Vec::new());
        while let Some(polys) = self.pending.remove(&rank) {
            for poly in polys {
                if self.sample.sign(poly, self.budget)? != 0 {
                    others.push(poly);
                } else if self.effective(poly, var).map(|rest| self.degree(rest, var))? > 0 {
                    vanishing.push(poly);
                } else {
                    self.keep_nullified(poly, var)?;
                }
            }
        }
        let Some(poly) = vanishing.iter().copied().min_by_key(|&poly| self.cost(poly, var)) else {
            return self.sector(others, var, rank);
        };
        // By McCallum's theorem on equational constraints, a resultant with the section's polynomial keeps another's
        // sign. Only one that vanishes, and whose order matters, must be delineable too.
        let beyond = [&vanishing[..], &others].concat();
        vanishing.retain(|other| *other == poly || self.invariants[other] == Invariant::Order);
        let end = |beyond| Some(Bound { poly, root: self.sample.value(var).as_root().clone(), beyond });
        Ok(Level { ends: [beyond, Vec::new()].map(end), is_section: true, delineable: vanishing })
    }

    /// The nearest root on each side, of polynomials that do not vanish at the sample. Of equal roots, the cheapest.
    fn sector(&mut self, mut queue: Vec<PolyId>, var: Var, rank: usize) -> Result<Level, Stop> {
        let mut level = Level { ends: [None, None], is_section: false, delineable: Vec::new() };
        while let Some(poly) = queue.pop() {
            if self.leading_sign(poly, var)? == 0 {
                // Where the leading coefficient stays zero, the polynomial is its reductum.
                for how in [Derived::Leading, Derived::Reductum] {
                    let part = self.derive(poly, how, var)?;
                    self.keep(part, Invariant::Sign)?;
                }
                queue.extend(self.pending.remove(&rank).unwrap_or_default());
                continue;
            }
            level.delineable.push(poly);
            let line = self.sample.line(poly, var, self.budget)?;
            let (below, is_root) = line.locate(self.sample.value(var).as_root(), self.budget)?;
            debug_assert!(!is_root, "no polynomial vanishes in a sector");
            for (side, index) in [below.wrapping_sub(1), below].into_iter().enumerate() {
                let Some(root) = line.roots.get(index) else { continue };
                let Some(bound) = &mut level.ends[side] else {
                    level.ends[side] = Some(Bound { poly, root: root.clone(), beyond: vec![poly] });
                    continue;
                };
                bound.beyond.push(poly);
                let order = root.compare(&bound.root, self.budget)?;
                let distance = if side == 0 { order.reverse() } else { order };
                if distance.then_with(|| self.cost(poly, var).cmp(&self.cost(bound.poly, var))).is_lt() {
                    (bound.poly, bound.root) = (poly, root.clone());
                }
            }
        }
        Ok(level)
    }

    /// Keeps invariant what makes the interval persist: the "biggest cell" heuristic of Nalbach et al.
    pub fn project(&mut self, level: &Level, var: Var) -> Result<(), Stop> {
        level.delineable.iter().try_for_each(|&poly| self.keep_delineable(poly, var))?;
        for bound in level.ends.iter().flatten() {
            bound.beyond.iter().try_for_each(|&poly| self.keep_apart(bound.poly, poly, var))?;
        }
        match &level.ends {
            [Some(lower), Some(upper)] => self.keep_apart(lower.poly, upper.poly, var),
            _ => Ok(()),
        }
    }

    /// For a polynomial that vanishes on the whole line of `var`: its coefficients stay zero, and for its order,
    /// so do its partial derivatives up to the first that is not zero.
    fn keep_nullified(&mut self, poly: PolyId, var: Var) -> Result<(), Stop> {
        self.keep_delineable(poly, var)?;
        let mut layer = vec![poly];
        while self.invariants[&poly] == Invariant::Order {
            let mut next = Vec::new();
            for &lower in &layer {
                for power in self.sample.polys.degrees(lower).to_vec() {
                    let derivative = self.derive(lower, Derived::Derivative, power.var)?;
                    if self.sample.sign(derivative, self.budget)? != 0 {
                        return self.keep(derivative, Invariant::Sign);
                    }
                    next.push(derivative);
                }
            }
            next.sort_unstable();
            next.dedup();
            next.iter().try_for_each(|&derivative| self.keep(derivative, Invariant::Sign))?;
            layer = next;
        }
        Ok(())
    }

    fn cost(&self, poly: PolyId, var: Var) -> (u32, usize) {
        (self.degree(poly, var), self.sample.polys.get(poly).terms().len())
    }
}
