//! A covering of the space of the free variables, which proves claims about the problem or refutes them.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::circuit::Circuit;
use super::cover::Cover;
use super::piece::Verdict;
use super::{Coordinate, Search};
use crate::base::budget::{Budget, Stop};
use crate::engine::qe::formula::{Formula, Formulas};
use crate::nra_cell::{PolyId, Sample};
use crate::num::Rational;

/// A tour ends early after so many points against the claims.
const MAX_REFUTATIONS: usize = 40;

/// A point of the free variables, with the problem's value there.
pub struct Probe {
    coordinates: Vec<Coordinate>,
    pub value: u64,
}

impl Probe {
    /// Moves the sample here.
    pub fn enter(&self, sample: &mut Sample, budget: &Budget) -> Result<(), Stop> {
        budget.spend(20 * self.coordinates.len() as u64)?;
        let mut coordinates = self.coordinates.iter();
        coordinates.try_for_each(|(var, value, origin)| {
            sample.set_value(*var, value.clone(), origin.as_ref().map(|origin| &*origin.1), budget)
        })
    }
}

#[derive(Default)]
pub struct Findings {
    /// One in each cell.
    pub probes: Vec<Probe>,
    /// The polynomials whose roots bound cells.
    pub bounds: BTreeSet<PolyId>,
    /// Those of them on whose two sides the values differ, or the patterns of values above.
    pub borders: BTreeSet<PolyId>,
    /// How many probes contradict the claims. If none does, the claims hold everywhere.
    pub refutations: usize,
}

struct Tour<'a> {
    claims: Vec<(u64, Circuit)>,
    findings: Findings,
    budget: &'a Budget,
}

impl Search {
    /// Each claim says that the problem has a value exactly where a formula in the free variables holds.
    pub fn tour(&mut self, store: &mut Formulas, claims: &[(u64, Formula)], budget: &Budget) -> Result<Findings, Stop> {
        self.restart(store);
        let claims =
            claims.iter().map(|&(value, formula)| (value, Circuit::new(store, formula, &self.order))).collect();
        let mut tour = Tour { claims, findings: Findings::default(), budget };
        tour.visit(self, &mut store.sample)?;
        Ok(tour.findings)
    }

    fn remembered_value(&mut self, sample: &mut Sample, budget: &Budget) -> Result<Verdict, Stop> {
        if self.binders.is_empty() {
            return self.value(sample, budget);
        }
        let point: Vec<_> = self.path.iter().map(|coordinate| coordinate.1.clone()).collect();
        if let Some(known) = self.verdicts.get(&point) {
            return Ok(known.clone());
        }
        let verdict = self.value(sample, budget)?;
        self.verdicts.insert(point, verdict.clone());
        Ok(verdict)
    }
}

impl Tour<'_> {
    /// The verdict's value is a hash of the pattern of values above the sample.
    fn visit(&mut self, search: &mut Search, sample: &mut Sample) -> Result<Verdict, Stop> {
        if let Some(verdict) = self.leaf(search, sample)? {
            return Ok(verdict);
        }
        let (budget, mut cover) = (self.budget, Cover::new());
        while let Some(piece) =
            search.next_piece(sample, &cover, budget, |search, sample| self.visit(search, sample))?
        {
            if self.findings.refutations >= MAX_REFUTATIONS {
                return Ok(Verdict { value: 0, kept: Vec::new(), closed: false });
            }
            cover.add(piece, budget)?;
        }
        let pieces = cover.chain(budget)?;
        for pair in pieces.windows(2) {
            let polys = pair[0].seam(&pair[1]).into_iter();
            self.findings.bounds.extend(polys.clone());
            self.findings.borders.extend(polys.filter(|_| pair[0].verdict.value != pair[1].verdict.value));
        }
        let mut pattern: Vec<u64> = pieces.iter().map(|piece| piece.verdict.value).collect();
        pattern.dedup();
        let value = if let [only] = pattern[..] { only } else { FxBuildHasher.hash_one(pattern) };
        Ok(Verdict { value, kept: search.project(sample, &pieces, budget)?, closed: false })
    }

    /// `None` if more free variables must be assigned before the problem and all claims have values.
    fn leaf(&mut self, search: &mut Search, sample: &mut Sample) -> Result<Option<Verdict>, Stop> {
        let unassigned = search.free()[search.path.len()..].to_vec();
        let verdict = if unassigned.is_empty() {
            Some(search.remembered_value(sample, self.budget)?)
        } else {
            search.settled(sample, self.budget)?
        };
        let Some(mut verdict) = verdict else { return Ok(None) };
        let mut agrees = true;
        for (value, claim) in &self.claims {
            let Some(claimed) = claim.evaluate(sample, self.budget)? else { return Ok(None) };
            agrees &= (claimed.value == 1) == (verdict.value == *value);
            verdict.kept.extend(claimed.kept);
        }
        let zeros = unassigned.into_iter().map(|var| (var, Rational::ZERO.into(), None));
        let coordinates = search.path.iter().cloned().chain(zeros).collect();
        self.findings.probes.push(Probe { coordinates, value: verdict.value });
        self.findings.refutations += usize::from(!agrees);
        Ok(Some(Verdict { closed: false, ..verdict }))
    }
}
