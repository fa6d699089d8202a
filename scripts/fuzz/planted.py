#!/usr/bin/env python3
"""Run cellring on scripts whose answers are known by construction, and shrink each failure.

    scripts/fuzz/planted.py --total 100000 --jobs 2

A failure is a wrong verdict, model, value, core or bound, an error, an internal fault, a crash or a hang.
Exit code 1 if there was one, or if all families ran and an engine never answered.
"""

import sys

import campaign

if __name__ == "__main__":
    sys.exit(campaign.run(campaign.parser(__doc__).parse_args(), judges=[], is_planted=True))
