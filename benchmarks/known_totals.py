"""This module simulates test campaigns whose total of faults is known. Most follow no growth curve."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from srnets.history import Array, FailureHistory

_CELLS = 200


def _between(rng: Generator, low: float, high: float) -> float:
    """Return a random number that is uniform on a log scale."""
    return low * (high / low) ** rng.random()


def _easy_and_hard(rng: Generator, faults: int) -> Array:
    hard = rng.random(faults) < rng.uniform(0.15, 0.6)
    return rng.exponential(np.where(hard, _between(rng, 3, 20), 1))


def _second_wave(rng: Generator, faults: int) -> Array:
    late = rng.random(faults) < rng.uniform(0.15, 0.5)
    return rng.exponential(size=faults) + late * rng.uniform(0.7, 3)


# Each family draws, for every fault, the amount of testing work after which it is found.
FAMILIES: dict[str, Callable[[Generator, int], Array]] = {
    "exponential": lambda rng, faults: rng.exponential(size=faults),
    "weibull": lambda rng, faults: rng.weibull(_between(rng, 0.6, 3), faults),
    "gamma": lambda rng, faults: rng.gamma(_between(rng, 1, 4), size=faults),
    "log_normal": lambda rng, faults: rng.lognormal(0, rng.uniform(0.5, 1.6), faults),
    "log_logistic": lambda rng, faults: np.exp(rng.logistic(0, 1 / _between(rng, 1.1, 3.5), faults)),
    "pareto": lambda rng, faults: rng.pareto(_between(rng, 0.8, 4), faults),
    "easy_and_hard": _easy_and_hard,
    "second_wave": _second_wave,
}


def campaign(rng: Generator, family: str) -> tuple[FailureHistory, int]:
    """Return a history that stops with 30% to 99% of its faults found, and the number of faults left."""
    while True:
        needed = np.sort(FAMILIES[family](rng, round(_between(rng, 40, 3000))))
        stop = np.quantile(needed, rng.uniform(0.3, 0.99))
        worked = np.append(0, np.cumsum(_pace(rng)))
        times = np.interp(needed[needed <= stop] / stop, worked / worked[-1], np.linspace(0, 1, _CELLS + 1))
        if rng.random() < 0.3:
            history = FailureHistory.from_failure_times(times, end=1)
        else:
            counts, edges = np.histogram(times, round(_between(rng, 10, 120)), (0, 1))
            history = FailureHistory.from_counts(edges[1:], counts)
        if len(history) >= 3:
            return history, len(needed) - len(times)


def _pace(rng: Generator) -> Array:
    """Return the work done in each step of time. In half the campaigns it drifts, jumps and has bursts."""
    if rng.random() < 0.5:
        return np.ones(_CELLS)
    drift = np.cumsum(rng.standard_normal(_CELLS)) * rng.uniform(0, 0.6) / np.sqrt(_CELLS)
    jump = (np.arange(_CELLS) > rng.integers(2 * _CELLS)) * rng.normal(0, 0.6)
    return np.exp(drift + jump) * (rng.gamma(_between(rng, 0.2, 5), size=_CELLS) + 1e-9)
