"""This module trains a support vector regression (SVR) with scikit-learn, and keeps it as plain arrays.

Plain arrays can be saved in a fit's file, which a scikit-learn object cannot.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sklearn
from sklearn.svm import SVR

from srnets.history import Array

# Inputs and targets are scaled to about one, and forecasts of small differences need a tight solution.
_TOLERANCE = 1e-4
_MOST_ITERATIONS = 50_000


class KernelForm(NamedTuple):
    """A KernelForm holds an SVR's hyperparameters. `penalty` is C; errors below `epsilon` cost nothing."""

    kernel: str
    penalty: float
    gamma: float
    epsilon: float


@dataclass(frozen=True, eq=False)
class KernelRegression:
    """A KernelRegression is a trained SVR.

    Its output is the sum of `weights` times kernel(`support`, input), plus `intercept`. The rows of `support`
    are the support vectors.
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
        """Return the SVR for inputs [example, feature]. `importance` weights the examples."""
        machine = SVR(
            kernel=form.kernel,
            C=form.penalty,
            gamma=form.gamma,
            epsilon=form.epsilon,
            tol=_TOLERANCE,
            max_iter=_MOST_ITERATIONS,
        )
        # On problems this small, scikit-learn's input checks take a third of the time, so they are skipped.
        with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            machine.fit(inputs, targets, sample_weight=importance)
        return cls(*form, machine.support_vectors_, machine.dual_coef_[0], float(machine.intercept_[0]))

    def __call__(self, inputs: Array) -> Array:
        """Return one value for each row of inputs."""
        if self.kernel == "linear":
            similarity = inputs @ self.support.T
        else:
            similarity = np.exp(-self.gamma * ((inputs[:, None] - self.support) ** 2).sum(axis=2))
        return similarity @ self.weights + self.intercept

    def summary(self) -> dict[str, str | float]:
        """Return the hyperparameters that apply to this kernel."""
        shape = {"gamma": self.gamma} if self.kernel == "rbf" else {}
        return {"kernel": self.kernel, "penalty": self.penalty, "epsilon": self.epsilon, **shape}
