"""Polynomial systems and circuits over prime fields, and congruences of integers, that are true in the model."""

from fit import as_true
from generate import Generator
from syntax import Script, Term, integer, negated, prime_of
from values import residue

TINY_PRIMES = [2, 2, 3, 3, 5, 7]
BN254 = 21888242871839275222246405745257275088548364400416034343698204186575808495617
# Each way to represent elements, at both of its ends.
PRIMES = [
    *(2, 3, 5, 7, 13, 17, 19, 31, 211, 307, 65521, 65537),
    *(2**64 - 2**32 + 1, 2**64 - 59, 2**89 - 1, BN254, BN254, 2**256 - 189, 2**384 - 317, 2**521 - 1),
]


class Wires:
    """Terms of the generator's first sort, which is a field."""

    def __init__(self, generator: Generator) -> None:
        self.generator, self.random, self.sort = generator, generator.random, generator.sorts[0]
        self.prime = prime_of(self.sort)

    def numeral(self, number: int) -> Term:
        """A literal."""
        return f"#f{number % self.prime}m{self.prime}"

    def value(self, term: Term) -> int:
        """In the model."""
        return int(self.generator.model.value(term).value)

    def new(self, number: int) -> Term:
        """A constant with this value."""
        return self.generator.add_constant(self.sort, residue(number, self.prime))

    def combination(self, weights: list[int], parts: Script) -> Term:
        """The first weight is the constant."""
        scaled: Script = [["ff.mul", self.numeral(it), part] for it, part in zip(weights[1:], parts, strict=True)]
        return ["ff.add", self.numeral(weights[0]), *scaled]


def system(generator: Generator) -> Script:
    """Sparse equations, products of factors, and disequations."""
    wires, rng = Wires(generator), generator.random
    names = [wires.new(generator.value(wires.sort).value) for _ in range(rng.randint(1, 5))]

    def vanishing() -> Term:
        monomials: Script = [
            ["ff.mul", wires.numeral(1), *rng.choices(names, k=rng.randint(1, 2))] for _ in range(rng.randint(1, 3))
        ]
        weights = [generator.value(wires.sort).value or 1 for _ in monomials]
        return wires.combination([-wires.value(wires.combination([0, *weights], monomials)), *weights], monomials)

    def equation() -> Term:
        if rng.random() < 0.7:
            return ["=", vanishing(), wires.numeral(0)]
        other = wires.combination([rng.randint(-2, 2), 1], [rng.choice(names)])
        return ["=", ["ff.mul", vanishing(), other], wires.numeral(0)]

    sides = names + [wires.numeral(0), wires.numeral(1)]
    others = [as_true(generator, ["=", *rng.sample(sides, 2)]) for _ in range(rng.choice([0, 1, 2, 6]))]
    return [equation() for _ in range(len(names) + rng.randint(0, 2))] + others


def gate(wires: Wires, kind: str, left: Term, right: Term, width: int) -> tuple[Script, Script]:
    """The new wires, and their constraints."""
    value, zero, one = wires.value(left), wires.numeral(0), wires.numeral(1)
    if kind == "product":
        output = wires.new(value * wires.value(right))
        constraint: Term = ["=", ["ff.mul", left, right], output]
        return [output], [constraint if width % 2 else ["=", ["ff.mul", left, right], ["ff.add", output, zero]]]
    if kind == "is-zero":
        flag = wires.new(value == 0)
        inverse = wires.new(pow(value, -1, wires.prime) if value else wires.random.randrange(3))
        return [flag], [["=", ["ff.mul", flag, left], zero], ["=", ["ff.add", ["ff.mul", inverse, left], flag], one]]
    # Where the bits can hold the prime, a number has a second expansion.
    number = wires.random.choice([it for it in (value, value + wires.prime) if it < 1 << width] or [value])
    bits = [wires.new(number >> at & 1) for at in range(width)]
    laws: Script = [
        ["=", ["ff.mul", bit, bit], bit] if width % 3 else ["or", ["=", bit, zero], ["=", one, bit]] for bit in bits
    ]
    return bits, [*laws, as_true(wires.generator, ["=", ["ff.bitsum", *bits], left])]


