//! Multiplies out the cofactors of a polynomial that is claimed to be in an ideal over Z/2^d.
//!
//! The cofactors come line by line, each over earlier lines, since over the generators alone they can be exponentially
//! long. The arithmetic here is that of `BitVec` on hashed monomials, not that of the Gröbner kernel.

use std::collections::BTreeSet;

use crate::base::budget::{Budget, Stop};
use crate::num::BitVec;
use crate::poly::groebner::{Derivation, Monomial, Origin, PlainTerm, Source, Var};
use crate::{HashMap, HashSet};

const NULL_SAMPLES: u64 = 32;

/// What a conflict or a new equation takes the derived member of the ideal to be.
pub enum Claim<'a> {
    /// It is this polynomial.
    Is(&'a [PlainTerm]),
    /// It has no root: it is a non-zero constant, or its lowest bit that can be set always is.
    HasNoRoot,
    /// Its sum with this polynomial is zero everywhere, so that this one is zero at each root of the ideal.
    Cancels(&'a [PlainTerm]),
}

/// Powers with ascending variables, and their non-zero coefficients.
#[derive(Default)]
struct Sum(HashMap<Vec<(Var, u32)>, BitVec>);

impl Sum {
    fn add(&mut self, factors: &[&Monomial], coefficient: BitVec) {
        let mut powers: Vec<(Var, u32)> = factors.iter().flat_map(|factor| factor.powers()).collect();
        powers.sort_unstable();
        let merged = powers.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|it| it.1).sum()));
        let key: Vec<(Var, u32)> = merged.collect();
        let total = self.0.remove(&key).map_or(coefficient.clone(), |old| old.add(&coefficient));
        if !total.is_zero() {
            self.0.insert(key, total);
        }
    }

    fn plus(mut self, terms: &[PlainTerm]) -> Sum {
        terms.iter().for_each(|(monomial, coefficient)| self.add(&[monomial], coefficient.clone()));
        self
    }

    /// Modulo 2 a power equals its base, so the lowest bit is always set exactly if only the constant 1 is left.
    fn has_no_root(&self) -> bool {
        let lowest = self.0.values().map(BitVec::trailing_zeros).min();
        let mut odd: BTreeSet<Vec<Var>> = BTreeSet::new();
        for (powers, _) in self.0.iter().filter(|term| Some(term.1.trailing_zeros()) == lowest) {
            let vars: Vec<Var> = powers.iter().map(|power| power.0).collect();
            if !odd.remove(&vars) {
                odd.insert(vars);
            }
        }
        odd == BTreeSet::from([Vec::new()])
    }

    /// A proof if there is no term. A null polynomial such as 2^(d-1)·x·(x+1) is only tested.
    fn seems_null(&self) -> bool {
        let Some(width) = self.0.values().next().map(BitVec::width) else { return true };
        let mut rng = fastrand::Rng::with_seed(0);
        (0..NULL_SAMPLES).all(|_| {
            let (mut point, mut total) = (HashMap::<Var, BitVec>::default(), BitVec::zero(width));
            for (powers, coefficient) in &self.0 {
                let mut product = coefficient.clone();
                for &(var, exponent) in powers {
                    let value = point.entry(var).or_insert_with(|| BitVec::random(width, &mut rng));
                    (0..exponent).for_each(|_| product = product.mul(value));
                }
                total = total.add(&product);
            }
            total.is_zero()
        })
    }
}

/// Checks the lines that lead to the one of `origin`, that they use only its generators, and then the claim.
pub fn check(derivation: &Derivation, origin: &Origin, claim: Claim, budget: &Budget) -> Result<(), Stop> {
    let (lines, named): (_, HashSet<usize>) = (derivation.lines(), origin.generators().collect());
    let Some(last) = origin.line().filter(|&line| line < lines.len()) else {
        return Err(budget.fail("a member of an ideal has no cofactors"));
    };
    let (mut needed, mut holds) = (BTreeSet::from([last]), true);
    while let Some(index) = needed.pop_last().filter(|_| holds) {
        budget.poll()?;
        holds = match &lines[index].source {
            Source::Generator(number) => named.contains(number),
            Source::Sum(multiples) if multiples.iter().all(|multiple| multiple.1 < index) => {
                let mut sum = Sum::default();
                for ((monomial, factor), line) in multiples {
                    needed.insert(*line);
                    lines[*line].terms.iter().for_each(|term| sum.add(&[monomial, &term.0], factor.mul(&term.1)));
                }
                sum.0 == Sum::default().plus(&lines[index].terms).0
            }
            Source::Sum(_) => false,
        };
    }
    let member = Sum::default().plus(&lines[last].terms);
    holds &= match claim {
        Claim::Is(terms) => member.0 == Sum::default().plus(terms).0,
        Claim::HasNoRoot => member.has_no_root(),
        Claim::Cancels(terms) => member.plus(terms).seems_null(),
    };
    budget.verdict("audited-groebner-steps", 1, holds, "the cofactors of a Gröbner step do not multiply out")
}
