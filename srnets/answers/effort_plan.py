"""Read a plan of future effort, from a file or from Python, as a column of numbers for each activity.

An activity is a kind of test effort that the history records, such as hours of testing. A plan has a row for
each coming interval, and its columns are named after the activities.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from srnets.errors import SrnetsError, require
from srnets.history import Array, finite_vector
from srnets.readers.cells.numerals import numbers
from srnets.readers.cells.table import listed, quoted
from srnets.readers.formats.detect_format import load_table
from srnets.readers.options import ReadOptions

_NEGATIVE = "is negative; give the effort of each interval, 0 or more"


def read_plan(plan: Any, activities: Sequence[str]) -> tuple[dict[str, Array], list[str]]:
    """Return the activities' columns and the other headings. `plan` is a path, a DataFrame or a mapping."""
    is_file = isinstance(plan, str | os.PathLike)
    require(is_file or hasattr(plan, "items"), "plan must be a path, a DataFrame or a dict of lists.")
    try:
        columns, others = _from_file(Path(plan), activities) if is_file else _from_mapping(plan, activities)
        wanted = listed([quoted(name) for name in activities], 20)
        require(columns, f"it has no column of effort; head its columns as in the history: {wanted}.")
    except SrnetsError as error:
        raise SrnetsError(f"{plan if is_file else 'The plan'}: {error}") from None
    return columns, others


def _from_file(path: Path, activities: Sequence[str]) -> tuple[dict[str, Array], list[str]]:
    table = load_table(path, ReadOptions())
    indices, others = _matched(table.headings, activities)
    columns = {name: numbers(table, index, None) for name, index in indices.items()}
    for name, values in columns.items():
        if (values < 0).any():
            raise table.refusal(int(values.argmin()), indices[name], _NEGATIVE)
    return columns, others


def _from_mapping(plan: Any, activities: Sequence[str]) -> tuple[dict[str, Array], list[str]]:
    given = list(plan.items())
    indices, others = _matched([str(heading) for heading, _ in given], activities)
    columns = {
        name: finite_vector(given[index][1], f"values of {quoted(name)}") for name, index in indices.items()
    }
    for name, values in columns.items():
        require((values >= 0).all(), f"a value of {quoted(name)} {_NEGATIVE}.")
    return columns, others


def _matched(headings: Sequence[str], activities: Sequence[str]) -> tuple[dict[str, int], list[str]]:
    """Return the index of each activity's column, ignoring letter case, and the headings left over."""
    folded = {name.casefold(): name for name in activities}
    indices, others = {}, []
    for index, heading in enumerate(headings):
        name = heading if heading in activities else folded.get(heading.casefold())
        require(name not in indices, f"it has two columns for {quoted(heading)}; keep one.")
        if name is not None:
            indices[name] = index
        elif heading:
            others.append(heading)
    return indices, others
