"""This module finds the columns of a tracker's export that say which issues are bugs.

The file reader uses these columns to drop the other issues. It must distinguish two things that may both have
the heading 'Type'. The issue type is the kind of work, such as Bug or Story. A bug category, such as UI or
Performance, divides the bugs among themselves, and is no reason to drop a row.

"Planned work" means stories, tasks and epics. "Other work" means those and also features, questions,
requirements and the like.

Columns are recognised by their headings, or else by the values in a sample of their rows. Every threshold
here was set by hand.
"""

import re
from collections import Counter
from collections.abc import Callable

from srnets.readers.cells.headings import (
    Role,
    has_bug_word,
    role_of,
    says_description,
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
_MAX_DISTINCT_TYPES = 25
_HEADINGS_OF_OTHER_FIELDS = (
    fields.LABELS + fields.STATUS + fields.RESOLUTION + fields.PROJECT + fields.SEVERITY + fields.PRIORITY
)


def type_columns(table: Table) -> tuple[list[int], list[int]]:
    """Return the indices of the columns with the issue type, and of the columns with a bug category."""
    category_columns = fields.columns_headed(table, fields.BUG_CATEGORY)
    if issue_type_columns := fields.columns_headed(table, fields.ISSUE_TYPE):
        return issue_type_columns, category_columns
    ambiguous_columns = fields.columns_headed(table, fields.TYPE)
    jira_key_columns = fields.columns_headed(table, ("issue key", "key"))
    # A column headed just 'Type' may have bug categories, with an occasional 'Task' among them. So it counts
    # as the issue type only if the table also has a column of Jira issue keys, or if over 15% of its cells
    # are usual issue types.
    issue_type_columns = [
        index
        for index in ambiguous_columns
        if jira_key_columns or _share(Counter(table.sample(index)), is_tracker_type) > 0.15
    ]
    if not issue_type_columns:
        issue_type_columns = [
            column for column in possible_type_columns(table) if _holds_types(table, column)
        ][:1]
    return issue_type_columns, category_columns + [
        column for column in ambiguous_columns if column not in issue_type_columns
    ]


def possible_type_columns(table: Table) -> list[int]:
    """Return the columns that may have the issue type.

    Such a column has only a few distinct values, all of them short. Its heading names neither another field,
    such as the status, nor free text (`says_prose`). In addition, one of these is true: its heading ends in
    'type' or 'kind'; at least a tenth of its cells name bugs, but not all; or most of them name planned work.
    """
    candidates, other_field_columns = [], fields.columns_headed(table, _HEADINGS_OF_OTHER_FIELDS)
    for column in table.columns:
        value_counts = Counter(table.sample(column))
        has_few_short_values = len(value_counts) <= min(
            _MAX_DISTINCT_TYPES, max(4, value_counts.total() / 2)
        ) and all(len(name) <= 40 for name in value_counts)
        if (
            has_few_short_values
            and column not in other_field_columns
            and not says_prose(table.headings[column])
        ):
            bug_share, planned_share = (
                _share(value_counts, names_bug),
                _share(value_counts, names_planned_work),
            )
            is_headed_type = (
                len(value_counts) > 1 and bug_share < 1 and _TYPE_HEADING.search(table.headings[column])
            )
            candidates += [column] if 0.1 <= bug_share < 1 or planned_share > 0.5 or is_headed_type else []
    return candidates


def calls_rows_bugs(table: Table) -> bool:
    """Return whether the headings call every row a bug, as 'Defect ID' does."""
    identifier_roles = (Role.IDENTIFIER, Role.FAILURE_NUMBER)
    return any(
        has_bug_word(heading)
        and (role_of(heading) in identifier_roles or says_title(heading) or says_description(heading))
        for heading in table.headings
    )


def _holds_types(table: Table, column: int) -> bool:
    """Return whether the column's values show it to be the issue type, although its heading does not."""
    value_counts = Counter(table.sample(column))
    bug_share, planned_share, other_work_share = (
        _share(value_counts, test) for test in (names_bug, names_planned_work, names_other_work)
    )
    # A heading with a word for a bug, such as 'Defect cause', describes the bugs. And if no cell names a bug
    # but the table has a column of labels, the bugs may be marked there instead.
    if has_bug_word(table.headings[column]) or (
        not bug_share and fields.columns_headed(table, fields.LABELS)
    ):
        return False
    # Bugs mixed with planned work, such as stories, show an issue type. Bugs mixed with other work are weaker
    # evidence: in a file of bugs only, values such as 'Requirement' and 'Coding error' are the causes of the
    # bugs. So such a mix counts only if the headings do not call every row a bug.
    return (planned_share > 0 and bug_share + planned_share > 0.5) or (
        min(bug_share, other_work_share) > 0
        and bug_share + other_work_share > 0.9
        and not calls_rows_bugs(table)
    )


def _share(value_counts: Counter[str], test: Callable[[str], bool]) -> float:
    """Return the share of the cells that pass the test, not counting GitLab's catch-all type 'Issue'."""
    specific_counts = {name: count for name, count in value_counts.items() if name.casefold() != "issue"}
    return sum(count for name, count in specific_counts.items() if test(name)) / max(
        sum(specific_counts.values()), 1
    )
