import json
import os
import socket
from contextlib import ExitStack

import pytest

from srnets.trackers import connection
from srnets.trackers.fetching import fetch
from tests.trackers.mock_server import some_bugs
from tests.trackers.mock_trackers import TRACKERS


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch, tmp_path):
    """The machine's tokens, proxies and cache stay out of it, and no other host is even looked up."""
    for name in list(os.environ):
        if name.upper().endswith(("_PROXY", "_TOKEN", "JIRA_USER", "CA_BUNDLE")) or name.startswith(
            "SSL_CERT"
        ):
            monkeypatch.delenv(name)
    monkeypatch.setenv("SRNETS_TRACKER_CACHE", str(tmp_path / "cache"))
    look_up = socket.getaddrinfo

    def guarded(host, *arguments, **keywords):
        if host != "127.0.0.1":
            pytest.fail(f"a test tried to reach {host}")
        return look_up(host, *arguments, **keywords)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that would have been slept."""
    slept = []
    monkeypatch.setattr(connection, "sleep", slept.append)
    return slept


@pytest.fixture
def serve(monkeypatch):
    with ExitStack() as servers:

        def start(kind, bugs=None, signed_in=True, **settings):
            for name, value in kind.variables.items() if signed_in else ():
                monkeypatch.setenv(name, value)
            return servers.enter_context(kind(some_bugs(35) if bugs is None else bugs, **settings))

        yield start


@pytest.fixture(params=TRACKERS, ids=lambda kind: kind.__name__)
def kind(request):
    return request.param


@pytest.fixture
def server(serve, kind):
    """Each of the trackers in turn, with 35 bugs on four pages."""
    return serve(kind)


@pytest.fixture
def export_of(tmp_path):
    """Fetch, and give the export with its issues by number."""

    def fetched(server, url=None, **options):
        fetch(url or server.url, tmp_path / "bugs.json", tracker=server.kind, **options)
        export = json.loads((tmp_path / "bugs.json").read_text())
        by_number = {int(str(issue["id"]).removeprefix("APP-")): issue for issue in export["issues"]}
        assert len(by_number) == len(export["issues"])
        return export | {"issues": by_number}

    return fetched
