"""This module reads a column of corrections: the number of bugs that were fixed in each interval."""

from dataclasses import replace

import numpy as np

from srnets.errors import SrnetsError, require
from srnets.history import Array, FailureHistory, Fixes
from srnets.readers import limits
from srnets.readers.cells.headings import says_corrections, says_cumulative
from srnets.readers.cells.table import Concern, Notes, Table
from srnets.readers.columns.layout import Layout
from srnets.readers.options import ReadOptions
from srnets.readers.rows.interval_counts import whole_numbers

# Corrections are carried as a covariate (a further measure of each interval) of this name, so that --end and
# --bin apply to them too. No real covariate has an empty name.
_CARRIED = ""


def corrections(table: Table, layout: Layout, counts: Array, options: ReadOptions) -> dict[str, Array]:
    """Return each row's corrections as a covariate, which `with_fixes` later turns into fixes."""
    if options.fixed_column == "none":
        return {}
    if options.fixed_column is not None:
        return {_CARRIED: _per_interval(table, layout, table.find(options.fixed_column)[0], counts, options)}
    columns = [
        index for index in table.columns if says_corrections(table.headings[index]) and table.sample(index)
    ]
    for column in columns:
        try:
            return {_CARRIED: _per_interval(table, layout, column, counts, options)}
        except SrnetsError as error:
            table.notes.warn(Concern.OPEN_BUGS, f"no open bugs, as {str(error).rstrip('.')}")
    return {}


def with_fixes(history: FailureHistory, notes: Notes) -> FailureHistory:
    """Turn the covariate from `corrections` into the history's fixes, each at the end of its interval."""
    covariates = dict(history.covariates)
    if (corrected := covariates.pop(_CARRIED, None)) is None:
        return history
    if (np.cumsum(corrected) > history.cumulative).any():
        notes.warn(Concern.OPEN_BUGS, "no open bugs, as some corrections are of failures before the start")
        return replace(history, covariates=covariates)
    return replace(
        history, covariates=covariates, fixes=Fixes(np.repeat(history.times, corrected.astype(int)))
    )


def _per_interval(table: Table, layout: Layout, column: int, counts: Array, options: ReadOptions) -> Array:
    """Return the column as corrections per interval, whether it holds those or their running total."""
    require(column not in (layout.count, layout.total), "two options name the same column; give it one use.")
    values = whole_numbers(table, column, options.decimal)
    readings = {"corrections": values, "running totals of corrections": np.diff(values, prepend=0)}
    # Where both interpretations are possible, prefer running totals if the heading says so or if the failures
    # are running totals too.
    as_totals = says_cumulative(table.headings[column]) or layout.count is None
    for what in reversed(readings) if as_totals else readings:
        steps = readings[what]
        if (steps >= 0).all() and (np.cumsum(steps) <= np.cumsum(counts)).all():
            require(
                steps.sum() <= limits.MAX_ROWS,
                f"{table.label(column)} passes the limit of {limits.MAX_ROWS:,} corrections.",
            )
            table.notes.how.append(f"{what} from {table.label(column)}")
            return steps
    raise SrnetsError(
        f"{table.label(column)} has more corrections than there were failures; add those that were open at "
        "the start to the first row."
    )
