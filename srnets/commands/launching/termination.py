"""This module ends a run that gets SIGTERM with a failing exit status, and says how to go on."""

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
    """Record how the running command can be resumed.

    Only the first advice is kept, so that the advice for a whole sweep is not replaced by that for one run.
    """
    if not _advice:
        _advice.append(how_to_resume)


@contextmanager
def explained() -> Iterator[None]:
    """Raise `Terminated` on SIGTERM inside the block, and print the advice as it ends."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGTERM, _terminate) if is_main_thread else None
    thread_hook, threading.excepthook = threading.excepthook, _quiet_on_full_disk
    _advice.clear()
    try:
        yield
    except Terminated:
        advice = _advice[0] if _advice else "Run the same command again."
        print(printable(f"error: SIGTERM ended the run before it finished. {advice}"), file=sys.stderr)
        raise
    finally:
        threading.excepthook = thread_hook
        if handler is not None:
            signal.signal(signal.SIGTERM, handler)


def _terminate(*ignored: Any) -> None:
    distributed = sys.modules.get("torch.distributed")
    # In distributed training nothing is raised here, because Lightning has noted the signal too, and stops
    # all the processes at the same training step.
    if not (distributed and getattr(distributed, "is_initialized", bool)()):
        raise Terminated


def _quiet_on_full_disk(arguments: Any) -> None:
    """Hide a full disk's error in TensorBoard's thread, since the main thread reports it in one line."""
    if getattr(arguments.exc_value, "errno", None) not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        threading.__excepthook__(arguments)
