"""This module defines the hazard functions of Nagaraju, Jayasinghe & Fiondella (2020).

They belong to a model in which testing is divided into intervals 1, 2, ..., and the software has a finite
number of faults. The hazard h_i is the chance that a fault is found in interval i, given that it was not
found before. Each hazard is written here as its "intensity", -ln(1 - h_i), because the model multiplies the
intensity by a factor that depends on covariates such as test effort. The other modules of this package fit
the model.

The optimiser works on "coordinates", which are the published parameters transformed so that any real value is
valid. A coordinate called z or y is a logarithm: ln(p) for a positive parameter p, and ln(-ln(1 - p)) or
ln(-ln(p)) for a parameter p that is a probability. The letters a, b, c, d, p and q name parameters.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from srnets.history import Array

# This is the lower bound of most coordinates. At this bound, most hazards find so small a share of the faults
# that the model behaves as if their number were infinite. The exact values of all bounds were set by hand.
_LOWEST_COORDINATE = -25.0
# These bound the coordinate of a probability, and the coordinate of a positive parameter.
_CHANCE_RANGE, _POSITIVE_RANGE = (_LOWEST_COORDINATE, 3.0), (_LOWEST_COORDINATE, 10.0)


@dataclass(frozen=True)
class Hazard:
    """A Hazard is one hazard function, with what the optimiser needs to fit it.

    Attributes:
        intensity: `intensity(i, *coordinates)` returns the intensity in interval i.
        parameters: `parameters(*coordinates)` returns the hazard's parameters by name, as users see them.
        ranges: The lower and upper bound of each coordinate.
        starts: `starts(ln n)` returns the optimiser's starting points for data with n intervals. Each point
            is a list of coordinates.
    """

    intensity: Callable[..., Array]
    parameters: Callable[..., dict[str, Array]]
    ranges: tuple[tuple[float, float], ...]
    starts: Callable[[float], list[list[float]]]


def _chance(z: Array) -> Array:
    """Return the probability p whose coordinate is z = ln(-ln(1 - p))."""
    return -np.expm1(-np.exp(z))


def _one_minus_chance(z: Array) -> Array:
    """Return 1 - `_chance(z)`, which is the probability p whose coordinate is z = ln(-ln(p))."""
    return np.exp(-np.exp(z))


def _negative_binomial(i: Array, z: Array) -> Array:
    """Return the intensity of the hazard h_i = i b^2 / (1 + b (i - 1))."""
    b = _chance(z)
    return -np.log1p(-i * b * b / (1 + b * (i - 1)))


def _truncated_logistic(i: Array, z: Array, c_over_d: Array) -> Array:
    """Return the intensity of the truncated logistic hazard, with midpoint c, scale d and z = ln(1 / d)."""
    return -np.log1p(-_chance(z) * special.expit(i * np.exp(z) - c_over_d))


HAZARDS = {
    "geometric": Hazard(
        lambda i, z: np.exp(z) * np.ones_like(i),
        lambda z: {"b": _chance(z)},
        (_CHANCE_RANGE,),
        lambda log_n: [[-log_n]],
    ),
    "negative_binomial_2": Hazard(
        _negative_binomial, lambda z: {"b": _chance(z)}, (_CHANCE_RANGE,), lambda log_n: [[1 - log_n]]
    ),
    "discrete_weibull_2": Hazard(
        lambda i, z: np.exp(z) * (2 * i - 1),
        lambda z: {"b": _one_minus_chance(z)},
        (_CHANCE_RANGE,),
        lambda log_n: [[-2 * log_n]],
    ),
    "discrete_weibull_3": Hazard(
        lambda i, z, b: np.exp(z + b * np.log(i)),
        lambda z, b: {"c": np.exp(z), "b": b},
        ((4 * _LOWEST_COORDINATE, 3.0), (-1.0, 12.0)),
        lambda log_n: [[-log_n, 0], [-2 * log_n, 1]],
    ),
    "s_distribution": Hazard(
        lambda i, z, y: -np.log1p(_chance(z) * np.expm1(-i * np.exp(y))),
        lambda z, y: {"p": _chance(z), "q": _one_minus_chance(y)},
        (_CHANCE_RANGE, _CHANCE_RANGE),
        lambda log_n: [[-log_n, 0], [1 - log_n, 1 - log_n]],
    ),
    "truncated_logistic": Hazard(
        _truncated_logistic,
        lambda z, c_over_d: {"c": c_over_d / np.exp(z), "d": np.exp(-z)},
        (_CHANCE_RANGE, (_LOWEST_COORDINATE, 300.0)),
        lambda log_n: [[0.5 - log_n, 0], [2 - log_n, 4]],
    ),
    "salvia_bollinger": Hazard(
        lambda i, z: np.exp(z) + np.log(i),
        lambda z: {"c": _one_minus_chance(z)},
        (_CHANCE_RANGE,),
        lambda log_n: [[-log_n]],
    ),
    "generalized_salvia_bollinger": Hazard(
        lambda i, z, y: np.exp(z) + np.log1p((i - 1) * np.exp(y)),
        lambda z, y: {"c": _one_minus_chance(z), "a": np.exp(y)},
        (_CHANCE_RANGE, _POSITIVE_RANGE),
        lambda log_n: [[-log_n, -2 * log_n]],
    ),
}
