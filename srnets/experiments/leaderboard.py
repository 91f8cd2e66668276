"""Every model on every suite, with mean ranks and paired tests."""

import pandas as pd

from srnets.datamodules.named import suites
from srnets.datamodules.trackers import suite_of
from srnets.evaluation.protocols.calendar import CalendarProtocol
from srnets.evaluation.ranking import paired_tests, ranked
from srnets.evaluation.study import Study
from srnets.evaluation.suite_scores import suite_legend, suite_scores
from srnets.evaluation.tables import caveats
from srnets.experiments.comparison import legend
from srnets.history import FailureHistory


def run(study: Study) -> None:
    study.add_references()
    calendar = study.protocol.name == "calendar"
    if campaigns := [history for history in study.histories if not (calendar or suite_of(history.name))]:
        _campaigns(study, campaigns)
    if dated := [history for history in study.histories if history not in campaigns]:
        protocol = study.protocol if calendar else CalendarProtocol(level=study.protocol.level)
        _trackers(study, study.backtests(histories=dated, protocol=protocol))


def _trackers(study: Study, table: pd.DataFrame) -> None:
    """A row for each model: its log CRPS at each horizon, and its other scores over all horizons."""
    notes = [suite_legend(study.protocol), *caveats(table)]
    if slow := _slow_models(study):
        notes.append(f"Not scored here, for their cost: {', '.join(slow)}.")
    for suite, scores in suite_scores(table).groupby("suite", sort=False):
        by_horizon = scores.pivot(index="model", columns="horizon", values="log_crps")[
            scores["horizon"].unique()
        ]
        overall = scores[scores["horizon"] == "all"].set_index("model")
        ranking = by_horizon.add_prefix("log_crps ").join(overall[["below", "above", "failed"]])
        ranking = ranking.sort_values("log_crps all", kind="stable").reset_index()
        title = f"Suite {suite}, {overall['series'].max()} series under the calendar protocol"
        study.table(f"ranking_{suite}", title, ranking, "\n".join(notes))


def _campaigns(study: Study, histories: list[FailureHistory]) -> None:
    table = study.backtests(histories=histories)
    hindsight = caveats(table[table["status"] == "ok"])
    ranking = ranked(table)
    study.table(
        "ranking", "All test campaigns", ranking, "\n".join([legend(study.protocol.level), *caveats(table)])
    )
    for suite, names in suites().items():
        if len(rows := table[table["data"].isin(names)]):
            study.table(f"ranking_{suite}", f"Suite {suite}", ranked(rows), "\n".join(hindsight))
    best = ranking["model"].iloc[0]
    tests = paired_tests(table, best)
    if len(tests):
        method = f"Wilcoxon's signed-rank test over {len(histories)} data sets, with Holm's correction."
        study.table("paired_tests", f"Each model against {best}", tests, "\n".join([method, *hindsight]))
    if _slow_models(study):
        _with_slow_models(study, table, histories)


def _slow_models(study: Study) -> list[str]:
    return [name for name in study.options["slow_models"] if name not in study.models]


def _with_slow_models(study: Study, table: pd.DataFrame, histories: list[FailureHistory]) -> None:
    """The slow models forecast from a few origins of each set, and the others are scored on just those."""
    wanted = study.options["slow_origins"]
    slow_rows = study.backtests(_slow_models(study), histories, max_origins=wanted)
    covered = slow_rows[["data", "origin"]].drop_duplicates()
    # A cell that failed as a whole has origin 0, and must stay failed.
    together = pd.concat([table.merge(covered), table[table["origin"] == 0], slow_rows]).drop_duplicates()
    title = f"With the slow models, on {wanted} origins of each set at one stride"
    study.table("ranking_slow", title, ranked(together), "\n".join(caveats(together)))
