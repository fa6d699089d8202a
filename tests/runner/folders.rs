//! Results folders: resuming, what may not be mixed, shards, merging and comparing.

use super::*;

/// Notes each benchmark that it finishes, and hangs on the third while the file `stall` exists.
const COUNTING: &str = "if [ -e stall ] && grep -q p3 \"$1\"; then sleep 1000 & echo $! > pid; wait; fi
    grep -o 'p[0-9]' \"$1\" >> calls; echo sat";

fn with_five_files(name: &str) -> (Sandbox, String) {
    let sandbox = Sandbox::new(name);
    for number in 1..=5 {
        sandbox.write(&format!("set/{number}.smt2"), format!("(declare-const p{number} Bool) (check-sat)"));
    }
    let run = format!("run {} --jobs 1", sandbox.solver("s", COUNTING));
    (sandbox, run)
}

#[test]
fn a_killed_run_resumes_with_nothing_lost_or_repeated() {
    for (signal, code) in [("KILL", None), ("INT", Some(130))] {
        let (sandbox, run) = with_five_files(&format!("resume-{signal}"));
        let run = format!("{run} --out o set");
        sandbox.write("stall", "");
        let mut runner = sandbox.command(&run).spawn().unwrap();
        wait_until(|| sandbox.read("pid").ends_with('\n'));
        sandbox.expect_refusal(&run, "in use by another");
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", runner.id())]).status().unwrap();
        assert_eq!(runner.wait().unwrap().code(), code);
        wait_until(|| !is_alive(&sandbox.read("pid")) && fs::read_dir(sandbox.0.join("tmp")).unwrap().count() == 0);

        fs::remove_file(sandbox.0.join("stall")).unwrap();
        sandbox.write("o/results.jsonl", sandbox.read("o/results.jsonl") + "{\"run\":{\"pa");
        assert!(sandbox.expect(0, &run).stderr.contains("resuming: 2 of 5"));
        sandbox.expect(0, &run);
        assert_eq!(sandbox.read("calls"), "p1\np2\np3\np4\np5\n");
        assert_eq!(sandbox.columns("o/results.csv", &["grade"]), ["solved"; 5]);
    }
}

#[test]
fn different_limits_builds_and_contents_are_not_mixed() {
    let (sandbox, run) = with_five_files("mixing");
    let run = format!("{run} --out o set");
    sandbox.expect(0, &run);
    let journal = sandbox.read("o/results.jsonl");
    for flag in ["--timeout 5", "--memory 99", "--track incremental"] {
        sandbox.expect_refusal(&format!("{run} {flag}"), "different tracks or limits");
    }
    sandbox.expect_refusal("run --solver 's=sh s.sh --fast' --out o set", "different builds or commands");
    sandbox.write("s.sh", "echo unknown");
    sandbox.expect_refusal(&run, "different builds or commands");
    assert_eq!(sandbox.read("o/results.jsonl"), journal);

    sandbox.expect(0, &format!("run {} --out o set", sandbox.solver("other", "echo sat")));
    sandbox.expect(0, "forget o s");
    sandbox.expect(0, &run);
    assert_eq!(sandbox.columns("o/results.csv", &["solver", "result"]), ["other sat", "s unknown"].repeat(5));
    sandbox.write("set/2.smt2", UNSAT);
    sandbox.expect_refusal(&run, "a benchmark has changed");
}

#[test]
fn a_damaged_or_newer_journal_is_refused() {
    let (sandbox, run) = with_five_files("damage");
    sandbox.expect(0, &format!("{run} --out o set"));
    let journal = sandbox.read("o/results.jsonl");
    sandbox.write("o/results.jsonl", journal.replace("\"version\":1", "\"version\":2"));
    sandbox.expect_refusal("report o", "has version 2");
    sandbox.write("o/results.jsonl", journal.replace("\"answered\"", "\"ans"));
    sandbox.expect_refusal("report o", "results.jsonl line 4: the line is damaged");
}

#[test]
fn a_rebuild_in_the_middle_stops_the_run() {
    let (sandbox, _) = with_five_files("rebuild");
    let solver = sandbox.solver("s", "echo '#' >> s.sh; echo sat\n");
    sandbox.expect_refusal(&format!("run {solver} --jobs 1 --out o set"), "changed during the run");
    assert_eq!(sandbox.records("o/results.csv").len(), 1);
}

#[test]
fn a_solver_that_cannot_start_can_be_mended() {
    let (sandbox, _) = with_five_files("mended");
    let install = |interpreter: &str| {
        let script = format!("printf '#!{interpreter}\\necho sat' > solver; chmod +x solver");
        Command::new("sh").args(["-c", &script]).current_dir(&sandbox.0).status().unwrap();
    };
    install("/missing");
    sandbox.expect_refusal("run --solver s=./solver --out o set", "cannot start ./solver");
    install("/bin/sh");
    sandbox.expect(0, "run --solver s=./solver --out o set");
}

#[test]
fn shards_cover_each_file_once_and_merge() {
    let (sandbox, run) = with_five_files("shards");
    for (shard, out) in [(1, "a"), (2, "b"), (3, "b")] {
        sandbox.expect(0, &format!("{run} --shard {shard}/3 --out {out} set"));
    }
    sandbox.expect(0, &format!("{run} --shard 9/9 --out none set"));
    sandbox.expect(0, "merge --out all none a b a");
    sandbox.expect(0, &format!("{run} --out all set"));
    assert_eq!(sandbox.read("calls"), "p1\np4\np2\np5\np3\n");
    assert_eq!(sandbox.records("all/results.csv").len(), 5);
    sandbox.expect(0, &format!("{run} --timeout 9 --out c set"));
    sandbox.expect_refusal("merge --out all c", "different tracks or limits");
}

#[test]
fn benchmarks_are_recognised_after_a_move() {
    let (sandbox, run) = with_five_files("moved");
    sandbox.expect(0, &format!("{run} --out a set"));
    fs::rename(sandbox.0.join("set"), sandbox.0.join("elsewhere")).unwrap();
    assert!(sandbox.expect(0, &format!("{run} --out a elsewhere")).stderr.contains("resuming: 5 of 5"));
    sandbox.expect(0, &format!("run {} --out b elsewhere", sandbox.solver("t", "echo unsat")));
    assert!(sandbox.expect(1, "compare a b").stdout.contains("contradictions: 5"));
    assert!(sandbox.expect(1, "merge --out a b").stdout.contains("Disagreements, not scored: 5"));
}
