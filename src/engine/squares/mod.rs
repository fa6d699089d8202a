//! Refutation by the Positivstellensatz: sums of squares, products of inequalities and multiples of equations that add
//! up to zero, though the facts make them positive (Parrilo, "Semidefinite programming relaxations for semialgebraic
//! problems", 2003).
//!
//! Floats find a certificate, and nothing counts until `audit::squares` has multiplied it out.

mod bound;
mod cases;
mod face;
mod factored;
mod ideal;
mod level;
mod monomials;
mod numeric;
mod program;
mod round;
mod sdp;
mod search;
#[cfg(test)]
mod tests;

pub use bound::Objective;
pub use cases::Squares;

use crate::audit::squares::Fact;
use crate::num::Signs;
use crate::poly::Poly;
use crate::rewrite::real::Relation;

/// That `poly relation 0` has this value: as an equation, a disequation, or a polynomial that is not negative.
fn fact(poly: Poly, relation: Relation, value: bool) -> Fact {
    let signs = Signs::such_that(|sign| relation.holds(sign)).when(value);
    if value && relation != Relation::Eq { Fact { poly: -poly, signs: signs.scaled(-1) } } else { Fact { poly, signs } }
}
