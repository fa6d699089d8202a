//! The program under the names of other solvers, and with their flags.

use super::{FACTORING, file_with, run};

#[test]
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
fn the_value_of_a_peers_flag_is_not_taken_for_the_file() {
    let script = "(check-sat) (get-option :seed)";
    let path = file_with("flags.smt2", script);
    for (line, seed) in [
        ("bitwuzla: -s 42 -v 1 -j 2 -rwl 1 --abstraction-bv-size 16", 42),
        ("bitwuzla: -l 0 --prop-nprops 1000 --prop-path-sel random --abstraction false -m", 0),
        ("cvc5: -s 7 --inst-max-rounds 3 -v", 7),
        ("yices-smt2: -v 1 -n 2 -s", 0),
        ("-s 42 -v 1 -j 2 -rwl 1 --abstraction-bv-size 16", 42),
    ] {
        let (words, expected) = (Vec::from_iter(line.split(' ')), (0, format!("sat\n{seed}\n"), String::new()));
        assert_eq!(run(&words, script), expected, "{line}");
        assert_eq!(run(&[&words[..], &[&path]].concat(), ""), expected, "{line}");
    }
    assert_eq!(run(&["cvc5:", "--user-pat", "trust", &path], "").1, "sat\n0\n");
    assert_eq!(run(&["z3:", "-smt2", &format!("-file:{path}")], "").1, "sat\n0\n");
    assert!(run(&["cvc5:", "--nl-cov", "missing"], "").1.contains("cannot run 'missing'"));
}

#[test]
fn a_flag_that_changes_the_output_is_honoured_or_refused() {
    let value = "(declare-const x (_ BitVec 8)) (assert (= x #x2a)) (check-sat) (get-value (x ((_ extract 2 0) x)))";
    let decimal = "sat\n((x (_ bv42 8)) (((_ extract 2 0) x) (_ bv2 3)))\n";
    let core =
        "(set-logic QF_UF) (declare-sort S 0) (declare-fun f (S) Bool) (declare-const s S) (declare-const q Bool)
        (assert (! q :named idle)) (assert (! (f s) :named a)) (assert (not (f s))) (check-sat)";
    let core_script = "unsat\n(set-logic QF_UF)\n(declare-sort S 0)\n(declare-fun f (S) Bool)\n(declare-const s S)\n\
        (assert (f s))\n(assert (not (f s)))\n(check-sat)\n(exit)\n";
    for (line, script, reply) in [
        ("bitwuzla: --bv-output-format 16", value, "sat\n((x #x2a) (((_ extract 2 0) x) #b010))\n"),
        ("z3: --bv-output-format=2", value, "sat\n((x #b00101010) (((_ extract 2 0) x) #b010))\n"),
        ("bitwuzla: --bv-output-format 10", value, decimal),
        ("z3: pp.bv_literals=false", value, decimal),
        ("cvc5: --bv-print-consts-as-indexed-symbols", value, decimal),
        ("cvc5: --parse-only", value, ""),
        ("bitwuzla: -P", value, ""),
        ("cvc5: --dump-unsat-cores", core, "unsat\n(a)\n"),
        ("cvc5: --dump-unsat-cores --print-cores-full", core, "unsat\n((f s) (not (f s)))\n"),
        ("bitwuzla: --print-unsat-core", core, core_script),
    ] {
        assert_eq!(run(&Vec::from_iter(line.split(' ')), script), (0, reply.into(), String::new()), "{line}");
    }
    assert_eq!(run(&[], &core_script["unsat".len()..]).1, "unsat\n");
    assert!(run(&["--parse-only"], "(check-sat-assuming (oops))").1.contains("unknown symbol 'oops'"));
    for flag in ["--bv-output-format=8", "--print-formula", "--write-cnf=out.cnf"] {
        let (code, _, message) = run(&["bitwuzla:", flag], "");
        assert!(code == 2 && message.contains(flag), "{message}");
    }
}

#[test]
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
    assert_eq!(run(&["yices-smt2:"], &format!("(set-option :timeout 3) {seconds}")).1, "3\n");
    assert_eq!(run(&["-smt2", "-in"], "(set-option :timeout 3) (get-option :timeout)").1, "3\n");
    assert_eq!(run(&["z3:", "-T:0.1"], FACTORING), (0, "timeout\n".into(), String::new()));
}

#[test]
fn a_peers_client_may_ask_for_a_model_after_unsat() {
    let script = "(assert false) (check-sat) (get-model) (get-value (true))";
    assert_eq!([run(&["z3:"], script).0, run(&[], script).0, run(&["z3:"], "(assert oops)").0], [0, 1, 1]);
}

/// Each script in `tests/clients` is written as one client writes, and starts with that client's command line.
#[test]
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
