"""This module defines the model `svr`, the support vector regression (SVR) of Tian & Noore (2005).

The model reads a history of failures as a series of steps. A step is one failure or, in a history of counts,
one interval. The "total" after a step is the time of that failure, or the cumulative count after that
interval. The model maps the total so far to the total d steps later, with one regression for each distance d.

The base class `SeriesForecaster` fits the model in two stages. `choose` picks a "form", which is a kernel
with its hyperparameters, and `estimate` trains the regressions of that form. A "target" is the value that a
regression learns to predict. A covariate is a further measure of each step, such as the hours of testing.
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

# This is the fewest examples that a regression is trained on. It and the next two values were set by hand.
_FEWEST_EXAMPLES = 3
# Forms are compared on up to `_FOLDS` held-out blocks of the latest steps, each up to `_LONGEST_FOLD` long.
_FOLDS, _LONGEST_FOLD = 3, 5
# An example's weight halves every `half_life` steps. Examples older than this many half-lives are dropped,
# because their weight is below a thousandth and they only slow the solver.
_HALF_LIVES_KEPT = 10


@dataclass(frozen=True, eq=False)
class SvrPredictor(Predictor):
    """An SvrPredictor holds one regression for each distance d = 1, 2, ...

    Attributes:
        regressions: The trained regressions, in the order of their distances.
        increments: If False, regression d predicts the total d steps later. If True, it predicts the mean
            over those d steps of the time between failures or, for a history of counts, of the failure rate.
        covariates: The names of the covariates that are inputs, after the total.
        input_range: The lowest and the highest value of each input, as [2, input]. They scale the inputs.
        target_range: The same for the target of each regression, as [2, regression].
    """

    regressions: tuple[KernelRegression, ...]
    increments: bool
    covariates: tuple[str, ...]
    input_range: Array
    target_range: Array

    def forecast(self, series: EvenSeries, ahead: int) -> Array:
        """Return the time between failures, or the failure rate, of each of the next steps.

        There is one value for each regression, whatever the number of steps `ahead` that is asked for.
        """
        latest_inputs = _scaled(_inputs(series, self.covariates)[-1:], self.input_range)
        outputs = np.concatenate([regression(latest_inputs) for regression in self.regressions])
        targets = _unscaled(outputs, self.target_range)
        distances = np.arange(1, len(targets) + 1)
        # A rise is the growth of the total over d steps. For counts it is divided by `series.width`, the
        # length of an interval, so that the differences between rises are rates.
        rises = targets * distances if self.increments else (targets - series.totals[-1]) / series.width
        # The regressions are independent, so a later total could lie below an earlier one. The running
        # maximum prevents that.
        return np.diff(np.maximum.accumulate(np.concatenate([[0.0], rises])))

    def summary(self) -> dict[str, Any]:
        settings_used = {"steps_ahead": len(self.regressions), "covariates": list(self.covariates)}
        return self.regressions[0].summary() | settings_used


@dataclass
class Svr(SeriesForecaster[KernelForm]):
    """Svr is the forecaster that chooses a form and trains the regressions. Its defaults are in svr.yaml.

    Each of `kernel`, `penalty`, `gamma` and `epsilon` is one value, or a list of candidates to choose from.

    Attributes:
        steps_ahead: The largest distance d, in steps.
        increments: Whether a regression learns the mean growth per step, in place of the later total itself.
        half_life: The age, in steps, at which an example has half the weight. None weights all equally.
        kernel: "linear" or "rbf".
        penalty: The SVR's penalty C on errors.
        gamma: The RBF kernel's coefficient.
        epsilon: The size of error, on the scaled targets, that the SVR ignores.
        covariates: Whether the history's covariates are further inputs.
        _foreseen: The complete series, including the steps to be forecast. Only `with_hindsight` sets it.
    """

    steps_ahead: int
    increments: bool
    half_life: float | None
    kernel: str | Sequence[str]
    penalty: float | Sequence[float]
    gamma: float | Sequence[float]
    epsilon: float | Sequence[float]
    covariates: bool
    _foreseen: EvenSeries | None = field(default=None, init=False, repr=False)

    # The base class forecasts a series with fewer steps than this by its mean.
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
        penalties, gammas, epsilons = (
            positive_candidates(name, getattr(self, name)) for name in ("penalty", "gamma", "epsilon")
        )
        # The linear kernel ignores gamma, so it is tried with the first gamma only.
        self._forms = [
            form
            for form in itertools.starmap(KernelForm, itertools.product(kernels, penalties, gammas, epsilons))
            if form.kernel == "rbf" or form.gamma == gammas[0]
        ]

    def with_hindsight(self, whole: FailureHistory) -> Hindsight:
        """Return a copy that scales by the range of the `whole` history, to reproduce the paper's results.

        That range includes the values to be forecast, so the copy comes with a phrase that warns the user.
        """
        model = copy.copy(self)
        model._foreseen = EvenSeries.of(whole, window=max(len(whole), whole.failures))  # Keep every step.
        return Hindsight(model, "the range of the whole series, which scales inputs and targets")

    def narrowed_search(self, length: int) -> str | None:
        """Return the end of the note "The history is short, so ...", or None if `length` steps are enough."""
        if length >= self.steps_ahead + _FEWEST_EXAMPLES:
            return None
        return (
            "there are few steps on which to compare kernels, and the regressions may look fewer than "
            f"{self.steps_ahead} steps ahead"
        )

    def choose(self, series: EvenSeries) -> KernelForm:
        """Return the form that best predicts one step ahead, by cross-validation on the latest steps.

        Each fold is a block of consecutive steps, and is predicted by a regression on the steps before it.
        """
        covariate_names = self._covariate_names(series)
        inputs = _scaled(_inputs(series, covariate_names)[:-1], self._input_range(series, covariate_names))
        targets = _scaled(self._targets(series, 1), self._target_range(series, 1))
        fold_length = int(np.clip(len(targets) // (2 * _FOLDS), 1, _LONGEST_FOLD))
        fold_starts = range(len(targets) - fold_length, _FEWEST_EXAMPLES - 1, -fold_length)[:_FOLDS]

        def error(form: KernelForm) -> float:
            summed_error = 0.0
            for start in fold_starts:
                regression = self._train(form, inputs[:start], targets[:start])
                fold = slice(start, start + fold_length)
                summed_error += np.abs(regression(inputs[fold]) - targets[fold]).sum()
            # Floating-point noise depends on the history's unit of time, and must not decide between forms
            # that are equally good. After rounding they tie, and `min` picks the first.
            return round(summed_error, 9)

        return min(self._forms, key=error) if len(self._forms) > 1 else self._forms[0]

    def estimate(self, series: EvenSeries, form: KernelForm) -> SvrPredictor:
        covariate_names = self._covariate_names(series)
        input_range = self._input_range(series, covariate_names)
        inputs = _scaled(_inputs(series, covariate_names), input_range)
        distances = range(1, min(self.steps_ahead, len(series) - _FEWEST_EXAMPLES) + 1)
        ranges = [self._target_range(series, distance) for distance in distances]
        regressions = tuple(
            self._train(form, inputs[:-distance], _scaled(self._targets(series, distance), target_range))
            for distance, target_range in zip(distances, ranges, strict=True)
        )
        return SvrPredictor(
            regressions, self.increments, covariate_names, input_range, np.column_stack(ranges)
        )

    def _covariate_names(self, series: EvenSeries) -> tuple[str, ...]:
        return tuple(series.covariates) if self.covariates else ()

    def _targets(self, series: EvenSeries, distance: int) -> Array:
        """Return the unscaled target of each step that has another step `distance` steps after it."""
        totals = series.totals[1:]  # Entry 0 is the total before the first step.
        if not self.increments:
            return totals[distance:]
        return (totals[distance:] - totals[:-distance]) / (distance * series.width)

    def _input_range(self, series: EvenSeries, covariate_names: tuple[str, ...]) -> Array:
        return _range(_inputs(self._foreseen or series, covariate_names))

    def _target_range(self, series: EvenSeries, distance: int) -> Array:
        scaling_series = self._foreseen or series
        return _range(
            self._targets(scaling_series, distance) if self.increments else scaling_series.totals[1:]
        )

    def _train(self, form: KernelForm, inputs: Array, targets: Array) -> KernelRegression:
        if self.half_life is None:
            return KernelRegression.train(form, inputs, targets)
        ages_in_half_lives = np.arange(len(targets))[::-1] / self.half_life
        is_recent = ages_in_half_lives <= _HALF_LIVES_KEPT
        return KernelRegression.train(
            form, inputs[is_recent], targets[is_recent], 0.5 ** ages_in_half_lives[is_recent]
        )


def _inputs(series: EvenSeries, covariates: tuple[str, ...]) -> Array:
    """Return the inputs, [step, feature]: the total at the end of each step, and that step's covariates."""
    if missing_names := [name for name in covariates if name not in series.covariates]:
        raise FitError(
            f"The fit uses the covariate {missing_names[0]!r}, which this history lacks; fit it again."
        )
    return np.column_stack([series.totals[1:], *(series.covariates[name] for name in covariates)])


def _range(values: Array) -> Array:
    """Return the lowest and the highest value of each column, as two rows."""
    low, high = values.min(axis=0), values.max(axis=0)
    # A constant column is given an arbitrary range, so that scaling does not magnify its rounding noise.
    is_constant = high - low <= 1e-9 * np.abs(high)
    return np.array([low, np.where(is_constant, low + np.where(low == 0, 1.0, np.abs(low)), high)])


def _scaled(values: Array, bounds: Array) -> Array:
    """Scale values from their range to [0.1, 0.9], as the paper does."""
    return 0.1 + 0.8 * (values - bounds[0]) / (bounds[1] - bounds[0])


def _unscaled(values: Array, bounds: Array) -> Array:
    return bounds[0] + (values - 0.1) / 0.8 * (bounds[1] - bounds[0])
