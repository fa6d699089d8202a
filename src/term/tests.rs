use super::random::{all_models, holds};
use super::*;
use crate::HashMap;
use crate::base::budget::Budget;
use crate::num::Rational;

#[test]
fn equal_syntax_is_one_term() {
    let mut terms = Terms::default();
    let (x, y) = (terms.var(Sort::BitVec(8)), terms.var(Sort::BitVec(8)));
    assert_eq!(terms.bv_sub(x, y), terms.bv_sub(x, y));
    assert_ne!(terms.bv_sub(x, y), terms.bv_sub(y, x));
    assert_ne!(terms.bv_u64(8, 1), terms.bv_u64(9, 1));
}

#[test]
fn overflow_predicates_agree_with_integer_ranges() {
    for width in 1..=4 {
        let mut terms = Terms::default();
        let (x, y) = (terms.var(Sort::BitVec(width)), terms.var(Sort::BitVec(width)));
        let predicates = [
            terms.unsigned_add_overflows(x, y),
            terms.unsigned_mul_overflows(x, y),
            terms.signed_add_overflows(x, y),
            terms.signed_sub_overflows(x, y),
            terms.signed_mul_overflows(x, y),
            terms.signed_div_overflows(x, y),
        ];
        for model in all_models(&terms, &[x, y]) {
            let [a, b] = [x, y].map(|var| model.value(&terms, var).bv().to_int().to_i64().unwrap());
            let [s, t] = [a, b].map(|n| n - (n >> (width - 1) << width));
            let unsigned = |n: i64| n >= 1 << width;
            let signed = |n: i64| !(-1 << (width - 1)..1 << (width - 1)).contains(&n);
            let expected = [
                unsigned(a + b),
                unsigned(a * b),
                signed(s + t),
                signed(s - t),
                signed(s * t),
                t != 0 && signed(s / t),
            ];
            assert_eq!(predicates.map(|predicate| holds(&terms, &[predicate], &model)), expected, "{a} and {b}");
        }
    }
}

#[test]
fn deep_terms_are_substituted_and_evaluated() {
    let mut terms = Terms::default();
    let (x, one) = (terms.var(Sort::BitVec(32)), terms.bv_u64(32, 1));
    let deep = (0..200_000).fold(x, |sum, _| terms.app(Op::BvAdd, &[sum, one]));
    let closed = terms.substitute(deep, &mut HashMap::from_iter([(x, one)]));
    let value = Evaluator::default().eval(&terms, &Model::default(), closed, &Budget::unlimited());
    assert_eq!(value.unwrap().bv().to_u64(), Some(200_001));
}

#[test]
fn a_term_map_agrees_with_a_hash_map_while_it_is_sparse_and_after() {
    let mut terms = Terms::default();
    let all: Vec<Term> = (0..3000).map(|_| terms.var(Sort::Bool)).collect();
    for seed in 0..20 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let keys: Vec<Term> = (0..10 * seed + 5).map(|_| all[rng.usize(..all.len())]).collect();
        let (mut map, mut reference) = (TermMap::default(), HashMap::default());
        for step in 0..400 {
            let [key, other] = [(); 2].map(|()| keys[rng.usize(..keys.len())]);
            if step % 5 == 4 {
                map.remove(key);
                reference.remove(&key);
            } else {
                assert_eq!(map.insert(key, step), reference.insert(key, step));
            }
            assert_eq!(map.get(other), reference.get(&other));
        }
    }
}

#[test]
fn a_model_with_a_fraction_in_an_array_of_integers_is_refused() {
    let (one, half) = (Value::from(Rational::ONE), Value::from(Rational::from(2).inverse()));
    for (index_sort, index, element, is_accepted) in [
        (Sort::Int, &one, &one, true),
        (Sort::Real, &half, &one, true),
        (Sort::Int, &half, &one, false),
        (Sort::Int, &one, &half, false),
    ] {
        let terms = &mut Terms::default();
        let sort = terms.array_sort(index_sort, Sort::Int);
        let (a, b) = (terms.var(sort), terms.var(sort));
        let (mut model, mut table) = (Model::default(), terms.constant_table(sort, terms.default_value(Sort::Int)));
        table.set(vec![index.clone()], element.clone());
        model.set(a, Value::Table(table.into()));
        let formula = terms.distinct(a, b);
        assert_eq!(model.satisfies(terms, &[formula], &Budget::unlimited()) == Ok(true), is_accepted);
    }
}
