"""This module builds a failure history from a table that measures time in numbers, and not by dates.

It is part of the last step of reading a user's file. An earlier step has produced the Layout, which says
which column holds what. The table has either one row for each failure, or one row for each interval with a
count of failures. Time is measured by one of two columns:

- `layout.time` holds times since the start: the failure times, or the ends of the intervals.
- `layout.step` holds differences: the gaps between failures, or the lengths of the intervals.

The phrases that are added to `table.notes` tell the user how the columns became a history (`interpretation`),
and how the file was written (`file_remarks`). pysrat and CASRE are reliability tools that have file formats
of their own.
"""

import re
from itertools import pairwise

import numpy as np

from srnets.errors import require
from srnets.history import Array, FailureHistory
from srnets.readers.cells.dates import oldest_first, required_timestamps
from srnets.readers.cells.headings import unit_in, unit_named
from srnets.readers.cells.numerals import holds_numbers, numbers
from srnets.readers.cells.table import Concern, Table, counted
from srnets.readers.cells.words import normalised
from srnets.readers.columns.column_contents import never_falls
from srnets.readers.columns.layout import Layout
from srnets.readers.filters.conditions import Condition
from srnets.readers.options import ReadOptions
from srnets.readers.rows.bug_rows import only_bugs
from srnets.readers.rows.corrections import corrections
from srnets.readers.rows.interval_counts import (
    covariates,
    new_failures,
    whole_numbers,
    without_trailing_blank_counts,
)

# These patterns search the text above the table. The first finds the unit in a phrase such as "times are in
# hours", and the second finds a phrase such as "interval length = 8 hours".
_STATED_UNIT = re.compile(
    r"\b(?:(?:times?|units?|reported|measured)\b|t\(i\))[^.\d]{0,40}?(?:\bin|:|=)\s+(?:terms of )?(\w+)", re.I
)
_STATED_LENGTH = re.compile(r"interval length\s*[=:]\s*(\d+(?:\.\d+)?)\s*(\w+)", re.IGNORECASE)


def numeric_history(table: Table, layout: Layout, options: ReadOptions) -> FailureHistory:
    """Return the failure history of a table that measures time in numbers.

    If the table has dates too, they are used only to put the rows in order.
    """
    # Rows at the end whose cell of failures is blank are intervals that have not happened yet.
    table = without_trailing_blank_counts(table, layout)
    if layout.date is not None:
        dates = required_timestamps(table, layout.date, options.date_order, options.decimal)
        table = table.take(oldest_first(dates))
    time_column = layout.step if layout.time is None else layout.time
    unit = _unit(table, layout, options)
    if time_column is not None and not layout.has_counts:
        return FailureHistory.from_failure_times(
            _failure_times(table, layout, time_column, options), unit=unit
        )
    if layout.step is not None:
        interval_ends = np.cumsum(_lengths(table, layout, layout.step, options))
    elif layout.time is not None:
        table, interval_ends = _interval_ends(table, layout, layout.time, options)
    else:
        interval_ends = np.arange(1.0, len(table) + 1)
    counts = new_failures(table, layout, options.decimal)
    if layout.indicator is not None:
        # In pysrat's format, the indicator is 1 if a failure came exactly at the interval's end. If there are
        # no other failures, then the exact time of every failure is known, and the rows are read as gaps.
        failures_at_end = whole_numbers(table, layout.indicator, options.decimal)
        if not counts.any():
            table.notes.interpretation[:] = [
                f"pysrat's gaps, with a failure where {table.label(layout.indicator)} is 1"
            ]
            return FailureHistory.from_failure_times(
                interval_ends[failures_at_end > 0], interval_ends[-1], unit=unit
            )
        counts = counts + failures_at_end
    if time_column is None:
        table.notes.interpretation.append("one interval a row")
    else:
        table.notes.interpretation.append(
            f"interval {'ends' if layout.step is None else 'lengths'} from {table.label(time_column)}"
        )
    if layout.step is None:
        interval_ends = _shifted_to_first_interval(table, layout, interval_ends, counts)
        # If the intervals are only numbered 1, 2, 3, and the text above the table states their length, then
        # convert the numbers to times.
        if (stated_length := _STATED_LENGTH.search(" ".join(table.preamble))) and (
            np.diff(interval_ends, prepend=0) == 1
        ).all():
            interval_ends = interval_ends * float(stated_length[1])
            unit = options.unit or unit_named(stated_length[2]) or unit
    require(
        not counts[interval_ends == 0].any(),
        f"{table.location(0)} has failures but no time has passed; give its interval a length, or remove it.",
    )
    is_after_start = interval_ends > 0
    # Covariates are further measures of each interval, such as hours of testing. The corrections, which are
    # the numbers of bugs fixed, are carried among them.
    all_covariates = covariates(table, layout, options.decimal) | corrections(table, layout, counts, options)
    kept_covariates = {name: values[is_after_start] for name, values in all_covariates.items()}
    # `from_counts` merges rows that end at the same time into one interval, so tell the user.
    if repeated_end_count := int((np.diff(interval_ends[is_after_start]) == 0).sum()):
        table.notes.file_remarks.append(
            f"added {counted(repeated_end_count, 'row')} to the row above, which has the same time"
        )
    return FailureHistory.from_counts(
        interval_ends[is_after_start], counts[is_after_start], unit=unit, covariates=kept_covariates
    )


