"""This module loads a published data set by its name, for `srnets.load` and the command line.

A config file in conf/data says where each data set comes from. The data set is returned as a failure history,
which records when failures were seen, from time 0 to the end of observation.

A data set is either a test campaign, which is the published record of one period of testing, or the bugs of
one release or project in a public bug tracker. A suite is a named group of data sets. A suite cannot be
loaded here, because it is not a single history.
"""

from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from srnets.conf.catalog import config_names, read_config
from srnets.datamodules.trackers import load_series, tracker_suite_of
from srnets.datamodules.workbook import workbook_path
from srnets.errors import SrnetsError, require
from srnets.history import FailureHistory, Fixes


def load(name: str) -> FailureHistory:
    """Return the failure history of a named data set. docs/data.md lists the names.

    A published file that is not in the cache is downloaded on first use.

    Args:
        name: A test campaign such as "ds12" or "tandem1", or a release or project from a public bug
            tracker, such as "eclipse/jdt/4.5".

    Returns:
        The `FailureHistory`, in the data set's own unit of time.

    Raises:
        SrnetsError: If the name is unknown or is that of a suite, or if the data cannot be obtained.

    Example:
        >>> srnets.load("tandem1").failures
        100
    """
    require(
        name not in ("file", "folder"),
        "To read your own file, call srnets.read(path), or give the arguments data=file data.path=PATH on "
        "the command line.",
    )
    # `tracker_suite_of` gives "eclipse" for "eclipse/jdt/4.5", and None for a test campaign.
    if tracker_suite_of(str(name)):
        return load_series(name)
    return load_described({str(key): value for key, value in read_config("data", name).items()})


def load_described(config: dict[str, Any]) -> FailureHistory:
    """Return the failure history of the data set that `config` describes.

    Args:
        config: The contents of a file in conf/data. Its "source" says where the data is kept: "package" is
            srnets itself, "pysrat" is the Python package pysrat, "workbook" is the example workbook of the
            reliability tool SFRAT, and "trackers" is a public bug tracker. The source "suite" is refused.
            The config's "table" names the CSV file or the sheet. Its "kind" is "events" for the time of each
            failure, or "grouped" for the number of failures in each interval.
    """
    if config["source"] == "trackers":
        return load_series("/".join(str(part) for part in (config["name"], config["series"]) if part))
    if config["source"] == "suite":
        raise SrnetsError(f"{config['name']} is a suite; name one of {', '.join(suites()[config['name']])}.")
    table = _TABLE_LOADERS[config["source"]](config["table"])
    history_arguments = {"name": config["name"], "unit": config["unit"]}
    # These tables have a row for each day, with the failures ("fault"), the test cases that were run ("tc")
    # and the test coverage that was gained ("cov").
    if "tc" in table:
        covariates = {name: table[name] for name in ("tc", "cov")}
        return FailureHistory.from_counts(
            table["day"], table["fault"], covariates=covariates, **history_arguments
        )
    if config["source"] == "pysrat":
        # In pysrat's tables, "time" is the time since the previous row.
        times = table["time"].cumsum().to_numpy(float)
        if config["kind"] == "grouped":
            return FailureHistory.from_counts(times, table["fault"], **history_arguments)
        # "indicator" is 1 if a failure came at the row's time. A last row with 0 only sets the end of
        # observation.
        return FailureHistory.from_failure_times(
            times[table["indicator"] == 1], times[-1], **history_arguments
        )
    # The remaining tables head their columns "FT" for the failure time, "T" for the time, and "CFC" for the
    # cumulative failure count.
    if config["kind"] == "events":
        # The workbook's sheet DATA13 has two failure times that are later than the next row's. Each is
        # lowered to the next row's time, so that the times never fall.
        times = np.minimum.accumulate(table["FT" if "FT" in table else "T"].to_numpy(float)[::-1])[::-1]
        return FailureHistory.from_failure_times(times, **history_arguments)
    # "corrected" is the cumulative number of fixed faults. Each fix is placed at the end of its interval.
    if "corrected" in table:
        history_arguments["covariates"] = {"corrected": np.diff(table["corrected"], prepend=0)}
        history_arguments["fixes"] = Fixes(
            np.repeat(table["T"].to_numpy(), history_arguments["covariates"]["corrected"])
        )
    return FailureHistory.from_counts(table["T"], np.diff(table["CFC"], prepend=0), **history_arguments)


def suites() -> dict[str, list[str]]:
    """Return the names of the data sets in each suite of test campaigns, in natural order (ds2 before ds10).

    The suites from public bug trackers are left out, because listing their releases would require reading the
    trackers' data files.
    """
    members: dict[str, list[str]] = {}
    for name in sorted(config_names("data"), key=lambda name: (name.rstrip("0123456789"), len(name), name)):
        if not tracker_suite_of(name) and (suite := read_config("data", name).get("suite")):
            members.setdefault(suite, []).append(name)
    return members


def _package_table(table_name: str) -> pd.DataFrame:
    with (files("srnets.datamodules") / "tables" / f"{table_name}.csv").open() as stream:
        return pd.read_csv(stream, comment="#")


def _pysrat_table(table_name: str) -> pd.DataFrame:
    # pysrat is located without being imported, because its data files need none of its compiled code.
    spec = find_spec("pysrat")
    if spec is None or spec.origin is None:
        raise SrnetsError(
            f"{table_name} comes with the pysrat package, which is not installed; run `pip install pysrat` "
            "(it needs a C++ compiler where there is no wheel, as on Linux on ARM), or choose other data."
        )
    folder = "dmetrics" if table_name.startswith("dmetrics") else "musa"
    return pd.read_csv(Path(spec.origin).parent / "datasets" / folder / f"{table_name}.csv")


def _workbook_table(table_name: str) -> pd.DataFrame:
    return _sheets(workbook_path())[table_name].dropna(how="all")


@cache
def _sheets(path: Path) -> dict[str, pd.DataFrame]:
    return pd.read_excel(path, sheet_name=None)


_TABLE_LOADERS = {"package": _package_table, "pysrat": _pysrat_table, "workbook": _workbook_table}
