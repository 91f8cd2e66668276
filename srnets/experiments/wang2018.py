"""Wang & Zhang 2018: next-step and end-point error of networks and curves on ds1..ds14."""

import math

import pandas as pd
from matplotlib.figure import Figure

from srnets.evaluation.plots import draw_forecasts
from srnets.evaluation.scoring.ranking import by_data_set, marked_cells, ranked
from srnets.evaluation.scoring.scores import score
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.experiments.wang2018_paper import PAPER_AE
from srnets.history import FailureHistory

_PAPER_NAMES = {"rnn_ed_cumulative": "rnn_ed"}
_SETS_DRAWN = 8


def run(study: Study) -> None:
    study.add_references()
    causal = study.backtests(name="causal", horizons=list(PAPER_AE))
    notes, scores, published = caveats(causal), score(causal), None
    if leaking := [name for name in study.options["as_published"] if name in study.models]:
        table = study.backtests(leaking, name="as_published", horizons=list(PAPER_AE))
        published = score(table)
        notes += [f"* {line}" for line in caveats(table)]
    if events := [history.name for history in study.histories if history.kind == "events"]:
        notes.append(
            f"{', '.join(events)}: a row is a failure, so the next count is the last plus one, ties apart. "
            "No model here is told that."
        )
    for horizon, paper in PAPER_AE.items():
        cells = marked_cells(scores, horizon, "AE").set_index("data")
        printed = paper["rnn_ed"].reindex(cells.index[:-1])
        cells.insert(0, "paper rnn_ed", [*printed, printed.mean(skipna=False)])
        by_model = cells.T.rename_axis(index="model", columns=None).reset_index()
        study.table(f"AE_{horizon}", f"Causal AE in per cent, horizon {horizon} (Tables 1 to 3)", by_model)
    study.table("means", "Mean AE in per cent (Table 4)", _means(causal, scores, published), "\n".join(notes))
    shown = causal[causal["model"].isin([study.models[0], "fading", "drift"])]
    study.figure("forecasts", _forecast_figure(shown, study.histories[:_SETS_DRAWN]))


def _means(causal: pd.DataFrame, scores: pd.DataFrame, published: pd.DataFrame | None) -> pd.DataFrame:
    means = ranked(causal).set_index("model")[["mean rank"]]
    for horizon, paper in PAPER_AE.items():
        ours = by_data_set(scores, horizon, "AE")
        printed = paper.reindex(ours.index).mean(skipna=False)
        means[f"{horizon}: paper"] = [
            printed.get(_PAPER_NAMES.get(name, name), math.nan) for name in means.index
        ]
        means[f"{horizon}: causal"] = ours.mean(skipna=False)
        means[f"{horizon}: causal AB"] = by_data_set(scores, horizon, "AB").mean(skipna=False)
        if published is not None:
            means[f"{horizon}: as published*"] = by_data_set(published, horizon, "AE").mean(skipna=False)
    return means.reset_index()


def _forecast_figure(table: pd.DataFrame, histories: list[FailureHistory]) -> Figure:
    """The paper's Figure 6."""
    rows = math.ceil(len(histories) / 2)
    figure = Figure(figsize=(15, 3 * rows), layout="constrained")
    panels = [(history, horizon) for history in histories for horizon in ("end", "next")]
    for place, (history, horizon) in enumerate(panels, start=1):
        forecasts = table[(table["data"] == history.name) & (table["horizon"] == horizon)]
        draw_forecasts(figure.add_subplot(rows, 4, place), forecasts, history)
    figure.axes[0].legend(frameon=False)
    return figure
