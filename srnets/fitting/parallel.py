"""Spread independent fits over the cores, when that repays starting the workers."""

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

# A new worker spends seconds on imports, and joblib then keeps it. So a process that has already done that
# much work, as in a run over many small data sets, needs far less in one batch to gain.
_SECONDS_WORTH_STARTING, _SECONDS_WORTH_SENDING = 7.0, 0.3
_seconds_so_far = 0.0


def require_jobs(jobs: object) -> None:
    valid = type(jobs) is int and (jobs == -1 or jobs >= 1)
    require(valid, f"jobs is {jobs!r}; give a number of processes, or -1 for one on each core.")


def spread(
    function: Callable[..., Result],
    tasks: Sequence[tuple[Any, ...]],
    jobs: int,
    here: Callable[..., Result] | None = None,
) -> Iterator[Result]:
    """`function(*task)` for each task, in order, each on one thread.

    Tasks run in this process until their pace shows that the rest are worth sending to workers. `here`
    stands in for `function` in this process, where it can show progress.
    """
    global _seconds_so_far
    inside_worker = bool(get_active_backend()[0].nesting_level)
    may_spread = not inside_worker and effective_n_jobs(jobs) > 1
    worth = _SECONDS_WORTH_SENDING if _seconds_so_far >= _SECONDS_WORTH_STARTING else _SECONDS_WORTH_STARTING
    done, started = 0, time.process_time()
    with threadpool_limits(limits=1):
        for task in tasks:
            left, spent = len(tasks) - done, time.process_time() - started
            # The first calls warm the libraries up, so a pace is trusted only after a while.
            pace = spent / done if done and spent >= worth / 10 else 0.0
            if may_spread and left > 1 and pace * left >= worth:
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
    # A kept worker may be older than the folder and the modules that this task names.
    os.chdir(folder)
    sys.path[:] = path
    modules = len(sys.modules)
    result = _quietly(function, task)
    if len(sys.modules) > modules:
        # joblib collects garbage every second, and walking torch's objects takes a quarter of that.
        gc.collect()
        gc.freeze()
    return result


def _quietly(function: Callable[..., Result], task: tuple[Any, ...]) -> Result:
    # A search tries forms that do not converge. They lose the search; their warnings are no use to a user.
    with warnings.catch_warnings(action="ignore"):
        return function(*task)
