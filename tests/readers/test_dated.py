"""Tracker exports, dated counts, and the window of observation."""

import json
from datetime import date, datetime, timedelta

import pytest

BUGS = [datetime(2025, 3, 3, 9), datetime(2025, 3, 14, 0, 30), datetime(2025, 4, 2, 18, 45)]
ISO = [f"{bug.isoformat()}Z" for bug in BUGS]
OTHER = "2025-03-20T08:00:00Z"
WEEKS = "2025-03-03,6\n2025-03-10,2\n2025-03-17,0\n2025-03-24,3\n"


def dates_of(history):
    return [history.date_at(time + 1e-9).replace(microsecond=0) for time in history.times]


def lines(heading, row, form, extra=""):
    return "\n".join([heading, *(row.format(at + 1, f"{bug:{form}}") for at, bug in enumerate(BUGS)), extra])


def records(make, *others):
    return [make(at + 1, moment) for at, moment in enumerate(ISO)] + list(others)


def jira_issue(number, moment, kind="Bug"):
    fields = {"issuetype": {"id": "1", "name": kind}, "created": moment, "updated": OTHER, "workratio": -1}
    return {"id": str(number), "key": f"APP-{number}", "fields": fields}


def github_issue(number, moment, label="type: bug", **more):
    fields = {"title": "x", "comments": 4, "labels": [{"name": label}, {"name": "ui"}], "type": None}
    return {"number": number, "created_at": moment, "closed_at": None, **fields, **more}


def azure_item(number, moment, kind="Bug"):
    fields = {"System.WorkItemType": kind, "System.CreatedDate": moment, "System.ChangedDate": OTHER}
    return {"id": number, "rev": 3, "fields": fields}


EXPORTS = {
    "jira csv": lines(
        "Summary,Issue key,Issue Type,Created,Updated,Labels,Labels,Votes,Custom field (Start date)",
        '"Total ""crash""\nagain",APP-{},Bug,{},09/Apr/25 1:00 PM,ui,,3,01/Jan/25 1:00 PM',
        "%d/%b/%y %I:%M %p",
        "Idea,APP-9,Story,20/Mar/25 8:00 AM,,bug,,0,",
    ),
    "german jira": lines("Vorgangsschlüssel;Vorgangstyp;Erstellt", "A-{};Fehler;{}", "%d.%m.%Y %H:%M"),
    "azure csv": lines(
        "ID,Work Item Type,Created By,Created Date", "{},Bug,Al,{}", "%m/%d/%Y %I:%M:%S %p", "9,Task,Al,"
    ),
    "bugzilla csv": lines(
        '"Bug ID","Severity","Summary","Changed","Opened"',
        '{},"major","x","2025-05-01 01:00:00","{}"',
        "%Y-%m-%d %H:%M:%S",
        '9,"enhancement","x","2025-05-01 01:00:00","2025-03-20 08:00:00"',
    ),
    "old bugzilla csv": lines("bug_id,changeddate,opendate", "{},2025-05-01,{}", "%Y-%m-%d %H:%M"),
    "mantis csv": lines(
        "Id,Severity,Category,Date Submitted,Updated,Summary",
        "000000{},minor,General,{},2025-05-01,x",
        "%Y-%m-%d %H:%M",
        "0000009,feature,General,2025-03-20 08:00,2025-05-01,x",
    ),
    "sorts of bug": lines("id,type,date", "{0},UI {0},{1}", "%Y-%m-%d %H:%M"),
    "date and time apart": lines("id,date,time", "{},{}", "%Y-%m-%d,%H:%M"),
    "numbered issues": lines("Issue,Opened", "10{},{}", "%Y-%m-%d %H:%M"),
    "one regression": lines("Key,Labels,Created", "A-{},ui,{}", "%Y-%m-%d %H:%M").replace(
        "ui", "regression", 1
    ),
    "one date twice": "ID,Summary,Opened,OpenedTimestamp\n"
    + "".join(f"{at},x,{bug},{bug:%Y%m%d}\n" for at, bug in enumerate(BUGS)),
    "a missing feature": lines("Defect ID,Type,Date", "{},Feature missing,{}", "%Y-%m-%d %H:%M"),
    "dates alone": "\n".join(ISO),
    "jira api": json.dumps({"total": 4, "issues": records(jira_issue, jira_issue(9, OTHER, "Epic"))}),
    "github api": json.dumps(
        records(
            github_issue,
            github_issue(8, OTHER, pull_request={"url": "x"}),
            github_issue(9, OTHER, "not a bug"),
        )
    ),
    "github types": json.dumps(
        [
            github_issue(1, ISO[0], "ui", type={"name": "Bug"}),
            *records(github_issue, github_issue(9, OTHER, type={"name": "Feature"}))[1:],
        ]
    ),
    "overlapping pages": json.dumps(records(github_issue)[:2]) + json.dumps(records(github_issue)[1:]),
    "json lines": "\n".join(map(json.dumps, records(github_issue))),
    "gh without labels": json.dumps(records(lambda number, moment: {"createdAt": moment, "labels": []})),
    "graphql": json.dumps(
        {"data": {"repository": {"issues": {"edges": records(lambda _, at: {"node": {"createdAt": at}})}}}}
    ),
    "azure api": json.dumps({"count": 4, "value": records(azure_item, azure_item(9, OTHER, "User Story"))}),
    "bugzilla api": json.dumps(
        {
            "faults": [],
            "bugs": records(
                lambda number, at: {"id": number, "type": "defect", "creation_time": at, "comment_count": 2},
                {"id": 9, "type": "task", "creation_time": OTHER, "last_change_time": OTHER},
            ),
        }
    ),
}
EXPORT = EXPORTS["jira csv"]


