"""Straight-line programs on machine words, written as C would have them, and printed as SMT-LIB."""

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from syntax import Script, Term, bit_vector


@dataclass(frozen=True, eq=False)
class Word:
    """A term. One of width 0 is a formula."""

    head: str
    width: int
    arguments: tuple["Word", ...] = ()

    def binary(self, operator: str, other: "Word | int", is_formula: bool = False) -> "Word":
        """A number takes the width of this word."""
        other = constant(other, self.width) if isinstance(other, int) else other
        assert other.width == self.width, f"{operator} of {self.width} and {other.width} bits"
        return Word(operator, 0 if is_formula else self.width, (self, other))

    def __add__(self, other: "Word | int") -> "Word":
        return self.binary("bvadd", other)

    def __sub__(self, other: "Word | int") -> "Word":
        return self.binary("bvsub", other)

    def __mul__(self, other: "Word | int") -> "Word":
        return self.binary("bvmul", other)

    def __floordiv__(self, other: "Word | int") -> "Word":
        return self.binary("bvudiv", other)

    def __mod__(self, other: "Word | int") -> "Word":
        return self.binary("bvurem", other)

    def __and__(self, other: "Word | int") -> "Word":
        return self.binary("bvand" if self.width else "and", other)

    def __or__(self, other: "Word | int") -> "Word":
        return self.binary("bvor" if self.width else "or", other)

    def __xor__(self, other: "Word | int") -> "Word":
        return self.binary("bvxor", other)

    def __lshift__(self, other: "Word | int") -> "Word":
        return self.binary("bvshl", other)

    def __rshift__(self, other: "Word | int") -> "Word":
        return self.binary("bvlshr", other)

    def __lt__(self, other: "Word | int") -> "Word":
        return self.binary("bvult", other, is_formula=True)

    def __le__(self, other: "Word | int") -> "Word":
        return self.binary("bvule", other, is_formula=True)

    def __neg__(self) -> "Word":
        return Word("bvneg", self.width, (self,))

    def __invert__(self) -> "Word":
        return Word("bvnot" if self.width else "not", self.width, (self,))

    def equals(self, other: "Word | int") -> "Word":
        """A formula."""
        return self.binary("=", other, is_formula=True)

    def is_below(self, other: "Word | int") -> "Word":
        """As signed numbers."""
        return self.binary("bvslt", other, is_formula=True)

    def bits(self, high: int, low: int) -> "Word":
        """Both ends are included."""
        return Word(f"(_ extract {high} {low})", high - low + 1, (self,))

    def to(self, width: int, is_signed: bool = False) -> "Word":
        """A cast. A formula becomes 0 or 1."""
        if self.width == 0:
            return choose(self, constant(1, width), constant(0, width))
        if width <= self.width:
            return self if width == self.width else self.bits(width - 1, 0)
        return Word(f"(_ {'sign' if is_signed else 'zero'}_extend {width - self.width})", width, (self,))


def constant(value: int, width: int) -> Word:
    """Modulo 2^width."""
    return Word(f"(_ bv{value % 2**width} {width})", width)


def choose(condition: Word, then: Word, otherwise: Word) -> Word:
    """`ite`."""
    return Word("ite", then.width, (condition, then, otherwise))


def joined(limbs: Sequence[Word]) -> Word:
    """The number that full limbs make. The least significant comes first."""
    return functools.reduce(lambda low, high: Word("concat", high.width + low.width, (high, low)), limbs)


def weighted(limbs: Sequence[Word], radix: int, width: int) -> Word:
    """The number that limbs make if each stands `radix` bits above the last."""
    total = limbs[0].to(width)
    for place, limb in enumerate(limbs[1:], 1):
        total += limb.to(width) << radix * place
    return total


def split(value: int, count: int, width: int) -> list[Word]:
    """The limbs of a constant."""
    return [constant(value >> width * place, width) for place in range(count)]


