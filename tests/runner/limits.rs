//! Solvers that misbehave, and what is measured of them.

use super::*;

const SPIN: &str = "while :; do :; done";

#[test]
fn a_solver_that_fails_is_a_row() {
    let sandbox = Sandbox::new("failures");
    sandbox.write("a.smt2", SAT);
    let solvers = [
        ("chatty", "echo success; echo '; sat?'; head -c 300000 /dev/zero >&2; printf 'sat\\r\\n'"),
        ("crash", "echo 'last words' >&2; kill -SEGV $$"),
        ("exit", "exit 3"),
        ("flood", "yes"),
        ("late", "echo '(error \"no\")'; echo sat"),
        ("silent", ""),
        ("unsure", "echo unknown"),
    ];
    let flags = solvers.map(|(name, script)| sandbox.solver(name, script)).join(" ");
    sandbox.expect(0, &format!("run {flags} --out o a.smt2"));
    let expected = [
        "sat solved",
        "crash unsolved signal 11; last words",
        "crash unsolved exit code 3",
        "flood unsolved y; too much output",
        "error unsolved (error \"no\")",
        "error unsolved an answer is missing",
        "unknown unsolved",
    ];
    assert_eq!(sandbox.columns("o/results.csv", &["result", "grade", "detail"]), expected);
}

#[test]
fn a_wrong_answer_counts_even_if_the_solver_then_hangs() {
    let sandbox = Sandbox::new("hang");
    sandbox.write("a.smt2", SAT);
    let solver = sandbox.solver("hang", "trap '' TERM; echo unsat; sleep 1000");
    sandbox.expect(1, &format!("run {solver} --timeout 1 --out o a.smt2"));
    assert_eq!(sandbox.columns("o/results.csv", &["result", "answers", "grade"]), ["timeout unsat wrong"]);
}

#[test]
fn the_cpu_time_of_an_orphan_in_another_session_counts_and_it_is_ended() {
    let sandbox = Sandbox::new("orphan");
    sandbox.write("a.smt2", SAT);
    let solver = sandbox.solver("s", &format!("(setsid sh -c 'echo $$ > pid; {SPIN}' &); sleep 1000"));
    sandbox.expect(0, &format!("run {solver} --timeout 0.2 --wall-limit 100 --out o a.smt2"));
    let record = &sandbox.records("o/results.csv")[0];
    assert_eq!(record["result"], "timeout");
    assert!((0.2..3.0).contains(&record["cpu_seconds"].parse::<f64>().unwrap()), "{record:?}");
    assert!(!is_alive(&sandbox.read("pid")));
}

#[test]
fn a_daemon_that_holds_the_pipes_neither_delays_nor_survives_the_answer() {
    let sandbox = Sandbox::new("daemon");
    sandbox.write("a.smt2", SAT);
    let script = "setsid sh -c 'echo $$ > pid; exec sleep 1000' & while [ ! -s pid ]; do sleep 0.01; done; echo sat";
    sandbox.expect(0, &format!("run {} --out o a.smt2", sandbox.solver("s", script)));
    assert_eq!(sandbox.columns("o/results.csv", &["grade"]), ["solved"]);
    assert!(!is_alive(&sandbox.read("pid")));
    assert_eq!(fs::read_dir(sandbox.0.join("tmp")).unwrap().count(), 0);
}

#[test]
fn memory_is_summed_over_processes() {
    let sandbox = Sandbox::new("memory");
    sandbox.write("a.smt2", SAT);
    // dd fills its buffer, and then waits for a reader that never reads.
    let hold = "dd if=/dev/zero bs=40M count=1 | sleep 1000 &";
    let three = sandbox.solver("three", &format!("{hold} {hold} {hold} wait"));
    let one = sandbox.solver("one", "dd if=/dev/zero of=/dev/null bs=40M count=1; echo sat");
    sandbox.expect(0, &format!("run {three} {one} {} --memory 100 --out o a.smt2", sandbox.solver("none", "echo sat")));
    assert_eq!(sandbox.columns("o/results.csv", &["result"]), ["memout", "sat", "sat"]);
    let peaks: Vec<f64> =
        sandbox.columns("o/results.csv", &["megabytes"]).iter().map(|peak| peak.parse().unwrap()).collect();
    assert!(peaks[0] > 100.0 && (40.0..55.0).contains(&peaks[1]) && peaks[2] < 10.0, "{peaks:?}");
}

#[test]
fn a_solver_sees_neither_the_status_nor_the_name() {
    let sandbox = Sandbox::new("blind");
    sandbox.write("unsat-one.smt2", format!("; unsat\n{UNSAT} (get-proof)"));
    sandbox.write("spy.sh", "echo \"$1 $2\" > seen; cat \"$1\" >> seen; echo unknown");
    sandbox.expect(0, "run --solver 'spy=sh spy.sh {} last' --out o unsat-one.smt2");
    let script = "(declare-const p Bool)\n(assert (and p (not p)))\n(check-sat)\n";
    assert_eq!(sandbox.read("seen").split_once("/problem.smt2 last\n").unwrap().1, script);
}
