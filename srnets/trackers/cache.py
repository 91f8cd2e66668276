"""Keep the issues fetched so far in an SQLite file, so that the next run asks only for what has changed.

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

# This is part of each file's name. Raise it when the stored content changes, and older files are left unread.
_FORMAT = 1
LOCK_WAIT_SECONDS = 60
_TABLES = """
CREATE TABLE IF NOT EXISTS issues (number INTEGER PRIMARY KEY, content TEXT);
CREATE TABLE IF NOT EXISTS versions (key TEXT PRIMARY KEY, content TEXT);
CREATE TABLE IF NOT EXISTS state (one INTEGER PRIMARY KEY, content TEXT);
"""
# The cursors that the clients store: none, a `Link` header's, Jira Cloud's, and Jira Data Center's.
_CURSOR_SHAPES: tuple[dict[str, Any], ...] = (
    {},
    {"url": str, "total": int},
    {"nextPageToken": str},
    {"below": str | None, "start": int, "total": int},
)
# These errors of SQLite come from the file's content. Others come from the disk or from another run.
_DAMAGE_CODES = ("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR")

log = logging.getLogger(__name__)


@dataclass
class State:
    """A State records how much the cache has fetched. Its field names are the stored format.

    Attributes:
        whole_at: The UTC time up to which the cache has every change. None before the first full listing.
        began: The UTC time at which an unfinished pass through the pages began. None if there is none.
        dropping: Whether that pass lists the issues to take out of the cache, and not those to put in.
        cursor: The position of that pass's next page.
    """

    whole_at: str | None = None
    began: str | None = None
    dropping: bool = False
    cursor: Cursor = field(default_factory=dict)


class Cache:
    """A Cache holds one project's issues that match one filter. Get one from `open_cache`."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        saved = database.execute("SELECT content FROM state").fetchone()
        self.state = State(**json.loads(saved[0])) if saved else State()

    def __len__(self) -> int:
        return self._database.execute("SELECT count(*) FROM issues").fetchone()[0]

    def issues(self) -> Iterator[Issue]:
        """Yield the issues in the order of their numbers."""
        for number, content in self._database.execute("SELECT number, content FROM issues ORDER BY number"):
            fields, versions, fix_versions = json.loads(content)
            yield Issue(number, fields, _versions_from(versions), _versions_from(fix_versions))

    def versions(self) -> list[Version]:
        """Return the versions that issues have named, each as it was last seen."""
        rows = self._database.execute("SELECT content FROM versions")
        return _versions_from([json.loads(content) for (content,) in rows])

    def save(self, state: State, put: list[Issue], drop: list[Issue]) -> None:
        """Add or replace the issues in `put`, remove those in `drop`, and store the state, all or nothing."""
        rows = [(one.number, json.dumps([one.fields, one.versions, one.fix_versions])) for one in put]
        named = {ascii(one.id or one.name): one for issue in put for one in issue.versions}
        with self._database as database:
            database.executemany("DELETE FROM issues WHERE number = ?", [(one.number,) for one in drop])
            database.executemany("REPLACE INTO issues VALUES (?, ?)", rows)
            database.executemany(
                "REPLACE INTO versions VALUES (?, ?)", [(key, json.dumps(one)) for key, one in named.items()]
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
    """Return the file for the issues that `identity` describes.

    It is not in SRNETS_DATA_DIR, because that folder may be shared and these issues may be private.
    """
    folder = os.environ.get("SRNETS_TRACKER_CACHE") or Path(user_cache_dir("srnets"), "fetched")
    digest = hashlib.sha256(ascii((_FORMAT, identity)).encode()).hexdigest()
    return Path(folder).expanduser() / f"{digest[:24]}.sqlite"


@contextmanager
def open_cache(path: Path) -> Iterator[Cache]:
    """Open the cache and lock it against other runs. A damaged file is replaced by an empty one."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with ExitStack() as stack:
            try:
                cache = _read_checked(stack.enter_context(_connect(path)))
            except (sqlite3.DatabaseError, ValueError, TypeError, LookupError, OverflowError) as error:
                # Errors that Python raises itself, as for text that is not UTF-8, have no code.
                if not getattr(error, "sqlite_errorname", "SQLITE_ERROR").startswith(_DAMAGE_CODES):
                    raise
                log.warning("The cache %s was damaged. It is discarded, and all is fetched again.", path)
                stack.close()
                path.unlink(missing_ok=True)
                cache = _read_checked(stack.enter_context(_connect(path)))
            yield cache
    except (OSError, sqlite3.DatabaseError) as error:
        if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
            raise SrnetsError("another run is fetching it; try again when that has ended.") from None
        raise SrnetsError(
            f"its cache in {path.parent} cannot be written ({getattr(error, 'strerror', None) or error}); "
            "name another folder in SRNETS_TRACKER_CACHE."
        ) from None


def _connect(path: Path) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(path, timeout=LOCK_WAIT_SECONDS))


def _read_checked(database: sqlite3.Connection) -> Cache:
    """Lock the file and read every row once, so that damage shows now and is not blamed on the tracker."""
    database.executescript(f"BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; {_TABLES} COMMIT;")
    cache = Cache(database)
    cache.versions()
    is_sound = (
        database.execute("PRAGMA integrity_check(1)").fetchone() == ("ok",)
        and _is_sound_state(cache.state)
        and all(map(_is_sound_issue, cache.issues()))
    )
    if not is_sound:
        raise ValueError("the cache holds something that no fetch wrote")
    return cache


def _versions_from(stored: list[Any]) -> list[Version]:
    versions = [Version(*one) for one in stored]
    if not all(isinstance(one.id + one.name, str) and day_of(one.date) == one.date for one in versions):
        raise ValueError("a stored version is not an id, a name and a date")
    return versions


def _is_sound_state(state: State) -> bool:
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
        and (state.began is not None or not (cursor or state.dropping))
    )


def _is_sound_issue(issue: Issue) -> bool:
    fields = issue.fields
    return (
        str(fields["id"]).rpartition("-")[2] == str(issue.number)
        and _is_time(fields["created"])
        and (fields["resolved"] is None or _is_time(fields["resolved"]))
        and all(isinstance(fields[name], str | None) for name in ("type", "resolution"))
        and isinstance(fields["labels"], list)
    )


def _is_time(stored: str) -> bool:
    return utc(datetime.fromisoformat(stored)) == stored
