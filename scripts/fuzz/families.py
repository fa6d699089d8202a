"""The kinds of script: which sorts and features each has, and how its formulas are made."""

import contextlib
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import fields
import horn
import laws
import limb_faults
import polynomials
import positivity
import quantifiers
from case import Case
from equalities import crowd, equations
from fit import anchors, clauses, defined, descending, structured, tight_literal
from generate import BV_RING, NUMBERS, Feature, Generator
from near_points import near_point
from session import Session, Source, options
from syntax import Script, Term, bit_vector, finite_field, negated, parse, prime_of, text

# The names that stand for a random sort.
SORTS = {
    "narrow": [bit_vector(width) for width in (1, 1, 2, 3, 3, 4, 4, 5, 6, 7, 8)],
    "medium": [bit_vector(width) for width in (8, 12, 16, 32)],
    "wide": [bit_vector(width) for width in (32, 63, 64, 65, 127, 128, 129)],
    "number": ["Int", "Real"],
    "any": ["Bool", "Int", "Int", "Real", "Real", "U", "U", "V", *map(bit_vector, (1, 2, 3, 4, 8, 65))],
    "roomy": ["Int", "Real", "U", *map(bit_vector, (6, 8, 65))],
    "tiny-field": list(map(finite_field, fields.TINY_PRIMES)),
    "field": list(map(finite_field, fields.PRIMES)),
    "state": ["Int", "Int", "Real", *map(bit_vector, (3, 4, 8, 32))],
}
INCREMENTAL_SHARE = 0.2
INQUIRY_SHARE = 0.12


def session_of(generator: Generator, is_planted: bool) -> Session:
    """An empty one."""
    return Session(generator, INQUIRY_SHARE if is_planted else 0)


def finished(generator: Generator, is_planted: bool, formulas: Script, more: Source) -> Case:
    """A script over formulas that are true in the model. Unless it is to be planted, a few are spoiled."""
    rng, session = generator.random, session_of(generator, is_planted)
    if not is_planted:
        formulas = formulas + [negated(more()) for _ in range(rng.randint(0, 2))]
    session.add(formulas)
    session.query()
    numbers = [sort for sort in generator.sorts if sort in NUMBERS]
    if session.is_inquisitive and numbers and not any(map(prime_of, generator.sorts)) and rng.random() < 0.6:
        session.bounds(rng.choice(numbers))
    if rng.random() < (0.7 if session.is_inquisitive else INCREMENTAL_SHARE) or "sessions" in generator.features:
        session.wander(more)
    return session.case(is_planted)


def general(generator: Generator, is_planted: bool) -> Case:
    """Any terms of the sorts."""
    rng, has_quantifiers = generator.random, "quantifiers" in generator.features
    generator.populate()
    is_cheap = not has_quantifiers and generator.sorts[0] in [*SORTS["narrow"], "Int"]
    depth = rng.randint(2, 3) if is_cheap else 2
    if not is_planted and rng.random() < 0.5:
        formulas = [generator.formula(depth) for _ in range(rng.randint(1, 2 if has_quantifiers else 5))]
        return finished(generator, is_planted, formulas, lambda: generator.formula(depth))

    def literal(is_quantified: bool) -> Term:
        # Elementary functions under a quantifier or a function are mostly beyond the solver, so they are rare there.
        apart: list[Feature] = []
        if "elementary" in generator.features and len(generator.features) > 1 and rng.random() < 0.85:
            apart = ["elementary"] if is_quantified or rng.random() < 0.5 else ["functions"]
        with generator.without(*apart) if apart else contextlib.nullcontext():
            return (
                quantifiers.true_literal(generator)
                if is_quantified
                else tight_literal(generator, rng.randint(1, depth))
            )

    def more() -> Term:
        return defined(lambda: literal(has_quantifiers and rng.random() < 0.5))

    literals = [more() for _ in range(rng.randint(1, 3 if has_quantifiers else 6))]
    literals += [defined(lambda: literal(True))] if has_quantifiers else []
    return finished(generator, is_planted, anchors(generator) + structured(generator, literals), more)


