"""Judges the solver's replies by what the construction of a script tells, and by the fuzzer's evaluator."""

import re
from dataclasses import dataclass, field

from case import Case, questions, unnamed
from evaluate import Model
from process import CRASH, HANG
from syntax import QUERIES, Script, Term, array_parts, is_array, parse, prime_of, text, width_of

VERDICTS = ("sat", "unsat", "unknown")
# The verdict after which a question must be answered.
NEEDS = {"get-model": "sat", "get-value": "sat", "get-unsat-core": "unsat", "get-unsat-assumptions": "unsat"}
# With elementary functions, the manual allows this error.
NO_VALUE = "the value could not be computed"


class Failure(Exception):
    """Two failures of one kind count as the same while a script is shrunk."""

    def __init__(self, kind: str, detail: str = "") -> None:
        self.kind, self.detail = kind, detail


@dataclass
class Review:
    """What is left to others, of replies in which nothing is wrong so far."""

    verdicts: list[str] = field(default_factory=list)
    # Scripts that the replies claim to be unsatisfiable.
    cores: list[Script] = field(default_factory=list)


def gist(message: str) -> str:
    """Without what differs from script to script."""
    message = re.sub(r"^\[.*?\] *|line \d+ column \d+: |'.*?'", "", message.strip())
    return re.sub(r"\d+", "N", message)[:100]


def is_error(reply: Term) -> bool:
    """An empty core is the empty list."""
    return reply[:1] == ["error"]


def check_log(output: str) -> None:
    """The solver logs only faults."""
    if "internal error" in output or "panicked" in output:
        line = next(line for line in output.splitlines() if "internal error" in line or "panicked" in line)
        raise Failure(f"fault: {gist(line)}", output)
    if output.endswith((CRASH, HANG)):
        raise Failure(output.split()[-1], output)


def has_sort(value: Term, sort: str) -> bool:
    """Whether it is spelled as a value of the sort."""
    match value:
        case ["store", array, index, element] if is_array(sort):
            return all(map(has_sort, [array, index, element], [sort, *array_parts(sort)]))
        case [str(head), element] if is_array(sort):
            return head == f"(as const {sort})" and has_sort(element, array_parts(sort)[1])
        case ["lambda", *_]:
            return is_array(sort)
        case ["-", size]:
            return sort in ("Int", "Real") and has_sort(size, sort)
        case ["/", top, bottom]:
            return sort == "Real" and has_sort(top, sort) and has_sort(bottom, sort)
        case ["root-of-with-ordering", *_]:
            return sort == "Real"
    patterns = {"Bool": "true|false", "Int": r"\d+", "Real": r"\d+\.\d+"}
    if prime_of(sort):
        patterns[sort] = rf"#f\d+m{prime_of(sort)}"
    other = f"#b[01]{{{width_of(sort)}}}" if width_of(sort) else rf"\(as @\w+ {re.escape(sort)}\)"
    return re.fullmatch(patterns.get(sort, other), text(value)) is not None


def printed_model(case: Case, reply: Term, formulas: Script) -> Model:
    """The solver checks a model with its own parser and evaluator, and this checks it without them."""
    model = Model()
    if not case.is_elementary:
        model.define(case.script + list(reply))
    for formula in formulas:
        if model.truth(formula) is False:
            raise Failure("wrong model", f"it falsifies {text(formula)}")
    return model


def check_values(case: Case, terms: Term, reply: Term, model: Model) -> None:
    """Each has the sort of its term, and is the term's value in the printed model."""
    if len(reply) != len(terms):
        raise Failure("missing value", text(reply))
    for term, pair in zip(terms, reply, strict=True):
        if not has_sort(pair[1], sort := case.sorts[text(term)]):
            raise Failure("value of another sort", f"{text(pair)} should have sort {sort}")
        if not case.is_elementary and model.truth(["=", term, pair[1]]) is False:
            raise Failure("wrong value", text(pair))


def check_bounds(case: Case, term: Term, reply: Term, assertions: Script) -> None:
    """No bound may exclude the planted point."""
    if not case.model.satisfies(assertions):
        return
    if reply[1] == "contradictory":
        raise Failure("wrong bounds", "the assertions have a model")
    for side, relation in (reply[1], ">="), (reply[2], "<="):
        for bound in side[1:]:
            if case.model.truth([relation, term, bound]) is False:
                raise Failure("wrong bounds", f"a model falsifies ({relation} {text(term)} {text(bound)})")


def check_verdict(case: Case, verdict: str, formulas: Script, is_first: bool) -> None:
    """The model is consulted only after `unsat`, which keeps the common case cheap."""
    if verdict == "unsat" and case.model.satisfies(formulas):
        raise Failure("wrong unsat", "the answer is sat")
    if verdict == "unsat" and is_first and case.is_planted:
        raise Failure("the fuzzer's model does not satisfy its planted script")
    if verdict == "sat" and case.is_contradictory(formulas):
        raise Failure("wrong sat", "the answer is unsat")


def core_script(case: Case, assertions: Script, names: Term, assumptions: Script) -> Script:
    """SMT-LIB promises that the core, the unnamed assertions and the unsat assumptions have no model together."""
    known = {text(formula[3]) for formula in assertions if formula[0] == "!"}
    if not known.issuperset(map(text, names)):
        raise Failure("unknown name in a core", text(names))
    kept = [unnamed(formula) for formula in assertions if formula[0] != "!" or formula[3] in list(names)] + assumptions
    if case.model.satisfies(kept):
        raise Failure("satisfiable core", f"{text(names)} with the assumptions {text(assumptions)}")
    declarations = [command for command in case.script if text(command[0]).startswith(("declare", "define"))]
    return [*declarations, *(["assert", formula] for formula in kept), ["check-sat"]]


def review(case: Case, output: str) -> Review:
    """Raises a `Failure` at the first thing that is wrong."""
    check_log(output)
    found, replies, asked = Review(), parse(output), list(questions(case.script))
    if len(replies) != len(asked):
        errors = [reply for reply in replies if is_error(reply) and "the last query" not in text(reply)]
        raise Failure(f"error: {gist(text(errors[0]))}" if errors else "stray output", output)
    verdict, model, core = "", Model(), None
    for (command, assertions, assumptions), reply in zip(asked, replies, strict=True):
        name = text(command[0])
        if NEEDS.get(name, verdict) != verdict:
            continue
        if is_error(reply) or name in QUERIES and reply not in VERDICTS:
            if name == "get-value" and case.is_elementary and NO_VALUE in text(reply):
                continue
            raise Failure(f"error: {gist(text(reply))}", f"in reply to {text(command)}")
        if name in QUERIES:
            verdict, model, core = text(reply), Model(), None
            check_verdict(case, verdict, assertions + assumptions, not found.verdicts)
            found.verdicts.append(verdict)
        elif name == "get-model":
            model = printed_model(case, reply, assertions + assumptions)
        elif name == "get-value":
            check_values(case, command[1], reply, model)
        elif name == "get-bounds":
            check_bounds(case, command[1], reply, assertions)
        elif name == "get-unsat-core":
            core = reply
            found.cores.append(core_script(case, assertions, core, assumptions))
        elif name == "get-unsat-assumptions" and core is not None:
            found.cores[-1] = core_script(case, assertions, core, list(reply))
    return found
