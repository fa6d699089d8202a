"""A generated script, and what its construction tells about the replies."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from evaluate import Model
from syntax import QUERIES, Script, Term


@dataclass
class Case:
    """Shrinking changes the script alone, so the rest must hold of any script."""

    script: Script
    model: Model
    # Sets of formulas that have no model.
    contradictions: list[Script] = field(default_factory=list)
    # The sort of each term in a `get-value`, by its text.
    sorts: dict[str, str] = field(default_factory=dict)
    # Whether the model is meant to satisfy the first query.
    is_planted: bool = False
    # With elementary functions, a printed model may only lie near a solution, and peers mean other things.
    is_elementary: bool = False
    options: Script = field(default_factory=list)

    def is_contradictory(self, formulas: Script) -> bool:
        """Whether they are unsatisfiable by construction."""
        if not self.contradictions:
            return False
        bare = list(map(unnamed, formulas))
        return any(all(part in bare for part in parts) for parts in self.contradictions)


def unnamed(formula: Term) -> Term:
    """Without its `:named`."""
    return formula[1] if formula[0] == "!" else formula


def questions(script: Script) -> Iterator[tuple[Term, Script, Script]]:
    """Each command that gets a reply, with the assertions in scope and the assumptions of the last query."""
    assertions: Script = []
    assumptions: Script = []
    starts = []
    for command in script:
        name = command[0]
        if name == "assert":
            assertions.append(command[1])
        elif name == "push":
            starts.append(len(assertions))
        elif name == "pop" and starts:
            del assertions[starts.pop() :]
        elif name in QUERIES:
            assumptions = list(command[1]) if len(command) > 1 else []
            yield command, list(assertions), assumptions
        elif isinstance(name, str) and name.startswith("get-"):
            yield command, list(assertions), assumptions
