"""This benchmark times the time-series models' fits at many origins on all cores, against one core."""

import time
from typing import Any

import numpy as np
from joblib import cpu_count

import srnets
from srnets import FailureHistory
from srnets.series import arima
from srnets.series.decomposition import decomposed

# Each case is a model, a data set and a stride. It must take several seconds, or no worker process starts.
CASES = (("eemd_svr_arima", "ss1a", 2), ("arima", "ss1b", 2), ("svr", "sys5", 2))


def measure() -> list[dict[str, Any]]:
    """Return a row of wall seconds for each case.

    The first case pays for starting the workers, and the later ones reuse them, as in one long run.
    """
    rows = []
    for name, data, stride in CASES:
        history = srnets.load(data)
        cuts = [history.head(origin) for origin in range(len(history) // 5, len(history), stride)]
        baseline_seconds, alone = _timed(name, cuts, history.end, jobs=1)
        seconds, spread = _timed(name, cuts, history.end, jobs=-1)
        difference = np.abs(spread / alone - 1).max()
        rows.append(
            {
                "case": f"{name} on {data}, {len(cuts)} origins: {cpu_count()} cores against 1",
                "baseline_seconds": baseline_seconds,
                "seconds": seconds,
                "ratio": baseline_seconds / seconds,
                "agreement": f"forecasts differ by {difference:.0e}" if difference else "identical forecasts",
            }
        )
    return rows


def _timed(name: str, cuts: list[FailureHistory], end: float, jobs: int) -> tuple[float, np.ndarray]:
    model = srnets.model(name, jobs=jobs)
    # Neither side may profit from the other's decompositions or ARIMA estimates.
    decomposed.cache_clear()
    arima._estimated.cache_clear()
    started = time.perf_counter()
    fits = model.fit_many(cuts)
    seconds = time.perf_counter() - started
    points = [fit.failures_by([end]).point[0] if isinstance(fit, srnets.Fit) else np.nan for fit in fits]
    return seconds, np.array(points)
