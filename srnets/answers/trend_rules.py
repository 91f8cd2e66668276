"""This module decides whether the failure rate of a piece of software is falling, rising or neither.

`assess_growth` takes a history, which is the record of the failures so far, and a model's forecast of the
failure rate. Its result is the trend that `srnets forecast` reports. "Growth" means reliability growth, which
is a *falling* failure rate.

The rules look at these parts of the history:

- The *look-back* is the last four weeks, or the last fifth of a history without dates. A short history with
  dates has a shorter look-back.
- The *recent past* is six times as long: 24 weeks, or all of a history without dates.
- A *final period* is any part that runs to the end of the history.

A trend is claimed only if the history shows it and the forecast continues it. The status is the first of the
following whose conditions hold, or else `no_trend`. "Falls" and "rises" mean a significant result of the
Laplace trend test.

1. `surge`: The rate falls over the whole history, but it has doubled within the look-back. The forecast plays
   no part.
2. `growing`: The rate falls over the whole history, and the conditions of `worsening` do not hold. The
   forecast rate stays below the mean rate of the whole history.
3. `past_peak`: The rate falls over a final period, has stayed low, and has not doubled within the look-back.
   The forecast rate is clearly below the mean rate of that period, and does not climb again.
4. `worsening`: The rate rises over the recent past, or over its later half. The forecast rate stays above the
   mean rate of the period that rose.

With too little data, the status is `too_early` instead.

Dated bugs often come in batches, which would make chance look like a trend. So the tests allow for the
`clumping`: the variance of a day's count, as a multiple of the variance that independent bugs would give.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import betainc

from srnets.answers.futures.imports import without_imports
from srnets.answers.spans import lookback_length
from srnets.evaluation.trend import daily_clumping, history_after, laplace_test, part_for_trend_test
from srnets.history import FailureHistory

Status = Literal["growing", "past_peak", "surge", "no_trend", "worsening", "too_early"]
Shortage = Literal["failures", "observations", "days"]

# All values below were set by hand. The tests check that, with these values, a trend is seldom claimed for a
# constant failure rate. benchmarks/release_scores.py checks the claimed trends on real projects.

# A history with less than this is `too_early`. An observation is one distinct failure time, or one interval
# if the history holds counts per interval.
FEWEST_FAILURES, FEWEST_OBSERVATIONS = 10, 5
# In less than two weeks of data, one quiet weekend would look like a falling rate.
FEWEST_DAYS = 14
# The usual significance level is for the Laplace tests of the whole history and of the recent past. The
# strict level is for the tests of other final periods and of surges. There are several of those tests, and
# each is one more chance of a false alarm.
_USUAL_SIGNIFICANCE, _STRICT_SIGNIFICANCE = 0.05, 0.01
# The recent past is this many times as long as the look-back.
_LOOKBACKS_IN_RECENT_PAST = 6
# One rate is "clearly above" another if it is at least this many times as high.
_CLEAR_RATIO = 1.2
# In a history with dates, the rate must have been low for this many weeks to be `past_peak`. A shorter fall
# may be a holiday, or the calm after one busy week.
_SHORTEST_FALL_WEEKS = 3
# Up to this share of the bugs may be ignored as strays. A stray is an old report that was assigned to this
# release later, so that it lies long before the release's other bugs.
_STRAY_SHARE = 0.1
# A surge is sought in the whole look-back, in its last half and in its last quarter. A fall is sought with
# these shares halved: in the periods that hold the last half, quarter and eighth of the failures.
_FINAL_SHARES = (1, 1 / 2, 1 / 4)


@dataclass(frozen=True)
class Surge:
    """A Surge is a final period in which failures came at least twice as fast as just before it.

    Attributes:
        length: The length of the period, in the history's unit of time.
        failures: The number of failures in the period.
        expected: The number of failures that the period would have had at the rate just before it.
    """

    length: float
    failures: int
    expected: float


@dataclass(frozen=True)
class RecentRate:
    """A RecentRate compares the failure rate in the look-back with two earlier rates.

    Attributes:
        length: The length of the look-back, in the history's unit of time.
        value: The failures per unit of time in the look-back.
        just_before: The rate in the preceding period, which is twice as long as the look-back.
        all_before: The rate in all of the history before the look-back.
    """

    length: float
    value: float
    just_before: float
    all_before: float


@dataclass(frozen=True)
class Growth:
    """Growth is the trend of a history, with the evidence for it.

    Its fields are printed under the key `trend` in the JSON output of `srnets forecast`.

    Attributes:
        growing: Whether `status` is "growing".
        status: The trend, as defined in the module docstring.
        laplace_factor: The Laplace test's statistic for the whole history. It is negative if the rate falls.
        p_value: The two-sided p-value of that test.
        second_half_growing: Whether the rate falls over the second half of the history, with no surge.
        surge: The surge within the look-back, if there is one, whatever the `status`.
        falling_since: For "past_peak", the time at which the falling period begins. Otherwise None.
        disputed: Whether `status` is "no_trend" only because the forecast does not continue a trend that the
            history shows.
        disputed_status: The trend that the history shows, if `disputed` is true.
        too_few: For "too_early", what the history has too few of. Otherwise None.
        recent_rate: The failure rate in the look-back and before it.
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
    """Return the trend of a history, by the rules in the module docstring.

    Bugs that were imported from another tracker or filed in bulk are ignored. So are strays: a few reports
    that lie long before all the others.

    `forecast_rates` are two forecasts of the failures per unit of time: over the short period from now that
    defines the current failure rate, and over the whole period that is forecast. If they are omitted, the
    history alone decides.
    """
    ordinary_bugs = without_imports(history)
    too_few, main_part = shortage(ordinary_bugs), _without_strays(ordinary_bugs)
    # `part_for_trend_test` drops the first and last bugs of a history with dates. Such a history starts and
    # ends with a bug whatever the trend, so those bugs would bias the tests.
    tested_part, clumping = part_for_trend_test(main_part), daily_clumping(main_part)
    lookback = lookback_length(main_part)
    lookback_period, period_before = _last_periods(main_part, lookback)
    whole_test = laplace_test(tested_part, _USUAL_SIGNIFICANCE, clumping)
    recent_past = _last_part(tested_part, _LOOKBACKS_IN_RECENT_PAST * lookback)
    surge = _surge(tested_part, lookback, clumping)
    shortest_fall = _SHORTEST_FALL_WEEKS * (history.week or 0)

    def continues(status: Status, period: FailureHistory) -> bool:
        return _forecast_continues(status, period.failures / period.end, lookback_period.rate, forecast_rates)

    later_half = _last_part(tested_part, _LOOKBACKS_IN_RECENT_PAST * lookback / 2)
    rise_tests = ((later_half, _STRICT_SIGNIFICANCE), (recent_past, _USUAL_SIGNIFICANCE))
    # The Laplace test calls a rising failure rate "decay", and a falling one "growth".
    rising_periods = [
        period
        for period, significance in rise_tests
        if laplace_test(period, significance, clumping).trend == "decay"
    ]
    # The candidates are the trends that the history shows, in order of priority, each with its period.
    candidates: list[tuple[Status, FailureHistory]] = []
    if whole_test.trend == "growth" and surge:
        candidates.append(("surge", tested_part))
    elif whole_test.trend == "growth" and not any(
        continues("worsening", period) for period in rising_periods
    ):
        candidates.append(("growing", tested_part))
    if not surge:
        candidates += [
            ("past_peak", period)
            for period in _falling_periods(tested_part, later_half, shortest_fall, clumping)
        ]
    candidates += [("worsening", period) for period in rising_periods]

    confirmed_trends = [(status, period) for status, period in candidates if continues(status, period)]
    status, period = confirmed_trends[0] if confirmed_trends else ("no_trend", tested_part)
    status = "too_early" if too_few else status
    second_half_test = laplace_test(_last_part(tested_part, tested_part.end / 2), clumping=clumping)
    all_before = _Period(
        main_part.end - lookback_period.length, main_part.failures - lookback_period.failures
    )
    return Growth(
        growing=status == "growing",
        status=status,
        laplace_factor=whole_test.factor,
        p_value=whole_test.p_value,
        second_half_growing=surge is None and second_half_test.trend == "growth",
        surge=surge,
        falling_since=history.end - period.end if status == "past_peak" else None,
        disputed=status == "no_trend" and bool(candidates),
        disputed_status=candidates[0][0] if status == "no_trend" and candidates else None,
        too_few=too_few,
        recent_rate=RecentRate(
            lookback_period.length, lookback_period.rate, period_before.rate, all_before.rate
        ),
    )


