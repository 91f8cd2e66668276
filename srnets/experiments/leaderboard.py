"""Every model on every suite, with mean ranks and paired tests."""

import pandas as pd

from srnets.datamodules.named import suites
from srnets.evaluation.ranking import paired_tests, ranked
from srnets.evaluation.study import Study
from srnets.evaluation.tables import caveats
from srnets.experiments.comparison import legend


def run(study: Study) -> None:
    table = study.backtests()
    hindsight = caveats(table[table["status"] == "ok"])
    ranking = ranked(table)
    study.table(
        "ranking", "All data sets", ranking, "\n".join([legend(study.protocol.level), *caveats(table)])
    )
    for suite, names in suites().items():
        if len(rows := table[table["data"].isin(names)]):
            study.table(f"ranking_{suite}", f"Suite {suite}", ranked(rows), "\n".join(hindsight))
    best = ranking["model"].iloc[0]
    tests = paired_tests(table, best)
    if len(tests):
        method = f"Wilcoxon's signed-rank test over {len(study.histories)} data sets, with Holm's correction."
        study.table("paired_tests", f"Each model against {best}", tests, "\n".join([method, *hindsight]))
    if slow := [name for name in study.options["slow_models"] if name not in study.models]:
        _with_slow_models(study, table, slow)


def _with_slow_models(study: Study, table: pd.DataFrame, slow: list[str]) -> None:
    """The slow models forecast from a few origins of each set, and the others are scored on just those."""
    wanted = study.options["slow_origins"]
    slow_rows = study.backtests(slow, max_origins=wanted)
    covered = slow_rows[["data", "origin"]].drop_duplicates()
    # A cell that failed as a whole has origin 0, and must stay failed.
    together = pd.concat([table.merge(covered), table[table["origin"] == 0], slow_rows]).drop_duplicates()
    title = f"With the slow models, on {wanted} origins of each set at one stride"
    study.table("ranking_slow", title, ranked(together), "\n".join(caveats(together)))
