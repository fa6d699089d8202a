"""pySMT on cellring, as a generic SMT-LIB solver. Usage: with_pysmt.py PROGRAM"""

import sys
from fractions import Fraction

from pysmt import shortcuts as smt
from pysmt.logics import QF_AUFBV, QF_NRA
from pysmt.typing import BV16, REAL, ArrayType, FunctionType


def bit_vectors() -> None:
    x, y = smt.Symbol("x", BV16), smt.Symbol("y", BV16)
    memory, hashed = smt.Symbol("memory", ArrayType(BV16, BV16)), smt.Symbol("hashed", FunctionType(BV16, [BV16]))
    with smt.Solver(name="cellring", logic=QF_AUFBV) as solver:
        stored = smt.Store(memory, x * x - y * y, smt.BV(7, 16))
        assert solver.is_valid(smt.Equals(smt.Select(stored, (x + y) * (x - y)), smt.BV(7, 16)))
        assert solver.is_valid(smt.Equals(hashed(x * y), hashed(y * x)))
    with smt.Solver(name="cellring", logic=QF_AUFBV) as solver:
        solver.add_assertion(smt.Not(smt.Implies(smt.Equals(x * x, y * y), smt.Or(x.Equals(y), x.Equals(-y)))))
        assert solver.solve()
        a, b = solver.get_py_value(x), solver.get_py_value(y)
        assert (a * a - b * b) % 2**16 == 0 and a != b and (a + b) % 2**16 != 0, (a, b)


def reals() -> None:
    r, s = smt.Symbol("r", REAL), smt.Symbol("s", REAL)
    with smt.Solver(name="cellring", logic=QF_NRA) as solver:
        assert solver.is_valid(r * r + s * s >= 2 * r * s)
    with smt.Solver(name="cellring", logic=QF_NRA) as solver:
        solver.add_assertion(smt.Not(r * r >= -r))
        assert solver.solve()
        assert -1 < Fraction(solver.get_py_value(r)) < 0


if __name__ == "__main__":
    smt.get_env().factory.add_generic_solver("cellring", [sys.argv[1]], [QF_AUFBV, QF_NRA])
    bit_vectors()
    reals()
