//! Planted certificates must be found, and planted models must survive. Certificates are also evaluated at points.

use fastrand::Rng;

use super::Objective;
use super::search::levels;
use crate::audit::squares::{Certificate, Fact};
use crate::base::budget::{Budget, MILLISECOND, attempt};
use crate::base::stats::Stats;
use crate::num::{Int, Rational, Signs};
use crate::poly::tests::random_poly;
use crate::poly::{Monomial, Poly};
use crate::term::{Op, Sort, Term, Terms};

fn times(a: &Poly, b: &Poly) -> Poly {
    a.mul(b, &Budget::unlimited()).unwrap()
}

fn sum(polys: impl IntoIterator<Item = Poly>) -> Poly {
    polys.into_iter().fold(Poly::ZERO, |sum, poly| &sum + &poly)
}

/// From coefficients and exponents.
fn poly(terms: &[(i64, &[u32])]) -> Poly {
    let monomial = |exponents: &[u32]| {
        (0..).zip(exponents).fold(Monomial::one(), |all, (var, &exponent)| all.mul(&Monomial::power(var, exponent)))
    };
    Poly::from_terms(terms.iter().map(|&(by, exponents)| (monomial(exponents), by.into())).collect())
}

fn value(poly: &Poly, point: &[i64]) -> Int {
    let term = |(monomial, by): &(Monomial, Int)| {
        monomial.powers().iter().fold(by.clone(), |all, it| all * Int::from(point[it.var as usize]).pow(it.exponent))
    };
    poly.terms().iter().map(term).fold(Int::ZERO, |sum, term| sum + term)
}

fn vanishing(random: &mut Rng, point: &[i64], degree: u32, terms: usize, bits: u32) -> Poly {
    let poly = random_poly(random, point.len() as u32, degree, terms, bits);
    &poly - &Poly::constant(value(&poly, point))
}

fn fact(poly: Poly, signs: Signs) -> Fact {
    Fact { poly, signs }
}

/// The first certificate. Its summands are added up at a point, with no code of the checker's.
fn refutation(facts: &[Fact], milliseconds: u64) -> Option<Certificate> {
    let (budget, stats) = (Budget::unlimited().slice(milliseconds * MILLISECOND), &mut Stats::default());
    let mut levels = levels(facts, &Vec::from_iter(0..facts.len())).into_iter().rev();
    let found = levels.find_map(|level| attempt(level.refute(facts, &mut None, &budget, stats)).unwrap().flatten())?;
    let at = |poly: &Poly| Rational::from(value(poly, &[17, -5, 3, 101, -44, 9]));
    let mut total = Rational::ZERO;
    found.cofactors.iter().for_each(|(place, cofactor)| total += at(cofactor) * at(&facts[*place].poly));
    for product in &found.products {
        let sum = &product.squares;
        let weight = product.factors.iter().fold(Rational::ONE, |all, &place| all * at(&facts[place].poly));
        let weight = weight / Rational::from(sum.denominator.clone());
        sum.squares.iter().for_each(|square| total += &weight * &square.weight * at(&sum.root(square)).pow(2));
    }
    assert!(total.is_zero());
    Some(found)
}

#[test]
fn sums_of_squares_are_found_and_those_that_dip_are_not() {
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let point: Vec<i64> = (0..3).map(|_| random.i64(-2..=2)).collect();
        let roots: Vec<Poly> =
            (0..[2, 5, 14][seed as usize % 3]).map(|_| vanishing(random, &point, 2, 20, 3)).collect();
        let squares = sum(roots.iter().map(|root| times(root, root)));
        assert!(refutation(&[fact(-squares.clone(), Signs::GT)], 50).is_some(), "seed {seed}");
        assert!(refutation(&[fact(-(&squares + &Poly::one()), Signs::GE)], 50).is_some(), "seed {seed}");
        assert!(refutation(&[fact(-squares.clone(), Signs::GE)], 1).is_none(), "seed {seed}");
        let dip = &Poly::one() - &squares.scale(&Int::power_of_two(10 + 6 * seed as u32));
        assert!(refutation(&[fact(dip, Signs::GT)], 1).is_none(), "seed {seed}");
    }
}

#[test]
fn a_large_gram_matrix_needs_no_interior_point() {
    let random = &mut Rng::with_seed(0);
    let roots: Vec<Poly> = (0..60).map(|_| random_poly(random, 8, 2, 90, 4)).collect();
    let facts = [fact(-sum(roots.iter().map(|root| times(root, root))), Signs::GT)];
    let (level, stats) = (levels(&facts, &[0]).pop().unwrap(), &mut Stats::default());
    assert!(level.refute(&facts, &mut None, &Budget::unlimited(), stats).unwrap().is_some());
    assert_eq!(stats.get("squares-programs"), 0);
}

