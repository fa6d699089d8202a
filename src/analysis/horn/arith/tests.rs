//! The lemmas of random loops against their execution.

use fastrand::Rng;

use crate::Session;
use crate::solver::Options;

fn replies(script: &str) -> String {
    let mut output = Vec::new();
    Session::new(Options::default()).run(script.as_bytes(), &mut output).unwrap();
    String::from_utf8(output).unwrap()
}

fn literal(value: i64) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

/// The loop adds a polynomial in `n` to `s`, so its states lie on a curve of one more degree. That curve must be
/// found: it holds each state, also far beyond those that the search has seen, and no state beside one.
#[test]
fn the_equation_of_a_sum_holds_its_states_and_no_others() {
    for seed in 0..8 {
        let mut random = Rng::with_seed(seed);
        let (sort, start) = (["Int", "Real"][seed as usize % 2], random.i64(-5..5));
        let [a, b, c] = [(); 3].map(|()| random.i64(-3..4));
        let step = format!("(+ s (* {} n n) (* {} n) {})", literal(a), literal(b), literal(c));
        let described = replies(&format!(
            "(set-logic HORN) (declare-fun inv ({sort} {sort}) Bool) (assert (inv 0 {}))
             (assert (forall ((n {sort}) (s {sort})) (=> (inv n s) (inv (+ n 1) {step})))) (get-invariants :degree 3)",
            literal(start)
        ));
        let definition = described.trim().strip_prefix('(').and_then(|text| text.strip_suffix(')')).unwrap();
        for n in [0, 1, 7, 100_000] {
            let sum = (0..n).fold(start, |sum, n| sum + a * n * n + b * n + c);
            let [on, off] = [sum, sum + 1].map(|s| format!("(check-sat-assuming ((inv {n} {})))", literal(s)));
            assert_eq!(replies(&format!("{definition} {on} {off}")), "sat\nunsat\n", "seed {seed}: {described}");
        }
    }
}
