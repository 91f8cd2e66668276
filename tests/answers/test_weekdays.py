from datetime import datetime

import numpy as np
import pytest

import srnets
from srnets import FailureHistory
from srnets.answers.futures.adjusted import AdjustedModel
from srnets.answers.futures.weekdays import WeekProfile
from srnets.history import Fixes

MONDAY = datetime(2025, 1, 6)


def working_weeks(end):
    """Bugs come in working hours from Monday to Friday, and are closed on the next Saturday but one."""
    random = np.random.default_rng(0)
    days = np.repeat([day for day in range(84) if day % 7 < 5], random.poisson(6, 60))
    found = np.sort(days + random.uniform(9, 17, len(days)) / 24)
    fixes = Fixes(7 * (found // 7) + 12.5, found)
    return FailureHistory.from_failure_times(found, end, unit="days", start=MONDAY, fixes=fixes)


@pytest.mark.slow
@pytest.mark.parametrize("end", [82, None], ids=["to Friday midnight", "to the last bug"])
def test_a_weekend_without_bugs_stays_quiet(end):
    assert srnets.ask(working_weeks(end), horizon=2).to_dict()["expected_failures"]["value"] < 1


def test_whole_weeks_are_those_of_the_model():
    history, model = working_weeks(82), srnets.model("auto")
    own, spread, times = model.fit(history), AdjustedModel(model).fit(history), 82 + 7 * np.array([1, 2, 13])
    assert (spread.sample_paths(times) == own.sample_paths(times)).all()
    assert (spread.sample_open_bugs(times) == own.sample_open_bugs(times)).all()


def test_fixes_have_their_own_weekdays(steady):
    fit = AdjustedModel(steady).fit(working_weeks(82))
    now, saturday, friday = fit.sample_open_bugs([82, 83, 89]).mean(axis=0)
    # The model closes 21 a week and finds 14.
    assert (saturday - now, friday - saturday) == pytest.approx((-21, 14), abs=1.5)


def test_the_next_bug_comes_on_monday_and_agrees_with_the_chance_of_a_quiet_time(steady):
    fit = AdjustedModel(steady).fit(working_weeks(82))
    (median,) = fit.time_of_next(1).quantile(0.5)
    assert 84.3 < median < 85
    assert fit.cdf(np.zeros(1), np.array([median])) == pytest.approx(0.5, abs=1e-3)


def test_chance_differences_between_weekdays_are_mostly_ignored():
    random, shifts = np.random.default_rng(0), []
    for _ in range(100):
        found = np.sort(random.uniform(0, 84, 100))
        history = FailureHistory.from_failure_times(found, 84, unit="days", start=MONDAY)
        shifts.append(WeekProfile.of(history, found).model_time(np.array([87.5]))[0] - 87.5)
    # Taken at face value, the share of half a week would vary by 0.05, which is 0.35 days.
    assert np.std(shifts) < 0.15
