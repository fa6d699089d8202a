//! Whole queries against brute force and sampling.

use super::*;
use crate::term::Sort;
use crate::term::TermText;
use crate::term::random::{Generator, brute_force, holds};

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
