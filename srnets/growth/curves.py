"""The growth curves: mean value functions m(t) of a Poisson process.

Time is u = t / span, where span is the length of the fitted history, and the scale is left out. The
coordinates are chosen so that a history without growth ends at coordinate 0, not at infinity.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

from srnets.growth.search import Axis
from srnets.history import Array

Shape = tuple[Array, ...]

# Stands in for 0, where a formula is 0 / 0. It gives the limiting curve to full precision.
NEARLY_ZERO = 1e-30
CONSTANT_RATE, POWER_LAW, RISING_RATE = "a constant rate", "a power law", "an exponentially rising rate"
_STEP_AT_START = "a step at the start"
EXPONENT = Axis(0.02, 50, (0.4, 0.8, 1.3, 2.5, 6), _STEP_AT_START)


def decay(limit: str, high: float = 300) -> Axis:
    """How far the rate has fallen within the history."""
    return Axis(0, high, (0.1, 0.8, 2, 5, 15), limit)


class Curve(ABC):
    """`Any` in the signatures lets each curve name its own arguments."""

    axes: tuple[Axis, ...]
    bounded = True

    def shape(self, *coordinates: Any, **_: Any) -> Shape:
        """The arguments that the methods below take after their own."""
        return coordinates

    @abstractmethod
    def mean(self, u: Array, /, *shape: Any, **_: Any) -> Array:
        """m(t) - m(0), up to the scale."""

    @abstractmethod
    def log_rate(self, u: Array, /, *shape: Any, **_: Any) -> Array:
        """The logarithm of the derivative of `mean`."""

    def at_start(self, /, *shape: Any, **_: Any) -> Array:
        """m(0), up to the scale. Only least squares sees it."""
        return np.zeros_like(shape[0])

    def parameters(self, scale: Array, span: float, /, *shape: Any, **_: Any) -> dict[str, Array]:
        """The parameters of the documented formula, in the history's own unit of time."""
        return {"a": scale, "b": shape[0] / span}


class Exponential(Curve):
    """a (1 - exp(-b t))"""

    axes = (decay(CONSTANT_RATE, 1e6),)

    def mean(self, u: Array, b: Array) -> Array:
        return -np.expm1(-b * u)

    def log_rate(self, u: Array, b: Array) -> Array:
        return np.log(b) - b * u


class Logarithmic(Curve):
    """a ln(1 + b t)"""

    axes = (decay(CONSTANT_RATE, 1e12),)
    bounded = False

    def mean(self, u: Array, b: Array) -> Array:
        return np.log1p(b * u)

    def log_rate(self, u: Array, b: Array) -> Array:
        return np.log(b / (1 + b * u))


class Power(Curve):
    """a t^b"""

    axes = (EXPONENT,)
    bounded = False

    def mean(self, u: Array, b: Array) -> Array:
        return u**b

    def log_rate(self, u: Array, b: Array) -> Array:
        return np.log(b) + (b - 1) * np.log(u)

    def parameters(self, scale: Array, span: float, b: Array) -> dict[str, Array]:
        return {"a": scale / span**b, "b": b}


class InversePolynomial(Curve):
    """a (sqrt(b + t) - sqrt(b)); the coordinate is 1 / b."""

    axes = (Axis(0, 1e12, (0.1, 1, 10, 100, 1e4), CONSTANT_RATE, "the square root of time"),)
    bounded = False

    def mean(self, u: Array, r: Array) -> Array:
        return np.sqrt(r) * u / (1 + np.sqrt(1 + r * u))

    def log_rate(self, u: Array, r: Array) -> Array:
        return np.log(r / (4 + 4 * r * u)) / 2

    def parameters(self, scale: Array, span: float, r: Array) -> dict[str, Array]:
        return {"a": scale / np.sqrt(span), "b": span / r}


class DelayedS(Curve):
    """a (1 - (1 + b t) exp(-b t))"""

    axes = (decay("a linearly rising rate", 1e6),)

    def mean(self, u: Array, b: Array) -> Array:
        return special.gammainc(2, b * u)

    def log_rate(self, u: Array, b: Array) -> Array:
        return np.log(b * b * u) - b * u


class InflectionS(Curve):
    """a (1 - exp(-b t)) / (1 + c exp(-b t)); the coordinates, -ln(share left) and a delay, add to b."""

    axes = (decay(RISING_RATE), Axis(0, 300, (0.1, 0.8, 2, 5, 15), None))

    def shape(self, depletion: Array, delay: Array) -> Shape:
        return depletion + delay, np.expm1(delay) / -np.expm1(-depletion)

    def mean(self, u: Array, b: Array, c: Array) -> Array:
        return -np.expm1(-b * u) / (1 + c * np.exp(-b * u))

    def log_rate(self, u: Array, b: Array, c: Array) -> Array:
        return np.log(b * (1 + c)) - b * u - 2 * np.log1p(c * np.exp(-b * u))

    def parameters(self, scale: Array, span: float, b: Array, c: Array) -> dict[str, Array]:
        return {"a": scale, "b": b / span, "c": c}


