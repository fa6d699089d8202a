#!/usr/bin/env python3
"""Compare cellring with peers, brute force or its other engines on generated scripts, and shrink each failure.

    scripts/fuzz/differential.py --peer 'z3 -in -t:1000' --count 10000 bv arrays nra

A failure is a different verdict, an error, an internal fault, a failed audit, a crash or a hang.
Exit code 1 if there was one, or if all families ran and an engine never answered.
"""

import sys

import campaign
from judges import by_brute_force, by_other_engines, by_peer
from process import Solver


def main() -> int:
    """Runs each family."""
    cli = campaign.parser(__doc__)
    cli.add_argument("--peer", action="append", default=[], help="a solver that reads standard input; may be repeated")
    cli.add_argument("--prelude", default="", help="commands for the peers before each script, such as set-logic")
    cli.add_argument("--peer-patience", type=float, default=2, help="seconds without output that end a peer's script")
    cli.add_argument("--brute-force", action="store_true", help="try every value, where there are few")
    cli.add_argument("--other-engines", action="store_true", help="ask the solver again, with other options")
    args = cli.parse_args()
    judges = [by_brute_force()] if args.brute_force else []
    judges += [by_other_engines(Solver(args.solver, args.patience))] if args.other_engines else []
    judges += [by_peer(Solver(command, args.peer_patience, args.prelude)) for command in args.peer]
    if not any(judge.may_judge_alone for judge in judges):
        cli.error("give --brute-force, --other-engines, or a --peer other than Yices")
    return campaign.run(args, judges, is_planted=False)


if __name__ == "__main__":
    sys.exit(main())
