"""A cell is one model's backtest on one history. A finished one is stored, so that a rerun reuses it."""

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
    try:
        return read_forecasts(file)
    except SrnetsError:
        return None


@dataclass(frozen=True)
class CellBatch:
    """Cells of one model that are fitted together. It holds settings, so any process can build the model."""

    name: str
    settings: dict[str, Any]
    build: Callable[[str, dict[str, Any]], Forecaster]
    protocol: Protocol
    histories: dict[Path, FailureHistory]
    """By the file that each cell is stored in."""

    @property
    def label(self) -> str:
        first, *others = self.histories.values()
        return f"{self.name} on {first.name}" + (f" and {len(others)} more" if others else "")

    def run(self, progress: Progress = no_progress) -> dict[Path, pd.DataFrame]:
        try:
            model = self.build(self.name, self.settings)
            backtests = Backtest.run_many(model, list(self.histories.values()), self.protocol, progress)
            tables = dict(zip(self.histories, (backtest.table() for backtest in backtests), strict=True))
        except Exception as error:
            # One broken cell is marked and the run goes on. It is not stored, so a rerun tries it again.
            if len(self.histories) == 1:
                return {file: self._broken(history, error) for file, history in self.histories.items()}
            alone = (replace(self, histories={file: history}) for file, history in self.histories.items())
            return {file: table for batch in alone for file, table in batch.run().items()}
        for file, table in tables.items():
            write_csv(file, table)
        return tables

    def _broken(self, history: FailureHistory, error: Exception) -> pd.DataFrame:
        cell = {"data": history.name, "model": self.name, "target": self.protocol.target, "origin": 0}
        cell |= {"status": f"failed: {cause_of(error)}", "saw_future": "nothing"}
        return pd.DataFrame(
            [cell | {"horizon": str(step)} for step in self.protocol.horizons], columns=COLUMNS
        )
