//! The values of the real variables, with caches of signs and roots there.
//!
//! A variable keeps its value when it is unassigned, and often takes it again. A cached result stays valid
//! until a value that it depends on changes.

use std::rc::Rc;

use smallvec::SmallVec;

use super::constraint::{Constraint, Subject};
use super::polys::{PolyId, Polys};
use crate::audit::lemma::{self, Condition};
use crate::base::budget::{Budget, MILLISECOND, Stop};
use crate::poly::{Algebraic, Line, Point, Var};

const UNASSIGNED: u32 = u32::MAX;
/// The lines that are cached for one polynomial. A dynamic order may leave any of its variables for last.
const MAX_LINES: usize = 4;

/// Results for one polynomial, each with the time at which it was computed.
#[derive(Clone, Default)]
struct Cached {
    sign: (u64, i32),
    lines: SmallVec<[(Var, u64, Rc<Line>); 1]>,
}

#[derive(Default)]
pub struct Sample {
    pub polys: Polys,
    point: Point,
    /// The assigned variables, first to last. This is the variable order of cells.
    order: Vec<Var>,
    ranks: Vec<u32>,
    /// When each value last changed.
    changed: Vec<u64>,
    now: u64,
    cache: Vec<Cached>,
}

impl Sample {
    pub fn new(polys: Polys, vars: usize) -> Sample {
        let (ranks, changed) = (vec![UNASSIGNED; vars], vec![1; vars]);
        Sample { polys, ranks, changed, now: 1, ..Sample::default() }
    }

    /// The variable's present or last value.
    pub fn value(&self, var: Var) -> &Algebraic {
        self.point.get(var)
    }

    /// The value may come with the line that it is a root of.
    pub fn set_value(
        &mut self,
        var: Var,
        value: Algebraic,
        origin: Option<&Line>,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let is_new = value != *self.point.get(var);
        self.point.set(var, value, budget)?;
        if let Some(line) = origin {
            self.point.set_origin(var, line);
        }
        if is_new {
            self.now += 1;
            self.changed[var as usize] = self.now;
        }
        Ok(())
    }

    pub fn assign(&mut self, var: Var) {
        debug_assert!(!self.is_assigned(var));
        self.ranks[var as usize] = self.order.len() as u32;
        self.order.push(var);
    }

    pub fn unassign_last(&mut self) {
        if let Some(var) = self.order.pop() {
            self.ranks[var as usize] = UNASSIGNED;
        }
    }

    #[inline]
    pub fn is_assigned(&self, var: Var) -> bool {
        self.ranks[var as usize] != UNASSIGNED
    }

    pub fn order(&self) -> &[Var] {
        &self.order
    }

    /// The place in the order of the polynomial's last variable, or beyond it if one is unassigned.
    pub fn rank(&self, poly: PolyId) -> usize {
        self.polys.degrees(poly).iter().map(|power| self.ranks[power.var as usize]).max().unwrap_or(0) as usize
    }

    fn is_fresh(&self, poly: PolyId, time: u64, free: Option<Var>) -> bool {
        self.polys.degrees(poly).iter().all(|power| self.changed[power.var as usize] <= time || Some(power.var) == free)
    }

    fn reserve(&mut self, poly: PolyId) {
        if poly.index() >= self.cache.len() {
            self.cache.resize(poly.index() + 1, Cached::default());
        }
    }

    pub fn sign(&mut self, poly: PolyId, budget: &Budget) -> Result<i32, Stop> {
        self.reserve(poly);
        let Cached { sign: (time, sign), lines } = &self.cache[poly.index()];
        if *time > 0 && self.is_fresh(poly, *time, None) {
            return Ok(*sign);
        }
        budget.spend(6 + 2 * self.polys.get(poly).terms().len() as u64)?;
        let sign = match self.point.filtered_sign(self.polys.get(poly)) {
            Some(sign) => sign,
            // A value is often chosen as a root, and comparing it with the roots is then the cheapest exact test.
            None => match lines.iter().find(|(var, time, _)| self.is_fresh(poly, *time, Some(*var))) {
                Some((var, _, line)) => line.sign_at(self.value(*var).as_root(), budget)?,
                None => self.point.exact_sign(self.polys.get(poly), budget)?,
            },
        };
        self.cache[poly.index()].sign = (self.now, sign);
        Ok(sign)
    }

    pub fn line(&mut self, poly: PolyId, var: Var, budget: &Budget) -> Result<Rc<Line>, Stop> {
        self.reserve(poly);
        if let Some((_, time, line)) = self.cache[poly.index()].lines.iter().find(|cached| cached.0 == var)
            && self.is_fresh(poly, *time, Some(var))
        {
            return Ok(Rc::clone(line));
        }
        let line = Rc::new(self.point.line(self.polys.get(poly), var, budget)?);
        let lines = &mut self.cache[poly.index()].lines;
        lines.retain(|cached| cached.0 != var);
        if lines.len() == MAX_LINES {
            lines.remove(0);
        }
        lines.push((var, self.now, Rc::clone(&line)));
        Ok(line)
    }

    /// The subject's sign, or `None` if its root does not exist.
    pub fn subject_sign(&mut self, subject: Subject, budget: &Budget) -> Result<Option<i32>, Stop> {
        let Some(root) = subject.root else { return self.sign(subject.poly, budget).map(Some) };
        let line = self.line(subject.poly, root.var, budget)?;
        let compare = |bound| Ok(self.value(root.var).as_root().compare(bound, budget)? as i32);
        line.roots.get(root.index as usize).map(compare).transpose()
    }

    /// Audits that constraints on the assigned variables and `last` cannot hold together. Finding that took `work`.
    pub fn audit_lemma(&self, constraints: &[Constraint], last: Var, work: u64, budget: &Budget) -> Result<(), Stop> {
        let vars = |poly: PolyId| self.polys.degrees(poly).iter().map(|power| power.var);
        let rank = |var: &Var| self.ranks[*var as usize];
        let mut order: Vec<Var> = constraints.iter().flat_map(|it| vars(it.subject.poly)).chain([last]).collect();
        order.sort_unstable_by_key(rank);
        order.dedup();
        let condition = |constraint @ &Constraint { subject: Subject { poly, root }, signs }: &Constraint| Condition {
            poly: self.polys.get(poly),
            var: root.map(|root| root.var).or(vars(poly).max_by_key(rank)).unwrap_or(last),
            root: root.map(|root| root.index as usize),
            allows: [-1, 0, 1].map(|sign| signs.contains(sign)),
            allows_missing_root: constraint.allows_missing_root(),
        };
        let conditions: Vec<Condition> = constraints.iter().map(condition).collect();
        lemma::check(&conditions, &order, &self.point, 2 * work + MILLISECOND / 10, budget)
    }

    /// The sign of a polynomial that may be reducible, from those of its factors.
    pub fn product_sign(&mut self, poly: PolyId, budget: &Budget) -> Result<i32, Stop> {
        let mut sign = self.polys.get(poly).leading_sign();
        for &(factor, count) in self.polys.factors(poly, budget)?.iter() {
            sign *= self.sign(factor, budget)?.pow(count);
        }
        Ok(sign)
    }
}
