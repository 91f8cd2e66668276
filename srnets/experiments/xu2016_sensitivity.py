"""This module reproduces Tables 4 to 6 and Figures 3 to 5 of Xu & Yao (2016).

Their model, `pde`, adds random noise to the rate at which faults are found, and `white_noise` is the variant
whose noise is uncorrelated over time. The tables show how the fit to one data set changes with each setting
of the noise: its variance, its correlation time `tau`, and the shape of its correlation function. `xu2016.py`
calls `write_sensitivity` for that data set.

A `DebuggingProcess` is the model with given parameters. Besides the noise's settings, these are a, the
initial number of faults; b and d, which give the rate of detection b t^d at time t; and k, the net number of
faults removed for each one found.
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

# This labels the scores of our own fit in a table. "As published" means that we follow the paper's procedure,
# which scores a fit on the data that it was fitted to. The asterisk points to the note below.
IN_SAMPLE = "as published*"
IN_SAMPLE_NOTE = (
    "* AS PUBLISHED, not a forecast: our fit saw the whole history and is scored on those same observations, "
    "as the paper's is."
)


def write_sensitivity(study: Study, history: FailureHistory) -> None:
    """Write the tables and the figure that show the effect of changing one setting of the noise at a time.

    Each change gets three rows of scores: those that the paper prints, those that we compute from the paper's
    parameters, and those that we compute from our own least-squares fit to the history.
    """
    paper_processes = {model: paper.TABLE_3[history.name][model].process for model in ("pde", "white_noise")}
    fitted_processes = {model: _refitted(process, history) for model, process in paper_processes.items()}
    rows: list[dict[str, Any]] = []
    pde_curves = {}
    for (model, setting, value), paper_scores in paper.SENSITIVITY.items():
        labels = {"model": model, "setting": setting, "value": str(value)}
        rows.append(labels | {"source": "paper"} | dict(zip(paper.SCORES, paper_scores, strict=True)))
        changed_setting: dict[str, Any] = {setting: value}
        for source, process in (("recomputed", paper_processes[model]), (IN_SAMPLE, fitted_processes[model])):
            curve = replace(process, **changed_setting).mean(history.times)
            scores = {name: POINT_SCORES[name](curve, history.cumulative) for name in paper.SCORES}
            rows.append(labels | {"source": source} | scores)
            if (model, source) == ("pde", IN_SAMPLE):
                pde_curves[setting, str(value)] = curve
    table = pd.DataFrame(rows)
    note = (
        "The parameters a, b and d stay fixed while one setting of the noise changes. The scores marked "
        f"'recomputed' come from the paper's formula with the parameters that it prints.\n{IN_SAMPLE_NOTE}"
    )
    title = f"MSE of pde on {history.name} by noise setting"
    study.results.table("sensitivity", title, _mse_by_source(table[table["model"] == "pde"]), note)
    title = f"Every score on {history.name} by noise setting (Tables 4 to 6)"
    omission_note = "Rows of the paper's Tables 4 to 6 that only repeat its Table 3 are left out."
    study.results.table("sensitivity_scores", title, table, f"{omission_note} {note}")
    study.results.figure("sensitivity", figures.sensitivity, history, pde_curves)


def _refitted(paper_process: DebuggingProcess, history: FailureHistory) -> DebuggingProcess:
    """Return the process with the paper's noise and k, and with a, b and d fitted by least squares."""
    model = Pde(
        paper_process.correlation,
        cast(float, paper_process.k),
        paper_process.variance,
        "least_squares",
        paper_process.tau,
    )
    return cast(PdeFit, model.fit(history)).process()


def _mse_by_source(table: pd.DataFrame) -> pd.DataFrame:
    """Return the MSE with a row for each value of each setting, and a column for each source of scores."""
    sources = table.set_index(["setting", "value"]).groupby("source", sort=False)
    return pd.DataFrame({source: rows["MSE"] for source, rows in sources}).reset_index()
