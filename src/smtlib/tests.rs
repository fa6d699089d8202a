//! The front end on input that is awkward to keep in a file. Whole scripts are in `tests/smtlib`.

use std::io::Read;

use super::Session;
use crate::solver::Options;

fn replies(input: impl Read) -> String {
    let mut output = Vec::new();
    Session::new(Options::default()).run(input, &mut output).unwrap();
    String::from_utf8(output).unwrap()
}

fn nested(opening: &str, leaf: &str, depth: usize) -> String {
    format!("{}{leaf}{}", opening.repeat(depth), ")".repeat(depth))
}

/// A pipe that delivers one byte at a time.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

const SCRIPT: &str = "; größe\n(declare-const |a b| (_ BitVec 8))\n(define-fun f ((x (_ BitVec 8))) Bool (= x #xA0))\n\
    (assert (! (let ((y ((_ rotate_left 1) |a b|))) (f y)) :named n))\n(echo \"a\"\"b\")\n(push 1) (assert oops) (pop 1)\n\
    (check-sat)\n(get-value (|a b| (/ 1.5 3)))";

#[test]
fn line_ends_byte_order_marks_and_short_reads_change_nothing() {
    let expected = "\"a\"\"b\"\n(error \"line 6 column 18: unknown symbol 'oops'\")\nsat\n\
        ((|a b| #b01010000) ((/ 1.5 3) (/ 1.0 2.0)))\n";
    for script in
        [SCRIPT.to_string(), SCRIPT.replace('\n', "\r\n"), SCRIPT.replace('\n', "\r"), format!("\u{feff}{SCRIPT}")]
    {
        assert_eq!(replies(script.as_bytes()), expected);
        assert_eq!(replies(Trickle(script.as_bytes())), expected);
    }
}

#[test]
fn places_stay_right_far_into_a_file() {
    let script = "(set-info :a b)\n".repeat(30_000) + "  (pop 1)";
    assert!(replies(script.as_bytes()).starts_with("(error \"line 30001 column 4:"));
}

#[test]
fn damaged_scripts_get_replies_and_no_panic() {
    let mut rng = fastrand::Rng::with_seed(4);
    for _ in 0..3000 {
        let mut script = SCRIPT.as_bytes().to_vec();
        for _ in 0..rng.usize(1..4) {
            let (at, other) = (rng.usize(..script.len()), script[rng.usize(..script.len())]);
            match rng.u8(..4) {
                0 => script[at] = rng.u8(..),
                1 => script[at] = other,
                2 => script.insert(at, other),
                _ => drop(script.drain(at..script.len().min(at + rng.usize(..12)))),
            }
        }
        let output = replies(&script[..]);
        assert!(!output.is_empty() && !output.contains("internal"), "{}", String::from_utf8_lossy(&script));
    }
}

#[test]
fn deep_terms_need_no_deep_stack() {
    let [nots, lets] = ["(bvnot ", "(let ((x (bvadd x #x01))) "].map(|opening| nested(opening, "x", 200_000));
    let script = format!(
        "(declare-const x (_ BitVec 8)) (assert (distinct (bvadd {nots} #x40) {lets})) (check-sat) (get-assertions)"
    );
    assert!(
        replies(script.as_bytes()).starts_with(&format!("unsat\n((not (= (bvadd {nots} #b01000000) (bvadd (bvadd "))
    );
}

/// The one assertion of a script, as it is printed from its term.
fn printed(declarations: &str, formula: &str) -> String {
    let output = replies(format!("{declarations} (assert {formula}) (get-assertions)").as_bytes());
    assert!(!output.contains("(error"), "{output}");
    output[1..output.len() - 2].to_string()
}

#[test]
fn shared_parts_are_printed_once_also_below_quantifiers() {
    let declarations = "(declare-const p Bool) (declare-fun f (Bool Bool) Bool) (declare-const x Real)";
    let doubled = |leaf: &str| nested("(let ((p (f p p))) ", leaf, 16);
    let inner = format!("(exists ((q Bool)) (let ((outer p) (p (f p q))) (and outer {})))", doubled("p"));
    for formula in [
        format!("(forall ((p Bool)) {})", doubled(&format!("(or p {inner})"))),
        nested("(let ((p (forall ((q Bool)) (f p (f p q))))) ", "p", 16),
        "(> (^ (^ (^ (+ x 1) 50) 50) 50) 0)".to_string(),
    ] {
        let text = printed(declarations, &formula);
        assert!(text.len() < 3000, "{formula}");
        // It reads back, so each name is used only where it is bound.
        assert_eq!(printed(declarations, &text).matches('(').count(), text.matches('(').count());
    }
}

#[test]
fn a_printed_name_hides_none_that_was_declared() {
    let text = printed("(declare-const |t!4| Bool) (declare-const t!!4 Bool)", "(exists ((a Bool)) (and a t!4 t!!4))");
    assert_eq!(text, "(exists ((t!!!4 Bool)) (and t!!!4 |t!4| t!!4))");
}

