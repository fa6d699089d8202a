#!/usr/bin/env python3
"""Checks on generated hard inputs that the limits of a query hold, and that runs repeat. For Linux.

    scripts/check_limits.py target/release/cellring

timeout  The reply comes within 10% plus 0.2 s, and the script goes on with its assertions intact.
memory   The reply is `unknown` near the limit, and an easy query under the same limit is then answered.
refusal  An input past a stated limit gets an error that names the limit, within a second of CPU time.
pipe     A closed output ends the process quietly.
repeat   The same input, flags and seed give the same output.
"""

import argparse
import os
import random
import select
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
END = b'"end of replies"\n'
# A process that passes either of these has failed the check, and is not waited for.
MOST_CPU_SECONDS = 4.0
MOST_MEGABYTES = 3000
# How far the peak may lie above `--memory`: a table that doubles is seen only afterwards.
MEMORY_FACTOR = 2.0


class Failure(Exception):
    pass


@dataclass
class Case:
    script: Callable[[], str]
    flags: str = ""
    query: str = "(check-sat)"
    fills_memory: bool = False


@dataclass
class Reply:
    text: str
    wall: float
    cpu: float
    cpu_past_deadline: float


class Solver:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        self.process = process

    def cpu(self) -> float:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def peak_megabytes(self) -> int:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) >> 10 if "VmHWM:" in status else 0

    def ask(self, commands: str, deadline: float = 0.0) -> Reply:
        assert self.process.stdin and self.process.stdout
        source, sink = self.process.stdout.fileno(), self.process.stdin.fileno()
        unsent, replies = memoryview(commands.encode() + b"(echo " + END.strip() + b")"), bytearray()
        cpu = cpu_at_deadline = self.cpu()
        start = time.monotonic()
        while not replies.endswith(END):
            readable, writable, _ = select.select([source], [sink] if unsent else [], [], 0.02)
            if writable:
                unsent = unsent[os.write(sink, unsent[: select.PIPE_BUF]) :]
            if readable:
                if not (chunk := os.read(source, 1 << 20)):
                    raise Failure(f"the process ended with code {self.process.wait()}")
                replies += chunk
            if time.monotonic() - start <= deadline:
                cpu_at_deadline = self.cpu()
            elif not writable and (self.cpu() - cpu_at_deadline > MOST_CPU_SECONDS or self.peak_megabytes() > MOST_MEGABYTES):
                raise Failure(f"no reply after {self.cpu() - cpu:.1f} s of CPU time and {self.peak_megabytes()} MB")
        wall, now = time.monotonic() - start, self.cpu()
        return Reply(replies[: -len(END)].decode().strip(), wall, now - cpu, now - cpu_at_deadline)

    def expect(self, commands: str, expected: str) -> None:
        if (text := self.ask(commands).text).split() != expected.split():
            raise Failure(f"expected {expected!r}, found {text[:120]!r}")


