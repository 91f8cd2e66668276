"""This module computes what a network is told about the release day and the project's earlier releases.

The arrays have one row for each example. An example belongs to one origin, the time from which a forecast is
made. It divides time into steps: past steps up to the origin, and future steps after it.
"""

import numpy as np

from srnets.history import Array, FailureHistory

EARLIER_RELEASES = 6
"""An example holds this many earlier releases. Each release adds about 400 bytes to the example."""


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
        past_ends: The ends of the past steps [example, step] in the history's unit; 0 for padding.
        future_ends: The ends of the future steps [example, step] in the same unit.
        release_times: The release day as planned at each origin, or NaN. The default is the history's.
    """
    release_days = (
        np.full(len(origins), history.release_time, float) if release_times is None else release_times
    )
    past_steps = past_ends.shape[1]
    edges = np.column_stack([np.zeros(len(origins)), past_ends, future_ends])
    counts = np.zeros((len(origins), EARLIER_RELEASES, edges.shape[1] - 1))
    observed = np.zeros(counts.shape, bool)
    releases_added = np.zeros(len(origins), int)
    for release in reversed(history.project.dated if history.project else []):
        # A history of a whole project is not split by version. For each earlier release, all the project's
        # bugs around that release's day are counted.
        whole_project = history.version is None
        first_bug = -np.inf if whole_project else release.found.min(initial=np.inf)
        known = (release.time <= origins) & (release.time < release_days) & (first_bug <= origins)
        rows = np.flatnonzero(known & (releases_added < EARLIER_RELEASES))
        if not len(rows):
            continue
        shifted = edges[rows] - (release_days[rows] - release.time)[:, None]
        capped = np.minimum(shifted, origins[rows, None])
        cumulative = (
            history.found_by(capped) if whole_project else np.searchsorted(release.found, capped, "right")
        )
        observed[rows, releases_added[rows]] = shifted[:, 1:] <= origins[rows, None]
        counts[rows, releases_added[rows]] = np.diff(cumulative, axis=1)
        releases_added[rows] += 1
    counts *= observed
    return {
        "has_release_day": np.isfinite(release_days),
        "time_to_release": np.nan_to_num(release_days / origins - 1),
        "earlier_mask": np.arange(EARLIER_RELEASES) < releases_added[:, None],
        "earlier_past_counts": counts[..., :past_steps],
        "earlier_future_counts": counts[..., past_steps:],
        "earlier_future_mask": observed[..., past_steps:],
    }
