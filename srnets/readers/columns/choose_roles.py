"""This module chooses which column of a user's table measures time, and which column holds the failures.

export.py calls `find_layout` once the file has been read into a table of text. The result is a Layout, whose
fields are column indices, or None where the table has no such column:

- `date` holds the date of each bug or interval, and `time` holds the time since the start.
- `step` holds the gap between one failure and the next, or the length of each interval.
- `count` holds the new failures in each interval, and `total` holds their running total. `layout.has_counts`
  is true if the table has either column. Otherwise each row is one failure.

The choice is based on a ColumnSurvey, which gives each column a Role: the kind of data that its heading and
values suggest. `survey.columns_with_role(role)` returns the columns with that role. The "clock" is whichever
column measures time. `survey.filled` lists the columns that are not empty, `survey.unknown` lists the numeric
columns without a role, and `survey.set_aside` stops columns from being chosen.

If the table can be read in two ways, the error names the flag with which the user can choose. The file's name
is later put in front of each error, so "it" in a message means the file.
"""

from __future__ import annotations

import re
from itertools import combinations

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.readers.cells import headings
from srnets.readers.cells.headings import Role
from srnets.readers.cells.odd_dates import tolerated_bad_cells
from srnets.readers.cells.table import Concern, Table, listed
from srnets.readers.cells.words import english_heading, normalised
from srnets.readers.columns.column_contents import ColumnSurvey, never_falls, rises
from srnets.readers.columns.layout import Layout, two_uses_message
from srnets.readers.columns.roles_by_values import guess_roles
from srnets.readers.columns.row_meaning import refuse_counts_per_component, require_one_bug_a_row
from srnets.readers.options import ReadOptions

# A column with one of these roles says when each single failure occurred. The heading "time to failure" means
# the gaps between failures in some books, and the times since the start in others.
_FAILURE_TIMING_ROLES = (Role.GAP, Role.TIME_TO_FAILURE, Role.FAILURE_TIME)


def find_layout(table: Table, options: ReadOptions) -> Layout:
    """Return the table's layout. Options such as --date-column override the automatic choice of a column."""
    survey = ColumnSurvey(table, options)
    user_columns = {
        name: table.find(column_name)[0]
        for name in ("date", "time", "gap", "count", "total", "effort")
        if (column_name := getattr(options, f"{name}_column")) is not None
    }
    for (name, column), (other_name, other_column) in combinations(user_columns.items(), 2):
        require(
            column != other_column,
            two_uses_message(table.label(column), f"--{name}-column", f"--{other_name}-column"),
        )
    layout = Layout(
        user_columns.get("date"),
        user_columns.get("time"),
        user_columns.get("gap"),
        user_columns.get("count"),
        user_columns.get("total"),
    )
    if "effort" in user_columns:
        _use_effort(survey, layout, user_columns["effort"])
    if not any(map(headings.is_known, table.headings)) and not survey.dates:
        # No heading is recognised, so the roles must be guessed from the values alone.
        guess_roles(survey, user_named_a_column=bool(user_columns.keys() - {"effort"}))
    survey.set_aside(user_columns.values())
    if layout.date is None and layout.time is None and survey.dates:
        _find_date(survey, layout)
    # Look for a column of counts, unless each row is one bug from a bug tracker. In a list of bugs, a numeric
    # column such as "count" does not count failures. `settle_rows_as_bugs` returns whether each row is a bug.
    if not layout.has_counts and not (layout.date is not None and survey.settle_rows_as_bugs(layout.date)):
        _find_failures(survey, layout)
    if layout.time is None and layout.step is None:
        if layout.date is None:
            (_find_interval_clock if layout.has_counts else _find_failure_clock)(survey, layout)
        elif not layout.has_counts and "date" not in user_columns:
            require_one_bug_a_row(survey, layout.date)
    if layout.has_counts and not user_columns:
        # Counts per part of the software, such as per module, are not a history over time.
        refuse_counts_per_component(survey, layout)
    if layout.has_counts:
        # The remaining numeric columns are kept as covariates, such as the hours of testing in each interval.
        used_columns = (layout.time, layout.step, layout.count, layout.total)
        layout.covariates = [column for column in survey.covariate_columns if column not in used_columns]
    return layout


