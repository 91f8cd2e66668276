from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pytest
from scipy.special import pdtr

from srnets import FailureHistory, Fit, Forecaster
from srnets.history import Fixes, Project, Release


class Steady(Forecaster):
    """Closed forms: Poisson at 2 a day, and 3 closed a day. It keeps the histories that it is given."""

    name = "steady"

    def __init__(self):
        self.given = []

    def _fit_many(self, histories, progress):
        self.given += histories
        return list(map(SteadyFit, histories))


@dataclass(frozen=True, eq=False)
class SteadyFit(Fit):
    has_distribution = True

    def new_failures(self, times):
        return 2 * (times - self.history.end)

    def cdf(self, new, times):
        return pdtr(new, self.new_failures(times))

    def mean_paths(self, times):
        return self.new_failures(times)[None]

    def open_bugs_along(self, times, counts, seed=0):
        closed = len(self.history.fixes.times) + np.floor(3 * (times - self.history.end))
        return np.maximum(counts - closed, 0)


@pytest.fixture
def steady():
    return Steady()


@pytest.fixture(scope="session")
def project():
    """Release n, on day 100 n, has n bugs a day for 60 days, then one a day for 20. Each is open for 30."""

    def release(number):
        day = 100 * number
        found = np.r_[day - (np.arange(60 * number) + 0.5) / number, day + np.arange(20) + 0.5]
        return Release(f"{number}.0", day, found, Fixes(found + 30, found))

    releases = tuple(map(release, (1, 2, 3, 4)))
    return Project(releases, np.concatenate([each.found for each in releases]))


@pytest.fixture(scope="session")
def fourth(project):
    """20 days before its day: 160 bugs found, and 120 open."""
    return FailureHistory.of_release(project, "4.0", 380, datetime(2024, 1, 1))
