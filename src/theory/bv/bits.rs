//! The core's search while the pure formulas have only Booleans and bit-vectors.

use fastrand::Rng;

use crate::HashSet;
use crate::base::budget::{Budget, Stop};
use crate::bv_blast::{Incremental, Tactic, WIDE};
use crate::num::BitVec;
use crate::term::{Op, Sort, Term, Terms};

/// The number of low bits that are random in a scattered variable. Sums of such values seldom overflow.
const SCATTERED_BITS: u32 = 20;

pub struct Bits {
    pub blaster: Incremental,
    scatter: Scatter,
}

impl Bits {
    pub fn new(tactic: Tactic) -> Bits {
        Bits { blaster: Incremental::new(tactic), scatter: Scatter::new(tactic.seed) }
    }

    /// Makes the next search start from values at which the terms are likely to differ.
    pub fn scatter(&mut self, terms: &Terms, crowded: &[Term], budget: &Budget) -> Result<(), Stop> {
        let mut values = self.scatter.values(terms, crowded).into_iter();
        values.try_for_each(|(var, value)| self.blaster.suggest(terms, var, &value, budget))
    }
}

/// Left alone, all free indices would be zero, and each pair of reads would need a lemma to part them.
pub(super) struct Scatter {
    random: Rng,
    seen: HashSet<Term>,
}

impl Scatter {
    pub fn new(seed: u64) -> Scatter {
        Scatter { random: Rng::with_seed(seed), seen: HashSet::default() }
    }

    /// A random value for each bit-vector variable of the terms that has not had one.
    pub fn values(&mut self, terms: &Terms, crowded: &[Term]) -> Vec<(Term, BitVec)> {
        let mut values = Vec::new();
        for term in terms.post_order_until(crowded, |term| self.seen.contains(&term)) {
            self.seen.insert(term);
            if let (Op::Var, Sort::BitVec(width @ 2..)) = (terms.op(term), terms.sort(term)) {
                values.push((term, BitVec::from_u64(width, self.random.u64(..1 << SCATTERED_BITS))));
            }
        }
        values
    }
}

/// Whether the formula is a clause that holds as soon as two wide words differ.
pub fn is_likely(terms: &Terms, formula: Term) -> bool {
    let differs = |literal: &Term| {
        let sides = terms.matches(*literal, Op::Not).and_then(|[atom]| terms.matches::<2>(atom, Op::Eq));
        sides.is_some_and(|[side, _]| terms.width(side) as usize > WIDE)
    };
    if terms.op(formula) == Op::Or { terms.args(formula).iter().any(differs) } else { differs(&formula) }
}