def _use_effort(survey: ColumnSurvey, layout: Layout, column: int) -> None:
    """Use the column that --effort-column names as the measure of time.

    The column is taken as a running total of effort if its heading says that it is cumulative, and otherwise
    as the effort spent in each row.
    """
    table = survey.table
    if headings.says_cumulative(table.headings[column]):
        layout.time = column
        return
    require(
        # Values that always rise may be a running total after all, so ask the user. Fewer than four values
        # could easily rise by chance.
        len(table) < 4 or not rises(survey.values(column)),
        f"{table.label(column)} always rises. If it is the running total of effort, use --time-column "
        f"{table.argument(column)}; if it is the effort spent in each row, use --gap-column "
        f"{table.argument(column)}.",
    )
    layout.step = column


def _find_date(survey: ColumnSurvey, layout: Layout) -> None:
    """Set `layout.date` to the column that dates each interval, or the discovery of each bug.

    The dates are ignored if the table is not from a bug tracker and has a column of failure times or gaps.
    """
    table = survey.table
    if survey.columns_with_role(*_FAILURE_TIMING_ROLES) and not survey.is_tracker:
        return
    heading_by_column = {column: table.headings[column] for column in survey.dates}
    # The best candidates have a heading such as "Created" or "Found". Failing those, any date column will do
    # whose heading does not name a later event, such as "Resolved" or "Updated".
    discovery_columns = [
        column for column, heading in heading_by_column.items() if headings.names_discovery_date(heading)
    ]
    fallback_columns = [
        column for column, heading in heading_by_column.items() if not headings.says_later(heading)
    ]
    # Every bug has a date of creation. A date column that is empty for some bugs marks a later stage, which
    # open bugs may not have reached. So such a column is not taken for the date of creation.
    tolerated_empty_cells = tolerated_bad_cells(len(table))
    complete_columns = (
        []
        if discovery_columns
        else [
            column for column in heading_by_column if table.cells(column).count("") <= tolerated_empty_cells
        ]
    )
    if not discovery_columns and (
        survey.is_tracker or (len(fallback_columns) > 1 and set(fallback_columns) & set(complete_columns))
    ):
        fallback_columns = [column for column in fallback_columns if column in complete_columns]
    labels = listed(
        [table.label(column) for column in discovery_columns or fallback_columns or heading_by_column]
    )
    require(
        discovery_columns or fallback_columns,
        f"it has no date of creation: its only dates are {labels}, which do not say when a bug was found. "
        f"Export the date of creation too{', or choose one with --date-column' if complete_columns else ''}.",
    )
    # Among several candidates, prefer a heading that says "created", or the end date of an interval.
    interval_end_columns = [
        column for column in fallback_columns if headings.says_end(heading_by_column[column])
    ]
    creation_columns = [
        column for column in discovery_columns if "creat" in english_heading(heading_by_column[column])
    ]
    if len(discovery_columns) > 1 and creation_columns:
        same_heading_columns = [
            column
            for column in creation_columns
            if heading_by_column[column] == heading_by_column[creation_columns[0]]
        ]
        # Of columns with the same heading, take the one with the most filled cells in a sample of the rows.
        discovery_columns = [max(same_heading_columns, key=lambda column: len(table.sample(column)))]
        if len(same_heading_columns) > 1:
            chosen_label = table.label(discovery_columns[0])
            table.notes.warn(
                Concern.CHOICE,
                f"several date columns have the same heading, and {chosen_label} was used; "
                "choose another with --date-column",
            )
    elif len(discovery_columns) > 1 and all(
        survey.same_dates(discovery_columns[0], other) for other in discovery_columns[1:]
    ):
        discovery_columns = discovery_columns[:1]
    elif (
        not discovery_columns
        and len(fallback_columns) == 2
        and len(interval_end_columns) == 1
        and not survey.is_tracker
    ):
        fallback_columns = interval_end_columns
    require(
        len(discovery_columns or fallback_columns) == 1,
        f"it has several dates, in the columns {labels}; choose one with --date-column.",
    )
    layout.date = (discovery_columns or fallback_columns)[0]
    require(
        any(table.headings) or len(survey.filled) <= 2,
        f"it has no headings to say what the dates in {labels} mean; if they are the dates of "
        "the failures, name their column with --date-column.",
    )


