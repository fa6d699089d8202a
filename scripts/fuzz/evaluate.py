"""The fuzzer's exact evaluator. It shares nothing with the solver."""

import functools
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from irrational import PI, Undefined
from operators import IS_OUTSIDE_DOMAIN, OPERATORS, indexed
from syntax import Script, Term, text
from values import Element, Lambda, Value, Word, residue

Bindings = Mapping[str, Value]
UNBOUND: Bindings = {}
NAMED: Bindings = {"true": True, "false": False, "real.pi": PI}


@functools.lru_cache(maxsize=1 << 14)
def read_literal(token: str) -> Value:
    """Undefined for any other name."""
    if token in NAMED:
        return NAMED[token]
    if token.startswith("(_ bv"):
        return Word(*map(int, token[5:-1].split()))
    if token.startswith("#b"):
        return Word(int(f"0{token[1:]}", 0), len(token) - 2)
    if found := re.fullmatch(r"#f(-?\d+)m(\d+)", token) or re.fullmatch(
        r"\(as ff(-?\d+) \(_ FiniteField (\d+)\)\)", token
    ):
        return residue(int(found[1]), int(found[2]))
    if token.startswith("(as @"):
        return Element(token)
    if re.fullmatch(r"\d+(\.\d+)?", token):
        return Fraction(token) if "." in token else int(token)
    raise Undefined


@dataclass
class Model:
    """Whatever it leaves open is undefined."""

    constants: dict[str, Value] = field(default_factory=dict)
    # The declared functions, and the operators outside their domains.
    functions: dict[str, Callable[..., Value]] = field(default_factory=dict)
    # The truth of formulas that cannot be evaluated, such as quantifiers, where their construction shows it.
    facts: dict[str, bool] = field(default_factory=dict)

    def define(self, commands: Script) -> None:
        """Takes in each `define-fun`."""
        for command in commands:
            match command:
                case ["define-fun", str(name), list(parameters), _, body]:
                    self.functions[name] = functools.partial(self.call, [text(it[0]) for it in parameters], body)

    def call(self, parameters: list[str], body: Term, *arguments: Value) -> Value:
        """The value of a defined function."""
        return self.value(body, dict(zip(parameters, arguments, strict=True)))

    def value(self, term: Any, bound: Bindings = UNBOUND) -> Value:
        """Of a well-sorted term. Raises `Undefined` where it cannot tell."""
        if isinstance(term, str):
            if term in bound:
                return bound[term]
            if term in self.constants:
                return self.constants[term]
            return self.functions[term]() if term in self.functions else read_literal(term)
        head = term[0]
        if not isinstance(head, str):
            raise Undefined
        if head in SPECIAL_FORMS:
            return self.special_form(term, bound)
        arguments = [self.value(part, bound) for part in term[1:]]
        if head in OPERATORS and not (head in IS_OUTSIDE_DOMAIN and IS_OUTSIDE_DOMAIN[head](arguments[-1])):
            return OPERATORS[head](*arguments)
        return (self.functions.get(head) or indexed(head))(*arguments)

    def special_form(self, term: Any, bound: Bindings) -> Value:
        """A term whose arguments are not all evaluated first."""
        match term:
            case ["and", *parts]:
                return all(self.value(part, bound) for part in parts)
            case ["or", *parts]:
                return any(self.value(part, bound) for part in parts)
            case ["ite", condition, then, otherwise]:
                return self.value(then if self.value(condition, bound) else otherwise, bound)
            case ["!", named, *_]:
                return self.value(named, bound)
            case ["let", pairs, body]:
                return self.value(body, {**bound, **{name: self.value(part, bound) for name, part in pairs}})
            case ["lambda", [[name, _]], body]:
                return Lambda(lambda index: self.value(body, {**bound, name: index}))
        if bound or text(term) not in self.facts:
            raise Undefined
        return self.facts[text(term)]

    def truth(self, formula: Term) -> bool | None:
        """`None` where it cannot tell."""
        try:
            return bool(self.value(formula))
        except Undefined:
            return None

    def satisfies(self, formulas: Iterable[Term]) -> bool:
        """Whether each is known to be true."""
        return all(map(self.truth, formulas))


SPECIAL_FORMS = {"and", "or", "ite", "!", "let", "lambda", "forall", "exists"}
