#!/usr/bin/env python3
"""Compare cellring with a peer, brute force or its other engines on generated scripts, and shrink each failure.

    scripts/fuzz/differential.py --peer 'z3 -in -t:1000' --count 10000 bv arrays nra

A failure is a different verdict, an error, an internal fault, a failed audit, a crash or a hang.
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

from brute_force import verdicts
from generate import Generator, Script, Term, text

LOGICS = ["bv", "wide", "arrays", "nra", "ufnra", "int", "quantified"]
END = b"end-of-script"
PATIENCE_SECONDS = 60
VERDICTS = {"sat", "unsat", "unknown"}
OTHER_ENGINES: Script = [
    ["set-option", ":bv-engine", "bitblast"],
    ["set-option", ":nra-engine", "nlsat"],
    ["set-option", ":cell-approx", "off"],
]

Replies = Callable[[Script], list[str]]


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
    """What is wrong with our replies, if anything. Shrinking makes ill-sorted scripts, which both reject."""
    if any("internal error" in line or line in ("crash", "hang") for line in ours):
        return "fault"
    if not VERDICTS.issuperset(theirs):
        return None
    if not VERDICTS.issuperset(ours):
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


def references(args: argparse.Namespace) -> dict[str, Replies]:
    """Whatever the solver is compared with, by name."""
    found: dict[str, Replies] = {}
    if args.brute_force:
        found["brute force"] = verdicts
    if args.other_engines:
        other = Process(args.solver)
        found["other engines"] = lambda script: other.replies(OTHER_ENGINES + script)
    if args.peer:
        peer = Process(args.peer)
        found["peer"] = lambda script: peer.replies([args.prelude, *script])
    return found


def fuzz(logic: str, seeds: range, solver: Process, others: dict[str, Replies]) -> int:
    """Prints each failure and a count of the pairs of verdicts, and returns the number of failures."""
    pairs = {name: collections.Counter[str]() for name in others}
    failures = 0
    for seed in seeds:
        generator = Generator(logic, seed)
        script, options = generator.script(), generator.options()
        ours = solver.replies(options + script)
        for name, other in others.items():
            theirs = other(script)
            is_read = VERDICTS.issuperset(theirs)
            pairs[name].update(
                f"{a[:12]}/{b if is_read else 'rejected'}" for a, b in zip(ours, theirs + ours, strict=False)
            )
            if kind := fault(ours, theirs):

                def fails(part: Script, kind: str = kind, options: Script = options, other: Replies = other) -> bool:
                    return fault(solver.replies(options + part), other(part)) == kind

                small = options + shrink(script, fails)
                heading = f"; {kind} in {logic}, seed {seed}: {solver.replies(small)}, against {name}"
                print(heading, *map(text, small), sep="\n", flush=True)
                failures += 1
    for name, counts in pairs.items():
        listed = ", ".join(f"{count} {pair}" for pair, count in counts.most_common())
        print(f"{logic} against {name}: {len(seeds)} scripts, {counts.total()} queries; {listed}", flush=True)
    return failures


def main() -> int:
    """Runs each logic."""
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    cli.add_argument("logics", nargs="+", choices=LOGICS)
    cli.add_argument("--solver", default="target/release/cellring --timeout 1")
    cli.add_argument("--peer", help="a solver that reads SMT-LIB from a pipe")
    cli.add_argument("--prelude", default="", help="commands for the peer before each script, such as set-logic")
    cli.add_argument("--brute-force", action="store_true", help="try every value, where there are few")
    cli.add_argument("--other-engines", action="store_true", help="ask the solver again, with other options")
    cli.add_argument("--count", type=int, default=1000, help="scripts for each logic")
    cli.add_argument("--seed", type=int, default=0, help="of the first script")
    args = cli.parse_args()
    if not (others := references(args)):
        cli.error("give --peer, --brute-force or --other-engines")
    solver, seeds = Process(args.solver), range(args.seed, args.seed + args.count)
    return int(sum(fuzz(logic, seeds, solver, others) for logic in args.logics) > 0)


if __name__ == "__main__":
    sys.exit(main())
