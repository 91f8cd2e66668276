"""Which rows of a dirty log are bugs, and which are resolved."""

import json

import pytest


def log(heading, *rows):
    """Each row gets an id and a date of its own."""
    lines = (f"{at},2025-03-{at:02},{row}" for at, row in enumerate(rows, 1))
    return "\n".join([f"id,created,{heading}", *lines])


def days(found):
    return [round(time + 0.5) + found.history.start.day - 1 for time in found.history.failure_times]


@pytest.mark.parametrize(
    ("bug", "other"),
    [
        ("后台BUG", "安卓开发"),
        ("线上缺陷", "非缺陷"),
        ("UI不具合報告", "デバッグ"),
        ("버그수정", "작업"),
        ("Softwarefehler", "Kein Fehler"),
        ("ProdBug", "Debug"),
        ("bugreport", "Bugzilla migration"),
    ],
)
def test_bug_words_inside_longer_values(reading, bug, other):
    assert days(reading(log("Tracker", bug, other, bug, other))) == [1, 3]


@pytest.mark.parametrize("values", [("Bug", "Task"), ("网页BUG", "网页开发"), ("Bug", "Feature")])
def test_the_values_tell_the_type_under_an_unknown_heading(reading, values):
    assert days(reading(log("Tegund", *values * 3))) == [1, 3, 5]


def test_a_column_that_looks_like_a_type_and_was_not_used_is_named(reading):
    text = log("Flokkur", *["Bug", "Verkefni", "Hugmynd"] * 3)
    found = reading(text)
    assert found.history.failures == 9
    assert "'Flokkur' looks like a type" in found.warnings[0]
    assert "--where Flokkur=Bug" in found.warnings[0]
    chosen = reading(text, where="Flokkur=Bug")
    assert (days(chosen), chosen.warnings) == ([1, 4, 7], [])


def test_causes_and_teams_are_no_types(reading):
    assert days(reading(log("Cause", "Requirement", "Coding error").replace("id", "Defect ID", 1))) == [1, 2]
    assert days(reading(log("Team,Milestone", "Support,Epic 1", "Docs,Epic 2"))) == [1, 2]


def test_only_unknown_types_need_the_users_eye(reading):
    assert reading(log("Issue Type", "Bug", "Story", "Bug")).warnings == []
    assert "Left out 1 'Snag', from line 3 on" in reading(log("Issue Type", "Bug", "Snag", "Bug")).warnings[0]


@pytest.mark.parametrize(("heading", "odd"), [("Type", "Task"), ("Labels", "bug")])
def test_one_cell_does_not_make_the_other_rows_no_bugs(reading, heading, odd):
    assert reading(log(heading, odd, *["UI", "Logic"] * 10)).history.failures >= 20


@pytest.mark.parametrize(
    "heading",
    [
        "labels.name",
        "labels/0/name",
        "labels[0].name",
        "node.labels.nodes.0.name",
        "fields.issuetype.name",
        "type.name",
    ],
)
def test_flattened_headings(reading, heading):
    assert days(reading(log(f"user.type,{heading}", "User,bug", "User,task", "Bot,bug", "User,"))) == [1, 3]


def test_flattened_labels_in_several_columns_and_as_text(reading):
    text = log("labels/0/name,labels/1/name", "bug,", "ui,bug", "ui,")
    assert days(reading(text)) == days(reading(text, where="label=bug")) == [1, 2]
    dump = "\"[{{'name': '{}', 'description': 'Worse than a bug'}}]\""
    assert days(reading(log("labels", *map(dump.format, ("bug", "debt", "bug"))))) == [1, 3]


def test_a_flattened_jira(reading):
    text = "key,fields.created,fields.resolutiondate,fields.versions.0.name\n"
    found = reading(
        text + "A-1,2025-03-01,2025-03-02,1.0\nA-2,2025-03-03,,1.0\nA-3,2025-03-04,,2.0", where="version=1.0"
    )
    assert (found.history.version, found.history.fixes.times.tolist()) == ("1.0", [1.5])


