//! Sample points with their signs on a pool of polynomials, which grows until the signs tell the values apart.

use std::collections::BTreeSet;

use crate::base::budget::{Budget, Stop};
use crate::engine::qe::cylinder::{Findings, Probe};
use crate::engine::qe::formula::{Formula, Formulas};
use crate::nra_cell::{Derived, PolyId};
use crate::poly::{Point, Poly, UPoly, Var, between};
use crate::{HashMap, HashSet};

/// A new polynomial is chosen by how it does on at most so many pairs of points.
const MAX_CONFLICTS: usize = 24;

struct Row {
    probe: Probe,
    /// Of the first polynomials of the pool. The rest are filled in on demand.
    signs: Vec<i8>,
}

impl Row {
    fn fill(&mut self, store: &mut Formulas, pool: &[PolyId], budget: &Budget) -> Result<(), Stop> {
        if self.signs.len() < pool.len() {
            self.probe.enter(&mut store.sample, budget)?;
            for &poly in &pool[self.signs.len()..] {
                self.signs.push(store.sample.sign(poly, budget)? as i8);
            }
        }
        Ok(())
    }
}

pub struct Table {
    free: Vec<Var>,
    rows: Vec<Row>,
    pool: Vec<PolyId>,
    /// Polynomials that may join the pool. The first `closed` of them have had their projections added.
    reserve: Vec<PolyId>,
    closed: usize,
    /// So many of the pool have had their derivatives added to the reserve.
    derived: usize,
}

impl Table {
    pub fn new(store: &Formulas, free: &[Var], matrix: Formula, findings: Findings) -> Table {
        let mut reserve = store.polys(matrix);
        reserve.retain(|&poly| store.poly_vars(poly).all(|var| free.contains(&var)));
        Table {
            free: free.to_vec(),
            rows: findings.probes.into_iter().map(|probe| Row { probe, signs: Vec::new() }).collect(),
            pool: findings.borders.into_iter().collect(),
            reserve: reserve.union(&findings.bounds).copied().collect(),
            closed: 0,
            derived: 0,
        }
    }

    pub fn pool(&self) -> &[PolyId] {
        &self.pool
    }