def _find_failures(survey: ColumnSurvey, layout: Layout) -> None:
    """Set `layout.count` and `layout.total`, where the table has such columns."""
    table = survey.table
    count_columns, total_columns = (
        survey.columns_with_role(Role.NEW_COUNT, Role.NEW_OR_TOTAL_COUNT),
        survey.columns_with_role(Role.TOTAL),
    )
    # With a column of gaps and no counts, each row is one failure. A total of 1, 2, 3 only numbers the rows.
    if layout.step is not None and not count_columns and all(map(survey.holds_row_numbers, total_columns)):
        return
    if len(count_columns) > 1 and not total_columns:
        # A column 'Failures' beside 'New failures' may be the running total, so compare it with the sums.
        running_sums = [np.cumsum(survey.values(column)) for column in count_columns]
        total_columns = [
            index
            for index in count_columns
            if any(np.array_equal(survey.values(index), running_sum) for running_sum in running_sums)
        ][:1]
        count_columns = [column for column in count_columns if column not in total_columns]
    for columns, option in ((count_columns, "--count-column"), (total_columns, "--total-column")):
        labels = listed([table.label(column) for column in columns])
        require(len(columns) < 2, f"several columns hold failures, {labels}; choose one with {option}.")
    layout.count, layout.total = next(iter(count_columns), None), next(iter(total_columns), None)
    if (
        layout.total is not None
        and survey.holds_row_numbers(layout.total)
        and _total_holds_serial_numbers(survey, layout)
    ):
        # The total only numbers the failures, so each row is one failure and no column holds counts.
        survey.roles[layout.total] = Role.FAILURE_NUMBER
        survey.set_aside(count_columns)
        layout.count = layout.total = None
    elif (
        layout.total is None
        and layout.count is not None
        and survey.roles[layout.count] is Role.NEW_OR_TOTAL_COUNT
    ):
        # The heading does not say whether the counts are new failures or running totals.
        _refuse_if_like_totals(survey, layout.count, layout.date)
    elif layout.total is None and layout.count is not None and _may_hold_serial_numbers(survey, layout):
        if layout.time is None and layout.step is None:
            raise _numbers_or_counts_error(survey, layout.count)
        survey.roles[layout.count], layout.count = Role.FAILURE_NUMBER, None


def _may_hold_serial_numbers(survey: ColumnSurvey, layout: Layout) -> bool:
    """Return whether the count column, with values 1, 2, 3 and so on, may only be numbering the failures.

    Some authors use the heading "FC" (failure count) for such serial numbers, with one row for each failure.
    But if the rows are numbered or dated intervals, the column is taken as the count in each interval.
    """
    assert layout.count is not None
    clock_columns = survey.columns_with_role(Role.TIME, Role.PERIOD) + (
        [] if layout.time is None else [layout.time]
    )
    rows_are_intervals = layout.date is not None or any(map(survey.holds_row_numbers, clock_columns))
    counts_up_from_one = survey.holds_row_numbers(layout.count) and survey.values(layout.count)[0] == 1
    return len(survey.table) > 3 and counts_up_from_one and not rows_are_intervals


def _numbers_or_counts_error(survey: ColumnSurvey, column: int) -> SrnetsError:
    """Return the error for a column of 1, 2, 3 that may hold serial numbers or counts."""
    table = survey.table
    other_columns = [other for other in survey.numeric if other != column]
    possible_time_columns = [other for other in other_columns if never_falls(survey.values(other))]
    remedy = (
        f"--time-column {table.argument(possible_time_columns[0])}"
        if possible_time_columns
        else "the times between them with --gap-column"
    )
    return SrnetsError(
        f"{table.label(column)} is 1, 2, 3 and so on, so it is ambiguous. If it numbers the failures, give "
        f"{remedy}; if it counts the failures in each interval, give --count-column "
        f"{table.argument(column)}."
    )


