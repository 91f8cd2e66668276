"""This module selects the bugs that were found in a release, when the user chose it by its fix version.

A bug tracker records two versions for a bug. The affected version is the one in which the bug was found. The
fix version is the one in which the team means to fix it, and the bugs with one fix version are that release's
"scope".

An "escape" is a bug that is reported against a release in the 13 weeks after its release day. Such a bug gets
a later fix version, so it is not in the scope. To count escapes, subset.py therefore calls this module to
select the same release by affected version.
"""

from dataclasses import replace

import numpy as np

from srnets.errors import require
from srnets.history.versions import same_versions
from srnets.readers.columns import tracker_fields as fields
from srnets.readers.export import Export
from srnets.readers.filters.conditions import passing_all
from srnets.readers.filters.selection import Selection

# At least this share of the project's bugs must have an affected version. Otherwise most escapes would be
# missed, and the release could wrongly appear to meet the user's limit on escapes. The value was set by hand.
_LEAST_SHARE_WITH_VERSION = 0.5


def affected_selection(export: Export, scope: Selection) -> Selection:
    """Return a selection of the rows whose affected version is the version that `scope` was chosen by.

    Args:
        export: The parsed file of issues from the bug tracker, with the user's --where conditions.
        scope: The rows that the user chose by fix version. Its other filters carry over to the result.

    Raises:
        SrnetsError: If the file has no column of affected versions, or too few bugs have a value in it.
    """
    table = export.table
    version_columns = tuple(fields.affected_version_columns(table))
    require(version_columns, "the export has no affected version")
    project_conditions = [
        condition
        for condition in export.conditions
        if condition.columns[0] in fields.columns_headed(table, fields.PROJECT)
    ]
    is_in_project = passing_all(table, project_conditions)
    rows_by_version = export.context.rows_by_version(version_columns)
    # The two columns may spell one version differently, as "Shop 2.2" and "2.2". These are the spellings
    # among the affected versions.
    matching_versions = same_versions(scope.versions, rows_by_version).values()
    has_version, has_matching_version = np.zeros(len(table), dtype=bool), np.zeros(len(table), dtype=bool)
    for version, rows in rows_by_version.items():
        has_version[rows] = True
        has_matching_version[rows] |= version in matching_versions
    require(
        has_version[is_in_project].sum() >= _LEAST_SHARE_WITH_VERSION * is_in_project.sum(),
        f"only {has_version[is_in_project].sum()} of the {is_in_project.sum()} bugs name an affected version",
    )
    return replace(
        scope,
        release_rows=np.flatnonzero(has_matching_version & is_in_project),
        versions=tuple(sorted(matching_versions)) or scope.versions,
        version_columns=version_columns,
    )
