"""Score `chronos`: `encodings` compares its time grids on simulated campaigns, and `sets` scores ds1 to ds14.

Run it as `python -m benchmarks.chronos encodings`. It needs the extra `chronos`.
"""

import sys

import numpy as np
import pandas as pd

import srnets
from srnets.datamodules.simulators.campaigns import simulate

_CAMPAIGNS, _FEWEST_OBSERVATIONS = 150, 10


def encodings() -> pd.DataFrame:
    """Return the scores at one random origin of each simulated campaign."""
    rng = np.random.default_rng(2024)
    cases: list[tuple[srnets.FailureHistory, int]] = []
    while len(cases) < _CAMPAIGNS:
        history = simulate(rng)
        origin = max(3, int(len(history) * rng.uniform(0.2, 0.95)))
        if len(history) >= _FEWEST_OBSERVATIONS and history.cumulative[origin - 1] > 0:
            cases.append((history, origin))
    models = {f"time_power={power}": srnets.model("chronos", time_power=power) for power in (1, 0.5, 0.25)}
    tables = [
        srnets.backtest(model, history, first_origin=origin, stride=len(history)).assign(model=name)
        for name, model in (models | {name: srnets.model(name) for name in ("fading", "drift")}).items()
        for history, origin in cases
    ]
    return srnets.score(pd.concat(tables), by=("model", "horizon"))


def sets() -> pd.DataFrame:
    """Return the scores on each of ds1 to ds14, under the causal protocol."""
    histories = [srnets.load(f"ds{number}") for number in range(1, 15)]
    models = [srnets.model(name) for name in ("chronos", "auto", "drift")]
    return srnets.score(
        pd.concat(srnets.backtest(model, history) for model in models for history in histories)
    )


if __name__ == "__main__":
    scores = {"encodings": encodings, "sets": sets}[sys.argv[1]]()
    print(scores.groupby(["horizon", "model"], sort=False)[["AE", "coverage", "log_crps"]].mean().round(2))
