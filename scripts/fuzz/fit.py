"""Formulas that are true in the generator's model, and only just."""

import math
import random
from collections.abc import Callable
from fractions import Fraction
from typing import TypeVar

from generate import NUMBERS, TINY, Generator
from irrational import Irrational, Undefined, digits, parts_of
from syntax import Script, Term, negated, prime_of, rational, width_of
from values import Value, literal, residue, word

T = TypeVar("T")
MOST_TRIES = 200
NUDGES: dict[str, list[Value]] = {"Int": [0, 0, 0, 1, -1], "Real": [0, 0, 0, 0, 0, 0, TINY, -TINY, Fraction(1, 3), -1]}


def defined(make: Callable[[], T]) -> T:
    """Tries again while the evaluator cannot tell a value."""
    for _ in range(MOST_TRIES):
        try:
            return make()
        except Undefined:
            continue
    raise Undefined


def as_true(generator: Generator, formula: Term) -> Term:
    """The formula or its negation."""
    return formula if generator.model.value(formula) else negated(formula)


def descending(generator: Generator, left: Term, right: Term) -> Script:
    """The two numbers, the greater first."""
    return [left, right] if generator.model.value([">=", left, right]) else [right, left]


def offset(generator: Generator, sort: str, gap: Value) -> Term:
    """A literal at or beside a number."""
    rng = generator.random
    if isinstance(gap, Irrational) and ("elementary" not in generator.features or rng.random() < 0.5):
        return rational(Fraction(round(digits(gap), rng.choice([1, 3, 6, 12]))))
    return literal(gap + rng.choice(NUDGES[sort]), sort)


def neighbour(generator: Generator, term: Term, sort: str, depth: int) -> Term:
    """Another term whose value is the same or close."""
    rng, model = generator.random, generator.model
    value, other = model.value(term), generator.term(sort, depth)
    if model.value(other) == value:
        return other
    if sort in NUMBERS:
        if rng.random() < 0.3:
            return offset(generator, sort, value)
        return ["+", other, offset(generator, sort, value - model.value(other))]
    if width := width_of(sort):
        wanted = value.bits + rng.choice([0, 0, 0, 0, 1, -1])
        if rng.random() < 0.3:
            return literal(word(wanted, width), sort)
        return ["bvadd", other, literal(word(wanted - model.value(other).bits, width), sort)]
    if prime := prime_of(sort):
        return ["ff.add", other, literal(residue(value.value - model.value(other).value, prime), sort)]
    twins = [name for name in generator.leaves[sort] if model.value(name) == value and name != term]
    if twins or rng.random() < 0.4:
        return rng.choice(twins or [other])
    return generator.add_constant(sort, value)


def tight_literal(generator: Generator, depth: int) -> Term:
    """A true literal whose sides are equal or close."""
    rng = generator.random
    if rng.random() < 0.15:
        return as_true(
            generator, generator.term("Bool", min(depth, 1) if "quantifiers" in generator.features else depth)
        )
    sort = rng.choice(generator.sorts)
    left = generator.term(sort, depth)
    sides = [left, neighbour(generator, left, sort, depth - 1)]
    return as_true(generator, [generator.relation(sort), *(sides if rng.random() < 0.5 else sides[::-1])])


def anchors(generator: Generator) -> Script:
    """Holds some numeric constants at or near their values, so that few other models are left."""
    rng = generator.random
    found: Script = []
    share = rng.choice([0, 0, 0.5, 1])
    for sort in NUMBERS:
        for name in generator.leaves.get(sort, []):
            value = generator.model.value(name)
            if (
                isinstance(value, Irrational)
                and len(parts_of(value)) == 1
                and not isinstance(value * value, Irrational)
            ):
                found.append(["=", ["*", name, name], literal(value * value, sort)])
            elif rng.random() < share:
                ends = [literal(math.floor(value) + step, sort) for step in (-rng.randint(0, 2), rng.randint(1, 2))]
                sides: Script = [["<=", ends[0], name], ["<", name, ends[1]]]
                found += rng.sample(sides, rng.choice([1, 2, 2]))
    return found


def clauses(rng: random.Random, literals: Script, count: int, lengths: list[int]) -> Script:
    """Clauses over true literals, in each of which one keeps its sign. So most choices lead to a conflict."""
    opposites, size, chance = list(map(negated, literals)), len(literals), rng.random
    found: Script = []
    for length in rng.choices(lengths, k=count):
        clause = rng.choices(opposites, k=length)
        clause[int(chance() * length)] = literals[int(chance() * size)]
        found.append(["or", *clause] if length > 1 else clause[0])
    return found


def structured(generator: Generator, literals: Script) -> Script:
    """True formulas over true literals: the literals themselves, clauses, or other connectives."""
    rng = generator.random
    kind = rng.randrange(4)
    if kind < 2:
        return literals
    found = clauses(rng, literals, rng.randint(1, 3) * len(literals), [1, 2, 2, 3])
    for _ in range(len(literals) if kind == 3 else 0):
        a, b, c = rng.choices(literals, k=3)
        shapes: Script = [["=", a, b], ["xor", a, negated(b)], ["=>", a, b], ["ite", negated(a), negated(c), b]]
        found.append(rng.choice(shapes))
    return found
