"""This module reproduces Sun et al. (2019), who compare a hybrid model with single models.

`python evaluate.py experiment=sun2019` calls `run`. The models are fitted to the first four fifths of a data
set's gaps, which are the times between failures, and forecast each remaining gap. The hybrid splits the
series of gaps into components by ensemble empirical mode decomposition (EEMD), and forecasts the components
by support vector regression and ARIMA. A single model is any other model, such as ARIMA on its own.

The hybrid is run in two ways. "As published", it decomposes the whole series, including the gaps that it must
forecast. Our "causal" hybrid decomposes only the gaps that came before each forecast.

The paper has two scores of its own. RER is how far the hybrid's RMSE lies below the best single model's RMSE,
in per cent. REF is a forecast's absolute error as a share of the actual gap.
"""

import numpy as np
import pandas as pd

from srnets.errors import require
from srnets.evaluation.scoring.gap_scores import ref_moments, relative_error_reduced
from srnets.evaluation.scoring.ranking import by_data_set, printable_by_data_set
from srnets.evaluation.scoring.scores import rows_of_first_seed, score
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.experiments import sun2019_figures as figures
from srnets.experiments import sun2019_paper as paper
from srnets.experiments.sun2019_in_sample import in_sample_rmse
from srnets.series.decomposition import Decomposer

OPTIONS = ("hybrid",)
"""These are the `options.*` keys of the config that this experiment reads. `hybrid` is a model's name."""
PUBLISHED = "as published*"
"""This labels the hybrid that decomposes the whole series. The asterisk points to a note under a table."""


def run(study: Study) -> None:
    """Write the paper's Tables 2 to 4 and its Figures 3 to 8, with its numbers beside ours.

    `study` holds the configured models and data sets, runs their backtests, and writes the results.
    """
    hybrid = study.options["hybrid"]
    require(hybrid in study.models, f"This experiment needs the model {hybrid}; add it to models=[...].")
    require(study.protocol.target == "gap", "This experiment scores gaps; set protocol.target=gap.")
    study.results.note(
        "Each gap is forecast from the true gaps before it. A model's parameters change only when it is "
        "refitted (protocol.refit_every), but the causal hybrid decomposes the past gaps again for every "
        "forecast."
    )
    # `name` selects the backtest's procedure. Under "as_published", the hybrid may see the whole series.
    causal_forecasts = study.backtests(name="causal")
    published_forecasts = study.backtests([hybrid], name="as_published")
    # The caveats name the models that saw later data, and those that failed.
    note = "\n".join([*caveats(causal_forecasts), *(f"* {line}" for line in caveats(published_forecasts))])
    table = pd.concat([causal_forecasts, published_forecasts.assign(model=PUBLISHED)], ignore_index=True)
    # The paper looks only one gap ahead, so only the first of the configured horizons is scored.
    horizon = table["horizon"].iloc[0]
    table = table[table["horizon"] == horizon]
    # A forecast's `origin` is the number of gaps that came before it. So a data set's first origin is the
    # number of its training gaps.
    training_gap_counts = table[table["status"] == "ok"].groupby("data")["origin"].min().to_dict()
    standard_deviations = _training_deviations(study, training_gap_counts)
    _write_in_sample_tables(study, in_sample_rmse(study, training_gap_counts, hybrid), standard_deviations)

    scores = score(table)
    scores["RMSE"] /= scores["data"].map(standard_deviations)
    rmse = by_data_set(scores, horizon, "RMSE")
    best_single_models = _best_rivals(rmse, hybrid)
    _write_paper_table(study, "paper_RMSE", "forecast RMSE (its Table 3)", paper.FORECAST_RMSE, rmse.index)
    title = "Our forecast RMSE, in standard deviations of the training gaps"
    study.results.table("RMSE", title, printable_by_data_set(scores, horizon, "RMSE"), note)
    title = "RER: the hybrid's RMSE below the best single model's, in per cent"
    reductions = _error_reductions(
        rmse, best_single_models, paper.FORECAST_RMSE, {"causal": hybrid, PUBLISHED: PUBLISHED}
    )
    study.results.table("RER", title, reductions, f"A negative RER means that the hybrid is worse.\n{note}")
    title = "REF: mean and variance of |error| / gap (the paper's Table 4)"
    moments = _relative_error_moments(table, best_single_models, hybrid)
    study.results.table("REF", title, moments, f"Gaps of zero have no REF and are left out.\n{note}")
    _write_forecast_figures(study, rows_of_first_seed(table), rmse, best_single_models)
    study.compare_causal_forecasts(causal_forecasts)


