"""SMT-LIB terms as nested lists, and their text. Sorts and indexed names stay single strings."""

import functools
import re
from fractions import Fraction

Term = str | list["Term"]
Script = list[Term]

QUERIES = ("check-sat", "check-sat-assuming")
TOKEN = re.compile(r'"(?:[^"]|"")*"|;.*|\(_ [^()]*\)|[()]|[^\s()]+')


def text(term: Term) -> str:
    """SMT-LIB text."""
    if isinstance(term, str):
        return term
    return "(" + " ".join([part if isinstance(part, str) else text(part) for part in term]) + ")"


def parse(source: str) -> Script:
    """The terms that are complete in the text."""
    stack: list[Script] = [[]]
    for token in TOKEN.findall(source):
        if token == "(":
            stack.append([])
        elif token == ")" and len(stack) > 1:
            done = stack.pop()
            stack[-1].append(text(done) if done and done[0] in ("as", "Array") else done)
        elif token[0] != ";":
            stack[-1].append(token)
    return stack[0]


def negated(formula: Term) -> Term:
    """Without a double negation, so that a literal stays one."""
    return formula[1] if formula[0] == "not" else ["not", formula]


def integer(value: int) -> Term:
    """SMT-LIB writes numerals without a sign."""
    return str(value) if value >= 0 else ["-", str(-value)]


def rational(value: Fraction | int) -> Term:
    """A literal of sort Real."""
    top: Term = f"{value.numerator}.0" if value.numerator >= 0 else ["-", f"{-value.numerator}.0"]
    return top if value.denominator == 1 else ["/", top, f"{value.denominator}.0"]


def bit_vector(width: int) -> str:
    """The sort."""
    return f"(_ BitVec {width})"


def width_of(sort: str) -> int:
    """0 for a sort that is no bit-vector."""
    return int(sort[10:-1]) if sort.startswith("(_ BitVec") else 0


def finite_field(prime: int) -> str:
    """The sort."""
    return f"(_ FiniteField {prime})"


def prime_of(sort: str) -> int:
    """0 for a sort that is no field."""
    return int(sort[15:-1]) if sort.startswith("(_ FiniteField") else 0


def is_array(sort: str) -> bool:
    """Of any index and element."""
    return sort.startswith("(Array")


@functools.lru_cache(maxsize=4096)
def array_parts(sort: str) -> tuple[str, str]:
    """The sorts of the index and the element."""
    index, element = map(text, parse(sort[7:-1]))
    return index, element
