"""This module defines the model `svr`, Tian & Noore's dynamic support vector regression (SVR).

A "step" is one failure, or one interval of a history of counts. The "total" after a step is the time of that
failure, or the cumulative count after that interval. The model maps the total so far to the total d steps
later, with one regression for each distance d. A "target" is the value that a regression learns to predict,
and a "form" is a choice of kernel and hyperparameters.
"""

from __future__ import annotations

import copy
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from srnets.errors import FitError, require_choice, require_whole
from srnets.forecaster import Hindsight
from srnets.history import Array, FailureHistory
from srnets.series.parts.base import SeriesForecaster
from srnets.series.parts.even_series import EvenSeries
from srnets.series.parts.fit import Predictor
from srnets.series.parts.kernel import KernelForm, KernelRegression
from srnets.series.parts.settings import candidates, positive_candidates, require_flag, require_positive

_FEWEST_EXAMPLES = 3
_FOLDS, _LONGEST_FOLD = 3, 5
# Older examples are dropped: their weight is below a thousandth, and they only slow the solver.
_HALF_LIVES_KEPT = 10


@dataclass(frozen=True, eq=False)
class SvrPredictor(Predictor):
    """An SvrPredictor holds one regression for each distance d = 1, 2, ...

    Regression d predicts the total d steps later or, with `increments`, the mean gap or rate of those d
    steps. `input_range` and `target_range` each have two rows, the lowest and the highest values, and a
    column for each input or regression.
    """

    regressions: tuple[KernelRegression, ...]
    increments: bool
    covariates: tuple[str, ...]
    input_range: Array
    target_range: Array

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        latest = _scaled(_inputs(series, self.covariates)[-1:], self.input_range)
        outputs = np.concatenate([regression(latest) for regression in self.regressions])
        targets = _unscaled(outputs, self.target_range)
        distances = np.arange(1, len(targets) + 1)
        rises = targets * distances if self.increments else (targets - series.totals[-1]) / series.width
        # The regressions are independent, so their totals could fall. The running maximum prevents that.
        return np.diff(np.maximum.accumulate(np.concatenate([[0.0], rises])))

    def summary(self) -> dict[str, Any]:
        used = {"steps_ahead": len(self.regressions), "covariates": list(self.covariates)}
        return self.regressions[0].summary() | used