def _total_holds_serial_numbers(survey: ColumnSurvey, layout: Layout) -> bool:
    """Return whether a running total of 1, 2, 3 and so on only numbers the failures, one to a row.

    The other possible meaning is that each interval had exactly one failure. That meaning is assumed only if
    the table has no dates, and every column that could measure time is also 1, 2, 3 and so on.
    """
    clock_columns = survey.columns_with_role(Role.TIME, Role.PERIOD, *_FAILURE_TIMING_ROLES) + (
        [] if layout.time is None else [layout.time]
    )
    return layout.date is not None or not all(map(survey.holds_row_numbers, clock_columns))


def _refuse_if_like_totals(survey: ColumnSurvey, column: int, date_column: int | None) -> None:
    """Raise an error if a column such as 'failures' keeps rising, since it may be counts or totals."""
    table, values = survey.table, survey.in_time_order(column, date_column)
    differences = np.diff(values)
    # A long running total may have a misprint or two, so allow one decrease in 20 rows. To rule out nearly
    # constant counts, require an increase in one row in five, and at least two. These shares were set by
    # hand.
    decreases, increases = (differences < 0).sum(), (differences > 0).sum()
    keeps_rising = decreases <= len(differences) // 20 and increases >= max(2, len(differences) / 5)
    column_argument = table.argument(column)
    require(
        # An indicator column marks a file for the pysrat package, whose counts are always per interval.
        not keeps_rising or survey.columns_with_role(Role.INDICATOR),
        f"{table.label(column)} keeps rising, so it may be running totals or counts per interval; "
        f"say which with --total-column {column_argument} or --count-column {column_argument}.",
    )


def _find_interval_clock(survey: ColumnSurvey, layout: Layout) -> None:
    """Choose the column that measures time in a table of failure counts without dates.

    It may hold the end of each interval, the length of each interval, or numbered periods such as weeks.
    """
    table = survey.table
    period_columns, time_columns = (
        survey.columns_with_role(Role.PERIOD),
        survey.columns_with_role(Role.TIME, Role.FAILURE_TIME),
    )
    length_columns = survey.columns_with_role(Role.LENGTH, Role.GAP, Role.TIME_TO_FAILURE)
    # In files for the pysrat package, the indicator column says whether a failure came at the very end of the
    # interval. The times in such a file are the lengths of the intervals.
    layout.indicator = next(iter(survey.columns_with_role(Role.INDICATOR)), None)
    columns_headed_t = [
        column for column in time_columns if normalised(table.headings[column]) in ("t", "t i")
    ]
    # These are the periods whose heading names a unit of time, such as "Week".
    calendar_columns = [column for column in period_columns if headings.unit_in(table.headings[column])]
    if len(calendar_columns) > 1:
        # Of several units, such as "Month" and "Week", take the finest: the one with the most distinct
        # values.
        calendar_columns = [max(calendar_columns, key=lambda column: len(set(table.cells(column))))]
    # A column such as "Week" is preferred to a column of times, unless the times are headed "t" or "t_i".
    if time_columns and not (calendar_columns and not columns_headed_t):
        column = (columns_headed_t or time_columns)[0]
        if layout.indicator is not None or _holds_lengths(survey, column):
            layout.step = column
            return
        if not period_columns or columns_headed_t or never_falls(survey.values(column)):
            layout.time = column
            return
    if length_columns and not calendar_columns:
        layout.step, layout.interval_number = length_columns[0], next(iter(period_columns), None)
    elif period_columns or survey.row_labels:
        # `row_labels` holds the first column if its cells are labels such as W1, W2, W3.
        layout.time, layout.time_names_periods = (
            (calendar_columns or period_columns or survey.row_labels)[0],
            True,
        )
    elif (first_column := survey.filled[0]) in survey.unknown and rises(survey.values(first_column)):
        # As a last resort, take a rising first column with an unrecognised heading as the number of the
        # period.
        layout.time, layout.time_names_periods = first_column, True