#[test]
fn members_of_the_ideal_are_zero_and_their_neighbours_are_not() {
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let (point, bits) = (Vec::from_iter((0..4).map(|_| random.i64(-3..=3))), [4, 90][seed as usize % 2]);
        let equations: Vec<Poly> = (0..2).map(|_| vanishing(random, &point, 2, 9, bits)).collect();
        let member = sum(equations.iter().map(|equation| times(equation, &random_poly(random, 4, 2, 6, bits))));
        let with = |last: Fact| Vec::from_iter(equations.iter().map(|it| fact(it.clone(), Signs::EQ)).chain([last]));
        let signs = [Signs::GT, Signs::NE][seed as usize / 2 % 2];
        assert!(refutation(&with(fact(member.clone(), signs)), 50).is_some(), "seed {seed}");
        let near = &member.scale(&Int::power_of_two(40)) + &Poly::one();
        assert!(refutation(&with(fact(near, signs)), 1).is_none(), "seed {seed}");
        assert!(refutation(&with(fact(member, Signs::GE)), 1).is_none(), "seed {seed}");
    }
}

#[test]
fn no_conjunction_with_a_planted_point_is_refuted() {
    let mut refuted = 0;
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let point: Vec<i64> = (0..2).map(|_| random.i64(-2..=2)).collect();
        let mut facts = Vec::new();
        while facts.len() < 4 {
            let poly = vanishing(random, &point, 2, 5, 3);
            let signs = [Signs::EQ, Signs::GE, Signs::GE, Signs::GT, Signs::NE][random.usize(..5)];
            let poly = if signs.contains(0) { poly } else { &poly.scale(&1000.into()) + &Poly::one() };
            facts.extend((!poly.is_constant()).then_some(fact(poly, signs)));
        }
        assert!(refutation(&facts, 1).is_none(), "seed {seed}");
        let implied = sum(facts.iter().filter(|it| it.signs != Signs::NE).map(|it| it.poly.clone()));
        facts.push(fact(-(&implied + &Poly::one()), Signs::GE));
        refuted += usize::from(refutation(&facts, 5).is_some());
    }
    assert!(refuted >= 57, "{refuted}");
}

#[test]
fn motzkins_polynomial_needs_a_multiplier() {
    let motzkin = poly(&[(1, &[4, 2]), (1, &[2, 4]), (-3, &[2, 2]), (1, &[])]);
    let certificate = refutation(&[fact(-motzkin, Signs::GT)], 100).unwrap();
    let multipliers = certificate.products.iter().filter(|product| product.factors == [0]);
    assert!(multipliers.flat_map(|product| &product.squares.basis).any(|element| !element.is_constant()));
}

#[test]
fn the_check_refuses_a_certificate_that_was_tampered_with() {
    // On the unit circle, x + y is below 2.
    let facts = [
        fact(poly(&[(1, &[2]), (1, &[0, 2]), (-1, &[])]), Signs::EQ),
        fact(poly(&[(1, &[1]), (1, &[0, 1]), (-2, &[])]), Signs::GT),
    ];
    let (certificate, budget) = (refutation(&facts, 10).unwrap(), &Budget::unlimited());
    assert_eq!(certificate.refutes(&facts, budget), Ok(true));
    let faults: [fn(&mut Certificate, &mut [Fact]); 6] = [
        |it, _| it.products[0].squares.squares[0].weight += Rational::ONE,
        |it, _| it.cofactors[0].1 = &it.cofactors[0].1 + &Poly::one(),
        |it, _| *it = Certificate::default(),
        |_, facts| facts[0].signs = Signs::GE,
        |_, facts| facts[1].signs = Signs::NE,
        // The sum is still zero.
        |it, _| {
            let squares = it.products.iter_mut().flat_map(|product| &mut product.squares.squares);
            squares.for_each(|square| square.weight = -&square.weight);
            it.cofactors[0].1 = -it.cofactors[0].1.clone();
        },
    ];
    for (index, fault) in faults.into_iter().enumerate() {
        let (mut certificate, mut facts) = (certificate.clone(), facts.clone());
        fault(&mut certificate, &mut facts);
        assert_eq!(certificate.refutes(&facts, budget), Ok(false), "fault {index}");
    }
}

#[test]
fn a_floor_is_just_below_the_planted_minimum() {
    for seed in 0..6 {
        let (random, terms) = (&mut Rng::with_seed(seed), &mut Terms::default());
        let vars: Vec<Term> = (0..3).map(|_| terms.var(Sort::Real)).collect();
        let point: Vec<i64> = (0..3).map(|_| random.i64(-1..=1)).collect();
        let [gap, roots @ ..] = [(); 13].map(|()| vanishing(random, &point, 2, 12, 3));
        let least = Int::from(random.i64(-50..50));
        let goal = sum(roots.iter().map(|root| times(root, root)).chain([gap.clone(), Poly::constant(least.clone())]));
        let ([above, below], [more, less]) = (terms.sides(&vars, &gap), terms.sides(&vars, &goal));
        let (assumption, less) = (terms.app(Op::Le, &[below, above]), terms.minus(less));
        let (term, budget) = (terms.sum(&[more, less]), &Budget::unlimited().slice(100 * MILLISECOND));
        let (objective, precision) =
            (Objective::new(terms, &[assumption], term, budget).unwrap(), Rational::power_of_two(-12));
        let floor = objective.floor(1, &precision, budget, &mut Stats::default()).unwrap().unwrap();
        let distance = Rational::from(least) - floor.value;
        assert!(!distance.is_negative() && distance <= precision, "seed {seed}: {distance}");
    }
}
