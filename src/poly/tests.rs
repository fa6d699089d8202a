//! Identities on seeded random polynomials.

use fastrand::Rng;

use super::*;
use crate::base::budget::{Budget, Stop};
use crate::num::{Int, Rational};

fn random_int(random: &mut Rng, bits: u32) -> Int {
    let words = (0..bits.div_ceil(32)).fold(Int::ZERO, |value, _| (&value << 32) + Int::from(random.u32(..)));
    (&words >> (bits.next_multiple_of(32) - bits)) - Int::power_of_two(bits - 1)
}

pub fn random_poly(random: &mut Rng, vars: u32, degree: u32, terms: usize, bits: u32) -> Poly {
    let mut term = || {
        let mut monomial = Monomial::one();
        for _ in 0..random.u32(..=degree) {
            monomial = monomial.mul(&Monomial::power(random.u32(..vars), 1));
        }
        (monomial, random_int(random, bits))
    };
    Poly::from_terms((0..terms).map(|_| term()).collect())
}

fn nonconstant(random: &mut Rng, vars: u32, degree: u32) -> Poly {
    loop {
        let (terms, bits) = (random.usize(2..9), [2, 3, 8, 70][random.usize(..4)]);
        let poly = random_poly(random, vars, degree, terms, bits);
        if !poly.is_constant() {
            return poly;
        }
    }
}

fn univariate(coefficients: &[i64]) -> UPoly {
    UPoly::new(coefficients.iter().map(|&value| value.into()).collect())
}

fn evaluate(poly: &Poly, point: &[Rational]) -> Rational {
    let term = |(monomial, coefficient): &(Monomial, Int)| {
        let times = |value: Rational, power: &Power| value * point[power.var as usize].pow(power.exponent);
        monomial.powers().iter().fold(coefficient.clone().into(), times)
    };
    poly.terms().iter().map(term).fold(Rational::ZERO, |sum, value| sum + value)
}

fn random_point(random: &mut Rng, vars: u32) -> Vec<Rational> {
    (0..vars).map(|_| Rational::new(random.i64(-9..10).into(), random.i64(1..4).into())).collect()
}

/// The determinant of Sylvester's matrix, by Gaussian elimination.
fn sylvester(a: &[Rational], b: &[Rational]) -> Rational {
    let size = a.len() + b.len() - 2;
    let mut rows = Vec::new();
    for (poly, count) in [(a, b.len() - 1), (b, a.len() - 1)] {
        for shift in 0..count {
            let mut row = vec![Rational::ZERO; size];
            row[shift..].iter_mut().zip(poly.iter().rev()).for_each(|(to, from)| *to = from.clone());
            rows.push(row);
        }
    }
    let mut determinant = Rational::ONE;
    for column in 0..size {
        let Some(at) = rows.iter().position(|row| !row[column].is_zero()) else { return Rational::ZERO };
        let pivot = rows.remove(at);
        determinant *= if at % 2 == 0 { pivot[column].clone() } else { -&pivot[column] };
        for row in &mut rows {
            let factor = &row[column] / &pivot[column];
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= above * &factor);
        }
    }
    determinant
}

#[test]
fn products_evaluate_to_products_and_divide_back() -> Result<(), Stop> {
    let (mut random, budget) = (Rng::with_seed(1), Budget::unlimited());
    for round in 0..200 {
        let vars = [1, 3, 8, 400][round % 4];
        let terms = if round % 5 == 0 { 60 } else { 6 };
        let (a, b) = (random_poly(&mut random, vars, 5, terms, 70), nonconstant(&mut random, vars, 5));
        let (product, point) = (a.mul(&b, &budget)?, random_point(&mut random, vars));
        assert_eq!(evaluate(&product, &point), evaluate(&a, &point) * evaluate(&b, &point));
        assert_eq!(evaluate(&(&a - &b), &point), evaluate(&a, &point) - evaluate(&b, &point));
        assert_eq!(product.checked_div(&b, &budget)?, Some(a));
        assert_eq!((&product + &Poly::one()).checked_div(&b, &budget)?, None);
    }
    Ok(())
}

#[test]
fn resultants_are_sylvester_determinants() -> Result<(), Stop> {
    let (mut random, budget) = (Rng::with_seed(2), Budget::unlimited());
    for round in 0..500 {
        let (vars, degree) = [(1, 12), (2, 9), (3, 8), (5, 9)][round % 4];
        let [mut a, mut b] = [0; 2].map(|_| nonconstant(&mut random, vars, degree));
        if round % 7 == 0 {
            [a, b] = [a, b].map(|poly| poly.map_exponents(|power| power.exponent * (2 - power.var % 2)));
        }
        let point = random_point(&mut random, vars);
        let values = |poly: &Poly| poly.coefficients(0).iter().map(|part| evaluate(part, &point)).collect::<Vec<_>>();
        let resultant = a.resultant(&b, 0, &budget)?;
        assert_eq!(evaluate(&resultant, &point), sylvester(&values(&a), &values(&b)), "{a:?} and {b:?}");
        let degree = a.degree(0);
        if degree > 0 {
            let product = evaluate(&a.discriminant(0, &budget)?, &point) * evaluate(&a.leading_coefficient(0), &point);
            let expected = sylvester(&values(&a), &values(&a.derivative(0)));
            assert_eq!(product, if degree % 4 >= 2 { -expected } else { expected }, "{a:?}");
        }
    }
    Ok(())
}

