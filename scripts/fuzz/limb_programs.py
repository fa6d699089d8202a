#!/usr/bin/env python3
"""Arithmetic as real code has it, each program with a faulty twin. This writes the files of `examples/wide`.

    scripts/fuzz/limb_programs.py examples/wide

It needs yosys for the last program.
"""

import json
import subprocess
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path

from limbs import (
    Program,
    Word,
    add_carry,
    choose,
    constant,
    joined,
    multiply,
    multiply_add,
    reduced_once,
    split,
    subtract,
    weighted,
)
from syntax import Script, text

P256 = 2**256 - 2**224 + 2**192 + 2**96 - 1
P256_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551
P25519 = 2**255 - 19
# The cells of yosys.
GATES: dict[str, Callable[..., Word]] = {
    "NOT": lambda a: ~a,
    "AND": lambda a, b: a & b,
    "OR": lambda a, b: a | b,
    "XOR": lambda a, b: a ^ b,
    "NAND": lambda a, b: ~(a & b),
    "NOR": lambda a, b: ~(a | b),
    "XNOR": lambda a, b: ~(a ^ b),
    "ANDNOT": lambda a, b: a & ~b,
    "ORNOT": lambda a, b: a | ~b,
    "MUX": lambda a, b, select: choose(select.equals(1), b, a),
}


def product_scanning(program: Program, count: int = 4, width: int = 64) -> None:
    """A product column by column (Comba's method), with three words of accumulator and carries found by comparing.

    The fault: one carry into the third word is lost.
    """
    a, b = program.limbs("a", count, width), program.limbs("b", count, width)
    zero = constant(0, width)
    c0, c1, c2, result = zero, zero, zero, []
    for column in range(2 * count - 1):
        for i in range(max(0, column - count + 1), min(column, count - 1) + 1):
            low, high = multiply_add(a[i], b[column - i])
            c0 += low
            high += (c0 < low).to(width)
            c1 += high
            if not (program.is_faulty and (column, i) == (3, 0)):
                c2 += (c1 < high).to(width)
        result.append(c0)
        c0, c1, c2 = c1, c2, zero
    size = 2 * count * width
    program.claims = [joined([*result, c0]).equals(joined(a).to(size) * joined(b).to(size))]


def squaring(program: Program, count: int = 4, width: int = 64) -> None:
    """A square: the products above the diagonal once, doubled by shifts, and then the diagonal.

    The fault: one addition of the diagonal ignores its incoming carry when it looks for its own.
    """
    a, zero = program.limbs("a", count, width), constant(0, width)
    half = [zero] * (2 * count)
    for i in range(count):
        carry = zero
        for j in range(i + 1, count):
            half[i + j], carry = multiply_add(a[i], a[j], half[i + j], carry)
        half[i + count] = carry
    doubled = [(limb << 1) | (below >> width - 1) for limb, below in zip(half, [zero, *half], strict=False)]
    diagonal = [part for limb in a for part in multiply_add(limb, limb)]
    result, carry = [], zero
    for place, (left, right) in enumerate(zip(doubled, diagonal, strict=True)):
        total, carry = add_carry(left, right, carry)
        if program.is_faulty and place == count:
            carry = (left + right < left).to(width)
        result.append(total)
    whole = joined(a).to(2 * count * width)
    program.claims = [joined(result).equals(whole * whole)]


def karatsuba(program: Program, width: int = 128) -> None:
    """Karatsuba's three products, with the middle one from absolute differences, whose signs are masks.

    The fault: the middle product takes the sign of one difference alone.
    """
    (a0, a1), (b0, b1) = program.limbs("a", 2, width), program.limbs("b", 2, width)
    size = 4 * width
    first_sign, second_sign = -(a0 < a1).to(width), -(b1 < b0).to(width)
    first, second = ((a0 - a1) ^ first_sign) - first_sign, ((b1 - b0) ^ second_sign) - second_sign
    sign = (first_sign if program.is_faulty else first_sign ^ second_sign).to(size, is_signed=True)
    low, high, middle = (joined(multiply_add(x, y)) for x, y in [(a0, b0), (a1, b1), (first, second)])
    cross = low.to(size) + high.to(size) + ((middle.to(size) ^ sign) - sign)
    product = joined([low, high]) + (cross << width)
    program.claims = [product.equals(joined([a0, a1]).to(size) * joined([b0, b1]).to(size))]


def high_half(program: Program, width: int = 64) -> None:
    """The high half of a product from four products of half words, with no wider type.

    The fault: both middle products go into one sum, which can overflow.
    """
    x, y, half = program.word("x", width), program.word("y", width), width // 2
    mask = 2**half - 1
    x0, x1, y0, y1 = x & mask, x >> half, y & mask, y >> half
    middle = x1 * y0 + (x0 * y0 >> half)
    carries = (middle >> half) + (x0 * y1 + (middle & mask) >> half)
    high = x1 * y1 + (middle + x0 * y1 >> half if program.is_faulty else carries)
    program.claims = [high.equals(multiply_add(x, y)[1])]


