"""This module defines the model `chronos`, a pretrained time-series network (Ansari et al. 2024).

Chronos is used as it is, with no training on failure data. It reads a series of values, called its context,
and gives quantiles of each future value separately. The quantiles of the counts in separate intervals do not
add up to the quantiles of their total. So Chronos is given the cumulative count of failures, and its output
is then directly the quantiles of the number of failures by each future time. A quantile curve follows one
quantile, such as the median, through those times.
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
from srnets.fitting.polyline import piecewise_linear
from srnets.forecaster import Fit, Forecaster, Progress
from srnets.history import Array, FailureHistory
from srnets.trackers.hosts import is_offline

UNCHECKED_TRAINING_DATA = (
    "Chronos was trained by others, and its training data cannot be checked, so it may have seen this series."
)
# This many future values are requested. Chronos-Bolt, one of the supported families of Chronos models,
# forecasts this many in one pass, and would have to read its own output as input to forecast more.
_STEPS_AHEAD = 64
# This many histories are passed to Chronos in one batch. The number was set by hand.
_HISTORIES_AT_ONCE = 64
# The forecast distribution is a mixture of 64 equally likely quantile curves, at evenly spaced probabilities.
# These are the standard normal quantiles (z-scores) of those probabilities. The number 64 was set by hand.
_CURVE_SCORES = special.ndtri((np.arange(64) + 0.5) / 64)


@dataclass(frozen=True, eq=False)
class ChronosFit(Fit):
    """A ChronosFit stores the forecast of Chronos, so a saved fit can be used without Chronos installed.

    Attributes:
        weights: The name or the folder of the Chronos model that made the forecast.
        times: The times of the forecast. The first is the end of the history that was given to Chronos.
        levels: The probability of each quantile, such as 0.1 or 0.5.
        quantiles: The quantiles of the number of failures after `times[0]`, as [level, time]. A row never
            decreases. Forecasts beyond the last time extend each row in a straight line.
    """

    weights: str
    times: Array
    levels: Array
    quantiles: Array

    def new_failures(self, times: Array) -> Array:
        return self._new_failures_on(self.quantiles[np.abs(self.levels - 0.5).argmin()], times)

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
        """Return the expected new failures of each Poisson process in the mixture, as [curve, time]."""
        return np.array([self._new_failures_on(curve, times) for curve in self._curves])

    def _new_failures_on(self, curve: Array, times: Array) -> Array:
        """Return how much a curve, given at `self.times`, rises from the history's end to each of `times`."""
        counts = piecewise_linear(np.append(self.history.end, times), self.times, curve)
        return counts[1:] - counts[0]

    @cached_property
    def _curves(self) -> Array:
        """These are the quantile curves at `_CURVE_SCORES`, [curve, time].

        The quantiles are interpolated linearly against the z-scores of their levels. Beyond the levels that
        Chronos gives, that line is extended, which gives tails like those of a normal distribution.
        """
        level_scores, columns = special.ndtri(self.levels), self.quantiles.T
        # `piecewise_linear` extrapolates only to the right, so the lower tail is computed with the scores
        # mirrored.
        extended_upward = np.array(
            [piecewise_linear(_CURVE_SCORES, level_scores, column) for column in columns]
        ).T
        extended_downward = np.array(
            [piecewise_linear(-_CURVE_SCORES, -level_scores[::-1], column[::-1]) for column in columns]
        ).T
        return _non_decreasing(np.where(_CURVE_SCORES[:, None] < 0, extended_downward, extended_upward))


@dataclass
class Chronos(Forecaster):
    """Chronos is the model `chronos`. Its default settings are in conf/model/chronos.yaml.

    Attributes:
        weights: The name of a Chronos model on the Hugging Face Hub, or a folder that holds one.
        context: The number of times at which Chronos reads the cumulative count.
        time_power: Those times t are chosen so that t ** time_power is evenly spaced. With 1 they are evenly
            spaced themselves. With a smaller power they lie further and further apart, so the same number of
            forecast values reaches further into the future. The default, 0.5, did best on simulated data.
        device: The torch device that runs Chronos, such as "cpu".
    """

    weights: str
    context: int
    time_power: float
    device: str

    def __post_init__(self) -> None:
        self.weights = str(self.weights)
        require(
            Path(self.weights).is_dir() or re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", self.weights),
            f"weights is {self.weights!r}, which is not a folder; give the folder of a Chronos model, or the "
            "name of one on the Hugging Face Hub, such as amazon/chronos-2.",
        )
        require_whole("context", self.context, 4)
        is_valid_power = type(self.time_power) in (int, float) and 0.1 <= self.time_power <= 1
        require(is_valid_power, f"time_power is {self.time_power!r}; give a number from 0.1 to 1.")

    def _fit_many(self, histories: Sequence[FailureHistory], progress: Progress) -> list[Fit | FitError]:
        fits: list[Fit | FitError] = []
        for first in range(0, len(histories), _HISTORIES_AT_ONCE):
            fits += self._fit_batch(histories[first : first + _HISTORIES_AT_ONCE])
            progress(len(fits) / len(histories))
        return fits

    def _fit_batch(self, histories: Sequence[FailureHistory]) -> list[Fit | FitError]:
        pipeline = load_pipeline(self.weights, self.device, is_offline())
        import torch

        # The first `context` of these times are those at which Chronos reads the count, and the rest are
        # those that it forecasts. They are multiples of a history's length, so the last time read is 1.
        relative_times = (np.arange(1, self.context + _STEPS_AHEAD + 1) / self.context) ** (
            1 / self.time_power
        )
        contexts = [
            np.interp(
                relative_times[: self.context] * history.end,
                np.r_[0, history.times],
                np.r_[0, history.cumulative],
            )
            for history in histories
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
            # Chronos may give a lower quantile above a higher one, or a count that falls with time. So the
            # quantiles are sorted and made non-decreasing. The padding adds 0 new failures at the first time.
            new_failures = _non_decreasing(
                np.pad(np.sort(cumulative_quantiles, axis=0) - history.failures, ((0, 0), (1, 0)))
            )
            fit = ChronosFit(
                history,
                self.weights,
                relative_times[self.context - 1 :] * history.end,
                np.array(levels),
                new_failures,
            )
            fits.append(fit if np.isfinite(new_failures).all() else FitError("its forecast is not finite."))
        return fits


@lru_cache(maxsize=1)
def load_pipeline(weights: str, device: str, offline: bool) -> Any:
    """Return the Chronos pipeline that `weights` names, loaded from a folder or from the Hugging Face Hub.

    If `offline` is true, nothing is downloaded, and a model of the Hub must already be in the local cache.
    """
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
        # If they are given a model's name, the Hugging Face libraries contact the Hub even with the option
        # local_files_only. So the name is replaced by the path of the model's folder in the cache.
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
            f"{weights}: cannot load a Chronos model ({str(error).splitlines()[0]}); check that "
            "model.weights is the name or the folder of one."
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
    # Torch raises an AssertionError if the device is CUDA and torch was built without CUDA.
    except (RuntimeError, AssertionError) as error:
        raise SrnetsError(f"device is {device!r}, which torch cannot use ({error}); try cpu.") from None
    return pipeline


def _non_decreasing(curves: Array) -> Array:
    """Return the running maximum of each curve, [curve, time], after raising negative values to 0."""
    return np.maximum.accumulate(np.maximum(curves, 0), axis=1)
