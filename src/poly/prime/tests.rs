//! Against plain integers, brute force, planted roots, and Buchberger's algorithm.

use fastrand::Rng;

use super::{LargeField, Poly, PrimeField, SmallField, leads};
use crate::base::budget::Budget;
use crate::num::{Int, Montgomery};
use crate::poly::{Monomial, Var};

/// The prime 2^bits - gap.
pub fn below_power(bits: u32, gap: u32) -> Int {
    Int::power_of_two(bits) - Int::from(gap)
}

/// It is often near to 0 or to the prime.
pub fn random_element<F: PrimeField>(field: &F, rng: &mut Rng) -> F::Element {
    let long = (0..9).fold(Int::ZERO, |all, _| (&all << 64) + Int::from(rng.u64(..)));
    field.element(&if rng.bool() { long } else { rng.i64(-2..=2).into() })
}

pub fn random_poly<F: PrimeField>(field: &F, vars: Var, degree: u32, rng: &mut Rng) -> Poly<F::Element> {
    let term = |rng: &mut Rng| {
        let monomial =
            (0..rng.u32(..=degree)).fold(Monomial::one(), |all, _| all.mul(&Monomial::power(rng.u32(..vars), 1)));
        (monomial, random_element(field, rng))
    };
    Poly::new(field, (0..rng.usize(1..5)).map(|_| term(rng)).collect())
}

/// Every point with this many coordinates.
pub fn points(field: &SmallField, vars: Var) -> impl Iterator<Item = Vec<u32>> + use<> {
    let size = field.size() as u32;
    (0..size.pow(vars)).map(move |index| (0..vars).map(|var| index / size.pow(var) % size).collect())
}

fn check_field<F: PrimeField>(field: F) {
    let (rng, prime) = (&mut Rng::with_seed(1), field.modulus());
    assert!(prime.is_prime());
    for _ in 0..200 {
        let [a, b] = [(); 2].map(|()| random_element(&field, rng));
        let [x, y] = [&a, &b].map(|it| field.integer(it));
        assert_eq!(field.integer(&field.add(&a, &b)), (&x + &y) % prime);
        assert_eq!(field.integer(&field.mul(&a, &b)), &x * &y % prime);
        assert_eq!(field.neg(&a), field.element(&-&x));
        assert!(x.is_zero() || field.mul(&a, &field.inverse(&a)) == field.one());
    }
    // Repeated roots, and a factor that has none: by Euler's criterion, some small number is no square.
    let square_minus = |value: i32| {
        Poly::term(Monomial::power(0, 2), field.one()).minus(&field, &Poly::constant(field.element(&value.into())))
    };
    let roots = |poly: &Poly<F::Element>| {
        let mut roots: Vec<Int> =
            poly.roots(&field, &Budget::unlimited()).unwrap().iter().map(|it| field.integer(it)).collect();
        roots.sort_unstable();
        roots
    };
    let mut poly =
        (2..50).map(square_minus).find(|it| roots(it).is_empty()).unwrap_or_else(|| Poly::constant(field.one()));
    let mut planted = Vec::new();
    for _ in 0..5 {
        let root = random_element(&field, rng);
        poly = poly.times(&field, &Poly::vanishing_at(&field, 0, &root));
        planted.push(field.integer(&root));
    }
    planted.sort_unstable();
    planted.dedup();
    assert_eq!(roots(&poly), planted, "modulo {prime}");
}

#[test]
fn each_representation_computes_as_integers_do_and_finds_planted_roots() {
    [2, 3, 13, 307, 65521].into_iter().for_each(|prime| check_field(SmallField::new(prime.into())));
    [Int::from(65537), below_power(64, 59)].into_iter().for_each(|prime| check_field(Montgomery::<1>::new(prime)));
    [below_power(89, 1), below_power(256, 189)].into_iter().for_each(|prime| check_field(Montgomery::<4>::new(prime)));
    check_field(Montgomery::<6>::new(below_power(384, 317)));
    check_field(LargeField(below_power(127, 1)));
}

#[test]
fn factors_have_the_zeros_of_their_product() {
    let (rng, field, mut split) = (&mut Rng::with_seed(2), SmallField::new(5.into()), 0);
    for _ in 0..200 {
        let poly = random_poly(&field, rng.u32(1..4), 2, rng).times(&field, &random_poly(&field, 3, 1, rng));
        let Some(factors) = poly.factors(&field, &Budget::unlimited()).unwrap() else { continue };
        split += 1;
        assert!(factors.iter().all(|factor| (1..poly.degree()).contains(&factor.degree())));
        for point in points(&field, 3) {
            assert_eq!(poly.value(&field, &point) == 0, factors.iter().any(|it| it.value(&field, &point) == 0));
        }
    }
    assert!(split > 50);
}

#[test]
fn matrices_give_the_leads_of_buchbergers_algorithm() {
    let (rng, budget) = (&mut Rng::with_seed(3), Budget::unlimited());
    for prime in [2, 7, 65521].into_iter().cycle().take(120) {
        let field = SmallField::new(prime.into());
        let mut polys: Vec<_> = (0..rng.usize(2..5)).map(|_| random_poly(&field, 4, 3, rng)).collect();
        polys.retain(|poly| poly.degree() > 0);
        assert_eq!(leads(&field, &polys, true, &budget), leads(&field, &polys, false, &budget), "{polys:?}");
    }
}
