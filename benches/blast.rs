//! The bit-blaster's kernels: rewriting, building clauses, and whole small queries.

use cellring::internals::Budget;
use cellring::internals::Stats;
use cellring::internals::preprocess;
use cellring::internals::{Blaster, count_clauses};
use cellring::internals::{Op, Sort, Term, Terms};
use divan::Bencher;

fn main() {
    divan::main();
}

/// `op(x, y) < z`.
fn comparison(op: Op, width: u32) -> (Terms, Term) {
    let mut terms = Terms::default();
    let [x, y, z] = [0; 3].map(|_| terms.var(Sort::BitVec(width)));
    let result = terms.app(op, &[x, y]);
    let formula = terms.app(Op::BvUlt, &[result, z]);
    (terms, formula)
}

#[divan::bench(args = [32, 64, 128], sample_count = 10)]
fn multiplier_clauses(bencher: Bencher, width: u32) {
    let (terms, formula) = comparison(Op::BvMul, width);
    bencher.bench_local(|| count_clauses(&terms, &[formula], &Budget::unlimited()));
}

#[divan::bench(args = [32, 64, 128], sample_count = 10)]
fn divider_clauses(bencher: Bencher, width: u32) {
    let (terms, formula) = comparison(Op::BvUrem, width);
    bencher.bench_local(|| count_clauses(&terms, &[formula], &Budget::unlimited()));
}

/// A program in single assignments: each variable is a mix of the two before it.
#[divan::bench(args = [1_000, 10_000], sample_count = 10)]
fn preprocess_definitions(bencher: Bencher, length: usize) {
    let mut terms = Terms::default();
    let vars: Vec<Term> = (0..length).map(|_| terms.var(Sort::BitVec(32))).collect();
    let define = |window: &[Term]| {
        let rotated = terms.rotate_left(window[1], 7);
        let mixed = terms.app(Op::BvXor, &[window[0], rotated]);
        let sum = terms.app(Op::BvAdd, &[mixed, window[1]]);
        terms.eq(window[2], sum)
    };
    let assertions: Vec<Term> = vars.windows(3).map(define).collect();
    bencher
        .with_inputs(|| terms.clone())
        .bench_local_refs(|terms| preprocess(terms, &assertions, &Budget::unlimited(), &mut Stats::default()).is_ok());
}

/// Refutes `(x & y) + (x | y) != x + y`.
#[divan::bench(args = [32, 256], sample_count = 10)]
fn refute_adder_identity(bencher: Bencher, width: u32) {
    let mut terms = Terms::default();
    let vars = [0; 2].map(|_| terms.var(Sort::BitVec(width)));
    let parts = [Op::BvAnd, Op::BvOr].map(|op| terms.app(op, &vars));
    let [left, right] = [parts, vars].map(|operands| terms.app(Op::BvAdd, &operands));
    let differ = terms.distinct(left, right);
    bencher.bench_local(|| {
        Blaster::new(&[differ], Default::default()).run(&mut terms, &Budget::unlimited(), &mut Stats::default()).is_ok()
    });
}
