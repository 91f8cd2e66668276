"""This module selects the rows of an export, which is the parsed file, that one history counts.

The conditions on the version and the project are kept apart from the other conditions. The other conditions,
such as one on the priority, also apply to the bugs of the project's other releases.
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
    """A Selection is a release's rows, narrowed by filters. All rows are sorted positions in one table.

    Attributes:
        release_rows: The rows of the chosen version and project; all rows if neither was chosen.
        filtered_rows: The rows of any version that pass the other filters.
        versions: The names of the chosen versions, as the export spells them.
        version_columns: The columns in which they were chosen.
        release_filters: The conditions on the version and on the project, in words.
        other_filters: The other conditions, in words.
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
        version = version_condition(table, conditions)
        project_columns = fields.columns_headed(table, fields.PROJECT)
        of_release = [version] if version else []
        of_release += [each for each in conditions if each.columns[0] in project_columns]
        others = [each for each in conditions if each not in of_release]
        selection = cls(
            np.flatnonzero(passing_all(table, of_release)),
            np.flatnonzero(passing_all(table, others)),
            release_filters=tuple(each.in_words(table) for each in of_release),
            other_filters=tuple(each.in_words(table) for each in others),
        )
        if version is None:
            return selection
        matches = version.matches(table, fields.rows_by_value(table, version.columns))
        names = {names[0] if names else value for value, names in matches.items()}
        return replace(selection, versions=tuple(sorted(names)), version_columns=tuple(version.columns))

    @cached_property
    def rows(self) -> Array:
        """These are the rows that count: the rows of the release that pass the other filters."""
        return common_rows(self.release_rows, self.filtered_rows)

    def narrowed(self, rows: Array, *filters: str) -> Selection:
        """Return the selection with a further filter, given as the rows that pass it and as words."""
        return replace(
            self,
            filtered_rows=common_rows(self.filtered_rows, rows),
            other_filters=(*self.other_filters, *filters),
        )


def version_condition(table: Table, conditions: Sequence[Condition]) -> Condition | None:
    """Return the condition that chooses the release, or None.

    A condition on the fix version is preferred to one on the affected version, because the fix version says
    which bugs the team means to fix in the release.
    """
    on_versions = [
        condition
        for condition in conditions
        if not condition.negated
        and "" not in condition.values
        and fields.holds_versions(table, condition.columns[0])
    ]
    on_scope = [each for each in on_versions if fields.holds_fix_versions(table, each.columns[0])]
    return next(iter(on_scope + on_versions), None)


def common_rows(rows: Array, others: Array) -> Array:
    """Return the positions that are in both sorted arrays."""
    few, many = sorted((rows, others), key=len)
    if not len(few):
        return few
    return few[many[np.searchsorted(many[:-1], few)] == few]
