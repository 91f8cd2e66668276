import numpy as np
import pytest

import srnets
from srnets import FailureHistory


def rate(history):
    return srnets.model("last_month").fit(history).summary()["rate"]


def test_an_interval_that_the_month_cuts_counts_whole():
    assert rate(FailureHistory.from_counts([10, 20, 30, 40, 50], [9, 9, 3, 2, 1], unit="days")) == 6.5 / 30


def test_without_a_calendar_it_reads_the_last_fifth_and_says_so():
    history = FailureHistory.from_failure_times([1, 5, 70, 85, 90], end=100, unit="seconds")
    assert rate(history) == 2.5 / 20
    assert "last fifth" in srnets.model("last_month").fit(history).notes[0]


def test_the_weeks_of_a_path_share_one_gamma_rate():
    fit = srnets.model("last_month").fit(FailureHistory.from_counts([1, 2, 3, 4], [10] * 4, unit="weeks"))
    weeks, mean = np.diff(fit.sample_paths([4, 5, 6], paths=20_000)), 40.5 / 4
    shared = mean**2 / 2
    np.testing.assert_allclose(np.cov(weeks.T), [[shared + mean, shared], [shared, shared + mean]], rtol=0.05)
    assert weeks.mean() == pytest.approx(mean, rel=0.02)
