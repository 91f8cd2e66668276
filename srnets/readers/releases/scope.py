"""This module finds the bugs by affected version, for a release that the user chose by its fix version.

The affected version is the one in which a bug was found. The fix version is the one in which the team means
to fix it, and the bugs with one fix version are that release's "scope". An "escape" is a bug that is reported
against a release in the 13 weeks after its release day. Such a bug gets a later fix version, so escapes can
be counted only by affected version.
"""

from dataclasses import replace

import numpy as np

from srnets.errors import require
from srnets.history.versions import same_versions
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.export import Export
from srnets.readers.filters.conditions import passing_all
from srnets.readers.filters.selection import Selection

# Where most bugs name no affected version, most escapes would be missed, and a limit on them could seem to be
# met. So at least this share of the bugs must name one.
_LEAST_SHARE_NAMED = 0.5


def affected_selection(export: Export, scope: Selection) -> Selection:
    """Return the bugs whose affected version is the scope's version. Raise SrnetsError if that is unknown."""
    table = export.table
    columns = tuple(fields.affected_version_columns(table))
    require(columns, "the export has no affected version")
    of_project = [
        each for each in export.conditions if each.columns[0] in fields.columns_headed(table, fields.PROJECT)
    ]
    in_project = passing_all(table, of_project)
    rows_by_version = export.context.rows_by_version(columns)
    names = same_versions(scope.versions, rows_by_version).values()
    named, chosen = np.zeros(len(table), dtype=bool), np.zeros(len(table), dtype=bool)
    for name, rows in rows_by_version.items():
        named[rows] = True
        chosen[rows] |= name in names
    require(
        named[in_project].sum() >= _LEAST_SHARE_NAMED * in_project.sum(),
        f"only {named[in_project].sum()} of the {in_project.sum()} bugs name an affected version",
    )
    return replace(
        scope,
        release_rows=np.flatnonzero(chosen & in_project),
        versions=tuple(sorted(names)) or scope.versions,
        version_columns=columns,
    )
