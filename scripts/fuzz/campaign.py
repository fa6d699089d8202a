"""What `planted.py` and `differential.py` share: the flags, the jobs and the summary."""

import argparse
import collections
import math
import multiprocessing
import queue
import re
import time
from collections.abc import Iterator
from pathlib import Path

import engines
from families import FAMILIES
from judges import DISPUTE, Judge
from process import Solver
from worker import Outcome, Task, Worker

# A batch has about the same cost in each family: this many scripts for each unit of weight, within limits.
BATCH_PER_WEIGHT, SMALLEST_BATCH, LARGEST_BATCH = 8, 100, 1000


def parser(description: str | None) -> argparse.ArgumentParser:
    """With the flags of both programs."""
    epilog = f"The families are: {' '.join(FAMILIES)}"
    cli = argparse.ArgumentParser(
        description=description, epilog=epilog, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    cli.add_argument("families", nargs="*", type=family_name, help="with none, all run and each engine must answer")
    cli.add_argument("--solver", default="target/release/cellring --timeout 1")
    size = cli.add_mutually_exclusive_group()
    size.add_argument("--count", type=int, default=1000, help="scripts for each family")
    size.add_argument("--total", type=int, help="scripts in all, with more of the cheap families")
    cli.add_argument("--seed", type=int, default=0, help="of the first script of each family")
    cli.add_argument("--jobs", type=int, default=1, help="workers, each with a solver of its own")
    cli.add_argument("--patience", type=float, default=60, help="seconds without output that count as a hang")
    cli.add_argument("--shrink", type=float, default=20, help="seconds for shrinking a failure")
    cli.add_argument("--reports", type=int, default=2, help="failures of one kind that a job prints for each family")
    cli.add_argument("--save", type=Path, help="a directory that gets each printed failure as a file")
    return cli


def family_name(name: str) -> str:
    """`choices` would refuse an empty list."""
    if name not in FAMILIES:
        raise argparse.ArgumentTypeError(f"'{name}' is not one of {', '.join(FAMILIES)}")
    return name


def tasks_of(args: argparse.Namespace, names: list[str]) -> list[Task]:
    """Family by family."""
    tasks, weights = [], sum(FAMILIES[name].weight for name in names)
    for name in names:
        weight = FAMILIES[name].weight
        count = max(math.ceil(args.total * weight / weights), FAMILIES[name].least) if args.total else args.count
        seeds = range(args.seed, args.seed + count)
        size = min(max(BATCH_PER_WEIGHT * weight, SMALLEST_BATCH), LARGEST_BATCH)
        tasks += [Task(name, seeds[start : start + size]) for start in range(0, len(seeds), size)]
    return tasks


def in_parallel(worker: Worker, tasks: list[Task], jobs: int) -> Iterator[Outcome]:
    """In the order in which they end."""
    context = multiprocessing.get_context("fork")
    outcomes: multiprocessing.Queue[Outcome] = context.Queue()

    def work(job: int) -> None:
        for outcome in worker.outcomes(tasks[job::jobs]):
            outcomes.put(outcome)

    children = [context.Process(target=work, args=[job], daemon=True) for job in range(jobs)]
    for child in children:
        child.start()
    left = len(tasks)
    while left:
        if any(child.exitcode for child in children):
            raise SystemExit("a job of the fuzzer failed")
        try:
            yield outcomes.get(timeout=1)
        except queue.Empty:
            continue
        left -= 1


def listed(counts: collections.Counter[str]) -> str:
    """Those above zero."""
    return ", ".join(f"{counts[name]} {name}" for name in sorted(+counts, key=lambda name: (name != "scripts", name)))


def run(args: argparse.Namespace, judges: list[Judge], is_planted: bool) -> int:
    """Prints each failure as it comes, a line for each family and the engines' counters. Returns the exit code."""
    names, start = args.families or list(FAMILIES), time.monotonic()
    tasks = tasks_of(args, names)
    worker = Worker(Solver(args.solver, args.patience), judges, is_planted, args.shrink, args.reports)
    left = collections.Counter(task.family for task in tasks)
    counts: dict[str, collections.Counter[str]] = collections.defaultdict(collections.Counter)
    seconds: dict[str, float] = collections.defaultdict(float)
    failed: dict[tuple[str, str], list[int]] = collections.defaultdict(list)
    answers: collections.Counter[str] = collections.Counter()
    for outcome in in_parallel(worker, tasks, args.jobs) if args.jobs > 1 else worker.outcomes(tasks):
        name = outcome.family
        counts[name].update(outcome.counts)
        answers.update(outcome.answers)
        seconds[name] += outcome.seconds
        for finding in outcome.findings:
            failed[name, finding.kind].append(finding.seed)
            if finding.report:
                print(finding.report, flush=True)
            if finding.report and args.save:
                args.save.mkdir(parents=True, exist_ok=True)
                kind = "-".join(re.findall("[a-z]+", finding.kind)[:2])
                (args.save / f"{kind}-{name}-{finding.seed}.smt2").write_text(finding.report + "\n")
        left[name] -= 1
        if not left[name]:
            print(f"{name}: {listed(counts[name])}; {counts[name]['scripts'] / seconds[name]:.0f} a second", flush=True)
    print(f"in all: {listed(sum(counts.values(), collections.Counter()))}; {time.monotonic() - start:.0f} s")
    for counter in sorted(engines.in_source() | answers.keys()):
        print(f"{answers[counter]:>10} {counter}")
    for (name, kind), seeds in sorted(failed.items()):
        print(f"{len(seeds)} in {name}, as seed {min(seeds)}: {kind}")
    complaints = engines.complaints(answers) if not args.families else []
    complaints += [
        f"no query of {name} was decided" for name in names if not counts[name]["sat"] + counts[name]["unsat"]
    ]
    complaints += (
        ["no query was compared"] if judges and not any(it["scripts compared"] for it in counts.values()) else []
    )
    for complaint in complaints:
        print(complaint)
    return int(bool(complaints) or any(not kind.startswith(DISPUTE) for _, kind in failed))
