"""This module computes the inputs of the fixing network, which forecasts how fast bugs are closed.

The fixing network is one of the pretrained networks of the model `auto`. These inputs serve both to train it
and to forecast with it. They are computed from a history, the record of when bugs were found and closed.

An origin is a time from which a forecast is made, and the time after it is divided into consecutive windows.
The network predicts each window's rate of closing for three pools of bugs: the bugs open at the origin, the
bugs that arrived in earlier windows, and the bugs that arrive in the window itself. For comparison,
the network is also shown how fast bugs were closed in "earlier releases", which the project shipped before
the release being forecast.

`origins.ages` holds the weeks from the history's start to each origin, and `origins.edges` holds the windows'
boundaries in weeks after the origin.

The constants were set by hand. Saved weights depend on them, so a change here needs a new weights format.
"""

from typing import Any, NamedTuple

import numpy as np

from srnets.history import Array, Release
from srnets.pretrained.calendar.arithmetic import NetworkInputs
from srnets.pretrained.calendar.arrival_inputs import release_day_features
from srnets.pretrained.calendar.closing_rates import LOOKBACKS, ClosingRates
from srnets.pretrained.calendar.origins import WINDOW_FEATURES, CalendarOrigins, EarlierReleases

# The bugs found, closed and open are counted at each of these numbers of weeks before the origin.
_WEEKS_BACK = np.array([0, 1, 2, 4, 8, 13, 26, 52])
# Two features describe the weekly changes in the number of open bugs, over this many weeks before the origin:
# their standard deviation, and the largest fall.
_WEEKS_FOR_VARIATION = 26

# These are the numbers of inputs for the history, for each window, and for each window of an earlier release.
FEATURES, WINDOW_INPUTS, EARLIER_VALUES = 75, WINDOW_FEATURES + 7, 2


class Baselines(NamedTuple):
    """Baselines holds simple forecasts made from recent rates. The fixing network predicts corrections.

    Attributes:
        hazards: The log of each window's cumulative hazard of closing, as [origin, window, pool]. The
            cumulative hazard is minus the log of the share of the pool that stays open through the window.
        usual_new: The number of new bugs by each window's end, if bugs keep arriving at the rate of the last
            8 weeks, as [origin, window].
    """

    hazards: Any
    usual_new: Any


def fixing_network_inputs(origins: CalendarOrigins, imported: float = 0) -> tuple[NetworkInputs, Baselines]:
    """Return the fixing network's inputs and baselines.

    `imported` is the number of open bugs that the caller removed from the history, such as bugs that were
    imported in bulk from another tracker. `ClosingRates` groups open bugs into bands by their age, and these
    bugs are added to the oldest band.
    """
    history, closing = origins.history, ClosingRates.at(origins)
    closing.open_now[:, -1] += imported
    assert history.fixes is not None
    fix_times, rates = history.fixes.times, closing.rates
    # `rates` is [origin, lookback period, age band]. Periods 1 and -1 are the last 6 and the last 52 weeks.
    recent_log_hazards, yearly_log_hazards = (
        np.log(closing.hazards(rates[:, each], origins.edges)) for each in (1, -1)
    )
    # Both counts are cumulative, as [origin, entry of `_WEEKS_BACK`]. Column 0 is at the origin, column 4 is
    # 8 weeks before it, and column 5 is 13 weeks before it.
    found, closed = _found_and_closed(origins, fix_times, _WEEKS_BACK)
    open_bugs = np.maximum(found - closed, 0) + imported
    period_weeks = np.diff(np.minimum(_WEEKS_BACK, origins.ages))
    weekly_found, weekly_closed = _found_and_closed(origins, fix_times, np.arange(_WEEKS_FOR_VARIATION + 1))
    log_weekly_open = np.log(np.maximum(weekly_found - weekly_closed, 0) + 3)
    weekly_changes = -np.diff(log_weekly_open)
    recent_rate = (found[:, :1] - found[:, 4:5] + 0.5) / np.minimum(8, origins.ages)
    # The small constants keep the logs finite, and the shifts and scales keep the features near zero.
    features = [
        # The history's length in weeks, and whether it fails to say which bug each fix closed.
        np.log(origins.ages / 30),
        np.full_like(recent_rate, history.fixes.found is None),
        # The open bugs, the weekly rate of new bugs, and the open bugs relative to that rate and to all bugs.
        np.log1p(open_bugs[:, :1]) / 2 - 1.5,
        np.log(recent_rate) / 2,
        np.log((open_bugs[:, :1] + 1) / recent_rate) / 2 - 1,
        np.log((open_bugs[:, :1] + 1) / (found[:, :1] + 1)) / 2,
        # The past open bugs relative to now, and each past period's bugs found and closed relative to the
        # recent rate of new bugs.
        2 * np.log((open_bugs[:, 1:] + 2) / (open_bugs[:, :1] + 2)),
        *(
            np.log((-np.diff(counts) + 0.5) / (recent_rate * period_weeks + 0.5))
            for counts in (found, closed)
        ),
        # For each age band: its share of the open bugs, its rate of closing over a year, and its rates over
        # the shorter lookback periods relative to that.
        3 * closing.open_now / (open_bugs[:, :1] + 1),
        np.log(rates[:, -1]) / 2 + 1.5,
        np.log(rates[:, :-1] / rates[:, -1:]).reshape(len(recent_rate), -1),
        # The bugs closed per week in each lookback period.
        np.log1p(closing.closed.sum(axis=-1) / LOOKBACKS) / 2,
        # The standard deviation of the weekly changes in the open bugs, and their largest weekly fall.
        np.log(weekly_changes.std(axis=1, keepdims=True) + 0.01) + 3,
        np.log(np.maximum(-weekly_changes.min(axis=1, keepdims=True), 0) + 0.01) + 2,
        *release_day_features(origins),
    ]
    usual_new = recent_rate * origins.edges[:, 1:]
    window_inputs = np.stack(
        [*origins.window_features(), np.log((usual_new + 1) / (open_bugs[:, :1] + 1)) / 2], -1
    )
    window_inputs = np.concatenate(
        [window_inputs, recent_log_hazards / 2 + 1, yearly_log_hazards - recent_log_hazards], -1
    )
    # These are the bugs found in the last 13 weeks, open now, and closed in the last 13 weeks.
    own_counts = np.hstack([found[:, :1] - found[:, 5:6], open_bugs[:, :1], closed[:, :1] - closed[:, 5:6]])
    parts = (np.hstack(features), window_inputs, *_earlier_release_inputs(origins, own_counts))
    baselines = Baselines(recent_log_hazards.astype(np.float32), usual_new.astype(np.float32))
    return NetworkInputs(*(np.clip(part, -8, 8).astype(np.float32) for part in parts)), baselines


