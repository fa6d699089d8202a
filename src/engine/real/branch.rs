//! Refutation by interval propagation and bisection. Every enclosure is rigorous.

use super::Clauses;
use crate::base::budget::{Budget, Stop};
use crate::base::stats::Stats;
use crate::num::{End, Interval};
use crate::poly::Monomial;
use crate::rewrite::real::Relation;
use crate::term::{Outcome, Terms};

/// A box this deep most likely holds a solution, or touches one.
const DEPTH_PER_VAR: usize = 30;
const MAX_DEPTH: usize = 200;
const MAX_SWEEPS: usize = 8;

type Region = Vec<Interval>;

/// A resumable search that never finds a model.
pub struct BranchAndPrune {
    clauses: Clauses,
    coefficients: Vec<Vec<Interval>>,
    /// The boxes left to refute, each with its depth.
    pending: Vec<(Region, usize)>,
}

fn product(coefficient: Interval, monomial: &Monomial, region: &[Interval], skip: Option<u32>) -> Interval {
    let factors = monomial.powers().iter().filter(|power| Some(power.var) != skip);
    factors.fold(coefficient, |product, power| product.times(&region[power.var as usize].pow(power.exponent.into())))
}

fn ends(range: Interval) -> [f64; 2] {
    [range.low.value, range.high.value]
}

/// A point inside the interval, which is zero if that is inside, and moves outward quickly if it is unbounded.
fn split_point(range: Interval) -> f64 {
    match ends(range) {
        [low, high] if low < 0.0 && 0.0 < high => 0.0,
        [low, f64::INFINITY] => 4.0 * low + 1.0,
        [f64::NEG_INFINITY, high] => 4.0 * high - 1.0,
        [low, high] => low / 2.0 + high / 2.0,
    }
}

impl BranchAndPrune {
    pub fn new(clauses: Clauses) -> BranchAndPrune {
        let polys = clauses.atoms.iter().map(|atom| atom.constraint.poly.terms());
        let coefficients =
            polys.map(|terms| terms.iter().map(|term| Interval::around(&term.1.clone().into(), 0)).collect()).collect();
        BranchAndPrune { pending: vec![(vec![Interval::all(); clauses.vars.len()], 0)], coefficients, clauses }
    }

    pub fn run(&mut self, _: &mut Terms, budget: &Budget, stats: &mut Stats) -> Result<Outcome, Stop> {
        while let Some((region, depth)) = self.pending.last() {
            let (mut region, depth) = (region.clone(), *depth);
            let survives = self.contract(&mut region, budget)?;
            stats.add("interval-boxes", 1);
            self.pending.pop();
            if !survives {
                continue;
            }
            let var = self.choose_var(&region).filter(|_| depth < MAX_DEPTH.min(DEPTH_PER_VAR * region.len()));
            let Some(var) = var else {
                self.pending.push((region, depth));
                return Err(Stop::Incomplete("intervals do not refute a small box"));
            };
            let (Interval { low, high }, middle) = (region[var], End::new(split_point(region[var]), false));
            for half in [Interval { low, high: middle }, Interval { low: middle, high }] {
                region[var] = half;
                self.pending.push((region.clone(), depth + 1));
            }
        }
        Ok(Outcome::Unsat)
    }

    fn terms(&self, atom: usize) -> impl Iterator<Item = (Interval, &Monomial)> {
        self.coefficients[atom].iter().copied().zip(self.clauses.atoms[atom].terms.iter().map(|term| &term.1))
    }

    fn range(&self, atom: usize, region: &[Interval]) -> Interval {
        self.terms(atom)
            .fold(Interval::point(0.0), |sum, (by, monomial)| sum.plus(&product(by, monomial, region, None)))
    }

    /// The truth value that the atom has all over the box, if intervals show one.
    fn truth(&self, atom: usize, region: &[Interval]) -> Option<bool> {
        let range = self.range(atom, region);
        let relation = self.clauses.atoms[atom].constraint.relation;
        let possible = [(range.low.value < 0.0, -1), (range.contains_zero(), 0), (range.high.value > 0.0, 1)];
        let can_be = |truth: bool| possible.iter().any(|&(occurs, sign)| occurs && relation.holds(sign) == truth);
        (can_be(true) != can_be(false)).then(|| can_be(true))
    }

