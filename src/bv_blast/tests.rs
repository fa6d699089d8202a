use super::abstraction::Kind;
use super::circuits::constant_word;
use super::graph::{Edge, Graph};
use super::*;
use crate::num::BitVec;
use crate::term::random::{BV_OPS, Generator, all_models, brute_force, holds};
use crate::term::{Model, Op, Sort};

/// Checks that the circuit of `formula` has its truth value in each model.
fn assert_circuit_agrees(terms: &Terms, formula: Term, models: &[Model], context: &str) {
    let circuit = lower::lower(terms, &[formula], usize::MAX, &Budget::unlimited()).unwrap();
    for model in models {
        let mut inputs = vec![false; circuit.graph.size()];
        for (var, word) in &circuit.vars {
            for (index, bit) in word.iter().enumerate() {
                inputs[bit.node()] = match model.value(terms, *var) {
                    crate::term::Value::Bool(value) => value,
                    value => value.bv().bit(index as u32),
                };
            }
        }
        let value = circuit.graph.evaluate(|node| inputs[node]).value(circuit.roots[0]);
        assert_eq!(value, holds(terms, &[formula], model), "{context} in {model:?}");
    }
}

#[test]
fn each_operator_agrees_with_the_evaluator_on_plain_extended_and_literal_operands() {
    let binary = BV_OPS.iter().filter(|op| (Op::BvAnd..=Op::BvAshr).contains(op));
    for &op in binary.chain(&[Op::BvUlt, Op::BvSlt, Op::Eq]) {
        for (narrow, width) in [(1, 1), (2, 2), (3, 3), (4, 4), (2, 5), (3, 7)] {
            let mut terms = Terms::default();
            let vars = [0; 2].map(|_| terms.var(Sort::BitVec(narrow)));
            let models = all_models(&terms, &vars);
            let [left, right] = vars.map(|var| {
                let mut forms = vec![terms.zero_extend(var, width - narrow), terms.sign_extend(var, width - narrow)];
                forms.dedup();
                forms.extend([0, 0b110111, 0b1110].map(|value| terms.bv_u64(width, value)));
                forms
            });
            for (&x, &y) in left.iter().flat_map(|x| right.iter().chain([x]).map(move |y| (x, y))) {
                let result = terms.app(op, &[x, y]);
                let result = if terms.sort(result) == Sort::Bool { terms.bool_to_bv(result) } else { result };
                for index in 0..terms.width(result) {
                    let bit = terms.bit_is_set(result, index);
                    assert_circuit_agrees(&terms, bit, &models, &format!("bit {index} of {op} at {width}"));
                }
            }
        }
    }
}

#[test]
fn random_circuits_agree_with_the_evaluator() {
    for seed in 0..1500 {
        let mut terms = Terms::default();
        let sort = Sort::BitVec([1, 2, 5, 9, 17][seed as usize % 5]);
        let mut generator = Generator::new(&mut terms, seed, &[sort, sort, Sort::BitVec(3), Sort::Bool]);
        let formula = generator.term(&mut terms, Sort::Bool, 5);
        let models: Vec<Model> = (0..10).map(|_| generator.model(&terms)).collect();
        assert_circuit_agrees(&terms, formula, &models, &format!("seed {seed}"));
    }
}

#[test]
fn lemmas_hold_of_right_outputs_and_exclude_some_wrong_ones() {
    let mut graph = Graph::default();
    for kind in [Kind::Product, Kind::Division] {
        for (index, lemma) in lemmas::of(kind).iter().enumerate() {
            let mut excludes = false;
            for (width, code) in (1..=5).flat_map(|width| (0..1 << (2 * width)).map(move |code| (width, code))) {
                let values = [code, code >> width].map(|value| BitVec::from_u64(width, value));
                let ([a, b], right) = (values.each_ref().map(constant_word), kind.apply(&values));
                assert_eq!(
                    lemma(&mut graph, &a, &b, &constant_word(&right)),
                    Edge::TRUE,
                    "{kind:?} {index} {values:?}"
                );
                excludes |= lemma(&mut graph, &a, &b, &constant_word(&right.not())) == Edge::FALSE;
            }
            assert!(excludes, "{kind:?} {index}");
        }
    }
}

fn assert_decides(terms: &mut Terms, assertions: &[Term], mut blaster: Blaster, satisfiable: bool, seed: u64) {
    let mut work = 200;
    let outcome = loop {
        match blaster.run(terms, &Budget::unlimited().slice(work), &mut Stats::default()) {
            Err(Stop::Work) => work *= 2,
            result => break result.unwrap(),
        }
    };
    match outcome {
        Outcome::Sat(model) => assert!(holds(terms, assertions, &model), "seed {seed}"),
        Outcome::Unsat => assert!(!satisfiable, "seed {seed}"),
    }
}

#[test]
fn small_slices_decide_random_formulas_as_brute_force_does() {
    for seed in 0..700 {
        let mut terms = Terms::default();
        let word = Sort::BitVec(3);
        let mut generator = Generator::new(&mut terms, seed, &[word, word, Sort::BitVec(1), Sort::Bool]);
        let assertions = [2, 3, 4].map(|depth| generator.term(&mut terms, Sort::Bool, depth));
        let satisfiable = brute_force(&terms, &assertions).is_some();
        assert_decides(&mut terms, &assertions, Blaster::new(&assertions, seed), satisfiable, seed);
    }
}

#[test]
fn abstraction_keeps_a_planted_model() {
    for seed in 0..150 {
        let mut terms = Terms::default();
        let word = Sort::BitVec(10);
        let mut generator = Generator::new(&mut terms, seed, &[word, word, word]);
        generator.bv_ops.extend([Op::BvMul, Op::BvMul, Op::BvUdiv, Op::BvUrem]);
        let model = generator.model(&terms);
        let assertions = [2, 2, 3].map(|depth| {
            let term = generator.term(&mut terms, word, depth);
            let value = crate::term::Evaluator::default().eval(&terms, &model, term, &Budget::unlimited()).unwrap();
            terms.equals_value(term, value.bv().clone())
        });
        let blaster = Blaster { abstract_above: 0, ..Blaster::new(&assertions, seed) };
        assert_decides(&mut terms, &assertions, blaster, true, seed);
    }
}
