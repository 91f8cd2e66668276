"""This module builds the leaderboard, which scores every model on every suite (a named group of series).

`evaluate.py experiment=leaderboard` calls `run`. Models are scored by backtests, which forecast a series of
failures from earlier times, the forecast origins. A horizon is how far ahead a forecast looks, and a protocol
is the set of rules for the origins and for what is forecast. Its `level` is the probability that a forecast
interval should cover, such as 0.9. A Study holds one run's models, series and options, and writes its
results. There are three kinds of ranking:

- Test campaigns are the literature's records of one period of testing. They use the config's protocol.
- Series from bug trackers use two dated protocols: `calendar` forecasts a number of weeks ahead, and
  `release` forecasts the bugs around a release day. Models are ranked by log CRPS, the continuous ranked
  probability score of ln(1 + bugs).
- Musa's systems are the test campaigns whose failure times John Musa published. They also use the
  `prequential` protocol, which scores the forecast distribution of each next time between failures.

docs/leaderboard.md gives the method and the results.
"""

import pandas as pd

from srnets.datamodules.named import load, suites
from srnets.errors import require, require_choice, require_whole
from srnets.evaluation.prequential.measures import BASELINE as PREQUENTIAL_BASELINE
from srnets.evaluation.protocols.calendar import CalendarProtocol
from srnets.evaluation.protocols.dated import DatedProtocol
from srnets.evaluation.protocols.prequential import PrequentialProtocol
from srnets.evaluation.protocols.release import ReleaseProtocol
from srnets.evaluation.results.comparison import Comparison, write_comparison
from srnets.evaluation.results.prequential import (
    prequential_measures,
    write_prequential_figures,
    write_prequential_table,
)
from srnets.evaluation.results.rank_diagram import write_rank_diagram
from srnets.evaluation.results.summaries import ranking_legend
from srnets.evaluation.scoring.ranking import ranking_table
from srnets.evaluation.scoring.series_errors import project_name
from srnets.evaluation.scoring.significance import FEWEST_PROJECTS
from srnets.evaluation.scoring.suite_scores import suite_legend, suite_scores
from srnets.evaluation.studies.study import Study
from srnets.evaluation.tables import caveats
from srnets.history import FailureHistory

# These are the keys that the experiment accepts under `options`:
# - `extra_models` are scored in addition to the config's models.
# - `thinned_suites` have long series, so each is scored on at most `thinned_origins` origins to save time.
# - `slow_models` are scored only on the test campaigns, from `slow_origins` origins of each.
# - `prequential_models` are also scored on Musa's systems, from up to `prequential_origins` origins of each.
OPTIONS = (
    "extra_models",
    "thinned_suites",
    "thinned_origins",
    "slow_models",
    "slow_origins",
    "prequential_models",
    "prequential_origins",
)


def run(study: Study) -> None:
    """Score the models on test campaigns, on trackers' bugs, and on Musa's times between failures."""
    study.models = list(dict.fromkeys([*study.models, *_list_option(study, "extra_models")]))
    # For each network, add a simple model that forecasts as it does untrained, to show what training adds.
    study.add_untrained_starts()
    protocol, comparisons = study.protocol, {}
    if isinstance(protocol, DatedProtocol):
        comparisons[protocol.name] = _score_trackers(study, study.histories, protocol)
    elif isinstance(protocol, PrequentialProtocol):
        comparisons[protocol.name] = _score_prequential(study, study.models, study.histories, protocol)
    else:
        # Only the series of a tracker have a slash in their names, as in "kafka/0.9.0.0".
        if campaigns := [history for history in study.histories if "/" not in history.name]:
            comparisons["campaigns"] = _score_campaigns(study, campaigns)
        for dated_protocol in (CalendarProtocol(level=protocol.level), ReleaseProtocol(level=protocol.level)):
            # The protocol decides which releases have enough bugs to score, so the series are loaded for it.
            if series := dated_protocol.scorable(
                each for each in study.series_under(dated_protocol) if "/" in each.name
            ):
                comparisons[dated_protocol.name] = _score_trackers(study, series, dated_protocol)
        if (systems := _musa_systems(campaigns)) and (models := _prequential_models(study)):
            origins = study.options.get("prequential_origins")
            prequential = PrequentialProtocol(max_origins=origins, level=protocol.level)
            comparisons["prequential"] = _score_prequential(study, models, systems, prequential)
    require(comparisons, "No series can be scored; choose other data with datasets=[...].")
    if "campaigns" in comparisons:
        _write_overview(study, comparisons["campaigns"], comparisons.get("calendar"))
    # The first comparison is the main one. It is written last, and its file names have no suffix.
    for number, (name, comparison) in reversed(list(enumerate(comparisons.items()))):
        suffix = f"_{name}" if number else ""
        write_rank_diagram(study.results, comparison, suffix)
        write_comparison(study.results, comparison, suffix, title=name)


