"""Makes a failing script small."""

import time
from collections.abc import Callable, Iterator

from syntax import Script, Term

BINDERS = ("let", "lambda", "forall", "exists")


def smaller(term: Term) -> Iterator[Term]:
    """The term with one part dropped or replaced by an argument. The solver rejects those that are ill-sorted."""
    if isinstance(term, str):
        return
    places = [2] if term[0] in BINDERS else [1] if term[0] == "!" else range(1, len(term))
    yield from (term[index] for index in places)
    if term[0] in ("and", "or", "+", "*") and len(term) > 3:
        yield from (term[:index] + term[index + 1 :] for index in places)
    for index in places:
        yield from ([*term[:index], simpler, *term[index + 1 :]] for simpler in smaller(term[index]))


def simpler_commands(command: Term) -> Iterator[Term]:
    """The terms of `get-value` stay whole, since their sorts are on record."""
    match command:
        case ["assert" | "get-bounds" as name, term, *attributes]:
            yield from ([name, simpler, *attributes] for simpler in smaller(term))
        case ["get-value" | "check-sat-assuming", list(terms)] if len(terms) > 1:
            yield from ([command[0], terms[:index] + terms[index + 1 :]] for index in range(len(terms)))


def shrink(script: Script, fails: Callable[[Script], bool], seconds: float) -> Script:
    """Drops commands and parts of them for as long as the failure stays and the time lasts."""
    deadline = time.monotonic() + seconds

    def still_fails(candidate: Script) -> bool:
        return time.monotonic() < deadline and fails(candidate)

    before: Script = []
    while script != before:
        before = script
        for index in reversed(range(len(script))):
            if still_fails(rest := script[:index] + script[index + 1 :]):
                script = rest
        for index in range(len(script)):
            while True:
                options = ([*script[:index], it, *script[index + 1 :]] for it in simpler_commands(script[index]))
                if (found := next(filter(still_fails, options), None)) is None:
                    break
                script = found
    return script
