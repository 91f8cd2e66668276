"""From a path to a history and the line that says how it was read."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from srnets.errors import SrnetsError, require
from srnets.history import FailureHistory
from srnets.readers.cells.table import Notes, counted
from srnets.readers.columns.choose_roles import find_layout
from srnets.readers.formats.detect_format import load_table
from srnets.readers.options import ReadOptions, with_other_spellings
from srnets.readers.rows.dated_history import dated_history
from srnets.readers.rows.numeric_history import series_history
from srnets.readers.rows.observation_window import apply_window
from srnets.readers.rows.row_filters import apply_where, in_failure_order
from srnets.storage.output import printable


@dataclass(frozen=True)
class Reading:
    """A file's history, and one line on how it was read and what was left out."""

    history: FailureHistory
    description: str

    def as_dict(self) -> dict[str, Any]:
        history = self.history
        start, end = history.start, history.date_at(history.end)
        return {
            "format_version": 1,
            "name": history.name,
            "kind": history.kind,
            "failures": history.failures,
            "observations": len(history),
            "end_time": history.end,
            "unit": history.unit,
            "start_date": start and start.isoformat(timespec="seconds"),
            "end_date": end and end.isoformat(timespec="seconds"),
            "covariates": list(history.covariates),
            "description": self.description,
        }


def read(path: str | Path, **options: Any) -> FailureHistory:
    """The failure history in a file. `read_file` also says how it was read."""
    return read_file(path, **options).history


def read_file(path: str | Path, **options: Any) -> Reading:
    """Read CSV, TSV, spaced text, xlsx or JSON. The options are the flags of `srnets inspect`."""
    try:
        chosen = ReadOptions.from_keywords(options)
        with _collector_paused():
            history, notes = _history_and_notes(Path(path), chosen)
        _require_a_course(history)
    except SrnetsError as error:
        raise SrnetsError(f"{path}: {with_other_spellings(str(error))}") from None
    history = replace(history, name=Path(path).name)
    extent = f"in {len(history)} intervals" if history.kind == "grouped" else "with their times"
    summary = (
        f"Read {history.name} as {history.failures} failures {extent}, to {history.end:.8g} {history.unit}"
    )
    description = f"{summary}: {notes.sentence()}."
    return Reading(history, printable(description).replace("\n", " "))


def _history_and_notes(path: Path, options: ReadOptions) -> tuple[FailureHistory, Notes]:
    table = apply_where(in_failure_order(load_table(path, options)), options.where)
    layout = find_layout(table, options)
    build = dated_history if layout.on_calendar else series_history
    return apply_window(build(table, layout, options), options, table.notes), table.notes


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, but the garbage collector would walk a million of them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _require_a_course(history: FailureHistory) -> None:
    needs = "A forecast needs at least two, at different times"
    require(history.failures > 0, f"it holds no failures. {needs}; check the export and any filter.")
    require(history.failures > 1, f"it holds only one failure. {needs}; come back when there are more.")
    require(
        len(history) > 1,
        f"all {counted(history.failures, 'failure')} are at one time. {needs}; "
        "give finer times or shorter intervals.",
    )