#[test]
fn dense_resultants_are_sylvester_determinants_whatever_their_remainders() -> Result<(), Stop> {
    let (mut random, budget) = (Rng::with_seed(9), Budget::unlimited());
    for round in 0..24 {
        let (vars, degree) = [(2, 11), (3, 4), (2, 7)][round % 3];
        let mut dense = |degree| {
            let lower = random_poly(&mut random, vars, degree, 40, [3, 70][round % 2]);
            &lower + &Poly::term(Monomial::power(0, degree), Int::from(100))
        };
        // Remainders that fall by one degree, that skip several, and that vanish.
        let b = dense(degree);
        let a = match round % 4 {
            0 => dense(degree),
            1 => dense(degree + 3),
            2 => &b.mul(&dense(1), &budget)? + &dense(2),
            _ => b.mul(&dense(1), &budget)?,
        };
        let point = random_point(&mut random, vars);
        let values = |poly: &Poly| poly.coefficients(0).iter().map(|part| evaluate(part, &point)).collect::<Vec<_>>();
        assert_eq!(
            evaluate(&a.resultant(&b, 0, &budget)?, &point),
            sylvester(&values(&a), &values(&b)),
            "round {round}"
        );
    }
    Ok(())
}

#[test]
fn a_power_less_one_has_a_factor_for_each_divisor_of_its_exponent() -> Result<(), Stop> {
    for exponent in [17, 23, 38, 47, 58] {
        let poly = &Poly::term(Monomial::power(0, exponent), Int::ONE) - &Poly::one();
        let divisors = (1..=exponent).filter(|divisor| exponent % divisor == 0);
        assert_eq!(poly.factor(&Budget::unlimited())?.len(), divisors.count());
    }
    Ok(())
}

#[test]
fn a_gcd_holds_the_planted_factor_and_leaves_coprime_cofactors() -> Result<(), Stop> {
    let (mut random, budget) = (Rng::with_seed(3), Budget::unlimited());
    for round in 0..300 {
        let vars = [1, 2, 3, 5][round % 4];
        let [common, a, b] = [0; 3].map(|_| nonconstant(&mut random, vars, 4));
        let (a, b) = (a.mul(&common, &budget)?, b.mul(&common, &budget)?);
        let gcd = a.gcd(&b, &budget)?;
        assert!(gcd.checked_div(&common.normalized(), &budget)?.is_some());
        let (a, b) = (a.div_exact(&gcd, &budget)?, b.div_exact(&gcd, &budget)?);
        for var in 0..vars {
            assert!(!a.resultant(&b, var, &budget)?.is_zero());
        }
    }
    Ok(())
}

#[test]
fn the_factors_of_a_product_are_those_of_its_parts() -> Result<(), Stop> {
    let (mut random, budget) = (Rng::with_seed(4), Budget::unlimited());
    for round in 0..300 {
        let (vars, degree) = [(1, 8), (2, 5), (3, 3), (4, 3)][round % 4];
        let (mut product, mut expected) = (Poly::one(), crate::HashMap::default());
        for _ in 0..random.usize(1..4) {
            let (part, exponent) = (nonconstant(&mut random, vars, degree), [1, 1, 1, 2][random.usize(..4)]);
            product = product.mul(&part.pow(exponent, &budget)?, &budget)?;
            for (factor, count) in part.factor(&budget)? {
                *expected.entry(factor).or_insert(0) += count * exponent;
            }
        }
        let factors = product.factor(&budget)?;
        let rebuilt =
            factors.iter().try_fold(Poly::one(), |all, part| all.mul(&part.0.pow(part.1, &budget)?, &budget))?;
        assert_eq!(rebuilt, product.normalized());
        assert_eq!(factors.len(), expected.len());
        assert!(factors.iter().all(|(factor, count)| expected.get(factor) == Some(count)));
    }
    Ok(())
}

#[test]
fn cyclotomic_factors_are_found() -> Result<(), Stop> {
    for degree in [12, 30, 48, 105] {
        let poly = &Poly::term(Monomial::power(0, degree), Int::ONE) - &Poly::one();
        assert_eq!(poly.factor(&Budget::unlimited())?.len(), (1..=degree).filter(|part| degree % part == 0).count());
    }
    Ok(())
}

