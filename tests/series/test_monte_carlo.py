from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

import srnets
from srnets import FailureHistory
from srnets.history import Fixes


@pytest.fixture(scope="module")
def fit():
    """After a week of 50 bugs, 12 weeks alternate between 4 opened with 3 closed, and none of either."""
    busy = 7.0 * np.arange(1, 13, 2)[:, None]
    found = np.r_[np.linspace(0.5, 6.5, 50), (busy + np.arange(1, 5)).ravel()]
    fixes = Fixes((busy + 5 + np.arange(3) / 3).ravel(), found[:18])
    history = FailureHistory.from_failure_times(
        found, 91, unit="days", start=datetime(2025, 1, 1), fixes=fixes
    )
    return srnets.model("monte_carlo").fit(history)


def test_new_bugs_are_a_sum_of_the_last_twelve_weeks(fit):
    busy_weeks = np.arange(7)
    chances = fit.cdf(4.0 * busy_weeks, np.full(7, 91.0 + 6 * 7))
    assert chances == pytest.approx(binom.cdf(busy_weeks, 6, 0.5), abs=0.03)


def test_a_drawn_week_brings_its_own_closings(fit):
    busy_weeks = (fit.sample_paths([133], 500, seed=2) - 74) / 4
    assert (fit.sample_open_bugs([133], 500, seed=2) == 56 + busy_weeks).all()
    assert (fit.sample_open_bugs([133], 500, seed=2, new_bugs=False) == 56 - 3 * busy_weeks).all()
    assert fit.sample_open_bugs([3000], new_bugs=False).max() == 0


def test_the_stored_example_draws_the_same_futures():
    stored = srnets.load_fit(Path(__file__).parents[1] / "stored" / "v3" / "fits" / "monte_carlo.srnets")
    assert stored.sample_paths([22, 30], 3, seed=1).tolist() == [[104, 133], [104, 123], [108, 136]]
