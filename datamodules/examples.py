"""This module turns a failure history into examples: the input and outcome arrays of a neural network.

The networks use it both to train and to forecast. Each example belongs to one forecast origin, which is the
time from which a forecast is made. Time is divided into steps, each an interval with a count of failures. An
example holds the past steps, which end at its origin, the future steps to forecast, and whatever else was
known at the origin, such as the planned release day.

A history is of one of two kinds. An "events" history has the time of each failure, and a "grouped" history
has only the count in each interval. An observation is one distinct failure time, or one interval.
`history.week` is the length of a week in the history's unit of time, or None if the history has no dates.

Every array has the example as its first axis. The docstring of `srnets.ForecastModule` lists the arrays.
"""

from collections.abc import Sequence

import numpy as np

from srnets.datamodules.release_context import release_context
from srnets.history import Array, FailureHistory

Examples = dict[str, Array]

PAST_STEPS = 64
"""Observations are merged into at most this many past steps, unless the model sets `max_steps`.

The limit bounds the size of a network's input. Its value was set by hand.
"""
FUTURE_STEP_ENDS = np.array([1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 26, 32, 40, 52, 78, 104, 156, 260])
"""The future steps end this long after the origin, in multiples of the length of the first future step.

That length is often a week, so that the last step ends five years ahead. The values were set by hand.
"""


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
    """Return the network's inputs at each forecast origin. They use no failure after that origin.

    Args:
        history: The failures.
        origins: The forecast origins, which are times above 0 in the history's unit, with shape [example].
        future_times: The end time of each future step divided by the origin, with shape [example, step]. For
            example, 1.5 at an origin of 40 days means day 60. The default follows `FUTURE_STEP_ENDS`.
        past_steps: The number of past steps. A longer history is merged, and a shorter one is padded.
        covariates: The names of the covariates to include, such as the hours of testing in each interval. The
            default is all, in alphabetical order.
        release_times: The release day as planned at each origin, or NaN if it is unknown. The default is the
            history's own release day.
        with_releases: Whether to include the arrays about the release day and the project's earlier releases.
            They take more memory than all the other arrays.
    """
    if future_times is None:
        future_times = 1 + FUTURE_STEP_ENDS * (_first_future_step_length(history, origins) / origins)[:, None]
    past_ends, observation_counts = _past_steps(history, origins, past_steps)

    def sums_by_step(values: Array) -> Array:
        """Sum one value per observation into one value per past step, with shape [example, step]."""
        return np.diff(np.append(0, np.cumsum(values))[observation_counts], axis=1, prepend=0)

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
    """Return the new failures in each future step, and a mask of the steps that end within the history.

    `origins` and `future_times` are as in `inputs_at`.
    """
    # Move each end slightly later, so that a rounding error in the product cannot push a failure at the very
    # end of a step into the next step.
    ends = future_times * origins[:, None] * (1 + 1e-12)
    is_observed = ends <= history.end * (1 + 1e-9)
    totals = history.found_by(np.column_stack([origins, ends]))
    return {"future_counts": np.diff(totals, axis=1) * is_observed, "future_mask": is_observed}


def usable_origins(history: FailureHistory, wanted_times: Array) -> tuple[Array, Array]:
    """Return a forecast origin for each wanted time, and a mask of the origins that are usable.

    In a grouped history, the origin is the end of the last interval that is complete at the wanted time. An
    origin is usable if the history has a failure by then, and continues after it. An unusable origin is
    replaced by the history's end rather than dropped, so that every history gives the same number of
    examples.
    """
    observation_counts = np.searchsorted(history.times, wanted_times, side="right")
    origins = wanted_times if history.kind == "events" else np.append(0, history.times)[observation_counts]
    is_usable = (
        (np.append(0, history.cumulative)[observation_counts] > 0) & (origins > 0) & (origins < history.end)
    )
    return np.where(is_usable, origins, history.end), is_usable


def totals_at(history: FailureHistory, times: Array) -> Array:
    """Return the cumulative number of failures at each time.

    Within an interval of a grouped history the number is interpolated. It may be fractional, whereas
    `history.found_by` rounds it down by default.
    """
    if history.kind == "grouped":
        return np.interp(times, np.append(0, history.times), np.append(0, history.cumulative))
    return history.found_by(times * (1 + 1e-12))


def padded_length(history: FailureHistory) -> int:
    """Return the length to which the history's steps are padded: a power of two, and at least 8.

    It is the smallest such length that holds all the observations. Several networks can be trained at once,
    as one batched computation, only if their examples have the same shape. Using only a few distinct lengths
    therefore lets more networks share one training run.
    """
    return max(8, 1 << (len(history) - 1).bit_length())


def _first_future_step_length(history: FailureHistory, origins: Array) -> Array:
    """Return the length of the first future step at each origin, in the history's unit of time.

    If the history has dates and the origin is at least two weeks from its start, the length is a week, or the
    mean interval of a grouped history if that is longer. Otherwise it is the mean time per observation, but
    at least 1/32 of the time from the history's start to the origin.
    """
    observation_counts = np.searchsorted(history.times, origins, side="right")
    mean_past_step = origins / np.maximum(observation_counts, 1)
    # The last future step ends 260 of these lengths ahead. So with a length of at least 1/32 of the time so
    # far, the forecast reaches at least eight times as far ahead as the history is long.
    undated_step = np.maximum(mean_past_step, origins / 32)
    if history.week is None:
        return undated_step
    dated_step = np.maximum(history.week, mean_past_step * (history.kind == "grouped"))
    return np.where(origins >= 2 * history.week, dated_step, undated_step)


def _past_steps(history: FailureHistory, origins: Array, step_count: int) -> tuple[Array, Array]:
    """Return the end time of each past step, and the number of observations up to that time.

    Both arrays have shape [example, step]. A step is one observation, or several if there are more than
    `step_count` observations. The time from the last observation to the origin counts as one more
    observation. If there are fewer than `step_count` observations, both arrays are padded with 0 at the
    start.
    """
    # A step that ended at time 0 would have no length, so a failure at time 0 joins the step after it.
    observations_at_zero = int(history.times[0] == 0)
    observations_before_origin = np.searchsorted(history.times, origins, side="left")
    available_observations = (observations_before_origin - observations_at_zero + 1)[:, None]
    real_step_count = np.minimum(available_observations, step_count)
    # The real steps are numbered from 1, and the padding before them gets numbers of 0 or less.
    step_numbers = np.arange(1, step_count + 1) - (step_count - real_step_count)
    # Divide the observations as evenly as possible among the real steps.
    last_observation_indices = np.maximum(
        observations_at_zero + step_numbers * available_observations // real_step_count - 1, 0
    )
    ends = np.minimum(np.append(history.times, np.inf)[last_observation_indices], origins[:, None]) * (
        step_numbers > 0
    )
    return ends, np.searchsorted(history.times, ends, side="right") * (step_numbers > 0)
