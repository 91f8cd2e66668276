"""This module makes a history from a table that measures time in numbers, and not by dates.

The column that measures time is called the clock. It holds gaps between failures, failure times, or the ends
or lengths of intervals. The layout says which column has which role. pysrat and CASRE are reliability tools
that have file formats of their own.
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
from srnets.readers.cells.words import plain
from srnets.readers.columns.column_contents import never_falls
from srnets.readers.columns.layout import Layout
from srnets.readers.filters.conditions import Condition
from srnets.readers.options import ReadOptions
from srnets.readers.rows.bug_rows import only_bugs
from srnets.readers.rows.corrections import corrections
from srnets.readers.rows.interval_counts import covariates, new_failures, whole_numbers, without_unfilled_end

_STATED_UNIT = re.compile(
    r"\b(?:(?:times?|units?|reported|measured)\b|t\(i\))[^.\d]{0,40}?(?:\bin|:|=)\s+(?:terms of )?(\w+)", re.I
)
_STATED_LENGTH = re.compile(r"interval length\s*[=:]\s*(\d+(?:\.\d+)?)\s*(\w+)", re.IGNORECASE)


def numeric_history(table: Table, layout: Layout, options: ReadOptions) -> FailureHistory:
    """Return the history of a table whose clock is not its dates."""
    table = without_unfilled_end(table, layout)
    if layout.date is not None:
        dates = required_timestamps(table, layout.date, options.date_order, options.decimal)
        table = table.take(oldest_first(dates))
    clock = layout.step if layout.time is None else layout.time
    unit = _unit(table, layout, options)
    if clock is not None and not layout.counted:
        return FailureHistory.from_failure_times(_failure_times(table, layout, clock, options), unit=unit)
    if layout.step is not None:
        ends = np.cumsum(_lengths(table, layout, layout.step, options))
    elif layout.time is not None:
        table, ends = _interval_ends(table, layout, layout.time, options)
    else:
        ends = np.arange(1.0, len(table) + 1)
    counts = new_failures(table, layout, options.decimal)
    if layout.indicator is not None:
        at_end = whole_numbers(table, layout.indicator, options.decimal)
        if not counts.any():
            table.notes.how[:] = [f"pysrat's gaps, with a failure where {table.label(layout.indicator)} is 1"]
            return FailureHistory.from_failure_times(ends[at_end > 0], ends[-1], unit=unit)
        counts = counts + at_end
    if clock is None:
        table.notes.how.append("one interval a row")
    else:
        table.notes.how.append(
            f"interval {'ends' if layout.step is None else 'lengths'} from {table.label(clock)}"
        )
    if layout.step is None:
        ends = _from_first_interval(table, layout, ends, counts)
        if (stated := _STATED_LENGTH.search(" ".join(table.preamble))) and (
            np.diff(ends, prepend=0) == 1
        ).all():
            ends, unit = ends * float(stated[1]), options.unit or unit_named(stated[2]) or unit
    require(
        not counts[ends == 0].any(),
        f"{table.location(0)} has failures but no time has passed; give its interval a length, or remove it.",
    )
    timed = ends > 0
    beside = covariates(table, layout, options.decimal) | corrections(table, layout, counts, options)
    measures = {name: values[timed] for name, values in beside.items()}
    if shared := int((np.diff(ends[timed]) == 0).sum()):
        table.notes.form.append(f"added {counted(shared, 'row')} to the one above, at the same time")
    return FailureHistory.from_counts(ends[timed], counts[timed], unit=unit, covariates=measures)


def _unit(table: Table, layout: Layout, options: ReadOptions) -> str:
    """Return the unit of time: from --unit, a heading, a cell or the text above the table, in that order."""
    if options.unit:
        return unit_named(options.unit) or options.unit
    clocks = [column for column in (layout.time, layout.step) if column is not None]
    # Without a clock, the unit is looked for in the heading of the counts, such as 'failures per week'.
    named = clocks or ([] if layout.count is None else [layout.count])
    stated = [unit_in(table.headings[column]) for column in named]
    # A first cell such as 'Week 3' or '5h' names a unit. 'S1' and 'H1' label a sprint or a half-year, so a
    # single letter before a digit is ignored.
    stated += [unit_in(re.sub(r"\b[A-Za-z] ?\d|\d", " ", table.rows[0][column])) for column in clocks[:1]]
    if options.effort_column is None:
        # Look at the lines nearest the table first, since a bare 'Days' there continues the heading.
        for line in table.preamble[::-1][:4]:
            words = set(plain(line).split())
            stated += [unit_named(words.pop())] if len(words) == 1 else []
        prose = " ".join(" ".join(table.preamble).split())
        stated += [unit_named(word) for word in _STATED_UNIT.findall(prose)[::-1]]
    return next(filter(None, stated), "time units")


def _not_negative(table: Table, column: int, options: ReadOptions, what: str) -> Array:
    values = numbers(table, column, options.decimal)
    if (values < 0).any():
        raise table.refusal(int((values < 0).argmax()), column, f"is a negative {what}; correct it")
    return values


def _failure_times(table: Table, layout: Layout, clock: int, options: ReadOptions) -> Array:
    """Return the sorted failure times of a table that has one row for each failure."""
    if not options.all_rows:
        table, _ = only_bugs(table, [Condition.parse(table, text) for text in options.where])
    if layout.time is None:
        table.notes.how.append(f"gaps between failures from {table.label(clock)}")
        return _summed_gaps(table, clock, options)
    table.notes.how.append(f"failure times from {table.label(clock)}")
    times = _not_negative(table, clock, options, "time")
    if not never_falls(times) and not never_falls(times[::-1]):
        first = int((np.diff(times) < 0).argmax()) + 1
        table.notes.warn(Concern.BAD_CELLS, f"sorted the times, which first fall on {table.location(first)}")
    return np.sort(times)


def _summed_gaps(table: Table, column: int, options: ReadOptions) -> Array:
    """Return the failure times. The gap before a row that was filtered out still counts as time."""
    whole = table.unfiltered or table
    kept = np.flatnonzero(np.isin(whole.lines, table.lines))
    # One unbroken block of rows is a history of its own, such as one release among several. So only its own
    # gaps are summed.
    if whole is table or kept[-1] - kept[0] < len(kept):
        return np.cumsum(_not_negative(table, column, options, "gap"))
    table.notes.how.append("the gaps of rows left out count as time")
    return np.cumsum(_not_negative(whole, column, options, "gap"))[kept]


def _lengths(table: Table, layout: Layout, column: int, options: ReadOptions) -> Array:
    lengths = _not_negative(table, column, options, "length of time")
    if layout.interval_number is not None:
        # CASRE repeats an interval, and its length, for each severity. Only the first row keeps the length.
        names = np.array(table.cells(layout.interval_number))
        lengths[1:][names[1:] == names[:-1]] = 0
    return lengths


def _interval_ends(table: Table, layout: Layout, column: int, options: ReadOptions) -> tuple[Table, Array]:
    """Return the rows in order of time, and the end of each one's interval."""
    if layout.periods and not holds_numbers(table, column):
        ends = _numbered_labels(table, column)
    else:
        ends = _not_negative(table, column, options, "time")
    require(
        len(ends) < 2 or np.ptp(ends) > 0,
        f"all rows are at one time. Give their own times, or --gap-column {table.argument(column)} if these "
        "are the lengths of the intervals.",
    )
    if never_falls(ends):
        return table, ends
    # Times out of order are sorted only if they are evenly spaced or newest first. Others are refused: they
    # are more likely lengths, or weeks that start again in a new year.
    steps = np.diff(np.unique(ends))
    shuffled = np.allclose(steps, steps[0]) and (layout.periods or len(steps) == len(ends) - 1)
    if not shuffled and not never_falls(ends[::-1]):
        raise table.refusal(
            int((np.diff(ends) < 0).argmax()) + 1,
            column,
            f"is before the time above it; correct it, or give --gap-column {table.argument(column)} if "
            "these are the lengths of the intervals",
        )
    order = np.argsort(ends, kind="stable")
    table.notes.form.append(f"sorted the rows by {table.label(column)}")
    return table.take(order), ends[order]


