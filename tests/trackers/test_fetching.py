"""What is fetched, and how the cache keeps up with the tracker."""

import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from srnets import SrnetsError
from srnets.trackers import cache
from srnets.trackers.fetching import fetch
from tests.trackers.mock_server import Answer
from tests.trackers.mock_trackers import GitHub, JiraCloud

ALL = set(range(1, 36))
HOUR_LONG_LIMIT = Answer({}, 429, {"Retry-After": 3600})


def test_the_export_has_the_dates_and_no_words_or_people(server, export_of, tmp_path):
    export = export_of(server)
    issues = export.pop("issues")
    assert export == {
        "srnets_export": 1,
        "source": server.url,
        "tracker": server.kind,
        "fetched_at": "2026-02-03T17:00:00Z",
        "releases": [
            {"version": "3.0", "date": "2026-01-30"},
            {"version": "4.0", "date": "2026-05-01"},
            {"version": "Later", "date": None},
        ],
    }
    assert set(issues) == ALL and issues[35]["resolved"] is None and issues[35]["version"] == ["4.0"]
    sixth = {"created": "2026-01-09T13:00:00Z", "resolved": "2026-01-09T18:00:00Z", "labels": ["bug", "ui"]}
    assert issues[6].items() >= sixth.items()
    assert not any(b"Mallory" in path.read_bytes() for path in tmp_path.rglob("*.*"))


def test_a_second_run_asks_only_for_what_changed(server, export_of):
    export_of(server)
    server.change(1, resolved=server.now)
    server.change(2, resolved=None)
    server.change(36, version=2)
    server.versions[2] = ("4.0 final", "2026-06-01")
    server.now += timedelta(days=9)
    server.pages_served = 0
    second = export_of(server)
    assert server.pages_served == 1
    assert second == export_of(server, refresh=True)
    assert second["issues"][1]["resolved"] and not second["issues"][2]["resolved"]
    assert second["issues"][36]["version"] == second["issues"][30]["version"] == ["4.0 final"]


def test_a_change_that_the_index_shows_late_is_not_lost(server, export_of):
    export_of(server)
    server.now -= timedelta(minutes=5)
    server.change(1, resolved=server.now)
    assert export_of(server)["issues"][1]["resolved"]


def test_refresh_drops_a_deleted_issue(server, export_of):
    export_of(server)
    server.change(7)
    assert set(export_of(server)["issues"]) == ALL
    assert set(export_of(server, refresh=True)["issues"]) == ALL - {7}


def test_issues_enter_and_leave_a_narrowed_fetch(server, export_of):
    assert set(export_of(server, label=["ui", "bug"])["issues"]) == set(range(3, 36, 3))
    server.change(3, labels=("bug",))
    server.change(4, labels=("bug", "ui"))
    server.change(6, priority="Minor")
    assert set(export_of(server, label="bug,ui")["issues"]) == {4, *range(6, 36, 3)}
    assert set(export_of(server)["issues"]) == ALL


def test_an_issue_that_changes_between_pages_is_there_once_as_it_is_now(server, export_of):
    server.traps[1] = lambda _: server.change(35, resolved=server.now) or server.change(36, version=2)
    server.traps[2] = lambda _: server.change(1, resolved=server.now)
    issues = export_of(server)["issues"]
    assert set(issues) == ALL | {36} and issues[35]["resolved"] and issues[1]["resolved"]


def test_issues_that_vanish_between_pages_hide_no_other(server, export_of):
    server.traps[2] = lambda _: server.change(16) or server.change(30)
    assert set(export_of(server)["issues"]) >= ALL - {16, 30}


def test_pages_of_any_length_are_followed(server, export_of):
    for page, size in enumerate([3, 1, 7] if server.kind != "gitlab" else [], 1):
        server.traps[page] = lambda _, size=size: setattr(server, "page_size", size)
    server.keyset, server.page_size = True, 5
    assert set(export_of(server)["issues"]) == ALL


def test_an_interrupted_fetch_writes_nothing_and_goes_on(server, export_of, tmp_path):
    server.traps[3] = lambda _: HOUR_LONG_LIMIT
    with pytest.raises(SrnetsError, match="goes on from the 20 issues"):
        export_of(server)
    assert not list(tmp_path.rglob("*.json"))
    server.change(35, resolved=server.now)
    server.now += timedelta(days=3)
    export = export_of(server)
    assert server.pages_served == 3 + 2 + 1
    assert export == export_of(server, refresh=True) and export["issues"][35]["resolved"]


