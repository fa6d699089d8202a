//! Lemmas about products. All have one schema: p >= 0 and q >= 0 imply p q >= 0, with p q expanded.
//!
//! The choice of p and q gives sign and McCormick lemmas (an unknown against a bound), order lemmas (a difference of
//! cofactors), multiples of constraints, and tangent planes (an unknown against its value).

use std::collections::BTreeMap;

use super::linear::{Linear, Unknown};
use super::system::System;
use crate::base::budget::Stop;
use crate::num::{Int, Rational};
use crate::proof::Rule;
use crate::sat::cdcl::Context;

const MAX_LEMMAS_PER_ROUND: usize = 12;
const MAX_DEGREE: usize = 4;
/// How many products a multiple of a constraint may bring in, not counting those with a 0/1 factor.
const MAX_NEW_PRODUCTS: usize = 2;
/// Sums of three cofactors are drawn from this many.
const MAX_COFACTORS_FOR_TRIPLES: usize = 8;

/// Up to this size, a sum of cofactors is compared with every integer.
const REACH: i32 = 2;

/// One round of refinement at a point that satisfies the linear constraints.
pub(super) struct Refiner<'a, 'c> {
    system: &'a mut System,
    context: &'a mut Context<'c>,
    point: &'a [Rational],
    /// For each factor, the pairs of a cofactor and their product.
    multiples: BTreeMap<Unknown, Vec<(Unknown, Unknown)>>,
    pub lemmas: usize,
}

impl<'a, 'c> Refiner<'a, 'c> {
    pub fn new(system: &'a mut System, context: &'a mut Context<'c>, point: &'a [Rational]) -> Self {
        let mut multiples: BTreeMap<Unknown, Vec<(Unknown, Unknown)>> = BTreeMap::new();
        for (product, factors) in system.factors.iter().enumerate().filter(|(_, factors)| factors.len() > 1) {
            for subset in 1..(1u32 << factors.len()) - 1 {
                let part = |inside: bool| {
                    let chosen = factors.iter().enumerate().filter(|(index, _)| (subset >> index & 1 == 1) == inside);
                    system.find(&chosen.map(|(_, &factor)| factor).collect())
                };
                if let (Some(factor), Some(cofactor)) = (part(true), part(false)) {
                    let known = multiples.entry(factor).or_default();
                    if !known.contains(&(cofactor, product)) {
                        known.push((cofactor, product));
                    }
                }
            }
        }
        Refiner { system, context, point, multiples, lemmas: 0 }
    }

    /// Each product once for each way to split it, where the point gets it wrong.
    fn wrong_products(&self) -> Vec<(Unknown, Unknown)> {
        let splits = self
            .multiples
            .iter()
            .flat_map(|(&left, all)| all.iter().map(move |&(right, product)| (left, right, product)));
        let wrong = splits.filter(|&(left, right, product)| {
            left <= right && &self.point[left] * &self.point[right] != self.point[product]
        });
        wrong.map(|(left, right, _)| (left, right)).collect()
    }

    /// The formula's bounds on a form that are nearest to its value, one on each side.
    fn nearest_bounds(&self, form: usize, value: &Rational) -> Vec<Int> {
        let thresholds = &self.system.forms[form].thresholds;
        let (below, above) = (thresholds.range(..=value.floor()).next_back(), thresholds.range(value.ceil()..).next());
        below.into_iter().chain(above).cloned().collect()
    }

    fn thresholds(&self, unknown: Unknown) -> Vec<Int> {
        [units(), self.nearest_bounds(self.system.own_form[unknown], &self.point[unknown])].concat()
    }

    /// The value that the point gives to the expanded product, if it has all of its summands.
    fn product_value(&self, sum: &Linear, factor: Unknown) -> Option<Rational> {
        sum.summands.iter().try_fold(Rational::ZERO, |total, (unknown, coefficient)| {
            let value = self.point.get(self.system.find_product(*unknown, factor)?)?;
            Some(total + value * Rational::from(coefficient.clone()))
        })
    }

    /// Adds the first lemma on `sum - a` and `factor - b` that the point violates, for a and b among the thresholds.
    fn refine(
        &mut self,
        sum: &Linear,
        sum_thresholds: &[Int],
        factor: Unknown,
        thresholds: &[Int],
    ) -> Result<(), Stop> {
        self.context.budget.spend(30 * sum.summands.len() as u64)?;
        let Some(product) = self.product_value(sum, factor).filter(|_| self.lemmas < MAX_LEMMAS_PER_ROUND) else {
            return Ok(());
        };
        let (x, y) = (sum.value(self.point), &self.point[factor]);
        // The expanded (x - a)(y - b) exceeds the true one by this much, whatever a and b are.
        let error = product - &x * y;
        if error.is_zero() {
            return Ok(());
        }
        self.context.budget.spend(50 * (sum_thresholds.len() * thresholds.len()) as u64)?;
        let has_reals = !self.system.is_integral(sum) || !self.system.is_integer(factor);
        for (a, b) in sum_thresholds.iter().flat_map(|a| thresholds.iter().map(move |b| (a, b))) {
            let (left, right) = (&x - Rational::from(a.clone()), y - Rational::from(b.clone()));
            let exact = &left * &right;
            // Among integers a strict lemma is a weak one at the next threshold.
            let strict = has_reals && exact.abs() == error.abs();
            if exact.sign() == error.sign() || (exact.abs() >= error.abs() && !strict) {
                continue;
            }
            // The signs of the two sides are those of the point; a zero side takes the one that the error violates.
            let wanted = -error.sign();
            let left_sign = if left.is_zero() { wanted * (right.sign() | 1) } else { left.sign() };
            let sides = [(sum.offset(-a), left_sign), (Linear::unknown(factor).offset(-b), wanted * left_sign)];
            let [p, q] = sides.map(|(side, sign)| side.scaled(&Int::from(sign)));
            self.add_lemma(&p, &q, strict);
            break;
        }
        Ok(())
    }

