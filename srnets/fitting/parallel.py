"""This module runs independent fits on several cores, if there is enough work to repay starting workers."""

import gc
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from joblib.parallel import get_active_backend
from threadpoolctl import threadpool_limits

from srnets.errors import require

Result = TypeVar("Result")

# A new worker process spends seconds on imports, so workers are started only if the remaining tasks will take
# about that long. joblib reuses its workers. So once the work of all calls (`_seconds_so_far`) has reached
# the first threshold, the far smaller second threshold applies.
_SECONDS_WORTH_STARTING, _SECONDS_WORTH_SENDING = 7.0, 0.3
_seconds_so_far = 0.0


def require_jobs(jobs: object) -> None:
    """Raise a `SrnetsError` unless `jobs` is a number of processes, or -1."""
    valid = type(jobs) is int and (jobs == -1 or jobs >= 1)
    require(valid, f"jobs is {jobs!r}; give a number of processes, or -1 for one on each core.")


def spread(
    function: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    jobs: int,
    here: Callable[..., Result] | None = None,
) -> Iterator[Result]:
    """Yield `function(*task)` for each task, in order, using up to `jobs` processes of one thread each.

    Tasks run in this process until their mean duration shows that the rest are worth sending to workers. If
    the function `here` is given, this process calls it in place of `function`; it can show progress, which a
    worker cannot.
    """
    global _seconds_so_far
    inside_worker = bool(get_active_backend()[0].nesting_level)
    may_spread = not inside_worker and effective_n_jobs(jobs) > 1
    threshold = (
        _SECONDS_WORTH_SENDING if _seconds_so_far >= _SECONDS_WORTH_STARTING else _SECONDS_WORTH_STARTING
    )
    done, started = 0, time.process_time()
    with threadpool_limits(limits=1):
        for task in tasks:
            tasks_left, spent = len(tasks) - done, time.process_time() - started
            # The first tasks are slow while libraries warm up, so the mean duration is ignored at first.
            seconds_per_task = spent / done if done and spent >= threshold / 10 else 0.0
            if may_spread and tasks_left > 1 and seconds_per_task * tasks_left >= threshold:
                break
            yield _quietly(here or function, task)
            done += 1
    _seconds_so_far += time.process_time() - started
    if done < len(tasks):
        _seconds_so_far += _SECONDS_WORTH_STARTING
        with parallel_config(backend="loky", inner_max_num_threads=1):
            workers = Parallel(n_jobs=jobs, return_as="generator")
        yield from workers(delayed(_in_worker)(function, task, Path.cwd(), sys.path) for task in tasks[done:])


def _in_worker(
    function: Callable[..., Result], task: tuple[Any, ...], folder: Path, path: list[str]
) -> Result:
    # A reused worker may have an outdated working folder and module path, so both are set again.
    os.chdir(folder)
    sys.path[:] = path
    modules = len(sys.modules)
    result = _quietly(function, task)
    if len(sys.modules) > modules:
        # joblib collects garbage every second, and walking torch's objects takes a quarter of a second.
        # Freezing the newly imported objects exempts them from later collections.
        gc.collect()
        gc.freeze()
    return result


def _quietly(function: Callable[..., Result], task: tuple[Any, ...]) -> Result:
    # A search for hyperparameters tries values at which a fit does not converge. The resulting warnings are
    # of no use to a user, so all warnings are hidden.
    with warnings.catch_warnings(action="ignore"):
        return function(*task)
