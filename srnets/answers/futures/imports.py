"""This module removes from a failure history the bugs that were entered into the tracker in bulk.

An "import" here is a day on which far more bugs than usual were filed, for example because they were migrated
from another tracker. Such bugs still count in the totals of reported and of open bugs. But their dates say
nothing of how fast bugs are being found, so `srnets forecast` estimates rates and trends without them.
"""

from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import FailureHistory
from srnets.history.bulk_days import BulkDay, bulk_days, without_bulk_days


def import_days(history: FailureHistory) -> list[BulkDay]:
    """Return the days on which bugs were filed in bulk, but not those on which bugs were closed in bulk."""
    return [day for day in bulk_days(history) if day.kind != "closing"]


def without_imports(history: FailureHistory) -> FailureHistory:
    """Return the history without the bugs that were filed in bulk."""
    return without_bulk_days(history, import_days(history))


def history_for_rates(history: FailureHistory) -> FailureHistory:
    """Return the history from which to estimate failure rates.

    That is the history without its imports, or the whole history if too little would be left to fit a model.
    """
    ordinary_bugs = without_imports(history)
    return ordinary_bugs if can_be_fitted(ordinary_bugs) else history


def can_be_fitted(history: FailureHistory) -> bool:
    """Return whether the history has at least one failure, and enough observations to fit a model.

    An observation is one distinct failure time or, in a table of counts, one interval.
    """
    return history.failures > 0 and len(history) >= MIN_OBSERVATIONS
