//! The `cellring` program as a client sees it: flags, exit codes and pipes.
#![cfg(feature = "cli")]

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
#[cfg(unix)]
fn the_command_lines_of_the_clients_are_accepted() {
    let script = "(declare-const x (_ BitVec 8)) (assert (= x #x2a)) (check-sat) (get-value (x))";
    for (line, reply) in [
        ("z3: -smt2 -in -T:100 -v:0 -nw -st", "sat\n((x #x2a))\n"),
        ("z3: -in sat.random_seed=42 nlsat.randomize=false smt.threads=4 rlimit=1000 -memory:900", "sat\n((x #x2a))\n"),
        (
            "cvc5: --incremental --lang smt2 --tlimit=100000 --quiet --nl-cov --stats-internal",
            "sat\n((x #b00101010))\n",
        ),
        (
            "cvc5: --lang=smt --produce-models --print-success --interactive --tlimit-per=9000 --arrays-exp",
            "success\nsuccess\nsat\n((x #b00101010))\n",
        ),
        ("cvc4: -q --no-interactive --lang smt2", "sat\n((x #b00101010))\n"),
        ("bitwuzla: --lang smt2 --time-limit 100000 --bv-solver=preprop --some-new-flag", "sat\n((x #b00101010))\n"),
        ("boolector: --smt2 -i", "sat\n((x #b00101010))\n"),
        ("yices-smt2: --incremental -t 100 --smt2-model-format --bvconst-in-decimal", "sat\n((x (_ bv42 8)))\n"),
        ("-nw -in -smt2 --lang smtlib --incremental --produce-models", "sat\n((x #b00101010))\n"),
        ("--dialect z3 -model", "sat\n(\n  (define-fun x () (_ BitVec 8) #x2a)\n)\n((x #x2a))\n"),
    ] {
        assert_eq!(run(&line.split(' ').collect::<Vec<_>>(), script), (0, reply.into(), String::new()), "{line}");
    }
}

#[test]
#[cfg(unix)]
fn a_version_probe_gets_the_peers_line_and_then_the_truth() {
    for (name, probe, start) in [
        ("z3:", "-version", "Z3 version 4."),
        ("cvc5:", "--version", "This is cvc5 version 1."),
        ("yices-smt2:", "--version", "Yices 2."),
    ] {
        let (code, output, _) = run(&[name, probe], "");
        assert!(code == 0 && output.starts_with(start) && output.contains("\n(cellring "), "{output}");
    }
    assert_eq!(run(&["-version"], ""), run(&["--version"], ""));
    assert!(run(&["bitwuzla:", "--help"], "").1.contains("--lang"));
}

#[test]
#[cfg(unix)]
fn each_peers_time_limit_has_its_own_unit() {
    let seconds = "(set-option :dialect standard) (get-option :timeout)";
    for line in [
        "z3: -t:3000",
        "z3: timeout=3000",
        "cvc5: --tlimit-per=3000",
        "bitwuzla: -T 3000",
        "yices-smt2: -t 3",
        "-in --timeout 3",
    ] {
        assert_eq!(run(&line.split(' ').collect::<Vec<_>>(), seconds).1, "3\n", "{line}");
    }
    assert_eq!(run(&["z3:"], &format!("(set-option :timeout 3000) (reset) {seconds}")).1, "3\n");
    assert_eq!(run(&["-smt2", "-in"], "(set-option :timeout 3) (get-option :timeout)").1, "3\n");
    assert_eq!(run(&["z3:", "-T:0.1"], FACTORING), (0, "timeout\n".into(), String::new()));
}

#[test]
#[cfg(unix)]
fn a_peers_client_may_ask_for_a_model_after_unsat() {
    let script = "(assert false) (check-sat) (get-model) (get-value (true))";
    assert_eq!([run(&["z3:"], script).0, run(&[], script).0, run(&["z3:"], "(assert oops)").0], [0, 1, 1]);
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

/// Each script in `tests/clients` is written as one client writes, and starts with that client's command line.
#[test]
#[cfg(unix)]
fn each_clients_dialect_gets_its_expected_replies() {
    for client in ["cbmc", "esbmc", "hevm", "sbv", "why3"] {
        let path = format!("{}/tests/clients/{client}", env!("CARGO_MANIFEST_DIR"));
        let [script, expected] = ["smt2", "out"].map(|end| std::fs::read_to_string(format!("{path}.{end}")).unwrap());
        let (line, file) = (&script.lines().next().unwrap()[2..], format!("{path}.smt2"));
        let name = format!("{}:", line.split(' ').next().unwrap());
        let flags = line.split(' ').skip(1).map(|word| if word == "FILE" { &file } else { word });
        let arguments: Vec<&str> = [&*name].into_iter().chain(flags).collect();
        let (code, replies, messages) = run(&arguments, if line.contains("FILE") { "" } else { &script });
        assert_eq!((code, replies, messages), (i32::from(client == "why3"), expected, String::new()), "{client}");
    }
}
