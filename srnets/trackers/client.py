"""What every tracker's client gives: the project's versions, and its issues page by page."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any, NamedTuple

from srnets.trackers.connection import Connection

ISSUES_SWITCHED_OFF = "its issues are switched off; give the address of the project that tracks its bugs"

Cursor = dict[str, Any]
"""Where a list goes on, as plain JSON. The empty cursor is its start."""


class Version(NamedTuple):
    """A version or milestone. Its `id` outlasts a change of name, which marks no issue as changed."""

    id: str
    name: str
    date: str | None


@dataclass(frozen=True)
class Issue:
    """`fields` go into the export as they are."""

    number: int
    fields: dict[str, Any]
    versions: list[Version]
    fix_versions: list[Version] = field(default_factory=list)


class Page(NamedTuple):
    """The last page has no `next`."""

    issues: list[Issue]
    next: Cursor | None


@dataclass(frozen=True)
class Narrowing:
    labels: tuple[str, ...] = ()
    jql: str = ""


class Client(ABC):
    """`name` and `url` are the project's present ones. Clients of one `identity` see the same issues."""

    connection: Connection
    name: str
    url: str
    identity: str
    jql: str = ""

    @abstractmethod
    def versions(self) -> list[Version] | None:
        """None if the tracker keeps the list from this caller."""

    def published_releases(self) -> list[Version]:
        """Return the newest releases that were published apart from `versions`, each under its tag's name."""
        return []

    @abstractmethod
    def pages(self, narrowing: Narrowing, changed_since: datetime | None, cursor: Cursor) -> Iterator[Page]:
        """The newest first: in that order, a new or changed issue pushes no other out of sight."""


def utc(moment: str | datetime) -> str:
    parsed = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    return f"{parsed.astimezone(UTC) if parsed.tzinfo else parsed:%Y-%m-%dT%H:%M:%S}Z"


def day_of(moment: str | None) -> str | None:
    return date.fromisoformat(moment[:10]).isoformat() if moment else None


def name_of(value: dict[str, Any] | str | None) -> str | None:
    return value["name"] if isinstance(value, dict) else value
