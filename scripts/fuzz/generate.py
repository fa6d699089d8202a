"""Seeded SMT-LIB scripts that aim at the hard corners of each logic."""

import random

Term = str | list["Term"]
Script = list[Term]

BV_BINARY = "bvadd bvsub bvmul bvmul bvand bvor bvxor bvudiv bvurem bvsdiv bvsrem bvsmod bvshl bvlshr bvashr".split()
BV_RING = "bvadd bvsub bvmul bvmul".split()
BV_ORDER = "bvadd bvsub bvmul bvudiv bvurem bvsdiv bvsrem bvlshr bvshl".split()
BV_RELATIONS = "= = distinct bvult bvule bvugt bvslt bvsle bvsge bvuaddo bvumulo".split()
NUMBER_RELATIONS = "= = distinct < <= > >=".split()
WIDTHS = [1, 1, 2, 3, 3, 4, 4, 5, 6, 7, 8]
WIDE_WIDTHS = [32, 63, 64, 65, 127, 128, 129]


def text(term: Term) -> str:
    """SMT-LIB text."""
    return term if isinstance(term, str) else f"({' '.join(map(text, term))})"


def bit_vector(width: int) -> str:
    """The sort."""
    return f"(_ BitVec {width})"


def signed(value: int, suffix: str = "") -> Term:
    """A numeral, which SMT-LIB writes without a sign."""
    return f"{value}{suffix}" if value >= 0 else ["-", f"{-value}{suffix}"]


