"""This module holds the base classes of wrappers: models that improve another model's forecast distribution.

One wrapper adds intervals to a point forecast (`past_errors.py`), and another removes a model's bias
(`recalibration.py`). Each learns from how well the wrapped model would have forecast in the past. It cuts the
history (the failures observed so far) short at several earlier times, called origins, and fits the wrapped
model to each shortened history. A fit is a model fitted to one history.
"""

import dataclasses
import hashlib
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from srnets.errors import FitError
from srnets.forecaster import Fit, Forecaster, Hindsight, Progress
from srnets.history import Array, FailureHistory


@dataclass(frozen=True, eq=False)
class WrappedFit(Fit):
    """A WrappedFit changes the distribution of the fit `inner`, and passes on its summary and notes."""

    inner: Fit

    def summary(self) -> dict[str, Any]:
        return self.inner.summary()

    @property
    def notes(self) -> tuple[str, ...]:
        return self.inner.notes

    @property
    def saw_later_origins(self) -> bool:
        """This is true if data from after the end of the history influenced the wrapped fit."""
        return self.inner.saw_later_origins

    @property
    def loss_curves(self) -> dict[str, Array]:
        return self.inner.loss_curves

    def updated(self, history: FailureHistory) -> Fit:
        return replace(self, history=history, inner=self.inner.updated(history))


class Wrapper(Forecaster):
    """A Wrapper revises each fit of the model `inner`, using that model's fits at earlier origins."""

    def __init__(self, inner: Forecaster) -> None:
        self.inner = inner
        # For a neural network, `reference` names the simple model that it equals before any training.
        self.name, self.reference = inner.name, inner.reference
        self._head_cache: dict[tuple[Any, ...], FailureHistory] = {}

    @abstractmethod
    def earlier_histories(self, history: FailureHistory) -> Iterator[FailureHistory]:
        """Yield the history as it was at each earlier origin that is needed."""

    @abstractmethod
    def revise(self, fit: Fit, earlier_fits: list[Fit]) -> Fit | FitError:
        """Return the revised fit. `earlier_fits` leaves out the origins at which fitting failed."""

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        """Return the model set up as in the paper that published it, for reproducing that paper's results.

        Some papers look ahead, for example by scaling their inputs by the range of the `whole` history. The
        past errors of such a model are not those of real forecasts, so a wrapper cannot learn from them. The
        wrapper is therefore kept only if the paper's setup leaves `inner` unchanged.
        """
        hindsight = self.inner.with_hindsight(whole)
        return replace(hindsight, model=self) if hindsight.model is self.inner else hindsight

    def _head(self, history: FailureHistory, length: int) -> FailureHistory:
        """Return the first `length` observations of a history, from a cache if they were requested before.

        A history may also carry the project's other releases, the times at which its bugs were fixed, or
        covariates such as testing effort. The cache's key omits these, so such a history bypasses the cache.
        """
        if history.project or history.fixes or history.covariates:
            return history.head(length)
        metadata = (
            history.kind,
            history.unit,
            history.name,
            history.start,
            history.release_time,
            history.version,
        )
        key = (*metadata, history.times[:length].tobytes(), history.counts[:length].tobytes())
        if key not in self._head_cache:
            self._head_cache[key] = history.head(length)
        return self._head_cache[key]

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        # A backtest passes many cuts of one history, which need mostly the same earlier origins. So equal
        # histories are recognised by a hash of their contents, and are fitted only once.
        histories_by_hash: dict[bytes, FailureHistory] = {}

        @cache
        def register_history(history: FailureHistory) -> bytes:
            """Add a history to those that will be fitted, and return its hash."""
            digest = hashlib.sha256()
            for part in _contents(history):
                digest.update(part)
            histories_by_hash.setdefault(digest.digest(), history)
            return digest.digest()

        keys = [register_history(history) for history in histories]
        earlier_keys = [
            [register_history(earlier) for earlier in self.earlier_histories(history)]
            for history in histories
        ]
        self._head_cache.clear()
        register_history.cache_clear()
        inner_outcomes = self.inner.fit_many(list(histories_by_hash.values()), progress)
        fits = dict(zip(histories_by_hash, inner_outcomes, strict=True))
        outcomes = []
        for key, own_earlier_keys in zip(keys, earlier_keys, strict=True):
            earlier_fits = [fit for fit in map(fits.get, own_earlier_keys) if isinstance(fit, Fit)]
            outcome = fits[key]
            outcomes.append(self.revise(outcome, earlier_fits) if isinstance(outcome, Fit) else outcome)
        return outcomes


def unwrapped(fit_or_model: Any) -> Any:
    """Return a fit or a model without the wrappers that add intervals or recalibration."""
    while hasattr(fit_or_model, "inner"):
        fit_or_model = fit_or_model.inner
    return fit_or_model


def _contents(value: Any) -> Iterator[bytes]:
    """Yield the contents of a history, or of any part of one, as bytes to hash.

    Every field is included, even the fix times and the other releases, because a model may read any of them.
    """
    if isinstance(value, np.ndarray):
        yield b"%d:" % value.size + value.tobytes()
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from _contents(getattr(value, field.name))
    elif isinstance(value, Mapping | tuple | list):
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _contents(item)
    else:
        yield repr(value).encode() + b";"
