"""This module trains a support vector regression (SVR) with scikit-learn, and keeps it as plain arrays.

The forecasting models that are built on SVR use it. A fitted model can be saved to a file, and that file can
store arrays but not scikit-learn objects.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import sklearn
from sklearn.svm import SVR

from srnets.history import Array

# These are the solver's stopping rules, and both were set by hand. The tolerance is a tenth of scikit-learn's
# default, because a series is scaled to values near 1, and its change from one value to the next can be far
# smaller than that.
_TOLERANCE = 1e-4
_MOST_ITERATIONS = 50_000
# Up to about this many examples, computing the whole kernel matrix costs less than it saves.
_MOST_EXAMPLES_FOR_MATRIX = 150


class KernelForm(NamedTuple):
    """A KernelForm holds an SVR's hyperparameters.

    Attributes:
        kernel: "linear" or "rbf".
        penalty: The weight of the training errors in the loss, which scikit-learn calls C.
        gamma: The factor in the rbf kernel, exp(-gamma * squared distance).
        epsilon: The size below which a training error costs nothing.
    """

    kernel: str
    penalty: float
    gamma: float
    epsilon: float


@dataclass(frozen=True, eq=False)
class KernelRegression:
    """A KernelRegression is a trained SVR.

    Its output is the sum of `weights` times kernel(`support`, input), plus `intercept`. The rows of `support`
    are the support vectors. The first four attributes are those of `KernelForm`.
    """

    kernel: str
    penalty: float
    gamma: float
    epsilon: float
    support: Array
    weights: Array
    intercept: float

    @classmethod
    def train(
        cls, form: KernelForm, inputs: Array, targets: Array, importance: Array | None = None
    ) -> KernelRegression:
        """Return an SVR trained on `inputs` [example, feature], with `importance` as the sample weights."""
        # Given a function as its kernel, scikit-learn skips its check for data frames, which is half the time
        # of a small fit. With several features, the function would round differently from the solver's own.
        is_small = inputs.shape[1] == 1 and len(inputs) <= _MOST_EXAMPLES_FOR_MATRIX
        regressor = SVR(
            kernel=partial(_one_feature_kernel, form) if is_small else form.kernel,
            C=form.penalty,
            gamma=form.gamma,
            epsilon=form.epsilon,
            tol=_TOLERANCE,
            max_iter=_MOST_ITERATIONS,
        )
        # On problems this small, scikit-learn's input checks take a third of the time, so they are skipped.
        with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            regressor.fit(inputs, targets, sample_weight=importance)
        support = inputs[regressor.support_]
        return cls(*form, support, regressor.dual_coef_[0], float(regressor.intercept_[0]))

    def __call__(self, inputs: Array) -> Array:
        """Return one value for each row of inputs."""
        if self.kernel == "linear":
            similarity = inputs @ self.support.T
        else:
            similarity = np.exp(-self.gamma * ((inputs[:, None] - self.support) ** 2).sum(axis=2))
        return similarity @ self.weights + self.intercept

    def summary(self) -> dict[str, str | float]:
        """Return the hyperparameters that apply to this kernel."""
        rbf_settings = {"gamma": self.gamma} if self.kernel == "rbf" else {}
        return {"kernel": self.kernel, "penalty": self.penalty, "epsilon": self.epsilon, **rbf_settings}


def _one_feature_kernel(form: KernelForm, left: Array, right: Array) -> Array:
    """Return the kernel matrix of two columns, by the same arithmetic as scikit-learn's solver."""
    products = left * right.T
    if form.kernel == "linear":
        return products
    return np.exp(-form.gamma * (left**2 + right.T**2 - 2 * products))