def multiply_add(a: Word, b: Word, *addends: Word) -> tuple[Word, Word]:
    """The low and the high half of a·b and up to two more words."""
    total = a.to(2 * a.width) * b.to(2 * a.width)
    for addend in addends:
        total += addend.to(2 * a.width)
    return total.to(a.width), (total >> a.width).to(a.width)


def add_carry(a: Word, b: Word, carry: Word) -> tuple[Word, Word]:
    """As portable C has it, with no wider type."""
    partial = a + b
    total = partial + carry
    return total, ((partial < a) | (total < partial)).to(a.width)


def subtract(a: Sequence[Word], b: Sequence[Word]) -> tuple[list[Word], Word]:
    """The difference, and a borrow of 0 or 1, through a type of twice the width."""
    width = a[0].width
    limbs, borrow = [], constant(0, width)
    for left, right in zip(a, b, strict=True):
        difference = left.to(2 * width) - right.to(2 * width) - borrow.to(2 * width)
        limbs.append(difference.to(width))
        borrow = (difference >> width).to(width) & 1
    return limbs, borrow


def multiply(a: Sequence[Word], b: Sequence[Word], count: int) -> list[Word]:
    """The low limbs of a product, row by row."""
    zero = constant(0, a[0].width)
    result = [zero] * (len(a) + len(b))
    for i, left in enumerate(a):
        carry = zero
        for j, right in enumerate(b[: count - i]):
            result[i + j], carry = multiply_add(left, right, result[i + j], carry)
        result[i + len(b)] = carry
    return result[:count]


def reduced_once(limbs: Sequence[Word], modulus: Sequence[Word]) -> list[Word]:
    """Less the modulus, unless that is negative. It selects by a mask, in constant time."""
    smaller, borrow = subtract(limbs, modulus)
    mask = -borrow
    return [(old & mask) | (new & ~mask) for old, new in zip(limbs, smaller, strict=True)]


@dataclass
class Program:
    """Inputs, what is assumed of them, and what is claimed of the results."""

    is_faulty: bool = False
    inputs: list[Word] = field(default_factory=list)
    assumptions: list[Word] = field(default_factory=list)
    claims: list[Word] = field(default_factory=list)

    def word(self, name: str, width: int) -> Word:
        """A new input."""
        self.inputs.append(Word(name, width))
        return self.inputs[-1]

    def limbs(self, name: str, count: int, width: int, bits: int | None = None) -> list[Word]:
        """New inputs, each below 2^bits."""
        limbs = [self.word(f"{name}{place}", width) for place in range(count)]
        self.assumptions += [limb < 2**bits for limb in limbs if bits is not None]
        return limbs

    def script(self) -> Script:
        """It is unsatisfiable if the claims hold. Each term that is used twice has a name."""
        denial = ~(self.claims[0] if len(self.claims) == 1 else Word("and", 0, tuple(self.claims)))
        roots = [*self.assumptions, denial]
        order = post_order(roots)
        uses = Counter(argument for word in order for argument in word.arguments)
        commands: Script = [["declare-const", word.head, bit_vector(word.width)] for word in self.inputs]
        terms: dict[Word, Term] = {}
        for word in order:
            terms[word] = [word.head, *(terms[it] for it in word.arguments)] if word.arguments else word.head
            if word.arguments and uses[word] > 1:
                name = f"t{len(commands) - len(self.inputs)}"
                commands.append(["define-fun", name, [], bit_vector(word.width) if word.width else "Bool", terms[word]])
                terms[word] = name
        return [*commands, *(["assert", terms[root]] for root in roots)]


def post_order(roots: Sequence[Word]) -> list[Word]:
    """Arguments come before their users."""
    order, seen, pending = [], set(), [(root, False) for root in reversed(roots)]
    while pending:
        word, is_ready = pending.pop()
        if is_ready:
            order.append(word)
        elif word not in seen:
            seen.add(word)
            pending += [(word, True), *((argument, False) for argument in reversed(word.arguments))]
    return order
