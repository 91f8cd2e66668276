"""This module computes the neural network inputs that describe a release's date and the releases before it.

examples.py adds these arrays to the other inputs. Each array has one row for each example. An example is one
forecast to be made, and its origin is the time from which that forecast is made. The example divides time
into intervals, called steps: past steps up to the origin, and future steps after it.
"""

import numpy as np

from srnets.history import Array, FailureHistory

EARLIER_RELEASES = 6
"""An example describes at most this many earlier releases, the latest first.

The number was set by hand. Each release adds about 400 bytes to every example.
"""


def release_context(
    history: FailureHistory,
    origins: Array,
    past_ends: Array,
    future_ends: Array,
    release_times: Array | None = None,
) -> dict[str, Array]:
    """Return the input arrays that describe this release's day and the earlier releases, by name.

    Each earlier release is shifted in time until its release day coincides with this release's day, and its
    bugs are then counted in the example's steps. So the future steps show what happened to the earlier
    release at the stage that this release is about to reach. No bug that was found after the origin counts.

    Args:
        history: The failures of the release to forecast. All times are in this history's unit.
        origins: The forecast origin of each example.
        past_ends: The end time of each past step [example, step]. Steps that are only padding have 0.
        future_ends: The end time of each future step [example, step].
        release_times: The release day as planned at each origin, or NaN. The default is the history's.

    Returns:
        has_release_day: Whether the release day is known [example].
        time_to_release: The time from the origin to the release day, divided by the origin [example]. It is
            negative after the release, and 0 if the day is unknown.
        earlier_mask: Which of the `EARLIER_RELEASES` slots hold a release, and are not padding
            [example, release].
        earlier_past_counts: The earlier releases' bugs in each past step [example, release, step].
        earlier_future_counts: The same for each future step.
        earlier_future_mask: Which of those future steps, once shifted, had ended by the origin. The other
            steps have a count of 0.
    """
    release_days = (
        np.full(len(origins), history.release_time, float) if release_times is None else release_times
    )
    past_steps = past_ends.shape[1]
    step_edges = np.column_stack([np.zeros(len(origins)), past_ends, future_ends])
    counts = np.zeros((len(origins), EARLIER_RELEASES, step_edges.shape[1] - 1))
    is_observed = np.zeros(counts.shape, bool)
    releases_added = np.zeros(len(origins), int)
    # `dated` lists the releases that have a release day (`time`), the earliest first. A release's `found`
    # holds the times at which its bugs were found.
    for release in reversed(history.project.dated if history.project else []):
        # If the history covers a whole project, its bugs are not assigned to versions. All the project's bugs
        # around the earlier release's day are then counted as that release's bugs.
        is_whole_project = history.version is None
        first_bug_time = -np.inf if is_whole_project else release.found.min(initial=np.inf)
        # An example may use a release that came before this one, and had shipped and had a bug by the origin.
        is_usable = (release.time <= origins) & (release.time < release_days) & (first_bug_time <= origins)
        rows = np.flatnonzero(is_usable & (releases_added < EARLIER_RELEASES))
        if not len(rows):
            continue
        shifted_edges = step_edges[rows] - (release_days[rows] - release.time)[:, None]
        edges_until_origin = np.minimum(shifted_edges, origins[rows, None])
        cumulative = (
            history.found_by(edges_until_origin)
            if is_whole_project
            else np.searchsorted(release.found, edges_until_origin, "right")
        )
        is_observed[rows, releases_added[rows]] = shifted_edges[:, 1:] <= origins[rows, None]
        counts[rows, releases_added[rows]] = np.diff(cumulative, axis=1)
        releases_added[rows] += 1
    counts *= is_observed
    return {
        "has_release_day": np.isfinite(release_days),
        "time_to_release": np.nan_to_num(release_days / origins - 1),
        "earlier_mask": np.arange(EARLIER_RELEASES) < releases_added[:, None],
        "earlier_past_counts": counts[..., :past_steps],
        "earlier_future_counts": counts[..., past_steps:],
        "earlier_future_mask": is_observed[..., past_steps:],
    }