#[test]
fn planted_roots_are_isolated_in_order() -> Result<(), Stop> {
    let (mut random, budget) = (Rng::with_seed(5), Budget::unlimited());
    for round in 0..300 {
        // Clusters far tighter than a double can resolve, at large and small scales.
        let (centre, bits) = (random_int(&mut random, [1, 8, 90][round % 3]), [1, 3, 80, 1200][round % 4]);
        let mut planted: Vec<Rational> = (0..random.usize(1..7))
            .map(|_| Rational::new(random.i64(-9..9).into(), &Int::from(random.i64(1..4)) << random.u32(..bits)))
            .map(|offset| offset + Rational::from(centre.clone()))
            .collect();
        let start = univariate(&[random.i64(1..9), 0, 1]);
        let poly = planted.iter().try_fold(start, |poly, root| poly.mul(&UPoly::with_root(root), &budget))?;
        planted.sort();
        planted.dedup();
        let line = Line::of(poly.clone(), &budget)?;
        assert_eq!(line.roots.len(), planted.len());
        for (at, (root, expected)) in line.roots.iter().zip(&planted).enumerate() {
            assert!(root.compare(&expected.clone().into(), &budget)?.is_eq());
            assert_eq!(root.floor_scaled(200, &budget)?, (expected * Rational::from(Int::power_of_two(200))).floor());
            assert_eq!(Algebraic::new(root, &budget)?.as_rational(), Some(expected));
            let above = planted.get(at + 1).map_or(expected + Rational::ONE, |next| shortest_between(expected, next));
            assert!(*expected < above && planted.get(at + 1).is_none_or(|next| above < *next));
            assert_eq!(i32::from(line.signs[at + 1]), poly.sign_at(&above, &budget)?);
        }
    }
    Ok(())
}

fn largest_root(coefficients: &[i64]) -> Result<Algebraic, Stop> {
    let budget = Budget::unlimited();
    Algebraic::new(univariate(coefficients).isolate(&budget)?.last().unwrap(), &budget)
}

fn point_of(values: &[Algebraic]) -> Result<Point, Stop> {
    let mut point = Point::default();
    values.iter().zip(0..).try_for_each(|(value, var)| point.set(var, value.clone(), &Budget::unlimited()))?;
    Ok(point)
}

#[test]
fn a_sum_of_square_roots_has_its_known_minimal_polynomial() -> Result<(), Stop> {
    let point = point_of(&[largest_root(&[-2, 0, 1])?, largest_root(&[-3, 0, 1])?])?;
    let value = point.value(&(&Poly::var(1) - &Poly::var(0)), &Poly::one(), &Budget::unlimited())?;
    assert_eq!((value.minimal_polynomial(), value.root_index()), (univariate(&[1, 0, -10, 0, 1]), 2));
    assert_eq!(value, point.value(&Poly::one(), &(&Poly::var(1) + &Poly::var(0)), &Budget::unlimited())?);
    Ok(())
}

#[test]
fn roots_over_an_algebraic_point_are_zeros() -> Result<(), Stop> {
    let (mut random, budget) = (Rng::with_seed(6), Budget::unlimited());
    for _ in 0..60 {
        let mut point = point_of(&[largest_root(&[-2, 0, 1])?, largest_root(&[-1, -1, 0, 1])?])?;
        let [first, second] = [0; 2].map(|_| random_poly(&mut random, 2, 2, 3, 4));
        let [single, double] = [&first, &second].map(|value| &Poly::var(2) - value);
        let poly = single.mul(&double.pow(2, &budget)?, &budget)?;
        let mut expected =
            vec![point.value(&first, &Poly::one(), &budget)?, point.value(&second, &Poly::one(), &budget)?];
        expected.sort();
        expected.dedup();
        let line = point.line(&poly, 2, &budget)?;
        assert_eq!(
            line.roots.iter().map(|root| Algebraic::new(root, &budget)).collect::<Result<Vec<_>, _>>()?,
            expected
        );
        for value in expected {
            point.set(2, value, &budget)?;
            assert_eq!(point.sign(&poly, &budget)?, 0);
            assert_eq!(point.sign(&(&poly.scale(&Int::power_of_two(300)) - &Poly::one()), &budget)?, -1);
        }
    }
    Ok(())
}

#[test]
fn vanishing_at_a_conjugate_point_loses_no_root() -> Result<(), Stop> {
    let budget = Budget::unlimited();
    let point = point_of(&[largest_root(&[-2, 0, 1])?, largest_root(&[-2, 0, 1])?])?;
    let linear = &Poly::var(2) - &Poly::var(0);
    let line = point.line(&(&Poly::var(0) + &Poly::var(1)).mul(&linear, &budget)?, 2, &budget)?;
    assert_eq!((&Algebraic::new(&line.roots[0], &budget)?, &line.signs[..]), (point.get(0), &[-1, 1][..]));
    assert_eq!(point.line(&(&Poly::var(0) - &Poly::var(1)).mul(&linear, &budget)?, 2, &budget)?.signs[..], [0]);
    Ok(())
}

#[test]
fn a_long_resultant_stops_with_its_budget() {
    let mut random = Rng::with_seed(7);
    let [a, b] = [0; 2].map(|_| random_poly(&mut random, 3, 40, 200, 60));
    let budget = Budget::unlimited();
    assert_eq!(a.resultant(&b, 0, &budget.slice(100_000)), Err(Stop::Work));
    assert!(budget.used() < 200_000);
}
