#!/usr/bin/env python3
"""Measures what each engine and recogniser wins, by switching it off.

    cargo build --release --features internals
    scripts/ablate.py target/release/cellring FOLDER...

Each file runs once with everything on, and the solver names the methods that it used. If it is decided, it runs again
without each of those. A method wins the files that are then undecided. Prints a Markdown table.
"""

import argparse
import os
import random
import re
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

# A file counts as sped up if it takes this many times as long without the method, and this many seconds more.
SLOWDOWN, LEAST_DELAY = 3, 0.1


@dataclass
class Run:
    """What one process did."""

    answers: list[str]
    methods: list[str]
    seconds: float


def run(program: str, file: Path, seconds: float, without: str) -> Run:
    """A run that passes the time limit has no answers."""
    environment, start = {**os.environ, "CELLRING_WITHOUT": without}, time.monotonic()
    try:
        done = subprocess.run([program, file], env=environment, capture_output=True, timeout=seconds, check=False)
    except subprocess.TimeoutExpired:
        return Run([], [], seconds)
    answers = re.findall(r"^(?:sat|unsat|unknown)$", done.stdout.decode(errors="replace"), re.MULTILINE)
    methods = re.findall(r"^uses (\S+)$", done.stderr.decode(errors="replace"), re.MULTILINE)
    return Run(answers, methods, time.monotonic() - start)


def main() -> None:
    """Takes the files in a fixed random order, so that a method that stops early has seen a fair sample."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("program")
    parser.add_argument("paths", nargs="+", type=Path, help="files, or folders of them")
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--enough", type=int, default=10, help="stop trying a method once it has won so many files")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()

    files = sorted(file for path in options.paths for file in ([path] if path.is_file() else path.rglob("*.smt2")))
    random.Random(0).shuffle(files)
    used: Counter[str] = Counter()
    won: Counter[str] = Counter()
    sped_up: Counter[str] = Counter()

    def measure(file: Path) -> None:
        whole = run(options.program, file, options.timeout, "")
        # A file that is near the limit anyway would be won by chance.
        if not whole.answers or "unknown" in whole.answers or whole.seconds > options.timeout / 2:
            return
        used.update(whole.methods)
        for method in whole.methods:
            if won[method] >= options.enough:
                continue
            part = run(options.program, file, options.timeout, method)
            if any({one, other} == {"sat", "unsat"} for one, other in zip(whole.answers, part.answers, strict=False)):
                sys.exit(f"{file}: the answer changes without {method}")
            if part.answers != whole.answers:
                won[method] += 1
                print(f"{method} wins {file}", file=sys.stderr)
            elif part.seconds > SLOWDOWN * whole.seconds + LEAST_DELAY:
                sped_up[method] += 1

    with ThreadPoolExecutor(options.jobs) as pool:
        list(pool.map(measure, files))
    print(f"| Method | Used on, of {len(files)} files | Wins | Only speeds up |\n|---|--:|--:|--:|")
    for method in sorted(used, key=lambda method: (-min(won[method], options.enough), method)):
        figures = f"{options.enough} or more | " if won[method] >= options.enough else f"{won[method]} | {sped_up[method]}"
        print(f"| `{method}` | {used[method]} | {figures} |")


if __name__ == "__main__":
    main()
