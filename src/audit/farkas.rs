//! Checks that a weighted sum of linear inequalities is a false comparison of constants (Farkas' lemma).

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

/// `Σ coefficient · variable <= limit`, or `<` if strict.
pub struct Inequality {
    pub sum: Vec<(usize, Int)>,
    pub limit: Rational,
    pub is_strict: bool,
}

pub fn check(weighted: impl Iterator<Item = (Int, Inequality)>, budget: &Budget) -> Result<(), Stop> {
    let mut sum: HashMap<usize, Int> = HashMap::default();
    let (mut limit, mut is_strict, mut are_positive) = (Rational::ZERO, false, true);
    for (weight, inequality) in weighted {
        for (var, coefficient) in &inequality.sum {
            *sum.entry(*var).or_default() += &(coefficient * &weight);
        }
        are_positive &= weight.is_positive();
        is_strict |= inequality.is_strict;
        limit += inequality.limit * Rational::from(weight);
    }
    let is_false = sum.values().all(Int::is_zero) && (limit.is_negative() || limit.is_zero() && is_strict);
    budget.verdict("audited-simplex-steps", 1, are_positive && is_false, "Farkas coefficients sum to no contradiction")
}
