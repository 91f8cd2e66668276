"""This module applies --start, --end and --bin to a history.

The first two set the window, which is the period of observation. --bin counts the failures per interval.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from srnets.errors import SrnetsError, require, require_choice
from srnets.history import UNIT_LENGTHS, FailureHistory
from srnets.readers import limits
from srnets.readers.cells.dates import given_date
from srnets.readers.cells.headings import unit_in, unit_named
from srnets.readers.cells.table import Notes, counted, quoted
from srnets.readers.options import ReadOptions

_AMOUNT = re.compile(r"(\d+\.?\d*(?:e[-+]?\d\d?)?|\.\d+)?\s*([a-z]*)", re.IGNORECASE)
_SHORT_UNITS = {"d": "days", "w": "weeks", "daily": "days", "weekly": "weeks", "monthly": "months"}


def apply_window(history: FailureHistory, options: ReadOptions, notes: Notes) -> FailureHistory:
    """Apply all three options to a history that is not from a bug log. For bug logs, see bug_log.py."""
    if options.start is not None and history.start is None:
        _require_calendar_unit(history, "--start")
        history = replace(history, start=given_date(options.start, "--start", options.date_order))
    if options.end is not None and len(history):
        history = _ending_at(history, _end_time(history, options.end, options.date_order), notes)
        notes.how.append(f"observed until {options.end}")
    return binned(history, options, notes)


def binned(history: FailureHistory, options: ReadOptions, notes: Notes) -> FailureHistory:
    """Return the history as counts per interval if --bin is given, and otherwise unchanged."""
    if options.bin is None or history.end == 0:
        return history
    return _in_bins(history, _width(history, options.bin), notes)


def end_as_number(text: str, dated: bool) -> float | None:
    """Return the time that --end gives, or None if it is no plain number.

    `dated` says that the data has dates. A number such as 20250630 is then taken for a date, and gives None.
    """
    amount = _AMOUNT.fullmatch(text)
    compact_date = dated and re.fullmatch(r"(19|20)\d{6}", text)
    return float(amount[1]) if amount and amount[1] and not amount[2] and not compact_date else None


def calendar_unit(options: ReadOptions, natural: str) -> str:
    """Return the unit for dated rows: that of --unit, else that of --bin, else the `natural` one."""
    if options.unit is None:
        binned = unit_in(options.bin or "")
        return binned if binned in UNIT_LENGTHS else natural
    unit = unit_named(options.unit) or options.unit
    require_choice("for dated rows, --unit", unit, UNIT_LENGTHS)
    return unit


def elapsed(timestamps: Any, start: float, unit: str) -> Any:
    """Return the time from `start` to each timestamp, in `unit`. Both arguments are in seconds since 1970."""
    return (timestamps - start) / UNIT_LENGTHS[unit].total_seconds()


def _require_calendar_unit(history: FailureHistory, flag: str) -> None:
    require(
        history.unit in UNIT_LENGTHS,
        f"{flag} needs the file's unit of time; give --unit as one of {', '.join(UNIT_LENGTHS)}.",
    )


def _end_time(history: FailureHistory, text: str, order: str | None) -> float:
    if (time := end_as_number(text, dated=history.start is not None)) is not None:
        return time
    if history.start is None:
        raise SrnetsError(
            f"--end is {quoted(text)}, but the file has no dates; give a number of {history.unit}."
        )
    return (given_date(text, "--end", order, whole_day=True) - history.start) / UNIT_LENGTHS[history.unit]


def _ending_at(history: FailureHistory, end: float, notes: Notes) -> FailureHistory:
    """Return the history cut at `end`, or extended to `end` by a period without failures."""
    require(0 < end < 1e15, "--end is not after the start of observation, or is far too late; correct it.")
    # Times that went through a change of unit differ in their last digits, so they are compared loosely.
    same = np.isclose(history.times, end, rtol=1e-12, atol=0)
    end = float(history.times[same][-1]) if same.any() else end
    kept = int(np.searchsorted(history.times, end, side="right"))
    if history.kind == "grouped" and not same.any():
        return _with_last_interval_to(history, end, kept, notes)
    require(kept, "there are no failures before --end; give a later one.")
    known = history.head(kept)
    if later := history.failures - known.failures:
        notes.left_out.append(f"{counted(later, 'failure')} after the end")
    return replace(known, end=end)


def _with_last_interval_to(
    history: FailureHistory, end: float, finished: int, notes: Notes
) -> FailureHistory:
    """End grouped data at `end`: shorten its last interval, or add an empty one after it."""
    require(
        finished >= len(history) - 1,
        "--end falls inside an earlier interval, whose failures cannot be divided; give the end of one.",
    )
    if finished < len(history):
        notes.how.append("the unfinished last interval has its true length")
        return replace(history, times=np.append(history.times[:-1], end), end=end)
    return replace(
        history,
        times=np.append(history.times, end),
        counts=np.append(history.counts, 0),
        covariates={name: np.append(values, 0) for name, values in history.covariates.items()},
        end=end,
    )


def _width(history: FailureHistory, text: str) -> float:
    """Return the width that --bin asks for, in the history's unit."""
    amount = _AMOUNT.fullmatch(text)
    unit = amount and (_SHORT_UNITS.get(amount[2].casefold()) or unit_named(amount[2]))
    if not text or amount is None or (amount[2] and unit not in UNIT_LENGTHS) or float(amount[1] or 1) == 0:
        raise SrnetsError(f"--bin is {quoted(text)}; give day, week, month, '2 weeks' or a number above 0.")
    if not unit:
        return float(amount[1])
    _require_calendar_unit(history, f"--bin {text}")
    return float(amount[1] or 1) * (UNIT_LENGTHS[unit] / UNIT_LENGTHS[history.unit])


def _in_bins(history: FailureHistory, width: float, notes: Notes) -> FailureHistory:
    """Return the history as counts in bins of this width.

    The bins are laid out backwards from the end. So the last bin has the full width, and the first bin may be
    shorter or longer.
    """
    require(
        history.end / width <= limits.MAX_BINS,
        f"--bin gives more than the limit of {limits.MAX_BINS:,} intervals; give a wider one.",
    )
    bins = round(history.end / width)
    require(bins > 1, f"--bin leaves one interval in {history.end:g} {history.unit}; give a narrower one.")
    ends = history.end - width * np.arange(bins)[::-1]
    slack = width * 1e-9
    if history.kind == "grouped":
        nearest = history.times[np.searchsorted(history.times, ends - slack)]
        require(
            np.allclose(nearest, ends, rtol=0, atol=slack),
            "--bin would divide the file's own intervals; give a multiple of their length.",
        )
    position = np.searchsorted(ends + slack, history.times)
    uneven = "" if abs(ends[0] - width) < slack else f", back from the end (the first is {ends[0]:.3g} long)"
    notes.how.append(f"counted in bins of {width:g} {history.unit}{uneven}")
    return replace(
        history,
        kind="grouped",
        times=ends,
        counts=np.bincount(position, history.counts, bins),
        covariates={name: np.bincount(position, values, bins) for name, values in history.covariates.items()},
    )
