use super::abstraction::Kind;
use super::circuits::constant_word;
use super::graph::{Assignment, Edge, Graph};
use super::refine::Backend;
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
        for (narrow, width) in [(1, 1), (2, 2), (3, 3), (2, 5), (3, 6)] {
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
    for seed in 0..600 {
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

fn tactic(seed: u64) -> Tactic {
    Tactic { seed, aim: if seed % 3 == 2 { Aim::Model } else { Aim::Either } }
}

#[test]
fn small_slices_decide_random_formulas_as_brute_force_does() {
    for seed in 0..250 {
        let mut terms = Terms::default();
        let word = Sort::BitVec(3);
        let mut generator = Generator::new(&mut terms, seed, &[word, word, Sort::BitVec(1), Sort::Bool]);
        let assertions = [2, 3, 4].map(|depth| generator.term(&mut terms, Sort::Bool, depth));
        let satisfiable = brute_force(&terms, &assertions).is_some();
        assert_decides(&mut terms, &assertions, Blaster::new(&assertions, tactic(seed)), satisfiable, seed);
    }
}

/// A random circuit with much redundancy, and whether some assignment makes its roots true.
fn random_circuit(seed: u64) -> (Circuit, bool) {
    let (mut rng, mut circuit) = (fastrand::Rng::with_seed(seed), Circuit::default());
    let (graph, inputs) = (&mut circuit.graph, rng.usize(3..12));
    let mut edges = graph.input_word(inputs);
    let mut tables: Vec<Vec<bool>> =
        (0..inputs).map(|i| (0..1 << inputs).map(|row| row >> i & 1 == 1).collect()).collect();
    for _ in 0..rng.usize(5..150) {
        let window = if rng.bool() { edges.len() } else { edges.len().min(6) };
        let picks = [0; 3].map(|_| (edges.len() - 1 - rng.usize(..window), rng.bool()));
        let [a, b, c] = picks.map(|(index, invert)| edges[index].inverted_if(invert));
        let (edge, function): (Edge, fn([bool; 3]) -> bool) = match rng.u8(..6) {
            0 => (graph.xor(a, b), |[a, b, _]| a != b),
            1 => (graph.mux(a, b, c), |[a, b, c]| if a { b } else { c }),
            2 => (graph.majority(a, b, c), |[a, b, c]| if a == b { a } else { c }),
            _ => (graph.and(a, b), |[a, b, _]| a && b),
        };
        tables.push(
            (0..1 << inputs).map(|row| function(picks.map(|(index, invert)| tables[index][row] != invert))).collect(),
        );
        edges.push(edge);
    }
    let picks: Vec<(usize, bool)> =
        (0..rng.usize(1..7)).map(|_| (rng.usize(inputs..edges.len()), rng.bool())).collect();
    circuit.roots = picks.iter().map(|&(index, invert)| edges[index].inverted_if(invert)).collect();
    (circuit, (0..1 << inputs).any(|row| picks.iter().all(|&(index, invert)| tables[index][row] != invert)))
}

fn assignment(backend: &mut dyn Backend, graph: &Graph, roots: &[Edge]) -> Option<Assignment> {
    backend
        .satisfy(graph, roots, &[], &Budget::unlimited())
        .unwrap()
        .then(|| graph.evaluate(|node| backend.input(node)))
}

#[test]
fn both_backends_solve_under_assumptions_and_name_those_that_fail() {
    let (budget, mut failures) = (Budget::unlimited(), 0);
    for seed in 0..100 {
        let (Circuit { graph, roots, .. }, _) = random_circuit(seed);
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut backends: [Box<dyn Backend>; 2] = [Box::new(Cnf::new(tactic(seed))), Box::new(Justifier::default())];
        let is_possible =
            |edges: &[Edge]| Enumeration::new(&graph, edges).unwrap().run(&graph, &budget).unwrap().is_some();
        for round in 0..8 {
            let roots = &roots[..roots.len().min(round / 3)];
            let assumed = [(); 4].map(|()| Edge::to_node(rng.usize(..graph.size())).inverted_if(rng.bool()));
            for backend in &mut backends {
                if backend.satisfy(&graph, roots, &assumed, &budget).unwrap() {
                    let found = graph.evaluate(|node| backend.input(node));
                    assert!(roots.iter().chain(&assumed).all(|&edge| found.value(edge)), "seed {seed}");
                } else {
                    let failed: Vec<Edge> = backend.failed(&assumed).into_iter().map(|index| assumed[index]).collect();
                    assert!(!is_possible(&[roots, &failed].concat()), "seed {seed}");
                    failures += usize::from((1..4).contains(&failed.len()));
                }
            }
        }
    }
    assert!(failures > 100);
}

#[test]
fn every_engine_agrees_with_truth_tables_before_and_after_each_simplification() {
    let (budget, mut merged) = (Budget::unlimited(), 0);
    for seed in 0..300 {
        let (mut circuit, satisfiable) = random_circuit(seed);
        for step in 0..3 {
            let (graph, roots) = (&circuit.graph, &circuit.roots);
            let answers = [
                Ok(assignment(&mut Cnf::new(tactic(seed)), graph, roots)),
                Ok(assignment(&mut Justifier::default(), graph, roots)),
                Enumeration::new(graph, roots).unwrap().run(graph, &budget),
            ];
            let mut incremental = Cnf::new(tactic(seed));
            let last =
                (1..=roots.len()).fold(None, |_, count| Some(Ok(assignment(&mut incremental, graph, &roots[..count]))));
            for (engine, answer) in answers.into_iter().chain(last).enumerate() {
                let holds = answer.unwrap().map(|assignment| roots.iter().all(|&root| assignment.value(root)));
                assert_eq!(holds, satisfiable.then_some(true), "seed {seed}, step {step}, engine {engine}");
            }
            if step == seed % 2 {
                circuit.simplify(&budget).unwrap();
            } else {
                let mut sweep = Sweep::new(&circuit, 10_000, seed);
                assert!(sweep.run(&circuit, &budget).unwrap().is_none() || satisfiable, "seed {seed}");
                merged += sweep.merged;
                sweep.finish(&mut circuit);
            }
        }
    }
    assert!(merged > 200);
}

#[test]
fn the_gate_solver_refutes_commuted_products_and_factors_numbers() {
    let mut graph = Graph::default();
    let (a, b) = (graph.input_word(7), graph.input_word(7));
    let (left, right) = (graph.multiply(&a, &b), graph.multiply(&b, &a));
    let (differ, mut solver) = (!graph.equal(&left, &right), Justifier::default());
    assert!(assignment(&mut solver, &graph, &[differ]).is_none());
    assert!(solver.conflicts > 3000, "clauses were forgotten on the way");
    for (number, is_composite) in [(509 * 503, true), (499 * 257, true), (131_071, false)] {
        let [a, b] = [0; 2].map(|_| [graph.input_word(9), vec![Edge::FALSE; 9]].concat());
        let product = graph.multiply(&a, &b);
        let root = graph.equal(&product, &constant_word(&BitVec::from_u64(18, number)));
        let found = assignment(&mut Justifier::default(), &graph, &[root]);
        assert_eq!(found.map(|it| it.word(&a).mul(&it.word(&b)).to_u64()), is_composite.then_some(Some(number)));
    }
}

#[test]
fn abstraction_keeps_a_planted_model() {
    let mut stats = Stats::default();
    for seed in 0..80 {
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
        let budget = Budget::unlimited();
        let mut circuit = lower::lower(&terms, &assertions, 0, &budget).unwrap();
        circuit.simplify(&budget).unwrap();
        let mut backend: Box<dyn Backend> =
            if seed % 2 == 0 { Box::new(Cnf::new(tactic(seed))) } else { Box::new(Justifier::default()) };
        let outcome = circuit.solve(&mut *backend, &terms, &assertions, &budget, &mut stats).unwrap();
        assert!(matches!(outcome, Outcome::Sat(model) if holds(&terms, &assertions, &model)), "seed {seed}");
    }
    assert!(stats.get("blast-lemmas") > 50 && stats.get("blast-expansions") > 0);
}

#[test]
fn the_gate_solver_goes_on_after_an_interrupt_while_it_loads() {
    let (mut graph, mut solver) = (graph::Graph::default(), Justifier::default());
    let mut inputs = graph.input_word(3000);
    let mut all = graph.all(inputs.clone());
    let interrupted = Budget::new(None, None, std::sync::Arc::new(true.into())).with_audits(true);
    assert_eq!(solver.satisfy(&graph, &[all], &[], &interrupted), Err(Stop::Interrupted));

    inputs.extend(graph.input_word(1));
    all = graph.and(all, inputs[3000]);
    let budget = Budget::unlimited().with_audits(true);
    assert_eq!(solver.satisfy(&graph, &[all], &[], &budget), Ok(true));
    assert!(inputs.iter().all(|input| solver.input(input.node())));
    for input in [inputs[0], inputs[2999], inputs[3000]] {
        assert_eq!(solver.satisfy(&graph, &[all], &[!input], &budget), Ok(false));
    }
}

#[test]
fn the_walk_inverts_most_wide_terms() {
    let mut solved = 0;
    for seed in 0..200 {
        let (mut terms, budget) = (Terms::default(), Budget::unlimited());
        let word = Sort::BitVec(70);
        let mut generator = Generator::new(&mut terms, seed, &[word, word, word, Sort::Bool]);
        let (model, formula) = (generator.model(&terms), generator.term(&mut terms, Sort::Bool, 3));
        let assertions = [if holds(&terms, &[formula], &model) { formula } else { terms.not(formula) }];
        let mut walk = Walk::new(&terms, &assertions, &Default::default(), seed, &budget).unwrap();
        if let Ok(found) = walk.run(&terms, &budget.slice(MILLISECOND)) {
            assert!(holds(&terms, &assertions, &found), "seed {seed}");
            solved += 1;
        }
    }
    assert!(solved > 180, "{solved}");
}
