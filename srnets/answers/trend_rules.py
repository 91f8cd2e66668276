"""This module decides whether a history's failure rate is falling, rising or neither.

A trend is claimed only if the history shows it and the forecast continues it. The status is that of the
first row below whose two conditions hold, or else `no_trend`. "Falls" and "rises" are results of the Laplace
test. "The whole" is the whole history, and a "final period" is a part that runs to its end.

| status    | the history shows                             | the forecast must                             |
|-----------|-----------------------------------------------|-----------------------------------------------|
| surge     | the whole falls, but lately the rate doubled  |                                               |
| growing   | the whole falls, and the recent past does not | stay below the whole history's rate           |
|           | rise                                          |                                               |
| past_peak | a final period falls, and has stayed low      | be clearly below that period, and not rebound |
| worsening | the recent past, or its later half, rises     | stay above the recent past's rate             |

The *look-back* is the last four weeks, or the last fifth of a test campaign. The *recent past* is six times
as long: 24 weeks, or all of a campaign. docs/forecast.md calls the look-back "the present".
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import betainc

from srnets.answers.futures.imports import without_imports
from srnets.answers.spans import lookback_length
from srnets.evaluation.trend import daily_clumping, evidence, laplace_test, since
from srnets.history import FailureHistory

Status = Literal["growing", "past_peak", "surge", "no_trend", "worsening", "too_early"]
Shortage = Literal["failures", "observations", "days"]

# All values below were set by hand. The tests check that a constant rate seldom gets a trend with them, and
# benchmarks/release_scores.py checks the statements on real logs.
FEWEST_FAILURES, FEWEST_OBSERVATIONS = 10, 5
# In less than two weeks, a weekend looks like growth.
FEWEST_DAYS = 14
# The p-values of the main test of a fall or a rise, and of the further tests on parts of the history.
_USUAL, _STRICT = 0.05, 0.01
# The recent past is this many times as long as the look-back.
_LOOKBACKS_IN_RECENT_PAST = 6
# One rate is clearly above another from this ratio on.
_CLEAR_RATIO = 1.2
# On a calendar, a shorter fall may be a holiday or the calm after one busy week.
_SHORTEST_FALL_WEEKS = 3
# Up to this share of the bugs may be strays: old reports that were given the version later.
_STRAY_SHARE = 0.1
# Surges and peaks are sought in a period, in its last half and in its last quarter.
_HALVINGS = (1, 1 / 2, 1 / 4)


@dataclass(frozen=True)
class Surge:
    """A Surge holds the `failures` of the last `length`, and those `expected` at the rate just before."""

    length: float
    failures: int
    expected: float


@dataclass(frozen=True)
class RecentRate:
    """A RecentRate holds the failure rate over the last `length` of time (`value`), and two earlier rates.

    `just_before` is the rate in the preceding period of twice that length. `all_before` is the rate in all
    the preceding history.
    """

    length: float
    value: float
    just_before: float
    all_before: float


@dataclass(frozen=True)
class Growth:
    """Growth is the trend of a history with its evidence. Its fields are the `trend` keys of the JSON.

    Where the history shows only a trend that the forecast does not continue, `disputed` is true, that trend
    is `disputed_status`, and `status` is `no_trend`.
    """

    growing: bool
    status: Status
    laplace_factor: float
    p_value: float
    second_half_growing: bool
    surge: Surge | None
    falling_since: float | None
    disputed: bool
    disputed_status: Status | None
    too_few: Shortage | None
    recent_rate: RecentRate

    @property
    def falling(self) -> bool:
        return self.status in ("growing", "past_peak")

    def withheld(self) -> "Growth":
        """Return a copy that claims no trend, for a history whose counts cannot be trusted."""
        status: Status = "too_early" if self.too_few else "no_trend"
        return replace(
            self,
            growing=False,
            status=status,
            second_half_growing=False,
            surge=None,
            falling_since=None,
            disputed=False,
            disputed_status=None,
        )


class _Period(NamedTuple):
    length: float
    failures: int

    @property
    def rate(self) -> float:
        return self.failures / self.length if self.length else np.nan


def assess_growth(history: FailureHistory, forecast_rates: tuple[float, ...] = ()) -> Growth:
    """Return the trend of a history by the table above, ignoring imported bugs and early stray reports.

    `forecast_rates` are the forecast failures per unit of time over the next window and over the horizon.
    Without them, the history alone decides.
    """
    ordinary = without_imports(history)
    too_few, steady_part = shortage(ordinary), _without_strays(ordinary)
    tested, clumping = evidence(steady_part), daily_clumping(steady_part)
    length = lookback_length(steady_part)
    recent, before = _last_periods(steady_part, length)
    whole = laplace_test(tested, _USUAL, clumping)
    recent_past = _last_part(tested, _LOOKBACKS_IN_RECENT_PAST * length)
    surge = _surge(tested, length, clumping)
    shortest_fall = _SHORTEST_FALL_WEEKS * (history.week or 0)

    def continues(status: Status, period: FailureHistory) -> bool:
        return _forecast_continues(status, period.failures / period.end, recent.rate, forecast_rates)

    later_half = _last_part(tested, _LOOKBACKS_IN_RECENT_PAST * length / 2)
    rise_tests = ((later_half, _STRICT), (recent_past, _USUAL))
    risen = [period for period, level in rise_tests if laplace_test(period, level, clumping).trend == "decay"]
    shown: list[tuple[Status, FailureHistory]] = []
    if whole.trend == "growth" and surge:
        shown.append(("surge", tested))
    elif whole.trend == "growth" and not any(continues("worsening", period) for period in risen):
        shown.append(("growing", tested))
    if not surge:
        shown += [("past_peak", period) for period in _falls(tested, later_half, shortest_fall, clumping)]
    shown += [("worsening", period) for period in risen]

    upheld = [(status, period) for status, period in shown if continues(status, period)]
    status, period = upheld[0] if upheld else ("no_trend", tested)
    status = "too_early" if too_few else status
    second_half = laplace_test(_last_part(tested, tested.end / 2), clumping=clumping)
    all_before = _Period(steady_part.end - recent.length, steady_part.failures - recent.failures)
    return Growth(
        growing=status == "growing",
        status=status,
        laplace_factor=whole.factor,
        p_value=whole.p_value,
        second_half_growing=surge is None and second_half.trend == "growth",
        surge=surge,
        falling_since=history.end - period.end if status == "past_peak" else None,
        disputed=status == "no_trend" and bool(shown),
        disputed_status=shown[0][0] if status == "no_trend" and shown else None,
        too_few=too_few,
        recent_rate=RecentRate(recent.length, recent.rate, before.rate, all_before.rate),
    )


def shortage(history: FailureHistory) -> Shortage | None:
    """Return what the history has too little of for a verdict, or None if it has enough."""
    if history.week and 7 * history.end / history.week <= FEWEST_DAYS - 1:
        return "days"
    if history.failures < FEWEST_FAILURES:
        return "failures"
    return "observations" if len(history) < FEWEST_OBSERVATIONS else None


def _forecast_continues(status: Status, past: float, recent: float, forecast: tuple[float, ...]) -> bool:
    """Return whether the forecast meets the condition in the last column of the module's table.

    `past` is the rate of the period in which the trend was found.
    """
    if not forecast or status == "surge":
        return True
    soon, later = forecast
    if status == "worsening":
        return _CLEAR_RATIO * max(soon, later) >= past and max(recent, later) >= past
    stays_below = max(soon, later) <= _CLEAR_RATIO * past and min(recent, later) <= past
    if status == "growing":
        return stays_below
    return stays_below and _CLEAR_RATIO * later <= past and later <= max(soon, recent)


def _without_strays(history: FailureHistory) -> FailureHistory:
    """Return a dated history from the end of the last long silence among its first few bugs."""
    if history.week is None:
        return history
    day, few = history.week / 7, max(_STRAY_SHARE * history.failures, 1)
    rows = np.flatnonzero(history.counts)
    # A row of counts begins where the one before it ends. Dated bugs begin at the midnight before the first.
    starts = (
        np.r_[0, history.times][rows]
        if history.kind == "grouped"
        else (np.ceil(history.times / day) - 1) * day
    )
    silences = starts[1:] - history.times[rows[:-1]]
    after_strays = starts[1:][(silences > FEWEST_DAYS * day) & (history.cumulative[rows[:-1]] <= few)]
    rest = since(history, after_strays[-1]) if len(after_strays) else history
    return history if shortage(rest) else rest


def _falls(
    history: FailureHistory, also: FailureHistory, shortest: float, clumping: float
) -> list[FailureHistory]:
    """Return the final periods in which failures thin out, and have been low for the `shortest` length."""
    if not len(history):
        return []
    starts = np.searchsorted(history.cumulative, [(1 - share / 2) * history.failures for share in _HALVINGS])
    falls = []
    for period in (*(since(history, start) for start in history.times[starts]), also):
        last, earlier = _last_periods(period, shortest, earlier_multiple=np.inf) if shortest else (None, None)
        stayed_low = last is None or earlier is None or _CLEAR_RATIO * last.rate < earlier.rate
        if stayed_low and laplace_test(period, _STRICT, clumping).trend == "growth":
            falls.append(period)
    return falls


def _surge(history: FailureHistory, lookback: float, clumping: float) -> Surge | None:
    """Return the shortest final period whose rate is at least twice the rate before it, beyond chance."""
    for share in reversed(_HALVINGS):
        last, earlier = _last_periods(history, share * lookback, earlier_multiple=3)
        if not (last.failures and last.length and earlier.length):
            continue
        expected = earlier.rate * last.length
        # At a constant rate, each failure of the two periods falls in either by its share of the time.
        share_of_time = last.length / (last.length + earlier.length)
        one_sided = betainc(last.failures / clumping, earlier.failures / clumping + 1, share_of_time)
        if 2 * one_sided < _STRICT and last.failures >= 2 * expected:
            return Surge(last.length, last.failures, expected)
    return None


def _last_part(history: FailureHistory, length: float) -> FailureHistory:
    return since(history, _split_time(history, history.end - length))


def _last_periods(
    history: FailureHistory, length: float, earlier_multiple: float = 2
) -> tuple[_Period, _Period]:
    """Return the last period of about that length, and the one before it that is a multiple as long."""
    split = _split_time(history, history.end - length)
    start = _split_time(history, split - (history.end - split) * earlier_multiple) if split else 0.0
    last, both = (int(history.counts[history.times > edge].sum()) for edge in (split, start))
    return _Period(history.end - split, last), _Period(split - start, both - last)


def _split_time(history: FailureHistory, time: float) -> float:
    """Return the latest time, up to the given one, at which the history can be split."""
    if history.kind == "events" or time <= 0:
        return max(time, 0.0)
    before = int(np.searchsorted(history.times, time * (1 + 1e-12), side="right"))
    return float(history.times[before - 1]) if before else 0.0