def test_pull_requests_known_only_by_their_address(reading):
    addresses = [f"https://example.invalid/a/b/{kind}/7" for kind in ("issues", "pull", "issues")]
    assert days(reading(log("html_url", *addresses))) == days(reading(log("URL", *addresses))) == [1, 3]
    assert days(reading(log("Link", addresses[1], addresses[1], ""))) == [1, 2, 3]


@pytest.mark.parametrize("heading", ["Summary", "Description", "Lýsing"])
def test_different_bugs_under_a_copied_id(reading, heading):
    rows = [f"C-{min(at, 8)},2025-03-{min(at, 8):02},Fault in step {at}" for at in range(1, 11)]
    found = reading("\n".join([f"Defect ID,Reported Date,{heading}", *rows, rows[0]]))
    assert found.history.failures == 10
    assert "3 rows share their 'Defect ID' but differ otherwise" in found.warnings[0]
    assert "1 repeated row: line 12" in found.warnings[1]


def test_on_one_day_any_difference_tells_and_at_one_minute_only_the_wording(reading):
    text = "id,title,module,created\n1,Crash,Cart,{0}\n1,Crash,Login,{0}\n2,Hang,Cart,2025-03-09"
    assert reading(text.format("2025-03-01")).history.failures == 3
    assert reading(text.format("2025-03-01 09:15")).history.failures == 2


def test_a_bug_with_a_row_for_each_label_is_one(reading):
    rows = ["1,a,2025-03-01,bug", "1,a,2025-03-01,crash", "2,b,2025-03-02,bug", "3,c,2025-03-04,bug"]
    assert days(reading("\n".join(["number,title,created_at,labels.name", *rows]))) == [1, 2, 4]


@pytest.mark.parametrize(
    ("heading", "failed", "censored"),
    [
        ("quantity,category", "1,F", "90,C"),
        ("State", "Failed", "Suspended"),
        ("censored", "0", "1"),
        ("event", "1", "0"),
    ],
)
def test_censored_units_are_no_failures(reading, heading, failed, censored):
    found = reading(f"time,{heading}\n3.5,{failed}\n4,{censored}\n7,{failed}\n9.5,{failed}\n52,{censored}")
    assert (found.history.failures, found.history.end) == (3, 9.5)
    assert "2 rows" in found.warnings[0]
    assert "censored" in found.warnings[0]


def test_a_severity_does_not_silence_that_nothing_marks_the_bugs(reading):
    text = log("title,labels,severity", "a,ui,UNKNOWN", "b,,UNKNOWN")
    assert "No type or label marks the bugs" in reading(text).warnings[0]
    assert reading(text.replace("id", "Bug ID", 1)).warnings == []


def test_jiras_category_closes_a_bug_in_a_custom_status(reading):
    def issue(day, status, category):
        dates = {
            "created": f"2025-03-0{day}",
            "resolutiondate": None,
            "statuscategorychangedate": "2025-03-02",
        }
        return {
            "key": f"A-{day}",
            "fields": dates | {"status": {"name": status, "statusCategory": {"key": category}}},
        }

    issues = [issue(1, "Deployed", "done"), issue(2, "Verified", "indeterminate"), issue(5, "Nýtt", "new")]
    assert reading(json.dumps({"issues": issues})).history.fixes.times.tolist() == [1.5]


def test_many_closings_without_a_reason_are_not_reopened(reading):
    rows = ["2025-03-04,", "2025-03-04,", "2025-03-04,", "2025-03-04,completed", ","]
    assert len(reading(log("resolved,resolution", *rows)).history.fixes.times) == 4


def test_azures_duplicates_are_noted_with_a_test_that_drops_them(reading):
    text = log("Microsoft.VSTS.Common.ResolvedReason", "Fixed", "Duplicate", "")
    test = "Microsoft.VSTS.Common.ResolvedReason!=Duplicate"
    assert f"--where '{test}'" in reading(text).warnings[0]
    assert days(reading(text, where=test)) == [1, 3]


