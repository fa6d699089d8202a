"""Planted systems on which the first engine of a schedule is slow, so that the others get turns."""

from fractions import Fraction

from fit import as_true
from generate import Generator
from laws import product
from syntax import Script, Term, integer
from values import literal


def sparse(generator: Generator) -> Script:
    """True comparisons of sparse polynomials."""
    rng, sort = generator.random, generator.sorts[0]
    is_natural, is_whole = rng.random() < 0.4, sort == "Int" or rng.random() < 0.5
    for _ in range(rng.choice([3, 4, 5, 6, 9, 12])):
        value = rng.randint(0, 3) if is_natural else rng.randint(-6, 6) * (1 if is_whole else Fraction(1, 4))
        generator.add_constant(sort, value if sort == "Int" else Fraction(value))
    names = generator.leaves[sort]
    found: Script = [[">=", name, literal(0, sort)] for name in names if is_natural]
    degree, equations, slack = rng.choice([2, 2, 3, 5]), rng.choice([0, 0, 0.3, 0.8]), rng.choice([0, 1, 1, 20])
    for _ in range(rng.randint(2, len(names) + 1)):
        weights = [literal(rng.choice([1, 1, 2, 3, -1, -2]), sort) for _ in range(rng.randint(2, 4))]
        total: Term = ["+", *(["*", weight, product(generator, rng.randint(1, degree))] for weight in weights)]
        value = generator.model.value(total)
        if rng.random() < equations:
            found.append(["=", total, literal(value, sort)])
        else:
            relation, side = rng.choice([(">", -1), ("<", 1)])
            found.append([relation if slack else relation + "=", total, literal(value + side * slack, sort)])
    return found


def natural(generator: Generator) -> Script:
    """Equations of high degree in small natural numbers, on which a local search gets stuck."""
    rng, sort = generator.random, generator.sorts[0]
    names = [generator.add_constant(sort, rng.randint(0, 2)) for _ in range(rng.randint(6, 11))]
    found: Script = [[">=", name, literal(0, sort)] for name in names]
    for _ in range(len(names)):
        total: Term = ["+", *(product(generator, rng.randint(2, 4)) for _ in range(3))]
        found.append(["=", total, literal(generator.model.value(total), sort)])
    return found


def lopsided(generator: Generator) -> Script:
    """Strict inequalities of high degree, at a point whose coordinates differ by orders of magnitude."""
    rng = generator.random
    for _ in range(rng.randint(6, 8)):
        generator.add_constant("Real", rng.choice([1, -1]) * Fraction(1000) ** rng.randint(-4, 4))
    found: Script = []
    for _ in range(rng.randint(10, 18)):
        sides = [product(generator, rng.randint(4, 9)) for _ in range(3)]
        total: Term = ["-", ["+", sides[0], sides[1]], ["*", "3.0", sides[2]]]
        found.append(as_true(generator, [rng.choice("<>"), total, "0.0"]))
    return found


def curves(generator: Generator) -> Script:
    """Clauses over surfaces of high degree, many of them through the origin. They leave little room beside the model."""
    rng = generator.random
    for _ in range(rng.choice([2, 2, 3, 3, 4])):
        scale = Fraction(1, rng.choice([3, 4, 7, 8, 8, 64, 1000])) * rng.choice([1, 1, 1, 1, 100])
        generator.add_constant("Real", rng.randint(-15, 15) * scale)
    names, degree = generator.leaves["Real"], rng.randint(4, 7)
    switches = [generator.add_constant("Bool", rng.random() < 0.5) for _ in range(rng.choice([0, 0, 2]))]

    def surface() -> Term:
        weights = [literal(rng.choice([1, -1]) * rng.randint(1, 9), "Real") for _ in range(rng.randint(3, 7))]
        return ["+", *(["*", weight, "1.0", *rng.choices(names, k=rng.randint(0, degree))] for weight in weights)]

    def comparison() -> Term:
        return [rng.choice(["<", ">", "<=", ">="]), surface(), "0.0"]

    def clause() -> Term:
        first: Term = ["and", comparison(), rng.choice(switches)] if switches and rng.random() < 0.2 else comparison()
        return ["or", as_true(generator, first), comparison()]

    found: Script = [clause() for _ in range(rng.randint(6, 14) * len(names))]
    for name in names:
        value = generator.model.value(name)
        if rng.random() < 0.5:
            found.append(["<=", literal(value - rng.choice([0, 1, 3]), "Real"), name, literal(value + 2, "Real")])
    for _ in range(rng.randint(1, len(names))):
        total, slack = surface(), rng.choice([0, Fraction(1, 10**9), Fraction(1, 1000)])
        value = generator.model.value(total)
        found.append(["<=", literal(value - slack, "Real"), total, literal(value + slack, "Real")])
    found.append(as_true(generator, comparison()))
    return found


def slabs(generator: Generator) -> Script:
    """Thin slabs without ends around a small integer point. Branching drifts along them."""
    rng = generator.random
    names = [generator.add_constant("Int", rng.randint(-2, 2)) for _ in range(rng.randint(6, 8))]
    found: Script = []
    for _ in range(len(names) - 1):
        products: Script = [["*", integer(rng.randint(-(10**6), 10**6)), name] for name in names]
        value = generator.model.value(["+", *products])
        found.append(["<=", integer(value - rng.randint(0, 2000)), ["+", *products], integer(value + 1000)])
    return found
