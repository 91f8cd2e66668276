"""This module fetches issues, milestones and releases from gitlab.com or from a self-managed GitLab.

`srnets.trackers.fetching` uses this client when the user gives the address of a GitLab project. The public
methods are documented in the base class, `srnets.trackers.client.Client`.
"""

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
    """A GitLab client lists one project's issues and versions.

    The milestones of the project, and of the groups that contain the project, are treated as its versions.
    """

    def __init__(self, address: Address, session: Session) -> None:
        try:
            self._open_project(address.site, address.project, session)
        except Refused as refusal:
            # In "example.com/gitlab/team/app", "gitlab" may be the folder in which GitLab is installed rather
            # than a group. So try again with the first part of the path moved to the site's address.
            install_folder, _, project_path = address.project.partition("/")
            if "/" in project_path and address.site != "https://gitlab.com":
                with suppress(Refused):
                    return self._open_project(
                        f"{address.site}/{quote(install_folder)}", project_path, session
                    )
            raise refusal

    def _open_project(self, site: str, path: str, session: Session) -> None:
        """Look up the project at `path`, such as "team/app", and set this client's attributes."""
        token = Token.from_environment("GITLAB_TOKEN", header="PRIVATE-TOKEN")
        self.connection = Connection(f"{site}/api/v4", token, session)
        project = self.connection.get(f"/projects/{quote(path, safe='')}").content
        self._id, self.name = int(project["id"]), project["path_with_namespace"]
        # GitLab sends this setting only to callers who are signed in. If it is missing, assume that issues
        # are enabled.
        issues_are_disabled = project.get("issues_access_level") == "disabled"
        require(not issues_are_disabled, f"{ISSUES_SWITCHED_OFF}.")
        self.url = f"{site}/{self.name}"
        # Downloaded issues are cached under this string. Anonymous callers do not see confidential issues, so
        # they must not share a cache with callers who have a token.
        self.identity = f"{site} {self._id} {bool(token.secret)}"

    def versions(self) -> list[Version] | None:
        query = {"per_page": 100, "include_ancestors": "true"}
        try:
            return list(
                map(_version, linked_versions(self.connection, f"/projects/{self._id}/milestones", query))
            )
        except Refused as refusal:
            # Even a public project lists its milestones only to those who are signed in. Return None if the
            # list is refused, and the caller will use the milestones that the issues name instead.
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
            # Ask for pages that continue from the last issue seen. GitLab before 18.3 ignores this, and links
            # to numbered pages instead. `linked_pages` follows both kinds of link.
            "pagination": "keyset",
            "labels": ",".join(narrowing.labels) or None,
            "updated_after": changed_since and utc(changed_since),
        }
        for items, next_cursor in linked_pages(
            self.connection, f"/projects/{self._id}/issues", query, cursor, "iid"
        ):
            yield Page(list(map(_issue, items)), next_cursor)


def _version(milestone: dict[str, Any]) -> Version:
    return Version(str(milestone.get("id", "")), milestone["title"], day_of(milestone.get("due_date")))


def _issue(item: dict[str, Any]) -> Issue:
    """Convert an issue from GitLab's JSON. Its `iid` is its number within the project."""
    is_closed = item["state"] == "closed"
    is_duplicate = is_closed and (item.get("_links") or {}).get("closed_as_duplicate_of")
    fields = {
        "id": item["iid"],
        "type": item.get("issue_type"),
        "created": utc(item["created_at"]),
        # An issue that was closed before GitLab began to record `closed_at` has no such time. The time of its
        # last update is used instead.
        "resolved": utc(item.get("closed_at") or item["updated_at"]) if is_closed else None,
        "resolution": "duplicate" if is_duplicate else None,
        "labels": item["labels"],
    }
    return Issue(item["iid"], fields, [_version(item["milestone"])] if item.get("milestone") else [])
