from collections import Counter
from datetime import datetime

import numpy as np
import pytest

from srnets import FailureHistory
from srnets.answers.trend_rules import assess_growth

FALLING = FailureHistory.from_failure_times(-40 * np.log(1 - (np.arange(110) + 0.5) / 120), end=100)


def exported(days):
    """As the reader gives it: from the midnight before the first bug to the last bug."""
    return FailureHistory.from_failure_times(
        days - np.floor(days[0]), unit="days", start=datetime(2026, 1, 1)
    )


CONSTANT = {
    "times": lambda random: FailureHistory.from_failure_times(random.exponential(1, 100).cumsum()),
    "counts": lambda random: FailureHistory.from_counts(np.arange(1, 13), random.poisson(8, 12)),
    "ten dated bugs": lambda random: exported(random.exponential(6, 10).cumsum()),
    "days without times": lambda random: exported(np.floor(random.exponential(0.1, 200).cumsum()) + 0.5),
    "batches": lambda random: exported(
        np.repeat(random.exponential(3, 50).cumsum(), random.geometric(0.3, 50))
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", CONSTANT)
def test_a_constant_rate_seldom_gets_a_trend(kind):
    random = np.random.default_rng(0)
    verdicts = Counter(assess_growth(CONSTANT[kind](random)).status for _ in range(600))
    assert verdicts.pop("no_trend") > 530
    # A rise has two tests, with one-sided levels of 2.5% and 0.5%. 3% of 600 is 18, give or take 4.
    assert max(verdicts.values()) <= 26


def test_a_surge_is_seen_in_failure_times_and_seldom_in_noise():
    burst = FailureHistory.from_failure_times(np.sort(np.r_[FALLING.times, np.linspace(97, 100, 10)]))
    assert assess_growth(burst).status == "surge"
    random, weeks = np.random.default_rng(0), np.arange(20)
    calm = (
        FailureHistory.from_counts(weeks + 1, random.poisson(30 * np.exp(-weeks / 9))) for _ in range(200)
    )
    assert sum(assess_growth(history).growing for history in calm) >= 196


def test_a_fall_is_seen_after_a_stray_early_report_and_a_ramp():
    days = np.sort(np.r_[0.5, np.random.default_rng(0).triangular(400, 650, 720, 600)])
    growth = assess_growth(exported(days))
    assert growth.status == "past_peak"
    assert 550 < growth.falling_since < 700


def test_growth_is_not_claimed_beside_a_forecast_above_the_mean_rate():
    assert assess_growth(FALLING, (0.3, 1.1)).growing
    disputed = assess_growth(FALLING, (0.3, 2))
    assert (disputed.status, disputed.disputed) == ("no_trend", True)


def by_week(*counts):
    """Dated bugs, spread evenly over each week."""
    days = [7 * (week + (bug + 0.5) / count) for week, count in enumerate(counts) for bug in range(count)]
    return FailureHistory.from_failure_times(days, 7 * len(counts), unit="days", start=datetime(2026, 1, 1))


RAMP = (1, 1, 2, 2, 3, 4, 5, 7, 9, 12, 16, 21, 28, 37, 48)


@pytest.mark.parametrize("weekly_forecast", [10, 20, 60])
def test_a_short_lull_after_a_ramp_is_no_peak_and_the_rise_is_not_forgotten(weekly_forecast):
    history = by_week(*RAMP, 60, 9)
    assert assess_growth(history, (20 / 7, weekly_forecast / 7)).status == "worsening"


def test_a_peak_needs_a_forecast_that_falls():
    history = by_week(*RAMP, 60, 40, 25, 15, 10)
    assert assess_growth(history, (9 / 7, 5 / 7)).status == "past_peak"
    assert assess_growth(history, (20 / 7, 40 / 7)).status == "worsening"


def test_a_rise_after_an_old_fall_is_a_trend_if_the_forecast_keeps_it():
    history = by_week(30, 25, 18, 10, *[4] * 12, 12, 18, 25, 30)
    assert assess_growth(history, (4, 4)).status == "worsening"
    assert assess_growth(history, (1, 0.6)).status == "no_trend"


def test_a_rise_that_the_forecast_ends_is_named_as_disputed():
    growth = assess_growth(by_week(*RAMP), (1, 0.5))
    assert (growth.status, growth.disputed, growth.disputed_status) == ("no_trend", True, "worsening")
    assert growth.recent_rate.value == pytest.approx(sum(RAMP[-4:]) / 28)
    assert growth.recent_rate.just_before == pytest.approx(sum(RAMP[-12:-4]) / 56)


def test_a_rise_is_judged_on_the_recent_past():
    recent, long_ago = (by_week(*[3] * 40, *[12] * weeks) for weeks in (8, 30))
    assert assess_growth(recent, (12 / 7, 12 / 7)).status == "worsening"
    assert assess_growth(long_ago, (12 / 7, 12 / 7)).status == "no_trend"


@pytest.mark.parametrize("steady_weeks", [4, 13, 30])
@pytest.mark.parametrize("old", [(1, *[0] * 90), (1, 0, 0, 0), (1, *[0] * 20, 2, *[0] * 5)])
def test_a_few_old_bugs_do_not_turn_a_steady_rate_into_a_rise(old, steady_weeks):
    growth = assess_growth(by_week(*old, *[14] * steady_weeks), (2, 2))
    assert (growth.status, growth.disputed) == ("no_trend", False)
    assert growth.recent_rate.all_before == pytest.approx(2)


def test_old_bugs_are_no_evidence_in_weekly_counts_either():
    counts = [1, *[0] * 90, *[14] * 13]
    weeks = FailureHistory.from_counts(np.arange(104) + 1, counts, unit="weeks", start=datetime(2026, 1, 1))
    assert assess_growth(weeks, (14, 14)).status == "no_trend"
