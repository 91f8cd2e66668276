"""This module handles SIGTERM, the signal with which a job scheduler or `kill` stops a process.

`hydra_app.py` runs a command inside `handle_sigterm()`. If SIGTERM arrives, the command ends with a failing
exit status, and prints how the user can resume it.
"""

import errno
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from srnets.errors import Terminated
from srnets.storage.output import printable

_advice: list[str] = []


def advise(how_to_resume: str) -> None:
    """Record the sentence that tells the user how to resume the running command.

    Only the first call has an effect. A sweep, which runs one command with many settings, calls this before
    any of its runs does, so the user sees the advice for the whole sweep.
    """
    if not _advice:
        _advice.append(how_to_resume)


@contextmanager
def handle_sigterm() -> Iterator[None]:
    """Raise `Terminated` if SIGTERM arrives inside the block, and print the advice recorded by `advise`."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    previous_handler = signal.signal(signal.SIGTERM, _terminate) if is_main_thread else None
    previous_thread_hook, threading.excepthook = threading.excepthook, _report_thread_error_unless_disk_full
    _advice.clear()
    try:
        yield
    except Terminated:
        advice = _advice[0] if _advice else "Run the same command again."
        print(printable(f"error: SIGTERM ended the run before it finished. {advice}"), file=sys.stderr)
        raise
    finally:
        threading.excepthook = previous_thread_hook
        if previous_handler is not None:
            signal.signal(signal.SIGTERM, previous_handler)


def _terminate(*ignored: Any) -> None:
    distributed = sys.modules.get("torch.distributed")
    # Raise nothing during distributed training. Lightning's own handler also receives the signal, and stops
    # all the processes at the same training step.
    if not (distributed and getattr(distributed, "is_initialized", bool)()):
        raise Terminated


def _report_thread_error_unless_disk_full(thread_error: Any) -> None:
    """Print a background thread's uncaught exception as usual, unless the cause is a lack of disk space.

    TensorBoard writes its logs from a background thread, which fails when the disk is full. The main thread
    reports a full disk in one line, so that thread's traceback would add nothing.
    """
    if getattr(thread_error.exc_value, "errno", None) not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        threading.__excepthook__(thread_error)
