"""The meaning of each operator, as SMT-LIB and docs/elementary.md define it."""

import functools
import itertools
import math
import operator
from collections.abc import Callable
from fractions import Fraction

from irrational import HALF, PI, Irrational, Real, Undefined, arcsin, arctan, exp, log, reciprocal, sin, sqrt
from values import Array, Value, Word, residue, word

Operator = Callable[..., Value]
LARGEST_EXPONENT = 16


def signed(a: Word) -> int:
    """The two's-complement reading."""
    return a.bits - (a.bits >> a.width - 1 << a.width)


def signed_quotient(a: Word, b: Word) -> int:
    """The unsigned quotient of the magnitudes, negated if the signs differ."""
    top, bottom = signed(a), signed(b)
    return (abs(top) // abs(bottom) if bottom else -1) * (-1 if (top < 0) != (bottom < 0) else 1)


def overflows(number: int, width: int) -> bool:
    """Whether a signed word cannot hold the number."""
    return signed(word(number, width)) != number


def wrapped(exact: Callable[[Word, Word], int]) -> Operator:
    """The operator that keeps the low bits, and associates to the left."""

    def binary(a: Word, b: Word, *more: Word) -> Word:
        result = word(exact(a, b), a.width)
        return binary(result, *more) if more else result

    return binary


def chained(relation: Callable[[Value, Value], bool]) -> Operator:
    """Holds of each argument and the next."""
    return lambda a, b, *more: relation(a, b) and (not more or all(map(relation, (b, *more), more)))


def quotient(a: Real, b: Real) -> Real:
    """Undefined for a divisor of zero, since only `/` itself lets a model choose."""
    if b == 0:
        raise Undefined
    if (
        isinstance(a, Irrational)
        and isinstance(b, Irrational)
        and len(a.parts) == 1
        and a.parts.keys() == b.parts.keys()
    ):
        return Fraction(*a.parts.values(), *b.parts.values())
    return a * reciprocal(b)


def power(base: Real, exponent: Real) -> Real:
    """Undefined outside the domain."""
    if isinstance(exponent, Irrational) or exponent.denominator > 1:
        if base <= 0:
            raise Undefined
        return sqrt(base) if exponent == HALF else exp(exponent * log(base))
    if abs(exponent.numerator) > LARGEST_EXPONENT:
        raise Undefined
    product = functools.reduce(operator.mul, [base] * abs(int(exponent)), Fraction(1))
    return product if exponent >= 0 else quotient(1, product)


def cos(angle: Real) -> Real:
    """By the sine."""
    return sin(PI * HALF - angle)


WORDS: dict[str, Callable[[Word, Word], int]] = {
    "bvadd": lambda a, b: a.bits + b.bits,
    "bvsub": lambda a, b: a.bits - b.bits,
    "bvmul": lambda a, b: a.bits * b.bits,
    "bvand": lambda a, b: a.bits & b.bits,
    "bvor": lambda a, b: a.bits | b.bits,
    "bvxor": lambda a, b: a.bits ^ b.bits,
    "bvnand": lambda a, b: ~(a.bits & b.bits),
    "bvnor": lambda a, b: ~(a.bits | b.bits),
    "bvxnor": lambda a, b: ~(a.bits ^ b.bits),
    "bvudiv": lambda a, b: a.bits // b.bits if b.bits else -1,
    "bvurem": lambda a, b: a.bits % b.bits if b.bits else a.bits,
    "bvsdiv": signed_quotient,
    "bvsrem": lambda a, b: a.bits - b.bits * signed_quotient(a, b),
    "bvsmod": lambda a, b: signed(a) % signed(b) if b.bits else a.bits,
    "bvshl": lambda a, b: a.bits << min(b.bits, a.width),
    "bvlshr": lambda a, b: a.bits >> min(b.bits, a.width),
    "bvashr": lambda a, b: signed(a) >> min(b.bits, a.width),
}
OPERATORS: dict[str, Operator] = {
    "not": operator.not_,
    "xor": operator.ne,
    "=>": lambda a, b: b or not a,
    "=": chained(operator.eq),
    "distinct": lambda *values: all(a != b for a, b in itertools.combinations(values, 2)),
    **{name: wrapped(exact) for name, exact in WORDS.items()},
    "ff.add": lambda *parts: residue(sum(it.value for it in parts), parts[0].prime),
    "ff.mul": lambda *parts: residue(math.prod(it.value for it in parts), parts[0].prime),
    "ff.neg": lambda a: residue(-a.value, a.prime),
    "ff.bitsum": lambda *bits: residue(sum(it.value << at for at, it in enumerate(bits)), bits[0].prime),
    "bvnot": lambda a: word(~a.bits, a.width),
    "bvneg": lambda a: word(-a.bits, a.width),
    "concat": lambda a, b: Word(a.bits << b.width | b.bits, a.width + b.width),
    "bvult": operator.lt,
    "bvule": operator.le,
    "bvugt": operator.gt,
    "bvuge": operator.ge,
    "bvslt": lambda a, b: signed(a) < signed(b),
    "bvsle": lambda a, b: signed(a) <= signed(b),
    "bvsgt": lambda a, b: signed(a) > signed(b),
    "bvsge": lambda a, b: signed(a) >= signed(b),
    "bvuaddo": lambda a, b: a.bits + b.bits >= 1 << a.width,
    "bvumulo": lambda a, b: a.bits * b.bits >= 1 << a.width,
    "bvsaddo": lambda a, b: overflows(signed(a) + signed(b), a.width),
    "bvssubo": lambda a, b: overflows(signed(a) - signed(b), a.width),
    "bvsmulo": lambda a, b: overflows(signed(a) * signed(b), a.width),
    "bv2nat": lambda a: a.bits,
    "sbv_to_int": signed,
    "<": chained(operator.lt),
    "<=": chained(operator.le),
    ">": chained(operator.gt),
    ">=": chained(operator.ge),
    "+": lambda first, *more: sum(more, first),
    "-": lambda first, *more: functools.reduce(operator.sub, more, first) if more else -first,
    "*": lambda first, *more: math.prod(more, start=first),
    "/": quotient,
    "div": lambda a, b: (a - a % abs(b)) // b,
    "mod": lambda a, b: a % abs(b),
    "**": lambda base, exponent: math.floor(power(base, exponent)),
    "^": power,
    "abs": abs,
    "min": min,
    "max": max,
    "to_real": lambda a: a * Fraction(1),
    "to_int": math.floor,
    "is_int": lambda a: a == math.floor(a),
    "select": lambda array, index: array.read(index),
    "store": lambda array, index, element: array.stored(index, element),
    "sqrt": sqrt,
    "exp": exp,
    "log": log,
    "sin": sin,
    "cos": cos,
    "tan": lambda a: quotient(sin(a), cos(a)),
    "arcsin": arcsin,
    "arccos": lambda a: PI * HALF - arcsin(a),
    "arctan": arctan,
    "sinh": lambda a: (exp(a) - exp(-a)) * HALF,
    "cosh": lambda a: (exp(a) + exp(-a)) * HALF,
    "tanh": lambda a: quotient(exp(a) - exp(-a), exp(a) + exp(-a)),
}
# The last arguments for which a model may choose the result.
IS_OUTSIDE_DOMAIN: dict[str, Callable[[Value], bool]] = {
    **dict.fromkeys(["/", "div", "mod"], lambda divisor: divisor == 0),
    "log": lambda a: a <= 0,
    "sqrt": lambda a: a < 0,
}


@functools.lru_cache(maxsize=4096)
def indexed(name: str) -> Operator:
    """An operator whose name has indices or a sort."""
    if name.startswith("(as const "):
        return lambda element: Array(name[10:-1], element)
    match name.strip("(_ )").split():
        case ["zero_extend", extra]:
            return lambda a: Word(a.bits, a.width + int(extra))
        case ["sign_extend", extra]:
            return lambda a: word(signed(a), a.width + int(extra))
        case ["extract", high, low]:
            return lambda a: word(a.bits >> int(low), int(high) - int(low) + 1)
        case ["rotate_left", places]:
            return lambda a: word((a.bits << a.width | a.bits) >> -int(places) % a.width, a.width)
        case ["int2bv", width]:
            return lambda number: word(number, int(width))
    raise Undefined
