"""This module defines Study, which holds an experiment's models and data, and runs its backtests.

evaluate.py builds a Study and passes it to an experiment, which asks it for backtests and writes tables from
them. A backtest cuts a failure history (also called a series) at several times, the forecast origins. It fits
a model to the data before each origin, and compares the forecasts with what came after. Its protocol is the
set of rules that says where the origins lie and what is forecast.

A cell is one model's backtest on one history, and is stored so that a later run can reuse it. A label is the
name under which a model appears in the tables; arguments called `name` are labels.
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
from srnets.fitting.parallel import parallel_map
from srnets.forecaster import Forecaster
from srnets.history import FailureHistory

# Under the dated protocols (`calendar` and `release`) a series has few origins, and networks train faster
# when many origins are trained together. So the series are fitted in batches. The size was set by hand.
_DATED_SERIES_IN_BATCH = 32


@dataclass(frozen=True)
class _ModelRun:
    """A _ModelRun is one model at one seed. `histories` maps the file of each of its cells to the history."""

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
        protocol: The protocol that the run's config selects.
        settings: A function from a label, and optionally one of the `seeds`, to the model's resolved config.
        build: A function from a label and a resolved config to the model.
        display: Where tables and progress are shown.
        options: The experiment's own settings.
        jobs: The number of processes; -1 is one on each core.
        seeds: The seeds to run each random model with. If it is empty, every model runs once.
        preferred_baselines: The models that the others may be compared with. The first of them that appears
            in a table is used.
        series_under: A function from any protocol to the series to score under it. The series depend
            on the protocol, because it decides which releases in a bug tracker have enough bugs to score.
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
        """Build the model that has this label. If the study has several seeds, the first is used."""
        return self.build(name, self.settings(name))

    def add_untrained_starts(self) -> None:
        """Insert each network's untrained start into `models`, just after the network.

        The untrained start is a simple model that forecasts as the network does before any training, so its
        scores show what training adds. A network names that model in its attribute `reference`.
        """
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

        Args:
            models: The labels of the models. The default is the study's models.
            histories: The series to backtest on. The default is the study's histories.
            protocol: The protocol. The default is the study's protocol.
            with_notes: Whether to report the protocol's notes, such as that it skips some origins of a long
                history. A caller that reports this itself passes False.
            **protocol_changes: Settings of the protocol to replace, such as `max_origins=3`.

        Returns:
            A table with a row for each forecast. If the study has `seeds`, it has a column `seed`.
        """
        protocol = protocol or self.protocol
        # An experiment that reproduces a paper may ask for a protocol by name. That works only if the name is
        # one of `protocol.names`, the protocols that the class of the user's protocol implements.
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
        labelled_tables: list[pd.DataFrame] = []
        for run in runs:
            seed = {"seed": np.nan if run.seed is None else run.seed} if self.seeds else {}
            run_table = pd.concat([cells[file] for file in run.histories])
            labelled_tables.append(run_table.assign(model=run.name, **seed))
        self.forecasts.append(pd.concat(labelled_tables, ignore_index=True))
        self.protocols_used.append(protocol)
        return self.forecasts[-1]

    def comparison(self, table: pd.DataFrame, protocol: Protocol | None = None) -> Comparison:
        """Return the comparison of the models in a backtest table.

        `protocol` is the protocol that the table was made under. The default is the study's protocol.
        """
        protocol = protocol or self.protocol
        baseline = choose_baseline(list(table["model"].unique()), protocol.name, self.preferred_baselines)
        return Comparison(table, protocol, baseline)

    def compare_causal_forecasts(self, table: pd.DataFrame) -> None:
        """Write the final comparison of an experiment that reproduces a paper.

        Some papers' procedures use data from after the origin. `table` must hold only causal forecasts, that
        is, forecasts that used no such data.
        """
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
        first_settings = self.settings(name)
        is_random = any(settings != first_settings for settings in by_seed.values())
        if len(self.seeds) > 1:
            # Pooled weights come from an earlier training run on many histories, which had a seed of its own.
            # The study's seeds do not repeat that run, so warn that the scores vary less than they might.
            weights = first_settings.get("weights")
            has_one_file = all(settings.get("weights") == weights for settings in by_seed.values())
            advice = f"To include it, name one file for each seed with +variants.{name}.weights=[FILE,...]."
            if is_random and weights and has_one_file:
                self.results.note(
                    f"Every seed of {name} starts from the same file of pooled weights, so the spread of its "
                    f"scores leaves out the randomness of pooling, the training that made the file. {advice}"
                )
            elif not is_random and first_settings["_target_"].startswith("srnets.pretrained."):
                self.results.note(
                    f"{name} runs once: it forecasts from one file of pooled weights, so the randomness of "
                    f"pooling, the training that made the file, is left out. {advice}"
                )
        return by_seed if is_random else {None: first_settings}

    def _cells(self, runs: list[_ModelRun], protocol: Protocol) -> dict[Path, pd.DataFrame]:
        """Return every cell by its file. Models that differ only in their label share their cells."""
        files = {file for run in runs for file in run.histories}
        stored_cells = {file: table for file in files if (table := stored_cell(file)) is not None}
        if stored_cells:
            self.display.say(f"Reused {len(stored_cells)} of {len(files)} cells from {self.cell_folder}")
        unassigned_files, batches = files - stored_cells.keys(), []
        for run in runs:
            missing_cells = [
                (file, history) for file, history in run.histories.items() if file in unassigned_files
            ]
            unassigned_files -= run.histories.keys()
            size = _batch_size(run.settings, protocol, len(missing_cells), self.jobs)
            parts = (
                dict(missing_cells[first : first + size]) for first in range(0, len(missing_cells), size)
            )
            batches += [CellBatch(run.name, run.settings, self.build, protocol, part) for part in parts]
        return stored_cells | self._run_batches(batches)

    def _run_batches(self, batches: list[CellBatch]) -> dict[Path, pd.DataFrame]:
        """Run the batches on all cores, and return their cells.

        A model with a `jobs` setting can run its own fits in parallel. If such a model has too few batches to
        keep the cores busy, its batches run one after another, and the model runs the fits of each batch in
        parallel. Too few means fewer than two for each process, a limit that was set by hand.
        """
        batch_counts = Counter(batch.name for batch in batches)
        batches_to_fill_cores = 2 * effective_n_jobs(self.jobs)
        parallel_batches: list[CellBatch] = []
        serial_batches: list[CellBatch] = []
        for batch in batches:
            parallelises_own_fits = (
                "jobs" in batch.settings and batch_counts[batch.name] < batches_to_fill_cores
            )
            (serial_batches if parallelises_own_fits else parallel_batches).append(batch)
        tables: dict[Path, pd.DataFrame] = {}
        batches_done = 0
        with self.display.progress_bar() as bar:

            def run_with_progress(batch: CellBatch) -> dict[Path, pd.DataFrame]:
                report_progress = bar.part(batch.label, batches_done, len(batches))
                return batch.run(report_progress)

            for group, jobs in ((parallel_batches, self.jobs), (serial_batches, 1)):
                batch_results = parallel_map(
                    CellBatch.run, [(batch,) for batch in group], jobs, run_with_progress
                )
                for batch, cells in zip(group, batch_results, strict=True):
                    tables |= cells
                    batches_done += 1
                    bar.part(batch.label, batches_done, len(batches))
        return tables


def _batch_size(settings: dict[str, Any], protocol: Protocol, history_count: int, jobs: int) -> int:
    """Return how many of a model's histories are fitted together, as one task for a worker process."""
    if "jobs" in settings:
        # A model with this setting fits one origin at a time, so it gains nothing from a larger batch.
        return 1
    size = _DATED_SERIES_IN_BATCH if isinstance(protocol, DatedProtocol) else 1
    if "trainer" in settings:
        # The model is a network. Most of its time goes to runs of the Lightning Trainer, and the series of a
        # batch train in the same runs, so large batches are faster. Yet each process gets a batch, and there
        # are at least two, so that an interruption does not lose all of the work.
        size = max(size, math.ceil(history_count / max(2, effective_n_jobs(jobs))))
    return size


def _protocol_notes(protocol: Protocol, histories: Sequence[FailureHistory]) -> list[str]:
    notes: list[str] = []
    for history in histories:
        try:
            notes += protocol.notes(history)
        except SrnetsError as error:
            notes.append(str(error))
    return notes
