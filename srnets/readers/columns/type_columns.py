"""This module finds the columns that tell bugs from other work, by their headings or else by their values.

An issue's type is its kind of work, such as Bug or Story. A "sort of bug" is a category among bugs, such as
UI. Both may stand under the heading 'Type'.
"""

import re
from collections import Counter
from collections.abc import Callable

from srnets.readers.cells.headings import (
    Role,
    role_of,
    says_description,
    says_failure,
    says_prose,
    says_title,
)
from srnets.readers.cells.kinds_of_work import (
    is_tracker_type,
    names_bug,
    names_other_work,
    names_planned_work,
)
from srnets.readers.cells.table import Table
from srnets.readers.columns import tracker_fields as fields

_TYPE_HEADING = re.compile(r"(?:^|[ _])(?:type|kind)$", re.IGNORECASE)
_MOST_TYPES = 25
_NOT_TYPES = (
    fields.LABELS + fields.STATUS + fields.RESOLUTION + fields.PROJECT + fields.SEVERITY + fields.PRIORITY
)


def type_columns(table: Table) -> tuple[list[int], list[int]]:
    """Return the columns that hold the kind of work, and those that hold a sort of bug, such as UI."""
    sorts = fields.columns_headed(table, fields.SORT_OF_BUG)
    if types := fields.columns_headed(table, fields.ISSUE_TYPE):
        return types, sorts
    loose = fields.columns_headed(table, fields.TYPE)
    keyed = fields.columns_headed(table, ("issue key", "key"))
    # A column of sorts of bug may have an occasional 'Task'. So it counts as the issue type only beside a
    # Jira key, or if over 15% of its cells are usual issue types.
    types = [
        index for index in loose if keyed or _share(Counter(table.sample(index)), is_tracker_type) > 0.15
    ]
    if not types:
        types = [column for column in possible_type_columns(table) if _holds_types(table, column)][:1]
    return types, sorts + [column for column in loose if column not in types]


def possible_type_columns(table: Table) -> list[int]:
    """Return the columns that may hold the issue type.

    Such a column has a few short values. In addition its heading says 'type', or some of its values name
    bugs, or most of them name planned work such as stories.
    """
    found, taken = [], fields.columns_headed(table, _NOT_TYPES)
    for column in table.columns:
        names = Counter(table.sample(column))
        few = len(names) <= min(_MOST_TYPES, max(4, names.total() / 2)) and all(
            len(name) <= 40 for name in names
        )
        if few and column not in taken and not says_prose(table.headings[column]):
            bugs, work = _share(names, names_bug), _share(names, names_planned_work)
            called_so = len(names) > 1 and bugs < 1 and _TYPE_HEADING.search(table.headings[column])
            found += [column] if 0.1 <= bugs < 1 or work > 0.5 or called_so else []
    return found


def calls_rows_bugs(table: Table) -> bool:
    """Return whether the headings call every row a bug, as 'Defect ID' does."""
    naming = (Role.IDENTIFIER, Role.FAILURE_NUMBER)
    return any(
        says_failure(heading)
        and (role_of(heading) in naming or says_title(heading) or says_description(heading))
        for heading in table.headings
    )


def _holds_types(table: Table, column: int) -> bool:
    """Return whether the values alone show that the column is the type, as under an unknown heading."""
    names = Counter(table.sample(column))
    bugs, planned, other = (_share(names, test) for test in (names_bug, names_planned_work, names_other_work))
    if says_failure(table.headings[column]) or (not bugs and fields.columns_headed(table, fields.LABELS)):
        return False
    # In a log of bugs only, a column with 'Requirement' and 'Coding error' holds causes. So such values show
    # a type column only if the headings do not call every row a bug.
    return (planned > 0 and bugs + planned > 0.5) or (
        min(bugs, other) > 0 and bugs + other > 0.9 and not calls_rows_bugs(table)
    )


def _share(names: Counter[str], test: Callable[[str], bool]) -> float:
    """Return the share of the cells that pass the test, not counting GitLab's catch-all type 'Issue'."""
    filled = {name: count for name, count in names.items() if name.casefold() != "issue"}
    return sum(count for name, count in filled.items() if test(name)) / max(sum(filled.values()), 1)