@pytest.mark.parametrize("form", EXPORTS)
def test_exports_give_the_bugs_and_their_true_dates(reading, form):
    history = reading(EXPORTS[form]).history
    assert (history.kind, history.failures, history.unit) == ("events", 3, "days")
    assert dates_of(history) == BUGS


@pytest.mark.parametrize(
    "cells",
    [
        ["2025-03-03T14:30:00.000+0530", "2025-03-13T19:30:00-05:00", "2025-04-02 18:45:00 UTC"],
        ["Mon, 3 Mar 2025 09:00:00 +0000", "Fri Mar 14 00:30:00 2025", "April 2nd, 2025 at 6:45pm"],
        ["3. März 2025 09:00", "14 mars 2025 00:30", "02/Abr/25 6:45 PM"],
        ["03/03/25 9:00", "14/03/25 0:30", "02/04/25 18:45"],
        ["2025/3/3 9:00", "2025/3/14 12:30 AM", "2025年4月2日 18:45"],
        ["Mo, 3 Mrz 2025 09:00:00 +0000", "Fr., 14 Mär 2025 00:30:00 +0000", "Mittwoch, 2. April 2025 18:45"],
        ["lun, 3 mar 2025 09:00", "sexta-feira, 14 de março de 2025 00:30", "ср, 2 апр 2025 18:45"],
        ["2025/3/3(月) 9:00", "2025年3月14日 星期五 0:30", "2025. 4. 2. (수) 18:45"],
        ["Mon 3/3/25 9:00", "Fri 3/14/25 0:30", "Wed 4/2/25 18:45"],
        ["月, 3 3 2025 09:00", "金, 14 3 2025 00:30", "Śr, 2 kwi 2025 18:45"],
        ["45719.375", "45730.0208333", "45749.78125"],
        ["1740992400", "1741912200", "1743619500"],
        ["1740992400000", "1741912200000", "1743619500000"],
    ],
)
def test_spellings_of_dates(reading, cells):
    text = "id,created\n" + "".join(f'{at},"{cell}"\n' for at, cell in enumerate(cells))
    assert dates_of(reading(text).history) == BUGS


def test_a_weekday_that_is_spelled_like_a_month(reading):
    history = reading('id,created\n1,"mar, 1 abr 2025"\n2,"mar, 8 abr 2025"').history
    assert (history.start, history.end) == (datetime(2025, 4, 1), 7.5)


def test_day_or_month_is_settled_by_the_flag_or_another_column(reading, refusal):
    text = "id,created,updated\n1,01/02/2025,05/06/2025\n2,03/04/2025,05/06/2025"
    assert "--date-order" in refusal(text)
    assert reading(text, date_order="dmy").history.start == datetime(2025, 2, 1)
    assert reading(text.replace("05/06", "05/16")).history.start == datetime(2025, 1, 2)


def test_a_short_year_that_may_come_first_is_refused(refusal):
    assert "--date-order ymd" in refusal("id,created\n1,25-03-03\n2,25-03-14\n3,25-04-02")


def test_what_was_left_out_or_doubtful_is_said(reading):
    assert "1 'Story'" in " ".join(reading(EXPORT).details)
    assert "1 pull request" in " ".join(reading(EXPORTS["github api"]).details)
    assert "only 3 of the query's 70" in " ".join(
        reading(json.dumps({"total": 70, "issues": records(jira_issue)})).warnings
    )
    duplicates = reading(lines("id,resolution,created", "{},Duplicate,{}", "%Y-%m-%d"))
    assert "Counted 3 bugs whose 'resolution' is duplicate" in " ".join(duplicates.warnings)


