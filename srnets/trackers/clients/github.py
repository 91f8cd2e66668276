"""This module fetches issues, milestones and releases from GitHub and GitHub Enterprise.

`srnets.trackers.fetching` uses this client when the user gives the address of a GitHub repository. The public
methods implement the interface of the base class, `srnets.trackers.client.Client`.
"""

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
    """A GitHub client lists one repository's issues and versions.

    GitHub's list of issues includes pull requests, which this client leaves out. The repository's milestones
    are treated as its versions.
    """

    def __init__(self, address: Address, session: Session) -> None:
        site = address.site
        is_github_com = site == "https://github.com"
        api_url = (
            site.replace("//", "//api.") if is_github_com or site.endswith(".ghe.com") else f"{site}/api/v3"
        )
        token_variables = ("GH_TOKEN", "GITHUB_TOKEN") if is_github_com else ("GH_ENTERPRISE_TOKEN",)
        self.connection = Connection(api_url, Token.from_environment(*token_variables), session)
        repository = self.connection.get(f"/repos/{address.project}").content
        self.name = repository["full_name"]
        if repository.get("has_issues") is False:
            parent = (repository.get("parent") or {}).get("full_name")
            fork_remark = f"; it is a fork of {site}/{parent}" if parent else ""
            raise SrnetsError(f"{ISSUES_SWITCHED_OFF}{fork_remark}.")
        self.url = f"{site}/{self.name}"
        # This is part of the key under which the downloaded issues are cached.
        self.identity = f"{api_url} {repository['id']}"

    def versions(self) -> list[Version]:
        query = {"state": "all", "per_page": 100}
        full_milestones = linked_versions(self.connection, f"/repos/{self.name}/milestones", query)
        # Keep only the needed fields as each milestone arrives, because long descriptions could fill the
        # memory.
        milestones: list[dict[str, Any]] = [
            {name: milestone.get(name) for name in _MILESTONE_FIELDS} for milestone in full_milestones
        ]
        # A closed milestone gets the date of the release of the same version. `same_versions` pairs them by
        # name, such as the milestone "2.4" with the tag "v2.4".
        releases = (
            self.published_releases()
            if any(milestone["state"] == "closed" for milestone in milestones)
            else []
        )
        release_day_by_tag = {release.name: release.date for release in releases}
        tag_by_title = same_versions([milestone["title"] for milestone in milestones], release_day_by_tag)
        release_day_by_title = {title: release_day_by_tag[tag] for title, tag in tag_by_title.items()}
        return [_version(milestone, release_day_by_title.get(milestone["title"])) for milestone in milestones]

    def pages(self, narrowing: Narrowing, changed_since: datetime | None, cursor: Cursor) -> Iterator[Page]:
        """Yield pages of the issues that have all the labels in the filter `narrowing`, newest first.

        `cursor` is the page at which an interrupted download resumes. It is empty for the first page.
        """
        query = {
            "state": "all",
            "sort": "created",
            "direction": "desc",
            "per_page": 100,
            "labels": ",".join(narrowing.labels) or None,
            "since": changed_since and utc(changed_since),
        }
        # Each reply's `Link` header leads to the next page. "number" is the field that identifies an issue.
        pages = linked_pages(self.connection, f"/repos/{self.name}/issues", query, cursor, "number")
        # After the first page, check that the rate limit allows enough requests for the remaining pages. This
        # is done only for the unfiltered list, because the length of a filtered list cannot be estimated.
        should_check_rate_limit = changed_since is None and not narrowing.labels
        for items, next_cursor in pages:
            if should_check_rate_limit and next_cursor:
                self._require_enough_requests(items)
            should_check_rate_limit = False
            yield Page([_issue(item) for item in items if item.get("pull_request") is None], next_cursor)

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
        quota, token_variable = self.connection.quota, self.connection.token.variable
        if quota is None or self.connection.token.secret or not first_page:
            return
        items_left = _estimate_older_items([item["number"] for item in first_page])
        # A download ends with one more request, for the issues that changed while it was running.
        requests_needed = math.ceil(items_left / len(first_page)) + 1
        is_renewed_soon = quota.seconds_to_reset <= LONGEST_WAIT_SECONDS
        if requests_needed <= quota.remaining + (quota.limit if is_renewed_soon else 0):
            return
        would_fit_later = requests_needed < quota.limit and math.isfinite(quota.seconds_to_reset)
        retry_advice = (
            f", or try again in {math.ceil(quota.seconds_to_reset / 60)} minutes" if would_fit_later else ""
        )
        raise SrnetsError(
            f"its roughly {items_left + len(first_page):,} issues and pull requests take about "
            f"{requests_needed:,} more requests, and the rate limit without a token leaves {quota.remaining} "
            f"this hour; set {token_variable}, or fetch only the bugs with --label NAME{retry_advice}."
        )


def _estimate_older_items(numbers: list[int]) -> int:
    """Estimate how many issues and pull requests are older than those on a page, from the page's `numbers`.

    GitHub does not report a total, but it numbers issues and pull requests in one sequence from 1.
    Discussions and deleted issues leave gaps in the sequence, and the gaps are assumed to be as frequent
    among the older numbers as on this page. For example, if the page goes down to number 1000 and has 80% of
    the numbers in its range, about 800 items are older.

    Only the middle half of the sorted numbers is used, because an issue that was transferred from another
    repository has a number that is out of order.
    """
    quarter = len(numbers) // 4
    middle = sorted(numbers)[quarter : len(numbers) - quarter]
    share_used = len(set(middle)) / (middle[-1] - middle[0] + 1)
    # The lowest quarter of this page is also numbered below `middle[0]`, but has already been fetched.
    return max(0, round((middle[0] - 1) * share_used) - quarter)


def _version(milestone: dict[str, Any], release_day: str | None = None) -> Version:
    """Return a milestone as a Version with a date.

    An open milestone gets its due date. A closed milestone gets `release_day`, the day on which the release
    of the same version was published. If there is no such release, it gets the day on which it was closed.
    """
    completion_time = (
        (release_day or milestone.get("closed_at")) if milestone.get("state") == "closed" else None
    )
    return Version(
        str(milestone.get("id") or ""), milestone["title"], day_of(completion_time or milestone.get("due_on"))
    )


def _issue(item: dict[str, Any]) -> Issue:
    is_closed = item["state"] == "closed"
    fields = {
        "id": item["number"],
        "type": name_of(item.get("type")),
        "created": utc(item["created_at"]),
        "resolved": utc(item["closed_at"] or item["updated_at"]) if is_closed else None,
        "resolution": item.get("state_reason") if is_closed else None,
        "labels": list(map(name_of, item["labels"])),
    }
    return Issue(item["number"], fields, [_version(item["milestone"])] if item.get("milestone") else [])
