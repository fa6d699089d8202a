#!/usr/bin/env python3
"""Checks that ten times the input costs at most 15 times the CPU time and the memory. For Linux.

    scripts/check_growth.py target/release/cellring

Each family of generated scripts runs at two sizes, and must give its known last reply. The least of several runs counts.
"""

import argparse
import os
import resource
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

MOST_GROWTH = 15
# A shorter time is mostly noise, so it counts as this long.
LEAST_SECONDS = 0.01
MOST_SECONDS = 5
END = b'"end of replies"\n'
WORD = "(_ BitVec 32)"


@dataclass
class Cost:
    seconds: float
    megabytes: float


def each(count: int, pattern: str) -> str:
    """In the pattern, {0} counts from 0, and {1} is one more."""
    return "".join(pattern.format(index, index + 1) + "\n" for index in range(count))


def declare(count: int, sort: str) -> str:
    return each(count + 1, f"(declare-const x{{0}} {sort})")


def chain(sort: str, step: str, end: str) -> Callable[[int], str]:
    """In the end, {0} is the length."""
    return lambda n: declare(n, sort) + each(n, f"(assert (= x{{1}} {step}))") + f"(assert {end.format(n)}) (check-sat)"


def conjunction(sort: str, conjunct: str) -> Callable[[int], str]:
    return lambda n: declare(n, sort) + f"(assert (and {each(n, conjunct)})) (check-sat)"


