"""Work is shared between origins and spread over processes, and neither changes a result."""

import os

import numpy as np
import pytest
from joblib import Parallel, delayed
from threadpoolctl import threadpool_info

import srnets
from srnets import FailureHistory
from srnets.fitting import parallel
from srnets.series.mlr import Mlr

HISTORY = FailureHistory.from_failure_times(np.cumsum(np.random.default_rng(0).exponential(size=60)))


@pytest.fixture
def eager(monkeypatch):
    """Any amount of work is worth sending to workers."""
    monkeypatch.setattr(parallel, "_SECONDS_WORTH_STARTING", 0.0)
    monkeypatch.setattr(parallel, "_seconds_so_far", 0.0)
    monkeypatch.setattr(parallel, "_SECONDS_WORTH_SENDING", 0.0)


def processes(jobs):
    return set(parallel.parallel_map(os.getpid, [()] * 4, jobs))


def test_small_work_stays_in_this_process():
    assert processes(2) == {os.getpid()}


@pytest.mark.slow
def test_a_long_run_of_small_batches_turns_to_workers(monkeypatch):
    monkeypatch.setattr(parallel, "_SECONDS_WORTH_SENDING", 0.0)
    monkeypatch.setattr(parallel, "_seconds_so_far", 0.0)
    assert processes(2) == {os.getpid()}
    monkeypatch.setattr(parallel, "_seconds_so_far", 60.0)
    assert os.getpid() not in processes(2)


@pytest.mark.slow
def test_large_work_goes_to_workers_unless_one_job_is_asked_for(eager):
    assert os.getpid() not in processes(2)
    assert processes(1) == {os.getpid()}


def test_a_joblib_worker_starts_no_workers_of_its_own(eager):
    nested = Parallel(n_jobs=2, backend="threading")([delayed(processes)(2)])
    assert nested == [{os.getpid()}]


@pytest.mark.parametrize("jobs", [1, 2])
def test_each_task_has_one_thread(eager, monkeypatch, jobs):
    def threads():
        np.ones(2) @ np.ones(2)
        return {pool["num_threads"] for pool in threadpool_info()}

    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    assert list(parallel.parallel_map(threads, [()] * 2, jobs)) == [{1}, {1}]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "settings"), [("svr", {}), ("eemd_svr_arima", {"trials": 2, "grid": 1})])
def test_the_number_of_jobs_does_not_change_a_forecast(eager, name, settings):
    cuts = [HISTORY.head(k) for k in (16, 20, 21)]
    one, two = (srnets.model(name, jobs=n, past_error_intervals=False, **settings) for n in (1, 2))
    for alone, spread in zip(one.fit_many(cuts), two.fit_many(cuts), strict=True):
        np.testing.assert_array_equal(alone.path, spread.path)


def test_neighbouring_origins_share_a_search_on_an_earlier_prefix(monkeypatch):
    searched, choose = [], Mlr.choose
    monkeypatch.setattr(Mlr, "choose", lambda self, steps: searched.append(len(steps)) or choose(self, steps))
    srnets.model("mlr", jobs=1, past_error_intervals=False).fit_many([HISTORY.head(k) for k in range(40, 60)])
    assert searched == [38, 48]
