"""This module reads the column of corrections from a table that has one row for each interval of time.

A row's corrections are the number of bugs that were fixed in its interval. With them, the open bugs can be
counted and forecast. The readers of such tables call `corrections` while they parse the rows, and
`with_fixes` once they have built the failure history.
"""

from dataclasses import replace

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array, FailureHistory, Fixes
from srnets.readers import limits
from srnets.readers.cells.headings import says_corrections, says_cumulative
from srnets.readers.cells.table import Concern, Notes, Table
from srnets.readers.columns.layout import Layout, two_uses_message
from srnets.readers.options import ReadOptions
from srnets.readers.rows.interval_counts import whole_numbers

# Between the two calls, the corrections are stored under this key among the history's covariates, which are
# further measures of each interval, such as hours of testing. That way --end, which cuts off intervals, and
# --bin, which merges them, apply to the corrections too. No real covariate has an empty name.
_CORRECTIONS_KEY = ""


def corrections(table: Table, layout: Layout, counts: Array, options: ReadOptions) -> dict[str, Array]:
    """Return each row's corrections as a covariate, or an empty dict if there are no usable corrections.

    The column is the one that --fixed-column names, or else the first usable one whose heading suggests
    corrections.

    Args:
        table: The file's rows, in order of time.
        layout: Which columns hold the times and the failures. The failures are either in `layout.count`, as
            the new failures in each row, or in `layout.total`, as a running total.
        counts: The new failures in each row.
        options: The user's flags for reading the file.
    """
    if options.fixed_column == "none":
        return {}
    if options.fixed_column is not None:
        column = table.find(options.fixed_column)[0]
        return {_CORRECTIONS_KEY: _corrections_per_interval(table, layout, column, counts, options)}
    # `table.sample` returns some of a column's non-blank cells, so a blank column is skipped.
    columns = [
        index for index in table.columns if says_corrections(table.headings[index]) and table.sample(index)
    ]
    for column in columns:
        try:
            return {_CORRECTIONS_KEY: _corrections_per_interval(table, layout, column, counts, options)}
        except SrnetsError as error:
            table.notes.warn(
                Concern.OPEN_BUGS, f"open bugs are not counted, because {str(error).rstrip('.')}"
            )
    return {}


def with_fixes(history: FailureHistory, notes: Notes) -> FailureHistory:
    """Turn the covariate from `corrections` into the history's fixes, each at the end of its interval."""
    covariates = dict(history.covariates)
    if (correction_counts := covariates.pop(_CORRECTIONS_KEY, None)) is None:
        return history
    if (np.cumsum(correction_counts) > history.cumulative).any():
        notes.warn(
            Concern.OPEN_BUGS,
            "open bugs are not counted, because some corrections are for failures from before the start of "
            "observation",
        )
        return replace(history, covariates=covariates)
    return replace(
        history, covariates=covariates, fixes=Fixes(np.repeat(history.times, correction_counts.astype(int)))
    )


def _corrections_per_interval(
    table: Table, layout: Layout, column: int, counts: Array, options: ReadOptions
) -> Array:
    """Return the corrections in each interval. The column may hold these numbers or their running total."""
    require(
        column not in (layout.count, layout.total),
        two_uses_message(table.label(column), "the failures", "the corrections"),
    )
    values = whole_numbers(table, column, options.decimal, "corrections")
    interpretations = {"corrections": values, "running totals of corrections": np.diff(values, prepend=0)}
    # An interpretation is possible if no interval has negative corrections, and the corrections so far never
    # exceed the failures so far. If both are possible, prefer running totals if the heading suggests a total,
    # or if the failures are given as running totals too.
    prefers_totals = says_cumulative(table.headings[column]) or layout.count is None
    for description in reversed(interpretations) if prefers_totals else interpretations:
        new_corrections = interpretations[description]
        if (new_corrections >= 0).all() and (np.cumsum(new_corrections) <= np.cumsum(counts)).all():
            require(
                new_corrections.sum() <= limits.MAX_ROWS,
                f"{table.label(column)} exceeds the limit of {limits.MAX_ROWS:,} corrections.",
            )
            table.notes.interpretation.append(f"{description} from {table.label(column)}")
            return new_corrections
    raise SrnetsError(
        f"{table.label(column)} has more corrections than there were failures; if some bugs were already "
        "open at the start, add them to the failures of the first row."
    )
