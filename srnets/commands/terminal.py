"""This module prints text, tables, progress and errors to the terminal.

Text from a user's files, such as a project's name, may contain anything. It is always printed literally, and
is never interpreted as markup of the library rich or as a control sequence of the terminal.
"""

from __future__ import annotations

import errno
import io
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from numbers import Number
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from srnets.errors import SrnetsError
from srnets.storage.output import format_cell, printable

if TYPE_CHECKING:
    import pandas as pd

# Without a terminal, progress is printed at most this often. The value was set by hand: it shows that the
# command is alive without filling a log file.
_SECONDS_BETWEEN_LOG_LINES = 20


def say(text: str) -> None:
    """Print text, with control characters other than newlines replaced by visible escape sequences."""
    print(printable(text), flush=True)


def print_table(title: str, frame: pd.DataFrame, note: str = "") -> None:
    """Print a table with its title above it and its note below."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, values in frame.items():
        numeric = any(isinstance(value, Number) for value in values)
        table.add_column(format_cell(name), justify="right" if numeric else "left")
    for row in frame.itertuples(index=False):
        table.add_row(*map(format_cell, row))
    say(f"\n{title}")
    # Make the console wide enough for any table: cutting numbers short is worse than wrapping lines.
    Console(markup=False, highlight=False, emoji=False, width=1000).print(table)
    if note:
        say(note)


class ProgressBar:
    """A ProgressBar shows one bar on a terminal. Without a terminal, it prints a line now and then."""

    def __init__(self, display: Progress) -> None:
        self._display = display
        self._task = display.add_task("", total=1)
        self._last_line_time = time.monotonic()

    def part(self, label: str, number: int = 0, parts: int = 1) -> Callable[[float], None]:
        """Return the progress callback for part `number` (counted from 0) of `parts` equal parts of the work.

        The callback takes the share of that part that is done, from 0 to 1. `label` is shown beside the bar.
        """

        def advance(share_of_part: float) -> None:
            overall_share = (number + share_of_part) / parts
            self._display.update(self._task, completed=overall_share, description=printable(label))
            if self._display.disable and time.monotonic() - self._last_line_time > _SECONDS_BETWEEN_LOG_LINES:
                self._last_line_time = time.monotonic()
                print(printable(f"{overall_share:4.0%} {label}"), file=sys.stderr, flush=True)

        advance(0)
        return advance


@contextmanager
def progress_bar() -> Iterator[ProgressBar]:
    """Show a progress bar on standard error while the block runs."""
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    is_hidden = not console.is_terminal
    display = Progress(*columns, TimeElapsedColumn(), console=console, transient=True, disable=is_hidden)
    # Do not use a hidden display as a context manager, because older versions of rich then print an empty
    # line when the block ends.
    with nullcontext() if is_hidden else display:
        yield ProgressBar(display)


@contextmanager
def errors_without_traceback() -> Iterator[None]:
    """Turn a SrnetsError or a full disk into a short message and exit status 2.

    An interrupt or a closed pipe ends the program silently, with the status that a shell gives for that
    signal (130 and 141).
    """
    # If the console's encoding lacks a letter of the user's text, print an escape for it and do not crash.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors in ("strict", "surrogateescape"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        try:
            yield
        finally:
            sys.stdout.flush()
    except SrnetsError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        raise SystemExit(2) from None
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    except BrokenPipeError:
        # The program that reads the output, such as `head`, has closed the pipe. Python flushes once more as
        # it exits, so the output is redirected to the null device to avoid a second error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(141) from None
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        destination = printable(str(error.filename or "the output"))
        print(
            f"error: cannot write {destination} ({error.strerror}); free some space, or write elsewhere.",
            file=sys.stderr,
        )
        # If standard output is what cannot be written, discard it, so that it does not fail again at exit.
        try:
            sys.stdout.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(2) from None
