"""This module adds the flags of `srnets forecast` that ask about test effort, such as hours of testing.

The value of each flag is passed to the argument of the same name of `assess_effort`, which computes the
answers. An activity is one kind of effort, and has its own column in the user's data.
"""

import argparse


def add_effort_flags(parser: argparse.ArgumentParser) -> None:
    """Add the group of flags on test effort to the parser."""
    flags = parser.add_argument_group(
        "test effort", "These need a failure count for each interval, with columns of the effort spent in it."
    )
    flags.add_argument(
        "--plan",
        metavar="FILE",
        help="forecast the failures that the effort planned in FILE will find (one row per future interval)",
    )
    flags.add_argument(
        "--budget",
        type=float,
        metavar="EFFORT",
        help="split this much effort among the activities to find the most failures in the next interval",
    )
    flags.add_argument(
        "--find",
        type=float,
        metavar="N",
        help="compute the least effort that is expected to find N failures in the next interval",
    )
    flags.add_argument(
        "--activities",
        metavar="A,B",
        help="the effort columns that the model uses (default: the set of columns with the lowest AIC)",
    )
