"""A history's release day and the project's other releases."""

import tracemalloc
from datetime import datetime

import numpy as np
import pytest

from srnets import FailureHistory, SrnetsError
from srnets.history import Fixes, Project, Release

START = datetime(2024, 1, 1)
OLD = Release("1.0", 20, np.array([3.5, 30.5, 12.5, 80.5]), Fixes([15, 70], [3.5, 12.5]))
OWN = Release("2.0", 90, np.array([25.25, 40.5, 60.5, 95.5]))
NEXT = Release("3.0", 99, np.array([65.5]))
PROJECT = Project((NEXT, OWN, OLD), np.r_[OLD.found, OWN.found, NEXT.found])
HISTORY = FailureHistory.of_release(PROJECT, "2.0", 100, START)


def test_a_release_starts_at_the_midnight_before_its_first_bug():
    assert HISTORY.start == datetime(2024, 1, 26) and HISTORY.times[0] == 0.25
    assert (HISTORY.end, HISTORY.release_time, HISTORY.version) == (75, 65, "2.0")
    assert [(each.version, each.time) for each in HISTORY.project.dated] == [("1.0", -5), ("3.0", 74)]


def test_a_cut_history_knows_nothing_later_of_any_release():
    cut = HISTORY.until(30)
    (old,) = cut.project.releases
    assert old.found.tolist() == [-21.5, -12.5, 5.5] and old.fixes.times.tolist() == [-10]
    assert cut.project.found.max() == 15.5 and cut.release_time == 65
    assert not np.shares_memory(old.found, HISTORY.project.releases[0].found)
    assert [each.time for each in HISTORY.until(50).project.releases] == [-5, None]


def test_an_earlier_release_sees_this_one_as_context():
    earlier = HISTORY.earlier_release(HISTORY.project.dated[0])
    assert earlier.start == datetime(2024, 1, 4) and earlier.release_time == 17
    assert earlier.open_at([11, 13]).tolist() == [2, 1]
    assert [each.version for each in earlier.project.releases] == ["2.0", "3.0"]
    assert not earlier.until(15).project.releases


def test_a_version_stands_once():
    with pytest.raises(SrnetsError, match="same version"):
        Project((OLD, OLD))


def test_a_project_on_many_clocks_is_held_once():
    times = np.arange(100_000.0)
    project = Project((Release("1.0", 5.0, times, Fixes(times + 1, times)),), times)
    tracemalloc.start()
    moved = [project.on_clock(zero, 2).without("2.0").until(1e9) for zero in range(20)]
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < times.nbytes
    assert (moved[4].found[10], moved[4].releases[0].fixes.times[10]) == (3, 3.5)
    assert moved[4].until(0).found.tolist() == [-2, -1.5, -1, -0.5, 0]
