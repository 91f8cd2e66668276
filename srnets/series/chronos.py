"""This module defines the model `chronos`, a pretrained time-series network (Ansari et al. 2024).

Chronos is used as it is, with no training on failure data. It reads an evenly spaced series, called its
context, and gives quantiles of each coming value separately. Quantiles of separate intervals cannot be added
up, so Chronos is given the cumulative count, whose quantiles answer "how many by then" directly.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from srnets.distributions import PoissonMixture
from srnets.errors import FitError, SrnetsError, require, require_whole
from srnets.fitting.polyline import along
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory
from srnets.trackers.hosts import is_offline

UNCHECKED_TRAINING_DATA = (
    "Chronos was trained by others, on data that cannot be checked for this series; it may have seen it."
)
# Chronos-Bolt forecasts this many steps in one pass, and feeds its own output back beyond that.
_STEPS_AHEAD = 64
_HISTORIES_AT_ONCE = 64
# The forecast distribution has one curve for each of these equally likely normal scores.
_CURVE_SCORES = special.ndtri((np.arange(64) + 0.5) / 64)


@dataclass(frozen=True, eq=False)
class ChronosFit(Fit):
    """A ChronosFit stores the output of Chronos, so a saved fit needs neither the package nor the weights.

    `quantiles` [level, time] holds the new failures after `times[0]`, the end of the history that Chronos
    read. `levels` holds the probability of each row. A row never falls, and is extended in a straight line
    after the last time.
    """

    weights: str
    times: Array
    levels: Array
    quantiles: Array

    def new_failures(self, times: Array) -> Array:
        return self._rise(self.quantiles[np.abs(self.levels - 0.5).argmin()], times)

    @property
    def distribution(self) -> PoissonMixture:
        """This is a mixture of Poisson processes, each with one quantile curve as its mean.

        Chronos gives fractional counts, and the Poisson processes turn them into whole failures.
        """
        return PoissonMixture(
            self.history.end, self._means, np.full(len(_CURVE_SCORES), 1 / len(_CURVE_SCORES))
        )

    def summary(self) -> dict[str, Any]:
        return {"weights": self.weights}

    @property
    def notes(self) -> tuple[str, ...]:
        return (UNCHECKED_TRAINING_DATA,)

    def _means(self, times: Array) -> Array:
        return np.array([self._rise(curve, times) for curve in self._curves])

    def _rise(self, curve: Array, times: Array) -> Array:
        counts = along(np.append(self.history.end, times), self.times, curve)
        return counts[1:] - counts[0]

    @cached_property
    def _curves(self) -> Array:
        """These are the quantile curves at `_CURVE_SCORES`, [curve, time].

        Beyond the levels that Chronos gives, the tails are extended like those of a normal distribution.
        """
        scores, columns = special.ndtri(self.levels), self.quantiles.T
        upper = np.array([along(_CURVE_SCORES, scores, column) for column in columns]).T
        lower = np.array([along(-_CURVE_SCORES, -scores[::-1], column[::-1]) for column in columns]).T
        return _rising(np.where(_CURVE_SCORES[:, None] < 0, lower, upper))


@dataclass
class Chronos(Forecaster):
    """Chronos is the forecaster of conf/model/chronos.yaml, which lists its settings."""

    weights: str
    context: int
    time_power: float
    device: str

    def __post_init__(self) -> None:
        self.weights = str(self.weights)
        require(
            Path(self.weights).is_dir() or re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", self.weights),
            f"weights is {self.weights!r}, which is no folder; give one, or a name such as amazon/chronos-2.",
        )
        require_whole("context", self.context, 4)
        valid = type(self.time_power) in (int, float) and 0.1 <= self.time_power <= 1
        require(valid, f"time_power is {self.time_power!r}; give a number from 0.1 to 1.")

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        fits: list[Fit | FitError] = []
        for first in range(0, len(histories), _HISTORIES_AT_ONCE):
            fits += self._fit_batch(histories[first : first + _HISTORIES_AT_ONCE])
            progress(len(fits) / len(histories))
        return fits

    def _fit_batch(self, histories: Sequence[FailureHistory]) -> list[Fit | FitError]:
        pipeline = load_pipeline(self.weights, self.device, is_offline())
        import torch

        # These are the times of the values that Chronos reads and then forecasts, as multiples of a history's
        # length. The last value that it reads is at exactly 1.
        relative_times = (np.arange(1, self.context + _STEPS_AHEAD + 1) / self.context) ** (
            1 / self.time_power
        )
        contexts = [
            np.interp(
                relative_times[: self.context] * each.end, np.r_[0, each.times], np.r_[0, each.cumulative]
            )
            for each in histories
        ]
        levels = list(pipeline.quantiles)
        outputs, _ = pipeline.predict_quantiles(
            [torch.tensor(context, dtype=torch.float32) for context in contexts],
            prediction_length=_STEPS_AHEAD,
            quantile_levels=levels,
        )
        fits: list[Fit | FitError] = []
        for history, output in zip(histories, outputs, strict=True):
            cumulative_quantiles = output.cpu().double().numpy().reshape(_STEPS_AHEAD, len(levels)).T
            # The quantiles of Chronos may cross, and may fall with time, so they are sorted and made to rise.
            new = _rising(np.pad(np.sort(cumulative_quantiles, axis=0) - history.failures, ((0, 0), (1, 0))))
            fit = ChronosFit(
                history, self.weights, relative_times[self.context - 1 :] * history.end, np.array(levels), new
            )
            fits.append(fit if np.isfinite(new).all() else FitError("its forecast is not finite."))
        return fits


@lru_cache(maxsize=1)
def load_pipeline(weights: str, device: str, offline: bool) -> Any:
    """Return the Chronos pipeline in a folder or on the Hugging Face Hub. Offline, only the cache is read."""
    try:
        from chronos import BaseChronosPipeline
        from huggingface_hub import try_to_load_from_cache
        from transformers.utils import logging
    except ImportError as error:
        raise SrnetsError(
            f"model=chronos needs the package chronos-forecasting ({error}); "
            "run `pip install '.[chronos]'` in a clone of srnets."
        ) from None
    source = weights
    if offline and not Path(weights).is_dir():
        # Given a model's name, the libraries contact the Hub even with local_files_only. So the name is
        # replaced by its folder in the cache.
        config = try_to_load_from_cache(weights, "config.json")
        require(
            isinstance(config, str),
            f"{weights} is not in the Hugging Face cache, and SRNETS_OFFLINE forbids downloads; run "
            f"`hf download {weights}` once, or set model.weights to a folder.",
        )
        source = str(Path(str(config)).parent)
    had_progress_bar = logging.is_progress_bar_enabled()
    logging.disable_progress_bar()
    try:
        pipeline = BaseChronosPipeline.from_pretrained(source, use_safetensors=True, trust_remote_code=False)
    except (OSError, ValueError) as error:
        raise SrnetsError(
            f"{weights}: cannot load a Chronos model ({str(error).splitlines()[0]}); check weights."
        ) from None
    finally:
        if had_progress_bar:
            logging.enable_progress_bar()
    require(
        hasattr(pipeline, "quantiles"),
        f"{weights} draws samples and gives no quantiles; use a Chronos-2 or Chronos-Bolt model.",
    )
    try:
        pipeline.model.to(device)
    # Torch raises an AssertionError for CUDA in a build without it.
    except (RuntimeError, AssertionError) as error:
        raise SrnetsError(f"device is {device!r}, which torch cannot use ({error}); try cpu.") from None
    return pipeline


def _rising(curves: Array) -> Array:
    """Return the curves, [curve, time], held at or above 0 and at or above their earlier values."""
    return np.maximum.accumulate(np.maximum(curves, 0), axis=1)
