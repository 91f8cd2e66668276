"""This module reproduces the tables of Xu & Yao (2016), and also tests their models as forecasters.

The paper's scores are in-sample: a curve is fitted to a whole history (the record of one project's failures),
and is scored on that same history. Our "causal" scores are of real forecasts, each made from one point of the
history (a forecast origin) without seeing anything later. A horizon says how far ahead such a forecast looks:
`next` is the next observation, and `end` is the history's last observation. The forecasts are compared with a
naive model, by default `drift`, which continues the mean failure rate so far. AE, the average error, is the
mean absolute error of the cumulative count, in per cent of the actual count.
"""

from typing import Any

import numpy as np
import pandas as pd

from srnets.evaluation.scoring.scores import POINT_SCORES, mean_squared_error, rows_of_first_seed, score
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.experiments import xu2016_figures as figures
from srnets.experiments import xu2016_paper as paper
from srnets.experiments.xu2016_figures import Curves
from srnets.experiments.xu2016_sensitivity import IN_SAMPLE, IN_SAMPLE_NOTE, write_sensitivity
from srnets.growth.curve_model import BestAic, CurveFit
from srnets.growth.pde import Pde, PdeFit
from srnets.history import Array, FailureHistory

# These are the keys under `options` in the config that this experiment reads. It reads none.
OPTIONS = ()


def run(study: Study) -> None:
    """Write the paper's Tables 3 to 6 and its Figures 1 to 7, with its numbers beside ours."""
    forecasts = study.backtests(name="causal", target="count")
    scores, curves, write_figure = score(forecasts), _in_sample_curves(study), study.results.figure
    _write_mean_squared_errors(study, scores, curves, caveats(forecasts))
    _write_all_scores(study, scores, curves)
    write_figure("fitted_curves", figures.fitted_curves, study.histories, study.models, curves)
    write_figure(
        "relative_errors",
        figures.errors,
        study.histories,
        study.models,
        curves,
        rows_of_first_seed(forecasts),
    )
    for history in study.histories:
        if history.name == paper.SENSITIVITY_DATA:
            write_sensitivity(study, history)
    # These two figures use no data. They show the paper's model, with fixed parameters, at three given weeks.
    write_figure("distribution", figures.distribution, paper.SNAPSHOT_PROCESS, paper.SNAPSHOT_WEEKS)
    write_figure("reliability", figures.reliability, paper.SNAPSHOT_PROCESS, paper.SNAPSHOT_WEEKS)
    study.compare_causal_forecasts(forecasts)


def _in_sample_curves(study: Study) -> Curves:
    """Fit each growth model to each whole history, and return the fitted counts at the history's times.

    A growth model fits a curve of cumulative failures. `Pde` is the paper's model, and `BestAic` uses
    whichever of its standard curves has the lowest AIC.

    The keys are (name of the history, name of the model). The value is None where fitting failed.
    """
    curves: dict[tuple[str, str], Array | None] = {}
    for name in study.models:
        if isinstance(model := study.model(name), BestAic | Pde):
            for history, fit in zip(study.histories, model.fit_many(study.histories), strict=True):
                curve = fit.fitted_counts(history.times) if isinstance(fit, CurveFit | PdeFit) else None
                curves[history.name, name] = curve
    return curves


def _in_sample_score(curves: Curves, history: FailureHistory, model: str, score_name: str) -> float | str:
    """Return one score of a model's curve on the history that the curve was fitted to.

    The result is "failed" if fitting failed, and NaN for a kind of model that does not fit a curve.
    """
    if (history.name, model) not in curves:
        return np.nan
    curve = curves[history.name, model]
    return "failed" if curve is None else POINT_SCORES[score_name](curve, history.cumulative)


def _causal_scores(
    scores: pd.DataFrame, history: FailureHistory, model: str, score_name: str
) -> dict[str, float | str]:
    """Return one score of a model's forecasts on one history, for each horizon."""
    rows = scores[(scores["data"] == history.name) & (scores["model"] == model)]
    return {row["horizon"]: "failed" if row["failed"] else row[score_name] for _, row in rows.iterrows()}


def _write_mean_squared_errors(
    study: Study, scores: pd.DataFrame, curves: Curves, caveat_notes: list[str]
) -> None:
    """Write the table of mean squared errors.

    `caveat_notes` are printed below the table. They name the models that failed or that used later data.
    """
    rows = []
    for history in study.histories:
        for model in study.models:
            row: dict[str, Any] = {
                "data": history.name,
                "model": model,
                "paper": np.nan,
                "recomputed": np.nan,
            }
            if paper_row := paper.TABLE_3.get(history.name, {}).get(model):
                row["paper"] = paper_row.scores[0]
                row["recomputed"] = mean_squared_error(
                    paper_row.process.mean(history.times), history.cumulative
                )
            row[IN_SAMPLE] = _in_sample_score(curves, history, model, "MSE")
            score_by_horizon = _causal_scores(scores, history, model, "MSE")
            rows.append(row | {f"causal {horizon}": value for horizon, value in score_by_horizon.items()})
    notes = [
        "paper: the in-sample error that the paper's Table 3 gives. recomputed: the same error, computed "
        "here from the paper's formula and the parameters that the paper prints.",
        "causal: the error of forecasts made from many points of the history, each without seeing any later "
        "data. Compare these errors with those of a naive baseline such as drift, which continues the mean "
        "rate so far.",
        IN_SAMPLE_NOTE,
    ]
    study.results.table("mse", "Mean squared error", pd.DataFrame(rows), "\n".join([*notes, *caveat_notes]))


def _write_all_scores(study: Study, scores: pd.DataFrame, curves: Curves) -> None:
    """Write a table of all scores, with a row for each history, model and source of the scores."""
    rows: list[dict[str, Any]] = []
    score_names = (*paper.SCORES, "AE")
    for history in study.histories:
        for model in study.models:
            scores_by_source: dict[str, dict[str, Any]] = {}
            if paper_row := paper.TABLE_3.get(history.name, {}).get(model):
                scores_by_source["paper"] = dict(zip(paper.SCORES, paper_row.scores, strict=True))
            if (history.name, model) in curves:
                scores_by_source[IN_SAMPLE] = {
                    name: _in_sample_score(curves, history, model, name) for name in score_names
                }
            for name in score_names:
                for horizon, value in _causal_scores(scores, history, model, name).items():
                    scores_by_source.setdefault(f"causal {horizon}", {})[name] = value
            labels = {"data": history.name, "model": model}
            rows += [labels | {"source": source} | values for source, values in scores_by_source.items()]
    note = (
        "AE: the mean absolute error of the cumulative count, in per cent of the actual count.\n"
        "R2 has no value in the rows 'causal end': all those forecasts are of the history's final count, so "
        f"the actual values do not vary.\n{IN_SAMPLE_NOTE}"
    )
    study.results.table("paper_scores", "The paper's scores, and AE", pd.DataFrame(rows), note)