def _training_deviations(study: Study, training_gap_counts: dict[str, int]) -> dict[str, float]:
    """Return the standard deviation of each data set's training gaps, which is the unit of our RMSE.

    A standard deviation of 0 is returned as NaN, because the RMSE will be divided by it.
    """
    return {
        history.name: float(np.diff(history.failure_times[:count], prepend=0).std()) or np.nan
        for history in study.histories
        if (count := training_gap_counts.get(history.name))
    }


def _write_in_sample_tables(
    study: Study, unscaled_rmse: pd.DataFrame, standard_deviations: dict[str, float]
) -> None:
    """Write the paper's Table 2, our version of that table, and our version of its Figure 5.

    They show the in-sample RMSE, which is a model's error on the gaps that it was fitted to.
    """
    hybrid = study.options["hybrid"]
    if unscaled_rmse.empty or hybrid not in unscaled_rmse:
        return
    rmse = unscaled_rmse.drop(columns=hybrid).assign(**{PUBLISHED: unscaled_rmse[hybrid]})
    rmse = rmse.div(rmse.index.map(standard_deviations), axis=0)
    title = "in-sample RMSE (its Table 2)"
    _write_paper_table(study, "paper_RMSE_in_sample", title, paper.IN_SAMPLE_RMSE, rmse.index)
    reductions = _error_reductions(rmse, _best_rivals(rmse, hybrid), paper.IN_SAMPLE_RMSE, {"RER": PUBLISHED})
    reductions = reductions.rename(columns={"paper": "paper RER"})
    study.results.table(
        "RMSE_in_sample",
        "Our in-sample RMSE, in standard deviations of the training gaps",
        rmse.rename_axis("data").reset_index().merge(reductions),
        "AS PUBLISHED, not forecasts: every model saw the gaps that it is scored on.\n"
        "* The hybrid also saw the later gaps, because the series is decomposed before it is split into "
        "training and test parts.",
    )
    study.results.figure("RMSE_in_sample", figures.rmse_bars, rmse, "In-sample RMSE (not forecasts)")


def _write_paper_table(
    study: Study, name: str, title: str, paper_table: pd.DataFrame, data_sets: pd.Index
) -> None:
    """Write one of the paper's RMSE tables, with a row for each of the `data_sets` that we ran."""
    cells = paper_table.drop(columns="RER").reindex(data_sets).map("{:.3f}".format, na_action="ignore")
    note = (
        "The paper's RMSE has 1/n outside the square root, and the paper does not say how it scales the "
        "gaps. So these numbers cannot be compared with ours; compare RER instead."
    )
    study.results.table(name, f"The paper's {title}", cells.rename_axis("data").reset_index(), note)


def _best_rivals(rmse: pd.DataFrame, hybrid: str) -> dict[str, str]:
    """Return which of the paper's single models has the lowest RMSE on each data set.

    If none of the paper's single models ran, the best of all models but the hybrid is chosen.
    """
    others = [name for name in rmse if name not in (hybrid, PUBLISHED)]
    rivals = [name for name in others if name in paper.SINGLE_MODELS] or others
    return {data: row.idxmin() for data, row in rmse[rivals].iterrows() if row.notna().any()}


