"""Decides the generator's scripts by trying values, with the operators as SMT-LIB defines them."""

import itertools
from collections.abc import Callable, Iterable
from fractions import Fraction
from math import prod
from typing import Any

from generate import Script, Term

MOST_ASSIGNMENTS = 512
REALS = [Fraction(value) for value in (0, 1, -1, 2, "1/3")]

Values = dict[str, Any]
# A term as a function of the constants, and its width if it is a bit-vector.
Compiled = tuple[Callable[[Values], Any], int]


def signed(value: int, width: int) -> int:
    """The two's-complement reading."""
    return value - (value >> width - 1 << width)


def signed_quotient(a: int, b: int, width: int) -> int:
    """The unsigned quotient of the magnitudes, negated if the signs differ."""
    a, b = signed(a, width), signed(b, width)
    return (abs(a) // abs(b) if b else -1) * (-1 if (a < 0) != (b < 0) else 1)


WORDS: dict[str, Callable[[int, int, int], int]] = {
    "bvadd": lambda a, b, w: a + b,
    "bvsub": lambda a, b, w: a - b,
    "bvmul": lambda a, b, w: a * b,
    "bvand": lambda a, b, w: a & b,
    "bvor": lambda a, b, w: a | b,
    "bvxor": lambda a, b, w: a ^ b,
    "bvudiv": lambda a, b, w: a // b if b else -1,
    "bvurem": lambda a, b, w: a % b if b else a,
    "bvsdiv": signed_quotient,
    "bvsrem": lambda a, b, w: a - b * signed_quotient(a, b, w),
    "bvsmod": lambda a, b, w: signed(a, w) % signed(b, w) if b else a,
    "bvshl": lambda a, b, w: a << min(b, w),
    "bvlshr": lambda a, b, w: a >> min(b, w),
    "bvashr": lambda a, b, w: signed(a, w) >> min(b, w),
}
OTHERS: dict[str, Callable[[Any, Any, int], Any]] = {
    "=": lambda a, b, w: a == b,
    "distinct": lambda a, b, w: a != b,
    "xor": lambda a, b, w: a != b,
    "and": lambda a, b, w: a and b,
    "or": lambda a, b, w: a or b,
    "=>": lambda a, b, w: b or not a,
    **dict.fromkeys(["<", "bvult"], lambda a, b, w: a < b),
    **dict.fromkeys(["<=", "bvule"], lambda a, b, w: a <= b),
    **dict.fromkeys([">", "bvugt"], lambda a, b, w: a > b),
    ">=": lambda a, b, w: a >= b,
    "bvslt": lambda a, b, w: signed(a, w) < signed(b, w),
    "bvsle": lambda a, b, w: signed(a, w) <= signed(b, w),
    "bvsge": lambda a, b, w: signed(a, w) >= signed(b, w),
    "bvuaddo": lambda a, b, w: a + b >= 1 << w,
    "bvumulo": lambda a, b, w: a * b >= 1 << w,
    "+": lambda a, b, w: a + b,
    "-": lambda a, b, w: a - b,
    "*": lambda a, b, w: a * b,
    # Any function of the numerator will do, since reals are only ever found satisfiable here.
    "/": lambda a, b, w: a / b if b else a + 1,
}


def leaf(name: str, widths: dict[str, int]) -> Compiled:
    """A constant or a literal."""
    if name in widths:
        return lambda values: values[name], widths[name]
    if name.startswith("(_ bv"):
        word, width = map(int, name[5:-1].split())
        return lambda _: word, width
    number = Fraction(name)
    return lambda _: number, 0


def unary(head: str, a: Callable[[Values], Any], width: int) -> Compiled:
    """An operator with one argument."""
    mask = (1 << width) - 1
    match head.strip("(_ )").split():
        case ["not"]:
            return lambda v: not a(v), 0
        case ["-"]:
            return lambda v: -a(v), 0
        case ["bvnot"]:
            return lambda v: ~a(v) & mask, width
        case ["bvneg"]:
            return lambda v: -a(v) & mask, width
        case ["zero_extend", extra]:
            return a, width + int(extra)
        case ["sign_extend", extra]:
            return lambda v: signed(a(v), width) % (1 << width + int(extra)), width + int(extra)
        case ["extract", high, low]:
            return lambda v: a(v) % (2 << int(high)) >> int(low), int(high) - int(low) + 1
    raise ValueError(head)


def compiled(term: Term, widths: dict[str, int]) -> Compiled:
    """Raises `ValueError` on what it does not know."""
    if isinstance(term, str):
        return leaf(term, widths)
    match term[0], [compiled(part, widths) for part in term[1:]]:
        case str(head), [(a, width)]:
            return unary(head, a, width)
        case "ite", [(condition, 0), (a, width), (b, other)] if width == other:
            return lambda v: a(v) if condition(v) else b(v), width
        case "concat", [(a, width), (b, other)]:
            return lambda v: a(v) << other | b(v), width + other
        case str(head), [(a, width), (b, other)] if width == other and head in WORDS:
            word, mask = WORDS[head], (1 << width) - 1
            return lambda v: word(a(v), b(v), width) & mask, width
        case str(head), [(a, width), (b, other)] if width == other and head in OTHERS:
            operator = OTHERS[head]
            return lambda v: operator(a(v), b(v), width), 0
    raise ValueError(term[0])


def decide(formulas: Iterable[Term], sorts: dict[str, str]) -> str:
    """Exhaustive over few bits. Over the reals it tries a grid, and never answers `unsat`."""
    widths = {name: int(sort[10:-1]) if sort.startswith("(_") else 0 for name, sort in sorts.items()}
    if not all(widths[name] in range(1, 10) or sort in ("Bool", "Real") for name, sort in sorts.items()):
        return "unknown"
    domains = [REALS if sort == "Real" else range(1 << max(widths[name], 1)) for name, sort in sorts.items()]
    if prod(map(len, domains)) > MOST_ASSIGNMENTS:
        return "unknown"
    try:
        tests = [compiled(formula, widths)[0] for formula in formulas]
    except (ValueError, IndexError):
        return "unknown"
    for choice in itertools.product(*domains):
        values = dict(zip(sorts, choice, strict=True))
        if all(test(values) for test in tests):
            return "sat"
    return "unknown" if "Real" in sorts.values() else "unsat"


def verdicts(script: Script) -> list[str]:
    """One for each query."""
    sorts: dict[str, str] = {}
    scopes: list[list[Term]] = [[]]
    found = []
    for command in script:
        match command:
            case ["declare-const", str(name), str(sort)]:
                sorts[name] = sort
            case ["assert", formula]:
                scopes[-1].append(formula)
            case ["push", _]:
                scopes.append([])
            case ["pop", _] if len(scopes) > 1:
                scopes.pop()
            case ["check-sat" | "check-sat-assuming", *assumed]:
                found.append(decide(itertools.chain(*scopes, *assumed), sorts))
    return found