    pub fn values(&self) -> Vec<u64> {
        self.rows.iter().map(|row| row.probe.value).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The distinct vectors of signs, each with whether it has this value.
    pub fn examples(&self, value: u64) -> Vec<(&[i8], bool)> {
        let mut seen = HashSet::default();
        let rows = self.rows.iter().filter(|row| seen.insert(&row.signs));
        rows.map(|row| (&row.signs[..], row.probe.value == value)).collect()
    }

    /// Adds the probes that tell something new.
    pub fn add(&mut self, store: &mut Formulas, probes: Vec<Probe>, budget: &Budget) -> Result<(), Stop> {
        let mut seen: HashSet<_> = self.rows.iter().map(|row| (row.signs.clone(), row.probe.value)).collect();
        for probe in probes {
            let mut row = Row { probe, signs: Vec::new() };
            row.fill(store, &self.pool, budget)?;
            if seen.insert((row.signs.clone(), row.probe.value)) {
                self.rows.push(row);
            }
        }
        Ok(())
    }

    /// Extends the pool until points with the same signs have the same value.
    pub fn separate(&mut self, store: &mut Formulas, budget: &Budget) -> Result<(), Stop> {
        loop {
            self.rows.iter_mut().try_for_each(|row| row.fill(store, &self.pool, budget))?;
            budget.spend(self.rows.len() as u64 * (5 + self.pool.len() as u64 / 8))?;
            let mut first: HashMap<&[i8], usize> = HashMap::default();
            let pairs = self.rows.iter().enumerate().map(|(at, row)| [*first.entry(&row.signs).or_insert(at), at]);
            let pairs: Vec<_> = pairs.filter(|&[a, b]| self.rows[a].probe.value != self.rows[b].probe.value).collect();
            drop(first);
            if pairs.is_empty() {
                return Ok(());
            }
            let pairs: Vec<_> = pairs.iter().copied().step_by(pairs.len().div_ceil(MAX_CONFLICTS)).collect();
            while let Some(&poly) = self.pool.get(self.derived) {
                self.reserve_derivatives(store, poly, budget)?;
                self.derived += 1;
            }
            let mut tried = 0;
            let separator = loop {
                if let Some(poly) = self.best_separator(store, &self.reserve[tried..], &pairs, budget)? {
                    break poly;
                }
                tried = self.reserve.len();
                self.close_next(store, budget)?;
            };
            self.pool.push(separator);
        }
    }

    fn best_separator(
        &self,
        store: &mut Formulas,
        candidates: &[PolyId],
        pairs: &[[usize; 2]],
        budget: &Budget,
    ) -> Result<Option<PolyId>, Stop> {
        let mut scores: Vec<_> =
            candidates.iter().filter(|poly| !self.pool.contains(poly)).map(|&it| (it, 0)).collect();
        if scores.is_empty() {
            return Ok(None);
        }
        for pair in pairs {
            let mut signs = [Vec::new(), Vec::new()];
            for (signs, &row) in signs.iter_mut().zip(pair) {
                self.rows[row].probe.enter(&mut store.sample, budget)?;
                *signs = scores.iter().map(|score| store.sample.sign(score.0, budget)).collect::<Result<_, _>>()?;
            }
            scores.iter_mut().enumerate().for_each(|(at, score)| score.1 += u64::from(signs[0][at] != signs[1][at]));
        }
        let merit = |&(poly, count): &(PolyId, u64)| (count.pow(2) << 20) / store.poly_weight(poly);
        Ok(scores.into_iter().filter(|score| score.1 > 0).max_by_key(merit).map(|score| score.0))
    }

    fn main_var(&self, store: &Formulas, poly: PolyId) -> Var {
        self.free.iter().copied().rfind(|&var| store.degree(poly, var) > 0).unwrap_or(0)
    }

    fn reserve_factors(&mut self, store: &mut Formulas, poly: &Poly, budget: &Budget) -> Result<(), Stop> {
        budget.spend(self.reserve.len() as u64 / 8)?;
        for (factor, _) in store.factors(poly, budget)? {
            if !self.reserve.contains(&factor) {
                self.reserve.push(factor);
            }
        }
        Ok(())
    }

    /// The signs of its derivatives tell the roots of a polynomial apart. In one variable, rationals do it better.
    fn reserve_derivatives(&mut self, store: &mut Formulas, poly: PolyId, budget: &Budget) -> Result<(), Stop> {
        let (var, mut derivative) = (self.main_var(store, poly), store.poly(poly).clone());
        if store.poly_vars(poly).count() == 1 {
            return Point::default().line(&derivative, var, budget)?.roots.windows(2).try_for_each(|pair| {
                let cut = UPoly::with_root(&between(&pair[0], &pair[1], budget)?);
                self.reserve_factors(store, &Poly::from_univariate(&cut, var), budget)
            });
        }
        while derivative.degree(var) > 0 {
            derivative = derivative.derivative(var);
            self.reserve_factors(store, &derivative, budget)?;
        }
        Ok(())
    }

    /// One step to the closure under derivatives, leading terms and remainders. The closure is finite, and its
    /// signs fix the place of a point among all roots (Muchnik), so in the end it separates any two cells.
    fn close_next(&mut self, store: &mut Formulas, budget: &Budget) -> Result<(), Stop> {
        let urgency = |&at: &usize| (!self.pool.contains(&self.reserve[at]), store.poly_weight(self.reserve[at]));
        let next = (self.closed..self.reserve.len()).min_by_key(urgency);
        let next = next.ok_or(Stop::Incomplete("internal error: two cells have the same signs"))?;
        let (poly, var) = (self.reserve[next], self.main_var(store, self.reserve[next]));
        self.reserve_derivatives(store, poly, budget)?;
        let mut steps = Vec::new();
        if store.poly_vars(poly).count() > 1 {
            steps.extend([Derived::Leading, Derived::Reductum, Derived::Discriminant].map(|how| (poly, how)));
        }
        for &other in self.reserve[..self.closed].iter().filter(|&&other| self.main_var(store, other) == var) {
            if [poly, other].iter().any(|&it| store.poly_vars(it).count() > 1) {
                let mut pair = [poly, other];
                pair.sort_by_key(|&it| store.degree(it, var));
                steps.push((poly.min(other), Derived::Resultant(poly.max(other))));
                steps.push((pair[1], Derived::Remainder(pair[0])));
            }
        }
        for (from, how) in steps {
            let derived = store.sample.polys.derive(from, how, var, budget)?;
            self.reserve_factors(store, &store.poly(derived).clone(), budget)?;
        }
        self.reserve.swap(self.closed, next);
        self.closed += 1;
        Ok(())
    }
}
