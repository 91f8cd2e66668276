"""Whether reliability is growing: the trend test, and checks that the latest stretch agrees with it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import betainc

from srnets.answers.futures.imports import without_imports
from srnets.answers.spans import present_length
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
# On a calendar, a shorter fall may be a holiday or the calm after one busy week.
_SHORTEST_FALL_WEEKS = 3
# The rate has turned if the latest stretch and the forecast both differ this much from the stretch before.
_TURN_RATIO, _TURN_P_VALUE = 1.5, 0.01


@dataclass(frozen=True)
class Surge:
    """The failures of the latest stretch, and how many the rate just before it would have brought."""

    length: float
    failures: int
    expected: float


class _Stretch(NamedTuple):
    length: float
    failures: int

    @property
    def rate(self) -> float:
        return self.failures / self.length if self.length else np.nan


@dataclass(frozen=True)
class RecentRate:
    """The rate over the latest `length`, over twice that length before it, and over all the time before."""

    length: float
    value: float
    just_before: float
    all_before: float


@dataclass(frozen=True)
class Growth:
    """`disputed` means that the history shows only a trend which the forecast does not continue.

    That trend is then `disputed_status`, and `status` is `no_trend`.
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


def assess_growth(history: FailureHistory, forecast_rates: tuple[float, ...] = ()) -> Growth:
    """The first trend that the history shows and the forecast does not dispute. Imports are no evidence.

    `forecast_rates` are those of the next window and of the horizon.
    """
    history = without_imports(history)
    tested, clumping, too_few = evidence(history), daily_clumping(history), shortage(history)
    test, surge = laplace_test(tested, clumping=clumping), _recent_surge(tested, clumping)
    latest, before = _closing_stretches(history, history.end - present_length(history), 2)
    turn = _turn(latest, before, clumping, forecast_rates)
    whole = _Stretch(tested.end, tested.failures)
    both = _Stretch(before.length + latest.length, before.failures + latest.failures)
    shortest_fall = _SHORTEST_FALL_WEEKS * (history.week or 0)
    shown: list[tuple[Status, _Stretch]] = []
    if test.trend == "growth":
        shown.append(("surge" if surge else "growing", whole))
    elif fall := _fall(tested, clumping, shortest_fall):
        shown.append(("past_peak", _Stretch(fall.end, fall.failures)))
    if turn < 0 and latest.length >= shortest_fall:
        shown.append(("past_peak", both))
    if test.trend == "decay":
        shown.append(("worsening", whole))
    if turn > 0:
        shown.append(("worsening", before))
    over = {"growing", "past_peak"} if turn > 0 else set()
    if turn < 0 or _eased(history, latest, before, clumping, forecast_rates):
        over = {"worsening"}
    upheld = [
        (name, found_on)
        for name, found_on in shown
        if name not in over and not _disputed(name, found_on.rate, latest.rate, forecast_rates)
    ]
    status, stretch = upheld[0] if upheld else ("no_trend", whole)
    status = "too_early" if too_few else status
    second_half = since(tested, _boundary(tested, tested.end / 2))
    all_before = _Stretch(history.end - latest.length, history.failures - latest.failures)
    return Growth(
        growing=status == "growing",
        status=status,
        laplace_factor=test.factor,
        p_value=test.p_value,
        second_half_growing=surge is None and laplace_test(second_half, clumping=clumping).trend == "growth",
        surge=None if status == "past_peak" else surge,
        falling_since=history.end - stretch.length if status == "past_peak" else None,
        disputed=status == "no_trend" and bool(shown),
        disputed_status=shown[0][0] if status == "no_trend" and shown else None,
        too_few=too_few,
        recent_rate=RecentRate(latest.length, latest.rate, before.rate, all_before.rate),
    )


def shortage(history: FailureHistory) -> Shortage | None:
    if history.week and 7 * history.end / history.week <= FEWEST_DAYS - 1:
        return "days"
    if history.failures < FEWEST_FAILURES:
        return "failures"
    return "observations" if len(history) < FEWEST_OBSERVATIONS else None


