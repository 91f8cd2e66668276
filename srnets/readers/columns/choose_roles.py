"""Which column is the clock, and which holds the failures."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array
from srnets.readers.cells import headings
from srnets.readers.cells.date_spellings import DAY
from srnets.readers.cells.headings import Role
from srnets.readers.cells.odd_dates import small_share
from srnets.readers.cells.table import Concern, Table, listed
from srnets.readers.cells.words import glossed, plain
from srnets.readers.columns.column_contents import Survey, never_falls, rises
from srnets.readers.columns.roles_by_values import guess_roles
from srnets.readers.options import ReadOptions

_CLOCKS = (Role.GAP, Role.TIME_TO_FAILURE, Role.FAILURE_TIME)


@dataclass
class Layout:
    """Column indexes. `time` runs from the start; `step` is a gap or an interval's length."""

    date: int | None = None
    time: int | None = None
    step: int | None = None
    count: int | None = None
    total: int | None = None
    indicator: int | None = None
    interval_number: int | None = None
    periods: bool = False
    covariates: list[int] = field(default_factory=list)

    @property
    def counted(self) -> bool:
        return self.count is not None or self.total is not None

    @property
    def on_calendar(self) -> bool:
        return self.date is not None and self.time is None and self.step is None

    @property
    def is_bug_log(self) -> bool:
        """Whether each row is one bug with the date on which it was found."""
        return self.on_calendar and not self.counted


def find_layout(table: Table, options: ReadOptions) -> Layout:
    survey = Survey(table, options)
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
    if not layout.counted and not (layout.date is not None and survey.lists_bugs(layout.date)):
        _find_failures(survey, layout)
    if layout.time is None and layout.step is None:
        if layout.date is None:
            (_find_interval_clock if layout.counted else _find_failure_clock)(survey, layout)
        elif not layout.counted and "date" not in given:
            _require_one_bug_a_row(survey, layout.date)
    if layout.counted and not given:
        _refuse_table_of_parts(survey, layout)
    if layout.counted:
        used = (layout.time, layout.step, layout.count, layout.total)
        layout.covariates = [column for column in survey.measures if column not in used]
    return layout


def _refuse_table_of_parts(survey: Survey, layout: Layout) -> None:
    """Refuse counts whose rows are modules, files or the like, and not intervals of time."""
    table, first = survey.table, survey.filled[0]
    parts = [column for column in survey.filled if headings.says_part(table.headings[column])]
    clock = layout.step if layout.time is None else layout.time
    if layout.date is not None:
        return
    if clock is None:
        # A first column of names says what the rows are, whatever its heading.
        named = first not in survey.numeric and not headings.says_prose(table.headings[first])
        parts += [first] if named else []
    elif layout.periods and clock not in parts and _is_numbered(survey, clock):
        return
    elif not (layout.periods and _labels_recur(table.cells(clock))):
        # Beside a column that may be a clock, most rows must have a module of their own.
        parts = [column for column in parts if len(set(table.cells(column))) > 0.75 * len(table)]
    if parts := [column for column in parts if len(set(table.cells(column))) > 1]:
        flag, column = (
            ("--total-column", layout.total) if layout.count is None else ("--count-column", layout.count)
        )
        assert column is not None
        raise SrnetsError(
            f"each row is one {table.label(parts[0])}, and no column is a clock, so it is no failure "
            f"history. Export the failures with their dates, or give {flag} {table.argument(column)} if "
            "the rows are intervals in order of time."
        )


def _is_numbered(survey: Survey, column: int) -> bool:
    """Return whether the column holds numbers, or labels such as 'Sprint 3'."""
    labels = survey.table.cells(column)
    return column in survey.numeric or all(re.fullmatch(r"\D+\d+", label) for label in labels)


def _labels_recur(labels: list[str]) -> bool:
    """Return whether a label comes back after another one, which periods in order of time never do."""
    return len(list(groupby(labels))) > len(set(labels))


def _use_effort(survey: Survey, layout: Layout, column: int) -> None:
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


