"""Whether reliability is growing: the trend test, and checks that the latest stretch agrees with it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import betainc

from srnets.evaluation.trend import daily_clumping, evidence, laplace_test, since
from srnets.history import FailureHistory

Status = Literal["growing", "past_peak", "surge", "no_trend", "worsening", "too_early"]
Shortage = Literal["failures", "observations", "days"]

FEWEST_FAILURES, FEWEST_OBSERVATIONS = 10, 5
# In less than two weeks, a weekend looks like growth.
FEWEST_DAYS = 14
# The latest stretch, and the one before it that it is compared with, as shares of the history.
_STRETCHES = ((0.05, 0.15), (0.1, 0.3), (0.2, 0.4), (0.35, 0.35))
# Strict on both counts: several stretches are tried, and real failures come in clumps.
_SURGE_P_VALUE = 0.005
_SURGE_RATIO = 2.0
# A fall is sought after each of these shares of the failures, so each test is stricter than one alone.
_PEAK_SHARES = (0.3, 0.55, 0.75, 0.9)
_PEAK_SIGNIFICANCE = 0.012
# A forecast rate this many times the rate so far disputes a fall; that many times less, a rise.
_DISPUTE_RATIO = 1.2


@dataclass(frozen=True)
class Surge:
    """The failures of the latest stretch, and how many the rate just before it would have brought."""

    length: float
    failures: int
    expected: float


@dataclass(frozen=True)
class Growth:
    """`disputed` means that the test found a trend which the forecast does not continue."""

    growing: bool
    status: Status
    laplace_factor: float
    p_value: float
    second_half_growing: bool
    surge: Surge | None
    falling_since: float | None
    disputed: bool
    too_few: Shortage | None

    @property
    def falling(self) -> bool:
        return self.status in ("growing", "past_peak")


def assess_growth(history: FailureHistory, forecast_rates: tuple[float, ...] = ()) -> Growth:
    """The tests use no model. The forecast's rates can only take a trend away, so the two never clash."""
    tested, clumping, too_few = evidence(history), daily_clumping(history), shortage(history)
    test, surge = laplace_test(tested, clumping=clumping), _recent_surge(tested, clumping)
    fall = None if test.trend == "growth" else _fall(tested, clumping)
    status: Status = "no_trend"
    if too_few:
        status = "too_early"
    elif test.trend == "growth":
        status = "surge" if surge else "growing"
    elif fall:
        status = "past_peak"
    elif test.trend == "decay":
        status = "worsening"
    stretch = fall or tested
    disputed = bool(forecast_rates) and _disputes(status, max(forecast_rates) * stretch.end, stretch.failures)
    status = "no_trend" if disputed else status
    second_half = since(tested, _boundary(tested, tested.end / 2))
    return Growth(
        growing=status == "growing",
        status=status,
        laplace_factor=test.factor,
        p_value=test.p_value,
        second_half_growing=surge is None and laplace_test(second_half, clumping=clumping).trend == "growth",
        surge=None if status == "past_peak" else surge,
        falling_since=history.end - stretch.end if status == "past_peak" else None,
        disputed=disputed,
        too_few=too_few,
    )


def shortage(history: FailureHistory) -> Shortage | None:
    if history.week and 7 * history.end / history.week <= FEWEST_DAYS - 1:
        return "days"
    if history.failures < FEWEST_FAILURES:
        return "failures"
    return "observations" if len(history) < FEWEST_OBSERVATIONS else None


def _disputes(status: Status, at_forecast_rate: float, seen: int) -> bool:
    if status == "worsening":
        return at_forecast_rate * _DISPUTE_RATIO < seen
    return status in ("growing", "past_peak") and at_forecast_rate > _DISPUTE_RATIO * seen


def _fall(history: FailureHistory, clumping: float) -> FailureHistory | None:
    """The longest closing stretch over which failures thin out, if there is one."""
    for share in _PEAK_SHARES if len(history) else ():
        stretch = since(history, history.times[np.searchsorted(history.cumulative, share * history.failures)])
        thinning = laplace_test(stretch, _PEAK_SIGNIFICANCE, clumping).trend == "growth"
        if thinning and not _recent_surge(stretch, clumping):
            return stretch
    return None


def _recent_surge(history: FailureHistory, clumping: float) -> Surge | None:
    for share, earlier_share in _STRETCHES:
        split = _boundary(history, history.end * (1 - share))
        length = history.end - split
        start = _boundary(history, split - length * earlier_share / share)
        if not start < split < history.end:
            continue
        recent = int(history.counts[history.times > split].sum())
        earlier = int(history.counts[history.times > start].sum()) - recent
        expected = earlier * length / (split - start)
        # At one rate, each failure of the two stretches falls in the latest by its share of the time.
        share_of_time = length / (history.end - start)
        p_value = betainc(recent / clumping, earlier / clumping + 1, share_of_time) if recent else 1.0
        if p_value < _SURGE_P_VALUE and recent >= _SURGE_RATIO * expected:
            return Surge(length, recent, expected)
    return None


def _boundary(history: FailureHistory, time: float) -> float:
    """The latest time, up to the given one, at which the history can be split."""
    if history.kind == "events" or time <= 0:
        return max(time, 0.0)
    before = int(np.searchsorted(history.times, time * (1 + 1e-12), side="right"))
    return float(history.times[before - 1]) if before else 0.0
