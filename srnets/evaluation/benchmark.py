"""The benchmark on a few series: log CRPS under several protocols, as one score, with pictures."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from srnets.errors import SrnetsError, require_choice, require_whole
from srnets.evaluation.backtest import Backtest
from srnets.evaluation.plots import draw_forecasts
from srnets.evaluation.protocols.by_name import make_protocol
from srnets.evaluation.protocols.causal import Protocol
from srnets.forecaster import Forecaster
from srnets.history import FailureHistory

_SERIES_DRAWN = 4


class Benchmark:
    """The keys of conf/validation. Each protocol scores the series that it has origins in."""

    def __init__(
        self,
        histories: Sequence[FailureHistory],
        protocols: Sequence[str],
        most_series: int | None,
        max_origins: int | None,
        every_epochs: int,
    ) -> None:
        require_whole("validation.every_epochs", every_epochs)
        require_whole("validation.most_series", 1 if most_series is None else most_series)
        self.every_epochs, self.series = every_epochs, {}
        for name in [protocols] if isinstance(protocols, str) else protocols:
            require_choice("An entry of validation.protocols", name, ("calendar", "release"))
            protocol = make_protocol(name=name, max_origins=max_origins)
            if usable := [history for history in histories if _has_origins(protocol, history)]:
                self.series[protocol] = _spaced(usable, most_series)
        self.names = {each.name: [history.name for history in found] for each, found in self.series.items()}

    def __str__(self) -> str:
        return " and ".join(f"{len(names)} under protocol={name}" for name, names in self.names.items())

    def judge(self, model: Forecaster) -> tuple[dict[str, float], dict[str, Figure]]:
        """The score of each target that the model answers at all, and their `mean`; a figure a protocol."""
        scores, figures = {}, {}
        for protocol, histories in self.series.items():
            table = pd.concat(each.table() for each in Backtest.run_many(model, histories, protocol))
            for target, rows in (
                table.groupby("horizon") if protocol.name == "release" else [("calendar", table)]
            ):
                if (answered := rows["status"] == "ok").any():
                    score = rows.groupby("data")["log_crps"].mean().mean()
                    scores[str(target)] = float(score) if answered.all() else np.nan
            figures[protocol.name] = _figure(table, _spaced(histories, _SERIES_DRAWN))
        return scores | {"mean": float(np.mean(list(scores.values()) or np.nan))}, figures


def _has_origins(protocol: Protocol, history: FailureHistory) -> bool:
    with suppress(SrnetsError):
        return bool(protocol.origins(history))
    return False


def _spaced(histories: list[FailureHistory], most: int | None) -> list[FailureHistory]:
    count = min(len(histories), most or len(histories))
    return [histories[(2 * part + 1) * len(histories) // (2 * count)] for part in range(count)]


def _figure(table: pd.DataFrame, histories: Sequence[FailureHistory]) -> Figure:
    """A row for each series and a column for each horizon."""
    horizons = table["horizon"].unique()
    figure = Figure(figsize=(4 * len(horizons), 2.5 * len(histories)), dpi=70, layout="tight")
    for row, history in zip(
        figure.subplots(len(histories), len(horizons), squeeze=False), histories, strict=True
    ):
        for axes, horizon in zip(row, horizons, strict=True):
            rows = table[(table["data"] == history.name) & (table["horizon"] == horizon)]
            if len(rows):
                draw_forecasts(axes, rows, history)
    return figure
