"""This module reproduces Tian & Noore (2005), who forecast failure times by support vector regression.

A horizon is the number of failures ahead that a forecast looks. AE is the mean absolute error in per cent of
the actual time. "Causal" forecasts saw only the past. Those marked "as published" follow the paper's own
procedure, even where it uses later data.
"""

import pandas as pd
from matplotlib.figure import Figure

from srnets.evaluation.scoring.ranking import printable_by_data_set
from srnets.evaluation.scoring.scores import first_seed, score
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.history import FailureHistory

OPTIONS = ("as_published",)
# These numbers are from the paper's Tables 1 and 2. The data set that it calls DATA-2 is Musa's sys1.
PAPER_SETS = ["sys1", "ds11", "ds12", "ds13"]
PAPER_WITHIN_5 = pd.DataFrame({"paper SVM": [87.07, 93.88, 95.63, 95.31]}, index=PAPER_SETS)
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
    """Write the paper's Tables 1 and 2 and its Figures 2 to 5, with its numbers beside ours."""
    causal = study.backtests(name="causal")
    table, notes = causal, caveats(causal)
    if with_hindsight := [name for name in study.options["as_published"] if name in study.models]:
        published = study.backtests(with_hindsight, name="as_published")
        table = pd.concat([causal, published.assign(model=published["model"] + " as published*")])
        notes += [f"* {line}" for line in caveats(published)]
    scores, note = score(table), "\n".join(notes)
    horizons = list(scores["horizon"].unique())
    step = "Next-step" if horizons[0] in ("next", "1") else f"Horizon {horizons[0]}:"
    errors = _with_paper_columns(printable_by_data_set(scores, horizons[0], "AE"), PAPER_AE)
    study.results.table("AE_next", f"{step} AE in per cent (the paper's Table 2)", errors, note)
    close = _with_paper_columns(printable_by_data_set(scores, horizons[0], "within_5"), PAPER_WITHIN_5)
    study.results.table(
        "within_5", f"{step} forecasts within 5%, in per cent (the paper's Table 1)", close, note
    )
    means = pd.concat([printable_by_data_set(scores, horizon, "AE").tail(1) for horizon in horizons])
    by_distance = means.assign(data=horizons).rename(columns={"data": "failures ahead"})
    study.results.table(
        "AE_by_distance", "Mean AE by distance (the paper only draws these)", by_distance, note
    )
    for history in study.histories:
        rows = first_seed(causal[(causal["data"] == history.name) & (causal["model"] == study.models[0])])
        if (rows["status"] == "ok").any():
            study.results.figure(f"forecasts_{history.name}", _forecast_figure, rows, history)
    study.compare_causal_forecasts(causal)


def _with_paper_columns(ours: pd.DataFrame, paper: pd.DataFrame) -> pd.DataFrame:
    """Put the paper's columns before ours, with the paper's mean over our data sets in the last row.

    That mean is NaN if the paper lacks one of our data sets.
    """
    printed = paper.reindex(ours["data"].iloc[:-1])
    printed = pd.concat([printed, printed.mean(skipna=False).to_frame().T], ignore_index=True)
    return pd.concat([ours[["data"]], printed, ours.drop(columns="data")], axis=1)


def _forecast_figure(rows: pd.DataFrame, history: FailureHistory) -> Figure:
    """Draw one of the paper's Figures 2 to 5, and under it the errors, which are too small to see there."""
    figure = Figure(figsize=(8, 6), layout="constrained")
    times, errors = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    actual = rows.drop_duplicates("at").sort_values("at")
    times.plot(actual["at"], actual["actual"], ".", color="black", markersize=4, label="actual", zorder=3)
    errors.axhspan(-5, 5, color="0.9")
    for horizon, ahead in rows.groupby("horizon", sort=False):
        label = f"d = {1 if horizon == 'next' else horizon}"
        times.plot(ahead["at"], ahead["forecast"], linewidth=1, label=label)
        errors.plot(ahead["at"], 100 * (ahead["forecast"] / ahead["actual"] - 1), linewidth=1)
    times.set_title(f"{history.name}: {rows['model'].iloc[0]}, d failures ahead, causal", parse_math=False)
    times.set_ylabel(f"failure time ({history.unit})", parse_math=False)
    times.legend(frameon=False)
    errors.set(xlabel="failure number", ylabel="error (%); grey: within 5%")
    return figure
