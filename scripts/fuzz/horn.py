"""Horn systems that are safe or unsafe by construction."""

from dataclasses import dataclass

from fit import as_true, defined
from generate import NUMBERS, Generator
from irrational import Undefined
from laws import substituted
from syntax import Script, Term, negated, parse, width_of
from values import Value, literal, word

MOST_STATES = 150
LARGEST_NUMBER = 10**12
# The start, the step and an invariant of loops without end over x, y and z. The letters a and b are literals.
LOOPS = [
    [parse(part) for part in loop]
    for loop in [
        ("zero a b", "(+ x one) (+ y b) z", "(= y (+ a (* x z)))"),
        ("zero zero a", "(+ x one) (+ y (+ x one)) z", "(= (+ y y) (* x (+ x one)))"),
        ("a (* a a) b", "(+ x z) (+ y (* z (+ x (+ x z)))) z", "(= y (* x x))"),
        ("a b zero", "(+ x z) (+ y z) (+ z one)", "(= (+ x b) (+ y a))"),
        ("a b (+ a b)", "y x z", "(= (+ x y) z)"),
        ("a (* a b) b", "(* x z) (* y z) z", "(= y (* x b))"),
    ]
]

State = tuple[Value, ...]


@dataclass
class Rule:
    """A move from one predicate to another. Its terms are over the state variables."""

    source: str
    target: str
    guard: Term
    updates: Script


class System:
    """The variables of the clauses are the generator's constants, which the script does not declare."""

    def __init__(self, generator: Generator, sorts: list[str]) -> None:
        self.generator, self.sorts = generator, sorts
        self.names = [generator.add_constant(sort, generator.value(sort)) for sort in sorts]
        self.predicates = ["p", "q"][: generator.random.choice([1, 1, 2])]
        generator.declarations = [["declare-fun", name, [*sorts], "Bool"] for name in self.predicates]

    def clause(self, source: str, guard: Term, head: Term) -> Term:
        """In one of the forms that CHC-COMP's files have."""
        pairs: Script = [[name, sort] for name, sort in zip(self.names, self.sorts, strict=True)]
        state: Term = [source, *self.names]
        if head == "false" and self.generator.random.random() < 0.3:
            return ["not", ["exists", pairs, ["and", state, guard]]]
        if self.generator.random.random() < 0.2:
            return ["forall", pairs, ["or", negated(state), negated(guard), head]]
        return ["forall", pairs, ["=>", ["and", state, guard], head]]

    def clauses(self, start: Script, rules: list[Rule], place: str, property_: Term) -> Script:
        """The property is to hold wherever the predicate `place` does."""
        moves = [self.clause(rule.source, rule.guard, [rule.target, *rule.updates]) for rule in rules]
        return [["p", *start], *moves, self.clause(place, negated(property_), "false")]

    def value(self, term: Term, state: State) -> Value:
        """In a state."""
        return self.generator.model.value(term, dict(zip(self.names, state, strict=True)))

    def reachable(self, start: State, rules: list[Rule]) -> dict[tuple[str, State], None]:
        """In the order of a breadth-first search. Undefined if there are too many."""
        queue = [("p", start)]
        found = dict.fromkeys(queue)
        for place, state in queue:
            for rule in rules:
                if rule.source == place and self.value(rule.guard, state):
                    after = rule.target, tuple(self.value(update, state) for update in rule.updates)
                    numbers = [it for it, sort in zip(after[1], self.sorts, strict=True) if sort in NUMBERS]
                    if len(found) > MOST_STATES or any(height(number) > LARGEST_NUMBER for number in numbers):
                        raise Undefined
                    if after not in found:
                        found[after] = None
                        queue.append(after)
        return found

    def random_rule(self, source: str, target: str, rounds: int) -> Rule:
        """The first variable counts the rounds, which keeps the states few."""
        generator, counter, sort = self.generator, self.names[0], self.sorts[0]
        below, add = ("bvult", "bvadd") if width_of(sort) else ("<", "+")
        guard: Term = [below, counter, small(rounds, sort)]
        if generator.random.random() < 0.4:
            guard = ["and", guard, generator.formula(1)]
        others = [
            generator.term(it, generator.random.randint(1, 2)) if generator.random.random() < 0.8 else name
            for name, it in zip(self.names[1:], self.sorts[1:], strict=True)
        ]
        return Rule(source, target, guard, [[add, counter, small(1, sort)], *others])

    def tight_property(self, states: list[State]) -> Term:
        """It holds of all the states, or fails at few, if the shape allows."""
        rng = self.generator.random
        sort = rng.choice([it for it in self.sorts if it != "Bool"])
        term = self.generator.term(sort, 1)
        values = [self.value(term, state) for state in states]
        shapes: Script = [
            [
                rng.choice(["bvule", "bvule", "bvult"] if width_of(sort) else ["<=", "<=", "<"]),
                term,
                literal(max(values), sort),
            ],
            ["distinct", term, literal(rng.choice([values[-1], self.generator.value(sort)]), sort)],
            as_true(self.generator, self.generator.formula(1)),
        ]
        return rng.choice(shapes)


def height(number: Value) -> int:
    """Of a rational."""
    return int(max(abs(number.numerator), number.denominator))


def small(number: int, sort: str) -> Term:
    """A literal of a numeric sort or of a word."""
    return literal(word(number, width_of(sort)) if width_of(sort) else number, sort)


def explored(generator: Generator) -> tuple[Script, bool]:
    """Random rules with few states, which are all visited. Their set is the invariant, if they are safe."""
    rng = generator.random
    system = System(generator, [generator.sorts[0], *rng.choices([*generator.sorts * 3, "Bool"], k=rng.randint(1, 2))])

    def attempt() -> tuple[Script, bool]:
        rounds, last = rng.choice([1, 3, 3, 7, 12, 30]), system.predicates[-1]
        edges = [("p", last), (last, "p"), (last, last)][: len(system.predicates) + (rng.random() < 0.3)]
        rules = [system.random_rule(source, target, rounds) for source, target in edges]
        start = [small(0, system.sorts[0]), *map(generator.literal, system.sorts[1:])]
        found = system.reachable(tuple(map(generator.model.value, start)), rules)
        place = list(found)[-1][0]
        states = [state for where, state in found if where == place]
        property_ = system.tight_property(states)
        return system.clauses(start, rules, place, property_), all(system.value(property_, it) for it in states)

    return defined(attempt)


def endless(generator: Generator) -> tuple[Script, bool]:
    """A loop with a known invariant. The property is that invariant, or denies a state that the loop reaches."""
    rng, sort = generator.random, generator.sorts[0]
    system = System(generator, [sort] * 3)
    images: dict[str, Term] = dict(zip("xyz", system.names, strict=True))
    images |= {
        "zero": small(0, sort),
        "one": small(1, sort),
        "a": generator.literal(sort),
        "b": generator.literal(sort),
    }
    if width_of(sort):
        images |= {"+": "bvadd", "*": "bvmul"}
    start, updates, [invariant] = ([substituted(term, images) for term in part] for part in rng.choice(LOOPS))
    rules = [Rule("p", "p", "true", updates)]
    if rng.random() < 0.6:
        return system.clauses(start, rules, "p", invariant), True
    state = tuple(map(generator.model.value, start))
    for _ in range(rng.choice([0, 1, 2, 5, 20])):
        state = tuple(system.value(update, state) for update in updates)
    return system.clauses(start, rules, "p", ["distinct", system.names[1], literal(state[1], sort)]), False