def rounds(start: str, commands: str) -> Callable[[int], str]:
    """A round has a query, so it counts as ten items of another family."""
    return lambda n: start + each(n // 10, commands)


def distinct(sort: str) -> Callable[[int], str]:
    return lambda n: declare(n, sort) + f"(assert (distinct {each(n, 'x{0}')})) (check-sat)"


def applications(sort: str, less: str) -> Callable[[int], str]:
    return lambda n: f"(declare-fun f ({sort}) {sort})" + conjunction(sort, f"({less} x{{0}} (f x{{0}})) (distinct (f x{{0}}) (f x{{1}}))")(n // 10)


def nested(start: str, opening: str, leaf: str, rest: str) -> Callable[[int], str]:
    return lambda n: f"{start} (assert {opening * n}{leaf}{')' * n}) {rest}"


PAIR = f"(declare-const x {WORD}) (declare-const y {WORD}) (assert (bvult x y))"
REAL_PAIR = "(declare-const x Real) (declare-const y Real) (assert (< 0 x y))"

# The script of each size, and how its output ends.
FAMILIES: dict[str, tuple[Callable[[int], str], str]] = {
    "chain/bool": (chain("Bool", "(not x{0})", "(distinct x0 x{0})"), "unsat"),
    "chain/bit-vector": (chain(WORD, "(bvadd x{0} #x00000001)", "(= x0 x{0})"), "unsat"),
    "chain/bit-vector-model": (chain(WORD, "(bvmul (bvadd x{0} #x00000001) #x00000003)", "(= x{0} #x00000007)"), "sat"),
    "chain/real": (chain("Real", "(+ x{0} 1)", "(= x0 x{0})"), "unsat"),
    "chain/real-model": (chain("Real", "(+ x{0} 1)", "(> (+ x0 x{0}) 0)"), "sat"),
    "chain/integer": (chain("Int", "(+ x{0} 1)", "(= x0 x{0})"), "unsat"),
    "chain/function": (lambda n: "(declare-sort S 0) (declare-fun f (S) S)" + chain("S", "(f x{0})", "(and (= x0 x1) (distinct x0 x{0}))")(n), "unsat"),
    "chain/array": (chain(f"(Array {WORD} {WORD})", "(store x{0} (_ bv{0} 32) (_ bv{1} 32))", "(= (select x{0} #x00000000) #x00000000)"), "unsat"),
    "conjunction/bool": (conjunction("Bool", "(or x{0} (not x{1}))"), "sat"),
    "conjunction/bit-vector": (conjunction("(_ BitVec 4)", "(bvule x{0} x{1})"), "sat"),
    "conjunction/real": (conjunction("Real", "(< {0} x{0} {1})"), "sat"),
    "conjunction/real-order": (conjunction("Real", "(< x{0} x{1})"), "sat"),
    "conjunction/nonlinear": (lambda n: conjunction("Real", "(< {0} (* x{0} x{0}) {1})")(n // 10), "sat"),
    "conjunction/integer": (conjunction("Int", "(<= {0} x{0} {1})"), "sat"),
    "conjunction/integer-order": (conjunction("Int", "(< x{0} x{1})"), "sat"),
    "conjunction/remainders": (lambda n: conjunction("Int", "(< {0} x{0}) (= (mod x{0} 4) 1)")(n // 10), "sat"),
    "conjunction/mixed": (lambda n: PAIR + conjunction("Real", "(or (< x{0} x{1}) (= x (_ bv{0} 32)))")(n // 10), "sat"),
    "distinct/integer": (distinct("Int"), "sat"),
    "distinct/bit-vector": (lambda n: distinct(WORD)(n // 10), "sat"),
    "distinct/uninterpreted": (lambda n: "(declare-sort S 0)" + distinct("S")(n), "sat"),
    "applications/integer": (applications("Int", "<"), "sat"),
    "applications/bit-vector": (applications(WORD, "bvult"), "sat"),
    "cores/implications": (lambda n: declare(n, "Bool") + each(n, "(assert (! (=> x{0} x{1}) :named n{0}))") + f"(assert (and x0 (not x{n}))) (check-sat) (get-unsat-core)", ")"),
    "declarations/constants": (lambda n: declare(n, WORD) + "(check-sat) (get-model)", ")"),
    "declarations/functions": (lambda n: each(n, "(declare-fun f{0} (Int (_ BitVec {1})) Real)") + "(check-sat)", "sat"),
    "declarations/sorts": (lambda n: each(n, "(declare-sort S{0} 0) (declare-const x{0} S{0})") + "(check-sat)", "sat"),
    "declarations/definitions": (lambda n: "(declare-const x0 Int)" + each(n, "(define-fun x{1} () Int (+ x{0} 1))") + "(check-sat)", "sat"),
    "declarations/values": (lambda n: declare(n, WORD) + "(check-sat)" + each(n, "(get-value (x{0}))"), "))"),
    "declarations/assertions": (lambda n: declare(n, "Bool") + each(n, "(assert (or x{0} x{1}))") + "(get-assertions)", "))"),
    "declarations/names": (lambda n: declare(n, "Bool") + each(n, "(assert (! x{0} :named n{0}))") + "(assert (not x7)) (check-sat) (get-unsat-core)", "(n7)"),
    "declarations/errors": (lambda n: each(n // 10, "(declare-const x{0} Bool) (assert y{0})") + "(check-sat)", "unknown"),
    "nesting/terms": (nested("(declare-const p Bool) (declare-const q Bool)", "(ite p q ", "(not q)", "(check-sat)"), "sat"),
    "nesting/lets": (nested(f"(declare-const x {WORD})", "(let ((x (bvadd x #x00000001))) ", "(= x #x00000000)", "(check-sat) (get-assertions)"), "))"),
    "incremental/scopes": (lambda n: each(n, "(push) (declare-const x{0} Bool) (assert x{0})") + each(n, "(pop)") + "(check-sat)", "sat"),
    "incremental/bit-vector": (rounds(PAIR, "(push) (assert (= (bvadd x y) (_ bv{1} 32))) (check-sat) (pop)"), "sat"),
    "incremental/real": (rounds(REAL_PAIR, "(push) (assert (= (* x y) {1})) (check-sat) (pop)"), "sat"),
    "incremental/integer": (rounds("(declare-const x Int) (declare-const y Int) (assert (< 0 x y))", "(push) (assert (= (+ x y) (+ 2 {1}))) (check-sat) (pop)"), "sat"),
    "incremental/branches": (rounds("(declare-const x0 Int)", "(declare-const x{1} Int) (push) (assert (< x{0} x{1})) (check-sat)"), "sat"),
    "incremental/assumptions": (rounds(PAIR, "(check-sat-assuming ((= y (_ bv{1} 32))))"), "sat"),
    "incremental/declarations": (rounds(PAIR, f"(declare-const z{{0}} {WORD}) (push) (assert (bvult y z{{0}})) (check-sat) (pop)"), "sat"),
    "incremental/unrolling": (rounds(f"(declare-const x0 {WORD})", f"(declare-const x{{1}} {WORD}) (assert (= x{{1}} (bvadd x{{0}} #x00000001))) (check-sat-assuming ((= x0 x{{1}})))"), "unsat"),
    "incremental/growing": (rounds("", "(declare-const x{0} Bool) (assert (not x{0})) (check-sat)"), "sat"),
    "incremental/new-models": (rounds("", "(declare-const x{0} Bool) (assert x{0}) (check-sat)"), "sat"),
}


def measure(program: str, script: str, ending: str) -> Cost:
    """Raises `ValueError` if the run fails. The peak is read from the live process: `wait4` would include Python's."""
    with subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        assert process.stdin and process.stdout
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (MOST_SECONDS, MOST_SECONDS))
        with ThreadPoolExecutor() as pool:
            pool.submit(process.stdin.write, script.encode() + b"(echo " + END.strip() + b")")
            replies = bytearray()
            while not replies.endswith(END) and (chunk := process.stdout.read(1 << 16)):
                replies += chunk
        status = Path(f"/proc/{process.pid}/status").read_text()
        process.stdin.close()
        usage = os.wait4(process.pid, 0)[2]
    seconds = usage.ru_utime + usage.ru_stime
    if not replies.endswith(END):
        raise ValueError(f"no last reply after {seconds:.1f} s")
    last = replies[: -len(END)].decode().splitlines()[-1]
    if not last.endswith(ending) or (ending == "sat" and last != ending) or last.startswith("(error"):
        raise ValueError(f"the last reply is {last[:80]!r}")
    return Cost(seconds, int(status.partition("VmHWM:")[2].split()[0]) / 1024)


def least_cost(program: str, script: str, ending: str, runs: int) -> Cost:
    costs = [measure(program, script, ending) for _ in range(runs)]
    return Cost(min(cost.seconds for cost in costs), min(cost.megabytes for cost in costs))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program")
    parser.add_argument("only", nargs="*", help="run the families whose names contain one of these")
    parser.add_argument("--size", type=int, default=10_000, help="the smaller size, a multiple of 10")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_intermixed_args()

    chosen = [name for name in FAMILIES if not options.only or any(part in name for part in options.only)]
    failures = 0
    for name in chosen:
        generate, ending = FAMILIES[name]
        costs: list[Cost] = []
        try:
            for size in (options.size, 10 * options.size):
                costs.append(least_cost(options.program, generate(size), ending, options.runs))
            time = costs[1].seconds / max(costs[0].seconds, LEAST_SECONDS)
            memory = costs[1].megabytes / costs[0].megabytes
            holds, verdict = max(time, memory) <= MOST_GROWTH, f"time x{time:.1f}, memory x{memory:.1f}"
        except ValueError as error:
            holds, verdict = False, str(error)
        failures += not holds
        figures = "".join(f"{cost.seconds:6.3f} s {cost.megabytes:4.0f} MB   " for cost in costs)
        print(f"{'ok' if holds else 'FAIL':5} {name:26} {figures}{verdict}", flush=True)
    print(f"{failures} of {len(chosen)} families failed")
    return int(failures > 0 or not chosen)


if __name__ == "__main__":
    sys.exit(main())
