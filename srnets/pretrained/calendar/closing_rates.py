"""This module estimates how fast a history's bugs are closed at each age.

Most bugs are closed within days and old ones linger. So the hazard of closing, the rate at which an open bug
is closed, is taken to be constant only within a band of ages. The rates are estimated at origins, the times
from which forecasts are made, from several lookback periods before each. The fixing network predicts
corrections to these rates for each window, an interval of time after the origin.

Ages and durations are in weeks. The constants were set by hand, and saved weights depend on them.
"""

from dataclasses import dataclass

import numpy as np

from srnets.history import Array
from srnets.pretrained.calendar.origins import CalendarOrigins

# Each band of ages begins at one of these ages.
AGES = np.array([0, 2 / 7, 1.5, 5, 15, 52])
# The rates are estimated over each of these periods before the origin.
LOOKBACKS = np.array([2.0, 6, 18, 52])
_WIDTHS = np.diff(AGES, append=np.inf)
_MIDDLES = np.append(AGES[:-1] + 0.4 * _WIDTHS[:-1], 100)
# This is the prior for the weekly rate of closing in each band.
_USUAL_RATES = np.array([0.8, 0.15, 0.06, 0.025, 0.012, 0.005])


@dataclass(frozen=True)
class ClosingRates:
    """ClosingRates holds the counts from which the rates of closing are estimated at several origins.

    Attributes:
        open_now: The bugs that are open at the origin, as [origin, band].
        closed: The bugs that were closed, as [origin, lookback, band].
        exposure: The total weeks that bugs spent open, as [origin, lookback, band].
    """

    open_now: Array
    closed: Array
    exposure: Array

    @classmethod
    def at(cls, origins: CalendarOrigins) -> "ClosingRates":
        """Return the counts at these origins. The history must record when bugs were closed."""
        history, week, fixes = origins.history, origins.week, origins.history.fixes
        assert fixes is not None
        widths = np.diff(history.times, prepend=0) * (history.kind == "grouped")
        found, closed = (history.times - widths / 2) / week, fixes.times / week
        if fixes.found is None:
            # The log does not say which bug each fix closed, so assume that the oldest is closed first.
            opened = found[
                np.searchsorted(history.cumulative, np.arange(len(closed)) + 1).clip(max=len(found) - 1)
            ]
        else:
            opened = fixes.found / week
        lifetimes, read_times = np.maximum(closed - opened, 0), origins.ages - np.append(0, LOOKBACKS) + 1e-8
        order, older = np.argsort(opened, kind="stable"), []
        for age in AGES:
            # Count the open bugs of at least this age: those that would have reached it, less those that were
            # closed younger, less those that were closed since.
            closed_younger = lifetimes < age - 1e-8
            reached = _count_and_exposure(found + age, history.counts, read_times)
            reached -= _count_and_exposure(opened[order][closed_younger[order]] + age, None, read_times)
            gone = _count_and_exposure(closed[~closed_younger], None, read_times)
            older.append([*(reached - gone), gone[0]])
        waiting, exposure, gone = -np.diff(np.moveaxis(np.array(older), 0, -1), append=0)
        since = (np.maximum(values[:, :1] - values[:, 1:], 0) for values in (gone, exposure))
        return cls(np.maximum(waiting[:, 0], 0), *since)

    @property
    def rates(self) -> Array:
        """Return the weekly rates of closing, as [origin, lookback, band].

        Each lookback's estimate is shrunk towards that of the next longer one, and the longest towards the
        prior, scaled to this history's overall pace.
        """
        expected = (self.exposure[:, -1] * _USUAL_RATES).sum(axis=1, keepdims=True)
        rates = [_USUAL_RATES * (self.closed[:, -1].sum(axis=1, keepdims=True) + 2) / (expected + 2)]
        for lookback in reversed(range(len(LOOKBACKS))):
            rates.append((self.closed[:, lookback] + 3) / (self.exposure[:, lookback] + 3 / rates[-1]))
        return np.stack(rates[:0:-1], axis=1)

    def hazards(self, rates: Array, edges: Array) -> Array:
        """Return each window's cumulative hazard of closing, as [origin, window, pool].

        The cumulative hazard is minus the log of the share of a pool of bugs that is still open at the
        window's end. The three pools are the bugs open at the origin, those that arrived in earlier windows,
        and those that arrive in the window itself. `rates` is [origin, band], and `edges` is [origin, edge]
        in weeks after the origin.
        """
        rates, widths = rates[:, None], np.maximum(np.diff(edges), 0.02)

        def in_bands(ages: Array) -> Array:
            return np.clip(ages[..., None] - AGES, 0, _WIDTHS)

        def left_of_steady_flow(weeks: Array) -> Array:
            each = rates * in_bands(weeks)
            return (np.exp(each - np.cumsum(each, axis=-1)) * -np.expm1(-each) / rates).sum(axis=-1)

        starts = edges[:, :-1]
        aged = in_bands(_MIDDLES + np.hstack([starts, starts + widths])[..., None]) - in_bands(_MIDDLES)
        left = (np.exp(-(aged * rates[:, None]).sum(axis=-1)) * (self.open_now[:, None] + 0.02)).sum(axis=-1)
        own, before = left_of_steady_flow(widths), left_of_steady_flow(np.maximum(starts, 0.02))
        after = left_of_steady_flow(np.maximum(starts, 0.02) + widths) - own
        backlog_before, backlog_after = np.hsplit(left + 1e-12, 2)
        shares = np.stack([backlog_after / backlog_before, after / before, own / widths], -1)
        return np.maximum(-np.log(shares.clip(min=1e-4)), 1e-4 * widths[..., None])


def _count_and_exposure(times: Array, counts: Array | None, read_times: Array) -> Array:
    """Return the number of events by each of `read_times`, and the sum of the weeks since each event."""
    counts = np.ones(len(times)) if counts is None else counts
    seen = np.searchsorted(times, read_times, side="right")
    total, summed = (np.append(0, np.cumsum(values))[seen] for values in (counts, counts * times))
    return np.array([total, total * read_times - summed])
