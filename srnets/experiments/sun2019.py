"""This module reproduces Sun et al. (2019), who compare a hybrid model with single models.

The models forecast the last fifth of the gaps, which are the times between failures. The hybrid splits the
series of gaps into components by ensemble empirical mode decomposition (EEMD), and forecasts those by support
vector regression and ARIMA. The paper decomposes the whole series, held-out gaps included; our "causal"
hybrid decomposes only the past. RER is how far the hybrid's RMSE lies below the best single model's, in per
cent, and REF is an absolute error as a share of the actual gap.
"""

import numpy as np
import pandas as pd

from srnets.errors import require
from srnets.evaluation.scoring.gap_scores import ref_moments, relative_error_reduced
from srnets.evaluation.scoring.ranking import by_data_set, printable_by_data_set
from srnets.evaluation.scoring.scores import first_seed, score
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.experiments import sun2019_figures as figures
from srnets.experiments import sun2019_paper as paper
from srnets.experiments.sun2019_in_sample import in_sample_rmse
from srnets.series.decomposition import Decomposer

OPTIONS = ("hybrid",)
PUBLISHED = "as published*"
"""This is the label of the hybrid when it decomposes the whole series, as the paper's does."""


def run(study: Study) -> None:
    """Write the paper's Tables 2 to 4 and its Figures 3 to 8, with its numbers beside ours."""
    hybrid = study.options["hybrid"]
    require(hybrid in study.models, f"This experiment is about {hybrid}; add it to models=[...].")
    require(study.protocol.target == "gap", "This experiment scores gaps; leave protocol.target=gap.")
    study.results.note(
        "Each gap is forecast from the true gaps before it. Between refits every model keeps its parameters, "
        "and the causal hybrid decomposes its history afresh at each origin."
    )
    causal = study.backtests(name="causal")
    published = study.backtests([hybrid], name="as_published")
    note = "\n".join([*caveats(causal), *(f"* {line}" for line in caveats(published))])
    table = pd.concat([causal, published.assign(model=PUBLISHED)], ignore_index=True)
    horizon = table["horizon"].iloc[0]
    table = table[table["horizon"] == horizon]
    training_gaps = table[table["status"] == "ok"].groupby("data")["origin"].min().to_dict()
    deviations = _training_deviations(study, training_gaps)
    _write_in_sample_tables(study, in_sample_rmse(study, training_gaps, hybrid), deviations)

    scores = score(table)
    scores["RMSE"] /= scores["data"].map(deviations)
    rmse = by_data_set(scores, horizon, "RMSE")
    best = _best_rivals(rmse, hybrid)
    _write_paper_table(study, "paper_RMSE", "forecast RMSE (its Table 3)", paper.FORECAST_RMSE, rmse.index)
    title = "Our forecast RMSE, in standard deviations of the training gaps"
    study.results.table("RMSE", title, printable_by_data_set(scores, horizon, "RMSE"), note)
    title = "RER: the hybrid's RMSE below the best single model's, in per cent"
    reductions = _error_reductions(rmse, best, paper.FORECAST_RMSE, {"causal": hybrid, PUBLISHED: PUBLISHED})
    study.results.table("RER", title, reductions, f"Negative: the hybrid is worse.\n{note}")
    title = "REF: mean and variance of |error| / gap (the paper's Table 4)"
    moments = _relative_error_moments(table, best, hybrid)
    study.results.table("REF", title, moments, f"Gaps of zero have no REF and are left out.\n{note}")
    _write_forecast_figures(study, first_seed(table), rmse, best)
    study.compare_causal_forecasts(causal)


def _training_deviations(study: Study, training_gaps: dict[str, int]) -> dict[str, float]:
    """Return the standard deviation of each data set's training gaps, which is the unit of our RMSE."""
    return {
        history.name: float(np.diff(history.failure_times[:count], prepend=0).std()) or np.nan
        for history in study.histories
        if (count := training_gaps.get(history.name))
    }


def _write_in_sample_tables(study: Study, errors: pd.DataFrame, deviations: dict[str, float]) -> None:
    """Write the paper's Table 2, ours beside it, and its Figure 5."""
    hybrid = study.options["hybrid"]
    if errors.empty or hybrid not in errors:
        return
    rmse = errors.drop(columns=hybrid).assign(**{PUBLISHED: errors[hybrid]})
    rmse = rmse.div(rmse.index.map(deviations), axis=0)
    title = "in-sample RMSE (its Table 2)"
    _write_paper_table(study, "paper_RMSE_in_sample", title, paper.IN_SAMPLE_RMSE, rmse.index)
    reductions = _error_reductions(rmse, _best_rivals(rmse, hybrid), paper.IN_SAMPLE_RMSE, {"RER": PUBLISHED})
    reductions = reductions.rename(columns={"paper": "paper RER"})
    study.results.table(
        "RMSE_in_sample",
        "Our in-sample RMSE, in standard deviations of the training gaps",
        rmse.rename_axis("data").reset_index().merge(reductions),
        "AS PUBLISHED, not forecasts: every model saw the gaps that it is scored on.\n"
        "* The hybrid, which also saw the whole series, since that is decomposed before it is split.",
    )
    study.results.figure("RMSE_in_sample", figures.rmse_bars, rmse, "In-sample RMSE (not forecasts)")


