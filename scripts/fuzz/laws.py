"""Conclusions that follow from their hypotheses by construction. Some engines only ever refute, and need these."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

from fit import defined, descending, neighbour
from generate import Generator
from syntax import Script, Term, parse, width_of
from values import literal, word

ELEMENTARY_LAWS = parse("""
    (= (+ (* (sin s) (sin s)) (* (cos s) (cos s))) 1.0) (= (log (exp s)) s) (= (sin (- s)) (- (sin s)))
    (>= (exp s) (+ 1.0 s)) (>= (+ (cos s) (/ (* s s) 2.0)) 1.0) (>= (cosh s) 1.0) (< (abs (tanh s)) 1.0)
    (=> (> s 0.0) (< (sin s) s)) (=> (> s 0.0) (< (arctan s) s)) (=> (> s 0.0) (<= (log s) (- s 1.0)))
    (=> (> s 0.0) (>= (+ (exp s) (/ 1.0 (exp s))) 2.0)) (=> (>= s 0.0) (= (* (sqrt s) (sqrt s)) s))
    (=> (>= s 0.0) (>= (exp s) (+ 1.0 s (/ (* s s) 2.0)))) (=> (>= s 0.0) (>= (sin s) (- s (/ (* s s s) 6.0))))
    (=> (< s t) (< (exp s) (exp t))) (=> (<= s t) (<= (arctan s) (arctan t))) (<= (* (sin s) (cos t)) 1.0)
    (=> (<= 0.0 s t) (<= (sqrt s) (sqrt t))) (< (+ (sin s) (cos s)) 1.4143)
""")
IDENTITIES = parse("""
    (= (sin (+ s t)) (+ (* (sin s) (cos t)) (* (cos s) (sin t)))) (= (cos (* 2.0 s)) (- 1.0 (* 2.0 (sin s) (sin s))))
    (= (- (* (cosh s) (cosh s)) (* (sinh s) (sinh s))) 1.0) (= (* (tanh s) (cosh s)) (sinh s))
    (= (+ (cos s) (cos t)) (* 2.0 (cos (/ (+ s t) 2.0)) (cos (/ (- s t) 2.0))))
    (= (* 2.0 (cos (+ s (/ real.pi 3.0)))) (- (cos s) (* 2.0 (sin (/ real.pi 3.0)) (sin s))))
    (=> (and (> s 0.0) (> t 0.0)) (= (log (* s s t)) (+ (* 2.0 (log s)) (log t))))
    (= (* (+ 1.0 (* s s)) (sin (* 2.0 (arctan s)))) (* 2.0 s))
""")
# Mostly of the low bits, where the width does not matter.
WORD_LAWS = parse("""
    (distinct (bvmul s (bvnot s) t) (bvor t one)) (distinct (bvmul (bvand s t) (bvxor s t)) (bvor s one))
    (distinct (bvmul s s) (bvor t two)) (distinct (bvmul (bvor s one) (bvor s one)) (bvor (bvmul s t) two))
    (distinct (bvmul (bvor s one) (bvor t one)) (bvmul (bvxor s t) two))
    (distinct (bvmul (bvor s t) (bvand s t)) (bvnot (bvmul s t)))
    (= (bvadd (bvand s t) (bvor s t)) (bvadd s t)) (bvule (bvurem s t) s)
    (= (bvadd (bvmul (bvudiv s t) t) (bvurem s t)) s)
""")


@dataclass
class Law:
    """The hypotheses are true in the generator's model."""

    hypotheses: Script
    conclusion: Term


def substituted(term: Term, images: dict[str, Term]) -> Term:
    """The term has no binders."""
    return images.get(term, term) if isinstance(term, str) else [substituted(part, images) for part in term]


def elementary_law(choices: Script, generator: Generator) -> Law:
    """An identity or a classic inequality, at any terms."""
    rng = generator.random
    images = {
        name: rng.choice(generator.leaves["Real"]) if rng.random() < 0.7 else generator.term("Real", 1) for name in "st"
    }
    return Law([], substituted(rng.choice(choices), images))


def word_law(generator: Generator) -> Law:
    """A law of every width above 1, at any terms."""
    sort = generator.sorts[0]
    images: dict[str, Term] = {name: ["bvmul", generator.term(sort, 1), generator.leaf(sort)] for name in "st"}
    images |= {name: literal(word(value, width_of(sort)), sort) for name, value in [("one", 1), ("two", 2)]}
    return Law([], substituted(generator.random.choice(WORD_LAWS), images))


def product(generator: Generator, degree: int) -> Term:
    """Of numeric constants of the first sort."""
    factors = generator.random.choices(generator.leaves[generator.sorts[0]], k=degree)
    return ["*", *factors] if degree > 1 else factors[0]


