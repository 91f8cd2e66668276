"""This module turns selected rows of a parsed input file into a failure history for a model to fit.

The parsed file is called an export, because it was usually exported from a bug tracker. `files.py` and
`groups.py` pass an Export to this module and get a Reading: the history, with a description and warnings for
the user. The Reading keeps its Subset, so that it can derive related histories without parsing the file
again, such as the history of the blocker bugs alone.

A bug log is an export with one dated row for each bug. Its "window" is the period of observation. A bug's
affected version is the version in which it was found, and its fix version is the one in which it is to be
fixed. An "escape" is a bug that is reported against a release in the 13 weeks after its release day.

The option --where filters the rows, and --start and --end set the two ends of the window.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array, FailureHistory
from srnets.readers.cells.date_spellings import DAY
from srnets.readers.cells.dates import date_of
from srnets.readers.cells.table import Concern, Notes, quoted
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.export import Export
from srnets.readers.filters.absent_values import check_values
from srnets.readers.filters.conditions import Condition, passing_all
from srnets.readers.filters.selection import Selection
from srnets.readers.left_out import (
    open_outside_history,
    open_without_bug_label,
    require_countable,
    warn_of_open_without_priority,
    warn_of_open_without_version,
)
from srnets.readers.options import ReadOptions
from srnets.readers.reading import Reading, Scope, describe
from srnets.readers.releases.scope import affected_selection
from srnets.readers.rows.bug_log import Window, bug_history, later_fixes, observation_window, rows_within
from srnets.readers.rows.bug_rows import warn_of_dismissed_bugs
from srnets.readers.rows.bulk_warnings import warn_of_bulk_days
from srnets.readers.rows.corrections import with_fixes
from srnets.readers.rows.dated_intervals import dated_intervals
from srnets.readers.rows.numeric_history import numeric_history
from srnets.readers.rows.observation_window import apply_window, calendar_unit, elapsed

if TYPE_CHECKING:
    import pandas as pd

# Many teams get most of a version's bugs after its release. So a release day is doubted only if the version
# has at least 10 bugs, and nine in ten came more than 13 weeks after that day, too late to count as escapes.
# These limits were set by hand.
_FEWEST_BUGS_TO_DOUBT_RELEASE_DAY, _LATE_SHARE, _LATE_SECONDS = 10, 0.9, 91 * DAY


class TooFewFailures(SrnetsError):
    """TooFewFailures says that the rows hold too few failures for a forecast.

    Attributes:
        failures: The number of failures in the rows.
        cause: A short phrase, such as "only one failure". With the option --by, it is shown in the table row
            of a group that gets no forecast.
    """

    def __init__(self, failures: int, cause: str, advice: str) -> None:
        subject = "it holds " if failures < 2 else ""
        super().__init__(
            f"{subject}{cause}. A forecast needs at least two failures, at different times; {advice}."
        )
        self.failures, self.cause = failures, cause


def reading_of_selected_rows(export: Export) -> Reading:
    """Return the Reading of all rows that pass the user's --where filters, with the notes from parsing."""
    table, selection, log = export.table, export.selection, export.log
    if log is None:
        reading = Subset(export, selection, export.name, None).reading(table.notes)
        require_two_failures(reading.history)
        return reading
    selected_table = table if len(selection.rows) == len(table) else table.take(selection.rows)
    if not export.options.all_rows:
        # Dismissed bugs were resolved as duplicate or invalid. They are counted, so the user must be told.
        warn_of_dismissed_bugs(selected_table)
    # `release_rows` are all rows of the chosen version and project. `rows` also pass the other filters.
    window = observation_window(log, export.options, selection.rows, selection.release_rows)
    if not len(rows_within(log, selection.rows, window)):
        table.notes.warn(Concern.FILTER, "no bug passes the filter, so the count is zero")
    reading = Subset(export, selection, export.name, window).reading(table.notes)
    # Under a filter, few bugs or none are a valid answer and are not refused: a release may have no blocker.
    if not export.conditions:
        require_two_failures(reading.history)
    # `version_column` is set only if the history mixes several versions, none of which the user chose.
    return replace(
        reading, version_column=None if selection.versions else fields.version_heading(selected_table)
    )


