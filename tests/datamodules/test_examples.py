"""What a network is given at an origin, and that nothing in it comes from later."""

from datetime import datetime

import numpy as np
import pytest

from srnets import FailureHistory
from srnets.datamodules.examples import inputs_at, outcomes_after
from srnets.datamodules.simulators.campaigns import simulate
from srnets.datamodules.simulators.projects import simulate_releases
from srnets.history import Project, Release


def test_the_past_is_the_raw_observations_after_padding():
    history = FailureHistory.from_counts([2, 4, 8, 10], [5, 0, 3, 9], covariates={"effort": [1, 2, 3, 4]})
    inputs = inputs_at(history, np.array([8.0]), past_steps=4)
    assert inputs["past_times"].tolist() == [[0, 0.25, 0.5, 1]]
    assert inputs["past_counts"].tolist() == [[0, 5, 0, 3]]
    assert inputs["past_mask"].tolist() == [[False, True, True, True]]
    assert inputs["past_covariates"][..., 0].tolist() == [[0, 1, 2, 3]]


def test_quiet_time_is_a_step_and_a_long_history_is_merged():
    history = FailureHistory.from_failure_times([0, 1, 1, 2, 3, 5], end=10)
    assert inputs_at(history, np.array([10.0]), past_steps=5)["past_counts"].tolist() == [[3, 1, 1, 1, 0]]
    merged = inputs_at(history, np.array([10.0]), past_steps=2)
    assert merged["past_counts"].tolist() == [[4, 2]] and merged["past_times"].tolist() == [[0.2, 1]]


def test_only_whole_steps_have_answers():
    history = FailureHistory.from_counts(np.arange(1, 11), np.arange(1, 11))
    origins = np.array([5.0])
    answers = outcomes_after(history, origins, inputs_at(history, origins)["future_times"])
    assert (
        answers["future_counts"][0, :6].tolist() == [6, 7, 8, 9, 0, 0] and answers["future_mask"].sum() == 4
    )


def test_earlier_releases_are_aligned_on_their_days():
    """Ours is due two weeks after the origin. The last one had 3 bugs in its last week, and 5 in the next."""
    last = Release("1.0", 21, np.array([-20, 15, 16, 17, 22, 23, 24, 25, 26, 90]))
    details = {"unit": "days", "start": datetime(2024, 1, 1), "version": "2.0", "release_time": 84}
    history = FailureHistory.from_failure_times([1, 30, 60], 70, project=Project((last,)), **details)
    inputs = inputs_at(history, np.array([70.0]))
    assert inputs["time_to_release"] / inputs["week"] == pytest.approx(2)
    assert inputs["earlier_mask"].sum() == 1 and inputs["earlier_past_counts"].sum() == 1
    assert inputs["earlier_future_counts"][0, 0, :4].tolist() == [0, 3, 5, 0]
    # It is nine weeks ahead of ours, so its first eight weeks are whole steps.
    assert inputs["earlier_future_mask"][0, 0].sum() == 6


@pytest.mark.parametrize("seed", range(20))
def test_an_example_inside_a_history_equals_that_of_the_history_cut_there(seed):
    rng = np.random.default_rng(seed)
    history = simulate(rng) if seed % 4 == 0 else simulate_releases(rng).history(with_project=True)
    cut = history.until(rng.uniform(history.times[len(history) // 3], history.end))
    inside, at_end = (inputs_at(each, np.array([cut.end])) for each in (history, cut))
    assert inside["past_counts"].sum() == cut.failures
    for name, values in at_end.items():
        np.testing.assert_array_equal(inside[name], values, name)
