"""Backtests on ds12 in one Trainer run, against a Trainer for each origin and restart; and two at once."""

import os
import subprocess
import sys
import time
from copy import copy
from dataclasses import replace
from tempfile import TemporaryDirectory
from typing import Any, cast

import numpy as np

import srnets
from srnets.errors import require
from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.scoring.scores import average_error
from srnets.history import FailureHistory
from srnets.networks.estimator import NetworkForecaster
from srnets.networks.fits import PathFit


def measure() -> list[dict[str, Any]]:
    """Wall seconds; every origin is run on both sides, and neither side computes intervals."""
    history = srnets.load("ds12")
    srnets.model("ffn", epochs=1).fit(history)
    return [_compare(name, history) for name in ("rnn_ed", "jordan", "elman")] + [_two_at_once()]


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


def _two_at_once() -> dict[str, Any]:
    """The ratio is that of speeds, as in the other rows: 1 is no slowing, and below 0.67 is too much."""
    alone, together = _train_commands(1), _train_commands(2)
    return {
        "case": "two runs of model=rnn_ed data=ds12 at once, against one",
        "baseline_seconds": alone,
        "seconds": together,
        "ratio": alone / together,
        "agreement": "",
    }


def _train_commands(runs: int) -> float:
    # With a limit on the threads there would be nothing to measure.
    unlimited = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    command = [
        sys.executable,
        "-c",
        "from srnets.cli import main; main()",
        "train",
        "model=rnn_ed",
        "data=ds12",
    ]
    with TemporaryDirectory() as folder:
        started = time.perf_counter()
        processes = [
            subprocess.Popen(
                [*command, f"hydra.run.dir='{folder}/{run}'"], env=unlimited, stdout=subprocess.DEVNULL
            )
            for run in range(runs)
        ]
        require(not any(codes := [process.wait() for process in processes]), f"train.py ended with {codes}.")
        return time.perf_counter() - started
