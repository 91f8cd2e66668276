"""This module defines the hazard functions of Nagaraju, Jayasinghe & Fiondella (2020).

The hazard h_i is the chance that interval i finds a fault that has not been found before. Each hazard is
written here as its "intensity", -ln(1 - h_i), which covariates such as test effort multiply.

The optimiser searches "coordinates" in place of the published parameters. The coordinates z and y are
logarithms: ln(p) for a positive parameter p, and ln(-ln(1 - p)) or ln(-ln(p)) for a parameter p that is a
chance.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from srnets.history import Array

# This is the usual lower bound of a coordinate. There, so small a share of the faults is found that the model
# has, in effect, no finite total of faults.
LOW = -25.0
_CHANCE_RANGE, _POSITIVE_RANGE = (LOW, 3.0), (LOW, 10.0)


@dataclass(frozen=True)
class Hazard:
    """A Hazard is one hazard function, with what the optimiser needs to fit it.

    `intensity(i, *coordinates)` is its intensity in interval i, and `parameters(*coordinates)` gives the
    documented parameters. `ranges` bounds each coordinate. `starts(ln n)` gives starting points for a history
    of n intervals.
    """

    intensity: Callable[..., Array]
    parameters: Callable[..., dict[str, Array]]
    ranges: tuple[tuple[float, float], ...]
    starts: Callable[[float], list[list[float]]]


def _chance(z: Array) -> Array:
    return -np.expm1(-np.exp(z))


def _complement(z: Array) -> Array:
    return np.exp(-np.exp(z))


def _negative_binomial(i: Array, z: Array) -> Array:
    b = _chance(z)
    return -np.log1p(-i * b * b / (1 + b * (i - 1)))


def _truncated_logistic(i: Array, z: Array, middle: Array) -> Array:
    """Return the intensity of the truncated logistic hazard. Its coordinates are ln(1 / d) and c / d."""
    return -np.log1p(-_chance(z) * special.expit(i * np.exp(z) - middle))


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
        lambda z: {"b": _complement(z)},
        (_CHANCE_RANGE,),
        lambda log_n: [[-2 * log_n]],
    ),
    "discrete_weibull_3": Hazard(
        lambda i, z, b: np.exp(z + b * np.log(i)),
        lambda z, b: {"c": np.exp(z), "b": b},
        ((4 * LOW, 3.0), (-1.0, 12.0)),
        lambda log_n: [[-log_n, 0], [-2 * log_n, 1]],
    ),
    "s_distribution": Hazard(
        lambda i, z, y: -np.log1p(_chance(z) * np.expm1(-i * np.exp(y))),
        lambda z, y: {"p": _chance(z), "q": _complement(y)},
        (_CHANCE_RANGE, _CHANCE_RANGE),
        lambda log_n: [[-log_n, 0], [1 - log_n, 1 - log_n]],
    ),
    "truncated_logistic": Hazard(
        _truncated_logistic,
        lambda z, middle: {"c": middle / np.exp(z), "d": np.exp(-z)},
        (_CHANCE_RANGE, (LOW, 300.0)),
        lambda log_n: [[0.5 - log_n, 0], [2 - log_n, 4]],
    ),
    "salvia_bollinger": Hazard(
        lambda i, z: np.exp(z) + np.log(i),
        lambda z: {"c": _complement(z)},
        (_CHANCE_RANGE,),
        lambda log_n: [[-log_n]],
    ),
    "generalized_salvia_bollinger": Hazard(
        lambda i, z, y: np.exp(z) + np.log1p((i - 1) * np.exp(y)),
        lambda z, y: {"c": _complement(z), "a": np.exp(y)},
        (_CHANCE_RANGE, _POSITIVE_RANGE),
        lambda log_n: [[-log_n, -2 * log_n]],
    ),
}
