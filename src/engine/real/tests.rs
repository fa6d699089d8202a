//! Each engine against evaluation, and against the others.

use super::*;
use crate::base::budget::{Budget, MILLISECOND};
use crate::base::stats::Stats;
use crate::engine::elementary::BranchAndPrune;
use crate::num::Rational;
use crate::rewrite::real::Elimination;
use crate::rewrite::real::tests::{normalize, random_formula};
use crate::term::random::holds;
use crate::term::{Op, Outcome, Sort, Term, Terms};
use crate::theory::{Core, Setup};

/// Checks each engine's models, and that none refutes what another engine or sampling satisfies.
#[test]
fn engines_agree_on_random_formulas() {
    let mut answers = [[0; 2]; 5];
    for seed in 0..500 {
        let (terms, stats) = (&mut Terms::default(), &mut Stats::default());
        let is_linear = seed % 4 == 0;
        let (mut generator, input) =
            random_formula(terms, seed, if is_linear { &[Op::Add, Op::Ite] } else { &[Op::Add, Op::Mul, Op::Pow(2)] });
        let formula = normalize(terms, &input, Elimination::Sparse);
        let (assertions, slice) = (&formula.assertions, || Budget::unlimited().slice(MILLISECOND));
        let clauses = |terms: &mut Terms| Clauses::new(terms, assertions, &Budget::unlimited()).unwrap();
        let mut core = Core::with_assertions(Setup::default(), terms, assertions, &slice()).unwrap();
        let results = [
            core.solve(terms, &[], &slice(), stats).map(Outcome::from),
            Grid::new(terms, assertions, true, Setup::default()).unwrap().run(terms, &slice(), stats),
            BranchAndPrune::new(terms, assertions, &Budget::unlimited()).unwrap().run(terms, &slice(), stats),
            CellJump::new(clauses(terms), seed).run(terms, &slice(), stats),
            Descent::new(clauses(terms), seed).run(terms, &slice(), stats),
        ];
        let is_refuted = results.iter().any(|result| matches!(result, Ok(Outcome::Unsat)));
        assert!(!is_refuted || (0..50).all(|_| !holds(terms, &input, &generator.model(terms))), "seed {seed}");
        for (result, counts) in results.into_iter().zip(&mut answers) {
            match result {
                Ok(Outcome::Sat(mut model)) => {
                    formula.extend_model(terms, &mut model, &Budget::unlimited()).unwrap();
                    assert!(!is_refuted && holds(terms, &input, &model), "seed {seed}");
                    counts[0] += 1;
                }
                Ok(Outcome::Unsat) => counts[1] += 1,
                Err(_) => {}
            }
        }
    }
    assert!(answers.iter().all(|[sat, unsat]| sat + unsat > 50), "{answers:?}");
}

/// `Σ x² = 1`, or `< 1`, for new variables.
fn sphere(terms: &mut Terms, dimension: usize, op: Op) -> (Vec<Term>, Term) {
    let vars: Vec<Term> = (0..dimension).map(|_| terms.var(Sort::Real)).collect();
    let squares: Vec<Term> = vars.iter().map(|&var| terms.app(Op::Pow(2), &[var])).collect();
    let sides = [terms.sum(&squares), terms.rational(Rational::ONE)];
    (vars, terms.app(op, &sides))
}

#[test]
fn intervals_refute_a_large_product_inside_a_ball() {
    let terms = &mut Terms::default();
    let (vars, inside) = sphere(terms, 15, Op::Lt);
    let sides = [terms.rational(Rational::ONE), terms.product(&vars)];
    let input = [inside, terms.app(Op::Lt, &sides)];
    let (assertions, budget) =
        (normalize(terms, &input, Elimination::Sparse).assertions, Budget::unlimited().slice(MILLISECOND));
    let mut engine = BranchAndPrune::new(terms, &assertions, &budget).unwrap();
    assert!(matches!(engine.run(terms, &budget, &mut Stats::default()), Ok(Outcome::Unsat)));
}

#[test]
fn descent_spreads_points_on_a_sphere_exactly() {
    let terms = &mut Terms::default();
    let (points, mut input): (Vec<_>, Vec<_>) = (0..8).map(|_| sphere(terms, 3, Op::Eq)).unzip();
    for (a, b) in points.iter().enumerate().flat_map(|(index, a)| points[..index].iter().map(move |b| (a, b))) {
        let products: Vec<Term> = a.iter().zip(b).map(|(&x, &y)| terms.product(&[x, y])).collect();
        let sides = [terms.sum(&products), terms.rational(Rational::from(3).inverse())];
        input.push(terms.app(Op::Le, &sides));
    }
    let (assertions, budget) =
        (normalize(terms, &input, Elimination::Sparse).assertions, Budget::unlimited().slice(200 * MILLISECOND));
    let mut engine = Descent::new(Clauses::new(terms, &assertions, &budget).unwrap(), 0);
    let Ok(Outcome::Sat(model)) = engine.run(terms, &budget, &mut Stats::default()) else { panic!("no model") };
    assert!(holds(terms, &input, &model));
}

#[test]
fn dives_find_the_integer_point_of_tangled_equations() {
    let (terms, mut random) = (&mut Terms::default(), fastrand::Rng::with_seed(1));
    let vars: Vec<(Term, i32)> = (0..6).map(|_| (terms.var(Sort::Real), random.i32(-2..=2))).collect();
    let mut equation = |_| {
        let (mut summands, mut value) = (Vec::new(), 0);
        for (x, at) in &vars {
            let ((y, other), by) = (vars[random.usize(..6)], random.i32(1..=9) * [1, -1][random.usize(..2)]);
            let factors = [terms.rational(by.into()), *x, y];
            summands.push(terms.product(&factors));
            value += by * at * other;
        }
        let sides = [terms.sum(&summands), terms.rational(value.into())];
        terms.app(Op::Eq, &sides)
    };
    let input: Vec<Term> = (0..5).map(&mut equation).collect();
    let (assertions, budget) =
        (normalize(terms, &input, Elimination::Sparse).assertions, Budget::unlimited().slice(200 * MILLISECOND));
    let (mut engine, stats) =
        (Descent::new(Clauses::new(terms, &assertions, &budget).unwrap(), 0), &mut Stats::default());
    let Ok(Outcome::Sat(model)) = engine.run(terms, &budget, stats) else { panic!("no model") };
    assert!(holds(terms, &input, &model) && stats.get("descent-dives") > 0);
}