    fn add_lemma(&mut self, p: &Linear, q: &Linear, strict: bool) {
        let holds = if strict { System::positive } else { System::non_negative };
        let premises = [p, q].map(|side| holds(self.system, self.context, side));
        let product = self.system.multiply(self.context, p, q);
        if strict {
            let conclusion = self.system.positive(self.context, &product);
            self.context.lemma(Rule::Product, &[!premises[0], !premises[1], conclusion]);
        } else {
            self.system.require(self.context, &premises, &product);
        }
        self.lemmas += 1;
    }

    /// Sign, unit and McCormick lemmas.
    pub fn bound_products(&mut self) -> Result<(), Stop> {
        for (left, right) in self.wrong_products() {
            self.refine(&Linear::unknown(left), &self.thresholds(left), right, &self.thresholds(right))?;
        }
        Ok(())
    }

    /// What multiplies the factor: each cofactor alone, and their sum in each constraint of the formula.
    fn cofactors(&self, factor: Unknown) -> Result<Vec<Linear>, Stop> {
        let multiples = &self.multiples[&factor];
        let mut sums: Vec<Linear> = multiples.iter().map(|&(cofactor, _)| Linear::unknown(cofactor)).collect();
        for form in self.system.forms.iter().filter(|form| multiples.len() > 1 && !form.thresholds.is_empty()) {
            self.context.budget.spend((form.sum.summands.len() * multiples.len()) as u64)?;
            let cofactor = |(unknown, coefficient): &(Unknown, Int)| {
                multiples
                    .iter()
                    .find(|(_, product)| product == unknown)
                    .map(|&(cofactor, _)| (cofactor, coefficient.clone()))
            };
            let (_, sum) =
                Linear::collect(form.sum.summands.iter().filter_map(cofactor).collect(), Int::ZERO).primitive();
            if sum.summands.len() > 1 && !sums.contains(&sum) {
                sums.push(sum);
            }
        }
        Ok(sums)
    }

    /// Splits a sum whose value is fractional and below `reach` in size; else refines its product with the factor.
    fn order(&mut self, sum: &Linear, factor: Unknown, reach: i32) -> Result<(), Stop> {
        self.context.budget.spend(100)?;
        let value = sum.value(self.point);
        let near = value.abs() < Rational::from(reach);
        if near && !value.is_integer() && self.system.is_integral(sum) && self.lemmas < MAX_LEMMAS_PER_ROUND {
            self.system.branch(self.context, sum, &value);
            self.lemmas += 1;
        } else if sum.summands.len() > 1 {
            let thresholds = [units(), vec![REACH.into(), (-REACH).into()]].concat();
            self.refine(sum, &thresholds, factor, &self.thresholds(factor))?;
        }
        Ok(())
    }

    /// Order lemmas: on what multiplies one factor, and on differences of two such sums.
    pub fn order_products(&mut self) -> Result<(), Stop> {
        for factor in self.multiples.keys().copied().collect::<Vec<_>>() {
            let sums = self.cofactors(factor)?;
            for (index, sum) in sums.iter().enumerate() {
                self.order(sum, factor, 1)?;
                for other in sums[..index].iter().filter(|other| other.summands.len() + sum.summands.len() == 2) {
                    let opposite = sum.value(self.point).sign() * other.value(self.point).sign() < 0;
                    self.order(&if opposite { sum.plus(other) } else { sum.minus(other) }, factor, 1)?;
                }
            }
        }
        Ok(())
    }

