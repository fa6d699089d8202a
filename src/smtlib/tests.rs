//! The front end on input that is awkward to keep in a file. Whole scripts are in `tests/smtlib`.

use std::io::Read;

use super::Session;
use crate::solver::Options;

fn replies(input: impl Read) -> String {
    let mut output = Vec::new();
    Session::new(Options::default()).run(input, &mut output).unwrap();
    String::from_utf8(output).unwrap()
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
    let depth = 200_000;
    let nested = format!("{}x{}", "(bvnot ".repeat(depth), ")".repeat(depth));
    let lets = format!("{}x{}", "(let ((x (bvadd x #x01))) ".repeat(depth), ")".repeat(depth));
    let script = format!("(declare-const x (_ BitVec 8)) (assert (distinct (bvadd {nested} #x40) {lets})) (check-sat)");
    assert_eq!(replies(script.as_bytes()), "unsat\n");
}
