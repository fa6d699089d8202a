"""Polynomials that are not negative by construction, and are zero in the model. They are multiplied out to hide that."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from generate import Generator
from syntax import Script, Term
from values import literal

# By the sorted factors of each monomial.
Polynomial = dict[tuple[str, ...], Fraction]


@dataclass
class Tight:
    """The term is zero in the model, and the hypotheses, which hold there, allow no less."""

    hypotheses: Script
    term: Term


def total(*summands: Polynomial) -> Polynomial:
    """Their sum."""
    found: Polynomial = defaultdict(Fraction)
    for monomial, coefficient in itertools.chain.from_iterable(summand.items() for summand in summands):
        found[monomial] += coefficient
    return found


def times(left: Polynomial, right: Polynomial) -> Polynomial:
    """Their product."""
    return total(*({tuple(sorted(a + b)): c * d for b, d in right.items()} for a, c in left.items()))


def written(polynomial: Polynomial) -> Term:
    """As a sum of monomials."""
    terms: Script = [["*", "1.0", literal(by, "Real"), *monomial] for monomial, by in polynomial.items() if by]
    return ["+", "0.0", "0.0", *terms]


def tight(generator: Generator) -> Tight:
    """Some of: squares, inequalities times squares or each other, and multiples of equations."""
    rng = generator.random
    unit = Fraction(rng.choice(["1", "1", "1", "1/2", "1/3", "100"]))
    values = [unit * Fraction(rng.randint(-2, 2)) for _ in range(rng.randint(3, 5))]
    point = {generator.add_constant("Real", value): value for value in values}
    generator.leaves["Bool"] = ["true"]
    height = rng.choice([3, 9, 9, 10**12])

    def some(degree: int, size: int) -> Polynomial:
        monomials = [tuple(sorted(rng.choices(list(point), k=rng.randint(1, degree)))) for _ in range(size)]
        return {monomial: Fraction(rng.choice([-1, 1]) * rng.randint(1, height)) for monomial in monomials}

    def vanishing(degree: int, size: int) -> Polynomial:
        found = some(degree, size)
        return total(found, {(): -sum((by * math.prod(map(point.__getitem__, it)) for it, by in found.items()), Fraction())})

    kind = rng.choice(["squares", "quadratic", "ideal", "cone", "mixed"])
    roots = [vanishing(1 if kind != "squares" else 2, 6) for _ in range(rng.choice([2, 4, 12]) * (kind != "ideal"))]
    equations = [vanishing(2, 5) for _ in range(rng.randint(1, 3) * (kind in ("ideal", "mixed")))]
    gaps = [vanishing(rng.randint(1, 2), 4) for _ in range(rng.randint(1, 3) * (kind in ("cone", "mixed")))]
    summands = [times(root, root) for root in roots] + [times(it, some(rng.randint(1, 2), 3)) for it in equations]
    summands += [times(gap, rng.choice([{(): Fraction(rng.randint(1, 5))}, *gaps])) for gap in gaps]
    hypotheses: Script = [["=", written(it), "0.0"] for it in equations]
    hypotheses += [[">=", written(gap), "0.0"] for gap in gaps]
    return Tight(hypotheses, written(total(*summands)))
