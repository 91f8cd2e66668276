"""This module scores a network on held-out bug histories while it is being trained on many other histories.

The training command (`commands/pooling/pool.py`) uses the scores to decide which epoch's weights to keep.
Scoring is a backtest: the model forecasts each held-out history from several past times, called origins, and
the forecasts are compared with what followed.

A protocol chooses the origins and what is forecast. The `calendar` protocol asks for the new bugs of the
coming weeks. The `release` protocol asks for three counts: the new bugs until a release, the new bugs in the
13 weeks after it, and the bugs open on its day. The score is log CRPS, which is the continuous ranked
probability score of the forecast of ln(1 + bugs). Lower is better.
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
        most_series: The greatest number of histories to score under each protocol, or None for no limit.
        **protocol_settings: Settings that are passed to every protocol, such as `max_origins`.

    Attributes:
        series: The histories to score, keyed by protocol. A protocol that can score none is left out.
        names: The names of those histories, keyed by the protocol's name.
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
                self.series[protocol] = _evenly_spaced(scorable, most_series)
        self.names = {
            protocol.name: [history.name for history in histories]
            for protocol, histories in self.series.items()
        }

    def judge(self, model: Forecaster) -> tuple[dict[str, float], dict[str, Figure]]:
        """Backtest a model, and return its log CRPS scores by name and a plot for each protocol.

        The calendar protocol gives one score, named "calendar", for all its forecasts together. The release
        protocol gives a score for each count that it forecasts, such as "until_release". The entry "mean" is
        the mean of all those scores. A score is left out if all the forecasts behind it failed, and is NaN if
        only some of them failed.
        """
        scores, figures = {}, {}
        for protocol, histories in self.series.items():
            table = pd.concat(backtest.table() for backtest in Backtest.run_many(model, histories, protocol))
            # The column `horizon` holds a number of weeks under the calendar protocol. Under the release
            # protocol it holds the name of a count, and RELEASE_FIGURES lists those names.
            score_names = [
                horizon if horizon in RELEASE_FIGURES else protocol.name for horizon in table["horizon"]
            ]
            for score_name, rows in table.groupby(np.array(score_names), sort=False):
                if (succeeded := rows["status"] == "ok").any():
                    # The column `data` names the history. Averaging within each history first gives all
                    # histories the same weight.
                    score = rows.groupby("data")["log_crps"].mean().mean()
                    scores[str(score_name)] = float(score) if succeeded.all() else np.nan
            figures[protocol.name] = _figure(table, _evenly_spaced(histories, 3))
        return scores | {"mean": float(np.mean(list(scores.values()) or np.nan))}, figures


def _evenly_spaced(histories: list[FailureHistory], max_count: int | None) -> list[FailureHistory]:
    """Return at most `max_count` of the histories, evenly spaced through the list."""
    count = min(len(histories), max_count or len(histories))
    # Divide the list into `count` equal parts, and take the middle history of each part.
    return [histories[(2 * part + 1) * len(histories) // (2 * count)] for part in range(count)]


def _figure(table: pd.DataFrame, histories: list[FailureHistory]) -> Figure:
    """Plot the forecasts in a backtest's table against their outcomes, with a row of panels for each history.

    A row has one panel for each of the last three values in the table's column `horizon`. Such a value is a
    number of weeks under the calendar protocol, and the name of a count under the release protocol.
    """
    figure = Figure(figsize=(12, 1 + 2.4 * len(histories)), layout="tight")
    figure.suptitle("What happened (black), against the forecast and its 90% interval (blue)")
    for row, history in enumerate(histories):
        horizons = list(table[table["data"] == history.name].groupby("horizon", sort=False))
        for column, (horizon, rows) in enumerate(horizons[-3:]):
            origin_times, is_release_count = rows["origin_time"], horizon in RELEASE_FIGURES
            title = horizon if is_release_count else f"next {horizon} weeks"
            # The calendar protocol's counts are cumulative, so the bugs before the origin are subtracted.
            bugs_before = 0 if is_release_count else history.found_by(origin_times)
            axes = figure.add_subplot(len(histories), 3, 3 * row + column + 1)
            axes.vlines(
                origin_times, rows["lower"] - bugs_before, rows["upper"] - bugs_before, linewidth=5, alpha=0.3
            )
            axes.plot(
                origin_times,
                rows["forecast"] - bugs_before,
                "_C0",
                origin_times,
                rows["actual"] - bugs_before,
                ".k",
                markersize=9,
            )
            axes.set_title(f"{history.name}, {title}", fontsize=10, parse_math=False)
            axes.set(xlabel=f"origin ({history.unit})", ylabel="bugs")
    return figure
