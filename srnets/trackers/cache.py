"""The issues fetched so far, and where to go on. A page and its cursor are saved together or not at all."""

import hashlib
import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from platformdirs import user_cache_dir

from srnets.errors import SrnetsError
from srnets.trackers.client import Cursor, Issue, Version

# Part of each file's name. Raise it when what is kept changes, and older files are left unread.
_FORMAT = 1
LOCK_WAIT_SECONDS = 60
_TABLES = """
CREATE TABLE IF NOT EXISTS issues (number INTEGER PRIMARY KEY, content TEXT);
CREATE TABLE IF NOT EXISTS versions (key TEXT PRIMARY KEY, content TEXT);
CREATE TABLE IF NOT EXISTS state (one INTEGER PRIMARY KEY, content TEXT);
"""


@dataclass
class State:
    """The cache has every change up to `whole_at`. A walk through the pages that `began` is unfinished.

    While it is `dropping`, that walk lists what to take out.
    """

    whole_at: str | None = None
    began: str | None = None
    dropping: bool = False
    cursor: Cursor = field(default_factory=dict)


class Cache:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        saved = database.execute("SELECT content FROM state").fetchone()
        self.state = State(**json.loads(saved[0])) if saved else State()

    def __len__(self) -> int:
        return self._database.execute("SELECT count(*) FROM issues").fetchone()[0]

    def issues(self) -> Iterator[Issue]:
        for number, content in self._database.execute("SELECT * FROM issues ORDER BY number"):
            fields, *lists = json.loads(content)
            yield Issue(number, fields, *([Version(*one) for one in versions] for versions in lists))

    def versions(self) -> list[Version]:
        """Those that issues have named, each as it was last seen."""
        rows = self._database.execute("SELECT content FROM versions")
        return [Version(*json.loads(content)) for (content,) in rows]

    def save(self, state: State, put: list[Issue], drop: list[Issue]) -> None:
        rows = [(one.number, json.dumps([one.fields, one.versions, one.fix_versions])) for one in put]
        named = {ascii(one.id or one.name): json.dumps(one) for issue in put for one in issue.versions}
        with self._database as database:
            database.executemany("DELETE FROM issues WHERE number = ?", [(one.number,) for one in drop])
            database.executemany("REPLACE INTO issues VALUES (?, ?)", rows)
            database.executemany("REPLACE INTO versions VALUES (?, ?)", named.items())
            database.execute("REPLACE INTO state VALUES (1, ?)", [json.dumps(asdict(state))])
        self.state = state

    def clear(self) -> None:
        with self._database as database:
            for table in ("issues", "versions", "state"):
                database.execute(f"DELETE FROM {table}")
        self.state = State()


def cache_path(identity: str) -> Path:
    """Not in SRNETS_DATA_DIR, which may be shared: these issues may be private."""
    folder = os.environ.get("SRNETS_TRACKER_CACHE") or Path(user_cache_dir("srnets"), "fetched")
    digest = hashlib.sha256(ascii((_FORMAT, identity)).encode()).hexdigest()
    return Path(folder).expanduser() / f"{digest[:24]}.sqlite"


@contextmanager
def open_cache(path: Path) -> Iterator[Cache]:
    """The cache, locked against other runs."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=LOCK_WAIT_SECONDS)) as database:
            database.executescript(f"BEGIN EXCLUSIVE; PRAGMA locking_mode = EXCLUSIVE; {_TABLES} COMMIT;")
            yield Cache(database)
    except (OSError, sqlite3.DatabaseError) as error:
        cause = getattr(error, "sqlite_errorname", "")
        if cause == "SQLITE_BUSY":
            raise SrnetsError("another run is fetching it; try again when that has ended.") from None
        if cause in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
            path.unlink()
            raise SrnetsError(f"its cache {path} was damaged, and is deleted; run it again.") from None
        raise SrnetsError(
            f"its cache in {path.parent} cannot be written ({getattr(error, 'strerror', None) or error}); "
            "name another folder in SRNETS_TRACKER_CACHE."
        ) from None