def barrett(program: Program, modulus: int = P256_ORDER, count: int = 4, width: int = 64) -> None:
    """Barrett's reduction of 512 bits by the order of the curve P-256, in limbs, with two conditional subtractions.

    The fault: both subtractions are left out.
    """
    x, limbs = program.limbs("x", 2 * count, width), split(modulus, count + 1, width)
    reciprocal = split(2 ** (2 * count * width) // modulus, count + 1, width)
    estimate = multiply(x[count - 1 :], reciprocal, 2 * count + 2)[count + 1 :]
    rest, _ = subtract(x[: count + 1], multiply(estimate, limbs[:count], count + 1))
    for _ in range(0 if program.is_faulty else 2):
        rest = reduced_once(rest, limbs)
    program.claims = [joined(rest[:count]).to(2 * count * width).equals(joined(x) % modulus)]


def montgomery_rounds(a: list[Word], b: list[Word], modulus: list[Word], inverse: Word) -> list[Word]:
    """Coarsely integrated operand scanning. The result has one limb more than the modulus."""
    zero = constant(0, inverse.width)
    t = [zero] * (len(a) + 1)
    for factor in b:
        carry = zero
        for j, limb in enumerate(a):
            t[j], carry = multiply_add(limb, factor, t[j], carry)
        top, overflow = add_carry(t[-1], carry, zero)
        m = t[0] * inverse
        _, carry = multiply_add(m, modulus[0], t[0])
        for j in range(1, len(a)):
            t[j - 1], carry = multiply_add(m, modulus[j], t[j], carry)
        t[-2], carry = add_carry(top, carry, zero)
        t[-1] = overflow + carry
    return t


def montgomery_product(program: Program, a: list[Word], b: list[Word], modulus: list[Word], inverse: Word) -> None:
    """With its final subtraction, and the claim that the result is reduced and congruent to a·b/R."""
    t, bits = montgomery_rounds(a, b, modulus, inverse), joined(a).width
    if program.is_faulty:
        result = joined(reduced_once(t[:-1], modulus))
    else:
        result = joined(reduced_once(t, [*modulus, constant(0, inverse.width)])[:-1])
    p, product = joined(modulus), joined(a).to(2 * bits) * joined(b).to(2 * bits)
    program.assumptions += [joined(a) < p, joined(b) < p]
    program.claims = [result < p, ((result.to(2 * bits) << bits) % p.to(2 * bits)).equals(product % p.to(2 * bits))]


def montgomery(program: Program, modulus: int = P256, count: int = 4, width: int = 64) -> None:
    """Montgomery's multiplication in the field of P-256: the result is reduced, and congruent to a·b/R.

    The fault: the final subtraction ignores the fifth limb.
    """
    a, b = program.limbs("a", count, width), program.limbs("b", count, width)
    montgomery_product(program, a, b, split(modulus, count, width), constant(-pow(modulus, -1, 2**width), width))


def montgomery_any_modulus(program: Program, count: int = 4, width: int = 64) -> None:
    """Montgomery's multiplication for every odd modulus of four limbs.

    The fault: the final subtraction ignores the fifth limb.
    """
    a, b, modulus = (program.limbs(name, count, width) for name in "abp")
    inverse = program.word("inverse", width)
    program.assumptions.append((modulus[0] * inverse).equals(-1))
    montgomery_product(program, a, b, modulus, inverse)


def montgomery_signed(program: Program, modulus: int = 8380417, width: int = 32) -> None:
    """The signed Montgomery reduction of ML-DSA: for |a| < 2^31·q, the result is congruent to a/2^32 and |r| < q.

    The fault: the multiplier is extended as an unsigned number.
    """
    a, limit = program.word("a", 2 * width), 2 ** (width - 1) * modulus
    program.assumptions += [a.is_below(limit), constant(-limit, 2 * width).is_below(a)]
    multiplier = (a.to(width) * pow(modulus, -1, 2**width)).to(2 * width, is_signed=not program.is_faulty)
    result = (a - multiplier * modulus).binary("bvashr", width).to(width)
    gap = (result.to(4 * width, is_signed=True) << width) - a.to(4 * width, is_signed=True)
    in_range = result.is_below(modulus) & constant(-modulus, width).is_below(result)
    program.claims = [in_range, gap.binary("bvsrem", modulus).equals(0)]


def x25519_multiply(program: Program) -> None:
    """A product modulo 2^255 - 19 in five limbs of 51 bits. Limbs below 2^54 give limbs below 2^52.

    The fault: the carry out of the top limb is cut to 59 bits.
    """
    a, b = program.limbs("a", 5, 64, 54), program.limbs("b", 5, 64, 54)
    result, carry = [], constant(0, 64)
    for column in range(5):
        total = carry.to(128)
        for i in range(5):
            total += a[i].to(128) * (b[column - i] if i <= column else b[column - i + 5] * 19).to(128)
        result.append(total.to(64) & 2**51 - 1)
        carry = (total >> 51).to(64)
    result[0] += (carry & 2**59 - 1 if program.is_faulty else carry) * 19
    result[0], result[1] = result[0] & 2**51 - 1, result[1] + (result[0] >> 51)
    product = weighted(a, 51, 520) * weighted(b, 51, 520)
    program.claims = [(weighted(result, 51, 520) % P25519).equals(product % P25519), *(it < 2**52 for it in result)]


def x25519_freeze(program: Program) -> None:
    """The canonical form modulo 2^255 - 19: a weak reduction, the carry out of h + 19, and then h + 19·carry.

    The fault: 18 is added to find the carry, which is wrong for the modulus itself.
    """
    x, mask = program.limbs("x", 5, 64), 2**51 - 1
    h = [(limb & mask) + (below >> 51) * factor for limb, below, factor in zip(x, [x[4], *x], [19, 1, 1, 1, 1], strict=False)]
    carry = constant(18 if program.is_faulty else 19, 64)
    for limb in h:
        carry = (limb + carry) >> 51
    result, carry = [], carry * 19
    for limb in h:
        total = limb + carry
        result.append(total & mask)
        carry = total >> 51
    program.claims = [weighted(result, 51, 320).equals(weighted(x, 51, 320) % P25519)]


def poly1305(program: Program) -> None:
    """One block of Poly1305 in five limbs of 26 bits: h·r modulo 2^130 - 5, with room for the next block.

    The fault: the accumulator may have a bit more than the 32-bit carries allow.
    """
    h, r = program.limbs("h", 5, 32, 29 if program.is_faulty else 27), program.limbs("r", 5, 32, 26)
    result, carry = [], constant(0, 32)
    for column in range(5):
        total = carry.to(64)
        for i in range(5):
            total += h[i].to(64) * (r[column - i] if i <= column else r[column - i + 5] * 5).to(64)
        result.append(total.to(32) & 2**26 - 1)
        carry = (total >> 26).to(32)
    result[0] += carry * 5
    result[0], result[1] = result[0] & 2**26 - 1, result[1] + (result[0] >> 26)
    product, modulus = weighted(h, 26, 288) * weighted(r, 26, 288), 2**130 - 5
    program.claims = [(weighted(result, 26, 288) % modulus).equals(product % modulus), *(it < 2**27 for it in result)]


def goldilocks(program: Program, half: int = 32) -> None:
    """A product modulo 2^64 - 2^32 + 1, reduced by additions alone.

    The fault: the borrow, which one product in four billion has, is not corrected.
    """
    width, epsilon = 2 * half, 2**half - 1
    a, b = program.word("a", width), program.word("b", width)
    low, high = multiply_add(a, b)
    first = low - (high >> half)
    first = first if program.is_faulty else choose(low < (high >> half), first - epsilon, first)
    total = first + (high & epsilon) * epsilon
    total += (total < first).to(width) * epsilon
    modulus = 2**width - epsilon
    result = choose(total < modulus, total, total - modulus)
    program.claims = [result.to(2 * width).equals(joined([low, high]) % modulus)]


def booth(program: Program, width: int = 64) -> None:
    """A signed multiplier with radix-4 Booth recoding, whose rows are chosen by a case statement on three bits.

    The fault: one row takes the digit -1 for -2.
    """
    a, b = program.word("a", width), program.word("b", width)
    wide, padded, total = a.to(2 * width, is_signed=True), joined([constant(0, 1), b]), constant(0, 2 * width)
    for place in range(0, width, 2):
        selector, row = padded.bits(place + 2, place), constant(0, 2 * width)
        lowest = -wide if program.is_faulty and place == width - 4 else -(wide << 1)
        for cases, value in [((1, 2), wide), ((3, 3), wide << 1), ((4, 4), lowest), ((5, 6), -wide)]:
            row = choose(selector.equals(cases[0]) | selector.equals(cases[1]), value, row)
        total += row << place
    program.claims = [total.equals(wide * b.to(2 * width, is_signed=True))]


def divider(program: Program, width: int = 32) -> None:
    """A restoring divider, one bit at a time.

    The fault: the last step does not subtract a divisor that fits exactly.
    """
    a, d = program.word("a", width), program.word("d", width)
    program.assumptions.append(~d.equals(0))
    rest = constant(0, width)
    quotient: list[Word] = []
    for place in reversed(range(width)):
        shifted = joined([a.bits(place, place), rest])
        fits = ~(shifted < d.to(width + 1)) if not (program.is_faulty and place == 0) else d.to(width + 1) < shifted
        rest = choose(fits, shifted - d.to(width + 1), shifted).to(width)
        quotient.insert(0, fits.to(1))
    program.claims = [rest.equals(a % d), joined(quotient).equals(a // d)]


def interleaved(program: Program, width: int = 32) -> None:
    """A modular multiplier for any modulus that doubles, adds and subtracts, one bit at a time.

    The fault: the last step subtracts the modulus only once.
    """
    a, b, m = (program.word(name, width) for name in "abm")
    program.assumptions.append(a < m)
    rest, modulus = constant(0, width + 2), m.to(width + 2)
    for place in reversed(range(width)):
        rest = (rest << 1) + choose(b.bits(place, place).equals(1), a.to(width + 2), constant(0, width + 2))
        for _ in range(1 if program.is_faulty and place == 0 else 2):
            rest = choose(rest < modulus, rest, rest - modulus)
    program.claims = [rest.to(2 * width).equals(a.to(2 * width) * b.to(2 * width) % m.to(2 * width))]


def square_root(program: Program, width: int = 32) -> None:
    """Newton's square root: a power of two as the estimate, four steps, and one correction.

    The fault: the correction is left out, which is wrong just below a square.
    """
    x = program.word("x", width)
    program.assumptions.append(~x.equals(0))
    rest, root, shift = x, constant(1, width), width // 2
    while shift >= 2:
        is_long = ~(rest < 2**shift)
        rest, root = choose(is_long, rest >> shift, rest), choose(is_long, root << shift // 2, root)
        shift //= 2
    for _ in range(width.bit_length() - 2):
        root = (root + x // root) >> 1
    root = (root if program.is_faulty else root - (x // root < root).to(width)).to(2 * width)
    program.claims = [root * root <= x.to(2 * width), x.to(2 * width) < (root + 1) * (root + 1)]


def synthesised(program: Program, width: int = 16) -> None:
    """The gates that `synth` of yosys makes of a 16-bit `a * b`.

    The fault: one gate is wrong when the low halves of both operands have every bit set.
    """
    a, b = program.word("a", width), program.word("b", width)
    design = f"module top(input [{width - 1}:0] a, b, output [{2 * width - 1}:0] p); assign p = a * b; endmodule"
    command = ["yosys", "-q", "-f", "verilog", "-p", "synth; write_json", "-"]
    module = json.loads(subprocess.run(command, input=design, capture_output=True, text=True, check=True).stdout)
    ports, cells = (module["modules"]["top"][key] for key in ("ports", "cells"))
    wires = {bit: word.bits(place, place) for word in (a, b) for place, bit in enumerate(ports[word.head]["bits"])}
    drivers = {cell["connections"]["Y"][0]: cell for cell in cells.values()}
    is_rare = (a & b).to(width // 2).equals(-1).to(1)

    def wire(bit: int) -> Word:
        if bit not in wires:
            pins = [wire(bits[0]) for pin, bits in sorted(drivers[bit]["connections"].items()) if pin != "Y"]
            gate = GATES[drivers[bit]["type"].strip("$_")](*pins)
            wires[bit] = gate ^ is_rare if program.is_faulty and len(wires) == len(drivers) // 2 else gate
        return wires[bit]

    program.claims = [joined([wire(bit) for bit in ports["p"]["bits"]]).equals(a.to(2 * width) * b.to(2 * width))]


PROGRAMS: list[Callable[[Program], None]] = [
    *(product_scanning, squaring, karatsuba, high_half, barrett, montgomery, montgomery_any_modulus, montgomery_signed),
    *(x25519_multiply, x25519_freeze, poly1305, goldilocks, booth, divider, interleaved, square_root),
    synthesised,
]


def write(folder: Path) -> None:
    """Two files for each program, headed by its description."""
    for build in PROGRAMS:
        description, fault = (" ".join(part.split()) for part in (build.__doc__ or "").split("\n\n"))
        for is_faulty in (False, True):
            program = Program(is_faulty)
            build(program)
            heading = textwrap.wrap(f"{description} {fault}" if is_faulty else description, 118)
            commands: Script = [["set-logic", "QF_BV"], *program.script(), ["check-sat"]]
            lines = [*(f"; {line}" for line in heading), *map(text, commands)]
            name = build.__name__.replace("_", "-") + ("-faulty" if is_faulty else "")
            (folder / f"{name}.smt2").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
