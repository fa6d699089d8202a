//! Arrays and functions against brute force, and on formulas whose answers are known by construction.

use super::*;
use crate::term::random::holds;
use crate::term::random_maps::{MapGenerator, all_models, signature};
use crate::term::{Op, Sort, TermText};
use crate::theory::{Core, Setup};

/// By lemmas alone: no preprocessing, and no read is moved through a store.
fn by_lemmas(terms: &mut Terms, formulas: &[Term], stats: &mut Stats) -> Option<Model> {
    let budget = Budget::unlimited();
    let mut core =
        Core::with_assertions(Setup { keeps_reads: true, ..Setup::default() }, terms, formulas, &budget).unwrap();
    match core.solve(terms, &[], &budget, stats).unwrap() {
        Verdict::Sat(model) => Some(model),
        Verdict::Unsat(_) => None,
    }
}

fn is_satisfiable(solver: &mut Solver, formulas: &[Term]) -> bool {
    match solver.decide(formulas, &Budget::unlimited()) {
        Answer::Unknown(reason) => panic!("{reason:?} on\n{}", TermText(&solver.terms, formulas)),
        answer => matches!(answer, Answer::Sat(_)),
    }
}

#[test]
fn random_formulas_agree_with_brute_force() {
    let (mut stats, mut refuted) = (Stats::default(), 0);
    let rounds = 180;
    for seed in 0..rounds {
        let mut solver = Solver::default();
        let sorts = signature(&solver.terms, seed);
        let mut generator = MapGenerator::new(&mut solver.terms, seed, &sorts);
        let mut formulas = Vec::new();
        // Formulas are added until they clash, so that the last answers are close calls.
        while formulas.len() < 8 {
            formulas.push(generator.formula(&mut solver.terms, 2));
            let text = TermText(&solver.terms, &formulas).to_string();
            let model = by_lemmas(&mut solver.terms, &formulas, &mut stats);
            assert_eq!(model.is_some(), is_satisfiable(&mut solver, &formulas), "{text}");
            let terms = &solver.terms;
            if let Some(model) = model {
                assert!(holds(terms, &formulas, &model), "{text}");
                continue;
            }
            formulas.reverse();
            assert!(!all_models(terms, &terms.vars(&formulas)).iter().any(|it| holds(terms, &formulas, it)), "{text}");
            refuted += 1;
            break;
        }
    }
    assert!(refuted > rounds / 2 && stats.get("lemmas-congruence") + stats.get("lemmas-read-over-write") > rounds);
}

#[test]
fn constant_arrays_can_be_equal_only_if_stores_cover_the_indices() {
    for (width, stores, expected) in [(2, 3, false), (2, 4, true), (2, 6, true), (256, 9, false)] {
        let mut solver = Solver::default();
        let (terms, index) = (&mut solver.terms, Sort::BitVec(width));
        let [mut array, other] =
            [Term::FALSE, Term::TRUE].map(|it| terms.const_array(terms.array_sort(index, Sort::Bool), it));
        for _ in 0..stores {
            let (place, element) = (terms.var(index), terms.var(Sort::Bool));
            array = terms.app(Op::Store, &[array, place, element]);
        }
        let equal = terms.eq(array, other);
        assert_eq!(is_satisfiable(&mut solver, &[equal]), expected, "{stores} stores at width {width}");
    }
}

#[test]
fn a_sort_that_could_be_a_singleton_is_never_refuted_for_its_size() {
    let mut solver = Solver::default();
    let terms = &mut solver.terms;
    let thing = terms.uninterpreted_sort("U");
    let [none, all] = [Term::FALSE, Term::TRUE].map(|it| terms.const_array(terms.array_sort(thing, Sort::Bool), it));
    let index = terms.var(thing);
    let one = terms.app(Op::Store, &[none, index, Term::TRUE]);
    let equal = terms.eq(one, all);
    assert!(matches!(solver.check(&[equal]), Answer::Unknown(Unknown::Stopped(Stop::Incomplete(_)))));
}

#[test]
fn a_long_chain_of_stores_is_read_and_evaluated() {
    let mut solver = Solver::default();
    let (terms, word) = (&mut solver.terms, Sort::BitVec(256));
    let (base, mut array) = (terms.var(word), terms.var(terms.array_sort(word, Sort::BitVec(16))));
    let mut places = Vec::new();
    for step in 0..5000 {
        let (offset, element) = (terms.bv_u64(256, step), terms.bv_u64(16, step + 1));
        places.push((terms.app(Op::BvAdd, &[base, offset]), element));
        array = terms.app(Op::Store, &[array, places[step as usize].0, element]);
    }
    let reads = places.into_iter().map(|(place, element)| {
        let read = terms.app(Op::Select, &[array, place]);
        terms.eq(read, element)
    });
    let reads: Vec<Term> = reads.collect();
    let all = terms.and(&reads);
    let not_all = terms.not(all);
    assert!(is_satisfiable(&mut solver, &[all]) && !is_satisfiable(&mut solver, &[not_all]));
}

