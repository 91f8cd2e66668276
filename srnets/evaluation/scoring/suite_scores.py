"""This module averages the scores of a backtest by suite and horizon, and explains the resulting table.

A backtest forecasts a series of bug reports from many times in its past, called origins. A suite is a named
group of series, such as the releases of several projects. This module serves two protocols, or kinds of
backtest. Under the calendar protocol, a horizon is the number of weeks that a forecast looked ahead. Under
the release protocol, the horizon column instead names the count that was forecast: one of `RELEASE_FIGURES`,
such as "open_at_release". The main score is log CRPS, the continuous ranked probability score of
ln(1 + bugs).
"""

from typing import Any

import pandas as pd

from srnets.evaluation.protocols.dated import ACTUAL_DATE_NOTE
from srnets.evaluation.protocols.release import RELEASE_FIGURES
from srnets.series.weeks import ESCAPE_WEEKS


def suite_scores(table: pd.DataFrame, suite: str | None = None) -> pd.DataFrame:
    """Return a row of scores for each suite, model and horizon, from a table with a row for each forecast.

    If the horizons are weeks, a further row with the horizon "all" averages over all of them. Each score is
    averaged first over the forecasts of one series, and then over the series.

    The column "data" has the series' name. A series belongs to the suite that its name begins with:
    "eclipse/pde" belongs to "eclipse". A series whose name has no slash is a suite of its own. If `suite` is
    given, all series are put in that one suite.
    """
    table = table.reset_index(drop=True)
    suites = table["data"].map(lambda name: suite or name.partition("/")[0])
    summary = []
    for name, suite_rows in table.groupby(suites, sort=False):
        for model, rows in suite_rows.groupby("model", sort=False):
            all_horizons = [] if rows["horizon"].isin(RELEASE_FIGURES).any() else [("all", rows)]
            for horizon, horizon_rows in [*rows.groupby("horizon", sort=False), *all_horizons]:
                summary.append({"suite": name, "model": model, "horizon": horizon} | _scores(horizon_rows))
    return pd.DataFrame(summary)


def suite_legend(protocol: str, level: float) -> str:
    """Return the note that explains `suite_scores`, for a protocol's name and the intervals' level."""
    release_legend = (
        "until_release: new bugs up to the end of the release day. escapes: new bugs in the "
        f"{ESCAPE_WEEKS} weeks after the release day. open_at_release: bugs open on the release day. "
        f"{ACTUAL_DATE_NOTE}\n"
    )
    return (release_legend if protocol == "release" else "") + (
        "log_crps is the error of the forecast distribution on the scale ln(1 + bugs); lower is better. "
        f"below, above and outside are the per cent of outcomes that miss the {level:.0%} interval. Each is "
        "averaged over the forecasts of a series, and then over the series. n/a means that a forecast "
        "failed, or that the model gives no interval."
    )


def _scores(rows: pd.DataFrame) -> dict[str, Any]:
    failed_rows = rows[rows["status"] != "ok"]
    misses = pd.DataFrame({"below": rows["actual"] < rows["lower"], "above": rows["actual"] > rows["upper"]})
    row_scores = (
        (100.0 * misses).where(rows["lower"].notna(), axis=0).assign(log_crps=rows["log_crps"].astype(float))
    )
    # If any forecast failed, all scores become NaN. Otherwise a model that fails on the hard cases would be
    # scored on the easy ones only.
    means = row_scores.groupby(rows["data"]).mean().mean() * (float("nan") if len(failed_rows) else 1)
    counts = {
        "series": rows["data"].nunique(),
        "origins": _count_origins(rows),
        "failed": _count_origins(failed_rows),
    }
    mean_scores = {name: float(means[name]) for name in ("log_crps", "below", "above")}
    return counts | mean_scores | {"outside": mean_scores["below"] + mean_scores["above"]}


def _count_origins(rows: pd.DataFrame) -> int:
    return len(rows.drop_duplicates(["data", "origin"]))
