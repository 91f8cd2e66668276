"""This module fetches issues, milestones and releases from GitHub and GitHub Enterprise."""

import math
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Any

from srnets.errors import SrnetsError
from srnets.history.versions import same_versions
from srnets.trackers.address import Address
from srnets.trackers.client import (
    ISSUES_SWITCHED_OFF,
    Client,
    Cursor,
    Issue,
    Narrowing,
    Page,
    Version,
    day_of,
    name_of,
    utc,
)
from srnets.trackers.clients.paging import linked_pages, linked_versions, newest_releases
from srnets.trackers.connection import Connection, Session, Token
from srnets.trackers.rate_limits import LONGEST_WAIT_SECONDS

_MILESTONE_FIELDS = ("id", "title", "state", "due_on", "closed_at")


class GitHub(Client):
    """GitHub lists a repository's issues without its pull requests. Its milestones are the versions."""

    def __init__(self, address: Address, session: Session) -> None:
        site = address.site
        is_public = site == "https://github.com"
        api = site.replace("//", "//api.") if is_public or site.endswith(".ghe.com") else f"{site}/api/v3"
        variables = ("GH_TOKEN", "GITHUB_TOKEN") if is_public else ("GH_ENTERPRISE_TOKEN",)
        self.connection = Connection(api, Token.from_environment(*variables), session)
        repository = self.connection.get(f"/repos/{address.project}").content
        self.name = repository["full_name"]
        if repository.get("has_issues") is False:
            parent = (repository.get("parent") or {}).get("full_name")
            fork = f"; it is a fork of {site}/{parent}" if parent else ""
            raise SrnetsError(f"{ISSUES_SWITCHED_OFF}{fork}.")
        self.url = f"{site}/{self.name}"
        self.identity = f"{api} {repository['id']}"

    def versions(self) -> list[Version]:
        query = {"state": "all", "per_page": 100}
        listed = linked_versions(self.connection, f"/repos/{self.name}/milestones", query)
        # Descriptions are dropped at once, since they could fill the memory.
        milestones: list[dict[str, Any]] = [
            {name: one.get(name) for name in _MILESTONE_FIELDS} for one in listed
        ]
        releases = self.published_releases() if any(one["state"] == "closed" for one in milestones) else []
        days = {release.name: release.date for release in releases}
        tags = same_versions([one["title"] for one in milestones], days)
        published = {title: days[tag] for title, tag in tags.items()}
        return [_version(milestone, published.get(milestone["title"])) for milestone in milestones]

    def pages(self, narrowing: Narrowing, changed_since: datetime | None, cursor: Cursor) -> Iterator[Page]:
        query = {
            "state": "all",
            "sort": "created",
            "direction": "desc",
            "per_page": 100,
            "labels": ",".join(narrowing.labels) or None,
            "since": changed_since and utc(changed_since),
        }
        pages = linked_pages(self.connection, f"/repos/{self.name}/issues", query, cursor, "number")
        # Check the rate limit ahead only for the full list, since a filtered list's length cannot be
        # estimated from its first page.
        check_length = changed_since is None and not narrowing.labels
        for items, following in pages:
            if check_length and following:
                self._require_enough_requests(items)
            check_length = False
            yield Page([_issue(item) for item in items if item.get("pull_request") is None], following)

    def published_releases(self) -> list[Version]:
        return self._releases

    @cached_property
    def _releases(self) -> list[Version]:
        fields = ("tag_name", "published_at", "draft", "prerelease")
        return [
            Version("", release["tag_name"], day_of(release["published_at"]))
            for release in newest_releases(self.connection, f"/repos/{self.name}/releases", fields)
            if not (release["draft"] or release["prerelease"])
        ]

    def _require_enough_requests(self, first_page: list[dict[str, Any]]) -> None:
        """Refuse at once if the rest of the list needs more requests than GitHub allows without a token."""
        quota, variable = self.connection.quota, self.connection.token.variable
        if quota is None or self.connection.token.secret or not first_page:
            return
        items_left = _estimate_older_items([item["number"] for item in first_page])
        # One more request asks for what has changed during the fetch.
        needed = math.ceil(items_left / len(first_page)) + 1
        is_renewed_soon = quota.seconds_to_reset <= LONGEST_WAIT_SECONDS
        if needed <= quota.remaining + (quota.limit if is_renewed_soon else 0):
            return
        would_fit_later = needed < quota.limit and math.isfinite(quota.seconds_to_reset)
        later = (
            f", or try again in {math.ceil(quota.seconds_to_reset / 60)} minutes" if would_fit_later else ""
        )
        raise SrnetsError(
            f"its roughly {items_left + len(first_page):,} issues and pull requests take about "
            f"{needed:,} more requests, and the rate limit without a token leaves {quota.remaining} "
            f"this hour; set {variable}, or fetch only the bugs with --label NAME{later}."
        )


def _estimate_older_items(numbers: list[int]) -> int:
    """Estimate how many items follow a page whose items have these numbers.

    GitHub states no total, but it numbers issues and pull requests in one sequence from 1. Discussions and
    deleted issues leave gaps, so the page's share of used numbers is taken to hold for the rest. Only the
    middle half of the page is used, because an issue moved here from elsewhere has a number out of order.
    """
    quarter = len(numbers) // 4
    middle = sorted(numbers)[quarter : len(numbers) - quarter]
    share_used = len(set(middle)) / (middle[-1] - middle[0] + 1)
    return max(0, round((middle[0] - 1) * share_used) - quarter)


def _version(milestone: dict[str, Any], published: str | None = None) -> Version:
    """Return a milestone as a version.

    An open milestone gets its due date. A closed milestone gets the day on which its release was `published`,
    or else the day on which it was closed.
    """
    done = (published or milestone.get("closed_at")) if milestone.get("state") == "closed" else None
    return Version(
        str(milestone.get("id") or ""), milestone["title"], day_of(done or milestone.get("due_on"))
    )


def _issue(item: dict[str, Any]) -> Issue:
    closed = item["state"] == "closed"
    fields = {
        "id": item["number"],
        "type": name_of(item.get("type")),
        "created": utc(item["created_at"]),
        "resolved": utc(item["closed_at"] or item["updated_at"]) if closed else None,
        "resolution": item.get("state_reason") if closed else None,
        "labels": list(map(name_of, item["labels"])),
    }
    return Issue(item["number"], fields, [_version(item["milestone"])] if item.get("milestone") else [])