#[test]
fn the_algebra_sees_arithmetic_under_a_function() {
    for (sort, add, mul) in [(Sort::BitVec(64), Op::BvAdd, Op::BvMul), (Sort::Real, Op::Add, Op::Mul)] {
        let mut solver = Solver::default();
        let terms = &mut solver.terms;
        let (f, [x, y, z]) = (terms.var(terms.function_sort(&[sort], sort)), [sort; 3].map(|sort| terms.var(sort)));
        let (sum, products) = (terms.app(add, &[y, z]), [y, z].map(|factor| terms.app(mul, &[x, factor])));
        let sides = [terms.app(mul, &[x, sum]), terms.app(add, &products), products[0]];
        let [factored, expanded, part] = sides.map(|side| terms.app(Op::Apply, &[f, side]));
        let [impossible, possible] = [expanded, part].map(|other| terms.distinct(factored, other));
        assert!(!is_satisfiable(&mut solver, &[impossible]) && is_satisfiable(&mut solver, &[possible]));
    }
}

#[test]
fn a_chain_of_diamonds_is_refuted_without_trying_each_path() {
    let mut solver = Solver::default();
    let terms = &mut solver.terms;
    let thing = terms.uninterpreted_sort("U");
    let joints: Vec<Term> = (0..40).map(|_| terms.var(thing)).collect();
    let mut formulas = vec![terms.distinct(joints[0], joints[39])];
    for ends in joints.windows(2) {
        let paths = [(); 2].map(|()| {
            let middle = terms.var(thing);
            let halves = [terms.eq(ends[0], middle), terms.eq(middle, ends[1])];
            terms.and(&halves)
        });
        formulas.push(terms.or(&paths));
    }
    let budget = Budget::unlimited().slice(2000 * crate::base::budget::MILLISECOND);
    assert!(matches!(solver.decide(&formulas, &budget), Answer::Unsat));
}

#[test]
fn wide_words_are_widened_where_they_must_be_and_deferred_axioms_still_count() {
    let mut solver = Solver::default();
    let (terms, word) = (&mut solver.terms, Sort::BitVec(256));
    let (hash, keys) = (terms.var(terms.function_sort(&[word], word)), [word; 6].map(|sort| terms.var(sort)));
    let hashes = keys.map(|key| terms.app(Op::Apply, &[hash, key]));
    let mut formulas = Vec::new();
    for (a, b) in (0..6).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let (collide, same) = (terms.eq(hashes[a], hashes[b]), terms.eq(keys[a], keys[b]));
        formulas.push(terms.implies(collide, same));
    }
    let huge = terms.bv(crate::num::BitVec::power_of_two(256, 200));
    formulas.extend([[huge, keys[0]], [keys[0], keys[1]], [huge, hashes[1]]].map(|it| terms.app(Op::BvUlt, &it)));
    let squeezed = [terms.bv_ule(hashes[0], hashes[1]), terms.bv_ule(hashes[1], hashes[0])];
    assert!(is_satisfiable(&mut solver, &formulas));
    assert!(solver.stats.get("blast-widenings") >= 3);
    assert!(!is_satisfiable(&mut solver, &[&formulas[..], &squeezed].concat()));
}

#[test]
fn stores_commute_exactly_if_their_indices_differ() {
    let mut solver = Solver::default();
    let (terms, word) = (&mut solver.terms, Sort::BitVec(32));
    let (array, writes) =
        (terms.var(terms.array_sort(word, word)), [[word; 2]; 16].map(|it| it.map(|sort| terms.var(sort))));
    let mut write = |array, &[index, element]: &[Term; 2]| terms.app(Op::Store, &[array, index, element]);
    let sides = [writes.iter().fold(array, &mut write), writes.iter().rev().fold(array, &mut write)];
    let mut formulas = vec![terms.distinct(sides[0], sides[1])];
    formulas.extend(
        (0..16).flat_map(|a| (0..a).map(move |b| (a, b))).map(|(a, b)| terms.distinct(writes[a][0], writes[b][0])),
    );
    assert!(!is_satisfiable(&mut solver, &formulas));
    formulas.remove(50);
    assert!(is_satisfiable(&mut solver, &formulas));
}