def _unit(table: Table, layout: Layout, options: ReadOptions) -> str:
    """Return the unit of time, such as "hours".

    It is sought in this order: in --unit, in the time column's heading, in that column's first cell, and in
    the text above the table.
    """
    if options.unit:
        return unit_named(options.unit) or options.unit
    time_columns = [column for column in (layout.time, layout.step) if column is not None]
    # If no column measures time, look for the unit in the heading of the counts, such as 'failures per week'.
    columns_naming_unit = time_columns or ([] if layout.count is None else [layout.count])
    candidate_units = [unit_in(table.headings[column]) for column in columns_naming_unit]
    # A first cell such as 'Week 3' or '5h' names a unit. 'S1' and 'H1' label a sprint or a half-year, so a
    # single letter before a digit is ignored.
    candidate_units += [
        unit_in(re.sub(r"\b[A-Za-z] ?\d|\d", " ", table.rows[0][column])) for column in time_columns[:1]
    ]
    # With --effort-column, time is measured by the effort spent. The text above the table is then ignored,
    # because a unit that it states need not be the effort's.
    if options.effort_column is None:
        # A heading may be written on two lines, such as 'Days' above 'elapsed'. So look for a one-word line
        # among the four lines above the table, the nearest first, before searching the whole text.
        for line in table.preamble[::-1][:4]:
            words = set(normalised(line).split())
            candidate_units += [unit_named(words.pop())] if len(words) == 1 else []
        text_above = " ".join(" ".join(table.preamble).split())
        candidate_units += [unit_named(word) for word in _STATED_UNIT.findall(text_above)[::-1]]
    return next(filter(None, candidate_units), "time units")


def _non_negative_numbers(table: Table, column: int, options: ReadOptions, quantity_name: str) -> Array:
    """Return a column's numbers. A negative one raises an error, which calls it by `quantity_name`."""
    values = numbers(table, column, options.decimal)
    if (values < 0).any():
        raise table.cell_error(
            int((values < 0).argmax()), column, f"is a negative {quantity_name}; correct it"
        )
    return values


def _failure_times(table: Table, layout: Layout, time_column: int, options: ReadOptions) -> Array:
    """Return the sorted failure times of a table that has one row for each failure."""
    if not options.all_rows:
        table, _ = only_bugs(table, [Condition.parse(table, text) for text in options.where])
    if layout.time is None:
        table.notes.interpretation.append(f"gaps between failures from {table.label(time_column)}")
        return _summed_gaps(table, time_column, options)
    table.notes.interpretation.append(f"failure times from {table.label(time_column)}")
    times = _non_negative_numbers(table, time_column, options, "time")
    if not never_falls(times) and not never_falls(times[::-1]):
        first_decrease = int((np.diff(times) < 0).argmax()) + 1
        table.notes.warn(
            Concern.BAD_CELLS,
            f"sorted the times, which are first out of order on {table.location(first_decrease)}",
        )
    return np.sort(times)


def _summed_gaps(table: Table, column: int, options: ReadOptions) -> Array:
    """Return the failure times, as the running sum of the gaps between failures in `column`.

    If a filter has dropped rows from among the kept rows, the gaps of the dropped rows are still added,
    because that time did pass.
    """
    unfiltered_table = table.unfiltered or table
    # `lines` holds each row's line number in the file, which identifies the row.
    kept_rows = np.flatnonzero(np.isin(unfiltered_table.lines, table.lines))
    # If the kept rows are one unbroken block, they are taken as a history of their own, such as one release
    # among several. Time then starts at the block, so only the block's gaps are summed.
    if unfiltered_table is table or kept_rows[-1] - kept_rows[0] < len(kept_rows):
        return np.cumsum(_non_negative_numbers(table, column, options, "gap"))
    table.notes.interpretation.append("the gaps in the rows that were left out still count as elapsed time")
    return np.cumsum(_non_negative_numbers(unfiltered_table, column, options, "gap"))[kept_rows]


