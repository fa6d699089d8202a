//! Greatest common divisors of multivariate polynomials.
//!
//! One image modulo a prime bounds the gcd's degree in every variable, which settles most cases. The rest are
//! interpolated and confirmed by division.

use super::field::{Field, Remainders};
use super::grid::{Interpolation, MAX_ENTRIES, Shape};
use super::resultant::last_subresultant;
use super::{Poly, Power, Var};
use crate::base::budget::{Budget, Stop};
use crate::num::Int;

impl Poly {
    /// The normalized gcd: integer contents are ignored.
    pub fn gcd(&self, other: &Poly, budget: &Budget) -> Result<Poly, Stop> {
        if self.is_zero() || other.is_zero() {
            return Ok((self + other).normalized());
        }
        budget.spend(20 + 6 * (self.terms().len() + other.terms().len()) as u64)?;
        let (left, right) = (self.monomial_content(), other.monomial_content());
        if self.terms().len() == 1 || other.terms().len() == 1 {
            return Ok(Poly::term(left.gcd(&right), Int::ONE));
        }
        if !left.is_one() || !right.is_one() {
            let a = self.map_exponents(|power| power.exponent - left.degree(power.var));
            let b = other.map_exponents(|power| power.exponent - right.degree(power.var));
            return a.gcd(&b, budget)?.mul(&Poly::term(left.gcd(&right), Int::ONE), budget);
        }
        let (short, long) = if self.terms().len() <= other.terms().len() { (self, other) } else { (other, self) };
        let mut random = fastrand::Rng::with_seed(1);
        for first_prime in 0.. {
            if let Some(gcd) = try_gcd(short, long, first_prime, &mut random, budget)? {
                return Ok(gcd);
            }
        }
        Err(Stop::Work)
    }

    /// The normalized gcd of the coefficients of the powers of `var`.
    pub fn content_in(&self, var: Var, budget: &Budget) -> Result<Poly, Stop> {
        budget.spend(10 + 4 * self.terms().len() as u64)?;
        gcd_of_all(self.coefficients(var), budget)
    }
}

fn gcd_of_all(mut polys: Vec<Poly>, budget: &Budget) -> Result<Poly, Stop> {
    polys.retain(|poly| !poly.is_zero());
    polys.sort_by_key(|poly| poly.terms().len());
    let mut common = Poly::ZERO;
    for poly in polys {
        common = common.gcd(&poly, budget)?;
        if common.is_constant() {
            break;
        }
    }
    Ok(common)
}

/// The gcd, or `None` after an unlucky choice of prime or points.
fn try_gcd(
    a: &Poly,
    b: &Poly,
    prime: usize,
    random: &mut fastrand::Rng,
    budget: &Budget,
) -> Result<Option<Poly>, Stop> {
    let (degrees_a, degrees_b) = (a.degrees(), b.degrees());
    let Some(bounds) = degree_bounds([a, b], [&degrees_a, &degrees_b], Field::large(prime), random, budget)? else {
        return Ok(None);
    };
    if bounds.is_empty() {
        return Ok(Some(Poly::one()));
    }
    for (divisor, degrees, multiple) in [(a, &degrees_a, b), (b, &degrees_b, a)] {
        if *degrees == bounds {
            let divisor = divisor.clone().normalized();
            if multiple.checked_div(&divisor, budget)?.is_some() {
                return Ok(Some(divisor));
            }
        }
    }
    let coefficients = |var| [a.coefficients(var), b.coefficients(var)].concat();
    let absent = degrees_a.iter().chain(&degrees_b).filter(|power| bounds.iter().all(|bound| bound.var != power.var));
    if let Some(absent) = absent.max_by_key(|power| power.exponent) {
        return gcd_of_all(coefficients(absent.var), budget).map(Some);
    }
    let Some(&main) = bounds.iter().max_by_key(|bound| bound.exponent) else { return Ok(None) };
    if bounds.len() == 1 {
        return Ok(Some(Poly::from_univariate(&a.to_univariate().gcd(&b.to_univariate(), budget)?, main.var)));
    }
    let Some(primitive) = primitive_gcd(a, b, main, &bounds, prime, random, budget)? else { return Ok(None) };
    primitive.mul(&gcd_of_all(coefficients(main.var), budget)?, budget).map(Some)
}

