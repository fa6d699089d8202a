//! Proves that a polynomial is never negative, by eliminating its atoms from the latest to the first.
//!
//! A step subtracts from the goal a product of things that are not negative, so that the latest atom cancels. With
//! the definition of a quotient this is exact but for the remainder, which is how carries and estimates of quotients
//! lose nothing. The first step that applies is usually the right one, so the search is by limited discrepancy (Harvey
//! and Ginsberg, 1995). A goal that is negative at a sample point is dropped at once.

use std::collections::VecDeque;
use std::rc::Rc;

use super::atoms::{Atoms, Fact, Kind, Sampled};
use super::polys::{as_atom, atoms_of, cofactor, floor_by_step, latest_atom, offset, step_of, work_of};
use crate::base::budget::Stop;
use crate::num::Int;
use crate::poly::{Monomial, Poly, Var};

/// The search recurses once for each step, also of a proof inside another.
const MAX_STEPS: u32 = 600;
/// Only this many hypotheses, the latest, are tried. A mask holds those that a proof has used.
const MAX_HYPOTHESES: usize = 128;
const MAX_GOAL_TERMS: usize = 2000;
const MAX_GOAL_DEGREE: u32 = 6;
/// Completing a square multiplies half of the goal by itself.
const MAX_SQUARE_TERMS: usize = 24;

/// What one proof may take.
#[derive(Clone, Copy)]
pub struct Effort {
    pub work: u64,
    /// How many times it may take a later step after an earlier one has failed.
    pub detours: u32,
    /// Whether to try if a carry that no sample sets is never set. Most such carries are merely rare.
    pub doubts_carries: bool,
}

#[derive(Clone, Copy)]
struct Path {
    detours: u32,
    /// The hypotheses that have been used, by their indices modulo the size of the mask. Each serves once.
    used: u128,
}

enum Step {
    /// One form of a hypothesis, and the atom that it cancels.
    Hypothesis {
        index: usize,
        fact: Rc<Fact>,
        pivot: Var,
    },
    /// The goal that a hypothesis leaves, to be tried after the other steps.
    Postponed {
        index: usize,
        next: Sampled,
    },
    Fact(Rc<Fact>),
    /// Both values of a Boolean atom.
    Split,
    /// The atom's own upper bound, or its lower one.
    Bound {
        upper: bool,
    },
    /// Planes below the atom's products.
    Linearize,
}

/// What multiplies an atom in a goal.
struct Factor {
    atom: Var,
    whole: Poly,
    /// Neither is ever negative. The first less the second is the whole, or some of its terms.
    parts: Option<[Poly; 2]>,
}

impl Factor {
    fn of(goal: &Poly, atom: Var) -> Factor {
        Factor { atom, whole: cofactor(goal, &Monomial::power(atom, 1)), parts: None }
    }
}

/// How a search ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Proved,
    Exhausted,
    /// More detours would have tried more.
    Cut,
}

impl Atoms {
    /// For a goal that is likely to hold, and so deserves more effort.
    pub fn proves_likely(&mut self, goal: Poly) -> Result<bool, Stop> {
        let effort = self.effort;
        self.effort = Effort { work: 4 * effort.work, detours: effort.detours + 1, ..effort };
        let result = self.proves(goal);
        self.effort = effort;
        result
    }

    /// Whether `goal` ≥ 0 is proved under the hypotheses, within the effort for one proof.
    pub fn proves(&mut self, goal: Poly) -> Result<bool, Stop> {
        self.with_effort(|atoms| atoms.deepen(goal, 0, atoms.effort.detours))
    }

    /// A quick try that passes over one hypothesis.
    pub fn proves_without(&mut self, goal: Poly, hypothesis: usize) -> Result<bool, Stop> {
        self.deepen(goal, 1 << (hypothesis % MAX_HYPOTHESES), 0)
    }

    /// Runs a proof on its share of the budget. It fails if that runs out.
    pub fn with_effort(&mut self, proof: impl FnOnce(&mut Atoms) -> Result<bool, Stop>) -> Result<bool, Stop> {
        let share = self.budget.slice(self.effort.work.min(self.budget.remaining() / 3));
        let whole = std::mem::replace(&mut self.budget, share);
        let result = proof(self);
        self.budget = whole;
        match result {
            Err(Stop::Work) => {
                self.lacks_effort = true;
                self.budget.spend(0).map(|()| false)
            }
            result => result,
        }
    }

