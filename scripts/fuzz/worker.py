"""Generates, runs and judges scripts, and shrinks those that fail."""

import collections
import dataclasses
import gc
import itertools
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import engines
from case import Case
from checks import Failure, Review, review
from families import make
from judges import Judge, compare, leading_verdicts
from process import HANG, Batch, Solver
from shrink import shrink
from syntax import Script, text

STATISTICS: Script = [["get-info", ":all-statistics"]]


@dataclass(frozen=True)
class Task:
    """The scripts of one batch."""

    family: str
    seeds: range


@dataclass
class Finding:
    """A script that failed."""

    seed: int
    kind: str
    # With the shrunk script, for the first few of a kind.
    report: str | None


@dataclass
class Outcome:
    """Of one task."""

    family: str
    counts: collections.Counter[str] = field(default_factory=collections.Counter)
    answers: collections.Counter[str] = field(default_factory=collections.Counter)
    findings: list[Finding] = field(default_factory=list)
    seconds: float = 0


@dataclass
class Worker:
    """One for each job."""

    solver: Solver
    judges: list[Judge]
    is_planted: bool
    shrinking_seconds: float
    reports_of_a_kind: int
    seen: collections.Counter[tuple[str, str]] = field(default_factory=collections.Counter)

    def failures(self, cases: list[Case], outputs: list[str], counts: collections.Counter[str]) -> list[Failure | None]:
        """For each case, the first thing that is wrong."""
        found: list[Failure | None] = []
        reviews: list[Review] = []
        for case, output in zip(cases, outputs, strict=True):
            try:
                reviews.append(review(case, output))
                found.append(None)
            except Failure as failure:
                reviews.append(Review())
                found.append(failure)
        counts.update(verdict for it in reviews for verdict in it.verdicts)
        # The solver checks each model, so its own `sat` convicts a core.
        cores = [(at, core) for at, it in enumerate(reviews) for core in it.cores]
        counts["cores"] += len(cores)
        for (at, core), output in zip(cores, self.solver.outputs([core for _, core in cores]), strict=True):
            if leading_verdicts(output) == ["sat"]:
                found[at] = Failure("satisfiable core", f"this has a model: {' '.join(map(text, core))}")
        if not self.judges:
            return found
        others = compare(self.judges, cases, [it.verdicts for it in reviews], counts)
        return [own or other for own, other in zip(found, others, strict=True)]

    def retried(self, case: Case, script: Script) -> Failure | None:
        """The failure of a part of the case's options and script."""
        options = [command for command in script if command[0] == "set-option"]
        part = dataclasses.replace(case, script=script[len(options) :], is_planted=False)
        return self.failures([part], self.solver.outputs([script]), collections.Counter())[0]

    def report(self, case: Case, failure: Failure, task: Task, seed: int) -> str:
        """A script that runs as it is printed."""
        script = case.options + case.script

        def fails(part: Script) -> bool:
            again = self.retried(case, part)
            return again is not None and again.kind == failure.kind

        if failure.kind != HANG and fails(script):
            script = shrink(script, fails, self.shrinking_seconds)
            failure = self.retried(case, script) or failure
        comments = [f"{failure.kind} ({task.family}, seed {seed})", *failure.detail.strip().splitlines()[:12]]
        return "\n".join([*(f"; {line}" for line in comments), *map(text, script)])

    def outcome(self, task: Task, cases: list[Case], outputs: list[str]) -> Outcome:
        """The last output is the solver's statistics."""
        outcome = Outcome(task.family, answers=engines.counters(outputs[-1]))
        outcome.counts.update(scripts=len(cases), planted=sum(case.is_planted for case in cases))
        for seed, case, failure in zip(
            task.seeds, cases, self.failures(cases, outputs[:-1], outcome.counts), strict=True
        ):
            if failure:
                self.seen[task.family, failure.kind] += 1
                is_news = self.seen[task.family, failure.kind] <= self.reports_of_a_kind
                report = self.report(case, failure, task, seed) if is_news else None
                outcome.findings.append(Finding(seed, failure.kind, report))
        return outcome

    def outcomes(self, tasks: Iterable[Task]) -> Iterator[Outcome]:
        """While the solver runs one batch, the one before is judged and the next is generated."""
        running: tuple[Task, list[Case], Batch] | None = None
        # Batches are many small lists that live long, and scanning them would take much of the time.
        gc.set_threshold(200_000)
        clock = time.monotonic()
        try:
            for task in itertools.chain(tasks, [None]):
                cases = [make(task.family, seed, self.is_planted) for seed in task.seeds] if task else []
                batch = Batch(self.solver, [*(case.options + case.script for case in cases), STATISTICS])
                done = (running[0], running[1], running[2].outputs()) if running else None
                running = (task, cases, batch.start()) if task else None
                if done:
                    outcome = self.outcome(*done)
                    outcome.seconds, clock = time.monotonic() - clock, time.monotonic()
                    yield outcome
        finally:
            if running:
                running[2].stop()
