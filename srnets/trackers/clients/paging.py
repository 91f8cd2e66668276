"""Lists that come in pages, and never go on for ever."""

from collections.abc import Hashable, Iterable, Iterator
from typing import Any
from urllib.parse import urljoin, urlsplit

from srnets.errors import require
from srnets.trackers.client import Cursor
from srnets.trackers.connection import Connection

LOOP = "its pages go round in a loop, so the list cannot be had whole; try again later, with --refresh."
# A page may be empty, or hold only what was seen, while issues move or are hidden from the caller.
_IDLE_PAGES = 25
_RESTARTS = 5


class LoopGuard:
    """Refuses a list that leads back to a page, or that goes on without bringing anything new."""

    def __init__(self) -> None:
        self._pages: set[Hashable] = set()
        self._items: set[Hashable] = set()
        self._idle = 0

    def check(self, next_page: Hashable, items: Iterable[Hashable]) -> None:
        known = len(self._items)
        self._items.update(items)
        self._idle = 0 if len(self._items) > known else self._idle + 1
        require(next_page not in self._pages and self._idle < _IDLE_PAGES, LOOP)
        self._pages.add(next_page)


def linked_pages(
    connection: Connection, path: str, query: dict[str, Any], cursor: Cursor | None = None
) -> Iterator[tuple[list[dict[str, Any]], Cursor | None]]:
    """The pages that `Link` headers lead through, each with the cursor of the next."""
    start: Cursor = {"url": connection.url(path, query), "total": 0}
    cursor, guard, restarts = cursor or start, LoopGuard(), 0
    while cursor:
        reply = connection.get_url(cursor["url"])
        if not isinstance(reply.content, list):
            raise TypeError
        total = int(reply.headers.get("X-Total") or cursor["total"])
        if total < cursor["total"]:
            # The list has shrunk, so an item may have moved up to a page that was read already.
            cursor, guard, restarts = start, LoopGuard(), restarts + 1
            require(restarts <= _RESTARTS, "issues keep leaving the list while it is read; try again later.")
            continue
        if reply.next_link:
            # Behind a proxy, a server may link to a name of its own. Only the rest of the link is used.
            link = urlsplit(urljoin(cursor["url"], reply.next_link))
            cursor = {"url": f"{connection.origin}{link.path}?{link.query}", "total": total}
            guard.check(cursor["url"], (item.get("id", item.get("number")) for item in reply.content))
        else:
            cursor = None
        yield reply.content, cursor


def linked_items(connection: Connection, path: str, query: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for items, _ in linked_pages(connection, path, query):
        yield from items