def _lengths(table: Table, layout: Layout, column: int, options: ReadOptions) -> Array:
    """Return the length of time that each row adds to the history."""
    lengths = _non_negative_numbers(table, column, options, "length of time")
    if layout.interval_number is not None:
        # A CASRE file may have several rows for one interval, one for each severity, and repeats the length
        # in each. So that the length counts only once, it is set to 0 in all but the first of those rows.
        interval_numbers = np.array(table.cells(layout.interval_number))
        lengths[1:][interval_numbers[1:] == interval_numbers[:-1]] = 0
    return lengths


def _interval_ends(table: Table, layout: Layout, column: int, options: ReadOptions) -> tuple[Table, Array]:
    """Return the table with its rows in order of time, and the end of each row's interval."""
    # `time_names_periods` means that the column labels periods, as "Sprint 3" does, and measures no time.
    if layout.time_names_periods and not holds_numbers(table, column):
        ends = _numbered_labels(table, column)
    else:
        ends = _non_negative_numbers(table, column, options, "time")
    require(
        len(ends) < 2 or np.ptp(ends) > 0,
        "all rows are at one time. Give each row its own time, or give --gap-column "
        f"{table.argument(column)} if these are the lengths of the intervals.",
    )
    if never_falls(ends):
        return table, ends
    # The times are out of order. The rows are sorted if the times are evenly spaced, or are listed newest
    # first. Otherwise an error is raised, because the values are more likely to be interval lengths, or week
    # numbers that start again in a new year.
    spacings = np.diff(np.unique(ends))
    is_evenly_spaced = np.allclose(spacings, spacings[0]) and (
        layout.time_names_periods or len(spacings) == len(ends) - 1
    )
    if not is_evenly_spaced and not never_falls(ends[::-1]):
        raise table.cell_error(
            int((np.diff(ends) < 0).argmax()) + 1,
            column,
            f"is before the time above it; correct it, or give --gap-column {table.argument(column)} if "
            "these are the lengths of the intervals",
        )
    order = np.argsort(ends, kind="stable")
    table.notes.file_remarks.append(f"sorted the rows by {table.label(column)}")
    return table.take(order), ends[order]


def _numbered_labels(table: Table, column: int) -> Array:
    """Return a number for each row's period, from labels that are text.

    If all labels are the same text followed by a number, that number is used: 'Sprint 7' gives 7. Otherwise
    the periods are numbered from 1 in the order of the rows, and a new period begins where the label changes.
    """
    labels = table.cells(column)
    matches = [match for label in labels if (match := re.fullmatch(r"(\D+)(\d{1,6})", label))]
    if len(matches) == len(labels) and len({normalised(match[1]) for match in matches}) == 1:
        return np.array([float(match[2]) for match in matches])
    if "" in labels:
        raise table.cell_error(labels.index(""), column, "names no period; fill it in or remove the row")
    table.notes.file_remarks.append("periods taken in the order of the rows, and assumed to be equally long")
    return np.cumsum([1.0] + [float(label != above) for above, label in pairwise(labels)])


def _shifted_to_first_interval(table: Table, layout: Layout, ends: Array, counts: Array) -> Array:
    """Return the intervals' ends, shifted if necessary so that the first interval starts at time 0.

    A shift is needed if the periods are numbered from 0, or from a later number such as week 14 or year 2019.
    """
    spacings = np.diff(np.unique(ends))
    if not len(spacings):
        return ends
    is_numbered_from_zero = (
        ends[0] == 0 and counts[0] > 0 and (layout.time_names_periods or np.allclose(spacings, spacings[0]))
    )
    # A table without a `count` column gives running totals. Suppose that it begins at week 14, with a total
    # of over three times any later week's new failures (the factor was set by hand). So large a total is
    # taken to include weeks 1 to 13, and the ends are not shifted. A period of 1900 or more is a year, for
    # which this reasoning does not apply.
    includes_earlier_periods = layout.count is None and counts[0] > 3 * counts[1:].max() and ends[0] < 1900
    is_numbered_from_later = (
        layout.time_names_periods
        and spacings.min() == 1
        and ends[0] > spacings.max()
        and not includes_earlier_periods
    )
    if not is_numbered_from_zero and not is_numbered_from_later:
        return ends
    table.notes.file_remarks.append(f"period {ends[0]:g} taken as the first")
    return ends - ends[0] + spacings.min()
