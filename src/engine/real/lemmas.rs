//! Lemmas about products, all of one schema: the signs of two polynomials give the sign of their product.
//!
//! With `x - a` and `y - b` as the factors this covers signs, monotonicity, tangent planes and secants (Cimatti et
//! al., TOCL 2018). With `x` and `y - z` it orders two products, and with `x` and a constraint it multiplies that
//! constraint through.

use crate::HashMap;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};
use crate::poly::{Monomial, Poly};
use crate::rewrite::real::{Constraint, Relation};

/// The values that the simplex gives to monomials, which need not be the products of their variables' values.
pub(super) type Values = HashMap<Monomial, Rational>;

/// The linear value of a polynomial, if each of its monomials has one.
pub(super) fn linear_value(poly: &Poly, values: &Values) -> Option<Rational> {
    poly.terms().iter().try_fold(Rational::ZERO, |sum, (monomial, coefficient)| {
        let coefficient = Rational::from(coefficient.clone());
        Some(sum + if monomial.is_one() { coefficient } else { coefficient * values.get(monomial)? })
    })
}

/// A valid disjunction that the values break, if they give `left * right` the wrong sign.
pub(super) fn product_lemma(
    left: &Poly,
    right: &Poly,
    values: &Values,
    budget: &Budget,
) -> Result<Option<Vec<Constraint>>, Stop> {
    let product = left.mul(right, budget)?;
    budget.spend(30 + 25 * product.terms().len() as u64)?;
    let signs = [left, right, &product].map(|poly| linear_value(poly, values).map(|value| value.sign()));
    let [Some(a), Some(b), Some(actual)] = signs else { return Ok(None) };
    if a * b == actual {
        return Ok(None);
    }
    // A factor that is zero counts on whichever side makes the product's sign wrong.
    let (a, b) = match (a, b) {
        (0, 0) => (1, -actual),
        (0, b) => (-actual * b, b),
        (a, 0) => (a, -actual * a),
        signs => signs,
    };
    let (premise, conclusion) = if actual == 0 { (Relation::Le, Relation::Lt) } else { (Relation::Lt, Relation::Le) };
    let mut clause = vec![Constraint { poly: product.scale(&Int::from(-a * b)), relation: conclusion }];
    if left != right || a != b || actual == 0 {
        clause.extend(
            [(left, a), (right, b)]
                .map(|(poly, sign)| Constraint { poly: poly.scale(&sign.into()), relation: premise }),
        );
    }
    Ok(Some(clause))
}

/// A positive multiple of `monomial - offset`.
pub(super) fn shifted(monomial: &Monomial, offset: &Rational) -> Poly {
    Poly::from_terms(vec![(monomial.clone(), offset.denominator().clone()), (Monomial::one(), -offset.numerator())])
}

/// Values `a` and `b` of two factors, and a value of their product that is not `a * b`.
pub(super) struct Mismatch<'a> {
    pub factors: [&'a Rational; 2],
    pub product: &'a Rational,
}

impl Mismatch<'_> {
    /// Whether the tangent plane at this point cuts the values off.
    pub fn is_cut_at(&self, [p, q]: [&Rational; 2]) -> bool {
        let [a, b] = self.factors;
        let plane = q * a + p * (b - q);
        self.product.cmp(&plane) as i32 != a.cmp(p) as i32 * b.cmp(q) as i32
    }

    /// The coarsest point near the values whose tangent plane cuts them off. Short numbers keep the simplex fast.
    pub fn tangent_point(&self) -> [Rational; 2] {
        for bits in [0, 1, 2, 3, 4, 6, 8, 11, 14, 18, 24, 32, 48, 64] {
            let scale = Int::power_of_two(bits);
            let [first, second] = self.factors.map(|value| {
                let scaled = value * Rational::from(scale.clone());
                [scaled.floor(), scaled.ceil()].map(|whole| Rational::new(whole, scale.clone()))
            });
            let mut corners = first.iter().flat_map(|p| second.iter().map(move |q| [p, q]));
            if let Some(corner) = corners.find(|&corner| self.is_cut_at(corner)) {
                return corner.map(Rational::clone);
            }
        }
        self.factors.map(Rational::clone)
    }
}
