"""This module is the command `srnets inspect FILE`, which shows how srnets interprets a file of failures.

It prints a description of what was read, any warnings, and the first and last observations. The user can then
check that the file was understood before forecasting from it.
"""

import argparse

from srnets.commands.read_flags import add_read_flags, read_from_flags
from srnets.commands.terminal import say
from srnets.history import FailureHistory
from srnets.storage.output import format_cell, to_json

# The preview shows this many first and last observations. The number was set by hand, to fit on one screen.
_ROWS_AT_EACH_END = 5


def main(arguments: list[str]) -> None:
    """Run the command with the arguments that follow `srnets inspect`."""
    parser = argparse.ArgumentParser(
        prog="srnets inspect", description="Show how srnets interprets a file of failures."
    )
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    add_read_flags(parser)
    args = parser.parse_args(arguments)
    reading = read_from_flags(args)
    if args.json:
        print(to_json(reading.as_dict()), end="")
    else:
        lines = [reading.description, *(f"Warning: {warning}" for warning in reading.warnings)]
        lines += [f"  - {detail}" for detail in reading.details]
        say("\n".join([*lines, "", _preview(reading.history)]))


def _preview(history: FailureHistory) -> str:
    """Return a table of the first and last observations, for the user to compare with the file."""
    positions = range(len(history))
    # The column of times is headed by their unit. `history.start` is the date of time 0, if there are dates.
    rows = [[format_cell(history.unit), *(["date"] if history.start else []), "failures", "total"]]
    if len(history) > 2 * _ROWS_AT_EACH_END + 1:
        rows += [_observation_cells(history, index) for index in positions[:_ROWS_AT_EACH_END]]
        rows.append(["..."] * len(rows[0]))
        positions = positions[-_ROWS_AT_EACH_END:]
    rows += [_observation_cells(history, index) for index in positions]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def _observation_cells(history: FailureHistory, index: int) -> list[str]:
    """Return one observation's time, its date if the history has dates, its failures and the total so far."""
    date = history.date_at(history.times[index])
    dates = [f"{date:%Y-%m-%d %H:%M}" if date else "n/a"] if history.start else []
    return [
        f"{history.times[index]:.8g}",
        *dates,
        f"{history.counts[index]:.0f}",
        f"{history.cumulative[index]:.0f}",
    ]