@dataclass
class Svr(SeriesForecaster[KernelForm]):
    """Svr is the forecaster of conf/model/svr.yaml, which lists its settings."""

    steps_ahead: int
    increments: bool
    half_life: float | None
    kernel: str | Sequence[str]
    penalty: float | Sequence[float]
    gamma: float | Sequence[float]
    epsilon: float | Sequence[float]
    covariates: bool
    _foreseen: EvenSeries | None = field(default=None, init=False, repr=False)

    fewest_steps = _FEWEST_EXAMPLES + 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("steps_ahead", self.steps_ahead)
        require_flag("increments", self.increments)
        require_flag("covariates", self.covariates)
        if self.half_life is not None:
            require_positive("half_life", self.half_life)
        kernels = candidates("kernel", self.kernel)
        for kernel in kernels:
            require_choice("kernel", kernel, ("linear", "rbf"))
        grids = [positive_candidates(name, getattr(self, name)) for name in ("penalty", "gamma", "epsilon")]
        # The linear kernel ignores gamma, so it is tried with the first gamma only.
        self._forms = [
            form
            for form in itertools.starmap(KernelForm, itertools.product(kernels, *grids))
            if form.kernel == "rbf" or form.gamma == grids[1][0]
        ]

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        model = copy.copy(self)
        model._foreseen = EvenSeries.of(whole, max(len(whole), whole.failures))
        return Hindsight(model, "the range of the whole series, which scales inputs and targets")

    def narrowed_search(self, length: int) -> str | None:
        if length >= self.steps_ahead + _FEWEST_EXAMPLES:
            return None
        return f"the kernel is barely tested and regressions may reach fewer than {self.steps_ahead} steps"

    def choose(self, series: EvenSeries) -> KernelForm:
        """Return the form with the least one-step error on the latest steps, trained on earlier ones."""
        names = self._covariate_names(series)
        inputs = _scaled(_inputs(series, names)[:-1], self._input_range(series, names))
        targets = _scaled(self._targets(series, 1), self._target_range(series, 1))
        fold_length = int(np.clip(len(targets) // (2 * _FOLDS), 1, _LONGEST_FOLD))
        cuts = range(len(targets) - fold_length, _FEWEST_EXAMPLES - 1, -fold_length)[:_FOLDS]

        def error(form: KernelForm) -> float:
            summed_error = 0.0
            for cut in cuts:
                regression, held_out = (
                    self._train(form, inputs[:cut], targets[:cut]),
                    slice(cut, cut + fold_length),
                )
                summed_error += np.abs(regression(inputs[held_out]) - targets[held_out]).sum()
            # The error is rounded, so that a tie goes to the first form in every unit of time.
            return round(summed_error, 9)

        return min(self._forms, key=error) if len(self._forms) > 1 else self._forms[0]

    def estimate(self, series: EvenSeries, form: KernelForm) -> SvrPredictor:
        names = self._covariate_names(series)
        input_range = self._input_range(series, names)
        inputs = _scaled(_inputs(series, names), input_range)
        distances = range(1, min(self.steps_ahead, len(series) - _FEWEST_EXAMPLES) + 1)
        ranges = [self._target_range(series, distance) for distance in distances]
        regressions = tuple(
            self._train(form, inputs[:-distance], _scaled(self._targets(series, distance), target_range))
            for distance, target_range in zip(distances, ranges, strict=True)
        )
        return SvrPredictor(regressions, self.increments, names, input_range, np.column_stack(ranges))

    def _covariate_names(self, series: EvenSeries) -> tuple[str, ...]:
        return tuple(series.covariates) if self.covariates else ()

    def _targets(self, series: EvenSeries, distance: int) -> Array:
        totals = series.totals[1:]
        if not self.increments:
            return totals[distance:]
        return (totals[distance:] - totals[:-distance]) / (distance * series.width)

    def _input_range(self, series: EvenSeries, names: tuple[str, ...]) -> Array:
        return _range(_inputs(self._foreseen or series, names))

    def _target_range(self, series: EvenSeries, distance: int) -> Array:
        seen = self._foreseen or series
        return _range(self._targets(seen, distance) if self.increments else seen.totals[1:])

    def _train(self, form: KernelForm, inputs: Array, targets: Array) -> KernelRegression:
        if self.half_life is None:
            return KernelRegression.train(form, inputs, targets)
        half_lives = np.arange(len(targets))[::-1] / self.half_life
        kept = half_lives <= _HALF_LIVES_KEPT
        return KernelRegression.train(form, inputs[kept], targets[kept], 0.5 ** half_lives[kept])


def _inputs(series: EvenSeries, covariates: tuple[str, ...]) -> Array:
    """Return the inputs, [step, feature]: the total at the end of each step, and that step's covariates."""
    if missing := [name for name in covariates if name not in series.covariates]:
        raise FitError(f"The fit uses the covariate {missing[0]!r}, which this history lacks; fit it again.")
    return np.column_stack([series.totals[1:], *(series.covariates[name] for name in covariates)])


def _range(values: Array) -> Array:
    low, high = values.min(axis=0), values.max(axis=0)
    # A constant column is given an arbitrary range, so that scaling does not magnify its rounding noise.
    flat = high - low <= 1e-9 * np.abs(high)
    return np.array([low, np.where(flat, low + np.where(low == 0, 1.0, np.abs(low)), high)])


def _scaled(values: Array, bounds: Array) -> Array:
    """Scale values from their range to [0.1, 0.9], as the paper does."""
    return 0.1 + 0.8 * (values - bounds[0]) / (bounds[1] - bounds[0])


def _unscaled(values: Array, bounds: Array) -> Array:
    return bounds[0] + (values - 0.1) / 0.8 * (bounds[1] - bounds[0])