def _find_date(survey: Survey, layout: Layout) -> None:
    table = survey.table
    if survey.having(*_CLOCKS) and not survey.is_tracker:
        return
    names = {column: table.headings[column] for column in survey.dates}
    found = [column for column, name in names.items() if headings.says_found(name)]
    others = [column for column, name in names.items() if not headings.says_later(name)]
    # Every bug has a date of creation. One that some bugs lack marks a later step, which open bugs may not
    # have reached.
    spare = small_share(len(table))
    complete = [] if found else [column for column in names if table.cells(column).count("") <= spare]
    if not found and (survey.is_tracker or (len(others) > 1 and set(others) & set(complete))):
        others = [column for column in others if column in complete]
    labels = listed([table.label(column) for column in found or others or names])
    require(
        found or others,
        f"it has no date of creation: its only dates are {labels}, which do not say when a bug was found. "
        f"Export the date of creation too{', or choose one with --date-column' if complete else ''}.",
    )
    ends = [column for column in others if headings.says_end(names[column])]
    created = [column for column in found if "creat" in glossed(names[column])]
    if len(found) > 1 and created:
        twins = [column for column in created if names[column] == names[created[0]]]
        found = [max(twins, key=lambda column: len(table.sample(column)))]
        if len(twins) > 1:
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


def _find_failures(survey: Survey, layout: Layout) -> None:
    table = survey.table
    counts, totals = survey.having(Role.NEW_COUNT, Role.COUNT), survey.having(Role.TOTAL)
    if layout.step is not None and not counts and all(map(survey.numbers_rows, totals)):
        return
    if len(counts) > 1 and not totals:
        # 'Failures' beside 'New failures' may be their running total.
        sums = [np.cumsum(survey.values(column)) for column in counts]
        totals = [at for at in counts if any(np.array_equal(survey.values(at), sum_) for sum_ in sums)][:1]
        counts = [column for column in counts if column not in totals]
    for columns, option in ((counts, "--count-column"), (totals, "--total-column")):
        labels = listed([table.label(column) for column in columns])
        require(len(columns) < 2, f"several columns hold failures, {labels}; choose one with {option}.")
    layout.count, layout.total = next(iter(counts), None), next(iter(totals), None)
    if layout.total is not None and survey.numbers_rows(layout.total) and _times_each_failure(survey, layout):
        survey.roles[layout.total] = Role.FAILURE_NUMBER
        survey.set_aside(counts)
        layout.count = layout.total = None
    elif layout.total is None and layout.count is not None and survey.roles[layout.count] is Role.COUNT:
        _refuse_if_like_totals(survey, layout.count, layout.date)
    elif layout.total is None and layout.count is not None and _may_number_failures(survey, layout):
        if layout.time is None and layout.step is None:
            raise _numbers_or_counts(survey, layout.count)
        survey.roles[layout.count], layout.count = Role.FAILURE_NUMBER, None


def _may_number_failures(survey: Survey, layout: Layout) -> bool:
    """Some write FC for 'failure count so far'. Beside numbered or dated intervals it is each one's count."""
    assert layout.count is not None
    clocks = survey.having(Role.TIME, Role.PERIOD) + ([] if layout.time is None else [layout.time])
    intervals = layout.date is not None or any(map(survey.numbers_rows, clocks))
    counts_up = survey.numbers_rows(layout.count) and survey.values(layout.count)[0] == 1
    return len(survey.table) > 3 and counts_up and not intervals


def _numbers_or_counts(survey: Survey, column: int) -> SrnetsError:
    table = survey.table
    others = [other for other in survey.numeric if other != column]
    times = [other for other in others if never_falls(survey.values(other))]
    cure = f"--time-column {table.argument(times[0])}" if times else "their gaps with --gap-column"
    return SrnetsError(
        f"{table.label(column)} is 1, 2, 3 and so on, so it is ambiguous. If it numbers the failures, give "
        f"{cure}; if it does count each interval's, --count-column {table.argument(column)}."
    )


def _times_each_failure(survey: Survey, layout: Layout) -> bool:
    """Whether a total of 1, 2, 3 numbers the failures, or is one failure in each interval."""
    clocks = survey.having(Role.TIME, Role.PERIOD, *_CLOCKS) + ([] if layout.time is None else [layout.time])
    return layout.date is not None or not all(map(survey.numbers_rows, clocks))


def _refuse_if_like_totals(survey: Survey, column: int, date: int | None) -> None:
    table, values = survey.table, survey.in_time_order(column, date)
    steps = np.diff(values)
    # A misprint or two do not make a long running total into counts.
    climbs = (steps < 0).sum() <= len(steps) // 20 and (steps > 0).sum() >= max(2, len(steps) / 5)
    name = table.argument(column)
    require(
        not climbs or survey.having(Role.INDICATOR),
        f"{table.label(column)} keeps rising, so it may be running totals or counts per interval; "
        f"say which with --total-column {name} or --count-column {name}.",
    )


def _find_interval_clock(survey: Survey, layout: Layout) -> None:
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


