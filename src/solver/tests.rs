//! Whole queries against brute force and sampling.

use super::*;
use crate::num::Rational;
use crate::term::random::{Generator, all_models, brute_force, holds};
use crate::term::{Op, Sort, TermText};

fn random_query(seed: u64, sorts: &[Sort], count: usize) -> (Solver, Generator) {
    let mut solver = Solver::default();
    let mut generator = Generator::new(&mut solver.terms, seed, sorts);
    solver.assertions = (0..count).map(|_| generator.term(&mut solver.terms, Sort::Bool, 3)).collect();
    (solver, generator)
}

#[test]
fn every_bit_vector_engine_agrees_with_brute_force() {
    for seed in 0..200 {
        let width = Sort::BitVec(2 + seed as u32 % 3);
        let (mut solver, _) = random_query(seed, &[width, width, Sort::Bool], 3);
        let expected = brute_force(&solver.terms, &solver.assertions).is_some();
        for engine in [BvEngine::Auto, BvEngine::Bitblast, BvEngine::Algebra] {
            solver.options.bv_engine = engine;
            let answer = solver.check(&[]);
            let right = match answer {
                Answer::Sat(_) => expected,
                Answer::Unsat => !expected,
                Answer::Unknown(Unknown::Stopped(Stop::Incomplete(_))) => engine == BvEngine::Algebra,
                Answer::Unknown(_) => false,
            };
            assert!(right, "{engine} says {answer:?} of\n{}", TermText(&solver.terms, &solver.assertions));
        }
    }
}

#[test]
fn mixed_formulas_with_a_planted_model_are_satisfiable() {
    for seed in 0..60 {
        let (mut solver, mut generator) = random_query(seed, &[Sort::BitVec(3), Sort::Real, Sort::Real, Sort::Bool], 4);
        let planted = generator.model(&solver.terms);
        for assertion in &mut solver.assertions {
            if !holds(&solver.terms, &[*assertion], &planted) {
                *assertion = solver.terms.not(*assertion);
            }
        }
        let answer = solver.check(&[]);
        assert!(matches!(answer, Answer::Sat(_)), "{answer:?} of\n{}", TermText(&solver.terms, &solver.assertions));
    }
}

/// Each real is confined to a few values, so that trying them all decides the formula.
#[test]
fn mixed_formulas_over_few_values_agree_with_enumeration() {
    let mut answers = [0; 2];
    for seed in 0..120 {
        let (mut solver, generator) = random_query(seed, &[Sort::BitVec(2), Sort::Real, Sort::Real, Sort::Bool], 4);
        let (terms, values) = (&mut solver.terms, [-1, 0, 2].map(Rational::from));
        // A quotient by zero has no fixed value, so the models that are tried would not be all.
        solver.assertions.retain(|&it| terms.post_order(&[it]).into_iter().all(|term| terms.op(term) != Op::Div));
        let mut models = all_models(terms, &[generator.vars[0], generator.vars[3]]);
        for &real in &generator.vars[1..3] {
            let literals = values.clone().map(|value| terms.rational(value));
            let choices = literals.map(|literal| terms.eq(real, literal));
            solver.assertions.push(terms.or(&choices));
            let with = |model: &Model, value: &Rational| {
                let mut model = model.clone();
                model.set(real, value.clone().into());
                model
            };
            models = models.iter().flat_map(|model| values.iter().map(move |value| with(model, value))).collect();
        }
        let expected = models.iter().any(|model| holds(terms, &solver.assertions, model));
        let answer = solver.check(&[]);
        let is_right = matches!((&answer, expected), (Answer::Sat(_), true) | (Answer::Unsat, false));
        assert!(is_right, "{answer:?} of\n{}", TermText(&solver.terms, &solver.assertions));
        answers[usize::from(expected)] += usize::from(solver.stats.get("decided-by-core") > 0);
    }
    assert!(answers.iter().all(|&count| count >= 10), "{answers:?}");
}

#[test]
fn cores_are_minimal() {
    for seed in 0..40 {
        let (mut solver, _) = random_query(seed, &[Sort::BitVec(2), Sort::BitVec(2), Sort::Bool], 9);
        let candidates = solver.assertions.clone();
        if brute_force(&solver.terms, &candidates).is_some() {
            continue;
        }
        let core: Vec<Term> = solver.core(&[], &candidates).into_iter().map(|index| candidates[index]).collect();
        assert!(brute_force(&solver.terms, &core).is_none());
        for skipped in 0..core.len() {
            assert!(brute_force(&solver.terms, &[&core[..skipped], &core[skipped + 1..]].concat()).is_some());
        }
    }
}

#[test]
fn a_false_model_never_becomes_sat() {
    let mut terms = Terms::default();
    let flag = terms.var(Sort::Bool);
    let answer = checked(&terms, &[flag], Features::default(), Model::default(), &Budget::unlimited());
    assert!(matches!(answer, Ok(Answer::Unknown(Unknown::Internal(_)))));
}
