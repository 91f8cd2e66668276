"""What `auto` makes of a release day and of the project's earlier releases."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import srnets
from srnets import FailureHistory
from srnets.datamodules.pooled.calendar_series import CalendarSources
from srnets.datamodules.pooled.series_origins import Sample
from srnets.history import Fixes, Project, Release
from srnets.history.log_start import late_log_start
from srnets.history.versions import version_numbers
from srnets.pretrained.calendar.arithmetic import NetworkInputs
from srnets.pretrained.calendar.arrival_inputs import arrival_network_inputs
from srnets.pretrained.calendar.examples import examples_of
from srnets.pretrained.calendar.fixing_inputs import fixing_network_inputs
from srnets.pretrained.calendar.input_history import lacks_other_versions
from srnets.pretrained.calendar.origins import CalendarOrigins, EarlierReleases

START = datetime(2020, 1, 6)


@pytest.fixture(scope="module")
def model():
    return srnets.model("auto")


def coming_release(after=1.0, rush=False, lead=28):
    """The sixth of releases that get 2 bugs a day for 150 days, and then `after` times as many for 120."""
    rng, releases = np.random.default_rng(0), []
    for number in range(6):
        day = 150.0 * (number + 1)
        found = np.sort(day + np.r_[rng.uniform(-150, 0, 300), rng.uniform(0, 120, round(240 * after))])
        fixed = found + rng.exponential(60, len(found))
        if rush:
            fixed = np.where(found < day - 3, np.minimum(fixed, np.maximum(found, day - 14) + 2), fixed)
        releases.append(Release(f"{number + 1}.0", day, found, Fixes(fixed, found)))
    project = Project(tuple(releases), np.concatenate([each.found for each in releases]))
    return FailureHistory.of_release(project, "6.0", day - lead, START)


def escapes(model, history):
    day = history.release_time
    return np.median(np.diff(model.fit(history).sample_paths([day, day + 91])))


def test_reports_stop_or_double_on_the_day_as_they_did_in_earlier_releases(model):
    assert escapes(model, coming_release(after=0.05)) == pytest.approx(9, abs=20)
    assert escapes(model, coming_release(after=2)) == pytest.approx(364, rel=0.35)


def test_a_team_that_cleared_its_bugs_before_each_day_is_expected_to_again(model):
    relaxed, rushing = (
        np.median(model.fit(history).sample_open_bugs([history.release_time]))
        for history in (coming_release(), coming_release(rush=True))
    )
    assert relaxed == pytest.approx(110, rel=0.25) and rushing < relaxed / 2


@pytest.mark.parametrize("weeks", [-30, -2, 1, 6, 30, 3000])
def test_a_whole_project_does_not_die_out_because_a_release_is_due(model, weeks):
    found = np.sort(np.random.default_rng(0).uniform(0, 1500, 3000))
    history = FailureHistory.from_failure_times(found, 1500, unit="days", start=START)
    dated = replace(history, release_time=1500 + 7 * weeks)
    earlier = Project(tuple(Release(f"1.{number}", 200 * number) for number in range(1, 7)), found)
    for each in (dated, replace(dated, project=earlier)):
        assert model.fit(each).failures_by([1500 + 182]).quantile(0.5) - 3000 == pytest.approx(364, rel=0.25)


def export_of_last(days):
    """Two bugs a day, and a table of releases every 200 days that reaches back before the export."""
    found = np.sort(np.random.default_rng(0).uniform(0, days, 2 * days))
    releases = tuple(Release(f"1.{9 - back}", days + 28 - 200 * back) for back in range(1, 9))
    known = {"release_time": days + 28, "project": Project(releases, found)}
    return FailureHistory.from_failure_times(found, days, unit="days", start=START, **known)


@pytest.mark.parametrize("days", [90, 150, 300])
def test_releases_from_before_the_export_are_not_taken_for_quiet_ones(model, days):
    history = export_of_last(days)
    assert escapes(model, history) == pytest.approx(182, rel=0.25)


def test_what_the_log_holds_of_an_earlier_release_is_scaled_up_to_the_whole_span():
    found = np.r_[np.arange(0.25, 70, 0.5), np.arange(70.5, 210)]
    project = Project((Release("1.0", -100), Release("2.0", 70)), found)
    known = {"unit": "days", "start": START, "release_time": 238, "project": project}
    history = FailureHistory.from_failure_times(found, 210, **known)
    earlier = EarlierReleases(CalendarOrigins.at_end(history, 7, late_log_start(history)))
    # The log has 6 weeks before the same point of 2.0, at twice our rate, and nothing near that of 1.0.
    completed = earlier.with_unlogged_bugs(np.array([[91]]), np.array([[[84], *[[0]] * 7]]), np.array([13]))
    assert completed[0, :2, 0] == pytest.approx([182, 91], rel=0.03)
    assert earlier.observed(np.array([[-13]]), np.array([[4]]))[0, :2, 0] == pytest.approx([10, 0])


def test_a_log_starts_late_only_if_a_release_came_before_it(model, tmp_path):
    assert late_log_start(coming_release()) is None and late_log_start(export_of_last(1600)) is None
    fit = model.fit(coming_release()).updated(export_of_last(150))
    fit.save(tmp_path / "fit")
    assert srnets.load_fit(tmp_path / "fit").log_start == 0


def with_earlier_bugs(count):
    """The coming release, with every release day but only the first bugs of each earlier release."""
    history = coming_release()
    releases = tuple(Release(each.version, each.time, each.found[:count]) for each in history.project.dated)
    found = np.concatenate([history.failure_times, *(each.found for each in releases)])
    return replace(history, project=Project(releases, found))


@pytest.mark.parametrize("count", [0, 1, 9])
def test_earlier_releases_without_their_bugs_are_not_taken_for_ones_that_had_no_escapes(model, count):
    history = with_earlier_bugs(count)
    fit, alone = model.fit(history), model.fit(replace(history, version=None, project=None))
    times = history.release_time + np.array([0, 91])
    np.testing.assert_array_equal(fit.sample_paths(times), alone.sample_paths(times))
    assert escapes(model, history) == pytest.approx(182, rel=0.5)
    assert "too few bugs" in fit.notes[0] and not alone.notes


def test_naming_the_only_version_of_an_export_changes_no_forecast(model):
    history = replace(coming_release(), version=None, project=None)
    for project in (None, Project((), history.failure_times)):
        named = replace(history, version="6.0", project=project)
        assert escapes(model, named) == escapes(model, history) and not model.fit(named).notes


def test_a_project_counts_if_an_earlier_release_has_ten_bugs_or_as_many_as_this_one():
    few = with_earlier_bugs(4)
    young = few.until(few.failure_times[3])
    assert lacks_other_versions(few) and young.project.dated
    assert not any(map(lacks_other_versions, (with_earlier_bugs(10), young, export_of_last(150))))


def test_a_saved_fit_keeps_whether_it_went_by_the_project(model, tmp_path):
    fit = model.fit(with_earlier_bugs(0))
    times = [fit.history.release_time + 91]
    for each in (fit, replace(fit, alone=False)):
        each.save(tmp_path / "fit")
        same = srnets.load_fit(tmp_path / "fit").sample_paths(times) == fit.sample_paths(times)
        assert same.all() == each.alone


def test_training_reads_a_late_export_as_a_forecast_does():
    log = replace(export_of_last(150), fixes=Fixes(np.array([100.0])))
    sample = Sample(log, np.array([log.end]), log.failure_times, np.array([log.release_time]))
    seen = NetworkInputs(*examples_of([sample], np.random.default_rng(0))["finding"][:5]).seen
    late, quiet = (
        arrival_network_inputs(CalendarOrigins.at_end(log, 7, start))[0].seen for start in (0, None)
    )
    np.testing.assert_allclose(seen, late, atol=1e-3)
    assert seen.sum() < quiet.sum() / 2


def test_an_import_is_found_and_open_but_sets_no_rate(model):
    routine = np.sort(np.random.default_rng(0).uniform(1, 29, 60))
    found = np.r_[np.full(3000, 0.5), routine]
    fixes = Fixes(routine + 3, routine)
    fit = model.fit(FailureHistory.from_failure_times(found, 29, unit="days", start=START, fixes=fixes))
    assert np.median(fit.sample_paths([57])) - 3060 == pytest.approx(60, rel=0.5)
    assert np.median(fit.sample_open_bugs([57])) > 2000
    just_imported = model.fit(
        FailureHistory.from_failure_times(np.linspace(0.5, 0.501, 3000), 9, unit="days", start=START)
    )
    assert np.median(just_imported.sample_paths([37])) < 3030


def relabelled_sources():
    """A project of one bug a day and no versions, from which nothing but relabelled series are drawn."""
    found = np.sort(np.random.default_rng(0).uniform(0, 2000, 2000))
    fixes = Fixes(found[:-50] + 9, found[:-50])
    project = FailureHistory.from_failure_times(found, 2000, unit="days", start=START, fixes=fixes)
    return CalendarSources(real_projects=[[project]], shares={"relabelled": 1.0})


@pytest.mark.slow
@pytest.mark.parametrize("sources", [CalendarSources, relabelled_sources])
def test_training_reads_nothing_after_an_origin_but_its_planned_day(sources):
    samples = list(sources().draw(40, np.random.default_rng(3)))
    assert sum(bool(each.log.project and each.log.project.dated) for each in samples) > 10
    assert any(late_log_start(each.log) is not None for each in samples)
    for log, times, _, days in samples:
        for row in (0, len(times) - 1):
            cut = replace(log.until(times[row]), release_time=None if np.isnan(days[row]) else days[row])
            for inputs in (arrival_network_inputs, fixing_network_inputs)[: 1 + (log.fixes is not None)]:
                whole, _ = inputs(CalendarOrigins(log, log.week, times, days, late_log_start(log)))
                alone, _ = inputs(CalendarOrigins.at_end(cut, log.week, late_log_start(cut)))
                for among, single in zip(whole, alone, strict=True):
                    np.testing.assert_allclose(among[row], single[0], atol=1e-4)


def test_open_bugs_lie_in_the_same_futures_whatever_else_is_asked(model):
    history = coming_release()
    times = history.end + np.array([300, 0.3, 12.5, 0, 12.6, 28, 9000])
    fit, order = model.fit(history), np.argsort(times)
    found, open_bugs = fit.sample_paths(times, 1200, seed=3), fit.sample_open_bugs(times, 1200, seed=3)
    assert (np.diff((found - open_bugs)[:, order]) >= 0).all() and (open_bugs >= 0).all()
    assert np.corrcoef(found[:, 5], open_bugs[:, 5])[0, 1] > 0.2
    alone = np.hstack([fit.sample_open_bugs([time], 1200, seed=3) for time in times])
    np.testing.assert_array_equal(open_bugs, alone)
    np.testing.assert_array_equal(open_bugs[:7], fit.sample_open_bugs(times, 7, seed=3))


def test_the_unit_changes_no_future_of_a_release(model):
    days = coming_release()
    hours = replace(
        days,
        times=24 * days.times,
        end=24 * days.end,
        unit="hours",
        fixes=days.fixes.on_clock(0, 1 / 24),
        release_time=24 * days.release_time,
        project=days.project.on_clock(0, 1 / 24),
    )
    times = days.end + np.array([3, 28, 119])
    for sample in ("sample_paths", "sample_open_bugs"):
        first, second = getattr(model.fit(days), sample)(times), getattr(model.fit(hours), sample)(24 * times)
        assert (first == second).mean() > 0.99


@pytest.mark.parametrize("dated", [True, False])
def test_futures_need_none_of_numpys_distributions(model, monkeypatch, dated):
    history = replace(coming_release(), start=START if dated else None)
    for name in ("default_rng", "Generator", "RandomState"):
        monkeypatch.delattr(np.random, name)
    fit = model.fit(history)
    assert fit.sample_open_bugs([history.end + 9.5], seed=77).std() > 0
    assert np.isfinite(fit.time_of_next(3).point).all()


@pytest.mark.parametrize(
    ("version", "numbers"),
    [
        ("v2.1-beta3", (2, 1, 0)),
        ("ZF2 2.0.4", (2, 0, 4)),
        ("Sprint 31", (31, 0, 0)),
        ("Luna", ()),
        (None, ()),
    ],
)
def test_a_version_is_read_by_its_numbers(version, numbers):
    assert version_numbers(version) == numbers
