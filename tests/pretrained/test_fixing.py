from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.history import Fixes

WAITS = np.arange(0, 92, 7.0)
FOUND = np.sort(np.random.default_rng(0).uniform(0, 700, 2100))
STEADY = np.random.default_rng(1).poisson(21, (400, len(WAITS) - 1)).cumsum(axis=1)
STEADY = np.pad(STEADY, ((0, 0), (1, 0)))


def tracker(fixed, end=700):
    closed = np.isfinite(fixed)
    fixes = Fixes(fixed[closed], FOUND[closed])
    return FailureHistory.from_failure_times(FOUND, end, unit="days", start=datetime(2024, 1, 1), fixes=fixes)


def fixed_after(mean_days, never=0.0):
    random = np.random.default_rng(2)
    return np.where(
        random.random(len(FOUND)) < never, np.inf, FOUND + random.exponential(mean_days, len(FOUND))
    )


def open_paths(history, new, seed=0):
    return (
        srnets.model("auto").fit(history).open_bugs_along(history.end + WAITS, history.failures + new, seed)
    )


def change(history, new=STEADY):
    paths = open_paths(history, new)
    return np.median(paths[:, -1]) - paths[0, 0]


def test_open_bugs_are_those_found_less_those_fixed():
    history = FailureHistory.from_counts([1, 2, 3], [4, 0, 2], fixes=Fixes([1, 2, 2, 3]))
    assert history.open_at(np.array([0, 1, 2, 3])).tolist() == [0, 3, 1, 2]


def test_a_steady_queue_stays_near_littles_law():
    paths = open_paths(tracker(fixed_after(20)), STEADY)
    assert np.median(paths[:, -1]) == pytest.approx(3 * 20, rel=0.25)


def test_in_every_future_fixes_only_add_up_and_never_outrun_the_bugs():
    paths = open_paths(tracker(fixed_after(20, never=0.1)), STEADY)
    assert (paths >= 0).all() and (paths % 1 == 0).all()
    assert (np.diff(STEADY - paths, axis=1) >= 0).all()


def test_old_bugs_that_never_close_stay_and_grow():
    history = tracker(fixed_after(2, never=0.3))
    paths = open_paths(history, STEADY)
    assert change(history) > 0 and np.quantile(paths[:, -1], 0.95) - paths[0, 0] > 0.3 * 3 * 91
    assert -30 < change(history, 0 * STEADY) <= 0


def test_bugs_that_never_close_grow_by_their_whole_share():
    assert change(tracker(fixed_after(2, never=0.3))) == pytest.approx(0.3 * 3 * 91, rel=0.3)


def test_a_burn_down_goes_on_after_the_peak():
    random = np.random.default_rng(3)
    found = np.sort(random.gamma(3, 12, 400))
    fixes = Fixes(found + random.exponential(25, 400), found)
    history = FailureHistory.from_failure_times(found[found < 110], 110, unit="days", fixes=fixes)
    (now,) = history.open_at(np.array([110]))
    assert change(history, 0 * STEADY) < -0.7 * now


def test_one_mass_closing_is_not_taken_for_the_usual_pace():
    fixed = fixed_after(2, never=0.3)
    fixed[np.flatnonzero(np.isinf(fixed) & (FOUND < 600))[::2]] = 690
    assert change(tracker(fixed)) > 0


def test_a_team_that_has_stopped_fixing_is_not_expected_to_keep_up():
    fixed = fixed_after(10)
    assert change(tracker(np.where(fixed > 600, np.inf, fixed))) > 0.5 * 3 * 91


@pytest.mark.slow
def test_a_history_cut_at_an_origin_knows_no_later_resolution():
    fixed = fixed_after(20)
    futures = [
        fixed,
        np.where(fixed > 400, np.inf, fixed),
        np.where(fixed > 400, np.maximum(FOUND, 401), fixed),
    ]
    first, *others = (srnets.ask(tracker(one).until(400), target_open=60).to_dict() for one in futures)
    assert first["open_bugs"]["now"] == ((FOUND <= 400) & (fixed > 400)).sum()
    assert others == [first, first]


@pytest.mark.slow
def test_the_backtest_of_open_bugs_does_not_see_a_later_sweep():
    fixed = np.maximum(FOUND, 650)
    replays = srnets.ask(tracker(fixed), horizon=700).to_dict()["backtest"]["replays"]
    swept = [each["open_bugs"] for each in replays if each["open_bugs"] and each["open_bugs"]["actual"] == 0]
    assert swept and all(bugs["value"] > bugs["baseline"] > 600 for bugs in swept)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["weberp", "openproj"])
def test_a_column_of_corrections_gives_open_bugs(name):
    history = srnets.load(name)
    bugs = srnets.ask(history).to_dict()["open_bugs"]
    assert bugs["now"] == history.failures - len(history.fixes.times)
    assert bugs["lower"] <= bugs["value"] <= bugs["upper"]


def test_more_fixes_than_failures_are_refused():
    history = FailureHistory.from_counts([1, 2, 3], [4, 0, 2])
    with pytest.raises(SrnetsError, match="7 fixes for 6 failures"):
        srnets.ask(replace(history, fixes=Fixes([3] * 7)))


@pytest.mark.parametrize("model", ["auto", "exponential"])
def test_without_new_bugs_todays_open_bugs_only_fall(model):
    history = tracker(fixed_after(30))
    fit = srnets.model(model).fit(history)
    still_open = fit.sample_open_bugs(history.end + WAITS, 200, new_bugs=False)
    assert (still_open[:, 0] == history.open_at(history.end)).all()
    assert (np.diff(still_open) <= 0).all()
    # Fixes take 30 days on average, so most of today's bugs are closed within 91.
    assert np.median(still_open[:, -1]) < 0.4 * still_open[0, 0]
