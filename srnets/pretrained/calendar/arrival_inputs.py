"""This module computes the inputs of the arrival network, which forecasts new bugs in a dated history.

An origin is a time from which a forecast is made. The time after it is divided into consecutive windows, and
the network predicts a bug rate for each. The inputs describe the history's own bugs, its release day, the
whole project, and the earlier releases at the same distance from their own days.

The constants were set by hand. Saved weights depend on them, so a change here needs a new weights format.

The network is not told about fixes. Few training logs have fixes, so the network would use them to recognise
those few projects.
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
from srnets.pretrained.stepping.calendar_features import count_by, recent_weeks

_SHARES_REACHED = np.array([0.05, 0.15, 0.3, 0.5, 0.7, 0.9, 1])
_SHARES_OF_AGE = np.array([0.25, 0.5, 0.75, 0.9])
_RECENT_WEEKS = np.array([4.0, 13, 52])
# This many weeks stands for the whole history.
_EVER = 1e6
_LOOKBACK_WEEKS = np.array([4, 13, _EVER])

FEATURES, WINDOW_INPUTS, EARLIER_VALUES = 79, WINDOW_FEATURES + 2, 6


def arrival_network_inputs(origins: CalendarOrigins) -> tuple[NetworkInputs, Array]:
    """Return the arrival network's inputs, and the log of the recent weekly bug rate as [origin, 1].

    The network predicts an offset from that rate.
    """
    recent = origins.found_in_last(_LOOKBACK_WEEKS)
    lengths = np.minimum([4, 13], origins.ages)
    baseline = np.log(
        (recent[:, :1] + 0.15 * recent[:, 1:2] + 0.3) / (lengths[:, :1] + 0.15 * lengths[:, 1:])
    )
    features = np.hstack(
        [*past_features(origins), *release_day_features(origins), *_project_features(origins)]
    )
    windows = [
        *origins.window_features(),
        baseline / 2,
        np.logaddexp(baseline + np.log(origins.widths), 0) / 3,
    ]
    parts = (
        features,
        np.stack(np.broadcast_arrays(*windows), -1),
        *_earlier_release_inputs(origins, recent, baseline),
    )
    return NetworkInputs(*(np.clip(part, -8, 8).astype(np.float32) for part in parts)), baseline.astype(
        np.float32
    )


def past_features(origins: CalendarOrigins) -> list[Array]:
    """Return features of the history's own bugs: their number, their rise and fall, and the last weeks.

    Each entry is [origin, feature].
    """
    history, origin_times, ages = origins.history, origins.times, origins.ages
    seen = np.searchsorted(history.times, origin_times, side="right")
    total = history.cumulative[seen - 1, None]
    # These times are measured back from the origin, so that a stray early report does not move them.
    reached = history.times[np.searchsorted(history.cumulative, total * _SHARES_REACHED)]
    weeks_since = (origin_times[:, None] - reached) / origins.week
    weekly = np.diff(origins.found_in_last(np.arange(7.0)))
    interval = np.diff(history.times, prepend=0)[seen - 1, None] / origins.week * (history.kind == "grouped")
    return [
        np.log(ages / 30),
        np.log(total) / 2 - 2,
        np.log1p(3 * interval),
        np.log((weeks_since + 0.5) / 12),
        2 * count_by(history, origin_times, _SHARES_OF_AGE) / total - 1,
        np.log((np.sort(weekly)[:, [1, 3, 5]] + 0.5) / (weekly.mean(axis=1, keepdims=True) + 0.5)),
        *recent_weeks(history, origin_times, ages),
    ]


def release_day_features(origins: CalendarOrigins) -> list[Array]:
    """Return features of the release: the weeks to its day, its kind, and the project's release cycle.

    Each entry is [origin, feature].
    """
    history, weeks_to_release = origins.history, np.nan_to_num(origins.weeks_to_release)
    before, after = origins.weeks_to_release > 0, origins.weeks_to_release <= 0
    bugs_since_release, all_bugs = np.hsplit(
        origins.found_in_last(np.hstack([np.maximum(-weeks_to_release, 0), weeks_to_release * 0 + _EVER])), 2
    )
    numbers = version_numbers(history.version)
    kinds = [history.version is not None, is_patch(history.version), numbers[1:] == (0, 0)]
    weeks_since_releases = np.sort(
        np.hstack([origins.dated_releases[1], np.full((len(weeks_to_release), 5), np.nan)])
    )[:, :5]
    known = np.isfinite(weeks_since_releases).sum(axis=1, keepdims=True)
    cycle = (
        np.fmax.reduce(weeks_since_releases, axis=1, keepdims=True) - weeks_since_releases[:, :1]
    ) / np.maximum(known - 1, 1)
    return [
        before,
        after,
        before * np.log1p(np.abs(weeks_to_release)) / 2,
        after * np.log1p(np.abs(weeks_to_release)) / 2,
        after * bugs_since_release / all_bugs,
        np.tile(kinds, (len(weeks_to_release), 1)),
        known > 0,
        known > 1,
        np.nan_to_num(np.log1p(np.hstack([weeks_since_releases[:, :1], cycle])) / 2),
    ]


def _project_features(origins: CalendarOrigins) -> list[Array]:
    """Return features of the whole project's rate, and of the shares of this, newer and older versions."""
    history, rows = origins.history, len(origins.times)
    if history.project is None or history.version is None:
        return [np.zeros((rows, 18))]
    week_offsets, own_numbers = np.append(0, -_RECENT_WEEKS), version_numbers(history.version)

    def recent(times: Array) -> Array:
        counts = origins.count(times, week_offsets)
        return counts[:, :1] - counts[:, 1:]

    own, newer, older = origins.found_in_last(_RECENT_WEEKS), np.zeros((rows, 3)), np.zeros((rows, 3))
    for release in history.project.releases:
        if len(release.found) and (numbers := version_numbers(release.version)) and own_numbers:
            side = newer if numbers > own_numbers else older
            side += recent(release.found)
    all_versions = np.maximum(recent(history.project.found), own)
    releases, weeks_since_releases = origins.dated_releases
    is_newer = np.array(
        [bool(own_numbers) and version_numbers(each.version) > own_numbers for each in releases], bool
    )
    successors = np.isfinite(weeks_since_releases) & is_newer
    return [
        np.log1p(all_versions / _RECENT_WEEKS) / 2,
        np.log((own + 0.5) / (all_versions + 0.5)) / 2,
        *(np.log1p(others / (own + 1)) / 1.5 for others in (newer, older)),
        (newer[:, :2] / (all_versions[:, :2] + 1)).clip(max=1),
        np.log((all_versions[:, :2] + 1) / (all_versions[:, 1:] * _RECENT_WEEKS[:2] / _RECENT_WEEKS[1:] + 1)),
        np.log1p(successors.sum(axis=1, keepdims=True)),
        np.log1p(np.where(successors, weeks_since_releases, 0).max(axis=1, keepdims=True, initial=0)) / 2,
    ]


