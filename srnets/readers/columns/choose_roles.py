"""This module chooses which column measures time and which column holds the failures.

The result is a Layout, which gives the index of the column that has each role. The "clock" is the column that
measures time: dates, times since the start, gaps between failures, or numbered periods. Where the table can
be read in two ways, the error names the flag with which the user can choose.
"""

from __future__ import annotations

import re

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.readers.cells import headings
from srnets.readers.cells.headings import Role
from srnets.readers.cells.odd_dates import tolerated_bad_cells
from srnets.readers.cells.table import Concern, Table, listed
from srnets.readers.cells.words import plain, translated
from srnets.readers.columns.column_contents import ColumnSurvey, never_falls, rises
from srnets.readers.columns.layout import Layout
from srnets.readers.columns.roles_by_values import guess_roles
from srnets.readers.columns.row_meaning import refuse_table_of_parts, require_one_bug_a_row
from srnets.readers.options import ReadOptions

_CLOCKS = (Role.GAP, Role.TIME_TO_FAILURE, Role.FAILURE_TIME)


def find_layout(table: Table, options: ReadOptions) -> Layout:
    """Return the table's layout. A column that an option names keeps that role."""
    survey = ColumnSurvey(table, options)
    given = {
        name: table.find(wanted)[0]
        for name in ("date", "time", "gap", "count", "total", "effort")
        if (wanted := getattr(options, f"{name}_column")) is not None
    }
    require(len(set(given.values())) == len(given), "two options name the same column; give it one use.")
    layout = Layout(
        given.get("date"), given.get("time"), given.get("gap"), given.get("count"), given.get("total")
    )
    if "effort" in given:
        _use_effort(survey, layout, given["effort"])
    if not any(map(headings.is_known, table.headings)) and not survey.dates:
        guess_roles(survey, chosen=bool(given.keys() - {"effort"}))
    survey.set_aside(given.values())
    if layout.date is None and layout.time is None and survey.dates:
        _find_date(survey, layout)
    # A tracker's rows are bugs, whatever numbers stand beside them.
    if not layout.counted and not (layout.date is not None and survey.settle_rows_as_bugs(layout.date)):
        _find_failures(survey, layout)
    if layout.time is None and layout.step is None:
        if layout.date is None:
            (_find_interval_clock if layout.counted else _find_failure_clock)(survey, layout)
        elif not layout.counted and "date" not in given:
            require_one_bug_a_row(survey, layout.date)
    if layout.counted and not given:
        refuse_table_of_parts(survey, layout)
    if layout.counted:
        used = (layout.time, layout.step, layout.count, layout.total)
        layout.covariates = [column for column in survey.measures if column not in used]
    return layout


def _use_effort(survey: ColumnSurvey, layout: Layout, column: int) -> None:
    """Make the effort column the clock.

    The column is taken as the effort so far if its heading says so, and otherwise as the effort of each row.
    """
    table = survey.table
    if headings.says_cumulative(table.headings[column]):
        layout.time = column
        return
    require(
        len(table) < 4 or not rises(survey.values(column)),
        f"{table.label(column)} always rises. If it is effort so far, use --time-column "
        f"{table.argument(column)}; if it is each row's own, --gap-column {table.argument(column)}.",
    )
    layout.step = column


def _find_date(survey: ColumnSurvey, layout: Layout) -> None:
    """Set `layout.date` to the date on which each bug was found, or that of each interval."""
    table = survey.table
    if survey.having(*_CLOCKS) and not survey.is_tracker:
        return
    names = {column: table.headings[column] for column in survey.dates}
    found = [column for column, name in names.items() if headings.says_found(name)]
    others = [column for column, name in names.items() if not headings.says_later(name)]
    # Every bug has a date of creation. A date column that is empty for some bugs marks a later stage, which
    # open bugs may not have reached. So such a column is not taken for the date of creation.
    tolerated = tolerated_bad_cells(len(table))
    complete = [] if found else [column for column in names if table.cells(column).count("") <= tolerated]
    if not found and (survey.is_tracker or (len(others) > 1 and set(others) & set(complete))):
        others = [column for column in others if column in complete]
    labels = listed([table.label(column) for column in found or others or names])
    require(
        found or others,
        f"it has no date of creation: its only dates are {labels}, which do not say when a bug was found. "
        f"Export the date of creation too{', or choose one with --date-column' if complete else ''}.",
    )
    # Among several candidates, prefer a heading that says "created", or the end date of an interval.
    ends = [column for column in others if headings.says_end(names[column])]
    created = [column for column in found if "creat" in translated(names[column])]
    if len(found) > 1 and created:
        same_heading = [column for column in created if names[column] == names[created[0]]]
        found = [max(same_heading, key=lambda column: len(table.sample(column)))]
        if len(same_heading) > 1:
            taken = table.label(found[0])
            table.notes.warn(
                Concern.CHOICE, f"two dates have one heading; took {taken} (--date-column picks)"
            )
    elif len(found) > 1 and all(survey.same_dates(found[0], other) for other in found[1:]):
        found = found[:1]
    elif not found and len(others) == 2 and len(ends) == 1 and not survey.is_tracker:
        others = ends
    require(len(found or others) == 1, f"it has several dates, {labels}; choose one with --date-column.")
    layout.date = (found or others)[0]
    require(
        any(table.headings) or len(survey.filled) <= 2,
        f"it has no headings to say what the dates in {labels} are; confirm them with --date-column.",
    )


