from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import srnets
from srnets import FailureHistory
from srnets.history import Fixes

START = datetime(2024, 1, 1)


def test_earlier_releases_are_replayed_at_the_same_lead(fourth, steady):
    backtest = srnets.ask(fourth, model=steady, target_open=45, hold=0).to_dict()["backtest"]
    assert backtest["of_releases"] and backtest["baseline"]["model"] == "last_month"
    for number, replay in enumerate(backtest["replays"], 1):
        assert (replay["version"], replay["wait"]) == (f"{number}.0", 20)
        assert replay["failures"]["value"] == pytest.approx(40, abs=1)
        assert replay["failures"]["actual"] == 20 * number
        assert replay["failures"]["baseline"] == pytest.approx((28 * number + 0.5) * 20 / 28)
        assert replay["open_bugs"]["actual"] == replay["open_bugs"]["baseline"] == 30 * number
        assert (replay["escapes"] and replay["escapes"]["actual"]) == (20 if number < 3 else None)
    # Until the day it is off by 20, 0 and 20, and by 162 on each of the two known escapes.
    assert backtest["mean_error"] == pytest.approx((40 + 2 * 162) / 5, abs=1)
    assert (backtest["intervals"], backtest["intervals_held"]) == (5, 1)
    assert (backtest["odds"]["origins"], backtest["odds"]["met"]) == (3, 1)


def test_a_replay_sees_nothing_later_than_its_origin(fourth, steady):
    srnets.ask(fourth, model=steady)
    _, *replayed = steady.given
    assert [history.version for history in replayed] == ["1.0", "2.0", "3.0"]
    for earlier, history in enumerate(replayed):
        assert history.release_time - history.end == 20
        assert [each.version for each in history.project.releases] == ["1.0", "2.0"][:earlier]
        known = [history.times, history.fixes.times, history.project.found]
        known += [np.r_[each.found, each.fixes.times, each.time] for each in history.project.releases]
        assert np.concatenate(known).max() <= history.end


def test_without_earlier_releases_the_horizon_is_replayed_against_last_month(steady):
    times = np.r_[np.arange(0.5, 1000, 5), np.arange(1000.25, 1500, 0.5)]
    history = FailureHistory.from_failure_times(times, 1500, unit="days", start=START)
    backtest = srnets.ask(history, model=steady, horizon=28).to_dict()["backtest"]
    assert not backtest["of_releases"] and backtest["origins"] == 12
    assert {(each["wait"], each["failures"]["actual"]) for each in backtest["replays"]} == {(28, 56)}
    # The mean rate since the first day would be off by over 30.
    assert backtest["baseline"]["mean_error"] == pytest.approx(0.5)
    assert [each.end for each in steady.given[1:]] == [each["end_time"] for each in backtest["replays"]]


def test_counts_are_replayed_from_and_to_the_ends_of_intervals(steady):
    campaign = srnets.load("tandem1")
    for replay in srnets.ask(campaign, model=steady, horizon=3.5).to_dict()["backtest"]["replays"]:
        origin = int(replay["end_time"])
        assert (
            replay["wait"] == 4 and replay["failures"]["actual"] == campaign.counts[origin : origin + 4].sum()
        )


@pytest.fixture(scope="module")
def with_and_without_an_import():
    """One bug a day, each fixed after five. The import brings 300 more, of which 200 are swept away later."""
    found, imported = np.arange(1.4, 200), 0.5 + np.arange(300) / 20_000
    details = {"end": 200, "unit": "days", "start": START}
    plain = FailureHistory.from_failure_times(found, fixes=Fixes(found + 5, found), **details)
    fixes = Fixes(np.r_[found + 5, imported[:200] + 190], np.r_[found, imported[:200]])
    return FailureHistory.from_failure_times(np.r_[imported, found], fixes=fixes, **details), plain


@pytest.mark.slow
@pytest.mark.parametrize("model", ["drift", "exponential"])
def test_an_import_is_found_and_open_but_no_evidence(with_and_without_an_import, model):
    found, plain = (
        srnets.ask(each, model=model, target_open=3).to_dict() for each in with_and_without_an_import
    )
    for key in ("trend", "failure_rate", "expected_failures", "reliability"):
        assert found[key] == plain[key]
    assert found["trend"]["status"] == "no_trend"
    assert found["backtest"]["baseline"]["mean_error"] == plain["backtest"]["baseline"]["mean_error"]
    assert found["closing_pace"]["recent"] == plain["closing_pace"]["recent"] == 7
    assert found["open_bugs"]["now"] == plain["open_bugs"]["now"] + 100
    assert found["open_bugs"]["value"] > plain["open_bugs"]["value"]
    assert found["imports"] == [{"date": "2024-01-01", "failures": 300}]
    assert "300 bugs were imported on 1 Jan 2024" in found["verdict"]


def test_a_log_that_is_little_but_an_import_is_too_early(with_and_without_an_import):
    history, _ = with_and_without_an_import
    kept = (history.times < 1) | (history.times > 197)
    little = replace(history, times=history.times[kept], counts=history.counts[kept], fixes=None)
    assert str(srnets.ask(little)).startswith("Too early to tell: only 3 bugs besides the import")


@pytest.mark.slow
def test_the_sample_of_an_import_shows_no_growth(shared):
    found = srnets.ask(shared / "samples" / "logs" / "imported_backlog.csv").to_dict()
    assert found["trend"]["status"] == "no_trend" and "150 bugs were imported" in found["verdict"]


def test_an_import_from_years_ago_is_a_note_and_no_part_of_the_verdict(steady):
    found = np.r_[0.5 + np.arange(300) / 20_000, np.arange(1.4, 900)]
    history = FailureHistory.from_failure_times(found, 900, unit="days", start=START)
    answers = srnets.ask(history, model=steady).to_dict()
    assert "imported" not in answers["verdict"] and "300 bugs were imported" in " ".join(answers["notes"])
