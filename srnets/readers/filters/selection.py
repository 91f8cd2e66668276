"""This module applies the user's filters to a table of bugs, and records which rows are to be counted.

The table is parsed from an export, a file of issues saved from a bug tracker. Each filter is a Condition from
--where, such as "version=2.4" or "priority=Blocker".

The conditions on the version and on the project choose the release. They are kept apart from the other
conditions, because the other conditions are also applied to the project's other releases. For example, the
blockers of 2.4 are compared with the blockers of 2.3.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from srnets.history import Array
from srnets.readers.cells.table import Table
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.filters.conditions import Condition, passing_all


@dataclass(frozen=True, eq=False)
class Selection:
    """A Selection records which rows of a table belong to the release, and which pass the other filters.

    Each set of rows is a sorted array of positions in the table.

    Attributes:
        release_rows: The rows of the chosen version and project; all rows if neither was chosen.
        filtered_rows: The rows of any version that pass the other filters.
        versions: The names of the chosen versions, as the export spells them.
        version_columns: The indices of the columns in which those versions were looked up.
        release_filters: The conditions on the version and on the project, in words for the user.
        other_filters: The other conditions, in words for the user.
    """

    release_rows: Array
    filtered_rows: Array
    versions: tuple[str, ...] = ()
    version_columns: tuple[int, ...] = ()
    release_filters: tuple[str, ...] = ()
    other_filters: tuple[str, ...] = ()

    @classmethod
    def of(cls, table: Table, conditions: Sequence[Condition]) -> Selection:
        """Select the rows that pass the conditions."""
        version_filter = version_condition(table, conditions)
        project_columns = fields.columns_headed(table, fields.PROJECT)
        release_conditions = [version_filter] if version_filter else []
        release_conditions += [each for each in conditions if each.columns[0] in project_columns]
        other_conditions = [each for each in conditions if each not in release_conditions]
        selection = cls(
            np.flatnonzero(passing_all(table, release_conditions)),
            np.flatnonzero(passing_all(table, other_conditions)),
            release_filters=tuple(each.in_words(table) for each in release_conditions),
            other_filters=tuple(each.in_words(table) for each in other_conditions),
        )
        if version_filter is None:
            return selection
        # This maps each version that the user asked for to the names in the export that match it.
        spellings_by_value = version_filter.matches(
            table, fields.rows_by_value(table, version_filter.columns)
        )
        # Use the export's spelling of each version, such as "v2.4" for "2.4", if the export has that version.
        names = {spellings[0] if spellings else value for value, spellings in spellings_by_value.items()}
        return replace(
            selection, versions=tuple(sorted(names)), version_columns=tuple(version_filter.columns)
        )

    @cached_property
    def rows(self) -> Array:
        """These are the rows that count: the rows of the release that pass the other filters."""
        return common_rows(self.release_rows, self.filtered_rows)

    def narrowed(self, rows: Array, *filters: str) -> Selection:
        """Return the selection with one more filter. `rows` pass that filter, and `filters` describe it."""
        return replace(
            self,
            filtered_rows=common_rows(self.filtered_rows, rows),
            other_filters=(*self.other_filters, *filters),
        )


def version_condition(table: Table, conditions: Sequence[Condition]) -> Condition | None:
    """Return the condition that chooses the release's version, such as "version=2.4", or None.

    A condition that excludes versions, or that accepts a blank version, chooses no release. A tracker may
    record both the version in which a bug was found (the affected version) and the version in which the team
    means to fix it (the fix version). A condition on the fix version is preferred, because it gives the bugs
    that the team means to fix in the release.
    """
    version_conditions = [
        condition
        for condition in conditions
        if not condition.negated
        and "" not in condition.values
        and fields.holds_versions(table, condition.columns[0])
    ]
    fix_version_conditions = [
        each for each in version_conditions if fields.holds_fix_versions(table, each.columns[0])
    ]
    return next(iter(fix_version_conditions + version_conditions), None)


def common_rows(rows: Array, other_rows: Array) -> Array:
    """Return the positions that are in both sorted arrays."""
    shorter, longer = sorted((rows, other_rows), key=len)
    if not len(shorter):
        return shorter
    # Look up each row of the shorter array in the longer one by binary search. Searching `longer[:-1]` keeps
    # every resulting index within `longer`.
    return shorter[longer[np.searchsorted(longer[:-1], shorter)] == shorter]
