"""Runs a solver on many scripts at once, because starting one takes longer than most scripts."""

import re
import shlex
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from syntax import Script, text

END = "end-of-script"
FOOTER = f'(echo "{END}")\n(reset)\n'
END_LINE = re.compile(f'^"?{END}"?\n', re.MULTILINE)
# The last line of the output of a script that did not get to its end.
CRASH, HANG = "crash", "hang"


@dataclass(frozen=True)
class Solver:
    """A program that reads SMT-LIB from standard input."""

    command: str
    # It hangs if it writes nothing for this many seconds.
    patience: float
    prelude: str = ""

    @property
    def name(self) -> str:
        """The program's, or the wheel's that `wheel_peer.py` runs."""
        words = [Path(word).name for word in shlex.split(self.command)]
        return words[words.index("wheel_peer.py") + 1] if "wheel_peer.py" in words else words[0]

    def outputs(self, scripts: list[Script]) -> list[str]:
        """The replies and the log of each."""
        return Batch(self, scripts).start().outputs() if scripts else []


class Batch:
    """The solver works from a file and into a file, so the caller is free until it asks for the outputs."""

    def __init__(self, solver: Solver, scripts: list[Script]) -> None:
        self.solver = solver
        lines = ([solver.prelude, *map(text, script), FOOTER] for script in scripts)
        self.sources = ["\n".join(script) for script in lines]

    def start(self, first: int = 0) -> "Batch":
        """A new process, on the scripts from this one on."""
        self.log = tempfile.TemporaryFile()  # noqa: SIM115 - `finish` closes it.
        with tempfile.TemporaryFile() as source:
            source.write("".join(self.sources[first:]).encode())
            source.seek(0)
            command = shlex.split(self.solver.command)
            self.child = subprocess.Popen(command, stdin=source, stdout=self.log, stderr=subprocess.STDOUT)
        return self

    def finish(self) -> tuple[str, str]:
        """All that the process wrote, and why it would have stopped early."""
        written, since, ending = -1, 0.0, CRASH
        try:
            while self.is_running():
                if written < self.log.tell():
                    written, since = self.log.tell(), time.monotonic()
                elif time.monotonic() - since > self.solver.patience:
                    ending = HANG
                    break
        finally:
            self.stop()
        with self.log:
            self.log.seek(0)
            return self.log.read().decode(errors="replace"), ending

    def is_running(self) -> bool:
        """After a wait of up to a quarter of a second."""
        for _ in range(250):
            if self.child.poll() is not None:
                return False
            time.sleep(0.001)
        return True

    def stop(self) -> None:
        """Ends the process, if it still runs."""
        self.child.kill()
        self.child.wait()

    def outputs(self) -> list[str]:
        """One for each script. After a crash or a hang, a new process takes the rest."""
        found: list[str] = []
        while len(found) < len(self.sources):
            if found:
                self.start(len(found))
            output, ending = self.finish()
            *complete, rest = END_LINE.split(output)
            found += complete
            if len(found) < len(self.sources):
                found.append(f"{rest}\n{ending}")
        return found
