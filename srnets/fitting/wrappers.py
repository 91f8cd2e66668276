"""This module holds the base classes of `past_errors.py` and `recalibration.py`.

Both wrap another model, and improve its forecast distribution by looking at its earlier forecasts. To get
those, a wrapper cuts the history short at several earlier times, called origins, and fits the model to each
shortened history.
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
        self.name, self.reference = inner.name, inner.reference
        self._heads: dict[tuple[Any, ...], FailureHistory] = {}

    @abstractmethod
    def earlier_histories(self, history: FailureHistory) -> Iterator[FailureHistory]:
        """Yield the history as it was at each earlier origin that is needed."""

    @abstractmethod
    def revise(self, fit: Fit, earlier_fits: list[Fit]) -> Fit | FitError:
        """Return the revised fit. `earlier_fits` leaves out the origins at which fitting failed."""

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        # If the paper's procedure uses later data, its errors are not those of real forecasts. It is then
        # returned without this wrapper.
        hindsight = self.inner.with_hindsight(whole)
        return replace(hindsight, model=self) if hindsight.model is self.inner else hindsight

    def _head(self, history: FailureHistory, length: int) -> FailureHistory:
        """Return `history.head(length)`, from a cache unless there are releases, fixes or covariates."""
        if history.project or history.fixes or history.covariates:
            return history.head(length)
        described = (
            history.kind,
            history.unit,
            history.name,
            history.start,
            history.release_time,
            history.version,
        )
        key = (*described, history.times[:length].tobytes(), history.counts[:length].tobytes())
        if key not in self._heads:
            self._heads[key] = history.head(length)
        return self._heads[key]

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        # The histories of a backtest share most of their earlier origins. Equal histories are recognised by a
        # hash of their contents, and are fitted only once.
        distinct: dict[bytes, FailureHistory] = {}

        @cache
        def register(history: FailureHistory) -> bytes:
            digest = hashlib.sha256()
            for part in _contents(history):
                digest.update(part)
            distinct.setdefault(digest.digest(), history)
            return digest.digest()

        keys = [register(history) for history in histories]
        earlier_keys = [[register(cut) for cut in self.earlier_histories(history)] for history in histories]
        self._heads.clear()
        register.cache_clear()
        fits = dict(zip(distinct, self.inner.fit_many(list(distinct.values()), progress), strict=True))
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
    """Yield a history's contents as bytes to hash, with its fixes and releases, which a model may read."""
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
