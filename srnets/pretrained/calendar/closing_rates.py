"""This module estimates how fast a project's bugs are closed, depending on how long they have been open.

The estimates are inputs of the fixing network, the pretrained network that forecasts the closing of bugs (see
fixing_inputs.py). That network predicts a correction to them for each window, an interval of future time.

Most bugs are closed within days, and old ones stay open for long. So the hazard of closing, the rate at which
an open bug is closed, is taken to be constant only within a band of ages. The rates are estimated at forecast
origins, the times from which forecasts are made. Each origin gets one estimate from each of several
lookbacks, which are periods that end at the origin.

Ages and durations are in weeks. The constants were set by hand. The network's saved weights were trained with
these values, so changing one requires training again.
"""

from dataclasses import dataclass

import numpy as np

from srnets.history import Array
from srnets.pretrained.calendar.origins import CalendarOrigins

# Each band of ages begins at one of these ages.
BAND_START_AGES = np.array([0, 2 / 7, 1.5, 5, 15, 52])
# These are the lengths of the lookbacks.
LOOKBACKS = np.array([2.0, 6, 18, 52])
_BAND_WIDTHS = np.diff(BAND_START_AGES, append=np.inf)
# A bug that is open at the origin is assumed to have its band's typical age: 40% of the way through the band,
# or 100 weeks in the last band, which has no end.
_TYPICAL_AGES = np.append(BAND_START_AGES[:-1] + 0.4 * _BAND_WIDTHS[:-1], 100)
# These are the prior weekly rates of closing, one for each band.
_USUAL_RATES = np.array([0.8, 0.15, 0.06, 0.025, 0.012, 0.005])