    fn deepen(&mut self, goal: Poly, used: u128, max_detours: u32) -> Result<bool, Stop> {
        let goal = self.sampled(self.modulo_equations(goal)?)?;
        if !self.is_plausible(&goal) {
            return Ok(false);
        }
        for detours in 0..=max_detours {
            match self.search(&goal, Path { detours, used })? {
                End::Cut => {}
                end => return Ok(end == End::Proved),
            }
        }
        self.lacks_effort = true;
        Ok(false)
    }

    /// Whether it is not negative at the live points.
    pub fn seems_natural(&self, poly: &Poly) -> Result<bool, Stop> {
        Ok(self.is_plausible(&self.sampled(poly.clone())?))
    }

    fn is_plausible(&self, goal: &Sampled) -> bool {
        self.live.iter().all(|point| !goal.values[point].is_negative())
            && goal.poly.terms().len() <= MAX_GOAL_TERMS
            && goal.poly.total_degree() <= MAX_GOAL_DEGREE
    }

    fn search(&mut self, goal: &Sampled, path: Path) -> Result<End, Stop> {
        self.open_steps += 1;
        let end = self.try_steps(goal, path);
        self.open_steps -= 1;
        end
    }

    fn try_steps(&mut self, goal: &Sampled, path: Path) -> Result<End, Stop> {
        let range = self.range_of(&goal.poly)?;
        log::trace!("{}{:?} >= 0", " ".repeat(self.open_steps as usize), goal.poly);
        if !range.low.is_negative() || self.is_above_a_square(&goal.poly)? {
            return Ok(End::Proved);
        }
        let has_hope = !range.high.is_negative() && self.open_steps < MAX_STEPS;
        let Some(atom) = latest_atom(&goal.poly).filter(|_| has_hope) else { return Ok(End::Exhausted) };
        let mut factor = Factor::of(&goal.poly, atom);
        let (mut end, mut has_failed) = (End::Exhausted, false);
        let mut steps = VecDeque::from(self.steps(&goal.poly, &factor, path));
        while let Some(step) = steps.pop_front() {
            let mut next_path = path;
            let next = match step {
                Step::Hypothesis { index, ref fact, pivot } => {
                    let mut other = (pivot != atom).then(|| Factor::of(&goal.poly, pivot));
                    let next = self.eliminated(goal, other.as_mut().unwrap_or(&mut factor), fact, path)?;
                    // One that the goal is about makes it shorter, and brings in no later atom unless it is a case.
                    let is_later = index < self.first_case && latest_atom(&fact.side.poly) > Some(atom);
                    match next {
                        Some(next) if is_later || next.poly.terms().len() > goal.poly.terms().len() + 1 => {
                            steps.push_back(Step::Postponed { index, next });
                            continue;
                        }
                        next => next.inspect(|_| next_path.used |= 1 << (index % MAX_HYPOTHESES)),
                    }
                }
                Step::Postponed { index, ref next } => {
                    next_path.used |= 1 << (index % MAX_HYPOTHESES);
                    Some(next.clone())
                }
                Step::Fact(ref fact) => self.eliminated(goal, &mut factor, fact, path)?,
                Step::Bound { upper } => self.eliminated(goal, &mut factor, &self.bound(atom, upper), path)?,
                Step::Linearize => self.linearized(goal, atom)?,
                Step::Split => Some(goal.clone()),
            };
            let Some(next) = next.filter(|next| self.is_plausible(next)) else { continue };
            if has_failed {
                let Some(left) = path.detours.checked_sub(1) else { return Ok(End::Cut) };
                next_path.detours = left;
            }
            let result = match step {
                Step::Split => self.split(&next, atom, next_path)?,
                _ => self.search(&next, next_path)?,
            };
            match result {
                End::Proved => return Ok(End::Proved),
                End::Cut => end = End::Cut,
                End::Exhausted => {}
            }
            has_failed = true;
        }
        Ok(end)
    }

    fn split(&mut self, goal: &Sampled, atom: Var, path: Path) -> Result<End, Stop> {
        let mut end = End::Exhausted;
        let holds = self.in_both_cases(atom, |atoms| {
            let case = Sampled { poly: atoms.settled(goal.poly.clone())?, values: goal.values.clone() };
            end = atoms.search(&case, path)?;
            Ok(end == End::Proved)
        })?;
        Ok(if holds { End::Proved } else { end })
    }

