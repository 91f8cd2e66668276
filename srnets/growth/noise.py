"""This module describes the noise in the rate at which faults are detected in Xu & Yao's model.

The model (see `debugging.py`) needs v(t), the variance of the noise's integral from 0 to t. That variance
depends on the noise's correlation function rho(x), where x is the lag divided by the correlation time tau.
"""

from collections.abc import Callable
from numbers import Real

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from srnets.errors import require, require_choice
from srnets.history import Array

# This is the cubic model of geostatistics. It is 0 from x = 1 on, and is a valid correlation function.
_CUBIC = Polynomial([1, 0, -7, 35 / 4, 0, -7 / 2, 0, 3 / 4])


def _integral_of_j0(x: Array) -> Array:
    # Struve's functions are used because SciPy 1.13's own itj0y0 is wrong for large x.
    j0, j1 = special.j0(x), special.j1(x)
    return x * (j0 + np.pi / 2 * (j1 * special.struve(0, x) - j0 * special.struve(1, x)))


# These are the correlation functions rho(x), each integrated twice from 0.
_TWICE_INTEGRATED: dict[str, Callable[[Array], Array]] = {
    "exponential": lambda x: x + np.expm1(-x),  # exp(-x)
    "bessel": lambda x: x * (_integral_of_j0(x) - special.j1(x)),  # J0(x)
    "normal": lambda x: (np.sqrt(np.pi) * x * special.erf(x) + np.expm1(-(x**2))) / 2,  # exp(-x^2)
    "cosine": lambda x: 2 * np.sin(x / 2) ** 2,  # cos(x)
    "cubic": lambda x: _CUBIC.integ(2)(np.minimum(x, 1)) + _CUBIC.integ()(1) * np.maximum(x - 1, 0),
}
CORRELATIONS = (*_TWICE_INTEGRATED, "white")


def integral_variance(correlation: str, tau: float, times: Array) -> Array:
    """Return v(t) for noise of variance 1 and correlation time tau. White noise has v(t) = t."""
    if correlation == "white":
        return times
    return 2 * tau**2 * np.maximum(_TWICE_INTEGRATED[correlation](times / tau), 0)


def check_noise(correlation: str, variance: float | None, tau: float | None) -> None:
    """Raise a `SrnetsError` if a setting of the noise is invalid. With None, the model picks the value."""
    require_choice("correlation", correlation, CORRELATIONS)
    valid = variance is None or (is_number(variance) and variance >= 0)
    require(valid, f"variance is {variance!r}; give a number of 0 or more.")
    require(tau is None or (is_number(tau) and tau > 0), f"tau is {tau!r}; give a time above 0.")


def is_number(value: object) -> bool:
    """Return whether the value is a finite real number, and not a boolean."""
    return isinstance(value, Real) and not isinstance(value, bool) and bool(np.isfinite(float(value)))
