"""This module writes the summary tables of scores that evaluate.py shows when it compares models.

The scores come from backtests, which forecast from many earlier points of each data set. The tables depend on
the protocol, which is the backtests' set of rules. The protocols `calendar` and `release`, which count time
in weeks (`DatedProtocol`), get one table with the mean scores of each suite, a named group of data sets. The
other protocols get scores for each data set, and a ranking of the models.
"""

import pandas as pd

from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.protocols.dated import DatedProtocol
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.scoring.ranking import headline_score, printable_by_data_set, ranking_table
from srnets.evaluation.scoring.scores import score
from srnets.evaluation.scoring.suite_scores import suite_legend, suite_scores
from srnets.evaluation.tables import caveats, notes_on_models_that_saw_no_future


def write_summaries(results: ResultsWriter, table: pd.DataFrame, protocol: Protocol) -> None:
    """Write the tables of scores for `table`, which has a row for each forecast and its outcome."""
    # These notes name the models that failed, and say which models saw data from after a forecast was made.
    notes = caveats(table) + notes_on_models_that_saw_no_future(protocol, table)
    if isinstance(protocol, DatedProtocol):
        note = "\n".join([suite_legend(protocol.name, protocol.level), *notes])
        results.table("summary", "By suite and horizon", suite_scores(table), note)
        return
    # The models are ranked by one score: the relative error AE, or RMSE if they forecast times between
    # failures.
    scores, score_name = score(table), headline_score(table)
    if table["data"].nunique() > 1:
        for horizon in scores["horizon"].unique():
            cells = printable_by_data_set(scores, horizon, score_name)
            title = f"{score_name}, horizon {horizon}"
            results.table(f"{score_name}_{horizon}", title, cells, "\n".join(notes))
    note = "\n".join([ranking_legend(protocol.level), *notes])
    results.table("ranking", "Ranking", ranking_table(table), note)


def ranking_legend(level: float) -> str:
    """Return the note that explains the columns of `ranking_table`.

    `level` is the probability of the forecast intervals, such as 0.9.
    """
    return (
        f"Scores are means over data sets. Coverage and width, in per cent, describe the {level:.0%} "
        "forecast interval at the farthest horizon, and count only the forecasts that have an interval. "
        "n/a means that a forecast failed, or that the model gave no interval on some data set."
    )
