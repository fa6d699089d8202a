#!/usr/bin/env python3
"""Compare cellring with another solver on generated scripts, and shrink each failure.

    scripts/fuzz/differential.py --peer 'z3 -in -t:1000' --count 10000 bv arrays nra

The peer must read SMT-LIB from a pipe. A failure is a different verdict, an error, an internal fault or a crash.
Exit code 1 if there was one.
"""

import argparse
import collections
import os
import select
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator

from generate import Generator, Script, Term, text

LOGICS = ["bv", "wide", "arrays", "nra", "ufnra", "int", "quantified"]
END = b"end-of-script"
PATIENCE_SECONDS = 60


class Process:
    """A solver that is kept running, because starting one takes longer than most scripts."""

    def __init__(self, command: str) -> None:
        self.command = shlex.split(command)
        self.child: subprocess.Popen[bytes] | None = None

    def replies(self, script: Script) -> list[str]:
        """The lines of its output and its log. The last is `crash` or `hang` if it did not get to the end."""
        pipe = subprocess.PIPE
        child = self.child = self.child or subprocess.Popen(
            self.command, stdin=pipe, stdout=pipe, stderr=subprocess.STDOUT
        )
        assert child.stdin and child.stdout
        commands = "\n".join(map(text, script)).encode()
        child.stdin.write(b'(reset)\n%s\n(echo "%s")\n' % (commands, END))
        child.stdin.flush()
        output = b""
        while END not in output or not output.endswith(b"\n"):
            is_ready = select.select([child.stdout], [], [], PATIENCE_SECONDS)[0]
            more = os.read(child.stdout.fileno(), 1 << 16) if is_ready else b""
            if not more:
                child.kill()
                child.wait()
                self.child = None
                return [*output.decode().splitlines(), "crash" if is_ready else "hang"]
            output += more
        return output.decode().splitlines()[:-1]


def fault(ours: list[str], theirs: list[str]) -> str | None:
    """What is wrong with our replies, if anything. A script that the peer rejects proves nothing."""
    verdicts = {"sat", "unsat", "unknown"}
    if not verdicts.issuperset(theirs):
        return None
    if not verdicts.issuperset(ours):
        return "error"
    return "disagreement" if any({a, b} == {"sat", "unsat"} for a, b in zip(ours, theirs, strict=False)) else None


def smaller(term: Term) -> Iterator[Term]:
    """The term with one part replaced by an argument of that part. The peer rejects those that are ill-sorted."""
    if isinstance(term, list):
        yield from term[1:]
        for index, part in enumerate(term[1:], 1):
            yield from ([*term[:index], simpler, *term[index + 1 :]] for simpler in smaller(part))


def shrink(script: Script, fails: Callable[[Script], bool]) -> Script:
    """Drops commands and parts of assertions for as long as the failure stays."""
    for index in reversed(range(len(script))):
        if fails(rest := script[:index] + script[index + 1 :]):
            script = rest
        while index < len(script) and script[index][0] == "assert":
            options: Iterator[Script] = (
                [*script[:index], ["assert", simpler], *script[index + 1 :]] for simpler in smaller(script[index][1])
            )
            if (found := next(filter(fails, options), None)) is None:
                break
            script = found
    return script


def main() -> int:
    """Runs each logic, and prints a count of the pairs of verdicts."""
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    cli.add_argument("logics", nargs="+", choices=LOGICS)
    cli.add_argument("--solver", default="target/release/cellring --timeout 1")
    cli.add_argument("--peer", required=True)
    cli.add_argument("--count", type=int, default=1000, help="scripts for each logic")
    cli.add_argument("--seed", type=int, default=0, help="of the first script")
    args = cli.parse_args()
    solver, peer, failures = Process(args.solver), Process(args.peer), 0
    for logic in args.logics:
        pairs: collections.Counter[str] = collections.Counter()
        for seed in range(args.seed, args.seed + args.count):
            generator = Generator(logic, seed)
            script, options = generator.script(), generator.options()
            ours, theirs = solver.replies(options + script), peer.replies(script)
            pairs.update(f"{a[:12]}/{b[:12]}" for a, b in zip(ours, theirs, strict=False))
            if kind := fault(ours, theirs):

                def fails(part: Script, kind: str = kind, options: Script = options) -> bool:
                    return fault(solver.replies(options + part), peer.replies(part)) == kind

                small = options + shrink(script, fails)
                print(
                    f"; {kind} in {logic}, seed {seed}: {solver.replies(small)}",
                    *map(text, small),
                    sep="\n",
                    flush=True,
                )
                failures += 1
        print(
            f"{logic}: {pairs.total()} queries;",
            ", ".join(f"{n} {pair}" for pair, n in pairs.most_common()),
            flush=True,
        )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
