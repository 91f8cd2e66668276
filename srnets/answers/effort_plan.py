"""This module reads the user's plan of future test effort (--plan), from which `effort.py` forecasts.

An activity is a kind of test effort that the failure history records for each interval, such as hours of
manual testing. A plan has a row for each coming interval, and a column for each activity.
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

_NEGATIVE_EFFORT_MESSAGE = "is negative; give the effort of each interval, 0 or more"


def read_plan(plan: Any, activities: Sequence[str]) -> tuple[dict[str, Array], list[str]]:
    """Return the planned effort per interval of each activity, and the headings that match no activity.

    Args:
        plan: The path of a file, a DataFrame, or a mapping from heading to a list of numbers.
        activities: The names of the activities in the history. The plan must have at least one of them.
    """
    is_file = isinstance(plan, str | os.PathLike)
    require(is_file or hasattr(plan, "items"), "plan must be a path, a DataFrame or a dict of lists.")
    try:
        columns, unmatched_headings = (
            _from_file(Path(plan), activities) if is_file else _from_mapping(plan, activities)
        )
        names = listed([quoted(name) for name in activities], 20)
        require(
            columns, f"it has no column of effort; name its columns after the history's activities: {names}."
        )
    except SrnetsError as error:
        raise SrnetsError(f"{plan if is_file else 'The plan'}: {error}") from None
    return columns, unmatched_headings


def _from_file(path: Path, activities: Sequence[str]) -> tuple[dict[str, Array], list[str]]:
    table = load_table(path, ReadOptions())
    indices, unmatched_headings = _match_headings(table.headings, activities)
    # With None as the decimal mark, `numbers` infers from the cells whether it is a point or a comma.
    columns = {name: numbers(table, index, None) for name, index in indices.items()}
    for name, values in columns.items():
        if (values < 0).any():
            raise table.cell_error(int(values.argmin()), indices[name], _NEGATIVE_EFFORT_MESSAGE)
    return columns, unmatched_headings


def _from_mapping(plan: Any, activities: Sequence[str]) -> tuple[dict[str, Array], list[str]]:
    plan_columns = list(plan.items())
    indices, unmatched_headings = _match_headings([str(heading) for heading, _ in plan_columns], activities)
    columns = {
        name: finite_vector(plan_columns[index][1], f"values of {quoted(name)}")
        for name, index in indices.items()
    }
    for name, values in columns.items():
        require((values >= 0).all(), f"a value of {quoted(name)} {_NEGATIVE_EFFORT_MESSAGE}.")
    return columns, unmatched_headings


def _match_headings(headings: Sequence[str], activities: Sequence[str]) -> tuple[dict[str, int], list[str]]:
    """Return the index of each activity's column, ignoring letter case, and the headings that match none."""
    activity_by_folded_name = {name.casefold(): name for name in activities}
    indices, unmatched_headings = {}, []
    for index, heading in enumerate(headings):
        name = heading if heading in activities else activity_by_folded_name.get(heading.casefold())
        require(name not in indices, f"it has two columns for {quoted(heading)}; keep one.")
        if name is not None:
            indices[name] = index
        elif heading:
            unmatched_headings.append(heading)
    return indices, unmatched_headings