def _holds_lengths(survey: ColumnSurvey, column: int) -> bool:
    """Return whether a column of times holds each interval's length, and not its end."""
    table, values = survey.table, survey.values(column)
    if len(values) < 2 or rises(values) or headings.says_cumulative(table.headings[column]):
        return False
    # The pysrat package heads its columns 'time' and 'fault', and its 'time' is each interval's length.
    is_pysrat_file = [name for name in table.headings if name] == ["time", "fault"]
    is_effort = headings.says_effort(table.headings[column]) and not survey.columns_with_role(Role.PERIOD)
    # Values that never fall may be end times, repeated where several rows share an interval. Values that
    # always fall may be end times listed newest first. So an effort column is taken as lengths only if it is
    # constant, or fits neither pattern.
    return is_pysrat_file or (
        is_effort and (np.ptp(values) == 0 or not (never_falls(values) or rises(values[::-1])))
    )


def _find_failure_clock(survey: ColumnSurvey, layout: Layout) -> None:
    """Choose the columns of gaps, of failure times or of both, in a table with one row for each failure."""
    table = survey.table
    gap_columns, failure_time_columns = (
        survey.columns_with_role(Role.GAP),
        survey.columns_with_role(Role.FAILURE_TIME),
    )
    gap_or_time_columns = survey.columns_with_role(Role.TIME_TO_FAILURE)
    other_time_columns = survey.columns_with_role(Role.TIME) + [
        index for index in survey.columns_with_role(Role.PERIOD) if index in survey.numeric
    ]
    other_time_columns = [column for column in other_time_columns if not survey.holds_row_numbers(column)]
    if gap_or_time_columns and not gap_columns:
        # Take "time to failure" as the gaps. But if the values never fall and nothing else in the file shows
        # that they are gaps, they could be times since the start, so ask the user.
        column = gap_or_time_columns.pop(0)
        title_says_gaps = re.search("between.failures", " ".join(table.preamble), re.IGNORECASE)
        has_evidence_of_gaps = title_says_gaps or failure_time_columns or other_time_columns
        if not has_evidence_of_gaps and never_falls(survey.values(column)):
            raise survey.gaps_or_times_error(column, "never falls")
        gap_columns = [column]
    if gap_columns:
        require(len(gap_columns) == 1, "several columns hold gaps; choose one with --gap-column.")
        layout.step = gap_columns[0]
        # Also use a column that holds the running sum of the gaps, if there is one. Summing the gaps would
        # add up their rounding errors.
        layout.time = survey.running_sum_of(
            gap_columns[0],
            failure_time_columns + gap_or_time_columns + other_time_columns,
            must_agree=failure_time_columns,
        )
        return
    # If a column is headed as failure data but is empty, report that before trying the remaining columns.
    survey.refuse_empty_failure_column()
    serial_number_columns = survey.columns_with_role(Role.FAILURE_NUMBER)
    # A heading such as "time" does not say that its rows are failures. Unless the failures are numbered,
    # trust it only if there is no column of rates and no unrecognised numeric column, which might hold
    # counts.
    if not failure_time_columns and (
        not other_time_columns
        or (not serial_number_columns and (survey.unknown or survey.columns_with_role(Role.RATE)))
    ):
        raise survey.no_known_column_error()
    candidate_columns = failure_time_columns or other_time_columns
    labels = listed([table.label(column) for column in candidate_columns])
    require(
        len(candidate_columns) == 1, f"several columns hold times, {labels}; choose one with --time-column."
    )
    layout.time = candidate_columns[0]
    differences = np.diff(survey.values(layout.time))
    # Failure times should never decrease, but published tables have misprints, so allow one decrease in 20
    # rows. With more, the values may be gaps, so ask the user. The exception is a column of more than five
    # values that never rises, which is taken as times listed newest first.
    is_newest_first = len(differences) > 4 and (differences <= 0).all()
    if (differences < 0).sum() > len(differences) // 20 and not is_newest_first:
        raise survey.gaps_or_times_error(
            layout.time, f"falls on {table.location(int((differences < 0).argmax()) + 1)}"
        )
