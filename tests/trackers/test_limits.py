"""A faulty server cannot make a fetch run on, or fill the memory."""

import gzip
import subprocess
import sys
from itertools import count

import pytest

from srnets import SrnetsError
from srnets.trackers import connection, limits
from srnets.trackers.clients.paging import PageGuard
from tests.trackers.mock_server import START, Answer, Bug
from tests.trackers.mock_trackers import GitHub, GitLab, JiraCloud, JiraDataCenter

FETCH_WITHIN_1_GB = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from srnets.cli import main
main(sys.argv[1:])
"""


class Always:
    """Stands in for a server's `traps`, and gives `answer(the number of the page)` in place of every page."""

    def __init__(self, answer):
        self.answer = answer

    def get(self, page, default):
        return lambda _: self.answer(page)


def endless(server, numbers_on):
    """Make every page of issues lead to another. `numbers_on(page)` gives the issues on it."""

    def answer(page):
        asked, bugs = server.asked[-1], [Bug(number, START) for number in numbers_on(page)]
        if server.kind != "jira":
            return Answer(list(map(server.issue, bugs)), headers=server.link(asked, turn=page))
        issues = [server.issue(bug, asked.query) for bug in bugs]
        return Answer({"issues": issues, "nextPageToken": str(page), "total": 999_999})

    server.traps = Always(answer)


@pytest.fixture
def refusal_within_1_gb(tmp_path):
    if sys.platform != "linux":
        pytest.skip("the memory cap needs Linux")

    def refusal(server):
        arguments = ["fetch", server.url, "--tracker", server.kind, "-o", tmp_path / "bugs.json"]
        result = subprocess.run(
            [sys.executable, "-c", FETCH_WITHIN_1_GB, *arguments], capture_output=True, text=True, timeout=300
        )
        assert result.returncode == 2 and "Traceback" not in result.stderr, result.stderr
        assert not (tmp_path / "bugs.json").exists()
        return result.stderr

    return refusal


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "numbers_on"),
    [
        (GitHub, lambda page: range(100 * page, 100 * page + 100)),
        (GitLab, lambda page: [900_000 - page]),
        (JiraCloud, lambda page: range(10**9 - 1000 * page, 10**9 - 1000 * page - 1000, -1)),
        (JiraDataCenter, lambda page: [page]),
    ],
    ids=["rising numbers", "one issue a page", "a billion issues", "a total that is never reached"],
)
def test_endless_pages_are_refused_early(serve, refusal_within_1_gb, kind, numbers_on):
    server = serve(kind)
    endless(server, numbers_on)
    assert "more than the limit of" in refusal_within_1_gb(server) and server.pages_served <= 500


@pytest.mark.slow
@pytest.mark.parametrize(
    ("status", "body", "compressed"),
    [
        (200, lambda: b"[" + b"{}," * 63_000_000 + b"{}]", False),
        (200, lambda: b"[" + b"{}," * 13_000_000 + b"{}]", False),
        (200, lambda: gzip.compress(b" " * 10**7) * 200, True),
        (302, lambda: gzip.compress(b" " * 10**7) * 200, True),
    ],
    ids=["189 MB", "39 MB of tiny values", "2 GB compressed", "2 GB compressed in a redirect"],
)
def test_a_huge_reply_is_refused(serve, refusal_within_1_gb, status, body, compressed):
    server = serve(GitHub)
    headers = {"Location": "elsewhere"} | ({"Content-Encoding": "gzip"} if compressed else {})
    server.traps[1] = lambda _: Answer(body(), status, headers)
    assert "its reply has more than the limit of" in refusal_within_1_gb(server)


def test_a_compressed_reply_is_read(serve, export_of):
    server = serve(GitHub)
    server.traps[5] = lambda _: Answer(gzip.compress(b"[]"), headers={"Content-Encoding": "gzip"})
    assert len(export_of(server)["issues"]) == 35 and server.pages_served == 5


def test_a_reply_that_trickles_on_is_refused(serve, export_of, monkeypatch):
    monkeypatch.setattr(connection, "monotonic", count(step=limits.MAX_REPLY_SECONDS + 1).__next__)
    with pytest.raises(SrnetsError, match="limit of 300 seconds"):
        export_of(serve(GitHub))


@pytest.mark.parametrize("kind", [GitLab, JiraDataCenter])
def test_a_stated_total_beyond_the_limit_is_refused_at_once(serve, kind, export_of, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ISSUES", 34)
    server = serve(kind)
    with pytest.raises(SrnetsError, match="limit of 34 issues"):
        export_of(server)
    assert server.pages_served == 1


def test_too_many_versions_are_refused(server, export_of):
    server.versions |= {key: (f"1.{key}", None) for key in range(4, limits.MAX_VERSIONS + 2)}
    with pytest.raises(SrnetsError, match="limit of 20,000 versions"):
        export_of(server)


def test_endless_pages_of_milestones_are_refused(serve, export_of, monkeypatch):
    monkeypatch.setattr(limits, "MAX_VERSION_PAGES", 30)
    server = serve(GitHub)
    route = server.route

    def endless_milestones(path, asked):
        turn = len(server.asked)
        page = Answer([{"id": turn, "title": str(turn)}], headers=server.link(asked, turn=turn))
        return page if path.endswith("/milestones") else route(path, asked)

    server.route = endless_milestones
    with pytest.raises(SrnetsError, match="limit of 30 pages of versions"):
        export_of(server)


@pytest.mark.parametrize(
    "numbers",
    [
        range(900_000, 0, -1),
        range(90_000_000, 0, -300),
        [*range(150_000, 110_000, -1), *range(150_001, 170_000), *range(110_000, 0, -1)],
    ],
    ids=["a very large project", "sparse numbers", "a batch of imported issues"],
)
def test_a_long_real_list_is_not_taken_for_an_endless_one(numbers):
    guard = PageGuard()
    for start in range(0, len(numbers), 100):
        guard.check(start, numbers[start : start + 100])
    with pytest.raises(SrnetsError, match="loop"):
        guard.check(0, [])
