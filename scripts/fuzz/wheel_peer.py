"""Makes the Python package of cvc5 or Bitwuzla a peer for `differential.py`. Run it with the Python that has them.

    --peer 'VENV/bin/python scripts/fuzz/wheel_peer.py cvc5 MILLISECONDS'

Their parsers stop at an error, so each script gets a solver of its own.
"""

import re
import sys

from process import END, FOOTER


def run_cvc5(script: str, milliseconds: str) -> None:
    """Prints the replies."""
    import cvc5

    terms = cvc5.TermManager()
    solver, symbols = cvc5.Solver(terms), cvc5.SymbolManager(terms)
    for name, value in {"incremental": "true", "arrays-exp": "true", "tlimit-per": milliseconds}.items():
        solver.setOption(name, value)
    parser = cvc5.InputParser(solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, "script")
    while not (command := parser.nextCommand()).isNull():
        print(re.sub(r"^unknown .*", "unknown", command.invoke(solver, symbols)), end="", flush=True)


def run_bitwuzla(script: str, milliseconds: str) -> None:
    """The library prints the replies itself."""
    import bitwuzla

    options = bitwuzla.Options()
    options.set(bitwuzla.Option.TIME_LIMIT_PER, int(milliseconds))
    bitwuzla.Parser(bitwuzla.TermManager(), options).parse(script, False, False)


def main() -> None:
    """Reads all scripts, and answers them in turn."""
    name, milliseconds = sys.argv[1:]
    run = {"cvc5": run_cvc5, "bitwuzla": run_bitwuzla}[name]
    for script in sys.stdin.read().split(FOOTER)[:-1]:
        try:
            run(script if "(set-logic" in script else f"(set-logic ALL){script}", milliseconds)
        except Exception as fault:  # noqa: BLE001 - each package has exceptions of its own.
            print(f"(error {str(fault)!r})")
        print(END, flush=True)


if __name__ == "__main__":
    main()