    /// Order lemmas on up to three sums whose multiples cancel to within a few times the factor.
    pub fn cancel_products(&mut self) -> Result<(), Stop> {
        for factor in self.multiples.keys().copied().collect::<Vec<_>>() {
            let mut sums = self.cofactors(factor)?;
            sums.truncate(MAX_COFACTORS_FOR_TRIPLES);
            sums.splice(..0, [Linear::default(), Linear::default()]);
            let values: Vec<Rational> =
                sums.iter().map(|sum| self.product_value(sum, factor).unwrap_or_default()).collect();
            let limit = self.point[factor].abs() * Rational::from(REACH);
            for (i, j, k) in (0..sums.len()).flat_map(|i| (0..i).flat_map(move |j| (0..j).map(move |k| (i, j, k)))) {
                self.context.budget.spend(200)?;
                for [s, t] in [[1, -1], [-1, 1], [-1, -1], [1, 1]] {
                    let signed = |index: usize, sign: i32| &values[index] * Rational::from(sign);
                    let repeats = (j < 2 && s > 0) || (k < 2 && t > 0) || (k == 1);
                    if !repeats && (&values[i] + signed(j, s) + signed(k, t)).abs() < limit {
                        let sum = sums[i].plus_multiple(&s.into(), &sums[j]).plus_multiple(&t.into(), &sums[k]);
                        self.order(&sum, factor, REACH)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// The pairs of a constraint of the formula and a factor that already multiplies one of its summands.
    fn constraint_multiples(&self) -> Result<Vec<(usize, Unknown)>, Stop> {
        let mut pairs = Vec::new();
        for (index, form) in self.system.forms.iter().enumerate() {
            if form.sum.summands.len() > 1 && !form.thresholds.is_empty() {
                self.context.budget.spend(10 * form.sum.summands.len() as u64)?;
                let multiples =
                    form.sum.summands.iter().filter_map(|(unknown, _)| self.multiples.get(unknown)).flatten();
                pairs.extend(multiples.map(|&(cofactor, _)| (index, cofactor)));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        Ok(pairs)
    }

    pub fn multiply_constraints(&mut self) -> Result<(), Stop> {
        for (form, factor) in self.constraint_multiples()? {
            let sum = self.system.forms[form].sum.clone();
            self.refine(&sum, &self.nearest_bounds(form, &sum.value(self.point)), factor, &self.thresholds(factor))?;
        }
        Ok(())
    }

    /// Adds products that let the other lemmas connect the wrong ones, the cheapest kind first.
    pub fn add_products(&mut self) -> Result<(), Stop> {
        let is_flag = |unknown: Unknown| self.system.range_of(unknown).is_some_and(|range| range.span().is_one());
        let mut candidates: Vec<(usize, Vec<(Unknown, Unknown)>)> = Vec::new();
        for (form, factor) in self.constraint_multiples()? {
            let summands = self.system.forms[form].sum.summands.iter().map(|&(unknown, _)| (unknown, factor));
            let missing: Vec<_> = summands.filter(|&(a, b)| self.system.find_product(a, b).is_none()).collect();
            let degree =
                missing.iter().map(|&(a, b)| self.system.factors[a].len() + self.system.factors[b].len()).max();
            let cost = missing.iter().filter(|&&(unknown, _)| !is_flag(unknown)).count();
            if let Some(degree @ ..=MAX_DEGREE) = degree.filter(|_| cost <= MAX_NEW_PRODUCTS && !is_flag(factor)) {
                candidates.push((cost + degree, missing));
            }
        }
        // A factor of several products can be ordered only in those whose cofactor is an unknown.
        for factors in self.system.factors.iter().filter(|factors| factors.len() == 3) {
            for [factor, a, b] in [[0, 1, 2], [1, 0, 2], [2, 0, 1]].map(|order| order.map(|index| factors[index])) {
                let shared = self.multiples.get(&factor).is_some_and(|multiples| multiples.len() > 1);
                if shared && !is_flag(a) && !is_flag(b) && self.system.find_product(a, b).is_none() {
                    candidates.push((0, vec![(a, b)]));
                }
            }
        }
        // Products without a common factor are compared through one that shares a factor with each.
        let splits: Vec<_> =
            self.multiples.iter().flat_map(|(&a, all)| all.iter().map(move |&(b, product)| (a, b, product))).collect();
        let sizes: Vec<Rational> = self.point.iter().map(Rational::abs).collect();
        for &(a, b, small) in splits.iter().filter(|&&(a, b, _)| a <= b && !is_flag(a) && !is_flag(b)) {
            self.context.budget.spend(10 * splits.len() as u64)?;
            for &(c, d, large) in splits.iter().filter(|&&(c, d, _)| !is_flag(c) && !is_flag(d)) {
                let degree = self.system.factors[a].len() + self.system.factors[d].len();
                let misordered = sizes[a] <= sizes[c] && sizes[b] <= sizes[d] && sizes[small] > sizes[large];
                if misordered && degree <= MAX_DEGREE && self.system.find_product(a, d).is_none() {
                    candidates.push((2 + degree, vec![(a, d)]));
                }
            }
        }
        let cheapest = candidates.iter().map(|&(cost, _)| cost).min();
        for (_, missing) in
            candidates.into_iter().filter(|&(cost, _)| Some(cost) == cheapest).take(MAX_LEMMAS_PER_ROUND / 2)
        {
            for (a, b) in missing {
                self.system.product(self.context, a, b);
            }
            self.lemmas += 1;
        }
        Ok(())
    }

    /// Tangent planes at an integer point. There is no end to these, so they come last.
    pub fn touch_products(&mut self) -> Result<(), Stop> {
        for (left, right) in self.wrong_products() {
            self.refine(&Linear::unknown(left), &[self.point[left].floor()], right, &[self.point[right].floor()])?;
        }
        Ok(())
    }
}

fn units() -> Vec<Int> {
    vec![Int::ZERO, Int::ONE, -Int::ONE]
}
