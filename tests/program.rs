//! The `cellring` program as a client sees it: flags, exit codes and pipes.
#![cfg(feature = "cli")]

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

fn start(arguments: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cellring"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The exit code, standard output and standard error.
fn run(arguments: &[&str], input: &str) -> (i32, String, String) {
    let mut child = start(arguments);
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

/// To factor a product of two 128-bit primes is beyond every engine.
const FACTORING: &str = "(declare-const p (_ BitVec 128)) (declare-const q (_ BitVec 128)) (push)
    (assert (= (bvmul ((_ zero_extend 128) p) ((_ zero_extend 128) q))
               (bvmul (_ bv246083817437217563489123059810235671313 256) (_ bv301238764509812376450981237645098123887 256))))
    (check-sat) (get-info :reason-unknown) (pop) (assert (bvult p q)) (set-option :memory 0) (set-option :timeout 0) (check-sat)";

#[test]
fn each_reply_arrives_before_the_next_command_is_sent() {
    let mut child = start(&[]);
    let (mut input, mut replies) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (command, reply) in [
        ("(set-option :print-success true)", "success"),
        ("(declare-const x Real)", "success"),
        ("(assert (= (* 2 x) 1))", "success"),
        ("(check-sat)", "sat"),
        ("(get-value (x))", "((x (/ 1.0 2.0)))"),
        ("(exit)", "success"),
    ] {
        input.write_all(command.as_bytes()).unwrap();
        assert_eq!(replies.next().unwrap().unwrap(), reply);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn exit_codes_tell_success_from_failure_and_bad_usage() {
    assert_eq!(run(&[], "(check-sat)"), (0, "sat\n".into(), String::new()));
    assert_eq!(run(&[], "(pop 1) (check-sat)").0, 1);
    for usage in ["--no-such-flag", "--bv-engine=magic", "--timeout=-1", "--memory=lots"] {
        let (code, output, message) = run(&[usage], "");
        assert!(code == 2 && output.is_empty() && message.contains(usage.split('=').next().unwrap()), "{message}");
    }
}

#[test]
fn a_missing_file_is_named() {
    let (code, output, _) = run(&["no-such-file.smt2"], "");
    assert!(code == 1 && output.starts_with("(error") && output.contains("no-such-file.smt2"), "{output}");
}

#[test]
fn help_and_version() {
    assert_eq!(run(&["--version"], "").1, format!("cellring {}\n", env!("CARGO_PKG_VERSION")));
    let help = run(&["--help"], "").1;
    assert!(
        ["--timeout", "--memory", "--stats", "--bv-engine", "--cell-approx", "--seed"]
            .iter()
            .all(|flag| help.contains(flag))
    );
}

#[test]
fn flags_set_the_options() {
    let flags = ["--timeout=2.5", "--memory=900", "--bv-engine=algebra", "--cell-approx=off", "--seed=7"];
    let script =
        ["timeout", "memory", "bv-engine", "cell-approx", "seed"].map(|name| format!("(get-option :{name})")).concat();
    assert_eq!(run(&flags, &script).1, "2.5\n900\nalgebra\noff\n7\n");
}

#[test]
fn statistics_name_the_engine_that_decided() {
    let script = "(declare-const x (_ BitVec 8)) (declare-const y (_ BitVec 8))
        (assert (= (bvmul x x y) #x02)) (assert (= (bvmul y y x) #x02)) (check-sat)";
    for (engine, credit) in
        [("--bv-engine=algebra", ":decided-by-groebner 1"), ("--bv-engine=bitblast", ":decided-by-blasting 1")]
    {
        let (_, output, statistics) = run(&["--stats", engine], script);
        assert!(output == "unsat\n" && statistics.contains(credit), "{output}{statistics}");
    }
}

#[test]
fn a_timeout_ends_one_query_and_the_script_goes_on() {
    assert_eq!(run(&["--timeout", "0.2"], FACTORING).1, "unknown\n(:reason-unknown timeout)\nsat\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_memory_limit_ends_one_query_and_the_script_goes_on() {
    assert_eq!(run(&["--memory", "1"], FACTORING).1, "unknown\n(:reason-unknown memout)\nsat\n");
}

#[test]
fn a_closed_output_ends_the_program_quietly() {
    let mut child = start(&[]);
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"(check-sat)").unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}