def _error_reductions(
    rmse: pd.DataFrame, best_single_models: dict[str, str], paper_table: pd.DataFrame, hybrids: dict[str, str]
) -> pd.DataFrame:
    """Return a table of each data set's RER, both as the paper prints it and as we measure it.

    Args:
        rmse: Our RMSE, with a row for each data set and a column for each model.
        best_single_models: The name of our best single model on each data set.
        paper_table: The paper's table, which has a column `RER`.
        hybrids: The hybrids to report. Each key names a column of the result, and its value is the hybrid's
            column in `rmse`.
    """

    def reduction(data: str, model: str) -> float | str:
        if data not in best_single_models or np.isnan(rmse.loc[data, model]):
            return "failed"
        return relative_error_reduced(rmse.loc[data, model], rmse.loc[data, best_single_models[data]])

    rows = [
        {
            "data": data,
            "paper": paper_table["RER"].get(data, np.nan),
            "our best single": best_single_models.get(data),
        }
        | {column: reduction(data, model) for column, model in hybrids.items()}
        for data in rmse.index
    ]
    return pd.DataFrame(rows)


def _relative_error_moments(
    table: pd.DataFrame, best_single_models: dict[str, str], hybrid: str
) -> pd.DataFrame:
    """Return the paper's Table 4 beside ours: for each data set, a row of REF means and one of variances."""
    rows = []
    for data, forecasts in table.groupby("data", sort=False):
        paper_row = paper.REF_MOMENTS.get(data, {})
        paper_moments = {
            f"paper {name}": paper_row.get(name, (np.nan, np.nan)) for name in ("hybrid", "best single")
        }
        our_models = {"causal": hybrid, "best single": best_single_models.get(data), PUBLISHED: PUBLISHED}
        our_moments = {
            label: _moments(forecasts[forecasts["model"] == model]) for label, model in our_models.items()
        }
        for index, moment in enumerate(("mean", "variance")):
            values = {column: pair[index] for column, pair in (paper_moments | our_moments).items()}
            rows.append({"data": data, "REF": moment} | values)
    return pd.DataFrame(rows)


def _moments(rows: pd.DataFrame) -> tuple[float, float] | tuple[str, str]:
    """Return the mean and variance of these forecasts' REF, or "failed" if there are none or any failed."""
    if rows.empty or (rows["status"] != "ok").any():
        return "failed", "failed"
    return ref_moments(rows["forecast"].to_numpy(float), rows["actual"].to_numpy(float))


def _write_forecast_figures(
    study: Study, table: pd.DataFrame, rmse: pd.DataFrame, best_single_models: dict[str, str]
) -> None:
    """Draw the paper's figures of the decomposition, the forecasts and their errors.

    Each figure shows the same data sets as in the paper, such as ss3. If we have results for none of those
    data sets, it shows the first data set for which we do.
    """
    hybrid, write_figure = study.options["hybrid"], study.results.figure
    has_hybrid_scores = rmse[[hybrid, PUBLISHED]].notna().all(axis=1)
    histories = {
        each.name: each
        for each in study.histories
        if has_hybrid_scores[each.name] and each.name in best_single_models
    }
    if not histories:
        return

    def sets_to_draw(*names: str) -> list[str]:
        return [name for name in names if name in histories] or list(histories)[:1]

    def compared_rows(data: str) -> pd.DataFrame:
        rows = table[table["data"] == data]
        return pd.concat(
            [rows[rows["model"] == model] for model in (hybrid, PUBLISHED, best_single_models[data])]
        )

    settings, (decomposed_set,) = study.settings(hybrid), sets_to_draw("ss3")
    # Only a hybrid that uses EEMD has the setting `trials`. Its components are also called modes.
    if "trials" in settings:
        decomposer = Decomposer(settings["trials"], settings["noise_width"], settings["seed"])
        training_gap_count = int(compared_rows(decomposed_set)["origin"].min())
        write_figure(
            f"modes_{decomposed_set}",
            figures.modes,
            histories[decomposed_set],
            training_gap_count,
            decomposer,
        )
    for data in sets_to_draw("ss3", "ss1b"):
        write_figure(f"forecasts_{data}", figures.forecasts, compared_rows(data), histories[data])
    write_figure("RMSE", figures.rmse_bars, rmse, "Forecast RMSE")
    write_figure(
        "REF", figures.relative_errors, [compared_rows(data) for data in sets_to_draw("ss1c", "ss1b")]
    )
