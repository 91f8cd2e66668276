from dataclasses import FrozenInstanceError
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srnets import FailureHistory, SrnetsError
from srnets.fitting.binning import binned


def test_tied_failures_are_one_observation():
    history = FailureHistory.from_failure_times([0, 2, 2, 5], end=9)
    assert (len(history), history.failures, history.end) == (3, 4, 9)
    assert history.failure_times.tolist() == [0, 2, 2, 5]


def test_a_cut_inside_a_tie_leaves_out_the_later_failures():
    history = FailureHistory.from_failure_times([1, 2, 2, 2, 5], end=9)
    cut = history.first_failures(3)
    assert (cut.failure_times.tolist(), cut.end) == ([1, 2, 2], 2)


def test_a_history_cannot_be_changed_and_a_cut_holds_no_future():
    counts = np.array([3.0, 2, 1])
    history = FailureHistory.from_counts([1, 2, 3], counts, covariates={"effort": [5, 6, 7]})
    counts[0] = 99
    assert history.failures == 6
    with pytest.raises(FrozenInstanceError):
        history.end = 4
    with pytest.raises(ValueError, match="read-only"):
        history.counts[0] = 1
    cut = history.head(2)
    assert cut.times.base is None and cut.covariates["effort"].tolist() == [5, 6]


def test_counts_are_never_turned_into_failure_times():
    with pytest.raises(SrnetsError, match="not failure times"):
        _ = FailureHistory.from_counts([1, 2], [3, 4]).failure_times


@pytest.mark.parametrize(
    ("ends", "counts", "message"),
    [
        ([1, 2], [1], "2 interval ends but 1 counts"),
        ([2, 1], [1, 1], "Value 2 of the times"),
        ([1, 2], [1, -1], "Value 2 of the counts, -1, is negative"),
        ([1, 2], [1, 0.5], "not a whole number"),
        ([1, np.nan], [1, 1], "not a finite number"),
        ([0, 1], [1, 1], "no length"),
        ([1, 2], [1, "many"], "must be numbers"),
    ],
)
def test_bad_counts_are_refused_with_the_place(ends, counts, message):
    with pytest.raises(SrnetsError, match=message):
        FailureHistory.from_counts(ends, counts)


def test_the_end_cannot_precede_the_last_failure():
    with pytest.raises(SrnetsError, match="end of observation"):
        FailureHistory.from_failure_times([1, 5], end=4)


def test_dates_follow_the_unit():
    history = FailureHistory.from_counts([1], [1], unit="weeks", start=datetime(2024, 2, 22))
    assert history.date_at(2) == datetime(2024, 3, 7)
    assert history.date_at(1e12) is None


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 500), min_size=3, unique=True), st.integers(1, 40), st.integers(0, 9))
def test_binning_keeps_the_count_at_every_boundary(times, most, quiet):
    history = FailureHistory.from_failure_times(sorted(times), end=max(times) + quiet)
    short = binned(history, most)
    assert len(short) <= most and short.end == history.end
    assert short.cumulative.tolist() == [sum(time <= end for time in times) for end in short.times]
