"""This module defines Study, which holds an experiment's models and data, and runs its backtests.

A protocol is the set of rules of a backtest: the origins, which are the times to forecast from, and what is
forecast. A cell is one model's backtest on one history, and is stored so that a later run can reuse it. A
label is the name under which a model appears in the tables. Skill is the share by which a model's error is
below that of a baseline model.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import effective_n_jobs

from srnets.errors import SrnetsError, require
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.protocols.dated import DatedProtocol
from srnets.evaluation.results.comparison import Comparison, choose_baseline, write_comparison
from srnets.evaluation.results.writer import Display, ResultsWriter
from srnets.evaluation.studies.cell_digest import cell_digest, model_digest
from srnets.evaluation.studies.cells import CellBatch, stored_cell
from srnets.fitting.parallel import spread
from srnets.forecaster import Forecaster
from srnets.history import FailureHistory

# Under the calendar and release protocols a series has few origins, and networks train faster when many are
# trained together. So this many series are fitted in one batch.
_DATED_SERIES_IN_BATCH = 32


@dataclass(frozen=True)
class _ModelRun:
    """A _ModelRun is one model at one seed, with its histories by the file that each cell is stored in."""

    name: str
    seed: int | None
    settings: dict[str, Any]
    histories: dict[Path, FailureHistory]


@dataclass
class Study:
    """A Study is one run of evaluate.py.

    Attributes:
        folder: Where the results go.
        cell_folder: Where finished cells are stored. A cell is one model's backtest on one history.
        models: The models' labels.
        histories: The series to score under `protocol`.
        protocol: The protocol of the config.
        settings: A function from a label, and optionally one of the `seeds`, to the model's resolved config.
        build: A function from a label and a resolved config to the model.
        display: Where tables and progress are shown.
        options: The experiment's own settings.
        jobs: The number of processes; -1 is one on each core.
        seeds: The seeds to run each random model with. If it is empty, every model runs once.
        preferred_baselines: The models to measure skill against. The first one present is used.
        series_under: A function from any protocol to the series to score under it. The series differ,
            because the protocol decides which of a tracker's releases are large enough.
        results: The writer of tables and figures.
        forecasts: Every table that `backtests` has returned.
        protocols_used: The protocol of each of those tables.
    """

    folder: Path
    cell_folder: Path
    models: list[str]
    histories: list[FailureHistory]
    protocol: Protocol
    settings: Callable[..., dict[str, Any]]
    build: Callable[[str, dict[str, Any]], Forecaster]
    display: Display
    options: Mapping[str, Any] = field(default_factory=dict)
    jobs: int = -1
    seeds: Sequence[int] = ()
    preferred_baselines: Sequence[str] = ()
    series_under: Callable[[Protocol], list[FailureHistory]] = lambda protocol: []
    results: ResultsWriter = field(init=False)
    forecasts: list[pd.DataFrame] = field(default_factory=list, init=False)
    protocols_used: list[Protocol] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self.results = ResultsWriter(self.folder, self.display)

    def model(self, name: str) -> Forecaster:
        """Build the model of a label, at the first seed."""
        return self.build(name, self.settings(name))

    def add_untrained_starts(self) -> None:
        """Add to `models`, after each learned model, the model that forecasts as it does before training."""
        starts = {name: start for name in self.models if (start := self.model(name).reference)}
        pairs = ((name, starts.get(name, name)) for name in self.models)
        self.models = list(dict.fromkeys(name for pair in pairs for name in pair))
        if starts:
            listed = "; ".join(f"{start} of {name}" for name, start in starts.items())
            self.results.note(f"Untrained starts: {listed}.")

    def backtests(
        self,
        models: Sequence[str] | None = None,
        histories: Sequence[FailureHistory] | None = None,
        protocol: Protocol | None = None,
        with_notes: bool = True,
        **protocol_changes: Any,
    ) -> pd.DataFrame:
        """Return the backtest table of every model on every history, reusing the cells that are stored.

        Each argument defaults to the study's own. With `seeds`, the table has a column `seed`.
        `with_notes=False` leaves it to the caller to say where the protocol covers fewer origins than usual.
        """
        protocol = protocol or self.protocol
        require(
            protocol_changes.get("name", protocol.name) in protocol.names,
            f"This experiment follows its paper's protocol; leave out protocol={protocol.name}.",
        )
        protocol = replace(protocol, **protocol_changes)
        histories = self.histories if histories is None else histories
        names = self.models if models is None else models
        runs = [run for name in names for run in self._model_runs(name, histories, protocol)]
        cells = self._cells(runs, protocol)
        for note in _protocol_notes(protocol, histories if with_notes else ()):
            self.results.note(note)
        labelled: list[pd.DataFrame] = []
        for run in runs:
            seed = {"seed": np.nan if run.seed is None else run.seed} if self.seeds else {}
            labelled += [cells[file].assign(model=run.name, **seed) for file in run.histories]
        self.forecasts.append(pd.concat(labelled, ignore_index=True))
        self.protocols_used.append(protocol)
        return self.forecasts[-1]

    def comparison(self, table: pd.DataFrame, protocol: Protocol | None = None) -> Comparison:
        """Return the comparison of the models in a table that was made under `protocol`, or the study's."""
        protocol = protocol or self.protocol
        baseline = choose_baseline(list(table["model"].unique()), protocol.name, self.preferred_baselines)
        return Comparison(table, protocol, baseline)

    def compare_causal_forecasts(self, table: pd.DataFrame) -> None:
        """Write the tables that end a paper's experiment, from its forecasts that did not see the future."""
        comparison = self.comparison(table, replace(self.protocol, name="causal"))
        write_comparison(self.results, comparison, title="causal forecasts")

    def _model_runs(
        self, name: str, histories: Sequence[FailureHistory], protocol: Protocol
    ) -> list[_ModelRun]:
        runs = []
        for seed, settings in self._settings_by_seed(name).items():
            # The model is built here, so that a bad setting stops the study before any work is done.
            self.build(name, settings)
            digest = model_digest(settings)
            files = [self.cell_folder / f"{cell_digest(digest, each, protocol)}.csv" for each in histories]
            runs.append(_ModelRun(name, seed, settings, dict(zip(files, histories, strict=True))))
        return runs

    def _settings_by_seed(self, name: str) -> dict[int | None, dict[str, Any]]:
        """Return a model's settings at each seed. If no seed changes them, return one entry, for None."""
        by_seed: dict[int | None, dict[str, Any]] = {seed: self.settings(name, seed) for seed in self.seeds}
        first = self.settings(name)
        is_random = any(settings != first for settings in by_seed.values())
        if len(self.seeds) > 1:
            has_one_file = all(each.get("weights") == first.get("weights") for each in by_seed.values())
            cure = f"+variants.{name}.weights=[FILE,...] names one file for each seed."
            if is_random and first.get("weights") and has_one_file:
                self.results.note(
                    f"Every seed of {name} starts from the same file of pooled weights, so its spread leaves "
                    f"out the randomness of pooling. {cure}"
                )
            elif not is_random and first["_target_"].startswith("srnets.pretrained."):
                self.results.note(
                    f"{name} runs once: it forecasts from one file of pooled weights, so the randomness of "
                    f"pooling is left out. {cure}"
                )
        return by_seed if is_random else {None: first}

    def _cells(self, runs: list[_ModelRun], protocol: Protocol) -> dict[Path, pd.DataFrame]:
        """Return every cell by its file. Models that differ only in their label share their cells."""
        files = {file for run in runs for file in run.histories}
        stored = {file: table for file in files if (table := stored_cell(file)) is not None}
        if stored:
            self.display.say(f"Reused {len(stored)} of {len(files)} cells from {self.cell_folder}")
        waiting, batches = files - stored.keys(), []
        for run in runs:
            missing = [(file, history) for file, history in run.histories.items() if file in waiting]
            waiting -= run.histories.keys()
            size = _batch_size(run.settings, protocol, len(missing))
            parts = (dict(missing[first : first + size]) for first in range(0, len(missing), size))
            batches += [CellBatch(run.name, run.settings, self.build, protocol, part) for part in parts]
        return stored | self._run_batches(batches)

    def _run_batches(self, batches: list[CellBatch]) -> dict[Path, pd.DataFrame]:
        """Run the batches on all cores, and return their cells.

        A model with a `jobs` setting can spread its own fits over the cores. If such a model has too few
        batches to keep the cores busy, its batches run one after another, and it spreads the fits itself.
        """
        batch_counts, enough = Counter(batch.name for batch in batches), 2 * effective_n_jobs(self.jobs)
        in_parallel: list[CellBatch] = []
        in_turn: list[CellBatch] = []
        for batch in batches:
            spreads_itself = "jobs" in batch.settings and batch_counts[batch.name] < enough
            (in_turn if spreads_itself else in_parallel).append(batch)
        tables: dict[Path, pd.DataFrame] = {}
        done = 0
        with self.display.progress_bar() as bar:

            def run_with_progress(batch: CellBatch) -> dict[Path, pd.DataFrame]:
                return batch.run(bar.part(batch.label, done, len(batches)))

            for group, jobs in ((in_parallel, self.jobs), (in_turn, 1)):
                finished = spread(CellBatch.run, [(batch,) for batch in group], jobs, run_with_progress)
                for batch, cells in zip(group, finished, strict=True):
                    tables |= cells
                    done += 1
                    bar.part(batch.label, done, len(batches))
        return tables


def _batch_size(settings: dict[str, Any], protocol: Protocol, histories: int) -> int:
    """Return how many of a model's histories are fitted together, as one task for a worker process."""
    if "jobs" in settings:
        # A model with this setting fits one origin at a time, so it gains nothing from a larger batch.
        return 1
    size = _DATED_SERIES_IN_BATCH if isinstance(protocol, DatedProtocol) else 1
    if "trainer" in settings:
        # A network's time goes mostly to its Trainer runs, which the series of a batch share.
        # With at least four batches, the cores stay busy and an interrupted study loses little.
        size = max(size, math.ceil(histories / 4))
    return size


def _protocol_notes(protocol: Protocol, histories: Sequence[FailureHistory]) -> list[str]:
    notes: list[str] = []
    for history in histories:
        try:
            notes += protocol.notes(history)
        except SrnetsError as error:
            notes.append(str(error))
    return notes