class Logistic(InflectionS):
    """a / (1 + c exp(-b t)), which is the inflection S curve plus a constant."""

    axes = (decay(RISING_RATE), decay("the exponential curve"))

    def at_start(self, b: Array, c: Array) -> Array:
        return 1 / c

    def parameters(self, scale: Array, span: float, b: Array, c: Array) -> dict[str, Array]:
        return {"a": scale * (1 + 1 / c), "b": b / span, "c": c}


class Weibull(Curve):
    """a (1 - exp(-b t^c))"""

    axes = (decay(POWER_LAW, 1e12), EXPONENT)

    def mean(self, u: Array, b: Array, c: Array) -> Array:
        return -np.expm1(-b * np.exp(c * np.log(u)))

    def log_rate(self, u: Array, b: Array, c: Array) -> Array:
        return np.log(b * c / u) + c * np.log(u) - b * np.exp(c * np.log(u))

    def parameters(self, scale: Array, span: float, b: Array, c: Array) -> dict[str, Array]:
        return {"a": scale, "b": b / span**c, "c": c}


class LogLogistic(Curve):
    """a (b t)^c / (1 + (b t)^c); the first coordinate is b^c."""

    axes = (Axis(0, 1e30, (0.1, 1, 5, 30, 1000), POWER_LAW), EXPONENT)

    def mean(self, u: Array, odds: Array, c: Array) -> Array:
        return odds / (odds + np.exp(-c * np.log(u)))

    def log_rate(self, u: Array, odds: Array, c: Array) -> Array:
        return np.log(odds * c / u) + c * np.log(u) - 2 * np.log1p(odds * np.exp(c * np.log(u)))

    def parameters(self, scale: Array, span: float, odds: Array, c: Array) -> dict[str, Array]:
        return {"a": scale, "b": odds ** (1 / c) / span, "c": c}


class LogNormal(Curve):
    """a Phi((ln t - b) / c), as Phi(z + k ln u) / Phi(z). The limit is z at minus infinity with k z fixed."""

    axes = (decay(POWER_LAW, 60), EXPONENT)

    def shape(self, x: Array, exponent: Array) -> Shape:
        return np.sqrt(x) - 1 / np.sqrt(x), exponent * np.sqrt(x / (1 + x))

    def mean(self, u: Array, z: Array, k: Array) -> Array:
        # Phi is 1 from 9 on, and erfcx would overflow further out.
        h = np.minimum(k * np.log(u), 9 - z)
        return _mills_ratio(z + h) / _mills_ratio(z) * np.exp(-h * (z + h / 2))

    def log_rate(self, u: Array, z: Array, k: Array) -> Array:
        h = k * np.log(u)
        return np.log(k / u / _mills_ratio(z)) - h * (z + h / 2)

    def parameters(self, scale: Array, span: float, z: Array, k: Array) -> dict[str, Array]:
        return {"a": scale / special.ndtr(z), "b": np.log(span) - z / k, "c": 1 / k}


class Gompertz(Curve):
    """a exp(-c exp(-b t)), as a share of its value at u = 1; the coordinates are b and ln(m(1) / m(0))."""

    axes = (decay(RISING_RATE), Axis(0, 1e30, (0.1, 1, 3, 10, 100), "the exponential curve"))

    def shape(self, b: Array, growth: Array) -> Shape:
        return b, growth / -np.expm1(-b)

    def mean(self, u: Array, b: Array, c: Array) -> Array:
        return np.exp(self._log_share(u, b, c)) * -np.expm1(c * np.expm1(-b * u))

    def log_rate(self, u: Array, b: Array, c: Array) -> Array:
        return self._log_share(u, b, c) + np.log(b * c) - b * u

    def at_start(self, b: Array, c: Array) -> Array:
        return np.exp(c * np.expm1(-b))

    def parameters(self, scale: Array, span: float, b: Array, c: Array) -> dict[str, Array]:
        return {"a": scale * np.exp(c * np.exp(-b)), "b": b / span, "c": c}

    def _log_share(self, u: Array, b: Array, c: Array) -> Array:
        return -c * np.exp(-b) * np.expm1(b * (1 - u))


def _mills_ratio(z: Array) -> Array:
    """Phi(z) / phi(z), accurate far into the lower tail."""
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
