"""This module reproduces Tian & Noore (2005), who forecast failure times by support vector regression.

The command evaluate.py calls `run` with a `Study`, which backtests the chosen models on the chosen data sets.

A horizon is the number of failures ahead that a forecast looks, and the horizon "next" means 1. AE is the
mean absolute error in per cent of the actual time. A "causal" forecast uses only the failures before the
point from which it is made. A forecast marked "as published" follows the paper's own procedure, which scales
the data by the whole series and so uses later failures too.
"""

import pandas as pd
from matplotlib.figure import Figure

from srnets.evaluation.scoring.ranking import printable_by_data_set
from srnets.evaluation.scoring.scores import rows_of_first_seed, score
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.history import FailureHistory

# These are the `options.*` keys of the config that this experiment reads. `as_published` lists the models
# that are also run by the paper's own procedure.
OPTIONS = ("as_published",)
# The numbers below are from the paper's Table 1 (the percentage of forecasts that are within 5% of the actual
# time) and Table 2 (AE). The data set that the paper calls DATA-2 is named sys1 here. SVM is the paper's
# support vector machine. It is compared with feed-forward (FFNN) and recurrent (RNN) neural networks, one of
# which is by Park, Lee & Park (1999).
PAPER_SETS = ["sys1", "ds11", "ds12", "ds13"]
PAPER_WITHIN_5_PER_CENT = pd.DataFrame({"paper SVM": [87.07, 93.88, 95.63, 95.31]}, index=PAPER_SETS)
PAPER_AE = pd.DataFrame(
    {
        "paper SVM": [2.44, 1.52, 1.24, 1.20],
        "paper FFNN (Park)": [2.58, 3.32, 2.38, 1.51],
        "paper RNN": [2.05, 2.97, 3.64, 2.28],
        "paper FFNN": [2.50, 5.23, 6.26, 4.76],
    },
    index=PAPER_SETS,
)


def run(study: Study) -> None:
    """Write our versions of the paper's Tables 1 and 2 and Figures 2 to 5. The tables quote the paper too."""
    # `name` chooses the procedure of the backtests. `caveats` returns warnings about the models that failed
    # or used later data.
    causal_table = study.backtests(name="causal")
    table, notes = causal_table, caveats(causal_table)
    if models_as_published := [name for name in study.options["as_published"] if name in study.models]:
        published_table = study.backtests(models_as_published, name="as_published")
        table = pd.concat(
            [causal_table, published_table.assign(model=published_table["model"] + " as published*")]
        )
        notes += [f"* {line}" for line in caveats(published_table)]
    scores, note = score(table), "\n".join(notes)
    horizons = list(scores["horizon"].unique())
    title_start = "Next-step" if horizons[0] in ("next", "1") else f"Horizon {horizons[0]}:"
    errors = _with_paper_columns(printable_by_data_set(scores, horizons[0], "AE"), PAPER_AE)
    study.results.table("AE_next", f"{title_start} AE in per cent (the paper's Table 2)", errors, note)
    within_5 = _with_paper_columns(
        printable_by_data_set(scores, horizons[0], "within_5"), PAPER_WITHIN_5_PER_CENT
    )
    study.results.table(
        "within_5", f"{title_start} forecasts within 5%, in per cent (the paper's Table 1)", within_5, note
    )
    # The last row of each table by data set holds the means over the data sets.
    means = pd.concat([printable_by_data_set(scores, horizon, "AE").tail(1) for horizon in horizons])
    by_horizon = means.assign(data=horizons).rename(columns={"data": "failures ahead"})
    study.results.table(
        "AE_by_distance", "Mean AE by failures ahead (the paper only plots these errors)", by_horizon, note
    )
    for history in study.histories:
        # Plot only the first model. If it was run with several random seeds, plot the run with the first.
        rows = rows_of_first_seed(
            causal_table[(causal_table["data"] == history.name) & (causal_table["model"] == study.models[0])]
        )
        if (rows["status"] == "ok").any():
            study.results.figure(f"forecasts_{history.name}", _forecast_figure, rows, history)
    study.compare_causal_forecasts(causal_table)


def _with_paper_columns(our_table: pd.DataFrame, paper_table: pd.DataFrame) -> pd.DataFrame:
    """Return our table with the paper's columns inserted before our models' columns.

    Our table has a row for each data set, and then a row of means. In that last row, each of the paper's
    columns gets its mean over our data sets, or NaN if the paper lacks one of them.
    """
    paper_rows = paper_table.reindex(our_table["data"].iloc[:-1])
    paper_rows = pd.concat([paper_rows, paper_rows.mean(skipna=False).to_frame().T], ignore_index=True)
    return pd.concat([our_table[["data"]], paper_rows, our_table.drop(columns="data")], axis=1)


def _forecast_figure(rows: pd.DataFrame, history: FailureHistory) -> Figure:
    """Draw the forecast and actual failure times of one data set, as in the paper's Figures 2 to 5.

    The errors are too small to see in that plot, so a second plot below it shows them in per cent. `rows` is
    one model's backtest table, whose column `at` is the number of the failure that was forecast.
    """
    figure = Figure(figsize=(8, 6), layout="constrained")
    time_axes, error_axes = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    actual = rows.drop_duplicates("at").sort_values("at")
    time_axes.plot(actual["at"], actual["actual"], ".", color="black", markersize=4, label="actual", zorder=3)
    error_axes.axhspan(-5, 5, color="0.9")
    for horizon, horizon_rows in rows.groupby("horizon", sort=False):
        label = f"d = {1 if horizon == 'next' else horizon}"
        time_axes.plot(horizon_rows["at"], horizon_rows["forecast"], linewidth=1, label=label)
        error_axes.plot(
            horizon_rows["at"], 100 * (horizon_rows["forecast"] / horizon_rows["actual"] - 1), linewidth=1
        )
    time_axes.set_title(
        f"{history.name}: {rows['model'].iloc[0]}, d failures ahead, causal", parse_math=False
    )
    time_axes.set_ylabel(f"failure time ({history.unit})", parse_math=False)
    time_axes.legend(frameon=False)
    error_axes.set(xlabel="failure number", ylabel="error (%); grey: within 5%")
    return figure