class Generator:
    """Builds one script. Terms are reused, so that equal and nearly equal parts are common."""

    def __init__(self, logic: str, seed: int) -> None:
        self.random = rng = random.Random(f"{logic} {seed}")
        self.logic = logic
        self.declarations: Script = []
        self.made: dict[str, list[Term]] = {}
        self.leaves: dict[str, list[str]] = {}
        self.functions: list[tuple[str, list[str], str]] = []
        self.arrays: dict[str, tuple[str, str]] = {}
        self.operators = rng.choice([BV_BINARY, BV_BINARY, BV_RING, BV_ORDER])
        self.is_linear = rng.random() < 0.25
        width = rng.choice(WIDE_WIDTHS if logic == "wide" else WIDTHS)
        self.main = {"nra": "Real", "quantified": "Real", "ufnra": "Real", "int": "Int"}.get(logic, bit_vector(width))
        self.sorts = [self.main]
        if logic == "arrays":
            self.add_arrays()
        if logic in ("arrays", "ufnra"):
            self.add_functions()
        for sort in [*dict.fromkeys(self.sorts), "Bool"]:
            for _ in range(rng.randint(1, 3) + (sort == self.main and logic != "quantified")):
                name = f"v{len(self.declarations)}"
                self.declarations.append(["declare-const", name, sort])
                self.leaves.setdefault(sort, []).append(name)

    def add_arrays(self) -> None:
        """Small index sorts make arrays equal that have different defaults."""
        rng = self.random
        self.sorts.append(rng.choice([bit_vector(1), bit_vector(2), self.main, "Bool"]))
        for _ in range(rng.randint(1, 2)):
            index, element = rng.choice(self.sorts[:2]), rng.choice(self.sorts)
            self.arrays[f"(Array {index} {element})"] = (index, element)
            self.sorts += [f"(Array {index} {element})"] * 2

    def add_functions(self) -> None:
        """Sometimes over an uninterpreted sort."""
        rng = self.random
        if rng.random() < 0.3:
            self.declarations.append(["declare-sort", "U", "0"])
            self.sorts.append("U")
        for number in range(rng.randint(0, 3)):
            arguments, result = rng.choices(self.sorts, k=rng.randint(1, 2)), rng.choice([*self.sorts, "Bool"])
            self.functions.append((f"f{number}", arguments, result))
            self.declarations.append(["declare-fun", f"f{number}", [*arguments], result])

    def term(self, sort: str, depth: int) -> Term:
        """A term of the sort."""
        rng = self.random
        if self.made.get(sort) and rng.random() < 0.2:
            return rng.choice(self.made[sort])
        if depth <= 0 and sort != "Bool" or rng.random() < 0.1:
            return self.leaf(sort)

        def below(part: str) -> Term:
            return self.term(part, depth - 1)

        applied = [[name, *arguments] for name, arguments, result in self.functions if result == sort]
        applied += [["select", array, index] for array, (index, element) in self.arrays.items() if element == sort]
        result: Term
        if applied and depth > 0 and rng.random() < 0.4:
            head, *parts = rng.choice(applied)
            result = [head, *map(below, parts)]
        elif depth > 0 and rng.random() < 0.08:
            result = ["ite", below("Bool"), below(sort), below(sort)]
        elif sort == "Bool":
            result = self.formula(depth)
        elif sort in self.arrays:
            result = ["store", below(sort), *map(below, self.arrays[sort])]
        elif sort in ("Real", "Int"):
            result = self.number(sort, depth)
        else:
            result = self.leaf(sort) if sort == "U" else self.word(int(sort[10:-1]), depth)
        self.made.setdefault(sort, []).append(result)
        return result

    def leaf(self, sort: str) -> Term:
        """A constant, or a literal that is likely to matter."""
        rng = self.random
        if sort in ("Bool", "U") or sort in self.leaves and rng.random() < 0.7:
            return rng.choice(self.leaves[sort])
        if sort in self.arrays:
            element = self.arrays[sort][1]
            is_literal = element.startswith("(_") and rng.random() < 0.6
            return [["as", "const", sort], self.literal(element)] if is_literal else rng.choice(self.leaves[sort])
        return self.literal(sort)

    def literal(self, sort: str) -> Term:
        """Zero divisors, extremes, and reals that are nearly equal."""
        rng = self.random
        if sort == "Int":
            return signed(rng.randint(-4, 7))
        if sort == "Real":
            whole = signed(rng.randint(-3, 4), ".0")
            return rng.choice([whole, whole, whole, ["/", whole, "3.0"], ["+", whole, "0.000000001"]])
        width = int(sort[10:-1])
        power = 1 << rng.randrange(width)
        value = rng.choice([0, 1, 2, 3, -1, power, power - 1, 1 << width - 1, width, rng.getrandbits(width)])
        return f"(_ bv{value % (1 << width)} {width})"

    def word(self, width: int, depth: int) -> Term:
        """A bit-vector operator."""
        rng, sort = self.random, bit_vector(width)
        kind, part = rng.randrange(14), rng.randint(1, width)
        if kind == 0:
            return [rng.choice(["bvnot", "bvneg"]), self.term(sort, depth - 1)]
        if kind == 1:
            wide = rng.choice([2 * width, width + 1])
            low = rng.choice([0, wide - width])
            extend = f"(_ {rng.choice(['zero', 'sign'])}_extend {wide - width})"
            inner: Term = [rng.choice(self.operators), *([extend, self.term(sort, depth - 1)] for _ in range(2))]
            return [f"(_ extract {low + width - 1} {low})", inner]
        if kind == 2 and part < width:
            high: Term = [f"(_ extract {part - 1} 0)", self.term(sort, depth - 1)]
            return ["concat", high, [f"(_ extract {width - 1} {part})", self.term(sort, depth - 1)]]
        return [rng.choice(self.operators), self.term(sort, depth - 1), self.term(sort, depth - 1)]

    def number(self, sort: str, depth: int) -> Term:
        """Squares give repeated roots, and products with a constant give coefficients that can vanish."""
        rng = self.random
        left, right = self.term(sort, depth - 1), self.term(sort, depth - 1)
        divisions = ["div", "mod"] if sort == "Int" else [] if self.logic == "quantified" else ["/"]
        operator = rng.choice(["+", "+", "-", "-", "*", "*", "*", "square", *divisions])
        if self.is_linear and operator not in ("+", "-"):
            right = self.literal(sort)
        elif operator == "square":
            right = left
        return ["*" if operator == "square" else operator, left, right]

    def formula(self, depth: int) -> Term:
        """A connective, a quantifier or an atom."""
        rng = self.random
        if self.logic == "quantified" and depth > 1 and len(self.leaves["Real"]) < 4 and rng.random() < 0.6:
            name, outer = f"q{len(self.leaves['Real'])}", self.made
            self.leaves["Real"].append(name)
            self.made = {}
            body: Term = [rng.choice(["and", "or"]), self.formula(depth - 1), self.formula(depth - 1)]
            self.leaves["Real"].pop()
            self.made = outer
            return [rng.choice(["forall", "exists"]), [[name, "Real"]], body]
        if depth > 1 and rng.random() < 0.3:
            connective = rng.choice(["and", "or", "or", "=>", "xor", "="])
            return [connective, self.term("Bool", depth - 1), self.term("Bool", depth - 1)]
        sort = rng.choice(self.sorts)
        relations = NUMBER_RELATIONS if sort in ("Real", "Int") else ["=", "=", "distinct"]
        if sort.startswith("(_") and self.operators is not BV_RING:
            relations = BV_RELATIONS
        return [rng.choice(relations), self.term(sort, depth), self.term(sort, depth - 1)]

    def script(self) -> Script:
        """One query, or a sequence with scopes and assumptions."""
        rng, commands, levels = self.random, list(self.declarations), 0
        depth = 2 if self.logic in ("wide", "nra", "ufnra", "quantified") else rng.randint(2, 3)
        count = rng.randint(1, 2 if self.logic == "quantified" else 6)
        commands += [["assert", self.formula(depth)] for _ in range(count)]
        for _ in range(rng.choice([0, 0, 0, 14])):
            step = rng.choice(["push", "pop", "assert", "assert", "check-sat", "check-sat-assuming"])
            if step == "assert":
                commands.append([step, self.formula(depth)])
            elif step == "check-sat-assuming":
                assumed: Script = [name if rng.random() < 0.5 else ["not", name] for name in self.leaves["Bool"]]
                commands.append([step, assumed])
            elif step == "check-sat":
                commands.append([step])
            elif step == "push" or levels > 0:
                levels += 1 if step == "push" else -1
                commands.append([step, "1"])
        return [*commands, ["check-sat"]]

    def options(self) -> Script:
        """Settings for cellring alone."""
        rng = self.random
        seed = rng.randrange(100)
        choices = {
            ":bv-engine": ["auto", "auto", "bitblast", "algebra"],
            ":nra-engine": ["auto", "auto", "nlsat", "nlsat", "incomplete"],
            ":cell-approx": ["dynamic", "dynamic", "simple", "off"],
            ":self-check": ["true", "false"],
            ":seed": [str(seed)],
        }
        settings = {name: rng.choice(values) for name, values in choices.items()}
        settings |= {":strategy": "001103"[seed % 6], ":jobs": "11112"[seed % 5]}
        return [["set-option", name, value] for name, value in settings.items()]
