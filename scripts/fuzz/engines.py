"""Which engines there are, and how often each answered."""

import collections
import re
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2] / "src"
# A run must reach each `decided-` engine. The later `horn-by-` engines start only after seconds of work.
COUNTER = r"(?:decided|horn-by)-[a-z-]+"
REQUIRED = "decided-"


def in_source() -> set[str]:
    """The counters that the solver's source names. There is no list here that could fall behind."""
    return {name for path in SOURCE.rglob("*.rs") for name in re.findall(f'"({COUNTER})"', path.read_text())}


def counters(statistics: str) -> collections.Counter[str]:
    """From a reply to `(get-info :all-statistics)`."""
    return collections.Counter({name: int(count) for name, count in re.findall(rf":({COUNTER}) (\d+)", statistics)})


def complaints(answers: collections.Counter[str]) -> list[str]:
    """About a run of every family."""
    known = in_source()
    silent = [f"{name} never answered" for name in sorted(known) if name.startswith(REQUIRED) and not answers[name]]
    return silent + [f"{name} is not spelled out in {SOURCE}" for name in sorted(answers.keys() - known)]