def _found_and_closed(origins: CalendarOrigins, fix_times: Array, weeks_back: Array) -> tuple[Array, Array]:
    """Return the bugs found, and the bugs closed, by each number of weeks before each origin."""
    found = origins.found_in_last(np.append(weeks_back, np.inf))
    return found[:, -1:] - found[:, :-1], origins.count(fix_times, -weeks_back)


def _earlier_release_inputs(origins: CalendarOrigins, own_counts: Array) -> tuple[Array, Array, Array]:
    """Return the fields `likeness`, `seen` and `earlier` of NetworkInputs, which describe earlier releases.

    Each earlier release of the project has an "aligned origin", which is as far from that release's day as
    the origin is from the day of the release being forecast. For example, both may be five weeks before their
    release days. The earlier release's windows are measured from its aligned origin.

    The field `likeness` says how similar each earlier release is to the release being forecast. The field
    `seen` is the share of each window for which the earlier release has data.

    The field `earlier` has two log ratios for each earlier release and window. Both have that release's rate
    of closing in the window as their numerator. The first divides by the same release's rate in the 13 weeks
    before its aligned origin. The second divides by the last 13 weeks' rate of the release being forecast.

    `own_counts` is [origin, 3], and describes the release being forecast: its bugs found in the last 13
    weeks, its bugs open at the origin, and its bugs closed in the last 13 weeks.
    """
    earlier, history, edges = EarlierReleases(origins), origins.history, origins.edges
    assert history.fixes is not None
    own_fixes, week_offsets = history.fixes.times, np.hstack([np.tile([-13.0, -6], (len(edges), 1)), edges])

    def fix_times(release: Release) -> Array:
        return np.empty(0) if release.fixes is None else release.fixes.times

    # The counts are [origin, release, offset]. Offsets 0 and 1 are 13 and 6 weeks before the aligned origin,
    # offset 2 is the aligned origin itself, and the later offsets are the ends of the windows.
    found = earlier.found(week_offsets)
    closed = earlier.counts(week_offsets, fix_times, lambda times: np.searchsorted(own_fixes, times, "right"))
    open_bugs = np.maximum(found - closed, 0)
    earlier_counts = np.stack(
        [found[..., 2] - found[..., 0], open_bugs[..., 2], closed[..., 2] - closed[..., 0]], -1
    )
    observed_weeks = earlier.observed(edges[:, :-1], edges[:, 1:])
    open_bug_weeks = ((open_bugs[..., 3:] + open_bugs[..., 2:-1]) / 2 + 0.5) * observed_weeks
    # A rate of closing is the number of bugs closed per open bug and week.
    earlier_closing_rate = (earlier_counts[..., 2:] + 1) / (
        13 * (open_bugs[..., :3].mean(axis=-1, keepdims=True) + 0.5)
    )
    mean_open_bugs = np.maximum(
        np.subtract(*_found_and_closed(origins, own_fixes, np.array([0, 6, 13]))), 0
    ).mean(axis=1)
    own_closing_rate = ((own_counts[:, 2] + 1) / (13 * (mean_open_bugs + 0.5)))[:, None, None]
    log_ratios = [
        np.log((np.diff(closed[..., 2:]) + 1) / (rate * open_bug_weeks + 1))
        for rate in (earlier_closing_rate, own_closing_rate)
    ]
    # The release axis has a fixed length, so some slots hold no release and are not `usable`. Their share is
    # 0, as is that of a release with no closed bugs.
    observed_shares = (
        observed_weeks / origins.widths[:, None] * (earlier.usable & (closed[..., -1] > 0))[..., None]
    )
    return (
        earlier.likeness(own_counts, earlier_counts),
        observed_shares.swapaxes(1, 2),
        np.stack(log_ratios, -1).swapaxes(1, 2),
    )