def _list_option(study: Study, option: str) -> list[str]:
    """Return the entries of an option that is a list. A single entry needs no brackets."""
    value = study.options.get(option) or []
    return [str(name) for name in (value if isinstance(value, list) else [value])]


def _score_campaigns(study: Study, histories: list[FailureHistory]) -> Comparison:
    """Write the rankings on the test campaigns, overall and by suite, and return the models' comparison.

    Also write the first listed model's scores by suite, and significance tests against the best model.
    """
    table, write = _backtest_campaigns(study, histories), study.results.table
    # `caveats` warns of models that failed, and of models that used data from after the origin.
    future_data_warnings, ranking = caveats(table[table["status"] == "ok"]), ranking_table(table)
    note = "\n".join([ranking_legend(study.protocol.level), *caveats(table)])
    write("ranking", "All test campaigns", ranking, note)
    first_model_scores = []
    for suite, names in suites().items():
        if len(rows := table[table["data"].isin(names)]):
            suite_ranking = ranking_table(rows)
            write(f"ranking_{suite}", f"Suite {suite}", suite_ranking, "\n".join(future_data_warnings))
            scores = _main_scores(suite_ranking).loc[study.models[0]].drop("mean rank")
            first_model_scores.append({"suite": suite, "sets": rows["data"].nunique(), **scores})
    if first_model_scores:
        write(
            "by_suite",
            f"{study.models[0]} by suite",
            pd.DataFrame(first_model_scores),
            "\n".join(future_data_warnings),
        )
    comparison, best = study.comparison(table), ranking["model"].iloc[0]
    if len(tests := comparison.paired_tests(best)):
        projects = len({project_name(history.name) for history in histories})
        method = f"Wilcoxon's signed-rank test over {projects} projects, with Holm's correction."
        if projects < FEWEST_PROJECTS:
            method = f"Too few series for a p-value: a test needs {FEWEST_PROJECTS} projects, not {projects}."
        write("paired_tests", f"Each model against {best}", tests, "\n".join([method, *future_data_warnings]))
    if _slow_models(study):
        _score_slow_models(study, table, histories)
    return comparison


def _backtest_campaigns(study: Study, histories: list[FailureHistory]) -> pd.DataFrame:
    """Backtest every model, from fewer origins on the `thinned_suites` unless protocol.max_origins is set."""
    names_by_suite = suites()
    count = study.options.get("thinned_origins")
    thinned_suites = _list_option(study, "thinned_suites")
    for suite in thinned_suites:
        require_choice("An entry of options.thinned_suites", suite, names_by_suite)
    names = {name for suite in thinned_suites for name in names_by_suite[suite]}
    thinned_histories = [history for history in histories if history.name in names]
    if not thinned_histories or count is None or study.protocol.max_origins:
        return study.backtests(histories=histories)
    require_whole("options.thinned_origins", count)
    study.results.note(
        f"Each data set of {' and '.join(thinned_suites)} is scored on at most {count} evenly spaced origins "
        "(options.thinned_origins)."
    )
    tables = [study.backtests(histories=thinned_histories, max_origins=count, with_notes=False)]
    if others := [history for history in histories if history.name not in names]:
        tables.insert(0, study.backtests(histories=others))
    return pd.concat(tables, ignore_index=True)


def _slow_models(study: Study) -> list[str]:
    return [name for name in _list_option(study, "slow_models") if name not in study.models]


def _score_slow_models(study: Study, table: pd.DataFrame, histories: list[FailureHistory]) -> None:
    """Backtest the slow models from a few origins of each series, and rank all models on those origins."""
    count = study.options.get("slow_origins")
    require_whole("options.slow_origins", count)
    slow_rows = study.backtests(_slow_models(study), histories, max_origins=count, with_notes=False)
    keys = ["data", "origin"]
    shared_origins = slow_rows[keys].drop_duplicates().merge(table[keys].drop_duplicates())
    all_rows = pd.concat([table, slow_rows])
    # A backtest that crashed has rows only at origin 0. They are kept, so that its failure is still counted.
    is_kept = (all_rows["origin"] == 0) | pd.MultiIndex.from_frame(all_rows[keys]).isin(
        pd.MultiIndex.from_frame(shared_origins)
    )
    all_rows = all_rows[is_kept]
    title = f"With the slow models, on {count} evenly spaced origins of each data set"
    study.results.table("ranking_slow", title, ranking_table(all_rows), "\n".join(caveats(all_rows)))


def _score_trackers(study: Study, series: list[FailureHistory], protocol: DatedProtocol) -> Comparison:
    """Write a ranking by log CRPS for each tracker suite."""
    table = study.backtests(histories=series, protocol=protocol)
    notes = [suite_legend(protocol.name, protocol.level), *caveats(table)]
    if slow := _slow_models(study):
        notes.append(f"Not scored here, because they are slow: {', '.join(slow)}.")
    is_release = protocol.name == "release"
    for suite, scores in suite_scores(table).groupby("suite", sort=False):
        ranking = _release_ranking(scores) if is_release else _calendar_ranking(scores)
        name = f"ranking_{suite}_release" if is_release else f"ranking_{suite}"
        title = f"Suite {suite}, {scores['series'].max()} series under the {protocol.name} protocol"
        study.results.table(name, title, ranking.reset_index(), "\n".join(notes))
    return study.comparison(table, protocol)


