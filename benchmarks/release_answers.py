"""This benchmark times `srnets forecast` as a user runs it: in a new process, and with the HTML report."""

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
VERSIONS, BUGS, DAYS_APART = 30, 20_000, 60
GATES = ["--gate", "priority=Blocker:0", "--gate", "priority=Blocker,Critical:5"]
TARGETS = ["--target-open", "20", "--target-escapes", "50", "--hold", "0"]


def _write_versions(bugs: Path, releases: Path) -> None:
    """Write a simulated export and its releases. The export ends a month before the last version's day."""
    random, days = np.random.default_rng(0), 120 + DAYS_APART * np.arange(VERSIONS)
    version, end = random.integers(VERSIONS, size=2 * BUGS), days[-1] - 30
    found = days[version] - 120 + random.gamma(3, 30, len(version))
    fixed = found + random.exponential(25, len(version))

    def dates(values: np.ndarray) -> pd.DatetimeIndex:
        return pd.to_datetime(values, unit="D", origin="2020-01-01").round("s")

    rows = {"Created": dates(found), "Resolved": dates(np.where(fixed < end, fixed, np.nan))}
    table = pd.DataFrame({"Issue Type": "Bug", "Version": version + 1, **rows})
    table[found < end].head(BUGS).to_csv(bugs, index=False)
    pd.DataFrame({"version": np.arange(VERSIONS) + 1, "date": dates(days)}).to_csv(releases, index=False)


def _timed(name: str, limit: float, *arguments: object) -> dict[str, Any]:
    def processor_seconds() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    command = [sys.executable, "-c", "from srnets.cli import main; main()", "forecast", *map(str, arguments)]
    started, used = time.perf_counter(), processor_seconds()
    subprocess.run(command, check=True, capture_output=True)
    seconds = {"seconds": time.perf_counter() - started, "processor seconds": processor_seconds() - used}
    return {"case": name, **seconds, "target seconds": limit}


def measure() -> list[dict[str, Any]]:
    """Return a row for each case, with its wall seconds, its processor seconds and its target."""
    with tempfile.TemporaryDirectory() as folder:
        bugs, releases = Path(folder) / "versions.csv", Path(folder) / "releases.csv"
        _write_versions(bugs, releases)
        asked = (*TARGETS, "--report", Path(folder) / "report.html")
        example = (EXAMPLE, "--releases", EXAMPLE.with_name("releases.csv"), "--where", "version=2.4")
        large, size = (bugs, "--releases", releases, *asked), f"{BUGS:,} bugs in {VERSIONS} versions"
        return [
            _timed("the example, with two gates", 3, *example, *GATES, *asked[-2:]),
            _timed(f"{size}: the next release", 5, *large, "--where", f"version={VERSIONS}"),
            _timed(f"{size}: the whole project", 5, *large),
            _timed(f"{size}: --by version", 5, *large, "--by", "version"),
        ]
