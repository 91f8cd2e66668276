"""`srnets forecast` as a user waits for it: a new process, with the report."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

EXAMPLE = Path(__file__).parents[1] / "docs" / "examples" / "bugs.csv"
VERSIONS, BUGS_PER_VERSION = 50, 200
TARGETS = ["--target-rate", "0.3", "--target-open", "15"]


def _write_versions(path: Path) -> None:
    random, version = np.random.default_rng(0), np.repeat(np.arange(VERSIONS), BUGS_PER_VERSION)
    found = 30 * version + random.gamma(2, 30, len(version))
    fixed, end = found + random.exponential(25, len(version)), 30 * VERSIONS + 30
    days = {"Created": found, "Resolved": np.where(fixed < end, fixed, np.nan)}
    dates = {
        name: pd.to_datetime(values, unit="D", origin="2020-01-01").round("s")
        for name, values in days.items()
    }
    pd.DataFrame({"Issue Type": "Bug", "Version": version + 1, **dates})[found < end].to_csv(
        path, index=False
    )


def _timed(name: str, limit: float, *arguments: str | Path) -> dict[str, Any]:
    def processor_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    command = [sys.executable, "-c", "from srnets.cli import main; main()", "forecast", *map(str, arguments)]
    started, used = time.perf_counter(), processor_seconds()
    subprocess.run(command, check=True, capture_output=True)
    seconds = {"seconds": time.perf_counter() - started, "processor seconds": processor_seconds() - used}
    return {"case": name, **seconds, "target seconds": limit}


def measure() -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        versions, report = Path(folder) / "versions.csv", ("--report", Path(folder) / "report.html")
        _write_versions(versions)
        return [
            _timed("the example, with two targets", 3, EXAMPLE, *TARGETS, *report),
            _timed(f"--by over {VERSIONS} versions", 15, versions, "--by", "Version", *TARGETS, *report),
        ]
