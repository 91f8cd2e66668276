"""A tracker on the loopback address: a project, a clock, a log of requests, and traps to lay."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

START = datetime(2026, 1, 5, 9, tzinfo=UTC)
TOKEN = "s3cret-t0ken"


@dataclass
class Bug:
    number: int
    created: datetime
    resolved: datetime | None = None
    version: int | None = None
    labels: tuple = ("bug",)
    priority: str = "Major"
    changed: datetime | None = None
    fix_version: int | None = None

    @property
    def updated(self):
        return self.changed or self.resolved or self.created


def some_bugs(count, hours_apart=20):
    """Even numbers are resolved, and every third is about the `ui`. The later half belongs to 4.0."""
    for number in range(1, count + 1):
        created = START + timedelta(hours=hours_apart * (number - 1))
        resolved = None if number % 2 else created + timedelta(hours=5)
        labels = ("bug",) if number % 3 else ("bug", "ui")
        yield Bug(number, created, resolved, 1 if 2 * number <= count else 2, labels)


@dataclass
class Answer:
    """`body` is sent as JSON unless it is bytes. With `cut`, only its first half is."""

    body: object
    status: int = 200
    headers: dict = field(default_factory=dict)
    cut: bool = False
    has_length: bool = True


@dataclass
class Asked:
    path: str
    query: dict
    headers: dict


class MockServer:
    """`traps[n]` is given the answer to the nth request for issues, and may return another."""

    def __init__(self, bugs, context=""):
        self.bugs = {bug.number: bug for bug in bugs}
        self.versions = {1: ("3.0", "2026-01-30"), 2: ("4.0", "2026-05-01"), 3: ("Later", None)}
        self.now = max((bug.updated for bug in self.bugs.values()), default=START) + timedelta(days=1)
        self.context, self.page_size, self.text = context, 10, "Mallory's private words"
        self.asked, self.traps, self.pages_served, self.is_private = [], {}, 0, False
        self._lists = {}
        self.http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self.http.mock = self
        self.origin = f"http://127.0.0.1:{self.http.server_port}"

    def __enter__(self):
        threading.Thread(target=self.http.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self.http.shutdown()
        self.http.server_close()

    def answer(self, asked):
        self.asked.append(asked)
        path = asked.path.removeprefix(self.context)
        if not asked.path.startswith(self.context):
            return Answer(b"<html>Not found</html>", 404)
        answer = self.route(path, asked)
        if path.endswith(("/issues", "/search", "/search/jql")):
            self.pages_served += 1
            answer = self.traps.get(self.pages_served, lambda _: None)(answer) or answer
        return answer

    def change(self, number, **fields):
        """Change, add or (with no fields) delete an issue, a minute from now."""
        self.now += timedelta(minutes=1)
        self._lists.clear()
        if not fields:
            del self.bugs[number]
        else:
            vars(self.bugs.setdefault(number, Bug(number, self.now))).update(fields, changed=self.now)

    def matching(self, labels, since):
        """The newest first."""
        if (key := (tuple(labels), since)) not in self._lists:
            self._lists[key] = [
                bug
                for bug in sorted(self.bugs.values(), key=lambda bug: -bug.number)
                if set(labels) <= set(bug.labels) and (since is None or bug.updated >= since)
            ]
        return self._lists[key]

    def listed(self, asked, since_key):
        since, labels = asked.query.get(since_key), asked.query.get("labels")
        return self.matching(labels.split(",") if labels else (), since and datetime.fromisoformat(since))

    def link(self, asked, path=None, **position):
        return {
            "Link": f'<{self.origin}{path or asked.path}?{urlencode(asked.query | position)}>; rel="next"'
        }


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        mock, url = self.server.mock, urlsplit(self.path)
        now = mock.now
        answer = mock.answer(Asked(url.path, dict(parse_qsl(url.query)), dict(self.headers)))
        body = answer.body if isinstance(answer.body, bytes) else json.dumps(answer.body).encode()
        length = {"Content-Length": len(body)} if answer.has_length else {}
        self.send_response_only(answer.status)
        for name, value in ({"Date": format_datetime(now, usegmt=True)} | length | answer.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.close_connection = answer.cut
        # The client hangs up on a reply that is too large.
        with suppress(ConnectionError):
            self.wfile.write(body[: len(body) // 2] if answer.cut else body)
