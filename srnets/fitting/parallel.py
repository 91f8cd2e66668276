"""Run independent fits on several cores, when there is enough work to repay starting the workers."""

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

# A new worker spends seconds on imports, so a batch must hold about that much work to be worth starting one.
# joblib keeps its workers, so once this process has done that much work in all, a far smaller batch will do.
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
    """Yield `function(*task)` for each task, in order, each computed on one thread.

    Tasks run in this process until their pace shows that the rest are worth sending to workers. If `here` is
    given, this process calls it in place of `function`, so that it can show progress.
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
    # A reused worker may have started before this task's folder and module path were set.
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
    # A search for hyperparameters tries some that do not converge. Their warnings are of no use to a user.
    with warnings.catch_warnings(action="ignore"):
        return function(*task)
