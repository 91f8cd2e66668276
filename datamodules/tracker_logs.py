"""Where the public bug logs are published, and how each becomes one table of bugs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from zipfile import BadZipFile

import pandas as pd

from srnets.datamodules.downloads import cached_file
from srnets.errors import SrnetsError, require_choice

HOST = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class TrackerLog:
    """`read` gives a file's bugs as text columns: id, project, created and, if known, release and fixed."""

    folder: str
    read: Callable[[Path], pd.DataFrame]
    observed_until: str | None = None
    """None: each project is observed until the midnight before its last bug."""
    first_bug_from: str | None = None
    """A release with an earlier bug may have had others before the log begins."""


def _columns(path: Path, names: dict[str, str], **options: object) -> pd.DataFrame:
    return pd.read_csv(path, usecols=list(names), dtype=str, encoding_errors="replace", **options).rename(
        columns=names
    )


def _apache(path: Path) -> pd.DataFrame:
    # These logs hold fixed bugs only, so their resolution dates would say that no bug stays open.
    names = {"Key": "id", "Project": "project", "CreationDate": "created", "AffectsVersions": "release"}
    bugs = _columns(path, names, sep=";")
    bugs = bugs[bugs["id"] != "Key"]
    return bugs.assign(release=bugs["release"].str.extract(r"^\s*(\S*\d\S*)", expand=False))


def _eclipse(path: Path) -> pd.DataFrame:
    names = {"id": "id", "Product": "project", "creation_time": "created", "release": "release"}
    return _columns(path, {**names, "last_resolved_date": "fixed"})


def _firefox(path: Path) -> pd.DataFrame:
    bugs = _columns(path, {"bug_id": "id", "creation_ts": "created", "Version": "release"})
    return bugs.assign(project="firefox", release=bugs["release"].str.extract(r"^(\d+)$", expand=False))


def _github(path: Path) -> pd.DataFrame:
    names = {"id": "id", "created_at": "created", "closed_at": "fixed"}
    return _columns(path, names, skipinitialspace=True).assign(project=path.stem)


_APACHE = TrackerLog(
    "winnawat/bugfixtime/1ca42321d0d775212169b18718520d35903caa1d/data", _apache, "2018-01-01", "2009-03-01"
)
LOGS = {
    "apache_train": _APACHE,
    "eclipse": TrackerLog(
        "ICSME19/ICSME2019/351b6ec2ca62f73e5314545fba7e3fe6ebb3f97b/data", _eclipse, "2019-03-01"
    ),
    "firefox": TrackerLog(
        "seanpor/Firefox-2013/39db43b957ff91b5306dcee390500ed240f28836", _firefox, "2013-07-16", "2011-02-01"
    ),
    "apache_test": _APACHE,
    "github": TrackerLog(
        "Testes-de-Software-Confiabilidade/issues-dataset-generator/"
        "95ef1dfe074b13519ec4bfd9890afafe8af9f9d0/datasets",
        _github,
    ),
}


def suite_files(suite: str) -> tuple[Path, ...]:
    """A suite's files, downloaded where they are missing. Files already there are used as they are."""
    require_choice("The tracker suite", suite, LOGS)
    listed = _published_files()
    return tuple(
        cached_file(f"trackers/{file}", f"{HOST}/{LOGS[suite].folder}/{Path(file).name}", sha256, file)
        for file, sha256 in listed.loc[listed["suite"] == suite, ["file", "sha256"]].to_numpy()
    )


def read_bugs(log: TrackerLog, path: Path) -> pd.DataFrame:
    """One row for each id, with the dates as UTC times."""
    try:
        bugs = log.read(path).drop_duplicates("id")
        for column in bugs.columns.intersection(["created", "fixed"]):
            bugs[column] = pd.to_datetime(bugs[column], utc=True, format="ISO8601").dt.tz_localize(None)
    except (OSError, ValueError, BadZipFile) as error:
        cause = str(error).splitlines()[0][:120]
        raise SrnetsError(
            f"{path}: it is not the published log ({cause}). Delete it to fetch it again."
        ) from None
    return bugs.assign(project=bugs["project"].str.lower())


@cache
def _published_files() -> pd.DataFrame:
    with (files("srnets.datamodules") / "tables" / "tracker_files.csv").open() as stream:
        return pd.read_csv(stream, comment="#")
