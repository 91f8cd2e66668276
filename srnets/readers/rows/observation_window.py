"""This module applies the options --start, --end and --bin to a failure history that was read from a file.

--start and --end set the observation window, which is the period in which failures were recorded. --bin turns
the history into counts of failures per interval. A history of such counts is called "grouped".

A bug log, which is a file with one dated row for each bug, gets its window in `bug_log.py`, not from
`apply_window`.

In the `notes` for the user, `interpretation` lists how the file was read, and `left_out` lists what was
ignored.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from srnets.errors import SrnetsError, require, require_choice
from srnets.history import UNIT_LENGTHS, FailureHistory
from srnets.readers import limits
from srnets.readers.cells.dates import parse_date_option
from srnets.readers.cells.headings import unit_in, unit_named
from srnets.readers.cells.table import Notes, counted, quoted
from srnets.readers.options import ReadOptions

# This matches an optional number and then an optional unit, as in "2 weeks", "week" or "1.5e3".
_NUMBER_AND_UNIT = re.compile(r"(\d+\.?\d*(?:e[-+]?\d\d?)?|\.\d+)?\s*([a-z]*)", re.IGNORECASE)
_SHORT_UNITS = {"d": "days", "w": "weeks", "daily": "days", "weekly": "weeks", "monthly": "months"}


def apply_window(history: FailureHistory, options: ReadOptions, notes: Notes) -> FailureHistory:
    """Return the history with --start, --end and --bin applied. It must not come from a bug log.

    The times of such a history already count from 0, so --start only sets the date of time 0.
    """
    if options.start is not None and history.start is None:
        _require_calendar_unit(history, "--start")
        history = replace(history, start=parse_date_option(options.start, "--start", options.date_order))
    if options.end is not None and len(history):
        history = _ending_at(history, _end_time(history, options.end, options.date_order), notes)
        notes.interpretation.append(f"observed until {options.end}")
    return apply_bin_option(history, options, notes)


def apply_bin_option(history: FailureHistory, options: ReadOptions, notes: Notes) -> FailureHistory:
    """Return the history as counts per interval if --bin is given, and otherwise unchanged."""
    if options.bin is None or history.end == 0:
        return history
    return _in_bins(history, _bin_width(history, options.bin), notes)


def end_as_number(text: str, dated: bool) -> float | None:
    """Return the value of --end as a number, or None if it is something else, such as a date.

    If `dated` is true, the data has dates. A number such as 20250630 is then taken for a date, so the result
    is None.
    """
    amount = _NUMBER_AND_UNIT.fullmatch(text)
    compact_date = dated and re.fullmatch(r"(19|20)\d{6}", text)
    return float(amount[1]) if amount and amount[1] and not amount[2] and not compact_date else None


def calendar_unit(options: ReadOptions, default_unit: str) -> str:
    """Return the unit of time, such as "days", in which to measure the times of rows that have dates.

    It is the unit that --unit names, or else the unit within --bin (as in "2 weeks"), or else `default_unit`.
    """
    if options.unit is None:
        unit_of_bin = unit_in(options.bin or "")
        return unit_of_bin if unit_of_bin in UNIT_LENGTHS else default_unit
    unit = unit_named(options.unit) or options.unit
    require_choice("for dated rows, --unit", unit, UNIT_LENGTHS)
    return unit


def elapsed(timestamps: Any, start: float, unit: str) -> Any:
    """Return the time from `start` to each timestamp, in `unit`.

    `timestamps` and `start` are in seconds since 1970.
    """
    return (timestamps - start) / UNIT_LENGTHS[unit].total_seconds()


def _require_calendar_unit(history: FailureHistory, flag: str) -> None:
    require(
        history.unit in UNIT_LENGTHS,
        f"{flag} needs the file's unit of time; give --unit as one of {', '.join(UNIT_LENGTHS)}.",
    )


def _end_time(history: FailureHistory, text: str, date_order: str | None) -> float:
    """Return the time that the text of --end gives, counted from the history's start in its unit."""
    if (time := end_as_number(text, dated=history.start is not None)) is not None:
        return time
    if history.start is None:
        raise SrnetsError(
            f"--end is {quoted(text)}, but the file has no dates; give a number of {history.unit}."
        )
    return (parse_date_option(text, "--end", date_order, whole_day=True) - history.start) / UNIT_LENGTHS[
        history.unit
    ]


