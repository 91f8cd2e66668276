"""This module finds the bugs that were imported or filed in bulk, and removes them from a history.

Such bugs count as found and open. But their dates say nothing of how fast bugs are being found, so rates and
trends are estimated without them.
"""

from srnets.forecaster import MIN_OBSERVATIONS
from srnets.history import FailureHistory
from srnets.history.bulk_days import BulkDay, bulk_days, without_bulk_days


def imports(history: FailureHistory) -> list[BulkDay]:
    """Return the days on which bugs were imported or filed in bulk."""
    return [day for day in bulk_days(history) if day.kind != "closing"]


def without_imports(history: FailureHistory) -> FailureHistory:
    """Return the history without the bugs of its `imports`."""
    return without_bulk_days(history, imports(history))


def for_rates(history: FailureHistory) -> FailureHistory:
    """Return the history without its imports, unless too little would be left to forecast from."""
    rest = without_imports(history)
    return rest if can_be_fitted(rest) else history


def can_be_fitted(history: FailureHistory) -> bool:
    """Return whether the history has a failure, and the fewest observations that any model needs."""
    return history.failures > 0 and len(history) >= MIN_OBSERVATIONS
