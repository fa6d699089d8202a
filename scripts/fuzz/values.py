"""The values of each sort. Booleans, integers and rationals are Python's own."""

import collections
import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from irrational import Undefined, spelled
from syntax import Term, array_parts, integer, is_array, prime_of, rational, width_of

Value = Any
# A sort with more values than this never has half of them stored in one array.
MANY = 1 << 16


class Word(NamedTuple):
    """A bit-vector."""

    bits: int
    width: int


class Residue(NamedTuple):
    """An element of a prime field."""

    value: int
    prime: int


class Element(NamedTuple):
    """A value of an uninterpreted sort, which is taken to be infinite."""

    name: str


def word(number: int, width: int) -> Word:
    """The low bits of the number."""
    return Word(number & (1 << width) - 1, width)


def residue(number: int, prime: int) -> Residue:
    """The number modulo the prime."""
    return Residue(number % prime, prime)


@dataclass(frozen=True)
class Array:
    """The default is the most common element, so that equal arrays have equal fields."""

    sort: str
    default: Value
    entries: frozenset[tuple[Value, Value]] = frozenset()

    def read(self, index: Value) -> Value:
        """As `select`."""
        return dict(self.entries).get(index, self.default)

    def stored(self, index: Value, element: Value) -> "Array":
        """As `store`."""
        table, default = dict(self.entries) | {index: element}, self.default
        index_sort = array_parts(self.sort)[0]
        if 2 * len(table) >= size(index_sort):
            table = {key: table.get(key, default) for key in domain(index_sort)}
            default = collections.Counter(table.values()).most_common(1)[0][0]
        return Array(self.sort, default, frozenset(entry for entry in table.items() if entry[1] != default))


@dataclass(eq=False)
class Lambda:
    """An array that can be read, but not compared."""

    read: Callable[[Value], Value]

    def stored(self, index: Value, element: Value) -> "Lambda":
        """As `store`."""
        return Lambda(lambda key: element if key == index else self.read(key))

    def __eq__(self, other: object) -> bool:
        raise Undefined

    def __hash__(self) -> int:
        raise Undefined


@functools.lru_cache(maxsize=4096)
def size(sort: str) -> int:
    """The number of values, up to `MANY`."""
    if is_array(sort):
        index, element = map(size, array_parts(sort))
        return min(MANY, math.prod([element] * min(index, 16)))
    if prime_of(sort):
        return min(MANY, prime_of(sort))
    return 2 if sort == "Bool" else 1 << min(width_of(sort) or 16, 16)


def domain(sort: str) -> list[Value]:
    """All values of a small sort."""
    if prime := prime_of(sort):
        return [Residue(value, prime) for value in range(prime)]
    if not is_array(sort):
        return [False, True] if sort == "Bool" else [Word(bits, width_of(sort)) for bits in range(size(sort))]
    indices, elements = map(domain, array_parts(sort))
    arrays = []
    for row in itertools.product(elements, repeat=len(indices)):
        array = Array(sort, row[0])
        for index, element in zip(indices, row, strict=True):
            array = array.stored(index, element)
        arrays.append(array)
    return arrays


def literal(value: Value, sort: str) -> Term:
    """A term without constants that has the value. An uninterpreted sort has none."""
    if sort == "Int":
        return integer(value)
    if sort == "Real":
        return rational(value) if isinstance(value, Fraction | int) else spelled(value)
    if sort == "Bool":
        return "true" if value else "false"
    if isinstance(value, Word):
        return f"(_ bv{value.bits} {value.width})"
    if isinstance(value, Residue):
        return f"#f{value.value}m{value.prime}"
    if not isinstance(value, Array):
        raise Undefined
    index, element = array_parts(sort)
    term: Term = [f"(as const {sort})", literal(value.default, element)]
    # The order of a set varies from run to run.
    for entry in sorted(([literal(key, index), literal(it, element)] for key, it in value.entries), key=str):
        term = ["store", term, *entry]
    return term