def _earlier_release_inputs(
    origins: CalendarOrigins, recent: Array, baseline: Array
) -> tuple[Array, Array, Array]:
    """Return the inputs `likeness`, `seen` and `earlier`, which describe the earlier releases.

    The values are logs of an earlier release's rate over this release's recent rate, in a narrow and a broad
    period around each window (see `_widened_windows`). Each value is given three ways: as it is, scaled by
    the ratio of the two releases' recent counts, and scaled by the ratio of their totals.
    """
    earlier, (starts, ends) = EarlierReleases(origins), _widened_windows(origins)
    past = np.tile(np.append(0, -_LOOKBACK_WEEKS), (len(starts), 1))
    counts = earlier.found(np.hstack([past, starts, ends]))
    earlier_counts = earlier.completed(recent, counts[..., :1] - counts[..., 1:4], _LOOKBACK_WEEKS)
    at_starts, at_ends = np.split(counts[..., 4:], 2, axis=-1)
    weeks, ratios = earlier.observed(starts, ends), np.log((recent[:, None] + 1) / (earlier_counts + 1))
    recent_rate = np.exp(baseline)[..., None]
    log_ratios = np.log(
        (at_ends - at_starts + 0.3) / (recent_rate * weeks + np.minimum(0.3, recent_rate / 2))
    )
    scalings = (0, ratios[..., :2].mean(axis=-1, keepdims=True), ratios[..., 2:])
    values = [part + scaling for part in np.split(log_ratios, 2, axis=-1) for scaling in scalings]
    seen = (weeks / np.maximum(ends - starts, 0.02)[:, None])[..., :WINDOWS] * earlier.usable[..., None]
    return earlier.likeness(recent, earlier_counts), seen.swapaxes(1, 2), np.stack(values, -1).swapaxes(1, 2)


def _widened_windows(origins: CalendarOrigins) -> tuple[Array, Array]:
    """Return the starts and ends, in weeks, of a narrow and a broad period around each window.

    Both arrays are [origin, 2 * window], with the narrow periods first. No period crosses the release day.
    The periods are needed because one window's count is too noisy to show how well the earlier releases
    agree.
    """
    starts, ends, day = origins.edges[:, :-1], origins.edges[:, 1:], np.nan_to_num(origins.weeks_to_release)
    before, margins = ends <= day + 1e-9, np.maximum(1.5 - (ends - starts) / 2, 0.25)
    first = np.maximum(day, 0)
    broad_starts = np.where(before, starts / 4, np.where(ends <= first + 13.01, first, (first + starts) / 2))
    broad_ends = np.where(before, np.maximum(ends, 13), np.maximum(ends, first + 13))
    starts, ends = np.hstack([starts - margins, broad_starts]), np.hstack([ends + margins, broad_ends])
    before = np.tile(before, 2)
    return np.where(before, starts, np.maximum(starts, day)), np.where(before, np.minimum(ends, day), ends)