def test_one_short_sentence_and_the_most_serious_warning_first(reading):
    rows = [f"A-{at},Bug,Duplicate,2025-01-06 12:{at // 3:02}" for at in range(150)]
    rows += [f"B-{day},Bug,,2025-02-{day:02} 09:{day:02}" for day in range(1, 29)]
    footer = ["C-1,Story,,2025-02-02 10:00", "C-2,Bug,,soon", "Only the first 180 results are shown"]
    found = reading("\n".join(["Key,Issue Type,Resolution,Created", *rows, *footer]))
    assert found.description == (
        "Read data.txt (incomplete) as 178 failures by 'Created', 2025-01-06 to 2025-02-28, "
        "without 1 'Story' (not marked as bugs)."
    )
    expected = [
        "seems incomplete",
        "not a usable date",
        "150 bugs were created within 49 minutes",
        "duplicate",
    ]
    assert all(part in warning for part, warning in zip(expected, found.warnings, strict=True))
    assert found.as_dict()["warnings"] == found.warnings


@pytest.mark.parametrize(
    "label",
    ["bug: non-critical", "non-critical bug", "kind/bug", "C-bug", "bug 🐛", "prodbug", "Bug: no repro"],
)
def test_labels_that_name_a_bug(reading, label):
    assert days(reading(log("labels", "bug", "bug", label, "docs"))) == [1, 2, 3]


@pytest.mark.parametrize(
    "label",
    ["notabug", "NotABug", "metabug", "spotbugs", "SpotBugs", "bug bounty", "isn't a bug", "bug: not a bug"],
)
def test_labels_that_only_mention_a_bug_are_listed_as_not_counted(reading, label):
    found = reading(log("labels", "bug", '"ui, crash"', "bug", label))
    assert days(found) == [1, 2, 3]
    assert "labels counted as bugs: 2 'bug', 1 'crash'" in found.details
    assert f"commonest labels not counted: 1 '{label}'" in found.details


@pytest.mark.parametrize("heading", ["id,title,when,count", "id,team,when,count", "Bug ID,team,when,errors"])
def test_a_row_with_its_own_id_is_one_bug_whatever_a_count_says(reading, heading):
    text = f"{heading}\n71,a,2025-03-01,50\n75,b,2025-03-02,3\n90,c,2025-03-19,8"
    assert reading(text).history.failures == 3
    assert reading(text, count_column=4).history.failures == 61


def test_counts_per_day_may_have_ids_too(reading):
    assert reading("id,date,count\n1,2025-03-01,5\n2,2025-03-02,3\n3,2025-03-03,8").history.failures == 16


@pytest.mark.parametrize(
    "text",
    [
        "name,loc,bugs\na.c,120,4\nb.c,80,1\nc.c,300,7",
        "module,defects\n1,4\n2,1\n3,7",
        "component,test hours,failures\nReel,12,4\nSpar,18,1\nTail,30,7",
    ],
)
def test_a_table_of_modules_is_no_history(refusal, text):
    assert "no column measures time" in refusal(text)


def test_text_above_dates_is_a_heading_whatever_its_words(reading):
    rows = [f"K{day},Lorem,2025-03-{day:02} 09:{day:02}," for day in (1, 2, 5, 9, 17)]
    found = reading("\n".join(["Kenn,Wat,Wanneer,2025-04-01 08:00", *rows]))
    assert (found.history.failures, "by 'Wanneer'" in found.description) == (5, True)


@pytest.mark.parametrize("options", [{}, {"date_column": "Begonnen"}])
def test_no_cure_drops_the_open_bugs(refusal, options):
    text = "ID,Title,State,Begonnen\n1,a,Closed,2025-03-01\n2,b,Closed,2025-03-04\n3,c,New,\n4,d,New,"
    message = refusal(text, **options)
    assert "date of creation" in message
    assert "--" not in message
