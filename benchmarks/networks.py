"""This benchmark backtests networks on ds12 side by side, against a Trainer for each origin and restart."""

import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import srnets
from srnets.errors import require
from srnets.evaluation.scoring.scores import average_error
from srnets.history import FailureHistory


def measure() -> list[dict[str, Any]]:
    """Return a row for each network. Both sides run every origin, and neither computes intervals."""
    history = srnets.load("ds12")
    srnets.model("ffn", epochs=1).fit(history)
    return [compare(name, history) for name in ("rnn_ed", "jordan", "elman")] + [_two_at_once()]


def compare(name: str, history: FailureHistory) -> dict[str, Any]:
    """Return the processor seconds of a backtest in each way of training, and how well the two agree."""
    seconds, forecasts, errors = [], [], []
    for side_by_side in (True, False):
        model = srnets.model(name, side_by_side=side_by_side, past_error_intervals=False)
        started = time.process_time()
        table = srnets.backtest(model, history)
        seconds.append(time.process_time() - started)
        forecasts.append(table["forecast"].to_numpy())
        end = table[table["horizon"] == "end"]
        errors.append(f"{average_error(end['forecast'].to_numpy(), end['actual'].to_numpy()):.3f}")
    difference = np.abs(forecasts[1] / forecasts[0] - 1).max()
    return {
        "case": f"{name} backtest on {history.name}, against a Trainer each",
        "baseline_seconds": seconds[1],
        "seconds": seconds[0],
        "ratio": seconds[1] / seconds[0],
        "agreement": f"forecasts within {difference:.0e}; end-point AE {' and '.join(errors)}",
    }


def _two_at_once() -> dict[str, Any]:
    """Return how much two runs slow each other. A ratio of 1 is not at all, and below 0.67 is too much."""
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
