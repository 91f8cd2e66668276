"""A history whose clock is the calendar: one dated row for each bug, or for each interval."""

from datetime import datetime, timedelta

import numpy as np
from dateutil.relativedelta import relativedelta

from srnets.errors import require, require_choice
from srnets.history import UNIT_LENGTHS, Array, FailureHistory
from srnets.readers.cells.dates import DAY, EPOCH, given_date, moments, oldest_first
from srnets.readers.cells.headings import plain, says_end, unit_in, unit_named
from srnets.readers.cells.table import Table, counted
from srnets.readers.columns.choose_roles import Layout
from srnets.readers.options import ReadOptions
from srnets.readers.rows.interval_counts import covariates, new_failures, without_unfilled_end
from srnets.readers.rows.row_filters import only_bugs, without_repeats


def dated_history(table: Table, layout: Layout, options: ReadOptions) -> FailureHistory:
    assert layout.date is not None
    if layout.counted:
        return _intervals(without_unfilled_end(table, layout), layout, layout.date, options)
    return _bugs(table, layout.date, options)


def _bugs(table: Table, column: int, options: ReadOptions) -> FailureHistory:
    """Failure times, not bins: no bug is lost, and there is no last bin to be unfinished."""
    if not options.all_rows:
        table = without_repeats(only_bugs(table, options.where), column)
    found = np.sort(moments(table, column, options.date_order, options.decimal))
    table.notes.how.append(f"one bug a row, dated by {table.label(column)}")
    if not (found % DAY).any():
        found += DAY / 2
        table.notes.how.append("no times of day, so each is placed at noon")
    # The midnight before the first bug, so that no failure comes at time 0.
    start = (np.ceil(found[0] / DAY) - 1) * DAY
    if options.start is not None:
        start = _seconds(given_date(options.start, "--start", options.date_order))
        if early := int((found < start).sum()):
            table.notes.left_out.append(f"{counted(early, 'bug')} before the start")
        found = found[early:]
    table.notes.how.append(f"from {_date(start):%Y-%m-%d}")
    if options.end is None:
        table.notes.how.append("ends at the last bug (--end adds the quiet time since)")
    unit = _unit(options, "days")
    return FailureHistory.from_failure_times(_elapsed(found, start, unit), unit=unit, start=_date(start))


def _intervals(table: Table, layout: Layout, column: int, options: ReadOptions) -> FailureHistory:
    found = moments(table, column, options.date_order, options.decimal)
    order = oldest_first(found)
    table, found = table.take(order), found[order]
    counts = new_failures(table, layout, options.decimal)
    labels, row_label = np.unique(found, return_inverse=True)
    step, natural_unit = _step(labels)
    heading = table.headings[column]
    if _labels_are_ends(heading, labels, natural_unit, totals=layout.count is None):
        ends = labels + (0 if (labels % DAY).any() else DAY)
        start = _seconds(_date(ends[0]) - step)
        table.notes.how.append(f"intervals that end with {table.label(column)}")
    else:
        ends = np.append(labels[1:], _seconds(_date(labels[-1]) + step))
        start = labels[0]
        table.notes.how.append(f"intervals that begin on {table.label(column)}")
    tonight = _seconds(given_date("today", "--end", None, whole_day=True))
    if options.end is None and len(ends) > 1 and ends[-2] < tonight < ends[-1]:
        ends[-1] = tonight
        table.notes.how.append("the last interval is unfinished and ends today (--end gives another day)")
    ends = ends[row_label]
    kept = np.ones(len(ends), dtype=bool)
    if options.start is not None:
        wanted = _seconds(given_date(options.start, "--start", options.date_order))
        kept = ends > wanted
        require(
            kept.all() or wanted in ends,
            "--start falls inside a later interval, whose failures cannot be divided; give a day on which "
            "one begins.",
        )
        if not kept.all():
            table.notes.left_out.append(f"{counted(int((~kept).sum()), 'row')} before the start")
        start = wanted
    table.notes.how.append(f"from {_date(start):%Y-%m-%d}")
    unit = _unit(options, natural_unit)
    measures = {name: values[kept] for name, values in covariates(table, layout, options.decimal).items()}
    return FailureHistory.from_counts(
        _elapsed(ends[kept], start, unit), counts[kept], unit=unit, start=_date(start), covariates=measures
    )


def _labels_are_ends(heading: str, labels: Array, unit: str, totals: bool) -> bool:
    """A count is dated by the first day of its interval, and a total by the day on which it was taken."""
    if says_end(heading):
        return True
    if {"start", "starting", "beginning", "commencing", "from"} & set(plain(heading).split()):
        return False
    if unit in ("months", "years"):
        if all(_date(label).day == 1 for label in labels):
            return False
        if all(_date(label + DAY).day == 1 for label in labels):
            return True
    return totals and unit_in(heading) != "weeks"


def _step(labels: Array) -> tuple[relativedelta, str]:
    """The usual length of an interval, and the unit that suits it."""
    gaps = np.diff(labels) if len(labels) > 1 else np.array([DAY])
    usual = float(np.sort(gaps)[(len(gaps) - 1) // 2])
    days_of_month = {min(_date(label).day, 28) for label in labels[:1000]}
    if usual >= 28 * DAY and len(days_of_month) == 1:
        months = round(usual / UNIT_LENGTHS["months"].total_seconds())
        return relativedelta(months=months), "months" if months % 12 else "years"
    unit = "weeks" if not (gaps % (7 * DAY)).any() else "days" if usual >= DAY else "hours"
    return relativedelta(seconds=max(1, round(usual))), unit


def _unit(options: ReadOptions, natural: str) -> str:
    if options.unit is None:
        binned = unit_in(options.bin or "")
        return binned if binned in UNIT_LENGTHS else natural
    unit = unit_named(options.unit) or options.unit
    require_choice("for dated rows, --unit", unit, UNIT_LENGTHS)
    return unit


def _elapsed(found: Array, start: float, unit: str) -> Array:
    return (found - start) / UNIT_LENGTHS[unit].total_seconds()


def _seconds(moment: datetime) -> float:
    return (moment - EPOCH).total_seconds()


def _date(seconds: float) -> datetime:
    return EPOCH + timedelta(seconds=float(seconds))
