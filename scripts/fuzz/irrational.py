"""Exact reals beyond the rationals: polynomials in square roots, pi and other images of elementary functions.

Two numbers are equal if they are the same polynomial, and ordered if their digits differ early. Otherwise the
comparison is undefined, so no rounding error decides anything.
"""

from __future__ import annotations

import decimal
import functools
import math
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from syntax import Term, parse, rational, text

decimal.getcontext().prec = 120
# Far above the rounding errors, even after a few ill-conditioned steps.
RESOLUTION = Decimal("1e-25")
LARGEST_ARGUMENT = 40
LARGEST_RADICAND = 10**6

# A number that is known only by its term and its digits.
Symbol = tuple[str, Decimal]
# A square-free radicand, and the other factors in order.
Monomial = tuple[int, tuple[Symbol, ...]]
ONE: Monomial = (1, ())


class Undefined(Exception):
    """The evaluator cannot tell a value."""


@functools.total_ordering
class Irrational:
    """A sum of monomials, not all of them rational."""

    def __init__(self, parts: dict[Monomial, Fraction]) -> None:
        self.parts = parts

    def __add__(self, other: Real) -> Real:
        parts = dict(self.parts)
        for monomial, weight in parts_of(other).items():
            parts[monomial] = parts.get(monomial, 0) + weight
        return simplest(parts)

    def __mul__(self, other: Real) -> Real:
        parts: dict[Monomial, Fraction] = {}
        for (left, these), weight in self.parts.items():
            for (right, those), factor in parts_of(other).items():
                common = math.gcd(left, right)
                monomial = (left * right // common**2, tuple(sorted(these + those)))
                parts[monomial] = parts.get(monomial, 0) + weight * factor * common
        return simplest(parts)

    def __radd__(self, other: Real) -> Real:
        return self + other

    def __rmul__(self, other: Real) -> Real:
        return self * other

    def __neg__(self) -> Real:
        return self * -1

    def __sub__(self, other: Real) -> Real:
        return self + -other

    def __rsub__(self, other: Real) -> Real:
        return -self + other

    def __abs__(self) -> Real:
        return self * sign(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Real) and sign(self - other) == 0

    def __lt__(self, other: Real) -> bool:
        return sign(self - other) < 0

    def __hash__(self) -> int:
        # Other symbols can spell one number in two ways, which would give a function two values there.
        if any(name != "real.pi" for _, symbols in self.parts for name, _ in symbols):
            raise Undefined
        return hash(frozenset(self.parts.items()))

    def __floor__(self) -> int:
        guess = round(digits(self))
        return guess if self > guess else guess - 1


Real = int | Fraction | Irrational


def parts_of(number: Real) -> dict[Monomial, Fraction]:
    """The weight of each monomial."""
    return number.parts if isinstance(number, Irrational) else {ONE: Fraction(number)}


def simplest(parts: dict[Monomial, Fraction]) -> Real:
    """A `Fraction` if that is enough."""
    parts = {monomial: weight for monomial, weight in parts.items() if weight}
    return Irrational(parts) if parts.keys() - {ONE} else parts.get(ONE, Fraction(0))


def summands(number: Real) -> list[Decimal]:
    """The digits of each."""
    return [
        math.prod((value for _, value in symbols), start=Decimal(radicand).sqrt() * weight.numerator)
        / Decimal(weight.denominator)
        for (radicand, symbols), weight in parts_of(number).items()
    ]


def digits(number: Real) -> Decimal:
    """An approximation."""
    return sum(summands(number), Decimal(0))


def sign(number: Real) -> int:
    """Undefined if the digits do not show it."""
    if not isinstance(number, Irrational):
        return (number > 0) - (number < 0)
    values = summands(number)
    weights = sum((abs(weight) for weight in number.parts.values()), Fraction(0))
    total = sum(values, Decimal(0))
    if abs(total) <= RESOLUTION * sum((abs(value) for value in values), digits(weights)):
        raise Undefined
    return 1 if total > 0 else -1


def spelled(number: Real) -> Term:
    """A term of sort Real that denotes the number."""
    terms: list[Term] = []
    for (radicand, symbols), weight in parts_of(number).items():
        factors = [parse(name)[0] for name, _ in symbols]
        if radicand > 1:
            factors.append(["sqrt", rational(radicand)])
        if weight != 1 or not factors:
            factors.insert(0, rational(weight))
        terms.append(factors[0] if len(factors) == 1 else ["*", *factors])
    return terms[0] if len(terms) == 1 else ["+", *terms]


def symbol(term: Term, value: Decimal) -> Irrational:
    """A number of which nothing more is known."""
    return Irrational({(1, ((text(term), value),)): Fraction(1)})


def image(name: str, function: Callable[[Decimal], Decimal], argument: Real) -> Real:
    """The symbol for an application."""
    value = digits(argument)
    if not RESOLUTION < abs(value) < LARGEST_ARGUMENT:
        raise Undefined
    return symbol([name, spelled(argument)], function(value))


def sine_series(x: Decimal) -> Decimal:
    """Long enough for the largest argument."""
    total = summand = x
    for n in range(2, 60 + 8 * int(abs(x) + 4), 2):
        summand *= -x * x / (n * n + n)
        total += summand
    return total


def arctangent_series(x: Decimal) -> Decimal:
    """Halving the angle first makes the series short."""
    for _ in range(8):
        x /= 1 + (1 + x * x).sqrt()
    return 256 * sum(((-1) ** n * x ** (2 * n + 1) / (2 * n + 1) for n in range(30)), Decimal(0))


def reciprocal(number: Real) -> Real:
    """Of a number other than zero."""
    match list(parts_of(number).items()):
        case [((radicand, ()), weight)]:
            return simplest({(radicand, ()): 1 / (weight * radicand)})
    return symbol(["/", "1.0", spelled(number)], sign(number) / abs(digits(number)))


def sqrt(number: Real) -> Real:
    """Of a number that is not negative."""
    if not isinstance(number, Irrational):
        radicand = number.numerator * number.denominator
        if math.isqrt(radicand) ** 2 == radicand:
            return Fraction(math.isqrt(radicand), number.denominator)
        if radicand <= LARGEST_RADICAND:
            root = next(n for n in range(math.isqrt(radicand), 0, -1) if radicand % (n * n) == 0)
            return simplest({(radicand // root**2, ()): Fraction(root, number.denominator)})
    return image("sqrt", Decimal.sqrt, number)


PI = symbol("real.pi", 4 * arctangent_series(Decimal(1)))
HALF = Fraction(1, 2)
# Of 0, 15, ..., 90 degrees.
SINES = [HALF * HALF * it for it in (0, sqrt(6) - sqrt(2), 2, sqrt(8), sqrt(12), sqrt(6) + sqrt(2), 4)]
TANGENTS = [0, 2 - sqrt(3), reciprocal(sqrt(3)), 1, sqrt(3), 2 + sqrt(3)]


def sin(angle: Real) -> Real:
    """Exact at the multiples of pi/12."""
    steps = 12 * parts_of(angle).get(next(iter(PI.parts)), Fraction(0))
    if steps.denominator > 1 or parts_of(angle) != parts_of(PI * (steps / 12)):
        return image("sin", sine_series, angle)
    turns, rest = divmod(int(steps), 12)
    return SINES[min(rest, 12 - rest)] * (-1 if turns % 2 else 1)


def inverse(name: str, series: Callable[[Decimal], Decimal], table: list[Real], number: Real) -> Real:
    """Of an odd function, whose values at the multiples of pi/12 are in the table."""
    size = abs(number)
    if size in table:
        return PI * Fraction(table.index(size) * sign(number), 12)
    return image(name, series, number)


def arcsin(number: Real) -> Real:
    """Undefined outside its domain."""
    if abs(number) > 1:
        raise Undefined
    return inverse("arcsin", lambda x: arctangent_series(x / (1 - x * x).sqrt()), SINES, number)


def arctan(number: Real) -> Real:
    """The principal value."""
    return inverse("arctan", arctangent_series, TANGENTS, number)


def exp(number: Real) -> Real:
    """Exact at 0."""
    return Fraction(1) if number == 0 else image("exp", Decimal.exp, number)


def log(number: Real) -> Real:
    """Of a positive number."""
    return Fraction(0) if number == 1 else image("log", Decimal.ln, number)
