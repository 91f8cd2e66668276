"""This module chooses the columns of a table of releases: the version, the project and the date.

Such a table often has several dates for a release, such as its start, its due date and the day on which it
shipped. The words of the headings decide which of them is the release day.
"""

import re
from typing import NamedTuple

from srnets.errors import require
from srnets.readers.cells.date_spellings import looks_like_date
from srnets.readers.cells.dates import holds_dates
from srnets.readers.cells.table import Table, listed
from srnets.readers.cells.words import phrases, plain, word_set
from srnets.readers.columns import tracker_fields as fields

_VERSION_NAME_HEADINGS = phrases(
    "version name, release name, version number, tag name, tag, refname, cycle, release cycle, name, title, "
    "fix version name"
)
_ACTUAL = word_set(
    "actual released shipped published upload uploaded tagger taggerdate ist tatsächlich veröffentlicht "
    "réelle réel real 实际发布日期 实际日期"
)
_RELEASE = word_set(
    "release releasedate ga ship launch committed committer creatordate veröffentlichung freigabe sortie "
    "lanzamiento 发布日期"
)
_PLANNED = word_set(
    "due planned plan target scheduled expected estimated effective end geplant soll prévue prévu prevista "
    "planificada 计划发布日期 计划日期"
)
_CREATED = word_set("created creation")
_START = word_set("start started begin")
_SUPPORT = word_set("eol eoas eoes life support lts maintenance")
_NO_RELEASE_DAY = word_set("updated modified built freeze branch latest rc beta")


class ReleaseColumns(NamedTuple):
    """ReleaseColumns holds the indices of the columns of a release table.

    A row's release day comes from the first column of `dates` in which that row has a usable date.
    """

    version: int
    dates: list[int]
    project: int | None


def release_columns(table: Table) -> ReleaseColumns:
    """Choose the columns by their headings and values.

    If the table has only dates, each date serves as the name of its release too.
    """
    named = [
        column
        for column in fields.columns_headed(table, fields.VERSION + _VERSION_NAME_HEADINGS)
        if table.sample(column) and not _mostly_dates(table, column)
    ]
    dates = _date_columns(table, [column for column in table.columns if column not in named[:1]])
    projects = fields.columns_headed(table, fields.PROJECT)
    others = [index for index in table.columns if index not in [*dates, *projects] and table.sample(index)]
    numbered = [index for index in others if re.match(r"\D*\d+\.\d", table.sample(index)[0])]
    return ReleaseColumns((named or numbered or others or dates)[0], dates, next(iter(projects), None))


def _date_columns(table: Table, columns: list[int]) -> list[int]:
    """Return the columns that may hold the release day: an actual one first, and a planned one last."""
    words = {column: set(plain(table.headings[column]).split()) for column in columns}
    # In a table of plans the column 'end' holds the release day, so 'start' is excluded. A table of support
    # periods begins each period with the release, so there 'end' is excluded instead.
    lists_support_periods = any(heading_words & _SUPPORT for heading_words in words.values())
    excluded = _NO_RELEASE_DAY | _SUPPORT | ({"end"} if lists_support_periods else _START)
    ranks = {column: _rank(words[column]) for column in columns if not words[column] & excluded}
    # Most cells of the column of actual dates may say "TBD". So if a heading names a release day (a rank
    # below 4), one date in its column is enough.
    dates = [
        column
        for column, rank in ranks.items()
        if holds_dates(table, column) or (rank < 4 and _count_dates(table, column))
    ]
    first_of_rank = {ranks[column]: column for column in reversed(dates)}
    if by_heading := [first_of_rank[rank] for rank in range(4) if rank in first_of_rank]:
        return by_heading
    # No heading names a release day, so fall back on the other dates, and last of all on "created". In a
    # package registry's listing, "created" is the release day. In two other kinds of table "created" means
    # something else, so there it is never used. One is a list of milestones, which is recognised by a heading
    # such as 'due date', even if that column is empty. The other is an export of bugs that was given by
    # mistake, which is recognised by a column for the issue type or the priority.
    created = [column for column in dates if words[column] & _CREATED]
    has_release_day_heading = any(rank < 4 for rank in ranks.values())
    created_is_release = not has_release_day_heading and not fields.columns_headed(
        table, fields.ISSUE_TYPE + fields.PRIORITY
    )
    dates = [column for column in dates if column not in created] or (created if created_is_release else [])
    dates = [column for column in dates if _mostly_dates(table, column)] or dates
    require(
        dates,
        f"no column holds release dates among {table.listing()}; give it columns with the headings "
        "'version' and 'date'.",
    )
    labels = listed([table.label(column) for column in dates])
    require(
        len(dates) == 1, f"it has several dates, {labels}; give the right one the heading 'release date'."
    )
    return dates


def _rank(words: set[str]) -> int:
    """Return how well a heading's words suit the release day, from 0 for the best to 4 for no sign of it.

    An actual date has rank 0, a release date 1, a bare 'date' 2, and a planned date 3.
    """
    if words & _CREATED:
        return 4
    if words & _PLANNED and "actual" not in words:
        return 3
    return 0 if words & _ACTUAL else 1 if words & _RELEASE else 2 if words == {"date"} else 4


def _mostly_dates(table: Table, column: int) -> bool:
    return 2 * _count_dates(table, column) > len(table.sample(column))


def _count_dates(table: Table, column: int) -> int:
    """Count the dates in a sample of the column.

    A cell needs at least 8 characters, so that a version such as 10.1.12 is not counted.
    """
    return sum(len(cell) > 7 and looks_like_date(cell) for cell in table.sample(column))
