from dataclasses import replace

import numpy as np
import pytest

from srnets import FailureHistory
from srnets.answers.futures.estimates import interpolated_median
from srnets.answers.futures.observed import ObservedFuture
from srnets.answers.spans import Spans
from srnets.answers.targets import Target, last_decidable_horizon
from srnets.history import Fixes

SPANS = Spans(horizon=10, mission=1, window=2, hold_time=10, supported_range=40)


def daily(counts, **details):
    return ObservedFuture(FailureHistory.from_counts(np.arange(len(counts)) + 1, counts, **details), 0, SPANS)


def test_a_rate_is_met_when_it_stays_met_not_in_a_dip():
    outcome = daily([9] * 5 + [0] * 4 + [20] * 11 + [1] * 40)
    assert Target("target_rate", 2, hold=10).met_after(outcome) == pytest.approx(20, abs=0.4)
    assert Target("target_rate", 2, hold=3).met_after(outcome) == pytest.approx(5, abs=0.5)
    assert Target("target_rate", 0.5, hold=10).met_after(outcome) == np.inf


def test_open_bugs_must_stay_at_the_target():
    counts = np.zeros(60)
    counts[[0, 9]] = 8, 5
    outcome = daily(counts, fixes=Fixes([4] * 6 + [25] * 4))
    assert Target("target_open", 3, hold=10).met_after(outcome) == pytest.approx(25, abs=0.5)
    assert Target("target_open", 2, hold=10).met_after(outcome) == np.inf
    assert Target("target_open", 8, hold=10).met_after(outcome) == 0


def test_a_burst_spoils_one_mission_only():
    bursts = ObservedFuture(
        FailureHistory.from_failure_times(np.repeat(np.arange(1, 12) * 9.0, 30)), 0, SPANS
    )
    assert Target("target_reliability", 0.8, hold=10).met_after(bursts) == 0
    assert Target("target_reliability", 0.95, hold=10).met_after(bursts) == np.inf


def test_nothing_is_known_of_a_target_whose_hold_outlasts_the_observation():
    outcome, target = daily([0] * 25), Target("target_rate", 1, hold=10)
    assert 13 < last_decidable_horizon(outcome, [target]) <= 15
    assert last_decidable_horizon(daily([0] * 9), [target]) is None
    assert target.met_after(daily([0] * 9)) == np.inf


def test_the_middle_count_is_near_a_poisson_mean_and_ignores_runaway_futures():
    means = np.array([0, 0.05, 0.7, 4, 300])
    counts = np.random.default_rng(0).poisson(means, (40_000, 5)).astype(float)
    np.testing.assert_allclose(interpolated_median(counts), means, rtol=0.16)
    counts[:100] = 1e9
    np.testing.assert_allclose(interpolated_median(counts), means, rtol=0.16, atol=0.01)


def test_without_a_hold_each_day_is_judged_by_itself():
    counts = np.zeros(60)
    counts[[0, 9]] = 8, 5
    outcome, waits = daily(counts, fixes=Fixes([4] * 6 + [25] * 4)), SPANS.in_range
    (met,) = Target("target_open", 3, hold=0).met(outcome)
    assert (met == ((waits < 1) | ((waits >= 4) & (waits < 10)) | (waits >= 25))).all()


def test_a_days_rate_is_that_of_the_window_that_ends_on_it():
    stops = FailureHistory.from_counts(np.arange(60) + 1, [9] * 20 + [0] * 40)
    outcome = ObservedFuture(stops, 0, replace(SPANS, release=20))
    (met,) = Target("target_rate", 1, hold=0).met(outcome)
    assert not met[outcome.spans.index(20)] and met[outcome.spans.index(23)]
