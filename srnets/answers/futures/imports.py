"""Imported and bulk-filed bugs count as found and open, but are no evidence of a trend, a rate or a pace."""

from weakref import WeakKeyDictionary

from srnets.forecaster import MIN_OBSERVATIONS, Forecaster
from srnets.history import FailureHistory
from srnets.history.bulk_days import BulkDay, bulk_days, routine
from srnets.pretrained.model import Pretrained

# Many answers ask about one history, which may hold a million bugs.
_FOUND: WeakKeyDictionary[FailureHistory, list[BulkDay]] = WeakKeyDictionary()


def imports(history: FailureHistory) -> list[BulkDay]:
    if history not in _FOUND:
        _FOUND[history] = [day for day in bulk_days(history) if day.kind != "closing"]
    return _FOUND[history]


def without_imports(history: FailureHistory) -> FailureHistory:
    return routine(history, imports(history))


def for_rates(history: FailureHistory) -> FailureHistory:
    """Without the imports, unless they are nearly all that it has."""
    rest = without_imports(history)
    return rest if rest.failures and len(rest) >= MIN_OBSERVATIONS else history


def as_seen_by(forecaster: Forecaster, history: FailureHistory) -> FailureHistory:
    """The pretrained model sets imports aside by itself, and needs them for the open bugs."""
    return history if isinstance(forecaster, Pretrained) else without_imports(history)
