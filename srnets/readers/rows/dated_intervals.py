"""This module builds a FailureHistory from a table of failure counts that has a dated row for each interval.

An example is a table with the columns 'week' and 'failures'. readers/subset.py calls this module once the
columns have been identified. The main task here is to work out where each interval begins and ends, since a
row has only one date. Dates are held as seconds since 1970.
"""

import numpy as np
from dateutil.relativedelta import relativedelta

from srnets.errors import require
from srnets.history import UNIT_LENGTHS, Array, FailureHistory
from srnets.readers.cells.date_spellings import DAY
from srnets.readers.cells.dates import (
    date_of,
    oldest_first,
    parse_date_option,
    required_timestamps,
    seconds_of,
)
from srnets.readers.cells.headings import says_end, unit_in
from srnets.readers.cells.table import Table, counted
from srnets.readers.cells.words import normalised
from srnets.readers.columns.layout import Layout
from srnets.readers.options import ReadOptions
from srnets.readers.rows.corrections import corrections
from srnets.readers.rows.interval_counts import covariates, new_failures, without_trailing_blank_counts
from srnets.readers.rows.observation_window import calendar_unit, elapsed


def dated_intervals(table: Table, layout: Layout, options: ReadOptions) -> FailureHistory:
    """Return the table as a history of counts per interval. Each interval lasts until the next one begins.

    `layout` says which columns hold the dates and the counts. The choices made here are recorded in
    `table.notes`, for the user to read.
    """
    assert layout.date is not None
    # Rows at the end with a blank count are intervals that have not happened yet, so they are dropped.
    table, column = without_trailing_blank_counts(table, layout), layout.date
    row_dates = required_timestamps(table, column, options.date_order, options.decimal)
    order = oldest_first(row_dates)
    table, row_dates = table.take(order), row_dates[order]
    counts = new_failures(table, layout, options.decimal)
    dates, date_index_of_row = np.unique(row_dates, return_inverse=True)
    interval_length, natural_unit = _typical_interval(dates)
    heading = table.headings[column]
    if _dates_are_interval_ends(heading, dates, natural_unit, has_running_totals=layout.count is None):
        # A date without a time of day includes that whole day, so the interval ends at the next midnight.
        ends = dates + (0 if (dates % DAY).any() else DAY)
        start = seconds_of(date_of(ends[0]) - interval_length)
        table.notes.interpretation.append(f"intervals that end with {table.label(column)}")
    else:
        ends = np.append(dates[1:], seconds_of(date_of(dates[-1]) + interval_length))
        start = dates[0]
        table.notes.interpretation.append(f"intervals that begin on {table.label(column)}")
    end_of_today = seconds_of(parse_date_option("today", "--end", None, whole_day=True))
    if options.end is None and len(ends) > 1 and ends[-2] < end_of_today < ends[-1]:
        ends[-1] = end_of_today
        table.notes.interpretation.append(
            "the last interval is unfinished and ends today (use --end for another day)"
        )
    ends = ends[date_index_of_row]
    is_kept = np.ones(len(ends), dtype=bool)
    if options.start is not None:
        requested_start = seconds_of(parse_date_option(options.start, "--start", options.date_order))
        is_kept = ends > requested_start
        require(
            is_kept.all() or requested_start in ends,
            "--start falls in the middle of an interval, whose failures cannot be divided; give a day on "
            "which an interval begins.",
        )
        if not is_kept.all():
            table.notes.left_out.append(f"{counted(int((~is_kept).sum()), 'row')} before the start")
        start = requested_start
    table.notes.interpretation.append(f"observed from {date_of(start):%Y-%m-%d}")
    unit = calendar_unit(options, natural_unit)
    # Covariates are further numbers for each interval, such as test hours. The number of bugs fixed in each
    # interval (the corrections) is stored as one of them.
    all_covariates = covariates(table, layout, options.decimal) | corrections(table, layout, counts, options)
    kept_covariates = {name: values[is_kept] for name, values in all_covariates.items()}
    return FailureHistory.from_counts(
        elapsed(ends[is_kept], start, unit),
        counts[is_kept],
        unit=unit,
        start=date_of(start),
        covariates=kept_covariates,
    )


def _dates_are_interval_ends(heading: str, dates: Array, unit: str, has_running_totals: bool) -> bool:
    """Return whether each row's date is the last day of its interval, and not the first.

    The first of these rules that applies gives the answer:

    1. The column's heading may say which, as 'week ending' and 'week starting' do.
    2. Monthly or yearly dates are starts if all are the first of a month, and ends if all are the last.
    3. Running totals are dated by the day on which they were recorded, which ends the interval, unless the
       heading names weeks. In every other case the dates are starts.
    """
    if says_end(heading):
        return True
    if {"start", "starting", "beginning", "commencing", "from"} & set(normalised(heading).split()):
        return False
    if unit in ("months", "years"):
        if all(date_of(date).day == 1 for date in dates):
            return False
        if all(date_of(date + DAY).day == 1 for date in dates):
            return True
    return has_running_totals and unit_in(heading) != "weeks"


def _typical_interval(dates: Array) -> tuple[relativedelta, str]:
    """Return the median gap between the sorted dates, and a unit of time that suits it, such as "weeks"."""
    gaps = np.diff(dates) if len(dates) > 1 else np.array([DAY])
    median_gap = float(np.sort(gaps)[(len(gaps) - 1) // 2])
    # Monthly dates all have the same day of the month. Days 28 to 31 are treated as one, so that the ends of
    # months match too. To save time, only the first 1,000 dates are checked.
    days_of_month = {min(date_of(date).day, 28) for date in dates[:1000]}
    if median_gap >= 28 * DAY and len(days_of_month) == 1:
        months = round(median_gap / UNIT_LENGTHS["months"].total_seconds())
        return relativedelta(months=months), "months" if months % 12 else "years"
    unit = "weeks" if not (gaps % (7 * DAY)).any() else "days" if median_gap >= DAY else "hours"
    return relativedelta(seconds=max(1, round(median_gap))), unit
