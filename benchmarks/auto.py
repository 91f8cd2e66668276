"""This benchmark times `auto` against a growth curve, for one fit and intervals at four horizons.

If the history has fixes, the open bugs are forecast too.
"""

import time
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

import srnets
from srnets.datamodules.simulators.dated_logs import dated_log
from srnets.history import Fixes, Project, Release

_REPEATS = 15


def _milliseconds(model: srnets.Forecaster, history: srnets.FailureHistory, horizons: list[float]) -> float:
    seconds, times = [], history.end + np.array(horizons)
    for _ in range(_REPEATS):
        started = time.perf_counter()
        fit = model.fit(history)
        fit.failures_by(times).interval(0.9)
        if history.fixes is not None:
            fit.sample_open_bugs(times)
        seconds.append(time.perf_counter() - started)
    return 1000 * float(np.median(seconds))


def _with_earlier_releases(earlier: int, rng: np.random.Generator) -> srnets.FailureHistory:
    releases = []
    for number in range(earlier + 1):
        found = np.sort(100 * number + 300 * rng.beta(2, 2, 650))
        fixes = Fixes(found + rng.exponential(30, len(found)), found)
        releases.append(Release(f"{number}.0", 100 * number + 160, found, fixes))
    project = Project(tuple(releases), np.concatenate([each.found for each in releases]))
    name = f"a release with {earlier} earlier ones, 20,000 bugs"
    end, start = 100 * earlier + 132, datetime(2015, 1, 5)
    return srnets.FailureHistory.of_release(project, f"{earlier}.0", end, start, name=name)


def measure() -> list[dict[str, Any]]:
    """Return a row for each history, with each model's median wall time in milliseconds."""
    rng, weeks = np.random.default_rng(0), [7.0, 28, 91, 364]
    cases = [
        (replace(dated_log(140 * rng.beta(2, 2, 200), 140), name="a release, 200 bugs"), weeks),
        (replace(dated_log(3650 * rng.random(10_000), 3650), name="a project, 10,000 bugs"), weeks),
        (_with_earlier_releases(30, rng), weeks),
        (srnets.load("tandem1"), [1.0, 4, 13, 52]),
    ]
    rows = []
    for history, horizons in cases:
        auto, curve = (_milliseconds(srnets.model(name), history, horizons) for name in ("auto", "weibull"))
        rows.append({"history": history.name, "auto, ms": auto, "weibull, ms": curve, "ratio": curve / auto})
    return rows