def positive_law(generator: Generator) -> Law:
    """A sum of products of terms that are not negative is not negative. It is multiplied out to hide that."""
    rng, sort = generator.random, generator.sorts[0]
    has_bounds_only = sort == "Real" and rng.random() < 0.7

    def gap() -> Script:
        term = product(generator, 1 if has_bounds_only else rng.randint(1, 2))
        if has_bounds_only:
            return descending(generator, term, generator.literal(sort))
        return descending(generator, term, neighbour(generator, term, sort, rng.randint(0, 1)))

    gaps = [defined(gap) for _ in range(rng.randint(2, 4))]
    above: Script = []
    below: Script = []
    for _ in range(rng.randint(2, 3)):
        (a, b), (c, d) = rng.choices(gaps, k=2)
        above += [["*", a, c], ["*", b, d]]
        below += [["*", a, d], ["*", b, c]]
    slack = literal(rng.choice([0, 0, 1]), sort)
    return Law([[">=", *sides] for sides in gaps], [">=", ["+", slack, *above], ["+", *below]])


def box_law(generator: Generator) -> Law:
    """On a box around the model, a polynomial stays below the sum of the largest sizes of its terms."""
    rng, sort = generator.random, generator.sorts[0]
    radii = {name: math.floor(abs(generator.model.value(name))) + 1 for name in generator.leaves[sort]}
    products = [rng.choices(list(radii), k=rng.randint(2, 4)) for _ in range(rng.randint(2, 4))]
    bound = sum(math.prod(radii[name] for name in names) for names in products)
    box: Script = [["<=", literal(-radius, sort), name, literal(radius, sort)] for name, radius in radii.items()]
    terms: Script = [["*", *names] for names in products]
    return Law(box, ["<=", ["-", *terms], literal(bound, sort)])


def ideal_laws(generator: Generator, count: int) -> list[Law]:
    """Combinations of the same equations between words."""
    rng, sort = generator.random, generator.sorts[0]

    def equation() -> tuple[Term, Term]:
        left: Term = ["bvadd", ["bvmul", generator.leaf(sort), generator.leaf(sort)], generator.term(sort, 1)]
        right: Term = ["bvmul", *rng.choices(generator.leaves[sort], k=2)]
        gap = generator.model.value(["bvsub", left, right])
        return left, ["bvadd", right, literal(gap, sort)]

    equations = [equation() for _ in range(rng.randint(1, 3))]
    laws = []
    for _ in range(count):
        sums: Script = [literal(word(0, width_of(sort)), sort)] * 2
        for sides in equations:
            factor = generator.leaf(sort)
            sums = [["bvadd", total, ["bvmul", factor, side]] for total, side in zip(sums, sides, strict=True)]
        laws.append(Law([["=", *sides] for sides in equations], ["=", *sums]))
    return laws


def unrolled_laws(generator: Generator, count: int) -> list[Law]:
    """The steps of a model checker's run: each keeps x <= y, given that the one before did."""
    sort, model = generator.sorts[0], generator.model

    def named(term: Term) -> tuple[str, Term]:
        name = generator.add_constant(sort, model.value(term))
        return name, ["=", name, term]

    low, high = sorted([generator.value(sort), generator.value(sort)])
    x, y = generator.add_constant(sort, low), generator.add_constant(sort, high)
    laws = []
    for _ in range(count):
        before: Term = ["bvule", x, y]
        step, choice = (generator.add_constant(it, generator.value(it)) for it in (sort, "Bool"))
        room: Term = ["bvsub", y, x]
        move: Term = ["bvand", step, room] if generator.random.random() < 0.5 else ["bvlshr", room, step]
        x, first = named(["ite", choice, ["bvadd", x, move], x])
        y, second = named(["ite", choice, y, ["bvsub", y, move]])
        laws.append(Law([before, first, second], ["bvule", x, y]))
    return laws


def residue_law(generator: Generator) -> Law:
    """`int2bv` maps a polynomial to the same one in words."""
    rng = generator.random
    head = f"(_ int2bv {rng.choice([3, 16, 64])})"

    def pair(depth: int) -> tuple[Term, Term]:
        if depth == 0:
            leaf = generator.leaf("Int")
            return leaf, [head, leaf]
        on_integers, on_words = rng.choice([("+", "bvadd"), ("-", "bvsub"), ("*", "bvmul"), ("*", "bvmul")])
        (a, a_word), (b, b_word) = pair(depth - 1), pair(rng.randrange(depth))
        return [on_integers, a, b], [on_words, a_word, b_word]

    integer, bits = pair(2)
    return Law([], ["=", [head, integer], bits])


def chain_law(generator: Generator) -> Law:
    """Products in rising order. That is linear once each is a variable, and no box refutes it."""
    rng = generator.random
    values = [rng.randint(-4, 4) for _ in range(4)]
    names = [generator.add_constant("Real", Fraction(value)) for value in values]
    pairs = sorted(itertools.combinations(range(4), 2), key=lambda pair: values[pair[0]] * values[pair[1]])
    products: Script = [["*", names[left], names[right]] for left, right in pairs]
    return Law([["<=", low, high] for low, high in itertools.pairwise(products)], ["<=", products[0], products[-1]])
