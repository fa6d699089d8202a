//! The sets of values that constraints leave to one variable.

use std::cmp::Ordering;
use std::rc::Rc;

use smallvec::SmallVec;

use super::constraint::Constraint;
use super::polys::PolyId;
use crate::base::budget::{Budget, Stop};
use crate::num::Rational;
use crate::poly::{Algebraic, Line, RealRoot, interior};

/// A place just below or just above a root. Cuts make open and closed ends alike.
#[derive(Clone)]
pub struct Cut {
    line: Rc<Line>,
    /// Twice the root's index, plus one for the place above it.
    place: u32,
    /// The polynomial whose root it is.
    pub poly: PolyId,
}

impl Cut {
    pub fn beside(root: RealRoot, poly: PolyId, is_above: bool) -> Cut {
        let mut line = Line::default();
        line.roots.push(root);
        Cut { line: Rc::new(line), place: is_above.into(), poly }
    }

    pub fn root(&self) -> &RealRoot {
        &self.line.roots[self.place as usize / 2]
    }

    pub fn is_above(&self) -> bool {
        self.place % 2 == 1
    }

    pub fn compare(&self, other: &Cut, budget: &Budget) -> Result<Ordering, Stop> {
        if Rc::ptr_eq(&self.line, &other.line) {
            return Ok(self.place.cmp(&other.place));
        }
        Ok(self.root().compare(other.root(), budget)?.then(self.is_above().cmp(&other.is_above())))
    }
}

/// The part of the line between two cuts. A missing cut is infinite.
pub type Interval<'a> = (Option<&'a Cut>, Option<&'a Cut>);

/// A union of intervals: membership changes at each of the rising cuts.
#[derive(Clone)]
pub struct Feasible {
    starts_inside: bool,
    cuts: SmallVec<[Cut; 2]>,
}

impl Feasible {
    /// Where the constraint holds, given the line of its polynomial.
    pub fn of(constraint: Constraint, line: &Rc<Line>) -> Feasible {
        // Even regions lie between roots, and odd ones are roots.
        let holds = |region: usize| match constraint.subject.root {
            None => constraint.signs.contains(if region % 2 == 1 { 0 } else { line.signs[region / 2].into() }),
            Some(root) if root.index as usize >= line.roots.len() => constraint.allows_missing_root(),
            Some(root) => constraint.signs.contains(region.cmp(&(2 * root.index as usize + 1)) as i32),
        };
        let places = (0..2 * line.roots.len()).filter(|&place| holds(place) != holds(place + 1));
        let cuts = places
            .map(|place| Cut { line: Rc::clone(line), place: place as u32, poly: constraint.subject.poly })
            .collect();
        Feasible { starts_inside: holds(0), cuts }
    }

    pub fn outside((low, high): Interval<'_>) -> Feasible {
        Feasible { starts_inside: low.is_some(), cuts: low.into_iter().chain(high).cloned().collect() }
    }

    pub fn everything() -> Feasible {
        Feasible { starts_inside: true, cuts: SmallVec::new() }
    }

    pub fn is_empty(&self) -> bool {
        !self.starts_inside && self.cuts.is_empty()
    }

    pub fn is_everything(&self) -> bool {
        self.starts_inside && self.cuts.is_empty()
    }

