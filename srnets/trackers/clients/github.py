"""GitHub, and GitHub Enterprise."""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from requests import Session

from srnets.trackers.address import Address
from srnets.trackers.client import Client, Cursor, Issue, Narrowing, Page, Version, day_of, name_of, utc
from srnets.trackers.clients.paging import linked_items, linked_pages
from srnets.trackers.connection import Connection, Refused, Token

# Some projects publish every nightly build, and the list cannot be asked for its changes.
_NEWEST_RELEASES = 200


class GitHub(Client):
    def __init__(self, address: Address, session: Session) -> None:
        site = address.site
        is_public = site == "https://github.com"
        api = site.replace("//", "//api.") if is_public or site.endswith(".ghe.com") else f"{site}/api/v3"
        variables = ("GH_TOKEN", "GITHUB_TOKEN") if is_public else ("GH_ENTERPRISE_TOKEN",)
        self.connection = Connection(api, Token.from_environment(*variables), session)
        repository = self.connection.get(f"/repos/{address.project}").content
        self.name = repository["full_name"]
        self.url = f"{site}/{self.name}"
        self.identity = f"{api} {repository['id']}"

    def versions(self) -> list[Version]:
        query = {"state": "all", "per_page": 100}
        milestones = list(linked_items(self.connection, f"/repos/{self.name}/milestones", query))
        published = self._release_days() if any(one["state"] == "closed" for one in milestones) else {}
        return [_version(milestone, published.get(_bare(milestone["title"]))) for milestone in milestones]

    def pages(self, narrowing: Narrowing, changed_since: datetime | None, cursor: Cursor) -> Iterator[Page]:
        query = {
            "state": "all",
            "sort": "created",
            "direction": "desc",
            "per_page": 100,
            "labels": ",".join(narrowing.labels) or None,
            "since": changed_since and utc(changed_since),
        }
        for items, following in linked_pages(self.connection, f"/repos/{self.name}/issues", query, cursor):
            yield Page([_issue(item) for item in items if item.get("pull_request") is None], following)

    def _release_days(self) -> dict[str, str]:
        releases = linked_items(self.connection, f"/repos/{self.name}/releases", {"per_page": 100})
        try:
            return {
                _bare(release["tag_name"]): release["published_at"]
                for release in islice(releases, _NEWEST_RELEASES)
                if not release["draft"]
            }
        except Refused as refusal:
            # A token may be good for issues alone.
            if refusal.status in (403, 404):
                return {}
            raise


def _bare(name: str) -> str:
    """The milestone 4.0 is released as v4.0.0."""
    name = name.casefold().removeprefix("v")
    while name.endswith(".0"):
        name = name.removesuffix(".0")
    return name


def _version(milestone: dict[str, Any], published: str | None = None) -> Version:
    """A milestone that is open has its planned day; one that is closed, the best sign of its real one."""
    done = (published or milestone.get("closed_at")) if milestone.get("state") == "closed" else None
    return Version(str(milestone.get("id", "")), milestone["title"], day_of(done or milestone.get("due_on")))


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
