#!/usr/bin/env python3
"""Time FLINT on the inputs of benches/poly.rs and benches/field.rs, and print both times with their ratio.

    cargo bench --features internals --bench poly --bench field | scripts/compare_flint.py

Needs python-flint. Its isolation finds the complex roots too, so that row flatters cellring.
"""

import math
import re
import statistics
import sys
import timeit
from collections.abc import Callable, Iterable, Iterator

from flint import fmpz, fmpz_mod_ctx, fmpz_mod_poly_ctx, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly

SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0}
KERNEL = re.compile(r"^[├╰]─ (\w+)")
CASE = re.compile(r"\[(\d+), (\d+)\].*?│.*?│\s*([\d.]+) (\S+)")


def dense(variables: int, degree: int, count: int) -> list[fmpz_mpoly]:
    """The polynomials of `dense` in benches/poly.rs."""
    monomials: list[tuple[int, ...]] = [()]
    for _ in range(variables):
        monomials = [(*low, exponent) for low in monomials for exponent in range(degree - sum(low) + 1)]
    context = fmpz_mpoly_ctx.get(("x", variables), "lex")
    state = 1
    polys = []
    for _ in range(count):
        terms = {}
        for monomial in monomials:
            state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
            terms[monomial] = (state >> 32) - (state >> 63 << 32)
        polys.append(context.from_dict(terms))
    return polys


def sparse(variables: int, degree: int, count: int) -> list[fmpz_mpoly]:
    """The polynomials of `sparse` in benches/poly.rs."""
    polys = []
    for poly in dense(variables, degree, count):
        terms = {monomial: value % 19 - 9 for monomial, value in poly.to_dict().items() if value % 7 == 0}
        polys.append(poly.context().from_dict(terms) + 10 * poly.context().gen(0) ** degree + 10)
    return polys


def projection_task(kernel: str, variables: int, degree: int) -> Callable[[], object]:
    """FLINT's counterpart of a benchmark on sparse surfaces."""
    a, b, c = sparse(variables, degree, 3)
    if kernel == "resultant_sparse":
        return lambda: a.resultant(b, "x0")
    left, right = a.resultant(b, "x0"), a.resultant(c, "x0")
    if kernel == "resultant_second":
        return lambda: left.resultant(right, "x1")
    eliminant = univariate(left.resultant(right, "x1"))
    return lambda: eliminant.factor()


def univariate(poly: fmpz_mpoly) -> fmpz_poly:
    """The dense form of a polynomial in which one variable occurs."""
    coefficients = {int(sum(monomial)): value for monomial, value in poly.to_dict().items()}
    return fmpz_poly([coefficients.get(at, 0) for at in range(max(coefficients) + 1)])


def field_task(kernel: str, bits: int, count: int) -> Callable[[], object]:
    """FLINT's counterpart of a benchmark of benches/field.rs."""
    prime = next(number for number in range(2**bits, 0, -1) if fmpz(number).is_probable_prime())
    if kernel == "field_squarings":
        three = fmpz_mod_ctx(prime)(3)
        return lambda: three ** (1 << count)
    ring = fmpz_mod_poly_ctx(prime)
    poly = math.prod((ring([-pow(3, 1 << at, prime), 1]) for at in range(10, 10 + count)), start=ring(1))
    return lambda: poly.roots(multiplicities=False)


def flint_task(kernel: str, variables: int, degree: int) -> Callable[[], object]:
    """FLINT's counterpart of one benchmark, with its inputs built."""
    if kernel.startswith("field_"):
        return field_task(kernel, variables, degree)
    if kernel.endswith(("_sparse", "_second")):
        return projection_task(kernel, variables, degree)
    a, b, common = dense(variables, degree, 3)
    if kernel == "resultant":
        return lambda: a.resultant(b, "x0")
    if kernel == "isolate":
        eliminant = univariate(a.resultant(b, "x0"))
        return lambda: eliminant.complex_roots()
    if kernel == "gcd":
        left, right = a * common, b * common
        if variables > 1:
            return lambda: left.gcd(right)
        dense_left, dense_right = univariate(left), univariate(right)
        return lambda: dense_left.gcd(dense_right)
    poly = {"factor_product": a * b, "factor_irreducible": a}[kernel]
    subject = poly if variables > 1 else univariate(poly)
    return lambda: subject.factor()


def median_seconds(task: Callable[[], object]) -> float:
    """The median of 20 samples, each of about a millisecond or one call. A call of over a second is timed once."""
    once = timeit.timeit(task, number=1)
    if once > 1:
        return once
    calls = max(1, int(1e-3 / once))
    return statistics.median(timeit.repeat(task, number=calls, repeat=20)) / calls


def benchmarks(lines: Iterable[str]) -> Iterator[tuple[str, int, int, float]]:
    """The kernel, variables, degree and median time of each row of divan's table."""
    kernel = ""
    for line in lines:
        if heading := KERNEL.search(line):
            kernel = heading[1]
        elif case := CASE.search(line):
            yield kernel, int(case[1]), int(case[2]), float(case[3]) * SECONDS[case[4]]


def main() -> None:
    """Print one Markdown row for each benchmark."""
    rows = list(benchmarks(sys.stdin))
    if not rows:
        sys.exit(f"no benchmark results on standard input\n\n{__doc__}")
    print("| Kernel | Variables, or bits | Degree | cellring (µs) | FLINT (µs) | Ratio |\n|---|--:|--:|--:|--:|--:|")
    for kernel, variables, degree, ours in rows:
        theirs = median_seconds(flint_task(kernel, variables, degree))
        print(f"| {kernel} | {variables} | {degree} | {ours * 1e6:.0f} | {theirs * 1e6:.0f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
