"""Choose the columns of a table of releases: the version, the project and the date."""

import re
from typing import NamedTuple

from srnets.errors import require
from srnets.readers.cells.date_spellings import looks_like_date
from srnets.readers.cells.dates import holds_dates
from srnets.readers.cells.table import Table, listed
from srnets.readers.cells.words import phrases, plain, word_set
from srnets.readers.columns import tracker_fields as fields

_NAMES = phrases(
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
    """The columns of a release table. A row's date is in the first of `dates` that it has filled."""

    version: int
    dates: list[int]
    project: int | None


def release_columns(table: Table) -> ReleaseColumns:
    """Choose the columns by their headings and values.

    A table of dates alone names each release by its date.
    """
    named = [
        column
        for column in fields.columns_headed(table, fields.VERSION + _NAMES)
        if table.sample(column) and not _holds_days(table, column)
    ]
    dates = _date_columns(table, [column for column in table.columns if column not in named[:1]])
    projects = fields.columns_headed(table, fields.PROJECT)
    others = [index for index in table.columns if index not in [*dates, *projects] and table.sample(index)]
    numbered = [index for index in others if re.match(r"\D*\d+\.\d", table.sample(index)[0])]
    return ReleaseColumns((named or numbered or others or dates)[0], dates, next(iter(projects), None))


def _date_columns(table: Table, columns: list[int]) -> list[int]:
    """Return the columns that may hold the release day: an actual one first, and a planned one last."""
    words = {column: set(plain(table.headings[column]).split()) for column in columns}
    # A plan's 'end' is the release. In a schedule of support, the release is the 'start'.
    is_schedule = any(names & _SUPPORT for names in words.values())
    excluded = _NO_RELEASE_DAY | _SUPPORT | ({"end"} if is_schedule else _START)
    ranks = {column: _rank(words[column]) for column in columns if not words[column] & excluded}
    # Most cells of an actual date may say "TBD", so one date under a telling heading is enough.
    dates = [
        column
        for column, rank in ranks.items()
        if holds_dates(table, column) or (rank < 4 and _count_days(table, column))
    ]
    first_of_rank = {ranks[column]: column for column in reversed(dates)}
    if telling := [first_of_rank[rank] for rank in range(4) if rank in first_of_rank]:
        return telling
    # A registry's "created" is the release. A milestone's is not, even where its due date is empty.
    created = [column for column in dates if words[column] & _CREATED]
    is_planned = any(rank < 4 for rank in ranks.values())
    # Nor is a bug's, where an export of bugs was given by mistake.
    created_is_release = not is_planned and not fields.columns_headed(
        table, fields.ISSUE_TYPE + fields.PRIORITY
    )
    dates = [column for column in dates if column not in created] or (created if created_is_release else [])
    dates = [column for column in dates if _holds_days(table, column)] or dates
    require(dates, f"no column holds release dates among {table.listing()}; head two 'version' and 'date'.")
    labels = listed([table.label(column) for column in dates])
    require(len(dates) == 1, f"it has several dates, {labels}; head the right one 'release date'.")
    return dates


def _rank(words: set[str]) -> int:
    """Return 0 for an actual date, 1 for a release date, 2 for any 'date', 3 for a planned one, else 4."""
    if words & _CREATED:
        return 4
    if words & _PLANNED and "actual" not in words:
        return 3
    return 0 if words & _ACTUAL else 1 if words & _RELEASE else 2 if words == {"date"} else 4


def _holds_days(table: Table, column: int) -> bool:
    return 2 * _count_days(table, column) > len(table.sample(column))


def _count_days(table: Table, column: int) -> int:
    """Count the dates in a sample of the column. Version 10.1.12 looks like one too, but is shorter."""
    return sum(len(cell) > 7 and looks_like_date(cell) for cell in table.sample(column))
