#!/usr/bin/env bash
# Installs the last commit from a packaged crate and from a git URL, outside the checkout, and tries the programs.
# Arguments go to `cargo install`; `--debug` is quicker. Both builds share CARGO_TARGET_DIR, which you may set.
set -euo pipefail
checkout=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$work/target}
cd "$work"
fail() { echo "FAILED: $1" >&2; exit 1; }

try() {
    local programs=$work/$1/bin
    [ "$("$programs/cellring" set/unsat.smt2.gz)" = unsat ] || fail "$1: cellring did not solve a file"
    "$programs/cellring-bench" run --out "results-$1" set || fail "$1: the benchmark failed"
    [ "$(grep -c ',solved,' "results-$1/results.csv")" = 2 ] || fail "$1: the benchmark did not solve both files"
    for program in cellring cellring-bench; do
        "$programs/$program" --manual >page.1
        grep -q "^\.TH $program" page.1 || fail "$1: $program has no manual page"
        "$programs/$program" --completions bash >completions.bash
        bash -c ". ./completions.bash && complete -p $program" || fail "$1: $program has no completions"
    done
    echo "ok: $1"
}

mkdir set
echo '(set-info :status sat) (declare-const x Real) (assert (= (* x x) 2)) (check-sat)' >set/sat.smt2
echo '(set-info :status unsat) (declare-const x (_ BitVec 64)) (assert (= (bvmul x x) (_ bv2 64))) (check-sat)' |
    gzip >set/unsat.smt2.gz
git init -q source
git -C source fetch -q "$checkout" HEAD
git -C source checkout -q FETCH_HEAD -b installed

cargo package --locked --no-verify --manifest-path source/Cargo.toml --target-dir packaged
mkdir unpacked
# Fresh times, or cargo would take an earlier build in the target folder for this one.
tar -xzmf packaged/package/cellring-*.crate -C unpacked --strip-components=1
cargo install --locked --path unpacked --root crate "$@"
try crate

cargo install --locked --git "file://$work/source" --root git "$@"
try git

library=$(cargo tree --locked --manifest-path unpacked/Cargo.toml --no-default-features --edges normal --prefix none)
! grep -E '^(clap|csv|flate2|indicatif|serde|tar)' <<<"$library" || fail "the library needs the programs' dependencies"
echo "ok: the library alone"