def _calendar_ranking(scores: pd.DataFrame) -> pd.DataFrame:
    """Return each model's log CRPS at each horizon, and its other scores over all horizons.

    `below` and `above` are the per cent of outcomes that lay below and above the forecast interval.
    """
    overall = scores[scores["horizon"] == "all"].set_index("model")
    ranking = _by_horizon(scores, "log_crps").join(overall[["below", "above", "failed"]])
    return ranking.sort_values("log_crps all", kind="stable")


def _release_ranking(scores: pd.DataFrame) -> pd.DataFrame:
    """Return each model's scores for each count that the release protocol forecasts.

    The counts, such as the bugs open on the release day, are named in the column `horizon`. The scores of
    different counts are never averaged, so the models are sorted by their log CRPS on the first count.
    `outside` is how often the outcome lay outside the forecast interval.
    """
    others = [_by_horizon(scores, "outside"), scores.groupby("model")["failed"].max()]
    ranking = _by_horizon(scores, "log_crps").join(others)
    return ranking.sort_values(ranking.columns[0], kind="stable")


def _by_horizon(scores: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return the score `name` as a table with a row for each model and a column for each horizon."""
    wide = scores.pivot(index="model", columns="horizon", values=name)
    return wide[scores["horizon"].unique()].add_prefix(f"{name} ")


def _musa_systems(campaigns: list[FailureHistory]) -> list[FailureHistory]:
    """Return the failure times of each of Musa's systems that is among the campaigns.

    A system is included even if the campaigns have only its daily counts.
    """
    projects = {project_name(history.name) for history in campaigns}
    return [load(name) for name in suites()["musa"] if name in projects]


def _prequential_models(study: Study) -> list[str]:
    wanted_models = [*_list_option(study, "prequential_models"), *_list_option(study, "extra_models")]
    return [name for name in study.models if name in wanted_models]


def _score_prequential(
    study: Study, models: list[str], histories: list[FailureHistory], protocol: PrequentialProtocol
) -> Comparison:
    """Write the prequential scores of each series, a ranking of the models by them, and their plots.

    The scores are the log likelihood ratio against a baseline model, and two measures of how badly the
    forecast distributions are calibrated: overall (`u_distance`) and in their trend over time (`y_distance`).
    """
    models = list(dict.fromkeys([*models, PREQUENTIAL_BASELINE]))
    table = study.backtests(models, histories, protocol, with_notes=protocol is study.protocol)
    comparison = study.comparison(table, protocol)
    write_prequential_table(study.results, comparison, printed=False)
    by_model = prequential_measures(comparison).groupby("model", sort=False)
    ranking = by_model.agg(
        log_likelihood_ratio=("log_likelihood_ratio", lambda values: values.sum(skipna=False)),
        u_distance=("u_distance", lambda values: values.mean(skipna=False)),
        y_distance=("y_distance", lambda values: values.mean(skipna=False)),
        origins=("origins", "sum"),
        missing=("missing", "sum"),
    ).sort_values("log_likelihood_ratio", ascending=False, kind="stable")
    note = (
        f"The log likelihood ratio against {comparison.baseline} is the total over the data sets; higher is "
        "better. The distances are means; lower is better. prequential.csv lists them by data set."
    )
    origins = f", from at most {protocol.max_origins} origins each" if protocol.max_origins else ""
    title = f"Prequential measures on {len(histories)} data sets{origins}"
    study.results.table("ranking_prequential", title, ranking.reset_index(), note)
    write_prequential_figures(study.results, comparison)
    return comparison


def _write_overview(study: Study, campaigns: Comparison, trackers: Comparison | None) -> None:
    """Write each model's main scores on the campaigns beside its log CRPS on each tracker suite."""
    overview = _main_scores(ranking_table(campaigns.table))
    notes = [ranking_legend(study.protocol.level)]
    if trackers is not None:
        scores = suite_scores(trackers.table)
        for suite, rows in scores[scores["horizon"] == "all"].groupby("suite", sort=False):
            overview[f"log_crps {suite}"] = rows.set_index("model")["log_crps"]
        notes.append("log_crps is under the calendar protocol, over all horizons.")
    notes += caveats(campaigns.table[campaigns.table["status"] == "ok"])
    study.results.table("overview", "All models, by mean rank", overview.reset_index(), "\n".join(notes))


def _main_scores(ranking: pd.DataFrame) -> pd.DataFrame:
    """Return a `ranking_table` indexed by model, without the columns that the summary tables omit."""
    return ranking.set_index("model").drop(columns=["pinball", "with interval", "failed"])
