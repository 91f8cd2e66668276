"""Every model on every suite, with mean ranks and paired tests."""

import pandas as pd

from srnets.datamodules.named import suites
from srnets.evaluation.protocols.calendar import CalendarProtocol
from srnets.evaluation.protocols.dated import DatedProtocol
from srnets.evaluation.protocols.release import ReleaseProtocol
from srnets.evaluation.scoring.ranking import paired_tests, ranked
from srnets.evaluation.scoring.suite_scores import suite_legend, suite_scores
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.experiments.comparison import legend
from srnets.history import FailureHistory


def run(study: Study) -> None:
    study.add_references()
    protocol = study.protocol
    if isinstance(protocol, DatedProtocol):
        _trackers(study, study.histories, protocol)
        return
    if campaigns := [history for history in study.histories if "/" not in history.name]:
        _campaigns(study, campaigns)
    for dated in (CalendarProtocol(level=protocol.level), ReleaseProtocol(level=protocol.level)):
        if series := dated.scorable(each for each in study.series_under(dated) if "/" in each.name):
            _trackers(study, series, dated)


def _trackers(study: Study, series: list[FailureHistory], protocol: DatedProtocol) -> None:
    table = study.backtests(histories=series, protocol=protocol)
    notes = [suite_legend(protocol.name, protocol.level), *caveats(table)]
    if slow := _slow_models(study):
        notes.append(f"Not scored here, for their cost: {', '.join(slow)}.")
    release = protocol.name == "release"
    for suite, scores in suite_scores(table).groupby("suite", sort=False):
        ranking = _by_target(scores) if release else _by_horizon(scores)
        title = f"Suite {suite}, {scores['series'].max()} series under the {protocol.name} protocol"
        study.table(f"ranking_{suite}" + "_release" * release, title, ranking.reset_index(), "\n".join(notes))


def _by_horizon(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each model: its log CRPS at each horizon, and its other scores over all horizons."""
    overall = scores[scores["horizon"] == "all"].set_index("model")
    ranking = _wide(scores, "log_crps").join(overall[["below", "above", "failed"]])
    return ranking.sort_values("log_crps all", kind="stable")


def _by_target(scores: pd.DataFrame) -> pd.DataFrame:
    """The targets are never averaged, so the first one sets the order."""
    ranking = _wide(scores, "log_crps").join(
        [_wide(scores, "outside"), scores.groupby("model")["failed"].max()]
    )
    return ranking.sort_values(ranking.columns[0], kind="stable")


def _wide(scores: pd.DataFrame, name: str) -> pd.DataFrame:
    wide = scores.pivot(index="model", columns="horizon", values=name)
    return wide[scores["horizon"].unique()].add_prefix(f"{name} ")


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
