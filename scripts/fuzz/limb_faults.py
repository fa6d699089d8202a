"""Programs on limbs with a fault that shows at a planted point, and perhaps nowhere else."""

import random
from collections.abc import Callable

import limb_programs as programs
import values
from evaluate import Model
from generate import Generator
from irrational import Undefined
from limbs import Program, Word, choose, constant, post_order
from syntax import Script, Term, bit_vector

# The corners of a word, from which the most extreme value of an inner word is taken.
POINTS = 6
WRONG_OPERATORS = {"bvadd": "bvor", "bvor": "bvxor", "bvult": "bvule", "bvlshr": "bvashr", "bvsub": "bvadd"}


def small_program(rng: random.Random) -> Program:
    """One that holds, with few limbs of any size."""
    width, count, program = rng.choice([16, 24, 32, 64]), rng.randint(2, 3), Program()
    modulus = rng.getrandbits(2 * width) | 1 | 1 << 2 * width - 1
    builders: list[Callable[[], None]] = [
        lambda: programs.product_scanning(program, count, width),
        lambda: programs.squaring(program, count, width),
        lambda: programs.karatsuba(program, width),
        lambda: programs.high_half(program, width),
        lambda: programs.barrett(program, modulus, 2, width),
        lambda: programs.montgomery(program, modulus, 2, width),
        lambda: programs.montgomery_signed(program, rng.getrandbits(width - 2) | 1, width),
        lambda: programs.x25519_multiply(program),
        lambda: programs.x25519_freeze(program),
        lambda: programs.goldilocks(program, width),
        lambda: programs.booth(program, 16),
        lambda: programs.divider(program, 16),
        lambda: programs.interleaved(program, 8),
    ]
    rng.choice(builders)()
    return program


def corner(rng: random.Random, width: int) -> values.Word:
    """Mostly near a power of two."""
    near = 2 ** rng.choice([0, width, width, width - 1, rng.randint(0, width)]) - rng.randint(0, 2)
    return values.word(near if rng.random() < 0.7 else rng.getrandbits(rng.randint(1, width)), width)


def evaluated(order: list[Word], inputs: dict[Word, values.Word]) -> dict[Word, values.Value]:
    """Each word of a post-order."""
    found: dict[Word, values.Value] = {}
    for word in order:
        bound = {str(place): found[argument] for place, argument in enumerate(word.arguments)}
        found[word] = inputs[word] if word in inputs else Model().value([word.head, *bound] if bound else word.head, bound)
    return found


def replaced(root: Word, old: Word, new: Word) -> Word:
    """With `new` in the place of `old`."""
    images = {old: new}
    for word in post_order([root]):
        if word not in images and any(argument in images for argument in word.arguments):
            images[word] = Word(word.head, word.width, tuple(images.get(it, it) for it in word.arguments))
    return images.get(root, root)


def nested(root: Word, names: dict[Word, str]) -> Term:
    """As one term, with a `let` for each level of the graph."""
    terms: dict[Word, Term] = dict(names)
    depths: dict[Word, int] = {}
    levels: dict[int, Script] = {}
    for word in post_order([root]):
        depths[word] = max((depths[argument] + 1 for argument in word.arguments), default=0)
        terms.setdefault(word, f"w{len(terms)}" if word.arguments else word.head)
        if word.arguments:
            levels.setdefault(depths[word], []).append([terms[word], [word.head, *(terms[it] for it in word.arguments)]])
    body = terms[root]
    for depth in sorted(levels, reverse=True):
        body = ["let", levels[depth], body]
    return body


def faulty(generator: Generator) -> Script:
    """True formulas: the assumptions of a program, and the denial of a claim that is false at the planted point."""
    rng = generator.random
    program = small_program(rng)
    claim = Word("and", 0, (*program.claims, Word("true", 0)))
    order, before = post_order([*program.assumptions, claim]), post_order(program.assumptions)
    draws = ({word: corner(rng, word.width) for word in program.inputs} for _ in range(40 * POINTS))
    allowed = (point for point in draws if all(map(evaluated(before, point).get, program.assumptions)))
    runs = [evaluated(order, point) for point, _ in zip(allowed, range(POINTS), strict=False)]
    if not runs:
        raise Undefined
    word, is_high = rng.choice([it for it in order if it.arguments and it.width]), rng.random() < 0.7
    run = (max if is_high else min)(runs, key=lambda it: it[word].bits)
    inputs = {it: run[it] for it in program.inputs}
    extreme, anchor = constant(run[word].bits, word.width), rng.choice(program.inputs)
    is_planted = anchor.equals(run[anchor].bits)
    wrong = Word(WRONG_OPERATORS.get(word.head, word.head), word.width, word.arguments)
    changes = [wrong, word + word.equals(extreme).to(word.width), choose(is_planted, word + 1, word)]
    spoiled = replaced(claim, word, rng.choice(changes))
    if evaluated(post_order([spoiled]), inputs)[spoiled] or rng.random() < 0.3:
        spoiled = claim & (word < extreme if is_high else extreme < word)
    names = {it: generator.add_constant(bit_vector(it.width), value) for it, value in inputs.items()}
    return [nested(formula, names) for formula in [*program.assumptions, ~spoiled]]
