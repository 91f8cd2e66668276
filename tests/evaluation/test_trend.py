from datetime import datetime

import numpy as np
import pytest

from srnets import FailureHistory
from srnets.evaluation.trend import (
    daily_clumping,
    laplace_factors,
    laplace_test,
    part_for_trend_test,
    running_mean_gap,
)


def test_failure_times_leave_out_the_failure_that_ends_the_watch():
    times = np.array([1.0, 3, 4, 9, 20])
    expected = [(times[:i].mean() - times[i] / 2) / (times[i] * (12 * i) ** -0.5) for i in range(1, 5)]
    history = FailureHistory.from_failure_times(times)
    np.testing.assert_allclose(laplace_factors(history), [np.nan, *expected])
    assert laplace_test(history).factor == pytest.approx(expected[-1])


def test_tied_failures_each_count():
    history = FailureHistory.from_failure_times([1, 1, 4, 10, 10])
    assert laplace_test(history).factor == pytest.approx((4 - 5) / (10 / 48**0.5))


def test_quiet_time_at_the_end_is_evidence_of_growth():
    times = np.arange(1.0, 11)
    assert laplace_test(FailureHistory.from_failure_times(times)).trend == "none"
    quiet = laplace_test(FailureHistory.from_failure_times(times, end=30))
    assert quiet.factor == pytest.approx((5.5 - 15) / (30 / 120**0.5))
    assert quiet.trend == "growth"
    assert quiet.p_value == pytest.approx(0.000523, rel=0.01)


def test_equal_intervals_follow_the_textbook_formula():
    counts = np.array([2.0, 3, 7, 9, 14])
    expected = [
        (np.arange(k) @ counts[:k] - (k - 1) / 2 * counts[:k].sum())
        / np.sqrt((k**2 - 1) / 12 * counts[:k].sum())
        for k in range(2, 6)
    ]
    history = FailureHistory.from_counts(0.7 * np.arange(1, 6), counts)
    np.testing.assert_allclose(laplace_factors(history), [np.nan, *expected])
    assert laplace_test(history).trend == "decay"


def test_unequal_intervals_are_standard_normal_under_a_constant_rate():
    widths, random = np.array([1.0, 12, 2, 0.5, 4]), np.random.default_rng(0)
    histories = (FailureHistory.from_counts(widths.cumsum(), random.poisson(3 * widths)) for _ in range(2000))
    factors = np.array([laplace_test(history).factor for history in histories])
    assert factors.mean() == pytest.approx(0, abs=0.07)
    assert factors.std() == pytest.approx(1, abs=0.05)


def test_two_unequal_intervals_give_the_binomial_score():
    history = FailureHistory.from_counts([1, 4], [10, 10])
    assert laplace_test(history).factor == pytest.approx((10 - 15) / (20 * 0.25 * 0.75) ** 0.5)


@pytest.mark.parametrize(
    "history",
    [
        FailureHistory.from_failure_times([], end=5),
        FailureHistory.from_failure_times([0, 0]),
        FailureHistory.from_failure_times([2]),
        FailureHistory.from_counts([1, 2], [0, 0]),
        FailureHistory.from_counts([0.3], [4]),
    ],
)
def test_too_little_data_gives_no_trend(history):
    result = laplace_test(history)
    assert np.isnan(result.factor)
    assert result.trend == "none"


def test_running_mean_is_the_mean_gap_so_far():
    np.testing.assert_allclose(running_mean_gap(FailureHistory.from_failure_times([2, 6, 15])), [2, 3, 5])
    np.testing.assert_allclose(
        running_mean_gap(FailureHistory.from_counts([1, 2, 6], [0, 4, 2])), [np.nan, 0.5, 1]
    )


def test_a_dated_exports_first_and_last_moments_are_no_evidence():
    days = [0.6, 0.6, 2.6, 3.6, 10.6, 10.6]
    dated = FailureHistory.from_failure_times(days, unit="days", start=datetime(2026, 1, 1))
    assert laplace_test(part_for_trend_test(dated)).factor == pytest.approx((2.5 - 5) / (10 / 24**0.5))
    undated = FailureHistory.from_failure_times(days)
    assert part_for_trend_test(undated) is undated


@pytest.mark.parametrize("batch", [1, 4])
def test_clumping_is_the_size_of_the_batches_whatever_the_trend(batch):
    days = np.repeat(np.sort(np.random.default_rng(0).triangular(0, 0, 3000, 3000)), batch)
    history = FailureHistory.from_failure_times(days, unit="days", start=datetime(2026, 1, 1))
    assert daily_clumping(history) == pytest.approx(batch, rel=0.1)
