"""The release day's figures, against a model whose answers are known in closed form."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from scipy.stats import poisson

import srnets
from srnets import FailureHistory, SrnetsError
from srnets.history import Fixes, Project, Release

START = datetime(2024, 1, 1)


def ask(history, model, **questions):
    return srnets.ask(history, model=model, **questions).to_dict()


def test_the_three_figures_are_those_of_their_own_windows(fourth, steady):
    day = ask(fourth, steady)["release_date"]
    assert day["wait"] == 20
    for key, mean, shift in (("failures", 40, 0), ("open_bugs", 40, 120 - 60), ("escapes", 2 * 91, 0)):
        expected = shift + poisson.ppf([0.5, 0.05, 0.95], mean)
        assert list(day[key].values()) == pytest.approx(expected, abs=0.25 * np.sqrt(mean))


def test_the_flag_puts_its_day_on_the_history_before_the_fit(fourth, steady):
    assert ask(fourth, steady, release_date=55)["release_date"]["wait"] == 15
    assert steady.given[0].release_time == 55


@pytest.mark.slow
def test_a_saved_fit_gets_the_day_too(fourth, tmp_path):
    srnets.model("auto").fit(replace(fourth, release_time=None)).save(tmp_path / "fit")
    saved = srnets.ask(fourth, model=tmp_path / "fit", release_date=55).answers
    assert saved.futures.fit.history.release_time == 55
    fit, place = srnets.model("auto").fit(replace(fourth, release_time=55)), saved.spans.index(15)
    assert (saved.futures.open[:, place] == fit.sample_open_bugs(40 + saved.spans.grid)[:, place]).all()


def test_the_chance_of_few_escapes_is_that_of_their_window(fourth, steady):
    found = ask(fourth, steady, target_escapes=190)
    assert found["target_escapes"]["chance"] == pytest.approx(poisson.cdf(190, 182), abs=0.04)
    assert (
        found["decision"]["chance"] == found["decision"]["chance_on_day"] == found["target_escapes"]["chance"]
    )


def test_a_hold_of_0_makes_the_day_the_criterion(fourth, steady):
    held, on_day = (ask(fourth, steady, target_open=102, hold=hold)["target_open"] for hold in (None, 0))
    assert on_day["chance"] == on_day["chance_on_day"] == pytest.approx(poisson.cdf(42, 40), abs=0.04)
    assert held["chance_on_day"] == pytest.approx(on_day["chance"], abs=0.05)
    assert (held["hold"], on_day["hold"]) == (10, 0)
    assert ask(fourth, steady, target_rate=2, hold=1)["target_rate"]["hold"] == 1


def test_a_target_met_earlier_but_not_on_the_day_fails_without_a_hold(fourth, steady):
    few_open = replace(fourth, fixes=Fixes(fourth.failure_times), project=None)
    result = srnets.ask(few_open, model=steady, target_open=0, hold=0, require=0.9)
    found = result.to_dict()["decision"]
    assert found["chance_now"] == 1 and found["chance"] > 0.9 and result.passed
    assert min(point["chance"] for point in found["curve"]) < 0.7


def test_what_it_would_take_is_the_pace_that_meets_the_target_in_80_per_cent(fourth, steady):
    found = ask(fourth, steady, target_open=50)
    pace = found["closing_pace"]
    assert pace["needed"] == pytest.approx((120 + poisson.ppf(0.8, 40) - 50) * 7 / 20, abs=0.4)
    assert (pace["period"], pace["expected"], pace["recent"]) == (7, 21, 28)
    assert f"must close {np.ceil(pace['needed']):.0f} bugs a week. It closed 28 a week" in found["verdict"]
    assert "must close" not in ask(fourth, steady, target_open=140)["verdict"]


@pytest.mark.parametrize(("end", "escapes"), [(410, 10 + 2 * 81), (500, 20)])
def test_a_day_that_has_passed_counts_the_escapes_so_far(project, steady, end, escapes):
    found = ask(FailureHistory.of_release(project, "4.0", end, START), steady, target_open=500)
    day = found["release_date"]
    assert (day["wait"], day["failures"]["value"], day["open_bugs"]["value"]) == (400 - end, 0, 120)
    assert day["escapes"]["value"] == pytest.approx(escapes, abs=2)
    assert found["verdict"].startswith("Ready") and "The release was on 3 Feb 2025" in found["verdict"]


def test_quiet_after_a_release_is_not_sold_as_growth(project):
    result = srnets.ask(FailureHistory.of_release(project, "4.0", 500, START), model="last_month")
    assert result.answers.growth.falling
    assert "may only mean that testing has stopped" in result.to_dict()["verdict"]


def test_dates_beside_a_planned_day_say_that_they_describe_the_plan():
    campaign = srnets.load("tandem1")
    costs = {"cost_testing": 500, "cost_before": 300, "cost_after": 4000}
    planned, free = (
        ask(campaign, "last_month", target_rate=1, release_date=day, **costs) for day in (26, None)
    )
    assert (planned["verdict"].count("what moving it would"), free["verdict"].count("moving")) == (2, 0)


def test_a_clock_without_weeks_has_no_escapes():
    hours = replace(srnets.load("tandem1"), unit="hours")
    assert ask(hours, "last_month", release_date=26)["release_date"]["escapes"] is None
    with pytest.raises(SrnetsError, match="is in hours with no dates"):
        ask(hours, "last_month", release_date=26, target_escapes=3)


def test_earlier_releases_are_aligned_on_their_days(fourth, steady):
    result = srnets.ask(fourth, model=steady)
    found = result.to_dict()["earlier_releases"]
    assert (found["failures_then"], found["open_then"]) == (160, 120)
    for number, release in enumerate(found["releases"], 1):
        assert release | {"date": None} == {
            "version": f"{number}.0",
            "date": None,
            "failures_then": 40 * number,
            "open_then": 30 * number,
            "until_release": 20 * number,
            "open_on_day": 30 * number,
            "escapes": 20 if number < 3 else None,
        }
    assert "160 bugs: more than the last 3 releases at the same point (40 to 120)" in " ".join(
        str(result).split()
    )


def test_a_release_from_before_the_export_begins_is_not_compared(project, steady):
    late_reports = project.found[:12]
    old = Release("0.9", project.found[0] - 1, late_reports, Fixes(late_reports + 1))
    history = FailureHistory.of_release(Project((old, *project.releases), project.found), "4.0", 380, START)
    compared = ask(history, steady)["earlier_releases"]["releases"]
    assert [release["version"] for release in compared] == ["1.0", "2.0", "3.0"]


@pytest.mark.parametrize(("first_day", "warned"), [(0, False), (310, True)])
def test_an_export_that_begins_after_the_last_release_is_warned_of(project, steady, first_day, warned):
    releases = tuple(
        Release(each.version, each.time, each.found[each.found > first_day]) for each in project.releases
    )
    cut = Project(releases, project.found[project.found > first_day])
    text = " ".join(str(ask(FailureHistory.of_release(cut, "4.0", 380, START), steady)).split())
    assert ("export the bugs from before that release" in text) == warned


def test_a_main_release_is_compared_with_main_releases(project, steady):
    patch = replace(project.releases[0], version="3.0.1", time=350)
    history = FailureHistory.of_release(Project((*project.releases, patch), project.found), "4.0", 380, START)
    assert [each["version"] for each in ask(history, steady)["earlier_releases"]["releases"]] == [
        "1.0",
        "2.0",
        "3.0",
    ]


def test_a_whole_project_is_compared_over_equal_stretches(project, steady):
    found = project.found[project.found <= 380]
    whole = FailureHistory.from_failure_times(
        found, 380, unit="days", start=START, release_time=400, project=project
    )
    compared = ask(whole, steady)["earlier_releases"]
    assert [each["failures_then"] for each in (*compared["releases"], compared)] == [40, 80, 120, 160]
