//! The `cellring` program as a client sees it: flags, exit codes and pipes.
#![cfg(feature = "cli")]

#[cfg(unix)]
mod peers;

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

/// A first argument such as `z3:` is the name to start the program under, as a link would give it.
fn start(mut arguments: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cellring"));
    #[cfg(unix)]
    if let Some(name) = arguments.first().and_then(|first| first.strip_suffix(':')) {
        std::os::unix::process::CommandExt::arg0(&mut command, format!("/some/folder/{name}"));
        arguments = &arguments[1..];
    }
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

/// A new file in the tests' folder.
fn file_with(name: &str, text: &str) -> String {
    let path = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, text).unwrap();
    path
}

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
    for usage in ["--no-such-flag", "--bv-engine=magic", "--timeout=-1", "--memory=lots", "-t", "--tlimit=soon"] {
        let (code, output, message) = run(&[usage], "");
        assert!(code == 2 && output.is_empty() && message.contains(usage.split('=').next().unwrap()), "{message}");
    }
    assert!(run(&["--timout", "5", "file.smt2"], "").2.contains("'--timeout'"));
}

#[test]
fn a_missing_file_is_named() {
    let (code, output, _) = run(&["no-such-file.smt2"], "");
    assert!(code == 1 && output.starts_with("(error") && output.contains("no-such-file.smt2"), "{output}");
}

#[test]
fn a_compressed_file_opens_unless_it_is_cut_short() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(b"(check-sat)").unwrap();
    let (whole, path) = (encoder.finish().unwrap(), format!("{}/script.smt2.gz", env!("CARGO_TARGET_TMPDIR")));
    for (data, reply) in [(&whole[..], "sat\n"), (&whole[..20], "the compressed data is cut short\")\n")] {
        std::fs::write(&path, data).unwrap();
        assert!(run(&[&path], "").1.ends_with(reply), "{reply}");
    }
    assert!(run(&[env!("CARGO_TARGET_TMPDIR")], "").1.contains("it is a folder"));
}

#[test]
fn settings_for_cadical_in_the_environment_are_ignored() {
    let trace = format!("{}/trace.lidrup", env!("CARGO_TARGET_TMPDIR"));
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/faults/linear.smt2");
    let output = Command::new(env!("CARGO_BIN_EXE_cellring")).arg(script).env("CADICAL_LIDRUP_TRACE", trace).output();
    assert_eq!(output.unwrap().stdout, b"sat\n");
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
    assert_eq!(run(&["--jobs=3", "--strategy=1"], "(get-option :jobs) (get-option :strategy)").1, "3\n1\n");
}

#[test]
fn statistics_name_the_engine_that_decided() {
    let script = "(declare-const x (_ BitVec 8)) (declare-const y (_ BitVec 8))
        (assert (= (bvmul x x y) #x02)) (assert (= (bvmul y y x) #x02)) (check-sat)";
    for (engine, credit) in [
        ("--bv-engine=algebra", ":decided-by-groebner 1"),
        ("--bv-engine=bitblast", ":decided-by-blasting 1"),
        ("--strategy=1", ":decided-by-blasting 1"),
        ("--strategy=2", ":decided-by-groebner 1"),
    ] {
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
#[cfg(target_os = "linux")]
fn memory_that_a_query_gave_up_is_not_charged_to_the_next() {
    // Each step is folded to another literal of two megabytes.
    let steps = format!("{}(bvnot (_ bv0 16777216)){}", "(bvadd ".repeat(99), " (bvnot (_ bv0 16777216)))".repeat(99));
    let script = format!("(check-sat-assuming ((= (_ bv0 16777216) {steps}))) (get-info :reason-unknown) (check-sat)");
    assert_eq!(run(&["--memory", "80"], &script).1, "unknown\n(:reason-unknown memout)\nsat\n");
}

#[test]
fn a_closed_output_ends_the_program_quietly() {
    let mut child = start(&[]);
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"(check-sat)").unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn replies_and_diagnostics_follow_their_channels() {
    let [replies, diagnostics] = ["replies.txt", "diagnostics.txt"].map(|name| file_with(name, "old\n"));
    let script = format!(
        r#"(set-option :diagnostic-output-channel "{diagnostics}") (set-option :regular-output-channel "{replies}")
        (check-sat) (set-option :regular-output-channel "stderr") (echo "aside")
        (set-option :regular-output-channel "stdout") (get-option :diagnostic-output-channel)"#
    );
    assert_eq!(run(&["--stats"], &script), (0, format!("\"{diagnostics}\"\n"), "\"aside\"\n".into()));
    assert_eq!(std::fs::read_to_string(&replies).unwrap(), "old\nsat\n");
    assert!(std::fs::read_to_string(&diagnostics).unwrap().starts_with("old\n(:seconds"));

    let (_, output, _) = run(&["--stats"], r#"(set-option :diagnostic-output-channel "stdout") (check-sat)"#);
    assert!(output.starts_with("sat\n; (:seconds") && output.lines().skip(1).all(|line| line.starts_with("; ")));
    let (code, output, _) = run(&[], &format!(r#"(set-option :regular-output-channel "{replies}/below") (check-sat)"#));
    assert!(code == 1 && output.contains("cannot write to") && output.ends_with("\nsat\n"), "{output}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_blamed_on_the_output() {
    let (path, full) = (file_with("full.smt2", "(check-sat)"), std::fs::File::create("/dev/full").unwrap());
    let output = Command::new(env!("CARGO_BIN_EXE_cellring")).arg(path).stdout(full).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(message.contains("cannot write the replies") && !message.contains("full.smt2"), "{message}");

    let (code, output, _) = run(&[], r#"(set-option :regular-output-channel "/dev/full") (check-sat)"#);
    assert!(code == 1 && output.starts_with("(error \"cannot write to '/dev/full'") && output.ends_with("\nsat\n"));
}

#[test]
fn a_resource_limit_ends_a_query_after_the_same_work_in_every_run() {
    let (hard, _) = FACTORING.split_once("(pop)").unwrap();
    let [first, second] = [(); 2].map(|()| {
        let (_, output, statistics) = run(&["--reproducible-resource-limit=20000", "--jobs=2", "--stats"], hard);
        assert_eq!(output, "unknown\n(:reason-unknown resourceout)\n");
        statistics.split_once(":work ").unwrap().1.to_string()
    });
    assert_eq!(first, second);
}

#[test]
#[cfg(unix)]
fn an_interrupt_ends_one_query_and_the_session_goes_on() {
    let mut child = start(&[]);
    let (mut input, mut replies) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let (hard, rest) = FACTORING.split_once("(get-info :reason-unknown)").unwrap();
    write!(input, "(echo \"ready\") {hard}").unwrap();
    replies.next();
    let reader = std::thread::spawn(move || (replies.next().unwrap().unwrap(), replies));
    // A signal that comes before or after the query is ignored.
    while !reader.is_finished() {
        assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let (verdict, replies) = reader.join().unwrap();
    write!(input, "(get-info :reason-unknown) {rest} (exit)").unwrap();
    assert_eq!(verdict, "unknown");
    assert_eq!(replies.map(Result::unwrap).collect::<Vec<_>>(), ["(:reason-unknown interrupted)", "sat"]);
    assert!(child.wait().unwrap().success());
}