def _find_failures(survey: ColumnSurvey, layout: Layout) -> None:
    """Set `layout.count` and `layout.total`, where the table has such columns."""
    table = survey.table
    counts, totals = survey.having(Role.NEW_COUNT, Role.COUNT), survey.having(Role.TOTAL)
    if layout.step is not None and not counts and all(map(survey.holds_row_numbers, totals)):
        return
    if len(counts) > 1 and not totals:
        # A column 'Failures' beside 'New failures' may be the running total, so compare it with the sums.
        sums = [np.cumsum(survey.values(column)) for column in counts]
        totals = [
            index for index in counts if any(np.array_equal(survey.values(index), sum_) for sum_ in sums)
        ][:1]
        counts = [column for column in counts if column not in totals]
    for columns, option in ((counts, "--count-column"), (totals, "--total-column")):
        labels = listed([table.label(column) for column in columns])
        require(len(columns) < 2, f"several columns hold failures, {labels}; choose one with {option}.")
    layout.count, layout.total = next(iter(counts), None), next(iter(totals), None)
    if (
        layout.total is not None
        and survey.holds_row_numbers(layout.total)
        and _total_holds_serial_numbers(survey, layout)
    ):
        survey.roles[layout.total] = Role.FAILURE_NUMBER
        survey.set_aside(counts)
        layout.count = layout.total = None
    elif layout.total is None and layout.count is not None and survey.roles[layout.count] is Role.COUNT:
        _refuse_if_like_totals(survey, layout.count, layout.date)
    elif layout.total is None and layout.count is not None and _may_hold_serial_numbers(survey, layout):
        if layout.time is None and layout.step is None:
            raise _numbers_or_counts_error(survey, layout.count)
        survey.roles[layout.count], layout.count = Role.FAILURE_NUMBER, None


def _may_hold_serial_numbers(survey: ColumnSurvey, layout: Layout) -> bool:
    """Return whether a count column of 1, 2, 3 may hold each failure's serial number.

    Some authors write FC for 'failure count so far'. But beside numbered or dated intervals, such a column
    holds each interval's count.
    """
    assert layout.count is not None
    clocks = survey.having(Role.TIME, Role.PERIOD) + ([] if layout.time is None else [layout.time])
    intervals = layout.date is not None or any(map(survey.holds_row_numbers, clocks))
    counts_up = survey.holds_row_numbers(layout.count) and survey.values(layout.count)[0] == 1
    return len(survey.table) > 3 and counts_up and not intervals


def _numbers_or_counts_error(survey: ColumnSurvey, column: int) -> SrnetsError:
    """Return the error for a column of 1, 2, 3 that may hold serial numbers or counts."""
    table = survey.table
    others = [other for other in survey.numeric if other != column]
    times = [other for other in others if never_falls(survey.values(other))]
    cure = f"--time-column {table.argument(times[0])}" if times else "their gaps with --gap-column"
    return SrnetsError(
        f"{table.label(column)} is 1, 2, 3 and so on, so it is ambiguous. If it numbers the failures, give "
        f"{cure}; if it does count each interval's, --count-column {table.argument(column)}."
    )


def _total_holds_serial_numbers(survey: ColumnSurvey, layout: Layout) -> bool:
    """Return whether a total of 1, 2, 3 holds serial numbers, and does not mean one failure per interval."""
    clocks = survey.having(Role.TIME, Role.PERIOD, *_CLOCKS) + ([] if layout.time is None else [layout.time])
    return layout.date is not None or not all(map(survey.holds_row_numbers, clocks))


