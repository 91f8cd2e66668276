"""Score the odds and the trend statements of `srnets forecast` at the origins of the calendar protocol.

It prints every figure of docs/forecast.md that depends on the model.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import kendalltau

import srnets
from srnets.answers.futures.adjusted import AdjustedModel
from srnets.answers.futures.imports import without_imports
from srnets.answers.futures.observed import ObservedFuture
from srnets.answers.futures.sampled import SampledFutures
from srnets.answers.questions import Questions
from srnets.answers.spans import Spans
from srnets.answers.targets import asked_targets, last_decidable_horizon
from srnets.answers.trend_rules import assess_growth
from srnets.commands.terminal import errors_without_traceback, print_table
from srnets.datamodules.trackers import suite_histories
from srnets.evaluation.protocols.calendar import CalendarProtocol
from srnets.forecaster import Forecaster
from srnets.history import FailureHistory

ODDS_SUITES = ("apache_test", "github", "eclipse")
TREND_SUITES = (*ODDS_SUITES, "apache_train", "firefox", "hadoop")
# The suites' clock is in days.
MONTH, QUARTER = 28, 91
RATE_SHARE, OPEN_SHARE = 0.5, 0.9
BASELINE = "last_month"
PATHS = 200
SIGNIFICANCE, CHANGE = 0.01, 1.2
DIRECTIONS = {"growing": -1, "past_peak": -1, "no_trend": 0, "surge": 1, "worsening": 1}


def _cuts(suite: str) -> Iterator[tuple[FailureHistory, FailureHistory]]:
    protocol = CalendarProtocol(context="all")
    for whole in suite_histories(suite):
        yield from ((whole, protocol.cut(whole, origin)) for origin in protocol.origins(whole))


def _futures(model: Forecaster, cut: FailureHistory, spans: Spans, **settings: Any) -> SampledFutures:
    return SampledFutures(AdjustedModel(model).fit(cut), spans, **settings)


def odds_rows(model: Forecaster, suite: str) -> Iterator[dict[str, Any]]:
    """Yield the odds and the outcome of getting down to a share of today's level within a quarter."""
    baseline = srnets.model(BASELINE)
    for whole, cut in _cuts(suite):
        recent = cut.counts[cut.times > cut.end - MONTH].sum() / min(MONTH, cut.end)
        asked = Questions(
            target_rate=RATE_SHARE * recent or None,
            target_open=int(OPEN_SHARE * cut.open_at(cut.end)) if cut.fixes else None,
        )
        spans = asked.spans(cut)
        targets = asked_targets(asked, spans)
        hold = max((target.hold for target in targets), default=0)
        spans = replace(
            spans,
            supported_range=min(QUARTER, spans.supported_range),
            hold_time=hold,
            release=None,
            escapes_end=None,
        )
        ours, naive = (_futures(one, cut, spans, paths=PATHS) for one in (model, baseline))
        outcome = ObservedFuture(whole, cut.end, spans)
        for target in (
            one for one in targets if last_decidable_horizon(outcome, [one]) == spans.supported_range
        ):
            chance, naive_chance, met = (target.met(one)[:, -1].mean() for one in (ours, naive, outcome))
            yield {
                "suite": suite,
                "target": target.kind,
                "chance": chance,
                "met": met,
                "Brier": (chance - met) ** 2,
                f"Brier: {BASELINE}": (naive_chance - met) ** 2,
            }


def trend_rows(model: Forecaster, suite: str) -> Iterator[dict[str, Any]]:
    """Yield, for each origin, whether the trend statement conflicts with both the data and the forecast."""
    for _, cut in _cuts(suite):
        spans = replace(Questions().spans(cut), supported_range=0, hold_time=0, escapes_end=None)
        rates = _futures(model, cut, spans).rates_before_release
        status = assess_growth(cut, rates).status
        if status == "too_early":
            continue
        # Check against the last quarter. If that has no direction, check against the whole history.
        shown = _agreed_direction(cut, QUARTER, rates[1])
        if not shown and status not in ("past_peak", "surge"):
            shown = _agreed_direction(cut, cut.end, rates[1])
        said = DIRECTIONS[status]
        yield {
            "suite": suite,
            "statements": 1,
            "opposite": said * shown < 0,
            "unclaimed fall": shown < 0 and not said,
            "unclaimed rise": shown > 0 and not said,
        }


def _agreed_direction(history: FailureHistory, days: float, forecast_rate: float) -> int:
    """Return 1 if the last `days` and the forecast both rise, -1 if both fall, and otherwise 0.

    It uses Kendall's test, so that it is independent of the trend rules that it checks.
    """
    edges = history.end - 7 * np.arange(min(days, history.end) // 7, -1, -1)
    counts = np.diff(without_imports(history).found_by(edges))
    tau, p_value = kendalltau(np.arange(len(counts)), counts)
    coming, mean = 7 * forecast_rate, counts.mean()
    forecast = int(coming > CHANGE * mean) - int(CHANGE * coming < mean)
    return forecast if p_value < SIGNIFICANCE and np.sign(tau) == forecast else 0


def _means(rows: pd.DataFrame, keys: list[Any]) -> pd.DataFrame:
    groups = rows.groupby(keys, observed=True)
    return groups.mean(numeric_only=True).assign(forecasts=groups.size()).reset_index()


def main() -> None:
    """Print the tables that the command line asks for."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release_scores", description=__doc__)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--only", choices=("odds", "trend"))
    parser.add_argument("--suites", nargs="+", help="in place of the usual ones")
    args = parser.parse_args()
    model = srnets.model(args.model)
    if args.only != "trend":
        rows = pd.DataFrame(row for suite in args.suites or ODDS_SUITES for row in odds_rows(model, suite))
        print_table("Odds", _means(rows, ["suite", "target"]), "Averaged over forecasts.")
    if args.only != "odds":
        rows = pd.DataFrame(row for suite in args.suites or TREND_SUITES for row in trend_rows(model, suite))
        table = pd.concat([rows, rows.assign(suite="all")]).groupby("suite", sort=False).sum().reset_index()
        print_table("Trend statements at odds with both the history and the forecast", table)


if __name__ == "__main__":
    with errors_without_traceback():
        main()
