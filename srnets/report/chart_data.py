"""What each chart of the report shows. All the statistics are here, and none in the drawing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from srnets.answers.findings import Answers
from srnets.answers.outlook import Band
from srnets.answers.trust import Trust
from srnets.evaluation.trend import laplace_factors, laplace_test, running_mean
from srnets.history import Array, FailureHistory

_MOST_POINTS = 400
_FORECAST_POINTS = 60
_MOST_RATE_BINS = 20


@dataclass(frozen=True)
class Series:
    """`stairs` has one more time than values: the edges of its steps."""

    role: Literal["seen", "model", "baseline"]
    shape: Literal["line", "steps", "stairs", "points"]
    times: Array
    values: Array
    bounds: tuple[Array, Array] | None = None


@dataclass(frozen=True)
class Chart:
    """Times are on the history's clock. `mark` is a horizontal line, `zone` a shaded strip."""

    series: list[Series]
    now: float | None = None
    mark: float | None = None
    zone: tuple[float, float] | None = None
    scale: Literal["from_zero", "free", "share"] = "from_zero"


def charts(answers: Answers) -> dict[str, Chart]:
    history, outlook, asked = answers.history, answers.outlook, answers.questions
    dates = [
        found.wait.value for found in answers.releases.values() if found.status == "reached" and found.wait
    ]
    waits = np.linspace(
        0, max(answers.horizon, 0.1 * history.end, *(1.15 * d for d in dates)), _FORECAST_POINTS
    )

    def forecast(band: Band) -> Series:
        return Series("model", "line", history.end + waits, band.value, (band.lower, band.upper))

    totals = Band(*(np.array(outlook.new_failures(waits)) + history.failures))
    found = {
        "cumulative": Chart([_cumulative(history), forecast(totals)], history.end),
        "rate": Chart([_binned_rate(history), forecast(outlook.rate(waits))], history.end, asked.target_rate),
        "reliability": Chart(
            [forecast(outlook.reliability(waits, answers.mission))],
            mark=asked.target_reliability,
            scale="share",
        ),
        "trend": _trend(history),
        "running_mean": Chart([Series("seen", "line", *_thinned(history, running_mean(history)))]),
    }
    return found | ({"backtest": _backtest(history, answers.trust)} if answers.trust else {})


def _thinned(history: FailureHistory, values: Array) -> tuple[Array, Array]:
    """A long history's observations, spread evenly over both time and number."""
    by_time = np.searchsorted(history.times, np.linspace(0, history.times[-1], _MOST_POINTS))
    kept = np.union1d(by_time, np.linspace(0, len(history) - 1, _MOST_POINTS).round().astype(int))
    return history.times[kept], values[kept]


def _cumulative(history: FailureHistory) -> Series:
    times, totals = _thinned(history, history.cumulative)
    shape: Literal["steps", "line"] = "steps" if history.kind == "events" else "line"
    return Series("seen", shape, np.r_[0, times, history.end], np.r_[0, totals, history.failures])


def _binned_rate(history: FailureHistory) -> Series:
    if history.kind == "grouped":
        merged = -(-len(history) // (2 * _MOST_RATE_BINS))
        ends = history.times[::-merged][::-1]
    else:
        bins = int(np.clip(2 * np.sqrt(history.failures), 3, _MOST_RATE_BINS))
        ends = np.linspace(0, history.end, bins + 1)[1:]
    totals = np.r_[0, history.cumulative][np.searchsorted(history.times, ends, side="right")]
    edges = np.r_[0, ends]
    return Series("seen", "stairs", edges, np.diff(totals, prepend=0) / np.diff(edges))


def _trend(history: FailureHistory) -> Chart:
    test = laplace_test(history)
    times, factors = _thinned(history, laplace_factors(history))
    line = Series("seen", "line", np.r_[times, history.end], np.r_[factors, test.factor])
    return Chart([line], zone=(-test.critical_value, test.critical_value), scale="free")


def _backtest(history: FailureHistory, trust: Trust) -> Chart:
    columns = ("origin_time", "forecast", "lower", "upper")
    times, points, lower, upper = (trust.record.table[column].to_numpy(float) for column in columns)
    baseline = Series("baseline", "points", times, trust.baseline.table["forecast"].to_numpy(float))
    series = [_cumulative(history), baseline, Series("model", "points", times, points, (lower, upper))]
    return Chart(series, mark=history.failures)
