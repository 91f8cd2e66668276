"""This module averages a backtest's scores by suite and horizon, for the calendar and release protocols.

A suite is a named group of series, such as the releases of several projects. An origin is a time from which a
forecast was made. Under the calendar protocol, a horizon is the number of weeks that the forecast looked
ahead; under the release protocol, it names the count that was forecast. The main score is log CRPS, the
continuous ranked probability score of ln(1 + bugs).
"""

from typing import Any

import pandas as pd

from srnets.evaluation.protocols.dated import ACTUAL_DATE
from srnets.evaluation.protocols.release import RELEASE_FIGURES
from srnets.series.weeks import ESCAPE_WEEKS


def suite_scores(table: pd.DataFrame, suite: str | None = None) -> pd.DataFrame:
    """Return a row for each suite, model and horizon. Horizons in weeks also get a joint row, `all`.

    Each score is averaged over a series' rows, and then over the series. A series that is not part of a
    tracker suite or a folder counts as a suite of its own. Giving `suite` puts every series under that name.
    """
    table = table.reset_index(drop=True)
    suites = table["data"].map(lambda name: suite or name.partition("/")[0])
    summary = []
    for name, suite_rows in table.groupby(suites, sort=False):
        for model, rows in suite_rows.groupby("model", sort=False):
            together = [] if rows["horizon"].isin(RELEASE_FIGURES).any() else [("all", rows)]
            for horizon, part in [*rows.groupby("horizon", sort=False), *together]:
                summary.append({"suite": name, "model": model, "horizon": horizon} | _scores(part))
    return pd.DataFrame(summary)


def suite_legend(protocol: str, level: float) -> str:
    """Return the note that explains `suite_scores`, for a protocol's name and the intervals' level."""
    targets = (
        f"until_release: new bugs up to the end of the release day. escapes: new bugs in the {ESCAPE_WEEKS} "
        f"weeks after. open_at_release: bugs open on the day. {ACTUAL_DATE}\n"
    )
    return (targets if protocol == "release" else "") + (
        "log_crps is on the scale ln(1 + bugs); lower is better. below, above and outside are "
        f"the per cent of outcomes that miss the {level:.0%} interval. Each is averaged over a "
        "series' rows, then over series. n/a: a failed origin, or no interval."
    )


def _scores(rows: pd.DataFrame) -> dict[str, Any]:
    failed = rows[rows["status"] != "ok"]
    misses = pd.DataFrame({"below": rows["actual"] < rows["lower"], "above": rows["actual"] > rows["upper"]})
    values = (
        (100.0 * misses).where(rows["lower"].notna(), axis=0).assign(log_crps=rows["log_crps"].astype(float))
    )
    # With a failed origin there is no score, so that no model is scored on an easier subset.
    means = values.groupby(rows["data"]).mean().mean() * (float("nan") if len(failed) else 1)
    counts = {
        "series": rows["data"].nunique(),
        "origins": _count_origins(rows),
        "failed": _count_origins(failed),
    }
    shown = {name: float(means[name]) for name in ("log_crps", "below", "above")}
    return counts | shown | {"outside": shown["below"] + shown["above"]}


def _count_origins(rows: pd.DataFrame) -> int:
    return len(rows.drop_duplicates(["data", "origin"]))
