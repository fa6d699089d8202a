//! Consequence finding (section 5.2 of the bounds paper): what the cone implies is added to it, to be multiplied too.

use super::ratio::{Ratio, offset, primitive, round_down, variables};
use super::symbols::{Meaning, Weight};
use super::{Cone, Fact};
use crate::base::ablation::is_switched_off;
use crate::base::budget::{Budget, Stop};
use crate::num::{Rational, Signs};
use crate::poly::{Poly, Var};

/// Each round can build on the facts of the last, but multiplies the products that later proofs must consider.
const MAX_ROUNDS: usize = 3;
/// A potential consequence is tried again only after the cone has grown, and this often in all.
const MAX_ATTEMPTS: u32 = 2;
/// Most potential consequences are not needed, so their proofs are no deeper than this.
const GUESS_DEPTH: u32 = 2;
/// A floor or a reciprocal is compared with this many earlier ones.
const MAX_COMPARISONS: usize = 12;
/// Each reciprocal that the formula lacks adds a symbol, a rule and two facts to every later projection.
const MAX_EXTRA_RECIPROCALS: usize = 4;

impl Cone {
    /// A constant that is at least the value. The search ends with one that is not positive.
    pub fn greatest(&self, value: &Ratio, budget: &Budget) -> Result<Option<Rational>, Stop> {
        let mut best: Option<Rational> = None;
        let scale = Rational::from(value.scale.clone());
        for depth in 1..=self.useful_depth(&value.poly, self.depth) {
            let is_enough = |most: &Rational, strict| !self.rounded(&value.poly, most, strict).0.is_positive();
            if let Some((most, strict)) = self.supremum(&value.poly, (f64::INFINITY, is_enough), depth, budget)? {
                best = best.into_iter().chain([self.rounded(&value.poly, &most, strict).0 / &scale]).min();
            }
            if best.as_ref().is_some_and(|best| !best.is_positive()) {
                break;
            }
        }
        Ok(best)
    }

    /// An upper bound on a polynomial and whether it is strict, rounded if the polynomial is an integer.
    fn rounded(&self, poly: &Poly, most: &Rational, strict: bool) -> (Rational, bool) {
        if self.symbols.is_integral(poly) { (round_down(most, strict), false) } else { (most.clone(), strict) }
    }

    /// If a potential consequence is implied, a fact on its polynomial that is at least as strong.
    fn prove(&mut self, claim: &Fact, depth: u32, budget: &Budget) -> Result<Option<Fact>, Stop> {
        if !self.is_plausible(&claim.poly, |sign| sign >= i32::from(claim.strict), budget)? {
            return Ok(None);
        }
        let (facts, tries) = self.attempts.get(claim).copied().unwrap_or((usize::MAX, 0));
        if facts == self.facts.len() || tries == MAX_ATTEMPTS {
            return Ok(None);
        }
        let goal = -claim.poly.clone();
        let limit = f64::from(!claim.strict && self.symbols.is_integral(&goal));
        let is_enough = |most: &Rational, strict| {
            let (most, strict) = self.rounded(&goal, most, strict);
            most.sign() < i32::from(strict || !claim.strict)
        };
        for depth in 1..=self.useful_depth(&goal, depth) {
            let found = self.supremum(&goal, (limit, is_enough), depth, budget)?;
            if let Some((most, strict)) = found.filter(|(most, strict)| is_enough(most, *strict)) {
                let (most, strict) = self.rounded(&goal, &most, strict);
                return Ok(Some(Fact {
                    poly: offset(&claim.poly.scale(most.denominator()), most.numerator().clone()),
                    strict,
                }));
            }
        }
        self.attempts.insert(claim.clone(), (self.facts.len(), tries + 1));
        Ok(None)
    }

    /// Adds `conclusion >= 0` if `premise >= 0` is implied. Returns whether that is new.
    fn infer(&mut self, premise: Poly, conclusion: Poly, budget: &Budget) -> Result<bool, Stop> {
        let (before, is_own_premise) = (self.facts.len(), premise == conclusion);
        let conclusion = self.normal_fact(Fact { poly: conclusion, strict: false }, budget)?;
        if !conclusion.poly.is_constant()
            && !self.facts.contains(&conclusion)
            && let Some(proved) =
                self.prove(&Fact { poly: premise, strict: false }, self.depth.min(GUESS_DEPTH), budget)?
        {
            self.add_fact(if is_own_premise { proved } else { conclusion }, budget)?;
        }
        Ok(self.facts.len() > before)
    }

    /// 1 or -1, if the value is implied to have that sign.
    pub(super) fn strict_sign(&mut self, value: &Ratio, budget: &Budget) -> Result<Option<i32>, Stop> {
        self.update_samples(budget)?;
        for (sign, poly) in [(1, value.poly.clone()), (-1, -value.poly.clone())] {
            if self.prove(&Fact { poly, strict: true }, self.depth, budget)?.is_some() {
                return Ok(Some(sign));
            }
        }
        Ok(None)
    }