#[test]
fn symbols_and_strings_are_printed_as_they_read() {
    for name in ["||", "|a b|", "|let|", "|assert|", "|0x|", "|#b1|", "|:k|", "|(;\")|", "|a\nb|", "|\\|", "größe"] {
        let sort = format!("(declare-sort {name} 0)");
        let script = format!("{sort} (declare-const {name} Bool) (assert {name}) (check-sat) (get-model)");
        let model = replies(script.as_bytes());
        let definition = model.strip_prefix("sat\n(\n").and_then(|it| it.strip_suffix(")\n")).unwrap();
        assert_eq!(
            replies(format!("{definition} (check-sat) (get-value ({name}))").as_bytes()),
            format!("sat\n(({name} true))\n")
        );
        let formula = format!("(forall ((t!3 {name})) {name})");
        assert_eq!(printed(&format!("{sort} (declare-const {name} Bool)"), &formula), formula);
        let error = replies(format!("(assert {name})").as_bytes());
        let message = error.strip_prefix("(error ").and_then(|it| it.strip_suffix(")\n")).unwrap();
        assert_eq!(replies(format!("(echo {message})").as_bytes()), format!("{message}\n"));
    }
    for string in ["\"\"", "\"\"\"\"", "\"a\\\"", "\";|(\r\n\"", "\"\\u{41}\""] {
        assert_eq!(replies(format!("(echo {string})").as_bytes()), format!("{string}\n"));
    }
}

#[test]
fn a_character_that_cannot_be_seen_is_shown() {
    assert!(replies("(assert\u{a0}true)".as_bytes()).contains("unknown command 'assert<U+00A0>true'"));
    assert!(replies("(assert true\u{200b})".as_bytes()).contains("unknown symbol 'true<U+200B>'"));
}

#[test]
fn expansion_is_refused_long_before_its_terms_are_built() {
    let link = |n: u32| format!("(define-fun f{} ((x Int)) Int (f{n} (f{n} x)))", n + 1);
    let chain = format!("(define-fun f0 ((x Int)) Int (+ x 1)) {}", (0..40).map(link).collect::<String>());
    let (mut session, mut output) = (Session::new(Options::default()), Vec::new());
    session.run(chain.as_bytes(), &mut output).unwrap();
    let before = session.solver.terms.count();
    let script = format!("(assert (= 0 {})) (assert (= 0 (f40 0)))", nested("(f16 ", "0", 513));
    session.run(script.as_bytes(), &mut output).unwrap();
    let output = String::from_utf8(output).unwrap();
    assert!(output.contains("'f16' passes the limit of 33554432 terms"), "{output}");
    assert!(output.contains("'f40' passes the limit of"), "{output}");
    assert_eq!(session.solver.terms.count(), before);
}

#[test]
fn a_short_command_makes_no_huge_term() {
    let mut session = Session::new(Options::default());
    let squares = format!("(let ((t 3)) {})", nested("(let ((t (/ t (/ 1 t)))) ", "t", 22));
    let script = format!("(declare-const x (_ BitVec 100000)) (assert (= #b1 (bvredxor x))) (assert (> {squares} 0))");
    session.run(script.as_bytes(), Vec::new()).unwrap();
    let terms = &session.solver.terms;
    let bits = (0..terms.count()).filter_map(|index| Some(terms.as_rational(terms.at(index))?.bits())).max();
    assert!(session.failed_commands() == 0 && terms.count() < 200 && bits < Some(1 << 20));
}

#[test]
fn parity_counts_every_bit() {
    for width in 1..12 {
        let bits: String = (0..width).map(|bit| format!(" ((_ extract {bit} {bit}) x)")).collect();
        let script =
            format!("(declare-const x (_ BitVec {width})) (assert (distinct (bvredxor x) (bvxor{bits}))) (check-sat)");
        assert_eq!(replies(script.as_bytes()), "unsat\n");
    }
}

#[test]
fn other_encodings_give_the_same_replies() {
    let script = format!("{SCRIPT} (declare-const |maß| Bool) (echo \"é\") (check-sat) (get-value (|maß|)) ; à");
    let (expected, wide) = (replies(script.as_bytes()), format!("{script}\n(echo \"𝑥\")"));
    assert!(expected.ends_with("\"é\"\nsat\n((|maß| false))\n"), "{expected}");
    let latin: Vec<u8> = script.chars().map(|it| it as u8).collect();
    assert_eq!([replies(&latin[..]), replies(Trickle(&latin))], [&*expected; 2]);
    for (mark, order) in
        [("", u16::to_le_bytes as fn(u16) -> _), ("\u{feff}", u16::to_le_bytes), ("\u{feff}", u16::to_be_bytes)]
    {
        let bytes: Vec<u8> = format!("{mark}{wide}").encode_utf16().flat_map(order).collect();
        assert_eq!([replies(&bytes[..]), replies(Trickle(&bytes))], [&*format!("{expected}\"𝑥\"\n"); 2]);
    }
}

