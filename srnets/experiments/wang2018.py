"""This module reproduces Wang & Zhang (2018), who compare networks and growth curves on ds1 to ds14.

The models forecast the cumulative count of failures at two horizons: the `next` observation, and the last
one, called the `end` point. AE and AB are the mean absolute and the mean signed error, in per cent of the
actual count. "Causal" forecasts saw only the past. Those marked "as published" follow the paper's own
procedure, even where it uses later data.
"""

import math

import pandas as pd
from matplotlib.figure import Figure

from srnets.evaluation.plots import draw_forecasts
from srnets.evaluation.results.rank_diagram import write_rank_diagram
from srnets.evaluation.scoring.ranking import by_data_set, printable_by_data_set, ranking_table
from srnets.evaluation.scoring.scores import first_seed, score
from srnets.evaluation.scoring.skill import rank_models
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.experiments.wang2018_paper import PAPER_AE, PAPER_RNN_ED_AB
from srnets.history import FailureHistory

OPTIONS = ("as_published",)
# The paper's Figure 6 shows ds1 to ds8, so ours shows the first eight data sets.
_SETS_DRAWN = 8


def run(study: Study) -> None:
    """Write the paper's Tables 1 to 4 and Figure 6, with its numbers beside ours."""
    study.add_untrained_starts()
    causal = study.backtests(name="causal", horizons=list(PAPER_AE))
    notes, scores, published_scores = caveats(causal), score(causal), None
    if with_hindsight := [name for name in study.options["as_published"] if name in study.models]:
        published = study.backtests(with_hindsight, name="as_published", horizons=list(PAPER_AE))
        published_scores = score(published)
        notes += [f"* {line}" for line in caveats(published)]
    if events := [history.name for history in study.histories if history.kind == "events"]:
        notes.append(
            f"{', '.join(events)}: a row is a failure, so the next count is the last plus one, ties apart. "
            "No model here is told that."
        )
    for horizon in PAPER_AE:
        _write_tables_1_to_3(study, scores, horizon)
    notes.append(
        "Average and Std are over the rows that have a figure in the paper, and Std is the sample's."
    )
    table_4 = _table_4(causal, scores, published_scores)
    study.results.table("means", "Mean AE in per cent (Table 4)", table_4, "\n".join(notes))
    shown = first_seed(causal[causal["model"].isin([study.models[0], "fading", "drift"])])
    study.results.figure("forecasts", _forecast_figure, shown, study.histories[:_SETS_DRAWN])
    write_rank_diagram(study.results, study.comparison(causal))
    study.compare_causal_forecasts(causal)


def _write_tables_1_to_3(study: Study, scores: pd.DataFrame, horizon: str) -> None:
    """Write AE, AB and the rank by AE, each with a row for each model and a column for each data set."""

    def write(name: str, title: str, cells: pd.DataFrame) -> None:
        by_model = cells.T.rename_axis(index="model", columns=None).reset_index()
        study.results.table(f"{name}_{horizon}", f"{title}, horizon {horizon} (Tables 1 to 3)", by_model)

    for name, paper in (("AE", PAPER_AE[horizon]["rnn_ed"]), ("AB", PAPER_RNN_ED_AB[horizon])):
        cells = printable_by_data_set(scores, horizon, name).set_index("data")
        printed = paper.reindex(cells.index[:-1])
        cells.insert(0, "paper rnn_ed", [*printed, printed.mean(skipna=False)])
        write(name, f"Causal {name} in per cent", cells)
    ranks = rank_models(by_data_set(scores, horizon, "AE"))
    ranks.loc["mean"] = ranks.mean()
    write("rank", "Rank by causal AE (the paper ranks its rnn_ed first on every set)", ranks)


def _table_4(
    causal: pd.DataFrame, scores: pd.DataFrame, published_scores: pd.DataFrame | None
) -> pd.DataFrame:
    """Return each model's mean AE and its rank, in the paper and here, and the paper's two summary rows."""
    means = ranking_table(causal).set_index("model")[["mean rank"]]
    labels = _labels_of_paper_models(means.index)
    summarised = []
    for horizon, paper in PAPER_AE.items():
        ours = by_data_set(scores, horizon, "AE")
        printed = paper.reindex(ours.index).mean(skipna=False)
        means[f"{horizon}: paper"] = printed[list(labels)].rename(labels)
        means[f"{horizon}: paper rank"] = printed.rank()[list(labels)].rename(labels)
        means[f"{horizon}: causal"] = ours.mean(skipna=False)
        means[f"{horizon}: causal rank"] = means[f"{horizon}: causal"].rank(na_option="bottom")
        means[f"{horizon}: causal AB"] = by_data_set(scores, horizon, "AB").mean(skipna=False)
        if published_scores is not None:
            means[f"{horizon}: as published*"] = by_data_set(published_scores, horizon, "AE").mean(
                skipna=False
            )
        summarised += [f"{horizon}: paper", f"{horizon}: causal"]
    in_paper = means.loc[list(labels.values()), summarised]
    summary = pd.DataFrame({"Average": in_paper.mean(skipna=False), "Std": in_paper.std(skipna=False)}).T
    return pd.concat([means, summary]).rename_axis("model").reset_index()


def _labels_of_paper_models(labels: pd.Index) -> dict[str, str]:
    """Return our label for each of the paper's models that ran.

    The paper's networks forecast cumulative counts, so our `_cumulative` variant of a model is preferred.
    """
    matches = {}
    for model in PAPER_AE["end"]:
        if f"{model}_cumulative" in labels:
            matches[model] = f"{model}_cumulative"
        elif model in labels:
            matches[model] = model
    return matches


def _forecast_figure(table: pd.DataFrame, histories: list[FailureHistory]) -> Figure:
    """Draw the paper's Figure 6: the end-point and the next-step forecasts of each data set."""
    rows = math.ceil(len(histories) / 2)
    figure = Figure(figsize=(15, 3 * rows), layout="constrained")
    panels = [(history, horizon) for history in histories for horizon in ("end", "next")]
    for number, (history, horizon) in enumerate(panels, start=1):
        forecasts = table[(table["data"] == history.name) & (table["horizon"] == horizon)]
        draw_forecasts(figure.add_subplot(rows, 4, number), forecasts, history.unit)
    figure.axes[0].legend(frameon=False)
    return figure
