//! Scores and comparisons of journals that are written here.

use super::*;

/// A file has a name and its expected answer, and each run has a solver, an answer (`t` is a timeout), CPU and wall time.
type Files<'a> = &'a [(&'a str, char, &'a [(&'a str, char, f64, f64)])];

fn write_journal(sandbox: &Sandbox, folder: &str, solvers: &[&str], files: Files) {
    let mut lines = vec![
        r#"{"version":1,"track":"single-query","limits":{"timeout":100,"cpu":400,"wall":100,"megabytes":1}}"#.into(),
    ];
    lines.extend(
        solvers.iter().map(|name| format!(r#"{{"solver":{{"name":"{name}","command":"x","fingerprint":"0"}}}}"#)),
    );
    for (name, expected, runs) in files {
        let path = format!(r#""path":"/set/{name}""#);
        lines.push(format!(r#"{{"benchmark":{{{path},"digest":"0","stamp":"","logic":"","expected":"{expected}"}}}}"#));
        for (solver, answer, cpu, wall) in *runs {
            let (outcome, answers) =
                if *answer == 't' { ("timeout", String::new()) } else { ("answered", answer.to_string()) };
            let usage = format!(r#""cpu":{cpu},"wall":{wall},"megabytes":1"#);
            lines.push(format!(
                r#"{{"run":{{{path},"solver":"{solver}","outcome":"{outcome}","answers":"{answers}",{usage}}}}}"#
            ));
        }
    }
    sandbox.write(&format!("{folder}/results.jsonl"), lines.join("\n") + "\n");
}

#[test]
fn each_score_follows_the_rules_of_the_competition() {
    let sandbox = Sandbox::new("scores");
    let files: Files = &[
        ("x/1", 's', &[("rash", 's', 1.0, 1.0), ("one", 's', 10.0, 10.0), ("four", 's', 16.0, 4.0)]),
        ("x/2", 'u', &[("rash", 's', 1.0, 1.0), ("one", 'u', 90.0, 90.0), ("four", 'u', 120.0, 30.0)]),
        ("y/3", '?', &[("rash", 's', 1.0, 1.0), ("one", 't', 100.0, 100.0), ("four", 'u', 200.0, 50.0)]),
        ("y/4", '?', &[("one", 's', 1.0, 1.0), ("four", 'u', 1.0, 1.0)]),
        ("y/5", 's', &[("rash", 's', 2.0, 2.0), ("one", 't', 100.0, 100.0)]),
    ];
    write_journal(&sandbox, "o", &["rash", "one", "four"], files);
    let summary = sandbox.expect(1, "report o").stdout;
    assert!(summary.contains("rash on y/3: sat, but sound solvers say unsat"), "{summary}");
    assert!(summary.contains("y/4: one says sat; four says unsat"), "{summary}");
    let expected = [
        "parallel four 4 0 3 1 1 84.000 284.000",
        "parallel one 4 0 2 0 0 100.000 500.000",
        "parallel rash 4 2 2 1 0 3.000 403.000",
        "parallel virtual best 4 0 4 0 0 83.000 83.000",
        "sequential one 4 0 2 1 0 100.000 500.000",
        "sequential four 4 0 1 0 1 4.000 616.000",
        "sequential rash 4 2 2 1 0 3.000 403.000",
        "sequential virtual best 4 0 3 0 0 93.000 293.000",
        "24-second four 4 0 1 0 1 4.000 148.000",
        "24-second one 4 0 1 0 0 10.000 154.000",
        "24-second rash 4 2 2 1 0 3.000 99.000",
        "24-second virtual best 4 0 2 0 0 3.000 99.000",
        "sat rash 2 0 2 1 0 3.000 3.000",
        "sat four 2 0 1 0 1 4.000 204.000",
        "sat one 2 0 1 0 0 10.000 210.000",
        "sat virtual best 2 0 2 0 0 3.000 3.000",
        "unsat four 2 0 2 1 0 80.000 80.000",
        "unsat one 2 0 1 0 0 90.000 290.000",
        "unsat rash 2 2 0 0 0 0.000 400.000",
        "unsat virtual best 2 0 2 0 0 80.000 80.000",
    ];
    let columns = ["score", "solver", "files", "errors", "solved", "unique", "not_run", "wall_seconds", "par2"];
    assert_eq!(sandbox.columns("o/scores.csv", &columns), expected);
    assert!(
        sandbox.expect(1, "report o --markdown").stdout.contains("| x | 2 | 1 (201) | 2 (100) | 2 (34) | 2 (31) |")
    );
    sandbox.expect(0, "report o --only x/1 --out part");
    assert_eq!(sandbox.records("part/results.csv").len(), 3);
}

#[test]
fn only_a_disagreement_of_sound_solvers_drops_a_file() {
    let sandbox = Sandbox::new("disputes");
    let files: Files = &[
        ("known-sat", 's', &[("no", 'u', 1.0, 1.0)]),
        ("known-unsat", 'u', &[("yes", 's', 1.0, 1.0)]),
        ("of-sound", '?', &[("a", 's', 1.0, 1.0), ("b", 'u', 1.0, 1.0), ("yes", 's', 1.0, 1.0)]),
        ("of-unsound", '?', &[("a", 't', 100.0, 100.0), ("yes", 's', 1.0, 1.0), ("no", 'u', 2.0, 2.0)]),
    ];
    write_journal(&sandbox, "o", &["a", "b", "yes", "no"], files);
    let summary = sandbox.expect(1, "report o").stdout;
    assert!(summary.contains("Disagreements, not scored: 1\n  of-sound:"), "{summary}");
    assert!(summary.contains("unsound solvers, scored: 1\n  of-unsound: yes says sat; no says unsat"), "{summary}");
    let scores = sandbox.columns("o/scores.csv", &["solver", "files", "errors", "solved"]);
    assert_eq!(scores[..4], ["a 3 0 0", "b 3 0 0", "yes 3 1 1", "no 3 1 1"]);
    sandbox.expect(1, "report o --only of-unsound");
}

#[test]
fn incremental_solvers_rank_by_the_time_of_their_last_answer() {
    let sandbox = Sandbox::new("last-answer");
    let files: Files = &[("a", 's', &[("steady", 's', 5.0, 5.0), ("lingering", 's', 70.0, 70.0)])];
    write_journal(&sandbox, "o", &["steady", "lingering"], files);
    let journal = sandbox.read("o/results.jsonl").replace("single-query", "incremental");
    sandbox.write("o/results.jsonl", journal.replace(r#""wall":70"#, r#""wall":70,"last_answer":{"cpu":1,"wall":2}"#));
    sandbox.expect(0, "report o");
    let expected = ["lingering 1.000 2.000 2.000", "steady 5.000 5.000 5.000", "virtual best 1.000 2.000 2.000"];
    assert_eq!(sandbox.columns("o/scores.csv", &["solver", "cpu_seconds", "wall_seconds", "par2"]), expected);
}

#[test]
fn a_comparison_lists_what_is_beyond_noise() {
    let sandbox = Sandbox::new("compare");
    let cases = [
        ("gain", ('t', 100.0), ('s', 5.0)),
        ("jitter", ('s', 10.0), ('s', 11.0)),
        ("loss", ('s', 5.0), ('t', 100.0)),
        ("luck", ('s', 95.0), ('t', 100.0)),
        ("quicker", ('s', 9.0), ('s', 1.0)),
        ("slower", ('s', 1.0), ('s', 2.0)),
        ("tiny", ('s', 0.01), ('s', 0.05)),
    ];
    for side in ["old", "new"] {
        let runs = cases.map(|(_, old, new)| {
            [if side == "old" { old } else { new }].map(|(answer, time)| (side, answer, time, time))
        });
        let files: Vec<_> = cases.iter().zip(&runs).map(|(case, runs)| (case.0, 's', &runs[..])).collect();
        write_journal(&sandbox, side, &[side], &files);
    }
    let expected = "\
old -> new, on 7 files
solved: 6 -> 5
wall time on the files that both solve: 20.01 s -> 14.05 s
wrong: 0
contradictions: 0
losses: 1
  loss: sat 5.00 s -> timeout 100.00 s
slowdowns: 1
  slower: sat 1.00 s -> sat 2.00 s
gains: 1
  gain: timeout 100.00 s -> sat 5.00 s
speedups: 1
  quicker: sat 9.00 s -> sat 1.00 s
within noise of the time limit: 1
  luck: sat 95.00 s -> timeout 100.00 s
";
    assert_eq!(sandbox.expect(0, "compare old new").stdout, expected);
    sandbox.expect(1, "compare old new --strict");
    sandbox.expect(0, "compare old old --strict");
}
