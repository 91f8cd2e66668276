"""This module writes the tables of scores that open a plain comparison of models.

The tables depend on the protocol, which is the backtest's set of rules. The dated protocols, `calendar` and
`release`, get one table of means over each suite, a named group of series. The other protocols get scores for
each data set, and a ranking of the models.
"""

import pandas as pd

from srnets.evaluation.protocols.causal import Protocol
from srnets.evaluation.protocols.dated import DatedProtocol
from srnets.evaluation.results.writer import ResultsWriter
from srnets.evaluation.scoring.ranking import headline_score, printable_by_data_set, ranking_table
from srnets.evaluation.scoring.scores import score
from srnets.evaluation.scoring.suite_scores import suite_legend, suite_scores
from srnets.evaluation.tables import caveats, unseen_future


def write_summaries(results: ResultsWriter, table: pd.DataFrame, protocol: Protocol) -> None:
    """Write the scores of a backtest table, by suite for a dated protocol and otherwise by data set."""
    notes = caveats(table) + unseen_future(protocol, table)
    if isinstance(protocol, DatedProtocol):
        note = "\n".join([suite_legend(protocol.name, protocol.level), *notes])
        results.table("summary", "By suite and horizon", suite_scores(table), note)
        return
    scores, name = score(table), headline_score(table)
    if table["data"].nunique() > 1:
        for horizon in scores["horizon"].unique():
            cells = printable_by_data_set(scores, horizon, name)
            results.table(f"{name}_{horizon}", f"{name}, horizon {horizon}", cells, "\n".join(notes))
    note = "\n".join([ranking_legend(protocol.level), *notes])
    results.table("ranking", "Ranking", ranking_table(table), note)


def ranking_legend(level: float) -> str:
    """Return the note that explains the columns of `ranking_table`."""
    return (
        f"Means over data sets. Coverage and width are of the {level:.0%} interval at the last horizon, in "
        "per cent, over the share of origins that have one. n/a: a failed origin, or no interval on a set."
    )
