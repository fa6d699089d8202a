"""Seeded declarations, a model for them, and terms that aim at the hard corners of each theory."""

import collections
import contextlib
import random
from collections.abc import Collection, Iterator
from fractions import Fraction
from typing import Literal

from evaluate import Model
from irrational import PI, sqrt
from syntax import Script, Term, array_parts, bit_vector, is_array, prime_of, rational, width_of
from values import Array, Element, Value, literal, residue, word

Feature = Literal[
    "arrays", "lambdas", "functions", "conversions", "linear", "**", "elementary", "quantifiers", "sessions"
]

BV_RING = "bvadd bvsub bvmul bvmul".split()
BV_BINARY = BV_RING + "bvand bvor bvxor bvudiv bvurem bvsdiv bvsrem bvsmod bvshl bvlshr bvashr".split()
BV_BITWISE = BV_RING + "bvand bvor bvxor bvnand bvnor bvxnor".split()
BV_ORDER = "bvadd bvsub bvmul bvudiv bvurem bvsdiv bvsrem bvlshr bvshl".split()
BV_RELATIONS = "= = = distinct bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge".split()
BV_OVERFLOWS = "bvuaddo bvumulo bvsaddo bvssubo bvsmulo".split()
NUMBER_RELATIONS = "= = distinct < <= > >=".split()
ELEMENTARY = "sin sin cos cos exp exp log log sqrt sqrt tan arcsin arccos arctan sinh cosh tanh".split()
READINGS = ["bv2nat", "bv2nat", "sbv_to_int"]
NUMBERS = ("Real", "Int")
UNINTERPRETED = ("U", "V")
TINY = Fraction(1, 10**9)


