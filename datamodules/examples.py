"""This module turns a failure history into examples, the arrays that a network is given.

An origin is the time from which a forecast is made, and each example belongs to one origin. A step is an
interval of time with a count of failures. An example holds the past steps, which end at its origin, the
future steps to forecast, and what else was known at the origin.

Every array has the example as its first axis. `srnets.ForecastModule` lists the arrays.
"""

from collections.abc import Sequence

import numpy as np

from srnets.datamodules.release_context import release_context
from srnets.history import Array, FailureHistory

Examples = dict[str, Array]

PAST_STEPS = 64
"""Observations are merged into at most this many past steps, unless the model sets `max_steps`."""
FUTURE_STEP_ENDS = np.array([1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 26, 32, 40, 52, 78, 104, 156, 260])
"""The future steps end this long after the origin, in units of `_base_step`, which is often a week."""


def inputs_at(
    history: FailureHistory,
    origins: Array,
    future_times: Array | None = None,
    *,
    past_steps: int = PAST_STEPS,
    covariates: Sequence[str] | None = None,
    release_times: Array | None = None,
    with_releases: bool = True,
) -> Examples:
    """Return what a network may know at each origin, which is a time above 0 in the history's unit.

    Args:
        future_times: The ends of the future steps [example, step], as multiples of the origin.
            The default follows `FUTURE_STEP_ENDS`.
        covariates: The names of the covariates to include. The default is all, in alphabetical order.
        release_times: The release day as planned at each origin, or NaN. The default is the history's.
        with_releases: False leaves out the release day and the earlier releases, which take most memory.
    """
    if future_times is None:
        future_times = 1 + FUTURE_STEP_ENDS * (_base_step(history, origins) / origins)[:, None]
    past_ends, observations = _past_steps(history, origins, past_steps)

    def sums_by_step(values: Array) -> Array:
        return np.diff(np.append(0, np.cumsum(values))[observations], axis=1, prepend=0)

    names = sorted(history.covariates) if covariates is None else covariates
    past_covariates = np.zeros((*past_ends.shape, len(names)))
    for index, name in enumerate(names):
        if name in history.covariates:
            past_covariates[..., index] = sums_by_step(history.covariates[name])
    examples = {
        "past_times": past_ends / origins[:, None],
        "past_counts": sums_by_step(history.counts),
        "past_mask": past_ends > 0,
        "past_covariates": past_covariates,
        "future_times": future_times,
        "origin_time": origins,
        "week": (history.week or 0) / origins,
    }
    if with_releases:
        future_ends = future_times * origins[:, None]
        examples |= release_context(history, origins, past_ends, future_ends, release_times)
    return examples


def outcomes_after(history: FailureHistory, origins: Array, future_times: Array) -> Examples:
    """Return the new failures in each future step, and which steps lie wholly within the history."""
    # The margin keeps a failure at the very end of a step inside it, whatever the product rounds to.
    ends = future_times * origins[:, None] * (1 + 1e-12)
    observed = ends <= history.end * (1 + 1e-9)
    totals = history.found_by(np.column_stack([origins, ends]))
    return {"future_counts": np.diff(totals, axis=1) * observed, "future_mask": observed}


def usable_origins(history: FailureHistory, wanted_times: Array) -> tuple[Array, Array]:
    """Return an origin for each wanted time, and a mask of the origins that are usable.

    An origin is usable if the history has a failure by then, and goes on after it. In a history of counts,
    the origin is the end of the last whole interval. An unusable origin is replaced by the history's end, so
    that every history gives the same number of examples.
    """
    seen = np.searchsorted(history.times, wanted_times, side="right")
    origins = wanted_times if history.kind == "events" else np.append(0, history.times)[seen]
    usable = (np.append(0, history.cumulative)[seen] > 0) & (origins > 0) & (origins < history.end)
    return np.where(usable, origins, history.end), usable


def totals_at(history: FailureHistory, times: Array) -> Array:
    """Return the cumulative failures at each time, interpolated within an interval, unlike `found_by`."""
    if history.kind == "grouped":
        return np.interp(times, np.append(0, history.times), np.append(0, history.cumulative))
    return history.found_by(times * (1 + 1e-12))


def padded_length(history: FailureHistory) -> int:
    """Return the smallest power of two that is at least 8 and at least the number of observations.

    Networks can train side by side, in one stacked computation, only if their examples have the same shape.
    Padding to a few lengths therefore saves runs of the Trainer.
    """
    return max(8, 1 << (len(history) - 1).bit_length())


def _base_step(history: FailureHistory, origins: Array) -> Array:
    """Return the first future step's length: a week if the history has dates, or else a typical past step."""
    seen = np.searchsorted(history.times, origins, side="right")
    mean_step = origins / np.maximum(seen, 1)
    # The step is at least 1/32 of the time so far, so that the last future step, 260 of them ahead, looks at
    # least eight times as far ahead as the history is long.
    step = np.maximum(mean_step, origins / 32)
    if history.week is None:
        return step
    weekly = np.maximum(history.week, mean_step * (history.kind == "grouped"))
    return np.where(origins >= 2 * history.week, weekly, step)


def _past_steps(history: FailureHistory, origins: Array, steps: int) -> tuple[Array, Array]:
    """Return the end of each past step [example, step], and the number of observations up to that end.

    A step is one observation, or several if there are more than `steps` observations. The time from the last
    observation to the origin counts as one more observation. The real steps come last, and both arrays are 0
    in the padding before them.
    """
    # A failure at time 0 ends no step, so it is counted in the first step.
    skipped = int(history.times[0] == 0)
    before_origin = np.searchsorted(history.times, origins, side="left")
    available = (before_origin - skipped + 1)[:, None]
    real_steps = np.minimum(available, steps)
    numbers = np.arange(1, steps + 1) - (steps - real_steps)
    rows = np.maximum(skipped + numbers * available // real_steps - 1, 0)
    ends = np.minimum(np.append(history.times, np.inf)[rows], origins[:, None]) * (numbers > 0)
    return ends, np.searchsorted(history.times, ends, side="right") * (numbers > 0)
