//! Bounds with round coefficients. Over the integers, a scale of 10^18 leaves numbers such as 10^18 - 1 behind.

use crate::engine::cone::{Bound, Cone, Ratio};
use crate::num::Rational;

/// A coefficient may change by one part in this many.
const CLOSENESS: u32 = 4096;

/// A slightly weaker bound, if some coefficient is near a round number on the side that its monomial's sign allows.
pub(super) fn tidied(cone: &Cone, bound: &Bound) -> Option<Bound> {
    let (mut summands, mut strict) = (Vec::new(), bound.strict);
    for (monomial, numerator) in bound.value.poly.terms() {
        let mut coefficient = Rational::new(numerator.clone(), bound.value.scale.clone());
        let signs = cone.symbols.signs(monomial);
        let direction = Rational::from(signs.direction());
        if !direction.is_zero()
            && let Some(round) = round_up(&(&coefficient * &direction))
        {
            coefficient = round * direction;
            strict |= !signs.contains(0);
        }
        summands.push((monomial.clone(), coefficient));
    }
    Some(Bound { value: Ratio::from_terms(summands), strict }).filter(|tidy| tidy.value != bound.value)
}

/// A number just above the value that has one significant digit, decimal or binary.
fn round_up(value: &Rational) -> Option<Rational> {
    [10, 2].map(Rational::from).into_iter().find_map(|base| {
        let (size, mut unit) = (value.abs(), Rational::ONE);
        while unit < size {
            unit *= &base;
        }
        while unit > size {
            unit /= &base;
        }
        let round = Rational::from((value / &unit).ceil()) * unit;
        (round > *value && (&round - value) * Rational::from(CLOSENESS) <= size).then_some(round)
    })
}
