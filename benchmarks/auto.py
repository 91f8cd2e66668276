"""`auto`: one fit and a forecast with intervals at four horizons, beside a growth curve doing the same."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

import srnets
from srnets.datamodules.releases import dated_log

_REPEATS = 15


def _milliseconds(model: srnets.Forecaster, history: srnets.FailureHistory, waits: list[float]) -> float:
    seconds = []
    for _ in range(_REPEATS):
        started = time.perf_counter()
        model.fit(history).failures_by(history.end + np.array(waits)).interval(0.9)
        seconds.append(time.perf_counter() - started)
    return 1000 * float(np.median(seconds))


def measure() -> list[dict[str, Any]]:
    rng, weeks = np.random.default_rng(0), [7.0, 28, 91, 364]
    cases = [
        (replace(dated_log(140 * rng.beta(2, 2, 200), 140), name="a release, 200 bugs"), weeks),
        (replace(dated_log(3650 * rng.random(10_000), 3650), name="a project, 10,000 bugs"), weeks),
        (srnets.load("tandem1"), [1.0, 4, 13, 52]),
    ]
    rows = []
    for history, waits in cases:
        auto, curve = (_milliseconds(srnets.model(name), history, waits) for name in ("auto", "weibull"))
        rows.append({"history": history.name, "auto, ms": auto, "weibull, ms": curve, "ratio": curve / auto})
    return rows
