//! Factoring multivariate polynomials.
//!
//! Most polynomials are irreducible, so the cheap proofs of that come first: a primitive polynomial is
//! irreducible if it is linear in a variable, or if one univariate image is irreducible.

use super::grid::{MAX_ENTRIES, Shape};
use super::{Poly, Power, UPoly, Var, hensel, product_work};
use crate::base::budget::{Budget, Stop};
use crate::num::Int;

/// Lifting is dense, so it is not tried where the array would have more than this many entries for each term.
const MAX_ENTRIES_PER_TERM: u64 = 2000;

impl Poly {
    /// The distinct normalized factors of positive degree, with their multiplicities. They are square-free and
    /// coprime. They are irreducible too, unless one has too many variables for a dense array.
    pub fn factor(&self, budget: &Budget) -> Result<Vec<(Poly, u32)>, Stop> {
        budget.spend(20 + self.terms().len() as u64 * (4 + product_work(self.height(), self.height())))?;
        let monomial = self.monomial_content();
        let mut factors: Vec<_> =
            monomial.powers().iter().map(|power| (Poly::var(power.var), power.exponent)).collect();
        let rest = self.map_exponents(|power| power.exponent - monomial.degree(power.var)).normalized();
        // Each pending part has no integer or monomial content.
        let mut pending = vec![(rest, 1)];
        while let Some((part, multiplicity)) = pending.pop() {
            let degrees = part.degrees();
            let found = match degrees[..] {
                [] => Vec::new(),
                _ if part.total_degree() == 1 => vec![(part, 1)],
                [Power { var, .. }] => {
                    let factors = part.to_univariate().factor(budget)?;
                    factors.iter().map(|(factor, count)| (Poly::from_univariate(factor, var), *count)).collect()
                }
                _ => match split(&part, &degrees, budget)? {
                    Some(pieces) => {
                        pending.extend(pieces.into_iter().map(|(piece, count)| (piece, count * multiplicity)));
                        continue;
                    }
                    None => vec![(part, 1)],
                },
            };
            factors.extend(found.into_iter().map(|(factor, count)| (factor, count * multiplicity)));
        }
        Ok(factors)
    }
}

/// Coprime proper factors with their multiplicities, or `None` if there is nothing to split.
fn split(poly: &Poly, degrees: &[Power], budget: &Budget) -> Result<Option<Vec<(Poly, u32)>>, Stop> {
    let with_cofactor = |factor: Poly| Ok(Some(vec![(poly.div_exact(&factor, budget)?, 1), (factor, 1)]));
    let Some(main) = degrees.iter().min_by_key(|power| power.exponent) else { return Ok(None) };
    let content = poly.content_in(main.var, budget)?;
    if !content.is_constant() {
        return with_cofactor(content);
    }
    if main.exponent == 1 {
        return Ok(None);
    }
    let parameters: Vec<Var> = degrees.iter().map(|power| power.var).filter(|&var| var != main.var).collect();
    let mut random = fastrand::Rng::with_seed(1);
    let (mut primitive_in_all, mut square_free, mut range) = (false, false, 8);
    loop {
        range = (range + range / 2).min(1 << 40);
        let anchor: Vec<Int> =
            parameters.iter().map(|_| (random.i64(2..range) * [1, -1][random.usize(..2)]).into()).collect();
        let image = image(poly, &parameters, &anchor, *main, budget)?;
        if image.degree() < main.exponent as usize {
            continue;
        }
        let mut parts = image.square_free_factors(budget)?;
        let image_factors = match parts.pop() {
            Some((part, 1)) if parts.is_empty() => part.factor_square_free(budget)?,
            _ => Vec::new(),
        };
        if image_factors.len() == 1 {
            return Ok(None);
        }
        if !std::mem::replace(&mut primitive_in_all, true) {
            for &var in &parameters {
                let content = poly.content_in(var, budget)?;
                if !content.is_constant() {
                    return with_cofactor(content);
                }
            }
        }
        let Some(smallest) = image_factors.iter().min_by_key(|factor| factor.degree()) else {
            if !std::mem::replace(&mut square_free, true) {
                let parts = square_free_factors(poly, main.var, budget)?;
                if parts.iter().any(|part| part.1 > 1) {
                    return Ok(Some(parts));
                }
            }
            continue;
        };
        let shape = Shape::of(poly, &parameters, main.var);
        if shape.entries() > MAX_ENTRIES.min(MAX_ENTRIES_PER_TERM * poly.terms().len() as u64) {
            return Ok(None);
        }
        if let Some(factor) = hensel::lift_factor(poly, &shape, &anchor, smallest, &mut random, budget)? {
            return with_cofactor(factor);
        }
    }
}

/// The polynomial in the main variable, with the parameters (by falling variable) at the anchor.
fn image(poly: &Poly, parameters: &[Var], anchor: &[Int], main: Power, budget: &Budget) -> Result<UPoly, Stop> {
    let mut coefficients = vec![Int::ZERO; main.exponent as usize + 1];
    for (monomial, coefficient) in poly.terms() {
        let mut value = Int::ONE;
        for power in monomial.powers() {
            if let Ok(at) = parameters.binary_search_by(|var| power.var.cmp(var)) {
                value *= anchor[at].pow(power.exponent);
            }
        }
        budget.spend(4 + 3 * product_work(value.bits(), coefficient.bits()))?;
        coefficients[monomial.degree(main.var) as usize] += value * coefficient;
    }
    Ok(UPoly::new(coefficients))
}

/// Yun's algorithm, for a normalized polynomial that is primitive in `var`.
fn square_free_factors(poly: &Poly, var: Var, budget: &Budget) -> Result<Vec<(Poly, u32)>, Stop> {
    let (mut rest, mut slope) = (poly.clone(), poly.derivative(var));
    let (mut factors, mut multiplicity) = (Vec::new(), 0);
    while !rest.is_constant() {
        let common = rest.gcd(&slope, budget)?;
        rest = rest.div_exact(&common, budget)?;
        slope = &slope.div_exact(&common, budget)? - &rest.derivative(var);
        if multiplicity > 0 && !common.is_constant() {
            factors.push((common, multiplicity));
        }
        multiplicity += 1;
    }
    Ok(factors)
}
