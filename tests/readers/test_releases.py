"""A version's release day, and the other versions as its context."""

import json
from datetime import datetime

import numpy as np
import pytest

import srnets
from srnets.readers import read_file, read_groups, read_projects

EXPORT = """Issue key,Issue Type,Priority,Created,Resolved,Affects Version/s
A-1,Bug,High,2025-01-01,2025-01-03,3.0
A-2,Bug,Low,2025-01-05,2025-03-10,3.0
A-3,Story,High,2025-01-06,,3.0
A-4,Bug,High,2025-03-01,2025-03-02,4.0
A-5,Bug,High,2025-03-03,,"3.0, 4.0"
A-6,Bug,Low,2025-03-05,,4.0
A-7,Bug,High,2025-03-07,,
A-8,Bug,High,2025-03-20,,5.0
"""
DATES = "version,date\n3.0,2025-01-31\n4.0,2025-03-31\n5.0,2025-06-30\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="releases.csv"):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / name

    return save


def others(history):
    return {one.version: (one.time, one.found.tolist()) for one in history.project.releases}


def test_a_version_keeps_the_others_on_its_own_clock(reading, saved):
    found = reading(EXPORT, where="version=4.0", releases=saved(DATES))
    history = found.history
    assert (history.start, history.end, history.times.tolist()) == (
        datetime(2025, 3, 1),
        19.5,
        [0.5, 2.5, 4.5],
    )
    assert (history.version, history.release_time, found.version_column) == ("4.0", 31, None)
    assert others(history) == {"3.0": (-28, [-58.5, -54.5, 2.5]), "5.0": (None, [19.5])}
    assert history.project.releases[0].fixes.times.tolist() == [-56.5, 9.5]
    assert history.project.found.tolist() == [-58.5, -54.5, 0.5, 2.5, 4.5, 6.5, 19.5]
    assert "the release on 2025-03-31 and 2 other versions (1 with a release day)" in found.description
    shown = found.as_dict()
    assert (shown["version"], shown["release_date"], shown["project_bugs"]) == ("4.0", "2025-03-31", 7)
    assert shown["other_releases"][0] == {"version": "3.0", "date": "2025-01-31", "bugs": 3}


def test_the_context_needs_no_dates_and_passes_the_other_filters(reading):
    history = reading(EXPORT, where=["version=4.0", "priority=High"]).history
    assert (history.version, history.release_time) == ("4.0", None)
    assert others(history) == {"3.0": (None, [-58.5, 2.5]), "5.0": (None, [19.5])}


@pytest.mark.parametrize(
    "options",
    [{"bin": "2 days"}, {"bin": "week"}, {"unit": "hours"}, {"start": "2025-03-02"}, {"end": "2025-03-08"}],
)
def test_the_context_follows_the_window(reading, saved, options):
    history = reading(EXPORT, where="version=4.0", releases=saved(DATES), **options).history
    earlier = history.project.releases[0]
    dates = [history.date_at(time + 1e-9) for time in (history.release_time, earlier.time, earlier.found[0])]
    assert [f"{date:%F %R}" for date in dates] == ["2025-04-01 00:00", "2025-02-01 00:00", "2025-01-01 12:00"]


def test_what_came_after_the_end_changes_nothing(reading, saved):
    def known(text, dates):
        found = reading(text, where="version=4.0", releases=saved(dates), end="2025-03-08")
        return found.description, others(found.history), len(found.history.project.releases[0].fixes.times)

    earlier = EXPORT.replace("2025-03-10", "").partition("A-8")[0]
    assert known(EXPORT, DATES) == known(earlier, DATES.partition("5.0")[0])


@pytest.mark.parametrize("options", [{}, {"bin": "2 days", "where": "priority=High"}])
def test_a_group_is_its_version_read_alone(saved, options):
    export, dates = saved(EXPORT, "bugs.csv"), saved(DATES)
    found = read_groups(export, "version", releases=dates, **options)
    assert found.by_version
    assert [group.release_time for group in found.groups] == [31, 90, 181, 90]
    assert found.groups[2].found.tolist() == [78.5]
    for group in found.groups[:2]:
        where = [f"version={group.name}", *filter(None, [options.get("where")])]
        ours, alone = group.reading.history, srnets.read(export, releases=dates, **options | {"where": where})
        assert (ours.version, ours.release_time, ours.end) == (group.name, alone.release_time, alone.end)
        assert others(ours) == others(alone)


