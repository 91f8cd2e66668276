"""This benchmark scores the intervals for remaining faults, and measures whether covariates help."""

import argparse
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

import srnets
from benchmarks.known_totals import FAMILIES, campaign
from srnets.commands import terminal
from srnets.evaluation.protocols.causal import Protocol
from srnets.growth.covariates.fit import CovariateFit
from srnets.growth.remaining import remaining_faults
from srnets.history import FailureHistory

CAMPAIGNS = 250
# The constants of remaining_faults were fitted with seed 1, so they are scored with another.
SEED = 2
FIRST_ORIGIN = 8


def remaining_coverage() -> pd.DataFrame:
    """Return, in per cent for each family, how often an interval is given, holds, or misses on each side."""
    rng, rows = np.random.default_rng(SEED), []
    for family in list(FAMILIES) * CAMPAIGNS:
        history, left = campaign(rng, family)
        row: dict[str, Any] = {"family": family, "given": False}
        if faults := remaining_faults(history).faults:
            _, lower, upper = faults
            row |= {
                "given": True,
                "held": lower <= left <= upper,
                "below": left < lower,
                "above": left > upper,
            }
        rows.append(row)
    table = pd.DataFrame(rows)
    both = pd.concat([table, table.assign(family="all")]).set_index("family").astype(float)
    return (100 * both.groupby("family", sort=False).mean()).reset_index()


def covariate_backtest(history: FailureHistory) -> list[dict[str, Any]]:
    """Return a row of scores for drift, and for each way of giving the model its future covariates.

    The ways are no covariates, their recent level, and their real later values as a plan.
    """
    cuts = [history.head(origin) for origin in Protocol(first_origin=FIRST_ORIGIN).origins(history)]
    choices: tuple[Any, ...] = ([], "best")
    without, recent = (
        cast(list[CovariateFit], srnets.model("covariate_hazard", covariates=names).fit_many(cuts))
        for names in choices
    )
    planned = [
        fit.with_plan({name: values[len(fit.history) :] for name, values in history.covariates.items()})
        for fit in recent
    ]
    drift = srnets.model("drift").fit_many(cuts)
    rivals = {"drift": drift, "none": without, "recent level": recent, "real effort (sees ahead)": planned}
    return [
        {"data": history.name, "covariates": name, **_scores(fits, history)} for name, fits in rivals.items()
    ]


def _scores(fits: Any, history: FailureHistory) -> dict[str, float]:
    errors, held = [], []
    for fit in fits:
        indices = [len(fit.history), -1]
        forecast, actual = fit.failures_by(history.times[indices]), history.cumulative[indices]
        lower, upper = forecast.interval(0.9)
        errors.append(np.abs(forecast.point - actual) / actual)
        held.append((lower <= actual) & (actual <= upper))
    names = ("AE next", "AE end", "held next", "held end")
    return dict(zip(names, 100 * np.hstack([errors, held]).mean(axis=0), strict=True))


def main() -> None:
    """Print the table that the command line asks for."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.forecast_quality", description=__doc__)
    parser.add_argument("question", choices=("remaining", "covariates"))
    parser.add_argument("files", nargs="*", type=Path, help="more histories with covariates")
    args = parser.parse_args()
    with terminal.errors_without_traceback():
        if args.question == "remaining":
            terminal.print_table("90% intervals for remaining faults, per cent", remaining_coverage())
            return
        histories = [
            *(srnets.load(f"dmetrics{number}") for number in (1, 2, 3)),
            *map(srnets.read, args.files),
        ]
        table = pd.DataFrame([row for history in histories for row in covariate_backtest(history)])
        means = table.groupby("covariates", sort=False).mean(numeric_only=True).reset_index()
        terminal.print_table(
            "Covariates in a backtest, per cent", pd.concat([table, means.assign(data="mean")])
        )


if __name__ == "__main__":
    main()
