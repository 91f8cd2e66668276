"""This module keeps a bug tracker's issues in an SQLite file, so that the next fetch asks only for changes.

`fetching.py` fills the cache, and `export.py` writes the user's file from it. The errors raised here are
shown after the project's address, so "it" in a message is the project.

A tracker lists issues a page at a time, and a pass is one reading of all the pages of a list. A cursor says
where the next page begins. Each page is saved in one transaction with the cursor that follows it, so an
interrupted fetch can go on where it stopped.
"""

import hashlib
import json
import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from platformdirs import user_cache_dir

from srnets.errors import SrnetsError
from srnets.trackers.client import Cursor, Issue, Version, day_of, utc

# This number goes into the hash that names each cache file. Increase it when the format of the stored content
# changes, so that files in the old format are no longer opened.
_FORMAT = 1
# If another process has the cache locked, wait this long before giving up. The time was set by hand.
LOCK_WAIT_SECONDS = 60
_TABLES = """
CREATE TABLE IF NOT EXISTS issues (number INTEGER PRIMARY KEY, content TEXT);
CREATE TABLE IF NOT EXISTS versions (key TEXT PRIMARY KEY, content TEXT);
CREATE TABLE IF NOT EXISTS state (one INTEGER PRIMARY KEY, content TEXT);
"""
# A stored cursor must have exactly the keys and types of one of these dicts. In order, they describe the
# start of a list, the cursor of GitHub and GitLab (the URL from an HTTP `Link` header), Jira Cloud's cursor,
# and Jira Data Center's cursor.
_CURSOR_SHAPES: tuple[dict[str, Any], ...] = (
    {},
    {"url": str, "total": int},
    {"nextPageToken": str},
    {"below": str | None, "start": int, "total": int},
)
# These SQLite errors mean that the file's content is damaged, so the file is replaced. Any other error comes
# from the disk or from another process's lock, and is reported to the user.
_DAMAGE_CODES = ("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR")

log = logging.getLogger(__name__)


@dataclass
class State:
    """A State records how far fetching has got. It is stored under its field names, so do not rename them.

    Attributes:
        whole_at: The UTC time up to which the cache has every change to the issues. It is None until the
            first pass has finished.
        began: The UTC time at which the unfinished pass began, or None if no pass is unfinished.
        dropping: Whether the unfinished pass is still removing issues. Suppose that only issues with the
            label "bug" are fetched, and one loses that label. A request for the changed issues with the label
            would not show it. So an update first removes every changed issue from the cache, and then fetches
            the changed issues that still match the filter.
        cursor: The position of the unfinished pass's next page.
    """

    whole_at: str | None = None
    began: str | None = None
    dropping: bool = False
    cursor: Cursor = field(default_factory=dict)


class Cache:
    """A Cache holds the issues of one project. Get one from `open_cache`.

    Each filter with which the project is fetched, such as a label or a Jira query, has a separate cache.
    """

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        state_row = database.execute("SELECT content FROM state").fetchone()
        self.state = State(**json.loads(state_row[0])) if state_row else State()

    def __len__(self) -> int:
        return self._database.execute("SELECT count(*) FROM issues").fetchone()[0]

    def issues(self) -> Iterator[Issue]:
        """Yield the issues in the order of their numbers."""
        for number, content in self._database.execute("SELECT number, content FROM issues ORDER BY number"):
            fields, versions, fix_versions = json.loads(content)
            yield Issue(number, fields, _versions_from(versions), _versions_from(fix_versions))

    def versions(self) -> list[Version]:
        """Return the versions that fetched issues have referred to, with their latest names and dates."""
        rows = self._database.execute("SELECT content FROM versions")
        return _versions_from([json.loads(content) for (content,) in rows])

    def save(self, state: State, put: list[Issue], drop: list[Issue]) -> None:
        """Add or replace the issues in `put`, remove those in `drop`, and store the state, atomically."""
        rows = [
            (issue.number, json.dumps([issue.fields, issue.versions, issue.fix_versions])) for issue in put
        ]
        versions_by_key = {
            ascii(version.id or version.name): version for issue in put for version in issue.versions
        }
        with self._database as database:
            database.executemany("DELETE FROM issues WHERE number = ?", [(issue.number,) for issue in drop])
            database.executemany("REPLACE INTO issues VALUES (?, ?)", rows)
            database.executemany(
                "REPLACE INTO versions VALUES (?, ?)",
                [(key, json.dumps(version)) for key, version in versions_by_key.items()],
            )
            database.execute("REPLACE INTO state VALUES (1, ?)", [json.dumps(asdict(state))])
        self.state = state

    def clear(self) -> None:
        """Remove everything, so that the next pass lists all issues."""
        with self._database as database:
            for table in ("issues", "versions", "state"):
                database.execute(f"DELETE FROM {table}")
        self.state = State()


