"""This module runs and stores cells. A cell is one model's backtest on one history.

A backtest forecasts a failure history from several earlier times, the forecast origins, and gives a table
with a row for each forecast. A comparison of many models on many histories runs its cells in batches.

Each finished cell is stored as a CSV file, which a later run reads instead of fitting the model again.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from srnets.errors import SrnetsError, cause_of
from srnets.evaluation.backtest import COLUMNS, Backtest
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.tables import read_forecasts
from srnets.forecaster import Forecaster, Progress, no_progress
from srnets.history import FailureHistory
from srnets.storage.output import write_csv


def stored_cell(file: Path) -> pd.DataFrame | None:
    """Return the backtest table of a stored cell, or None if its file is missing or damaged."""
    try:
        return read_forecasts(file)
    except SrnetsError:
        return None


@dataclass(frozen=True)
class CellBatch:
    """A CellBatch is the cells of one model that are fitted together.

    It holds the model's settings in place of the model, so that it can be sent to another process.

    Attributes:
        name: The name of the model in the tables.
        settings: The model's config.
        build: A function from that name and config to the model.
        protocol: The rules of the backtest: where the origins lie, and what is forecast.
        histories: A mapping from the file in which each cell will be stored to the cell's history.
    """

    name: str
    settings: dict[str, Any]
    build: Callable[[str, dict[str, Any]], Forecaster]
    protocol: Protocol
    histories: dict[Path, FailureHistory]

    @property
    def label(self) -> str:
        """This is the text to show beside the progress bar."""
        first, *others = self.histories.values()
        return f"{self.name} on {first.name}" + (f" and {len(others)} more" if others else "")

    def run(self, progress: Progress = no_progress) -> dict[Path, pd.DataFrame]:
        """Backtest the histories, store each table, and return the tables by their files."""
        try:
            model = self.build(self.name, self.settings)
            backtests = Backtest.run_many(model, list(self.histories.values()), self.protocol, progress)
            tables = dict(zip(self.histories, (backtest.table() for backtest in backtests), strict=True))
        except Exception as error:
            # To find which history caused the error, each is run again in a batch of its own. The cell that
            # still fails is marked as failed and is not stored, so that a later run tries it again.
            if len(self.histories) == 1:
                return {file: self._crash_table(history, error) for file, history in self.histories.items()}
            single_batches = (
                replace(self, histories={file: history}) for file, history in self.histories.items()
            )
            return {file: table for batch in single_batches for file, table in batch.run().items()}
        for file, table in tables.items():
            write_csv(file, table)
        return tables

    def _crash_table(self, history: FailureHistory, error: Exception) -> pd.DataFrame:
        """Return the table of a backtest that crashed, with one failed row for each forecast horizon.

        The rows have the origin 0, as a placeholder. The column `target` names the quantity to forecast, and
        `saw_future` says which data from after the origin the model used.
        """
        row = {"data": history.name, "model": self.name, "target": self.protocol.target, "origin": 0}
        row |= {"status": f"failed: {cause_of(error)}", "saw_future": "nothing"}
        return pd.DataFrame(
            [row | {"horizon": str(horizon)} for horizon in self.protocol.horizons], columns=COLUMNS
        )
