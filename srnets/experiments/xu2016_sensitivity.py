"""This module reproduces Tables 4 to 6 and Figures 3 to 5 of Xu & Yao (2016).

Their model, `pde`, adds random noise to the rate at which faults are found. The tables show how its fit to
one data set changes with each setting of that noise: its variance, its correlation time `tau`, and the shape
of its correlation. `xu2016_paper.py` explains the other parameters, a, b, d and k.
"""

from dataclasses import replace
from typing import Any, cast

import pandas as pd

from srnets.evaluation.scoring.scores import POINT_SCORES
from srnets.evaluation.studies.study import Study
from srnets.experiments import xu2016_figures as figures
from srnets.experiments import xu2016_paper as paper
from srnets.growth.debugging import DebuggingProcess
from srnets.growth.pde import Pde, PdeFit
from srnets.history import FailureHistory

IN_SAMPLE = "as published*"
IN_SAMPLE_NOTE = (
    "* AS PUBLISHED, not a forecast: our fit saw the whole history and is scored on those same observations, "
    "as the paper's is."
)


def write_sensitivity(study: Study, history: FailureHistory) -> None:
    """Vary one setting at a time, around the paper's parameters and around our least-squares fit."""
    printed = {model: paper.TABLE_3[history.name][model].process for model in ("pde", "white_noise")}
    ours = {model: _refitted(process, history) for model, process in printed.items()}
    rows: list[dict[str, Any]] = []
    pde_curves = {}
    for (model, setting, value), reported in paper.SENSITIVITY.items():
        labels = {"model": model, "setting": setting, "value": str(value)}
        rows.append(labels | {"source": "paper"} | dict(zip(paper.SCORES, reported, strict=True)))
        change: dict[str, Any] = {setting: value}
        for source, process in (("recomputed", printed[model]), (IN_SAMPLE, ours[model])):
            curve = replace(process, **change).mean(history.times)
            scores = {name: POINT_SCORES[name](curve, history.cumulative) for name in paper.SCORES}
            rows.append(labels | {"source": source} | scores)
            if (model, source) == ("pde", IN_SAMPLE):
                pde_curves[setting, str(value)] = curve
    table = pd.DataFrame(rows)
    note = (
        "a, b and d stay fixed while one setting of the noise changes. recomputed: the paper's formula at "
        f"the parameters that it prints.\n{IN_SAMPLE_NOTE}"
    )
    title = f"MSE of pde on {history.name} by noise setting"
    study.results.table("sensitivity", title, _mse_by_source(table[table["model"] == "pde"]), note)
    title = f"Every score on {history.name} by noise setting (Tables 4 to 6)"
    repeated = "The other rows of those tables repeat Table 3."
    study.results.table("sensitivity_scores", title, table, f"{repeated} {note}")
    study.results.figure("sensitivity", figures.sensitivity, history, pde_curves)


def _refitted(printed: DebuggingProcess, history: FailureHistory) -> DebuggingProcess:
    """Return the process with the paper's noise and k, and with a, b and d fitted by least squares."""
    model = Pde(printed.correlation, cast(float, printed.k), printed.variance, "least_squares", printed.tau)
    return cast(PdeFit, model.fit(history)).process()


def _mse_by_source(table: pd.DataFrame) -> pd.DataFrame:
    sources = table.set_index(["setting", "value"]).groupby("source", sort=False)
    return pd.DataFrame({source: rows["MSE"] for source, rows in sources}).reset_index()
