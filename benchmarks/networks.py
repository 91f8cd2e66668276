"""Backtests on ds12 in one Trainer run, against one Trainer for each origin and restart."""

import time
from copy import copy
from dataclasses import replace
from typing import Any, cast

import numpy as np

import srnets
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.scores import average_error
from srnets.history import FailureHistory
from srnets.networks.estimator import NetworkForecaster
from srnets.networks.fits import PathFit


def measure() -> list[dict[str, Any]]:
    """Wall seconds; every origin is run on both sides, and neither side computes intervals."""
    history = srnets.load("ds12")
    srnets.model("ffn", epochs=1).fit(history)
    return [_compare(name, history) for name in ("rnn_ed", "jordan", "elman")]


def one_trainer_each(model: NetworkForecaster, history: FailureHistory) -> PathFit:
    """The same restarts, from the same weights, each trained alone."""
    fits = []
    for restart in range(model.training.restarts):
        alone = copy(model)
        alone.training = replace(model.training, restarts=1)
        alone.initial_weights = {name: rows[[restart]] for name, rows in model.initial_weights.items()}
        fits.append(cast(PathFit, alone.fit(history)))
    return replace(fits[0], paths=np.vstack([fit.paths for fit in fits]))


def _compare(name: str, history: FailureHistory) -> dict[str, Any]:
    model = cast(NetworkForecaster, srnets.model(name, past_error_intervals=False))
    started = time.perf_counter()
    table = srnets.backtest(model, history)
    seconds = time.perf_counter() - started

    started = time.perf_counter()
    alone = np.concatenate(
        [
            one_trainer_each(model, history.head(origin)).failures_by(history.times[[origin, -1]]).point
            for origin in Protocol().origins(history)
        ]
    )
    baseline_seconds = time.perf_counter() - started

    together, actual = table["forecast"].to_numpy(), table["actual"].to_numpy()
    errors = " and ".join(f"{average_error(points[1::2], actual[1::2]):.3f}" for points in (alone, together))
    return {
        "case": f"{name} backtest on {history.name}, against a Trainer each",
        "baseline_seconds": baseline_seconds,
        "seconds": seconds,
        "ratio": baseline_seconds / seconds,
        "agreement": f"forecasts within {np.abs(alone / together - 1).max():.0e}; end-point AE {errors}",
    }
