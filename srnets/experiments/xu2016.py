"""Xu & Yao 2016: the paper's in-sample tables beside ours, and the same models as forecasters."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from srnets.evaluation.scoring.scores import POINT_SCORES, mean_squared_error, score
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.experiments import xu2016_figures as figures
from srnets.experiments import xu2016_paper as paper
from srnets.experiments.xu2016_figures import Curves
from srnets.growth.curve_model import BestAic, CurveFit
from srnets.growth.pde import Pde, PdeFit
from srnets.history import Array, FailureHistory

IN_SAMPLE = "as published*"
IN_SAMPLE_NOTE = (
    "* AS PUBLISHED, not a forecast: our fit saw the whole history and is scored on those same observations, "
    "as the paper's is."
)


def run(study: Study) -> None:
    table = study.backtests(name="causal", target="count")
    scores, curves = score(table), _in_sample_curves(study)
    _table_3(study, scores, curves, caveats(table))
    _all_scores(study, scores, curves)
    study.figure("fitted_curves", figures.fitted_curves(study.histories, study.models, curves))
    study.figure("relative_errors", figures.errors(study.histories, study.models, curves, table))
    for history in study.histories:
        if history.name == paper.SENSITIVITY_DATA:
            _sensitivity(study, history)
    study.figure("distribution", figures.distribution(paper.SNAPSHOT_PROCESS, paper.SNAPSHOT_WEEKS))
    study.figure("reliability", figures.reliability(paper.SNAPSHOT_PROCESS, paper.SNAPSHOT_WEEKS))


def _in_sample_curves(study: Study) -> Curves:
    curves: dict[tuple[str, str], Array | None] = {}
    for name in study.models:
        if isinstance(model := study.model(name), BestAic | Pde):
            for history, fit in zip(study.histories, model.fit_many(study.histories), strict=True):
                curve = fit.fitted_counts(history.times) if isinstance(fit, CurveFit | PdeFit) else None
                curves[history.name, name] = curve
    return curves


def _in_sample(curves: Curves, history: FailureHistory, model: str, name: str) -> float | str:
    if (history.name, model) not in curves:
        return np.nan
    curve = curves[history.name, model]
    return "failed" if curve is None else POINT_SCORES[name](curve, history.cumulative)


def _causal(scores: pd.DataFrame, history: FailureHistory, model: str, name: str) -> dict[str, float | str]:
    """A score for each horizon."""
    rows = scores[(scores["data"] == history.name) & (scores["model"] == model)]
    return {row["horizon"]: "failed" if row["failed"] else row[name] for _, row in rows.iterrows()}


def _table_3(study: Study, scores: pd.DataFrame, curves: Curves, failures: list[str]) -> None:
    rows = []
    for history in study.histories:
        for model in study.models:
            row: dict[str, Any] = {
                "data": history.name,
                "model": model,
                "paper": np.nan,
                "recomputed": np.nan,
            }
            if printed := paper.TABLE_3.get(history.name, {}).get(model):
                row["paper"] = printed.scores[0]
                row["recomputed"] = mean_squared_error(
                    printed.process.mean(history.times), history.cumulative
                )
            row[IN_SAMPLE] = _in_sample(curves, history, model, "MSE")
            causal = _causal(scores, history, model, "MSE")
            rows.append(row | {f"causal {horizon}": value for horizon, value in causal.items()})
    notes = [
        "paper: its Table 3, in sample. recomputed: the paper's formula at the parameters that it prints.",
        "causal: forecasts from each origin, which saw nothing later. Compare these with the naive baseline.",
        IN_SAMPLE_NOTE,
    ]
    study.table("mse", "Mean squared error", pd.DataFrame(rows), "\n".join([*notes, *failures]))


def _all_scores(study: Study, scores: pd.DataFrame, curves: Curves) -> None:
    rows: list[dict[str, Any]] = []
    names = (*paper.SCORES, "AE")
    for history in study.histories:
        for model in study.models:
            sources: dict[str, dict[str, Any]] = {}
            if printed := paper.TABLE_3.get(history.name, {}).get(model):
                sources["paper"] = dict(zip(paper.SCORES, printed.scores, strict=True))
            if (history.name, model) in curves:
                sources[IN_SAMPLE] = {name: _in_sample(curves, history, model, name) for name in names}
            for name in names:
                for horizon, value in _causal(scores, history, model, name).items():
                    sources.setdefault(f"causal {horizon}", {})[name] = value
            labels = {"data": history.name, "model": model}
            rows += [labels | {"source": source} | values for source, values in sources.items()]
    note = f"R2 has no value at horizon end, where every origin forecasts the same count.\n{IN_SAMPLE_NOTE}"
    study.table("paper_scores", "The paper's scores, and AE", pd.DataFrame(rows), note)


def _sensitivity(study: Study, history: FailureHistory) -> None:
    """Tables 4 to 6 and Figures 3 to 5, around our fit: the printed parameters do not fit the data."""
    printed = paper.TABLE_3[history.name]["pde"].process
    model = Pde(printed.correlation, cast(float, printed.k), printed.variance, "least_squares", printed.tau)
    ours = cast(PdeFit, model.fit(history)).process()
    rows, means = [], {}
    for setting, values in paper.SENSITIVITY_MSE.items():
        for value, reported in values.items():
            change: dict[str, Any] = {setting: value}
            recomputed, mean = (replace(process, **change).mean(history.times) for process in (printed, ours))
            means[setting, str(value)] = mean
            errors = {"recomputed": recomputed, IN_SAMPLE: mean}
            row = {"setting": setting, "value": str(value), "paper": reported}
            rows.append(row | {key: mean_squared_error(m, history.cumulative) for key, m in errors.items()})
    note = f"a, b and d stay fixed while one setting of the noise changes.\n{IN_SAMPLE_NOTE}"
    study.table("sensitivity", f"MSE of pde on {history.name} by noise setting", pd.DataFrame(rows), note)
    study.figure("sensitivity", figures.sensitivity(history, means))
