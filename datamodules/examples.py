"""This module turns a history into examples for a network.

An example is one forecast origin: the steps before it, the steps after it, and what else was known then.
Every array has the example as its first axis. `srnets.ForecastModule` lists the arrays.
"""

from collections.abc import Sequence

import numpy as np

from srnets.datamodules.release_context import release_context
from srnets.history import Array, FailureHistory

Examples = dict[str, Array]

PAST_STEPS = 64
"""A history is merged into this many steps, unless the model's `max_steps` says otherwise."""
FUTURE_STEP_ENDS = np.array([1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 26, 32, 40, 52, 78, 104, 156, 260])
"""The future steps end this many base steps after the origin. As weeks, they include a quarter and a year."""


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
    """Return what a network may know at each origin, which is a time above 0 on the history's clock.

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


def usable_origins(history: FailureHistory, moments: Array) -> tuple[Array, Array]:
    """Return an origin for each moment, and whether it has a failure before it and time after it.

    In a history of counts, the origin is the end of the last whole interval. An unusable origin is
    replaced by the history's end, so that every history gives the same number of examples.
    """
    seen = np.searchsorted(history.times, moments, side="right")
    origins = moments if history.kind == "events" else np.append(0, history.times)[seen]
    usable = (np.append(0, history.cumulative)[seen] > 0) & (origins > 0) & (origins < history.end)
    return np.where(usable, origins, history.end), usable


def totals_at(history: FailureHistory, times: Array) -> Array:
    """Return the failures by each time. Unlike `found_by`, it gives fractions within an interval."""
    if history.kind == "grouped":
        return np.interp(times, np.append(0, history.times), np.append(0, history.cumulative))
    return history.found_by(times * (1 + 1e-12))


def padded_length(history: FailureHistory) -> int:
    """Return the power of two that holds the history's observations, and is at least 8.

    Only examples of one shape train side by side, so few different lengths mean few Trainer runs.
    """
    return max(8, 1 << (len(history) - 1).bit_length())


def _base_step(history: FailureHistory, origins: Array) -> Array:
    """Return the length of the first future step: a week on a calendar, or else a typical past step."""
    seen = np.searchsorted(history.times, origins, side="right")
    mean_step = origins / np.maximum(seen, 1)
    # With at least 1/32 of the time so far, the last step ends eight times that time ahead.
    step = np.maximum(mean_step, origins / 32)
    if history.week is None:
        return step
    weekly = np.maximum(history.week, mean_step * (history.kind == "grouped"))
    return np.where(origins >= 2 * history.week, weekly, step)


def _past_steps(history: FailureHistory, origins: Array, steps: int) -> tuple[Array, Array]:
    """Return the end of each past step [example, step], and the number of observations up to that end.

    A step is an observation, or several where there are more than `steps`. Quiet time before the origin
    is one more. The real steps come last, and both arrays are 0 in the padding before them.
    """
    # A failure at time 0 ends no step, so it joins the first.
    skipped = int(history.times[0] == 0)
    before_origin = np.searchsorted(history.times, origins, side="left")
    available = (before_origin - skipped + 1)[:, None]
    real_steps = np.minimum(available, steps)
    numbers = np.arange(1, steps + 1) - (steps - real_steps)
    rows = np.maximum(skipped + numbers * available // real_steps - 1, 0)
    ends = np.minimum(np.append(history.times, np.inf)[rows], origins[:, None]) * (numbers > 0)
    return ends, np.searchsorted(history.times, ends, side="right") * (numbers > 0)
