//! What the lowest bit of a polynomial says, and how a simple root lifts from it to the full width.

use smallvec::SmallVec;

use crate::poly::groebner::{Limbs, Monomial, Poly, Ring, Var};

/// One bit of a polynomial's value, as an exclusive or of conjunctions of its variables' lowest bits.
pub struct Parity {
    pub constant: bool,
    /// Distinct, square-free and ascending.
    pub products: SmallVec<[Monomial; 4]>,
}

impl Parity {
    /// The bit at position `content`. Every coefficient is a multiple of 2^content.
    pub fn of<L: Limbs>(ring: &Ring<L>, poly: &Poly<L>, content: u32) -> Parity {
        let mut parity = Parity { constant: false, products: SmallVec::new() };
        let mut had_powers = false;
        for (monomial, _) in poly.terms().iter().filter(|term| ring.valuation(&term.1) == content) {
            if monomial.is_one() {
                parity.constant = true;
            } else if monomial.powers().all(|(_, exponent)| exponent == 1) {
                parity.products.push(*monomial);
            } else {
                parity.products.push(monomial.lowered(|_, _| 1));
                had_powers = true;
            }
        }
        if had_powers {
            let mut all = std::mem::take(&mut parity.products);
            all.sort_unstable();
            parity.products.extend(all.chunk_by(|a, b| a == b).filter(|run| run.len() % 2 == 1).map(|run| run[0]));
        }
        parity
    }

    pub fn is_one(&self) -> bool {
        self.constant && self.products.is_empty()
    }

    pub fn is_linear(&self) -> bool {
        self.products.last().is_some_and(|product| product.degree() == 1)
    }
}

/// Whether the derivative of poly / 2^content by a variable is odd at every point.
pub fn has_odd_slope<L: Limbs>(ring: &Ring<L>, poly: &Poly<L>, content: u32, var: Var) -> bool {
    Parity::of(ring, &poly.derivative(ring, var), content).is_one()
}

/// Newton's iteration on `values[var]`, towards a root. The slope there is odd, and either the start is a root of
/// the lowest bit or that bit is linear in the variable.
pub fn lift_root<L: Limbs>(ring: &Ring<L>, poly: &Poly<L>, var: Var, values: &mut [L]) {
    let content = poly.content(ring);
    let slope = poly.derivative(ring, var);
    for _ in 0..ring.width().ilog2() + 2 {
        let error = ring.shr(&poly.evaluate(ring, values), content);
        if ring.is_zero(&error) {
            return;
        }
        let step = ring.mul(&error, &ring.inverse(&ring.shr(&slope.evaluate(ring, values), content)));
        values[var as usize] = ring.sub(&values[var as usize], &step);
    }
}