def shortage(history: FailureHistory) -> Shortage | None:
    """Return what the history has too few of to judge its trend, or None if it has enough."""
    # `history.week` is the length of a week in the history's unit of time, or None if it has no dates.
    if history.week and 7 * history.end / history.week <= FEWEST_DAYS - 1:
        return "days"
    if history.failures < FEWEST_FAILURES:
        return "failures"
    return "observations" if len(history) < FEWEST_OBSERVATIONS else None


def _forecast_continues(
    status: Status, period_rate: float, lookback_rate: float, forecast_rates: tuple[float, ...]
) -> bool:
    """Return whether the forecast continues a trend, as the module docstring requires for each status.

    Args:
        status: The trend that the history shows.
        period_rate: The mean failure rate of the period in which the trend was found.
        lookback_rate: The mean failure rate of the look-back.
        forecast_rates: The forecast of the current failure rate, and of the mean rate over the horizon.
    """
    if not forecast_rates or status == "surge":
        return True
    near_rate, long_rate = forecast_rates
    # "Stays below" has some slack: the higher forecast may be up to `_CLEAR_RATIO` times `period_rate`, as
    # long as `lookback_rate` or `long_rate` is at most `period_rate`. "Stays above" likewise lets the higher
    # forecast fall short by that ratio, as long as `lookback_rate` or `long_rate` reaches `period_rate`.
    if status == "worsening":
        return (
            _CLEAR_RATIO * max(near_rate, long_rate) >= period_rate
            and max(lookback_rate, long_rate) >= period_rate
        )
    stays_below = (
        max(near_rate, long_rate) <= _CLEAR_RATIO * period_rate
        and min(lookback_rate, long_rate) <= period_rate
    )
    if status == "growing":
        return stays_below
    return (
        stays_below and _CLEAR_RATIO * long_rate <= period_rate and long_rate <= max(near_rate, lookback_rate)
    )