#[test]
fn another_format_gets_one_message_that_names_it() {
    for (file, format) in [
        (&b"c a comment (with a parenthesis)\np cnf 2 2\n1 -2 0\n2 0\n"[..], "DIMACS"),
        (b"; a comment\n1 sort bitvec 8\n2 input 1 x\n", "BTOR2"),
        (b"aag 1 1 0 1 0\n2\n2\n", "AIGER"),
        (b"(benchmark old\n:logic QF_BV\n:formula true)\n", "SMT-LIB 1"),
        (b"\x1f\x8b\x08\x00\x00(\n)\n)", "compressed"),
        (b"\x7fELF\x02\x01\x00\x00\n\n)", "binary"),
    ] {
        for output in [replies(file), replies(Trickle(file))] {
            assert!(output.lines().count() == 1 && output.contains(&format!("looks like {format}")), "{output}");
        }
    }
}

#[test]
fn a_refusal_names_its_limit() {
    let digits = "7".repeat(1_000_001);
    for (command, limit) in [
        (format!("(assert (> {digits} 0))"), "1000000 digits"),
        (format!("(assert (= #b0 (_ bv{digits} 1)))"), "1000000 digits"),
        ("(push 4294967296)".to_string(), "4294967295 levels"),
        ("(assert (= 0 (bv2nat (_ bv0 16385))))".to_string(), "16384 bits"),
        ("(declare-const x (_ BitVec 16777217))".to_string(), "16777216 bits"),
        ("(assert (= 0 (^ 2 16385)))".to_string(), "16384"),
        (format!("(declare-const x {})", nested("(Array Int ", "Int", 201)), "200 levels"),
        (format!("(assert {})", nested("(lambda ((i Int)) ", "i", 20_000)), "400 parts"),
    ] {
        assert!(replies(command.as_bytes()).contains(&format!("the limit of {limit}")), "{limit}");
    }
}

#[test]
fn definitions_that_hand_on_a_state_share_their_bodies() {
    let link = |n: u32| format!("(define-fun f{} ((s S) (t S)) Bool (xor (f{n} s t) (p s)))", n + 1);
    let chain: String = (0..999).map(link).collect();
    let script = format!(
        "(declare-sort S 0) (declare-fun p (S) Bool) (define-fun f0 ((s S) (t S)) Bool (p t)) {chain}
         (define-fun swapped ((s S) (t S)) Bool (f998 t s)) (declare-const a S) (declare-const b S)
         (check-sat-assuming ((distinct (swapped a b) (p a)))) (check-sat-assuming ((f999 a b)))"
    );
    let (mut session, mut output) = (Session::new(Options::default()), Vec::new());
    session.run(script.as_bytes(), &mut output).unwrap();
    assert!(output == b"unsat\nsat\n" && session.solver.terms.count() < 20_000);
}

#[test]
fn a_misspelt_name_gets_a_suggestion() {
    let others: String = (0..300).map(|number| format!("(declare-const other{number} Bool)")).collect();
    for (command, meant) in [
        ("(assert (> lenght 0))", Some("length")),
        ("(assert (bvuls #b0 #b1))", Some("bvule")),
        ("(assert True)", Some("true")),
        ("(declare-const x real)", Some("Real")),
        ("(declare-const x (_ Bitvec 8))", Some("BitVec")),
        ("(assert |is ful|)", Some("|is full|")),
        ("(check_sat)", Some("check-sat")),
        ("(assert y)", None),
    ] {
        let output = replies(
            format!("(declare-const length Real) (declare-const |is full| Bool) {others} {command}").as_bytes(),
        );
        assert_eq!(output.split("did you mean '").nth(1).and_then(|rest| rest.split('\'').next()), meant, "{output}");
    }
}

#[test]
fn a_value_that_doubles_in_length_at_each_level_is_refused() {
    let squares = format!("(let ((t 2)) {})", nested("(let ((t (* t t))) ", "t", 25));
    let output = replies(format!("(check-sat) (get-value ((> {squares} 0)))").as_bytes());
    assert!(output.contains("above the limit of 16777216 bits"), "{output}");
}

#[test]
fn only_an_associative_operator_takes_a_single_argument() {
    let reply = |name: &str| replies(format!("(check-sat-assuming ((= #b01 ({name} #b01))))").as_bytes());
    for name in ["bvand", "bvor", "bvxor", "bvadd", "bvmul"] {
        assert_eq!(reply(name), "sat\n", "{name}");
    }
    for name in ["bvsub", "bvxnor"] {
        assert!(reply(name).starts_with("(error") && reply(name).contains("argument"), "{}", reply(name));
    }
}