def boolean(generator: Generator, is_planted: bool) -> Case:
    """Clauses near the threshold of satisfiability."""
    rng = generator.random
    values = [rng.random() < 0.5 for _ in range(rng.randint(3, 9))]
    names = [generator.add_constant("Bool", value) for value in values]
    literals = [name if value else negated(name) for name, value in zip(names, values, strict=True)]
    formulas = clauses(rng, literals, rng.randint(1, 3) * len(literals), [2, 3, 3])
    return finished(generator, is_planted, formulas + structured(generator, formulas[:2]), lambda: rng.choice(literals))


def uninterpreted(generator: Generator, is_planted: bool) -> Case:
    """For congruence closure."""
    formulas, literals = equations(generator)
    generator.leaves["Bool"] = ["true"]
    return finished(generator, is_planted, formulas, lambda: generator.random.choice(literals))


def crowded(generator: Generator, is_planted: bool) -> Case:
    """For a `distinct` that is too long to be written as its pairs."""
    formulas, more = crowd(generator)
    return finished(generator, is_planted, formulas, more)


def in_field(build: Callable[[Generator], Script], generator: Generator, is_planted: bool) -> Case:
    """For the theory of prime fields, from true formulas."""
    formulas = build(generator)
    generator.leaves.setdefault("Bool", ["true"])
    if not is_planted:
        formulas = fields.spoiled(generator, formulas)
    elif generator.random.random() < 0.3:
        formulas = structured(generator, formulas)
    return finished(generator, is_planted, formulas, lambda: defined(lambda: tight_literal(generator, 1)))


def bounded(generator: Generator, is_planted: bool) -> Case:
    """For `get-bounds`, on so few assumptions that ranges reach the edges of domains."""
    rng = generator.random
    names = [generator.add_constant("Real", generator.value("Real", is_plain=True)) for _ in range(rng.randint(1, 2))]
    generator.leaves["Bool"] = ["true"]

    def comparison() -> Term:
        term = generator.elementary(rng.choice(names))
        return [">=", *descending(generator, term, generator.literal("Real"))]

    session = session_of(generator, is_planted)
    session.add(anchors(generator) + [defined(comparison) for _ in range(rng.randint(1, 2))])
    session.query()
    if is_planted:
        session.bounds("Real")
    return session.case(True)


def polynomial(system: Callable[[Generator], Script], generator: Generator, is_planted: bool) -> Case:
    """One query on a system of true formulas."""
    formulas, session = system(generator), session_of(generator, is_planted)
    session.add(formulas if is_planted else [*formulas[:-1], negated(formulas[-1])])
    session.query()
    return session.case(is_planted)


def refuted(generator: Generator, is_planted: bool, hypotheses: Script, denial: Term) -> Case:
    """The true hypotheses and the denial contradict each other. Some scripts then ask about the opposite."""
    session = session_of(generator, is_planted)
    session.contradictions.append([*hypotheses, denial])
    assert not generator.model.truth(denial), f"the fuzzer is wrong about {text(denial)}"
    session.add(hypotheses)
    for formula in [denial, negated(denial)][: generator.random.randint(1, 2)]:
        session.commands.append(["push", "1"])
        session.add([formula])
        session.query()
        session.commands.append(["pop", "1"])
    return session.case(False)


def trapped(generator: Generator, is_planted: bool) -> Case:
    """For the checks of approximate models."""
    return refuted(generator, is_planted, *near_point(generator))


def lawful(make_law: Callable[[Generator], laws.Law], generator: Generator, is_planted: bool) -> Case:
    """For the engines that refute."""
    generator.populate()
    law = make_law(generator)
    return refuted(generator, is_planted, anchors(generator) + law.hypotheses, negated(law.conclusion))


