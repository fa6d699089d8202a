#!/usr/bin/env python3
"""Measures solvers as their clients drive them, in the CPU time of the solver's process.

Usage: measure.py [--limit SECONDS] [--only NAME] [--keep FOLDER] PROGRAM [PEER...]

PROGRAM is cellring, and a PEER is the path of z3, yices-smt2, cvc5 or bitwuzla. For each design, every solver is given
the commands with which yosys-smtbmc checks 50 steps. The other task is 10,000 small rounds
of push, check and pop, each reply awaited. Needs Linux, and Yosys for the designs.
"""

import argparse
import os
import random
import resource
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from with_smtbmc import smtbmc, translate

FLAGS = {"z3": ["-smt2", "-in"], "yices-smt2": ["--incremental"], "cvc5": ["--incremental", "--lang", "smt2"]}
DESIGNS = ["accumulator", "pipeline", "square", "queue"]

# Commands that end with one query, and its right answer.
Query = tuple[str, str]


def rounds() -> Iterator[Query]:
    """Each round asks for a word in a random range with a random residue, which is easy to decide here too."""
    generator = random.Random(1)
    yield "(set-logic QF_BV)\n(declare-const x (_ BitVec 32))\n(assert (bvult x (_ bv1000000 32)))\n(check-sat)\n", "sat"
    for number in range(10_000):
        low, length, offset, residue = (generator.randrange(limit) for limit in [900_000, 16, 1000, 16])
        commands = [
            "(push 1)",
            f"(declare-const y{number} (_ BitVec 32))",
            f"(assert (= y{number} (bvadd x (_ bv{offset} 32))))",
            f"(assert (and (bvuge x (_ bv{low} 32)) (bvule x (_ bv{low + length} 32))))",
            f"(assert (= (bvand y{number} (_ bv15 32)) (_ bv{residue} 32)))",
            "(check-sat)",
            "(pop 1)\n",
        ]
        yield "\n".join(commands), "sat" if (residue - offset - low) % 16 <= length else "unsat"


def trace(design: str, folder: Path) -> Iterator[Query]:
    """The commands do not depend on the solver, and a design that holds gets no reply but unsat."""
    replies, script = folder / "replies", folder / f"{design}-trace.smt2"
    replies.write_text("unsat\n" * 50)
    report = smtbmc("-s", "dummy", "--dummy", replies, "-t", "50", "--dump-smt2", script, translate(design, folder))
    assert "Status: PASSED" in report, report
    return ((commands + "(check-sat)\n", "unsat") for commands in script.read_text().split("(check-sat)\n")[:-1])


def peak_megabytes(process: int) -> str:
    status = Path(f"/proc/{process}/status").read_text()
    return f"{int(status.split('VmHWM:')[1].split()[0]) / 1024:.0f}"


def measure(solver: Path, queries: list[Query], limit: int) -> str:
    command = [str(solver), *FLAGS.get(solver.name, [])]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdin and process.stdout
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (limit, limit))
        memory = []
        for done, (commands, expected) in enumerate(queries):
            process.stdin.write(commands)
            process.stdin.flush()
            if not (reply := process.stdout.readline().strip()):
                return f"stopped after {done} of {len(queries)} queries, with a limit of {limit} s"
            assert reply == expected, f"{solver} replied '{reply}' to query {done}"
            if done in (len(queries) // 10, len(queries) - 1):
                memory.append(peak_megabytes(process.pid))
        process.stdin.close()
        usage = os.wait4(process.pid, 0)[2]
    return f"{usage.ru_utime + usage.ru_stime:6.2f} s, {memory[0]} MB after a tenth and {memory[1]} MB at the end"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("solvers", nargs="+", type=Path)
    parser.add_argument("--limit", type=int, default=60, help="CPU seconds for each run")
    parser.add_argument("--only", choices=[*DESIGNS, "rounds"], action="append")
    parser.add_argument("--keep", type=Path, help="write each task to this folder as a script")
    arguments = parser.parse_args()
    for task in arguments.only or [*DESIGNS, "rounds"]:
        with TemporaryDirectory() as folder:
            queries = list(rounds() if task == "rounds" else trace(task, Path(folder)))
        if arguments.keep:
            (arguments.keep / f"{task}.smt2").write_text("".join(commands for commands, _ in queries))
        for solver in arguments.solvers:
            print(f"{task:9} {solver.name:11} {measure(solver.absolute(), queries, arguments.limit)}", flush=True)


if __name__ == "__main__":
    main()
