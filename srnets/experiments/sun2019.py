"""Sun et al. 2019: EEMD with SVR and ARIMA against single models, on the last fifth of the gaps."""

import numpy as np
import pandas as pd

from srnets.errors import require
from srnets.evaluation.scoring.gap_scores import ref_moments, relative_error_reduced
from srnets.evaluation.scoring.ranking import by_data_set, marked_cells
from srnets.evaluation.scoring.scores import score
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.experiments import sun2019_figures as figures
from srnets.series.decomposition import Decomposer

# The paper's Tables 3 and 4. Its P5 is Musa's sys5.
PAPER_RMSE = pd.DataFrame.from_dict(
    {
        "sys5": [0.130, 0.065, 0.091, 0.093, 0.023, 64.62],
        "ss1a": [1.248, 0.213, 0.215, 0.143, 0.087, 39.16],
        "ss1b": [0.098, 0.098, 0.098, 0.059, 0.026, 55.93],
        "ss1c": [0.269, 0.110, 0.156, 0.162, 0.028, 74.55],
        "ss2": [0.239, 0.116, 0.197, 0.208, 0.070, 39.66],
        "ss3": [0.578, 0.212, 0.210, 0.116, 0.052, 55.17],
        "ss4": [0.381, 0.176, 0.223, 0.221, 0.073, 58.52],
    },
    orient="index",
    columns=["H-W", "ARIMA", "MLR", "SVR", "hybrid", "RER"],
)
PAPER_REF = {
    "ss1c": {"hybrid": (0.278, 1.543), "best single": (0.869, 2.881)},
    "ss1b": {"hybrid": (0.247, 1.072), "best single": (0.531, 3.913)},
}
PAPER_RIVALS = ("holt_winters", "arima", "mlr", "svr")
PUBLISHED = "as published*"


def run(study: Study) -> None:
    hybrid = study.options["hybrid"]
    require(hybrid in study.models, f"This experiment is about {hybrid}; add it to models=[...].")
    require(study.protocol.target == "gap", "This experiment scores gaps; leave protocol.target=gap.")
    study.note(
        "Each gap is forecast from the true gaps before it. Between refits every model keeps its parameters, "
        "and the causal hybrid decomposes its history afresh at each origin."
    )
    causal = study.backtests(name="causal")
    published = study.backtests([hybrid], name="as_published")
    note = "\n".join([*caveats(causal), *(f"* {line}" for line in caveats(published))])
    table = pd.concat([causal, published.assign(model=PUBLISHED)], ignore_index=True)
    horizon = table["horizon"].iloc[0]
    table = table[table["horizon"] == horizon]
    scores = score(table)
    scores["RMSE"] /= scores["data"].map(_training_deviations(study, table))
    rmse = by_data_set(scores, horizon, "RMSE")
    best = _best_rivals(rmse, hybrid)

    printed = PAPER_RMSE.drop(columns="RER").reindex(rmse.index).map("{:.3f}".format, na_action="ignore")
    study.table(
        "paper_RMSE",
        "The paper's forecast RMSE (its Table 3)",
        printed.rename_axis("data").reset_index(),
        "Its formula has 1/n outside the root and its scaling is not stated, so only RER can be compared.",
    )
    title = "Our forecast RMSE, in standard deviations of the training gaps"
    study.table("RMSE", title, marked_cells(scores, horizon, "RMSE"), note)
    title = "RER: the hybrid's RMSE below the best single model's, in per cent"
    study.table("RER", title, _reductions(rmse, best, hybrid), f"Negative: the hybrid is worse.\n{note}")
    title = "REF: mean and variance of |error| / gap (the paper's Table 4)"
    study.table(
        "REF", title, _refs(table, best, hybrid), f"Gaps of zero have no REF and are left out.\n{note}"
    )
    _draw(study, table, rmse, best)