def touching(generator: Generator, is_planted: bool) -> Case:
    """For sums of squares and ideals. A term is never below zero, but it reaches zero, and so the twins have a model."""
    rng, session, tight = generator.random, session_of(generator, is_planted), positivity.tight(generator)
    little = rng.choice(["0.001", "0.000000001", "0." + "0" * 30 + "1"])
    false: Script = [["<", tight.term, "0.0"], ["<=", tight.term, ["-", rng.choice(["1.0", little])]]]
    twins: Script = [["<", tight.term, little], ["<=", tight.term, "0.0"], ["distinct", tight.term, little]]
    apart: Script = [["distinct", name, "0.25"] for name in generator.leaves["Real"]]
    away: Term = ["or", *apart]
    session.contradictions += [[*tight.hypotheses, denial] for denial in false]
    session.add(tight.hypotheses + [away] * (rng.random() < 0.3))
    for formula in rng.choice(false), rng.choice([*twins, ["or", *false, twins[0]]]):
        session.commands.append(["push", "1"])
        session.add([formula])
        session.query()
        session.commands.append(["pop", "1"])
    if is_planted and rng.random() < 0.2:
        session.commands.append(["get-bounds", tight.term, ":precision", "0.01"])
    return session.case(False)


def proved_in_turn(generator: Generator, is_planted: bool, steps: list[laws.Law]) -> Case:
    """For what one query leaves to the next. Each law is proved, and followed by a question that has a model."""
    rng, session = generator.random, session_of(generator, is_planted)
    for law in steps:
        session.add([formula for formula in law.hypotheses if formula not in session.formulas])
        session.contradictions.append([*law.hypotheses, negated(law.conclusion)])
        for question in [negated(law.conclusion), tight_literal(generator, 1)][: 1 + (rng.random() < 0.3)]:
            session.commands += [["push", "1"], ["assert", question], ["check-sat"], ["pop", "1"]]
    return session.case(False)


def ideal(generator: Generator, is_planted: bool) -> Case:
    """For the Gröbner engine, over several queries."""
    generator.operators = BV_RING
    generator.populate()
    return proved_in_turn(generator, is_planted, laws.ideal_laws(generator, 4))


def unrolled(generator: Generator, is_planted: bool) -> Case:
    """For the try on the newest assertions."""
    return proved_in_turn(generator, is_planted, laws.unrolled_laws(generator, 4))


def horn_clauses(generator: Generator, _: bool) -> Case:
    """Safe or not."""
    generator.has_irrationals = False
    formulas, is_safe = (horn.explored if generator.random.random() < 0.75 else horn.endless)(generator)
    session = Session(generator, 0)
    generator.declarations.insert(0, ["set-logic", "HORN"])
    session.add(formulas)
    session.query()
    if is_safe:
        generator.model.functions["p"] = lambda *_: True
        for formula in formulas[1:]:
            generator.model.facts[text(formula[1] if formula[0] == "not" else formula)] = formula[0] != "not"
    else:
        session.contradictions.append(formulas)
    return session.case(is_safe)


@dataclass(frozen=True)
class Family:
    """One kind of script."""

    # Its part of a run's total. The costly families have less.
    weight: int
    build: Callable[[Generator, bool], Case]
    sorts: str
    features: tuple[Feature, ...] = ()
    # Options that override the random ones in most scripts, so that the engine it aims at gets a turn.
    preset: str = ""
    # Its scripts in the smallest run: enough for that engine to answer a few times.
    least: int = 6


