//! The tracks beyond single queries, with cellring as a solver and as the checker.

use super::*;

const CELLRING: &str = concat!("--solver 'cellring=\"", env!("CARGO_BIN_EXE_cellring"), "\"'");

/// Runs cellring on the script, and then a solver for each of these outputs. Gives the columns of each.
fn judge(name: &str, track: &str, script: &str, outputs: &[&str], columns: &[&str]) -> Vec<String> {
    let sandbox = Sandbox::new(name);
    sandbox.write("a.smt2", script);
    let solver = |(index, output)| sandbox.solver(&format!("s{index}"), &format!("cat <<'END'\n{output}\nEND"));
    let solvers: Vec<String> = outputs.iter().enumerate().map(solver).collect();
    sandbox.expect(1, &format!("run --track {track} {CELLRING} {} --out o a.smt2", solvers.join(" ")));
    sandbox.columns("o/results.csv", columns)
}

fn judge_models(name: &str, script: &str, outputs: &[&str]) -> Vec<String> {
    judge(name, "model-validation", script, outputs, &["grade", "check"])
}

#[test]
fn a_false_model_is_wrong_and_a_partial_one_scores_nothing() {
    let script = "(declare-const x (_ BitVec 4)) (declare-fun |y| () (_ BitVec 4)) (declare-const unused Bool)
        (assert (! (bvult x y) :named less)) (check-sat-assuming (less (= x #x2)))";
    let outputs = [
        "sat\n(model (define-fun y () (_ BitVec 4) (next x)) (define-fun x () (_ BitVec 4) #x2)
            (define-fun next ((y (_ BitVec 4))) (_ BitVec 4) (bvadd y #x1)))",
        "sat\n((define-fun x () (_ BitVec 4) #x1) (define-fun y () (_ BitVec 4) #x3))",
        "sat\n((define-fun x () (_ BitVec 4) #x2))",
        "sat\n((define-fun x",
        "sat\n((define-fun x () Bool true) (define-fun y () (_ BitVec 4) y))",
        "unsat",
    ];
    let expected = [
        "solved valid",
        "solved valid",
        "wrong invalid",
        "unsolved malformed",
        "unsolved malformed",
        "unsolved unchecked",
        "wrong",
    ];
    assert_eq!(judge_models("models", script, &outputs), expected);
}

#[test]
fn algebraic_numbers_are_read_in_three_notations() {
    let script = "(declare-const x Real) (assert (and (= (* x x) 2) (> x 0))) (check-sat)";
    let outputs = [
        "(root-obj (+ (^ x 2) (- 2)) 2)",
        "(root-of-with-interval (coeffs (- 2) 0 1) 1.0 (/ 3 2))",
        "(root-of-with-ordering (coeffs (- 2) 0 1) 0)",
        "(root-of-with-ordering (coeffs (- 2) 0 1) 2)",
        "(root-of-with-interval (coeffs (- 2) 0 1) (- 2) 2)",
    ]
    .map(|value| format!("sat\n((define-fun x () Real {value}))"));
    let expected =
        ["solved valid", "solved valid", "solved valid", "wrong invalid", "unsolved malformed", "unsolved malformed"];
    assert_eq!(judge_models("algebraic", script, &outputs.each_ref().map(String::as_str)), expected);
}

#[test]
fn a_model_must_define_a_division_by_zero_that_matters() {
    let script = "(declare-const x Real) (assert (= x 0)) (assert (= (/ 1 x 2) 3)) (check-sat)";
    let outputs = [
        "(refine-fun / ((a Real) (b Real)) Real (ite (= b 0.0) 6.0 (/ a b)))",
        "(define-fun /0 ((a Real) (b Real)) Real 6.0)",
        "(define-fun / ((a Real) (b Real)) Real 3.0)",
        "",
    ]
    .map(|division| format!("sat\n((define-fun x () Real 0.0) {division})"));
    let expected = ["solved valid", "solved valid", "solved valid", "wrong invalid", "unsolved malformed"];
    assert_eq!(judge_models("division", script, &outputs.each_ref().map(String::as_str)), expected);
}

#[test]
fn the_elements_of_a_declared_sort_are_distinct() {
    let script = "(declare-sort U 0) (declare-const a U) (declare-fun f (U) U) (declare-const m (Array U Bool))
        (assert (and (distinct a (f a)) (select m a) (not (select m (f a))))) (check-sat)";
    let model = |declarations: &str, a: &str, image: &str| {
        format!(
            "sat\n({declarations} (define-fun a () U {a}) (define-fun f ((x U)) U {image})
            (define-fun m () (Array U Bool) (store ((as const (Array U Bool)) false) {a} true)))"
        )
    };
    let outputs = [
        model("", "(as @0 U)", "(as @1 U)"),
        model("(declare-fun U!val!0 () U)", "U!val!0", "U!val!1"),
        model("", "(as @0 U)", "x"),
    ];
    let expected = ["solved valid", "solved valid", "solved valid", "wrong invalid"];
    assert_eq!(judge_models("sorts", script, &outputs.each_ref().map(String::as_str)), expected);
}

#[test]
fn a_core_scores_the_assertions_that_it_leaves_out() {
    let script = "(set-info :status unsat) (declare-const x Real) (assert (! (> x 0) :named a))
        (assert (! (or a (> x 7)) :named |b c|)) (assert (< x 0)) (assert (< x 9)) (check-sat)";
    let outputs = [
        "unsat\n(|b c| bench.assertion.3 |a| a)",
        "unsat\n(|b c| bench.assertion.3)",
        "unsat\n(a)",
        "unsat\n(z)",
        "sat",
    ];
    let expected =
        ["solved 2 valid", "solved 1 valid", "solved 2 valid", "wrong 0 invalid", "unsolved 0 malformed", "wrong 0"];
    assert_eq!(judge("cores", "unsat-core", script, &outputs, &["grade", "points", "check"]), expected);
}

#[test]
fn the_incremental_track_scores_each_answer_until_a_bad_reply() {
    let sandbox = Sandbox::new("incremental");
    let long = format!("(assert (or {}))", "p ".repeat(40_000));
    let script = format!(
        "(declare-const p Bool) {long} (set-info :status sat) (check-sat) (get-model) (push 1) (assert (not p))
        (set-info :status unsat) (check-sat) (pop 1) (check-sat)"
    );
    sandbox.write("a.smt2", script);
    let answering = |name: &str, cases: &str| {
        let script = format!("while read -r line; do case $line in {cases} *) echo success;; esac; done");
        sandbox.solver(name, &script)
    };
    let liar = answering("liar", "*check-sat*) echo sat;;");
    let limited = answering("limited", "*check-sat*) echo sat;; *push*) echo unsupported;;");
    let deaf = sandbox.solver("deaf", "echo success; echo success");
    let finished =
        sandbox.expect(1, &format!("run --track incremental {CELLRING} {liar} {limited} {deaf} --out o a.smt2"));
    assert!(finished.stdout.contains("liar on a.smt2, query 2: sat, expected unsat"), "{}", finished.stdout);
    let expected = [
        "sat, unsat, sat solved 3",
        "sat, sat, sat wrong 0",
        "error unsolved 1 (error in reply to push) unsupported",
        "error unsolved 0 an answer is missing",
    ];
    assert_eq!(sandbox.columns("o/results.csv", &["result", "grade", "points", "detail"]), expected);
}

#[test]
fn incremental_time_ends_at_the_last_sat_or_unsat() {
    let sandbox = Sandbox::new("incremental-time");
    sandbox.write("a.smt2", "(check-sat) (check-sat) (check-sat)");
    // The pause starts only once the runner has heard the `sat`, and the loop lasts until the CPU limit.
    let script = "read -r line; echo success; read -r line; echo sat
        read -r line; sleep 0.5; echo unknown; while :; do :; done";
    let solver = sandbox.solver("s", script);
    sandbox.expect(0, &format!("run --track incremental {solver} --timeout 1 --wall-limit 600 --out o a.smt2"));
    let (run, score) = (&sandbox.records("o/results.csv")[0], &sandbox.records("o/scores.csv")[0]);
    let seconds = |record: &Record, column: &str| record[column].parse::<f64>().unwrap();
    assert_eq!([&run["result"], &run["answers"], &score["points"]], ["timeout", "sat, unknown", "1"]);
    assert!(seconds(score, "cpu_seconds") + 0.5 < seconds(run, "cpu_seconds"), "{score:?} {run:?}");
    assert!(seconds(score, "wall_seconds") + 1.25 < seconds(run, "wall_seconds"), "{score:?} {run:?}");
    assert!(seconds(run, "scored_wall_seconds") > 0.0, "{run:?}");
}