@contextmanager
def started(program: str, flags: str) -> Iterator[Solver]:
    with subprocess.Popen([program, *flags.split()], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield Solver(process)
        finally:
            process.kill()


def declare(sort: str, names: Iterable[str]) -> str:
    return "".join(f"(declare-const {name} {sort})" for name in names)


def numbered(count: int) -> list[str]:
    return [f"x{index}" for index in range(count)]


def asserted(formulas: Iterable[str]) -> str:
    return "".join(f"(assert {formula})\n" for formula in formulas)


def polynomial(rng: random.Random, names: list[str], degree: int, width: int = 0) -> str:
    """Eight random monomials and a constant, over bit-vectors if there is a width."""
    add, multiply = ("bvadd", "bvmul") if width else ("+", "*")

    def number() -> str:
        return f"(_ bv{rng.getrandbits(width)} {width})" if width else str(rng.choice([-1, 1]) * rng.randint(1, 99))

    monomials = (f"({multiply} {number()} {' '.join(rng.choices(names, k=rng.randint(1, degree)))})" for _ in range(8))
    return f"({add} {' '.join(monomials)} {number()})"


def system(sort: str, unknowns: int, degree: int, width: int = 0) -> str:
    rng, names = random.Random(1), numbered(unknowns)
    equations = (f"(= {polynomial(rng, names, degree, width)} {polynomial(rng, names, degree, width)})" for _ in names)
    return declare(sort, names) + asserted(equations)


def factoring(width: int) -> str:
    product = (3**80 + 2) * (5**38 + 2) << (2 * width - 256) | 1
    wide = [f"((_ zero_extend {width}) {name})" for name in "pq"]
    return declare(f"(_ BitVec {width})", "pq") + f"(assert (= (bvmul {' '.join(wide)}) (_ bv{product} {2 * width})))"


def dividing(width: int) -> str:
    number, one, zero = (f"(_ bv{value} {width})" for value in (2 ** (width - 1) - 1, 1, 0))
    quotient = f"(bvugt (bvudiv {number} p) {one})"
    large = f"(bvugt p (_ bv{2 ** (width // 2)} {width}))"
    return declare(f"(_ BitVec {width})", "p") + asserted([f"(= (bvurem {number} p) {zero})", quotient, large])


def wide_words(width: int) -> str:
    mixed = "(= (bvmul p q) (bvxor (bvmul q r) (bvnot p)))"
    return declare(f"(_ BitVec {width})", "pqr") + asserted([mixed, "(bvult p q)", "(bvult q r)", "(bvult (bvneg q) p)"])


def clauses(count: int) -> str:
    rng, names = random.Random(1), numbered(count)
    triples = (" ".join(rng.choice([it, f"(not {it})"]) for it in rng.sample(names, 3)) for _ in range(count * 43 // 10))
    return declare("Bool", names) + asserted(f"(or {triple})" for triple in triples)


def pigeons(sort: str, count: int) -> str:
    holes = [f"h{index}" for index in range(count - 1)]
    choices = (f"(or {' '.join(f'(= {pigeon} {hole})' for hole in holes)})" for pigeon in numbered(count))
    return declare(sort, numbered(count) + holes) + asserted([*choices, f"(distinct {' '.join(numbered(count))})"])


def dense_rows(sort: str, count: int) -> str:
    rng, names = random.Random(1), numbered(count)
    rows = (" ".join(f"(* {rng.randint(-999, 999)} {name})" for name in names) for _ in range(2 * count))
    return declare(sort, names) + asserted(f"(<= (+ {row}) {rng.randint(-9999, 9999)})" for row in rows)


def stores(count: int) -> str:
    word, names = "(_ BitVec 32)", numbered(count)
    chains = ["(store " * count + "a" + "".join(f" {it} (bvmul {it} {it}))" for it in order) for order in (names, names[::-1])]
    return declare(word, names) + declare(f"(Array {word} {word})", "a") + f"(assert (distinct {' '.join(chains)}))"


def iterated(start: str, step: str, count: int) -> str:
    """Applies a term in `t` to itself."""
    return f"(let ((t {start})) " + f"(let ((t {step})) " * count + "t" + ")" * (count + 1)


def of_reals(formula: str) -> Callable[[], str]:
    return lambda: declare("Real", "xyz") + f"(assert {formula})"


def alternation() -> str:
    rng, names = random.Random(1), list("abcxy")
    body = f"(and (> {polynomial(rng, names, 4)} 0) (= {polynomial(rng, names, 4)} 0))"
    return f"(forall ((a Real)) (exists ((b Real)) (forall ((c Real)) (not {body}))))"


def collatz(sort: str) -> str:
    one, step = "1", "(ite (= (mod n 2) 0) (div n 2) (+ (* 3 n) 1))"
    start = "(> n 1000)"
    if sort != "Int":
        one, start = "#x00000001", "(= n #x9e3779b9)"
        step = "(bvxor (bvmul n n #x01000193) (bvlshr n #x00000007) k)"
    count = f"({'+' if sort == 'Int' else 'bvadd'} k {one})"
    bad = "(> k 2000) (= n 7)" if sort == "Int" else "(= n #x12345678)"
    rules = [f"(=> {start} (run n {one}))", f"(=> (run n k) (run {step} {count}))", f"(=> (and (run n k) {bad}) false)"]
    return f"(declare-fun run ({sort} {sort}) Bool)" + asserted(f"(forall ((n {sort}) (k {sort})) {it})" for it in rules)


def chain(count: int) -> str:
    links = (f"(= x{at + 1} (bvadd (bvmul x{at} x{at // 2}) (bvlshr x{at} x{at // 3})))" for at in range(count))
    return declare("(_ BitVec 32)", numbered(count + 1)) + asserted([*links, f"(= x{count} #x12345679)"])


def roots(count: int) -> str:
    names = numbered(count)
    squares = (f"(= (* {name} {name} {name}) {prime})" for name, prime in zip(names, [2, 3, 5, 7, 11, 13, 17, 19]))
    return declare("Real", [*names, "s"]) + asserted([*squares, f"(= s (+ {' '.join(names)}))"])


CASES = {
    "sat": Case(lambda: clauses(2000)),
    "sat-large": Case(lambda: clauses(40_000)),
    "bv-auto": Case(lambda: factoring(128)),
    "bv-jobs": Case(lambda: factoring(128), "--jobs 3"),
    "bv-jobs-large": Case(lambda: factoring(512), "--jobs 2 --bv-engine bitblast", fills_memory=True),
    "bv-incremental": Case(lambda: "(check-sat)" + factoring(128)),
    "bv-blast": Case(lambda: factoring(512), "--bv-engine bitblast", fills_memory=True),
    "bv-blast-division": Case(lambda: dividing(1024), "--bv-engine bitblast", fills_memory=True),
    "bv-wide": Case(lambda: wide_words(1 << 16), fills_memory=True),
    "bv-groebner": Case(lambda: system("(_ BitVec 64)", 40, 3, 64), "--bv-engine algebra"),
    "bv-integers": Case(lambda: factoring(128), "--bv-engine algebra"),
    "simplex": Case(lambda: dense_rows("Real", 100)),
    "simplex-cases": Case(lambda: pigeons("Real", 30)),
    "integers-linear": Case(lambda: dense_rows("Int", 60)),
    "integers-nonlinear": Case(lambda: declare("Int", "xyz") + "(assert (= (+ (* x x x) (* y y y) (* z z z)) 114))"),
    "nra-auto": Case(lambda: system("Real", 8, 4)),
    "nra-nlsat": Case(lambda: system("Real", 6, 5), "--nra-engine nlsat"),
    "nra-incomplete": Case(lambda: system("Real", 8, 4), "--nra-engine incomplete"),
    "nra-degree": Case(of_reals("(= (+ (^ x 16384) (* 3 x y)) (+ (^ y 9999) 7) (* x x y))")),
    "nra-algebraic": Case(lambda: roots(8)),
    "mixed": Case(lambda: system("Real", 8, 4) + factoring(128)),
    "functions": Case(lambda: "(declare-sort S 0)" + pigeons("S", 40)),
    "arrays": Case(lambda: stores(400)),
    "elementary": Case(of_reals("(> (sin (+ x y z)) (+ 0.000001 (* (sin x) (cos (+ y z))) (* (cos x) (sin (+ y z)))))")),
    "quantifiers": Case(lambda: declare("Real", "xy") + f"(assert (= {alternation()} (> (* x y) 1)))" + system("Real", 8, 4)),
    "get-qe": Case(lambda: declare("Real", "xy"), query=f"(get-qe {alternation()})"),
    "isolate-roots": Case(lambda: system("Real", 6, 4), query=f"(isolate-roots ({' '.join(numbered(6))}))"),
    "classify-roots": Case(lambda: system("Real", 6, 4), query=f"(classify-roots ({' '.join(numbered(4))}))"),
    "get-bounds": Case(lambda: system("Real", 8, 4), query="(get-bounds (* x0 x1) :over (x2 x3))"),
    "horn-integers": Case(lambda: collatz("Int")),
    "horn-bit-vectors": Case(lambda: collatz("(_ BitVec 32)")),
    "get-invariants": Case(lambda: collatz("(_ BitVec 32)"), query="(get-invariants :degree 12)"),
    "preprocess-chain": Case(lambda: chain(100_000), fills_memory=True),
    "preprocess-distinct": Case(lambda: declare("(_ BitVec 16)", numbered(1000)) + f"(assert (distinct {' '.join(numbered(1000))}))"),
    "preprocess-expansion": Case(of_reals(f"(= {iterated('(+ x y z 1)', '(+ (* t t) x)', 40)} (* x y) (+ (* z z) 7))")),
    "preprocess-degree": Case(of_reals(f"(= {iterated('x', '(* t t)', 70)} (+ x y y 3) (* y y))")),
    "preprocess-integer": Case(of_reals(f"(= (* x x) {iterated('3', '(* t t)', 40)})")),
    "preprocess-fraction": Case(of_reals(f"(= (* x x) {iterated('(/ 2 3)', '(+ (* t t) (/ 1 t))', 40)})")),
    "preprocess-wide-literal": Case(lambda: f"(assert (= (_ bv1 {1 << 24}) {iterated(f'(bvnot (_ bv6 {1 << 24}))', '(bvmul t t)', 99)}))"),
}


def doubling(body: str, count: int) -> str:
    """Definitions of `f1` and on, in each of which `g` is the one before."""
    head = "(define-fun f{} ((x Int)) Int {})"
    return head.format(0, "(+ x 1)") + "".join(head.format(at + 1, body.replace("g", f"f{at}")) for at in range(count))


REFUSALS = {
    "width": ("(declare-const x (_ BitVec 16777217))", 1 << 24),
    "repeat": ("(assert (= #b0 ((_ repeat 4000000000) #xff)))", 1 << 24),
    "conversion": ("(assert (= 0 (ubv_to_int (_ bv0 16385))))", 1 << 14),
    "numeral": (f"(assert (> 0 0.{'7' * 10_000_000}))", 10**6),
    "exponent": ("(assert (> 0 (^ 2 16385)))", 1 << 14),
    "push": ("(push 4294967296)", (1 << 32) - 1),
    "sort": (f"(declare-const x {'(Array Int ' * 200_000}Int{')' * 200_000})", 200),
    "lambda": (f"(assert {'(lambda ((i Int)) ' * 200_000}i{')' * 200_000})", 400),
    "definitions-deep": (doubling("(g (g x))", 60) + "(assert (= 0 (f60 0)))", 1 << 21),
    "definitions-wide": (doubling("(+ (g (* 2 x)) (g (* 3 x)))", 60) + "(assert (= 0 (f60 0)))", 1 << 21),
    "applications": (doubling("(g (g x))", 16) + f"(assert (= 0 {'(f16 ' * 999}0{')' * 999}))", 1 << 25),
}


def load(solver: Solver, case: Case) -> None:
    """The first assertion is a Horn clause too, so it does not change how a case is read."""
    if "(error" in (text := solver.ask(f"(assert (< 1 2)) (push) {case.script()}").text):
        raise Failure(text[:120])


def goes_on(solver: Solver) -> None:
    easy = "(declare-const k (_ BitVec 8)) (assert (= (bvmul k #x03) #x01)) (check-sat) (get-value (k))"
    solver.expect(f"(pop) (get-assertions) {easy}", "((< 1.0 2.0)) sat ((k #b10101011))")


def check_timeout(program: str, case: Case, seconds: float, is_loaded: bool) -> str:
    with started(program, case.flags) as solver:
        solver.ask(f"(set-option :timeout {seconds})")
        load(solver, case)
        assertions = solver.ask("(get-assertions)").text
        reply = solver.ask(case.query, seconds)
        reason = solver.ask("(get-info :reason-unknown)").text if reply.text == "unknown" else reply.text
        figures = f"wall {reply.wall:.2f} s, CPU {reply.cpu:.2f} s, CPU past the limit {reply.cpu_past_deadline:.2f} s"
        if "internal" in reason or (reply.cpu_past_deadline if is_loaded else reply.wall - seconds) > seconds / 10 + 0.2:
            raise Failure(f"{figures}: {reason[:80]}")
        solver.expect("(get-assertions)", assertions)
        solver.ask("(set-option :timeout 0)")
        goes_on(solver)
    return figures if reply.wall >= seconds else f"{figures}; ended early: {' '.join(reason.split())[:80]}"


def check_memory(program: str, case: Case, megabytes: int) -> str:
    with started(program, f"{case.flags} --memory {megabytes}") as solver:
        load(solver, case)
        before = solver.peak_megabytes()
        reply = solver.ask(f"{case.query} (get-info :reason-unknown)", MOST_CPU_SECONDS)
        peak = solver.peak_megabytes()
        figures = f"{before} MB before, peak {peak} MB, wall {reply.wall:.2f} s, CPU {reply.cpu:.2f} s"
        if reply.text != "unknown\n(:reason-unknown memout)" or peak > MEMORY_FACTOR * megabytes:
            raise Failure(f"{figures}: {reply.text[:80]!r}")
        goes_on(solver)
    return figures


def check_refusal(program: str, script: str, limit: int) -> str:
    with started(program, "") as solver:
        reply = solver.ask(script)
        figures = f"wall {reply.wall:.2f} s, CPU {reply.cpu:.2f} s, peak {solver.peak_megabytes()} MB"
        if f"limit of {limit}" not in reply.text.partition("\n")[0] or reply.cpu > 1:
            raise Failure(f"{figures}: {reply.text[:120]}")
        solver.expect("(reset-assertions) (check-sat)", "sat")
    return figures


def check_pipe(program: str, flags: str) -> str:
    reader, writer = os.pipe()
    os.close(reader)
    with tempfile.TemporaryFile() as script, os.fdopen(writer) as closed:
        # The hard query would never end.
        script.write(f"(check-sat) {factoring(128)} (check-sat)".encode())
        script.seek(0)
        command = [program, *flags.split()]
        try:
            done = subprocess.run(command, stdin=script, stdout=closed, stderr=subprocess.PIPE, timeout=10, check=False)
        except subprocess.TimeoutExpired:
            raise Failure("the process went on") from None
    if done.returncode != 0 or done.stderr:
        raise Failure(f"exit code {done.returncode}: {done.stderr[:120]!r}")
    return ""


def check_repeat(program: str, flags: str) -> str:
    """The work that is counted must repeat too, which shows a difference that happens to leave the replies alone."""
    scripts = [path.read_text() for path in sorted(ROOT.glob("tests/smtlib/*.smt2"))]
    scripts += [f"{it} (check-sat) (get-model)" for it in (clauses(150), system("Real", 2, 3), dense_rows("Int", 6), stores(5))]
    for script in scripts:
        outputs = []
        for _ in range(2):
            done = subprocess.run([program, "--stats", *flags.split()], input=script, capture_output=True, text=True, check=False)
            lines = (done.stdout + done.stderr).splitlines()
            outputs.append([line for line in lines if ":seconds" not in line and ":resident-megabytes" not in line])
        if outputs[0] != outputs[1]:
            raise Failure(f"two runs differ on {script[:80]!r}")
    return f"{len(scripts)} scripts"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program")
    parser.add_argument("only", nargs="*", help="run the checks whose names contain one of these, such as timeout/bv")
    parser.add_argument("--timeout", type=float, default=1.0, metavar="SECONDS")
    parser.add_argument("--memory", type=int, default=200, metavar="MB")
    parser.add_argument("--loaded", action="store_true", help="judge a late reply by its CPU time, not by wall time")
    options = parser.parse_intermixed_args()
    program = options.program

    checks: dict[str, Callable[[], str]] = {}
    for name, case in CASES.items():
        checks[f"timeout/{name}"] = partial(check_timeout, program, case, options.timeout, options.loaded)
    for name, case in CASES.items():
        if case.fills_memory:
            checks[f"memory/{name}"] = partial(check_memory, program, case, options.memory)
    for name, (script, limit) in REFUSALS.items():
        checks[f"refusal/{name}"] = partial(check_refusal, program, script, limit)
    for flags in ["", "--stats", "--help", "--version", "--manual", "--completions bash"]:
        checks[f"pipe/{flags or 'script'}"] = partial(check_pipe, program, flags)
    for flags in ["--seed 0", "--seed 7"]:
        checks[f"repeat/{flags}"] = partial(check_repeat, program, flags)

    chosen = [name for name in checks if not options.only or any(part in name for part in options.only)]
    failures = 0
    for name in chosen:
        try:
            print(f"ok    {name:32} {checks[name]()}", flush=True)
        except Failure as failure:
            failures += 1
            print(f"FAIL  {name:32} {failure}", flush=True)
    print(f"{failures} of {len(chosen)} checks failed")
    return int(failures > 0 or not chosen)


if __name__ == "__main__":
    sys.exit(main())
