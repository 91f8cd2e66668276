"""This module lists the public bug logs, and reads their files into tables of bugs.

A bug log has one dated row for each bug. `trackers.py` turns the tables into failure histories, on which
models are trained and evaluated. Each key of `LOGS` is the name of a suite, which is a group of projects that
are used together.

Some logs are downloaded on first use. The others are called archives: srnets cannot download them, and reads
one only if the user has put a copy in the cache folder.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from zipfile import BadZipFile

import pandas as pd

from srnets.datamodules.downloads import cache_folder, cached_file
from srnets.errors import SrnetsError, require, require_choice

HOST = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class TrackerLog:
    """A TrackerLog says where a public bug log is published, and how to read it.

    Attributes:
        organisation: The organisation that the log belongs to. All logs of one organisation can be kept out
            of training together, to test a model on an organisation that it has not seen.
        folder: The log's folder under `HOST`. None marks an archive, which srnets cannot download.
        read: A function that reads one file into a table of strings with the columns "id", "project" and
            "created". If the log has them, there are also "release" (the bug's version) and "fixed" (the date
            on which the bug was closed).
        observed_until: The date at which the log ends; bugs from that day on are ignored. With None, each
            project's log ends at the midnight before its last bug.
        first_bug_from: The date from which the log is known to have every bug, or None if it is complete from
            its start. A release with a bug before that date may lack some of its first bugs, so it is not
            used as a history to forecast.
    """

    organisation: str
    folder: str | None
    read: Callable[[Path], pd.DataFrame]
    observed_until: str | None = None
    first_bug_from: str | None = None


def _read_columns(path: Path, new_names: dict[str, str], **options: object) -> pd.DataFrame:
    """Read the CSV columns that are keys of `new_names` as strings, and rename them."""
    return pd.read_csv(path, usecols=list(new_names), dtype=str, encoding_errors="replace", **options).rename(
        columns=new_names
    )


def _read_apache(path: Path) -> pd.DataFrame:
    # These logs contain only bugs that were fixed. With their resolution dates it would seem that no bug ever
    # stays open, so those dates are not read.
    names = {"Key": "id", "Project": "project", "CreationDate": "created", "AffectsVersions": "release"}
    bugs = _read_columns(path, names, sep=";")
    # Drop any repeated header row.
    bugs = bugs[bugs["id"] != "Key"]
    # A bug may list several versions. Take the first one, provided that it contains a digit.
    return bugs.assign(release=bugs["release"].str.extract(r"^\s*(\S*\d\S*)", expand=False))


def _read_eclipse(path: Path) -> pd.DataFrame:
    names = {"id": "id", "Product": "project", "creation_time": "created", "release": "release"}
    return _read_columns(path, {**names, "last_resolved_date": "fixed"})


def _read_firefox(path: Path) -> pd.DataFrame:
    bugs = _read_columns(path, {"bug_id": "id", "creation_ts": "created", "Version": "release"})
    return bugs.assign(project="firefox", release=bugs["release"].str.extract(r"^(\d+)$", expand=False))


def _read_github(path: Path) -> pd.DataFrame:
    names = {"id": "id", "created_at": "created", "closed_at": "fixed"}
    return _read_columns(path, names, skipinitialspace=True).assign(project=path.stem)


def _read_archive(path: Path) -> pd.DataFrame:
    names = {"id": "id", "project": "project", "created": "created", "resolved": "fixed"}
    return _read_columns(path, {**names, "version": "release"})


_APACHE = TrackerLog(
    "apache",
    "winnawat/bugfixtime/1ca42321d0d775212169b18718520d35903caa1d/data",
    _read_apache,
    observed_until="2018-01-01",
    first_bug_from="2009-03-01",
)
_ECLIPSE = "ICSME19/ICSME2019/351b6ec2ca62f73e5314545fba7e3fe6ebb3f97b/data"
_FIREFOX = "seanpor/Firefox-2013/39db43b957ff91b5306dcee390500ed240f28836"
_GITHUB = (
    "Testes-de-Software-Confiabilidade/issues-dataset-generator/"
    "95ef1dfe074b13519ec4bfd9890afafe8af9f9d0/datasets"
)
LOGS = {
    "apache_train": _APACHE,
    "eclipse": TrackerLog("eclipse", _ECLIPSE, _read_eclipse, "2019-03-01"),
    "firefox": TrackerLog("mozilla", _FIREFOX, _read_firefox, "2013-07-16", "2011-02-01"),
    "apache_test": _APACHE,
    "github": TrackerLog("github", _GITHUB, _read_github),
    "hadoop": TrackerLog("apache", None, _read_archive, "2018-09-01", "2007-03-01"),
    "jquery": TrackerLog("openjs", None, _read_archive, "2014-10-02"),
    "jqueryui": TrackerLog("openjs", None, _read_archive, "2021-08-23"),
    "indico": TrackerLog("cern", None, _read_archive, "2014-09-28"),
    "qooxdoo": TrackerLog("qooxdoo", None, _read_archive, "2016-03-11"),
    "pyside": TrackerLog("pyside", None, _read_archive, "2012-02-29"),
    "cyrus": TrackerLog("cyrus", None, _read_archive, "2016-06-21"),
    "zend": TrackerLog("zend", None, _read_archive, "2013-03-27"),
    "rust": TrackerLog("rust", None, _read_archive, "2015-12-31"),
    "exiv2": TrackerLog("exiv2", None, _read_archive, "2020-11-14"),
    "ckan": TrackerLog("ckan", None, _read_archive, "2012-12-11"),
    "fieldtrip": TrackerLog("fieldtrip", None, _read_archive, "2019-08-28"),
    "coq": TrackerLog("coq", None, _read_archive, "2019-03-29"),
    "monero": TrackerLog("monero", None, _read_archive, "2026-05-01"),
    "xmrig": TrackerLog("xmrig", None, _read_archive, "2026-04-28"),
    "zquest": TrackerLog("zquest", None, _read_archive, "2024-02-21"),
    "lunesu": TrackerLog("lunesu", None, _read_archive, "2010-09-30"),
    "ibm_odc": TrackerLog("ibm", None, _read_archive, "1994-03-28"),
    "hadoop_2020": TrackerLog("apache", None, _read_archive, "2025-02-28", "2020-03-01"),
}
ARCHIVES = tuple(suite for suite, log in LOGS.items() if log.folder is None)


def suite_files(suite: str) -> tuple[Path, ...]:
    """Return the paths of a suite's files, and download any that are missing from the cache folder.

    The checksum of a file that is already in the cache folder is not verified again.
    """
    require_choice("The tracker suite", suite, LOGS)
    if suite in ARCHIVES:
        require(
            not is_absent(suite),
            f"{archive_path(suite)}: the file is missing, and this archive cannot be downloaded. Put your "
            "copy at that path (SRNETS_DATA_DIR names the cache folder), or choose the suite apache_train, "
            "eclipse or firefox.",
        )
        return (archive_path(suite),)
    published_files = _published_files()
    return tuple(
        cached_file(f"trackers/{file}", f"{HOST}/{LOGS[suite].folder}/{Path(file).name}", sha256, file)
        for file, sha256 in published_files.loc[
            published_files["suite"] == suite, ["file", "sha256"]
        ].to_numpy()
    )


def archive_path(suite: str) -> Path:
    """Return the path in the cache folder at which an archive is looked for."""
    return cache_folder() / "trackers" / "archives" / f"{suite}.csv"


def is_absent(suite: str) -> bool:
    """Return whether the suite is an archive that is not in the cache folder."""
    return suite in ARCHIVES and not archive_path(suite).is_file()


def read_bugs(log: TrackerLog, path: Path) -> pd.DataFrame:
    """Return a file's bugs with one row for each id, and with the dates as UTC times."""
    try:
        bugs = log.read(path).drop_duplicates(["project", "id"])
        for column in bugs.columns.intersection(["created", "fixed"]):
            bugs[column] = pd.to_datetime(bugs[column], utc=True, format="ISO8601").dt.tz_localize(None)
    except (OSError, ValueError, BadZipFile) as error:
        cause = str(error).splitlines()[0][:120]
        advice = "Delete it to fetch it again" if log.folder else "See docs/data.md for its columns"
        raise SrnetsError(f"{path}: it is not the published log ({cause}). {advice}.") from None
    return bugs.assign(project=bugs["project"].str.lower())


def release_days(project: str) -> dict[str, pd.Timestamp]:
    """Return the release day of each dated version of a project, such as `eclipse/jdt`."""
    table = _package_table("release_days")
    rows = table[table["project"] == project]
    return dict(zip(rows["version"], map(pd.Timestamp, rows["day"]), strict=True))


def _published_files() -> pd.DataFrame:
    """Return the suite, path and SHA-256 checksum of every file that can be downloaded."""
    return _package_table("tracker_files")


@cache
def _package_table(name: str) -> pd.DataFrame:
    """Return one of the CSV tables that are installed with srnets."""
    with (files("srnets.datamodules") / "tables" / f"{name}.csv").open() as stream:
        return pd.read_csv(stream, comment="#", dtype=str)
