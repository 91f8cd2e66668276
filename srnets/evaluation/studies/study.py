"""What an experiment works with: stored backtests in, tables and figures out."""

from __future__ import annotations

import typing
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from joblib import effective_n_jobs

from srnets.errors import SrnetsError, require
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.protocols.dated import DatedProtocol
from srnets.evaluation.studies.cell_digest import cell_digest, model_digest
from srnets.evaluation.studies.cells import CellBatch, stored_cell
from srnets.evaluation.tables import markdown, with_finer_crps
from srnets.fitting.parallel import spread
from srnets.forecaster import Forecaster
from srnets.history import FailureHistory
from srnets.storage.output import atomic_path, write_csv, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DATED_SERIES_IN_BATCH = 32
_Cells = dict[Path, FailureHistory]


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
    jobs: int = -1
    series_under: Callable[[Protocol], list[FailureHistory]] = lambda protocol: []
    """The `histories` as another protocol has them: which of a tracker's series count depends on it."""
    forecasts: list[pd.DataFrame] = field(default_factory=list, init=False)
    _sections: list[str] = field(default_factory=list, init=False)

    def model(self, name: str) -> Forecaster:
        return self.build(name, self.settings(name))

    def add_references(self) -> None:
        """Score each learned model beside the untrained baseline that it starts from."""
        references = {name: reference for name in self.models if (reference := self.model(name).reference)}
        pairs = ((name, references.get(name, name)) for name in self.models)
        self.models = list(dict.fromkeys(name for pair in pairs for name in pair))
        if references:
            starts = "; ".join(f"{reference} of {name}" for name, reference in references.items())
            self.note(f"Untrained starts: {starts}.")

    def backtests(
        self,
        models: Sequence[str] | None = None,
        histories: Sequence[FailureHistory] | None = None,
        protocol: Protocol | None = None,
        **protocol_changes: Any,
    ) -> pd.DataFrame:
        """The table of every model on every history. Finished cells are stored, and reused on a rerun."""
        protocol = protocol or self.protocol
        require(
            protocol_changes.get("name", protocol.name) in protocol.names,
            f"This experiment follows its paper's protocol; leave out protocol={protocol.name}.",
        )
        protocol = replace(protocol, **protocol_changes)
        histories = self.histories if histories is None else histories
        names = self.models if models is None else models
        cells = {name: self._cell_files(name, histories, protocol) for name in names}
        tables = self._tables(cells, protocol)
        for note in _protocol_notes(protocol, histories):
            self.note(note)
        labelled = [tables[file].assign(model=name) for name, files in cells.items() for file in files]
        self.forecasts.append(pd.concat(labelled, ignore_index=True))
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

    def _cell_files(self, name: str, histories: Sequence[FailureHistory], protocol: Protocol) -> _Cells:
        # Built first, so that a bad setting stops the run before any work.
        self.model(name)
        digest = model_digest(self.settings(name))
        return {self.cell_folder / f"{cell_digest(digest, each, protocol)}.csv": each for each in histories}

    def _tables(self, cells: dict[str, _Cells], protocol: Protocol) -> dict[Path, pd.DataFrame]:
        """Models that differ only in name, as `auto` and `pretrained` do, share their cells."""
        files = {file for each in cells.values() for file in each}
        stored = {file: table for file in files if (table := stored_cell(file)) is not None}
        if stored:
            self.display.say(f"Reused {len(stored)} of {len(files)} cells from {self.cell_folder}")
        # A dated series has few origins, and networks gain by training many side by side.
        size = _DATED_SERIES_IN_BATCH if isinstance(protocol, DatedProtocol) else 1
        waiting, batches = files - stored.keys(), []
        for name, each in cells.items():
            missing = [(file, history) for file, history in each.items() if file in waiting]
            waiting -= each.keys()
            parts = (dict(missing[first : first + size]) for first in range(0, len(missing), size))
            batches += [CellBatch(name, self.settings(name), self.build, protocol, part) for part in parts]
        return stored | self._run(batches)

    def _run(self, batches: list[CellBatch]) -> dict[Path, pd.DataFrame]:
        """On all cores. A model that spreads its own fits does so where it has too few cells to fill them."""
        sizes, few = Counter(batch.name for batch in batches), 2 * effective_n_jobs(self.jobs)
        shared: list[CellBatch] = []
        self_spreading: list[CellBatch] = []
        for batch in batches:
            (self_spreading if "jobs" in batch.settings and sizes[batch.name] < few else shared).append(batch)
        tables: dict[Path, pd.DataFrame] = {}
        done = 0
        with self.display.progress_bar() as bar:

            def here(batch: CellBatch) -> dict[Path, pd.DataFrame]:
                return batch.run(bar.part(batch.label, done, len(batches)))

            for group, jobs in ((shared, self.jobs), (self_spreading, 1)):
                finished = spread(CellBatch.run, [(batch,) for batch in group], jobs, here)
                for batch, cells in zip(group, finished, strict=True):
                    tables |= cells
                    done += 1
                    bar.part(batch.label, done, len(batches))
        return tables


def _protocol_notes(protocol: Protocol, histories: Sequence[FailureHistory]) -> list[str]:
    notes: list[str] = []
    for history in histories:
        try:
            notes += protocol.notes(history)
        except SrnetsError as error:
            notes.append(str(error))
    return notes
