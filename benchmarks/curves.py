"""This benchmark times whole backtests of three growth curves on ds8, against pysrat's fits alone."""

import time
import warnings
from typing import Any

import numpy as np

import srnets
from srnets.evaluation.protocols.causal import Protocol
from srnets.growth.estimation.fitter import ScaledHistory
from srnets.growth.srats import pysrat_data, pysrat_models
from srnets.history import FailureHistory

RUNS = 10
# This maps each of our curves to pysrat's class for the same curve.
PEERS = {
    "weibull": "LogExtremeValueMinNHPP",
    "inflection_s": "TruncatedLogisticNHPP",
    "log_logistic": "LogLogisticNHPP",
}


def measure() -> list[dict[str, Any]]:
    """Return a row for each curve, with both sides' processor seconds. Imports and loading are not timed."""
    history = srnets.load("ds8")
    srnets.backtest(srnets.model("exponential"), history, max_origins=1)
    return [_compare(name, history) for name in PEERS]


def _compare(name: str, history: FailureHistory) -> dict[str, Any]:
    model, peer = srnets.model(name), getattr(pysrat_models(), PEERS[name])
    cuts = [history.head(origin) for origin in Protocol().origins(history)]
    data = [pysrat_data(ScaledHistory.of(cut), cut.end) for cut in cuts]

    started = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        theirs = [peer().fit(counts).llf_ for counts in data]
    baseline_seconds = time.process_time() - started

    # Ours is too short to time once, so it is the mean of several runs.
    started = time.process_time()
    for _ in range(RUNS):
        srnets.backtest(model, history)
    seconds = (time.process_time() - started) / RUNS

    fits = model.fit_many(cuts)
    ours = [fit.summary()["log_likelihood"] if isinstance(fit, srnets.Fit) else -np.inf for fit in fits]
    lead = np.subtract(ours, theirs)
    return {
        "case": f"{name} backtest on {history.name}, against pysrat",
        "baseline_seconds": baseline_seconds,
        "seconds": seconds,
        "ratio": baseline_seconds / seconds,
        "agreement": f"log-likelihood minus pysrat's, at every origin: {lead.min():+.1e} or more",
    }
