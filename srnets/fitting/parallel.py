"""This module runs independent fits on several cores, if there is enough work to repay starting workers."""

import gc
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.parallel import get_active_backend
from threadpoolctl import threadpool_limits

from srnets.errors import require

Result = TypeVar("Result")

# Tasks go to workers only if the remaining tasks are expected to take longer than a threshold, in seconds.
# At first the threshold is high, because a new worker process spends seconds on imports. joblib reuses its
# workers, so the low threshold applies once they have been started. It also applies once all calls together
# (`_seconds_so_far`) have worked for as long as the high threshold, because many short calls repay the start
# as one long call does. Both values were set by hand.
_SECONDS_WORTH_STARTING, _SECONDS_WORTH_SENDING = 7.0, 0.3
_seconds_so_far = 0.0


def require_jobs(jobs: object) -> None:
    """Raise a `SrnetsError` unless `jobs` is a number of processes, or -1."""
    is_valid = type(jobs) is int and (jobs == -1 or jobs >= 1)
    require(is_valid, f"jobs is {jobs!r}; give a number of processes, or -1 for one on each core.")


def parallel_map(
    function: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    jobs: int,
    local_function: Callable[..., Result] | None = None,
) -> Iterator[Result]:
    """Yield `function(*task)` for each task, in order, using up to `jobs` processes of one thread each.

    Tasks run in this process until their mean duration shows that the rest are worth sending to workers. If
    `local_function` is given, it replaces `function` for the tasks that run in this process. A caller uses
    it to show progress, which a worker cannot do.
    """
    global _seconds_so_far
    inside_worker = bool(get_active_backend()[0].nesting_level)
    may_use_workers = not inside_worker and effective_n_jobs(jobs) > 1
    threshold = (
        _SECONDS_WORTH_SENDING if _seconds_so_far >= _SECONDS_WORTH_STARTING else _SECONDS_WORTH_STARTING
    )
    tasks_done, started = 0, time.process_time()
    with threadpool_limits(limits=1):
        for task in tasks:
            tasks_left, seconds_spent = len(tasks) - tasks_done, time.process_time() - started
            # The first tasks are slow while libraries warm up, so the mean duration is ignored at first.
            seconds_per_task = (
                seconds_spent / tasks_done if tasks_done and seconds_spent >= threshold / 10 else 0.0
            )
            if may_use_workers and tasks_left > 1 and seconds_per_task * tasks_left >= threshold:
                break
            yield _call_without_warnings(local_function or function, task)
            tasks_done += 1
    _seconds_so_far += time.process_time() - started
    if tasks_done < len(tasks):
        # Workers are about to start, so make later calls use the low threshold.
        _seconds_so_far += _SECONDS_WORTH_STARTING
        with parallel_config(backend="loky", inner_max_num_threads=1):
            workers = Parallel(n_jobs=jobs, return_as="generator")
        setup = Path.cwd(), sys.path, "pytorch_lightning" in sys.modules
        yield from workers(delayed(_in_worker)(function, task, *setup) for task in tasks[tasks_done:])


def _in_worker(
    function: Callable[..., Result],
    task: tuple[Any, ...],
    folder: Path,
    module_path: list[str],
    uses_lightning: bool,
) -> Result:
    # A reused worker may have an outdated working folder and module path, so both are set again.
    os.chdir(folder)
    sys.path[:] = module_path
    module_count = len(sys.modules)
    if uses_lightning:
        # joblib takes a worker that grows by 300 MB after its first task to have a memory leak, and replaces
        # it with a warning. Lightning alone is that large, so it is imported during the first task.
        import_module("pytorch_lightning")
    result = _call_without_warnings(function, task)
    if len(sys.modules) > module_count:
        # The task imported modules. joblib's workers collect garbage every second, and scanning the objects
        # that torch creates on import takes a quarter of a second. `gc.freeze` exempts them from later scans.
        gc.collect()
        gc.freeze()
    return result


def _call_without_warnings(function: Callable[..., Result], task: tuple[Any, ...]) -> Result:
    # A search for hyperparameters tries values at which a fit does not converge. The resulting warnings are
    # of no use to a user, so all warnings are hidden.
    with warnings.catch_warnings(action="ignore"):
        return function(*task)
