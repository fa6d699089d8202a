//! Random points that satisfy the assumptions, found by repairing one constraint at a time.
//!
//! They spare the attempts to prove what is false, and they are the models at which a projection starts. No
//! conclusion rests on them.

use fastrand::Rng;

use super::Cone;
use super::ratio::evaluate;
use super::symbols::Meaning;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::poly::{Poly, Var};
use crate::rewrite::real::{Constraint, Relation};
use crate::term::{Model, Op, Terms};

/// How many samples guide the saturation.
const GUIDES: usize = 8;
/// The steps of the search for one sample. One that still breaks an assumption serves as a start for a refutation.
const MAX_REPAIRS: usize = 80;
/// In bits. Each secant step can multiply the length of a value by the degree.
const MAX_VALUE_BITS: u32 = 2048;
/// After this many samples in a row resist repair, the rest are left as they are.
const MAX_FAILURES: usize = 3;

#[derive(Clone)]
pub(super) struct Sample {
    /// By variable.
    pub values: Vec<Rational>,
    /// The assumptions that fail here.
    broken: Vec<usize>,
    /// How many assumptions it has been tried on.
    seen: usize,
    /// What some of its values are multiplied by, so that they matter beside a large constant.
    unit: Int,
    /// Whether values may be 0 or 1. Such points tell bounds apart, but are poor starts for a projection.
    has_edges: bool,
    random: Rng,
}

impl Sample {
    fn new(seed: u64, unit: Int) -> Sample {
        Sample {
            values: Vec::new(),
            broken: Vec::new(),
            seen: 0,
            unit,
            has_edges: seed >= GUIDES as u64,
            random: Rng::with_seed(seed),
        }
    }

    pub fn is_model(&self) -> bool {
        self.broken.is_empty()
    }

    fn magnitude(&mut self, integer: bool) -> Rational {
        let top = [6, 40, 300, 2000][self.random.usize(..4)];
        let size = Int::from(self.random.u32(2..=top));
        match self.random.u8(..6) {
            3 if self.has_edges => self.random.u32(..2).into(),
            0 if !integer => Rational::new(size, Int::from(16)),
            1 | 2 => (size * &self.unit + Int::from(self.random.u32(..top))).into(),
            _ => size.into(),
        }
    }
}

impl Cone {
    /// Brings the samples up to date with the symbols and the assumptions.
    pub(super) fn update_samples(&mut self, budget: &Budget) -> Result<(), Stop> {
        let mut samples = std::mem::take(&mut self.samples);
        samples.extend((samples.len()..GUIDES).map(|seed| Sample::new(seed as u64, Int::ONE)));
        let mut failures = 0;
        for sample in &mut samples {
            let is_stale = sample.seen < self.assumptions.len();
            if is_stale || sample.values.len() < self.symbols.vars().len() {
                self.complete(sample, budget)?;
            }
            if is_stale && failures < MAX_FAILURES {
                self.repair(sample, budget)?;
                failures = if sample.is_model() { 0 } else { failures + 1 };
            }
        }
        samples.sort_by_key(|sample| sample.broken.len());
        self.samples = samples;
        Ok(())
    }

    fn has_model(&self) -> bool {
        !self.contradictory && self.samples.first().is_some_and(Sample::is_model)
    }

    /// Whether there is a model in which nothing but variables was given a value at will.
    pub(super) fn has_exact_model(&self, terms: &Terms) -> bool {
        let is_variable = |var| matches!(self.symbols[var].meaning, Meaning::Input(term) if terms.op(term) == Op::Var);
        self.has_model() && self.symbols.vars().all(|var| !self.is_free(var) || is_variable(var))
    }

    pub fn tends_to_be_negative(&self, poly: &Poly) -> bool {
        2 * self.samples.iter().filter(|sample| evaluate(poly, &sample.values).is_negative()).count()
            > self.samples.len()
    }

    /// The values of the formula's variables at the samples that satisfy the assumptions, and at up to `more`.
    pub fn models(&self, terms: &Terms, more: usize, budget: &Budget) -> Result<Vec<Model>, Stop> {
        let polys = self.facts.iter().map(|fact| &fact.poly);
        let largest = polys.flat_map(Poly::terms).map(|(_, coefficient)| coefficient.abs()).max().unwrap_or(Int::ONE);
        let mut samples = self.samples.clone();
        for seed in GUIDES..GUIDES + if self.has_model() { more } else { 0 } {
            let mut sample = Sample::new(seed as u64, if seed % 2 == 0 { largest.clone() } else { Int::ONE });
            self.complete(&mut sample, budget)?;
            self.repair(&mut sample, budget)?;
            samples.push(sample);
        }
        let model = |sample: &Sample| {
            let mut model = Model::default();
            for (var, value) in self.symbols.vars().zip(&sample.values) {
                match self.symbols[var].meaning {
                    Meaning::Input(term) if terms.op(term) == Op::Var => model.set(term, value.clone().into()),
                    _ => {}
                }
            }
            model
        };
        Ok(samples.iter().filter(|sample| sample.is_model()).map(model).collect())
    }

