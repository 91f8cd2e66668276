"""This module makes pysrat's curve fitting faster, without changing its results.

The model `srats` uses the package pysrat, which fits a curve to failure data by the EM algorithm. For six of
pysrat's curves, each of up to 2,000 EM iterations minimises a function of two parameters with SciPy's
L-BFGS-B. pysrat supplies no gradient, so SciPy estimates one by finite differences, and spends far longer on
checking arguments than on evaluating the function. This module computes the same finite differences without
those checks, so L-BFGS-B takes exactly the same steps in less time.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, fmin_l_bfgs_b

from srnets.history import Array

# This is the step of the finite differences in SciPy's L-BFGS-B.
_STEP = 1e-8


class _LbfgsMethod(str):
    """An _LbfgsMethod is both the text "L-BFGS-B" and a custom method for `scipy.optimize.minimize`.

    It must be both, because pysrat chooses the parameters' bounds by the name of the method, and then passes
    the same object to `minimize`, which calls it.
    """

    def __call__(
        self,
        objective: Callable[[Sequence[float]], float],
        start: Array,
        bounds: Sequence[tuple[float | None, float | None]],
        **unused_by_pysrat: Any,
    ) -> OptimizeResult:
        # SciPy asks for the gradient at the point that it has just evaluated, so that value is kept.
        value_at = lru_cache(maxsize=1)(objective)
        best_point, value, details = fmin_l_bfgs_b(
            lambda point: value_at(tuple(point.tolist())),
            start,
            fprime=lambda point: _gradient(objective, point.tolist(), value_at(tuple(point.tolist()))),
            bounds=bounds,
        )
        return OptimizeResult(x=best_point, fun=value, success=details["warnflag"] == 0)


FAST_LBFGS = _LbfgsMethod("L-BFGS-B")
"""Pass this as the argument `method` of a pysrat model's `fit`."""


def _gradient(objective: Callable[[Sequence[float]], float], point: list[float], value: float) -> Array:
    """Return the objective's gradient by forward differences. `value` is the objective's value at `point`."""
    gradient = np.empty(len(point))
    for index, coordinate in enumerate(point):
        shifted_point = point.copy()
        shifted_point[index] = coordinate + _STEP
        if shifted_point[index] == coordinate:
            # The coordinate is so large that rounding loses the step. SciPy then takes a relative step.
            shifted_point[index] += math.sqrt(np.finfo(float).eps) * coordinate
        gradient[index] = (objective(shifted_point) - value) / (shifted_point[index] - coordinate)
    return gradient
