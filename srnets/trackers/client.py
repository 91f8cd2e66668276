"""This module defines the interface that every bug tracker's client implements, and the records it returns.

A client, in the folder `clients`, talks to the API of one kind of tracker: GitHub, GitLab or Jira. The
command `srnets fetch` uses a client to download a project's issues and versions, and saves them in a JSON
file that is called the export. JQL is Jira's query language.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from srnets.trackers.connection import Connection

ISSUES_SWITCHED_OFF = "its issues are switched off; give the address of the project that tracks its bugs"

Cursor = dict[str, Any]
"""A Cursor says, as plain JSON, which page of issues to request next. An empty one means the first page."""


class Version(NamedTuple):
    """A Version is a Jira version, a milestone or a published release, with its `date` as YYYY-MM-DD.

    Issues are matched to versions by `id`, and not by name. When a version is renamed, the tracker does not
    report its issues as changed, so issues that were downloaded earlier would still have the old name.
    """

    id: str
    name: str
    date: str | None


@dataclass(frozen=True)
class Issue:
    """An Issue is one issue of any type, such as a bug or a task, without its description or any user names.

    Attributes:
        number: The issue's number within the project, such as 7 for APP-7.
        fields: The fields that are copied into the export unchanged.
        versions: In Jira, the versions in which the issue was found. In GitHub and GitLab, its milestone.
        fix_versions: In Jira, the versions in which the issue is to be fixed.
    """

    number: int
    fields: dict[str, Any]
    versions: list[Version]
    fix_versions: list[Version] = field(default_factory=list)


class Page(NamedTuple):
    """A Page holds the issues of one reply, and the cursor of the `next` page, which is None on the last."""

    issues: list[Issue]
    next: Cursor | None


@dataclass(frozen=True)
class Narrowing:
    """A Narrowing is a filter: only issues that have all the `labels` and match the `jql` are downloaded."""

    labels: tuple[str, ...] = ()
    jql: str = ""


class Client(ABC):
    """A Client lists one project's versions and issues. Its constructor already contacts the tracker.

    Attributes:
        connection: The connection to the tracker.
        name: The project's current name. If the project was renamed, this differs from the name in the
            address that the user gave.
        url: The project's current address.
        identity: A string that identifies the project and the access to it. Clients with the same identity
            see the same issues, so it is part of the key under which downloaded issues are cached.
        jql: The user's Jira query, with any saved filters in it expanded.
    """

    connection: Connection
    name: str
    url: str
    identity: str
    jql: str = ""

    @abstractmethod
    def versions(self) -> list[Version] | None:
        """Return the project's versions or milestones, or None if the user lacks permission to list them."""

    def published_releases(self) -> list[Version]:
        """Return the newest published releases, each named by its git tag.

        A tracker that has such releases keeps them separately from the milestones that `versions` returns.
        """
        return []

    @abstractmethod
    def pages(self, narrowing: Narrowing, changed_since: datetime | None, cursor: Cursor) -> Iterator[Page]:
        """Yield the issues that match `narrowing`, page by page, starting at `cursor`.

        If `changed_since` is given, only the issues that changed since that time are yielded.

        The newest issues come first. An issue that is created or edited during the download can then only
        shift other issues to later pages. That may repeat an issue, whereas a shift to an earlier page, which
        was already read, would lose it.
        """


def utc(timestamp: str | datetime) -> str:
    """Return the time in UTC, as 2026-03-02T09:30:00Z. A time without a zone is taken to be in UTC."""
    parsed = datetime.fromisoformat(timestamp) if isinstance(timestamp, str) else timestamp
    return f"{parsed.astimezone(UTC) if parsed.tzinfo else parsed:%Y-%m-%dT%H:%M:%S}Z"


def day_of(timestamp: str | None) -> str | None:
    """Return the date of an ISO 8601 timestamp as YYYY-MM-DD, or None if the timestamp is missing."""
    return date.fromisoformat(timestamp[:10]).isoformat() if timestamp else None


def name_of(value: dict[str, Any] | str | None) -> str | None:
    """Return the name of a label, type or the like, which a tracker sends as an object or as plain text."""
    return value["name"] if isinstance(value, dict) else value
