//! Sequences of queries against solving each from scratch.

use super::*;
use crate::term::random::Generator;
use crate::term::random_maps::{MapGenerator, signature};
use crate::term::{Op, Sort, TermText};

/// Pushes, pops, asserts and asks at random. `formula` is told when the terms that it has built may be gone.
fn run_sequence(solver: &mut Solver, seed: u64, mut formula: impl FnMut(&mut Terms, bool) -> Term) {
    let (mut rng, mut marks, mut has_freed) = (fastrand::Rng::with_seed(seed), vec![], false);
    let (start, budget) = (solver.terms.count(), Budget::unlimited());
    let mut assumptions: Vec<Term> = Vec::new();
    for _ in 0..60 {
        let mut next = |solver: &mut Solver| formula(&mut solver.terms, std::mem::take(&mut has_freed));
        match rng.u8(..10) {
            0 | 1 => marks.push(solver.mark()),
            2 | 3 => {
                // A mark may be used twice, and assertions outside every scope may be withdrawn too.
                let outermost = Mark { terms: start, ..Mark::default() };
                let mark = if rng.u8(..6) == 0 { marks.last().copied() } else { marks.pop() };
                solver.backtrack(mark.unwrap_or(outermost), seed.is_multiple_of(3));
                assumptions.retain(|assumption| assumption.index() < solver.terms.count());
                has_freed = true;
            }
            4..7 => {
                let assertion = next(solver);
                solver.assertions.push(assertion);
            }
            _ => {
                if assumptions.is_empty() || rng.bool() {
                    assumptions = (0..rng.u8(..4)).map(|_| next(solver)).collect();
                }
                let (fixed, all) = (solver.assertions.clone(), [&solver.assertions[..], &assumptions].concat());
                solver.check_within(&assumptions, &budget.slice(rng.u64(..3000)));
                match (solver.check(&assumptions), solver.decide(&all, &budget)) {
                    (Answer::Sat(model), Answer::Sat(_)) => {
                        assert_eq!(model.satisfies(&solver.terms, &all, &budget), Ok(true))
                    }
                    (Answer::Unsat, Answer::Unsat) => {
                        let core = solver.core(&fixed, &assumptions).into_iter().map(|index| assumptions[index]);
                        let needed: Vec<Term> = core.chain(fixed).collect();
                        assert!(matches!(solver.decide(&needed, &budget), Answer::Unsat), "seed {seed}");
                    }
                    answers => panic!("seed {seed}: {answers:?} on\n{}", TermText(&solver.terms, &all)),
                }
            }
        }
    }
    assert_eq!(solver.stats.get("incremental-faults"), 0, "seed {seed}");
}

#[test]
fn sequences_over_bit_vectors_agree_with_solving_from_scratch() {
    let (mut incremental, mut extended) = (0, 0);
    for seed in 0..30 {
        let (mut solver, word) = (Solver::default(), Sort::BitVec(4));
        let mut generator = Generator::new(&mut solver.terms, seed, &[word, word, word, Sort::Bool, Sort::Bool]);
        run_sequence(&mut solver, seed, |terms, has_freed| {
            if has_freed {
                generator.forget();
            }
            let depth = generator.rng.u32(1..4);
            generator.term(terms, Sort::Bool, depth)
        });
        incremental += solver.stats.get("decided-incrementally");
        extended += solver.stats.get("decided-by-last-model");
    }
    assert!(incremental > 150 && extended > 50, "{incremental} by the core, {extended} by the last model");
}

#[test]
fn sequences_over_arrays_and_functions_agree_with_solving_from_scratch() {
    let mut incremental = 0;
    for seed in 0..45 {
        let mut solver = Solver::default();
        let sorts = &signature(&solver.terms, seed);
        let mut generator = MapGenerator::new(&mut solver.terms, seed, sorts);
        run_sequence(&mut solver, seed, |terms, has_freed| {
            if has_freed {
                generator.forget();
            }
            generator.formula(terms, 2)
        });
        incremental += solver.stats.get("decided-incrementally");
    }
    assert!(incremental > 200);
}

#[test]
fn names_that_are_compared_later_may_be_equal() {
    let mut solver = Solver::default();
    let terms = &mut solver.terms;
    let step = terms.uninterpreted_sort("Step");
    let (signal, steps) = (terms.var(terms.function_sort(&[step], Sort::Bool)), [step; 2].map(|sort| terms.var(sort)));
    let [first, second] = steps.map(|step| terms.app(Op::Apply, &[signal, step]));
    let (changes, same) = (terms.distinct(first, second), terms.eq(steps[0], steps[1]));
    solver.assertions.push(changes);
    for (assumption, expected) in [(first, true), (second, true), (same, false), (first, true)] {
        assert_eq!(matches!(solver.check(&[assumption]), Answer::Sat(_)), expected);
    }
    assert_eq!(solver.stats.get("decided-incrementally"), 3);
}

#[test]
fn a_refutation_ends_with_the_scope_whose_equation_it_substituted() {
    let mut solver = Solver::default();
    let x = solver.terms.var(Sort::BitVec(8));
    let [five, six] = [5, 6].map(|value| solver.terms.equals_value(x, crate::num::BitVec::from_u64(8, value)));
    solver.check(&[]);
    let mark = solver.mark();
    solver.assertions.push(five);
    assert!(matches!(solver.check(&[six]), Answer::Unsat));
    assert_eq!(solver.stats.get("decided-incrementally"), 1);
    solver.backtrack(mark, false);
    assert!(matches!(solver.check(&[six]), Answer::Sat(_)));
}

