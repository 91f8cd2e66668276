"""Follow the pages of a tracker's list, and refuse a list that loops or has no end.

A cursor is the position of a list's next page. GitHub and GitLab give that page's address in the HTTP header
`Link`.
"""

import logging
import math
from collections.abc import Hashable, Iterator, Sequence
from itertools import islice, pairwise
from statistics import median
from typing import Any
from urllib.parse import urljoin, urlsplit

from srnets.errors import require
from srnets.trackers import limits
from srnets.trackers.client import Cursor
from srnets.trackers.connection import Connection, Refused

LOOP = "its pages go round in a loop, so the list cannot be had whole; try again later, with --refresh."
_NARROW = "check the address and --tracker, or fetch fewer with --label or --jql"
# The next four numbers were set by hand. A page may be empty, or hold only items that were already seen,
# while issues move or are hidden from the caller. This many such pages in a row are treated as a loop.
_MAX_IDLE_PAGES = 25
_MAX_RESTARTS = 5
# The length of a list is estimated anew after this many pages or items, whichever comes first. That is
# enough to outvote a batch of imported issues, whose numbers are out of order.
_PAGES_PER_ESTIMATE = 500
_ITEMS_PER_ESTIMATE = 50_000
# Only two pages of releases are read: some projects publish every nightly build, and no tracker can be asked
# for just the releases that have changed.
_NEWEST_RELEASES = 200

log = logging.getLogger(__name__)


class PageGuard:
    """A PageGuard watches one list, and refuses it if it loops or is too long.

    Reading up to `limits.MAX_ISSUES` takes minutes even from a fast server, so the guard also looks ahead.
    Issues are listed newest first, so their numbers fall towards 1, and the pace of that fall tells how
    many pages remain. A long list whose numbers do not fall has no end.
    """

    def __init__(self) -> None:
        self._page_hashes: set[int] = set()
        self._numbers: set[int] = set()
        self._idle_pages = 0
        # The median item number and the length of each page since the last estimate.
        self._recent_medians: list[float] = []
        self._recent_lengths: list[int] = []

    def check(self, next_page: Hashable, numbers: Sequence[int], total: int = 0) -> None:
        """Take note of a page that is not the last.

        Args:
            next_page: The link or token that leads to the next page.
            numbers: The numbers of the page's items.
            total: The length of the whole list, if the tracker states it.
        """
        seen_before = len(self._numbers)
        self._numbers.update(numbers)
        self._idle_pages = 0 if len(self._numbers) > seen_before else self._idle_pages + 1
        require(hash(next_page) not in self._page_hashes and self._idle_pages < _MAX_IDLE_PAGES, LOOP)
        self._page_hashes.add(hash(next_page))
        pages_left, items_left = self._estimate_rest(numbers)
        items, pages = max(total, len(self._numbers) + items_left), len(self._page_hashes) + pages_left
        limits.require_within(items, limits.MAX_ISSUES, "its list would run to", "issues", _NARROW)
        limits.require_within(pages, limits.MAX_PAGES, "its list would run to", "pages", _NARROW)

    def _estimate_rest(self, numbers: Sequence[int]) -> tuple[float, float]:
        """Return the pages and the items that remain, or zeros if it is not yet time for an estimate."""
        medians, lengths = self._recent_medians, self._recent_lengths
        if numbers:
            medians.append(median(numbers))
            lengths.append(len(numbers))
        if len(lengths) < 2 or (len(lengths) < _PAGES_PER_ESTIMATE and sum(lengths) < _ITEMS_PER_ESTIMATE):
            return 0, 0
        self._recent_medians, self._recent_lengths = [], []
        fall_per_page = median(earlier - later for earlier, later in pairwise(medians))
        # Take the position from the page with the lowest numbers, since the last page may hold imported
        # issues, whose numbers are out of order.
        position = min(medians)
        pages_left = position / fall_per_page if fall_per_page > 0 and position > 0 else math.inf
        return pages_left, pages_left * median(lengths)


def linked_pages(
    connection: Connection,
    path: str,
    query: dict[str, Any],
    cursor: Cursor | None = None,
    number_field: str = "id",
) -> Iterator[tuple[list[dict[str, Any]], Cursor | None]]:
    """Yield the items of each page that the `Link` headers lead to, with the cursor of the next page.

    The last page's cursor is None. `number_field` is the field that numbers the items.
    """
    start: Cursor = {"url": connection.url(path, query), "total": 0}
    cursor, guard, restarts = cursor or start, PageGuard(), 0
    while cursor:
        reply = connection.get_url(cursor["url"])
        if not isinstance(reply.content, list):
            raise TypeError("a page is not a list")
        total = int(reply.headers.get("X-Total") or cursor["total"])
        if total < cursor["total"]:
            # The list has shrunk, so an unread item may have moved up to a page that was read already. Start
            # again.
            cursor, guard, restarts = start, PageGuard(), restarts + 1
            require(
                restarts <= _MAX_RESTARTS, "issues keep leaving the list while it is read; try again later."
            )
            continue
        if reply.next_link:
            # Behind a proxy, a server may link to its own internal name. Only the path and query are used.
            link = urlsplit(urljoin(cursor["url"], reply.next_link))
            cursor = {"url": f"{connection.origin}{link.path}?{link.query}", "total": total}
            numbers = [int(item.get(number_field, item.get("number", 0))) for item in reply.content]
            guard.check(cursor["url"], numbers, total)
        else:
            cursor = None
        yield reply.content, cursor


def linked_versions(connection: Connection, path: str, query: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield each item of a paged list of milestones or releases."""
    count = 0
    for pages, (items, _) in enumerate(linked_pages(connection, path, query), 1):
        count += len(items)
        limits.require_few_versions(count, pages)
        yield from items


def newest_releases(connection: Connection, path: str, fields: Sequence[str]) -> list[dict[str, Any]]:
    """Return these fields of the newest published releases, or none if the caller may not read them."""
    releases = islice(linked_versions(connection, path, {"per_page": 100}), _NEWEST_RELEASES)
    try:
        return [{name: release.get(name) for name in fields} for release in releases]
    except Refused as refusal:
        # A token may give access to issues alone, so warn and go on without the releases.
        if refusal.status not in (401, 403, 404):
            raise
        log.warning(
            "The published releases give no dates, as they may not be read; check %s.",
            connection.token.variable,
        )
        return []
