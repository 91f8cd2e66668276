"""This module scores a model on held-out histories while one network is trained on many other histories.

The model forecasts each held-out history from several past times, called origins. A protocol chooses those
origins and what is forecast: the `calendar` protocol asks for the new bugs of the coming weeks, and the
`release` protocol for three counts of bugs around a release day. The score is log CRPS, which is the
continuous ranked probability score of the forecast of ln(1 + bugs). Lower is better.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from srnets.errors import require_choice, require_whole
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.protocols.by_name import make_protocol
from srnets.evaluation.protocols.release import RELEASE_FIGURES
from srnets.forecaster import Forecaster
from srnets.history import FailureHistory


class Benchmark:
    """A Benchmark holds the held-out histories, and the protocols under which a model is scored on them.

    Args:
        held_out: The histories that training does not see. A protocol skips any history that it cannot
            score, such as one that is too short or, for "release", has no release date.
        protocols: The protocols' names: "calendar", "release" or both.
        most_series: The most histories for each protocol, or None for all.
        **protocol_settings: Settings that every protocol is given, such as `max_origins` and `context`.
    """

    def __init__(
        self,
        held_out: list[FailureHistory],
        protocols: Sequence[str],
        most_series: int | None,
        **protocol_settings: object,
    ) -> None:
        require_whole("validation.most_series", 1 if most_series is None else most_series)
        self.series = {}
        for name in protocols:
            require_choice("An entry of validation.protocols", name, ("calendar", "release"))
            protocol = make_protocol(name=name, **protocol_settings)
            if scorable := protocol.scorable(held_out):
                self.series[protocol] = _spaced(scorable, most_series)
        self.names = {each.name: [history.name for history in found] for each, found in self.series.items()}

    def judge(self, model: Forecaster) -> tuple[dict[str, float], dict[str, Figure]]:
        """Backtest a model, and return its log CRPS scores by name and a plot for each protocol.

        The calendar protocol gives one score for all its horizons together, under the protocol's own name.
        The release protocol gives a score for each count that it forecasts, such as "until_release". The
        entry "mean" is the mean of all those scores. A score is left out if the model made none of its
        forecasts, and is NaN if the model failed at only some of them.
        """
        scores, figures = {}, {}
        for protocol, histories in self.series.items():
            table = pd.concat(each.table() for each in Backtest.run_many(model, histories, protocol))
            score_names = [each if each in RELEASE_FIGURES else protocol.name for each in table["horizon"]]
            for score_name, rows in table.groupby(np.array(score_names), sort=False):
                if (answered := rows["status"] == "ok").any():
                    score = rows.groupby("data")["log_crps"].mean().mean()
                    scores[str(score_name)] = float(score) if answered.all() else np.nan
            figures[protocol.name] = _figure(table, _spaced(histories, 3))
        return scores | {"mean": float(np.mean(list(scores.values()) or np.nan))}, figures


def _spaced(histories: list[FailureHistory], most: int | None) -> list[FailureHistory]:
    """Return at most `most` of the histories, evenly spaced through the list."""
    count = min(len(histories), most or len(histories))
    return [histories[(2 * part + 1) * len(histories) // (2 * count)] for part in range(count)]


def _figure(table: pd.DataFrame, histories: list[FailureHistory]) -> Figure:
    """Plot forecasts against outcomes, with a row for each history and up to three panels in a row.

    The table's column `horizon` holds a number of weeks under the calendar protocol, and the name of the
    forecast count under the release protocol.
    """
    figure = Figure(figsize=(12, 1 + 2.4 * len(histories)), layout="tight")
    figure.suptitle("What happened (black), against the forecast and its 90% interval (blue)")
    for row, history in enumerate(histories):
        horizons = list(table[table["data"] == history.name].groupby("horizon", sort=False))
        for column, (horizon, rows) in enumerate(horizons[-3:]):
            at, is_release_count = rows["origin_time"], horizon in RELEASE_FIGURES
            title = horizon if is_release_count else f"next {horizon} weeks"
            # The calendar protocol's counts are cumulative, so the bugs before the origin are subtracted.
            seen = 0 if is_release_count else history.found_by(at)
            axes = figure.add_subplot(len(histories), 3, 3 * row + column + 1)
            axes.vlines(at, rows["lower"] - seen, rows["upper"] - seen, linewidth=5, alpha=0.3)
            axes.plot(at, rows["forecast"] - seen, "_C0", at, rows["actual"] - seen, ".k", markersize=9)
            axes.set_title(f"{history.name}, {title}", fontsize=10, parse_math=False)
            axes.set(xlabel=f"origin ({history.unit})", ylabel="bugs")
    return figure
