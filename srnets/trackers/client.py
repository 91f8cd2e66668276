"""This module defines the interface that every tracker's client implements, and the records it returns.

A client talks to the API of one kind of bug tracker: GitHub, GitLab or Jira. Its records end up in the
export, which is the JSON file that a fetch writes. JQL is Jira's query language.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from srnets.trackers.connection import Connection

ISSUES_SWITCHED_OFF = "its issues are switched off; give the address of the project that tracks its bugs"

Cursor = dict[str, Any]
"""A Cursor is the position of a list's next page, as plain JSON. The empty cursor is the list's start."""


class Version(NamedTuple):
    """A Version is a Jira version, a milestone or a published release, with its `date` as YYYY-MM-DD.

    Issues are matched to versions by `id`, because renaming a version marks none of its issues as changed.
    """

    id: str
    name: str
    date: str | None


@dataclass(frozen=True)
class Issue:
    """An Issue is one issue of any type, without its text or people.

    Attributes:
        number: Its number within the project, such as 7 for APP-7.
        fields: The fields that go into the export as they are.
        versions: Jira's affected versions, or the milestone.
        fix_versions: Jira's fix versions.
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
    """A Narrowing limits a fetch to the issues that have all the `labels` and match the `jql`."""

    labels: tuple[str, ...] = ()
    jql: str = ""


class Client(ABC):
    """A Client lists one project's versions and issues. Creating it makes the first requests.

    Attributes:
        connection: The connection to the tracker.
        name: The project's name today, which differs from that in the address if it was renamed.
        url: The project's address today.
        identity: The key of the cache file. Clients with the same identity see the same issues.
        jql: The user's Jira query, with its saved filters expanded.
    """

    connection: Connection
    name: str
    url: str
    identity: str
    jql: str = ""

    @abstractmethod
    def versions(self) -> list[Version] | None:
        """Return the project's versions or milestones, or None if this caller may not list them."""

    def published_releases(self) -> list[Version]:
        """Return the newest published releases, named by tag. They are a list apart from `versions`."""
        return []

    @abstractmethod
    def pages(self, narrowing: Narrowing, changed_since: datetime | None, cursor: Cursor) -> Iterator[Page]:
        """Yield the matching issues from `cursor` on; with `changed_since`, only those changed since then.

        The newest come first. In that order, an issue that is created or edited during the fetch cannot push
        an unread one onto a page that was already read.
        """


def utc(moment: str | datetime) -> str:
    """Return the time in UTC, as 2026-03-02T09:30:00Z. A time without a zone is taken to be in UTC."""
    parsed = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    return f"{parsed.astimezone(UTC) if parsed.tzinfo else parsed:%Y-%m-%dT%H:%M:%S}Z"


def day_of(moment: str | None) -> str | None:
    """Return the date of an ISO time as YYYY-MM-DD, or None for no time."""
    return date.fromisoformat(moment[:10]).isoformat() if moment else None


def name_of(value: dict[str, Any] | str | None) -> str | None:
    """Return the name of a label, type or the like, which a tracker sends as an object or as plain text."""
    return value["name"] if isinstance(value, dict) else value