def _without_strays(history: FailureHistory) -> FailureHistory:
    """Return the history without the stray reports at its start.

    If more than two weeks pass without a bug while only a few bugs have been reported, those bugs are taken
    for strays, and the history starts anew after the last such silence. The history is returned unchanged if
    it has no dates, or if too little of it would be left.
    """
    if history.week is None:
        return history
    day, most_strays = history.week / 7, max(_STRAY_SHARE * history.failures, 1)
    rows = np.flatnonzero(history.counts)
    # `rows` are the observations that have bugs. For each, find where the history would start if that were
    # its first: at the end of the preceding interval for counts, and at the preceding midnight for one bug.
    row_starts = (
        np.r_[0, history.times][rows]
        if history.kind == "grouped"
        else (np.ceil(history.times / day) - 1) * day
    )
    silences = row_starts[1:] - history.times[rows[:-1]]
    follows_strays = (silences > FEWEST_DAYS * day) & (history.cumulative[rows[:-1]] <= most_strays)
    ends_of_silences = row_starts[1:][follows_strays]
    rest = history_after(history, ends_of_silences[-1]) if len(ends_of_silences) else history
    return history if shortage(rest) else rest


def _falling_periods(
    history: FailureHistory, extra_period: FailureHistory, shortest_fall: float, clumping: float
) -> list[FailureHistory]:
    """Return the final periods over which the failure rate falls, and at whose end it has stayed low.

    The periods tried are those that hold the last half, quarter and eighth of the failures, and
    `extra_period`. The rate has stayed low if, in the last `shortest_fall` units of time, it is clearly below
    the rate in the rest of the period. That check is skipped if `shortest_fall` is 0.
    """
    if not len(history):
        return []
    starts = np.searchsorted(
        history.cumulative, [(1 - share / 2) * history.failures for share in _FINAL_SHARES]
    )
    periods = []
    for period in (*(history_after(history, start) for start in history.times[starts]), extra_period):
        last, earlier = (
            _last_periods(period, shortest_fall, earlier_multiple=np.inf) if shortest_fall else (None, None)
        )
        stayed_low = last is None or earlier is None or _CLEAR_RATIO * last.rate < earlier.rate
        if stayed_low and laplace_test(period, _STRICT_SIGNIFICANCE, clumping).trend == "growth":
            periods.append(period)
    return periods


def _surge(history: FailureHistory, lookback: float, clumping: float) -> Surge | None:
    """Return the shortest surge within the look-back that is statistically significant, or None."""
    for share in reversed(_FINAL_SHARES):
        last, earlier = _last_periods(history, share * lookback, earlier_multiple=3)
        if not (last.failures and last.length and earlier.length):
            continue
        expected = earlier.rate * last.length
        # At a constant rate, each failure of the two periods lies in the last period with a probability equal
        # to that period's share of the time. `betainc` gives the binomial probability that at least the
        # observed number do. The counts are divided by `clumping`, so that a batch of bugs counts about once.
        share_of_time = last.length / (last.length + earlier.length)
        one_sided_p_value = betainc(last.failures / clumping, earlier.failures / clumping + 1, share_of_time)
        if 2 * one_sided_p_value < _STRICT_SIGNIFICANCE and last.failures >= 2 * expected:
            return Surge(last.length, last.failures, expected)
    return None


def _last_part(history: FailureHistory, length: float) -> FailureHistory:
    return history_after(history, _split_time(history, history.end - length))


def _last_periods(
    history: FailureHistory, length: float, earlier_multiple: float = 2
) -> tuple[_Period, _Period]:
    """Return the final period of about this `length`, and the period just before it.

    The earlier period is `earlier_multiple` times as long, unless the start of the history cuts it short.
    """
    split = _split_time(history, history.end - length)
    start = _split_time(history, split - (history.end - split) * earlier_multiple) if split else 0.0
    last_failures, failures_in_both = (
        int(history.counts[history.times > edge].sum()) for edge in (split, start)
    )
    earlier_failures = failures_in_both - last_failures
    return _Period(history.end - split, last_failures), _Period(split - start, earlier_failures)


def _split_time(history: FailureHistory, time: float) -> float:
    """Return the latest time, up to `time`, at which the history can be split.

    A history of exact failure times ("events") can be split anywhere. A history of counts can be split only
    at the end of an interval.
    """
    if history.kind == "events" or time <= 0:
        return max(time, 0.0)
    before = int(np.searchsorted(history.times, time * (1 + 1e-12), side="right"))
    return float(history.times[before - 1]) if before else 0.0
