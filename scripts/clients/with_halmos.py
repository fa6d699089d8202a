"""halmos's own code for queries, refinement, models and cores, on cellring. Usage: with_halmos.py PROGRAM

The paths are built here, since a whole test needs Foundry. Links under the peers' names must be on PATH.
"""

import sys
from pathlib import Path as Folder
from tempfile import TemporaryDirectory
from typing import Any

import z3
from halmos.config import ConfigSource, default_config
from halmos.sevm import Path, f_div, f_mul
from halmos.solve import PathContext, SolvingContext, solve_end_to_end
from halmos.utils import create_solver

WORD = z3.BitVecSort(256)


def solve(command: str, conditions: list[Any], cache: bool) -> Any:
    config = default_config().with_overrides(ConfigSource.command_line, solver_command=command, cache_solver=cache)
    path = Path(create_solver())
    for condition in conditions:
        path.append(condition)
    with TemporaryDirectory() as folder:
        return solve_end_to_end(PathContext(config, 0, SolvingContext(Folder(folder)), path.to_smt2(config)))


def check(command: str, cache: bool) -> None:
    price, count, owner = (z3.Const(f"p_{name}_uint256_00", WORD) for name in ["price", "count", "owner"])
    balances = z3.Array("storage_balances", WORD, WORD)
    total = f_mul[256](price, count)
    paid = z3.Store(balances, owner, balances[owner] + total)

    # It holds only once the abstract product is refined to the real one.
    holds = solve(command, [paid[owner] - balances[owner] != f_mul[256](count, price), z3.UGT(owner, 5)], cache)
    assert holds.result == z3.unsat and holds.query_file.endswith(".refined.smt2"), holds
    assert not cache or len(holds.unsat_core) == 1, holds

    # A product can wrap round to zero. Simplifying the division makes Z3 print one of its internal operators.
    fails = solve(command, [price != 0, z3.UDiv(count, 3) == 2, paid[owner] == balances[owner], f_div(count, 2) == 3], cache)
    assert fails.result == z3.sat and fails.model.is_valid, fails
    values = {variable.variable_name: variable.value for variable in fails.model.model.values()}
    assert values["price"] == 2**255 and values["count"] == 6, values


if __name__ == "__main__":
    check(sys.argv[1], cache=False)
    check(sys.argv[1], cache=True)
    check("yices-smt2 --smt2-model-format --bvconst-in-decimal", cache=False)