def _write_paper_table(
    study: Study, name: str, title: str, printed: pd.DataFrame, data_sets: pd.Index
) -> None:
    cells = printed.drop(columns="RER").reindex(data_sets).map("{:.3f}".format, na_action="ignore")
    note = "Its formula has 1/n outside the root and its scaling is not stated, so only RER can be compared."
    study.results.table(name, f"The paper's {title}", cells.rename_axis("data").reset_index(), note)


def _best_rivals(rmse: pd.DataFrame, hybrid: str) -> dict[str, str]:
    """Return which of the paper's single models has the lowest RMSE on each data set.

    If none of the paper's single models ran, the best of all models but the hybrid is chosen.
    """
    others = [name for name in rmse if name not in (hybrid, PUBLISHED)]
    rivals = [name for name in others if name in paper.RIVALS] or others
    return {data: row.idxmin() for data, row in rmse[rivals].iterrows() if row.notna().any()}


def _error_reductions(
    rmse: pd.DataFrame, best: dict[str, str], printed: pd.DataFrame, hybrids: dict[str, str]
) -> pd.DataFrame:
    """Return each data set's RER in the paper and here. `hybrids` maps our columns to those of `rmse`."""

    def reduction(data: str, model: str) -> float | str:
        if data not in best or np.isnan(rmse.loc[data, model]):
            return "failed"
        return relative_error_reduced(rmse.loc[data, model], rmse.loc[data, best[data]])

    rows = [
        {"data": data, "paper": printed["RER"].get(data, np.nan), "our best single": best.get(data)}
        | {column: reduction(data, model) for column, model in hybrids.items()}
        for data in rmse.index
    ]
    return pd.DataFrame(rows)


def _relative_error_moments(table: pd.DataFrame, best: dict[str, str], hybrid: str) -> pd.DataFrame:
    """Return the paper's Table 4 beside ours: for each data set, a row of means and one of variances."""
    rows = []
    for data, forecasts in table.groupby("data", sort=False):
        printed = paper.REF_MOMENTS.get(data, {})
        pairs = {f"paper {name}": printed.get(name, (np.nan, np.nan)) for name in ("hybrid", "best single")}
        ours = {"causal": hybrid, "best single": best.get(data), PUBLISHED: PUBLISHED}
        moments = {label: _moments(forecasts[forecasts["model"] == model]) for label, model in ours.items()}
        for index, moment in enumerate(("mean", "variance")):
            values = {column: pair[index] for column, pair in (pairs | moments).items()}
            rows.append({"data": data, "REF": moment} | values)
    return pd.DataFrame(rows)


def _moments(rows: pd.DataFrame) -> tuple[float, float] | tuple[str, str]:
    if rows.empty or (rows["status"] != "ok").any():
        return "failed", "failed"
    return ref_moments(rows["forecast"].to_numpy(float), rows["actual"].to_numpy(float))


def _write_forecast_figures(
    study: Study, table: pd.DataFrame, rmse: pd.DataFrame, best: dict[str, str]
) -> None:
    """Draw each figure for the data sets that the paper draws or, if none of them ran, for our first one."""
    hybrid, write = study.options["hybrid"], study.results.figure
    complete = rmse[[hybrid, PUBLISHED]].notna().all(axis=1)
    histories = {each.name: each for each in study.histories if complete[each.name] and each.name in best}
    if not histories:
        return

    def available(*names: str) -> list[str]:
        return [name for name in names if name in histories] or list(histories)[:1]

    def compared_rows(data: str) -> pd.DataFrame:
        rows = table[table["data"] == data]
        return pd.concat([rows[rows["model"] == model] for model in (hybrid, PUBLISHED, best[data])])

    settings, (decomposed,) = study.settings(hybrid), available("ss3")
    if "trials" in settings:
        decomposer = Decomposer(settings["trials"], settings["noise_width"], settings["seed"])
        training_gaps = int(compared_rows(decomposed)["origin"].min())
        write(f"modes_{decomposed}", figures.modes, histories[decomposed], training_gaps, decomposer)
    for data in available("ss3", "ss1b"):
        write(f"forecasts_{data}", figures.forecasts, compared_rows(data), histories[data])
    write("RMSE", figures.rmse_bars, rmse, "Forecast RMSE")
    write("REF", figures.relative_errors, [compared_rows(data) for data in available("ss1c", "ss1b")])
