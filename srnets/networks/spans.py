"""A history as rates in spans of time before an origin, and the spans after it that a network forecasts.

Spans are shares of the time so far, so they follow from the past alone and are the same in any unit.
Arrays have the example as their last axis.
"""

import numpy as np

from srnets.history import Array, FailureHistory
from srnets.networks.references import recent_rates

PAST_FEATURES, FUTURE_FEATURES = 6, 4
FUTURE_STARTS = np.log1p(np.append(0, 2.0 ** np.arange(-4, 4)))
"""ln(t / origin) where each future span starts: at once, then 1/16, 1/8, .. 8 times the time so far later."""
FUTURE_ENDS = np.append(FUTURE_STARTS[1:], np.inf)

_SCORED_WIDTHS = np.diff(FUTURE_STARTS, append=np.log1p(16))[:, None]
_TARGETS = 5
_NEAREST_TARGET = 1 / 40
_FARTHEST_WEEKS = 78


def known_at(history: FailureHistory, origins: Array, window: int) -> dict[str, Array]:
    """What a network is given at each origin: `past` and `future` are [span, feature, example]."""
    seen = np.searchsorted(history.times, origins, side="right")
    so_far = np.append(0, history.cumulative)[seen]
    ages = np.linspace(1, 0, window + 1)[:, None] ** 1.75
    # The cap keeps the next failure after an origin out of the interpolation.
    totals = np.minimum(_interpolated(history, origins * (1 - ages)), so_far)
    totals[0] = 0
    found, level = np.diff(totals, axis=0), recent_rates(history, origins) * origins
    dated = float(history.week is not None)
    weeks = dated * (np.log(origins / (history.week or 1)) - 3) / 2

    past = np.empty((window, PAST_FEATURES, len(origins)))
    past[:, 0] = np.log((found + 0.5) / (-np.diff(ages, axis=0) * level + 0.5))
    past[:, 1], past[:, 2], past[:, 3] = np.log1p(found) / 2 - 1, 2 * ages[1:] - 1, np.log(seen) / 2 - 1.5
    past[:, 4], past[:, 5] = dated, weeks
    future = np.empty((len(FUTURE_STARTS), FUTURE_FEATURES, len(origins)))
    future[:, 0], future[:, 1] = FUTURE_STARTS[:, None] - 1, np.log1p(level * _SCORED_WIDTHS) / 2 - 1
    future[:, 2], future[:, 3] = dated, weeks
    sizes = {"level": level, "so_far": so_far, "dated": np.full(len(origins), dated)}
    return {"past": past, "future": future} | {name: values[None] for name, values in sizes.items()}


def examples_at(history: FailureHistory, moments: Array, window: int) -> dict[str, Array]:
    """An example at each moment, with the new failures at several later times of the same history.

    `weights` is 0 for a moment with no failure before it or no time after it.
    """
    seen = np.searchsorted(history.times, moments, side="right")
    origins = moments if history.kind == "events" else np.append(0, history.times)[seen]
    usable = (np.append(0, history.cumulative)[seen] > 0) & (origins > 0) & (origins < history.end)
    origins = np.where(usable, origins, history.end)
    known = known_at(history, origins, window)

    room = history.end - origins
    if history.week is not None:
        # Years of quiet after a release would otherwise make up most of its targets.
        room = np.minimum(room, np.maximum(_FARTHEST_WEEKS * history.week, origins))
    farthest = np.where(usable, room / origins, 1)
    ahead = farthest * np.minimum(_NEAREST_TARGET / farthest, 0.25) ** np.linspace(1, 0, _TARGETS)[:, None]
    actual = totals_at(history, origins * (1 + ahead)) - known["so_far"]
    return known | {"ahead": ahead, "actual": np.maximum(actual, 0), "weights": usable[None].astype(float)}


def totals_at(history: FailureHistory, times: Array) -> Array:
    """The count by each time. Within an interval it is interpolated."""
    if history.kind == "grouped":
        return _interpolated(history, times)
    return np.append(0, history.cumulative)[np.searchsorted(history.times, times * (1 + 1e-12))]


def _interpolated(history: FailureHistory, times: Array) -> Array:
    return np.interp(times, np.append(0, history.times), np.append(0, history.cumulative))
