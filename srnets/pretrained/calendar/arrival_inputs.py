"""This module computes the inputs of the arrival network, which forecasts how many new bugs will be reported.

The arrival network is one of the pretrained networks of the model `auto`. These inputs serve both to train it
and to forecast with it. They are computed from a history: the dated bugs of one release or a whole project.

An origin is a time from which a forecast is made. The time after it is divided into consecutive windows, and
the network predicts a bug rate for each. The inputs describe the history's own bugs, its release day, the
whole project, and the project's earlier releases. Releases are aligned on the days on which they ship: if the
origin is five weeks before the release day, it corresponds to five weeks before each earlier release's day.

The constants were set by hand. Small ones keep logs finite, and shifts and scales keep the features near
zero. Saved weights depend on them all, so a change here needs a new weights format.

The network is not told when bugs were fixed. Few projects in the training data record that, so the network
would use such inputs to recognise those few projects.
"""

import numpy as np

from srnets.history import Array
from srnets.history.versions import is_patch, version_numbers
from srnets.pretrained.calendar.arithmetic import NetworkInputs
from srnets.pretrained.calendar.origins import (
    WINDOW_FEATURES,
    WINDOWS,
    CalendarOrigins,
    EarlierReleases,
)
from srnets.pretrained.stepping.calendar_features import failures_by_share_of_age, recent_weeks

# Features say how long ago the history reached each of these shares of its bugs so far.
_SHARES_OF_BUGS = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.9, 1])
# Features say what share of the bugs so far had been found by each of these shares of the history's length.
_SHARES_OF_LENGTH = np.array([0.25, 0.5, 0.75, 0.9])
# The bugs of this version and of the other versions are counted over these periods before the origin.
_RECENT_WEEKS = np.array([4.0, 13, 52])
# A period of this many weeks is longer than any history, so it covers all of it.
_ALL_WEEKS = 1e6
# Bug counts over these periods give the recent rate, and compare this release's size with earlier releases'.
_LOOKBACK_WEEKS = np.array([4, 13, _ALL_WEEKS])

# The network gets this many inputs per origin, per window, and per pair of a window and an earlier release.
FEATURES, WINDOW_INPUTS, EARLIER_VALUES = 79, WINDOW_FEATURES + 2, 6


def arrival_network_inputs(origins: CalendarOrigins) -> tuple[NetworkInputs, Array]:
    """Return the arrival network's inputs, and the log of the recent weekly bug rate as [origin, 1].

    The network predicts an offset from that rate.
    """
    lookback_counts = origins.found_in_last(_LOOKBACK_WEEKS)
    # `ages` is the history's length in weeks at each origin, which may be less than 4 or 13.
    covered_weeks = np.minimum([4, 13], origins.ages)
    # This is a weighted rate over the last 13 weeks, in which the last 4 weeks count far more. The 0.3 keeps
    # the rate above zero.
    log_recent_rate = np.log(
        (lookback_counts[:, :1] + 0.15 * lookback_counts[:, 1:2] + 0.3)
        / (covered_weeks[:, :1] + 0.15 * covered_weeks[:, 1:])
    )
    features = np.hstack(
        [*past_features(origins), *release_day_features(origins), *_project_features(origins)]
    )
    window_inputs = [
        *origins.window_features(),
        # The recent rate, and the log of 1 plus the bugs that the window would have at that rate.
        log_recent_rate / 2,
        np.logaddexp(log_recent_rate + np.log(origins.widths), 0) / 3,
    ]
    parts = (
        features,
        np.stack(np.broadcast_arrays(*window_inputs), -1),
        *_earlier_release_inputs(origins, lookback_counts, log_recent_rate),
    )
    inputs = NetworkInputs(*(np.clip(part, -8, 8).astype(np.float32) for part in parts))
    return inputs, log_recent_rate.astype(np.float32)


def past_features(origins: CalendarOrigins) -> list[Array]:
    """Return features of the history's own bugs: their number, their rise and fall, and the last weeks.

    Each entry is [origin, feature].
    """
    history, origin_times, ages = origins.history, origins.times, origins.ages
    observation_counts = np.searchsorted(history.times, origin_times, side="right")
    total_bugs = history.cumulative[observation_counts - 1, None]
    # Find when each share of the bugs was reached. The features measure these times back from the origin, and
    # not from the history's start, which a single stray early report would move.
    times_reached = history.times[np.searchsorted(history.cumulative, total_bugs * _SHARES_OF_BUGS)]
    weeks_since = (origin_times[:, None] - times_reached) / origins.week
    weekly_counts = np.diff(origins.found_in_last(np.arange(7.0)))
    last_interval_weeks = (
        np.diff(history.times, prepend=0)[observation_counts - 1, None]
        / origins.week
        * (history.kind == "grouped")
    )
    return [
        # The history's length in weeks, its bugs, and its last interval's length (0 unless the history
        # holds counts per interval).
        np.log(ages / 30),
        np.log(total_bugs) / 2 - 2,
        np.log1p(3 * last_interval_weeks),
        # How the bugs are spread over the history.
        np.log((weeks_since + 0.5) / 12),
        2 * failures_by_share_of_age(history, origin_times, _SHARES_OF_LENGTH) / total_bugs - 1,
        # The second, fourth and sixth smallest of the last six weekly counts, relative to their mean.
        np.log(
            (np.sort(weekly_counts)[:, [1, 3, 5]] + 0.5) / (weekly_counts.mean(axis=1, keepdims=True) + 0.5)
        ),
        # The bug rates over several recent periods, and how much the count varies from week to week.
        *recent_weeks(history, origin_times, ages),
    ]


