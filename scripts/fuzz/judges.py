"""Compares verdicts with those of brute force, of the solver's other engines, and of peers."""

import collections
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import brute_force
from case import Case, questions
from checks import VERDICTS, Failure
from evaluate import Model
from process import Solver
from syntax import QUERIES, Script, parse

OTHER_ENGINES: Script = [
    ["set-option", ":bv-engine", "bitblast"],
    ["set-option", ":nra-engine", "nlsat"],
    ["set-option", ":cell-approx", "off"],
]
DISPUTE = "dispute"


@dataclass
class Judge:
    """Anything that gives verdicts."""

    name: str
    # For each script, those before the first reply that is none.
    verdicts: Callable[[list[Script]], list[list[str]]]
    # Peers have faults of their own, so they can be outvoted.
    is_peer: bool = False
    # Whether its own model of the script's query with this number falsifies an assertion.
    has_false_model: Callable[[Script, int], bool] = lambda *_: False

    @property
    def may_judge_alone(self) -> bool:
        """Yices 2.6.5 is wrong on some wide additions."""
        return not self.name.startswith("yices")


def leading_verdicts(output: str) -> list[str]:
    """After an error, a solver answers about other assertions than ours."""
    replies = [*parse(output), ""]
    return [str(reply) for reply in replies[: next(at for at, it in enumerate(replies) if it not in VERDICTS)]]


def by_brute_force() -> Judge:
    """Where there are few values."""
    return Judge("brute force", lambda scripts: list(map(brute_force.verdicts, scripts)))


def by_other_engines(solver: Solver) -> Judge:
    """The solver again, with its complete engines alone."""
    return Judge(
        "other engines",
        lambda scripts: list(map(leading_verdicts, solver.outputs([OTHER_ENGINES + script for script in scripts]))),
    )


def by_peer(peer: Solver) -> Judge:
    """Another solver. Yices takes no script without a logic."""
    if peer.name.startswith("yices") and not peer.prelude:
        peer = replace(peer, prelude="(set-logic ALL)")
    return Judge(
        peer.name,
        lambda scripts: list(map(leading_verdicts, peer.outputs(scripts))),
        is_peer=True,
        has_false_model=lambda script, query: prints_false_model(peer, script, query),
    )


def prints_false_model(peer: Solver, script: Script, query: int) -> bool:
    """By the fuzzer's evaluator. A model that it cannot read counts as right."""
    end = [at for at, command in enumerate(script) if command[0] in QUERIES][query] + 1
    *_, (_, assertions, assumptions) = questions(script[:end])
    match parse(peer.outputs([[*script[:end], ["get-model"]]])[0]):
        case [*_, "sat", list(definitions)]:
            model = Model()
            model.define(script[:end] + definitions)
            return any(model.truth(formula) is False for formula in assertions + assumptions)
    return False


@dataclass
class Vote:
    """On one of our verdicts."""

    ours: str
    allies: list[Judge] = field(default_factory=list)
    opponents: list[Judge] = field(default_factory=list)
    # The opponents that said `sat` with a false model.
    refuted: list[Judge] = field(default_factory=list)

    def is_settled(self) -> bool:
        """Whether a further peer has nothing to add."""
        is_confirmed = any(judge.is_peer and judge.may_judge_alone for judge in self.allies)
        return self.ours == "unknown" or is_confirmed and not self.opponents

    def failure(self) -> Failure | None:
        """A dispute is shown, but does not fail the run."""
        if not self.opponents:
            return None
        peers = [judge for judge in self.allies if judge.is_peer]
        is_upheld = any(judge.may_judge_alone for judge in peers) and len(peers) >= len(self.opponents)
        is_excused = is_upheld or not any(it.may_judge_alone and it not in self.refuted for it in self.opponents)
        kind = DISPUTE if is_excused and all(judge.is_peer for judge in self.opponents) else "disagreement"
        allies, opponents = ([judge.name for judge in side] for side in (self.allies, self.opponents))
        detail = f"{self.ours} by {', '.join(['the solver', *allies])}; the opposite by {', '.join(opponents)}"
        detail += "".join(f"; the model of {judge.name} falsifies an assertion" for judge in self.refuted)
        return Failure(f"{kind} with {', '.join(opponents)}", detail)


def is_for_peers(case: Case) -> bool:
    """Peers lack the elementary functions, and are slow to confirm what is unsatisfiable by construction."""
    return not (case.is_elementary or case.contradictions)


def compare(
    judges: list[Judge], cases: list[Case], ours: list[list[str]], counts: collections.Counter[str]
) -> list[Failure | None]:
    """A peer sees only the scripts that those before it have not confirmed. Counts the queries compared."""
    votes = [list(map(Vote, verdicts)) for verdicts in ours]
    for judge in judges:
        places = [at for at, row in enumerate(votes) if row]
        if judge.is_peer:
            places = [at for at in places if is_for_peers(cases[at]) and not all(map(Vote.is_settled, votes[at]))]
        for at, theirs in zip(places, judge.verdicts([cases[at].script for at in places]), strict=True):
            counts[f"rejected by {judge.name}"] += len(theirs) < len(votes[at])
            for query, (vote, verdict) in enumerate(zip(votes[at], theirs, strict=False)):
                if "unknown" not in (vote.ours, verdict):
                    (vote.allies if verdict == vote.ours else vote.opponents).append(judge)
                    counts[f"compared with {judge.name}"] += 1
                if (vote.ours, verdict) == ("unsat", "sat") and judge.has_false_model(cases[at].script, query):
                    vote.refuted.append(judge)
    counts["scripts compared"] += sum(any(vote.allies or vote.opponents for vote in row) for row in votes)
    failures = [[failure for vote in row if (failure := vote.failure())] for row in votes]
    return [min(row, key=lambda failure: failure.kind.startswith(DISPUTE), default=None) for row in failures]
