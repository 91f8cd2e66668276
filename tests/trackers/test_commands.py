"""An address in place of a file, through the commands and the Python interface."""

import csv
import json
import os
import subprocess
import sys
from dataclasses import astuple
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
import yaml

import srnets
from srnets.readers import read_groups
from tests.trackers.mock_server import Answer, Bug
from tests.trackers.mock_trackers import GitHub, GitLab, JiraCloud

PIPELINES = Path(__file__).parents[2] / "docs" / "pipelines"


def test_a_fetched_file_reads_as_its_address_does(server, srnets_command):
    said = srnets_command("fetch", server.url, "--tracker", server.kind, "-o", "bugs.json")
    assert f"35 issues and 3 versions of {server.url}" in said
    from_file, from_address = (
        json.loads(srnets_command("inspect", *source, "--where", "version=4.0", "--json"))
        for source in (["bugs.json"], [server.url, "--tracker", server.kind])
    )
    for reading in (from_file, from_address):
        found = [reading[key] for key in ("failures", "fixes", "end_date", "version")]
        assert found == [18, 9, "2026-02-03T17:00:00", "4.0"] and "2026-05-01" in reading["release_date"]


def test_the_version_is_all_that_a_lead_types(serve, srnets_command):
    server = serve(JiraCloud)
    assert "1 May 2026" in srnets_command("forecast", server.url, "--where", "version=4.0")


def test_bugs_without_milestones_are_forecast_to_the_next_due_date(serve, srnets_command):
    server = serve(GitHub)
    for bug in server.bugs.values():
        bug.version = None
    assert "1 May 2026" in srnets_command("forecast", server.url, "--tracker", "github")


def test_python_takes_the_address_and_the_flags(serve):
    server = serve(JiraCloud)
    assert srnets.read(server.url, label="ui", refresh=True).failures == 11
    assert [group.failures for group in read_groups(server.url, "version", jql="labels = ui").groups] == [
        5,
        6,
    ]


def test_an_earlier_fetch_does_not_stand_in_for_one_that_fails(serve):
    server = serve(JiraCloud)
    srnets.read(server.url)
    server.traps[server.pages_served + 1] = lambda _: Answer({}, 429, {"Retry-After": 3600})
    with pytest.raises(srnets.SrnetsError, match="rate limit"):
        srnets.read(server.url)


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        ("fetch URL -o bugs.csv", "ends in .json"),
        ("fetch URL -o .", "give -o a file"),
        ("inspect github.com/acme/app", "put https:// in front"),
        ("inspect URL bugs.csv", "address alone"),
        ("inspect bugs.csv --label ui", "to select rows of a file, use --where"),
    ],
)
def test_a_wrong_command_is_refused_before_any_request(serve, srnets_command, capsys, arguments, cure):
    server = serve(JiraCloud)
    with pytest.raises(SystemExit, match="2"):
        srnets_command(*arguments.replace("URL", server.url).split())
    assert cure in capsys.readouterr().err and not server.asked


@pytest.mark.slow
@pytest.mark.parametrize("kind", [GitHub, GitLab])
def test_the_documented_jobs_write_a_summary_and_a_report(serve, kind, tmp_path):
    server = serve(kind)
    job = yaml.safe_load((PIPELINES / f"{kind.kind}.yml").read_text())
    if kind is GitHub:
        (script,) = (one["run"] for one in job["jobs"]["forecast"]["steps"] if one.get("name") == "Forecast")
    else:
        (script,) = job["release-forecast"]["script"]
    variables = {
        "GITHUB_SERVER_URL": server.origin,
        "GITHUB_REPOSITORY": "acme/app",
        "GITHUB_STEP_SUMMARY": "summary.md",
        "CI_PROJECT_URL": server.url,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=os.environ | variables, check=True)
    assert all("1 May 2026" in (tmp_path / name).read_text() for name in ("summary.md", "report.html"))


@pytest.fixture(scope="module")
def hadoop(shared):
    """The log's path, the rows of Hadoop Common, and the days of its releases."""
    log, dates = (
        shared / "data" / "trackers" / name for name in ("archives/hadoop.csv", "release_dates.csv")
    )
    rows, releases = (
        [row for row in csv.DictReader(path.read_text().splitlines()) if row["project"] == "HADOOP"]
        for path in (log, dates)
    )
    return log, rows, {row["release"]: row["released"] for row in releases if row["source"] == "hadoop"}


@pytest.mark.slow
def test_the_hadoop_log_gives_the_history_and_the_forecast_of_its_file(hadoop, serve, kind, tmp_path):
    log, rows, days = hadoop
    keys = {
        name: key for key, name in enumerate(sorted({row["version"] for row in rows} - {""} | set(days)), 1)
    }
    bugs = [
        Bug(
            number=int(row["id"].removeprefix("HADOOP-")),
            created=datetime.fromisoformat(row["created"]),
            resolved=None if is_open(row) else datetime.fromisoformat(row["resolved"]),
            version=keys.get(row["version"]),
        )
        for row in rows
    ]
    server = serve(kind, bugs)
    server.versions = {key: (name, days.get(name)) for name, key in keys.items()}
    server.page_size, server.now = 100, datetime(2026, 1, 1, tzinfo=UTC)
    releases = tmp_path / "releases.csv"
    releases.write_text("version,date\n" + "".join(f"{name},{day}\n" for name, day in days.items()))

    end = "2016-12-31"
    served = srnets.read(server.url, tracker=server.kind, where="version=2.8.0", end=end)
    filed = srnets.read(log, where=["project=HADOOP", "version=2.8.0"], releases=releases, end=end)

    assert served.failures > 50 and served.release_time > served.end and len(served.project.dated) > 20
    np.testing.assert_equal(contents(served), contents(filed))
    forecasts = [srnets.ask(history, target_open=30).to_dict() for history in (served, filed)]
    for forecast in forecasts:
        del forecast["reading"]
    assert forecasts[0] == forecasts[1]


def is_open(row):
    return not row["resolved"] or row["resolution"] in ("", "Unresolved")


def contents(history):
    others = [
        (one.version, one.time, one.found, one.fixes and astuple(one.fixes))
        for one in history.project.releases
    ]
    own = (history.start, history.times, history.end, astuple(history.fixes), history.release_time)
    return own, others, history.project.found