def _disputed(status: Status, mean: float, latest: float, rates: tuple[float, ...]) -> bool:
    """`mean` is the rate of the stretch on which the trend was found, and `latest` the present one."""
    if not rates or status == "surge":
        return False
    soon, later = rates
    if status == "worsening":
        return max(rates) * _DISPUTE_RATIO < mean or max(latest, later) < mean
    if max(rates) > _DISPUTE_RATIO * mean or min(latest, later) > mean:
        return True
    # A peak is the bolder claim: the forecast must be clearly lower than its stretch, and must not rebound.
    return status == "past_peak" and (later * _DISPUTE_RATIO > mean or later > max(soon, latest))


def _turn(latest: _Stretch, before: _Stretch, clumping: float, rates: tuple[float, ...]) -> int:
    """1 if the rate has turned up and the forecast stays up, -1 for down, and else 0."""
    if not (rates and latest.length and before.length):
        return 0
    if min(latest.rate, rates[-1]) > _TURN_RATIO * before.rate:
        return int(_chance_of_excess(latest, before, clumping) < _TURN_P_VALUE)
    if _TURN_RATIO * max(latest.rate, rates[-1]) < before.rate:
        return -int(_chance_of_excess(before, latest, clumping) < _TURN_P_VALUE)
    return 0


def _eased(
    history: FailureHistory, latest: _Stretch, before: _Stretch, clumping: float, rates: tuple[float, ...]
) -> bool:
    """Whether a rise is over: the rate has slid, or is below its mean, and the forecast stays down."""
    if not rates or not _DISPUTE_RATIO * max(latest.rate, rates[-1]) < before.rate:
        return False
    both = since(history, _boundary(history, history.end - latest.length - before.length))
    slid = laplace_test(both, clumping=clumping).trend == "growth"
    return slid or latest.rate < history.failures / history.end


def _fall(history: FailureHistory, clumping: float, shortest: float) -> FailureHistory | None:
    """The longest closing stretch over which failures thin out, if there is one."""
    for share in _PEAK_SHARES if len(history) else ():
        stretch = since(history, history.times[np.searchsorted(history.cumulative, share * history.failures)])
        thinning = laplace_test(stretch, _PEAK_SIGNIFICANCE, clumping).trend == "growth"
        if thinning and _stayed_low(stretch, shortest) and not _recent_surge(stretch, clumping):
            return stretch
    return None


def _stayed_low(history: FailureHistory, length: float) -> bool:
    """Whether the whole closing length had a clearly lower rate than the time before it."""
    if not length:
        return True
    latest, before = _closing_stretches(history, history.end - length, np.inf)
    return _DISPUTE_RATIO * latest.rate < before.rate


def _recent_surge(history: FailureHistory, clumping: float) -> Surge | None:
    for share, earlier_share in _STRETCHES:
        latest, before = _closing_stretches(history, history.end * (1 - share), earlier_share / share)
        if not (latest.length and before.length):
            continue
        expected = before.rate * latest.length
        beyond_chance = _chance_of_excess(latest, before, clumping) < _SURGE_P_VALUE
        if beyond_chance and latest.failures >= _SURGE_RATIO * expected:
            return Surge(latest.length, latest.failures, expected)
    return None


def _closing_stretches(history: FailureHistory, time: float, ratio: float) -> tuple[_Stretch, _Stretch]:
    """The stretch from about that time to the end, and the one before it that is `ratio` times as long."""
    split = _boundary(history, time)
    start = _boundary(history, split - (history.end - split) * ratio)
    latest, both = (int(history.counts[history.times > edge].sum()) for edge in (split, start))
    return _Stretch(history.end - split, latest), _Stretch(split - start, both - latest)


def _chance_of_excess(busy: _Stretch, other: _Stretch, clumping: float) -> float:
    """At one rate, each failure of two stretches falls in either by its share of the time."""
    share = busy.length / (busy.length + other.length)
    return betainc(busy.failures / clumping, other.failures / clumping + 1, share) if busy.failures else 1.0


def _boundary(history: FailureHistory, time: float) -> float:
    """The latest time, up to the given one, at which the history can be split."""
    if history.kind == "events" or time <= 0:
        return max(time, 0.0)
    before = int(np.searchsorted(history.times, time * (1 + 1e-12), side="right"))
    return float(history.times[before - 1]) if before else 0.0
