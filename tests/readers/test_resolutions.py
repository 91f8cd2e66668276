"""Dates of resolution, and corrections per interval."""

import json
from datetime import datetime
from importlib.resources import files

import numpy as np
import pytest

import srnets

# Bugs of 1, 3 and 9 March: the first is resolved on the 5th, and the others are open.
TRACKERS = {
    "jira": "Issue key,Issue Type,Status,Resolution,Created,Updated,Resolved\n"
    "A-1,Bug,Done,Fixed,01/Mar/25 12:00 PM,08/Mar/25 1:00 PM,05/Mar/25 12:00 PM\n"
    "A-2,Bug,Waiting,,03/Mar/25 12:00 PM,08/Mar/25 1:00 PM,\nA-3,Bug,Open,,09/Mar/25 12:00 PM,,",
    "jira without a resolution": "Issue key,Status,Created,Updated,Resolved\n"
    "A-1,Done,2025-03-01,2025-03-05,\nA-2,To Do,2025-03-03,2025-03-04,\nA-3,To Do,2025-03-09,2025-03-09,",
    "french jira": "Clé de ticket,Résolution,Création,Résolu\n"
    "A-1,Terminé,01/mars/25,05/mars/25\nA-2,,03/mars/25,\nA-3,,09/mars/25,",
    "an unknown word for unresolved": "Key,Resolution,Created,Updated,Resolved\n"
    "A-1,Lagað,2025-03-01,,2025-03-05\nA-2,Óleyst,2025-03-03,2025-03-04,\nA-3,Óleyst,2025-03-09,,",
    "azure": "ID,State,Created Date,Resolved Date,Closed Date\n"
    "1,Closed,3/1/2025,,3/5/2025\n2,Active,3/3/2025,3/4/2025,\n3,New,3/9/2025,,3/13/2025",
    "redmine, reopened": "#,Tracker,Status,Subject,Start date,% Done,Created,Closed\n"
    "70,Bug,Closed,a,,100,2025-03-01,2025-03-05\n81,Bug,Feedback,b,,0,2025-03-03,2025-03-04\n"
    "95,Bug,New,c,,0,2025-03-09,",
    "gitlab": "Title,Issue ID,State,Created At (UTC),Closed At (UTC),Labels\n"
    "a,1,Closed,2025-03-01,2025-03-05,type::bug\nb,2,Open,2025-03-03,,type::bug\n"
    "c,3,Open,2025-03-09,,type::bug\nd,4,Closed,2025-03-02,2025-03-02,type::feature",
    "linear": "ID,Title,Created,Started,Completed,Canceled\n"
    "A-1,a,2025-03-01,,,2025-03-05\nA-2,b,2025-03-03,2025-03-04,,\nA-3,c,2025-03-09,,,",
    "first and last": "id,created,first_resolved_date,last_resolved_date\n"
    "1,2025-03-01,2025-03-02,2025-03-05\n2,2025-03-03,None,None\n3,2025-03-09,-,0001-01-01",
    "day numbers": "id,created,resolved\n1,45717,45721\n2,45719,\n3,45725,",
    "bugzilla": json.dumps(
        [
            {"id": 1, "is_open": False, "creation_time": "2025-03-01", "cf_last_resolved": "2025-03-05"},
            {"id": 2, "is_open": True, "creation_time": "2025-03-03", "cf_last_resolved": "2025-03-04"},
            {"id": 3, "is_open": True, "creation_time": "2025-03-09", "cf_last_resolved": None},
        ]
    ),
}
LOG = """id,created,resolved
1,2025-03-01,2025-03-05
2,2025-03-03,2025-03-12
3,2025-03-09,
4,2025-03-04,2025-03-07"""


@pytest.mark.parametrize("tracker", TRACKERS)
def test_each_trackers_resolutions(reading, tracker):
    history = reading(TRACKERS[tracker]).history
    assert history.times.tolist() == [0.5, 2.5, 8.5]
    assert (history.fixes.times.tolist(), history.fixes.found.tolist()) == ([4.5], [0.5])


def test_fixes_after_the_last_bug_wait_for_the_end_that_is_offered(reading):
    found = reading(LOG)
    assert (found.history.end, found.history.fixes.times.tolist()) == (8.5, [4.5, 6.5])
    assert (found.later_fixes, found.last_fix) == (1, datetime(2025, 3, 12, 12))
    assert "--end 2025-03-12" in " ".join(found.details)
    assert reading(LOG, end="2025-03-12").history.fixes.times.tolist() == [4.5, 6.5, 11.5]


@pytest.mark.parametrize(
    ("options", "times", "found"),
    [
        ({"end": "2025-03-06"}, [4.5], [0.5]),
        ({"start": "2025-03-02"}, [5.5], [2.5]),
        ({"bin": 3}, [4.5, 6.5], [0.5, 3.5]),
        ({"unit": "hours"}, [108, 156], [12, 84]),
    ],
)
def test_fixes_follow_the_window(reading, options, times, found):
    fixes = reading(LOG, **options).history.fixes
    assert (fixes.times.tolist(), fixes.found.tolist()) == (times, found)


