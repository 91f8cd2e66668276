"""This benchmark measures one fit and forecast of each model, on 10,000 and on 100,000 failures."""

import time
import tracemalloc
from typing import Any

import numpy as np

import srnets
from srnets.conf.catalog import config_names, read_config
from srnets.history import FailureHistory

SIZES = (10_000, 100_000)


def measure() -> list[dict[str, Any]]:
    """Return each model's wall seconds, and the megabytes that Python and NumPy (but not torch) allocate."""
    rng = np.random.default_rng(0)
    warm_up, *histories = (
        FailureHistory.from_failure_times(np.sort(-np.log1p(-0.9 * rng.random(size))))
        for size in (12, *SIZES)
    )
    return [_row(name, warm_up, histories) for name in config_names("model") if name != "chronos"]


def _row(name: str, warm_up: FailureHistory, histories: list[FailureHistory]) -> dict[str, Any]:
    one_fit = {"past_error_intervals": False} if "past_error_intervals" in read_config("model", name) else {}
    model = srnets.model(name, **one_fit)

    def forecast(history: FailureHistory) -> srnets.Fit:
        fit = model.fit(history)
        fit.failures_by([1.5 * history.end]).interval()
        return fit

    forecast(warm_up)
    row: dict[str, Any] = {"model": name}
    for history in histories:
        started = time.perf_counter()
        fit = forecast(history)
        row[f"s, {history.failures:,}"] = time.perf_counter() - started
        tracemalloc.start()
        forecast(history)
        row[f"MB, {history.failures:,}"] = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
    return row | {"says": " ".join(fit.notes)[:90]}
