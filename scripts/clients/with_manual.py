"""Runs the Python examples of the manual as printed. `cellring` must be on PATH. tests/manual runs the others."""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import dedent

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(
    r"^(?: *<!--(?P<note>[^\n]*)-->\s*\n)? *(?P<fence>`{3,}|~{3,}) *(?P<language>[^\n]*)\n(?P<text>.*?)^ *(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)


def check(page: Path) -> int:
    """Gives the number of examples that were run."""
    blocks, count = list(BLOCK.finditer(page.read_text(encoding="utf-8"))), 0
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        if block["language"].strip() != "python" or block["note"]:
            continue
        with TemporaryDirectory() as folder:
            command = [sys.executable, "-c", dedent(block["text"])]
            run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        shown = following["text"] if following and following["language"].strip() == "output" else ""
        if run.returncode != 0 or run.stdout.split() != shown.split():
            sys.exit(f"{page}: this example\n{block['text']}should print\n{shown}but gives\n{run.stdout}{run.stderr}")
        count += 1
    return count


if __name__ == "__main__" and not sum(map(check, [ROOT / "README.md", *ROOT.glob("docs/*.md")])):
    sys.exit("the manual has no Python example")
