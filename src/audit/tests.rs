//! Each audit against a fault put into its engine on purpose, and the two proof checkers against brute force.

use fastrand::Rng;

use super::lrat::Lrat;
use super::rup::Rup;
use crate::base::budget::Budget;
use crate::planted::Fault;
use crate::{Options, Session};

fn replies(script: &str, self_check: bool) -> String {
    let mut output = Vec::new();
    Session::new(Options { self_check, ..Options::default() }).run(script.as_bytes(), &mut output).unwrap();
    String::from_utf8(output).unwrap()
}

/// The script is satisfiable, the fault makes it `unsat`, and the audit makes that `unknown`.
fn assert_caught(fault: Fault, name: &str, message: &str) {
    let script = std::fs::read_to_string(format!("{}/tests/faults/{name}.smt2", env!("CARGO_MANIFEST_DIR"))).unwrap();
    assert_eq!(replies(&script, true), "sat\n");
    assert_eq!(fault.during(|| replies(&script, false)), "unsat\n");
    assert_eq!(
        fault.during(|| replies(&format!("{script}(get-info :reason-unknown)"), true)),
        format!("unknown\n(:reason-unknown \"internal error: self-check failed: {message}\")\n")
    );
}

#[test]
fn a_wrong_rewrite_is_caught() {
    assert_caught(Fault::Rewrite, "rewrite", "a rewrite changes the value of a term");
}

#[test]
fn a_wrong_reduction_is_caught() {
    assert_caught(Fault::Reduction, "reduction", "the cofactors of a Gröbner step do not multiply out");
}

#[test]
fn a_wrong_polynomial_of_a_word_is_caught() {
    assert_caught(Fault::Wrap, "wrap", "the polynomial of a word has a wrong value");
}

#[test]
fn a_refutation_that_cadical_did_not_prove_is_caught() {
    assert_caught(Fault::SatStatus, "linear", "CaDiCaL's LRAT proof does not hold");
}

#[test]
fn a_wrong_learned_clause_is_caught() {
    assert_caught(Fault::LearnedClause, "gates", "the gate solver's proof does not hold");
}

#[test]
fn a_short_simplex_explanation_is_caught() {
    assert_caught(Fault::Explanation, "linear", "Farkas coefficients sum to no contradiction");
}

#[test]
fn a_cell_that_is_too_large_is_caught() {
    assert_caught(Fault::Cell, "cell", "an NLSAT lemma is false at a sampled point");
}

#[test]
fn a_shortcut_between_two_paths_is_caught() {
    assert_caught(Fault::Shortcut, "congruence", "an equation does not follow by congruence");
}

const VARS: i32 = 4;

fn random_clause(rng: &mut Rng, shortest: usize) -> Vec<i32> {
    (0..rng.usize(shortest..=3)).map(|_| rng.i32(1..=VARS) * if rng.bool() { 1 } else { -1 }).collect()
}

fn implies(clauses: &[Vec<i32>], conclusion: &[i32]) -> bool {
    let holds = |clause: &[i32], bits: i32| clause.iter().any(|&it| (bits >> (it.abs() - 1) & 1 == 1) == (it > 0));
    (0..1 << VARS).all(|bits| holds(conclusion, bits) || !clauses.iter().all(|clause| holds(clause, bits)))
}

#[test]
fn random_proofs_are_accepted_only_for_true_conclusions() {
    let mut accepted = [0; 2];
    for seed in 0..4000 {
        let rng = &mut Rng::with_seed(seed);
        let clauses: Vec<Vec<i32>> = (0..5).map(|_| random_clause(rng, 1)).collect();
        let (middle, conclusion) = (random_clause(rng, 1), random_clause(rng, 0));

        let mut lrat = Lrat::default();
        clauses.iter().zip(1..).for_each(|(clause, id)| lrat.give(id, clause));
        lrat.derive(6, &middle, &[(); 3].map(|()| rng.i64(1..=6)));
        lrat.delete(rng.i64(1..=12));
        lrat.conclude(7, &conclusion, &[(); 3].map(|()| rng.i64(1..=7)));

        let coded = |clause: &[i32]| clause.iter().map(|&it| 2 * it.unsigned_abs() + u32::from(it < 0)).collect();
        let mut rup = Rup::default();
        clauses.iter().for_each(|clause| rup.give(coded(clause)));
        rup.derive(coded(&middle));
        let assumptions: Vec<u32> = coded(&conclusion.iter().map(|it| -it).collect::<Vec<_>>());

        let verdicts =
            [lrat.refutes(|it| conclusion.contains(&-it)), rup.refutes(&assumptions, &Budget::unlimited()).unwrap()];
        for (checker, _) in verdicts.into_iter().enumerate().filter(|verdict| verdict.1) {
            assert!(implies(&clauses, &middle) && implies(&clauses, &conclusion), "checker {checker}, seed {seed}");
            accepted[checker] += 1;
        }
    }
    assert!(accepted.iter().all(|&count| count > 50), "{accepted:?}");
}
