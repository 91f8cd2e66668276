"""This benchmark times reading a million bugs, against pandas' read_csv and to_datetime on the same file."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import srnets

BUGS = 1_000_000
DATE_FORMS = {"Jira's": "%d/%b/%y %I:%M %p", "ISO": "%Y-%m-%dT%H:%M:%SZ"}


def measure() -> list[dict[str, Any]]:
    """Return processor seconds for each date format. Only srnets also parses the dates of resolution."""
    with tempfile.TemporaryDirectory() as folder:
        return [_row(Path(folder, "bugs.csv"), name, form) for name, form in DATE_FORMS.items()]


def _row(path: Path, name: str, form: str) -> dict[str, Any]:
    _export(form).to_csv(path, index=False)
    ours = _seconds(lambda: srnets.read(path))
    theirs = _seconds(lambda: pd.to_datetime(pd.read_csv(path)["Created"], format=form))
    megabytes = round(path.stat().st_size / 1e6)
    return {"dates": name, "MB": megabytes, "srnets, s": ours, "pandas, s": theirs, "ratio": ours / theirs}


def _export(form: str) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    created = pd.Series(
        pd.Timestamp("2015") + pd.to_timedelta(np.sort(rng.integers(0, 3 * 10**8, BUGS)), "s")
    )
    updated = (created + pd.to_timedelta(rng.integers(0, 3 * 10**6, BUGS), "s")).dt.strftime(form)
    numbers, done = pd.Series(range(BUGS)).astype(str), rng.random(BUGS) < 0.8
    columns = {
        "Summary": "Defect " + numbers,
        "Issue key": "APP-" + numbers,
        "Issue id": numbers,
        "Issue Type": "Bug",
        "Status": np.where(done, "Done", "Open"),
        "Priority": rng.choice(["Low", "Medium", "High"], BUGS),
        "Created": created.dt.strftime(form),
        "Updated": updated,
        "Resolved": updated.where(done),
        "Affects Version/s": rng.choice(["1.0", "1.1", "2.0"], BUGS),
        "Labels": rng.choice(["ui", "regression", ""], BUGS),
        "Description": np.where(rng.random(BUGS) < 0.1, 'Steps:\n1. Press "start", twice', ""),
    }
    return pd.DataFrame(columns)


def _seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started
