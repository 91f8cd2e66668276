"""This module makes a history from counts of failures that have one dated row for each interval.

The dates that label the rows, here called `labels`, are in seconds since 1970.
"""

import numpy as np
from dateutil.relativedelta import relativedelta

from srnets.errors import require
from srnets.history import UNIT_LENGTHS, Array, FailureHistory
from srnets.readers.cells.date_spellings import DAY
from srnets.readers.cells.dates import date_of, given_date, oldest_first, required_timestamps, seconds_of
from srnets.readers.cells.headings import says_end, unit_in
from srnets.readers.cells.table import Table, counted
from srnets.readers.cells.words import plain
from srnets.readers.columns.layout import Layout
from srnets.readers.options import ReadOptions
from srnets.readers.rows.corrections import corrections
from srnets.readers.rows.interval_counts import covariates, new_failures, without_unfilled_end
from srnets.readers.rows.observation_window import calendar_unit, elapsed


def dated_intervals(table: Table, layout: Layout, options: ReadOptions) -> FailureHistory:
    """Return the grouped history of the table. Each interval lasts until the next one begins."""
    assert layout.date is not None
    table, column = without_unfilled_end(table, layout), layout.date
    found = required_timestamps(table, column, options.date_order, options.decimal)
    order = oldest_first(found)
    table, found = table.take(order), found[order]
    counts = new_failures(table, layout, options.decimal)
    labels, row_label = np.unique(found, return_inverse=True)
    step, natural_unit = _step(labels)
    heading = table.headings[column]
    if _labels_are_ends(heading, labels, natural_unit, totals=layout.count is None):
        ends = labels + (0 if (labels % DAY).any() else DAY)
        start = seconds_of(date_of(ends[0]) - step)
        table.notes.how.append(f"intervals that end with {table.label(column)}")
    else:
        ends = np.append(labels[1:], seconds_of(date_of(labels[-1]) + step))
        start = labels[0]
        table.notes.how.append(f"intervals that begin on {table.label(column)}")
    tonight = seconds_of(given_date("today", "--end", None, whole_day=True))
    if options.end is None and len(ends) > 1 and ends[-2] < tonight < ends[-1]:
        ends[-1] = tonight
        table.notes.how.append("the last interval is unfinished and ends today (--end gives another day)")
    ends = ends[row_label]
    kept = np.ones(len(ends), dtype=bool)
    if options.start is not None:
        wanted = seconds_of(given_date(options.start, "--start", options.date_order))
        kept = ends > wanted
        require(
            kept.all() or wanted in ends,
            "--start falls inside a later interval, whose failures cannot be divided; give a day on which "
            "one begins.",
        )
        if not kept.all():
            table.notes.left_out.append(f"{counted(int((~kept).sum()), 'row')} before the start")
        start = wanted
    table.notes.how.append(f"from {date_of(start):%Y-%m-%d}")
    unit = calendar_unit(options, natural_unit)
    beside = covariates(table, layout, options.decimal) | corrections(table, layout, counts, options)
    measures = {name: values[kept] for name, values in beside.items()}
    return FailureHistory.from_counts(
        elapsed(ends[kept], start, unit), counts[kept], unit=unit, start=date_of(start), covariates=measures
    )


def _labels_are_ends(heading: str, labels: Array, unit: str, totals: bool) -> bool:
    """Return whether each row's date is the last day of its interval, and not the first.

    Unless the heading says otherwise, a count is dated by its first day, and a running total by the day on
    which it was taken.
    """
    if says_end(heading):
        return True
    if {"start", "starting", "beginning", "commencing", "from"} & set(plain(heading).split()):
        return False
    if unit in ("months", "years"):
        if all(date_of(label).day == 1 for label in labels):
            return False
        if all(date_of(label + DAY).day == 1 for label in labels):
            return True
    return totals and unit_in(heading) != "weeks"


def _step(labels: Array) -> tuple[relativedelta, str]:
    """Return the usual length of an interval, and the unit that suits it."""
    gaps = np.diff(labels) if len(labels) > 1 else np.array([DAY])
    usual = float(np.sort(gaps)[(len(gaps) - 1) // 2])
    days_of_month = {min(date_of(label).day, 28) for label in labels[:1000]}
    if usual >= 28 * DAY and len(days_of_month) == 1:
        months = round(usual / UNIT_LENGTHS["months"].total_seconds())
        return relativedelta(months=months), "months" if months % 12 else "years"
    unit = "weeks" if not (gaps % (7 * DAY)).any() else "days" if usual >= DAY else "hours"
    return relativedelta(seconds=max(1, round(usual))), unit
