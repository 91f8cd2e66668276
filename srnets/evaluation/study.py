"""What an experiment works with: stored backtests in, tables and figures out."""

from __future__ import annotations

import hashlib
import json
import typing
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from srnets.errors import SrnetsError, cause_of, require
from srnets.evaluation.backtest import COLUMNS, Backtest
from srnets.evaluation.protocol import Protocol
from srnets.evaluation.tables import markdown, read_forecasts, with_finer_crps
from srnets.forecaster import Forecaster, Progress
from srnets.history import FailureHistory
from srnets.storage.output import atomic_path, write_csv, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PRESENTATION = ("commands", "experiments", "report")


class Display(typing.Protocol):
    """Where a study shows its tables and its progress."""

    def say(self, text: str) -> None: ...

    def print_table(self, title: str, frame: pd.DataFrame, note: str = "") -> None: ...

    def progress_bar(self) -> AbstractContextManager[Any]: ...


@dataclass
class Study:
    """One run of evaluate.py. `settings` holds each model's resolved config, and `build` makes the model."""

    folder: Path
    cell_folder: Path
    models: list[str]
    histories: list[FailureHistory]
    protocol: Protocol
    settings: Callable[[str], dict[str, Any]]
    build: Callable[[str, dict[str, Any]], Forecaster]
    display: Display
    options: Mapping[str, Any] = field(default_factory=dict)
    forecasts: list[pd.DataFrame] = field(default_factory=list, init=False)
    _sections: list[str] = field(default_factory=list, init=False)

    def model(self, name: str) -> Forecaster:
        return self.build(name, self.settings(name))

    def backtests(
        self,
        models: Sequence[str] | None = None,
        histories: Sequence[FailureHistory] | None = None,
        **protocol_changes: Any,
    ) -> pd.DataFrame:
        """The table of every model on every history. Finished cells are stored, and reused on a rerun."""
        require(
            protocol_changes.get("name", self.protocol.name) in self.protocol.names,
            "This experiment follows its paper's protocol; leave out protocol=calendar.",
        )
        protocol = replace(self.protocol, **protocol_changes)
        histories = self.histories if histories is None else histories
        built = {name: self.model(name) for name in (self.models if models is None else models)}
        cells = [(name, history) for name in built for history in histories]
        tables, reused = [], 0
        with self.display.progress_bar() as bar:
            for number, (name, history) in enumerate(cells):
                file = self._cell_file(name, history, protocol)
                table = _stored_cell(file)
                reused += table is not None
                if table is None:
                    progress = bar.part(f"{name} on {history.name}", number, len(cells))
                    table = _run_cell(built[name], history, protocol, progress, file)
                tables.append(table)
        if reused:
            self.display.say(f"Reused {reused} of {len(cells)} cells from {self.cell_folder}")
        for note in _protocol_notes(protocol, histories):
            self.note(note)
        self.forecasts.append(pd.concat(tables, ignore_index=True))
        return self.forecasts[-1]

    def table(self, name: str, title: str, frame: pd.DataFrame, note: str = "") -> None:
        """Print a table, write it as <name>.csv and add it to results.md."""
        self.display.print_table(title, with_finer_crps(frame), note)
        write_csv(self.folder / f"{name}.csv", frame)
        self._add_section(f"## {title}\n\n{markdown(frame)}" + (f"\n{note}\n" if note else ""))

    def note(self, text: str) -> None:
        if f"{text}\n" not in self._sections:
            self.display.say(text)
            self._add_section(f"{text}\n")

    def figure(self, name: str, figure: Figure) -> None:
        """Write a figure as <name>.png and add it to results.md."""
        with atomic_path(self.folder / f"{name}.png") as scratch:
            figure.savefig(scratch, format="png", dpi=120)
        self._add_section(f"![{name}]({name}.png)\n")

    def _add_section(self, text: str) -> None:
        self._sections.append(text)
        write_text(self.folder / "results.md", "\n".join(self._sections))

    def _cell_file(self, name: str, history: FailureHistory, protocol: Protocol) -> Path:
        """Named by everything that the result depends on, so that a changed setting is never served stale."""
        settings = self.settings(name)
        described = [_code_digest(), name, settings, asdict(protocol), history.name, history.kind]
        digest = hashlib.sha256(json.dumps(described, sort_keys=True, default=str).encode())
        for column in (history.times, history.counts, *history.covariates.values()):
            digest.update(column.tobytes())
        if settings.get("weights") and Path(settings["weights"]).is_file():
            digest.update(Path(settings["weights"]).read_bytes())
        return self.cell_folder / f"{digest.hexdigest()[:24]}.csv"


def _stored_cell(file: Path) -> pd.DataFrame | None:
    try:
        return read_forecasts(file)
    except SrnetsError:
        return None


def _run_cell(
    model: Forecaster, history: FailureHistory, protocol: Protocol, progress: Progress, file: Path
) -> pd.DataFrame:
    try:
        table = Backtest.run(model, history, protocol, progress).table()
    except Exception as error:
        # One broken cell is marked and the run goes on. It is not stored, so a rerun tries it again.
        cell = {"data": history.name, "model": model.name, "target": protocol.target, "origin": 0}
        cell |= {"status": f"failed: {cause_of(error)}", "saw_future": "nothing"}
        return pd.DataFrame([cell | {"horizon": str(step)} for step in protocol.horizons], columns=COLUMNS)
    write_csv(file, table)
    return table


def _protocol_notes(protocol: Protocol, histories: Sequence[FailureHistory]) -> list[str]:
    notes: list[str] = []
    for history in histories:
        try:
            notes += protocol.notes(history)
        except SrnetsError as error:
            notes.append(str(error))
    return notes


@cache
def _code_digest() -> str:
    """Of the source and the shipped weights, so that an edited model is run again."""
    package, digest = Path(__file__).parent.parent, hashlib.sha256()
    for file in sorted(package.glob("**/*")):
        if file.suffix in (".py", ".safetensors") and file.parent.name not in _PRESENTATION:
            digest.update(file.read_bytes())
    return digest.hexdigest()