def require_two_failures(history: FailureHistory) -> None:
    """Raise TooFewFailures unless the history has two failures at different times."""
    if history.failures == 0:
        raise TooFewFailures(0, "no failures", "check the file and any --where filter")
    if history.failures == 1:
        raise TooFewFailures(1, "only one failure", "try again when more failures have been recorded")
    if len(history) == 1:
        cause = f"all {history.failures} failures are at one time"
        raise TooFewFailures(
            history.failures, cause, "give more precise times, or counts for shorter intervals"
        )


@dataclass(frozen=True, eq=False)
class Subset:
    """A Subset is the source of one Reading: the selected rows of an export, within a window of time.

    Attributes:
        export: The parsed file.
        selection: The rows that count, and the filters that chose them.
        name: The name to give to the history.
        window: The period of observation of a bug log. It is None for other files, whose rows hold times or
            intervals that already define that period.
        further_conditions: The filters that `narrowed` has added to the --where filters of the export.
    """

    export: Export
    selection: Selection
    name: str
    window: Window | None
    further_conditions: tuple[Condition, ...] = ()

    def reading(self, notes: Notes) -> Reading:
        """Return the Reading of these rows. Its warnings and details are added to `notes`."""
        export, selection = self.export, self.selection
        history = self.history(notes)
        # On a bulk day, an import or a mass edit filed or closed far more bugs than usual.
        warn_of_bulk_days(history, notes)
        if export.incomplete:
            advice = "give the missing issues too, or use `srnets fetch` for GitHub, Jira or GitLab"
            notes.warn(Concern.INCOMPLETE, f"the export seems incomplete: {export.incomplete}; {advice}")
        later_fix_times, lapse_warning, is_day_too_early = (
            np.empty(0),
            None,
            self.warn_if_day_too_early(notes),
        )
        open_left_out, open_unlabelled, further_conditions = 0, 0, self.further_conditions
        if export.log is not None and self.window is not None:
            # The user is told of three things that the history lacks: open bugs that are undated or older
            # than the window, open issues that no label marks as bugs, and fixes after the window's end.
            open_left_out = open_outside_history(export, selection.rows, self.window, further_conditions)
            open_unlabelled = open_without_bug_label(export, self.window, further_conditions)
            later_fix_times = later_fixes(export.log, selection.rows, self.window, export.options)
            # A lapse means that the team has stopped labelling issues as bugs, so that bugs only seem to get
            # rarer. Without --end, the window ends at the last labelled bug. A lapse would come after that
            # bug, so the check then covers all issues, even those after the window.
            known_until = np.inf if export.options.end is None else self.window.end
            lapse_warning = export.label_use.lapse(known_until) if export.label_use else None
            if lapse_warning:
                notes.warn(Concern.WHICH_ROWS, lapse_warning.removesuffix("."))
        return Reading(
            history,
            describe(history, notes, bool(export.incomplete), self._described_filters(history)),
            export.incomplete,
            later_fixes=len(later_fix_times),
            last_fix=date_of(later_fix_times.max()) if len(later_fix_times) else None,
            all_fixed=export.all_fixed,  # If no bug is open, the export may have left the open ones out.
            warnings=notes.warnings(),
            details=notes.details(),
            filters=(*selection.release_filters, *selection.other_filters),
            filters_within_release=selection.other_filters,
            labels_lapsed=lapse_warning,
            release_day_in_doubt=is_day_too_early,
            open_left_out=open_left_out,
            open_unlabelled=open_unlabelled,
            escapes_left_out=self._escapes_before_start(history),
            source=self,
        )

    def history(self, notes: Notes) -> FailureHistory:
        """Return the history of these rows, with its release day and the project's other releases."""
        history = replace(self._bare_history(notes), name=self.name)
        # The export's context holds the bugs and the release days of all versions.
        return self.export.context.added_to(history, self.selection, self.window, notes)

    def with_own_start(self, selection: Selection, name: str) -> Subset:
        """Return a Subset for another selection of the export's rows.

        Its window ends with this subset's window, but starts at its own first bug, unless --start is given.
        """
        export, window = self.export, self.window
        if export.log is not None and window is not None:
            row_choices = selection.rows, selection.release_rows
            window = observation_window(export.log, export.options, *row_choices, end=window.end)
        return Subset(export, selection, name, window)

    def narrowed(self, where: Any, parent: Reading) -> Reading:
        """Return the Reading of those of these rows that also pass `where`, such as "priority=Blocker".

        `parent` is this subset's own Reading, whose release day is kept. See `Reading.narrowed`.
        """
        export, table, notes = self.export, self.export.table, Notes()
        texts = ReadOptions.from_keywords({"where": where}).where
        conditions = [Condition.parse(table, text) for text in texts]
        # Refuse a value that looks misspelt, or that can match nothing because --where has removed its rows.
        for condition in conditions:
            check_values(condition, export.whole_table, notes, also_present=condition.cells_by_value(table))
            require_countable(export, condition)
        descriptions = [condition.in_words(table) for condition in conditions]
        selection = self.selection.narrowed(np.flatnonzero(passing_all(table, conditions)), *descriptions)
        further_conditions = (*self.further_conditions, *conditions)
        # These warnings concern all the rows that --where chose. So they are given only if this subset is
        # that whole selection, and are not repeated for each of the groups that --by splits it into.
        if self.window is not None and self.selection is export.selection:
            warn_of_open_without_version(export, self.window, further_conditions, notes)
            for condition in conditions:
                warn_of_open_without_priority(export, self.window, condition, notes)
        # The fresh Notes keep only what messages quote: the name of the date column, and the tracker's query.
        reading = replace(self, selection=selection, further_conditions=further_conditions).reading(
            Notes(dated_by=table.notes.dated_by, query=table.notes.query)
        )
        history = replace(reading.history, release_time=parent.history.release_time)
        return replace(reading, history=history, warnings=notes.warnings())

    def whole_release(self) -> FailureHistory | None:
        """Return the history of the same version and project, without any other filter such as a priority.

        Return None if there is no other filter to remove.
        """
        if not self.selection.other_filters:
            return None
        all_rows = np.arange(len(self.export.table))
        selection = replace(self.selection, filtered_rows=all_rows, other_filters=())
        return self.with_own_start(selection, self.name).history(Notes())

    def hindsight(self, history: FailureHistory) -> FailureHistory | None:
        """Return `history` continued past --end to the end of the file, or None if nothing follows --end."""
        export, window = self.export, self.window
        if export.options.end is None:
            return None
        if export.log is not None and window is not None:
            window = Window(window.start, max(export.log.complete_until, window.end))
        options = replace(export.options, end=None, bin=None, unit=history.unit)
        unlimited_subset = Subset(replace(export, options=options), self.selection, self.name, window)
        longer_history = unlimited_subset._bare_history(Notes())
        if longer_history.end <= history.end:
            return None
        return replace(
            longer_history, name=self.name, version=history.version, release_time=history.release_time
        )

    def scope(self, history: FailureHistory) -> Scope | None:
        """Return the bugs among which to count escapes, or None unless the rows were chosen by fix version.

        Rows that were chosen by fix version hold no escapes, because a bug that is found after the release
        gets a later fix version. So the result holds the history of the bugs whose affected version is this
        release, or else the reason why there is no such history.
        """
        table, selection = self.export.table, self.selection
        columns = selection.version_columns
        if self.export.log is None or not selection.versions:
            return None
        if not fields.holds_fix_versions(table, columns[0]):
            return None
        heading = table.headings[columns[0]]
        try:
            subset = self.with_own_start(affected_selection(self.export, selection), self.name)
            affected_history = subset.history(Notes())
            require(
                affected_history.failures,
                f"no bug names {quoted(history.version or '')} as its affected version",
            )
        except SrnetsError as error:
            reason = (
                f"Escapes (bugs found after the release) cannot be counted by {quoted(heading)}, since a "
                f"bug found after a release gets a later fix version, and {str(error).rstrip('.')}."
            )
            return Scope(heading, None, table.notes.printable_line(reason))
        return Scope(
            heading,
            replace(affected_history, release_time=_release_time_on_clock_of(affected_history, history)),
            None,
        )

    def bugs(self) -> pd.DataFrame | None:
        """Return a table of the counted bugs, or None without a bug log. `Reading.bugs` lists the columns."""
        # Imported here, because pandas takes longer to load than most files take to read.
        import pandas as pd

        log, table, window = self.export.log, self.export.table, self.window
        if log is None or window is None:
            return None
        rows = rows_within(log, self.selection.rows, window)
        rows = rows[np.argsort(log.found[rows], kind="stable")]
        fix_times = np.full(len(rows), np.nan) if log.fixed is None else log.fixed[rows]
        unit = calendar_unit(self.export.options, "days")
        keys, priorities = (self._texts(column, rows) for column in fields.key_and_priority_columns(table))
        return pd.DataFrame(
            {
                "key": [key or table.location(row) for key, row in zip(keys, rows.tolist(), strict=True)],
                "priority": priorities,
                "created": elapsed(log.found[rows], window.start, unit),
                "resolved": elapsed(np.where(fix_times <= window.end, fix_times, np.nan), window.start, unit),
            }
        )

    def release_day(self) -> float | None:
        """Return the end of the release day in seconds since 1970; None if unknown or without a bug log."""
        context = self.export.context
        # Release days come either from the user's options or from the export itself.
        if self.window is None or not (context.user_days or context.export_days):
            return None
        return context.day_and_project_as_timestamps(self.selection, self.window.end, Notes())[0]

    def warn_if_day_too_early(self, notes: Notes) -> bool:
        """Return whether the version's release day lies long before nearly all its bugs, and warn if so."""
        log, window = self.export.log, self.window
        if log is None or window is None or not self.selection.versions or not (day := self.release_day()):
            return False
        creation_times = log.found[self.selection.release_rows]
        creation_times = creation_times[creation_times <= window.end]
        late_bugs = int((creation_times > day + _LATE_SECONDS).sum())
        if len(creation_times) < _FEWEST_BUGS_TO_DOUBT_RELEASE_DAY or late_bugs < _LATE_SHARE * len(
            creation_times
        ):
            return False
        # `day` is the midnight that ends the release day, so the message prints the date one day before it.
        notes.warn(
            Concern.CONTEXT,
            f"version {quoted(', '.join(self.selection.versions))} is dated {date_of(day - DAY):%Y-%m-%d}, "
            f"but {late_bugs} of its {len(creation_times)} bugs were reported over 13 weeks later; "
            "check the release date and the version's name",
        )
        return True

    def _escapes_before_start(self, history: FailureHistory) -> bool:
        """Return whether any selected bug came after the release day but before the start of observation."""
        log, window = self.export.log, self.window
        if log is None or window is None or history.release_time is None:
            return False
        times = elapsed(log.found[self.selection.rows], window.start, history.unit)
        return bool(((history.release_time < times) & (times < 0)).any())

    def _bare_history(self, notes: Notes) -> FailureHistory:
        """Return the history of these rows, without a name, a release day or other releases."""
        export, rows = self.export, self.selection.rows
        if export.log is not None and self.window is not None:
            return bug_history(export.log, rows, self.window, export.options, notes)
        table = export.table
        if len(rows) < len(table):
            require(len(rows), "no row passes the filter, so there are no failures; correct the filter.")
            table = replace(table.take(rows), unfiltered=table.unfiltered or table)
        build = dated_intervals if export.layout.on_calendar else numeric_history
        history = build(replace(table, notes=notes), export.layout, export.options)
        # If the table has a column of the bugs fixed in each interval, `with_fixes` records them as fixes.
        return with_fixes(apply_window(history, export.options, notes), notes)

    def _described_filters(self, history: FailureHistory) -> tuple[str, ...]:
        """Return the filters to list in the description.

        A filter on the affected version is left out, since the description names that version already.
        """
        table, selection = self.export.table, self.selection
        names_affected_version = history.version and not fields.holds_fix_versions(
            table, selection.version_columns[0]
        )
        # The filter on the version is the first of `release_filters`.
        return (*selection.release_filters[1 if names_affected_version else 0 :], *selection.other_filters)

    def _texts(self, column: int | None, rows: Array) -> list[str]:
        if column is None:
            return [""] * len(rows)
        return [Notes.printable_line(self.export.table.rows[row][column].strip()) for row in rows.tolist()]


def _release_time_on_clock_of(history: FailureHistory, other: FailureHistory) -> float | None:
    """Return the release time of `other`, counted from the start of `history`.

    The two histories must end at the same moment and have the same unit of time.
    """
    return None if other.release_time is None else round(other.release_time - other.end + history.end, 9)