def circuit(generator: Generator) -> Script:
    """Two copies of one circuit on the same inputs. A few wires are wrong, and lack their constraints."""
    wires, rng = Wires(generator), generator.random
    values = [rng.choice([0, 1, 1, rng.randrange(9)]) for _ in range(rng.randint(1, 4))]
    copies = [[wires.new(value) for value in values] for _ in range(2)]
    found: Script = [["=", *pair] for pair in zip(*copies, strict=True)]
    for name, value in zip(copies[0], values, strict=True):
        if value < 2 and rng.random() < 0.6:
            choice: Term = ["ite", generator.add_constant("Bool", value == 1), wires.numeral(1), wires.numeral(0)]
            found.append(["=", name, rng.choice([choice, ["ff.mul", name, name]])])
    for kind in rng.choices(["product", "product", "is-zero", "bits"], k=rng.randint(1, 6)):
        width, sums = rng.randint(2, 5), []
        for count in rng.choices([1, 1, 2, 3], k=2):
            sums.append((rng.choices([0, 1, 1, 1, -1, 2], k=count + 1), rng.choices(range(len(copies[0])), k=count)))
        for copy in copies:
            left, right = (wires.combination(weights, [copy[at] for at in places]) for weights, places in sums)
            outputs, constraints = gate(wires, kind, left, right, width)
            if rng.random() < 0.1:
                generator.model.constants[str(outputs[0])] = generator.value(wires.sort)
            copy += outputs
            found += filter(generator.model.value, constraints)
    places = [len(copies[0]) - 1, rng.randrange(len(copies[0]))]
    return found + [as_true(generator, ["=", copies[0][at], copies[1][at]]) for at in places]


def congruences(generator: Generator) -> Script:
    """Remainders of products, over integers that are mostly below the prime."""
    rng, prime = generator.random, generator.random.choice(PRIMES)
    generator.choose_function("mod", "Int")
    generator.choose_function("div", "Int")
    found: Script = []
    names: Script = []
    for _ in range(rng.randint(2, 4)):
        low, high = rng.choice([(0, prime)] * 5 + [(0, prime + 1), (-1, prime), (0, 2), (prime, 2 * prime)])
        name = generator.add_constant("Int", rng.choice([low, low + 1, high - 1, rng.randrange(low, high)]))
        bounds: Script = [["<=", integer(low), name], ["<", name, integer(high)]]
        found += rng.sample(bounds, rng.choice([2, 2, 2, 2, 1]))
        names.append(name)
    for _ in range(rng.randint(1, 4)):
        factor = integer(rng.choice([1, 2, prime - 1, -1]))
        term: Term = ["+", ["*", *rng.choices(names, k=2)], ["*", factor, rng.choice(names)]]
        term = ["mod", term, str(prime * rng.choice([1, 1, 1, 1, 2]))]
        value, other = generator.model.value(term), rng.choice(names)
        shifted: Term = ["+", other, integer(value - generator.model.value(other) + rng.choice([0, 0, prime]))]
        right = rng.choice([integer(value), ["mod", shifted, str(prime)], shifted])
        found.append(as_true(generator, [rng.choice(["=", "=", "=", "=", "<=", "<"]), term, right]))
    return [*found, as_true(generator, ["=", *rng.sample(names, 2)])]


def spoiled(generator: Generator, formulas: Script) -> Script:
    """With one of the last formulas negated, or the sides of two equations exchanged."""
    rng, formulas = generator.random, list(formulas)
    equations = [at for at, formula in enumerate(formulas) if formula[0] == "="]
    if len(equations) < 2 or rng.random() < 0.6:
        place = rng.randrange(max(0, len(formulas) - 3), len(formulas))
        formulas[place] = negated(formulas[place])
    else:
        place, other = rng.sample(equations, 2)
        formulas[place] = ["=", formulas[place][1], formulas[other][1]]
    return formulas