@pytest.mark.parametrize(
    ("options", "failures"),
    [
        ({"all_rows": True}, 4),
        ({"where": "issue type=bug,story"}, 4),
        ({"where": {"Issue key": ["APP-1", "APP-3", "APP-9"]}}, 2),
        ({"where": ["Labels=ui", "Issue key!=APP-2"]}, 2),
        ({"start": "2025-03-10"}, 2),
        ({"end": "2025-03-14"}, 2),
    ],
)
def test_choosing_rows(reading, options, failures):
    assert reading(EXPORT, **options).history.failures == failures


def test_an_end_date_adds_quiet_time_through_that_day(reading):
    history = reading(EXPORT, end="2025-04-30").history
    assert (history.end, history.date_at(history.end)) == (59, datetime(2025, 5, 1))


def test_a_steady_flow_shows_no_drop_in_its_last_bin(reading):
    days = [date(2025, 1, 1) + timedelta(day) for day in range(30)]
    text = "id,created\n" + "".join(f"{at},{day}\n" for at, day in enumerate(days))
    history = reading(text, bin="week", end="2025-01-30").history
    assert (history.counts.tolist(), history.unit) == ([9, 7, 7, 7], "weeks")
    assert history.times * 7 == pytest.approx([9, 16, 23, 30])


@pytest.mark.parametrize(
    ("text", "start", "end", "unit"),
    [
        ("date,failures\n" + WEEKS, (3, 3), (3, 31), "weeks"),
        ("date,failures\n" + "".join(WEEKS.splitlines(True)[::-1]), (3, 3), (3, 31), "weeks"),
        ("date failures\n" + WEEKS.replace(",", " "), (3, 3), (3, 31), "weeks"),
        ("Date,Created,Resolved\n" + WEEKS.replace("\n", ",1\n"), (3, 3), (3, 31), "weeks"),
        ("Week ending,failures\n" + WEEKS, (2, 25), (3, 25), "weeks"),
        ("Week starting,bugs\n45719,6\n45726,2\n45733,0\n45740,3", (3, 3), (3, 31), "weeks"),
        ("week,bugs\n2025-W10,6\n2025-W11,2\n2025-W12,0\n2025-W13,3", (3, 3), (3, 31), "weeks"),
        ("month,bugs\nJan 2025,6\nFeb 2025,2\nMar 2025,0\nApr 2025,3", (1, 1), (5, 1), "months"),
        (
            "date,total bugs\n2025-01-31,6\n2025-02-28,8\n2025-03-31,8\n2025-04-30,11",
            (1, 1),
            (5, 1),
            "months",
        ),
        ("date,CFC\n2025-03-06,11\n2025-03-04,8\n2025-03-05,8\n2025-03-03,6", (3, 3), (3, 7), "days"),
        ('{"2025-03-03": 6, "2025-03-04": 2, "2025-03-05": 0, "2025-03-06": 3}', (3, 3), (3, 7), "days"),
    ],
)
def test_dated_counts(reading, text, start, end, unit):
    history = reading(text).history
    assert (history.counts.tolist(), history.unit) == ([6, 2, 0, 3], unit)
    assert (history.start, dates_of(history)[-1]) == (datetime(2025, *start), datetime(2025, *end))


def test_the_end_shortens_extends_or_cuts_counts(reading):
    def ending(end):
        history = reading("date,failures\n" + WEEKS, end=end).history
        return history.counts.tolist(), round(history.end * 7)

    assert ending("2025-03-25") == ([6, 2, 0, 3], 23)
    assert ending("2025-04-06") == ([6, 2, 0, 3, 0], 35)
    assert ending("2025-03-16") == ([6, 2], 14)


def test_an_interval_that_is_still_running_ends_today(reading):
    today = date.today()
    text = "date,failures\n" + "".join(f"{today - timedelta(days)},3\n" for days in (16, 9, 2))
    assert reading(text).history.end * 7 == pytest.approx(17)


def test_numbers_can_be_binned_and_put_on_the_calendar(reading):
    history = reading("day,failures\n1,6\n2,2\n3,0\n4,3", bin=2, start="2025-03-03").history
    assert history.counts.tolist() == [8, 3]
    assert dates_of(history) == [datetime(2025, 3, 5), datetime(2025, 3, 7)]
