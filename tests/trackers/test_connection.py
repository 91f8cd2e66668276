"""Rate limits, broken replies and loops."""

import socket
from dataclasses import replace
from datetime import timedelta
from email.utils import format_datetime

import pytest

from srnets import SrnetsError
from srnets.trackers import connection
from srnets.trackers.fetching import fetch
from tests.trackers.mock_server import Answer
from tests.trackers.mock_trackers import GitHub, GitLab, JiraCloud, JiraDataCenter


def always(server, trap):
    server.traps = dict.fromkeys(range(2, 100), trap)


@pytest.mark.parametrize(
    ("kind", "status", "headers", "seconds"),
    [
        (GitHub, 403, lambda at: {"x-ratelimit-remaining": 0, "x-ratelimit-reset": int(at.timestamp())}, 30),
        (GitHub, 403, lambda at: {"retry-after": 7, "x-ratelimit-remaining": 50}, 7),
        (GitHub, 403, lambda at: {"x-ratelimit-remaining": 9, "x-ratelimit-reset": int(at.timestamp())}, 60),
        (GitLab, 429, lambda at: {"RateLimit-Reset": int(at.timestamp())}, 30),
        (GitLab, 503, lambda at: {"Retry-After": format_datetime(at, usegmt=True)}, 30),
        (JiraCloud, 429, lambda at: {"X-RateLimit-Reset": at.isoformat()}, 30),
        (JiraDataCenter, 429, lambda at: {"Retry-After": 0}, 1),
        (JiraDataCenter, 429, lambda at: {"Retry-After": "nan"}, 5),
    ],
)
def test_a_short_limit_is_waited_out_aloud(serve, export_of, waits, caplog, kind, status, headers, seconds):
    server = serve(kind)
    reset = server.now + timedelta(seconds=30)
    server.traps[2] = lambda _: Answer({"message": "A rate limit is exceeded"}, status, headers(reset))
    assert len(export_of(server)["issues"]) == 35
    assert waits == [seconds] and f"waiting {seconds} s" in caplog.text


def test_a_long_limit_stops_and_names_the_token(serve, kind, export_of, waits):
    server = serve(kind, signed_in=False)
    server.traps[2] = lambda _: Answer({}, 429, {"Retry-After": 1800})
    with pytest.raises(SrnetsError, match=f"30 more minutes; set {next(iter(kind.variables))}"):
        export_of(server)
    assert not waits


@pytest.mark.slow
@pytest.mark.parametrize(
    "trap",
    [
        lambda answer: replace(answer, cut=True),
        lambda answer: replace(answer, cut=True, has_length=False),
        lambda _: Answer(b"<html>Bad gateway</html>", 502),
    ],
    ids=["cut", "cut without a length", "502"],
)
def test_a_passing_fault_is_tried_again_and_a_lasting_one_is_refused(server, export_of, waits, trap):
    server.traps[2] = trap
    assert len(export_of(server)["issues"]) == 35 and waits == [1]
    always(server, trap)
    with pytest.raises(SrnetsError, match="5 times in a row"):
        export_of(server)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (Answer(b"<!doctype html><title>Sign in</title>"), "a web page in place of JSON"),
        (Answer({"status": "ok"}), "not what this kind of tracker sends"),
        (Answer([{"number": "x"}, 5]), "not what this kind of tracker sends"),
        (Answer({"message": "No \x1b[2J"}, 403), r"access is refused \(403: No \\x1b"),
        (Answer({}, 429, {"Retry-After": 1}), "rate limit is reached again"),
        (Answer(b"", 302, {"Location": "?"}), "circle"),
    ],
)
def test_a_wrong_reply_gives_a_refusal_and_no_file(server, export_of, tmp_path, answer, cause):
    always(server, lambda _: answer)
    with pytest.raises(SrnetsError, match=f"^{server.url}: .*{cause}"):
        export_of(server)
    assert not list(tmp_path.rglob("*.json"))


def test_a_server_that_repeats_its_first_page_is_refused(server, export_of):
    first = []
    server.traps = dict.fromkeys(range(1, 100), lambda answer: first.append(answer) or first[0])
    with pytest.raises(SrnetsError, match="loop"):
        export_of(server)


def test_links_that_never_end_are_refused(serve, export_of):
    server = serve(GitHub)
    always(server, lambda _: Answer([], headers=server.link(server.asked[-1], turn=server.pages_served)))
    with pytest.raises(SrnetsError, match="loop"):
        export_of(server)


def test_a_silent_server_times_out_and_a_closed_port_is_refused_at_once(monkeypatch, waits):
    monkeypatch.setattr(connection, "TIMEOUT_SECONDS", (5, 0.02))
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{own.getsockname()[1]}/acme/app"
        with pytest.raises(SrnetsError, match="cannot be reached"):
            fetch(url, tracker="github")
        assert not waits
        own.listen()
        with pytest.raises(SrnetsError, match="did not answer in time"):
            fetch(url, tracker="github")
