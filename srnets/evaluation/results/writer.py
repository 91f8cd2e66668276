"""This module writes the tables, notes and figures of one run of evaluate.py."""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol
from urllib.parse import quote

import pandas as pd

from srnets.evaluation.results.latex import latex_table
from srnets.evaluation.tables import escape_markdown, markdown, with_finer_crps
from srnets.storage.output import atomic_path, write_csv, write_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNSAFE_IN_FILE_NAME = re.compile(r'[\\/:*?"<>|\x00-\x1f]')


class Display(Protocol):
    """A Display shows tables, notes and progress. The module `srnets.commands.terminal` is one."""

    def say(self, text: str) -> None: ...

    def print_table(self, title: str, frame: pd.DataFrame, note: str = "") -> None: ...

    def progress_bar(self) -> AbstractContextManager[Any]: ...


@dataclass
class ResultsWriter:
    """A ResultsWriter saves each table and figure as files, and also adds it to one report, results.md.

    Attributes:
        folder: Where the files go.
        display: Where tables and notes are also shown; None shows nothing.
        draws_figures: False skips every figure, which saves a few seconds.
    """

    folder: Path
    display: Display | None
    draws_figures: bool = True
    _sections: list[str] = field(default_factory=list, init=False)

    def table(
        self,
        name: str,
        title: str,
        frame: pd.DataFrame,
        note: str = "",
        *,
        formatted: pd.DataFrame | None = None,
        printed: bool = True,
    ) -> None:
        """Write a table as <name>.csv and <name>.tex, add it to results.md, and print it.

        Args:
            name: The files' name, without a suffix.
            title: The heading, and the LaTeX caption.
            frame: The table in full precision, for the CSV file.
            note: An explanation that is shown below the table.
            formatted: The table as it should appear everywhere but in the CSV file. By default this is
                `frame` with its numbers rounded.
            printed: If False, the terminal shows only the title and the file's name. This suits long tables.
        """
        name = _file_name(name)
        # Models differ so little in the score `log_crps` that its columns get four decimals instead of two.
        readable_table = with_finer_crps(frame) if formatted is None else formatted
        write_csv(self.folder / f"{name}.csv", frame)
        write_text(self.folder / f"{name}.tex", latex_table(readable_table, title, name, note))
        note_markdown = f"\n{escape_markdown(note)}\n" if note else ""
        self._add_section(f"## {escape_markdown(title)}\n\n{markdown(readable_table)}{note_markdown}")
        if self.display and printed:
            self.display.print_table(title, readable_table, note)
        elif self.display:
            self.display.say(f"\n{title}: see {name}.csv")

    def note(self, text: str) -> None:
        """Print a remark and add it to results.md, unless it is there already."""
        section = f"{escape_markdown(text)}\n"
        if section not in self._sections:
            self._add_section(section)
            if self.display:
                self.display.say(text)

    def figure(self, name: str, draw: Callable[..., Figure], *arguments: Any) -> None:
        """Write the figure `draw(*arguments)` as <name>.png and <name>.pdf, and add it to results.md."""
        if not self.draws_figures:
            return
        import matplotlib

        name = _file_name(name)
        # fontTools is silenced, because embedding a font logs a hundred lines, which Hydra would print.
        logging.getLogger("fontTools").setLevel(logging.WARNING)
        # Font type 42 embeds TrueType. Many publishers refuse matplotlib's default, type 3.
        with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
            # The warning about a missing character is hidden, since the figure shows a box in its place.
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            figure = draw(*arguments)
            with atomic_path(self.folder / f"{name}.png") as temporary_path:
                figure.savefig(temporary_path, format="png", dpi=120)
            # Laying the figure out is the slow part of saving it, and the PDF can keep the PNG's layout.
            figure.set_layout_engine(None)
            with atomic_path(self.folder / f"{name}.pdf") as temporary_path:
                figure.savefig(temporary_path, format="pdf", metadata={"CreationDate": None})
        self._add_section(f"![{escape_markdown(name)}]({quote(name)}.png)\n")

    def _add_section(self, text: str) -> None:
        self._sections.append(text)
        write_text(self.folder / "results.md", "\n".join(self._sections))


def _file_name(name: str) -> str:
    """Return the name with `_` in place of each character that is unsafe in a file name.

    A name may include that of a data set, such as `eclipse/jdt/4.5`, whose slashes would otherwise be read as
    subfolders.
    """
    return _UNSAFE_IN_FILE_NAME.sub("_", name)
