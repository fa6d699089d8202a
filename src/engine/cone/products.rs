//! Products of inequalities, made on demand (section 5.3 of the bounds paper).
//!
//! The paper takes all products up to a depth. Few of them matter: a product helps only if it can cancel a monomial
//! that the projection meets. So a monomial is split into one monomial of each of a few facts and a cofactor of known
//! sign, and only those products are formed. The cofactor does not count toward the depth.

use smallvec::SmallVec;

use super::ratio::primitive;
use super::{Cone, Fact};
use crate::base::budget::{Budget, Stop};
use crate::poly::{Monomial, Poly};

/// A monomial with more divisors than this is only bounded by its own sign, and by the facts that it is in.
const MAX_DIVISORS: u64 = 256;

/// A product that has not been multiplied out.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    cofactor: Monomial,
    /// In order.
    facts: SmallVec<[usize; 4]>,
}

/// A partial split of a monomial.
struct Split {
    recipe: Recipe,
    /// Whether the facts so far give the monomial a negative coefficient.
    negative: bool,
    /// What is left of the depth.
    allowance: u64,
}

fn divisors(monomial: &Monomial) -> Vec<Monomial> {
    let count =
        monomial.powers().iter().fold(1, |count: u64, power| count.saturating_mul(u64::from(power.exponent) + 1));
    if count > MAX_DIVISORS {
        return vec![Monomial::one(), monomial.clone()];
    }
    let mut all = vec![Monomial::one()];
    for power in monomial.powers() {
        for index in 0..all.len() * power.exponent as usize {
            all.push(all[index].mul(&Monomial::power(power.var, 1)));
        }
    }
    all
}

impl Cone {
    /// The products in which the monomial has a coefficient of this sign. Each fact counts toward the depth, and so
    /// does each degree by which a fact rises above its part of the monomial.
    pub(super) fn recipes(
        &self,
        monomial: &Monomial,
        negative: bool,
        depth: u32,
        budget: &Budget,
    ) -> Result<Vec<Recipe>, Stop> {
        let mut found = self.split(monomial.clone(), negative, depth, budget)?;
        // A product may also have the monomial only once a rule of the ideal has rewritten it. The rule counts too.
        for rule in self.ideal.rules.iter().filter(|_| depth > 1) {
            for (part, coefficient) in rule.tail.terms().rev() {
                let Some(rest) = monomial.checked_div(part) else { continue };
                let recipes =
                    self.split(rest.mul(&rule.lead), negative != coefficient.is_negative(), depth - 1, budget)?;
                // A rule of two monomials only renames a cofactor that has the whole lead.
                let is_new = |recipe: &Recipe| rule.tail.terms().len() > 1 || !rule.lead.divides(&recipe.cofactor);
                found.extend(recipes.into_iter().filter(is_new));
            }
        }
        Ok(found)
    }

    fn split(&self, monomial: Monomial, negative: bool, depth: u32, budget: &Budget) -> Result<Vec<Recipe>, Stop> {
        let recipe = Recipe { cofactor: monomial, facts: SmallVec::new() };
        let (mut pending, mut found) = (vec![Split { recipe, negative: false, allowance: depth.into() }], Vec::new());
        while let Some(split) = pending.pop() {
            let Recipe { cofactor, facts } = &split.recipe;
            if self.symbols.signs(cofactor).direction() == if split.negative == negative { 1 } else { -1 } {
                found.push(split.recipe.clone());
            }
            let Some(allowance) = split.allowance.checked_sub(1) else { continue };
            for part in divisors(cofactor) {
                let occurrences = self.occurrences.get(&part).map_or(&[][..], Vec::as_slice);
                budget.spend(6 + 8 * occurrences.len() as u64)?;
                let degree = self.symbols.weight(&part).degree;
                for &(fact, flips) in
                    occurrences.iter().filter(|(fact, _)| facts.last().is_none_or(|last| last <= fact))
                {
                    let degrees = self.facts[fact].poly.terms().iter().map(|term| self.symbols.weight(&term.0).degree);
                    let rise = degrees.max().unwrap_or(degree) - degree;
                    if let (Some(allowance), Some(cofactor)) =
                        (allowance.checked_sub(rise), cofactor.checked_div(&part))
                    {
                        let recipe = Recipe { cofactor, facts: facts.iter().copied().chain([fact]).collect() };
                        pending.push(Split { recipe, negative: split.negative != flips, allowance });
                    }
                }
            }
        }
        Ok(found)
    }

    /// The product, in normal form.
    pub(super) fn multiply(&self, recipe: &Recipe, budget: &Budget) -> Result<Fact, Stop> {
        let signs = self.symbols.signs(&recipe.cofactor);
        assert!(signs.direction() != 0, "the cofactor of a recipe has a sign");
        let (mut poly, mut strict) =
            (Poly::term(recipe.cofactor.clone(), signs.direction().into()), !signs.contains(0));
        for fact in recipe.facts.iter().map(|&fact| &self.facts[fact]) {
            poly = poly.mul(&fact.poly, budget)?;
            strict &= fact.strict;
        }
        Ok(Fact { poly: primitive(self.reduced(poly, budget)?.poly), strict })
    }
}
