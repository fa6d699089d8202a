//! Conjunctions against brute force at small primes, and with planted solutions at large ones.

use fastrand::Rng;

use super::search::{Search, Verdict};
use super::system::{Halt, Kind, Poly, System};
use crate::base::budget::{Budget, MILLISECOND};
use crate::base::stats::Stats;
use crate::num::{Int, Montgomery};
use crate::poly::prime::tests::{below_power, points, random_element, random_poly};
use crate::poly::prime::{PrimeField, SmallField};
use crate::poly::{Monomial, Var};

type Literal<F> = (Poly<F>, Kind);

fn holds<F: PrimeField>(field: &F, (poly, kind): &Literal<F>, point: &[F::Element]) -> bool {
    field.is_zero(&poly.value(field, point)) == (*kind == Kind::Zero)
}

/// The indices of literals that cannot hold together, or `None` after checking a solution.
fn conflict<F: PrimeField>(field: &F, vars: Var, literals: &[Literal<F>], stats: &mut Stats) -> Option<Vec<usize>> {
    let (mut system, budget) = (System::new(field.clone()), Budget::unlimited().slice(2000 * MILLISECOND));
    (0..vars).for_each(|var| assert_eq!(system.new_var(false), var));
    let added = literals.iter().enumerate().try_for_each(|(index, (poly, kind))| {
        let reason = system.reasons.literal(index);
        system.add(poly.clone(), *kind, reason, &budget)?;
        system.propagate(&budget)
    });
    let assumptions = match added {
        Err(Halt::Conflict(reason)) => system.reasons.assumptions(reason, &mut 0),
        Err(Halt::Stop(stop)) => panic!("{stop:?}"),
        Ok(()) => match Search::decide(&mut system, &mut Rng::with_seed(0), &budget, stats) {
            Ok(Verdict::Conflict(assumptions)) => assumptions,
            Ok(Verdict::Solution(point)) => {
                assert!(literals.iter().all(|literal| holds(field, literal, &point)), "{literals:?}");
                return None;
            }
            _ => panic!("undecided: {literals:?}"),
        },
    };
    Some(assumptions.into_iter().map(|it| system.reasons.constraint_of(it).unwrap()).collect())
}

fn bit_law<F: PrimeField>(field: &F, var: Var) -> Literal<F> {
    (Poly::<F>::term(Monomial::power(var, 2), field.one()).minus(field, &Poly::<F>::var(field, var)), Kind::Zero)
}

fn weighted_sum<F: PrimeField>(field: &F, weights: impl Iterator<Item = (Var, Int)>, constant: Int) -> Poly<F> {
    let terms = weights.map(|(var, weight)| (Monomial::power(var, 1), weight)).chain([(Monomial::one(), constant)]);
    Poly::<F>::new(field, terms.map(|(monomial, weight)| (monomial, field.element(&weight))).collect())
}

#[test]
fn conflicts_have_no_solution_at_small_primes() {
    let (rng, mut stats, mut conflicts) = (&mut Rng::with_seed(1), Stats::default(), 0);
    for (prime, vars) in [(2, 6), (3, 4), (5, 3), (7, 3), (17, 2), (19, 2)].into_iter().cycle().take(900) {
        let field = &SmallField::new(prime.into());
        let literal = |rng: &mut Rng| match (rng.u8(..8), random_poly(field, vars, 3, rng)) {
            (0, _) => bit_law(field, rng.u32(..vars)),
            (1 | 2, poly) => (poly, Kind::NonZero),
            (3, poly) => (poly.times(field, &random_poly(field, vars, 1, rng)), Kind::Zero),
            (_, poly) => (poly, Kind::Zero),
        };
        let literals = std::iter::repeat_with(|| literal(rng)).filter(|literal| literal.0.degree() > 1);
        let literals: Vec<_> = literals.take(vars as usize + 1).collect();
        if let Some(used) = conflict(field, vars, &literals, &mut stats) {
            conflicts += 1;
            let is_solution = |point: Vec<u32>| used.iter().all(|&index| holds(field, &literals[index], &point));
            assert!(!points(field, vars).any(is_solution), "{used:?} of {literals:?} modulo {prime}");
        }
    }
    assert!((100..800).contains(&conflicts) && stats.get("field-bases") > 0 && stats.get("field-decisions") > 0);
}

#[test]
fn sums_of_bits_are_refuted_exactly_when_no_bits_fit() {
    let (rng, bits) = (&mut Rng::with_seed(2), SmallField::new(2.into()));
    for prime in [7, 13, 31, 211].into_iter().cycle().take(600) {
        let field = &SmallField::new(prime.into());
        let mut literals: Vec<_> = (0..6).map(|var| bit_law(field, var)).collect();
        let (scale, constant) = (rng.i64(1..3), rng.i64(-20..20));
        let weights = (0..6).map(|var| (var, Int::from(scale * [1, -1, 2, -2, 4, -4, 8, 3, 16][rng.usize(..9)])));
        literals.push((weighted_sum(field, weights, constant.into()), Kind::Zero));
        if rng.bool() {
            let change = weighted_sum(field, [(rng.u32(..6), 2.into()), (0, 1.into())].into_iter(), rng.i64(..).into());
            literals.push((literals[6].0.minus(field, &change), Kind::Zero));
        }
        literals.push((random_poly(field, 6, 1, rng), Kind::NonZero));
        let has_solution = points(&bits, 6).any(|point| literals.iter().all(|literal| holds(field, literal, &point)));
        assert_eq!(conflict(field, 6, &literals, &mut Stats::default()).is_none(), has_solution, "{literals:?}");
    }
}

#[test]
fn a_binary_expansion_is_unique_unless_it_can_hold_the_prime() {
    let field = &Montgomery::<4>::new(below_power(89, 1));
    for (width, is_unique) in [(88, true), (89, false)] {
        let mut literals: Vec<_> = (0..2 * width).map(|var| bit_law(field, var)).collect();
        for start in [0, width] {
            let weights = (0..width).map(|at| (start + at, Int::power_of_two(at))).chain([(2 * width, Int::from(-1))]);
            literals.push((weighted_sum(field, weights, Int::ZERO), Kind::Zero));
        }
        let ends = [(width / 2, Int::ONE), (width + width / 2, Int::from(-1))];
        literals.push((weighted_sum(field, ends.into_iter(), Int::ZERO), Kind::NonZero));
        assert_eq!(conflict(field, 2 * width + 1, &literals, &mut Stats::default()).is_some(), is_unique);
    }
}

#[test]
fn planted_solutions_are_not_refuted_in_a_large_field() {
    let (rng, field) = (&mut Rng::with_seed(3), &Montgomery::<1>::new(below_power(64, 59)));
    for _ in 0..100 {
        let point: Vec<_> = (0..4).map(|_| random_element(field, rng)).collect();
        let literal = |_| {
            let poly = random_poly(field, 4, 2, rng);
            match Poly::<Montgomery<1>>::constant(poly.value(field, &point)) {
                value if !value.is_zero() && rng.u8(..4) == 0 => (poly, Kind::NonZero),
                value => (poly.minus(field, &value), Kind::Zero),
            }
        };
        assert_eq!(conflict(field, 4, &Vec::from_iter((0..6).map(literal)), &mut Stats::default()), None);
    }
}