def test_a_wrong_resolution_costs_no_bug(reading, refusal):
    text = LOG.replace("2025-03-05", "2024-01-01").replace("2025-03-12", "2025-02-30")
    found = reading(text)
    assert found.history.fixes.times.tolist() == [0.5, 6.5]
    assert "resolved before their creation (1 in all)" in found.warnings[1]
    assert "1 unusable date in 'resolved': line 3" in found.warnings[0]
    assert "line 3" in refusal(text, fixed_column="resolved")


def test_the_last_change_serves_only_when_asked(reading, refusal):
    text = "Bug ID,Status,Opened,Changed\n1,RESOLVED,2025-03-01,2025-03-02\n2,NEW,2025-03-03,2025-03-03"
    assert reading(text).history.fixes is None
    assert "--fixed-column 'Changed'" in " ".join(reading(text).warnings)
    assert reading(text, fixed_column="Changed").history.fixes.times.tolist() == [1.5]
    assert "does not hold dates" in refusal(text, fixed_column="Status")
    assert reading(LOG, fixed_column="none").history.fixes is None


def test_nothing_fixed_differs_from_nothing_known(reading):
    assert len(reading("id,created,resolved\n1,2025-03-01,\n2,2025-03-03,").history.fixes.times) == 0
    assert reading("id,created,resolved\n1,2025-03-01,03/04/25\n2,2025-03-03,").history.fixes is None
    assert reading("id,created,resolution\n1,2025-03-01,\n2,2025-03-03,").history.fixes is None


def test_an_export_without_an_open_bug_is_marked(reading):
    rows = [f"{day},2025-03-{day:02},2025-03-{day:02}" for day in range(1, 25)]
    assert reading("\n".join(["id,created,closed", *rows])).all_fixed
    assert not reading("\n".join(["id,created,closed", *rows, "30,2025-03-30,"])).all_fixed


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("week,found,fixed\n1,5,1\n2,3,0\n3,1,2", {}),
        ("week,found,total fixed\n1,5,1\n2,3,1\n3,1,3", {}),
        ("T,CFC,corrected\n1,5,1\n2,8,1\n3,9,3", {}),
        ("date,Created,Resolved\n2025-03-03,5,1\n2025-03-10,3,0\n2025-03-17,1,2", {}),
        ("week,failures,shipped\n1,5,1\n2,3,0\n3,1,2", {"fixed_column": "shipped"}),
        ("T,FC,fixed\n.5,2,1\n1,3,0\n1.5,3,0\n2,0,0\n2.5,1,1\n3,0,1", {"bin": 1}),
    ],
)
def test_corrections_per_interval(reading, text, options):
    history = reading(text, **options).history
    assert (history.counts.tolist(), history.fixes.times.tolist()) == ([5, 3, 1], [1, 3, 3])
    assert len(history.covariates) == 1


def test_more_corrections_than_failures_give_no_open_bugs(reading, refusal):
    text = "week,found,fixed\n1,2,5\n2,3,0"
    assert reading(text).history.fixes is None
    assert "more corrections" in " ".join(reading(text).warnings)
    assert "more corrections" in refusal(text, fixed_column="fixed")


@pytest.mark.parametrize("name", ["weberp", "openproj"])
def test_the_packaged_tables_agree_with_the_named_sets(name):
    history = srnets.read(files("srnets.datamodules") / "tables" / f"{name}.csv")
    assert np.array_equal(history.fixes.times, srnets.load(name).fixes.times)


def export_with(*statuses_and_dates):
    rows = [("Closed", "2025-03-05"), ("Open", ""), *statuses_and_dates]
    return "Key,Status,Resolution,Created,Resolved\n" + "\n".join(
        f"A-{number},{status},{'Fixed' if resolved else ''},2025-03-0{number},{resolved}"
        for number, (status, resolved) in enumerate(rows, start=1)
    )


@pytest.mark.parametrize(
    ("rows", "open_bugs"),
    [
        ([("In Review", "2025-03-06")], 2),
        ([("With vendor", "2025-03-06"), ("With vendor", ""), ("With vendor", "")], 4),
        ([("Deployed", "2025-03-06"), ("Deployed", "2025-03-06"), ("Deployed", "")], 2),
    ],
)
def test_a_date_of_resolution_does_not_close_a_bug_in_a_status_of_open_bugs(reading, rows, open_bugs):
    history = reading(export_with(*rows), end="2025-03-10").history
    assert history.open_at([history.end]).tolist() == [open_bugs]


def test_the_only_word_for_closed_is_not_presumed_open(reading):
    export = export_with(("Closed", ""), ("Closed", "")).replace("Closed", "Lokað")
    assert len(reading(export, end="2025-03-10").history.fixes.times) == 1


def test_a_bad_count_of_corrections_is_not_called_failures(refusal):
    text = "week,failures,fixed\n1,5,2\n2,3,-1\n3,2,1"
    assert "is a negative number of corrections" in refusal(text, fixed_column="fixed")