MAPS: tuple[Feature, ...] = ("arrays", "functions")
INCOMPLETE = "(set-option :nra-engine incomplete)"
NLSAT_WITH_BOXES = "(set-option :nra-engine nlsat) (set-option :cell-approx dynamic) (set-option :strategy 0)"
EVERY_WORD_ENGINE = "(set-option :bv-engine auto) (set-option :strategy 0)"
ELEMENTARY_LAW = partial(laws.elementary_law, laws.ELEMENTARY_LAWS)
IDENTITY = partial(laws.elementary_law, laws.IDENTITIES)
FAMILIES = {
    "bool": Family(60, boolean, "Bool"),
    "uf": Family(300, uninterpreted, "U"),
    "uf-terms": Family(60, general, "U V", ("functions",)),
    "bv": Family(120, general, "narrow"),
    "wide": Family(6, general, "wide"),
    "word-laws": Family(4, partial(lawful, laws.word_law), "wide", preset=EVERY_WORD_ENGINE, least=16),
    "limbs": Family(2, partial(polynomial, limb_faults.faulty), "wide", preset=EVERY_WORD_ENGINE, least=12),
    "ideals": Family(2, ideal, "wide"),
    "unrolled": Family(1, unrolled, "medium"),
    "lra": Family(50, general, "Real", ("linear",)),
    "nra": Family(40, general, "Real"),
    "int": Family(40, general, "Int"),
    "int-power": Family(10, general, "Int", ("**",)),
    "polynomials": Family(5, partial(polynomial, polynomials.sparse), "number", least=40),
    "naturals": Family(2, partial(polynomial, polynomials.natural), "Real", preset=INCOMPLETE, least=40),
    "slabs": Family(2, partial(polynomial, polynomials.slabs), "Int", least=80),
    "lopsided": Family(2, partial(polynomial, polynomials.lopsided), "Real", preset=INCOMPLETE, least=40),
    "curves": Family(2, partial(polynomial, polynomials.curves), "Real", preset=NLSAT_WITH_BOXES),
    "inequalities": Family(3, partial(lawful, laws.positive_law), "Real", preset=INCOMPLETE, least=12),
    "squares": Family(3, touching, "Real", preset=INCOMPLETE, least=18),
    "chains": Family(2, partial(lawful, laws.chain_law), "Real", preset=INCOMPLETE, least=12),
    "int-inequalities": Family(2, partial(lawful, laws.positive_law), "Int", least=48),
    "boxes": Family(2, partial(lawful, laws.box_law), "number", preset=INCOMPLETE, least=16),
    "int-real": Family(30, general, "Int Real", ("conversions",)),
    "words-numbers": Family(20, general, "narrow number"),
    "conversions": Family(20, general, "narrow Int number", ("conversions",)),
    "arrays": Family(60, general, "narrow", MAPS),
    "ufnra": Family(20, general, "Real", ("functions",)),
    "maps": Family(50, general, "any any", (*MAPS, "conversions")),
    "sessions": Family(30, general, "Int any any", (*MAPS, "conversions", "sessions")),
    "crowds": Family(6, crowded, "roomy", ("functions", "sessions")),
    "residues": Family(2, partial(lawful, laws.residue_law), "Int", preset=EVERY_WORD_ENGINE),
    "fields": Family(20, general, "field"),
    "tiny-fields": Family(20, general, "tiny-field"),
    "field-maps": Family(10, general, "tiny-field field", (*MAPS, "sessions")),
    "field-mixed": Family(10, general, "field any", MAPS),
    "field-systems": Family(6, partial(in_field, fields.system), "field"),
    "field-circuits": Family(6, partial(in_field, fields.circuit), "field"),
    "congruences": Family(4, partial(in_field, fields.congruences), "Int"),
    "lambdas": Family(20, general, "any any", ("arrays", "lambdas")),
    "elementary": Family(10, general, "Real", ("elementary",)),
    "elementary-laws": Family(3, partial(lawful, ELEMENTARY_LAW), "Real", ("elementary",), least=24),
    "identities": Family(2, partial(lawful, IDENTITY), "Real", ("elementary",), least=8),
    "elementary-bounds": Family(4, bounded, "Real", ("elementary",)),
    "elementary-mixed": Family(6, general, "Real any", ("elementary", "conversions", *MAPS)),
    "quantified": Family(20, general, "Real", ("quantifiers",)),
    "quantified-degrees": Family(2, partial(polynomial, quantifiers.of_high_degree), "Real", least=40),
    "quantified-mixed": Family(12, general, "Real any", ("quantifiers", "conversions", *MAPS)),
    "quantified-elementary": Family(6, general, "Real", ("quantifiers", "elementary")),
    "near-point": Family(6, trapped, "Real", ("elementary",)),
    "horn": Family(12, horn_clauses, "state"),
}


def make(name: str, seed: int, is_planted: bool) -> Case:
    """The same arguments give the same script.

    Unless it is planted, its first query may have either answer, and it has only commands that peers know.
    """
    rng, family = random.Random(f"{name} {seed}"), FAMILIES[name]

    def attempt() -> Case:
        sorts = [rng.choice(SORTS.get(sort, [sort])) for sort in family.sorts.split()]
        return family.build(Generator(rng, sorts, family.features), is_planted)

    case = defined(attempt)
    case.options = options(rng) + (parse(family.preset) if family.preset and rng.random() < 0.8 else [])
    return case
