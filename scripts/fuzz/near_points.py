"""Formulas that fail only at the very point which an elementary term denotes.

The solver prints a point near a solution, so whatever it judges at that point instead gives a wrong `sat`.
"""

import math
from fractions import Fraction

from generate import Generator
from irrational import Irrational, Real, digits, sign
from syntax import Script, Term, negated, parse, rational, text

# The square of each is rational, so a polynomial can name the same point.
POINTS = parse("""
    (sin (/ real.pi 4.0)) (cos (/ real.pi 4.0)) (sin (/ real.pi 3.0)) (cos (/ real.pi 6.0)) (sin (/ real.pi 6.0))
    (sin (* 1.25 real.pi)) (cos (/ (* 2.0 real.pi) 3.0)) (cos real.pi) (sin real.pi) (sin (/ real.pi 2.0))
    (tan (/ real.pi 4.0)) (tan (/ real.pi 3.0)) (exp 0.0) (log 1.0) (sqrt 2.0) (sqrt 3.0) (sqrt 0.5) (sqrt 4.0)
    (sqrt (/ 1.0 9.0)) (^ 2.0 0.5) (* (sqrt 2.0) (sqrt 8.0)) (* (sqrt 2.0) (sin (/ real.pi 4.0)))
    (/ (arctan 1.0) real.pi) (/ real.pi (arcsin 0.5)) (/ (arccos 0.0) real.pi)
""")


def is_point(term: Term, value: Real) -> Term:
    """Says without elementary functions that the term has the value."""
    square = value * value
    if not isinstance(value, Irrational):
        return ["=", term, rational(value)]
    assert not isinstance(square, Irrational)
    return ["and", ["=", ["*", term, term], rational(square)], [">" if sign(value) > 0 else "<", term, "0.0"]]


def universal_trap(generator: Generator, x: Term, value: Real) -> Term:
    """A `forall` whose body fails only if x has the value."""
    rng = generator.random
    gap: Term = ["-", "y", x]
    conclusions: Script = [["distinct", "y", x], ["<", "y", x], [">", "y", x], [">", ["*", gap, gap], "0.0"]]
    formula: Term = ["forall", [["y", "Real"]], ["=>", is_point("y", value), rng.choice(conclusions)]]
    generator.model.facts[text(formula)] = False
    return formula


def trap(generator: Generator, x: Term, twin: str, value: Real) -> Term:
    """False if x and its twin have the value, and true at points beside it."""
    rng = generator.random
    # An integer exactly at the point.
    whole: Term = ["*", "144.0", x, x] if rng.random() < 0.5 else ["-", x, twin]
    floor: Term = ["to_real", ["to_int", whole]]
    match rng.randrange(9):
        case 0:
            return [rng.choice(["distinct", "<", ">"]), x, twin]
        case 1:
            return negated(["is_int", whole])
        case 2:
            return rng.choice([["<", floor, whole], ["<", floor, rational(generator.model.value(whole))]])
        case 3:
            function = generator.add_function(["Real"], rng.choice(["Real", "Int", "Bool", "(_ BitVec 4)"]))
            return ["distinct", [function, x], [function, twin]]
        case 4:
            sort = "(Array Real Int)"
            array = generator.add_constant(sort, generator.value(sort))
            return ["distinct", ["select", array, x], ["select", array, twin]]
        case 5:
            return ["=", ["select", ["store", ["(as const (Array Real Int))", "0"], twin, "1"], x], "0"]
        case 6:
            return ["=", ["ite", ["=", x, twin], "(_ bv1 2)", "(_ bv2 2)"], "(_ bv2 2)"]
    return universal_trap(generator, x, value)


def near_point(generator: Generator) -> tuple[Script, Term]:
    """True formulas that leave one point, and a trap that contradicts them."""
    rng = generator.random
    point = rng.choice(POINTS)
    value = generator.model.value(point)
    x, twin = (generator.add_constant("Real", value) for _ in range(2))
    pins: list[Script] = [[["=", x, point]], [["=", x, point]], [["<=", x, point], ["<=", point, x]]]
    if value > 0:
        # An equation that no variable can be solved for leaves the point to a numeric search.
        low = Fraction(math.floor(digits(value) * 5), 10)
        pins.append([["=", ["exp", x], ["exp", point]], ["<=", rational(low), x, "7.0"]])
    pinned = rng.choice(pins)
    formula = trap(generator, x if rng.random() < 0.8 else point, twin, value)
    return pinned + [is_point(twin, value)] * (twin in text(formula)), formula
