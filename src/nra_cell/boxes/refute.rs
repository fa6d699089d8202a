//! Shows that the clauses have no solution on a patch, by dividing it until the signs on each part falsify them.

use super::bounds::{Bounds, Corner, Estimate};
use super::exponents::MAX_VARS;
use super::patch::Patch;
use crate::base::budget::{Budget, Stop};
use crate::num::{Rational, Signs};

/// What is left of a polynomial's promise after one division for its sake.
const FATIGUE: f64 = 0.85;
/// While the last target has this much promise, the other clauses get no look.
const MIN_PROMISE_TO_KEEP: f64 = 0.2;
/// The significant bits of a sample near a patch that cannot be divided.
const SAMPLE_BITS: u32 = 12;

/// That a subject has one of the signs. The polynomials of the patch come first, and then the Boolean variables, which
/// are positive when true.
pub type Literal = (usize, Signs);

/// What is known of a subject.
#[derive(Clone, Copy)]
struct Known {
    /// The signs that it can have at a solution.
    signs: Signs,
    /// Whether bounds can add nothing.
    is_settled: bool,
    /// How often a patch around this one was divided for its sake.
    divisions: u8,
}

/// What is left of the formula on a patch.
#[derive(Clone)]
struct State {
    known: Vec<Known>,
    /// The clauses that may yet be false.
    open: Vec<u32>,
    /// The clause for which the patch was divided.
    target: Option<u32>,
}

pub enum Verdict {
    /// With the subjects that the proof has read, among others.
    Refuted(Vec<bool>),
    /// The clauses seem to hold at these values, or so near to them that no division can tell.
    Candidate(Vec<Rational>),
    /// The numbers of some part are beyond floating point.
    OutOfRange,
}

pub struct Refuter {
    clauses: Vec<Vec<Literal>>,
    /// For each polynomial, a bit for each of its variables.
    supports: Vec<u8>,
    subjects: usize,
    bounds: Bounds,
    /// Those on the present patch.
    estimates: Vec<Option<Estimate>>,
    /// The patches looked at.
    pub visited: u64,
}

/// About the same number, in few bits. Exact cells come next, and their cost grows with the length of the sample.
fn shortened(value: Rational) -> Rational {
    let dropped = f64::MANTISSA_DIGITS - SAMPLE_BITS;
    Rational::from_f64(f64::from_bits(value.to_f64().to_bits() >> dropped << dropped)).unwrap_or(value)
}

impl State {
    /// Unit propagation, with the signs that `sign_of` is sure of. Returns `false` at a conflict.
    fn propagate(
        &mut self,
        clauses: &[Vec<Literal>],
        read: &mut [bool],
        mut sign_of: impl FnMut(usize) -> Option<i32>,
    ) -> bool {
        let (mut at, mut has_news) = (0, false);
        'clauses: loop {
            if at == self.open.len() && std::mem::take(&mut has_news) {
                at = 0;
            }
            let Some(&index) = self.open.get(at) else { return true };
            let (clause, mut live, mut last) = (&clauses[index as usize], 0, None);
            for &(subject, signs) in clause {
                let known = &mut self.known[subject];
                if !known.is_settled
                    && let Some(sign) = sign_of(subject)
                {
                    (known.signs, known.is_settled) = (known.signs & Signs::only(sign), true);
                    if known.signs == Signs::NONE {
                        return false;
                    }
                }
                match signs.decide(known.signs) {
                    Some(false) => {}
                    // A sign that was only propagated has yet to be compared with the bounds.
                    Some(true) if known.is_settled => {
                        self.open.swap_remove(at);
                        continue 'clauses;
                    }
                    _ => (live, last) = (live + 1, Some((subject, signs))),
                }
            }
            at += 1;
            if live > 1 || last.is_some_and(|(subject, signs)| signs.includes(self.known[subject].signs)) {
                continue;
            }
            clause.iter().for_each(|&(subject, _)| read[subject] = true);
            let Some((subject, signs)) = last else { return false };
            self.known[subject].signs = self.known[subject].signs & signs;
            has_news = true;
        }
    }
}

impl Refuter {
    pub fn new(clauses: Vec<Vec<Literal>>, supports: Vec<u8>, subjects: usize, vars: usize) -> Refuter {
        let estimates = vec![None; supports.len()];
        Refuter { clauses, supports, subjects, bounds: Bounds::new(vars), estimates, visited: 0 }
    }

    pub fn clauses(&self) -> &[Vec<Literal>] {
        &self.clauses
    }

