"""This module chooses the columns of a table of releases: the version, the project and the date.

release_file.py calls it with the list of releases that the user gives with --releases. Such a table often has
several dates for a release, such as its start, its due date and the day on which it shipped. The words of the
headings decide which of these dates is the release day. Error messages call the table "it", because the
caller puts the file's name in front of them.
"""

import re
from typing import NamedTuple

from srnets.errors import require
from srnets.readers.cells.date_spellings import looks_like_date
from srnets.readers.cells.dates import holds_dates
from srnets.readers.cells.table import Table, listed
from srnets.readers.cells.words import normalised, phrases, word_set
from srnets.readers.columns import tracker_fields as fields

_VERSION_NAME_HEADINGS = phrases(
    "version name, release name, version number, tag name, tag, refname, cycle, release cycle, name, title, "
    "fix version name"
)
# Each of the next sets has the words that mark one kind of date in a heading. Some cover several languages.
_ACTUAL_WORDS = word_set(
    "actual released shipped published upload uploaded tagger taggerdate ist tatsächlich veröffentlicht "
    "réelle réel real 实际发布日期 实际日期"
)
_RELEASE_WORDS = word_set(
    "release releasedate ga ship launch committed committer creatordate veröffentlichung freigabe sortie "
    "lanzamiento 发布日期"
)
_PLANNED_WORDS = word_set(
    "due planned plan target scheduled expected estimated effective end geplant soll prévue prévu prevista "
    "planificada 计划发布日期 计划日期"
)
_CREATED_WORDS = word_set("created creation")
_START_WORDS = word_set("start started begin")
# These mark the end of a version's support. For example, "eol" is end of life.
_SUPPORT_WORDS = word_set("eol eoas eoes life support lts maintenance")
_OTHER_EVENT_WORDS = word_set("updated modified built freeze branch latest rc beta")
# This is the rank that `_rank` gives to a heading that does not suggest a release day.
_WORST_RANK = 4


class ReleaseColumns(NamedTuple):
    """ReleaseColumns holds the indices of the columns of a release table.

    A row's release day comes from the first column of `dates` in which that row has a usable date.
    """

    version: int
    dates: list[int]
    project: int | None


def release_columns(table: Table) -> ReleaseColumns:
    """Choose the columns by their headings and values.

    The version column is the first one whose heading names a version. Failing that, it is the first column
    whose values look like "1.2", or else any filled column besides the dates and the project. If there is no
    such column either, each release is named by its date.
    """
    # `table.sample` gives a column's non-empty cells from a sample of the rows, so a blank column gives none.
    version_columns = [
        column
        for column in fields.columns_headed(table, fields.VERSION + _VERSION_NAME_HEADINGS)
        if table.sample(column) and not _mostly_dates(table, column)
    ]
    date_columns = _date_columns(
        table, [column for column in table.columns if column not in version_columns[:1]]
    )
    project_columns = fields.columns_headed(table, fields.PROJECT)
    other_columns = [
        index
        for index in table.columns
        if index not in [*date_columns, *project_columns] and table.sample(index)
    ]
    version_like_columns = [
        index for index in other_columns if re.match(r"\D*\d+\.\d", table.sample(index)[0])
    ]
    version_column = (version_columns or version_like_columns or other_columns or date_columns)[0]
    return ReleaseColumns(version_column, date_columns, next(iter(project_columns), None))


def _date_columns(table: Table, columns: list[int]) -> list[int]:
    """Return the columns that may hold the release day, in order of preference: actual before planned."""
    words_by_column = {column: set(normalised(table.headings[column]).split()) for column in columns}
    # Columns headed 'start' and 'end' can mean two things. In a project plan, the work ends with the release,
    # so 'start' is excluded. In a table of how long each version is supported, the support starts with the
    # release, so 'end' is excluded instead.
    lists_support_periods = any(heading_words & _SUPPORT_WORDS for heading_words in words_by_column.values())
    excluded_words = (
        _OTHER_EVENT_WORDS | _SUPPORT_WORDS | ({"end"} if lists_support_periods else _START_WORDS)
    )
    ranks = {
        column: _rank(words_by_column[column])
        for column in columns
        if not words_by_column[column] & excluded_words
    }
    # `holds_dates` may reject a column of actual dates in which most cells say "TBD". So if a heading
    # suggests a release day, a single date in its column is enough for the column to be used.
    date_columns = [
        column
        for column, rank in ranks.items()
        if holds_dates(table, column) or (rank < _WORST_RANK and _count_dates(table, column))
    ]
    first_of_rank = {ranks[column]: column for column in reversed(date_columns)}
    if ranked_columns := [first_of_rank[rank] for rank in range(_WORST_RANK) if rank in first_of_rank]:
        return ranked_columns
    # No heading names a release day, so fall back on the other dates, and last of all on "created". In a
    # package registry's listing, "created" is the release day. In two other kinds of table "created" means
    # something else, so there it is never used. One is a list of milestones, which is recognised by a heading
    # such as 'due date', even if that column is empty. The other is an export of bugs that was given by
    # mistake, which is recognised by a column for the issue type or the priority.
    created_columns = [column for column in date_columns if words_by_column[column] & _CREATED_WORDS]
    has_release_day_heading = any(rank < _WORST_RANK for rank in ranks.values())
    created_is_release = not has_release_day_heading and not fields.columns_headed(
        table, fields.ISSUE_TYPE + fields.PRIORITY
    )
    date_columns = [column for column in date_columns if column not in created_columns] or (
        created_columns if created_is_release else []
    )
    date_columns = [column for column in date_columns if _mostly_dates(table, column)] or date_columns
    require(
        date_columns,
        f"no column holds release dates among {table.listing()}; give the table columns with the headings "
        "'version' and 'date'.",
    )
    labels = listed([table.label(column) for column in date_columns])
    require(
        len(date_columns) == 1,
        f"it has several dates, {labels}; change the heading of the column that holds the release day to "
        "'release date'.",
    )
    return date_columns


def _rank(words: set[str]) -> int:
    """Return a rank for how strongly a heading's words suggest the release day. Lower is stronger.

    An actual date has rank 0, a release date 1, a bare 'date' 2, and a planned date 3. Any other heading has
    `_WORST_RANK`.
    """
    if words & _CREATED_WORDS:
        return _WORST_RANK
    if words & _PLANNED_WORDS and "actual" not in words:
        return 3
    if words & _ACTUAL_WORDS:
        return 0
    if words & _RELEASE_WORDS:
        return 1
    return 2 if words == {"date"} else _WORST_RANK


def _mostly_dates(table: Table, column: int) -> bool:
    return 2 * _count_dates(table, column) > len(table.sample(column))


def _count_dates(table: Table, column: int) -> int:
    """Count the dates in a sample of the column.

    A cell needs at least 8 characters, so that a version such as 10.1.12 is not counted.
    """
    return sum(len(cell) > 7 and looks_like_date(cell) for cell in table.sample(column))