def _ending_at(history: FailureHistory, end: float, notes: Notes) -> FailureHistory:
    """Return the history cut at `end`, or extended to `end` by a period without failures."""
    require(0 < end < 1e15, "--end is not after the start of observation, or is far too late; correct it.")
    # A change of unit leaves rounding errors in the times. So if a time of the history is almost equal to
    # `end`, that time is used as the end.
    is_at_end = np.isclose(history.times, end, rtol=1e-12, atol=0)
    end = float(history.times[is_at_end][-1]) if is_at_end.any() else end
    rows_until_end = int(np.searchsorted(history.times, end, side="right"))
    if history.kind == "grouped" and not is_at_end.any():
        return _with_last_interval_to(history, end, rows_until_end, notes)
    require(rows_until_end, "there are no failures before --end; give a later one.")
    shortened = history.head(rows_until_end)
    if later_failures := history.failures - shortened.failures:
        notes.left_out.append(f"{counted(later_failures, 'failure')} after the end")
    return replace(shortened, end=end)


def _with_last_interval_to(
    history: FailureHistory, end: float, finished_intervals: int, notes: Notes
) -> FailureHistory:
    """Return a grouped history that ends at `end`, which is not the end of any of its intervals.

    If `end` lies inside the last interval, that interval is shortened and keeps its count. If `end` lies
    after the last interval, an interval without failures is added. `finished_intervals` is the number of
    intervals that end before `end`.
    """
    require(
        finished_intervals >= len(history) - 1,
        "--end falls inside an interval other than the last, and that interval's failures cannot be divided; "
        "set --end to the end of an interval.",
    )
    if finished_intervals < len(history):
        notes.interpretation.append("the unfinished last interval is shortened to stop at --end")
        return replace(history, times=np.append(history.times[:-1], end), end=end)
    return replace(
        history,
        times=np.append(history.times, end),
        counts=np.append(history.counts, 0),
        covariates={name: np.append(values, 0) for name, values in history.covariates.items()},
        end=end,
    )


def _bin_width(history: FailureHistory, text: str) -> float:
    """Return the width that --bin asks for, in the history's unit."""
    amount = _NUMBER_AND_UNIT.fullmatch(text)
    unit = amount and (_SHORT_UNITS.get(amount[2].casefold()) or unit_named(amount[2]))
    if not text or amount is None or (amount[2] and unit not in UNIT_LENGTHS) or float(amount[1] or 1) == 0:
        raise SrnetsError(f"--bin is {quoted(text)}; give day, week, month, '2 weeks' or a number above 0.")
    if not unit:
        return float(amount[1])
    _require_calendar_unit(history, f"--bin {text}")
    return float(amount[1] or 1) * (UNIT_LENGTHS[unit] / UNIT_LENGTHS[history.unit])


def _in_bins(history: FailureHistory, width: float, notes: Notes) -> FailureHistory:
    """Return the history as counts in bins of this width.

    The bins are laid out backwards from the end of the history, so that the last bin has the full width. The
    first bin takes the remainder, and is between half and one and a half times as wide as the others.
    """
    require(
        history.end / width <= limits.MAX_BINS,
        f"--bin gives more than the limit of {limits.MAX_BINS:,} intervals; give a larger width.",
    )
    bin_count = round(history.end / width)
    require(
        bin_count > 1,
        f"--bin leaves only one interval in {history.end:g} {history.unit}; give a narrower width.",
    )
    bin_ends = history.end - width * np.arange(bin_count)[::-1]
    tolerance = width * 1e-9
    if history.kind == "grouped":
        # A count cannot be split between two bins, so each bin must end where an interval of the file ends.
        interval_ends = history.times[np.searchsorted(history.times, bin_ends - tolerance)]
        require(
            np.allclose(interval_ends, bin_ends, rtol=0, atol=tolerance),
            "--bin would divide the file's own intervals; give a multiple of their length.",
        )
    bin_of_row = np.searchsorted(bin_ends + tolerance, history.times)
    first_bin_note = (
        ""
        if abs(bin_ends[0] - width) < tolerance
        else f", measured back from the end (the first bin is {bin_ends[0]:.3g} long)"
    )
    notes.interpretation.append(f"counted in bins of {width:g} {history.unit}{first_bin_note}")
    return replace(
        history,
        kind="grouped",
        times=bin_ends,
        counts=np.bincount(bin_of_row, history.counts, bin_count),
        covariates={
            name: np.bincount(bin_of_row, values, bin_count) for name, values in history.covariates.items()
        },
    )