def release_day_features(origins: CalendarOrigins) -> list[Array]:
    """Return features of the release: the weeks to its day, its kind, and how often the project releases.

    Each entry is [origin, feature].
    """
    history, weeks_to_release = origins.history, np.nan_to_num(origins.weeks_to_release)
    # Both of these are false if the release day is unknown.
    is_before_release, is_after_release = origins.weeks_to_release > 0, origins.weeks_to_release <= 0
    bugs_since_release, all_bugs = np.hsplit(
        origins.found_in_last(
            np.hstack([np.maximum(-weeks_to_release, 0), weeks_to_release * 0 + _ALL_WEEKS])
        ),
        2,
    )
    numbers = version_numbers(history.version)
    # The flags say whether the version is known, is a patch like 4.1.2, and is a major release like 4.0.0.
    version_flags = [history.version is not None, is_patch(history.version), numbers[1:] == (0, 0)]
    # `dated_releases[1]` holds the weeks since each of the project's releases, or NaN for one not yet out.
    # Keep the five latest releases, padded with NaN if there are fewer.
    weeks_since_releases = np.sort(
        np.hstack([origins.dated_releases[1], np.full((len(weeks_to_release), 5), np.nan)])
    )[:, :5]
    release_count = np.isfinite(weeks_since_releases).sum(axis=1, keepdims=True)
    # This is the mean number of weeks from one of those releases to the next.
    cycle_weeks = (
        np.fmax.reduce(weeks_since_releases, axis=1, keepdims=True) - weeks_since_releases[:, :1]
    ) / np.maximum(release_count - 1, 1)
    return [
        is_before_release,
        is_after_release,
        is_before_release * np.log1p(np.abs(weeks_to_release)) / 2,
        is_after_release * np.log1p(np.abs(weeks_to_release)) / 2,
        is_after_release * bugs_since_release / all_bugs,
        np.tile(version_flags, (len(weeks_to_release), 1)),
        release_count > 0,
        release_count > 1,
        np.nan_to_num(np.log1p(np.hstack([weeks_since_releases[:, :1], cycle_weeks])) / 2),
    ]


def _project_features(origins: CalendarOrigins) -> list[Array]:
    """Return features that compare this version's recent bugs with those of the project's other versions.

    Each entry is [origin, feature]. All 18 features are 0 if the project or the version is unknown.
    """
    history, rows = origins.history, len(origins.times)
    if history.project is None or history.version is None:
        return [np.zeros((rows, 18))]
    week_offsets, own_numbers = np.append(0, -_RECENT_WEEKS), version_numbers(history.version)

    def recent_counts(times: Array) -> Array:
        """Return how many of the times lie in each period of `_RECENT_WEEKS`, as [origin, period]."""
        # These counts are cumulative: up to the origin, and then up to the start of each period.
        counts = origins.count(times, week_offsets)
        return counts[:, :1] - counts[:, 1:]

    own_bugs, newer_bugs, older_bugs = (
        origins.found_in_last(_RECENT_WEEKS),
        np.zeros((rows, 3)),
        np.zeros((rows, 3)),
    )
    # `found` holds the times at which a release's or a project's bugs were found.
    for release in history.project.releases:
        if len(release.found) and (numbers := version_numbers(release.version)) and own_numbers:
            newer_or_older_bugs = newer_bugs if numbers > own_numbers else older_bugs
            newer_or_older_bugs += recent_counts(release.found)
    project_bugs = np.maximum(recent_counts(history.project.found), own_bugs)
    releases, weeks_since_releases = origins.dated_releases
    is_newer = np.array(
        [bool(own_numbers) and version_numbers(each.version) > own_numbers for each in releases], bool
    )
    is_newer_and_out = np.isfinite(weeks_since_releases) & is_newer
    return [
        # The whole project's weekly rate of bugs, and this version's share of the project's bugs.
        np.log1p(project_bugs / _RECENT_WEEKS) / 2,
        np.log((own_bugs + 0.5) / (project_bugs + 0.5)) / 2,
        # The bugs of newer and of older versions relative to this version's, and the newer versions' share.
        *(np.log1p(other_bugs / (own_bugs + 1)) / 1.5 for other_bugs in (newer_bugs, older_bugs)),
        (newer_bugs[:, :2] / (project_bugs[:, :2] + 1)).clip(max=1),
        # The project's trend: its rate over 4 weeks relative to 13 weeks, and over 13 weeks relative to 52.
        np.log((project_bugs[:, :2] + 1) / (project_bugs[:, 1:] * _RECENT_WEEKS[:2] / _RECENT_WEEKS[1:] + 1)),
        # The number of newer versions that are already out, and the weeks since the first of them came out.
        np.log1p(is_newer_and_out.sum(axis=1, keepdims=True)),
        np.log1p(np.where(is_newer_and_out, weeks_since_releases, 0).max(axis=1, keepdims=True, initial=0))
        / 2,
    ]


