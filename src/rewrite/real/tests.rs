//! Preprocessing against evaluation at random points.

use super::*;
use crate::term::random::{Generator, holds};
use crate::term::{Op, Sort};

/// A few random assertions over three reals and a Boolean.
pub fn random_formula(terms: &mut Terms, seed: u64, ops: &[Op]) -> (Generator, Vec<Term>) {
    let mut generator = Generator::new(terms, seed, &[Sort::Real, Sort::Real, Sort::Real, Sort::Bool]);
    generator.real_ops = ops.to_vec();
    let count = generator.rng.usize(2..7);
    let assertion = |_| {
        let depth = generator.rng.u32(1..=4);
        generator.term(terms, Sort::Bool, depth)
    };
    let assertions = (0..count).map(assertion).collect();
    (generator, assertions)
}

pub fn normalize(terms: &mut Terms, assertions: &[Term], elimination: Elimination) -> Polynomials {
    Polynomials::new(terms, assertions, elimination, &Budget::unlimited(), &mut Stats::default()).unwrap()
}

#[test]
fn models_of_the_result_extend_to_the_input() {
    let mut extended = 0;
    for seed in 0..2000 {
        let terms = &mut Terms::default();
        let (mut generator, assertions) =
            random_formula(terms, seed, &[Op::Add, Op::Add, Op::Mul, Op::Pow(2), Op::Div, Op::Ite]);
        let result =
            normalize(terms, &assertions, if seed % 2 == 0 { Elimination::Sparse } else { Elimination::Eager });
        generator.vars = terms.vars(&result.assertions);
        for mut model in (0..12).map(|_| generator.model(terms)).filter(|model| holds(terms, &result.assertions, model))
        {
            result.extend_model(terms, &mut model, &Budget::unlimited()).unwrap();
            assert!(holds(terms, &assertions, &model), "seed {seed}");
            extended += 1;
        }
    }
    assert!(extended > 2000, "{extended}");
}

#[test]
fn elimination_keeps_every_model() {
    let mut kept = 0;
    for seed in 0..3000 {
        let terms = &mut Terms::default();
        let (mut generator, assertions) = random_formula(terms, seed, &[Op::Add, Op::Add, Op::Mul, Op::Pow(2)]);
        let elimination = if seed % 2 == 0 { Elimination::Sparse } else { Elimination::Eager };
        let (result, _) = eliminate::simplify(terms, &assertions, elimination, &Budget::unlimited()).unwrap();
        for model in (0..20).map(|_| generator.model(terms)).filter(|model| holds(terms, &assertions, model)) {
            assert!(holds(terms, &result, &model), "seed {seed}");
            kept += 1;
        }
    }
    assert!(kept > 2000, "{kept}");
}

#[test]
fn deep_sums_and_towers_of_squares_stay_small() {
    let terms = &mut Terms::default();
    let (x, y) = (terms.var(Sort::Real), terms.var(Sort::Real));
    let sum = (0..30_000).fold(x, |sum, _| terms.sum(&[sum, y]));
    let tower = (0..100).fold(x, |base, _| terms.product(&[base, base]));
    let assertions = [terms.eq(sum, tower), terms.app(Op::Lt, &[tower, x])];
    let result = normalize(terms, &assertions, Elimination::Eager);
    assert!(terms.post_order(&result.assertions).len() < 500);
}

#[test]
fn an_equation_in_one_variable_lowers_its_degree_elsewhere() {
    let terms = &mut Terms::default();
    let (x, five, limit) = (terms.var(Sort::Real), terms.rational(5.into()), terms.rational(125.into()));
    let [square, sixth] = [2, 6].map(|exponent| terms.app(Op::Pow(exponent), &[x]));
    let assertions = [terms.eq(square, five), terms.app(Op::Lt, &[sixth, limit])];
    assert_eq!(normalize(terms, &assertions, Elimination::Sparse).assertions, [Term::FALSE]);
}

#[test]
fn a_semidefinite_atom_becomes_linear_and_keeps_its_truth() {
    let mut zeros = 0;
    for seed in 0..150 {
        let (terms, mut random) = (&mut Terms::default(), fastrand::Rng::with_seed(seed));
        let (vars, mut squares) = ([(); 2].map(|()| terms.var(Sort::Real)), Vec::new());
        for _ in 0..random.usize(1..4) {
            let [a, b, c] = [(); 3].map(|()| terms.rational(random.i32(-1..=1).into()));
            let summands = [terms.product(&[a, vars[0]]), terms.product(&[b, vars[1]]), c];
            let root = terms.sum(&summands);
            squares.push(terms.app(Op::Pow(2), &[root]));
        }
        let mut sides = [terms.sum(&squares), terms.rational(0.into())];
        random.shuffle(&mut sides);
        let atom = terms.app([Op::Eq, Op::Le, Op::Lt][random.usize(..3)], &sides);
        // Beside a Boolean the atom has both polarities, so that no variable is removed.
        let flag = terms.var(Sort::Bool);
        let input = [terms.eq(flag, atom)];
        let (result, _) = eliminate::simplify(terms, &input, Elimination::Sparse, &Budget::unlimited()).unwrap();
        assert!(Shape::of(terms, &result).is_linear, "seed {seed}");
        for place in 0..9 {
            let mut model = Model::default();
            vars.iter()
                .zip([place / 3, place % 3])
                .for_each(|(&var, at)| model.set(var, crate::num::Rational::from(at - 1).into()));
            assert_eq!(holds(terms, &input, &model), holds(terms, &result, &model), "seed {seed}");
            let is_zero = terms.eq(sides[0], sides[1]);
            zeros += usize::from(holds(terms, &[is_zero], &model));
        }
    }
    assert!(zeros > 50, "{zeros}");
}