    /// Searches the patch depth first, with values assumed for some Boolean variables.
    pub fn refute(&mut self, patch: &Patch, assumptions: &[Literal], budget: &Budget) -> Result<Verdict, Stop> {
        let polys = self.supports.len();
        let mut known = vec![Known { signs: Signs::ALL, is_settled: false, divisions: 0 }; polys];
        known.resize(self.subjects, Known { signs: Signs::NE, is_settled: true, divisions: 0 });
        assumptions.iter().for_each(|&(subject, signs)| known[subject].signs = signs);
        let mut pending =
            vec![(patch.clone(), State { known, open: (0..self.clauses.len() as u32).collect(), target: None })];
        let mut read = vec![false; self.subjects];
        while let Some((patch, mut state)) = pending.pop() {
            self.visited += 1;
            if !self.bounds.focus(&patch) {
                return Ok(Verdict::OutOfRange);
            }
            self.estimates.fill(None);
            let mut target = None;
            if let Some(last) = state.target {
                let all = std::mem::replace(&mut state.open, vec![last]);
                if !self.narrow(&patch, &mut state, &mut read, budget)? {
                    continue;
                }
                target = self.likeliest_clause(&state).filter(|&(promise, _)| promise > MIN_PROMISE_TO_KEEP);
                state.open = all;
            }
            if target.is_none() {
                if !self.narrow(&patch, &mut state, &mut read, budget)? {
                    continue;
                }
                if let Some(var) = (0..patch.sides.len()).find(|&var| !patch.is_placed(var)) {
                    budget.spend(4 * patch.chart_work())?;
                    pending.extend(patch.place(var).into_iter().map(|part| (part, state.clone())));
                    continue;
                }
                target = self.likeliest_clause(&state);
            }
            state.target = target.map(|(_, clause)| clause);
            let polys = state.target.map(|clause| self.live(&state, clause).map(|literal| literal.0).collect());
            let Some(polys) = polys.or_else(|| self.likeliest_poly(&state)) else {
                return Ok(Verdict::Candidate(patch.centre()));
            };
            polys.iter().for_each(|&poly| state.known[poly].divisions = state.known[poly].divisions.saturating_add(1));
            let Some([first, second]) = self.divide(&patch, &polys, budget)? else {
                return Ok(Verdict::Candidate(patch.centre().into_iter().map(shortened).collect()));
            };
            pending.extend([(first, state.clone()), (second, state)]);
        }
        Ok(Verdict::Refuted(read))
    }

    /// Adds the signs that bounds prove on the patch. Returns `false` if they falsify the clauses.
    fn narrow(&mut self, patch: &Patch, state: &mut State, read: &mut [bool], budget: &Budget) -> Result<bool, Stop> {
        let placed = (0..patch.sides.len()).fold(0, |bits, var| bits | u8::from(patch.is_placed(var)) << var);
        let (mut terms, clauses) = (0, state.open.len());
        let is_possible = state.propagate(&self.clauses, read, |poly| {
            if self.supports[poly] & !placed != 0 {
                return None;
            }
            let estimate = self.estimates[poly].get_or_insert_with(|| {
                terms += 2 + patch.terms(poly).len();
                self.bounds.estimate(patch.terms(poly))
            });
            estimate.is_proved.then_some(estimate.sign)
        });
        budget.spend((30 + self.subjects / 16 + 2 * clauses + terms * (3 + patch.sides.len()) / 4) as u64)?;
        Ok(is_possible)
    }

    /// How near the polynomial's sign is to a proof. One that is zero on the patch's boundary would seem near for ever,
    /// so each division for its sake counts against it.
    fn promise(&self, state: &State, poly: usize) -> f64 {
        let Some(Estimate { margin, corner, .. }) = self.estimates[poly] else { return 0.0 };
        let fatigue = FATIGUE.powi(state.known[poly].divisions.into());
        // One division can at best settle a slice of a corner that differs, and a blow-up raises degrees.
        margin * fatigue
            / match corner {
                Corner::Agrees => 1.0,
                Corner::Differs => 4.0,
                Corner::Singular => 8.0,
            }
    }

    /// The literals of a clause that may be true.
    fn live(&self, state: &State, clause: u32) -> impl Iterator<Item = Literal> {
        let literals = self.clauses[clause as usize].iter().copied();
        literals.filter(|&(subject, signs)| state.known[subject].signs & signs != Signs::NONE)
    }

    /// Of the clauses that are false at the centre, the one nearest to being false throughout, with its promise.
    fn likeliest_clause(&self, state: &State) -> Option<(f64, u32)> {
        let score = |&clause: &u32| {
            let least = self.live(state, clause).try_fold(f64::INFINITY, |least, (subject, signs)| {
                let estimate = self.estimates.get(subject).copied().flatten()?;
                (!signs.contains(estimate.sign)).then(|| least.min(self.promise(state, subject)))
            });
            Some((least?, clause))
        };
        state.open.iter().filter_map(score).max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// If the clauses fail at the centre only together, the polynomial among theirs whose sign is nearest to being proved.
    fn likeliest_poly(&self, state: &State) -> Option<Vec<usize>> {
        let mut read = vec![false; self.subjects];
        if state.clone().propagate(&self.clauses, &mut read, |poly| Some(self.estimates[poly]?.sign)) {
            return None;
        }
        let unsettled = (0..self.supports.len()).filter(|&poly| !state.known[poly].is_settled);
        let key = |poly: usize| (read[poly], self.promise(state, poly).to_bits());
        Some(Vec::from_iter(unsettled.filter(|&poly| self.estimates[poly].is_some()).max_by_key(|&poly| key(poly))))
    }

    /// Divides the patch so as to bring the signs of these polynomials nearer to a proof.
    fn divide(&mut self, patch: &Patch, polys: &[usize], budget: &Budget) -> Result<Option<[Patch; 2]>, Stop> {
        let is_singular =
            |&&poly: &&usize| self.estimates[poly].is_some_and(|estimate| estimate.corner == Corner::Singular);
        if let Some(&poly) = polys.iter().find(is_singular)
            && let Some((first, second)) = self.bounds.crossing(patch.terms(poly))
        {
            budget.spend(2 * patch.chart_work())?;
            return Ok(patch.blow_up(first, second));
        }
        let mut scores = [0.0; MAX_VARS];
        for &poly in polys {
            budget.spend(10 + 2 * patch.terms(poly).len() as u64)?;
            self.bounds.blame(patch.terms(poly), &mut scores);
        }
        let axis = (0..patch.sides.len()).max_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        Ok(axis.and_then(|axis| patch.bisect(axis)))
    }
}
