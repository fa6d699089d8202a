"""Decides the generator's scripts by trying values."""

import itertools
from fractions import Fraction
from math import prod

from case import questions
from evaluate import Model
from irrational import Undefined
from syntax import QUERIES, Script
from values import Value, domain, size

MOST_ASSIGNMENTS = 512
GRIDS: dict[str, list[Value]] = {"Real": [Fraction(value) for value in (0, 1, -1, 2, "1/3")], "Int": [0, 1, -1, 2, 3]}


def decide(formulas: Script, sorts: dict[str, str], model: Model) -> str:
    """Exhaustive over small sorts. Over numbers it tries a grid, and never answers `unsat`."""
    sizes = [len(GRIDS[sort]) if sort in GRIDS else size(sort) for sort in sorts.values()]
    if prod(sizes) > MOST_ASSIGNMENTS:
        return "unknown"
    try:
        for choice in itertools.product(*(GRIDS.get(sort) or domain(sort) for sort in sorts.values())):
            model.constants = dict(zip(sorts, choice, strict=True))
            if all(map(model.value, formulas)):
                return "sat"
    except Undefined:
        return "unknown"
    return "unknown" if GRIDS.keys() & sorts.values() else "unsat"


def verdicts(script: Script) -> list[str]:
    """One for each query."""
    sorts = {str(command[1]): str(command[2]) for command in script if command[0] == "declare-const"}
    # Any function of the numerator will do, since numbers are only ever found satisfiable here.
    model = Model(functions=dict.fromkeys(["/", "div", "mod"], lambda numerator, _: numerator + 1))
    model.define(script)
    return [
        decide(assertions + assumptions, sorts, model)
        for command, assertions, assumptions in questions(script)
        if command[0] in QUERIES
    ]
