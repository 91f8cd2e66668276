"""This module describes the random noise that Xu & Yao (2016) add to the rate at which faults are detected.

In their model (`debugging.py`), the faults found by time t depend on the integral of that rate. So the model
needs v(t), the variance of the noise's integral from 0 to t. That variance depends on the noise's correlation
function rho(x), which is the correlation between the noise at two times. Here x is the distance between those
times divided by tau, the correlation time.
"""

from collections.abc import Callable
from numbers import Real

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from srnets.errors import require, require_choice
from srnets.history import Array

# This is rho(x) for the correlation "cubic", for x up to 1; beyond 1, rho is 0. The coefficients are those of
# the cubic covariance model of geostatistics, which is known to be a valid correlation function.
_CUBIC = Polynomial([1, 0, -7, 35 / 4, 0, -7 / 2, 0, 3 / 4])


def _integral_of_j0(x: Array) -> Array:
    """Return the integral of the Bessel function J0 from 0 to x."""
    # SciPy's `itj0y0` computes this integral, but in SciPy 1.13 it is wrong for large x. So the closed form
    # in Struve functions is used.
    j0, j1 = special.j0(x), special.j1(x)
    return x * (j0 + np.pi / 2 * (j1 * special.struve(0, x) - j0 * special.struve(1, x)))


# For each correlation's name, this gives rho integrated twice from 0 to x. The comment at the end of a line
# is rho(x) itself.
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
    """Raise a `SrnetsError` if a setting of the noise is invalid.

    A `variance` or `tau` of None is valid, and leaves the model to choose the value.
    """
    require_choice("correlation", correlation, CORRELATIONS)
    is_valid = variance is None or (is_number(variance) and variance >= 0)
    require(is_valid, f"variance is {variance!r}; give a number of 0 or more.")
    require(tau is None or (is_number(tau) and tau > 0), f"tau is {tau!r}; give a time above 0.")


def is_number(value: object) -> bool:
    """Return whether the value is a finite real number, and not a boolean."""
    return isinstance(value, Real) and not isinstance(value, bool) and bool(np.isfinite(float(value)))
