"""This module gives a network the release day, and the earlier releases aligned on their own days."""

import numpy as np

from srnets.history import Array, FailureHistory

EARLIER_RELEASES = 6
"""An example holds this many earlier releases. Each adds about 400 bytes to it."""


def release_context(
    history: FailureHistory,
    origins: Array,
    past_ends: Array,
    future_ends: Array,
    release_times: Array | None = None,
) -> dict[str, Array]:
    """Return the arrays `time_to_release`, `has_release_day` and `earlier_*` of each origin's example.

    An earlier release is shifted in time until its day falls on this release's day, and its bugs are then
    counted in the same steps. Nothing that came after an origin is counted.

    Args:
        past_ends: The ends of the past steps [example, step] on the history's clock; 0 for padding.
        future_ends: The ends of the future steps [example, step] on the same clock.
        release_times: The release day as planned at each origin, or NaN. The default is the history's.
    """
    days = np.full(len(origins), history.release_time, float) if release_times is None else release_times
    past_steps = past_ends.shape[1]
    edges = np.column_stack([np.zeros(len(origins)), past_ends, future_ends])
    counts = np.zeros((len(origins), EARLIER_RELEASES, edges.shape[1] - 1))
    observed = np.zeros(counts.shape, bool)
    filled = np.zeros(len(origins), int)
    for release in reversed(history.project.dated if history.project else []):
        # A whole project has no version, so its earlier releases are its own bugs around the earlier days.
        whole_project = history.version is None
        first_bug = -np.inf if whole_project else release.found.min(initial=np.inf)
        known = (release.time <= origins) & (release.time < days) & (first_bug <= origins)
        rows = np.flatnonzero(known & (filled < EARLIER_RELEASES))
        if not len(rows):
            continue
        shifted = edges[rows] - (days[rows] - release.time)[:, None]
        capped = np.minimum(shifted, origins[rows, None])
        totals = (
            history.found_by(capped) if whole_project else np.searchsorted(release.found, capped, "right")
        )
        observed[rows, filled[rows]] = shifted[:, 1:] <= origins[rows, None]
        counts[rows, filled[rows]] = np.diff(totals, axis=1)
        filled[rows] += 1
    counts *= observed
    return {
        "has_release_day": np.isfinite(days),
        "time_to_release": np.nan_to_num(days / origins - 1),
        "earlier_mask": np.arange(EARLIER_RELEASES) < filled[:, None],
        "earlier_past_counts": counts[..., :past_steps],
        "earlier_future_counts": counts[..., past_steps:],
        "earlier_future_mask": observed[..., past_steps:],
    }