def _refuse_if_like_totals(survey: ColumnSurvey, column: int, date_column: int | None) -> None:
    """Refuse a column such as 'failures' that keeps rising, since it may be counts or running totals."""
    table, values = survey.table, survey.in_time_order(column, date_column)
    steps = np.diff(values)
    # A long running total may have a misprint or two, so allow one fall in 20 rows.
    climbs = (steps < 0).sum() <= len(steps) // 20 and (steps > 0).sum() >= max(2, len(steps) / 5)
    name = table.argument(column)
    require(
        not climbs or survey.having(Role.INDICATOR),
        f"{table.label(column)} keeps rising, so it may be running totals or counts per interval; "
        f"say which with --total-column {name} or --count-column {name}.",
    )


def _find_interval_clock(survey: ColumnSurvey, layout: Layout) -> None:
    """Set the clock for counts without dates: interval ends, interval lengths or numbered periods."""
    table = survey.table
    periods, times = survey.having(Role.PERIOD), survey.having(Role.TIME, Role.FAILURE_TIME)
    lengths = survey.having(Role.LENGTH, Role.GAP, Role.TIME_TO_FAILURE)
    layout.indicator = next(iter(survey.having(Role.INDICATOR)), None)
    symbols = [column for column in times if plain(table.headings[column]) in ("t", "t i")]
    calendar = [column for column in periods if headings.unit_in(table.headings[column])]
    if len(calendar) > 1:
        calendar = [max(calendar, key=lambda column: len(set(table.cells(column))))]
    if times and not (calendar and not symbols):
        column = (symbols or times)[0]
        if layout.indicator is not None or _holds_lengths(survey, column):
            layout.step = column
            return
        if not periods or symbols or never_falls(survey.values(column)):
            layout.time = column
            return
    if lengths and not calendar:
        layout.step, layout.interval_number = lengths[0], next(iter(periods), None)
    elif periods or survey.row_labels:
        layout.time, layout.periods = (calendar or periods or survey.row_labels)[0], True
    elif (first := survey.filled[0]) in survey.unknown and rises(survey.values(first)):
        layout.time, layout.periods = first, True


def _holds_lengths(survey: ColumnSurvey, column: int) -> bool:
    """Return whether a column of times holds each interval's length, and not its end."""
    table, values = survey.table, survey.values(column)
    if len(values) < 2 or rises(values) or headings.says_cumulative(table.headings[column]):
        return False
    # The pysrat package heads its columns 'time' and 'fault', and its 'time' is each interval's length.
    pysrat = [name for name in table.headings if name] == ["time", "fault"]
    effort = headings.says_effort(table.headings[column]) and not survey.having(Role.PERIOD)
    # Times that repeat may be rows of one interval, and times that always fall may be listed newest first. So
    # an effort column is taken for lengths only if it is constant, or goes both up and down.
    return pysrat or (effort and (np.ptp(values) == 0 or not (never_falls(values) or rises(values[::-1]))))


def _find_failure_clock(survey: ColumnSurvey, layout: Layout) -> None:
    """Set the clock of a table with one row per failure: the gaps between failures, their times, or both."""
    table = survey.table
    gaps, times = survey.having(Role.GAP), survey.having(Role.FAILURE_TIME)
    unsure = survey.having(Role.TIME_TO_FAILURE)
    clocks = survey.having(Role.TIME) + [
        index for index in survey.having(Role.PERIOD) if index in survey.numeric
    ]
    clocks = [column for column in clocks if not survey.holds_row_numbers(column)]
    if unsure and not gaps:
        column = unsure.pop(0)
        stated = re.search("between.failures", " ".join(table.preamble), re.IGNORECASE)
        if not (stated or times or clocks) and never_falls(survey.values(column)):
            raise survey.gaps_or_times_error(column, "never falls")
        gaps = [column]
    if gaps:
        require(len(gaps) == 1, "several columns hold gaps; choose one with --gap-column.")
        layout.step = gaps[0]
        layout.time = survey.running_sum_of(gaps[0], times + unsure + clocks, must_agree=times)
        return
    survey.refuse_empty_failures()
    numbered = survey.having(Role.FAILURE_NUMBER)
    if not times and (not clocks or (not numbered and (survey.unknown or survey.having(Role.RATE)))):
        raise survey.no_known_column_error()
    columns = times or clocks
    labels = listed([table.label(column) for column in columns])
    require(len(columns) == 1, f"several columns hold times, {labels}; choose one with --time-column.")
    layout.time = columns[0]
    steps = np.diff(survey.values(layout.time))
    # Published tables have a few misprints; more than that, and the values may be gaps.
    if (steps < 0).sum() > len(steps) // 20 and not (len(steps) > 4 and (steps <= 0).all()):
        raise survey.gaps_or_times_error(
            layout.time, f"falls on {table.location(int((steps < 0).argmax()) + 1)}"
        )