    /// Shrinks the box by the clauses with one atom left. False means that no solution is in it.
    fn contract(&self, region: &mut Region, budget: &Budget) -> Result<bool, Stop> {
        for _ in 0..MAX_SWEEPS {
            let before = region.clone();
            for clause in &self.clauses.clauses {
                budget.spend(clause.iter().map(|&atom| 4 + 14 * self.coefficients[atom].len() as u64).sum())?;
                let mut alive = clause
                    .iter()
                    .map(|&atom| (atom, self.truth(atom, region)))
                    .filter(|(_, truth)| *truth != Some(false));
                match (alive.next(), alive.next()) {
                    (None, _) => return Ok(false),
                    (Some((atom, None)), None) if self.narrow(atom, region).is_none() => return Ok(false),
                    _ => {}
                }
            }
            let is_open = |range: &Interval| ends(*range).map(f64::is_infinite);
            let shrank =
                |(old, new): (&Interval, &Interval)| new.width() < 0.8 * old.width() || is_open(old) != is_open(new);
            if !before.iter().zip(region.iter()).any(shrank) {
                break;
            }
        }
        Ok(true)
    }

    /// Solves the atom for each term, and each term for each of its variables.
    fn narrow(&self, atom: usize, region: &mut Region) -> Option<()> {
        let ranges: Vec<Interval> =
            self.terms(atom).map(|(by, monomial)| product(by, monomial, region, None)).collect();
        let is_equation = self.clauses.atoms[atom].constraint.relation == Relation::Eq;
        let mut earlier = Interval::between(0.0, if is_equation { 0.0 } else { f64::INFINITY });
        let mut later = vec![Interval::point(0.0); ranges.len()];
        (1..ranges.len()).rev().for_each(|index| later[index - 1] = later[index].plus(&ranges[index]));
        for (index, (coefficient, monomial)) in self.terms(atom).enumerate() {
            let target = earlier.plus(&later[index]).negated().meet(&ranges[index])?;
            earlier = earlier.plus(&ranges[index]);
            for power in monomial.powers().iter().filter(|_| target != ranges[index]) {
                let (others, own) =
                    (product(coefficient, monomial, region, Some(power.var)), &mut region[power.var as usize]);
                let exponent = power.exponent.into();
                *own = own.with_power(exponent, &own.pow(exponent).with_product(&others, &target)?)?;
            }
        }
        Some(())
    }

    /// The variable with the largest shares in the widths of the atoms that are still open.
    fn choose_var(&self, region: &[Interval]) -> Option<usize> {
        let cap = |value: f64| value.min(1e30);
        let mut shares = vec![0.0f64; region.len()];
        let is_open = |clause: &&Vec<usize>| clause.iter().all(|&atom| self.truth(atom, region) != Some(true));
        for &atom in
            self.clauses.clauses.iter().filter(is_open).flatten().filter(|&&atom| self.truth(atom, region).is_none())
        {
            let mut spreads = Vec::new();
            for (coefficient, monomial) in self.terms(atom) {
                let size = cap(product(coefficient, monomial, region, None).magnitude());
                for power in monomial.powers() {
                    let range = region[power.var as usize];
                    let relative = if range.width().is_finite() {
                        range.width() / range.magnitude().max(1e-300)
                    } else {
                        1e3 / (1.0 + range.low.value.max(-range.high.value).max(0.0))
                    };
                    spreads.push((power.var as usize, size * f64::from(power.exponent) * relative));
                }
            }
            let total: f64 = spreads.iter().map(|(_, spread)| spread).sum();
            spreads.into_iter().for_each(|(var, spread)| shares[var] += spread / total.max(1e-300));
        }
        let splits = |&var: &usize| {
            shares[var] > 0.0
                && region[var].low.value < split_point(region[var])
                && split_point(region[var]) < region[var].high.value
        };
        (0..region.len()).filter(splits).max_by(|&a, &b| shares[a].total_cmp(&shares[b]))
    }
}
