"""Turns formulas into a script: names, scopes, assumptions, questions about the answers, and options."""

import random
from collections.abc import Callable

from case import Case
from generate import Generator
from syntax import Script, Term, negated, text

Source = Callable[[], Term]


class Session:
    """The commands of one script."""

    def __init__(self, generator: Generator, inquiry_share: float) -> None:
        self.generator, self.random = generator, generator.random
        self.commands: Script = []
        self.formulas: Script = []
        self.contradictions: list[Script] = []
        self.sorts: dict[str, str] = {}
        self.is_inquisitive = self.random.random() < inquiry_share

    def add(self, formulas: Script) -> None:
        """Asserts them, some with a name if a core may be asked for."""
        self.formulas += formulas
        for formula in formulas:
            is_named = self.is_inquisitive and self.random.random() < 0.6
            self.commands.append(
                ["assert", ["!", formula, ":named", f"n{len(self.commands)}"] if is_named else formula]
            )

    def query(self, assumptions: Script | None = None) -> None:
        """Scripts are sent before any reply is read, so the questions after it are those of both verdicts."""
        self.commands.append(["check-sat-assuming", assumptions] if assumptions else ["check-sat"])
        if not self.is_inquisitive:
            return
        # A model takes the fuzzer long to check.
        if not self.sorts or self.random.random() < 0.25:
            self.commands += [["get-model"], ["get-value", self.terms()]]
        self.commands += [["get-unsat-core"], ["get-unsat-assumptions"]] if assumptions else [["get-unsat-core"]]

    def terms(self) -> Script:
        """Some to ask the values of. A definition is among them, since its body need not show its sort."""
        rng, generator = self.random, self.generator
        sorts = rng.choices([*generator.sorts, "Bool"], k=3)
        # A quantifier has no value, and only the deeper formulas have one.
        terms = [generator.term(sort, rng.randint(0, 1 + ("quantifiers" not in generator.features))) for sort in sorts]
        name, arguments = generator.add_definition(sorts[0])
        terms.append([name, *map(generator.leaf, arguments)] if arguments else name)
        self.sorts |= dict(zip(map(text, terms), [*sorts, sorts[0]], strict=True))
        return terms

    def bounds(self, sort: str) -> None:
        """Asks for the bounds of a number."""
        rng, generator = self.random, self.generator
        over: Script = [":over", [rng.choice(generator.leaves[sort])]] if rng.random() < 0.3 else []
        self.commands.append(["get-bounds", generator.term(sort, rng.randint(0, 1)), ":precision", "0.01", *over])

    def wander(self, more: Source) -> None:
        """Scopes, assertions and queries. Formulas come back, also negated, which gives cores a choice."""
        rng, levels = self.random, 0

        def formula() -> Term:
            chosen = rng.choice(self.formulas) if rng.random() < 0.4 else more()
            self.formulas.append(negated(chosen) if rng.random() < 0.25 else chosen)
            return self.formulas[-1]

        for step in rng.choices(["push", "push", "pop", "pop", "assert", "assert", "assert", "query", "assume"], k=12):
            if step == "assert":
                self.add([formula()])
            elif step == "query":
                self.query()
            elif step == "assume":
                self.query([self.assumption(formula()) for _ in range(rng.randint(1, 3))])
            elif step == "push" or levels > 0:
                levels += 1 if step == "push" else -1
                self.commands.append([step, "1"])
        self.query()

    def assumption(self, formula: Term) -> Term:
        """The standard allows only a Boolean constant or its negation, so one is made to stand for the formula."""
        if isinstance(formula, str) or self.is_inquisitive and self.random.random() < 0.5:
            return formula
        name = self.generator.add_constant("Bool", bool(self.generator.model.truth(formula)))
        self.commands.append(["assert", ["=", name, formula]])
        return name

    def case(self, is_planted: bool) -> Case:
        """Ends the script."""
        generator = self.generator
        script, is_elementary = generator.declarations + self.commands, "elementary" in generator.features
        return Case(script, generator.model, self.contradictions, self.sorts, is_planted, is_elementary)


OPTIONS: list[list[Term]] = [
    [["set-option", name, value] if value else "" for value in values]
    for name, values in {
        ":bv-engine": ["", "", "bitblast", "algebra"],
        ":nra-engine": ["", "", "nlsat", "incomplete", "incomplete"],
        ":cell-approx": ["", "", "simple", "off"],
        ":self-check": ["", "true"],
        ":strategy": ["", "", "", "1", "1", "3"],
    }.items()
]


def options(rng: random.Random) -> Script:
    """Settings for cellring alone."""
    found = [option for choices in OPTIONS if (option := rng.choice(choices))]
    found.append(["set-option", ":seed", str(rng.randrange(100))])
    return [*found, ["set-option", ":jobs", "2"]] if rng.random() < 0.1 else found
