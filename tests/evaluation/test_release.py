"""The release protocol against figures computed apart from the project, and a project made by hand."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from scipy import stats

import srnets
from srnets import FailureHistory, Forecaster, SrnetsError
from srnets.datamodules.trackers import suite_histories
from srnets.evaluation.backtest import Backtest, joint_table
from srnets.evaluation.protocols.release import ReleaseProtocol
from srnets.evaluation.scoring.suite_scores import suite_scores
from srnets.history import Fixes, Project, Release
from srnets.series.last_month import LastMonthFit

REFERENCE = {
    "apache_test": (24, 60, [0.4764, 0.7021]),
    "eclipse": (61, 241, [0.2816, 0.3706, 0.1999]),
    "hadoop": (59, 188, [0.4158, 0.4525, 0.2214]),
    "hadoop_2020": (5, 20, [0.3837, 0.4087, 0.2353]),
}
START = datetime(2024, 1, 1)


def made(version, first, day):
    """A bug every noon until the day and every other one for 100 days, each fixed after ten days."""
    found = np.r_[np.arange(first, day), np.arange(day, day + 100, 2)] + 0.5
    return Release(version, day, found, Fixes(found + 10, found))


def project(*releases):
    return Project(releases, np.concatenate([each.found for each in releases]))


OLD, OWN, NEXT = made("1.0", 0, 100), made("2.0", 110, 200), made("3.0", 150, 260)
RELEASE = FailureHistory.of_release(project(OLD, OWN, NEXT), "2.0", 320, START)


class Spy(Forecaster):
    def _fit_many(self, histories, progress):
        self.given = histories
        return [LastMonthFit(history) for history in histories]


def given(history, name="release", **keys):
    spy = Spy()
    table = srnets.backtest(spy, history, name=name, **keys)
    return spy.given, table


@pytest.mark.slow
@pytest.mark.parametrize("suite", REFERENCE)
def test_last_month_matches_the_outside_figures(suite, shared):
    protocol, (releases, origins, figures) = ReleaseProtocol(), REFERENCE[suite]
    series = protocol.scorable(suite_histories(suite, protocol.fewest_bugs))
    scores = suite_scores(joint_table(Backtest.run_many(srnets.model("last_month"), series, protocol)))
    assert scores["log_crps"].tolist() == pytest.approx(figures, abs=5e-5)
    assert set(zip(scores["series"], scores["origins"], strict=True)) == {(releases, origins)}


@pytest.mark.slow
def test_the_monte_carlo_matches_the_outside_figures(shared):
    protocol = ReleaseProtocol(horizons=("open_at_release", "still_open"))
    series = protocol.scorable(suite_histories("hadoop", protocol.fewest_bugs))
    scores = suite_scores(joint_table(Backtest.run_many(srnets.model("monte_carlo"), series, protocol)))
    assert scores["log_crps"].tolist() == pytest.approx([0.182, 0.354], abs=0.01)


def test_still_open_counts_only_the_bugs_that_were_open_at_the_origin():
    # Ten bugs are open at any time, and one of them is fixed each day.
    table = given(RELEASE, horizons=["open_at_release", "still_open"], weeks_before=1)[1]
    assert table["actual"].tolist() == [10, 3]
    few_open = replace(RELEASE, fixes=Fixes(RELEASE.failure_times + 2, RELEASE.failure_times))
    assert set(given(few_open, horizons=["escapes", "still_open"])[1]["horizon"]) == {"escapes"}
    with pytest.raises(SrnetsError, match="origin with at least 3 open bugs"):
        given(few_open, horizons="still_open")


def test_origins_outcomes_and_the_baseline_by_hand():
    _, table = given(RELEASE)
    # Twelve weeks before the day, time 0 is only six days back.
    assert table["origin"].unique().tolist() == [34, 62, 76]
    rows = table[table["origin"] == 76].set_index("horizon")
    assert rows["actual"].to_dict() == {"until_release": 14, "escapes": 46, "open_at_release": 10}
    assert rows["at"].tolist() == [90, 181, 90]
    means, shapes = np.array([28.5 / 2, 28.5 * 13 / 4, 10.5]), np.array([2, 2, 6])
    assert rows["upper"].tolist() == stats.nbinom.ppf(0.95, shapes, shapes / (shapes + means)).tolist()
    assert "the actual one" in " ".join(table.attrs["notes"])


def test_sampled_escapes_agree_with_the_closed_form():
    class Sampled(Forecaster):
        def _fit_many(self, histories, progress):
            return [Unknown(history) for history in histories]

    class Unknown(srnets.Fit):
        has_distribution = True
        _rate = LastMonthFit._rate.func(LastMonthFit(RELEASE.until(76)))
        new_failures, cdf, mean_paths = LastMonthFit.new_failures, LastMonthFit.cdf, LastMonthFit.mean_paths

    keys = {"name": "release", "horizons": "escapes", "weeks_before": 2}
    sampled, exact = (srnets.backtest(model, RELEASE, **keys) for model in (Sampled(), Spy()))
    columns = ["lower", "upper", "log_crps"]
    assert sampled[columns].to_numpy() == pytest.approx(exact[columns].to_numpy(), rel=0.1)


def test_a_point_forecast_is_scored_on_every_target():
    table = srnets.backtest(
        srnets.model("drift", past_error_intervals=False), RELEASE, name="release", weeks_before=2
    )
    assert table["forecast"][:2].tolist() == pytest.approx([14, 91], rel=0.02)
    assert table["log_crps"][1] == pytest.approx(np.log((1 + table["forecast"][1]) / 47))
    assert (table["status"] == "ok").all() and table["log_crps"].notna().all()


@pytest.mark.parametrize("name", ["release", "calendar"])
def test_a_wrong_date_changes_what_is_told_and_not_what_is_scored(name):
    cuts, early = given(RELEASE, name, date_error=-0.3)
    told = [cut.end + 0.7 * (90 - cut.end) if cut.end < 90 else 90 for cut in cuts]
    assert [cut.release_time for cut in cuts] == pytest.approx(told)
    assert early.equals(given(RELEASE, name)[1]) and "too early by 30% of the time left" in str(early.attrs)


@pytest.mark.parametrize("name", ["release", "calendar"])
@pytest.mark.parametrize(
    ("context", "told"), [("all", (90, True)), ("date", (90, False)), ("none", (None, False))]
)
def test_the_context_is_given_as_asked(name, context, told):
    cuts, _ = given(RELEASE, name, context=context)
    assert {(cut.release_time, cut.project is not None) for cut in cuts} == {told}


def test_the_calendar_protocol_gives_a_suite_no_dates_unless_asked():
    (cut, *_), table = given(replace(RELEASE, name="eclipse/jdt/2.0"), "calendar")
    assert cut.release_time is None and "protocol.context=all" in str(table.attrs)
    assert given(RELEASE, "calendar")[0][0].release_time == 90


def test_the_causal_protocol_gives_a_suite_no_dates():
    (cut,), _ = given(replace(RELEASE, name="eclipse/jdt/2.0"), "causal", max_origins=1)
    assert (cut.release_time, cut.project) == (None, None)
    (cut,), table = given(RELEASE, "causal", max_origins=1)
    assert cut.release_time == 90 and "told the release date" in str(table.attrs)


def test_nothing_later_of_another_release_reaches_the_model():
    def after_origin(release):
        moved = [np.where(times > 186, times + 7, times) for times in (release.found, release.fixes.times)]
        day = release.time + 7 * (release.time > 186)
        return Release(release.version, day, moved[0], Fixes(moved[1], moved[0]))

    changed = project(after_origin(OLD), OWN, after_origin(NEXT), made("4.0", 187, 250))
    contents = []
    for history in (RELEASE, FailureHistory.of_release(changed, "2.0", 320, START)):
        ((cut,), _) = given(history, weeks_before=2)
        known = [(each.version, each.time, *each.found, *each.fixes.times) for each in cut.project.releases]
        contents.append([known, cut.project.found.tolist()])
    assert contents[0] == contents[1]
    assert [each[:2] for each in contents[0][0]] == [("1.0", -10), ("3.0", None)]


def test_a_whole_project_is_scored_on_each_dated_version():
    bugs = project(OLD, OWN, NEXT)
    whole = FailureHistory.from_failure_times(
        bugs.found[bugs.found < 320], 320, unit="days", start=START, name="bugs.csv", project=bugs
    )
    assert given(whole)[1]["data"].unique().tolist() == ["bugs.csv/bugs/1.0", "bugs.csv/bugs/2.0"]
    cuts, table = given(replace(whole, project=Project((Release("1.0", 100),))))
    assert cuts[-1].failures == 86 and "all the project's bugs" in str(table.attrs)
    planned = replace(whole, release_time=400)
    assert [cut.release_time for cut in given(planned, "calendar", series="project")[0]] == [100, 260]


def test_weekly_counts_are_read_at_their_ends():
    weeks = FailureHistory.from_counts(np.arange(1, 31), np.full(30, 5), unit="weeks", release_time=15.5)
    table = given(weeks, weeks_before=4)[1]
    assert (table["origin_time"][0], table["actual"].tolist()) == (11, [20, 65])


@pytest.mark.parametrize(
    ("history", "keys", "complaint"),
    [
        (replace(RELEASE, release_time=None), {}, "has no release date"),
        (RELEASE.until(180), {}, "13 weeks of the log after it"),
        (replace(RELEASE, fixes=None), {"horizons": "open_at_release"}, "no resolution dates"),
        (RELEASE, {"horizons": [4]}, "until_release"),
        (RELEASE, {"date_error": -30}, "such as -0.3"),
        (RELEASE, {"context": "dates"}, "protocol.context"),
        (RELEASE, {"weeks_before": [0]}, "weeks_before"),
    ],
)
def test_what_cannot_be_scored_is_refused(history, keys, complaint):
    with pytest.raises(SrnetsError, match=complaint):
        given(history, **keys)
