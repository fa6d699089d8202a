"""Clauses of equations over uninterpreted sorts and functions, which only congruence closure sees."""

import itertools
from collections.abc import Callable
from fractions import Fraction

from fit import as_true, clauses, defined, tight_literal
from generate import Generator
from syntax import Script, Term, negated, width_of
from values import Element, Value, word


def diamonds(generator: Generator, names: list[str]) -> Script:
    """A chain whose links are equal by one of two ways, and often its two ends apart.

    A refutation of one choice of ways says little about the next, so the solver learns shortcuts.
    """
    rng, constants = generator.random, generator.model.constants
    found: Script = []
    start = last = rng.choice(names)
    for _ in range(rng.randint(2, 5)):
        value = constants[last]
        left, right = generator.add_constant("U", value), generator.add_constant("U", generator.value("U"))
        end = generator.add_constant("U", value if rng.random() < 0.8 else generator.value("U"))
        ways: Script = [["and", ["=", last, middle], ["=", middle, end]] for middle in (left, right)]
        if constants[end] != value:
            ways.append(as_true(generator, ["=", *rng.sample(names, 2)]))
        rng.shuffle(ways)
        found.append(["or", *ways])
        last = end
    return [*found, as_true(generator, ["=", start, last])]


def choices(generator: Generator, literals: Script, count: int) -> Script:
    """Clauses that offer a true equation and a false one. Each wrong choice merges classes that must stay apart."""
    rng = generator.random
    true, false = [it for it in literals if it[0] == "="], [it[1] for it in literals if it[0] == "not"]
    if not (true and false):
        return []
    return [["or", *pair] for pair in zip(rng.choices(true, k=count), rng.choices(false, k=count), strict=True)]


def equations(generator: Generator) -> tuple[Script, Script]:
    """True formulas, and the true literals that they are made of."""
    rng, model = generator.random, generator.model
    names = [generator.add_constant("U", generator.value("U")) for _ in range(rng.randint(4, 7))]
    found = diamonds(generator, names) if rng.random() < 0.1 else []
    # Functions with many values give many disequations.
    generator.element_count *= rng.choice([1, 10, 10])
    arities = rng.choices([1, 2, 3, 3], k=rng.randint(1, 2))
    functions = [(generator.add_function(["U"] * n, "U" if rng.random() < 0.85 else "Bool"), n) for n in arities]
    terms: Script = list(names)
    for head, arity in rng.choices(functions, k=rng.randint(3, 10)):
        left: Term = [head, *rng.choices(terms, k=arity)]
        right: Term = [head, *rng.choices(terms, k=arity)]
        # Most equations between applications are left out, since only their negations make conflicts.
        if (value := model.value(left)) != model.value(right):
            found.append(negated(["=", left, right]))
        elif rng.random() < 0.2:
            found.append(["=", left, right])
        if rng.random() < 0.08 and not isinstance(value, bool):
            terms += [left, right]
    pairs = list(itertools.combinations([(term, model.value(term)) for term in terms], 2))
    literals: Script = [
        ["=", a, b] if this == that else ["not", ["=", a, b]]
        for (a, this), (b, that) in rng.sample(pairs, min(len(pairs), rng.randint(6, 16)))
    ]
    found += choices(generator, literals, rng.choice([0, 6, 10, 14]))
    found += clauses(rng, literals, rng.choice([2, 2, 5, 16]), [2, 2, 2, 3])
    rng.shuffle(found)
    return found, literals


def crowd(generator: Generator) -> tuple[Script, Callable[[], Term]]:
    """True formulas around a long `distinct`, in which at most one pair is equal, and a source of more."""
    rng, sort = generator.random, generator.sorts[0]

    def value(number: int) -> Value:
        if width_of(sort):
            return word(number, width_of(sort))
        return Element(str(number)) if sort == "U" else number if sort == "Int" else Fraction(number, 2)

    numbers = rng.sample(range(40), rng.randint(33, 36))
    numbers[-1] = rng.choice([numbers[-1], rng.choice(numbers)])
    generator.populate()
    names: Script = [generator.add_constant(sort, value(number)) for number in numbers]
    # The other formulas speak of a few, so that they meet.
    generator.leaves[sort] = generator.leaves[sort][-5:]

    def more() -> Term:
        if rng.random() < 0.2:
            return as_true(generator, ["distinct", *rng.sample(names, rng.randint(33, len(names)))])
        return defined(lambda: tight_literal(generator, 1))

    return [as_true(generator, ["distinct", *names]), *(more() for _ in range(rng.randint(1, 4)))], more