    /// Whether the samples leave it open that the sign of the polynomial is always as wanted.
    pub(super) fn is_plausible(
        &self,
        poly: &Poly,
        wanted: impl Fn(i32) -> bool,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        budget.spend(60 * poly.terms().len() as u64)?;
        let fails = |sample: &&Sample| !wanted(evaluate(poly, &sample.values).sign());
        if self.has_model() {
            return Ok(!self.samples.iter().filter(|sample| sample.is_model()).any(|sample| fails(&sample)));
        }
        Ok(2 * self.samples.iter().filter(fails).count() <= self.samples.len())
    }

    fn is_free(&self, var: Var) -> bool {
        matches!(self.symbols[var].meaning, Meaning::Input(_) | Meaning::Function(..))
    }

    fn random_value(&self, var: Var, sample: &mut Sample) -> Rational {
        let size = sample.magnitude(self.symbols[var].integer);
        let side = self.symbols[var].signs.direction();
        if side < 0 || (side == 0 && sample.random.u8(..3) == 0) { -size } else { size }
    }

    /// Gives new variables a value, computes the functions, and finds the assumptions that fail.
    fn complete(&self, sample: &mut Sample, budget: &Budget) -> Result<(), Stop> {
        for var in self.symbols.vars().skip(sample.values.len()) {
            let value = self.random_value(var, sample);
            sample.values.push(value);
        }
        for var in self.symbols.vars() {
            let value = match &self.symbols[var].meaning {
                Meaning::Floor(operand) => operand.value(&sample.values).floor().into(),
                Meaning::Reciprocal(divisor) => Some(evaluate(divisor, &sample.values))
                    .filter(Rational::is_positive)
                    .unwrap_or(Rational::ONE)
                    .inverse(),
                _ => continue,
            };
            budget.spend(40 + u64::from(value.bits() / 16).pow(2))?;
            sample.values[var as usize] = value;
        }
        budget.spend(15 * self.assumptions.iter().map(|it| it.poly.terms().len() as u64).sum::<u64>())?;
        let holds = |Constraint { poly, relation }: &Constraint| relation.holds(evaluate(poly, &sample.values).sign());
        sample.broken = (0..self.assumptions.len()).filter(|&index| !holds(&self.assumptions[index])).collect();
        sample.seen = self.assumptions.len();
        Ok(())
    }

    /// Leaves the best point met.
    fn repair(&self, best: &mut Sample, budget: &Budget) -> Result<(), Stop> {
        let mut current = best.clone();
        for _ in 0..MAX_REPAIRS {
            if current.is_model() {
                break;
            }
            let mut next = current.clone();
            let constraint = &self.assumptions[next.broken[next.random.usize(..next.broken.len())]];
            let mut vars = self.symbols.support(&constraint.poly);
            vars.retain(|&var| self.is_free(var));
            let Some(var) = next.random.choice(vars) else { break };
            self.solve(constraint, var, &mut next, budget)?;
            let allowed = current.broken.len() + usize::from(next.random.u8(..6) == 0);
            current.random = next.random.clone();
            if next.broken.len() <= allowed {
                current = next;
            }
            if current.broken.len() < best.broken.len() {
                best.clone_from(&current);
            }
        }
        Ok(())
    }

    /// Tries a random value of the variable. If the constraint fails there too, follows the secant to where it holds.
    fn solve(&self, constraint: &Constraint, var: Var, sample: &mut Sample, budget: &Budget) -> Result<(), Stop> {
        let (integer, place) = (self.symbols[var].integer, var as usize);
        let (start, error) = (sample.values[place].clone(), evaluate(&constraint.poly, &sample.values));
        sample.values[place] = self.random_value(var, sample);
        self.complete(sample, budget)?;
        let probed = evaluate(&constraint.poly, &sample.values);
        if constraint.relation.holds(probed.sign()) || probed == error {
            return Ok(());
        }
        let run = (&sample.values[place] - &start) / (probed - &error);
        let mut value = start - error * &run;
        if constraint.relation != Relation::Eq {
            let reach = if sample.random.bool() { value.abs() } else { sample.magnitude(integer) };
            let share = Rational::new(sample.random.u32(1..16).into(), Int::power_of_two(sample.random.u32(4..8)));
            value -= reach * share * Rational::from(run.sign());
        }
        if integer || constraint.relation != Relation::Eq {
            let grid = Rational::from(if integer || value.abs() > Rational::from(4) { 1 } else { 1024 });
            let scaled = value * &grid;
            value = Rational::from(if run.is_positive() { scaled.floor() } else { scaled.ceil() }) / grid;
        }
        budget.spend(u64::from(value.bits() / 16).pow(2))?;
        if value.bits() > MAX_VALUE_BITS {
            return Ok(());
        }
        sample.values[place] = value;
        self.complete(sample, budget)
    }
}