    /// Returns whether a variable got a sign.
    pub(super) fn find_signs(&mut self, budget: &Budget) -> Result<bool, Stop> {
        self.update_samples(budget)?;
        let mut grew = false;
        for var in self.symbols.vars() {
            for negative in [false, true] {
                if self.symbols[var].signs != Signs::ALL {
                    break;
                }
                // A floor is on the same side of zero as its operand, which is simplest without its denominators.
                let premise = match &self.symbols[var].meaning {
                    Meaning::Floor(operand) => self.cleared(&operand.poly, budget)?,
                    _ => Poly::var(var),
                };
                let [premise, sign] = [premise, Poly::var(var)].map(|poly| if negative { -poly } else { poly });
                grew |= self.infer(premise, sign, budget)?;
            }
        }
        Ok(grew)
    }

    /// Makes the cone salient: an inequality that can only hold as an equation moves to the ideal.
    fn find_equations(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let mut grew = false;
        for Fact { poly, .. } in self.facts.clone().into_iter().filter(|fact| !fact.strict) {
            let reverse = Fact { poly: -poly, strict: false };
            if self.facts.contains(&reverse) || self.prove(&reverse, 1, budget)?.is_some() {
                self.add_equation(reverse.poly, budget)?;
                grew = true;
            }
        }
        Ok(grew)
    }

    /// Floor and reciprocal are monotone. Returns whether two of them were put in order.
    fn find_orders(&mut self, budget: &Budget) -> Result<bool, Stop> {
        let mut grew = false;
        for var in self.symbols.vars() {
            budget.spend(10 * u64::from(var))?;
            let related = (0..var).rev().filter(|&other| self.are_related(var, other)).take(MAX_COMPARISONS);
            for (high, low) in related.flat_map(|other| [(var, other), (other, var)]).collect::<Vec<_>>() {
                let premise = match (&self.symbols[high].meaning, &self.symbols[low].meaning) {
                    (Meaning::Floor(large), Meaning::Floor(small)) => large.minus(small).poly,
                    (Meaning::Reciprocal(small), Meaning::Reciprocal(large)) => large - small,
                    _ => continue,
                };
                grew |= self.infer(premise, &Poly::var(high) - &Poly::var(low), budget)?;
            }
        }
        Ok(grew)
    }

    /// Whether two symbols are the same monotone function, of operands that have a variable in common.
    fn are_related(&self, left: Var, right: Var) -> bool {
        let (left, right) = match (&self.symbols[left].meaning, &self.symbols[right].meaning) {
            (Meaning::Floor(left), Meaning::Floor(right)) => (&left.poly, &right.poly),
            (Meaning::Reciprocal(left), Meaning::Reciprocal(right)) => (left, right),
            _ => return false,
        };
        variables(left).any(|var| variables(right).any(|other| other == var))
    }

    pub(super) fn saturate(&mut self, budget: &Budget) -> Result<(), Stop> {
        for _ in (0..MAX_ROUNDS).filter(|_| !is_switched_off("cone-saturation")) {
            self.close(budget)?;
            let grew = self.find_signs(budget)? | self.find_equations(budget)? | self.find_orders(budget)?;
            if !grew || self.contradictory {
                break;
            }
        }
        self.close(budget)?;
        self.update_samples(budget)
    }

    /// A bound may need to divide by something that the formula does not: by what multiplies a hidden variable in an
    /// assumption, or by the part of a divisor that is left without its floors and hidden variables.
    pub(super) fn add_reciprocals(&mut self, budget: &Budget) -> Result<(), Stop> {
        let is_plain = |weight: Weight| weight.hidden == 0 && weight.floors == 0;
        let mut divisors = Vec::new();
        for divisor in self.symbols.vars().filter_map(|var| self.symbols.divisor(var)) {
            let plain = divisor.terms().iter().filter(|(monomial, _)| is_plain(self.symbols.weight(monomial)));
            divisors.push(Poly::from_terms(plain.cloned().collect()));
        }
        for poly in self.assumptions.iter().map(|assumption| &assumption.poly) {
            budget.spend(10 * poly.terms().len().pow(2) as u64)?;
            let hidden = poly.degrees().into_iter().filter(|power| self.symbols[power.var].weight.hidden > 0);
            divisors
                .extend(hidden.filter(|power| power.exponent == 1).map(|power| poly.leading_coefficient(power.var)));
        }
        let mut added = 0;
        for divisor in divisors.into_iter().map(primitive) {
            let is_known = |poly: Poly| self.symbols.find(&Meaning::Reciprocal(poly)).is_some();
            let is_useful = !divisor.is_constant() && is_plain(self.symbols.leading_weight(&divisor));
            if added < MAX_EXTRA_RECIPROCALS && is_useful && !is_known(divisor.clone()) && !is_known(-divisor.clone()) {
                let divisor = Ratio::from(divisor);
                if let Some(sign) = self.strict_sign(&divisor, budget)? {
                    self.reciprocal(&divisor.scaled(&sign.into()), budget)?;
                    added += 1;
                }
            }
        }
        Ok(())
    }
}
