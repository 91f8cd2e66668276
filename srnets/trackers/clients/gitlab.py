"""This module fetches issues, milestones and releases from GitLab, hosted or self-managed."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any
from urllib.parse import quote

from srnets.errors import require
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
    utc,
)
from srnets.trackers.clients.paging import linked_pages, linked_versions, newest_releases
from srnets.trackers.connection import Connection, Refused, Session, Token


class GitLab(Client):
    """GitLab lists a project's issues. Its milestones, and those of its groups, are the versions."""

    def __init__(self, address: Address, session: Session) -> None:
        try:
            self._open(address.site, address.project, session)
        except Refused as refusal:
            # The first part of the path may be the folder in which GitLab is installed, and not a group, so
            # try again with that part moved to the site's address.
            context, _, project = address.project.partition("/")
            if "/" in project and address.site != "https://gitlab.com":
                with suppress(Refused):
                    return self._open(f"{address.site}/{quote(context)}", project, session)
            raise refusal

    def _open(self, site: str, path: str, session: Session) -> None:
        token = Token.from_environment("GITLAB_TOKEN", header="PRIVATE-TOKEN")
        self.connection = Connection(f"{site}/api/v4", token, session)
        project = self.connection.get(f"/projects/{quote(path, safe='')}").content
        self._id, self.name = int(project["id"]), project["path_with_namespace"]
        # GitLab states this setting only to callers who are signed in, so a missing value is not an error.
        is_off = project.get("issues_access_level") == "disabled"
        require(not is_off, f"{ISSUES_SWITCHED_OFF}.")
        self.url = f"{site}/{self.name}"
        # Anonymous callers do not see confidential issues, so they get a cache of their own.
        self.identity = f"{site} {self._id} {bool(token.secret)}"

    def versions(self) -> list[Version] | None:
        query = {"per_page": 100, "include_ancestors": "true"}
        try:
            return list(
                map(_version, linked_versions(self.connection, f"/projects/{self._id}/milestones", query))
            )
        except Refused as refusal:
            # Even a public project lists its milestones only to those who are signed in. Return None then, so
            # that the milestones are taken from the issues.
            if refusal.status == 403 or (refusal.status == 401 and not self.connection.token.secret):
                return None
            raise

    def published_releases(self) -> list[Version]:
        fields = ("tag_name", "released_at", "upcoming_release")
        return [
            Version("", release["tag_name"], day_of(release["released_at"]))
            for release in newest_releases(self.connection, f"/projects/{self._id}/releases", fields)
            if not release["upcoming_release"]
        ]

    def pages(self, narrowing: Narrowing, changed_since: datetime | None, cursor: Cursor) -> Iterator[Page]:
        query = {
            "scope": "all",
            "order_by": "created_at",
            "sort": "desc",
            "per_page": 100,
            # Before GitLab 18.3 this has no effect, and the links lead through numbered pages.
            "pagination": "keyset",
            "labels": ",".join(narrowing.labels) or None,
            "updated_after": changed_since and utc(changed_since),
        }
        for items, following in linked_pages(
            self.connection, f"/projects/{self._id}/issues", query, cursor, "iid"
        ):
            yield Page(list(map(_issue, items)), following)


def _version(milestone: dict[str, Any]) -> Version:
    return Version(str(milestone.get("id", "")), milestone["title"], day_of(milestone.get("due_date")))


def _issue(item: dict[str, Any]) -> Issue:
    closed = item["state"] == "closed"
    is_duplicate = closed and (item.get("_links") or {}).get("closed_as_duplicate_of")
    fields = {
        "id": item["iid"],
        "type": item.get("issue_type"),
        "created": utc(item["created_at"]),
        # Issues that were closed before GitLab began to record `closed_at` use their last update instead.
        "resolved": utc(item.get("closed_at") or item["updated_at"]) if closed else None,
        "resolution": "duplicate" if is_duplicate else None,
        "labels": item["labels"],
    }
    return Issue(item["iid"], fields, [_version(item["milestone"])] if item.get("milestone") else [])
