"""How fast a history's bugs have been closed at each age, and what that would leave open.

Most go within days and the old ones linger. Ages and lengths are in weeks.
"""

from dataclasses import dataclass

import numpy as np

from srnets.history import Array
from srnets.pretrained.calendar.origins import CalendarOrigins

AGES = np.array([0, 2 / 7, 1.5, 5, 15, 52])
"""Where each band of ages begins."""
LOOKBACKS = np.array([2.0, 6, 18, 52])
_WIDTHS = np.diff(AGES, append=np.inf)
_MIDDLES = np.append(AGES[:-1] + 0.4 * _WIDTHS[:-1], 100)
# Before any is seen: the weekly rate of closing in each band.
_USUAL_RATES = np.array([0.8, 0.15, 0.06, 0.025, 0.012, 0.005])


@dataclass(frozen=True)
class ClosingRates:
    """`open_now` is [origin, band]. `closed` and the weeks `waited` are [origin, lookback, band]."""

    open_now: Array
    closed: Array
    exposure: Array

    @classmethod
    def at(cls, origins: CalendarOrigins) -> "ClosingRates":
        history, week, fixes = origins.history, origins.week, origins.history.fixes
        assert fixes is not None
        widths = np.diff(history.times, prepend=0) * (history.kind == "grouped")
        found, closed = (history.times - widths / 2) / week, fixes.times / week
        if fixes.found is None:
            # Without ages, the oldest bug is taken to go first.
            opened = found[
                np.searchsorted(history.cumulative, np.arange(len(closed)) + 1).clip(max=len(found) - 1)
            ]
        else:
            opened = fixes.found / week
        lifetimes, moments = np.maximum(closed - opened, 0), origins.ages - np.append(0, LOOKBACKS) + 1e-8
        order, older = np.argsort(opened, kind="stable"), []
        for age in AGES:
            # Those that had reached this age, less those that were closed before it or after it.
            quick = lifetimes < age - 1e-8
            reached = _count_and_exposure(found + age, history.counts, moments)
            reached -= _count_and_exposure(opened[order][quick[order]] + age, None, moments)
            gone = _count_and_exposure(closed[~quick], None, moments)
            older.append([*(reached - gone), gone[0]])
        waiting, exposure, gone = -np.diff(np.moveaxis(np.array(older), 0, -1), append=0)
        since = (np.maximum(values[:, :1] - values[:, 1:], 0) for values in (gone, exposure))
        return cls(np.maximum(waiting[:, 0], 0), *since)

    @property
    def rates(self) -> Array:
        """[origin, lookback, band]. Each lookback's is drawn towards the next longer one's."""
        expected = (self.exposure[:, -1] * _USUAL_RATES).sum(axis=1, keepdims=True)
        rates = [_USUAL_RATES * (self.closed[:, -1].sum(axis=1, keepdims=True) + 2) / (expected + 2)]
        for lookback in reversed(range(len(LOOKBACKS))):
            rates.append((self.closed[:, lookback] + 3) / (self.exposure[:, lookback] + 3 / rates[-1]))
        return np.stack(rates[:0:-1], axis=1)

    def hazards(self, rates: Array, edges: Array) -> Array:
        """[origin, window, pool]: minus the log of the share that outlasts each window, at those rates.

        The pools are today's open bugs, those that came in earlier windows, and the window's own.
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


def _count_and_exposure(times: Array, counts: Array | None, moments: Array) -> Array:
    """At each moment: how many had come, and the sum of the weeks since each did."""
    counts = np.ones(len(times)) if counts is None else counts
    seen = np.searchsorted(times, moments, side="right")
    total, summed = (np.append(0, np.cumsum(values))[seen] for values in (counts, counts * times))
    return np.array([total, total * moments - summed])