@dataclass(frozen=True)
class ClosingRates:
    """ClosingRates holds the counts from which the rates of closing are estimated at several origins.

    Attributes:
        open_now: The number of bugs that are open at the origin, as [origin, band].
        closed: The number of bugs that were closed during each lookback, as [origin, lookback, band].
        exposure: The total weeks that bugs spent open during each lookback, as [origin, lookback, band].
    """

    open_now: Array
    closed: Array
    exposure: Array

    @classmethod
    def at(cls, origins: CalendarOrigins) -> "ClosingRates":
        """Return the counts at these origins. The history must record when bugs were closed."""
        # `week` is the length of a week in the history's unit of time.
        history, week, fixes = origins.history, origins.week, origins.history.fixes
        assert fixes is not None
        # If only the count in each interval is known, its bugs are taken to be found in its middle.
        interval_widths = np.diff(history.times, prepend=0) * (history.kind == "grouped")
        found_times, close_times = (history.times - interval_widths / 2) / week, fixes.times / week
        # `found_times_of_closed` holds the time at which each closed bug was found, ordered as `close_times`.
        if fixes.found is None:
            # The data does not say which bug each fix closed, so assume that the oldest is closed first.
            found_rows = np.searchsorted(history.cumulative, np.arange(len(close_times)) + 1)
            found_times_of_closed = found_times[found_rows.clip(max=len(found_times) - 1)]
        else:
            found_times_of_closed = fixes.found / week
        lifetimes = np.maximum(close_times - found_times_of_closed, 0)
        # A count during a lookback is a cumulative count at the origin minus that at the lookback's start.
        # `read_times` has the origin (column 0) and those starts. Like `origins.ages`, which are the origins'
        # times, they are in weeks since the history began.
        read_times = origins.ages - np.append(0, LOOKBACKS) + 1e-8
        found_order, totals_from_age = np.argsort(found_times_of_closed, kind="stable"), []
        for age in BAND_START_AGES:
            # A bug becomes `age` weeks old unless it is closed at a younger age. So the open bugs of at least
            # this age are the bugs that reached the age, minus the bugs that were closed after reaching it.
            is_closed_younger = lifetimes < age - 1e-8
            found_times_if_closed_younger = found_times_of_closed[found_order][is_closed_younger[found_order]]
            reached_age = _count_and_exposure(found_times + age, history.counts, read_times)
            reached_age -= _count_and_exposure(found_times_if_closed_younger + age, None, read_times)
            closed_older = _count_and_exposure(close_times[~is_closed_younger], None, read_times)
            totals_from_age.append([*(reached_age - closed_older), closed_older[0]])
        # A band's total is the total from its own first age upward, minus the total from the next band's
        # first age upward. Each of the three results is [origin, read time, band].
        open_bugs, exposure, closed_bugs = -np.diff(np.moveaxis(np.array(totals_from_age), 0, -1), append=0)
        in_lookbacks = (np.maximum(totals[:, :1] - totals[:, 1:], 0) for totals in (closed_bugs, exposure))
        return cls(np.maximum(open_bugs[:, 0], 0), *in_lookbacks)

    @property
    def rates(self) -> Array:
        """Return the weekly rates of closing, as [origin, lookback, band].

        Each lookback's estimate is shrunk towards the estimate of the next longer lookback, as if 3 more bugs
        had been closed at that rate. The longest lookback's estimate is shrunk towards the prior rates.

        The prior rates are first scaled to how fast this project closes bugs overall. The factor is (the bugs
        closed in the longest lookback + 2) / (the number that the prior rates predict + 2).
        """
        expected_closed = (self.exposure[:, -1] * _USUAL_RATES).sum(axis=1, keepdims=True)
        rates = [_USUAL_RATES * (self.closed[:, -1].sum(axis=1, keepdims=True) + 2) / (expected_closed + 2)]
        for lookback in reversed(range(len(LOOKBACKS))):
            rates.append((self.closed[:, lookback] + 3) / (self.exposure[:, lookback] + 3 / rates[-1]))
        # Drop the prior, and put the shortest lookback first again.
        return np.stack(rates[:0:-1], axis=1)

    def hazards(self, rates: Array, edges: Array) -> Array:
        """Return each window's cumulative hazard of closing, as [origin, window, pool].

        A pool is a group of bugs. The three pools are the bugs that were open at the origin, those that
        arrived in earlier windows, and those that arrive in the window itself. Take the bugs of a pool that
        are open at any time in the window. The cumulative hazard is minus the log of the share of them that
        is still open at the window's end. New bugs are assumed to arrive at a constant rate.

        Args:
            rates: The weekly rates of closing, as [origin, band].
            edges: The bounds of the windows, in weeks after the origin, as [origin, edge].
        """
        # The small floors and added constants in this method keep every ratio and logarithm finite.
        rates, widths = rates[:, None], np.maximum(np.diff(edges), 0.02)

        def weeks_in_bands(ages: Array) -> Array:
            """Return the weeks that a bug of each age has spent in each band, along a new last axis."""
            return np.clip(ages[..., None] - BAND_START_AGES, 0, _BAND_WIDTHS)

        def open_after_steady_arrivals(weeks: Array) -> Array:
            """Return the expected open bugs after bugs have arrived for `weeks`, at a rate of one a week."""
            band_hazards = rates * weeks_in_bands(weeks)
            chance_to_reach_band = np.exp(band_hazards - np.cumsum(band_hazards, axis=-1))
            return (chance_to_reach_band * -np.expm1(-band_hazards) / rates).sum(axis=-1)

        # The backlog is the first pool. It is computed at the windows' starts and ends in one array.
        starts = edges[:, :-1]
        later_ages = _TYPICAL_AGES + np.hstack([starts, starts + widths])[..., None]
        further_weeks_in_bands = weeks_in_bands(later_ages) - weeks_in_bands(_TYPICAL_AGES)
        chance_still_open = np.exp(-(further_weeks_in_bands * rates[:, None]).sum(axis=-1))
        backlog = (chance_still_open * (self.open_now[:, None] + 0.02)).sum(axis=-1)
        backlog_at_start, backlog_at_end = np.hsplit(backlog + 1e-12, 2)
        new_bugs_at_end = open_after_steady_arrivals(widths)
        earlier_bugs_at_start = open_after_steady_arrivals(np.maximum(starts, 0.02))
        earlier_bugs_at_end = open_after_steady_arrivals(np.maximum(starts, 0.02) + widths) - new_bugs_at_end
        shares_still_open = np.stack(
            [
                backlog_at_end / backlog_at_start,
                earlier_bugs_at_end / earlier_bugs_at_start,
                new_bugs_at_end / widths,
            ],
            -1,
        )
        return np.maximum(-np.log(shares_still_open.clip(min=1e-4)), 1e-4 * widths[..., None])


def _count_and_exposure(times: Array, counts: Array | None, read_times: Array) -> Array:
    """Return the number of events by each of `read_times`, and the total weeks that have passed since them.

    An event is, for example, a bug reaching a certain age. `counts[i]` events happen at `times[i]`, which are
    sorted; None means one event at each time. The two results are stacked along a new first axis.
    """
    counts = np.ones(len(times)) if counts is None else counts
    rows_passed = np.searchsorted(times, read_times, side="right")
    event_count, sum_of_times = (
        np.append(0, np.cumsum(values))[rows_passed] for values in (counts, counts * times)
    )
    return np.array([event_count, event_count * read_times - sum_of_times])
