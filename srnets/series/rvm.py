"""This module defines the model `rvm`, Tipping's relevance vector machine (RVM).

The model forecasts a series: either the times between consecutive failures, or the failure rates of equally
long intervals. It predicts each value from the values just before it (the lags), by a weighted sum of
Gaussian kernels that are centred on training examples. A Bayesian prior drives most of the weights to zero.
The examples whose weights are not zero are the relevance vectors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sklearn.linear_model import ARDRegression

from srnets.errors import require_whole
from srnets.history import Array
from srnets.series.parts.autoregression import Examples, LaggedForecaster, LaggedPredictor
from srnets.series.parts.even_series import EvenSeries
from srnets.series.parts.settings import positive_candidates

# This is the shape and the rate of the gamma prior on each weight's precision. Tipping's prior is flat, so
# the value is nearly zero. Under scikit-learn's default of 1e-6, the precisions stay below the threshold at
# which a weight is set to zero, and nearly every kernel remains in the model.
_FLAT_PRIOR = 1e-12


class RvmForm(NamedTuple):
    """An RvmForm holds the hyperparameters: the number of lags, and `gamma`, 1 / (the kernel's width)^2."""

    lags: int
    gamma: float


@dataclass(frozen=True, eq=False)
class RvmPredictor(LaggedPredictor):
    """An RvmPredictor predicts the intercept plus a weighted sum of kernels, one on each relevance vector."""

    gamma: float
    relevance_vectors: Array
    weights: Array
    intercept: float

    def predict(self, inputs: Array) -> Array:
        return _kernel(inputs, self.relevance_vectors, self.gamma) @ self.weights + self.intercept

    def summary(self) -> dict[str, Any]:
        return {"lags": self.lags, "gamma": self.gamma, "relevance_vectors": len(self.weights)}


@dataclass
class Rvm(LaggedForecaster[RvmForm]):
    """Rvm is the model `rvm`. Its default settings are in conf/model/rvm.yaml.

    An RVM is a Bayesian linear regression with automatic relevance determination (ARD), whose features are
    the kernels. So it is trained with scikit-learn's `ARDRegression`.

    Attributes:
        gamma: The inverse of the kernel's squared width, or several such values to choose among.
        max_kernels: The largest number of training examples that get a kernel.
        max_iterations: The largest number of iterations of `ARDRegression`.
        trend: Whether a value's position in the series is an input, besides the lags. It is inherited.
    """

    gamma: float | Sequence[float]
    max_kernels: int
    max_iterations: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._gammas = positive_candidates("gamma", self.gamma)
        require_whole("max_kernels", self.max_kernels)
        require_whole("max_iterations", self.max_iterations)

    def choose(self, series: EvenSeries) -> RvmForm:
        """Return the hyperparameters with the least error on the latest examples, which are held out."""
        forms = [RvmForm(self.lags_for(len(series)), gamma) for gamma in self._gammas]
        examples = Examples.of(series, forms[0].lags, self.trend)
        training, validation = examples.split(self.validation_share)

        def validation_error(form: RvmForm) -> float:
            forecasts = self._train(form, examples, training).predict(examples.inputs[validation])
            # The error is rounded, so that floating-point noise cannot decide between equally good forms.
            # Otherwise the same data in hours and in days might get different forms.
            return round(float(np.mean((forecasts - examples.targets[validation]) ** 2)), 6)

        return min(forms, key=validation_error) if len(forms) > 1 else forms[0]

    def estimate(self, series: EvenSeries, form: RvmForm) -> RvmPredictor:
        return self._train(form, Examples.of(series, form.lags, self.trend), slice(None))

    def _train(self, form: RvmForm, examples: Examples, rows: slice) -> RvmPredictor:
        """Return the RVM that is trained on the given rows of the examples."""
        inputs, targets = examples.inputs[rows], examples.targets[rows]
        # Training time grows with the cube of the number of kernels. So at most `max_kernels` evenly spaced
        # examples get a kernel.
        centre_rows = np.linspace(len(inputs) - 1, 0, min(len(inputs), self.max_kernels)).round().astype(int)
        centres = np.unique(inputs[centre_rows].round(9), axis=0)
        regression = ARDRegression(max_iter=self.max_iterations, lambda_1=_FLAT_PRIOR, lambda_2=_FLAT_PRIOR)
        regression.fit(_kernel(inputs, centres, form.gamma), targets)
        is_relevant = regression.coef_ != 0
        kernels = centres[is_relevant], regression.coef_[is_relevant]
        intercept = float(regression.intercept_)
        # The predictor needs `input_range` and `scale` to scale new data as the examples were scaled.
        return RvmPredictor(form.lags, examples.input_range, examples.scale, form.gamma, *kernels, intercept)


def _kernel(inputs: Array, centres: Array, gamma: float) -> Array:
    """Return the Gaussian kernel of each input with each centre, [input, centre]."""
    return np.exp(-gamma * ((inputs[:, None] - centres) ** 2).mean(axis=2))