    /// The ways to be rid of an atom that has this factor, the likeliest first.
    fn steps(&self, goal: &Poly, &Factor { atom, whole: ref factor, .. }: &Factor, path: Path) -> Vec<Step> {
        let step_by = |index: usize, fact: &Rc<Fact>| {
            let poly = &fact.side.poly;
            // The atoms of a case may be later than any of the goal. It is then now or never.
            let is_due = index >= self.first_case && latest_atom(poly) > Some(atom);
            let pivot = if is_due { atoms_of(goal).filter(|&it| poly.degree(it) == 1).max()? } else { atom };
            let is_linear = poly
                .terms()
                .iter()
                .filter(|term| term.0.degree(pivot) > 0)
                .map(|term| as_atom(&term.0))
                .eq([Some(pivot)]);
            let applies = is_linear || poly.degree(pivot) == 1 && !factor.is_constant() && !fact.is_equation;
            applies.then(|| Step::Hypothesis { index, fact: Rc::clone(fact), pivot })
        };
        let step = |index: usize| {
            let fact = &self.hypotheses[index];
            let is_reached = latest_atom(&fact.side.poly) >= Some(atom);
            let mut forms =
                [step_by(index, fact), fact.unfolded.as_ref().filter(|_| is_reached).and_then(|it| step_by(index, it))];
            if latest_atom(&fact.side.poly) != Some(atom) {
                forms.reverse();
            }
            forms.into_iter().flatten()
        };
        let unused = |index: &usize| path.used >> (index % MAX_HYPOTHESES) & 1 == 0;
        let mut steps: Vec<Step> =
            (0..self.hypotheses.len()).rev().take(MAX_HYPOTHESES).filter(unused).flat_map(step).collect();
        let (known, is_linear) = (self.get(atom), factor.is_constant());
        steps.extend(known.lemmas.iter().cloned().map(Step::Fact));
        let mut facts: Vec<Step> = known.facts.iter().cloned().map(Step::Fact).collect();
        let bounds = [false, true].map(|upper| Step::Bound { upper });
        let split = self.is_boolean(atom).then_some(Step::Split);
        let linearize = (!is_linear).then_some(Step::Linearize);
        match known.kind {
            _ if known.range.is_point() => steps = bounds.into(),
            Kind::Free => steps.extend(bounds.into_iter().chain(split).chain(linearize)),
            Kind::Test => steps.extend(split.into_iter().chain(bounds)),
            _ if !is_linear && split.is_some() => steps.extend(split.into_iter().chain(facts).chain(bounds)),
            Kind::Name if !is_linear => steps.extend(bounds.into_iter().chain(facts).chain(linearize)),
            Kind::Quotient => {
                // The exact facts, which come last, raise the degree unless the factor is there already.
                if !is_linear {
                    facts.reverse();
                }
                steps.extend(facts.into_iter().chain(split).chain(bounds).chain(linearize));
            }
            _ if is_narrow(&known.range) && factor.leading_sign() < 0 => {
                steps.extend(linearize.into_iter().chain(facts).chain(bounds))
            }
            _ => steps.extend(facts.into_iter().chain(split).chain(bounds).chain(linearize)),
        }
        steps
    }

    fn bound(&self, atom: Var, upper: bool) -> Fact {
        let known = self.get(atom);
        let (end, sign) = if upper { (&known.range.high, -Int::ONE) } else { (&known.range.low, Int::ONE) };
        let values = self.live.values(|point| (&known.values[point] - end) * &sign);
        Fact::new(Sampled { poly: offset(&Poly::var(atom), -end).scale(&sign), values }, false)
    }

    fn signed_parts(&mut self, factor: &Poly, path: Path) -> Result<[Poly; 2], Stop> {
        let mut parts = [Vec::new(), Vec::new()];
        for (monomial, coefficient) in factor.terms() {
            let range = self.range_of_monomial(monomial).scaled(coefficient);
            if !range.low.is_negative() {
                parts[0].push((monomial.clone(), coefficient.clone()));
            } else if !range.high.is_positive() {
                parts[1].push((monomial.clone(), -coefficient));
            }
        }
        if parts.iter().all(|part| part.len() < factor.terms().len()) {
            for (side, whole) in [factor.clone(), -factor.clone()].into_iter().enumerate() {
                let whole = self.sampled(whole)?;
                if self.is_plausible(&whole) && self.search(&whole, Path { detours: 0, ..path })? == End::Proved {
                    return Ok(if side == 0 { [whole.poly, Poly::ZERO] } else { [Poly::ZERO, whole.poly] });
                }
            }
        }
        Ok(parts.map(Poly::from_terms))
    }