/// Upper bounds on the gcd's degrees, without those that are zero.
fn degree_bounds(
    polys: [&Poly; 2],
    degrees: [&[Power]; 2],
    field: Field,
    random: &mut fastrand::Rng,
    budget: &Budget,
) -> Result<Option<Vec<Power>>, Stop> {
    let seed = random.u64(..);
    let coordinate = |var: Var| fastrand::Rng::with_seed(seed ^ u64::from(var)).u64(1..field.prime);
    let values = polys.map(|poly| -> Vec<u64> {
        let times = |value, power: &Power| field.mul(value, field.pow(coordinate(power.var), power.exponent.into()));
        poly.terms().iter().map(|term| term.0.powers().iter().fold(field.element(&term.1), times)).collect()
    });
    let mut bounds = Vec::new();
    for power in degrees[0] {
        let Some(other) = degrees[1].iter().find(|other| other.var == power.var) else { continue };
        let lengths = [power.exponent as usize + 1, other.exponent as usize + 1];
        budget.spend((10 + 2 * (values[0].len() + values[1].len()) + lengths[0] * lengths[1] / 4) as u64)?;
        // The image with every other variable at its coordinate, and this one scaled by its own.
        let [mut a, mut b] = [0, 1].map(|side| {
            let mut image = vec![0; lengths[side]];
            for (term, &value) in polys[side].terms().iter().zip(&values[side]) {
                let sum = &mut image[term.0.degree(power.var) as usize];
                *sum = field.add(*sum, value);
            }
            image
        });
        if a.last() == Some(&0) || b.last() == Some(&0) {
            return Ok(None);
        }
        field.euclid(&mut a, &mut b);
        if a.len() > 1 {
            bounds.push(Power { var: power.var, exponent: a.len() as u32 - 1 });
        }
    }
    Ok(Some(bounds))
}

/// The part of the gcd that is primitive in the main variable, by Brown's algorithm where it fits in memory.
fn primitive_gcd(
    a: &Poly,
    b: &Poly,
    main: Power,
    bounds: &[Power],
    first_prime: usize,
    random: &mut fastrand::Rng,
    budget: &Budget,
) -> Result<Option<Poly>, Stop> {
    let primitive = |poly: Poly| Ok(poly.div_exact(&poly.content_in(main.var, budget)?, budget)?.normalized());
    let (leading_a, leading_b) = (a.leading_coefficient(main.var), b.leading_coefficient(main.var));
    let leading = leading_a.gcd(&leading_b, budget)?.scale(&leading_a.content().gcd(&leading_b.content()));
    let parameters: Vec<Var> = bounds.iter().map(|bound| bound.var).filter(|&var| var != main.var).collect();
    let inputs = [a, b, &leading];
    let shapes = inputs.map(|input| Shape::of(input, &parameters, main.var));
    let widen = |bound: &Power| {
        let most = a.degree(bound.var).min(b.degree(bound.var));
        Power { var: bound.var, exponent: most.min(bound.exponent + leading.degree(bound.var)) }
    };
    let shape = Shape(bounds.iter().filter(|bound| bound.var != main.var).map(widen).chain([main]).collect());
    if shapes.iter().any(|shape| shape.entries() > MAX_ENTRIES) {
        let (mut high, mut low) = (a.coefficients(main.var), b.coefficients(main.var));
        if high.len() < low.len() {
            std::mem::swap(&mut high, &mut low);
        }
        return primitive(Poly::from_coefficients(&last_subresultant(high, low, budget)?, main.var)).map(Some);
    }
    let value_work = 10 + u64::from(a.degree(main.var) + 4) * u64::from(b.degree(main.var) + 4) / 8;
    // A divisor's coefficients exceed the dividend's by at most a bit for each unit of degree.
    let slack = |poly: &Poly| poly.height() + poly.degrees().iter().map(|power| 2 * power.exponent).sum::<u32>();
    let max_bits = slack(a) + slack(&leading) + 64;
    let mut known = Remainders::default();
    for field in (first_prime..).map(Field::large) {
        let value = |inputs: &mut [Vec<u64>], out: &mut [u64]| {
            let [a, b, leading] = inputs else { return None };
            if a.last() == Some(&0) || b.last() == Some(&0) {
                return None;
            }
            field.euclid(a, b);
            out.iter_mut().zip(a.iter()).for_each(|(to, &from)| *to = field.mul(from, leading[0]));
            a.last().copied().filter(|_| a.len() == out.len())
        };
        let mut grid = Interpolation { field, shapes: &shapes, value, value_work, budget };
        let Some(entries) = grid.run(&inputs, &shape, random)? else { break };
        known.add(field, &entries, budget)?;
        if known.look_complete() {
            let candidate = primitive(shape.poly(known.values()))?;
            if a.checked_div(&candidate, budget)?.is_some() && b.checked_div(&candidate, budget)?.is_some() {
                return Ok((candidate.degree(main.var) == main.exponent).then_some(candidate));
            }
        }
        if known.exact_bits() > max_bits {
            break;
        }
    }
    Ok(None)
}