#[test]
fn many_rounds_leave_no_terms_or_gates_behind() {
    let mut solver = Solver::default();
    let [x, y] = [Sort::BitVec(16); 2].map(|sort| solver.terms.var(sort));
    let ordered = solver.terms.app(Op::BvUlt, &[x, y]);
    solver.assertions.push(ordered);
    let count = solver.terms.count();
    for round in 1..1000 {
        let mark = solver.mark();
        let (sum, wanted) = (solver.terms.app(Op::BvAdd, &[x, y]), solver.terms.bv_u64(16, round * 61));
        let equation = solver.terms.eq(sum, wanted);
        solver.assertions.push(equation);
        assert!(matches!(solver.check(&[]), Answer::Sat(_)));
        solver.backtrack(mark, false);
    }
    assert_eq!(solver.terms.count(), count);
    assert!(solver.stats.get("blast-gates") < 1500 && solver.stats.get("incremental-rebuilds") > 5);
}

#[test]
fn an_identity_of_wide_products_is_proved_after_other_queries_too() {
    let mut solver = Solver::default();
    let terms = &mut solver.terms;
    let [x, y, z] = [Sort::BitVec(64); 3].map(|sort| terms.var(sort));
    let (sum, products) = (terms.app(Op::BvAdd, &[y, z]), [y, z].map(|factor| terms.app(Op::BvMul, &[x, factor])));
    let (factored, expanded) = (terms.app(Op::BvMul, &[x, sum]), terms.app(Op::BvAdd, &products));
    let (differ, less) = (terms.distinct(factored, expanded), terms.app(Op::BvUlt, &[x, y]));
    let not_less = terms.not(less);
    assert!([less, not_less].iter().all(|&easy| matches!(solver.check(&[easy]), Answer::Sat(_))));
    let budget = Budget::unlimited().slice(500 * crate::base::budget::MILLISECOND);
    assert!(matches!(solver.check_within(&[differ], &budget), Answer::Unsat));
}

#[test]
fn an_inductive_property_of_a_multiplier_holds_at_each_of_many_steps() {
    let (mut solver, word) = (Solver::default(), Sort::BitVec(32));
    let [zero, one] = [0, 1].map(|value| solver.terms.bv_u64(32, value));
    let (mut count, mut square) = (zero, zero);
    let budget = Budget::unlimited().slice(3000 * crate::base::budget::MILLISECOND);
    for _ in 0..40 {
        let terms = &mut solver.terms;
        let (advances, next_count, next_square) = (terms.var(Sort::Bool), terms.var(word), terms.var(word));
        let successor = terms.app(Op::BvAdd, &[count, one]);
        let step = terms.app(Op::BvAdd, &[count, successor]);
        let larger = terms.app(Op::BvAdd, &[square, step]);
        for (next, changed, same) in [(next_count, successor, count), (next_square, larger, square)] {
            let value = terms.ite(advances, changed, same);
            solver.assertions.push(terms.eq(next, value));
        }
        (count, square) = (next_count, next_square);
        let product = terms.app(Op::BvMul, &[count, count]);
        let (holds, fails) = (terms.eq(square, product), terms.distinct(square, product));
        assert!(matches!(solver.check_within(&[fails], &budget), Answer::Unsat));
        solver.assertions.push(holds);
    }
    assert!(solver.stats.get("decided-by-recent-assertions") > 0);
}

#[test]
fn a_model_that_is_only_near_a_solution_is_not_used_again() {
    let mut solver = Solver::default();
    let terms = &mut solver.terms;
    let (x, two) = (terms.var(Sort::Real), terms.rational(2.into()));
    let power = terms.app(Op::Elementary(crate::term::Elementary::Exp), &[x]);
    solver.assertions.push(terms.eq(power, two));
    let Answer::Sat(model) = solver.check(&[]) else { panic!("log 2 is a solution") };
    let near = solver.terms.literal(&model.value(&solver.terms, x)).expect("the model is rational");
    let is_rational = solver.terms.eq(x, near);
    let budget = Budget::unlimited().slice(50 * crate::base::budget::MILLISECOND);
    assert!(!matches!(solver.check_within(&[is_rational], &budget), Answer::Sat(_)));
}

#[test]
fn multiples_of_an_equation_hold_until_it_is_popped() {
    let mut solver = Solver::default();
    let [x, y, z] = [(); 3].map(|()| solver.terms.var(Sort::BitVec(64)));
    let (outer, terms) = (solver.mark(), &mut solver.terms);
    let [left, right] = [[x, y], [z, z]].map(|pair| terms.app(Op::BvMul, &pair));
    solver.assertions.push(terms.eq(left, right));
    let ask = |solver: &mut Solver, offset: u64| {
        let (mark, terms) = (solver.mark(), &mut solver.terms);
        let offset = terms.bv_u64(64, offset);
        let factor = terms.app(Op::BvAdd, &[x, offset]);
        let [left, right] = [[x, y], [z, z]].map(|[a, b]| {
            let part = terms.app(Op::BvMul, &[a, factor]);
            terms.app(Op::BvMul, &[part, b])
        });
        solver.assertions.push(terms.distinct(left, right));
        let answer = solver.check(&[]);
        solver.backtrack(mark, false);
        answer
    };
    assert!((1..60).all(|offset| matches!(ask(&mut solver, offset), Answer::Unsat)));
    solver.backtrack(outer, false);
    assert!(matches!(ask(&mut solver, 1), Answer::Sat(_)));
}