    /// For the goal G = C·atom + … and the fact F = ±A·atom + …, where A ≥ 0 and ±C ≥ 0: the goal A·G + A − 1 ∓ C·F.
    /// It implies that A·(G + 1) is positive, and G is an integer. With an equation, C may have any sign.
    fn eliminated(
        &mut self,
        goal: &Sampled,
        &mut Factor { atom, whole: ref factor, ref mut parts }: &mut Factor,
        fact: &Fact,
        path: Path,
    ) -> Result<Option<Sampled>, Stop> {
        let slope = cofactor(&fact.side.poly, &Monomial::power(atom, 1));
        let (scale, falls) = match self.range_of(&slope)? {
            range if !range.low.is_negative() => (slope, false),
            range if !range.high.is_positive() => (-slope, true),
            _ => return Ok(None),
        };
        let multiplier = match fact.is_equation {
            true if falls => -factor.clone(),
            true => factor.clone(),
            false => match parts {
                Some(parts) => parts[usize::from(falls)].clone(),
                None => parts.insert(self.signed_parts(factor, path)?)[usize::from(falls)].clone(),
            },
        };
        if multiplier.is_zero() {
            return Ok(None);
        }
        let (scale, multiplier) = match multiplier.checked_div(&scale, &self.budget)? {
            Some(quotient) if fact.is_equation || !self.range_of(&quotient)?.low.is_negative() => {
                (Poly::one(), quotient)
            }
            _ => (scale, multiplier),
        };
        let (scale, multiplier) = (self.sampled(scale)?, self.sampled(multiplier)?);
        let scaled = offset(&self.times(&scale.poly, &offset(&goal.poly, 1))?, -1);
        let poly = self.settled(&scaled - &self.times(&multiplier.poly, &fact.side.poly)?)?;
        let values = self.live.values(|point| {
            &scale.values[point] * (&goal.values[point] + Int::ONE)
                - Int::ONE
                - &multiplier.values[point] * &fact.side.values[point]
        });
        self.primitive(Sampled { poly, values }).map(Some)
    }

    /// The same inequality over the integers, with coprime coefficients.
    fn primitive(&self, goal: Sampled) -> Result<Sampled, Stop> {
        self.budget.spend(3 * work_of(&goal.poly) + 40 * u64::from(self.live.count()))?;
        let step = step_of(&goal.poly, Int::ZERO);
        if step <= Int::ONE {
            return Ok(goal);
        }
        let values = self.live.values(|point| goal.values[point].div_floor(&step));
        Ok(Sampled { poly: floor_by_step(&goal.poly, &step), values })
    }

    /// Puts a plane below each product of the atom with one other: McCormick's, or a tangent to a square.
    fn linearized(&self, goal: &Sampled, atom: Var) -> Result<Option<Sampled>, Stop> {
        let mut poly = goal.poly.clone();
        for (monomial, coefficient) in goal.poly.terms().iter().filter(|term| term.0.degree(atom) > 0) {
            let Some(other) = as_atom(&monomial.over(&Monomial::power(atom, 1))) else { continue };
            let (own, theirs) = (&self.get(atom).range, &self.get(other).range);
            let middle = &(&own.low + &own.high) >> 1;
            // The coefficient times (atom − first)·(other − second) is never negative.
            let [first, second] = match coefficient.is_positive() {
                true if other == atom => [&middle, &middle],
                true => [&own.low, &theirs.low],
                false => [&own.low, &theirs.high],
            };
            let product = offset(&Poly::var(atom), -first).mul(&offset(&Poly::var(other), -second), &self.budget)?;
            poly = &poly - &product.scale(coefficient);
        }
        (poly != goal.poly).then(|| self.sampled(poly)).transpose()
    }

    /// Whether the goal is a·x² + b·x + c in some atom x, with a constant a > 0, and stays above −1 for every real x.
    fn is_above_a_square(&self, goal: &Poly) -> Result<bool, Stop> {
        if goal.terms().len() > MAX_SQUARE_TERMS {
            return Ok(false);
        }
        let squares = goal.terms().iter().filter(|term| term.1.is_positive() && term.0.total_degree() == 2);
        for atom in squares.filter(|term| term.0.powers().len() == 1).map(|term| term.0.powers()[0].var) {
            if let [c, b, a] = &goal.coefficients(atom)[..]
                && atoms_of(a).next().is_none()
            {
                let product = a.scale(&4.into()).mul(&offset(c, 1), &self.budget)?;
                if self.range_of(&(&product - &b.mul(b, &self.budget)?))?.low.is_positive() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

/// Whether the values are positive and so close together that a plane is a good model of their products.
pub fn is_narrow(range: &super::atoms::Range) -> bool {
    range.span() < range.low
}
