"""Score the open bugs and the odds of `srnets forecast` on the tracker suites, by the calendar protocol."""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import srnets
from srnets.answers.growth_check import assess_growth
from srnets.answers.questions import Questions
from srnets.answers.sampled_futures import Outlook
from srnets.answers.self_check.outcome import Outcome
from srnets.answers.spans import Spans
from srnets.answers.targets import asked_targets
from srnets.commands.terminal import errors_without_traceback, print_table
from srnets.datamodules.trackers import suite_histories
from srnets.evaluation.protocols.calendar import CalendarProtocol
from srnets.forecaster import Forecaster
from srnets.history import FailureHistory

# The suites' clock is in days.
MONTH, QUARTER = 28, 91
RATE_SHARE, OPEN_SHARE = 0.5, 0.9
BASELINE = "last_month"


def _cuts(suite: str) -> Iterator[tuple[FailureHistory, FailureHistory]]:
    protocol = CalendarProtocol()
    for whole in suite_histories(suite):
        yield from ((whole, protocol.cut(whole, origin)) for origin in protocol.origins(whole))


def open_bug_rows(model: Forecaster, suite: str) -> Iterator[dict[str, Any]]:
    for whole, cut in _cuts(suite):
        outlook = Outlook(model.fit(cut), Spans.of(cut, QUARTER))
        month = min(MONTH, cut.end)
        before, now = cut.open_at(cut.end - np.array([month, 0]))
        for wait in (wait for wait in (MONTH, QUARTER) if cut.end + wait <= whole.end):
            (actual,) = whole.open_at(np.array([cut.end + wait]))
            found = outlook.open_bugs.between(outlook.spans.waits, wait)
            points = {"ours": found.value, "hold": now, "flow": max(now + (now - before) * wait / month, 0)}
            yield {
                "suite": suite,
                "weeks": wait // 7,
                "series": whole.name,
                **{f"bugs off: {name}": abs(point - actual) for name, point in points.items()},
                **{
                    f"log x 100: {name}": 100 * abs(np.log1p(point) - np.log1p(actual))
                    for name, point in points.items()
                },
                "below %": 100.0 * (actual < round(found.lower)),
                "above %": 100.0 * (actual > round(found.upper)),
            }


def odds_rows(model: Forecaster, suite: str) -> Iterator[dict[str, Any]]:
    """The chance of being down to a share of today's level within a quarter, and of staying there."""
    baseline = srnets.model(BASELINE)
    for whole, cut in _cuts(suite):
        recent = cut.counts[cut.times > cut.end - MONTH].sum() / min(MONTH, cut.end)
        asked = Questions(
            target_rate=RATE_SHARE * recent or None,
            target_open=int(OPEN_SHARE * (cut.failures - len(cut.fixes.times))) if cut.fixes else None,
        )
        spans = asked.spans(cut)
        ours, naive = (Outlook(one.fit(cut), spans) for one in (model, baseline))
        outcome, wait = Outcome(whole, cut.end, spans), min(QUARTER, spans.reach)
        for target in asked_targets(asked, spans):
            if (outcome.last_known([target]) or 0) >= wait:
                chance, naive_chance, met = (
                    (target.met_after(one) <= wait).mean() for one in (ours, naive, outcome)
                )
                yield {
                    "suite": suite,
                    "target": target.kind,
                    "falling": assess_growth(cut, ours.coming_rates).falling,
                    "chance": chance,
                    "met": met,
                    "Brier": (chance - met) ** 2,
                    f"Brier: {BASELINE}": (naive_chance - met) ** 2,
                }


def _means(rows: pd.DataFrame, keys: list[Any]) -> pd.DataFrame:
    groups = rows.groupby(keys, observed=True)
    return groups.mean(numeric_only=True).assign(forecasts=groups.size()).reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release_scores", description=__doc__)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--only", choices=("open", "odds"))
    args = parser.parse_args()
    model = srnets.model(args.model)
    if args.only != "odds":
        rows = pd.DataFrame(row for suite in ("eclipse", "github") for row in open_bug_rows(model, suite))
        series = _means(rows, ["suite", "weeks", "series"]).drop(columns="forecasts")
        table = _means(series, ["suite", "weeks"]).rename(columns={"forecasts": "series"})
        print_table("Open bugs", table, "Averaged over each series' origins, then over series.")
    if args.only != "open":
        rows = pd.DataFrame(
            row for suite in ("apache_test", "github", "eclipse") for row in odds_rows(model, suite)
        )
        print_table("Odds", _means(rows, ["suite", "target"]), "Averaged over forecasts.")
        reported = rows[rows["suite"] != "eclipse"]
        said = (
            pd.cut(reported["chance"], [0, 0.2, 0.5, 0.8, 0.95, 1], include_lowest=True)
            .astype(str)
            .rename("said")
        )
        print_table("Odds on the reporting suites, by what was said", _means(reported, [said]))
        print_table("The same, by whether failures were shown to be falling", _means(reported, ["falling"]))


if __name__ == "__main__":
    with errors_without_traceback():
        main()