    /// The rising intervals inside the set, or else those outside it.
    pub fn intervals(&self, inside: bool) -> impl Iterator<Item = Interval<'_>> {
        let starts = (usize::from(self.starts_inside != inside)..=self.cuts.len()).step_by(2);
        starts.map(|at| (at.checked_sub(1).map(|before| &self.cuts[before]), self.cuts.get(at)))
    }

    /// The intersection, or `None` if that is this set.
    pub fn narrowed(&self, other: &Feasible, budget: &Budget) -> Result<Option<Feasible>, Stop> {
        budget.spend(3 + 2 * (self.cuts.len() + other.cuts.len()) as u64)?;
        let (mut mine, mut theirs) = (&self.cuts[..], &other.cuts[..]);
        let (mut in_mine, mut in_theirs) = (self.starts_inside, other.starts_inside);
        let mut result = Feasible { starts_inside: in_mine && in_theirs, cuts: SmallVec::new() };
        let mut smaller = in_mine && !in_theirs;
        loop {
            let (order, cut) = match (mine.first(), theirs.first()) {
                (None, None) => return Ok(smaller.then_some(result)),
                (Some(cut), None) => (Ordering::Less, cut),
                (None, Some(cut)) => (Ordering::Greater, cut),
                (Some(a), Some(b)) => a.compare(b, budget).map(|order| (order, if order.is_le() { a } else { b }))?,
            };
            let was_inside = in_mine && in_theirs;
            if order.is_le() {
                (in_mine, mine) = (!in_mine, &mine[1..]);
            }
            if order.is_ge() {
                (in_theirs, theirs) = (!in_theirs, &theirs[1..]);
            }
            if was_inside != (in_mine && in_theirs) {
                result.cuts.push(cut.clone());
            }
            smaller |= in_mine && !in_theirs;
        }
    }

    pub fn contains(&self, value: &RealRoot, budget: &Budget) -> Result<bool, Stop> {
        let mut inside = self.starts_inside;
        for cut in &self.cuts {
            let order = value.compare(cut.root(), budget)?;
            if order.is_lt() || (order.is_eq() && cut.is_above()) {
                break;
            }
            inside = !inside;
        }
        Ok(inside)
    }

    /// Whether the set has only isolated points.
    pub fn is_finite(&self, budget: &Budget) -> Result<bool, Stop> {
        for interval in self.intervals(true) {
            if !is_point(interval, budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A simple member of this non-empty set, rational if there is one, and else with the line that it is a root of.
    pub fn pick(&self, budget: &Budget) -> Result<(Algebraic, Option<&Line>), Stop> {
        let mut candidates: SmallVec<[Rational; 4]> = SmallVec::new();
        let mut points: SmallVec<[&Cut; 2]> = SmallVec::new();
        for (low, high) in self.intervals(true) {
            budget.spend(20)?;
            if is_point((low, high), budget)? {
                points.extend(low);
            } else {
                candidates.push(interior(low.map(Cut::root), high.map(Cut::root), budget)?);
            }
            for end in [low.filter(|cut| !cut.is_above()), high.filter(|cut| cut.is_above())].into_iter().flatten() {
                if let RealRoot::Rational(value) = end.root() {
                    candidates.push(value.clone());
                }
            }
        }
        let size = |value: &Rational| (value.denominator().bits(), value.numerator().bits(), value.is_negative());
        if let Some(best) = candidates.into_iter().min_by_key(size) {
            return Ok((best.into(), None));
        }
        let numbers = points.into_iter().map(|cut| Ok((Algebraic::new(cut.root(), budget)?, Some(&*cut.line))));
        let simplest = numbers.collect::<Result<Vec<_>, _>>()?.into_iter().min_by_key(|number| number.0.degree());
        simplest.ok_or(Stop::Incomplete("internal error: no value is left"))
    }
}

pub fn is_point(interval: Interval<'_>, budget: &Budget) -> Result<bool, Stop> {
    match interval {
        (Some(low), Some(high)) if !low.is_above() && high.is_above() => {
            Ok(low.root().compare(high.root(), budget)?.is_eq())
        }
        _ => Ok(false),
    }
}

/// The indices of a shortest chain of overlapping intervals from one end of the line to the other, if there is one.
pub fn shortest_cover(intervals: &[Interval<'_>], budget: &Budget) -> Result<Option<Vec<usize>>, Stop> {
    let (mut chain, mut reached): (Vec<usize>, Option<&Cut>) = (Vec::new(), None);
    loop {
        budget.spend(3 * intervals.len() as u64)?;
        // Of the intervals that begin within the chain, the one that reaches farthest is always a best choice.
        let (mut best, mut farthest) = (None, reached);
        for (index, &(low, high)) in intervals.iter().enumerate() {
            let touches = match (low, reached) {
                (Some(low), Some(reached)) => low.compare(reached, budget)?.is_le(),
                (low, _) => low.is_none(),
            };
            match (high, farthest) {
                _ if !touches => {}
                (None, _) => return Ok(Some([chain, vec![index]].concat())),
                (Some(high), Some(far)) if high.compare(far, budget)?.is_le() => {}
                _ => (best, farthest) = (Some(index), high),
            }
        }
        let Some(best) = best else { return Ok(None) };
        chain.push(best);
        reached = farthest;
    }
}
