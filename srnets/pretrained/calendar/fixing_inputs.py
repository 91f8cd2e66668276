"""This module computes the inputs of the fixing network, which forecasts how fast bugs are closed.

An origin is a time from which a forecast is made, and a window is an interval of time after it. The network
predicts each window's rate of closing for three pools of bugs: those open at the origin, those that arrived
in earlier windows, and those that arrive in the window itself.

The constants were set by hand. Saved weights depend on them, so a change here needs a new weights format.
"""

from typing import Any, NamedTuple

import numpy as np

from srnets.history import Array, Release
from srnets.pretrained.calendar.arithmetic import NetworkInputs
from srnets.pretrained.calendar.arrival_inputs import release_day_features
from srnets.pretrained.calendar.closing_rates import LOOKBACKS, ClosingRates
from srnets.pretrained.calendar.origins import WINDOW_FEATURES, CalendarOrigins, EarlierReleases

_WEEKS_BACK = np.array([0, 1, 2, 4, 8, 13, 26, 52])
# Over this many weeks the network is told how much the open bugs varied, and their largest weekly fall.
_WEEKS_FOR_VARIATION = 26

FEATURES, WINDOW_INPUTS, EARLIER_VALUES = 75, WINDOW_FEATURES + 7, 2


class Baselines(NamedTuple):
    """Baselines holds the forecasts from recent rates, which the fixing network corrects.

    Attributes:
        hazards: The log of the cumulative hazard of closing, as [origin, window, pool].
        usual_new: The new bugs by each window's end at the rate of the last 8 weeks, as [origin, window].
    """

    hazards: Any
    usual_new: Any


def fixing_network_inputs(origins: CalendarOrigins, imported: float = 0) -> tuple[NetworkInputs, Baselines]:
    """Return the fixing network's inputs and baselines.

    `imported` is the number of open bugs that were left out of the history, such as bulk imports. They are
    counted as old bugs.
    """
    history, closing = origins.history, ClosingRates.at(origins)
    closing.open_now[:, -1] += imported
    assert history.fixes is not None
    fixed, rates = history.fixes.times, closing.rates
    lately, over_a_year = (np.log(closing.hazards(rates[:, each], origins.edges)) for each in (1, -1))
    found, closed = _found_and_closed(origins, fixed, _WEEKS_BACK)
    open_bugs, weeks = (
        np.maximum(found - closed, 0) + imported,
        np.diff(np.minimum(_WEEKS_BACK, origins.ages)),
    )
    weekly_open = np.log(
        np.maximum(np.subtract(*_found_and_closed(origins, fixed, np.arange(_WEEKS_FOR_VARIATION + 1))), 0)
        + 3
    )
    weekly_changes = -np.diff(weekly_open)
    recent_rate = (found[:, :1] - found[:, 4:5] + 0.5) / np.minimum(8, origins.ages)
    features = [
        np.log(origins.ages / 30),
        np.full_like(recent_rate, history.fixes.found is None),
        np.log1p(open_bugs[:, :1]) / 2 - 1.5,
        np.log(recent_rate) / 2,
        np.log((open_bugs[:, :1] + 1) / recent_rate) / 2 - 1,
        np.log((open_bugs[:, :1] + 1) / (found[:, :1] + 1)) / 2,
        2 * np.log((open_bugs[:, 1:] + 2) / (open_bugs[:, :1] + 2)),
        *(np.log((-np.diff(counts) + 0.5) / (recent_rate * weeks + 0.5)) for counts in (found, closed)),
        3 * closing.open_now / (open_bugs[:, :1] + 1),
        np.log(rates[:, -1]) / 2 + 1.5,
        np.log(rates[:, :-1] / rates[:, -1:]).reshape(len(recent_rate), -1),
        np.log1p(closing.closed.sum(axis=-1) / LOOKBACKS) / 2,
        np.log(weekly_changes.std(axis=1, keepdims=True) + 0.01) + 3,
        np.log(np.maximum(-weekly_changes.min(axis=1, keepdims=True), 0) + 0.01) + 2,
        *release_day_features(origins),
    ]
    usual_new = recent_rate * origins.edges[:, 1:]
    windows = np.stack([*origins.window_features(), np.log((usual_new + 1) / (open_bugs[:, :1] + 1)) / 2], -1)
    windows = np.concatenate([windows, lately / 2 + 1, over_a_year - lately], -1)
    own = np.hstack([found[:, :1] - found[:, 5:6], open_bugs[:, :1], closed[:, :1] - closed[:, 5:6]])
    parts = (np.hstack(features), windows, *_earlier_release_inputs(origins, own))
    baselines = Baselines(lately.astype(np.float32), usual_new.astype(np.float32))
    return NetworkInputs(*(np.clip(part, -8, 8).astype(np.float32) for part in parts)), baselines


def _found_and_closed(origins: CalendarOrigins, fixed: Array, weeks_back: Array) -> tuple[Array, Array]:
    """Return the bugs found, and the bugs closed, by each number of weeks before each origin."""
    found = origins.found_in_last(np.append(weeks_back, np.inf))
    return found[:, -1:] - found[:, :-1], origins.count(fixed, -weeks_back)


def _earlier_release_inputs(origins: CalendarOrigins, own: Array) -> tuple[Array, Array, Array]:
    """Return the inputs `likeness`, `seen` and `earlier`, which describe the earlier releases.

    The two values compare an earlier release's rate of closing in a window with two others: that release's
    rate in the 13 weeks before its aligned origin (see `EarlierReleases`), and the last 13 weeks' rate of the
    release being forecast. `own` is [origin, 3]: the bugs found in the last 13 weeks, those open now, and
    those closed in the last 13 weeks.
    """
    earlier, history, edges = EarlierReleases(origins), origins.history, origins.edges
    assert history.fixes is not None
    own_fixes, week_offsets = history.fixes.times, np.hstack([np.tile([-13.0, -6], (len(edges), 1)), edges])

    def fix_times(release: Release) -> Array:
        return np.empty(0) if release.fixes is None else release.fixes.times

    found = earlier.found(week_offsets)
    closed = earlier.counts(week_offsets, fix_times, lambda times: np.searchsorted(own_fixes, times, "right"))
    open_bugs = np.maximum(found - closed, 0)
    earlier_counts = np.stack(
        [found[..., 2] - found[..., 0], open_bugs[..., 2], closed[..., 2] - closed[..., 0]], -1
    )
    weeks = earlier.observed(edges[:, :-1], edges[:, 1:])
    exposure = ((open_bugs[..., 3:] + open_bugs[..., 2:-1]) / 2 + 0.5) * weeks
    their_rate = (earlier_counts[..., 2:] + 1) / (
        13 * (open_bugs[..., :3].mean(axis=-1, keepdims=True) + 0.5)
    )
    mean_open_bugs = np.maximum(
        np.subtract(*_found_and_closed(origins, own_fixes, np.array([0, 6, 13]))), 0
    ).mean(axis=1)
    our_rate = ((own[:, 2] + 1) / (13 * (mean_open_bugs + 0.5)))[:, None, None]
    values = [
        np.log((np.diff(closed[..., 2:]) + 1) / (rate * exposure + 1)) for rate in (their_rate, our_rate)
    ]
    seen = weeks / origins.widths[:, None] * (earlier.usable & (closed[..., -1] > 0))[..., None]
    return earlier.likeness(own, earlier_counts), seen.swapaxes(1, 2), np.stack(values, -1).swapaxes(1, 2)
