"""This module reads a list that an issue tracker's API sends in pages, such as a project's issues.

The clients of the trackers use it, and it stops them with an error if a list loops or has no end. GitHub and
GitLab give the address of the next page in the HTTP header `Link`. A cursor is a dict from which reading can
go on. Here it holds that address ("url"), and the number of items that the tracker last said the list has
("total", which is 0 if the tracker has not said).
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

# The caller puts the project's address in front of this error message.
LOOP_MESSAGE = (
    "the tracker's pages repeat in a loop, so the whole list cannot be read; try again later, with --refresh."
)
_TOO_LONG_ADVICE = "check the address and --tracker, or fetch fewer issues with --label or --jql"
# The next four numbers were set by hand.
# A page is "idle" if it has no new item. That can happen when issues move during the download, or when the
# user may not see them. This many idle pages in a row are treated as a loop.
_MAX_IDLE_PAGES = 25
# If a list shrinks while it is read, it is read again from the start, at most this many times.
_MAX_RESTARTS = 5
# The length of a list is estimated anew after this many pages or items, whichever comes first. The estimate
# is a median over that many pages, so that a batch of issues that were imported from another tracker, whose
# numbers are out of order, does not mislead it.
_PAGES_PER_ESTIMATE = 500
_ITEMS_PER_ESTIMATE = 50_000
# Only this many releases (two pages of 100) are read. Some projects publish every nightly build as a release,
# and no tracker can list just the releases that have changed, so every download would read them all.
_NEWEST_RELEASES = 200

log = logging.getLogger(__name__)


class PageGuard:
    """A PageGuard watches the pages of one list, and raises an error if the list loops or is too long.

    Reading up to `limits.MAX_ISSUES` takes minutes even from a fast server, so the guard also predicts the
    list's length. Issues are listed newest first, so their numbers fall towards 1. For example, if they fall
    by 100 a page and have reached 5,000, about 50 pages remain. A long list whose numbers do not fall is
    taken to be endless.
    """

    def __init__(self) -> None:
        self._page_hashes: set[int] = set()
        self._numbers: set[int] = set()
        self._idle_pages = 0
        # The median item number and the length of each page since the last estimate.
        self._recent_medians: list[float] = []
        self._recent_lengths: list[int] = []

    def check(self, next_page: Hashable, numbers: Sequence[int], total: int = 0) -> None:
        """Record a page that is not the last, and raise an error if the list loops or is too long.

        Args:
            next_page: The link or token that leads to the next page.
            numbers: The identifying numbers of the page's items, such as issue numbers.
            total: The length of the whole list, if the tracker states it.
        """
        earlier_item_count = len(self._numbers)
        self._numbers.update(numbers)
        self._idle_pages = 0 if len(self._numbers) > earlier_item_count else self._idle_pages + 1
        require(hash(next_page) not in self._page_hashes and self._idle_pages < _MAX_IDLE_PAGES, LOOP_MESSAGE)
        self._page_hashes.add(hash(next_page))
        pages_left, items_left = self._estimate_rest(numbers)
        items, pages = max(total, len(self._numbers) + items_left), len(self._page_hashes) + pages_left
        limits.require_within(items, limits.MAX_ISSUES, "its list would run to", "issues", _TOO_LONG_ADVICE)
        limits.require_within(pages, limits.MAX_PAGES, "its list would run to", "pages", _TOO_LONG_ADVICE)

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
        # Measure the distance to the end from the page with the lowest numbers. The page that was read last
        # may hold imported issues, whose numbers are out of order.
        lowest_median = min(medians)
        pages_left = lowest_median / fall_per_page if fall_per_page > 0 and lowest_median > 0 else math.inf
        return pages_left, pages_left * median(lengths)


def linked_pages(
    connection: Connection,
    path: str,
    query: dict[str, Any],
    cursor: Cursor | None = None,
    number_field: str = "id",
) -> Iterator[tuple[list[dict[str, Any]], Cursor | None]]:
    """Yield the items of each page that the `Link` headers lead to, with the cursor of the next page.

    Reading starts at `cursor` if it is given, and otherwise at the API `path` with the parameters `query`.
    The cursor yielded with the last page is None. `number_field` is the key of an item's identifying number.
    """
    first_page: Cursor = {"url": connection.url(path, query), "total": 0}
    cursor, guard, restarts = cursor or first_page, PageGuard(), 0
    while cursor:
        reply = connection.get_url(cursor["url"])
        if not isinstance(reply.content, list):
            raise TypeError("a page is not a list")
        total = int(reply.headers.get("X-Total") or cursor["total"])
        if total < cursor["total"]:
            # The list has shrunk, so an unread item may have moved up to a page that was read already. Start
            # again.
            cursor, guard, restarts = first_page, PageGuard(), restarts + 1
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
    """Yield each item of a paged list of milestones or releases. Raise an error if the list is too long."""
    count = 0
    for pages, (items, _) in enumerate(linked_pages(connection, path, query), 1):
        count += len(items)
        limits.require_few_versions(count, pages)
        yield from items


def newest_releases(connection: Connection, path: str, fields: Sequence[str]) -> list[dict[str, Any]]:
    """Return these fields of the newest published releases, or [] if the user may not read the releases."""
    releases = islice(linked_versions(connection, path, {"per_page": 100}), _NEWEST_RELEASES)
    try:
        return [{name: release.get(name) for name in fields} for release in releases]
    except Refused as refusal:
        # An access token may permit reading issues but not releases, so warn and go on without the releases.
        if refusal.status not in (401, 403, 404):
            raise
        log.warning(
            "The tracker refused to list the published releases, so their dates are not used; check that the "
            "token in %s may read them.",
            connection.token.variable,
        )
        return []
