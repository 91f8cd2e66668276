"""Exports in several pages, and missing ones."""

import json
from datetime import datetime, timedelta

import pytest

import srnets
from srnets.cli import main
from srnets.readers import read_file


def created(number):
    return f"{datetime(2025, 1, 1, 9) + timedelta(hours=number)}"


def issues(*numbers):
    return [
        {"key": f"A-{number}", "created": created(number), "labels": {"totalCount": 9}} for number in numbers
    ]


def jira_csv(numbers):
    return "Issue key,Created\n" + "".join(f"A-{number},{created(number)}\n" for number in numbers)


def graphql(**fields):
    return {"data": {"repository": {"issues": {"nodes": issues(1, 2), **fields}}}}


@pytest.fixture
def saved(tmp_path):
    def save(*pages):
        paths = [tmp_path / f"page{number}" for number in range(len(pages))]
        for path, page in zip(paths, pages, strict=True):
            path.write_text(page if isinstance(page, str) else json.dumps(page))
        return paths

    return save


def github(*numbers):
    return json.dumps([{"number": number, "created_at": created(number)} for number in numbers])


ERROR = '{"message": "API rate limit exceeded", "documentation_url": "x", "status": "403"}'
FIRST = {"issues": issues(1, 2), "isLast": False, "nextPageToken": "x"}
LAST = {"issues": issues(3), "isLast": True}


@pytest.mark.parametrize(
    ("pages", "why"),
    [
        ([FIRST], "more pages follow"),
        ([{"issues": issues(1, 2), "nextPageToken": "x"}], "more pages follow"),
        ([graphql(pageInfo={"hasNextPage": True})], "more pages follow"),
        ([graphql(totalCount=40)], "only 2 of the query's 40"),
        (
            [{"issues": issues(1, 2), "total": 4}, {"issues": issues(2, 3), "total": 4}],
            "only 3 of the query's 4",
        ),
        ([jira_csv(range(1000))], "exactly 1,000 rows"),
        ([jira_csv(range(500)).replace("Issue key", "#")], "exactly 500 rows"),
        ([github(*range(10_000))], "exactly 10,000 rows"),
        ([github(*range(90, 60, -1))], "only the newest 30"),
        ([jira_csv(range(5)) + "This file is truncated to 5 out of 412 total results."], "5 out of 412"),
        ([jira_csv(range(5)) + "Showing 5 of 1,412 issues, by date, newest first"], "5 of 1,412"),
        (["Displaying issues 1 to 5 of 80 matching issues\n" + jira_csv(range(5))], "5 of 80"),
        ([jira_csv(range(5)) + "gh: You have exceeded a secondary rate limit. (HTTP 403)"], "rate limit"),
        ([github(1, 2) + ERROR], "rate limit"),
        ([github(1, 2)[:-1] + ERROR], "rate limit"),
        ([github(1, 2)[:-1] + f",{ERROR}]"], "rate limit"),
        ([f"[{github(1, 2)},{github(3)},{ERROR}]"], "rate limit"),
        ([github(1, 2) + ERROR + "gh: API rate limit exceeded (HTTP 403)"], "rate limit"),
        ([github(1)[1:-1] + "\n" + github(2)[1:-1] + "\n" + ERROR], "rate limit"),
        (
            [json.dumps(graphql()) + '{"errors": [{"type": "RATE_LIMITED", "message": "Slow down"}]}'],
            "Slow down",
        ),
        ([graphql() | {"errors": [{"message": "Timeout"}]}], "Timeout"),
        ([jira_csv(range(1000)), jira_csv(range(1000, 2000))], "exactly 1,000 rows"),
    ],
)
def test_a_missing_page_is_told(saved, pages, why):
    found = read_file(saved(*pages))
    assert why in found.incomplete
    assert "incomplete" in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("pages", "failures"),
    [
        ([FIRST, LAST], 3),
        ([LAST, FIRST], 3),
        ([json.dumps(FIRST) + json.dumps(LAST)], 3),
        ([[FIRST, LAST]], 3),
        ([graphql(totalCount=2, pageInfo={"hasNextPage": False})], 2),
        ([jira_csv(range(999))], 999),
        ([jira_csv(range(500))], 500),
        ([github(*range(30, 0, -1))], 30),
        ([jira_csv(range(5)) + "Page 1 of 2"], 5),
        ([jira_csv(range(5)) + "5 of 5 issues"], 5),
        (
            [
                {
                    "data": {"rateLimit": {"cost": 1}, **graphql()["data"]},
                    "extensions": {"warnings": [{"a": 1}]},
                }
            ],
            2,
        ),
        ([jira_csv(range(1000)), jira_csv(range(990, 1200))], 1200),
    ],
)
def test_a_whole_export_raises_no_alarm(saved, pages, failures):
    found = read_file(saved(*pages))
    assert (found.history.failures, found.incomplete) == (failures, None)


@pytest.mark.slow
def test_gitlab_cuts_its_csv_by_size(saved):
    def export(size):
        rows = (f"{number},{'x' * (size // 16)},{created(number)}" for number in range(16))
        return read_file(saved("\n".join(["Issue ID,Description,Created At (UTC)", *rows])))

    assert "15 MB" in export(15 * 2**20).incomplete
    assert export(2**20).incomplete is None


def test_an_error_alone_is_quoted(saved):
    with pytest.raises(srnets.SrnetsError, match="error 'API rate limit exceeded', and no records"):
        read_file(saved(ERROR))


def test_pages_are_matched_by_heading_and_the_fuller_repeat_is_kept(saved, capsys):
    old = "Key,Created,Resolved,Labels\nA-1,2025-03-01,,ui\nA-2,2025-03-03,,db"
    new = "Labels,Labels,Key,Created,Resolved\ndb,ui,A-3,2025-03-09,\nui,,A-1,2025-03-01,2025-03-04"
    paths = saved(old, new)
    history = srnets.read(paths, where="Labels=ui")
    assert (history.times.tolist(), history.fixes.times.tolist()) == ([0.5, 8.5], [3.5])
    main(["inspect", *map(str, paths)])
    assert "Read page0 and 1 more file as 3 failures" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ("Issue key,Created\nA-8,2025-02-01\nA-9,soon", "page1 line 3, 'Created'"),
        ("week,failures\n1,4\n2,1", "page1 does not have the same columns as page0"),
        ("", "page1: the file is empty"),
    ],
)
def test_a_refusal_names_the_page(saved, second, expected):
    with pytest.raises(srnets.SrnetsError, match=expected):
        srnets.read(saved(jira_csv(range(5)), second))
