"""This module defines the growth curves: formulas m(t) for the expected number of failures by time t.

The growth models of this package fit these curves to a history, which is the record of a project's failures.
Each class computes its curve on the scaled time u = t / span, where span is the length of the history. It
also leaves out a constant factor, called the scale, which the fitting code estimates separately.

A curve is described by three sets of numbers:

- Its "parameters" are a, b and c of the formula in the class's docstring. They are shown to users.
- Its "coordinates" are the transformed parameters that the optimiser searches. For a history whose failure
  rate does not fall, the best parameters are often infinite. The coordinates are chosen so that the best fit
  then lies at a coordinate of 0, which the optimiser can reach.
- Its "shape arguments" are the numbers that `mean`, `log_rate` and the other methods take. The method `shape`
  computes them from the coordinates. Where one is named b or c, it is that parameter on the scaled time.

An `Axis(low, high, starts, at_low, at_high)` gives the range of one coordinate, the values from which the
search starts, and the names of the simpler curves that result at the two ends of the range. The upper ends
and the starting values in this file were set by hand.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

from srnets.growth.estimation.search import Axis
from srnets.history import Array

Shape = tuple[Array, ...]

# Several formulas are 0 / 0 at a coordinate of 0. Callers add this number to each coordinate, so that such a
# formula gives its limiting value to full precision.
NEARLY_ZERO = 1e-30
# When a coordinate reaches an end of its range, the model tends to a simpler "limiting curve". These phrases
# name that curve in the notes that users read.
CONSTANT_RATE_LIMIT = "a constant rate"
POWER_LAW_LIMIT = "a power law"
RISING_RATE_LIMIT = "an exponentially rising rate"
_STEP_AT_START_LIMIT = "a step at the start"
# This is the axis of a coordinate that is an exponent of time, such as b in a t^b.
EXPONENT_AXIS = Axis(0.02, 50, (0.4, 0.8, 1.3, 2.5, 6), _STEP_AT_START_LIMIT)


def decay_axis(limiting_curve: str, high: float = 300) -> Axis:
    """Return the axis of a coordinate that measures how far the failure rate falls.

    `limiting_curve` names the curve at a coordinate of 0, and `high` is the largest coordinate allowed.
    """
    return Axis(0, high, (0.1, 0.8, 2, 5, 15), limiting_curve)


class Curve(ABC):
    """A Curve is the formula of one growth curve, without any fitted values.

    The methods here accept arguments of any name and type, so that a subclass can name its shape arguments as
    its formula does without an error from the type checker.

    Attributes:
        axes: The search range of each coordinate.
        bounded: Whether m(t) tends to a finite total as t grows.
    """

    axes: tuple[Axis, ...]
    bounded = True

    def shape(self, *coordinates: Any, **_: Any) -> Shape:
        """Return the shape arguments of the other methods. By default they are the coordinates themselves."""
        return coordinates

    @abstractmethod
    def mean(self, u: Array, /, *shape: Any, **_: Any) -> Array:
        """Return m(t) - m(0) at each scaled time, without the scale factor."""

    @abstractmethod
    def log_rate(self, u: Array, /, *shape: Any, **_: Any) -> Array:
        """Return the logarithm of the derivative of `mean` in u."""

    def at_start(self, /, *shape: Any, **_: Any) -> Array:
        """Return m(0), without the scale factor. Only fitting by least squares needs this value."""
        return np.zeros_like(shape[0])

    def parameters(self, scale: Array, span: float, /, *shape: Any, **_: Any) -> dict[str, Array]:
        """Return the parameters of the formula in the class's docstring, in the history's unit of time."""
        return {"a": scale, "b": shape[0] / span}


class Exponential(Curve):
    """This is the curve of Goel & Okumoto: m(t) = a (1 - exp(-b t))."""

    axes = (decay_axis(CONSTANT_RATE_LIMIT, 1e6),)

    def mean(self, u: Array, b: Array) -> Array:
        return -np.expm1(-b * u)

    def log_rate(self, u: Array, b: Array) -> Array:
        return np.log(b) - b * u


class Logarithmic(Curve):
    """This is the curve of Musa & Okumoto: m(t) = a ln(1 + b t)."""

    axes = (decay_axis(CONSTANT_RATE_LIMIT, 1e12),)
    bounded = False

    def mean(self, u: Array, b: Array) -> Array:
        return np.log1p(b * u)

    def log_rate(self, u: Array, b: Array) -> Array:
        return np.log(b / (1 + b * u))


class Power(Curve):
    """This is the power law: m(t) = a t^b."""

    axes = (EXPONENT_AXIS,)
    bounded = False

    def mean(self, u: Array, b: Array) -> Array:
        return u**b

    def log_rate(self, u: Array, b: Array) -> Array:
        return np.log(b) + (b - 1) * np.log(u)

    def parameters(self, scale: Array, span: float, b: Array) -> dict[str, Array]:
        return {"a": scale / span**b, "b": b}


class InversePolynomial(Curve):
    """This is the curve of Littlewood & Verrall: m(t) = a (sqrt(b + t) - sqrt(b)).

    Its coordinate r is 1 / b on the scaled time.
    """

    axes = (Axis(0, 1e12, (0.1, 1, 10, 100, 1e4), CONSTANT_RATE_LIMIT, "the square root of time"),)
    bounded = False

    def mean(self, u: Array, r: Array) -> Array:
        return np.sqrt(r) * u / (1 + np.sqrt(1 + r * u))

    def log_rate(self, u: Array, r: Array) -> Array:
        return np.log(r / (4 + 4 * r * u)) / 2

    def parameters(self, scale: Array, span: float, r: Array) -> dict[str, Array]:
        return {"a": scale / np.sqrt(span), "b": span / r}


class DelayedS(Curve):
    """This is the curve of Yamada, Ohba & Osaki: m(t) = a (1 - (1 + b t) exp(-b t))."""

    axes = (decay_axis("a linearly rising rate", 1e6),)

    def mean(self, u: Array, b: Array) -> Array:
        return special.gammainc(2, b * u)

    def log_rate(self, u: Array, b: Array) -> Array:
        return np.log(b * b * u) - b * u


class InflectionS(Curve):
    """This is the curve of Ohba: m(t) = a (1 - exp(-b t)) / (1 + c exp(-b t)).

    Its first coordinate, `depletion`, is minus the log of the share of all failures that are still to come at
    u = 1. Its second, `delay`, makes the curve S-shaped; with a delay of 0 the curve is exponential. On the
    scaled time, b = depletion + delay.
    """

    axes = (decay_axis(RISING_RATE_LIMIT), Axis(0, 300, (0.1, 0.8, 2, 5, 15), None))

    def shape(self, depletion: Array, delay: Array) -> Shape:
        return depletion + delay, np.expm1(delay) / -np.expm1(-depletion)

    def mean(self, u: Array, b: Array, c: Array) -> Array:
        return -np.expm1(-b * u) / (1 + c * np.exp(-b * u))

    def log_rate(self, u: Array, b: Array, c: Array) -> Array:
        return np.log(b * (1 + c)) - b * u - 2 * np.log1p(c * np.exp(-b * u))

    def parameters(self, scale: Array, span: float, b: Array, c: Array) -> dict[str, Array]:
        return {"a": scale, "b": b / span, "c": c}


class Logistic(InflectionS):
    """This is the curve m(t) = a / (1 + c exp(-b t)), which is the inflection S curve plus a constant."""

    axes = (decay_axis(RISING_RATE_LIMIT), decay_axis("the exponential curve"))

    def at_start(self, b: Array, c: Array) -> Array:
        return 1 / c

    def parameters(self, scale: Array, span: float, b: Array, c: Array) -> dict[str, Array]:
        return {"a": scale * (1 + 1 / c), "b": b / span, "c": c}


class Weibull(Curve):
    """This is the curve m(t) = a (1 - exp(-b t^c))."""

    axes = (decay_axis(POWER_LAW_LIMIT, 1e12), EXPONENT_AXIS)

    def mean(self, u: Array, b: Array, c: Array) -> Array:
        return -np.expm1(-b * np.exp(c * np.log(u)))

    def log_rate(self, u: Array, b: Array, c: Array) -> Array:
        return np.log(b * c / u) + c * np.log(u) - b * np.exp(c * np.log(u))

    def parameters(self, scale: Array, span: float, b: Array, c: Array) -> dict[str, Array]:
        return {"a": scale, "b": b / span**c, "c": c}


class LogLogistic(Curve):
    """This is the curve m(t) = a (b t)^c / (1 + (b t)^c). Its first coordinate, `odds`, is b^c."""

    axes = (Axis(0, 1e30, (0.1, 1, 5, 30, 1000), POWER_LAW_LIMIT), EXPONENT_AXIS)

    def mean(self, u: Array, odds: Array, c: Array) -> Array:
        return odds / (odds + np.exp(-c * np.log(u)))

    def log_rate(self, u: Array, odds: Array, c: Array) -> Array:
        return np.log(odds * c / u) + c * np.log(u) - 2 * np.log1p(odds * np.exp(c * np.log(u)))

    def parameters(self, scale: Array, span: float, odds: Array, c: Array) -> dict[str, Array]:
        return {"a": scale, "b": odds ** (1 / c) / span, "c": c}


class LogNormal(Curve):
    """This is the curve m(t) = a Phi((ln t - b) / c), where Phi is the normal cdf.

    It is computed relative to its value at u = 1, as Phi(z + k ln u) / Phi(z), where k = 1 / c and
    z = (ln span - b) / c. As the coordinate `decay` tends to 0, z tends to minus infinity and k z tends to
    minus the coordinate `exponent`. The curve then becomes the power law u^exponent.
    """

    axes = (decay_axis(POWER_LAW_LIMIT, 60), EXPONENT_AXIS)

    def shape(self, decay: Array, exponent: Array) -> Shape:
        return np.sqrt(decay) - 1 / np.sqrt(decay), exponent * np.sqrt(decay / (1 + decay))

    def mean(self, u: Array, z: Array, k: Array) -> Array:
        # Above an argument of 9, Phi rounds to 1, and far above it `_mills_ratio` overflows. So the argument,
        # z + shift, is capped at 9.
        shift = np.minimum(k * np.log(u), 9 - z)
        # This is Phi(z + shift) / Phi(z), in a form that stays accurate where both values underflow.
        return _mills_ratio(z + shift) / _mills_ratio(z) * np.exp(-shift * (z + shift / 2))

    def log_rate(self, u: Array, z: Array, k: Array) -> Array:
        shift = k * np.log(u)
        return np.log(k / u / _mills_ratio(z)) - shift * (z + shift / 2)

    def parameters(self, scale: Array, span: float, z: Array, k: Array) -> dict[str, Array]:
        return {"a": scale / special.ndtr(z), "b": np.log(span) - z / k, "c": 1 / k}


class Gompertz(Curve):
    """This is the curve m(t) = a exp(-c exp(-b t)).

    It is computed relative to its value at u = 1. Its coordinates are b and `log_growth`, which is the log of
    the curve's value at u = 1 divided by its value at u = 0.
    """

    axes = (decay_axis(RISING_RATE_LIMIT), Axis(0, 1e30, (0.1, 1, 3, 10, 100), "the exponential curve"))

    def shape(self, b: Array, log_growth: Array) -> Shape:
        return b, log_growth / -np.expm1(-b)

    def mean(self, u: Array, b: Array, c: Array) -> Array:
        return np.exp(self._log_share(u, b, c)) * -np.expm1(c * np.expm1(-b * u))

    def log_rate(self, u: Array, b: Array, c: Array) -> Array:
        return self._log_share(u, b, c) + np.log(b * c) - b * u

    def at_start(self, b: Array, c: Array) -> Array:
        return np.exp(c * np.expm1(-b))

    def parameters(self, scale: Array, span: float, b: Array, c: Array) -> dict[str, Array]:
        return {"a": scale * np.exp(c * np.exp(-b)), "b": b / span, "c": c}

    def _log_share(self, u: Array, b: Array, c: Array) -> Array:
        """Return the log of the curve's value at u divided by its value at u = 1."""
        return -c * np.exp(-b) * np.expm1(b * (1 - u))


def _mills_ratio(z: Array) -> Array:
    """Return the normal cdf divided by the normal density, accurately even far into the lower tail."""
    return np.sqrt(np.pi / 2) * special.erfcx(-z / np.sqrt(2))


CURVES: dict[str, Curve] = {
    "exponential": Exponential(),
    "logarithmic": Logarithmic(),
    "power": Power(),
    "inverse_polynomial": InversePolynomial(),
    "delayed_s": DelayedS(),
    "inflection_s": InflectionS(),
    "logistic": Logistic(),
    "weibull": Weibull(),
    "log_logistic": LogLogistic(),
    "log_normal": LogNormal(),
    "gompertz": Gompertz(),
}