def _numbered_labels(table: Table, column: int) -> Array:
    """Return a number for each period's label: 7 for 'Sprint 7'. Other labels count up in row order."""
    labels = table.cells(column)
    matches = [match for label in labels if (match := re.fullmatch(r"(\D+)(\d{1,6})", label))]
    if len(matches) == len(labels) and len({plain(match[1]) for match in matches}) == 1:
        return np.array([float(match[2]) for match in matches])
    if "" in labels:
        raise table.refusal(labels.index(""), column, "names no period; fill it in or remove the row")
    table.notes.form.append("periods taken in the order of the rows, as equally long")
    return np.cumsum([1.0] + [float(label != above) for above, label in pairwise(labels)])


def _from_first_interval(table: Table, layout: Layout, ends: Array, counts: Array) -> Array:
    """Shift the ends so that the first interval starts at time 0.

    That is needed where the periods are numbered from 0, or from a later number such as week 14 or year 2019.
    """
    steps = np.diff(np.unique(ends))
    if not len(steps):
        return ends
    from_zero = ends[0] == 0 and counts[0] > 0 and (layout.periods or np.allclose(steps, steps[0]))
    # A first running total far above the later counts has been adding up since period 1, so it is not
    # shifted.
    gathered = layout.count is None and counts[0] > 3 * counts[1:].max() and ends[0] < 1900
    from_later = layout.periods and steps.min() == 1 and ends[0] > steps.max() and not gathered
    if not from_zero and not from_later:
        return ends
    table.notes.form.append(f"period {ends[0]:g} taken as the first")
    return ends - ends[0] + steps.min()