def _training_deviations(study: Study, table: pd.DataFrame) -> dict[str, float]:
    """For each set that was forecast at all, the spread of the gaps before the first origin."""
    first = table[table["status"] == "ok"].groupby("data")["origin"].min()
    return {
        history.name: float(np.diff(history.failure_times[: first[history.name]], prepend=0).std()) or np.nan
        for history in study.histories
        if history.name in first
    }


def _best_rivals(rmse: pd.DataFrame, hybrid: str) -> dict[str, str]:
    """As in the paper, the single model that turned out best on each set; the baselines if none ran."""
    rivals = [name for name in rmse if name in PAPER_RIVALS] or rmse.columns.drop([hybrid, PUBLISHED])
    return {data: row.idxmin() for data, row in rmse[rivals].iterrows() if row.notna().any()}


def _reductions(rmse: pd.DataFrame, best: dict[str, str], hybrid: str) -> pd.DataFrame:
    def reduction(data: str, model: str) -> float | str:
        if data not in best or np.isnan(rmse.loc[data, model]):
            return "failed"
        return relative_error_reduced(rmse.loc[data, model], rmse.loc[data, best[data]])

    rows = [
        {"data": data, "paper": PAPER_RMSE["RER"].get(data, np.nan), "our best single": best.get(data)}
        | {"causal": reduction(data, hybrid), PUBLISHED: reduction(data, PUBLISHED)}
        for data in rmse.index
    ]
    return pd.DataFrame(rows)


def _refs(table: pd.DataFrame, best: dict[str, str], hybrid: str) -> pd.DataFrame:
    rows = []
    for data, forecasts in table.groupby("data", sort=False):
        printed = PAPER_REF.get(data, {})
        cells = {f"paper {name}": printed.get(name, (np.nan, np.nan)) for name in ("hybrid", "best single")}
        ours = {"causal": hybrid, "best single": best.get(data), PUBLISHED: PUBLISHED}
        moments = {label: _moments(forecasts[forecasts["model"] == model]) for label, model in ours.items()}
        for place, moment in enumerate(("mean", "variance")):
            rows.append(
                {"data": data, "REF": moment} | {key: pair[place] for key, pair in (cells | moments).items()}
            )
    return pd.DataFrame(rows)


def _moments(rows: pd.DataFrame) -> tuple[float, float] | tuple[str, str]:
    if rows.empty or (rows["status"] != "ok").any():
        return "failed", "failed"
    return ref_moments(rows["forecast"].to_numpy(float), rows["actual"].to_numpy(float))


def _draw(study: Study, table: pd.DataFrame, rmse: pd.DataFrame, best: dict[str, str]) -> None:
    """Each figure is of the sets that the paper draws or, if those did not run, of the first that did."""
    hybrid = study.options["hybrid"]
    complete = rmse[[hybrid, PUBLISHED]].notna().all(axis=1)
    histories = {each.name: each for each in study.histories if complete[each.name] and each.name in best}
    if not histories:
        return

    def chosen(*names: str) -> list[str]:
        return [name for name in names if name in histories] or list(histories)[:1]

    def compared(data: str) -> pd.DataFrame:
        rows = table[table["data"] == data]
        return pd.concat([rows[rows["model"] == model] for model in (hybrid, PUBLISHED, best[data])])

    settings, (first,) = study.settings(hybrid), chosen("ss3")
    if "trials" in settings:
        decomposer = Decomposer(settings["trials"], settings["noise_width"], settings["seed"])
        seen = int(compared(first)["origin"].min())
        study.figure(f"modes_{first}", figures.modes(histories[first], seen, decomposer))
    for data in chosen("ss3", "ss1b"):
        study.figure(f"forecasts_{data}", figures.forecasts(compared(data), histories[data]))
    study.figure("RMSE", figures.rmse_bars(rmse))
    study.figure("REF", figures.relative_errors([compared(data) for data in chosen("ss1c", "ss1b")]))