def test_a_group_of_one_version_has_the_same_group_of_the_others(saved):
    high = read_groups(saved(EXPORT, "bugs.csv"), "priority", where="version=4.0").groups[0].reading.history
    assert (high.failures, others(high)["3.0"]) == (2, (None, [-58.5, 2.5]))


def test_without_a_version_the_next_date_is_the_release(reading, saved):
    history = reading(EXPORT, releases=saved(DATES)).history
    assert (history.version, history.release_time, others(history)["3.0"]) == (
        None,
        90,
        (31, [0.5, 4.5, 61.5]),
    )
    assert reading(EXPORT, releases=saved(DATES), end="2025-03-31").history.release_time == 181
    late = reading(EXPORT, releases=saved(DATES), end="2025-07-31")
    assert (late.history.release_time, len(late.history.project.dated)) == (None, 3)
    assert "no date after the end" in late.warnings[0]
    assert reading(EXPORT).history.project is None


def test_dated_counts_take_the_next_date_too(reading, refusal, saved):
    assert (
        reading("date,failures\n2025-03-04,5\n2025-03-11,2", releases=saved(DATES)).history.release_time == 4
    )
    assert "--start" in refusal("week,failures\n1,5\n2,2", releases=saved(DATES))
    assert (
        reading("week,failures\n1,5\n2,2", releases=saved(DATES), start="2025-03-04").history.release_time
        == 4
    )


@pytest.mark.parametrize(
    "table",
    [
        "v3.0,2025-01-31\nv4.0,2025-03-31",
        "v3,2025-01-31\n4.0,2025-03-31\n5.0,2025-06-30",
        "Plan\n\nRelease;Owner;Start date;Release date\n"
        "3.0.0;Al;01.01.2025;31.01.2025\n4.0.0;Bo;01.02.2025;31.03.2025",
        "Name\tDue\nVersion 3\tJan 31, 2025\nVersion 4\tMar 31, 2025\nVersion 5\tTBD",
        "date,release\n45688,3\n45747,4",
        "version date\n3.0 2025-01-31\n4.0 2025-03-31",
        "project,version,released\nA,3.0,2025-01-31\nA,4.0,2025-03-31\nB,4.0,2025-08-01",
        '[{"name": "3.0", "released": true, "startDate": "2025-01-01", "releaseDate": "2025-01-31"},'
        '{"name": "4.0", "released": false, "releaseDate": "2025-03-31"}]',
        '[{"tag_name": "v3.0", "created_at": "2025-01-02T00:00:00Z",'
        '"published_at": "2025-01-31T00:30:00+02:00"},'
        '{"tag_name": "v4.0", "created_at": "2025-01-02T00:00:00Z",'
        '"published_at": "2025-03-31T23:00:00-05:00"}]',
        '{"3.0": "2025-01-31", "4.0": "2025-03-31"}',
    ],
)
def test_forms_of_the_table(reading, saved, table):
    history = reading(EXPORT, where="version=4.0", releases=saved(table)).history
    assert (history.release_time, others(history)["3.0"][0]) == (31, -28)


def test_versions_that_look_like_dates(reading, saved):
    table = saved("version,date\n10.1.11,31/01/2025\n10.1.12,31/03/2025")
    assert (
        reading(
            EXPORT.replace("4.0", "10.1.12"), where="version=10.1.12", releases=table
        ).history.release_time
        == 31
    )


def test_a_bad_table_is_named(reading, refusal, saved):
    assert "releases.csv: no line has both a version and a date" in refusal(
        EXPORT, releases=saved("version\n4.0\n5.0")
    )
    assert "cannot open" in refusal(EXPORT, releases="absent.csv")
    unclear = saved("version,date\n4.0,01/04/2025")
    assert "--date-order" in refusal(EXPORT, releases=unclear)
    assert reading(EXPORT, releases=unclear, date_order="dmy").history.release_time == 91
    found = reading(EXPORT, where="version=4.0", releases=saved(DATES.replace("03-31", "02-31")))
    assert "line 3 ('2025-02-31')" in found.warnings[0]
    assert "no date for version '4.0'" in found.warnings[1]


def test_where_takes_another_spelling(reading):
    assert reading(EXPORT, where="version=v4").history.version == "4.0"


def test_the_context_is_the_same_projects(reading, saved):
    text = EXPORT + "B-1,Bug,High,2025-02-01,,3.0\nB-2,Bug,High,2025-02-02,,9.0\n"
    table = saved("project,version,date\nb,3.0,2025-02-20\na,3.0,2025-01-31")
    history = reading(text, where="version=4.0", releases=table).history
    assert others(history) == {"3.0": (-28, [-58.5, -54.5, 2.5]), "5.0": (None, [19.5])}
    assert len(history.project.found) == 7
    assert "2 projects, 'A', 'B'" in reading(text, where="version=3.0").warnings[0]
    strangers = saved("project,version,date\nX,4.0,2025-02-20\nY,4.0,2025-01-31")
    assert "not for 'A'" in reading(text, where="version=4.0", releases=strangers).warnings[0]