def _holds_lengths(survey: Survey, column: int) -> bool:
    table, values = survey.table, survey.values(column)
    if len(values) < 2 or rises(values) or headings.says_cumulative(table.headings[column]):
        return False
    pysrat = [name for name in table.headings if name] == ["time", "fault"]
    effort = headings.says_effort(table.headings[column]) and not survey.having(Role.PERIOD)
    # Times that repeat may be rows of one interval, and times that fall may be newest first.
    return pysrat or (effort and (np.ptp(values) == 0 or not (never_falls(values) or rises(values[::-1]))))


def _find_failure_clock(survey: Survey, layout: Layout) -> None:
    table = survey.table
    gaps, times = survey.having(Role.GAP), survey.having(Role.FAILURE_TIME)
    unsure = survey.having(Role.TIME_TO_FAILURE)
    clocks = survey.having(Role.TIME) + [at for at in survey.having(Role.PERIOD) if at in survey.numeric]
    clocks = [column for column in clocks if not survey.numbers_rows(column)]
    if unsure and not gaps:
        column = unsure.pop(0)
        stated = re.search("between.failures", " ".join(table.preamble), re.IGNORECASE)
        if not (stated or times or clocks) and never_falls(survey.values(column)):
            raise survey.gaps_or_times(column, "never falls")
        gaps = [column]
    if gaps:
        require(len(gaps) == 1, "several columns hold gaps; choose one with --gap-column.")
        layout.step = gaps[0]
        layout.time = survey.running_sum_of(gaps[0], times + unsure + clocks, must_agree=times)
        return
    survey.refuse_empty_failures()
    numbered = survey.having(Role.FAILURE_NUMBER)
    if not times and (not clocks or (not numbered and (survey.unknown or survey.having(Role.RATE)))):
        raise survey.nothing_known()
    columns = times or clocks
    labels = listed([table.label(column) for column in columns])
    require(len(columns) == 1, f"several columns hold times, {labels}; choose one with --time-column.")
    layout.time = columns[0]
    steps = np.diff(survey.values(layout.time))
    # Published tables have a few misprints; more than that, and the values may be gaps.
    if (steps < 0).sum() > len(steps) // 20 and not (len(steps) > 4 and (steps <= 0).all()):
        raise survey.gaps_or_times(layout.time, f"falls on {table.at(int((steps < 0).argmax()) + 1)}")


def _require_one_bug_a_row(survey: Survey, date: int) -> None:
    """Counts under a heading that is not known must not be read as one bug for each row."""
    table = survey.table
    if not survey.is_tracker:
        survey.refuse_empty_failures()
    loose = [
        at for at in survey.having(Role.IDENTIFIER) if at in survey.numeric and not survey.identifies(at)
    ]
    suspects = [] if survey.is_tracker else survey.unknown + survey.having(Role.RATE) + loose
    # Intervals begin at regular times. Rows that were 'Logged' at all hours of the day are single bugs.
    if suspects and not (headings.says_found(table.headings[date]) and _at_all_hours(survey.moments(date))):
        raise _bugs_or_counts(survey, date, suspects)
    if len(survey.filled) == 1 and len(table) >= 6:
        steps = np.diff(survey.moments(date))
        require(
            np.ptp(steps) != 0 or steps[0] == 0,
            f"the dates in {table.label(date)} are evenly spaced, like intervals that lack their counts; add "
            f"the counts, or give --date-column {table.argument(date)} if each row is one bug.",
        )


def _at_all_hours(moments: Array) -> bool:
    return len(np.unique(moments[~np.isnan(moments)] % DAY // 3600)) > 3


def _bugs_or_counts(survey: Survey, date: int, suspects: list[int]) -> SrnetsError:
    """The likelier cure comes first, and what may be ids is offered as counts only beside even intervals."""
    table, steps = survey.table, np.diff(np.sort(survey.moments(date)))
    as_bugs = f"if each row is one bug, give --date-column {table.argument(date)}"
    even = len(steps) and 0 < steps.max() < 1.2 * steps.min()
    counts = [column for column in suspects if even or not survey.may_be_ids(column)]
    if not counts:
        return SrnetsError(f"{table.label(suspects[0])} may number the bugs; {as_bugs}.")
    as_counts = f"if it holds failures, give --count-column {table.argument(counts[0])} or --total-column"
    cures = "; ".join((as_counts, as_bugs) if even else (as_bugs, as_counts))
    return SrnetsError(f"{table.label(counts[0])} is not understood: {cures}.")
