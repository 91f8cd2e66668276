"""The real logs against figures computed apart from the project, and made-up logs for each rule."""

import csv
from datetime import datetime

import pandas as pd
import pytest

import srnets
from srnets.datamodules import tracker_logs
from srnets.datamodules.held_out import split_suites
from srnets.datamodules.trackers import project_of, series_names, suite_histories, whole_projects
from srnets.evaluation.scoring.suite_scores import suite_scores

REFERENCE = {
    "apache_train": [225, 1513, 0.5878],
    "eclipse": [64, 434, 0.5537],
    "firefox": [20, 120, 0.4391],
    "apache_test": [62, 414, 0.6376],
    "github": [5, 84, 0.3728],
}


@pytest.mark.slow
@pytest.mark.parametrize("suite", REFERENCE)
def test_last_month_matches_the_outside_figures(suite, shared):
    model = srnets.model("last_month")
    table = pd.concat(srnets.backtest(model, history, name="calendar") for history in suite_histories(suite))
    scores = suite_scores(table).iloc[-1]
    assert scores[["series", "origins", "log_crps"]].tolist() == pytest.approx(REFERENCE[suite], abs=5e-5)


def test_each_published_file_is_asked_for_at_its_address_with_its_hash(shared, monkeypatch):
    monkeypatch.setattr(tracker_logs, "cached_file", lambda name, url, sha256, holds: (name, url, sha256))
    with (shared / "data" / "trackers" / "sources.csv").open() as stream:
        published = {
            (f"trackers/{file}", f"{tracker_logs.HOST}/{repository}/{commit}/{path}", sha256)
            for file, repository, commit, path, _, sha256, _ in list(csv.reader(stream))[1:]
        }
    assert {file for suite in REFERENCE for file in tracker_logs.suite_files(suite)} == published


def test_a_series_loads_by_its_name(shared):
    names = [*series_names("firefox"), *series_names("github")]
    assert [srnets.load(name).name for name in names] == names and len(names) == 25
    vue = srnets.load("github/vue")
    assert (vue.start, vue.failures, vue.fixes.found[0]) == (datetime(2013, 10, 21), 371, vue.times[0])
    with pytest.raises(srnets.SrnetsError, match=r"suite of 5 series, such as github/vue"):
        srnets.load("github/veu")


@pytest.fixture
def apache(tmp_path, monkeypatch):
    """Writes the same lines to every file of apache_test."""
    monkeypatch.setenv("SRNETS_DATA_DIR", str(tmp_path))
    (tmp_path / "trackers" / "apache").mkdir(parents=True)

    def write(*lines):
        for project in ["buildr", "derby", "dirmina", "fc", "ignite", "log4j2", "math", "myfaces", "phoenix"]:
            file = tmp_path / "trackers" / "apache" / f"{project}-jira-bug-fix-dataset.csv"
            file.write_text(
                "\n".join(lines).replace("P", project.upper()).replace(f"{project.upper()}roject", "Project")
            )

    return write


def test_the_rules_of_a_release(apache):
    heading = "Summary;AffectsVersions;Key;CreationDate;Project"
    apache(
        heading,
        '"a; b\nc";1.10 2.0;P-1;2017-12-02T01:00:00.000+0200;P',
        heading,
        "twice;1.10;P-1;2017-12-03T00:00:00.000+0000;P",
        "second;1.10;P-2;2017-12-11T12:00:00.000+0000;P",
        "too late;1.10;P-3;2018-01-01T00:00:00.000+0000;P",
        "no digit;trunk 1.10;P-4;2017-12-04T00:00:00.000+0000;P",
        "lacks its start;0.9;P-5;2009-02-28T00:00:00.000+0000;P",
    )
    release, *others = suite_histories("apache_test", fewest_bugs=1)
    assert (release.name, project_of(release), len(others)) == (
        "apache_test/buildr/1.10",
        "apache_test/buildr",
        8,
    )
    assert (release.start, release.times.tolist(), release.end) == (
        datetime(2017, 12, 1),
        pytest.approx([23 / 24, 10.5]),
        31,
    )
    assert [each.version for each in release.project.releases if len(each.found)] == ["0.9"]
    assert whole_projects("apache_test", fewest_bugs=1)[0].failures == 4
    assert suite_histories("apache_test") == []


def test_a_file_that_is_not_the_log_is_named(apache):
    apache("<html>Not found</html>")
    with pytest.raises(srnets.SrnetsError, match=r"buildr.*not the published log.*Delete it"):
        suite_histories("apache_test")


def test_a_series_carries_its_day_and_its_project(shared):
    mars = srnets.load("eclipse/jdt/4.5")
    assert (mars.version, mars.date_at(mars.release_time)) == ("4.5", datetime(2015, 6, 25))
    whole = srnets.load("eclipse/jdt")
    assert len(mars.project.found) == whole.failures and whole.release_time is None
    assert {each.version for each in whole.project.dated} - {each.version for each in mars.project.dated} == {
        "4.5"
    }


def test_an_archive_is_a_suite_where_the_cache_has_it(tmp_path, monkeypatch):
    monkeypatch.setenv("SRNETS_DATA_DIR", str(tmp_path))
    with pytest.raises(srnets.SrnetsError, match=r"indico.csv: the file is missing.*cannot be downloaded"):
        suite_histories("indico")
    assert split_suites(["indico"]).absent == ["indico"]
    (tmp_path / "trackers" / "archives").mkdir(parents=True)
    (tmp_path / "trackers" / "archives" / "indico.csv").write_text(
        "project,id,created,resolved,version\n"
        "indico,1,2014-07-01T12:00:00Z,2014-06-30T00:00:00Z,1.2\n"
        "indico,2,2014-07-03T12:00:00Z,2015-01-01T00:00:00Z,1.2\n"
        "indico,3,2014-09-28T12:00:00Z,,1.2\n"
        "other,1,2014-07-01T12:00:00Z,,1.2\n"
    )
    release, other = suite_histories("indico", fewest_bugs=1)
    assert (release.times.tolist(), release.fixes.times.tolist()) == ([0.5, 2.5], [0.5])
    assert (release.release_time, release.end, other.fixes) == (15, 89, None)


@pytest.mark.parametrize(
    ("held_out", "storms", "unseen"),
    [
        ([], ["hadoop/storm"], set()),
        (["hadoop"], [], {"hadoop"}),
        (["apache_train/storm"], [], {"apache_train"}),
        (["mozilla"], ["hadoop/storm"], {"firefox"}),
    ],
)
def test_a_project_in_two_suites_counts_once_and_is_held_out_of_both(shared, held_out, storms, unseen):
    split = split_suites(["apache_train", "hadoop", "firefox"], held_out)
    for by_suite in (split.training, split.whole_projects):
        projects = {project_of(history) for series in by_suite.values() for history in series}
        assert [name for name in projects if name.endswith("/storm")] == storms
        assert projects.isdisjoint(map(project_of, split.held_out))
    assert {history.name.split("/")[0] for history in split.held_out} == unseen


@pytest.mark.parametrize("sides", [(["hadoop_2020"], []), ([], ["apache_test/derby"])])
def test_nothing_is_trained_or_chosen_on_a_reporting_suite(sides):
    with pytest.raises(srnets.SrnetsError, match="kept for reporting"):
        split_suites(*sides)
