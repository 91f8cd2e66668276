"""This module reproduces Wang & Zhang (2018), who compare neural networks and growth curves on 14 data sets.

The data sets are named ds1 to ds14, and the paper's own model is `rnn_ed`, a recurrent encoder-decoder. The
models forecast the cumulative count of failures at two horizons: `next` is the next observation, and `end` is
the data set's last observation. AE and AB are the mean absolute and the mean signed error, in per cent of the
actual count. "Causal" forecasts are made from past data only. Forecasts marked "as published" follow the
paper's own procedure, even where that procedure uses later data.
"""

import math

import pandas as pd
from matplotlib.figure import Figure

from srnets.evaluation.plots import draw_forecasts
from srnets.evaluation.results.rank_diagram import write_rank_diagram
from srnets.evaluation.scoring.ranking import by_data_set, printable_by_data_set, ranking_table
from srnets.evaluation.scoring.scores import rows_of_first_seed, score
from srnets.evaluation.scoring.skill import rank_models
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.experiments.wang2018_paper import PAPER_AE, PAPER_RNN_ED_AB
from srnets.history import FailureHistory

# These are the keys under `options` in the config that this experiment reads. `as_published` lists the models
# that are also run by the paper's own procedure.
OPTIONS = ("as_published",)
# The paper's Figure 6 shows ds1 to ds8, so ours shows the first eight data sets.
_SETS_DRAWN = 8


def run(study: Study) -> None:
    """Write the paper's Tables 1 to 4 and Figure 6, with its numbers beside ours."""
    # To show what training adds, also score the simple models that forecast as the untrained networks do.
    study.add_untrained_starts()
    causal_forecasts = study.backtests(name="causal", horizons=list(PAPER_AE))
    notes, scores, published_scores = caveats(causal_forecasts), score(causal_forecasts), None
    if as_published_models := [name for name in study.options["as_published"] if name in study.models]:
        published_forecasts = study.backtests(
            as_published_models, name="as_published", horizons=list(PAPER_AE)
        )
        published_scores = score(published_forecasts)
        notes += [f"* {line}" for line in caveats(published_forecasts)]
    if event_sets := [history.name for history in study.histories if history.kind == "events"]:
        notes.append(
            f"{', '.join(event_sets)}: each observation is one failure, so the next count is always "
            "the last count plus one, unless failures share a time. No model here is given that rule."
        )
    # PAPER_AE maps each of the two horizons to the paper's table of AE by data set and model.
    for horizon in PAPER_AE:
        _write_tables_1_to_3(study, scores, horizon)
    notes.append(
        "Average and Std are computed over the models for which the paper gives a value. Std is the sample "
        "standard deviation."
    )
    table_4 = _table_4(causal_forecasts, scores, published_scores)
    study.results.table("means", "Mean AE in per cent (Table 4)", table_4, "\n".join(notes))
    # The figure shows the first model in the config and two naive models. "drift" continues the mean failure
    # rate so far, and "fading" lets the recent rate fall as 1 / time. A model that ran with several random
    # seeds is drawn for the first seed only.
    drawn_forecasts = rows_of_first_seed(
        causal_forecasts[causal_forecasts["model"].isin([study.models[0], "fading", "drift"])]
    )
    study.results.figure("forecasts", _forecast_figure, drawn_forecasts, study.histories[:_SETS_DRAWN])
    write_rank_diagram(study.results, study.comparison(causal_forecasts))
    study.compare_causal_forecasts(causal_forecasts)


def _write_tables_1_to_3(study: Study, scores: pd.DataFrame, horizon: str) -> None:
    """Write AE, AB and the rank by AE, each with a row for each model and a column for each data set."""

    def write(name: str, title: str, cells: pd.DataFrame) -> None:
        by_model = cells.T.rename_axis(index="model", columns=None).reset_index()
        study.results.table(f"{name}_{horizon}", f"{title}, horizon {horizon} (Tables 1 to 3)", by_model)

    for name, paper_table in (("AE", PAPER_AE[horizon]["rnn_ed"]), ("AB", PAPER_RNN_ED_AB[horizon])):
        cells = printable_by_data_set(scores, horizon, name).set_index("data")
        # The last row of `cells` is the mean over the data sets, so the paper's column gets a mean there too.
        paper_values = paper_table.reindex(cells.index[:-1])
        cells.insert(0, "paper rnn_ed", [*paper_values, paper_values.mean(skipna=False)])
        write(name, f"Causal {name} in per cent", cells)
    ranks = rank_models(by_data_set(scores, horizon, "AE"))
    ranks.loc["mean"] = ranks.mean()
    write("rank", "Rank by causal AE (the paper ranks its rnn_ed first on every set)", ranks)


def _table_4(
    causal_forecasts: pd.DataFrame, scores: pd.DataFrame, published_scores: pd.DataFrame | None
) -> pd.DataFrame:
    """Return each model's mean AE and its rank, both as the paper gives them and as measured here.

    As in Table 4, the table ends with the rows Average and Std, which summarise the paper's models.
    """
    means = ranking_table(causal_forecasts).set_index("model")[["mean rank"]]
    labels = _labels_of_paper_models(means.index)
    summarised_columns = []
    for horizon, paper_table in PAPER_AE.items():
        our_errors = by_data_set(scores, horizon, "AE")
        paper_values = paper_table.reindex(our_errors.index).mean(skipna=False)
        means[f"{horizon}: paper"] = paper_values[list(labels)].rename(labels)
        means[f"{horizon}: paper rank"] = paper_values.rank()[list(labels)].rename(labels)
        means[f"{horizon}: causal"] = our_errors.mean(skipna=False)
        means[f"{horizon}: causal rank"] = means[f"{horizon}: causal"].rank(na_option="bottom")
        means[f"{horizon}: causal AB"] = by_data_set(scores, horizon, "AB").mean(skipna=False)
        if published_scores is not None:
            means[f"{horizon}: as published*"] = by_data_set(published_scores, horizon, "AE").mean(
                skipna=False
            )
        summarised_columns += [f"{horizon}: paper", f"{horizon}: causal"]
    rows_in_paper = means.loc[list(labels.values()), summarised_columns]
    summary = pd.DataFrame(
        {"Average": rows_in_paper.mean(skipna=False), "Std": rows_in_paper.std(skipna=False)}
    ).T
    return pd.concat([means, summary]).rename_axis("model").reset_index()


def _labels_of_paper_models(labels: pd.Index) -> dict[str, str]:
    """Return a mapping from the name of each of the paper's models to its name in our results, `labels`.

    Models that were not run are left out. The paper's networks forecast cumulative counts, so if our variant
    `<model>_cumulative` was run, it is the match for `<model>`.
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