def cache_path(identity: str) -> Path:
    """Return the path of the cache file for `identity`, a string that identifies the project and the filter.

    The file is kept apart from the public data sets that srnets downloads (in SRNETS_DATA_DIR), because their
    folder may be shared and the issues may be private.
    """
    folder = os.environ.get("SRNETS_TRACKER_CACHE") or Path(user_cache_dir("srnets"), "fetched")
    digest = hashlib.sha256(ascii((_FORMAT, identity)).encode()).hexdigest()
    return Path(folder).expanduser() / f"{digest[:24]}.sqlite"


@contextmanager
def open_cache(path: Path) -> Iterator[Cache]:
    """Open the cache and lock it against other processes. A damaged file is replaced by an empty one."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with ExitStack() as stack:
            try:
                cache = _read_checked(stack.enter_context(_connect(path)))
            except (sqlite3.DatabaseError, ValueError, TypeError, LookupError, OverflowError) as error:
                # An error that Python raises itself, for example on text that is not UTF-8, has no SQLite
                # error name. Such an error also means damage, so the default name is one of `_DAMAGE_CODES`.
                if not getattr(error, "sqlite_errorname", "SQLITE_ERROR").startswith(_DAMAGE_CODES):
                    raise
                log.warning(
                    "The cache %s was damaged. It is discarded, and all issues are fetched again.", path
                )
                stack.close()
                path.unlink(missing_ok=True)
                cache = _read_checked(stack.enter_context(_connect(path)))
            yield cache
    except (OSError, sqlite3.DatabaseError) as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
            raise SrnetsError(
                "another run of srnets is fetching it; try again when that run has ended."
            ) from None
        raise SrnetsError(
            f"its cache in {path.parent} cannot be written ({getattr(error, 'strerror', None) or error}); "
            "set the environment variable SRNETS_TRACKER_CACHE to another folder."
        ) from None


def _connect(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path, timeout=LOCK_WAIT_SECONDS))


def _read_checked(database: sqlite3.Connection) -> Cache:
    """Lock the file, check every row, and return the Cache.

    Damage that was only noticed later, during the fetch, would be mistaken for a bad reply from the tracker.
    """
    database.executescript(f"BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; {_TABLES} COMMIT;")
    cache = Cache(database)
    cache.versions()  # This raises an error if a stored version is damaged.
    is_sound = (
        database.execute("PRAGMA integrity_check(1)").fetchone() == ("ok",)
        and _is_sound_state(cache.state)
        and all(map(_is_sound_issue, cache.issues()))
    )
    if not is_sound:
        raise ValueError("the cache holds something that no fetch wrote")
    return cache


def _versions_from(stored_versions: list[Any]) -> list[Version]:
    versions = [Version(*version) for version in stored_versions]
    if not all(
        isinstance(version.id + version.name, str) and day_of(version.date) == version.date
        for version in versions
    ):
        raise ValueError("a stored version is not an id, a name and a date")
    return versions


def _is_sound_state(state: State) -> bool:
    """Return whether a state that was read from the file is one that a fetch could have written."""
    cursor = state.cursor
    has_known_cursor = isinstance(cursor, dict) and any(
        shape.keys() == cursor.keys() and all(isinstance(cursor[key], shape[key]) for key in shape)
        for shape in _CURSOR_SHAPES
    )
    return (
        has_known_cursor
        and cursor.get("url", "http").startswith("http")
        and all(time is None or _is_time(time) for time in (state.whole_at, state.began))
        and isinstance(state.dropping, bool)
        # Only an unfinished pass can have a cursor or be removing issues.
        and (state.began is not None or not (cursor or state.dropping))
    )


def _is_sound_issue(issue: Issue) -> bool:
    fields = issue.fields
    return (
        # The id is either the issue's number or a Jira key that ends in the number, such as "APP-7".
        str(fields["id"]).rpartition("-")[2] == str(issue.number)
        and _is_time(fields["created"])
        and (fields["resolved"] is None or _is_time(fields["resolved"]))
        and all(isinstance(fields[name], str | None) for name in ("type", "resolution"))
        and isinstance(fields["labels"], list)
    )


def _is_time(stored: str) -> bool:
    return utc(datetime.fromisoformat(stored)) == stored
