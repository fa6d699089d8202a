//! Reading scripts: many small commands, and one deeply nested term.

use cellring::{Options, Session};
use divan::Bencher;
use divan::counter::BytesCount;

fn main() {
    divan::main();
}

fn read(bencher: Bencher, script: &str) {
    bencher.counter(BytesCount::of_str(script)).bench(|| {
        let mut session = Session::new(Options::default());
        session.run(script.as_bytes(), std::io::sink()).unwrap();
        assert_eq!(session.failed_commands(), 0);
    });
}

#[divan::bench(args = [1_000, 100_000], sample_count = 10)]
fn definitions(bencher: Bencher, count: usize) {
    let step = |n| format!("(define-fun t{} () (_ BitVec 32) (bvadd (bvmul t{n} t{}) (_ bv{n} 32)))\n", n + 1, n / 2);
    read(bencher, &format!("(declare-const t0 (_ BitVec 32))\n{}", (0..count).map(step).collect::<String>()));
}

#[divan::bench(args = [1_000, 100_000], sample_count = 10)]
fn nested_lets(bencher: Bencher, depth: usize) {
    let step = |n| format!("(let ((v{} (+ (* v{n} v{}) {n}.5)))\n", n + 1, n / 2);
    let lets: String = (0..depth).map(step).collect();
    read(bencher, &format!("(declare-const v0 Real) (assert {lets}(> v{depth} 0){})", ")".repeat(depth)));
}
