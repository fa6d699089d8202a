"""Quantified formulas whose truth in the generator's model follows from how they are built."""

import itertools
import math
from collections.abc import Callable
from fractions import Fraction

from evaluate import Bindings
from fit import defined, descending, neighbour, tight_literal
from generate import NUMBER_RELATIONS, Generator
from irrational import Real, sqrt
from syntax import Script, Term, negated, rational, text

CONNECTIVES = ["and", "or", "or", "=>"]


def stated(generator: Generator, quantifier: str, pairs: Script, body: Term, truth: bool) -> Term:
    """Tells the model the truth of the formula, or of its dual. Returns a true literal."""
    if generator.random.random() < 0.3:
        quantifier, body, truth = "exists" if quantifier == "forall" else "forall", negated(body), not truth
    formula: Term = [quantifier, pairs, body]
    generator.model.facts[text(formula)] = truth
    return formula if truth else negated(formula)


def witnessed(generator: Generator) -> Term:
    """An `exists` over any sorts, fitted to a witness."""
    rng, constants = generator.random, generator.model.constants
    sorts = rng.choices(generator.sorts, k=rng.randint(1, 2))
    with generator.binding(sorts) as pairs:
        constants |= {text(pair[0]): generator.value(sort) for pair, sort in zip(pairs, sorts, strict=True)}
        body: Term = ["and", *(tight_literal(generator, rng.randint(1, 2)) for _ in range(rng.randint(2, 3)))]
    return stated(generator, "exists", pairs, body, True)


def squares(generator: Generator) -> Term:
    """A `forall` that holds because p*p + q*q >= 2*p*q, whatever the terms are."""
    rng = generator.random
    term = generator.term("Real", 1)
    slack: Term = ["-", *descending(generator, term, neighbour(generator, term, "Real", 0))]
    with generator.binding(["Real"] * rng.randint(1, 2)) as pairs:
        p, q = (polynomial(generator, rng.randint(1, 3)) for _ in range(2))
    body: Term = [">=", ["+", ["*", p, p], ["*", q, q], slack], ["*", "2.0", p, q]]
    return stated(generator, "forall", pairs, body, True)


def majorant(generator: Generator) -> Term:
    """A `forall` of high degree: on the unit box, a product with a constant weight is at most that weight's size."""
    rng = generator.random
    weights = rng.choices(generator.leaves["Real"], k=len(generator.leaves["Real"]) + 1)
    with generator.binding(["Real"] * rng.randint(1, 2)) as pairs:
        names: Script = [pair[0] for pair in pairs]
    total: Term = ["+", *(["*", weight, *rng.choices(names, k=rng.randint(1, 5))] for weight in weights)]
    bound = math.floor(sum(abs(generator.model.value(weight)) for weight in weights)) + 1
    box: Term = ["and", *(["<=", rational(-1), name, "1.0"] for name in names)]
    return stated(generator, "forall", pairs, ["=>", box, ["<", total, rational(bound)]], True)


def polynomial(generator: Generator, length: int) -> Term:
    """A sum of products of leaves."""
    products = (["*", generator.leaf("Real"), generator.leaf("Real")] for _ in range(length))
    return ["+", generator.leaf("Real"), *products]


def samples(roots: list[Real]) -> list[Real]:
    """The roots, and a point in each interval that they leave."""
    roots = sorted(roots)
    between = [(low + high) * Fraction(1, 2) for low, high in itertools.pairwise(roots)]
    return [roots[0] - 1, *roots, *between, roots[-1] + 1]


def sign_condition(generator: Generator, variable: Term, roots: Script) -> Term:
    """Comparisons whose truth changes only where the variable meets one of the roots."""
    rng = generator.random

    def atom() -> Term:
        a, b = rng.choices(roots, k=2)
        expanded: Script = [["+", ["*", variable, variable], ["*", a, b]], ["*", ["+", a, b], variable]]
        factors: Script = [["-", variable, root] for root in rng.choices(roots, k=rng.randint(2, 3))]
        shapes: list[Script] = [[variable, a], [variable, a], expanded, [["*", *factors], "0.0"]]
        return [rng.choice(NUMBER_RELATIONS), *rng.choice(shapes[:1] if generator.is_linear else shapes)]

    return [
        rng.choice(CONNECTIVES),
        atom(),
        [rng.choice(CONNECTIVES), atom(), atom()] if rng.random() < 0.5 else atom(),
    ]


def close_terms(generator: Generator) -> Script:
    """Roots that coincide, or nearly, so that a small move of the model changes their order."""
    first = generator.term("Real", generator.random.randint(0, 1))
    return [first, neighbour(generator, first, "Real", 0), generator.leaf("Real")]


def by_samples(generator: Generator) -> Term:
    """One quantifier or two. The roots of the body are known, so finitely many points decide it."""
    rng, model = generator.random, generator.model
    roots = close_terms(generator)
    shift, inner_root = generator.leaf("Real"), generator.leaf("Real")
    with generator.binding(["Real", "Real"]) as pairs:
        y, z = (text(pair[0]) for pair in pairs)
    body, points = sign_condition(generator, y, roots), [model.value(root) for root in roots]
    if not generator.is_linear and rng.random() < 0.3:
        square = Fraction(rng.choice(["2", "3", "1/2", "3/4", "4"]))
        body = [rng.choice(CONNECTIVES), [rng.choice(NUMBER_RELATIONS), ["*", y, y], rational(square)], body]
        points += [sqrt(square), -sqrt(square)]
    outer, inner = rng.choices(["forall", "exists"], k=2)

    def decided(quantifier: str, name: str, roots: list[Real], holds: Callable[[Bindings], bool]) -> bool:
        return (all if quantifier == "forall" else any)(holds({name: point}) for point in samples(roots))

    if rng.random() < 0.6:
        return stated(generator, outer, pairs[:1], body, decided(outer, y, points, lambda at: model.value(body, at)))
    inner_roots: Script = [["+", y, shift], inner_root]
    matrix: Term = [rng.choice(CONNECTIVES), body, sign_condition(generator, z, inner_roots)]

    def holds_at(at: Bindings) -> bool:
        values = [model.value(root, at) for root in inner_roots]
        return decided(inner, z, values, lambda more: model.value(matrix, {**at, **more}))

    # The inner roots change their order at one more point.
    points.append(model.value(["-", inner_root, shift]))
    return stated(generator, outer, pairs[:1], [inner, pairs[1:], matrix], decided(outer, y, points, holds_at))


def true_literal(generator: Generator) -> Term:
    """A quantified formula, or its negation."""
    shapes = [by_samples, by_samples, by_samples, witnessed, *([] if generator.is_linear else [squares, majorant])]
    return generator.random.choice(shapes)(generator)


def of_high_degree(generator: Generator) -> Script:
    """True formulas on which elimination is slow, so that covering and instantiation get turns."""
    rng = generator.random
    names = [generator.add_constant("Real", generator.value("Real")) for _ in range(rng.choice([2, 3, 6, 7]))]
    found = [defined(lambda: rng.choice([majorant, majorant, squares])(generator))]
    for name in rng.sample(names, rng.randint(1, 2)):
        found.append([">=", ["*", name, name], rational(math.floor(generator.model.value(["*", name, name])))])
    return found