def test_each_project_is_read_with_all_its_release_days(saved):
    text = EXPORT + "B-1,Bug,High,2025-02-01,,3.0\nB-2,Bug,High,2025-02-02,,9.0\nC-1,Bug,Low,2025-02-02,,\n"
    found = read_projects(saved(text, "bugs.csv"), releases=saved("project,version,date\nA,5.0,2025-06-30"))
    assert {name: reading.history.failures for name, (reading, _) in found.items()} == {"A": 7, "B": 2}
    assert [(one.version, one.time) for one in found["A"][1].releases] == [
        ("3.0", None),
        ("4.0", None),
        ("5.0", 181),
    ]
    assert [one.found.tolist() for one in found["B"][1].releases] == [[0.5], [1.5]]
    assert list(read_projects(saved(EXPORT, "bugs.csv"))) == [""]


def test_bad_rows_of_other_versions_cost_only_the_context(reading):
    text = EXPORT.replace("2025-01-01", "soon").replace("2025-01-05", "later")
    found = reading(text, where="version=4.0")
    assert found.history.failures == 3
    assert "Left out the other versions, which could not be read: line 2" in found.warnings[0]


@pytest.mark.parametrize(
    "version",
    [
        lambda name, date: {"versions": [{"name": name, "releaseDate": date}]},
        lambda name, date: {"milestone": {"title": name, "due_on": f"{date}T07:00:00Z"}},
        lambda name, date: {"milestone": {"title": name, "dueOn": f"{date}T00:00:00Z"}},
        lambda name, date: {"milestone": {"title": name, "due_date": date}},
    ],
    ids=["jira", "github", "gh", "gitlab"],
)
def test_an_export_states_its_dates_and_the_table_wins(reading, saved, version):
    bugs = [("01-01", "3.0", "01-31"), ("03-01", "4.0", "03-31"), ("03-03", "4.0", "03-31")]
    text = json.dumps([{"created": f"2025-{day}", **version(name, f"2025-{due}")} for day, name, due in bugs])
    history = reading(text, where="version=4.0").history
    assert (history.release_time, others(history)) == (31, {"3.0": (-28, [-58.5])})
    history = reading(text, where="version=4.0", releases=saved("version,date\nv4,2025-04-10")).history
    assert (history.release_time, others(history)) == (41, {"3.0": (-28, [-58.5])})


def fetched(count, **fields):
    times = np.datetime64("2025-03-01T06:00:00") + np.arange(count) * np.timedelta64(1, "h")
    issues = [
        {"id": at, "type": None, "created": f"{time}Z", "resolved": None, "labels": ["bug"], "version": []}
        | fields
        for at, time in enumerate(times)
    ]
    releases = [{"version": "4.0", "date": "2025-05-31"}, {"version": "5.0", "date": None}]
    return {"srnets_export": 1, "fetched_at": "2025-05-01T12:00:00Z", "releases": releases, "issues": issues}


def test_a_fetched_file_is_whole_and_ends_when_it_was_fetched(saved):
    path = saved(fetched(1000), "export.json")
    found = read_file(path)
    assert (found.history.end, found.history.release_time, found.warnings) == (61.5, 92, [])
    assert srnets.read(path, end="2025-03-10").end == 10
    with pytest.raises(srnets.SrnetsError, match=r"leave out --where 'version=4\.0'"):
        srnets.read(path, where="version=4.0")


def test_in_a_fetched_file_the_date_alone_resolves_a_bug(reading):
    export = fetched(4, resolved="2025-04-01T00:00:00Z", resolution=None)
    export["issues"][0]["resolution"] = "completed"
    export["issues"][1]["resolved"] = export["issues"][3]["created"] = "2025-05-01T12:00:03Z"
    found = reading(json.dumps(export))
    assert (found.history.failures, len(found.history.fixes.times), found.later_fixes) == (3, 2, 0)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"srnets_export": 2}, "update srnets"),
        ({"issues": []}, "no records"),
        ({"releases": [3]}, "fetch it again"),
    ],
)
def test_bad_fetched_files(refusal, change, expected):
    assert expected in refusal(json.dumps(fetched(3) | change))
