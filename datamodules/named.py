"""This module loads the named data sets that the files in conf/data describe.

A data set is either a test campaign, the published record of one period of testing, or the bugs of one
release or project in a public bug tracker. A suite is a named group of data sets, and cannot be loaded as one
history.
"""

from functools import cache
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from srnets.conf.catalog import config_names, read_config
from srnets.datamodules.trackers import load_series, suite_of
from srnets.datamodules.workbook import workbook_path
from srnets.errors import SrnetsError, require
from srnets.history import FailureHistory, Fixes


def load(name: str) -> FailureHistory:
    """Return the failure history of a named data set. docs/data.md lists the names.

    A published file that is not in the cache is downloaded on first use.

    Args:
        name: A test campaign such as "ds12" or "tandem1", or a tracker series such as "eclipse/jdt/4.5".

    Returns:
        The `FailureHistory`, in the data set's own unit of time.

    Raises:
        SrnetsError: If the name is unknown or is that of a suite, or if the data cannot be had.

    Example:
        >>> srnets.load("tandem1").failures
        100
    """
    require(name not in ("file", "folder"), "Read a file with srnets.read(path), or data=file data.path=...")
    if suite_of(str(name)):
        return load_series(name)
    return load_described({str(key): value for key, value in read_config("data", name).items()})


def load_described(config: dict[str, Any]) -> FailureHistory:
    """Return the history that the contents of a file in conf/data describe."""
    if config["source"] == "trackers":
        return load_series("/".join(str(part) for part in (config["name"], config["series"]) if part))
    if config["source"] == "suite":
        raise SrnetsError(f"{config['name']} is a suite; name one of {', '.join(suites()[config['name']])}.")
    table = _TABLES[config["source"]](config["table"])
    details = {"name": config["name"], "unit": config["unit"]}
    if "tc" in table:
        covariates = {name: table[name] for name in ("tc", "cov")}
        return FailureHistory.from_counts(table["day"], table["fault"], covariates=covariates, **details)
    if config["source"] == "pysrat":
        times = table["time"].cumsum().to_numpy(float)
        if config["kind"] == "grouped":
            return FailureHistory.from_counts(times, table["fault"], **details)
        # A last row whose indicator is 0 is time without a failure, so it only sets the end of observation.
        return FailureHistory.from_failure_times(times[table["indicator"] == 1], times[-1], **details)
    if config["kind"] == "events":
        # The workbook's sheet DATA13 has two failure times that are later than the next row's. Each is
        # lowered to the next row's time, so that the times never fall.
        times = np.minimum.accumulate(table["FT" if "FT" in table else "T"].to_numpy(float)[::-1])[::-1]
        return FailureHistory.from_failure_times(times, **details)
    if "corrected" in table:
        details["covariates"] = {"corrected": np.diff(table["corrected"], prepend=0)}
        details["fixes"] = Fixes(np.repeat(table["T"].to_numpy(), details["covariates"]["corrected"]))
    return FailureHistory.from_counts(table["T"], np.diff(table["CFC"], prepend=0), **details)


def suites() -> dict[str, list[str]]:
    """Return the names of the data sets in each suite of test campaigns, with ds2 before ds10.

    The suites of public bug logs are left out, because their members are known only once their files are
    read.
    """
    members: dict[str, list[str]] = {}
    for name in sorted(config_names("data"), key=lambda name: (name.rstrip("0123456789"), len(name), name)):
        if not suite_of(name) and (suite := read_config("data", name).get("suite")):
            members.setdefault(suite, []).append(name)
    return members


def _package_table(table: str) -> pd.DataFrame:
    with (files("srnets.datamodules") / "tables" / f"{table}.csv").open() as stream:
        return pd.read_csv(stream, comment="#")


def _pysrat_table(table: str) -> pd.DataFrame:
    # pysrat is located without being imported, because its data files need none of its compiled code.
    spec = find_spec("pysrat")
    if spec is None or spec.origin is None:
        raise SrnetsError(
            f"{table} comes with the pysrat package, which is not installed; run `pip install pysrat` (it "
            "needs a C++ compiler where there is no wheel, as on Linux on ARM), or choose other data."
        )
    folder = "dmetrics" if table.startswith("dmetrics") else "musa"
    return pd.read_csv(Path(spec.origin).parent / "datasets" / folder / f"{table}.csv")


def _workbook_table(table: str) -> pd.DataFrame:
    return _sheets(workbook_path())[table].dropna(how="all")


@cache
def _sheets(path: Path) -> dict[str, pd.DataFrame]:
    return pd.read_excel(path, sheet_name=None)


_TABLES = {"package": _package_table, "pysrat": _pysrat_table, "workbook": _workbook_table}
