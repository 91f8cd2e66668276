"""This module adds the flags of `srnets forecast` that ask about test effort, such as hours of testing.

Each flag is a keyword argument of `assess_effort`.
"""

import argparse


def add_effort_flags(parser: argparse.ArgumentParser) -> None:
    """Add the group of flags on test effort to the parser."""
    flags = parser.add_argument_group("test effort", "For counts per interval with columns of effort.")
    flags.add_argument(
        "--plan", metavar="FILE", help="forecast a planned effort: a row for each coming interval"
    )
    flags.add_argument(
        "--budget", type=float, metavar="EFFORT", help="spread this much effort over the next interval"
    )
    flags.add_argument(
        "--find", type=float, metavar="N", help="the least effort that finds N failures in the next interval"
    )
    flags.add_argument(
        "--activities", metavar="A,B", help="the columns of effort to model (default: the best set by AIC)"
    )
