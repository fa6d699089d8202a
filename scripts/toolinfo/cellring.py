"""The tool-info module for BenchExec. With `scripts` on PYTHONPATH, a benchmark names it as `toolinfo.cellring`."""

from itertools import pairwise
from typing import Any

from benchexec import result
from benchexec.tools.template import BaseTool2

VERDICTS = {"sat": result.RESULT_TRUE_PROP, "unsat": result.RESULT_FALSE_PROP, "unknown": result.RESULT_UNKNOWN}


class Tool(BaseTool2):  # type: ignore[misc]
    """cellring, an SMT solver. As for BenchExec's other SMT solvers, sat is `true` and unsat is `false`."""

    def name(self) -> str:
        return "cellring"

    def executable(self, tool_locator: Any) -> Any:
        return tool_locator.find_executable("cellring")

    def version(self, executable: str) -> Any:
        return self._version_from_tool(executable, line_prefix="cellring")

    def cmdline(self, executable: str, options: list[str], task: Any, rlimits: Any) -> list[str]:
        return [executable, *options, task.single_input_file]

    def determine_result(self, run: Any) -> Any:
        """The last answer counts, unless a command failed before it. Asking for a model after unsat does no harm."""
        verdict, has_failed = result.RESULT_ERROR, False
        for line in map(str.strip, run.output):
            if line.startswith("(error "):
                has_failed = True
            elif line in VERDICTS:
                verdict = result.RESULT_ERROR if has_failed else VERDICTS[line]
        return verdict if run.exit_code.signal is None else result.RESULT_ERROR

    def get_value_from_output(self, output: Any, identifier: str) -> str | None:
        """A column can name any statistic of `--stats`, without its colon."""
        words = " ".join(output).replace("(", " ").replace(")", " ").split()
        return dict(pairwise(words)).get(f":{identifier}")