def _earlier_release_inputs(
    origins: CalendarOrigins, lookback_counts: Array, log_recent_rate: Array
) -> tuple[Array, Array, Array]:
    """Return the fields `likeness`, `seen` and `earlier` of NetworkInputs, which describe earlier releases.

    `likeness` has features of how similar each earlier release is to the release being forecast. `seen` is
    the share of each window's narrow period (see below) for which that earlier release's bugs are known.

    The field `earlier` has six values for each earlier release and window. Each is the log of that release's
    bug rate divided by the recent rate of the release being forecast. The earlier release's rate is measured
    over a narrow and over a broad period around the window (see `_widened_windows`). Releases differ in size,
    so each of the two rates is given three ways: as it is, scaled by the ratio of the two releases' recent
    bug counts, and scaled by the ratio of all their bugs so far.

    Args:
        origins: The forecast origins.
        lookback_counts: The history's bugs in each period of `_LOOKBACK_WEEKS`, as [origin, period].
        log_recent_rate: The log of the history's recent weekly bug rate, as [origin, 1].
    """
    earlier, (starts, ends) = EarlierReleases(origins), _widened_windows(origins)
    past_offsets = np.tile(np.append(0, -_LOOKBACK_WEEKS), (len(starts), 1))
    # Count each earlier release's bugs up to each offset in weeks from the origin, as [origin, release,
    # offset]. The first four offsets are `past_offsets`.
    counts = earlier.found(np.hstack([past_offsets, starts, ends]))
    # The project's records may begin partway through a lookback period, so estimate the bugs before that.
    earlier_counts = earlier.with_unlogged_bugs(
        lookback_counts, counts[..., :1] - counts[..., 1:4], _LOOKBACK_WEEKS
    )
    at_starts, at_ends = np.split(counts[..., 4:], 2, axis=-1)
    # For each earlier release, these are the weeks of each period that the records cover at the origin.
    observed_weeks = earlier.observed(starts, ends)
    log_size_ratios = np.log((lookback_counts[:, None] + 1) / (earlier_counts + 1))
    recent_rate = np.exp(log_recent_rate)[..., None]
    log_rate_ratios = np.log(
        (at_ends - at_starts + 0.3) / (recent_rate * observed_weeks + np.minimum(0.3, recent_rate / 2))
    )
    scalings = (0, log_size_ratios[..., :2].mean(axis=-1, keepdims=True), log_size_ratios[..., 2:])
    values = [part + scaling for part in np.split(log_rate_ratios, 2, axis=-1) for scaling in scalings]
    period_weeks = np.maximum(ends - starts, 0.02)[:, None]
    # The release axis has a fixed length, and `usable` is false in the slots that hold no release.
    observed_shares = (observed_weeks / period_weeks)[..., :WINDOWS] * earlier.usable[..., None]
    return (
        earlier.likeness(lookback_counts, earlier_counts),
        observed_shares.swapaxes(1, 2),
        np.stack(values, -1).swapaxes(1, 2),
    )


def _widened_windows(origins: CalendarOrigins) -> tuple[Array, Array]:
    """Return the starts and ends, in weeks after the origin, of a narrow and a broad period for each window.

    Both arrays are [origin, 2 * window], with the narrow periods first. No period crosses the release day.
    An earlier release's bugs are counted over these periods, because its count in the window alone is too
    noisy for the network to see whether the earlier releases agree with each other.
    """
    starts, ends = origins.edges[:, :-1], origins.edges[:, 1:]
    release_week = np.nan_to_num(origins.weeks_to_release)
    # A narrow period adds a margin to each side of its window, to make it at least 3 weeks long.
    is_before_release, margins = ends <= release_week + 1e-9, np.maximum(1.5 - (ends - starts) / 2, 0.25)
    # The time after the release starts on the release day, or at the origin if that day is past or unknown.
    after_release_start = np.maximum(release_week, 0)
    # A window before the release day gets a broad period that starts far earlier: at week 2 for a window that
    # starts at week 8. The period ends with the window, or at week 13 if that is later. After the release
    # day, a window within 13 weeks of `after_release_start` gets all those 13 weeks. A later window is
    # extended backwards, halfway to `after_release_start`.
    broad_starts = np.where(
        is_before_release,
        starts / 4,
        np.where(
            ends <= after_release_start + 13.01, after_release_start, (after_release_start + starts) / 2
        ),
    )
    broad_ends = np.where(is_before_release, np.maximum(ends, 13), np.maximum(ends, after_release_start + 13))
    starts, ends = np.hstack([starts - margins, broad_starts]), np.hstack([ends + margins, broad_ends])
    # Cut each period off at the release day.
    is_before_release = np.tile(is_before_release, 2)
    starts = np.where(is_before_release, starts, np.maximum(starts, release_week))
    ends = np.where(is_before_release, np.minimum(ends, release_week), ends)
    return starts, ends