@pytest.mark.slow
def test_an_interrupted_update_leaves_the_old_export_and_loses_nothing(server, export_of, tmp_path):
    export_of(server, label="bug")
    before = (tmp_path / "bugs.json").read_bytes()
    for number in ALL:
        server.change(number, labels=("bug",) if number > 5 else ())
    server.pages_served, server.traps = 0, {2: lambda _: HOUR_LONG_LIMIT, 7: lambda _: HOUR_LONG_LIMIT}
    for _ in server.traps:
        with pytest.raises(SrnetsError, match="rate limit"):
            export_of(server, label="bug")
        assert (tmp_path / "bugs.json").read_bytes() == before
    assert set(export_of(server, label="bug")["issues"]) == set(range(6, 36))


def test_an_expired_cursor_starts_the_walk_again(serve, export_of):
    server = serve(JiraCloud)
    server.traps = {2: lambda _: HOUR_LONG_LIMIT, 3: lambda _: Answer({"errorMessages": ["Expired"]}, 400)}
    with pytest.raises(SrnetsError):
        export_of(server)
    assert set(export_of(server)["issues"]) == ALL


def test_a_project_that_shows_no_issues_is_refused(serve, kind, export_of):
    with pytest.raises(SrnetsError, match=f"no issues.*set {next(iter(kind.variables))}"):
        export_of(serve(kind, bugs=[], signed_in=False))


def test_progress_rises_to_the_end(server):
    shares = []
    fetch(server.url, tracker=server.kind, progress=shares.append)
    assert shares == pytest.approx([9 / 35, 19 / 35, 29 / 35, 1])


def test_a_locked_and_an_unwritable_cache_are_named(serve, export_of, tmp_path, monkeypatch):
    server = serve(GitHub)
    export_of(server)
    (path,) = tmp_path.glob("cache/*.sqlite")
    assert path.parent.stat().st_mode & 0o077 == 0
    monkeypatch.setattr(cache, "LOCK_WAIT_SECONDS", 0)
    with cache.open_cache(path), pytest.raises(SrnetsError, match="another run"):
        export_of(server)
    monkeypatch.setenv("SRNETS_TRACKER_CACHE", str(path))
    with pytest.raises(SrnetsError, match="SRNETS_TRACKER_CACHE"):
        export_of(server)


@pytest.mark.slow
@pytest.mark.parametrize("refresh", [False, True])
@pytest.mark.parametrize(
    "damage",
    [
        "overwrite the file",
        "overwrite its last page",
        "UPDATE issues SET content = 'not JSON' WHERE number = 7",
        "UPDATE issues SET content = NULL WHERE number = 7",
        "UPDATE issues SET content = CAST(x'ff' AS TEXT) WHERE number = 7",
        "UPDATE issues SET content = '[{}, [], []]' WHERE number = 7",
        "UPDATE issues SET content = replace(content, '2026-01-10T', '2026-91-10T')",
        "UPDATE issues SET number = 99 WHERE number = 7",
        "UPDATE versions SET content = '[1, 2, 3]'",
        "UPDATE state SET content = '{'",
        "UPDATE state SET content = '[]'",
        """UPDATE state SET content = '{"whole_at": "soon"}'""",
        """UPDATE state SET content = '{"began": "2026-01-01T00:00:00Z", "cursor": {"url": 5}}'""",
        "ALTER TABLE issues RENAME COLUMN content TO other",
    ],
)
def test_a_damaged_cache_is_discarded_aloud_and_fetched_again(
    serve, export_of, tmp_path, caplog, damage, refresh
):
    server = serve(GitHub)
    sound = export_of(server)
    (path,) = tmp_path.glob("cache/*.sqlite")
    if damage.startswith("overwrite"):
        kept = path.read_bytes()[:-4096] if "page" in damage else b""
        path.write_bytes(kept + b"x" * 4096)
    else:
        with closing(sqlite3.connect(path)) as database:
            database.executescript(damage)
    assert export_of(server, refresh=refresh) == sound
    assert export_of(server) == sound and caplog.text.count("was damaged") == 1