class Generator:
    """The terms of one script. They are reused, so that equal and nearly equal parts are common."""

    def __init__(self, rng: random.Random, sorts: list[str], features: Collection[Feature] = ()) -> None:
        self.random, self.sorts, self.features = rng, list(sorts), features
        self.model = Model()
        self.declarations: Script = [["declare-sort", sort, "0"] for sort in UNINTERPRETED if sort in sorts]
        self.made: dict[str, list[Term]] = {}
        self.leaves: dict[str, list[str]] = {}
        # By the sort of the result: the head, and the sorts of the arguments.
        self.applications: dict[str, list[tuple[str, list[str]]]] = {}
        self.bound_count = 0
        self.operators = rng.choice([BV_BINARY, BV_BINARY, BV_RING, BV_ORDER, BV_BITWISE])
        self.is_linear = "linear" in features or rng.random() < (0.6 if "Int" in sorts else 0.25)
        self.has_irrationals = "elementary" in features or not self.is_linear and rng.random() < 0.2
        self.element_count = rng.choice([2, 2, 3, 4])

    def populate(self) -> None:
        """Declares what the features ask for, and some constants of each sort."""
        rng = self.random
        for name, sort in ("/", "Real"), ("log", "Real"), ("sqrt", "Real"), ("div", "Int"), ("mod", "Int"):
            if sort in self.sorts:
                self.choose_function(name, sort)
        if "arrays" in self.features:
            self.add_arrays()
        for _ in range(rng.randint(1, 3) if "functions" in self.features else 0):
            self.add_function(rng.choices(self.sorts, k=rng.choice([1, 1, 2, 3])), rng.choice([*self.sorts, "Bool"]))
        for sort in dict.fromkeys([*self.sorts, "Bool"]):
            for _ in range(rng.randint(1, 3) + (sort == self.sorts[0] and "quantifiers" not in self.features)):
                self.add_constant(sort, self.value(sort))
        for _ in range(rng.choice([0, 0, 0, 0, 1, 2])):
            self.add_definition(rng.choice([*self.sorts, "Bool"]))

    def add_constant(self, sort: str, value: Value) -> str:
        """Returns its name."""
        name = f"v{len(self.declarations)}"
        self.declarations.append(["declare-const", name, sort])
        self.leaves.setdefault(sort, []).append(name)
        self.model.constants[name] = value
        return name

    def add_arrays(self) -> None:
        """Small index sorts make arrays equal that have different defaults."""
        rng = self.random
        self.sorts.append(rng.choice([bit_vector(1), bit_vector(2), self.sorts[0], self.sorts[0], "Bool"]))
        scalars = list(self.sorts)
        for _ in range(rng.randint(1, 2)):
            index, element = rng.choice(self.sorts if rng.random() < 0.15 else scalars), rng.choice(self.sorts)
            array = f"(Array {index} {element})"
            self.applications.setdefault(element, []).append(("select", [array, index]))
            self.sorts += [array] * 2

    def add_function(self, arguments: list[str], result: str) -> str:
        """Returns its name."""
        name = f"f{len(self.declarations)}"
        self.declarations.append(["declare-fun", name, [*arguments], result])
        self.applications.setdefault(result, []).append((name, arguments))
        self.choose_function(name, result)
        return name

    def choose_function(self, name: str, result: str) -> None:
        """The model chooses each value when it is first needed."""
        table: dict[tuple[Value, ...], Value] = collections.defaultdict(lambda: self.value(result))
        self.model.functions[name] = lambda *arguments: table[arguments]

    def add_definition(self, result: str) -> tuple[str, list[str]]:
        """A `define-fun`, which later terms may apply. Returns its name and the sorts of its arguments."""
        arguments = self.random.choices(self.sorts, k=self.random.randint(0, 2))
        with self.binding(arguments, may_shadow=True) as parameters:
            body = self.term(result, 1)
        name = f"d{len(self.declarations)}"
        self.declarations.append(["define-fun", name, parameters, result, body])
        self.model.define(self.declarations[-1:])
        self.applications.setdefault(result, []).append((name, arguments))
        return name, arguments

    @contextlib.contextmanager
    def binding(self, sorts: list[str], may_shadow: bool = False) -> Iterator[Script]:
        """Within it, terms may use new variables of the sorts. Gives their names, each with its sort."""
        outer = self.leaves, self.made
        self.leaves, self.made = {sort: list(names) for sort, names in self.leaves.items()}, {}
        pairs: Script = []
        for sort in sorts:
            self.bound_count += 1
            name = f"q{self.bound_count}"
            if may_shadow and not pairs and sort in self.leaves and self.random.random() < 0.3:
                name = self.random.choice(self.leaves[sort])
            self.leaves.setdefault(sort, []).extend([name, name])
            pairs.append([name, sort])
        try:
            yield pairs
        finally:
            self.leaves, self.made = outer

    @contextlib.contextmanager
    def without(self, *features: Feature) -> Iterator[None]:
        """Within it, terms lack the features."""
        outer = self.features, self.made, self.applications
        self.features, self.made = [it for it in self.features if it not in features], {}
        self.applications = {} if "functions" in features else self.applications
        try:
            yield
        finally:
            self.features, self.made, self.applications = outer

    def value(self, sort: str, is_plain: bool = False) -> Value:
        """Zero divisors, extremes, and reals that are nearly equal. A plain value has no irrational part."""
        rng = self.random
        if sort in UNINTERPRETED:
            return Element(str(rng.randrange(self.element_count)))
        if sort == "Bool":
            return rng.random() < 0.5
        if sort == "Int":
            return rng.randint(-4, 7) if rng.random() < 0.95 else rng.choice([100, -257, 1 << 32, 1 - (1 << 63)])
        if sort == "Real":
            whole = Fraction(rng.randint(-3, 4))
            if self.has_irrationals and not is_plain and rng.random() < 0.3:
                is_angle = "elementary" in self.features and rng.random() < 0.6
                return whole * (PI * Fraction(1, rng.choice([2, 4, 6])) if is_angle else sqrt(rng.choice([2, 2, 3])))
            kind = rng.randrange(10)
            return whole if kind < 6 else whole / (kind - 4) if kind < 9 else whole + TINY
        if is_array(sort):
            index, element = array_parts(sort)
            array = Array(sort, self.value(element, is_plain))
            for _ in range(rng.randint(0, 2)):
                array = array.stored(self.value(index, is_plain), self.value(element, is_plain))
            return array
        if prime := prime_of(sort):
            return residue(rng.choice([0, 0, 1, 1, -1, 2, 3, rng.randrange(prime)]), prime)
        width = width_of(sort)
        power = 1 << rng.randrange(width)
        corners = [0, 1, 2, 3, -1, power, power - 1, 1 << width - 1, width]
        return word(rng.choice(corners) if rng.random() < 0.8 else rng.getrandbits(width), width)

    def literal(self, sort: str) -> Term:
        """Of a sort that has literals."""
        return literal(self.value(sort, is_plain="elementary" not in self.features), sort)

    def leaf(self, sort: str) -> Term:
        """A constant, or a literal that is likely to matter."""
        rng = self.random
        if sort in self.leaves and (sort == "Bool" or sort in UNINTERPRETED or rng.random() < 0.7):
            return rng.choice(self.leaves[sort])
        if is_array(sort):
            element = array_parts(sort)[1]
            # Some peers take only a literal as the element.
            has_literal = element not in UNINTERPRETED and not is_array(element) and rng.random() < 0.8
            return [f"(as const {sort})", self.literal(element) if has_literal else self.leaf(element)]
        return self.literal(sort)

    def term(self, sort: str, depth: int) -> Term:
        """A term of the sort."""
        rng = self.random
        if self.made.get(sort) and rng.random() < 0.2:
            return rng.choice(self.made[sort])
        if depth <= 0 and sort != "Bool" or depth < 0 or rng.random() < 0.1:
            return self.leaf(sort)
        result: Term
        chance = rng.random() if depth > 0 else 1
        if sort in self.applications and chance < 0.4:
            head, arguments = rng.choice(self.applications[sort])
            result = [head, *(self.term(part, depth - 1) for part in arguments)] if arguments else head
        elif 0.4 < chance < 0.46:
            result = ["ite", *(self.term(part, depth - 1) for part in ("Bool", sort, sort))]
        elif 0.46 < chance < 0.48:
            result = self.let(sort, depth)
        elif 0.48 < chance < 0.6 and "lambdas" in self.features:
            result = self.lambda_read(sort, depth)
        elif 0.6 < chance < 0.8 and "conversions" in self.features:
            result = self.conversion(sort, depth)
        elif sort == "Bool":
            result = self.formula(depth)
        elif is_array(sort):
            result = ["store", *(self.term(part, depth - 1) for part in (sort, *array_parts(sort)))]
        elif sort in NUMBERS:
            result = self.number(sort, depth)
        elif prime_of(sort):
            result = self.field_term(sort, depth)
        else:
            result = self.leaf(sort) if sort in UNINTERPRETED else self.word(width_of(sort), depth)
        self.made.setdefault(sort, []).append(result)
        return result

    def let(self, sort: str, depth: int) -> Term:
        """Its names may hide constants."""
        sorts = self.random.choices(self.sorts, k=self.random.randint(1, 2))
        terms = [self.term(part, depth - 1) for part in sorts]
        with self.binding(sorts, may_shadow=True) as pairs:
            return ["let", [[pair[0], term] for pair, term in zip(pairs, terms, strict=True)], self.term(sort, depth)]

    def lambda_read(self, sort: str, depth: int) -> Term:
        """Only reads of a lambda are decided."""
        index = self.random.choice(self.sorts)
        with self.binding([index], may_shadow=True) as pairs:
            array: Term = ["lambda", pairs, self.term(sort, depth - 1)]
        for _ in range(self.random.randint(0, 2)):
            array = ["store", array, self.leaf(index), self.leaf(sort)]
        return ["select", array, self.term(index, depth - 1)]

    def conversion(self, sort: str, depth: int) -> Term:
        """From a number or a word of another sort, where the script has one."""
        ways = [("to_real", "Int")] if sort == "Real" else [("is_int", "Real")] if sort == "Bool" else []
        if sort == "Int":
            ways = [("to_int", "Real"), *((head, it) for it in self.sorts if width_of(it) for head in READINGS)]
        elif width_of(sort):
            ways = [(f"(_ int2bv {width_of(sort)})", "Int")]
        if not (ways := [way for way in ways if way[1] in self.sorts]):
            return self.leaf(sort)
        head, source = self.random.choice(ways)
        return [head, self.term(source, depth - 1)]

    def word(self, width: int, depth: int) -> Term:
        """A bit-vector operator."""
        rng, sort = self.random, bit_vector(width)
        kind, part = rng.randrange(14), rng.randint(1, width)
        if kind == 0:
            return [rng.choice(["bvnot", "bvneg"] * 2 + [f"(_ rotate_left {part})"]), self.term(sort, depth - 1)]
        if kind == 1:
            wide = rng.choice([2 * width, width + 1])
            low = rng.choice([0, wide - width])
            extend = f"(_ {rng.choice(['zero', 'sign'])}_extend {wide - width})"
            inner: Term = [rng.choice(self.operators), *([extend, self.term(sort, depth - 1)] for _ in range(2))]
            return [f"(_ extract {low + width - 1} {low})", inner]
        if kind == 2 and part < width:
            high: Term = [f"(_ extract {part - 1} 0)", self.term(sort, depth - 1)]
            return ["concat", high, [f"(_ extract {width - 1} {part})", self.term(sort, depth - 1)]]
        return [rng.choice(self.operators), self.term(sort, depth - 1), self.term(sort, depth - 1)]

    def field_term(self, sort: str, depth: int) -> Term:
        """An operator of a field, or a numeral that may be negative or above the prime."""
        rng, left = self.random, self.term(sort, depth - 1)
        operator = rng.choice(["ff.add", "ff.mul"] * 5 + ["ff.bitsum", "ff.neg", "square", "numeral"])
        if operator == "numeral":
            return f"(as ff{rng.randint(-9, 9)} {sort})"
        if operator in ("ff.neg", "square"):
            return ["ff.neg", left] if operator == "ff.neg" else ["ff.mul", left, left]
        return [operator, left, *(self.term(sort, depth - 1) for _ in range(rng.choice([1, 1, 1, 2])))]

    def number(self, sort: str, depth: int) -> Term:
        """Squares give repeated roots, and products with a constant give coefficients that can vanish."""
        rng = self.random
        left = self.term(sort, depth - 1)
        if sort == "Real" and "elementary" in self.features and rng.random() < 0.5:
            return self.elementary(left)
        if sort == "Int" and "**" in self.features and rng.random() < 0.3:
            return ["**", left, str(rng.randint(0, 4))]
        if rng.random() < 0.08:
            return [rng.choice(["abs", "-"]), left]
        divisions = ["div", "mod"] if sort == "Int" else [] if "quantifiers" in self.features else ["/"]
        operator = rng.choice(["+", "+", "-", "-", "*", "*", "*", "square", *divisions])
        if self.is_linear and operator not in ("+", "-"):
            right = self.literal(sort)
        else:
            right = left if operator == "square" else self.term(sort, depth - 1)
        return ["*" if operator == "square" else operator, left, right]

    def elementary(self, argument: Term) -> Term:
        """An application of a function that the peers lack."""
        rng = self.random
        if rng.random() < 0.7:
            return [rng.choice(ELEMENTARY), argument]
        if rng.random() < 0.3:
            return [rng.choice(["min", "max"]), argument, self.leaf("Real")]
        return ["^", argument, rng.choice(["2.0", "3.0", "0.5", rational(-1), argument, self.leaf("Real")])]

    def relation(self, sort: str) -> str:
        """Ring shapes have only equations, which the algebra needs."""
        if width_of(sort) and self.operators is not BV_RING:
            return self.random.choice(BV_OVERFLOWS if self.random.random() < 0.15 else BV_RELATIONS)
        return self.random.choice(NUMBER_RELATIONS if sort in NUMBERS else ["=", "=", "distinct"])

    def formula(self, depth: int) -> Term:
        """A connective, a quantifier or an atom."""
        rng = self.random
        if "quantifiers" in self.features and depth > 1 and len(self.leaves["Real"]) < 6 and rng.random() < 0.6:
            with self.binding(["Real"]) as pairs:
                inner = rng.choice([depth - 1, depth - 1, depth])
                body: Term = [rng.choice(["and", "or"]), self.formula(inner), self.formula(depth - 1)]
            return [rng.choice(["forall", "exists"]), pairs, body]
        if depth > 1 and rng.random() < 0.3:
            connective = rng.choice(["and", "or", "or", "=>", "xor", "="])
            return [connective, self.term("Bool", depth - 1), self.term("Bool", depth - 1)]
        sort = rng.choice(self.sorts)
        relation = self.relation(sort)
        third = [self.leaf(sort)] if relation in NUMBER_RELATIONS and rng.random() < 0.08 else []
        return [relation, self.term(sort, depth - (sort == "Bool")), self.term(sort, depth - 1), *third]
